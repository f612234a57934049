//! What an orbit's energy tells: that damping has left too little to climb the saddle, or that a force is feeding it.

use crate::flow::Step;
use crate::numerics::rounding::SLIGHT_PART;
use crate::transition::setup::neck::Neck;

/// A damped orbit cannot transit once it is this part of its first excess below the saddle. Any value above zero is
/// right in theory; the margin covers the integrator's error, and more only follows orbits for longer.
const LOST_ENERGY: f64 = 0.02;
/// An orbit whose excess energy has grown by this factor shows a force that adds energy. Nearer to 1, the integrator's
/// error would; much more lets a weak source of energy pass unnoticed.
const GAINED_ENERGY: f64 = 1.01;
/// The energy is looked at no more often than this many steps, and half a time scale, since it costs about a step.
const STEPS_PER_ENERGY_CHECK: usize = 8;

/// Without damping it is looked at after this many. Rounding at a near collision can leave an orbit circling the body for good.
const STEPS_WITHOUT_DAMPING: usize = 1024;

pub struct EnergyWatch<'a> {
    neck: &'a Neck,
    /// The excess energy at the start.
    pub excess: f64,
    /// The |ξ| within which a state in the neck cannot have lost so much energy that it counts.
    ridge: f64,
    /// The steps since the energy was last looked at, and the time then.
    unchecked: usize,
    checked_at: f64,
}

impl<'a> EnergyWatch<'a> {
    pub fn new(neck: &'a Neck, excess: f64) -> Self {
        let ridge = neck.size(LOST_ENERGY * excess).min(0.1 * neck.nonlinear);
        Self { neck, excess, ridge, unchecked: 0, checked_at: 0.0 }
    }

    /// Whether the energy is worth a look after a step that ends at this ξ.
    #[inline]
    pub fn is_due(&mut self, step: &Step, across: f64) -> bool {
        let (neck, time) = (self.neck, step.start_time.abs());
        self.unchecked += 1;
        let is_due = self.unchecked >= STEPS_PER_ENERGY_CHECK
            && across.abs() > self.ridge
            && ((time - self.checked_at) * neck.rate > 0.5 || self.unchecked >= STEPS_WITHOUT_DAMPING)
            && (self.unchecked >= STEPS_WITHOUT_DAMPING || !neck.model.is_conservative())
            // A drive can give back what damping has taken.
            && (neck.forcing.is_none() || neck.gains_energy());
        if is_due {
            (self.unchecked, self.checked_at) = (0, time);
        }
        is_due
    }

    pub fn excess_at(&self, state: &[f64]) -> f64 {
        self.neck.model.energy_at(state) - self.neck.energy
    }

    /// Whether a state has clearly more energy than the orbit started with.
    pub fn has_gained(&self, state: &[f64], excess: f64) -> bool {
        let least = || {
            SLIGHT_PART * self.neck.typical_energy().min(self.excess / SLIGHT_PART)
                + self.neck.model.energy_noise(state) / SLIGHT_PART
        };
        !self.neck.gains_energy()
            && self.neck.forcing.is_none()
            && excess > GAINED_ENERGY * self.excess
            && excess - self.excess > least()
    }

    /// Whether an orbit with this excess can no longer transit. One that `has_crossed` ξ = 0 is left to finish, since
    /// the ridge is curved and the plane is not.
    pub fn rules_out(&self, excess: f64, has_crossed: bool) -> bool {
        if self.neck.gains_energy() {
            return self.neck.energy + excess > self.neck.energy_ceiling(self.excess);
        }
        excess < -LOST_ENERGY * self.excess && !has_crossed
    }
}
