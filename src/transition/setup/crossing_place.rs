//! Whether an orbit crosses the plane ξ = 0 in a saddle's own neck, or where the same plane passes through another.

use nalgebra::{DMatrix, DVector};

use super::neck::Neck;
use crate::numerics::matrix::times;
use crate::numerics::minimize::QuadraticModel;
use crate::numerics::rounding::FEW_ROUNDINGS;
use crate::numerics::search::{MOST_ITERATIONS, MOST_ROUNDS};
use crate::numerics::vector::{along, dot, sub};

/// A rise between the saddle and a state counts as a ridge above this part of the state's own height. Less, and the
/// slight curvature of a valley would; more, and a low ridge to another neck is missed.
const RIDGE_MARGIN: f64 = 1e-3;
/// A dip below the saddle counts as a valley beyond this part of the excess energy. Less, and a curved neck would be
/// rejected, since the flat plane ξ = 0 dips there; more, and a shallow well is taken for the neck.
const VALLEY_MARGIN: f64 = 0.05;

impl Neck {
    /// Whether a state on the plane is in this neck. `excess` is the orbit's at its start.
    pub fn contains(&self, state: &[f64], excess: f64) -> bool {
        let mut state = self.wrapped(state);
        // With two or more coordinates across it, the neck can bend out of the saddle's sight.
        for _ in 0..if self.form.dof() > 2 { MOST_ITERATIONS } else { 0 } {
            if self.is_in_sight(&state, excess) {
                return true;
            }
            let Some(lower) = self.downhill(&state, excess) else { return false };
            state = lower;
        }
        self.is_in_sight(&state, excess)
    }

    /// Whether the energy along the straight line from the saddle has neither a ridge nor a valley.
    fn is_in_sight(&self, state: &[f64], excess: f64) -> bool {
        let energies = self.model.energies_towards(self.state(), state);
        let (ceiling, noise) = (energies[energies.len() - 1].max(self.energy), FEW_ROUNDINGS * self.energy_noise);
        let margin = RIDGE_MARGIN * (ceiling - self.energy) + noise;
        let climbs_at_end = dot(&self.model.gradient_at(state), &sub(state, self.state())) >= -margin;
        let levels = self.energy - VALLEY_MARGIN * excess - noise..=ceiling + margin;
        (ceiling == self.energy || climbs_at_end) && energies.iter().all(|energy| levels.contains(energy))
    }

    /// A lower state on the plane, to which the energy falls all the way, and stays above the saddle's.
    fn downhill(&self, state: &[f64], excess: f64) -> Option<Vec<f64>> {
        let (form, n, energy) = (&self.form, self.form.dof(), self.model.energy_at(state));
        // The plane's axes are q₁ = p₁ and the centre modes, each as long as the neck is wide.
        let axes = DMatrix::from_fn(2 * n, 2 * n - 1, |row, axis| match axis {
            0 => (form.basis[(row, 0)] + form.basis[(row, n)]) * (excess / form.lambda()).sqrt(),
            _ => {
                let column = if axis < n { axis } else { axis + 1 };
                form.basis[(row, column)] * (2.0 * excess / form.omega()[column % n - 1]).sqrt()
            }
        });
        let gradient = axes.tr_mul(&DVector::from_vec(self.model.gradient_at(state)));
        let hessian = axes.tr_mul(&self.model.hessian_at(state)) * &axes;
        if !(energy > self.energy && (gradient.sum() + hessian.sum()).is_finite()) {
            return None;
        }
        let step = times(&axes, &QuadraticModel { gradient, hessian }.descent());
        let least_fall = RIDGE_MARGIN * (energy - self.energy);
        (0..=MOST_ROUNDS as i32).map(|halvings| along(state, &step, 0.5f64.powi(halvings))).find(|lower| {
            let energies = self.model.energies_towards(state, lower);
            energies.iter().all(|own| (self.energy..energy).contains(own))
                && energies[energies.len() - 1] < energy - least_fall
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::Model;

    #[test]
    fn the_same_plane_in_another_neck_is_told_apart() {
        let model = Model::mechanical(["x", "y"], "(x^2 - 1)^2 + (y^2 - 1)^2").build().unwrap();
        let neck = Neck::new(&model.equilibrium(&[0.0, 1.0, 0.0, 0.0]).unwrap()).unwrap();
        assert!(neck.contains(&[0.0, 1.1, 0.2, 0.0], 0.1) && !neck.contains(&[0.0, -1.0, 0.2, 0.0], 0.1));
    }

    #[test]
    fn a_bent_neck_holds_its_ends_and_no_other_neck() {
        let model =
            Model::mechanical(["x", "y", "z"], "(x^2 - 1)^2 + (y^2 - 1)^2 + 50*(z - 8*(y - 1)^2)^2").build().unwrap();
        let neck = Neck::new(&model.equilibrium(&[0.0, 1.0, 0.0, 0.0, 0.0, 0.0]).unwrap()).unwrap();
        let on_floor = |y: f64| [0.0, y, 8.0 * (y - 1.0) * (y - 1.0), 0.2, 0.0, 0.0];
        assert!(neck.contains(&on_floor(1.3), 0.5) && !neck.contains(&on_floor(-1.1), 0.5));
    }
}
