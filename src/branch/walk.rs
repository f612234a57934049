//! The walk along a branch: how long each step may be, and when to stop.

use super::launch::Launch;
use super::run::ContinuationRun;
use super::special::{Scan, TestedPoint};
use super::{Branch, Solution, Span, SpecialPoint};
use crate::bvp::{Point, Scales, Solver, Spline, Tracker};
use crate::invariant::{PeriodicLayout, amplitude};
use crate::numerics::vector::{distance, dot, sub};
use crate::support::error::{Error, Result, attempt};
use crate::support::limits;
use crate::support::monitor::Task;
use crate::support::text::{number, rounded};

/// The part of the range that one step may cover by default, so that even a straight branch has ten solutions.
const DEFAULT_MAX_STEP: f64 = 0.1;
/// The two first steps lead different ways in the parameter if they differ by this part. At a fold they do not, and
/// keep their order.
const DISTINCT_DIRECTIONS: f64 = 0.01;
/// Special points within this part of the range from the start are the same point, found from both directions.
const AT_START: f64 = 1e-8;
/// At a regular start, the tangent agrees with the first step's to this cosine.
const REGULAR_TANGENT: f64 = 0.95;
/// And its determinant is at least this part of the first step's. At a branch point it is only rounding.
const REGULAR_DETERMINANT: f64 = 1e-4;
/// The arclength of the first full step, in the solution's scales. Steps adapt from there.
const FIRST_STEP: f64 = 0.04;
/// The longest step of an equilibrium and of an orbit. Longer ones can pass two special points at once; shorter ones
/// cost time.
const LONGEST_STEPS: [f64; 2] = [0.25, 0.5];
/// The step with which the change of an orbit's amplitude is measured.
const NUDGE: f64 = 1e-9;
/// A step is tested for closing the branch if the parameter is within this many steps of the start's.
const NEAR_START: f64 = 3.0;
/// The branch is closed if it passes this near to its start, in the scales. That is ten times the accuracy with which
/// the pass is located; much more would close on a neighbouring turn of a spiral.
const CLOSING_GAP: f64 = 1e-5;
/// Further solutions that one step may spend on looking for hidden pairs of special points. It bounds the work where a
/// test stays near zero.
const MOST_EXTRA_POINTS: usize = 40;
/// A special point this part of the range outside it lies on its end.
const RANGE_SLACK: f64 = 1e-9;
/// Scales are kept while the wanted ones are within these factors. Each change costs a factorization, and stale scales
/// misjudge the step.
const STEADY_SCALES: std::ops::Range<f64> = 0.6..1.7;
/// A solution that has grown by this factor grows without bound.
const UNBOUNDED: f64 = 1e30;
/// An orbit at this part of its largest amplitude has shrunk to an equilibrium. The parameter is then within its
/// square of the Hopf point; nearer, the equations are singular.
const SHRUNK: f64 = 1e-4;
/// The period grows without bound if it has grown by the first factor, while doubling it moves the parameter by less
/// than the second, as a part of the range.
const LONG_PERIOD: (f64, f64) = (1e3, 1e-4);
/// The same for a homoclinic orbit, whose parameter converges exponentially while the period has hardly grown.
const STILL_PARAMETER: (f64, f64) = (1.2, 1e-9);
/// The parameter's slope must then change by less than this per arclength, which rules out a fold.
const STILL_SLOPE: f64 = 1e-6;

/// Why one direction of a branch ended.
#[derive(Clone, Default, PartialEq)]
enum EndReason {
    /// Its first step already lies outside the range.
    #[default]
    NotStarted,
    Closed,
    /// Any other reason, on which nothing further depends.
    Other(String),
}

impl std::fmt::Display for EndReason {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(match self {
            Self::NotStarted => "it leaves the range at once",
            Self::Closed => "the branch is closed, and has been gone round once",
            Self::Other(sentence) => sentence,
        })
    }
}

