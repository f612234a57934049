//! The walks in both directions from a start, joined into one branch.

use super::launch::{Launch, regular_start};
use super::run::ContinuationRun;
use super::special::Entry;
use super::walk::HalfBranch;
use super::{Branch, EndReason, Solution, Span, SpecialKind, no_branch};
use crate::bvp::{Point, Scales};
use crate::numerics::rounding::{FEW_ROUNDINGS, ILL_CONDITIONED_ERROR};
use crate::numerics::vector::distance;
use crate::support::error::Result;
use crate::support::monitor::Task;
use crate::support::text::number;

/// The two first steps lead different ways in the parameter if they differ by this part. At a fold they do not, and
/// keep their order.
const DISTINCT_DIRECTIONS: f64 = 0.01;

/// Beside a branch point rounding shakes the parameter, and its slope. A fold that lies no further than that from the next
/// special point is none.
fn drop_false_folds(entries: &mut [Entry]) {
    let kind = |entry: &Entry| entry.special.as_ref().map(|point| point.kind);
    let special: Vec<usize> = (0..entries.len()).filter(|&k| entries[k].special.is_some()).collect();
    for (place, &origin) in special.iter().enumerate() {
        if kind(&entries[origin]) != Some(SpecialKind::Branch) {
            continue;
        }
        for side in [special[..place].iter().rev().collect::<Vec<_>>(), special[place + 1..].iter().collect()] {
            let (mut value, mut rounding) = (entries[origin].value, 0.0);
            for &next in side {
                let own = &mut entries[next];
                if kind(own) != Some(SpecialKind::Fold)
                    || (own.value - value).abs() >= FEW_ROUNDINGS * (own.rounding + rounding)
                {
                    break;
                }
                (own.special, value, rounding) = (None, own.value, own.rounding);
            }
        }
    }
}

