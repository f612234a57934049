//! Eigenvector following: uphill along the potential's softest direction, and downhill along all others.

use nalgebra::{DMatrix, DVector};

use crate::model::{Model, Statics};
use crate::numerics::search::{MOST_ITERATIONS, SHORT_STEP};

/// A step along each direction covers at most this part of the region, so that it stays in its valley.
const LONGEST_STEP: f64 = 0.1;
/// The climb starts on the valley's floor, where the steps across it are below this. From a wall it would go up the wall.
const ON_FLOOR: f64 = 0.02;
/// The climb has failed this many times the region away from its start.
const STRAYED: f64 = 2.0;
/// A step costs the cube of the number of coordinates, and above this number the search would take seconds.
const MOST_COORDINATES: usize = 12;

/// A position near a saddle of index 1, if the climb from `start` arrives at one. `reach` is the size of the region.
pub fn towards_saddle(model: &Model, statics: &Statics, start: &[f64], reach: &[f64]) -> Option<Vec<f64>> {
    let (n, mut position, mut is_climbing) = (start.len(), start.to_vec(), false);
    if !model.has_energy() || !(2..=MOST_COORDINATES).contains(&n) {
        return None;
    }
    for _ in 0..MOST_ITERATIONS {
        let (force, stiffness) = (statics.force(model, &position)?, statics.stiffness(model, &position)?);
        let scaled = DMatrix::from_fn(n, n, |i, j| 0.5 * (stiffness[(i, j)] + stiffness[(j, i)]) * reach[i] * reach[j]);
        let size = Some(scaled.amax()).filter(|size| size.is_normal() && scaled.iter().all(|x| x.is_finite()))?;
        let eigen = (scaled / size).try_symmetric_eigen(f64::EPSILON, 100 * n)?;
        let slopes = eigen.eigenvectors.tr_mul(&DVector::from_fn(n, |i, _| -force[i] * reach[i] / size));
        let softest = eigen.eigenvalues.imin();
        let uphill = |k: usize| (slopes[k] / eigen.eigenvalues[k].abs()).clamp(-LONGEST_STEP, LONGEST_STEP);
        is_climbing |= (0..n).all(|k| k == softest || uphill(k).abs() < ON_FLOOR);
        let along = |k: usize, _| if k == softest && is_climbing { uphill(k) } else { -uphill(k) };
        let step = &eigen.eigenvectors * DVector::from_fn(n, along);
        (0..n).for_each(|i| position[i] += step[i] * reach[i]);
        if !(0..n).all(|i| (position[i] - start[i]).abs() < STRAYED * reach[i]) {
            return None;
        }
        if step.amax() < SHORT_STEP {
            return Some(position);
        }
    }
    None
}
