//! The Runge–Kutta pairs of Dormand and Prince, from `ode_solvers`, as a stepper.
//!
//! The library runs a few steps ahead. Each becomes the polynomial with its ends and their rates, and for a handler that
//! looks within it, with three more states from shorter steps. A step across a switch is refused.

use std::cell::{Cell, RefCell};
use std::collections::VecDeque;
use std::sync::Arc;

use nalgebra::{DMatrix, DVector};
use ode_solvers::dop_shared::OutputType;
use ode_solvers::{Dop853, Dopri5, System};

use super::dense::Dense;
use super::polynomial::interpolant;
use super::stepping::course::{Course, SHORTEST_STEP};
use super::stepping::failure::{Failure, stiffness};
use super::stepping::inspection::{Finding, inspect};
use super::stepping::integrator::Pair;
use super::stepping::stepper::Stepper;
use super::{EventHandler, Integrator, Outcome, Shot, Step};
use crate::formula::{Features, SwitchPoint};
use crate::model::Model;
use crate::numerics::rounding::NEAR_UNDERFLOW;
use crate::support::error::{Error, Result};
use crate::support::text::number;

/// The tolerance of the one Taylor step that gives the states and the time their units.
const SIZING_TOL: f64 = 1e-6;
/// A state that passes zero is held to this part of `tol`, in its unit. More loses digits of a decaying orbit; less
/// stalls at each zero.
const ABSOLUTE_TOL: f64 = 1e-3;
/// The library runs at most this many steps ahead. Each new run costs about one, and a refused step drops the rest.
const MOST_AHEAD: usize = 64;
/// A step is interpolated through so many pieces. Its polynomial is then of a higher order than either method.
const PIECES: usize = 4;

/// A step's length, and the state at its end.
type Node = (f64, Vec<f64>);

pub struct Explicit<'a> {
    integrator: &'a Integrator,
    pair: Pair,
    model: &'a Model,
    features: Arc<Features>,
    dense: Dense,
}

pub struct Orbit {
    course: Course,
    state: Vec<f64>,
    /// The library has one absolute tolerance for all states, and time must run forward.
    scales: Vec<f64>,
    time_unit: f64,
    /// The first step of the library's next run, and how many it is to take.
    run: (f64, usize),
    ahead: VecDeque<Node>,
    /// The last switch, with its knot, that a trial state of the last run lay across.
    tried_switch: Cell<Option<(usize, usize)>>,
}

/// One run of the library from an orbit's state, in its units.
#[derive(Clone, Copy)]
struct Run<'a> {
    stepper: &'a Explicit<'a>,
    orbit: &'a Orbit,
    most: usize,
    /// Each with its time since the start of the run, in units.
    states: &'a RefCell<Vec<Node>>,
}

impl Run<'_> {
    fn unscaled(&self, y: &DVector<f64>) -> Vec<f64> {
        y.iter().zip(&self.orbit.scales).map(|(y, scale)| y * scale).collect()
    }

    fn time(&self, x: f64) -> f64 {
        self.orbit.course.now() + x * self.orbit.time_unit
    }

    /// Where the field is undefined beyond a switch no step crosses it, and only the trial states show it.
    fn note_switches(&self, x: f64, state: &[f64]) {
        let (Explicit { features, model, .. }, states) = (self.stepper, self.states.borrow());
        let last = states.last().map_or((0.0, &self.orbit.state[..]), |last| (last.0, &last.1[..]));
        let [known, tried] =
            [last, (x, state)].map(|(x, state)| features.arguments(&[&state[..model.dim()], &[self.time(x)]].concat()));
        for (index, switch) in features.switches.iter().enumerate().filter(|&(i, _)| !(known[i] + tried[i]).is_nan()) {
            let (from, to) = (switch.piece_at(known[index]), switch.piece_at(tried[index]));
            if from != to {
                self.orbit.tried_switch.set(Some((index, if to > from { from } else { from - 1 })));
            }
        }
    }
}

impl System<f64, DVector<f64>> for Run<'_> {
    fn system(&self, x: f64, y: &DVector<f64>, rate: &mut DVector<f64>) {
        let (x, state) = (y.get(self.orbit.scales.len()).map_or(x, |&clock| clock), self.unscaled(y));
        if !self.stepper.features.switches.is_empty() {
            self.note_switches(x, &state);
        }
        rate.fill(1.0);
        for (i, own) in self.stepper.rates(&state, self.time(x)).into_iter().enumerate() {
            rate[i] = own * self.orbit.time_unit / self.orbit.scales[i];
        }
    }

    fn solout(&mut self, x: f64, y: &DVector<f64>, _: &DVector<f64>) -> bool {
        let mut states = self.states.borrow_mut();
        states.extend((x > 0.0).then(|| (x, self.unscaled(y))));
        states.len() >= self.most
    }
}

