//! Coordinates in which a region is roughly the unit ball, whatever its size, units and tilt.

use std::f64::consts::TAU;

use nalgebra::{DMatrix, DVector};

use super::bracket::{Found, Locator, Probe};
use crate::numerics::matrix::times;
use crate::numerics::sampling::Halton;
use crate::numerics::vector::{along, scaled, sub};
use crate::support::error::Result;

#[derive(Clone)]
pub struct Frame {
    pub centre: Vec<f64>,
    /// With a positive determinant, so that orientation is kept.
    pub axes: DMatrix<f64>,
    /// The excess energy of the probes that it makes.
    pub excess: f64,
}

/// The boundary's distance in several directions from a frame's centre.
pub struct Rays {
    pub frame: Frame,
    pub directions: Vec<Vec<f64>>,
    pub found: Vec<Found>,
}

impl Frame {
    pub fn aligned(centre: Vec<f64>, scales: &[f64], excess: f64) -> Self {
        Self { centre, axes: DMatrix::from_diagonal(&DVector::from_column_slice(scales)), excess }
    }

    /// The frame in which points on a boundary have the mean and the spread of a unit sphere.
    pub fn around(points: &[Vec<f64>], excess: f64) -> Option<Self> {
        let (dim, count) = (points[0].len(), points.len() as f64);
        let centre: Vec<f64> = (0..dim).map(|i| points.iter().map(|point| point[i]).sum::<f64>() / count).collect();
        let moment = |i: usize, j: usize| {
            points.iter().map(|point| (point[i] - centre[i]) * (point[j] - centre[j])).sum::<f64>()
        };
        let axes = (DMatrix::from_fn(dim, dim, moment) * (dim as f64 / count)).cholesky()?.l();
        Some(Self { centre, axes, excess })
    }

    pub fn dim(&self) -> usize {
        self.centre.len()
    }

    pub fn place(&self, local: &[f64]) -> Vec<f64> {
        along(&self.centre, &times(&self.axes, local), 1.0)
    }

    pub fn local(&self, coordinates: &[f64]) -> Vec<f64> {
        crate::numerics::matrix::equilibrated_solve(self.axes.clone(), &sub(coordinates, &self.centre))
            .unwrap_or(vec![f64::NAN; self.dim()])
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

    /// A probe in local coordinates, for a boundary expected at its origin.
    pub fn probe(&self, origin: &[f64], direction: &[f64], spread: f64, reach: f64) -> Probe {
        let (mut origin, mut direction) = (self.place(origin), times(&self.axes, direction));
        origin.push(self.excess);
        direction.push(0.0);
        Probe { origin, direction, guess: 0.0, spread, limits: [-reach, reach], size: 1.0 }
    }

    /// A probe from the centre, which must be inside.
    pub fn ray(&self, direction: &[f64], guess: f64, spread: f64) -> Probe {
        Probe { guess, limits: [0.0, 1e6], size: 1e-9, ..self.probe(&vec![0.0; self.dim()], direction, spread, 0.0) }
    }

    /// The frame of the ellipsoid that best fits local points on the boundary.
    fn fitted(&self, points: &[Vec<f64>]) -> Option<Self> {
        // The points' own spread comes first, so that the least squares are well conditioned.
        let rough = Self::around(points, self.excess)?;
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
            (axes.amax() < 5.0).then(|| (times(&rough.axes, centre.as_slice()), &rough.axes * axes))
        };
        let (centre, axes) = quadric().unwrap_or((rough.centre.clone(), rough.axes.clone()));
        Some(Self { centre: self.place(&centre), axes: &self.axes * axes, excess: self.excess })
    }

    /// Refits the frame to the region round its centre until the region looks round. `contains` vets each new centre.
    pub fn fit(mut self, locator: &dyn Locator, contains: &dyn Fn(&[f64]) -> Result<bool>) -> Result<Rays> {
        let dim = self.dim();
        let directions: Vec<Vec<f64>> = if dim == 2 {
            (0..16).map(|k| (TAU * f64::from(k) / 16.0).sin_cos()).map(|(sin, cos)| vec![cos, sin]).collect()
        } else {
            let sphere = Halton::new(dim, 1);
            (0..dim * (dim + 3) + 16)
                .map(|k| sphere.direction(k))
                .flat_map(|direction| [scaled(&direction, -1.0), direction])
                .collect()
        };
        let (roundness, accuracy) = if dim == 2 { (1.5, 0.01) } else { (1.15, 2e-3) };
        let mut earlier = f64::INFINITY;
        for round in 0.. {
            let spread = if round == 0 { 0.4 } else { 0.1 };
            let found = locator.locate(
                &directions.iter().map(|direction| self.ray(direction, 1.0, spread)).collect::<Vec<_>>(),
                accuracy,
            )?;
            if let Some(flaw) = found.iter().find_map(|found| found.flaw) {
                return Err(flaw.error());
            }
            let radii = || found.iter().map(|found| found.place);
            let (least, most) = (radii().fold(f64::INFINITY, f64::min), radii().fold(0.0, f64::max));
            let points: Vec<Vec<f64>> =
                directions.iter().zip(radii()).map(|(direction, radius)| scaled(direction, radius)).collect();
            let settled = most < roundness * least || round > 1 && most / least > 0.9 * earlier || round == 8;
            let Some(mut better) = self.fitted(&points).filter(|_| !settled) else {
                let size = (least * most).sqrt();
                self.axes *= size;
                let found = found
                    .iter()
                    .map(|found| Found { place: found.place / size, error: found.error / size, flaw: None })
                    .collect();
                return Ok(Rays { frame: self, directions, found });
            };
            if !contains(&better.centre)? {
                better.centre = self.centre;
            }
            (self, earlier) = (better, most / least);
        }
        unreachable!("the last round returns")
    }
}
