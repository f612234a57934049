//! The walk along a branch in one direction: how long each step may be, and what is kept of it.

use super::detect::probe::{BRANCH, FOLD, GROWTH, TestedPoint};
use super::detect::scan::{Found, Scan};
use super::detect::stability::Spectrum;
use super::ends::{End, EndReason, Limits};
use super::launch::{Launch, regular_start};
use super::loops::{Trail, period_halving};
use super::run::ContinuationRun;
use super::special::Entry;
use super::{Solution, Span, SpecialKind, SpecialPoint};
use crate::bvp::tuning::FIRST_STEP;
use crate::bvp::{Corner, Modes, Point, Scales, Solver, Spline, Tracker};
use crate::invariant::amplitude;
use crate::numerics::rounding::NEGLIGIBLE_PART;
use crate::numerics::search::MOST_ITERATIONS;
use crate::support::error::{Error, Result, attempt};
use crate::support::limits;
use crate::support::monitor::Task;
use crate::support::text::{number, rounded};

/// The part of the range that one step may cover by default, so that even a straight branch has ten solutions.
const DEFAULT_MAX_STEP: f64 = 0.1;
/// The longest step of an equilibrium and of an orbit. Longer ones can pass two special points at once; shorter ones
/// cost time.
const LONGEST_STEPS: [f64; 2] = [0.25, 0.5];
/// Scales are kept while the wanted ones are within these factors. Each change costs a factorization, and stale scales
/// misjudge the step.
const STEADY_SCALES: std::ops::Range<f64> = 0.6..1.7;
/// A step of a boundary-value problem may turn its modes by this many radians, so that it holds one resonance at most.
const PHASE_STEP: f64 = 1.0;
/// Or by this part of the turn since the last branch point, since modes that have long been quiet do not resonate.
const QUIET_PHASE: f64 = 0.3;
/// Modes that turn by less than this cannot bring two zeros of the determinant about without bending its logarithm.
const STILL_PHASE: f64 = 0.5;
/// No step is cut below this arclength for its phase, which can jump where modes change from resonant to not.
const SHORTEST_PHASE_STEP: f64 = 1e-5;

/// What was found in one direction from the start.
#[derive(Default)]
pub struct HalfBranch {
    pub entries: Vec<Entry>,
    pub unresolved: Vec<[f64; 2]>,
    /// Absent if its first step already lies outside the range.
    pub end: Option<End>,
    pub limit: Option<SpecialPoint>,
    pub scales: Option<Scales>,
    /// Whether it is closed, and still lacks the start as its last entry.
    pub lacks_start: bool,
}

impl HalfBranch {
    pub fn reason(&self) -> EndReason {
        self.end.as_ref().map_or(EndReason::Range, |end| end.0)
    }
}

