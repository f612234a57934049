//! Runs many orbits through the lanes, on all cores. A lane is refilled when its orbit ends.

use std::sync::Arc;

use pulp::Arch;

use super::Step;
use super::kernel::{Lanes, NEGLIGIBLE, PER_ORDER, rough_log2};
use super::program::Program;
use crate::formula::{Graph, Id};
use crate::model::Model;
use crate::support::error::{Error, Result};
use crate::support::limits;
use crate::support::monitor::{checkpoint, count_steps, par_map};
use crate::support::simd::chosen_instruction_set;
use crate::support::text::{number, numbers};

/// Observes an orbit step by step.
pub trait Watcher: Send {
    /// False for a watcher that needs no steps.
    const WATCHES: bool = true;

    /// The share of the step at which to stop, if the orbit should.
    fn watch(&mut self, step: &Step) -> Option<f64>;

    /// Whether the orbit may end long before its duration.
    fn may_stop(&self) -> bool {
        Self::WATCHES
    }
}

impl Watcher for () {
    const WATCHES: bool = false;

    fn watch(&mut self, _: &Step) -> Option<f64> {
        None
    }
}

impl<F: FnMut(&Step) -> Option<f64> + Send> Watcher for F {
    fn watch(&mut self, step: &Step) -> Option<f64> {
        self(step)
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Outcome {
    /// It ran for its whole duration.
    Finished,
    /// Its watcher stopped it.
    Stopped,
    Singular,
}

/// One initial-value problem. Integration moves `state` and `time` to where the orbit ends.
pub struct Shot<W> {
    pub state: Vec<f64>,
    pub time: f64,
    pub outcome: Outcome,
    pub watcher: W,
    duration: f64,
}

impl<W> Shot<W> {
    pub fn new(state: Vec<f64>, duration: f64, watcher: W) -> Self {
        Self { state, time: 0.0, outcome: Outcome::Finished, watcher, duration }
    }

    pub fn check(&self) -> Result<()> {
        if self.outcome == Outcome::Singular { Err(singular_orbit(self.time, &self.state)) } else { Ok(()) }
    }
}

pub fn singular_orbit(time: f64, state: &[f64]) -> Error {
    Error::convergence(format!("the orbit blows up or meets a singularity at t = {}", number(time))).with_hint(format!(
        "its last state is {}; end it sooner, or with `stop`",
        numbers(&state[..state.len().min(8)])
    ))
}

pub fn overlong_orbit(start: &[f64], time: f64) -> Error {
    let start = numbers(&start[..start.len().min(8)]);
    Error::convergence(format!("the orbit from {start} needs more than the limit of {} steps", limits::STEPS))
        .with_hint(format!("it reached t = {}; take a shorter time, or a model that is less stiff", number(time)))
}

#[derive(Clone)]
pub struct Integrator {
    program: Arc<Program>,
    tol: f64,
    pub(super) arch: Arch,
}

/// The orbit that a lane carries.
#[derive(Clone, Copy)]
struct Occupant {
    shot: usize,
    time: f64,
    duration: f64,
    steps: usize,
    /// Expansions in a row that overflowed.
    overflows: u32,
    last_step: bool,
}

impl Integrator {
    pub fn new(model: &Model, tol: f64) -> Result<Self> {
        let (graph, field) = model.field_graph();
        Ok(Self { program: model.derived(|| Ok(Program::new(graph, field)))?, tol, arch: chosen_instruction_set() })
    }

    /// For a field that is no model's own.
    pub fn of_field(graph: &Graph, field: &[Id], tol: f64) -> Self {
        Self { program: Arc::new(Program::new(graph, field)), tol, arch: chosen_instruction_set() }
    }

    /// For the state followed by the columns of its transition matrix.
    pub fn variational(model: &Model, tol: f64) -> Result<Self> {
        struct Variational(Arc<Program>);
        let (graph, field) = model.field_graph();
        let program = model.derived(|| Ok(Variational(Arc::new(Program::variational(graph, field)))))?.0.clone();
        Ok(Self { program, tol, arch: chosen_instruction_set() })
    }

    pub fn run<W: Watcher>(&self, shots: impl IntoIterator<Item = Shot<W>>) -> Result<Vec<Shot<W>>> {
        let mut shots: Vec<Shot<W>> = shots.into_iter().collect();
        let threads = rayon::current_num_threads();
        // Each share ends with idle lanes, which is a poor bargain where the other threads may have work of their own.
        let least = if rayon::current_thread_index().is_some() { 256 } else { 16 };
        let share = if threads == 1 { shots.len().max(1) } else { shots.len().div_ceil(threads).clamp(least, 512) };
        par_map(shots.chunks_mut(share), |shots| self.run_in_lanes(shots))?;
        Ok(shots)
    }

    pub fn run_one<W: Watcher>(&self, state: &[f64], duration: f64, watcher: W) -> Result<Shot<W>> {
        let mut shots = [Shot::new(state.to_vec(), duration, watcher)];
        self.run_in_lanes(&mut shots)?;
        let [shot] = shots;
        Ok(shot)
    }

    fn run_in_lanes<W: Watcher>(&self, shots: &mut [Shot<W>]) -> Result<()> {
        let mut lanes = Lanes::new(&self.program, self.arch, self.tol, shots.len());
        let mut occupants: Vec<Option<Occupant>> = vec![None; lanes.count];
        let (mut waiting, mut busy, mut steps) = (0, 0, 0);
        for round in 0usize.. {
            while busy < lanes.count && waiting < shots.len() {
                let (shot, free) = (&shots[waiting], occupants.iter().position(Option::is_none));
                if let Some(lane) = free.filter(|_| shot.duration != 0.0) {
                    set_state(&mut lanes, lane, &shot.state);
                    lanes.unit[lane] = shot.duration;
                    occupants[lane] = Some(Occupant {
                        shot: waiting,
                        time: 0.0,
                        duration: shot.duration,
                        steps: 0,
                        overflows: 0,
                        last_step: false,
                    });
                    busy += 1;
                }
                waiting += 1;
            }
            if busy == 0 {
                break;
            }
            if round % 64 == 0 {
                checkpoint()?;
                occupants.iter().flatten().try_for_each(|occupant| occupant.check_length(&shots[occupant.shot]))?;
            }
            lanes.expand();
            for (lane, occupant) in occupants.iter_mut().enumerate() {
                lanes.stride[lane] = occupant.as_mut().map_or(0.0, |occupant| occupant.plan(&lanes, lane));
            }
            lanes.advance(W::WATCHES);
            steps += busy as u64;
            for (lane, place) in occupants.iter_mut().enumerate() {
                if place.as_mut().is_some_and(|occupant| !occupant.settle(&mut lanes, lane, &mut shots[occupant.shot]))
                {
                    *place = None;
                    lanes.unit[lane] = 0.0;
                    busy -= 1;
                }
            }
        }
        count_steps(steps);
        Ok(())
    }
}

fn set_state(lanes: &mut Lanes, lane: usize, state: &[f64]) {
    let count = lanes.count;
    state.iter().enumerate().for_each(|(i, &value)| lanes.state[i * count + lane] = value);
}

impl Occupant {
    /// The stride to take, or zero if the series overflowed.
    #[inline]
    fn plan(&mut self, lanes: &Lanes, lane: usize) -> f64 {
        let mut stride = lanes.stride[lane];
        if self.steps == 0 || stride < 0.4 {
            let unlimited = if self.steps == 0 { 1.0 / 1024.0 } else { 1.0 };
            stride = careful_stride(&Step { lanes, lane, start_time: 0.0, span: 0.0 }, unlimited);
        }
        let (unit, remaining) = (lanes.unit[lane], self.duration - self.time);
        self.last_step = (stride * unit).abs() >= remaining.abs();
        if self.last_step { remaining / unit } else { stride }
    }

    /// Accounts for the step just taken. False when the orbit has ended.
    #[inline]
    fn settle<W: Watcher>(&mut self, lanes: &mut Lanes, lane: usize, shot: &mut Shot<W>) -> bool {
        let span = lanes.stride[lane] * lanes.unit[lane];
        let step = Step { lanes, lane, start_time: self.time, span };
        if !self.last_step && span.abs() <= 4.0 * f64::EPSILON * self.time.abs() {
            shot.state.iter_mut().enumerate().for_each(|(i, value)| *value = step.coefficient(i, 0));
            (shot.time, shot.outcome) = (self.time, Outcome::Singular);
            // An overflow may only mean that the unit of time is far too long.
            self.overflows += 1;
            set_state(lanes, lane, &shot.state);
            lanes.unit[lane] *= 1e-8;
            return span == 0.0 && self.overflows < if self.steps == 0 { 38 } else { 2 };
        }
        if W::WATCHES
            && let Some(share) = shot.watcher.watch(&step)
        {
            (shot.state, shot.time, shot.outcome) = (step.state(share), step.time(share), Outcome::Stopped);
            return false;
        }
        self.time += span;
        self.steps += 1;
        self.overflows = 0;
        if self.last_step {
            step.write_end(&mut shot.state);
            let is_finite = shot.state.iter().all(|value| value.is_finite());
            (shot.time, shot.outcome) =
                if is_finite { (self.duration, Outcome::Finished) } else { (self.time, Outcome::Singular) };
            return false;
        }
        lanes.unit[lane] = span;
        true
    }

    /// Fails the whole batch, whose other orbits would most likely take as long to fail.
    fn check_length<W: Watcher>(&self, shot: &Shot<W>) -> Result<()> {
        let is_foreseeable = self.steps >= 1 << 16 && !shot.watcher.may_stop();
        let foreseen = self.steps as f64 * if is_foreseeable { 0.5 * self.duration / self.time } else { 0.0 };
        if foreseen.max(self.steps as f64) < limits::STEPS as f64 {
            Ok(())
        } else {
            Err(overlong_orbit(&shot.state, self.time))
        }
    }
}

/// The stride when the last step says little about this one. It looks at many orders, because the series about a
/// symmetric state has gaps, and lets a state that starts from zero be measured against its first terms.
fn careful_stride(step: &Step, unlimited: f64) -> f64 {
    let (order, log2_tol) = (step.lanes.order, step.lanes.log2_tol);
    let mut log2_stride = f64::INFINITY;
    for state in 0..step.lanes.dim() {
        let size = |k: usize| step.coefficient(state, k).abs();
        if !(size(order) + size(order - 1)).is_finite() {
            return 0.0;
        }
        let Some(lead) = (0..order / 2 - 1).find(|&k| size(k) > NEGLIGIBLE) else { continue };
        let leading = [0, 1, 2].map(|k| rough_log2(size(lead + k)));
        for high in ((order / 2 + 1).max(order - 7)..=order).filter(|&k| size(k) > NEGLIGIBLE) {
            let tail = rough_log2(size(high));
            let allowed = |k: usize| {
                (leading[k] - tail) * PER_ORDER[high - lead - k] + log2_tol * PER_ORDER[high.max(order - 1) - lead - k]
            };
            log2_stride = log2_stride.min(allowed(0).max(allowed(1)).max(allowed(2)));
        }
    }
    if log2_stride.is_finite() { log2_stride.min(1.0).exp2() } else { unlimited }
}
