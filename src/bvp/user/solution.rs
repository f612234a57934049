//! The solution of a user's boundary-value problem.

use serde::{Deserialize, Serialize};

use super::conditions::{read, scalar_index};
use crate::bvp::{Coupling, Problem, ProblemBuilder, Scales, Spline};
use crate::model::Model;
use crate::numerics::rounding::LAST_PLACES;
use crate::support::error::{Error, Result};
use crate::support::text::{number, numbers, rounded, suggestion};

/// A state's scale is at least this part of what the others imply through the Jacobian. Less asks for digits that
/// rounding does not leave; more hides the error of a truly small state.
const LEAST_SCALE: f64 = 1e-4;

/// The solution of a [`Bvp`](crate::Bvp).
#[derive(Clone, Serialize, Deserialize)]
pub struct BvpSolution {
    pub(super) model: Model,
    pub(super) conditions: Vec<String>,
    /// The model's parameters, the conditions' own, and last the duration.
    pub(crate) scalar_names: Vec<String>,
    pub(crate) free: Vec<usize>,
    pub(crate) tol: f64,
    pub(crate) spline: Spline,
    pub(super) error: f64,
    /// The model's time at τ = 0, unless that is zero.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) start: Option<f64>,
}

impl BvpSolution {
    pub(crate) fn scalar(&self, name: &str) -> Result<usize> {
        scalar_index(&self.model, &self.scalar_names, name).ok_or_else(|| {
            Error::input(format!("the problem has no parameter `{name}`")).with_hint(suggestion(
                name,
                &self.scalar_names,
                "parameters",
            ))
        })
    }

    pub(crate) fn builder(&self) -> Result<ProblemBuilder> {
        read(&self.model, &self.scalar_names, &self.conditions, self.start())
    }

    /// The index of the duration among the scalars.
    pub(crate) fn duration_scalar(&self) -> usize {
        self.scalar_names.len() - 1
    }

    /// The free scalars but the duration. Each may be zero, and then needs a scale from elsewhere.
    pub(crate) fn free_params(&self) -> Vec<usize> {
        self.free.iter().copied().filter(|&scalar| scalar != self.duration_scalar()).collect()
    }

    /// The sizes of a solution's own states and scalars.
    pub(crate) fn scales(&self, spline: &Spline, problem: Option<&Problem>) -> Scales {
        let time = |tau: f64| self.start() + tau * spline.scalars[self.duration_scalar()];
        let states = Coupling::along(&self.model, spline, time, problem)
            .sizes(&self.model.own_sizes(&spline.ranges()), LEAST_SCALE);
        Scales { states, scalars: Scales::of_scalars(&spline.scalars) }
    }

    /// Another solution of the same conditions.
    pub(crate) fn with(&self, spline: Spline, error: f64) -> Result<Self> {
        Ok(Self {
            model: self.model.with_values(&spline.scalars)?,
            spline,
            error: error.max(LAST_PLACES),
            conditions: self.conditions.clone(),
            scalar_names: self.scalar_names.clone(),
            free: self.free.clone(),
            tol: self.tol,
            start: self.start,
        })
    }

    getters! {
        /// The model, with the parameter values of this solution.
        model: & Model;
        /// An estimate of the largest error, relative to each state's size. It includes rounding, as the problem's
        /// conditioning magnifies it.
        error: copy f64;
    }

    /// The model's time at τ = 0.
    pub fn start(&self) -> f64 {
        self.start.unwrap_or(0.0)
    }

    /// The time that τ = 1 stands for.
    pub fn duration(&self) -> f64 {
        self.spline.scalars[self.duration_scalar()]
    }

    /// The model's parameters and the conditions' own.
    pub fn params(&self) -> Vec<(String, f64)> {
        self.scalar_names
            .iter()
            .cloned()
            .zip(self.spline.scalars.iter().copied())
            .take(self.scalar_names.len() - 1)
            .collect()
    }

    /// The τ of each of [`Self::points`].
    pub fn times(&self) -> Vec<f64> {
        Spline::times_on(&self.spline.mesh, self.spline.degree)
    }

    /// The states at the mesh points and the collocation points.
    pub fn points(&self) -> Vec<Vec<f64>> {
        self.spline.states().map(<[f64]>::to_vec).collect()
    }

    /// The state at τ in [0, 1].
    pub fn at(&self, tau: f64) -> Result<Vec<f64>> {
        if (0.0..=1.0).contains(&tau) {
            Ok(self.spline.at(tau))
        } else {
            Err(Error::input(format!("τ is {}, and must lie between 0 and 1", number(tau))))
        }
    }
}

impl std::fmt::Display for BvpSolution {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let (start, end) = (numbers(self.spline.start()), numbers(self.spline.end()));
        write!(
            f,
            "solution of duration {} from {start} to {end}, error {}",
            number(self.duration()),
            rounded(self.error, 2)
        )
    }
}
