//! An attractor of any kind.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::engine::wander::Cloud;
use crate::invariant::PeriodicOrbit;
use crate::local::Equilibrium;
use crate::model::Model;
use crate::support::text::rounded;

/// What orbits settle on. A reference to each kind converts into it.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Attractor {
    /// A well, or an equilibrium of an `ode`.
    Equilibrium(Equilibrium),
    /// A response, a limit cycle or a rotation.
    PeriodicOrbit(PeriodicOrbit),
    /// One that never repeats.
    Aperiodic(Aperiodic),
}

/// How an attractor moves.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum AttractorKind {
    /// It stands still.
    Equilibrium,
    /// It repeats.
    Periodic,
    /// It is a torus, on which no exponent is positive.
    QuasiPeriodic,
    /// Its largest exponent is positive.
    Chaotic,
}

/// A quasi-periodic or a chaotic attractor, as points on it.
#[derive(Clone, Serialize, Deserialize)]
pub struct Aperiodic {
    pub(super) model: Model,
    pub(super) kind: AttractorKind,
    pub(super) points: Arc<Vec<Vec<f64>>>,
    pub(super) times: Arc<Vec<f64>>,
    pub(super) exponents: Vec<f64>,
    pub(super) errors: Vec<f64>,
    pub(super) checked: f64,
    #[serde(skip)]
    pub(super) cloud: Option<Arc<Cloud>>,
}

impl Aperiodic {
    getters! {
        /// The model.
        model: & Model;
        /// Whether it is quasi-periodic or chaotic.
        kind: copy AttractorKind;
        /// States on it. Under a drive they lie at whole periods, of its slowest tone if it has several.
        points: & [Vec<f64>];
        /// The time of each, which matters only under several tones.
        times: & [f64];
        /// Its Lyapunov exponents, the largest first.
        exponents: & [f64];
        /// The absolute error of each, at a confidence of 99 %.
        errors: & [f64];
        /// The time for which orbits were seen to stay on it, in all. A transient that lasts far longer would pass for it.
        checked: copy f64;
    }
}

impl Attractor {
    /// The model.
    pub fn model(&self) -> &Model {
        match self {
            Self::Equilibrium(point) => point.model(),
            Self::PeriodicOrbit(orbit) => orbit.model(),
            Self::Aperiodic(set) => set.model(),
        }
    }

    /// How it moves.
    pub fn kind(&self) -> AttractorKind {
        match self {
            Self::Equilibrium(_) => AttractorKind::Equilibrium,
            Self::PeriodicOrbit(_) => AttractorKind::Periodic,
            Self::Aperiodic(set) => set.kind,
        }
    }

    /// States on it.
    pub fn points(&self) -> Vec<Vec<f64>> {
        match self {
            Self::Equilibrium(point) => vec![point.state().to_vec()],
            Self::PeriodicOrbit(orbit) => orbit.points(),
            Self::Aperiodic(set) => set.points.to_vec(),
        }
    }

    /// Its Lyapunov exponents, the largest first.
    pub fn exponents(&self) -> Vec<f64> {
        match self {
            Self::Equilibrium(point) => point.eigenvalues().iter().map(|value| value[0]).collect(),
            Self::PeriodicOrbit(orbit) => orbit.exponents(),
            Self::Aperiodic(set) => set.exponents.clone(),
        }
    }

    /// One time and state on it.
    pub(super) fn event(&self) -> (f64, Vec<f64>) {
        match self {
            Self::Equilibrium(point) => (0.0, point.state().to_vec()),
            Self::PeriodicOrbit(orbit) => (0.0, orbit.spline.start().to_vec()),
            Self::Aperiodic(set) => (set.times[0], set.points[0].clone()),
        }
    }

    /// The letter of the names that are not those of a list.
    pub(super) fn letter(&self) -> char {
        match self.kind() {
            AttractorKind::Equilibrium => 'E',
            AttractorKind::Periodic => 'P',
            AttractorKind::QuasiPeriodic => 'Q',
            AttractorKind::Chaotic => 'C',
        }
    }

    /// Its line in a summary.
    pub(super) fn line(&self, name: &str) -> String {
        match self {
            Self::Equilibrium(point) => format!("\n  {point:#}"),
            Self::PeriodicOrbit(orbit) => format!("\n  {name}: {orbit}"),
            Self::Aperiodic(set) => format!("\n  {name}: {set}"),
        }
    }
}

macro_rules! from_kinds {
    ($($kind:ident),*) => {$(
        impl From<&$kind> for Attractor {
            fn from(own: &$kind) -> Self {
                Self::$kind(own.clone())
            }
        }
    )*};
}

from_kinds!(Equilibrium, PeriodicOrbit, Aperiodic);

impl std::fmt::Display for AttractorKind {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(match self {
            Self::Equilibrium => "equilibrium",
            Self::Periodic => "periodic",
            Self::QuasiPeriodic => "quasi-periodic",
            Self::Chaotic => "chaotic",
        })
    }
}

impl std::fmt::Display for Aperiodic {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let [largest, error, time] =
            [(self.exponents[0], 3), (self.errors[0], 1), (self.checked, 2)].map(|own| rounded(own.0, own.1));
        write!(
            f,
            "{} attractor, largest exponent {largest} (error {error}); no orbit left it in a time of {time}",
            self.kind
        )
    }
}
