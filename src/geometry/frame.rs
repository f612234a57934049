//! Coordinates in which a region is roughly the unit ball, whatever its size, units and tilt.

use nalgebra::{DMatrix, DVector};

use crate::numerics::matrix::{equilibrated_solve, times};
use crate::numerics::sampling::Halton;
use crate::numerics::vector::{along, scaled, sub};

/// A fitted ellipsoid may be this many times as long as the points' own spread. A longer one is extrapolation from a
/// region that is no ellipsoid.
const LONGEST_AXIS: f64 = 5.0;

/// The affine map from local coordinates u to centre + axes·u.
#[derive(Clone)]
pub struct Frame {
    pub centre: Vec<f64>,
    /// With a positive determinant, so that orientation is kept.
    pub axes: DMatrix<f64>,
}

impl Frame {
    pub fn aligned(centre: Vec<f64>, scales: &[f64]) -> Self {
        Self { centre, axes: DMatrix::from_diagonal(&DVector::from_column_slice(scales)) }
    }

    /// The frame in which points on a boundary have the mean and the spread of a unit sphere.
    pub fn around(points: &[Vec<f64>]) -> Option<Self> {
        let (dim, count) = (points[0].len(), points.len() as f64);
        let centre: Vec<f64> = (0..dim).map(|i| points.iter().map(|point| point[i]).sum::<f64>() / count).collect();
        let moment = |i: usize, j: usize| {
            points.iter().map(|point| (point[i] - centre[i]) * (point[j] - centre[j])).sum::<f64>()
        };
        let axes = (DMatrix::from_fn(dim, dim, moment) * (dim as f64 / count)).cholesky()?.l();
        Some(Self { centre, axes })
    }

    pub fn dim(&self) -> usize {
        self.centre.len()
    }

    pub fn place(&self, local: &[f64]) -> Vec<f64> {
        along(&self.centre, &times(&self.axes, local), 1.0)
    }

    pub fn local(&self, coordinates: &[f64]) -> Vec<f64> {
        equilibrated_solve(self.axes.clone(), &sub(coordinates, &self.centre)).unwrap_or(vec![f64::NAN; self.dim()])
    }

    pub fn determinant(&self) -> f64 {
        self.axes.determinant()
    }

    /// Points spread evenly through the ball of this local radius. Each seed gives an independent set.
    pub fn scatter(&self, radius: f64, count: usize, seed: u64) -> Vec<Vec<f64>> {
        let sequence = Halton::new(self.dim(), seed);
        let distance = |k: usize| radius * ((k as f64 + 0.5) / count as f64).powf(1.0 / self.dim() as f64);
        (0..count).map(|k| self.place(&scaled(&sequence.direction(k), distance(k)))).collect()
    }

    /// The frame of the ellipsoid with the same axes that lies at these distances, forward and back along each in turn.
    pub fn stretched(&self, distances: &[f64]) -> Self {
        let (pairs, mut axes) = (distances.as_chunks::<2>().0, self.axes.clone());
        let shift: Vec<f64> = pairs.iter().map(|[forward, back]| 0.5 * (forward - back)).collect();
        // Each chord is shortened alike by the centre's offsets along all the axes.
        let size = (1.0 + pairs.iter().zip(&shift).map(|([a, b], shift)| shift * shift / (a * b)).sum::<f64>()).sqrt();
        axes.column_iter_mut().zip(pairs).for_each(|(mut axis, [a, b])| axis *= size * (a * b).sqrt());
        Self { centre: self.place(&shift), axes }
    }

    /// The frame of the ellipsoid that best fits local points on the boundary.
    pub fn fitted(&self, points: &[Vec<f64>]) -> Option<Self> {
        // The points' own spread comes first, so that the least squares are well conditioned.
        let rough = Self::around(points)?;
        let (dim, inner) = (self.dim(), rough.local(&vec![0.0; self.dim()]));
        let terms = |point: &Vec<f64>| {
            let v = sub(&rough.local(point), &inner);
            let quadratic: Vec<f64> =
                (0..dim).flat_map(|i| (0..=i).map(move |j| (i, j))).map(|(i, j)| v[i] * v[j]).collect();
            [quadratic, v].concat()
        };
        let design = DMatrix::from_row_iterator(points.len(), dim * (dim + 3) / 2, points.iter().flat_map(terms));
        let quadric = || {
            let fit = (design.transpose() * &design).cholesky()?.solve(&design.row_sum().transpose());
            let entry =
                |i: usize, j: usize| fit[i.max(j) * (i.max(j) + 1) / 2 + i.min(j)] * if i == j { 1.0 } else { 0.5 };
            let (form, linear) =
                (DMatrix::from_fn(dim, dim, entry).cholesky()?, fit.rows(fit.len() - dim, dim).into_owned());
            let centre = form.solve(&linear) * -0.5;
            let axes = (form.inverse() * (1.0 - 0.5 * linear.dot(&centre))).cholesky()?.l();
            (axes.amax() < LONGEST_AXIS).then(|| (times(&rough.axes, centre.as_slice()), &rough.axes * axes))
        };
        let (centre, axes) = quadric().unwrap_or((rough.centre.clone(), rough.axes.clone()));
        Some(Self { centre: self.place(&centre), axes: &self.axes * axes })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn uneven_points_on_a_thin_ellipse_give_its_centre_and_area() {
        let on_ellipse = |angle: f64| vec![0.2 + angle.cos(), 1e-3 * angle.sin() + 0.5 * angle.cos()];
        let points: Vec<Vec<f64>> = (0..16).map(|k| on_ellipse(0.025 * f64::from(k * k))).collect();
        let shifted: Vec<Vec<f64>> = points.iter().map(|point| sub(point, &[0.2, 0.0])).collect();
        let frame = Frame::aligned(vec![0.2, 0.0], &[1.0, 1.0]).fitted(&shifted).unwrap();
        assert!((frame.determinant() - 1e-3).abs() < 1e-12 && (frame.centre[0] - 0.2).abs() < 1e-9);
        assert!(points.iter().all(|point| (crate::numerics::vector::norm(&frame.local(point)) - 1.0).abs() < 1e-8));
    }
}
