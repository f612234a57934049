//! `flow`, and the trajectory that it returns.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use serde::{Deserialize, Serialize};

use super::states::States;
use super::stepping::failure::stiffness;
use super::taylor::kernel::series_order;
use super::{Crossing, EventHandler, FlowOptions, Section, Shot, Step, Stopper, stochastic};
use crate::model::Model;
use crate::model::period::check_clock;
use crate::numerics::rounding::ROUNDING_OF_RESULT;
use crate::numerics::vector::{lerp, linspace};
use crate::support::monitor::warn;
use crate::support::simd::vectorized;
use crate::support::text::{number, numbers};
use crate::support::{error::Error, error::Result, limits};

/// An orbit over a span of time.
#[derive(Clone, Serialize, Deserialize)]
pub struct Trajectory {
    model: Model,
    options: FlowOptions,
    times: Vec<f64>,
    points: Arc<States>,
    stm: Option<Vec<Vec<f64>>>,
}

/// Times since the start, with their states.
type Samples = Vec<(f64, Vec<f64>)>;

const HOLDS_AT_ONCE: &str = "`stop` holds at the start, so the trajectory has no duration";

/// The states of each step that a trajectory keeps.
pub const PER_STEP: usize = 4;

/// Keeps several states of each step, and stops where another event handler does.
pub struct Recorder<W> {
    times: Vec<f64>,
    /// One state after another.
    values: Vec<f64>,
    dim: usize,
    /// Whether the steps are so short that their ends suffice.
    keeps_ends_only: bool,
    /// The states that it holds, with those of the orbits that it is kept together with.
    held: Arc<AtomicUsize>,
    pub inner: W,
}

impl Recorder<()> {
    /// One that keeps only the end of each step.
    pub fn of_ends(start: &[f64]) -> Self {
        Self { keeps_ends_only: true, ..Self::new(start, ()) }
    }
}

impl<W> Recorder<W> {
    pub fn new(start: &[f64], inner: W) -> Self {
        Self {
            times: vec![0.0],
            values: start.to_vec(),
            dim: start.len(),
            keeps_ends_only: false,
            held: Arc::default(),
            inner,
        }
    }

    /// For one of several orbits that are kept together.
    pub fn sharing(self, held: &Arc<AtomicUsize>) -> Self {
        Self { held: held.clone(), ..self }
    }

    fn keep<const N: usize>(&mut self, step: &Step, thetas: [f64; N]) {
        self.times.extend(thetas.map(|theta| step.time(theta)));
        let first = self.values.len();
        self.values.resize(first + N * self.dim, 0.0);
        vectorized(
            #[inline(always)]
            || step.write_states(thetas, &mut self.values[first..]),
        );
        self.held.fetch_add(N, Relaxed);
    }

    /// A state also costs its time and the bookkeeping of a vector.
    fn is_full(&self) -> bool {
        self.held.load(Relaxed) * (self.dim + 6) > limits::STORED_NUMBERS
    }

    pub fn into_trajectory(self, model: &Model, tol: f64) -> Result<Trajectory> {
        self.check_room(model, series_order(tol), 0.0)?;
        Ok(Trajectory::new(model, tol, self.times, self.values))
    }

    fn check_room(&self, model: &Model, order: usize, start: f64) -> Result<()> {
        let Some(time) = self.times.last().filter(|_| self.is_full()) else { return Ok(()) };
        let (per_step, recent) = (if self.keeps_ends_only { 1 } else { PER_STEP }, (self.times.len() - 1).min(400));
        let step = (time - self.times[self.times.len() - 1 - recent]) * per_step as f64 / recent as f64;
        let last = &self.values[self.values.len() - self.dim..];
        let cause = stiffness(&model.timed_jacobian(last, start + time), step, order);
        let cause = cause.map(|cause| format!(": {cause}")).unwrap_or_default();
        Err(Error::input(format!(
            "the trajectory would hold more than the limit of {} numbers{cause}",
            limits::STORED_NUMBERS
        ))
        .with_hint("take a shorter time, or use `flow_all`, which keeps only the end"))
    }
}

impl<W: EventHandler> EventHandler for Recorder<W> {
    fn on_step(&mut self, step: &Step) -> Option<f64> {
        let stop = self.inner.on_step(step);
        let end = stop.unwrap_or(1.0);
        if self.keeps_ends_only {
            self.keep(step, [end]);
        } else {
            self.keep::<PER_STEP>(step, std::array::from_fn(|part| end * (part + 1) as f64 / PER_STEP as f64));
        }
        stop.or(self.is_full().then_some(1.0))
    }

    fn may_stop(&self) -> bool {
        self.inner.may_stop()
    }

    fn looks_within(&self) -> bool {
        !self.keeps_ends_only || self.inner.looks_within()
    }
}

impl<W: EventHandler> EventHandler for Option<W> {
    fn on_step(&mut self, step: &Step) -> Option<f64> {
        self.as_mut()?.on_step(step)
    }

