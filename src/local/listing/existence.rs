//! The tests that a point must pass to be listed as an equilibrium.

use nalgebra::{DMatrix, DVector};

use crate::formula::Tape;
use crate::local::root::UNDERFLOW;
use crate::model::Statics;
use crate::numerics::interval::Interval;
use crate::numerics::matrix::{equilibrate, least_squares, right_singular_vectors};
use crate::numerics::rounding::CLEAR_OF_ROUNDING;
use crate::numerics::search::MOST_ITERATIONS;
use crate::numerics::spectrum::generic_vector;
use crate::numerics::vector::{along, max_abs};

/// A box that fails is made this much larger than what the test asks for, at most this often. A root on the corner of a
/// stiff contact needs the most.
const INFLATION: (f64, usize) = (4.0, 12);
/// A degenerate root is isolated if there is no other at these parts of the box's size from it. Nearer in, one of
/// multiplicity five is as flat as rounding.
pub const NEIGHBOURHOOD: [f64; 2] = [1e-2, 3e-3];
/// That is tried along this many of the softest directions.
const SOFT_DIRECTIONS: usize = 3;

/// Krawczyk's test. With Y the inverse of the Jacobian J near a point, the map x − Y·f(x) moves the point by at most
/// `shift`, and stretches offsets in the box by at most `stretch`, which is |I − Y·J|.
struct Contraction {
    shift: DVector<f64>,
    stretch: DMatrix<f64>,
}

impl Contraction {
    fn new(statics: &Statics, point: &[f64], radii: &[f64]) -> Option<Self> {
        let n = point.len();
        let values = statics.tape.ranges(point.iter().map(|&x| x.into()));
        let slopes = statics.jacobian.ranges(point.iter().zip(radii).map(|(&x, &radius)| Interval::around(x, radius)));
        if values.iter().chain(&slopes).any(|range| !range.is_bounded()) {
            return None;
        }
        let matrix = |part: fn(Interval) -> f64| DMatrix::from_fn(n, n, |i, j| part(slopes[i * n + j]));
        let vector = |part: fn(Interval) -> f64| DVector::from_fn(n, |i, _| part(values[i]));
        let mut balanced = matrix(Interval::middle);
        let [rows, columns] = equilibrate(&mut balanced);
        let inverse = balanced.lu().try_inverse()?;
        let inverse = DMatrix::from_fn(n, n, |i, j| inverse[(i, j)] / columns[i] / rows[j]);
        let (size, rounding) = (inverse.abs(), (n + 2) as f64 * f64::EPSILON);
        let shift = (&inverse * vector(Interval::middle)).abs()
            + &size * (vector(Interval::radius) + vector(Interval::magnitude) * rounding);
        let stretch = (DMatrix::identity(n, n) - &inverse * matrix(Interval::middle)).abs()
            + &size * (matrix(Interval::radius) + matrix(Interval::magnitude) * rounding);
        shift.iter().chain(&stretch).all(|x| x.is_finite()).then_some(Self { shift, stretch })
    }

    /// The radii of the box that the map takes one of these radii into.
    fn image(&self, radii: &[f64]) -> Vec<f64> {
        ((&self.shift + &self.stretch * DVector::from_column_slice(radii)) * (1.0 + 1e-12)).data.into()
    }
}

/// A box round a point that is proved to hold exactly one root. It covers `cell`, and is otherwise as small as rounding allows.
pub fn sole_root(statics: &Statics, point: &[f64], cell: &[Interval]) -> Option<Vec<Interval>> {
    let least =
        |i: usize| cell.get(i).map_or(0.0, |side| (*side - point[i]).magnitude()) + f64::EPSILON * point[i].abs();
    let mut radii: Vec<f64> = (0..point.len()).map(|i| least(i) + UNDERFLOW).collect();
    for _ in 0..INFLATION.1 {
        let image = Contraction::new(statics, point, &radii)?.image(&radii);
        if image.iter().zip(&radii).all(|(image, radius)| image < radius) {
            return Some(point.iter().zip(radii).map(|(&x, radius)| Interval::around(x, radius)).collect());
        }
        radii.iter_mut().zip(image).for_each(|(radius, image)| *radius = radius.max(INFLATION.0 * image));
    }
    None
}

/// Whether it is proved that a root has no other within these distances.
pub fn is_alone(statics: &Statics, root: &[f64], radii: &[f64]) -> bool {
    // The stretch must shrink some weighted norm, which is so if and only if these weights are positive.
    let weights = |test: Contraction| {
        let n = root.len();
        let scaled = DMatrix::from_fn(n, n, |i, j| f64::from(i == j) - test.stretch[(i, j)] * radii[j] / radii[i]);
        scaled.lu().solve(&DVector::repeat(n, 1.0))
    };
    Contraction::new(statics, root, radii).and_then(weights).is_some_and(|weights| weights.min() > 0.0)
}

