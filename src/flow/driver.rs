//! Runs many orbits through the lanes, on all cores. A lane is refilled when its orbit ends.

use std::sync::Arc;

use pulp::Arch;

use super::Step;
use super::failure::{Failure, singular_orbit};
use super::kernel::Lanes;
use super::lane::{LaneState, Next};
use super::program::{Program, Source};
use super::switching::Position;
use crate::formula::{Graph, Id, Switch, SwitchKind};
use crate::model::Model;
use crate::support::error::Result;
use crate::support::monitor::{checkpoint, count_steps, par_map};
use crate::support::simd::chosen_instruction_set;

/// The fewest orbits in a task, the fewest inside other parallel work, and the most. Each task ends with idle lanes,
/// so small ones waste time, and large ones leave threads idle.
const ORBITS_PER_TASK: [usize; 3] = [16, 256, 512];
/// Steps between two looks for an interrupt or an overlong orbit.
const ROUNDS_PER_CHECK: usize = 64;

/// Observes an orbit step by step.
pub trait EventHandler: Send {
    /// False for an event handler that needs no steps.
    const NEEDS_STEPS: bool = true;

    /// The fraction θ of the step at which to stop, if the orbit should.
    fn on_step(&mut self, step: &Step) -> Option<f64>;

    /// Whether the orbit may end long before its duration.
    fn may_stop(&self) -> bool {
        Self::NEEDS_STEPS
    }
}

impl EventHandler for () {
    const NEEDS_STEPS: bool = false;

    fn on_step(&mut self, _: &Step) -> Option<f64> {
        None
    }
}

impl<F: FnMut(&Step) -> Option<f64> + Send> EventHandler for F {
    fn on_step(&mut self, step: &Step) -> Option<f64> {
        self(step)
    }
}

/// How an orbit ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Outcome {
    /// It ran for its whole duration.
    Finished,
    /// It reached what was to stop it.
    Stopped,
    /// It could not be followed further.
    Singular,
}

impl std::fmt::Display for Outcome {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&format!("{self:?}").to_lowercase())
    }
}

/// One initial-value problem. Integration moves `state` and `time` to where the orbit ends.
pub struct Shot<W> {
    pub state: Vec<f64>,
    /// The time since the start.
    pub time: f64,
    pub outcome: Outcome,
    pub handler: W,
    pub(super) start: f64,
    pub(super) duration: f64,
    failure: Option<Box<Failure>>,
}

impl<W> Shot<W> {
    pub fn new(state: Vec<f64>, duration: f64, handler: W) -> Self {
        Self { state, time: 0.0, outcome: Outcome::Finished, handler, start: 0.0, duration, failure: None }
    }

    /// With the model's `t` at the start.
    pub fn starting_at(self, start: f64) -> Self {
        Self { start, ..self }
    }

    pub(super) fn with_handler<V>(self, handler: V) -> Shot<V> {
        let Self { state, time, outcome, start, duration, failure, .. } = self;
        Shot { state, time, outcome, handler, start, duration, failure }
    }

    pub(super) fn fail(&mut self, time: f64, state: &[f64], failure: Failure) {
        self.state.iter_mut().zip(state).for_each(|(own, &last)| *own = last);
        (self.time, self.outcome, self.failure) = (time, Outcome::Singular, Some(failure.into()));
    }

    /// Fails if the orbit ended as singular.
    pub fn check(&self) -> Result<()> {
        match self.failure.as_deref() {
            Some(Failure::Singular(error) | Failure::Refused(error)) => Err(error.clone()),
            None if self.outcome == Outcome::Singular => Err(singular_orbit(self.start + self.time, &self.state, None)),
            None => Ok(()),
        }
    }

    /// For a caller to whom an orbit that blows up is an answer. Fails only if the orbit's course is unknown.
    pub fn check_known(&self) -> Result<()> {
        if let Some(Failure::Refused(error)) = self.failure.as_deref() { Err(error.clone()) } else { Ok(()) }
    }
}