/// What was found in one direction from the start.
#[derive(Default)]
struct HalfBranch {
    solutions: Vec<(f64, Solution)>,
    special: Vec<SpecialPoint>,
    stopped: EndReason,
    scales: Option<Scales>,
}

impl ContinuationRun<'_> {
    pub fn branch(&self, mut launch: Launch) -> Result<Branch> {
        let (family, task) = (self.family, Task::start("follow"));
        log::info!("follow: pseudo-arclength continuation in {} from {}", family.name, number(self.start));
        let towards = |point: &Point| family.value(&point.spline) - self.start;
        let first_step =
            |a: &Point, b: &Point| (towards(a) - towards(b)).abs() > DISTINCT_DIRECTIONS * towards(a).abs();
        if let [a, b] = &launch.first_points[..]
            && first_step(a, b)
        {
            let wanted = if let Span::To(target) = self.span { target - self.start } else { 1.0 };
            launch.first_points.sort_by(|a, b| (wanted * towards(b)).total_cmp(&(wanted * towards(a))));
        }
        launch.first_points.truncate(if matches!(self.span, Span::To(_)) { 1 } else { 2 });
        let start = launch
            .start
            .as_ref()
            .map(|point| family.solution(&launch.solver, point, &family.spectrum(&launch.solver, point)?))
            .transpose()?;
        let mut halves: Vec<HalfBranch> = Vec::new();
        for first in &launch.first_points {
            let leaves_range = !(self.bounds[0]..=self.bounds[1]).contains(&family.value(&first.spline));
            if !leaves_range && halves.iter().all(|half| half.stopped != EndReason::Closed) {
                halves.push(self.half(launch.solver.fresh(), launch.start.as_ref(), first, &task)?);
            }
        }
        let (back, forth) =
            (if halves.len() > 1 { halves.pop() } else { None }.unwrap_or_default(), halves.pop().unwrap_or_default());
        let (values, solutions): (Vec<f64>, Vec<Solution>) = back
            .solutions
            .into_iter()
            .rev()
            .chain(start.map(|start| (self.start, start)))
            .chain(forth.solutions)
            .unzip();
        if solutions.is_empty() {
            return Err(super::no_branch("it leaves the range at once")
                .with_hint("it lies on the other side of the special point"));
        }
        let mut special: Vec<SpecialPoint> = back.special.into_iter().rev().chain(forth.special).collect();
        let at_start = |point: &SpecialPoint| (point.value() - self.start).abs() < AT_START * self.width();
        special.dedup_by(|a, b| a.kind() == b.kind() && at_start(a) && at_start(b));
        let is_closed = forth.stopped == EndReason::Closed;
        if is_closed
            && special.len() > 1
            && at_start(&special[0])
            && special.last().is_some_and(|last| at_start(last) && last.kind() == special[0].kind())
        {
            special.pop();
        }
        let stopped = match (back.stopped, forth.stopped) {
            (back, forth) if back == EndReason::NotStarted || back == forth => forth.to_string(),
            (back, forth) => format!("at one end {back}; at the other {forth}"),
        };
        let scales = forth.scales.unwrap_or(launch.solver.scales);
        Ok(Branch {
            name: family.name.into(),
            span: self.span,
            options: family.options.clone(),
            values,
            solutions,
            special,
            stopped,
            is_closed: Some(is_closed),
            scales,
        })
    }

    fn half(&self, mut solver: Solver, start: Option<&Point>, first: &Point, task: &Task) -> Result<HalfBranch> {
        let (family, mut half) = (self.family, HalfBranch::default());
        if let Some(start) = start {
            // The first short step is searched for special points too, unless the start itself is one, where the tests
            // say nothing.
            let start = solver.point_at(start.spline.clone(), &first.tangent)?;
            let is_regular = solver.scales.inner(&start.tangent, &first.tangent) > REGULAR_TANGENT
                && start.determinant.relative_to(first.determinant).abs() > REGULAR_DETERMINANT;
            let mut scan = Scan { family, solver: &mut solver, reference: first, found: Vec::new(), budget: 0 };
            if is_regular
                && attempt(
                    "the search for special points in the first step",
                    scan.probe(start).and_then(|start| scan.between(&start, &scan.probe(first.clone())?, None)),
                )?
                .is_some()
            {
                half.special = scan.found;
            }
        } else {
            half.solutions.push((
                family.value(&first.spline),
                family.solution(&solver, first, &family.spectrum(&solver, first)?)?,
            ));
        }
        let origin = start.unwrap_or(first).spline.clone();
        let mut continuation = Continuation {
            run: self,
            tracker: Tracker::new(solver, first.clone(), FIRST_STEP),
            origin,
            first: first.spline.clone(),
            slopes: None,
            known: None,
            widest: 0.0,
            half,
        };
        let mut stopped = Ok(None);
        for _ in 0..family.options.max_steps {
            stopped = continuation.step();
            task.reached((family.value(&continuation.tracker.here.spline) - self.start).abs() / self.width());
            if !matches!(stopped, Ok(None)) {
                break;
            }
        }
        let place = format!("{} = {}", family.name, rounded(family.value(&continuation.tracker.here.spline), 9));
        continuation.half.stopped = match stopped {
            Ok(Some(reason)) => reason,
            Ok(None) => EndReason::Other(format!(
                "the limit of {} steps (`max_steps`) is reached at {place}",
                family.options.max_steps
            )),
            Err(error) if error.is_interrupt() => return Err(error),
            Err(error) => EndReason::Other(format!("it cannot be continued past {place}: {}", error.message())),
        };
        continuation.half.scales = Some(continuation.tracker.solver.scales);
        Ok(continuation.half)
    }
}

