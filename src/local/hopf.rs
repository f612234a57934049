//! The first Lyapunov coefficient of a Hopf point, as Kuznetsov's *Elements of Applied Bifurcation Theory* defines it.
//!
//! With Aq = iωq, Aᵀp = −iωp, ⟨q, q⟩ = ⟨p, q⟩ = 1, and the field's second and third derivatives B and C,
//!
//! l₁ = Re ⟨p, C(q, q, q̄) − 2B(q, A⁻¹B(q, q̄)) + B(q̄, (2iω − A)⁻¹B(q, q))⟩ / 2ω.

use nalgebra::{DMatrix, DVector};

use crate::formula::Tape;
use crate::model::Model;
use crate::numerics::rounding::{DOUBLE_ROOT_GAP, FINEST_ACCURACY};
use crate::numerics::spectrum::{Complex64, simple_eigenvector};
use crate::support::error::{Error, Result};

type Vector = DVector<Complex64>;

/// The first three derivatives of a field. Their inputs are the state, the parameters, the time, and the directions.
pub struct HopfForms {
    dim: usize,
    jacobian: Tape,
    /// The second and the third derivative.
    forms: [Tape; 2],
}

impl HopfForms {
    pub fn of(model: &Model) -> Self {
        let (dim, symbolic) = (model.dim(), model.symbolic());
        let (mut graph, first_direction) = (symbolic.graph.clone(), dim + model.params().len() + 1);
        let mut roots = symbolic.field.clone();
        let [_, second, third] = [0, 1, 2].map(|order| {
            roots = graph.directional(&roots, |graph, input| {
                if input < dim { graph.input(first_direction + order * dim + input) } else { graph.constant(0.0) }
            });
            Tape::new(&graph, &roots)
        });
        Self { dim, jacobian: symbolic.tapes()[1].clone(), forms: [second, third] }
    }

    /// A derivative in complex directions, as a sum over their real and imaginary parts.
    fn form(&self, inputs: &[f64], directions: &[&Vector]) -> Vector {
        let term = |imaginary: u32| {
            let part = |(k, direction): (usize, &&Vector)| -> Vec<f64> {
                direction.iter().map(|entry| if imaginary >> k & 1 == 1 { entry.im } else { entry.re }).collect()
            };
            let inputs: Vec<f64> = inputs.iter().copied().chain(directions.iter().enumerate().flat_map(part)).collect();
            let factor = Complex64::i().powu(imaginary.count_ones());
            DVector::from_vec(self.forms[directions.len() - 2].eval(&inputs)).map(|value| factor * value)
        };
        (0..1 << directions.len()).map(term).fold(DVector::zeros(self.dim), |sum, term| sum + term)
    }

    /// At an equilibrium with the eigenvalues ±iω.
    pub fn lyapunov(&self, state: &[f64], params: &[f64], omega: f64) -> Result<f64> {
        let inputs = [state, params, &[0.0]].concat();
        let jacobian = DMatrix::from_row_slice(self.dim, self.dim, &self.jacobian.eval_with_limits(&inputs));
        let value = Complex64::new(0.0, omega);
        let q = simple_eigenvector(&jacobian, value)?.normalize();
        let (left, conjugate) = (simple_eigenvector(&jacobian.transpose(), value)?, q.conjugate());
        let moduli = |vector: &Vector| vector.map(|entry| entry.norm());
        if left.dot(&q).norm() < DOUBLE_ROOT_GAP * moduli(&left).dot(&moduli(&q)) {
            return Err(Error::unsupported(
                "the critical eigenvalues are not simple, so there is no Lyapunov coefficient",
            ));
        }
        let response = |frequency: Complex64, force: Vector| {
            let matrix = DMatrix::identity(self.dim, self.dim) * frequency - jacobian.map(Complex64::from);
            matrix.lu().solve(&force).unwrap_or_else(|| force.map(|_| f64::NAN.into()))
        };
        let mean = response(0.0.into(), self.form(&inputs, &[&q, &conjugate]));
        let harmonic = response(2.0 * value, self.form(&inputs, &[&q, &q]));
        let terms = [
            self.form(&inputs, &[&q, &q, &conjugate]),
            self.form(&inputs, &[&q, &mean]) * Complex64::from(2.0),
            self.form(&inputs, &[&conjugate, &harmonic]),
        ]
        .map(|term| left.dot(&term) / left.dot(&q));
        let (sum, size): (f64, f64) =
            (terms.iter().map(|term| term.re).sum(), terms.iter().map(|term| term.norm()).sum());
        if !(size / omega).is_finite() {
            return Err(Error::unsupported("the Lyapunov coefficient is infinite or undefined at this point"));
        }
        Ok(if sum.abs() < FINEST_ACCURACY * size { 0.0 } else { sum / (2.0 * omega) })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_brusselator_has_its_closed_form() {
        // At a = 1, x = 1 + ε·cos t + …, and averaging gives dε/dt = −3ε³/8. A unit q has |q₁|² = 1/3 and ε = 2|zq₁|.
        let model = Model::ode(["x", "y"], ["1 - 3*x + x^2*y", "2*x - x^2*y"]).build().unwrap();
        assert!((HopfForms::of(&model).lyapunov(&[1.0, 2.0], &[], 1.0).unwrap() + 0.5).abs() < 1e-13);
    }
}
