//! Where the cut begins and ends along lines of constant position.
//!
//! The arcs part a line into intervals, and say on which side of each the cut lies. That settles the thin ones. A wide one is
//! put to an orbit, since arcs may have been left out beside it, and since a cut also ends where orbits graze the section.

use super::arcs::{Arcs, Point, Units};
use crate::numerics::GENERIC_FRACTION;
use crate::numerics::search::{SCAN_POINTS, TOL_SHARE};
use crate::support::error::Result;
use crate::support::monitor::par_map;
use crate::transition::locate::allowed_plane::AllowedPlane;

/// An interval is put to an orbit if it is wider than this, in the tube's radius: where the arcs hold it to be inside, and
/// elsewhere. Filaments wind round each earlier pass, and the last that were traced may seem to enclose it.
pub const WIDE: [f64; 2] = [1e-4, 4e-3];
/// A filament is about as much thinner than the tube as it is longer. An interval that is this many times wider is put to
/// an orbit too, down to a tenth of the first width, where the arcs' own errors begin to tell.
const TOO_WIDE: f64 = 3.0;
/// Where an end of a wide interval disagrees with its middle, an orbit this far from the end shows whether the boundary
/// lies further in.
const MARGIN: f64 = 2e-4;

/// A place at which the cut begins or ends.
#[derive(Clone, Copy)]
pub struct Turnover {
    pub p: f64,
    /// The span that bounds the cut there, with its parameter.
    pub arc: Option<(usize, f64)>,
}

pub struct Line {
    pub q: f64,
    /// In order, so that the cut begins at the even ones.
    pub turnovers: Vec<Turnover>,
    /// Momenta at which a piece or a hole of the next line may go on, with no arc to show it.
    pub hints: Vec<f64>,
}

/// From one crossing of the arcs to the next.
#[derive(Clone, Copy)]
struct Interval {
    line: usize,
    from: Turnover,
    to: f64,
    /// Whether the arcs below and above hold it to be inside, where it does not end at the edge.
    opinions: [Option<bool>; 2],
    is_inside: bool,
    /// Whether an orbit has the last word, and at what part of the way that started.
    is_tried: bool,
    middle: f64,
    /// Places between the ends and the middle at which the verdict changes.
    changes: [Option<f64>; 2],
}

pub struct Slicer<'a> {
    pub plane: &'a AllowedPlane<'a>,
    pub arcs: &'a Arcs<'a>,
    pub units: Units,
    /// That of the orbits, and the width to which a boundary is halved.
    pub tol: f64,
    pub precision: f64,
}

