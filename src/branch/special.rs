//! Special points: the quantities that change sign at each, and their location within a step.

use serde::{Deserialize, Serialize};

use super::Solution;
use super::family::{Family, Spectrum};
use crate::bvp::{Point, Solver, Spline};
use crate::numerics::quadrature::Lagrange;
use crate::numerics::root::root_between;
use crate::numerics::vector::dot;
use crate::support::error::{Error, Result, attempt};
use crate::support::text::rounded;

/// Multipliers are not tested if the trivial one is off by more than this, or their errors would pass for
/// bifurcations.
const TRIVIAL_ERROR: f64 = 1e-3;
/// Logarithms of multipliers are cut off here, since beyond it they only look like bends.
const LARGEST_LOG: f64 = 50.0;
/// A slope of the parameter below this is rounding, as on a vertical branch, and its sign says nothing.
const FLAT_SLOPE: f64 = 1e-9;
/// A step is halved if a test comes within this many times its estimated bend of zero. Less can miss two close zeros;
/// more costs solutions.
const BEND_SAFETY: f64 = 4.0;
/// Steps are not halved below this arclength, and special points this near in a step are one.
const SHORTEST_STEP: f64 = 1e-6;
/// The part of a step to which a special point is located, which is about the accuracy of its test.
const LOCATION_ACCURACY: f64 = 1e-11;
/// A pair of multipliers with a smaller imaginary part is a double real one, split by rounding.
const LEAST_ANGLE: f64 = 1e-6;
/// A located test must be below this part of its change over the step, or it has jumped and not crossed.
const AT_ZERO: f64 = 1e-3;
/// The arclength from a branch point at which solutions are taken. Nearer, Newton's method loses digits; further, the
/// interpolation does.
const SINGULAR_GAP: f64 = 2e-4;
/// That gap stays between these parts of the step.
const GAP_FRACTIONS: [f64; 2] = [2e-3, 0.3];
/// The third derivative, in the scales, up to which four points count as one smooth branch.
const LARGEST_THIRD_DERIVATIVE: f64 = 30.0;
/// What the errors of equilibria and of orbits add to that difference, so near to a singular point.
const SOLUTION_NOISE: [f64; 2] = [1e-9, 1e-6];

/// What happens at a special point.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum SpecialKind {
    /// The branch turns back in its parameter.
    Fold,
    /// Another branch crosses.
    Branch,
    /// A pair of eigenvalues crosses the imaginary axis.
    Hopf,
    /// A multiplier crosses −1.
    PeriodDoubling,
    /// A pair of multipliers crosses the unit circle.
    Torus,
}

/// A bifurcation on a branch.
#[derive(Clone, Serialize, Deserialize)]
pub struct SpecialPoint {
    kind: SpecialKind,
    pub(super) name: String,
    value: f64,
    solution: Solution,
    /// Of the branch on which it was found.
    pub(super) tangent: Spline,
}

impl SpecialPoint {
    getters! {
        /// What happens here.
        kind: copy SpecialKind;
        /// The value of the parameter.
        value: copy f64;
        /// The solution.
        solution: & Solution;
    }

    /// The model, with the parameter values of this point.
    pub fn model(&self) -> &crate::model::Model {
        self.solution.model()
    }
}

impl std::fmt::Display for SpecialKind {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(match self {
            Self::Fold => "fold",
            Self::Branch => "branch",
            Self::Hopf => "hopf",
            Self::PeriodDoubling => "period-doubling",
            Self::Torus => "torus",
        })
    }
}

impl std::fmt::Display for SpecialPoint {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{} point at {} = {}", self.kind, self.name, rounded(self.value, 10))
    }
}

const FOLD: usize = 0;
const BRANCH: usize = 1;
const DOUBLING: usize = 2;
/// From here on, the real part of each eigenvalue or the log of each multiplier's modulus.
const GROWTH: usize = 3;

