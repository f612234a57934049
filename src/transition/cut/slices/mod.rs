//! The general tracer, for a cut of any shape.
//!
//! The cut is sliced along lines of constant position. On each, the boundary is located between tried states with
//! different verdicts, and the area is the integral of the length inside. Slices are added where that integral is
//! uncertain, which crowds them at corners. Nothing is assumed of how many pieces, holes or filaments there are.
//! Where filaments have no end, the slices give the curves, and a count of scattered states gives the area.

mod count;
mod slice;
mod stack;

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use stack::Stack;

use super::request::MeasuredRegion;
use crate::geometry::polygon::signed_area;
use crate::support::error::{Error, Result};
use crate::support::monitor::{Task, par_map};
use crate::transition::CutMethod;
use crate::transition::classify::transits::Trial;
use crate::transition::locate::allowed_plane::{AllowedPlane, Piece, Strip};
use crate::transition::locate::bracket::{Locator, SectionClassifier, TransitClassifier};
use crate::transition::setup::neck::Neck;

/// The orbits back from the neck in each search for pieces. They find one of about a thousandth of the cut.
const LANDINGS: usize = 1500;
/// Searches after the first, each of which checks the cut and adds what it has missed.
const MOST_CHECKS: u64 = 3;
/// The points of the edge from which orbits are followed back to further pieces.
const EDGE_POINTS: usize = 200;
/// The states that were missed and are sought at once. Many lie in the same piece.
const MOST_SOUGHT: usize = 64;
/// Rounds in which a missed state is sought. Each halves the gap between the slices beside it.
const SEEKING_ROUNDS: usize = 14;
/// The work for an accuracy of 1e-6, in steps of orbits: about a second's.
const WORK: f64 = 6e6;
/// A boundary that turns back more often than this has filaments without end. Its slices then get only
/// [`FILAMENT_WORK`], since the area is counted.
const MOST_TURNS: usize = 48;
/// That part of the work is enough for the picture.
const FILAMENT_WORK: f64 = 0.25;
/// Unless the filaments that are not traced hold more than this part of the cut.
const VISIBLE_PART: f64 = 4e-3;
/// A filament is followed by one slice in each round, so this bounds the time that a very thin one takes.
const MOST_ROUNDS: usize = 150;
/// The error of slices whose work ran out is raised by this factor, for the filaments that were still being followed.
/// They have been seen to hold five times that error.
const UNFINISHED: f64 = 10.0;
/// A count with a larger error than this is made again with four times the states, unless its orbits are long.
const ROUGH_COUNT: f64 = 1.5e-3;
/// The cells of a count at an accuracy of 1e-6. They leave an error of some 3e-4 in a few tenths of a second.
const CELLS: f64 = 2e4;
/// The part of the accuracy that goes to the points of the boundary. The rest goes to the integration between them.
const POINT_ACCURACY: f64 = 0.05;
/// In each round the panels are split whose error is at least this part of the largest. More takes more rounds, with
/// emptier lanes; less spends work on panels that do not matter.
const WORST_PANELS: f64 = 0.03;
/// Where the allowed region is unbounded, the slices reach this many times the cut's known extent beyond it.
const OPEN_MARGIN: f64 = 1.0;
/// A cut that reaches their end even after this many widenings is unbounded.
const MOST_WIDENINGS: usize = 4;

/// A classifier that counts its work.
struct Counted<'a> {
    inner: SectionClassifier<'a>,
    steps: AtomicUsize,
}

impl TransitClassifier for Counted<'_> {
    fn neck(&self) -> &Neck {
        self.inner.neck()
    }

    fn try_points(&self, points: &[Vec<f64>]) -> Result<Vec<Trial>> {
        let trials = self.inner.try_points(points)?;
        self.steps.fetch_add(trials.iter().map(|trial| trial.steps).sum(), Relaxed);
        Ok(trials)
    }

    fn shoots(&self) -> bool {
        self.inner.shoots()
    }
}

struct Tracer<'a> {
    plane: &'a AllowedPlane<'a>,
    classifier: Counted<'a>,
    accuracy: f64,
    /// Each piece of the allowed region that is being sliced, as far as it is.
    pieces: Vec<Piece>,
    stacks: Vec<Stack>,
    has_filaments: bool,
    /// Whether the curves leave out more than [`VISIBLE_PART`] of the cut.
    misses_much: bool,
    /// Whether the last refinement ended with nothing left to try.
    is_finished: bool,
    task: &'a Task,
}

