//! The volume of a region of four or more dimensions, from its radius in evenly spread directions.
//!
//! In a frame that makes the region round, the radius varies little, so far fewer orbits are needed than for a count.

use crate::numerics::sampling::{Halton, mean_and_error};
use crate::numerics::vector::scaled;
use crate::support::error::Result;
use crate::support::monitor::{Task, par_map};
use crate::transition::locate::bracket::Locator;
use crate::transition::locate::rays::{Rays, SectionFrame};
use crate::transition::setup::problem::TransitProblem;

/// The first pairs of rays in each sequence. With fewer, their scatter is too uncertain to stop on.
const FIRST_PAIRS: usize = 16;
/// The part of the accuracy that is added to `.error` for the rays' own errors, which mostly average out.
const LOCATION_ERROR: f64 = 0.2;
/// The first bracket of a ray is at least this part of the radius, even for a perfect ellipsoid.
const LEAST_SPREAD: f64 = 1e-3;
/// Independent sequences, whose scatter gives the error.
const REPLICATES: usize = 8;

pub struct Volume {
    pub size: f64,
    /// Relative, at about two standard errors.
    pub error: f64,
    /// The largest radius found.
    pub widest: f64,
}

fn unit_ball(dim: usize) -> f64 {
    (1..=dim / 2).map(|k| std::f64::consts::PI / k as f64).product()
}

/// Adds rays until the relative error is `accuracy`, or there are `most`. The region must be star-shaped.
pub fn by_rays(rays: &Rays, locator: &dyn Locator, accuracy: f64, most: usize) -> Result<Volume> {
    let (frame, dim, task) = (&rays.frame, rays.frame.dim(), Task::start("boundary"));
    let sequences: Vec<Halton> = (0..REPLICATES).map(|seed| Halton::new(dim, 10 + seed as u64)).collect();
    let spread =
        (rays.found.iter().map(|found| (found.place - 1.0).powi(2)).sum::<f64>() / rays.found.len() as f64).sqrt();
    let (mut sums, mut pairs, mut widest) = ([0.0; REPLICATES], 0, 0.0f64);
    loop {
        let batch = pairs..(2 * pairs).max(FIRST_PAIRS);
        // Opposite rays cancel the error of an off-centre frame.
        let both = |direction: Vec<f64>| [scaled(&direction, -1.0), direction];
        let directions: Vec<Vec<f64>> = batch
            .clone()
            .flat_map(|k| sequences.iter().flat_map(move |sequence| both(sequence.direction(k))))
            .collect();
        let probes: Vec<_> =
            directions.iter().map(|direction| frame.ray(direction, 1.0, spread.max(LEAST_SPREAD))).collect();
        // The errors of single radii are as often high as low, and average out.
        for (index, found) in locator.locate(&probes, accuracy / dim as f64)?.into_iter().enumerate() {
            sums[index / 2 % REPLICATES] +=
                if found.failure.is_none() { found.place.powi(dim as i32) } else { f64::NAN };
            widest = widest.max(found.place);
        }
        pairs = batch.end;
        let (mean, scatter) = mean_and_error(&sums.map(|sum| sum / (2 * pairs) as f64));
        let (count, error) = (2 * pairs * REPLICATES, 2.0 * scatter / mean + LOCATION_ERROR * accuracy);
        log::debug!("{count} rays give the volume to {error:.1e}");
        task.reached(count as f64 / most as f64);
        if error <= accuracy || 2 * count > most || error.is_nan() {
            return Ok(Volume { size: mean * unit_ball(dim) * frame.determinant(), error, widest });
        }
    }
}

impl TransitProblem {
    /// The volume that transits within a radius of a frame, by counting, with its absolute error at two standard errors.
    /// This assumes nothing of the shape.
    pub fn counted_volume(&self, frame: &SectionFrame, radius: f64, count: usize, tol: f64) -> Result<(f64, f64)> {
        let (dim, each) = (frame.dim(), count / REPLICATES);
        let fraction = |seed: u64| {
            let verdicts = self.transit(&frame.scatter(radius, each, 30 + seed), frame.excess, tol)?;
            Ok(verdicts.iter().filter(|&&transits| transits).count() as f64 / each as f64)
        };
        let fractions = par_map(0..REPLICATES as u64, fraction)?;
        let ((mean, scatter), ball) =
            (mean_and_error(&fractions), unit_ball(dim) * radius.powi(dim as i32) * frame.determinant());
        Ok((mean * ball, (2.0 * scatter + 2.0 / count as f64) * ball))
    }
}
