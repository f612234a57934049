//! The orbits of an undamped cut that take long to get to the neck, as those do that leave by another way and come back.

use std::sync::PoisonError;

use crate::numerics::search::SCAN_POINTS;
use crate::support::error::Result;
use crate::transition::setup::problem::{Lateness, TransitProblem};

/// An orbit is slow from this part of the time limit on, and from this many times the median. In a wide well all take long.
const SLOW: (f64, f64) = (1.0 / 16.0, 2.0);
/// They are followed to this many times the limit.
const OVERTIME: f64 = 4.0;
/// Where orbits wander through a row of wells, the share that is still away falls as 1/√t. All that come after the limit
/// are then twice those that come within the overtime. Sticky islands make it more.
const WANDERERS: f64 = 3.0;

impl TransitProblem {
    /// On a first pass only the orbits of filaments are slow, so without those none is sought.
    pub fn lateness(&self, excess: f64, has_filaments: bool) -> Result<Lateness> {
        let mut own = Lateness::default();
        if (self.laps > 0 || has_filaments) && self.neck.model.is_conservative() && self.neck.forcing.is_none() {
            let known = || self.histories.lateness.lock().unwrap_or_else(PoisonError::into_inner);
            let earlier = known().get(&self.laps).copied();
            own = earlier.map_or_else(|| self.measured_lateness(excess), Ok)?;
            known().insert(self.laps, own);
        }
        let Some(other) = &self.also else { return Ok(own) };
        let other = other.lateness(excess + (self.neck.energy - other.neck.energy), has_filaments)?;
        Ok(Lateness { slow: own.slow + other.slow, missed: own.missed + other.missed })
    }

    /// The error that will do for a later pass, where a smaller one would have to trace most of its slow orbits.
    pub fn patient_error(&self, excess: f64, tol: Option<f64>) -> Result<f64> {
        Ok(if tol.is_some() { 0.0 } else { 0.5 * self.lateness(excess, false)?.slow })
    }

    fn measured_lateness(&self, excess: f64) -> Result<Lateness> {
        let limit = self.duration().abs();
        let mut times = self.times_back(self.across_neck(excess, SCAN_POINTS, 0), excess, OVERTIME * limit)?;
        times.sort_by(f64::total_cmp);
        let median = times.get(times.len() / 2).copied().unwrap_or(0.0);
        let share = |least: f64| times.iter().filter(|&&time| time > least).count() as f64 / times.len().max(1) as f64;
        Ok(Lateness { slow: share((SLOW.0 * limit).max(SLOW.1 * median)), missed: WANDERERS * share(limit) })
    }
}