impl Tracer<'_> {
    /// How the work grows with the accuracy.
    fn effort(&self) -> f64 {
        (1e-6 / self.accuracy).powf(0.3).max(0.5)
    }

    fn work_done(&self) -> f64 {
        let work = WORK * self.effort() * if self.has_filaments && !self.misses_much { FILAMENT_WORK } else { 1.0 };
        self.classifier.steps.load(Relaxed) as f64 / work
    }

    /// The area and its error.
    fn total(&self) -> (f64, f64) {
        let integrals = self.stacks.iter().flat_map(|stack| stack.panels.iter().map(|&panel| stack.integral(panel)));
        integrals.fold((0.0, 0.0), |sums, own| (sums.0 + own.area, sums.1 + own.error))
    }

    /// Slices the pieces of the allowed region that hold these states, and gives the states as they lie in them.
    fn cover(&mut self, points: &[Vec<f64>], margin: f64) -> Vec<Vec<f64>> {
        let mut covered = Vec::new();
        for point in points {
            let placed = |pieces: &[Piece]| pieces.iter().find_map(|piece| self.plane.within(piece, point[0]));
            if placed(&self.pieces).is_none()
                && let Some(mut piece) = self.plane.piece_at(point[0])
            {
                let held = || points.iter().filter_map(|other| self.plane.within(&piece, other[0]));
                let (low, high) = (held().fold(point[0], f64::min), held().fold(point[0], f64::max));
                let reach = margin * (high - low + self.plane.scale());
                let [first, last] = piece.ends();
                let ends = [
                    if first.is_finite() { first } else { low - reach },
                    if last.is_finite() { last } else { high + reach },
                ];
                // A part of an unbounded piece that is sliced already is left out.
                let taken = || self.pieces.iter().map(Piece::ends);
                let ends = [
                    taken().map(|other| other[1]).filter(|&end| end < point[0]).fold(ends[0], f64::max),
                    taken().map(|other| other[0]).filter(|&end| end > point[0]).fold(ends[1], f64::min),
                ];
                piece.breaks.retain(|&q| q > ends[0] && q < ends[1]);
                piece.breaks = [&ends[..1], &piece.breaks, &ends[1..]].concat();
                self.stacks.extend(piece.strips().map(|strip| Stack::new(strip, self.plane)));
                self.pieces.push(piece);
            }
            covered.extend(placed(&self.pieces).map(|q| vec![q, point[1]]));
        }
        covered
    }

    /// Tries the states that the slices have asked for, and locates the boundary between them. False if there were none.
    fn settle(&mut self) -> Result<bool> {
        let (excess, classifier) = (self.plane.excess, &self.classifier);
        let all = self.stacks.iter_mut().flat_map(|stack| stack.slices.values_mut());
        let mut slices: Vec<_> = all.filter(|slice| !slice.pending.is_empty()).collect();
        let points: Vec<Vec<f64>> = slices
            .iter()
            .flat_map(|slice| slice.pending.iter().map(|&place| [slice.point(place), vec![excess]].concat()))
            .collect();
        let verdicts = par_map(points.chunks(512), |points| {
            Ok(classifier.try_points(points)?.iter().map(|trial| trial.transits).collect::<Vec<_>>())
        })?;
        let mut verdicts = verdicts.into_iter().flatten();
        for slice in &mut slices {
            let tried = std::mem::take(&mut slice.pending);
            slice.samples.extend(tried.into_iter().zip(&mut verdicts));
            slice.samples.sort_by(|a, b| a.0.total_cmp(&b.0));
            slice.update_crossings();
        }
        let whole: f64 =
            self.stacks.iter().map(|stack| stack.slices.values().map(|slice| slice.weight).fold(0.0, f64::max)).sum();
        let accuracy = POINT_ACCURACY * self.accuracy * (self.total().0 / whole).clamp(1e-4, 1.0);
        let mut slices: Vec<_> = self.stacks.iter_mut().flat_map(|stack| stack.slices.values_mut()).collect();
        let (owners, probes): (Vec<usize>, Vec<_>) = slices
            .iter()
            .enumerate()
            .flat_map(|(k, slice)| slice.probes(excess).into_iter().map(move |probe| (k, probe)))
            .unzip();
        for ((owner, probe), found) in owners.into_iter().zip(&probes).zip(self.classifier.locate(&probes, accuracy)?) {
            let (place, error) =
                if found.error.is_nan() { (probe.guess, probe.spread) } else { (found.place, found.error) };
            slices[owner].located.push((place.abs(), probe.direction[1] < 0.0, error));
            slices[owner].update_crossings();
        }
        Ok(!points.is_empty())
    }

    /// Adds slices until the area has its accuracy and the `sought` states lie in the cut, or the work is used up.
    fn refine(&mut self, mut sought: Vec<Vec<f64>>, most_work: f64) -> Result<()> {
        for round in 0.. {
            self.is_finished = !self.settle()? && round > 0;
            if self.is_finished || self.work_done() > most_work || round == MOST_ROUNDS {
                break;
            }
            let (plane, (area, error)) = (self.plane, self.total());
            self.task.reached(self.work_done());
            sought.retain(|point| round < SEEKING_ROUNDS && self.stacks.iter().any(|stack| stack.misses(point, plane)));
            let integrals = |stack: &Stack| stack.panels.iter().map(|&panel| stack.integral(panel)).collect::<Vec<_>>();
            let integrals: Vec<_> = self.stacks.iter().map(integrals).collect();
            let errors = || integrals.iter().flatten().map(|integral| integral.error);
            let threshold = match error > self.accuracy * area {
                true => {
                    (WORST_PANELS * errors().fold(0.0, f64::max)).max(self.accuracy * area / errors().count() as f64)
                }
                false => f64::INFINITY,
            };
            let now: Vec<&Vec<f64>> = sought.iter().step_by(sought.len().div_ceil(MOST_SOUGHT).max(1)).collect();
            self.has_filaments = self.stacks.iter_mut().map(Stack::follow_filaments).sum::<usize>() > MOST_TURNS;
            for (stack, integrals) in self.stacks.iter_mut().zip(&integrals) {
                let places: Vec<f64> = now.iter().map(|point| stack.strip.place(point[0])).collect();
                let waiting: Vec<bool> = stack.panels.iter().map(|&panel| stack.is_waiting(panel)).collect();
                for (index, integral) in integrals.iter().enumerate() {
                    let panel = stack.panels[index];
                    let is_sought = round > 0 && places.iter().any(|&place| panel.holds(place));
                    let is_coarse = integral.error >= threshold || integral.is_bent || is_sought;
                    if is_coarse && panel.can_split() && !waiting[index] {
                        stack.split(index, plane);
                    }
                }
                now.iter().for_each(|point| stack.seek(point, plane));
            }
        }
        Ok(())
    }

    /// Whether the cut reaches the end of the slices where the allowed region goes on.
    fn is_cut_off(&self) -> bool {
        let is_sliced = |q: f64| self.pieces.iter().any(|piece| self.plane.within(piece, q).is_some());
        let is_open = |Strip([low, high]): Strip, end: usize| {
            let beyond = if end == 0 { low - 1e-3 * (high - low) } else { high + 1e-3 * (high - low) };
            !is_sliced(beyond)
                && self
                    .plane
                    .piece_at(beyond)
                    .is_some_and(|piece| self.plane.within(&piece, 0.5 * (low + high)).is_some())
        };
        self.stacks.iter().any(|stack| {
            let ends = [stack.slices.values().next(), stack.slices.values().next_back()];
            (0..2).any(|end| ends[end].is_some_and(|slice| !slice.crossings.is_empty()) && is_open(stack.strip, end))
        })
    }

    fn trace(&mut self, starts: &[Vec<f64>], known: &[Vec<f64>], margin: f64) -> Result<MeasuredRegion> {
        let (plane, problem) = (self.plane, self.plane.problem);
        let mut landings = [known, &problem.landings(plane.excess, LANDINGS, 0)?].concat();
        landings = self.cover(&landings, margin);
        self.cover(starts, margin);
        self.refine(landings.clone(), 0.7)?;
        let (mut is_complete, mut has_grown) = (false, false);
        for check in 1..=MOST_CHECKS {
            let mut sought = self.cover(&problem.landings(plane.excess, LANDINGS, check)?, margin);
            landings.extend(sought.iter().cloned());
            sought.retain(|point| self.stacks.iter().any(|stack| stack.misses(point, plane)));
            log::debug!("{} fresh states back from the neck lie outside the cut so far", sought.len());
            (is_complete, self.misses_much) = (sought.is_empty(), sought.len() as f64 > VISIBLE_PART * LANDINGS as f64);
            let edge: Vec<Vec<f64>> = self.stacks.iter().flat_map(Stack::edge_points).collect();
            let edge: Vec<_> = edge.iter().step_by(edge.len().div_ceil(EDGE_POINTS).max(1)).cloned().collect();
            let mut earlier = self.cover(&problem.before_grazes(plane.excess, &edge)?, margin);
            earlier.retain(|point| self.stacks.iter().any(|stack| stack.misses(point, plane)));
            log::debug!("{} states back from the cut's edge lie outside it", earlier.len());
            has_grown = !earlier.is_empty();
            sought.extend(earlier);
            self.refine(sought, 1.0)?;
            if is_complete && !has_grown || self.work_done() > 1.0 {
                break;
            }
        }
        let ((mut size, mut error), mut method) = (self.total(), CutMethod::Slices);
        let mut curves: Vec<Vec<Vec<f64>>> = self.stacks.iter().flat_map(Stack::curves).collect();
        curves.sort_by(|a, b| signed_area(b).abs().total_cmp(&signed_area(a).abs()));
        let slices: usize = self.stacks.iter().map(|stack| stack.slices.len()).sum();
        log::debug!(
            "{slices} slices give {} curves and an area of {size:.9e} ± {error:.1e}, for {:.2} of the work",
            curves.len(),
            self.work_done()
        );
        error *= if self.is_finished { 1.0 } else { UNFINISHED };
        // Where each search still finds more, the rest is taken to be no larger than the further pieces so far.
        if has_grown {
            error += curves.iter().skip(1).map(|curve| signed_area(curve).abs()).sum::<f64>();
        }
        let tried = landings.len();
        landings.retain(|point| self.stacks.iter().any(|stack| stack.misses(point, plane)));
        // Slices of a later pass that do not come to an end have been seen to miss filaments of 2e-3 of it.
        let is_sure =
            is_complete && !self.has_filaments && landings.is_empty() && (self.is_finished || problem.is_direct());
        if !is_sure || error > self.accuracy * size {
            let (cells, unseen) = ((CELLS * self.effort()) as usize, size / tried.max(1) as f64);
            let count =
                |fineness| count::area(plane, &self.classifier, &self.stacks, &landings, (cells, fineness), unseen);
            let (before, mut counted) = (self.classifier.steps.load(Relaxed), count(0)?);
            let steps = self.classifier.steps.load(Relaxed) - before;
            if counted.1 > ROUGH_COUNT.max(self.accuracy) * counted.0 && (4 * steps) as f64 <= WORK * self.effort() {
                counted = count(1)?;
            }
            log::debug!("a count gives an area of {:.9e} ± {:.1e}", counted.0, counted.1);
            if !is_sure || counted.1 < error || (counted.0 - size).abs() > counted.1 + error {
                ((size, error), method) = (counted, CutMethod::Count);
            }
        }
        for (correction, doubt) in self.stacks.iter().flat_map(Stack::beyond_reliable) {
            (size, error) = (size + correction, error + doubt);
        }
        let error = if size > 0.0 { error / size } else { 0.0 };
        Ok(MeasuredRegion { size, error, curves, method: Some(method), has_filaments: self.has_filaments })
    }
}

/// The cut in the pieces of the allowed region that hold `starts`, or that orbits from the neck lead to.
/// `known` are states that transit.
pub fn trace(
    plane: &AllowedPlane,
    classifier: SectionClassifier,
    accuracy: f64,
    [starts, known]: [&[Vec<f64>]; 2],
    task: &Task,
) -> Result<MeasuredRegion> {
    log::info!("boundary: slicing the section, to a tolerance of {accuracy:e}");
    for widening in 0..MOST_WIDENINGS {
        let classifier = Counted { inner: classifier, steps: AtomicUsize::new(0) };
        let mut tracer = Tracer {
            plane,
            classifier,
            accuracy,
            pieces: Vec::new(),
            stacks: Vec::new(),
            has_filaments: false,
            misses_much: false,
            is_finished: false,
            task,
        };
        let cut = tracer.trace(starts, known, OPEN_MARGIN * 4f64.powi(widening as i32))?;
        if !tracer.is_cut_off() {
            return Ok(cut);
        }
    }
    Err(Error::unsupported(
        "the states that transit reach as far along the section as they were followed, so their area may be infinite",
    )
    .with_hint("bound the section with `only`"))
}
