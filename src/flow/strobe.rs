//! Samples of an orbit at even times, as once in each period of a drive.

use super::Step;

/// Evenly spaced times of an orbit, counted from its start.
pub struct Strobe {
    first: f64,
    period: f64,
    taken: f64,
}

impl Strobe {
    pub fn new(first: f64, period: f64) -> Self {
        Self { first, period, taken: 0.0 }
    }

    /// The fraction of a step at which the next one lies, if it does so before `end`.
    #[inline]
    pub fn next_within(&mut self, step: &Step, end: f64) -> Option<f64> {
        let theta = (self.first + self.taken * self.period - step.start_time) / step.span;
        (theta <= end).then(|| {
            self.taken += 1.0;
            theta.max(0.0)
        })
    }
}
