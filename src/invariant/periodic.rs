//! A periodic orbit, with its period, multipliers and action.

use serde::{Deserialize, Serialize};

use super::{Multipliers, PeriodicLayout};
use crate::bvp::{Solver, Spline};
use crate::model::Model;
use crate::model::angles::whole_turns;
use crate::model::period::require_period;
use crate::numerics::rounding::{ILL_CONDITIONED_ERROR, NEGLIGIBLE_PART};
use crate::numerics::spectrum::as_pairs;
use crate::numerics::vector::{along, dot};
use crate::support::check;
use crate::support::error::{Error, Result};
use crate::support::text::{number, rounded};

/// A term that would break a conservation law comes out below this many times `tol`, unless there is no such law.
const UNFOLDED: f64 = 10.0;

options! {
    /// Options of a periodic orbit's computation.
    OrbitOptions {
        /// The error allowed, relative to the orbit's size.
        tol: f64 = 1e-10,
        /// Which of the equilibrium's centre modes to grow, from 0 for the slowest.
        mode: usize = 0,
        ;
        /// How many periods of the drive a response lasts. By default it is the fewest after which the guess repeats.
        periods: usize where #[serde(skip_serializing_if = "Option::is_none")],
    }
}

/// A periodic orbit with its Floquet multipliers.
#[derive(Clone, Serialize, Deserialize)]
pub struct PeriodicOrbit {
    model: Model,
    pub(crate) options: OrbitOptions,
    period: f64,
    multipliers: Vec<[f64; 2]>,
    is_stable: bool,
    error: f64,
    /// The energy of the saddle that it was grown from.
    pub(crate) saddle_energy: Option<f64>,
    pub(crate) spline: Spline,
    /// Whether it keeps time with a drive.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    is_response: bool,
}

impl PeriodicOrbit {
    /// From a solver whose factors stand at `spline`.
    pub(crate) fn solved(
        model: &Model,
        layout: PeriodicLayout,
        solver: &Solver,
        spline: Spline,
        options: &OrbitOptions,
    ) -> Result<Self> {
        let multipliers = layout.multipliers(solver, &spline, &solver.transfers(&spline), model.dim())?;
        let error = solver.local_error(&spline);
        Self::new(model, spline, &multipliers, error, options)
    }

    pub(crate) fn new(
        model: &Model,
        spline: Spline,
        multipliers: &Multipliers,
        error: f64,
        options: &OrbitOptions,
    ) -> Result<Self> {
        let layout = PeriodicLayout::of(model);
        let factors = &spline.scalars[layout.first_level..];
        let unfolded = crate::numerics::vector::max_abs(factors);
        if unfolded > (UNFOLDED * options.tol.max(error)).max(NEGLIGIBLE_PART) {
            return Err(Error::convergence(
                "the model has no conserved quantity there, and so this family of orbits ends",
            ));
        }
        let (is_response, model) = (multipliers.trivial.is_none(), model.with_values(&spline.scalars)?);
        let nontrivial = multipliers.nontrivial(factors.len() + usize::from(model.is_conservative() && !is_response));
        Ok(Self {
            period: spline.scalars[layout.period]
                * if is_response { require_period(&model, "responses")? } else { 1.0 },
            model,
            is_response,
            options: options.clone(),
            multipliers: as_pairs(&multipliers.all()),
            is_stable: nontrivial.iter().all(|value| value.norm() <= 1.0 + ILL_CONDITIONED_ERROR),
            error: error.max(unfolded),
            saddle_energy: None,
            spline,
        })
    }

    /// Its Lyapunov exponents. If just one multiplier is zero, Liouville's formula gives that one from the others.
    pub(crate) fn exponents(&self) -> Vec<f64> {
        let (model, dim) = (&self.model, self.model.dim());
        let mut exponents: Vec<f64> =
            self.multipliers.iter().map(|[re, im]| re.hypot(*im).ln() / self.period).collect();
        let divergence = |state: &[f64], tau: f64| {
            let rows = model.jacobian_at_time(&state[..dim], tau * self.period);
            rows.map_or(f64::NAN, |rows| (0..dim).map(|i| rows[i][i]).sum())
        };
        // A jump of the field changes volumes too.
        if let [others @ .., last @ f64::NEG_INFINITY] = &mut exponents[..]
            && model.features().is_ok_and(|features| features.switches.is_empty())
        {
            let rest = self.spline.integral_in_time(divergence) - others.iter().sum::<f64>();
            *last = if rest.is_finite() { rest } else { *last };
        }
        exponents
    }

