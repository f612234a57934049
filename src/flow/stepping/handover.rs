//! When an orbit passes from the Taylor method to the implicit one, and what goes with it.

use nalgebra::DMatrix;

use super::course::Course;
use super::failure::{stable_reach, stiff_rate};
use super::integrator::Integrator;
use crate::numerics::search::{MOST_ROUNDS, MOST_SQUARINGS};

/// The steps of the series before an orbit is first tested for stiffness.
const FIRST_WAIT: usize = 64;
/// An orbit is tested only if it has so many steps still to go. Before it has taken as many it must have far more, since the
/// test would slow the many short orbits that end at a stop.
const LEAST_ROOM: f64 = 512.0;
/// An implicit step of a small model costs as much as so many steps of the series in lanes.
const LEAST_COST: f64 = 8.0;

/// What is done about stiffness.
#[derive(Clone, Copy, PartialEq)]
pub enum Stiffness {
    /// Nothing: the series take however many steps they need.
    Ignored,
    Detected,
    /// The series only start an orbit, and carry it across switches.
    Assumed,
}

/// An orbit between the two methods.
#[derive(Clone)]
pub struct Handover {
    pub course: Course,
    pub state: Vec<f64>,
    /// About a step of the series.
    pub unit: f64,
    /// The steps of the series before it is next tested.
    pub wait: usize,
}

impl Handover {
    /// After so many implicit steps. If those were few, the next try comes later than the last.
    pub fn after_stint(self, unit: f64, taken: usize, is_brief: bool) -> Self {
        let usual = if is_brief { MOST_SQUARINGS } else { 2 * FIRST_WAIT };
        let is_fruitful = taken > if is_brief { 0 } else { 2 * MOST_ROUNDS };
        Self { unit, wait: if is_fruitful { usual } else { usual.max(2 * self.wait) }, ..self }
    }
}

impl Integrator {
    pub(in crate::flow) fn first_wait(&self) -> usize {
        match self.stiffness {
            Stiffness::Ignored => usize::MAX,
            Stiffness::Detected => FIRST_WAIT,
            Stiffness::Assumed => 1,
        }
    }

    /// The longest stable step of the series, times the fastest rate.
    pub(in crate::flow) fn stable_reach(&self) -> f64 {
        stable_reach(self.order)
    }

    /// The cost of an implicit step in steps of the series. Its factorizations grow as the cube of the states.
    pub(in crate::flow) fn implicit_cost(&self) -> f64 {
        let (states, field) = (self.program.source.field.len() as f64, self.program.rates_tape().cost() as f64);
        LEAST_COST * (1.0 + states.powi(3) / (field * self.order as f64))
    }

    /// Whether an orbit whose series take steps of this length is better off with the implicit method.
    pub(in crate::flow) fn is_stiff(&self, inputs: &[f64], step: f64, course: &Course) -> bool {
        let dim = self.program.source.field.len();
        let jacobian = || DMatrix::from_row_slice(dim, dim, &self.program.jacobian_tape().eval(inputs));
        let room = LEAST_ROOM * (LEAST_ROOM / course.steps as f64).max(1.0).powi(2);
        let has_room = course.remaining() / step > room && LEAST_COST * step.abs() < self.max_step;
        self.stiffness == Stiffness::Assumed || has_room && stiff_rate(&jacobian(), step, self.order).is_some()
    }
}
