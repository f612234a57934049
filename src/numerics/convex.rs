//! The minimum and a level of a convex function of one variable, such as the energy along a line of momenta.
//! Both are found at the first try if the function is quadratic.

use super::root::RootSearch;
use crate::numerics::rounding::{NEGLIGIBLE_PART, ROUNDING_OF_STEP};
use crate::numerics::search::MOST_ITERATIONS;

/// The most that the square of the distance changes in one step before the root is bracketed.
const LARGEST_GROWTH: f64 = 16.0;

/// The place of the minimum and the curvature there, from the slope. The function's scale should be about 1.
pub fn minimum(slope: impl Fn(f64) -> f64) -> Option<(f64, f64)> {
    let mut search = RootSearch::new((1.0, slope(1.0)), (0.0, slope(0.0)));
    let first = search.latest().1.abs();
    for _ in 0..MOST_ITERATIONS {
        let (curvature, (place, left)) = (search.slope(), search.latest());
        if !(curvature > 0.0 && curvature.is_finite()) {
            return None;
        }
        if left.abs() <= NEGLIGIBLE_PART * first || (search.estimate() - place).abs() <= ROUNDING_OF_STEP {
            return Some((search.estimate(), curvature));
        }
        let next = search.propose(0.0);
        search.record((next, slope(next)));
    }
    None
}

/// The distance from the minimum at which `miss`, which is −`gap` there, is zero as `is_level` judges.
/// The unknown is the square of the distance, in which a quadratic is linear.
pub fn rise(miss: impl Fn(f64) -> f64, gap: f64, curvature: f64, is_level: impl Fn(f64, f64) -> bool) -> Option<f64> {
    let (mut square, mut search) = (2.0 * gap / curvature, RootSearch::new((0.0, -gap), (0.0, -gap)));
    for _ in 0..MOST_ITERATIONS {
        let value = miss(square.sqrt());
        if is_level(square.sqrt(), value) {
            return Some(square.sqrt());
        }
        if value.is_nan() {
            square /= LARGEST_GROWTH;
            continue;
        }
        search.record((square, value));
        let (next, furthest) = (search.propose(0.0), LARGEST_GROWTH * square);
        square = if search.is_bracketed() || (square..furthest).contains(&next) { next } else { furthest };
    }
    None
}