/// A solution with the values of its test functions, each of which changes sign at one kind of special point.
pub struct TestedPoint {
    pub point: Point,
    pub spectrum: Spectrum,
    pub tests: Vec<f64>,
}

/// Searches one step of a branch.
pub struct Scan<'a> {
    pub family: &'a Family<'a>,
    pub solver: &'a mut Solver,
    /// The point against whose determinant the others are measured.
    pub reference: &'a Point,
    pub found: Vec<SpecialPoint>,
    /// How many more points may be spent on looking between the ends.
    pub budget: usize,
}

impl Scan<'_> {
    pub fn probe(&self, point: Point) -> Result<TestedPoint> {
        let (spectrum, conservative) =
            (self.family.spectrum(self.solver, &point)?, self.family.model.is_conservative());
        let slope = point.tangent.scalars[self.family.scalar] / self.solver.scales.scalars[self.family.scalar];
        let mut tests = vec![slope, point.determinant.relative_to(self.reference.determinant), f64::NAN];
        match &spectrum {
            // A conservative system's eigenvalues stay on the imaginary axis until they collide, so it has no Hopf
            // points.
            Spectrum::Eigenvalues(values) if !conservative => tests.extend(values.iter().map(|value| value.re)),
            // Multipliers whose trivial one is off are too poor to tell anything.
            Spectrum::Multipliers(multipliers) if (multipliers.trivial - 1.0).abs() < TRIVIAL_ERROR => {
                tests[DOUBLING] = multipliers
                    .others
                    .iter()
                    .map(|value| (value + 1.0) / (value.norm() + 1.0))
                    .product::<crate::numerics::spectrum::Complex64>()
                    .re;
                tests.extend(
                    multipliers
                        .others
                        .iter()
                        .filter(|_| !conservative)
                        .map(|value| value.norm().ln().clamp(-LARGEST_LOG, LARGEST_LOG)),
                );
            }
            _ => {}
        }
        Ok(TestedPoint { point, spectrum, tests })
    }

    /// Finds the special points between two points, in order. `bends` bounds how far each test strays from its chord.
    /// It is an error if the two turn out not to lie on one smooth branch.
    pub fn between(&mut self, a: &TestedPoint, b: &TestedPoint, bends: Option<&[f64]>) -> Result<()> {
        let pairs = || a.tests.iter().zip(&b.tests).enumerate();
        // For orbits the determinant varies with the largest multiplier, and would always seem to bend. The
        // multipliers' own tests dip wherever it does.
        let has_multipliers = self.family.is_periodic() && a.tests.len().min(b.tests.len()) > GROWTH;
        let may_dip = |(test, (at_a, at_b)): (usize, (&f64, &f64))| {
            let nearest = at_a.abs().min(at_b.abs());
            let hides_pair = if at_a * at_b > 0.0 { nearest } else { 0.25 * (at_a - at_b).abs() };
            !(test == BRANCH && has_multipliers)
                && nearest > 0.0
                && at_a.abs().max(at_b.abs()) > FLAT_SLOPE * f64::from(test == FOLD)
                && bends.and_then(|bends| bends.get(test)).is_none_or(|&bend| hides_pair < BEND_SAFETY * bend)
        };
        let length = self.solver.scales.distance(&b.point.spline, &a.point.spline);
        if self.budget > 0 && length > SHORTEST_STEP && pairs().any(may_dip) {
            self.budget -= 1;
            if let Some(middle) =
                attempt("a solution halfway along the step", self.solver.between(&a.point, &b.point, 0.5))?
            {
                let middle = self.probe(middle)?;
                let bends: Vec<f64> = pairs()
                    .zip(&middle.tests)
                    .map(|((_, (a, b)), middle)| 0.25 * (middle - 0.5 * (a + b)).abs())
                    .collect();
                self.between(a, &middle, Some(&bends))?;
                return self.between(&middle, b, Some(&bends));
            }
        }
        let crosses = |test: usize| {
            a.tests.get(test).zip(b.tests.get(test)).is_some_and(|(a, b)| (*a > 0.0) != (*b > 0.0) && !(a + b).is_nan())
        };
        let mut found: Vec<(f64, SpecialKind, Point)> = Vec::new();
        let mut is_fold = crosses(FOLD) && a.tests[FOLD].abs().max(b.tests[FOLD].abs()) > FLAT_SLOPE;
        if crosses(BRANCH) {
            let (theta, point, turns) = self.branch_point(&a.point, &b.point)?;
            // On the side branch of a pitchfork the parameter turns back at the branch point, which is no fold.
            is_fold &= !turns;
            found.push((theta, SpecialKind::Branch, point));
        }
        for test in
            (0..a.tests.len()).filter(|&test| if test == FOLD { is_fold } else { test != BRANCH && crosses(test) })
        {
            // A real crossing is a fold or a branch point, and is found as that.
            let is_pair = test < GROWTH || crosses(test + 1) || test > GROWTH && crosses(test - 1);
            if let Some(located) = if is_pair { self.locate(a, b, test)? } else { None }
                && !found.iter().any(|other| other.1 == located.1 && (other.0 - located.0).abs() < SHORTEST_STEP)
            {
                found.push(located);
            }
        }
        found.sort_by(|a, b| a.0.total_cmp(&b.0));
        for (_, kind, point) in found {
            let solution = self.family.solution(self.solver, &point, &self.family.spectrum(self.solver, &point)?)?;
            self.found.push(SpecialPoint {
                kind,
                name: self.family.name.into(),
                value: self.family.value(&point.spline),
                solution,
                tangent: point.tangent,
            });
        }
        Ok(())
    }

    fn locate(&mut self, a: &TestedPoint, b: &TestedPoint, test: usize) -> Result<Option<(f64, SpecialKind, Point)>> {
        let mut searcher = self.solver.fresh();
        let located = searcher.locate(&a.point, &b.point, LOCATION_ACCURACY, |point| {
            Ok(self.probe(point.clone())?.tests.get(test).copied().unwrap_or(f64::NAN))
        });
        // At a Hopf or torus point the equations are regular, so a failure here means that this crossing is none.
        let Some((theta, point)) =
            (if test >= GROWTH { attempt("the location of a crossing pair", located)? } else { Some(located?) })
        else {
            return Ok(None);
        };
        let probed = self.probe(point)?;
        let kind = match (&probed.spectrum, test) {
            (_, FOLD) => Some(SpecialKind::Fold),
            (_, DOUBLING) => Some(SpecialKind::PeriodDoubling),
            (Spectrum::Eigenvalues(values), _) => (values[test - GROWTH].im != 0.0).then_some(SpecialKind::Hopf),
            (Spectrum::Multipliers(multipliers), _) => {
                (multipliers.others[test - GROWTH].im.abs() > LEAST_ANGLE).then_some(SpecialKind::Torus)
            }
            (Spectrum::None, _) => None,
        };
        // A jump in a test is no zero of it.
        let is_zero =
            probed.tests.get(test).is_some_and(|value| value.abs() <= AT_ZERO * (a.tests[test] - b.tests[test]).abs());
        Ok(kind.filter(|_| is_zero).map(|kind| (theta, kind, probed.point)))
    }

    /// The equations are singular at a branch point, so it is interpolated from two solutions on either side.
    /// Also says whether the parameter turns there.
    fn branch_point(&mut self, a: &Point, b: &Point) -> Result<(f64, Point, bool)> {
        let test = |point: &Point| point.determinant.relative_to(self.reference.determinant);
        let length = self.solver.scales.distance(&b.spline, &a.spline);
        let gap = (SINGULAR_GAP / length).clamp(GAP_FRACTIONS[0], GAP_FRACTIONS[1]);
        let (mut low, mut high) = ((0.0, test(a)), (1.0, test(b)));
        while high.0 - low.0 > gap {
            let secant = low.0 + (high.0 - low.0) * low.1 / (low.1 - high.1);
            // The general root finder would close in on the singular point itself, so points are taken on both sides
            // of it.
            for theta in [secant - 0.45 * gap, secant + 0.45 * gap, 0.5 * (low.0 + high.0)] {
                if high.0 - low.0 > gap && theta > low.0 && theta < high.0 {
                    let point = attempt("a solution beside the branch point", self.solver.between(a, b, theta))?
                        .ok_or_else(|| Error::convergence("no solution lies between two points of the branch"))?;
                    *(if (test(&point) > 0.0) == (low.1 > 0.0) { &mut low } else { &mut high }) = (theta, test(&point));
                }
            }
        }
        let centre = low.0 + (high.0 - low.0) * low.1 / (low.1 - high.1);
        let offsets = vec![-2.0, -1.0, 1.0, 2.0];
        let points = offsets
            .iter()
            .map(|offset| self.solver.between(a, b, centre + offset * gap))
            .collect::<Result<Vec<_>>>()?;
        let combined = |factors: &[f64]| {
            points
                .iter()
                .zip(factors)
                .fold(a.spline.zero(), |sum, (point, &factor)| sum.plus(factor, &point.spline.minus(&points[1].spline)))
        };
        // On one smooth branch the third difference of the four points is tiny. A jump to a branch that only passes
        // close shows in it.
        let kink = self.solver.scales.length(&combined(&[-1.0, 2.0, -2.0, 1.0]));
        let tests: Vec<f64> = points.iter().map(test).collect();
        if kink > LARGEST_THIRD_DERIVATIVE * (gap * length).powi(3) + SOLUTION_NOISE[usize::from(a.spline.dim > 0)]
            || tests[1] * tests[2] > 0.0
        {
            return Err(Error::convergence("two branches pass too close to be told apart"));
        }
        let basis = Lagrange::new(offsets);
        let root = root_between(|offset| dot(&basis.values(offset), &tests), -1.0, 1.0, 0.0);
        let spline = combined(&basis.values(root)).plus(1.0, &points[1].spline);
        let tangent = self.solver.scales.normalized(&combined(&basis.slopes(root)));
        let point = Point { tangent: tangent.clone(), ..self.solver.point_at(spline, &tangent)? };
        Ok((
            centre,
            point,
            points[0].tangent.scalars[self.family.scalar] * points[3].tangent.scalars[self.family.scalar] < 0.0,
        ))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn two_hopf_points_within_one_step_are_both_found() {
        // The pair of eigenvalues has the real part 0.01 − a², which is negative at both ends.
        let field = ["(0.01 - a^2)*x - y", "x + (0.01 - a^2)*y"];
        let model = crate::Model::ode(["x", "y"], field).param("a", 0.0).build().unwrap();
        let (start, options) = (Solution::Equilibrium(model.equilibrium(&[0.0, 0.0]).unwrap()), Default::default());
        let family = Family::new(&start, "a", &options).unwrap();
        let mut solver = family.solver(family.sizes(&family.spline(&start))).unwrap();
        let [a, b] = [-0.3, 0.9].map(|value| {
            let spline = Spline::algebraic(vec![value, 0.0, 0.0]);
            solver.point(&spline, &spline.scalar_axis(0)).unwrap()
        });
        let mut scan = Scan { family: &family, solver: &mut solver, reference: &a, found: Vec::new(), budget: 40 };
        let ends = [&a, &b].map(|point| scan.probe(point.clone()).unwrap());
        scan.between(&ends[0], &ends[1], None).unwrap();
        let found: Vec<_> = scan.found.iter().map(|point| (point.kind, (point.value * 1e9).round())).collect();
        assert_eq!(found, [(SpecialKind::Hopf, -1e8), (SpecialKind::Hopf, 1e8)]);
    }
}
