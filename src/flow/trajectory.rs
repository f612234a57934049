//! `flow`, `flow_all` and the trajectory that `flow` returns.

use serde::{Deserialize, Serialize};

use super::runge_kutta::{self, Samples};
use super::{Crossing, Integrator, Linear, Section, Shot, Step, Watcher};
use crate::model::Model;
use crate::support::monitor::{Task, par_map};
use crate::support::text::{number, numbers};
use crate::support::vector::linspace;
use crate::support::{check, error::Error, error::Result, limits};

/// How [`Model::flow`] integrates.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum FlowMethod {
    /// Taylor series of high order.
    #[default]
    Taylor,
    /// Dormand and Prince's Runge–Kutta method of order 8.
    Dop853,
    /// Dormand and Prince's Runge–Kutta method of order 5.
    Dopri5,
}

options! {
    /// Options of [`Model::flow`] and [`Model::flow_all`].
    FlowOptions {
        /// The error of one step, relative to each state's own size.
        tol: f64 = 1e-12,
        /// The integrator.
        method: FlowMethod = FlowMethod::Taylor,
        /// Whether to compute the state transition matrix too. Only `flow` takes it.
        stm: bool = false,
        ;
        /// A section at whose first crossing the orbit ends. A start on it is no crossing.
        stop: Section,
    }
}

/// An orbit over a span of time.
#[derive(Clone, Serialize, Deserialize)]
pub struct Trajectory {
    model: Model,
    options: FlowOptions,
    times: Vec<f64>,
    points: Vec<Vec<f64>>,
    stm: Option<Vec<Vec<f64>>>,
}

/// Keeps several states of each step, and stops where another watcher does.
pub struct Recorder<W> {
    samples: Samples,
    dim: usize,
    /// How many numbers it may hold.
    room: usize,
    pub inner: W,
}

impl<W> Recorder<W> {
    const PER_STEP: usize = 4;

    pub fn new(start: &[f64], inner: W) -> Self {
        Self { samples: vec![(0.0, start.to_vec())], dim: start.len(), room: limits::STORED_NUMBERS, inner }
    }

    /// For one of several orbits that are kept together.
    pub fn sharing(self, orbits: usize) -> Self {
        Self { room: self.room / orbits, ..self }
    }

    /// A state also costs its time and the bookkeeping of a vector.
    fn is_full(&self) -> bool {
        self.samples.len() * (self.dim + 6) > self.room
    }

    pub fn into_trajectory(self, model: &Model, tol: f64) -> Result<Trajectory> {
        if self.is_full() {
            return Err(Error::input(format!(
                "the trajectory would hold more than the limit of {} numbers",
                limits::STORED_NUMBERS
            ))
            .with_hint("take a shorter time, or use `flow_all`, which keeps only the end"));
        }
        Ok(Trajectory::from_samples(model, tol, self.samples))
    }
}

impl<W: Watcher> Watcher for Recorder<W> {
    fn watch(&mut self, step: &Step) -> Option<f64> {
        let stop = self.inner.watch(step);
        for part in 1..=Self::PER_STEP {
            let share = stop.unwrap_or(1.0) * part as f64 / Self::PER_STEP as f64;
            self.samples.push((step.time(share), step.state(share)[..self.dim].to_vec()));
        }
        stop.or(self.is_full().then_some(1.0))
    }

    fn may_stop(&self) -> bool {
        self.inner.may_stop()
    }
}

impl<W: Watcher> Watcher for Option<W> {
    fn watch(&mut self, step: &Step) -> Option<f64> {
        self.as_mut()?.watch(step)
    }

    fn may_stop(&self) -> bool {
        self.is_some()
    }
}

impl FlowOptions {
    /// Checks the options, and gives the plane of `stop`.
    fn checked(&self, model: &Model, duration: f64) -> Result<Option<Linear>> {
        check::finite("the time", duration)?;
        check::tolerance(self.tol)?;
        self.stop.as_ref().map(|section| section.check_model(model).map(|()| section.height())).transpose()
    }
}

