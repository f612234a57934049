//! Stationary Gaussian processes, which a drive calls by name.

use std::f64::consts::TAU;

use serde::{Deserialize, Serialize};

use crate::support::check;
use crate::support::error::{Error, Result};
use crate::support::text::{counted, number};

/// A JONSWAP spectrum ends at this many times its peak's frequency. Beyond lies under a thousandth of its variance.
const JONSWAP_BAND: f64 = 6.0;
/// The widths of its peak on the low side and the high one (Hasselmann et al., 1973).
const JONSWAP_WIDTHS: [f64; 2] = [0.07, 0.09];

/// A random function of time with the mean zero, for [`Drive::process`](crate::Drive::process). Each orbit has its own.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Process {
    /// The elevation of a sea.
    Jonswap {
        /// The significant height, which is four standard deviations.
        height: f64,
        /// The period of the spectrum's peak.
        period: f64,
        /// The factor by which that peak is raised. With 1 it is the spectrum of Pierson and Moskowitz.
        gamma: f64,
    },
    /// A spectrum that is linear between its rows, and zero outside them.
    Spectrum {
        /// Rising angular frequencies.
        omega: Vec<f64>,
        /// The one-sided density at each, whose integral is the variance.
        density: Vec<f64>,
    },
    /// Noise whose correlation falls exponentially.
    OrnsteinUhlenbeck {
        /// The standard deviation.
        deviation: f64,
        /// The time in which the correlation falls by the factor e.
        time: f64,
    },
}

fn not_negative(what: &str, value: f64) -> Result<()> {
    match check::finite(what, value)? < 0.0 {
        true => Err(Error::input(format!("{what} is {}, and must not be negative", number(value)))),
        false => Ok(()),
    }
}

fn check_spectrum(omega: &[f64], density: &[f64]) -> Result<()> {
    if omega.len() != density.len() || omega.len() < 2 {
        let (rows, others) = (counted(omega.len(), "row"), density.len());
        return Err(Error::input(format!(
            "`omega` has {rows} and `density` has {others}; they need as many, and at least 2"
        )));
    }
    for (name, column) in [("omega", omega), ("density", density)] {
        column.iter().enumerate().try_for_each(|(row, &value)| not_negative(&format!("`{name}[{row}]`"), value))?;
    }
    match (1..omega.len()).find(|&row| omega[row] <= omega[row - 1]) {
        Some(row) => Err(Error::input(format!(
            "`omega` is not sorted: `omega[{row}]` is {}, after {}",
            number(omega[row]),
            number(omega[row - 1])
        ))),
        None => Ok(()),
    }
}

impl Process {
    pub(in crate::model) fn check(&self) -> Result<()> {
        match self {
            Self::Jonswap { height, period, gamma } => {
                not_negative("`height`", *height)?;
                check::positive("`period`", *period).and(check::positive("`gamma`", *gamma)).map(drop)
            }
            Self::Spectrum { omega, density } => check_spectrum(omega, density),
            Self::OrnsteinUhlenbeck { deviation, time } => {
                not_negative("`deviation`", *deviation).and(check::positive("`time`", *time).map(drop))
            }
        }
    }

    pub(crate) fn variance(&self) -> f64 {
        match self {
            Self::Jonswap { height, .. } => (0.25 * height).powi(2),
            Self::Spectrum { omega, density } => {
                (1..omega.len()).map(|k| 0.5 * (density[k] + density[k - 1]) * (omega[k] - omega[k - 1])).sum()
            }
            Self::OrnsteinUhlenbeck { deviation, .. } => deviation * deviation,
        }
    }

    /// The frequency above which it has nothing.
    pub(crate) fn band(&self) -> f64 {
        match self {
            Self::Jonswap { period, .. } => JONSWAP_BAND * TAU / period,
            Self::Spectrum { omega, density } => {
                omega[density.iter().rposition(|&own| own > 0.0).map_or(1, |last| (last + 1).min(omega.len() - 1))]
            }
            Self::OrnsteinUhlenbeck { .. } => f64::INFINITY,
        }
    }

    /// The spectrum, but for a constant factor.
    pub(crate) fn shape(&self, frequency: f64) -> f64 {
        match self {
            Self::Jonswap { period, gamma, .. } => {
                let ratio = frequency * period / TAU;
                let peak = (-0.5 * ((ratio - 1.0) / JONSWAP_WIDTHS[usize::from(ratio > 1.0)]).powi(2)).exp();
                (-1.25 / ratio.powi(4) - 5.0 * ratio.ln() + peak * gamma.ln()).exp()
            }
            Self::Spectrum { omega, density } => match omega.partition_point(|&own| own <= frequency) {
                k if k == 0 || k == omega.len() => 0.0,
                k => {
                    density[k - 1]
                        + (density[k] - density[k - 1]) * (frequency - omega[k - 1]) / (omega[k] - omega[k - 1])
                }
            },
            Self::OrnsteinUhlenbeck { time, .. } => (1.0 + (frequency * time).powi(2)).recip(),
        }
    }
}
