//! The options of `flow` and `flow_all`.

use serde::{Deserialize, Serialize};

use super::stepping::handover::Stiffness;
use super::stepping::integrator::Pair;
use super::{Integrator, Stop, Stops};
use crate::model::Model;
use crate::model::period::check_start;
use crate::support::{check, error::Error, error::Result};

/// How [`Model::flow`] integrates.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum FlowMethod {
    /// Taylor series of high order, and nothing else.
    Taylor,
    /// Dormand and Prince's Runge–Kutta method of order 8.
    Dop853,
    /// Dormand and Prince's Runge–Kutta method of order 5.
    Dopri5,
    /// The implicit method Radau IIA, of order up to 13. A series starts it, and carries the orbit across each switch.
    Radau,
    /// Taylor series, and Radau IIA wherever the orbit turns out stiff.
    #[default]
    Auto,
}

options! {
    /// Options of [`Model::flow`] and [`Model::flow_all`].
    FlowOptions {
        /// The error of one step, relative to each state's own size.
        tol: f64 = 1e-12,
        /// The integrator: "taylor", "radau" for stiff models, "dop853" or "dopri5". The last two cross no switches. By default an orbit changes between the first two as it needs.
        method: FlowMethod,
        /// Whether `flow` also gives `.stm`, the state transition matrix.
        stm: bool = false,
        ;
        /// A section, an inequality such as "x^2 + y^2 > 4", an array of them, or a map of them by name. The orbit ends at the first that it meets. A start on a section is no crossing.
        stop: Stop as Into,
        /// The time at which the orbit starts. The default is 0.
        start: f64 where #[serde(skip_serializing_if = "Option::is_none")],
        /// The longest step. No feature is skipped without it; it gives a trajectory more points.
        max_step: f64 where #[serde(skip_serializing_if = "Option::is_none")],
        /// With noise, the whole number that decides it. The default is 0.
        seed: usize where #[serde(skip_serializing_if = "Option::is_none")],
        /// With noise, which of that seed's orbits this is, or the first of a batch. The default is 0.
        first: usize where #[serde(skip_serializing_if = "Option::is_none")],
        /// With noise, the step, in place of `tol`. By default it is at most an eighth of the time of the fastest motion, in radians.
        step: f64 where #[serde(skip_serializing_if = "Option::is_none")],
    }
}

impl FlowMethod {
    /// Whether it is one of the Runge–Kutta pairs.
    pub(in crate::flow) fn is_pair(self) -> bool {
        matches!(self, Self::Dop853 | Self::Dopri5)
    }
}

impl FlowOptions {
    /// Checks the options, and gives `stop` for states that are followed by the `varied` parameters.
    pub(in crate::flow) fn checked(&self, model: &Model, duration: f64, varied: &[usize]) -> Result<Option<Stops>> {
        check::finite("the time", duration)?;
        check_start(model, self.start_time(), duration)?;
        check::tolerance(self.tol)?;
        if model.definition().noise.is_empty() && (self.step.is_some() || self.seed.or(self.first).is_some()) {
            return Err(Error::input("`seed`, `first` and `step` are for a model with noise, and this one has none"));
        }
        self.max_step
            .filter(|&step| step != f64::INFINITY)
            .map(|step| check::positive("`max_step`", step))
            .transpose()?;
        self.stop.as_ref().map(|stop| stop.bound(model, varied)).transpose()
    }

    pub(in crate::flow) fn start_time(&self) -> f64 {
        self.start.unwrap_or(0.0)
    }

    /// The integrator, with or without the transition matrix.
    pub(in crate::flow) fn integrator(&self, model: &Model, stm: bool) -> Result<Integrator> {
        let integrator = if stm { Integrator::variational(model, self.tol) } else { Integrator::new(model, self.tol) };
        Ok(self.applied(integrator?, model))
    }

    pub(in crate::flow) fn applied(&self, integrator: Integrator, model: &Model) -> Integrator {
        let integrator = integrator.with_sliding().with_max_step(self.max_step);
        match self.method {
            FlowMethod::Auto => integrator,
            FlowMethod::Taylor => integrator.with_stiffness(Stiffness::Ignored),
            FlowMethod::Radau => integrator.with_stiffness(Stiffness::Assumed),
            FlowMethod::Dop853 => integrator.by_pair(Pair::Dop853, model),
            FlowMethod::Dopri5 => integrator.by_pair(Pair::Dopri5, model),
        }
    }
}