impl<'a> Explicit<'a> {
    pub fn new(integrator: &'a Integrator, pair: Pair, model: &'a Model) -> Result<Self> {
        let dim = integrator.program.dim() - usize::from(integrator.program.has_clock);
        let dense = Dense::new(1, dim, 2 * PIECES + 1, [dim; 2]);
        Ok(Self { integrator, pair, model, features: model.features()?, dense })
    }

    /// A state longer than the model's carries its transition matrix.
    fn rates(&self, state: &[f64], time: f64) -> Vec<f64> {
        let (own, matrix) = state.split_at(self.model.dim());
        let mut rates = self.model.timed_field(own, time);
        if !matrix.is_empty() {
            rates.extend(
                &(self.model.timed_jacobian(own, time) * DMatrix::from_column_slice(own.len(), own.len(), matrix)),
            );
        }
        rates
    }

    /// At most `most` steps towards the end of a span, from the first and up to the longest of `lengths`.
    fn steps(&self, orbit: &Orbit, span: f64, lengths: [f64; 2], tol: f64, most: usize) -> VecDeque<Node> {
        let states = RefCell::default();
        let run = Run { stepper: self, orbit, most, states: &states };
        // The library's `Dop853` gives its twelfth stage the wrong time, so the time is carried as one more state.
        let clock = (!self.model.is_autonomous()).then_some(0.0);
        let y =
            DVector::from_vec(orbit.state.iter().zip(&orbit.scales).map(|(x, scale)| x / scale).chain(clock).collect());
        let end = span / orbit.time_unit;
        let longest = end.min(lengths[1] / orbit.time_unit.abs());
        let (atol, first, never, sparse) =
            (ABSOLUTE_TOL * tol, (lengths[0] / orbit.time_unit).abs().min(longest), u32::MAX, OutputType::Sparse);
        // The factors of the step control are Hairer's defaults. A failure shows in where the steps end.
        let _ = if self.pair == Pair::Dop853 {
            Dop853::from_param(
                run, 0.0, end, 0.0, y, tol, atol, 0.9, 0.0, 0.333, 6.0, longest, first, never, never, sparse,
            )
            .integrate()
        } else {
            Dopri5::from_param(
                run, 0.0, end, 0.0, y, tol, atol, 0.9, 0.04, 0.2, 10.0, longest, first, never, never, sparse,
            )
            .integrate()
        };
        let mut last = 0.0;
        states
            .take()
            .into_iter()
            .map(|(x, state)| ((x - std::mem::replace(&mut last, x)) * orbit.time_unit, state))
            .collect()
    }

    /// Makes the step to `end` the polynomial through its ends and these steps within it.
    fn interpolate(&mut self, orbit: &Orbit, inner: &[Node], (span, end): &Node) {
        let mut nodes = vec![(0.0, &orbit.state)];
        inner.iter().for_each(|(length, state)| nodes.push((nodes[nodes.len() - 1].0 + length / span, state)));
        nodes.push((1.0, end));
        let places: Vec<f64> = nodes.iter().flat_map(|node| [node.0; 2]).collect();
        let rates: Vec<_> =
            nodes.iter().map(|(place, state)| self.rates(state, orbit.course.now() + place * span)).collect();
        let of_state = |i: usize| {
            let data = nodes.iter().zip(&rates).flat_map(|(node, rates)| [node.1[i], span * rates[i]]);
            interpolant(&places, &data.collect::<Vec<_>>())
        };
        self.dense.set_step(0, *span, &(0..end.len()).map(of_state).collect::<Vec<_>>(), end);
    }

    /// One rough series step gives the units, and nothing else is taken from it.
    fn sizing_step(&self, state: &[f64], start: f64, duration: f64) -> Result<Shot<impl EventHandler + use<>>> {
        let shot = Shot::new(state.to_vec(), duration, |_: &Step| Some(1.0)).starting_at(start);
        self.integrator.by_series(SIZING_TOL).run_shot(shot)
    }

