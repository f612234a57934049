//! The energy and the temperature of a noisy model that has Boltzmann's distribution.

use std::sync::Arc;

use nalgebra::{DMatrix, DVector};

use crate::formula::{Graph, Id};
use crate::model::{Model, Statics};
use crate::numerics::quadrature::adaptive_integral;
use crate::numerics::rounding::{NEGLIGIBLE_PART, SLIGHT_PART};
use crate::numerics::spectrum::generic_vector;
use crate::numerics::vector::{dot, lerp, sub};
use crate::support::error::{Error, Result};

/// The parts of the way from the well to the saddle at which the balance is tested, and how far it is left there, in thermal widths.
const TRIED: [(f64, f64); 4] = [(0.0, 0.0), (1.0, 0.0), (0.37, 1.0), (0.71, 3.0)];

pub struct Gibbs {
    /// Without its noise.
    pub model: Model,
    pub temperature: f64,
    statics: Arc<Statics>,
    /// For an `ode`, the matrix that takes its field to the force.
    friction: Option<DMatrix<f64>>,
}

fn unbalanced(cause: &str) -> Error {
    Error::unsupported(format!("{cause}, so the model has no Boltzmann distribution, which the formula needs"))
        .with_hint("`instanton` gives the exponent of the rate, and `first_passage` samples it")
}

/// Whether two matrices agree, in the units of the second's diagonal.
fn agree(a: &DMatrix<f64>, b: &DMatrix<f64>, sizes: &DVector<f64>) -> bool {
    let size = |i: usize, j: usize| (sizes[i] * sizes[j]).abs().sqrt() + b[(i, j)].abs();
    (0..a.nrows()).all(|i| (0..a.nrows()).all(|j| (a[(i, j)] - b[(i, j)]).abs() <= SLIGHT_PART * size(i, j)))
}

impl Gibbs {
    pub fn new(noisy: &Model, well: &[f64], saddle: &[f64]) -> Result<Self> {
        let (model, sde, n) = (noisy.undriven()?, noisy.sde()?, noisy.dof());
        if sde.dim() > sde.own {
            return Err(unbalanced("the noise is not white"));
        }
        let covariance = |state: &[f64]| {
            let noise = sde.noise_at(&sde.inputs(state, 0.0)).remove_rows(0, n);
            &noise * noise.transpose()
        };
        let damping = |state: &[f64]| {
            let (jacobian, hessian) = (model.jacobian_at(state), model.hessian_at(state));
            let mass = hessian.view((n, n), (n, n)).into_owned().try_inverse().unwrap_or(DMatrix::zeros(n, n));
            let own = -(jacobian.view((n, n), (n, n)) + hessian.view((0, n), (n, n))) * mass;
            &own + own.transpose()
        };
        let (first, is_bath) =
            (covariance(well), noisy.temperature().is_some() && noisy.definition().noise.columns.is_empty());
        let (temperature, friction) = match noisy.temperature().filter(|_| is_bath) {
            Some(temperature) => (temperature, None),
            None if n > 0 => {
                (first.diagonal().max() / damping(well)[(first.diagonal().imax(), first.diagonal().imax())], None)
            }
            None => {
                // Unit friction is the usual choice, and with any other the energy is given in kT.
                let is_round = agree(&first, &(DMatrix::identity(sde.own, sde.own) * first[(0, 0)]), &first.diagonal());
                let temperature = if is_round { 0.5 * first[(0, 0)] } else { 1.0 };
                let inverse = first
                    .clone()
                    .cholesky()
                    .ok_or_else(|| unbalanced("the noise does not act in every direction"))?
                    .inverse();
                (temperature, Some(inverse * (2.0 * temperature)))
            }
        };
        let gibbs = Self { statics: model.statics()?, model: model.clone(), temperature, friction };
        let (sizes, positions) = (gibbs.hessian(well).diagonal(), model.positions());
        for (seed, (part, width)) in TRIED.into_iter().enumerate() {
            let mut state = lerp(well, saddle, part);
            (0..positions).for_each(|i| {
                state[i] += width * generic_vector(positions, seed)[i] * (temperature / sizes[i]).abs().sqrt()
            });
            let (hessian, own) = (gibbs.hessian(&state), covariance(&state));
            let expected = || if n > 0 { damping(&state) * temperature } else { first.clone() };
            if !(is_bath || temperature.is_normal() && agree(&own, &expected(), &own.diagonal())) {
                return Err(unbalanced(if n > 0 {
                    "the noise does not match the damping at one temperature"
                } else {
                    "the noise depends on the state"
                }));
            } else if hessian.iter().all(|own| own.is_finite()) && !agree(&hessian.transpose(), &hessian, &sizes) {
                return Err(unbalanced("the forces have no potential"));
            }
        }
        Ok(gibbs)
    }

    /// The gradient of the energy over kT, from the model's field. It is right for the states that the noise acts on.
    pub fn costate(&self, graph: &mut Graph, field: &[Id]) -> Vec<Id> {
        let (n, coldness) = (self.model.dof(), self.temperature.recip());
        let entry = |i: usize| match &self.friction {
            Some(friction) => {
                let terms: Vec<Id> =
                    field.iter().enumerate().map(|(j, &own)| graph.scale(-coldness * friction[(i, j)], own)).collect();
                graph.sum(terms)
            }
            None if i < n => graph.constant(0.0),
            None => graph.scale(coldness, field[i - n]),
        };
        (0..field.len()).map(entry).collect()
    }

    /// The energy of one state above another's.
    pub fn rise(&self, from: &[f64], to: &[f64]) -> f64 {
        let (model, n) = (&self.model, self.model.dof());
        let Some(friction) = &self.friction else {
            return model.energy_at(to) - model.energy_at(from) - self.statics.work(model, &from[..n], &to[..n]).0;
        };
        let way = friction * DVector::from_vec(sub(from, to));
        adaptive_integral(|part| dot(way.as_slice(), &model.field_at(&lerp(from, to, part))), NEGLIGIBLE_PART)
            .unwrap_or(f64::NAN)
    }

    /// Its second derivatives by all the states.
    pub fn hessian(&self, state: &[f64]) -> DMatrix<f64> {
        let (model, n) = (&self.model, self.model.dof());
        if let Some(friction) = &self.friction {
            return -friction * model.jacobian_at(state);
        }
        let mut hessian = model.hessian_at(state);
        if let Some(stiffness) = self.statics.is_loaded.then(|| self.statics.stiffness(model, &state[..n])).flatten() {
            let (mixed, mobility) =
                (hessian.view((0, n), (n, n)).into_owned(), hessian.view((n, n), (n, n)).into_owned());
            let carried = mobility.try_inverse().map_or(DMatrix::zeros(n, n), |mass| &mixed * mass * mixed.transpose());
            hessian.view_mut((0, 0), (n, n)).copy_from(&(stiffness + carried));
        }
        hessian
    }
}
