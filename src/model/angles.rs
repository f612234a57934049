//! Coordinates of period 2π.

use std::f64::consts::TAU;

use super::{Definition, Model};
use crate::formula::Tape;
use crate::numerics::GENERIC_FRACTION;
use crate::numerics::rounding::{CLEAR_OF_ROUNDING, NEGLIGIBLE_PART};
use crate::support::error::{Error, Result};
use crate::support::text::suggestion;

/// The whole turns to take from `angle` to bring it within (−π, π] of `centre`, in radians.
pub fn whole_turns(angle: f64, centre: f64) -> f64 {
    TAU * ((angle - centre) / TAU - 0.5 - NEGLIGIBLE_PART).ceil() + 0.0
}

/// Whether a turn of one state leaves the outputs as they are, at a few states with nothing special about them.
pub fn is_periodic(tape: &Tape, dim: usize, angle: usize) -> bool {
    (1..=3).all(|trial| {
        let mut inputs: Vec<f64> =
            (0..=dim).map(|i| (GENERIC_FRACTION * (trial * (i + 2)) as f64).fract() + 0.1).collect();
        let before = tape.eval_with_error(&inputs);
        inputs[angle] += TAU;
        let differs = |(a, b): (&(f64, f64), (f64, f64))| (a.0 - b.0).abs() > CLEAR_OF_ROUNDING * (a.1 + b.1);
        !before.iter().zip(tape.eval_with_error(&inputs)).any(differs)
    })
}

/// The indices of a model's angles, once they are known to be such.
pub(super) fn checked(definition: &Definition, candidates: &[String], field: &Tape, dim: usize) -> Result<Vec<usize>> {
    let index = |name: &String| {
        let index = candidates.iter().position(|known| known == name).ok_or_else(|| {
            Error::input(format!("`angles` names `{name}`, which is no coordinate")).with_hint(suggestion(
                name,
                candidates,
                "coordinates",
            ))
        })?;
        if !is_periodic(field, dim, index) {
            return Err(Error::input(format!("`angles` names `{name}`, but the field changes when that grows by 2π"))
                .with_hint("angles are in radians, and stand only inside periodic functions"));
        }
        Ok(index)
    };
    definition.angles.iter().map(index).collect()
}

impl Model {
    /// The same state, with each angle within half a turn of that of `near`.
    pub(crate) fn wrapped(&self, state: &[f64], near: &[f64]) -> Vec<f64> {
        let mut wrapped = state.to_vec();
        self.angles().iter().for_each(|&i| wrapped[i] -= whole_turns(state[i], near[i]));
        wrapped
    }
}

/// Whether the energy, and not only the field, repeats with each angle. That of a pendulum under a torque does not.
pub fn has_periodic_energy(model: &Model) -> bool {
    model.angles().iter().all(|&angle| is_periodic(model.energy_tape(), model.dim(), angle))
}