impl Model {
    /// The orbit from `start` over `duration`, which may be negative.
    pub fn flow(&self, start: &[f64], duration: f64, options: &FlowOptions) -> Result<Trajectory> {
        self.field(start)?;
        let (stop, dim) = (options.checked(self, duration)?, self.dim());
        let mut extended = start.to_vec();
        if options.stm {
            extended.extend((0..dim * dim).map(|entry| f64::from(entry % (dim + 1) == 0)));
        }
        let (mut trajectory, end) = if options.method == FlowMethod::Taylor {
            let integrator = if options.stm {
                Integrator::variational(self, options.tol)
            } else {
                Integrator::new(self, options.tol)
            };
            let recorder = Recorder::new(start, stop.as_ref().map(|height| Crossing::new(height, start)));
            let shot = integrator?.run_one(&extended, duration, recorder)?;
            shot.check()?;
            let mut trajectory = shot.watcher.into_trajectory(self, options.tol)?;
            trajectory.times.pop();
            trajectory.times.push(shot.time);
            (trajectory, shot.state)
        } else {
            let mut samples =
                runge_kutta::solve(self, options.method, options.tol, &extended, duration, stop.as_ref())?;
            let end = samples[samples.len() - 1].1.clone();
            samples.iter_mut().for_each(|sample| sample.1.truncate(dim));
            (Trajectory::from_samples(self, options.tol, samples), end)
        };
        trajectory.stm = options
            .stm
            .then(|| (0..dim).map(|row| (1..=dim).map(|column| end[column * dim + row]).collect()).collect());
        trajectory.options = options.clone();
        Ok(trajectory)
    }

    /// Where the orbit from each state ends, computed in lanes on all cores.
    pub fn flow_all(
        &self,
        states: &[impl AsRef<[f64]> + Sync],
        duration: f64,
        options: &FlowOptions,
    ) -> Result<Vec<Vec<f64>>> {
        const BLOCK: usize = 1 << 16;
        let stop = options.checked(self, duration)?;
        if options.stm {
            return Err(Error::input("`flow_all` gives no transition matrices").with_hint("use `flow` with `stm`"));
        }
        let about = |index: usize| move |error: Error| error.context(format!("state {index}"));
        for (index, state) in states.iter().enumerate() {
            self.check_state(state.as_ref()).map_err(about(index))?;
        }
        let (integrator, task) = (Integrator::new(self, options.tol)?, Task::start("flow_all"));
        let mut ends = Vec::with_capacity(states.len());
        for block in states.chunks(BLOCK) {
            let starts = block.iter().map(AsRef::as_ref);
            let results = match (options.method, &stop) {
                (FlowMethod::Taylor, None) => {
                    ends_of(integrator.run(starts.map(|x| Shot::new(x.to_vec(), duration, ())))?)
                }
                (FlowMethod::Taylor, Some(height)) => {
                    ends_of(integrator.run(starts.map(|x| Shot::new(x.to_vec(), duration, Crossing::new(height, x))))?)
                }
                (method, _) => par_map(starts, |start| {
                    let samples = runge_kutta::solve(self, method, options.tol, start, duration, stop.as_ref());
                    Ok(samples.map(|mut samples| samples.swap_remove(samples.len() - 1).1))
                })?,
            };
            for end in results {
                ends.push(end.map_err(about(ends.len()))?);
            }
            task.reached(ends.len() as f64 / states.len() as f64);
        }
        Ok(ends)
    }
}

fn ends_of<W>(shots: Vec<Shot<W>>) -> Vec<Result<Vec<f64>>> {
    shots.into_iter().map(|shot| shot.check().map(|()| shot.state)).collect()
}

impl Trajectory {
    pub(crate) fn from_samples(model: &Model, tol: f64, samples: Samples) -> Self {
        let (times, points) = samples.into_iter().unzip();
        Self { model: model.clone(), options: FlowOptions::default().tol(tol), times, points, stm: None }
    }