/// Whether the equations have no bound in a cell, or within rounding of it, as at a pole.
pub fn is_unbounded(equations: &Tape, cell: impl IntoIterator<Item = Interval>) -> bool {
    let widened = |side: Interval| side + Interval::around(0.0, CLEAR_OF_ROUNDING * f64::EPSILON * side.magnitude());
    equations.ranges(cell.into_iter().map(widened)).iter().any(|range| !range.is_bounded())
}

/// False at a pole or the tip of a cone, where the rounding of the equations is as large as they are all round, and they
/// only seem to vanish.
pub fn is_clear_of_rounding(statics: &Statics, root: &[f64], sizes: &[f64]) -> bool {
    let (n, own) = (root.len(), statics.tape.eval_with_error(root));
    let at = |part: f64| {
        let moved = |k: usize| {
            let direction = generic_vector(n, k / 2) * if k.is_multiple_of(2) { part } else { -part };
            statics.tape.eval_with_error(&(0..n).map(|i| root[i] + sizes[i] * direction[i]).collect::<Vec<_>>())
        };
        (0..6).map(moved).filter(|values| values.iter().all(|value| value.0.is_finite())).collect::<Vec<_>>()
    };
    // The domain may be far narrower than the box.
    let beside =
        (1..8).map(|power| at(NEIGHBOURHOOD[0].powi(power))).find(|beside| !beside.is_empty()).unwrap_or_default();
    let allowed = |(value, error): (f64, f64)| NEIGHBOURHOOD[0] * value.abs() + CLEAR_OF_ROUNDING * error + UNDERFLOW;
    (0..n).all(|i| beside.iter().any(|values| own[i].1 <= allowed(values[i])))
}

/// For a root that Krawczyk's test cannot prove: whether the equations are clear of zero all round it. They are not on a
/// curve of equilibria, nor on a plateau, where they vanish only by cancellation or underflow.
pub fn stands_apart(statics: &Statics, root: &[f64], sizes: &[f64]) -> bool {
    let n = root.len();
    let slopes_at = |point: &[f64]| {
        let jacobian = statics.jacobian_at(point);
        DMatrix::from_fn(n, n, |i, j| {
            Some(jacobian[(i, j)] * sizes[j]).filter(|slope| slope.is_finite()).unwrap_or(0.0)
        })
    };
    let moved = |point: &[f64], offset: &[f64]| (0..n).map(|i| point[i] + offset[i] * sizes[i]).collect::<Vec<f64>>();
    let beside = slopes_at(&moved(root, (generic_vector(n, 0) * NEIGHBOURHOOD[0]).as_slice()));
    let rows: Vec<f64> =
        (0..n).map(|i| beside.row(i).amax().max(slopes_at(root).row(i).amax()).max(UNDERFLOW)).collect();
    let weighted = |slopes: DMatrix<f64>| DMatrix::from_fn(n, n, |i, j| slopes[(i, j)] / rows[i]);
    // Gauss–Newton steps within the plane across a direction.
    let finds_root = |direction: &[f64], distance: f64| {
        let across = DMatrix::from_fn(n, n, |i, j| f64::from(i == j) - direction[i] * direction[j]);
        let mut point = moved(root, &along(&vec![0.0; n], direction, distance));
        for _ in 0..MOST_ITERATIONS {
            let (values, slopes) = (statics.tape.eval_with_error(&point), slopes_at(&point));
            let noise = |i: usize| values[i].1 + f64::EPSILON * distance.abs() * slopes.row(i).amax();
            if (0..n).all(|i| values[i].0.abs() <= CLEAR_OF_ROUNDING * noise(i) + UNDERFLOW) {
                return Some(());
            }
            let misses: Vec<f64> = (0..n).map(|i| -values[i].0 / rows[i]).collect();
            let step = least_squares(weighted(slopes) * &across, &misses)?;
            point = moved(&point, Some(&step).filter(|step| (f64::MIN_POSITIVE..1.0).contains(&max_abs(step)))?);
        }
        None
    };
    let softest = right_singular_vectors(weighted(slopes_at(root))).into_iter().take(SOFT_DIRECTIONS);
    let goes_on =
        |direction: &[f64], sign: f64| NEIGHBOURHOOD.iter().all(|part| finds_root(direction, sign * part).is_some());
    !softest.into_iter().any(|(_, direction)| goes_on(&direction, 1.0) || goes_on(&direction, -1.0))
}
