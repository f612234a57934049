//! How far an orbit has come, and the ways in which it ends.

use super::failure::{Failure, overlong_orbit, singular_orbit};
use super::shot::{EventHandler, Outcome, Shot};
use crate::flow::Step;
use crate::flow::dense::Dense;
use crate::support::error::Result;
use crate::support::limits;

/// After this many steps, an orbit's whole length is foreseen from its pace. Fewer would judge it by a fast transient.
pub const STEPS_TO_FORESEE: usize = 1 << 16;
/// A step below this many roundings of the time ends an orbit as singular.
pub const SHORTEST_STEP: f64 = 4.0 * f64::EPSILON;

#[derive(Clone, Copy)]
pub struct Course {
    /// The index of its shot.
    pub shot: usize,
    /// The time at the start, and the time that has passed since.
    pub start: f64,
    pub time: f64,
    pub duration: f64,
    pub steps: usize,
}

impl Course {
    pub fn new<W>(index: usize, shot: &Shot<W>) -> Self {
        Self { shot: index, start: shot.start, time: 0.0, duration: shot.duration, steps: 0 }
    }

    /// The model's `t`.
    #[inline(always)]
    pub fn now(&self) -> f64 {
        self.start + self.time
    }

    #[inline(always)]
    pub fn remaining(&self) -> f64 {
        self.duration - self.time
    }

    #[inline(always)]
    pub fn is_moved_by(&self, span: f64) -> bool {
        span.abs() > SHORTEST_STEP * self.time.abs()
    }

    /// Shows a lane's step to the shot's handler, and moves to its end. False if the orbit has ended.
    #[inline(always)]
    pub fn take<W: EventHandler>(&mut self, dense: &Dense, lane: usize, is_last: bool, shot: &mut Shot<W>) -> bool {
        let step = Step { dense, lane, start_time: self.time, span: dense.stride[lane] * dense.unit[lane] };
        if W::NEEDS_STEPS
            && let Some(theta) = shot.handler.on_step(&step)
        {
            (shot.state, shot.time, shot.outcome) = (step.state(theta), step.time(theta), Outcome::Stopped);
            return false;
        }
        self.time += step.span;
        self.steps += 1;
        if is_last {
            step.write_end(&mut shot.state);
            let is_finite = shot.state.iter().all(|value| value.is_finite());
            (shot.time, shot.outcome) =
                if is_finite { (self.duration, Outcome::Finished) } else { (self.time, Outcome::Singular) };
        }
        !is_last
    }

    /// Ends the orbit where no step can be taken. The model's own states are the first `dim`.
    pub fn end_as_singular<W>(&self, shot: &mut Shot<W>, state: &[f64], dim: usize, cause: Option<String>) {
        shot.fail(self.time, state, Failure::Singular(singular_orbit(self.now(), &state[..dim], cause)));
    }

    /// Fails the whole batch, whose other orbits would most likely take as long to fail.
    pub fn check_length<W: EventHandler>(
        &self,
        shot: &Shot<W>,
        dim: usize,
        cause: impl FnOnce() -> Option<String>,
    ) -> Result<()> {
        // Half of what the steps so far foretell must pass the limit, since they may yet grow longer.
        let is_foreseeable = self.steps >= STEPS_TO_FORESEE && !shot.handler.may_stop();
        let foreseen = if is_foreseeable { 0.5 * self.steps as f64 * self.duration / self.time } else { 0.0 };
        if foreseen.max(self.steps as f64) < limits::STEPS as f64 {
            return Ok(());
        }
        Err(overlong_orbit(&shot.state[..dim], self.now(), cause()))
    }
}