    pub(crate) fn layout(&self) -> PeriodicLayout {
        PeriodicLayout { is_response: self.is_response, ..PeriodicLayout::of(&self.model) }
    }

    /// Whether it is one of a family in the energy.
    pub(crate) fn keeps_energy(&self) -> bool {
        self.model.is_conservative() && !self.is_response
    }

    /// How many periods of the drive it lasts, if it is a response to one.
    pub fn periods(&self) -> Option<usize> {
        self.is_response.then(|| self.spline.scalars[self.layout().period].round() as usize)
    }

    /// How many conserved quantities, other than the model's energy, make it one of a family.
    pub(crate) fn levels(&self) -> usize {
        self.spline.scalars.len() - PeriodicLayout::of(&self.model).first_level
    }

    getters! {
        /// The model.
        model: & Model;
        /// The period.
        period: copy f64;
        /// The Floquet multipliers as `[re, im]`, by falling modulus. The trivial ones are computed, not set to 1,
        /// and a response to a drive has none.
        multipliers: & [[f64; 2]];
        /// Whether no multiplier lies outside the unit circle.
        is_stable: copy bool;
        /// An estimate of the largest error of the points, relative to the orbit's size.
        error: copy f64;
    }

    /// What a period adds to each state: whole turns to an angle that rotates, and otherwise nothing.
    pub(crate) fn winding(&self) -> Vec<f64> {
        let (start, end) = (self.spline.start(), self.spline.at(1.0));
        (0..start.len())
            .map(|i| if self.model.angles().contains(&i) { whole_turns(end[i], start[i]) } else { 0.0 })
            .collect()
    }

    /// The action ∮p·dq, unless the model is an `ode`.
    pub fn action(&self) -> Option<f64> {
        let (dof, mean) = (self.model.dof(), self.spline.start());
        let rate = |state: &[f64], tau: f64| {
            dot(
                &crate::numerics::vector::sub(&state[dof..], &mean[dof..]),
                &self.model.timed_field(state, tau * self.period),
            )
        };
        self.model
            .has_energy()
            .then(|| self.period * self.spline.integral_in_time(rate) + dot(&mean[dof..], &self.winding()))
    }

    /// The energy, or its mean if the model does not conserve it. An `ode` has none.
    pub fn energy(&self) -> Option<f64> {
        let energy = |state: &[f64], tau: f64| self.model.timed_energy(state, tau * self.period);
        match self.keeps_energy() {
            true => Some(self.spline.scalars[PeriodicLayout::of(&self.model).energy]),
            false => self.model.has_energy().then(|| self.spline.integral_in_time(energy)),
        }
    }

    /// The time of each of [`Self::points`].
    pub fn times(&self) -> Vec<f64> {
        Spline::times_on(&self.spline.mesh, self.spline.degree).into_iter().map(|tau| tau * self.period).collect()
    }

    /// States round the orbit. The last is the first again, but for whole turns of angles.
    pub fn points(&self) -> Vec<Vec<f64>> {
        self.spline.states().map(<[f64]>::to_vec).collect()
    }

    /// The state at any time.
    pub fn at(&self, time: f64) -> Result<Vec<f64>> {
        let laps = check::finite("the time", time)? / self.period;
        Ok(along(&self.spline.at(laps.rem_euclid(1.0)), &self.winding(), laps.floor()))
    }
}

impl std::fmt::Display for PeriodicOrbit {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let (stability, [re, im]) = (if self.is_stable { "stable" } else { "unstable" }, self.multipliers[0]);
        let what = match self.periods().map(|periods| (self.fewest_periods(), periods)) {
            Some((fewest, periods)) if fewest < periods => {
                format!("response, gone round {} times, of", periods / fewest)
            }
            Some((_, 1)) => "periodic response of".into(),
            Some((_, periods)) => format!("subharmonic response of order {periods} and"),
            None => "periodic orbit of".into(),
        };
        write!(
            f,
            "{stability} {what} period {}, largest multiplier {}",
            number(self.period),
            rounded(re.hypot(im), 6)
        )?;
        let mean = if self.is_response { "mean " } else { "" };
        self.energy().map_or(Ok(()), |energy| write!(f, ", {mean}energy {}", number(energy)))
    }
}
