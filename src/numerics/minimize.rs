//! Minimization from function values alone: Newton steps on a quadratic that is fitted by finite differences.
//!
//! The caller evaluates the whole [`stencil`] at once, since each value may be an orbit in a lane.

use nalgebra::{DMatrix, DVector};

use super::vector::dot;
use crate::numerics::rounding::ROOT_OF_ROUNDING;

/// In more dimensions than this a Hessian by differences costs more than all the rest of a search.
pub const MOST_FITTED: usize = 8;

fn offset(dim: usize, axes: [usize; 2], step: f64) -> Vec<f64> {
    (0..dim).map(|k| if axes.contains(&k) { step } else { 0.0 }).collect()
}

/// The origin, and a step each way along each axis.
pub fn cross(dim: usize, step: f64) -> Vec<Vec<f64>> {
    let axes = (0..dim).flat_map(|i| [offset(dim, [i; 2], step), offset(dim, [i; 2], -step)]);
    std::iter::once(vec![0.0; dim]).chain(axes).collect()
}

/// The [`cross`], and a step along each pair of axes.
pub fn stencil(dim: usize, step: f64) -> Vec<Vec<f64>> {
    cross(dim, step).into_iter().chain((0..dim).flat_map(|i| (0..i).map(move |j| offset(dim, [i, j], step)))).collect()
}

/// The update of Broyden, Fletcher, Goldfarb and Shanno, which learns a Hessian from the gradients on the way.
pub struct Secant {
    last: QuadraticModel,
    /// The way from where that was fitted, once it has been.
    moved: Option<DVector<f64>>,
}

impl Secant {
    /// `guess` has a positive Hessian, of roughly the right shape.
    pub fn new(guess: QuadraticModel) -> Self {
        Self { last: guess, moved: None }
    }

    /// From the values on [`cross`].
    pub fn fit(&mut self, values: &[f64], step: f64) -> QuadraticModel {
        let (dim, hessian) = (self.last.gradient.len(), &mut self.last.hessian);
        let gradient = DVector::from_fn(dim, |i, _| (values[1 + 2 * i] - values[2 + 2 * i]) / (2.0 * step));
        let change = &gradient - std::mem::replace(&mut self.last.gradient, gradient.clone());
        match self.moved.replace(DVector::zeros(dim)) {
            Some(moved) if moved.dot(&change) > 0.0 => {
                let expected = &*hessian * &moved;
                hessian.ger(-1.0 / expected.dot(&moved), &expected, &expected, 1.0);
                hessian.ger(1.0 / change.dot(&moved), &change, &change, 1.0);
            }
            Some(_) => {}
            None => {
                let second = |i: usize| (values[1 + 2 * i] - 2.0 * values[0] + values[2 + 2 * i]) / (step * step);
                let factor = |i: usize| Some((second(i) / hessian[(i, i)]).sqrt()).filter(|own| own.is_normal());
                let factors = DVector::from_fn(dim, |i, _| factor(i).unwrap_or(1.0));
                hessian.component_mul_assign(&(&factors * factors.transpose()));
            }
        }
        self.last.clone()
    }

    /// The origin has moved by this, and then `axes`, which are triangular, have become the units.
    pub fn follow(&mut self, moved: Vec<f64>, axes: Option<&DMatrix<f64>>) {
        self.moved = Some(moved.into());
        if let (Some(axes), Some(moved)) = (axes, &mut self.moved) {
            axes.solve_lower_triangular_mut(moved);
            self.last = self.last.along(axes);
        }
    }
}

/// A function's gradient and Hessian at the origin.
#[derive(Clone)]
pub struct QuadraticModel {
    pub gradient: DVector<f64>,
    pub hessian: DMatrix<f64>,
}

impl QuadraticModel {
    /// From the values on [`stencil`].
    pub fn fit(values: &[f64], dim: usize, step: f64) -> Self {
        let (centre, up, down) = (values[0], |i: usize| values[1 + 2 * i], |i: usize| values[2 + 2 * i]);
        let second = |i: usize, j: usize| match (i.max(j), i.min(j)) {
            _ if i == j => up(i) - 2.0 * centre + down(i),
            (high, low) => values[1 + 2 * dim + high * (high - 1) / 2 + low] - up(i) - up(j) + centre,
        };
        let gradient = DVector::from_fn(dim, |i, _| (up(i) - down(i)) / (2.0 * step));
        Self { gradient, hessian: DMatrix::from_fn(dim, dim, second) / (step * step) }
    }

    /// The same in the coordinates along these columns.
    pub fn along(&self, axes: &DMatrix<f64>) -> Self {
        Self { gradient: axes.tr_mul(&self.gradient), hessian: axes.transpose() * &self.hessian * axes }
    }

    /// Newton's step towards a minimum, made downhill where the Hessian is not positive, and no longer than 1.
    pub fn descent(&self) -> Vec<f64> {
        let mut eigen = self.hessian.clone().symmetric_eigen();
        let least = ROOT_OF_ROUNDING * eigen.eigenvalues.amax() + f64::MIN_POSITIVE;
        eigen.eigenvalues.iter_mut().for_each(|value| *value = 1.0 / value.abs().max(least));
        let step = -eigen.recompose() * &self.gradient;
        (&step * (1.0 / step.norm()).min(1.0)).data.into()
    }

    /// How much lower the function is expected to be after a full Newton step.
    pub fn gain(&self, step: &[f64]) -> f64 {
        -0.5 * dot(self.gradient.as_slice(), step)
    }

    /// The axes of the ellipsoid on which the quadratic is `rise` above its minimum, if it has a minimum.
    pub fn level_axes(&self, rise: f64) -> Option<DMatrix<f64>> {
        Some((self.hessian.clone().cholesky()?.inverse() * 2.0 * rise).cholesky()?.l())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_step_reaches_the_minimum_of_a_tilted_quadratic() {
        let f = |p: &[f64]| (p[0] - 0.3).powi(2) + 4.0 * (p[0] + p[1] + 0.1).powi(2);
        let model = QuadraticModel::fit(&stencil(2, 0.1).iter().map(|p| f(p)).collect::<Vec<_>>(), 2, 0.1);
        let (step, axes) = (model.descent(), model.level_axes(2.0).unwrap());
        assert!(f(&step) < 1e-24 && (model.gain(&step) - f(&[0.0, 0.0])).abs() < 1e-13);
        assert!((f(&[0.3 + axes[(0, 0)], -0.4 + axes[(1, 0)]]) - 2.0).abs() < 1e-12);
    }
}
