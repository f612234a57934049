//! Finds a region's rough size and shape, by locating its boundary along rays from a point inside.

use std::f64::consts::TAU;

use super::bracket::{Found, Locator, Probe};
use crate::geometry::frame::Frame;
use crate::numerics::matrix::times;
use crate::numerics::minimize::cross;
use crate::numerics::rounding::NEGLIGIBLE_PART;
use crate::numerics::sampling::Halton;
use crate::numerics::search::{FAR_AWAY, MOST_SQUARINGS};
use crate::numerics::vector::scaled;
use crate::support::error::Result;
use crate::transition::tuning::{FIRST_NODES, MOST_SHAPED};

/// The ratio of longest to shortest ray at which a plane region is round enough, and the accuracy of each ray. The
/// curve is refined afterwards, so a tighter fit only costs rounds.
const PLANE_FIT: (f64, f64) = (1.5, 0.01);
/// The same for a volume, whose sampling error grows with the spread of the radii, so that a tighter fit pays.
const VOLUME_FIT: (f64, f64) = (1.15, 2e-3);
/// Fitting ends when a round leaves this part of the ratio: the region is no ellipsoid.
const SLOW_PROGRESS: f64 = 0.9;
/// The expected error of a radius before the first fit, and after it. They only set the first bracket.
const SPREADS: [f64; 2] = [0.4, 0.1];

/// A frame of the coordinates on a section, with the excess energy of the states that they stand for.
#[derive(Clone)]
pub struct SectionFrame {
    pub frame: Frame,
    pub excess: f64,
}

impl std::ops::Deref for SectionFrame {
    type Target = Frame;

    fn deref(&self) -> &Frame {
        &self.frame
    }
}

impl std::ops::DerefMut for SectionFrame {
    fn deref_mut(&mut self) -> &mut Frame {
        &mut self.frame
    }
}

/// The boundary's distance in several directions from a frame's centre.
pub struct Rays {
    pub frame: SectionFrame,
    pub directions: Vec<Vec<f64>>,
    pub found: Vec<Found>,
}

impl SectionFrame {
    pub fn aligned(centre: Vec<f64>, scales: &[f64], excess: f64) -> Self {
        Self { frame: Frame::aligned(centre, scales), excess }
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
        Probe {
            guess,
            limits: [0.0, FAR_AWAY],
            size: NEGLIGIBLE_PART,
            ..self.probe(&vec![0.0; self.dim()], direction, spread, 0.0)
        }
    }

    /// Refits the frame to the region round its centre until the region looks round. `contains` vets each new centre.
    pub fn fit(mut self, locator: &dyn Locator, contains: &dyn Fn(&[f64]) -> Result<bool>) -> Result<Rays> {
        let dim = self.dim();
        let directions: Vec<Vec<f64>> = if dim == 2 {
            (0..FIRST_NODES)
                .map(|k| (TAU * k as f64 / FIRST_NODES as f64).sin_cos())
                .map(|(sin, cos)| vec![cos, sin])
                .collect()
        } else if dim > MOST_SHAPED {
            cross(dim, 1.0).split_off(1)
        } else {
            let sphere = Halton::new(dim, 1);
            (0..dim * (dim + 3) + 16)
                .map(|k| sphere.direction(k))
                .flat_map(|direction| [scaled(&direction, -1.0), direction])
                .collect()
        };
        let (roundness, accuracy) = if dim == 2 { PLANE_FIT } else { VOLUME_FIT };
        let mut earlier = f64::INFINITY;
        for round in 0.. {
            let spread = SPREADS[usize::from(round > 0)];
            let found = locator.locate(
                &directions.iter().map(|direction| self.ray(direction, 1.0, spread)).collect::<Vec<_>>(),
                accuracy,
            )?;
            if let Some(failure) = found.iter().find_map(|found| found.failure) {
                return Err(failure.error());
            }
            let radii = || found.iter().map(|found| found.place);
            let (least, most) = (radii().fold(f64::INFINITY, f64::min), radii().fold(0.0, f64::max));
            let points: Vec<Vec<f64>> =
                directions.iter().zip(radii()).map(|(direction, radius)| scaled(direction, radius)).collect();
            let settled = most < roundness * least
                || round > 1 && most / least > SLOW_PROGRESS * earlier
                || round == MOST_SQUARINGS;
            let fitted = || {
                if dim > MOST_SHAPED { Some(self.stretched(&Vec::from_iter(radii()))) } else { self.fitted(&points) }
            };
            // There a slight shift of the centre, which the ratio hardly shows, changes the volume along a ray manyfold.
            let Some(mut better) = (!settled || dim > MOST_SHAPED && round < 2).then(fitted).flatten() else {
                let size = (least * most).sqrt();
                self.axes *= size;
                let found = found
                    .iter()
                    .map(|found| Found { place: found.place / size, error: found.error / size, failure: None })
                    .collect();
                return Ok(Rays { frame: self, directions, found });
            };
            if !contains(&better.centre)? {
                better.centre = self.frame.centre;
            }
            (self.frame, earlier) = (better, most / least);
        }
        unreachable!("the last round returns")
    }
}
