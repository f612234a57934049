//! Where a branch begins to repeat itself: at its start, at a special point that it has passed before, or where a
//! doubled orbit falls back on its parent.

use super::detect::scan::Found;
use super::family::Family;
use super::special::Entry;
use super::{SpecialKind, SpecialPoint};
use crate::bvp::tuning::AT_ZERO;
use crate::bvp::{Point, Scales, Solver, Spline};
use crate::invariant::{PeriodicLayout, lap_gap};
use crate::numerics::rounding::DOUBLE_ROOT_GAP;
use crate::numerics::search::SAME_WAY;
use crate::numerics::vector::{along, distance, dot, norm, sub, unit};
use crate::support::error::{Result, attempt};

/// A step is tested for closing the branch if the parameter is within this many steps of the start's.
const NEAR_START: f64 = 3.0;

/// A point at which something happened, with the ends of its step.
struct Pass {
    kind: Option<SpecialKind>,
    splines: [Spline; 3],
    entry: usize,
}

/// Where a walk has been.
pub struct Trail {
    origin: Spline,
    first: Spline,
    passes: Vec<Pass>,
}

impl Trail {
    /// `first` is the first solution on from the start.
    pub fn new(origin: &Spline, first: &Spline) -> Self {
        Self { origin: origin.clone(), first: first.clone(), passes: Vec::new() }
    }

    /// The start, if a step passes it. Newton's method must work there.
    pub fn closing(&self, family: &Family, solver: &mut Solver, here: &Point, next: &Point) -> Result<Option<Point>> {
        let scales = solver.scales.clone();
        let reach = NEAR_START * scales.distance(&next.spline, &here.spline) * scales.scalars[family.scalar];
        if (family.value(&here.spline) - family.value(&self.origin)).abs() >= reach {
            return Ok(None);
        }
        let origin = family.signature(&self.origin, &scales);
        let offset = |spline: &Spline| sub(&family.signature(spline, &scales), &origin);
        let (heading, from, to) = (offset(&self.first), offset(&here.spline), offset(&next.spline));
        if !(dot(&from, &heading) < 0.0 && dot(&to, &heading) >= 0.0 && norm(&from) < 1.5 * distance(&from, &to)) {
            return Ok(None);
        }
        let closing =
            solver.locate(here, next, 0.1 * DOUBLE_ROOT_GAP, |point| Ok(dot(&offset(&point.spline), &heading)));
        let closing = attempt("the closing of the branch", closing)?.map(|closing| closing.1);
        Ok(closing.filter(|point| norm(&offset(&point.spline)) < DOUBLE_ROOT_GAP))
    }

    /// Notes the last entry, which lies in the middle of these. If the walk has passed it before, it has gone round a
    /// loop, since every loop turns somewhere. The entries are then cut back to one lap, short of its end.
    pub fn has_looped(
        &mut self,
        family: &Family,
        scales: &Scales,
        (kind, splines): (Option<SpecialKind>, [&Spline; 3]),
        entries: &mut Vec<Entry>,
    ) -> bool {
        let signature = |spline: &Spline| family.signature(spline, scales);
        let [from, at, to] = splines.map(signature);
        let is_repeated = |pass: &&Pass| {
            let is_near = (family.value(&pass.splines[1]) - family.value(splines[1])).abs()
                < DOUBLE_ROOT_GAP * scales.scalars[family.scalar];
            // Special points that lie close together are no loop, however alike they are.
            let has_left = || {
                entries[pass.entry..].iter().any(|entry| {
                    distance(&signature(&family.plain_spline(&entry.solution)), &at) > 1e3 * DOUBLE_ROOT_GAP
                })
            };
            pass.kind == kind && is_near && {
                let [before, then, after] = pass.splines.each_ref().map(signature);
                distance(&then, &at) < DOUBLE_ROOT_GAP
                    && dot(&unit(&sub(&after, &before)), &unit(&sub(&to, &from))) > SAME_WAY
                    && has_left()
            }
        };
        let Some(lap_start) = self.passes.iter().find(is_repeated).map(|pass| pass.entry) else {
            self.passes.push(Pass { kind, splines: splines.map(Spline::clone), entry: entries.len() - 1 });
            return false;
        };
        let origin = signature(&self.origin);
        let heading = sub(&signature(&self.first), &origin);
        let offsets: Vec<Vec<f64>> =
            entries.iter().map(|entry| sub(&signature(&family.plain_spline(&entry.solution)), &origin)).collect();
        let miss = |&k: &usize| {
            let chord = sub(&offsets[k + 1], &offsets[k]);
            let part = (-dot(&offsets[k], &chord) / dot(&chord, &chord)).clamp(0.0, 1.0);
            if dot(&chord, &heading) > 0.0 { norm(&along(&offsets[k], &chord, part)) } else { f64::INFINITY }
        };
        let last = (lap_start..entries.len() - 1).min_by(|a, b| miss(a).total_cmp(&miss(b))).unwrap_or(lap_start);
        let is_start = entries[last + 1].special.is_some() && norm(&offsets[last + 1]) < DOUBLE_ROOT_GAP;
        entries.truncate(last + 1 + usize::from(is_start));
        true
    }
}

/// The period-doubling at which a branch point of an orbit lies, if the orbit there is its parent gone round twice.
/// Beyond it the branch only retraces itself, half a period later.
pub fn period_halving(
    family: &Family,
    solver: &Solver,
    at: &Found,
    ends: [&Spline; 2],
) -> Result<Option<SpecialPoint>> {
    let (layout, orbit) = (PeriodicLayout::of(family.model), &at.point.point.spline);
    let gap = |spline: &Spline| lap_gap(family.model, spline, 2, &solver.scales.states);
    let is_halved = at.kind == Some(SpecialKind::Branch)
        && family.is_periodic()
        && (!family.is_response() || orbit.scalars[layout.period] % 2.0 == 0.0)
        && gap(orbit).max(solver.mesh.tol) < AT_ZERO * gap(ends[0]).max(gap(ends[1])).min(1.0);
    if !is_halved || family.period() == Some(family.scalar) {
        return Ok(None);
    }
    let (mut solver, guess) = (solver.fresh(), layout.one_of_laps(orbit, 2));
    let axis = guess.scalar_axis(family.scalar);
    let found = solver.solve(&guess, Some(&axis)).and_then(|spline| solver.point_at(spline, &axis));
    let Some(parent) = attempt("the orbit of half the period", found)? else { return Ok(None) };
    let solution = family.plain_solution(&solver, &parent, &family.spectrum(&solver, &parent)?)?;
    Ok(Some(SpecialPoint::new(SpecialKind::PeriodDoubling, family.name, family.value(orbit), solution, parent.tangent)))
}