    fn may_stop(&self) -> bool {
        self.is_some()
    }

    fn looks_within(&self) -> bool {
        self.is_some()
    }
}

impl Model {
    /// The orbit from `start` over `duration`, which may be negative.
    ///
    /// ```
    /// # use saddlepass::*;
    /// let spring = Model::mechanical(["x"], "x^2/2").build()?;
    /// let orbit = spring.flow(&[1.0, 0.0], 2.0, &FlowOptions::default())?;
    /// assert!((orbit.at(1.5)?[0] - 1.5f64.cos()).abs() < 1e-11);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn flow(&self, start: &[f64], duration: f64, options: &FlowOptions) -> Result<Trajectory> {
        log::info!("flow: the method {:?}, to {:e}", options.method, options.tol);
        self.check_state(start)?;
        let (stop, dim, start_time) = (options.checked(self, duration, &[])?, self.dim(), options.start_time());
        check_clock(self, start_time, duration)?;
        self.field_at_time(start, start_time)?;
        if self.is_noisy() {
            let samples = stochastic::trajectory(self, start, duration, options)?;
            if samples.len() == 1 && duration != 0.0 {
                warn(HOLDS_AT_ONCE.into());
            }
            return Ok(Trajectory { options: options.clone(), ..Trajectory::from_samples(self, options.tol, samples) });
        }
        let mut extended = start.to_vec();
        if options.stm {
            extended.extend((0..dim * dim).map(|entry| f64::from(entry % (dim + 1) == 0)));
        }
        let (integrator, keeps_ends_only) = (options.integrator(self, options.stm)?, options.method.is_pair());
        let recorder = Recorder {
            keeps_ends_only,
            ..Recorder::new(start, stop.as_ref().map(|stop| Stopper::new(stop, start_time)))
        };
        let mut shot = integrator.run_shot(Shot::new(extended, duration, recorder).starting_at(start_time))?;
        shot.handler.check_room(self, integrator.order, start_time)?;
        shot.check()?;
        let met = shot.handler.inner.as_ref().and_then(|stopper| stopper.met);
        stop.iter().zip(met).for_each(|(stop, part)| stop.snap(part, &mut shot.state));
        let (Recorder { mut times, mut values, .. }, end) = (shot.handler, shot.state);
        if met.is_some() && shot.time == 0.0 {
            warn(HOLDS_AT_ONCE.into());
            times.truncate(1);
        }
        times.pop();
        values.truncate(times.len() * dim);
        times.push(shot.time);
        values.extend(&end[..dim]);
        times.iter_mut().for_each(|time| *time += start_time);
        let stm = options
            .stm
            .then(|| (0..dim).map(|row| (1..=dim).map(|column| end[column * dim + row]).collect()).collect());
        Ok(Trajectory { options: options.clone(), stm, ..Trajectory::new(self, options.tol, times, values) })
    }
}

impl Trajectory {
    fn new(model: &Model, tol: f64, times: Vec<f64>, values: Vec<f64>) -> Self {
        let points = States::new(values.len() / times.len().max(1), values).into();
        Self { model: model.clone(), options: FlowOptions::default().tol(tol), times, points, stm: None }
    }

    pub(crate) fn from_samples(model: &Model, tol: f64, samples: Samples) -> Self {
        let (times, points): (_, Vec<Vec<f64>>) = samples.into_iter().unzip();
        Self::new(model, tol, times, points.concat())
    }

    /// The same points, as an orbit of a model that agrees with its own there.
    pub(crate) fn of_model(&self, model: &Model) -> Self {
        Self { model: model.clone(), ..self.clone() }
    }

    /// The model.
    pub fn model(&self) -> &Model {
        &self.model
    }

    /// The times of [`Self::points`], from the start, which is zero by default.
    pub fn times(&self) -> &[f64] {
        &self.times
    }

    /// States along the orbit, a few for each step.
    pub fn points(&self) -> &[Vec<f64>] {
        self.points.rows()
    }

    /// The same, without the copy that those keep.
    pub(crate) fn states(&self) -> impl DoubleEndedIterator<Item = &[f64]> + ExactSizeIterator {
        self.points.iter()
    }

    /// The last state.
    pub fn end(&self) -> &[f64] {
        self.points.get(self.times.len() - 1)
    }

    /// The time from the first state to the last. It falls short of the time asked for if the orbit met `stop`.
    pub fn duration(&self) -> f64 {
        self.times[self.times.len() - 1] - self.times[0]
    }

    /// The derivative of the end by the start at fixed time, as rows, if it was asked for.
    pub fn stm(&self) -> Option<&[Vec<f64>]> {
        self.stm.as_deref()
    }

    /// The state at any time within the trajectory, to the full tolerance.
    pub fn at(&self, time: f64) -> Result<Vec<f64>> {
        Ok(self.at_times(&[time])?.swap_remove(0))
    }