impl ContinuationRun<'_> {
    pub fn entry(
        &self,
        solver: &Solver,
        point: &Point,
        spectrum: &Spectrum,
        kind: Option<SpecialKind>,
    ) -> Result<Entry> {
        let (family, value) = (self.family, self.family.value(&point.spline));
        let solution = family.solution(solver, point, spectrum)?;
        let special = kind.map(|kind| {
            let tangent = family.plain(&point.tangent).into_owned();
            let mut special = SpecialPoint::new(kind, family.name, value, solution.plain().clone(), tangent);
            family.locus.iter().for_each(|locus| locus.mark(&mut special, point));
            special
        });
        let mut rounding = 0.0;
        if kind == Some(SpecialKind::Fold) && family.is_equilibrium() && family.locus.is_none() {
            let mut solver = solver.fresh();
            if attempt("the rounding at a fold", solver.point_at(point.spline.clone(), &point.tangent))?.is_some() {
                rounding = solver.rounding_error_of(&point.spline, family.scalar) + f64::EPSILON * value.abs();
            }
        }
        Ok(Entry { value, solution, special, rounding })
    }

    fn entries(&self, solver: &Solver, found: &[Found]) -> Result<Vec<Entry>> {
        let entry = |at: &Found| {
            let mut entry = self.entry(solver, &at.point.point, &at.point.spectrum, at.kind)?;
            entry
                .special
                .iter_mut()
                .for_each(|point| point.multiplicity = (at.multiplicity > 1).then_some(at.multiplicity));
            Ok(entry)
        };
        found.iter().map(entry).collect()
    }

    pub fn half(&self, launch: &Launch, first: &Point, task: &Task) -> Result<HalfBranch> {
        let (family, mut half) = (self.family, HalfBranch::default());
        let (mut solver, start) = (launch.solver.fresh(), launch.start.as_ref());
        let mut is_regular = start.is_none();
        if let Some(start) = start {
            // The first short step is searched for special points too, unless the start itself is one, where the tests
            // say nothing.
            if let Some(start) = regular_start(&mut solver, &start.spline, first)?.filter(|_| !launch.is_singular) {
                is_regular = true;
                let mut scan = Scan::new(family, &mut solver, first);
                let (from, to) = (scan.probe(start)?, scan.probe(first.clone())?);
                let searched = scan.step(&from, &to, Some(&[0.0; GROWTH + limits::STATES]));
                if attempt("the search for special points in the first step", searched)?.is_some() {
                    let Scan { found, unresolved, .. } = scan;
                    (half.entries, half.unresolved) = (self.entries(&solver, &found)?, unresolved);
                }
            }
        } else {
            half.entries.push(self.entry(&solver, first, &family.spectrum(&solver, first)?, None)?);
        }
        let mut walk = Walk {
            run: self,
            limits: Limits::new(&first.spline, &solver.scales),
            phase: if solver.is_posed { [solver.resonant_phase(&first.spline), 0.0] } else { [0.0; 2] },
            tracker: Tracker::new(solver, first.clone(), FIRST_STEP),
            trail: Trail::new(&start.unwrap_or(first).spline, &first.spline),
            is_regular,
            slopes: None,
            heading: first.tangent.scalars[family.scalar],
            rescaled_at: self.start,
            spectrum: None,
            half,
        };
        let mut end = Ok(None);
        for _ in 0..family.options.max_steps {
            end = walk.step();
            task.reached((family.value(&walk.tracker.here.spline) - self.start).abs() / self.width());
            if !matches!(end, Ok(None)) {
                break;
            }
        }
        let Walk { mut half, tracker, limits, .. } = walk;
        let solutions: Vec<(f64, &Solution)> =
            half.entries.iter().map(|entry| (entry.value, &entry.solution)).collect();
        let last = half.entries.last().map_or(self.start, |entry| entry.value);
        let (place, steps) = (format!("{} = {}", family.name, rounded(last, 9)), family.options.max_steps);
        half.end = Some(match end {
            Ok(Some(end)) => end,
            Ok(None) => {
                (EndReason::MaxSteps, format!("the limit of {steps} steps (`max_steps`) is reached at {place}"))
            }
            Err(error) if error.is_interrupt() => return Err(error),
            Err(error) => limits
                .behind_failure(self, &tracker, &solutions)?
                .unwrap_or((EndReason::Failed, format!("it cannot be continued past {place}: {}", error.message()))),
        });
        if half.reason() == EndReason::Homoclinic {
            let spectrum = family.spectrum(&tracker.solver, &tracker.here)?;
            half.limit = self.entry(&tracker.solver, &tracker.here, &spectrum, Some(SpecialKind::Homoclinic))?.special;
        }
        half.scales = Some(tracker.solver.scales);
        Ok(half)
    }
}

/// The state of the continuation in one direction.
struct Walk<'a> {
    run: &'a ContinuationRun<'a>,
    tracker: Tracker,
    trail: Trail,
    /// Whether the start can be solved for, should the walk come back to it.
    is_regular: bool,
    /// The length of the last step, and each test's slope over it.
    slopes: Option<(f64, Vec<f64>)>,
    /// That of the present point, unless its mesh has changed since.
    spectrum: Option<Spectrum>,
    /// The phase of a boundary-value problem's modes, and how far it has moved since the last branch point.
    phase: [f64; 2],
    /// The slope of the parameter, with the sign that it last had for certain.
    heading: f64,
    /// The value of the parameter at which the scales last changed.
    rescaled_at: f64,
    limits: Limits,
    half: HalfBranch,
}

