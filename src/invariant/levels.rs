//! Periodic orbits of a model that conserves something other than a known energy.
//!
//! Each conserved quantity makes the orbits a family, and the equations singular. So each gets a condition that picks
//! one member, and a term that would break the conservation. The factor of that term is unknown, and comes out zero.

use nalgebra::DMatrix;

use crate::bvp::{ProblemBuilder, Spline};
use crate::flow::FlowOptions;
use crate::formula::Id;
use crate::model::Model;
use crate::model::angles::whole_turns;
use crate::numerics::matrix::{extend_basis, right_singular_vectors};
use crate::numerics::vector::{norm, unit};
use crate::support::error::{Error, Result};

/// An axis with less than this outside the span of a basis is left to the next one, which has more.
const NEW_DIRECTION: f64 = 1e-3;

/// The level set of the conserved quantities through the start of an orbit.
pub struct Levels {
    point: Vec<f64>,
    scales: Vec<f64>,
    /// The scaled unit gradients of the quantities at that point, those of the linear ones first.
    normals: Vec<Vec<f64>>,
    /// The scaled direction of the flow there, and the orbit's middle. Absent if all the quantities are linear.
    curved: Option<[Vec<f64>; 2]>,
}

impl Levels {
    /// For an orbit that closes or nearly does, and `count` quantities. `sums` are those that are known to be linear.
    pub fn through(model: &Model, orbit: &Spline, scales: &[f64], sums: &[Vec<f64>], count: usize) -> Result<Self> {
        let (dim, point, mut basis) = (model.dim(), orbit.start().to_vec(), Vec::new());
        for sum in sums.iter().take(count) {
            extend_basis(
                &mut basis,
                &sum.iter().zip(scales).map(|(factor, scale)| factor * scale).collect::<Vec<_>>(),
                0.0,
            );
        }
        let mut levels = Self { point, scales: scales.to_vec(), normals: basis.clone(), curved: None };
        if basis.len() == count {
            return Ok(levels);
        }
        let flow: Vec<f64> =
            model.field_at(&levels.point).iter().zip(scales).map(|(rate, scale)| rate / scale).collect();
        extend_basis(&mut basis, &flow, 0.0);
        let known = basis.len();
        for axis in 0..dim {
            extend_basis(&mut basis, &(0..dim).map(|i| f64::from(i == axis)).collect::<Vec<_>>(), NEW_DIRECTION);
        }
        // The gradient of a conserved quantity is a left eigenvector of the return map, with the multiplier 1.
        let period = orbit.scalars[model.params().len()];
        let lap = model.flow(&levels.point, period, &FlowOptions::default().stm(true))?;
        let stm = lap.stm().filter(|_| basis.len() == dim && known < dim && norm(&flow).is_normal());
        let stm = stm.ok_or_else(|| Error::convergence("the orbit leaves no room for another conserved quantity"))?;
        let change = DMatrix::from_fn(dim, dim, |i, j| stm[i][j] * scales[j] / scales[i] - f64::from(i == j));
        let across = DMatrix::from_fn(dim, dim - known, |i, k| basis[known + k][i]);
        let least_changed = right_singular_vectors(across.transpose() * change.transpose() * &across);
        let wanted = count - levels.normals.len();
        levels
            .normals
            .extend(least_changed.iter().take(wanted).map(|pair| crate::numerics::matrix::times(&across, &pair.1)));
        if levels.normals.len() < count {
            return Err(Error::convergence("the orbit's return map cannot be computed"));
        }
        // The area of a rotation lies between it and the state of rest.
        let rotates = model.angles().iter().any(|&i| whole_turns(orbit.end()[i], orbit.start()[i]) != 0.0);
        let middle = (0..dim).map(|i| if rotates { 0.0 } else { orbit.integral(|state| state[i]) });
        levels.curved = Some([unit(&flow), middle.collect()]);
        Ok(levels)
    }

    pub fn count(&self) -> usize {
        self.normals.len()
    }

    /// Whether some quantity is not linear.
    pub fn is_curved(&self) -> bool {
        self.curved.is_some()
    }

    /// Adds the terms with these `factors` to a periodic problem, and the conditions. With `is_last_free` the last
    /// quantity gets no condition, and varies along the family.
    pub fn impose(&self, builder: &mut ProblemBuilder, model: &Model, factors: &[Id], is_last_free: bool) {
        let start = builder.start();
        for (index, (normal, &factor)) in self.normals.iter().zip(factors).enumerate() {
            let is_last = index + 1 == self.count();
            for state in 0..model.dim() {
                // A fixed direction may come to lie within the level set as a family grows. An expansion about the
                // middle never does, since it changes the area that the orbit encloses.
                match &self.curved {
                    Some(_) if is_last && model.angles().contains(&state) => {}
                    Some([_, middle]) if is_last => {
                        let offset = builder.height(&start[state..=state], &middle[state..=state], &[1.0]);
                        let term = builder.graph.mul(factor, offset);
                        builder.rates[state] = builder.graph.add(builder.rates[state], term);
                    }
                    _ => {
                        let shift = builder.graph.scale(normal[state] * self.scales[state], factor);
                        builder.conditions[state] = builder.graph.add(builder.conditions[state], shift);
                    }
                }
            }
            if !(is_last && is_last_free) {
                self.hold(builder, normal);
            }
        }
        // A plane is the level set only at this point, so the orbit's start must not slide away from it.
        if let Some([flow, _]) = self.curved.as_ref().filter(|_| !is_last_free) {
            builder.phase = false;
            self.hold(builder, flow);
        }
    }

    /// The condition that the start lies in the plane through the point with this scaled normal.
    fn hold(&self, builder: &mut ProblemBuilder, normal: &[f64]) {
        let normal: Vec<f64> = normal.iter().zip(&self.scales).map(|(entry, scale)| entry / scale).collect();
        let start = builder.start();
        let height = builder.height(&start, &self.point, &normal);
        builder.conditions.push(height);
    }
}
