//! Points at which the equations of a branch are singular. Newton's method fails there, so they are interpolated from
//! two solutions on either side.

use crate::branch::family::Family;
use crate::bvp::{Point, Solver, Spline};
use crate::numerics::quadrature::Lagrange;
use crate::numerics::root::root_between;
use crate::numerics::rounding::{FEW_ROUNDINGS, ILL_CONDITIONED_ERROR, SAME_STATE, SLIGHT_PART};
use crate::numerics::search::MOST_SQUARINGS;
use crate::numerics::vector::{dot, max_abs};
use crate::support::error::{Error, Result, attempt};

/// The arclength from a singular point at which solutions are taken. Nearer, Newton's method loses digits; further, the
/// interpolation does.
const SINGULAR_GAP: f64 = 2e-4;
/// That gap stays between these parts of the step.
const GAP_FRACTIONS: [f64; 2] = [2e-3, 0.3];
/// What is left of a gap that is too wide for the tolerance, and how often that may be.
const NARROWING: f64 = 0.1;
/// A looser `tol` saves mesh, and need not blur the special points.
const LOOSEST: f64 = 1e-10;
/// The places of the four solutions, in gaps.
const OFFSETS: [f64; 4] = [-2.0, -1.0, 1.0, 2.0];
/// The weights of their third difference.
const THIRD_DIFFERENCE: [f64; 4] = [-1.0, 2.0, -2.0, 1.0];
/// The third derivative, in the scales, up to which four points count as one smooth branch.
const LARGEST_THIRD_DERIVATIVE: f64 = 30.0;
/// What the errors of equilibria and of orbits add to that difference, so near to a singular point.
const SOLUTION_NOISE: [f64; 2] = [1e-9, 1e-6];
/// The highest order of a zero of the determinant that is told from the others.
const MOST_ORDERS: usize = 12;
/// A turn within this many gaps of a branch point is the branch point's own: for equilibria, and for functions, whose
/// mesh breaks their symmetry a little.
const SAME_PLACE: [f64; 2] = [1e-2, 0.5];

/// Four solutions about a singular point between two others.
pub struct Stencil {
    /// Its middle and its gap, as parts of the step.
    centre: f64,
    gap: f64,
    points: Vec<Point>,
    basis: Lagrange,
    /// Where the determinant vanishes, in gaps from the middle.
    root: f64,
    /// The order of that zero, which is how many modes are singular.
    pub order: usize,
    /// An estimate of the error of the interpolation, in the scales.
    error: f64,
    /// A narrower one that places the point better. Its slopes are worse.
    narrowest: Option<Box<Stencil>>,
}

fn gap(solver: &Solver, a: &Point, b: &Point) -> f64 {
    let [from, to] = [a, b].map(|end| end.spline.scalars[parameter(solver)]);
    // In a wide range even a short arclength spans many times the parameter's value, and other points with it.
    let by_value = if from * to > 0.0 { NARROWING.powi(2) * from.abs().min(to.abs()) / (to - from).abs() } else { 1.0 };
    (SINGULAR_GAP / solver.scales.distance(&b.spline, &a.spline))
        .min(by_value)
        .clamp(GAP_FRACTIONS[0], GAP_FRACTIONS[1])
}

fn parameter(solver: &Solver) -> usize {
    solver.problem.free[solver.problem.free.len() - 1]
}

impl Stencil {
    /// About the place where `test` changes sign.
    pub fn at_zero_of(solver: &mut Solver, a: &Point, b: &Point, test: &dyn Fn(&Point) -> Result<f64>) -> Result<Self> {
        let gap = gap(solver, a, b);
        let (mut low, mut high) = ((0.0, test(a)?), (1.0, test(b)?));
        let secant = |low: (f64, f64), high: (f64, f64)| low.0 + (high.0 - low.0) * low.1 / (low.1 - high.1);
        while high.0 - low.0 > gap {
            let estimate = secant(low, high);
            // The general root finder would close in on the singular point itself, so points are taken on both sides
            // of it.
            for theta in [estimate - 0.45 * gap, estimate + 0.45 * gap, 0.5 * (low.0 + high.0)] {
                if high.0 - low.0 > gap && theta > low.0 && theta < high.0 {
                    let point = attempt("a solution beside the branch point", solver.between(a, b, theta))?
                        .ok_or_else(|| Error::convergence("no solution lies between two points of the branch"))?;
                    let value = test(&point)?;
                    *(if (value > 0.0) == (low.1 > 0.0) { &mut low } else { &mut high }) = (theta, value);
                }
            }
        }
        Self::about(solver, a, b, secant(low, high))
    }

    /// About a part of the way from `a` to `b`, which must be within a gap of the singular point. The gap narrows
    /// until the place is known to the tolerance, relative to the value of the scalar, or rounding takes over.
    pub fn about(solver: &mut Solver, a: &Point, b: &Point, centre: f64) -> Result<Self> {
        let mut wide = Self::with_gap(solver, a, b, centre, gap(solver, a, b))?;
        for _ in 0..MOST_SQUARINGS {
            let stencil = wide.narrowest.as_deref().unwrap_or(&wide);
            let (scalar, ends) = (parameter(solver), [1, 2].map(|k| &stencil.points[k].spline));
            let size = max_abs(&ends.map(|end| end.scalars[scalar])) / solver.scales.scalars[scalar];
            if stencil.error <= solver.mesh.tol.min(LOOSEST) * size.clamp(SLIGHT_PART, 1.0) {
                break;
            }
            let narrower =
                Self::with_gap(solver, a, b, stencil.centre + stencil.root * stencil.gap, NARROWING * stencil.gap);
            match attempt("solutions nearer to the branch point", narrower)? {
                Some(narrower) if narrower.error < stencil.error && narrower.order == stencil.order => {
                    wide.narrowest = Some(narrower.into())
                }
                _ => break,
            }
        }
        Ok(wide)
    }

