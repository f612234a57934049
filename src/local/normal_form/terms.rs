//! The terms of a normal form beyond the linear theory, as functions of actions and angles.

use std::f64::consts::PI;

use super::NormalForm;
use super::lie::{Normalized, harmonics};
use crate::numerics::rounding::{NEGLIGIBLE_PART, ROUNDING_OF_RESULT};
use crate::numerics::spectrum::Complex64;
use crate::support::error::{Error, Result};

/// One term of a [`NormalForm`]: `coefficient` times the actions to their `powers`, times cos(`harmonics`·θ + `phase`).
/// A centre's angle θ is that of q = √(2J)·cos θ and p = −√(2J)·sin θ.
#[derive(Clone, Debug)]
pub struct Term {
    powers: Vec<f64>,
    coefficient: f64,
    harmonics: Vec<i32>,
    phase: f64,
}

impl Term {
    getters! {
        /// The powers of the saddle's action q₁p₁, and then of each centre's (q² + p²)/2. In a resonant term they may be halves.
        powers: & [f64];
        /// Its factor, in the model's units.
        coefficient: copy f64;
        /// The multiple of each mode's angle. The first is the saddle's, and is zero, as all are without a resonance.
        harmonics: & [i32];
        /// An angle within a quarter turn of zero.
        phase: copy f64;
    }
}

impl Normalized {
    fn term(&self, lambda: f64, degree: usize, monomial: usize, value: Complex64) -> Result<Term> {
        let powers = self.monomials.powers(monomial);
        let ((first, second), harmonics) = (powers.split_at(powers.len() / 2), harmonics(powers));
        let is_resonant = harmonics.iter().any(|&k| k != 0);
        let phase = if is_resonant { value.arg() - PI * (value.arg() / PI).round() } else { 0.0 };
        let phase = if phase.abs() < NEGLIGIBLE_PART { 0.0 } else { phase };
        // A resonant monomial comes with its conjugate.
        let own = (value * Complex64::from_polar(if is_resonant { 2.0 } else { 1.0 }, -phase)).re;
        let coefficient = (2..degree).fold(lambda * own, |coefficient, _| coefficient / self.size) + 0.0;
        if own != 0.0 && !coefficient.is_normal() {
            return Err(Error::unsupported(format!(
                "in these units the terms of degree {degree} pass the range of a float"
            ))
            .with_hint("take units in which coordinates times momenta are nearer to 1"));
        }
        let powers = first.iter().zip(second).map(|(&a, &b)| 0.5 * f64::from(a + b)).collect();
        Ok(Term { powers, coefficient, harmonics, phase })
    }

    /// The terms whose first harmonic that is not zero has this sign.
    fn terms(&self, lambda: f64, sign: i32) -> Result<Vec<Term>> {
        let mut terms = Vec::new();
        for degree in 3..=self.monomials.degree() {
            let (values, rounding) = (self.energy.part(degree).1, ROUNDING_OF_RESULT * self.energy.largest(degree));
            for (k, own) in self.monomials.of_degree(degree).enumerate() {
                let leading = harmonics(self.monomials.powers(own)).into_iter().find(|&k| k != 0).unwrap_or(0);
                let value = values.get(k).copied().unwrap_or_default();
                if leading.signum() == sign && (sign == 0 || value.norm() > rounding) {
                    terms.push(self.term(lambda, degree, own, value)?);
                }
            }
        }
        Ok(terms)
    }
}

impl NormalForm {
    /// Every term that depends on the actions alone, by rising degree. With [`Self::resonant`] they add up to the
    /// energy above the saddle.
    pub fn terms(&self) -> Result<Vec<Term>> {
        let n = self.dof();
        let linear = |(mode, &coefficient): (usize, &f64)| {
            let powers = (0..n).map(|own| f64::from(own == mode)).collect();
            Ok(Term { powers, coefficient, harmonics: vec![0; n], phase: 0.0 })
        };
        let mut terms = [self.lambda].iter().chain(&self.omega).enumerate().map(linear).collect::<Result<Vec<_>>>()?;
        terms.extend(self.series.as_ref().map_or(Ok(Vec::new()), |series| series.terms(self.lambda, 0))?);
        Ok(terms)
    }

    /// The terms that stay in the form because their frequency is nearly zero.
    pub fn resonant(&self) -> Result<Vec<Term>> {
        self.series.as_ref().map_or(Ok(Vec::new()), |series| series.terms(self.lambda, 1))
    }
}