/// A step that has been searched, and can be taken.
struct Step {
    from: TestedPoint,
    to: TestedPoint,
    length: f64,
    phase: f64,
    found: Vec<Found>,
    unresolved: Vec<[f64; 2]>,
    end: Option<End>,
    /// The corner just before which it ends.
    corner: Option<Corner>,
}

fn closed() -> End {
    (EndReason::Closed, "the branch is closed, and has been gone round once".into())
}

impl Walk<'_> {
    fn longest_step(&self) -> f64 {
        let (family, here, scales) = (self.run.family, &self.tracker.here, &self.tracker.solver.scales);
        let most = family.options.max_step.unwrap_or(DEFAULT_MAX_STEP * self.run.width());
        // The arclength of an orbit sums over all its states, so the same relative change is a longer step than for an
        // equilibrium.
        let cap = LONGEST_STEPS[usize::from(family.is_periodic())];
        let mut longest = (most / here.tangent.scalars[family.scalar].abs()).min(cap);
        if family.is_periodic() && !family.is_response() {
            // An orbit must not shrink through an equilibrium and come out the other side.
            let size = |spline: &Spline| amplitude(spline, &scales.states[..family.model.dim()]);
            let (now, soon) = (size(&here.spline), size(&here.spline.clone().plus(NEGLIGIBLE_PART, &here.tangent)));
            longest = if soon < now { longest.min(0.5 * now * NEGLIGIBLE_PART / (now - soon)) } else { longest };
        }
        longest
    }

    /// Cuts a step short where a scalar leaves a range, and says at which bound.
    fn within(&mut self, next: &mut Point, scalar: usize, range: [f64; 2]) -> Result<Option<usize>> {
        let value = next.spline.scalars[scalar];
        let Some(side) = [value <= range[0], value >= range[1]].iter().position(|&passed| passed) else {
            return Ok(None);
        };
        if value != range[side] {
            *next = self.tracker.solver.reach(&self.tracker.here, next, scalar, range[side])?;
        }
        Ok(Some(side))
    }

    fn end_of_range(&self, side: usize) -> End {
        let place = format!("{} = {}", self.run.family.name, number(self.run.bounds[side]));
        let sentence = match self.run.span {
            Span::To(target) if self.run.bounds[side] != target => {
                format!("it turns away from the target, and passes {place}")
            }
            Span::To(_) => format!("it reaches the target, {place}"),
            Span::Between(..) => format!("it reaches the end of the range, {place}"),
        };
        (EndReason::Range, sentence)
    }

    /// The next point, cut short at a bound, a corner or the start, and the reason if that ends the walk.
    fn propose(&mut self) -> Result<(Point, Option<End>, Option<Corner>)> {
        let (run, family) = (self.run, self.run.family);
        let bounds = run.bounds.map(|bound| bound + family.offset);
        let ahead = bounds[usize::from(self.tracker.here.tangent.scalars[family.scalar] > 0.0)];
        let to_corner = if family.locus.is_none() { self.tracker.propose_corner(self.longest_step())? } else { None };
        let (mut next, corner) = match to_corner {
            Some((next, corner)) => (next, Some(corner)),
            None => (self.tracker.propose(self.longest_step(), Some((family.scalar, ahead)))?, None),
        };
        let Tracker { solver, here, .. } = &mut self.tracker;
        if self.is_regular
            && self.half.entries.len() > 3
            && let Some(start) = self.trail.closing(family, solver, here, &next)?
        {
            return Ok((start, Some(closed()), None));
        }
        let mut end = None;
        if let Some((kappa, range)) = family.locus.as_ref().and_then(|locus| locus.kappa_range())
            && let Some(side) = self.within(&mut next, kappa, range)?
        {
            let place = format!("{} = {}", family.name, rounded(family.value(&next.spline), 7));
            end = Some(match family.is_periodic() {
                true => (EndReason::Resonance, format!("the multipliers meet at {} near {place}", ["−1", "1"][side])),
                false => (EndReason::BogdanovTakens, format!("it ends in a Bogdanov–Takens point at {place}")),
            });
        }
        if let Some(side) = self.within(&mut next, family.scalar, bounds)? {
            end = Some(self.end_of_range(side));
        }
        let corner = corner.filter(|_| end.is_none());
        Ok((next, end, corner))
    }

    /// The next step, or `None` if it must be proposed again.
    fn try_step(&mut self) -> Result<Option<Step>> {
        let (run, family) = (self.run, self.run.family);
        let (next, end, corner) = self.propose()?;
        let (here, solver) = (&self.tracker.here, &mut self.tracker.solver);
        let length = solver.scales.distance(&next.spline, &here.spline);
        if family.frequency_vanishes_between(&here.spline, &next.spline) {
            self.tracker.step = length;
            let vanishes = |_| Error::convergence("the drive's frequency falls to zero");
            return self.tracker.shorten().map(|()| None).map_err(vanishes);
        }
        let phase =
            if solver.is_posed && family.locus.is_none() { solver.resonant_phase(&next.spline) } else { self.phase[0] };
        let turn = (phase - self.phase[0]).abs() / PHASE_STEP.max(QUIET_PHASE * self.phase[1]);
        if turn > 2.0 && length > SHORTEST_PHASE_STEP {
            self.tracker.step = length / turn;
            return Ok(None);
        }
        let spectrum = self.spectrum.clone().map_or_else(|| family.spectrum(solver, here), Ok)?;
        let from = TestedPoint::with_spectrum(family, solver, spectrum, here.clone(), here).heading(self.heading);
        let bend = |to: &TestedPoint, (earlier, slopes): &(f64, Vec<f64>)| -> Vec<f64> {
            let misses = from.tests.iter().zip(&to.tests).zip(slopes).map(|((a, b), slope)| b - a - slope * length);
            misses.map(|miss| 0.25 * miss.abs() * length / (length + earlier)).collect()
        };
        let is_posed = solver.is_posed;
        let mut scan = Scan::new(family, solver, here);
        scan.resonant_length = if is_posed { length * STILL_PHASE / (phase - self.phase[0]).abs() } else { 0.0 };
        let to = scan.probe(next)?;
        // A side branch turns at its branch point, however flat it is there.
        let to = if from.crosses(&to, BRANCH) { to } else { to.heading(from.tests[FOLD]) };
        let searched = scan.step(&from, &to, self.slopes.as_ref().map(|slopes| bend(&to, slopes)).as_deref());
        let Scan { found, unresolved, .. } = scan;
        // A branch can leave the range, fold and come back within one step.
        let range = run.bounds[0] - NEGLIGIBLE_PART * run.width()..=run.bounds[1] + NEGLIGIBLE_PART * run.width();
        let is_within = found.iter().all(|at| range.contains(&family.value(&at.point.point.spline)));
        if let Err(error) =
            searched.and_then(|()| if is_within { Ok(()) } else { Err(Error::convergence("it leaves the range")) })
        {
            attempt("a step of the branch", Err::<(), _>(error.clone()))?;
            self.tracker.step = length;
            return self.tracker.shorten().map(|()| None).map_err(|_| error);
        }
        let is_flat = |range: &[f64; 2]| range[0] == range[1];
        if solver.mesh.modes == Modes::Resonant
            && (found.iter().any(|at| at.kind == Some(SpecialKind::Branch))
                || phase > 0.5 * PHASE_STEP && to.point.spline.ranges().iter().any(is_flat))
        {
            // A branch point is only as accurate as its null function, of which the solution may show nothing.
            solver.mesh.modes = Modes::All;
            if solver.better_mesh(&to.point.spline)?.is_some() {
                self.tracker.step = length;
                return self.tracker.adapt_mesh_for(&to.point.spline).map(|()| None);
            }
        }
        self.tracker.step = self.tracker.step.min((length / turn).max(if turn > 2.0 { FIRST_STEP } else { 0.0 }));
        Ok(Some(Step { from, to, length, phase, found, unresolved, end, corner }))
    }

    /// Moves the tracker to the end of a step, with the scales, mesh and period that it needs there.
    fn move_to(&mut self, to: TestedPoint, is_last: bool) -> Result<Spectrum> {
        let (family, old) = (self.run.family, &self.tracker.solver.scales);
        let value = family.value(&to.point.spline);
        let wanted = self.run.falling_scales(&to.point.spline, Some(old), (value - self.rescaled_at).abs())?;
        let rescale = old.all().zip(wanted.all()).any(|(old, new)| !STEADY_SCALES.contains(&(new / old)));
        self.rescaled_at = if rescale { value } else { self.rescaled_at };
        self.tracker.accept(to.point.clone(), rescale.then_some(wanted))?;
        let Tracker { solver, here, .. } = &mut self.tracker;
        if is_last && here.spline.mesh != to.point.spline.mesh {
            let mut guess = here.spline.clone();
            guess.scalars[family.scalar] = to.point.spline.scalars[family.scalar];
            let last =
                attempt("the last solution on a new mesh", solver.point(&guess, &guess.scalar_axis(family.scalar)))?;
            *here = last.unwrap_or(here.clone());
        }
        if family.is_homoclinic()
            && let Some(orbit) = family.lingering(solver, &here.spline)?
        {
            // The parameters move on as they did, whatever the period.
            let heading = Spline { scalars: here.tangent.scalars.clone(), ..orbit.zero() };
            let point = solver.point_at(orbit, &heading)?;
            self.tracker = Tracker::new(solver.clone(), point, self.tracker.step);
            self.slopes = None;
        }
        let Tracker { solver, here, .. } = &self.tracker;
        if here.spline.mesh == to.point.spline.mesh { Ok(to.spectrum) } else { family.spectrum(solver, here) }
    }

    fn next_step(&mut self) -> Result<Step> {
        for _ in 0..MOST_ITERATIONS {
            if let Some(step) = self.try_step()? {
                return Ok(step);
            }
        }
        Err(Error::convergence("no step passes the tests for special points"))
    }

    /// Whether the last entry shows that the branch has gone round a loop.
    fn has_looped(&mut self, kind: Option<SpecialKind>, splines: [&Spline; 3]) -> bool {
        let (family, scales) = (self.run.family, &self.tracker.solver.scales);
        self.half.lacks_start = self.trail.has_looped(family, scales, (kind, splines), &mut self.half.entries);
        self.half.lacks_start
    }

    /// Keeps the special points of a step, up to one at which the branch ends.
    fn keep(&mut self, found: &[Found], from: &Spline, to: &Spline) -> Result<Option<End>> {
        let family = self.run.family;
        for (at, mut entry) in found.iter().zip(self.run.entries(&self.tracker.solver, found)?) {
            let halving = period_halving(family, &self.tracker.solver, at, [from, to])?;
            let end = halving.as_ref().map(|point| {
                (EndReason::PeriodDoubling, format!("it ends in the {point} of an orbit of half its period"))
            });
            entry.special = halving.or(entry.special);
            self.half.entries.push(entry);
            if end.is_some() || self.has_looped(at.kind, [from, &at.point.point.spline, to]) {
                return Ok(end.or(Some(closed())));
            }
        }
        Ok(None)
    }

    /// Goes on from just before a corner to just beyond it. The branch may turn back there, or change its stability.
    fn pass_corner(&mut self, corner: Corner, spectrum: &Spectrum) -> Result<Option<End>> {
        let (run, family, before) = (self.run, self.run.family, self.tracker.here.clone());
        let solver = &mut self.tracker.solver;
        let beyond = solver
            .beside_corner(&before.spline, None, corner, 1.0)
            .map_err(|error| error.context("beyond a corner of the field"))?;
        let (exact, beyond) = (
            solver.on_corner(&before, corner),
            TestedPoint::new(family, solver, beyond, &before)?.heading(self.heading),
        );
        let kind = match beyond.tests[FOLD].signum() == self.heading.signum() {
            true => (beyond.spectrum.unstable() != spectrum.unstable()).then_some(SpecialKind::Corner),
            false => Some(SpecialKind::Fold),
        };
        let mut entry = run.entry(solver, &exact, spectrum, kind)?;
        let is_reached = |&side: &usize| {
            let passed = [-1.0, 1.0][side] * (family.value(&beyond.point.spline) - run.bounds[side]);
            passed >= 0.0
                || matches!(run.span, Span::To(target) if target == run.bounds[side])
                    && (entry.value - run.bounds[side]).abs() < 1e-12 * run.width()
        };
        let side = (0..2).find(is_reached);
        entry.value = side.map_or(entry.value, |side| run.bounds[side]);
        self.half.entries.push(entry);
        if side.is_some() || self.has_looped(kind, [&before.spline, &exact.spline, &beyond.point.spline]) {
            return Ok(Some(side.map_or_else(closed, |side| self.end_of_range(side))));
        }
        (self.heading, self.slopes, self.spectrum) = (beyond.tests[FOLD], None, Some(beyond.spectrum));
        self.tracker = Tracker::new(self.tracker.solver.clone(), beyond.point, self.tracker.step);
        Ok(None)
    }

    /// Takes one step, and says why the walk ends if it does.
    fn step(&mut self) -> Result<Option<End>> {
        let (run, family) = (self.run, self.run.family);
        let Step { from, to, length, phase, found, unresolved, end, corner } = self.next_step()?;
        if let Some(end) = self.keep(&found, &from.point.spline, &to.point.spline)? {
            return Ok(Some(end));
        }
        self.half.unresolved.extend(unresolved);
        let is_quiet = found.iter().all(|at| at.kind != Some(SpecialKind::Branch));
        self.phase = [phase, if is_quiet { self.phase[1] + (phase - self.phase[0]).abs() } else { 0.0 }];
        let mut slopes: Vec<f64> = from.tests.iter().zip(&to.tests).map(|(a, b)| (b - a) / length).collect();
        // The determinant is measured against each step's own start.
        slopes[BRANCH] /= to.tests[BRANCH].abs();
        // A fold that only a mode has shown is a turn all the same, which the slope must not report again.
        let turns = found.iter().filter(|at| at.kind == Some(SpecialKind::Fold)).count();
        let is_hidden = turns % 2 == 1 && !from.crosses(&to, FOLD) && to.tests[FOLD].abs() <= family.flat_slope();
        self.heading = if is_hidden { -to.tests[FOLD] } else { to.tests[FOLD] };
        let bend = slopes[FOLD];
        self.slopes = Some((length, slopes));

        let spectrum = self.move_to(to, end.is_some())?;
        if let Some(corner) = corner {
            return self.pass_corner(corner, &spectrum);
        }
        let (here, solver, reason) = (&self.tracker.here, &self.tracker.solver, end.as_ref().map(|end| end.0));
        let kind = (reason == Some(EndReason::BogdanovTakens)).then_some(SpecialKind::BogdanovTakens);
        let mut entry = run.entry(solver, here, &spectrum, kind)?;
        let is_reached = |bound: &f64| (bound - entry.value).abs() < 1e-12 * (run.width() + family.offset.abs());
        entry.value = run.bounds.into_iter().filter(|_| end.is_some()).find(is_reached).unwrap_or(entry.value);
        self.half.entries.push(entry);
        self.spectrum = Some(spectrum);
        if end.is_some() {
            return Ok(end);
        }
        if self.half.entries.len() * here.spline.values.len() > limits::COLLOCATION_NUMBERS {
            return Err(Error::input(format!("it holds the limit of {} numbers", limits::COLLOCATION_NUMBERS)));
        }
        self.limits.end_at(run, &self.tracker, bend)
    }
}
