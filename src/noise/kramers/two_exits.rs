//! Mel'nikov's integral equation for a well with a way out on each side, by Nyström's method.
//!
//! Each pass changes an orbit's energy by a normal number whose mean is minus the loss, and whose variance is twice that.
//! Under weak damping the lower exit drains the orbits before they get up to the other.

use std::f64::consts::PI;

use nalgebra::{DMatrix, DVector};

use crate::numerics::quadrature::gauss_legendre;

/// The nodes of a panel, which is two deviations of a pass wide.
const NODES: usize = 8;
/// This many deviations below the lower exit, Boltzmann's distribution only lacks a constant.
const DEPTH: f64 = 12.0;
/// An exit that is this many deviations out of the reach of one pass is taken as shut.
const REACH: f64 = 24.0;
/// With a loss of this many kT nothing is drained.
const AMPLE_LOSS: f64 = 400.0;

/// The flux over the lower exit and over the upper, each as a part of that with no drain. `loss` is that of one pass, and
/// `gap` the difference of their heights, both in kT.
pub fn two_exits(loss: f64, gap: f64) -> [f64; 2] {
    if loss > AMPLE_LOSS {
        return [1.0; 2];
    }
    let (deviation, (places, weights)) = ((2.0 * loss).sqrt(), gauss_legendre(NODES));
    let (floor, ceiling) = (-loss - DEPTH * deviation, gap.min(loss + REACH * deviation));
    let nodes = |from: f64, to: f64| {
        let panels = ((to - from) / (2.0 * deviation).min(8.0)).ceil() as usize;
        let (width, rule) = ((to - from) / panels as f64, || places.iter().zip(&weights));
        Vec::from_iter((0..panels).flat_map(|k| rule().map(move |(x, w)| (from + (k as f64 + x) * width, w * width))))
    };
    // The orbits that turn back at the lower exit, and then those that do at the upper. The unknown is their density over
    // Boltzmann's, for which a pass runs backward.
    let (below, between) = (nodes(floor, 0.0), nodes(0.0, ceiling));
    let (all, split) = ([&below[..], &below, &between].concat(), below.len());
    let sources = |is_upper: bool| if is_upper { 0..split } else { split..all.len() };
    let beyond = |distance: f64| 0.5 * libm::erfc(distance / (2.0 * loss.sqrt()));
    let (mut matrix, mut right) = (DMatrix::identity(all.len(), all.len()), DVector::zeros(all.len()));
    for (i, &(energy, _)) in all.iter().enumerate() {
        for j in sources(i >= split) {
            matrix[(i, j)] -=
                all[j].1 * (-(all[j].0 - energy + loss).powi(2) / (4.0 * loss)).exp() / (4.0 * PI * loss).sqrt();
        }
        // Below the floor the constant is that of the first node.
        let lacking = (energy - all[0].0).exp() * beyond(energy + loss - floor);
        (matrix[(i, 0)], right[i]) = (matrix[(i, 0)] - lacking, beyond(energy - loss - floor) - lacking);
    }
    let Some(density) = matrix.lu().solve(&right) else { return [f64::NAN; 2] };
    let flux = |is_upper: bool, height: f64| {
        let leaving = |j: usize| all[j].1 * density[j] * (height - all[j].0).exp() * beyond(height - all[j].0 + loss);
        sources(is_upper).map(leaving).sum::<f64>()
    };
    [flux(false, 0.0), if gap > ceiling { 0.0 } else { flux(true, gap) }]
}