/// The Taylor method for one field.
#[derive(Clone)]
pub struct Integrator {
    pub(super) program: Arc<Program>,
    tol: f64,
    max_step: f64,
    pub(super) may_slide: bool,
    pub(super) may_jump: bool,
    pub(super) arch: Arch,
}

fn source(model: &Model) -> Source {
    let (graph, field) = model.field_graph();
    let mut source = Source::new(graph, field, model.input_names());
    let in_field = graph.switches(field);
    for step in graph.switches(model.energy_nodes()).into_iter().filter(Switch::is_step) {
        source.stepped_energy = Some(model.energy_tape().clone());
        // A step of constant height leaves no trace in the force.
        if let SwitchKind::Branch(kind) = step.kind
            && in_field.iter().all(|known| known.on != step.on || !known.is_step())
        {
            source.field[0] = source.graph.watching(source.field[0], kind, step.on);
        }
    }
    source
}

impl Integrator {
    fn of(program: Arc<Program>, tol: f64) -> Self {
        let (max_step, may_slide) = (f64::INFINITY, false);
        Self { program, tol, max_step, may_slide, may_jump: true, arch: chosen_instruction_set() }
    }

    /// Its orbits cross corners and jumps, and are refused where they would slide.
    pub fn new(model: &Model, tol: f64) -> Result<Self> {
        struct Plain(Arc<Program>);
        Ok(Self::of(model.derived(|| Ok(Plain(source(model).compile())))?.0.clone(), tol))
    }

    /// For a field that is no model's own. `names` are those of its states.
    pub fn of_field(graph: &Graph, field: &[Id], names: Vec<String>, tol: f64) -> Self {
        Self::of(Source::new(graph, field, names).compile(), tol)
    }

    /// For the state followed by the columns of its transition matrix.
    pub fn variational(model: &Model, tol: f64) -> Result<Self> {
        struct Variational(Arc<Program>);
        let compile = || Ok(Variational(Source { variational: true, ..source(model) }.compile()));
        Ok(Self::of(model.derived(compile)?.0.clone(), tol))
    }

    pub fn with_max_step(self, max_step: Option<f64>) -> Self {
        Self { max_step: max_step.unwrap_or(f64::INFINITY), ..self }
    }

    /// Lets orbits stick to a switch and slide along it.
    pub fn with_sliding(self) -> Self {
        Self { may_slide: true, ..self }
    }

    /// Refuses an orbit on which the field jumps.
    pub fn without_jumps(self) -> Self {
        Self { may_jump: false, ..self }
    }

    pub fn run<W: EventHandler>(&self, shots: impl IntoIterator<Item = Shot<W>>) -> Result<Vec<Shot<W>>> {
        let mut shots: Vec<Shot<W>> = shots.into_iter().collect();
        let threads = rayon::current_num_threads();
        let least = if rayon::current_thread_index().is_some() { ORBITS_PER_TASK[1] } else { ORBITS_PER_TASK[0] };
        let chunk_len = if threads == 1 {
            shots.len().max(1)
        } else {
            shots.len().div_ceil(threads).clamp(least, ORBITS_PER_TASK[2])
        };
        par_map(shots.chunks_mut(chunk_len), |shots| self.run_in_lanes(shots))?;
        Ok(shots)
    }

    pub fn run_one<W: EventHandler>(&self, state: &[f64], duration: f64, handler: W) -> Result<Shot<W>> {
        self.run_shot(Shot::new(state.to_vec(), duration, handler))
    }

    pub fn run_shot<W: EventHandler>(&self, shot: Shot<W>) -> Result<Shot<W>> {
        let mut shots = [shot];
        self.run_in_lanes(&mut shots)?;
        let [shot] = shots;
        Ok(shot)
    }

