//! One initial-value problem, what watches it, and how it ends.

use super::failure::{Failure, singular_orbit};
use crate::flow::Step;
use crate::support::error::Result;

/// Sees each step of an orbit, and may end the orbit within it.
pub trait EventHandler: Send {
    /// False for an event handler that needs no steps.
    const NEEDS_STEPS: bool = true;

    /// The fraction θ of the step at which to stop, if the orbit should.
    fn on_step(&mut self, step: &Step) -> Option<f64>;

    /// Whether the orbit may end long before its duration.
    fn may_stop(&self) -> bool {
        Self::NEEDS_STEPS
    }

    /// Whether it needs more of a step than its ends, which costs some steppers extra.
    fn looks_within(&self) -> bool {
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
    pub(in crate::flow) start: f64,
    pub(in crate::flow) duration: f64,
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

    pub(in crate::flow) fn end_as<V>(&mut self, other: Shot<V>) {
        (self.state, self.time, self.outcome, self.failure) = (other.state, other.time, other.outcome, other.failure);
    }

    pub(in crate::flow) fn fail(&mut self, time: f64, state: &[f64], failure: Failure) {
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
