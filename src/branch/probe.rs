//! The test functions of a solution, each of which changes sign at one kind of special point.

use super::family::Family;
use super::stability::Spectrum;
use crate::bvp::{Point, Solver};
use crate::support::error::Result;

/// A slope of the parameter below this is rounding, as on a vertical branch, and its sign says nothing.
const FLAT_SLOPE: f64 = 1e-9;
/// A step is halved if a test comes within this many times its estimated bend of zero. Less can miss two close zeros;
/// more costs solutions.
const BEND_SAFETY: f64 = 4.0;
/// The least growth of the determinant's logarithm that is taken for exponential: over a step, where the last step
/// bears that out, and over a part of one. Below 6, a double zero can leave the middle of a part on the chord.
const STEEP_GROWTHS: [f64; 2] = [0.7, 6.0];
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
/// From here on, the growth of each mode.
pub const GROWTH: usize = 4;

/// A solution with the values of its tests.
pub struct TestedPoint {
    pub point: Point,
    pub spectrum: Spectrum,
    pub tests: Vec<f64>,
}

impl TestedPoint {
    /// Some tests are measured against those of `reference`, which is the start of the step.
    pub fn new(family: &Family, solver: &Solver, point: Point, reference: &Point) -> Result<Self> {
        Ok(Self::with_spectrum(family, solver, family.spectrum(solver, &point)?, point, reference))
    }

    pub fn with_spectrum(
        family: &Family,
        solver: &Solver,
        spectrum: Spectrum,
        point: Point,
        reference: &Point,
    ) -> Self {
        let slope = point.tangent.scalars[family.scalar] / solver.scales.scalars[family.scalar];
        let own = match &family.locus {
            Some(locus) => locus.test(family, &solver.scales, &point, reference),
            None if family.is_periodic() && spectrum.is_trusted() => spectrum.doubling_test(),
            None => f64::NAN,
        };
        let mut tests = vec![
            slope,
            point.determinant.relative_to(reference.determinant),
            own,
            point.determinant.log() - reference.determinant.log(),
        ];
        tests.extend(spectrum.growths().filter(|_| spectrum.is_trusted()));
        Self { point, spectrum, tests }
    }

    /// Whether one of the first three tests changes sign on the way to another point.
    pub fn crosses(&self, other: &Self, test: usize) -> bool {
        let (a, b) = (self.tests[test], other.tests[test]);
        (a > 0.0) != (b > 0.0) && !(a + b).is_nan() && (test != FOLD || a.abs().max(b.abs()) > FLAT_SLOPE)
    }

    /// Whether a test may have zeros on the way that its ends do not show. `bends` bounds how far each strays from its
    /// chord.
    pub fn may_dip(&self, other: &Self, bends: Option<&[f64]>, is_whole_step: bool) -> bool {
        // Fast modes make the determinant grow exponentially, which looks like a bend. A zero would bend its logarithm too.
        let growth = (self.tests[LOG] - other.tests[LOG]).abs();
        let is_exponential = !self.crosses(other, BRANCH)
            && growth > STEEP_GROWTHS[usize::from(!is_whole_step)]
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
                FOLD => a.abs().max(b.abs()) > FLAT_SLOPE,
                BRANCH => !has_multipliers && !is_exponential,
                LOG => false,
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