    /// The state at each of several times within the trajectory, to the full tolerance.
    pub fn at_times(&self, times: &[f64]) -> Result<Vec<Vec<f64>>> {
        let (first, last) = (self.times[0], self.times[self.times.len() - 1]);
        let margin = ROUNDING_OF_RESULT * self.duration().abs() + 2.0 * f64::EPSILON * first.abs();
        if let Some(&time) =
            times.iter().find(|time| !(first.min(last) - margin..=first.max(last) + margin).contains(time))
        {
            let [time, first, last] = [time, first, last].map(number);
            return Err(Error::input(format!(
                "the time {time} is outside the trajectory, which runs from {first} to {last}"
            )));
        }
        self.at_each(times.iter().map(|time| time.clamp(first.min(last), first.max(last))))
    }

    /// The orbit from the last point before a time, up to that time.
    pub(crate) fn shot_to(&self, time: f64) -> Shot<()> {
        let direction = self.duration().signum();
        let index = self.times.partition_point(|earlier| direction * (time - earlier) >= 0.0).max(1) - 1;
        Shot::new(self.points.get(index).to_vec(), time - self.times[index], ()).starting_at(self.times[index])
    }

    /// A noisy orbit is known only at its points, and is taken as straight between them.
    fn between_points(&self, time: f64) -> Vec<f64> {
        match self.times.partition_point(|&own| own <= time).max(1) {
            next if next == self.times.len() => self.end().to_vec(),
            next => lerp(
                self.points.get(next - 1),
                self.points.get(next),
                (time - self.times[next - 1]) / (self.times[next] - self.times[next - 1]),
            ),
        }
    }

    fn straight_crossings(&self, section: &Section) -> Samples {
        let (planes, mut found) = (section.height(), Samples::new());
        for (times, points) in self.times.windows(2).zip(self.points().windows(2)) {
            for theta in planes.between(&points[0], &points[1]) {
                let mut state = lerp(&points[0], &points[1], theta);
                planes.snap(&mut state);
                found.push((times[0] + theta * (times[1] - times[0]), state));
            }
        }
        found
    }

    /// The states at many times within the trajectory, computed in lanes.
    pub(crate) fn at_each(&self, times: impl IntoIterator<Item = f64>) -> Result<Vec<Vec<f64>>> {
        if self.model.is_noisy() {
            return Ok(times.into_iter().map(|time| self.between_points(time)).collect());
        }
        let shots =
            self.options.integrator(&self.model, false)?.run(times.into_iter().map(|time| self.shot_to(time)))?;
        shots.into_iter().map(|shot| shot.check().map(|()| shot.state)).collect()
    }

    /// The same orbit at evenly spaced times, for measures that must not depend on the integrator's steps.
    pub(crate) fn resampled(&self, count: usize) -> Result<Self> {
        let times = linspace(self.times[0], self.times[self.times.len() - 1], count);
        let points = States::new(self.end().len(), self.at_each(times.iter().copied())?.concat()).into();
        Ok(Self { points, times, ..self.clone() })
    }

    /// The time and the state of each crossing of the section, in either direction. A start on it is no crossing.
    pub fn crossings(&self, section: &Section) -> Result<Vec<(f64, Vec<f64>)>> {
        struct Collect<'a>(Crossing<'a>, Samples);
        impl EventHandler for Collect<'_> {
            fn on_step(&mut self, step: &Step) -> Option<f64> {
                self.1.extend(self.0.within(step).into_iter().map(|theta| (step.time(theta), step.state(theta))));
                None
            }
        }
        section.check_model(&self.model)?;
        if self.model.is_noisy() {
            return Ok(self.straight_crossings(section));
        }
        // The pieces overlap a little, so that a crossing at a joint is not lost. One beside a switch can be so short
        // that the overlap must come from the rounding of the time.
        const OVERLAP: f64 = 1e-7;
        let overlap = |times: &[f64]| {
            let span = times[1] - times[0];
            (OVERLAP * span.abs()).max(ROUNDING_OF_RESULT * (times[1] - self.times[0]).abs()).copysign(self.duration())
        };
        let height = section.height();
        let pieces = self.times.windows(2).zip(self.points.iter()).map(|(times, start)| {
            let collect = Collect(Crossing::new(&height), Vec::new());
            Shot::new(start.to_vec(), times[1] - times[0] + overlap(times), collect).starting_at(times[0])
        });
        let mut crossings: Samples = Vec::new();
        for (shot, times) in
            self.options.integrator(&self.model, false)?.run(pieces)?.into_iter().zip(self.times.windows(2))
        {
            for (time, mut state) in shot.handler.1 {
                if crossings.last().is_none_or(|last| (times[0] + time - last.0).abs() > 10.0 * overlap(times).abs()) {
                    height.snap(&mut state);
                    crossings.push((times[0] + time, state));
                }
            }
        }
        Ok(crossings)
    }
}

impl std::fmt::Display for Trajectory {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(
            f,
            "trajectory of duration {} with {} points, ending at {}",
            number(self.duration()),
            self.times.len(),
            numbers(self.end())
        )
    }
}