    /// The model.
    pub fn model(&self) -> &Model {
        &self.model
    }

    /// The times of [`Self::points`], from zero.
    pub fn times(&self) -> &[f64] {
        &self.times
    }

    /// States along the orbit, a few for each step.
    pub fn points(&self) -> &[Vec<f64>] {
        &self.points
    }

    /// The last state.
    pub fn end(&self) -> &[f64] {
        &self.points[self.points.len() - 1]
    }

    /// The last time. It falls short of the time asked for if the orbit met `stop`.
    pub fn duration(&self) -> f64 {
        self.times[self.times.len() - 1]
    }

    /// The derivative of the end by the start at fixed time, as rows, if it was asked for.
    pub fn stm(&self) -> Option<&[Vec<f64>]> {
        self.stm.as_deref()
    }

    /// The state at any time within the trajectory, to the full tolerance.
    pub fn at(&self, time: f64) -> Result<Vec<f64>> {
        let duration = self.duration();
        if !(time == 0.0 || (0.0..=1.0 + 1e-12).contains(&(time / duration))) {
            return Err(Error::input(format!(
                "the time {} is outside the trajectory, which runs from 0 to {}",
                number(time),
                number(duration)
            )));
        }
        let index = self.index_before(time);
        let options = FlowOptions::default().tol(self.options.tol).method(self.options.method);
        Ok(self.model.flow_all(&self.points[index..=index], time - self.times[index], &options)?.swap_remove(0))
    }

    fn index_before(&self, time: f64) -> usize {
        self.times.partition_point(|earlier| earlier.abs() <= time.abs()).max(1) - 1
    }

    /// The states at many times within the trajectory, computed in lanes.
    pub(crate) fn at_each(&self, times: impl IntoIterator<Item = f64>) -> Result<Vec<Vec<f64>>> {
        let shot = |time: f64| {
            Shot::new(self.points[self.index_before(time)].clone(), time - self.times[self.index_before(time)], ())
        };
        ends_of(Integrator::new(&self.model, self.options.tol)?.run(times.into_iter().map(shot))?).into_iter().collect()
    }

    /// The same orbit at evenly spaced times, for measures that must not depend on the integrator's steps.
    pub(crate) fn resampled(&self, count: usize) -> Result<Self> {
        let times = linspace(0.0, self.duration(), count);
        Ok(Self { points: self.at_each(times.iter().copied())?, times, ..self.clone() })
    }

    /// The time and the state of each crossing of the section, in either direction. A start on it is no crossing.
    pub fn crossings(&self, section: &Section) -> Result<Vec<(f64, Vec<f64>)>> {
        struct Collect<'a>(Crossing<'a>, Samples);
        impl Watcher for Collect<'_> {
            fn watch(&mut self, step: &Step) -> Option<f64> {
                self.1.extend(self.0.within(step).into_iter().map(|share| (step.time(share), step.state(share))));
                None
            }
        }
        // The pieces overlap a little, so that a crossing at a joint is not lost.
        const OVERLAP: f64 = 1e-7;
        section.check_model(&self.model)?;
        let height = section.height();
        let pieces = self.times.windows(2).zip(&self.points).map(|(times, start)| {
            Shot::new(
                start.clone(),
                (times[1] - times[0]) * (1.0 + OVERLAP),
                Collect(Crossing::new(&height, start), Vec::new()),
            )
        });
        let mut crossings: Samples = Vec::new();
        for (shot, &start) in Integrator::new(&self.model, self.options.tol)?.run(pieces)?.into_iter().zip(&self.times)
        {
            for (time, state) in shot.watcher.1 {
                if crossings.last().is_none_or(|last| (start + time - last.0).abs() > 10.0 * OVERLAP * shot.time.abs())
                {
                    crossings.push((start + time, state));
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
            self.points.len(),
            numbers(self.end())
        )
    }
}