/// The state of the continuation in one direction.
struct Continuation<'a> {
    run: &'a ContinuationRun<'a>,
    tracker: Tracker,
    origin: Spline,
    first: Spline,
    /// The length of the last step, and each test's slope over it.
    slopes: Option<(f64, Vec<f64>)>,
    /// The tests of the present point, unless its mesh or scales have changed since.
    known: Option<TestedPoint>,
    /// The largest amplitude so far, for periodic orbits.
    widest: f64,
    half: HalfBranch,
}

impl Continuation<'_> {
    fn longest_step(&self) -> f64 {
        let (family, here, scales) = (self.run.family, &self.tracker.here, &self.tracker.solver.scales);
        let most = family.options.max_step.unwrap_or(DEFAULT_MAX_STEP * self.run.width());
        // The arclength of an orbit sums over all its states, so the same relative change is a longer step than for an
        // equilibrium.
        let cap = LONGEST_STEPS[usize::from(family.is_periodic())];
        let mut longest = (most / here.tangent.scalars[family.scalar].abs()).min(cap);
        if family.is_periodic() {
            // An orbit must not shrink through an equilibrium and come out the other side.
            let (now, soon) = (
                amplitude(&here.spline, &scales.states),
                amplitude(&here.spline.clone().plus(NUDGE, &here.tangent), &scales.states),
            );
            longest = if soon < now { longest.min(0.5 * now * NUDGE / (now - soon)) } else { longest };
        }
        longest
    }

    /// The next point, cut short at a bound or at the start, and the reason if that ends the walk.
    fn propose(&mut self) -> Result<(Point, Option<EndReason>)> {
        let (run, family) = (self.run, self.run.family);
        let ahead = run.bounds[usize::from(self.tracker.here.tangent.scalars[family.scalar] > 0.0)];
        let mut next = self.tracker.propose(self.longest_step(), Some((family.scalar, ahead + family.offset)))?;
        let (here, solver) = (&self.tracker.here, &mut self.tracker.solver);
        let scales = solver.scales.clone();
        let offset =
            |spline: &Spline| sub(&family.signature(spline, &scales), &family.signature(&self.origin, &scales));
        let reach = NEAR_START * scales.distance(&next.spline, &here.spline) * scales.scalars[family.scalar];
        if self.half.solutions.len() > 3 && (family.value(&here.spline) - family.value(&self.origin)).abs() < reach {
            let (heading, from, to) = (offset(&self.first), offset(&here.spline), offset(&next.spline));
            if dot(&from, &heading) < 0.0
                && dot(&to, &heading) >= 0.0
                && crate::numerics::vector::norm(&from) < 1.5 * distance(&from, &to)
            {
                let closing = attempt(
                    "the closing of the branch",
                    solver.locate(here, &next, 0.1 * CLOSING_GAP, |point| Ok(dot(&offset(&point.spline), &heading))),
                )?;
                if let Some((_, point)) =
                    closing.filter(|closing| crate::numerics::vector::norm(&offset(&closing.1.spline)) < CLOSING_GAP)
                {
                    return Ok((point, Some(EndReason::Closed)));
                }
            }
        }
        let scalar = next.spline.scalars[family.scalar];
        let passed = [(run.bounds[0], -1.0), (run.bounds[1], 1.0)]
            .into_iter()
            .find(|(bound, outward)| outward * (scalar - (bound + family.offset)) >= 0.0);
        let Some((bound, _)) = passed else { return Ok((next, None)) };
        if scalar != bound + family.offset {
            next = solver.reach(here, &next, family.scalar, bound + family.offset)?;
        }
        let reason = match run.span {
            Span::To(target) if bound != target => {
                format!("it turns away from the target, and passes {} = {}", family.name, number(bound))
            }
            Span::To(_) => format!("it reaches the target, {} = {}", family.name, number(bound)),
            Span::Between(..) => format!("it reaches the end of the range, {} = {}", family.name, number(bound)),
        };
        Ok((next, Some(EndReason::Other(reason))))
    }

    /// Takes one step, and says why the walk ends if it does.
    fn step(&mut self) -> Result<Option<EndReason>> {
        let (run, family) = (self.run, self.run.family);
        let (from, to, found, length, stopped) = loop {
            let (next, stopped) = self.propose()?;
            let (here, solver) = (&self.tracker.here, &mut self.tracker.solver);
            let length = solver.scales.distance(&next.spline, &here.spline);
            let mut scan = Scan { family, solver, reference: here, found: Vec::new(), budget: MOST_EXTRA_POINTS };
            let (from, to) = (self.known.take().map_or_else(|| scan.probe(here.clone()), Ok)?, scan.probe(next)?);
            let bends: Option<Vec<f64>> = self.slopes.as_ref().map(|(earlier, slopes)| {
                let bend = |((a, b), slope): ((&f64, &f64), &f64)| {
                    0.25 * (b - a - slope * length).abs() * length / (length + earlier)
                };
                from.tests.iter().zip(&to.tests).zip(slopes).map(bend).collect()
            });
            match scan.between(&from, &to, bends.as_deref()) {
                Ok(()) => break (from, to, scan.found, length, stopped),
                Err(error) if error.is_interrupt() => return Err(error),
                Err(error) => {
                    log::debug!("dropped a step of the branch: {}", error.message());
                    self.tracker.step = length;
                    self.tracker.shorten().map_err(|_| error)?;
                }
            }
        };
        // A branch can leave the range, fold and come back within one step. The step is then taken again, shorter.
        let within = |point: &SpecialPoint| {
            (run.bounds[0] - RANGE_SLACK * run.width()..=run.bounds[1] + RANGE_SLACK * run.width())
                .contains(&point.value())
        };
        if !found.iter().all(within) {
            self.tracker.step = length;
            return self.tracker.shorten().map(|()| None);
        }
        self.half.solutions.extend(found.iter().map(|point| (point.value(), point.solution().clone())));
        self.half.special.extend(found);
        let mut slopes: Vec<f64> = from.tests.iter().zip(&to.tests).map(|(a, b)| (b - a) / length).collect();
        // The determinant is measured against each step's own start.
        slopes[1] /= to.tests[1].abs();
        self.slopes = Some((length, slopes));

        let (old, wanted) =
            (&self.tracker.solver.scales, run.scales(&to.point.spline, Some(&self.tracker.solver.scales)));
        let pairs = old.states.iter().zip(&wanted.states).chain(old.scalars.iter().zip(&wanted.scalars));
        let rescale = pairs.into_iter().any(|(old, new)| !STEADY_SCALES.contains(&(new / old)));
        self.tracker.accept(to.point.clone(), rescale.then_some(wanted))?;
        let bound = to.point.spline.scalars[family.scalar];
        let remeshed = self.tracker.here.spline.mesh != to.point.spline.mesh;
        if stopped.is_some() && remeshed {
            let mut guess = self.tracker.here.spline.clone();
            guess.scalars[family.scalar] = bound;
            self.tracker.here = attempt(
                "the last solution on a new mesh",
                self.tracker.solver.point(&guess, &guess.scalar_axis(family.scalar)),
            )?
            .unwrap_or(self.tracker.here.clone());
        }
        let (here, solver) = (&self.tracker.here, &mut self.tracker.solver);
        let mut now = if rescale || remeshed {
            Scan { family, solver, reference: here, found: Vec::new(), budget: 0 }.probe(here.clone())?
        } else {
            to
        };
        now.tests[1] = now.tests[1].signum();
        let value = run.bounds.into_iter().find(|bound| {
            stopped.is_some()
                && (bound - family.value(&here.spline)).abs() < 1e-12 * (run.width() + family.offset.abs())
        });
        self.half
            .solutions
            .push((value.unwrap_or(family.value(&here.spline)), family.solution(solver, here, &now.spectrum)?));
        self.known = Some(now);
        if stopped.is_none() && self.half.solutions.len() * here.spline.values.len() > limits::COLLOCATION_NUMBERS {
            return Err(Error::input(format!("it holds the limit of {} numbers", limits::COLLOCATION_NUMBERS)));
        }
        Ok(stopped.or_else(|| self.degenerates().map(EndReason::Other)))
    }

    /// The reason to stop, if the solution is running off to infinity or shrinking to a point.
    fn degenerates(&mut self) -> Option<String> {
        let (family, here, scales) = (self.run.family, &self.tracker.here, &self.tracker.solver.scales);
        let place = format!("{} = {}", family.name, rounded(family.value(&here.spline), 7));
        let first = self.run.scales(&self.first, None);
        if !family.is_periodic() {
            let grown = scales
                .states
                .iter()
                .zip(&first.states)
                .chain(scales.scalars.iter().zip(&first.scalars))
                .all(|(now, first)| *now < UNBOUNDED * first);
            return (!grown).then(|| format!("the solution grows without bound near {place}"));
        }
        let size = amplitude(&here.spline, &first.states);
        self.widest = self.widest.max(size);
        if size < SHRUNK * self.widest {
            return Some(format!("the orbit shrinks to an equilibrium near {place}"));
        }
        let period = PeriodicLayout::of(family.model).period;
        let growth = here.spline.scalars[period] / self.first.scalars[period];
        let drift = (here.tangent.scalars[family.scalar] / here.tangent.scalars[period]).abs()
            * here.spline.scalars[period]
            / self.run.width();
        let is_still = self.slopes.as_ref().is_some_and(|slopes| slopes.1[0].abs() < STILL_SLOPE);
        (growth > LONG_PERIOD.0 && drift < LONG_PERIOD.1
            || growth > STILL_PARAMETER.0 && drift < STILL_PARAMETER.1 && is_still)
            .then(|| format!("the period grows without bound near {place}"))
    }
}
