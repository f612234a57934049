//! How far the argument of an operation may move within one step.
//!
//! An error estimate sees only what a function does where it was sampled or expanded. Far from a Gaussian, or where
//! `tanh` has saturated, that is nothing, and a step could pass over the whole feature. So each such operation also
//! limits the change of its argument, to a reach within which the estimate is a fair guide.

use std::f64::consts::FRAC_PI_2;

/// The kind of operation whose argument is limited.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Hazard {
    /// A negative power, or one too large to multiply out. Logarithms and inverse functions have one in their slope.
    Denominator(f64),
    /// A positive power that is no whole number.
    Root(f64),
    /// A whole power, whose leading terms vanish near zero.
    HighPower(f64),
    Exp,
    /// `sinh` and `cosh`, and for a method that only samples, `sin` and `cos`.
    Entire,
    Tanh,
    Tan,
}

/// The part of the distance to a pole or a zero that a step may cover. The terms beyond the last then add up to at most
/// nine times the last. Below about 0.6 it would bind on ordinary steps, such as those of the three-body problem.
const POLE_FRACTION: f64 = 0.9;
/// An exponential whose argument stays below minus this is under 1e-86, and no prefactor in use brings it to bear.
const VANISHED: f64 = 200.0;
/// log₁₀ of the size below which a high power counts as zero, since its base must be free to change sign somewhere.
/// The base has units, so only underflow makes it small for certain.
const VANISHED_POWER: f64 = -290.0;

impl Hazard {
    /// The hazard of a constant power, if it has one.
    pub fn of_power(exponent: f64) -> Option<Self> {
        match exponent {
            _ if exponent > 0.0 && exponent.fract() != 0.0 => Some(Self::Root(exponent)),
            0.0..5.0 => None,
            5.0..1e6 => Some(Self::HighPower(exponent)),
            _ => Some(Self::Denominator(exponent)),
        }
    }

    /// Whether a series of this order shows the whole operation anyway.
    pub fn is_harmless(self, order: f64) -> bool {
        matches!(self, Self::HighPower(exponent) if exponent <= 0.6 * order)
    }

    /// How far the argument may move from `u`, for a method of this order. Negative where a root is undefined.
    #[inline(always)]
    pub fn reach(self, u: f64, order: f64) -> f64 {
        // The terms of exp(Δ) peak at order Δ. Where the value is small, more may be unseen and still not matter.
        let of_exp = |u: f64| (0.5 * order + 0.25 * (-u).max(0.0)).max(-u - VANISHED);
        match self {
            Self::Denominator(exponent) => u.abs() * POLE_FRACTION.min(0.7 * order / exponent.abs()),
            Self::Root(exponent) => u * POLE_FRACTION.min(0.7 * order / exponent),
            Self::HighPower(exponent) => {
                let growth = if exponent <= 1.5 * order { 2.0 } else { 0.7 * order / exponent };
                (growth * u.abs()).max(10f64.powf(VANISHED_POWER / exponent) - u.abs())
            }
            Self::Exp => of_exp(u),
            Self::Entire => 0.5 * order,
            Self::Tanh => (POLE_FRACTION * u.abs().max(FRAC_PI_2)).min(0.5 * of_exp(-2.0 * u.abs())),
            Self::Tan => POLE_FRACTION * u.cos().abs().asin(),
        }
    }
}

impl Hazard {
    /// Words for an argument that has met this operation's singularity.
    pub fn singularity(self, argument: &str) -> String {
        match self {
            Self::Root(_) => format!("`{argument}` reaches zero under a root"),
            Self::Denominator(_) => format!("`{argument}` reaches zero in a denominator or a logarithm"),
            Self::Tan => format!("`tan({argument})` reaches a pole"),
            _ => format!("a function of `{argument}` overflows"),
        }
    }
}