impl Slicer<'_> {
    pub fn transit(&self, points: impl Iterator<Item = Point>) -> Result<Vec<bool>> {
        let points: Vec<_> = points.map(|point| self.units.place(point)).collect();
        self.plane.problem.transit(&points, self.plane.excess, self.tol)
    }

    /// The same for one cut of an overlap.
    fn transit_of(&self, cut: usize, points: impl Iterator<Item = Point>) -> Result<Vec<bool>> {
        let (first, points) = (self.plane.problem, points.map(|point| self.units.place(point)).collect::<Vec<_>>());
        let own = first.also.as_deref().filter(|_| cut == 1).unwrap_or(first);
        let excess = self.plane.excess + (first.neck.energy - own.neck.energy);
        let block = |points: &[Vec<f64>]| {
            own.judge_alone(points.iter().map(|z| Some((own.lift(z, excess)?, excess))).collect(), self.tol)
        };
        Ok(par_map(points.chunks(SCAN_POINTS / 2), block)?.iter().flatten().map(|trial| trial.transits).collect())
    }

    /// The momenta that the energy allows.
    pub fn span(&self, q: f64) -> Option<[f64; 2]> {
        let position = self.units.place([q, 0.0]);
        let span = self.plane.span(position[0]).filter(|_| self.plane.problem.chart.is_within_turn(&position))?;
        Some(span.map(|p| self.units.local(&[0.0, p])[1]))
    }

    /// Those that reach into some stretches of a line.
    fn intervals(&self, cut: usize, line: usize, Line { q, turnovers: within, hints }: &Line) -> Vec<Interval> {
        let (Some(low), Some(high), spans) = (within.first(), within.last(), &self.arcs.spans) else {
            return Vec::new();
        };
        let crossing = |k: usize| spans[k].crossing(*q).map(|t| Turnover { p: spans[k].at(t)[1], arc: Some((k, t)) });
        let all = (0..spans.len()).filter(|&k| spans[k].cut == cut).filter_map(crossing);
        // The first cut ends at the edge. The second is cut off by the first, and its own intervals are kept whole.
        let [low, high] = if cut == self.first() { [low.p, high.p] } else { self.span(*q).unwrap_or([low.p, high.p]) };
        let mut ends: Vec<Turnover> = all.filter(|own| low < own.p && own.p < high).collect();
        ends.extend([low, high].map(|p| Turnover { p, arc: None }));
        for &p in hints.iter().filter(|&&p| low < p && p < high) {
            let is_apart = ends.iter().all(|end| (end.p - p).abs() > WIDE[1]);
            ends.extend(is_apart.then_some(Turnover { p, arc: None }));
        }
        ends.sort_by(|a, b| a.p.total_cmp(&b.p));
        let interval = |pair: &[Turnover]| {
            let arcs = [0, 1].map(|end| pair[end].arc.map(|arc| &spans[arc.0]));
            let opinions = [0, 1].map(|end| arcs[end].map(|span| span.rises() == (end == 0)));
            let is_inside = opinions.contains(&Some(true)) && !opinions.contains(&Some(false));
            let stretch = arcs.iter().flatten().map(|span| span.stretch).fold(0.0, f64::max);
            let wide = if is_inside { (TOO_WIDE / stretch).clamp(TOL_SHARE * WIDE[0], WIDE[0]) } else { WIDE[1] };
            let [before, after] = [0, 1].map(|end| within.partition_point(|own| own.p <= pair[end].p));
            let is_wanted = before % 2 == 1 || after > before;
            let is_tried = is_wanted && pair[1].p - pair[0].p > wide;
            Interval {
                line,
                from: pair[0],
                to: pair[1].p,
                opinions,
                is_inside,
                is_tried,
                middle: 0.5,
                changes: [None; 2],
            }
        };
        ends.windows(2).map(interval).collect()
    }

    /// The cut of an overlap that has fewer arcs.
    fn first(&self) -> usize {
        usize::from(self.arcs.rings.len() > 1 && self.arcs.spans[self.arcs.spans.len() / 2].cut == 0)
    }

    /// Finds where the verdict changes, between each end of an interval that may hide a boundary and its middle.
    fn search(&self, cut: usize, intervals: &mut [Interval], positions: &[f64]) -> Result<()> {
        let doubted = |(k, own): (usize, &Interval)| {
            let (middle, near) = (own.from.p + own.middle * (own.to - own.from.p), [own.from.p, own.to]);
            let is_doubted = own
                .opinions
                .map(|opinion| own.is_tried && own.to - own.from.p > WIDE[1] && opinion != Some(own.is_inside));
            let margin = own.opinions.map(|opinion| if opinion.is_some() { MARGIN } else { self.precision });
            (0..2)
                .filter(move |&end| is_doubted[end])
                .map(move |end| (k, end, [near[end] + margin[end].copysign(middle - near[end]), middle]))
        };
        let mut open: Vec<(usize, usize, [f64; 2])> = intervals.iter().enumerate().flat_map(doubted).collect();
        let mut verdicts =
            self.transit_of(cut, open.iter().map(|own| [positions[intervals[own.0].line], own.2[0]]))?.into_iter();
        open.retain(|own| verdicts.next() != Some(intervals[own.0].is_inside));
        while !open.is_empty() {
            let middle = |bracket: [f64; 2]| 0.5 * (bracket[0] + bracket[1]);
            let verdicts =
                self.transit_of(cut, open.iter().map(|own| [positions[intervals[own.0].line], middle(own.2)]))?;
            for ((k, end, bracket), transits) in open.iter_mut().zip(verdicts) {
                bracket[usize::from(transits == intervals[*k].is_inside)] = middle(*bracket);
                intervals[*k].changes[*end] = Some(middle(*bracket));
            }
            open.retain(|(_, _, [a, b])| (a - b).abs() > self.precision * a.abs().max(1.0));
        }
        Ok(())
    }

    /// One cut on some lines. It is right only within their stretches.
    fn sliced(&self, cut: usize, within: &[Line]) -> Result<Vec<Line>> {
        let positions: Vec<f64> = within.iter().map(|line| line.q).collect();
        let mut intervals =
            par_map(within.iter().enumerate(), |(line, own)| Ok(self.intervals(cut, line, own)))?.concat();
        let mut tried: Vec<&mut Interval> = intervals.iter_mut().filter(|own| own.is_tried).collect();
        // One orbit may have met a filament that no arc bounds, so it takes two to make a wide interval inside.
        for part in [0.5, GENERIC_FRACTION] {
            let points = tried.iter().map(|own| [positions[own.line], own.from.p + part * (own.to - own.from.p)]);
            let verdicts = self.transit_of(cut, points)?;
            tried.iter_mut().zip(verdicts).for_each(|(own, transits)| (own.is_inside, own.middle) = (transits, part));
            tried.retain(|own| own.is_inside && own.to - own.from.p > WIDE[1]);
        }
        self.search(cut, &mut intervals, &positions)?;
        let mut lines: Vec<Line> =
            within.iter().map(|line| Line { q: line.q, turnovers: Vec::new(), hints: line.hints.clone() }).collect();
        for own in intervals {
            let (line, free) = (&mut lines[own.line], |p: f64| Turnover { p, arc: None });
            let first = (own.from, own.is_inside != own.changes[0].is_some());
            let changes = [0, 1].map(|end| own.changes[end].map(|p| (free(p), own.is_inside == (end == 0))));
            let last = own.opinions[1].is_none().then_some((free(own.to), false));
            for (place, is_inside) in [first].into_iter().chain(changes.into_iter().flatten()).chain(last) {
                if is_inside == (line.turnovers.len() % 2 == 1) {
                    continue;
                }
                // A hint parts two intervals, and not the cut.
                if line.turnovers.pop_if(|last| last.p == place.p && line.hints.contains(&place.p)).is_none() {
                    let arc = place.arc.filter(|arc| self.arcs.spans[arc.0].rises() == is_inside);
                    line.turnovers.push(Turnover { arc, ..place });
                }
            }
        }
        Ok(lines)
    }

    /// At each position, with its hints.
    pub fn lines(&self, positions: Vec<(f64, Vec<f64>)>) -> Result<Vec<Line>> {
        let whole = |(q, hints): (f64, Vec<f64>)| {
            let turnovers = self.span(q).into_iter().flatten().map(|p| Turnover { p, arc: None }).collect();
            Ok(Line { q, turnovers, hints })
        };
        let first = self.sliced(self.first(), &par_map(positions, whole)?)?;
        if self.arcs.rings.len() == 1 {
            return Ok(first);
        }
        let second = self.sliced(1 - self.first(), &first)?;
        Ok(first.into_iter().zip(second).map(|(first, second)| first.shared_with(second)).collect())
    }
}

impl Line {
    fn shared_with(self, other: Self) -> Self {
        let mut all: Vec<(usize, Turnover)> =
            [self.turnovers, other.turnovers].into_iter().flat_map(|own| own.into_iter().enumerate()).collect();
        all.sort_by(|a, b| a.1.p.total_cmp(&b.1.p));
        let mut cuts = 0;
        let is_shared = |&(index, _): &(usize, Turnover)| {
            let before = cuts;
            cuts = if index % 2 == 0 { cuts + 1 } else { cuts - 1 };
            before.max(cuts) == 2
        };
        Self { q: self.q, turnovers: all.into_iter().filter(is_shared).map(|own| own.1).collect(), hints: self.hints }
    }
}