    fn refusal(&self, time: f64, (switch, knot): (usize, usize)) -> Failure {
        let (time, method) = (number(time), if self.pair == Pair::Dop853 { "dop853" } else { "dopri5" });
        let table = self.features.switches[switch].table();
        Failure::Refused(match table.filter(|table| table.is_undefined(knot) || table.is_undefined(knot + 1)) {
            Some(table) => table.range_error("the orbit leaves", &format!(", near t = {time}")),
            None => Error::unsupported(format!(
                "near t = {time} the orbit meets {}, and \"{method}\" cannot vouch for a result beyond it",
                self.features.describe(switch, knot)
            ))
            .with_hint("the default method locates each switch"),
        })
    }
}

impl Stepper for Explicit<'_> {
    type Entry = usize;
    type Orbit = Orbit;

    fn lanes(&self) -> usize {
        1
    }

    fn course(orbit: &Orbit) -> &Course {
        &orbit.course
    }

    fn enter<W>(&mut self, index: usize, _: usize, shots: &mut [Shot<W>]) -> Result<Option<Orbit>> {
        let shot = &mut shots[index];
        let first = self.sizing_step(&shot.state, shot.start, shot.duration)?;
        if first.outcome != Outcome::Stopped {
            shot.end_as(first);
            return Ok(None);
        }
        let sizes = shot.state.iter().zip(&first.state).map(|(a, b)| a.abs().max(b.abs()));
        Ok(Some(Orbit {
            course: Course::new(index, shot),
            state: shot.state.clone(),
            scales: sizes.map(|size| if size > NEAR_UNDERFLOW { size } else { 1.0 }).collect(),
            time_unit: first.time,
            run: (first.time / MOST_AHEAD as f64, 2),
            ahead: VecDeque::new(),
            tried_switch: Cell::new(None),
        }))
    }

    fn advance(&mut self, orbits: &mut [Option<Orbit>], _: bool) {
        for orbit in orbits.iter_mut().flatten().filter(|orbit| orbit.ahead.is_empty()) {
            let ((first, most), &Integrator { tol, max_step, .. }) = (orbit.run, self.integrator);
            orbit.tried_switch.set(None);
            orbit.ahead = self.steps(orbit, orbit.course.remaining(), [first, max_step], tol, most);
            orbit.run = (orbit.ahead.back().map_or(0.0, |last| last.0), (2 * most).min(MOST_AHEAD));
        }
    }

    fn settle<W: EventHandler>(&mut self, orbit: &mut Orbit, lane: usize, shot: &mut Shot<W>) -> bool {
        let (course, dim) = (orbit.course, self.model.dim());
        let is_last = |node: &Node| (course.remaining() - node.0) / course.duration <= SHORTEST_STEP;
        let Some(node) = orbit.ahead.pop_front().filter(|node| course.is_moved_by(node.0) || is_last(node)) else {
            match orbit.tried_switch.get() {
                Some(switch) => shot.fail(course.time, &orbit.state, self.refusal(course.now(), switch)),
                None => course.end_as_singular(shot, &orbit.state, dim, None),
            }
            return false;
        };
        self.interpolate(orbit, &[], &node);
        let step = Step { dense: &self.dense, lane, start_time: course.time, span: node.0 };
        let switch = match inspect(&self.features, &step, course.start, dim) {
            Some(Finding::TooLong(part)) => {
                (orbit.run, orbit.ahead) = ((part * node.0, 2), VecDeque::new());
                return true;
            }
            Some(Finding::Switch(point)) => Some(point),
            None => None,
        };
        if shot.handler.looks_within() {
            let mut inner = self.steps(orbit, node.0, [node.0.abs() / PIECES as f64; 2], f64::MAX.sqrt(), PIECES - 1);
            self.interpolate(orbit, inner.make_contiguous(), &node);
        }
        let goes_on = orbit.course.take(&self.dense, lane, is_last(&node), shot);
        if let Some(SwitchPoint { place, switch, knot }) = switch {
            // The orbit may have stopped first.
            if goes_on || shot.outcome != Outcome::Stopped || (shot.time - course.time) / node.0 > place + SIZING_TOL {
                shot.fail(course.time, &orbit.state, self.refusal(course.now() + place * node.0, (switch, knot)));
            }
            return false;
        }
        orbit.state = node.1;
        goes_on
    }

    fn slowness(&self, orbit: &Orbit, _: usize) -> Option<String> {
        let jacobian = self.model.timed_jacobian(&orbit.state[..self.model.dim()], orbit.course.now());
        stiffness(&jacobian, orbit.course.time / orbit.course.steps as f64, self.pair.order())
    }
}