    /// Orbits that start or end sliding change their program, and go on together with the others that did the same.
    fn run_in_lanes<W: EventHandler>(&self, shots: &mut [Shot<W>]) -> Result<()> {
        let (mut moved, count) = (Vec::new(), shots.len());
        self.run_program(&self.program, shots, (0..count).map(Entry::Start), &mut moved)?;
        while let Some(program) = moved.first().map(|(_, position)| position.program.clone()) {
            let (group, rest): (Vec<_>, _) =
                moved.into_iter().partition(|(_, position)| Arc::ptr_eq(&position.program, &program));
            moved = rest;
            self.run_program(
                &program,
                shots,
                group.into_iter().map(|(orbit, position)| Entry::Moved(orbit, position)),
                &mut moved,
            )?;
        }
        Ok(())
    }

    /// Puts an orbit into a lane, unless it ends at its start.
    #[inline]
    fn enter<W>(&self, entry: Entry, shots: &mut [Shot<W>], lanes: &mut Lanes, lane: usize) -> Option<LaneState> {
        let orbit = match entry {
            Entry::Moved(orbit, position) => {
                lanes.set_position(lane, &position);
                orbit
            }
            Entry::Start(index) => {
                let shot = Some(&mut shots[index]).filter(|shot| shot.duration != 0.0)?;
                let orbit = LaneState::new(index, shot);
                lanes.set_state(lane, &shot.state);
                lanes.set_clock(lane, shot.start);
                lanes.set_held(lane, &self.program.held);
                if lanes.has_switches {
                    let state = lanes.position(lane).state;
                    let position = Position::start(state, &orbit.moment(self));
                    lanes.set_position(
                        lane,
                        &position.map_err(|error| shot.fail(0.0, &[], Failure::Refused(error))).ok()?,
                    );
                }
                orbit
            }
        };
        lanes.unit[lane] = orbit.unit;
        Some(orbit)
    }

    fn run_program<W: EventHandler>(
        &self,
        program: &Arc<Program>,
        shots: &mut [Shot<W>],
        mut waiting: impl ExactSizeIterator<Item = Entry>,
        moved: &mut Vec<(LaneState, Position)>,
    ) -> Result<()> {
        let mut lanes = Lanes::new(program, self.arch, self.tol, waiting.len());
        let mut orbits: Vec<Option<LaneState>> = vec![None; lanes.count];
        let (mut busy, mut steps) = (0, 0);
        for round in 0usize.. {
            while busy < lanes.count
                && let Some(entry) = waiting.next()
                && let Some(lane) = orbits.iter().position(Option::is_none)
            {
                orbits[lane] = self.enter(entry, shots, &mut lanes, lane);
                busy += usize::from(orbits[lane].is_some());
            }
            if busy == 0 {
                break;
            }
            if round % ROUNDS_PER_CHECK == 0 {
                checkpoint()?;
                for (lane, orbit) in orbits.iter().enumerate() {
                    orbit.as_ref().map_or(Ok(()), |orbit| orbit.check_length(&lanes, lane, &shots[orbit.shot]))?;
                }
            }
            lanes.expand();
            for (lane, orbit) in orbits.iter_mut().enumerate() {
                lanes.stride[lane] = orbit.as_mut().map_or(0.0, |orbit| orbit.plan(&lanes, lane, self.max_step));
            }
            if !lanes.guards.is_empty() {
                lanes.test_guards();
                for (lane, orbit) in orbits.iter_mut().enumerate() {
                    orbit.iter_mut().for_each(|orbit| orbit.heed_guards(&mut lanes, lane));
                }
            }
            lanes.advance(W::NEEDS_STEPS);
            steps += busy as u64;
            for (lane, place) in orbits.iter_mut().enumerate() {
                let Some(orbit) = place else { continue };
                match orbit.settle(self, &mut lanes, lane, &mut shots[orbit.shot]) {
                    Next::Stays => continue,
                    Next::Ends => {}
                    Next::Moves(position) => moved.push((*orbit, *position)),
                }
                (*place, lanes.unit[lane]) = (None, 0.0);
                busy -= 1;
            }
        }
        count_steps(steps);
        Ok(())
    }
}

/// An orbit that waits for a lane.
enum Entry {
    /// The shot of this index, from its start.
    Start(usize),
    Moved(LaneState, Position),
}
