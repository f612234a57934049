//! The test functions of a solution, each of which changes sign at one kind of special point.

use super::stability::Spectrum;
use crate::branch::family::Family;
use crate::bvp::{Point, Solver};
use crate::numerics::rounding::CLEAR_OF_ROUNDING;
use crate::support::error::Result;

/// A step is halved if a test comes within this many times its estimated bend of zero. Less can miss two close zeros;
/// more costs solutions.
const BEND_SAFETY: f64 = 4.0;
/// The determinant bends like an exponential only if its logarithm grows by more than this over a step.
const STEEP_GROWTH: f64 = 0.5;
/// That logarithm is straight if it bends by less than the first plus the second times its growth. A pair of zeros
/// bends it by about 1.
const STRAIGHT_LOG: (f64, f64) = (0.1, 0.005);

/// The slope of the parameter.
pub const FOLD: usize = 0;
/// The determinant of the Jacobian, bordered by the tangent.
pub const BRANCH: usize = 1;
/// That of period-doubling on a branch of orbits, and of a cusp or a Bautin point on a locus.
pub const OWN: usize = 2;
/// The logarithm of the determinant's magnitude, whose sign means nothing.
const LOG: usize = 3;
/// The product of μ − 1 over an orbit's multipliers. It dips where a complex pair sweeps past 1 at a steady modulus.
pub const UNITY: usize = 4;
/// From here on, the growth of each mode.
pub const GROWTH: usize = 5;

/// A solution with the values of its tests.
pub struct TestedPoint {
    pub point: Point,
    pub spectrum: Spectrum,
    pub tests: Vec<f64>,
    flat_slope: f64,
}

impl TestedPoint {
    /// Some tests are measured against those of `reference`, which is the start of the step.
    pub fn new(family: &Family, solver: &Solver, point: Point, reference: &Point) -> Result<Self> {
        Ok(Self::with_spectrum(family, solver, family.spectrum(solver, &point)?, point, reference))
    }

    pub fn with_spectrum(
        family: &Family,
        solver: &Solver,
        mut spectrum: Spectrum,
        point: Point,
        reference: &Point,
    ) -> Self {
        let slope = point.tangent.scalars[family.scalar] / solver.scales.scalars[family.scalar];
        // On the way to an asymptote the slope vanishes. The least eigenvalue is then rounding too, once the parameter's
        // own digits stand still or the other eigenvalues drown it.
        let (rounding, sizes) = (CLEAR_OF_ROUNDING * f64::EPSILON, || spectrum.modes.iter().map(|value| value.norm()));
        if family.is_equilibrium() && family.locus.is_none() && slope.abs() < rounding {
            let [change, value] = [&point.tangent, &point.spline].map(|spline| spline.scalars[family.scalar].abs());
            let least = sizes().fold(f64::INFINITY, f64::min);
            if change < rounding * value || least < rounding * sizes().fold(0.0, f64::max) {
                spectrum.noise = least;
            }
        }
        let own = match &family.locus {
            Some(locus) => locus.test(family, &solver.scales, &point, reference),
            None if family.is_periodic() && spectrum.is_trusted() => spectrum.product_about(-1.0),
            None => f64::NAN,
        };
        let mut tests = vec![
            slope,
            point.determinant.relative_to(reference.determinant),
            own,
            point.determinant.log() - reference.determinant.log(),
            if family.is_periodic() && spectrum.is_trusted() { spectrum.product_about(1.0) } else { f64::NAN },
        ];
        tests.extend(spectrum.growths().filter(|_| spectrum.is_trusted()));
        Self { point, spectrum, tests, flat_slope: family.flat_slope() }
    }

    /// A slope that is only rounding keeps the sign of the one before it.
    pub fn heading(mut self, before: f64) -> Self {
        if self.tests[FOLD].abs() <= self.flat_slope {
            self.tests[FOLD] = self.tests[FOLD].abs().max(f64::MIN_POSITIVE).copysign(before);
        }
        self
    }

    /// Whether one of the first three tests changes sign on the way to another point.
    pub fn crosses(&self, other: &Self, test: usize) -> bool {
        let (a, b) = (self.tests[test], other.tests[test]);
        (a > 0.0) != (b > 0.0) && !(a + b).is_nan()
    }

    /// How far each test may stray from its chord on the halves of a step, from its value in the middle.
    pub fn bends_of_halves(&self, middle: &Self, other: &Self, of_whole: Option<&[f64]>) -> Vec<f64> {
        let bend = |((a, b), middle): ((&f64, &f64), &f64)| 0.25 * (middle - 0.5 * (a + b)).abs();
        let mut bends: Vec<f64> = self.tests.iter().zip(&other.tests).zip(&middle.tests).map(bend).collect();
        // About a double zero the logarithm can meet its chord by chance, but not twice in a row.
        bends[LOG] = bends[LOG].max(0.5 * of_whole.map_or(1.0, |whole| whole[LOG].min(1.0)));
        bends
    }

    /// Whether a test may have zeros on the way that its ends do not show. `bends` bounds how far each strays from its
    /// chord. `can_resonate` says that the determinant may well have close zeros, whatever its logarithm does.
    pub fn may_dip(&self, other: &Self, bends: Option<&[f64]>, can_resonate: bool) -> bool {
        // Fast modes make the determinant grow exponentially, which looks like a bend. A zero would bend its logarithm too.
        let growth = (self.tests[LOG] - other.tests[LOG]).abs();
        let is_exponential = !can_resonate
            && !self.crosses(other, BRANCH)
            && growth > STEEP_GROWTH
            && bends.is_some_and(|bends| bends[LOG] < STRAIGHT_LOG.0 + STRAIGHT_LOG.1 * growth);
        // For orbits the determinant varies with the largest multiplier, and would always seem to bend. The
        // multipliers' own tests dip wherever it does, unless they are on the unit circle.
        let modes = 0..self.tests.len().min(other.tests.len()) - GROWTH;
        let is_neutral = |mode: usize| self.spectrum.is_neutral(mode) || other.spectrum.is_neutral(mode);
        let has_multipliers = self.spectrum.multipliers.is_some() && !modes.clone().any(is_neutral);
        self.tests.iter().zip(&other.tests).enumerate().any(|(test, (&a, &b))| {
            let nearest = a.abs().min(b.abs());
            let hides_pair = if a * b > 0.0 { nearest } else { 0.25 * (a - b).abs() };
            let is_telling = match test {
                FOLD => a.abs().max(b.abs()) > self.flat_slope,
                BRANCH => !has_multipliers && !is_exponential,
                LOG => false,
                UNITY => {
                    has_multipliers
                        && [self, other].iter().any(|end| modes.clone().any(|mode| !end.spectrum.is_real(mode)))
                }
                OWN => true,
                _ => !is_neutral(test - GROWTH),
            };
            is_telling
                && nearest > 0.0
                && !(a + b).is_nan()
                && bends
                    .and_then(|bends| bends.get(test))
                    .is_none_or(|&bend| bend.is_nan() || hides_pair < BEND_SAFETY * bend)
        })
    }
}
