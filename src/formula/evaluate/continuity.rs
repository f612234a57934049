//! Whether a formula is continuous at a point, judged from its values close by and their rounding errors.

use crate::formula::Tape;
use crate::numerics::rounding::FEW_ROUNDINGS;
use crate::numerics::vector::{along, scaled};

/// The ratio between the distances at which a formula is compared. Across a corner the change grows as much, and
/// across a cube root tenfold, while a jump stays the same.
const WIDER: f64 = 1e3;
/// A pole is looked for at this many distances, each [`WIDER`] times nearer, which reaches the rounding of a step.
const POLE_PROBES: i32 = 5;

impl Tape {
    /// Whether an output jumps between `point − offset` and `point + offset`, which must be very close together.
    pub fn jumps(&self, point: &[f64], offset: &[f64]) -> bool {
        let [before, after, far_before, far_after] =
            [-1.0, 1.0, -WIDER, WIDER].map(|distance| self.eval_with_error(&along(point, offset, distance)));
        (0..before.len()).any(|i| {
            let (gap, rounding) = ((after[i].0 - before[i].0).abs(), before[i].1 + after[i].1);
            let beside = (far_before[i].0 - before[i].0).abs() + (far_after[i].0 - after[i].0).abs();
            gap > beside && gap > WIDER * rounding
        })
    }

    /// Whether the outputs stay bounded and continuous through a point at which a denominator vanishes, as sin(x)/x does
    /// through 0. `step` crosses the point, and is short enough for the outputs to be smooth along it.
    pub fn is_removable(&self, point: &[f64], step: &[f64]) -> bool {
        let both_sides = |part: f64| [-part, part].map(|part| self.eval_with_error(&along(point, step, part)));
        let (near, far) = (both_sides(1.0 / WIDER), both_sides(1.0 / WIDER.sqrt()));
        let nearer: Vec<_> = (2..=POLE_PROBES).flat_map(|k| both_sides(WIDER.powi(-k))).collect();
        let is_bounded = |i: usize| {
            let limit = 0.5 * (near[0][i].0 + near[1][i].0);
            let spread: f64 = far.iter().chain(&near).map(|at| (at[i].0 - limit).abs() + FEW_ROUNDINGS * at[i].1).sum();
            // A probe that lands exactly on the zero gives NaN, and says nothing.
            let departs = |(value, rounding): (f64, f64)| (value - limit).abs() > spread + FEW_ROUNDINGS * rounding;
            spread.is_finite() && !nearer.iter().any(|at| departs(at[i]))
        };
        (0..near[0].len()).all(is_bounded) && !self.jumps(point, &scaled(step, 1.0 / (WIDER * WIDER)))
    }
}
