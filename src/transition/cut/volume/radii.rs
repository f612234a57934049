//! The volume of a region of four or more dimensions, from its radius in evenly spread directions.
//!
//! In a frame that makes the region round, the radius varies little, so far fewer orbits are needed than for a count.

use crate::numerics::estimate::{Estimate, REPLICATES};
use crate::numerics::quadrature::{sphere_rule, unit_ball};
use crate::numerics::sampling::Halton;
use crate::numerics::vector::scaled;
use crate::support::error::Result;
use crate::support::monitor::Task;
use crate::transition::locate::bracket::{Found, Locator};
use crate::transition::locate::rays::Rays;
use crate::transition::tuning::LEAST_SEARCH;

/// The first pairs of rays in each sequence. With fewer, their scatter is too uncertain to stop on.
const FIRST_PAIRS: usize = 16;
/// The part of the accuracy that is added to `.error` for the rays' own errors, which mostly average out.
const LOCATION_ERROR: f64 = 0.2;
/// The orders of the rules on the sphere, each with about three times the rays of the last.
const ORDERS: [usize; 9] = [1, 2, 3, 4, 6, 8, 11, 16, 23];
/// Two rules may agree by chance, so their difference counts as at least what the two before it foretell, and at least this
/// part of the last. Before there are two, it is the second part.
const GAINS: [f64; 2] = [0.02, 0.3];

pub struct Volume {
    pub size: f64,
    /// Relative.
    pub error: f64,
    /// The largest radius found.
    pub widest: f64,
}

/// In four dimensions a product rule is affordable, and on a smooth boundary each gains several digits over the last.
fn by_rule(rays: &Rays, locator: &dyn Locator, spread: f64, accuracy: f64, most: usize) -> Result<Volume> {
    let (frame, task) = (&rays.frame, Task::start("boundary"));
    let (mut volume, mut change) = (Volume { size: f64::NAN, error: f64::INFINITY, widest: 0.0 }, f64::INFINITY);
    let mut gain = GAINS[1];
    for (directions, weights) in
        ORDERS.into_iter().map(|order| sphere_rule(2, order)).take_while(|rule| rule.1.len() <= most)
    {
        let probes: Vec<_> = directions.iter().map(|direction| frame.ray(direction, 1.0, spread)).collect();
        // The rays' own errors may all have one sign, and count four times in the volume.
        let found = locator.locate(&probes, accuracy / 8.0)?;
        let mean =
            |of: fn(&Found) -> f64| found.iter().zip(&weights).map(|(found, weight)| weight * of(found)).sum::<f64>();
        let power = mean(|found| if found.failure.is_none() { found.place.powi(4) } else { f64::NAN });
        let size = power * unit_ball(4) * frame.determinant();
        let difference = if volume.size.is_nan() { f64::INFINITY } else { (volume.size / size - 1.0).abs() };
        let error = difference.max(gain * change) + mean(|found| 4.0 * found.place.powi(3) * found.error) / power;
        gain = if change.is_normal() { (difference / change).clamp(GAINS[0], 1.0) } else { GAINS[1] };
        (volume, change) = (
            Volume { size, error, widest: found.iter().map(|found| found.place).fold(volume.widest, f64::max) },
            difference,
        );
        log::debug!("a rule of {} rays gives the volume to {error:.1e}", weights.len());
        task.reached(error.min(1.0).ln() / accuracy.ln());
        if error <= accuracy || size.is_nan() {
            break;
        }
    }
    Ok(volume)
}

/// Adds rays until the relative error is `accuracy`, or there are `most`. The region must be star-shaped.
pub fn by_rays(rays: &Rays, locator: &dyn Locator, accuracy: f64, most: usize) -> Result<Volume> {
    let spread =
        (rays.found.iter().map(|found| (found.place - 1.0).powi(2)).sum::<f64>() / rays.found.len() as f64).sqrt();
    let (frame, dim, spread) = (&rays.frame, rays.frame.dim(), spread.max(LEAST_SEARCH));
    if dim == 4 {
        return by_rule(rays, locator, spread, accuracy, most);
    }
    let task = Task::start("boundary");
    let sequences: Vec<Halton> = (0..REPLICATES).map(|seed| Halton::new(dim, 10 + seed as u64)).collect();
    let (mut sums, mut pairs, mut widest) = ([0.0; REPLICATES], 0, 0.0f64);
    loop {
        let batch = pairs..(2 * pairs).max(FIRST_PAIRS);
        // Opposite rays cancel the error of an off-centre frame.
        let both = |direction: Vec<f64>| [scaled(&direction, -1.0), direction];
        let directions: Vec<Vec<f64>> = batch
            .clone()
            .flat_map(|k| sequences.iter().flat_map(move |sequence| both(sequence.direction(k))))
            .collect();
        let probes: Vec<_> = directions.iter().map(|direction| frame.ray(direction, 1.0, spread)).collect();
        // The errors of single radii are as often high as low, and average out.
        for (index, found) in locator.locate(&probes, accuracy / dim as f64)?.into_iter().enumerate() {
            sums[index / 2 % REPLICATES] +=
                if found.failure.is_none() { found.place.powi(dim as i32) } else { f64::NAN };
            widest = widest.max(found.place);
        }
        pairs = batch.end;
        let mean = Estimate::of_replicates(&sums.map(|sum| sum / (2 * pairs) as f64));
        let (count, error) = (2 * pairs * REPLICATES, mean.relative_error() + LOCATION_ERROR * accuracy);
        log::debug!("{count} rays give the volume to {error:.1e}");
        task.reached(count as f64 / most as f64);
        if error <= accuracy || 2 * count > most || error.is_nan() {
            return Ok(Volume { size: mean.value * unit_ball(dim) * frame.determinant(), error, widest });
        }
    }
}