    fn with_gap(solver: &mut Solver, a: &Point, b: &Point, centre: f64, gap: f64) -> Result<Self> {
        let length = solver.scales.distance(&b.spline, &a.spline);
        let points =
            OFFSETS.iter().map(|offset| solver.between(a, b, centre + offset * gap)).collect::<Result<Vec<_>>>()?;
        // The inner two are twice as near, and so twice as uncertain.
        let rounding = 2.0 * solver.rounding_error(&points[3].spline, 2);
        let determinants: Vec<f64> =
            points.iter().map(|point| point.determinant.relative_to(points[0].determinant)).collect();
        // The right root of a multiple zero is a simple one, through which the four values lie on a line.
        let straightened = |order: usize| -> Vec<f64> {
            determinants
                .iter()
                .zip(OFFSETS)
                .map(|(value, side)| value.abs().powf(1.0 / order as f64).copysign(side))
                .collect()
        };
        let kink = |order: &usize| dot(&THIRD_DIFFERENCE, &straightened(*order)).abs() / max_abs(&straightened(*order));
        let lowest = if determinants[1] * determinants[2] > 0.0 { 2 } else { 1 };
        let order = (lowest..=MOST_ORDERS).step_by(2).min_by(|a, b| kink(a).total_cmp(&kink(b))).unwrap_or(lowest);
        let (basis, values) = (Lagrange::new(OFFSETS.to_vec()), straightened(order));
        let root = root_between(|offset| dot(&basis.values(offset), &values), -1.0, 1.0, 0.0);
        let mut stencil = Self { centre, gap, points, basis, root, order, error: 0.0, narrowest: None };
        let third = solver.scales.length(&stencil.combined(&THIRD_DIFFERENCE));
        // Each further difference is smaller by about the gap over the length in which things change.
        let (in_place, of_branch) = (kink(&order), third / (gap * length));
        stencil.error = gap * length * in_place.max(of_branch).powf(1.5) + rounding;
        // On one smooth branch the third difference of the four points is tiny. A jump to a branch that only passes
        // close shows in it. And the determinant must fall towards the middle from both sides.
        let allowed = LARGEST_THIRD_DERIVATIVE * (gap * length).powi(3) + SOLUTION_NOISE[usize::from(a.spline.dim > 0)];
        if third > allowed + FEW_ROUNDINGS * rounding || order > 1 && kink(&order) > 0.1 {
            return Err(Error::convergence("two branches pass too close to be told apart"));
        }
        Ok(stencil)
    }

    /// A sum of the four solutions whose weights add up to zero.
    fn combined(&self, weights: &[f64]) -> Spline {
        let origin = &self.points[1].spline;
        self.points
            .iter()
            .zip(weights)
            .fold(origin.zero(), |sum, (point, &weight)| sum.plus(weight, &point.spline.minus(origin)))
    }

    /// The solution at an offset, with its part of the way along the step.
    fn at(&self, solver: &mut Solver, offset: f64) -> Result<(f64, Point)> {
        let mut spline = self.combined(&self.basis.values(offset)).plus(1.0, &self.points[1].spline);
        // Where the point lies on a branch of more symmetry, its zeros are made exact. Noise would pass for a size.
        let (outer, own) = (&self.points[3].spline, spline.magnitudes());
        let sizes = outer.magnitudes();
        spline.clear_states(|state| own[state] < SAME_STATE * sizes[state]);
        let scalars = spline.scalars.iter_mut().zip(&outer.scalars);
        scalars.filter(|(own, outer)| own.abs() < SAME_STATE * outer.abs()).for_each(|(own, _)| *own = 0.0);
        let tangent = solver.scales.normalized(&self.combined(&self.basis.slopes(offset)));
        let point =
            Point { rounding: self.points[1].rounding, tangent: tangent.clone(), ..solver.point_at(spline, &tangent)? };
        Ok((self.centre + offset * self.gap, point))
    }

    pub fn singular_point(&self, solver: &mut Solver) -> Result<(f64, Point)> {
        let stencil = self.narrowest.as_deref().unwrap_or(self);
        stencil.at(solver, stencil.root)
    }

    fn slopes(&self, scalar: usize) -> Vec<f64> {
        self.points.iter().map(|point| point.tangent.scalars[scalar]).collect()
    }

    /// Whether a scalar turns among the four solutions.
    pub fn turns(&self, scalar: usize) -> bool {
        self.slopes(scalar)[0] * self.slopes(scalar)[3] < 0.0
    }

    /// Where the parameter turns among the four, unless that is the turn of a pitchfork's side branch, which is no fold.
    pub fn fold(&self, family: &Family, solver: &mut Solver) -> Result<Option<(f64, Point)>> {
        let slopes = self.slopes(family.scalar);
        let turn = root_between(|offset| dot(&self.basis.values(offset), &slopes), -2.0, 2.0, 0.0);
        let is_pitchfork = match family.free_period().filter(|_| family.is_periodic()) {
            // Towards a homoclinic orbit, folds and branch points come closer than can be measured. But at a pitchfork
            // the two sides are mirror images, so the period turns too.
            Some(period) => {
                self.turns(period)
                    || max_abs(&self.slopes(period)) < ILL_CONDITIONED_ERROR * solver.scales.scalars[period]
            }
            None => (turn - self.root).abs() < SAME_PLACE[usize::from(self.points[0].spline.dim > 0)],
        };
        (!is_pitchfork).then(|| self.at(solver, turn)).transpose()
    }
}