impl ContinuationRun<'_> {
    pub fn branch(&self, mut launch: Launch) -> Result<Branch> {
        let (family, task) = (self.family, Task::start(if self.family.locus.is_some() { "locus" } else { "follow" }));
        log::info!("follow: pseudo-arclength continuation in {} from {}", family.name, number(self.start));
        let towards = |point: &Point| family.value(&point.spline) - self.start;
        if let [a, b] = &launch.first_points[..]
            && (towards(a) - towards(b)).abs() > DISTINCT_DIRECTIONS * towards(a).abs()
        {
            let wanted = if let Span::To(target) = self.span { target - self.start } else { 1.0 };
            launch.first_points.sort_by(|a, b| (wanted * towards(b)).total_cmp(&(wanted * towards(a))));
        }
        let kind = self.turns_at_start(&mut launch)?.then_some(SpecialKind::Fold);
        launch.first_points.truncate(if matches!(self.span, Span::To(_)) { 1 } else { 2 });
        let start = launch.start.as_ref().map(|point| {
            let entry = self.entry(&launch.solver, point, &family.spectrum(&launch.solver, point)?, kind)?;
            Ok::<_, crate::Error>(Entry { value: self.start, ..entry })
        });
        let mut halves: Vec<HalfBranch> = Vec::new();
        for first in &launch.first_points {
            if !(self.bounds[0]..=self.bounds[1]).contains(&family.value(&first.spline)) {
                halves.push(HalfBranch::default());
            } else if halves.iter().all(|half| half.reason() != EndReason::Closed) {
                halves.push(self.half(&launch, first, &task)?);
            }
        }
        // A walk that was taken comes last, so that `.end` is never the start.
        halves.sort_by_key(|half| half.end.is_none());
        self.joined(halves, start.transpose()?, launch.solver.scales)
    }

    /// Whether the start is a fold. Its own slope then has no sign, so neither first step need show a change of it.
    fn turns_at_start(&self, launch: &mut Launch) -> Result<bool> {
        let (family, Launch { solver, start: Some(start), first_points, is_singular }) = (self.family, launch) else {
            return Ok(false);
        };
        let flat = family.flat_slope() * solver.scales.scalars[family.scalar];
        let slope = |point: &Point| Some(point.tangent.scalars[family.scalar]).filter(|slope| slope.abs() > flat);
        let [a, b] = &first_points[..] else { return Ok(false) };
        Ok(family.is_equilibrium()
            && family.locus.is_none()
            && matches!(self.span, Span::Between(..))
            && slope(a).zip(slope(b)).is_some_and(|(a, b)| a.signum() == b.signum())
            && match family.member {
                // The side branch of a pitchfork turns too, but has a derivative where a corner has none.
                Solution::Equilibrium(point) if *is_singular => point.require_derivative().is_err(),
                _ => slope(start).is_none() && regular_start(solver, &start.spline, a)?.is_some(),
            })
    }

    /// `halves` holds the walk forward, and then any other.
    fn joined(&self, mut halves: Vec<HalfBranch>, start: Option<Entry>, scales: Scales) -> Result<Branch> {
        let family = self.family;
        let is_closed = halves.iter().any(|half| half.reason() == EndReason::Closed);
        halves.retain(|half| !is_closed || half.reason() == EndReason::Closed);
        let end_reasons = halves.iter().rev().map(HalfBranch::reason).collect();
        let (back, forth) = (halves.split_off(1).pop().unwrap_or_default(), halves.pop().unwrap_or_default());
        let stopped = match (back.end.map(|end| end.1), forth.end.map(|end| end.1)) {
            (Some(back), Some(forth)) if back != forth => format!("at one end {back}; at the other {forth}"),
            (_, sentence) => sentence.unwrap_or("it leaves the range at once".into()),
        };
        let (origin, has_start) = (back.entries.len(), start.is_some());
        let mut entries: Vec<Entry> = back.entries.into_iter().rev().chain(start).chain(forth.entries).collect();
        if forth.lacks_start {
            entries.push(Entry { special: None, ..entries[0].clone() });
        }
        if entries.is_empty() {
            return Err(
                no_branch("it leaves the range at once").with_hint("it lies on the other side of the special point")
            );
        }
        if has_start {
            let signature = |entry: &Entry| family.signature(&family.plain_spline(&entry.solution), &scales);
            let own = signature(&entries[origin]);
            let is_start =
                |entry: &Entry| entry.special.is_some() && distance(&signature(entry), &own) < ILL_CONDITIONED_ERROR;
            let copies =
                [origin.wrapping_sub(1), origin + 1, entries.len().wrapping_sub(if is_closed { 2 } else { 0 })];
            let copies: Vec<usize> =
                (0..entries.len()).filter(|k| copies.contains(k) && is_start(&entries[*k])).collect();
            if let Some(&copy) = copies.first() {
                entries[origin].special = entries[copy].special.take();
            }
            copies.into_iter().rev().for_each(|copy| drop(entries.remove(copy)));
        }
        drop_false_folds(&mut entries);
        let special = entries.iter_mut().enumerate().filter_map(|(index, entry)| Some((index, entry.special.take()?)));
        let (special_at, special) = special.unzip();
        let (values, solutions) = entries.into_iter().map(|entry| (entry.value, entry.solution)).unzip();
        let mut unresolved: Vec<[f64; 2]> =
            back.unresolved.into_iter().rev().map(|[a, b]| [b, a]).chain(forth.unresolved).collect();
        unresolved.dedup_by(|later, kept| {
            let is_joined = later[0] == kept[1];
            kept[1] = if is_joined { later[1] } else { kept[1] };
            is_joined
        });
        Ok(Branch {
            name: family.name.into(),
            span: self.span,
            options: family.options.clone(),
            values,
            solutions,
            special,
            stopped,
            scales: forth.scales.unwrap_or(scales),
            end_reasons,
            special_at,
            unresolved,
            limit: forth.limit.or(back.limit).map(Box::new),
        })
    }
}
