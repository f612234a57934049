//! `kramers`: the rate of escape over a saddle under weak noise, by Langer's formula (1969).

pub(super) mod gibbs;
mod turnover;
mod two_exits;

use std::f64::consts::TAU;

use nalgebra::DMatrix;
use serde::{Deserialize, Serialize};

use crate::local::{Equilibrium, principal_axes};
use crate::model::Model;
use crate::numerics::spectrum::eigenvalues;
use crate::numerics::vector::{along, lerp, linspace, max_abs, sub};
use crate::support::error::{Error, Result};
use crate::support::monitor::warn;
use crate::support::text::{number, numbers, rounded};
use gibbs::Gibbs;

/// Below this barrier, in kT, the terms that the formula leaves out pass a tenth.
const LOW_BARRIER: f64 = 5.0;
/// So they do where an orbit at the barrier's energy loses less than this in a swing, in kT.
const LEAST_LOSS: f64 = 8.0;
/// The action of that swing in a quartic well, in barriers over the saddle's rate.
const SWING_ACTION: f64 = 16.0 / 3.0;
/// The energy of kT from a well or a saddle may differ from the harmonic one by this part.
const MOST_ANHARMONIC: f64 = 0.3;
/// The line from the well through the saddle is drawn between these parts of the way, in so many points.
const PROFILE: ([f64; 2], usize) = ([-0.3, 1.4], 171);

/// The rate at which noise takes a system from a well over a saddle.
#[derive(Clone, Serialize, Deserialize)]
pub struct Kramers {
    well: Equilibrium,
    saddle: Equilibrium,
    rate: f64,
    barrier: f64,
    temperature: f64,
    tst_rate: Option<f64>,
    profile: Vec<Vec<f64>>,
}

/// Checks a well and a saddle of one noisy model.
pub(super) fn check_ends(well: &Equilibrium, saddle: &Equilibrium, what: &str) -> Result<()> {
    let model = well.model();
    model.require_noisy()?;
    if !model.same_equations(saddle.model()) || saddle.model().params() != model.params() {
        return Err(Error::input("the well and the saddle belong to different models"));
    } else if well.index() != 0 || saddle.index() != 1 {
        return Err(Error::input(format!(
            "`{what}` takes a well and then a saddle, and these have the indices {} and {}",
            well.index(),
            saddle.index()
        )));
    } else if model.is_driven() || !model.sde()?.is_autonomous() {
        return Err(Error::unsupported(format!(
            "`{what}` needs a model with no drive but its noise, no sea and no `t`"
        ))
        .with_hint("`first_passage` takes any"));
    }
    for point in [well, saddle] {
        point.require_derivative()?;
        if point.is_degenerate() {
            return Err(Error::unsupported(format!("{} is degenerate, and `{what}` needs it curved", point.name()))
                .with_hint("`first_passage` takes any"));
        }
    }
    Ok(())
}

/// The states of the saddle from which a side leads to the well. It is an error if it is no exit.
pub(super) fn copies(well: &Equilibrium, saddle: &Equilibrium) -> Result<Vec<Vec<f64>>> {
    let copies = saddle.copies_beside(well)?;
    let is_listed = || Ok::<_, Error>(well.exits()?.iter().any(|exit| exit.is_at(saddle)));
    if copies.is_empty() && !is_listed()? {
        return Err(Error::input(format!(
            "the saddle at {} is not on the edge of this well's basin",
            numbers(saddle.state())
        ))
        .with_hint("take one of `exits(well)`"));
    }
    Ok(copies)
}

/// The logarithm of a determinant's magnitude, whatever the units.
fn log_determinant(mut matrix: DMatrix<f64>) -> f64 {
    let sizes = crate::numerics::matrix::equilibrate(&mut matrix).concat();
    matrix.lu().u().diagonal().iter().chain(&sizes).map(|own| own.abs().ln()).sum()
}

/// The largest part by which the energy differs from its quadratic one, where that is kT.
fn anharmonicity(gibbs: &Gibbs, state: &[f64]) -> f64 {
    let of_axis = |(curvature, axis): (f64, Vec<f64>)| {
        let reach = (2.0 * gibbs.temperature / curvature.abs()).sqrt();
        let sum: f64 = [reach, -reach].iter().map(|&own| gibbs.rise(state, &along(state, &axis, own))).sum();
        (0.5 * sum / gibbs.temperature - curvature.signum()).abs()
    };
    principal_axes(&gibbs.hessian(state)).into_iter().map(of_axis).fold(0.0, f64::max)
}

impl Equilibrium {
    /// The rate of escape from this well over a saddle, in the limit of weak noise. With one degree of freedom it holds at any damping.
    ///
    /// ```
    /// # use saddlepass::*;
    /// let model = Model::mechanical(["x"], "x^4/4 - x^2/2").damping(0.5).build()?.noisy(&Noise::default().temperature(0.025))?;
    /// let found = model.wells()?[0].kramers(&model.saddles()?[0])?;
    /// assert!((found.rate() / 7.793e-6 - 1.0).abs() < 0.05);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn kramers(&self, saddle: &Equilibrium) -> Result<Kramers> {
        check_ends(self, saddle, "kramers")?;
        let (model, bottom, mut copies) = (self.model(), self.state(), copies(self, saddle)?);
        copies.sort_by(|a, b| max_abs(&sub(b, bottom)).total_cmp(&max_abs(&sub(a, bottom))));
        let (mut top, mut other_way) = (copies.pop().unwrap_or(model.wrapped(saddle.state(), bottom)), 0.0);
        let gibbs = Gibbs::new(model, bottom, &top)?;
        // On a ring the saddle stands on both sides of the well, and both ways over it count.
        if let Some(other) = copies.pop() {
            let rise = gibbs.rise(&top, &other);
            (top, other_way) = (if rise < 0.0 { other } else { top }, (-rise.abs() / gibbs.temperature).exp());
        }
        let (barrier, temperature, growth) = (gibbs.rise(bottom, &top), gibbs.temperature, saddle.eigenvalues()[0][0]);
        let [lower, upper] = [bottom, &top].map(|state| gibbs.hessian(state));
        let per_growth = (0.5 * (log_determinant(lower) - log_determinant(upper.clone())) - barrier / temperature)
            .exp()
            * (1.0 + other_way)
            / TAU;
        if !per_growth.is_normal() {
            return Err(Error::unsupported(format!(
                "the barrier is {} kT, and the rate is too small for a float",
                number(barrier / temperature)
            )));
        }
        let (n, mut rate) = (model.dof(), growth * per_growth);
        let undamped =
            DMatrix::from_fn(2 * n, 2 * n, |i, j| if i < n { upper[(n + i, j)] } else { -upper[(i - n, j)] });
        let undamped = (n > 0).then(|| eigenvalues(&undamped)).transpose()?.map(|rates| rates[0].re);
        if n == 1 {
            let [own, other] = turnover::factors(&gibbs, bottom, &top)?;
            rate *= (own + other * other_way) / (1.0 + other_way);
        } else if let Some(own) =
            undamped.filter(|own| 2.0 * (own - growth) * SWING_ACTION * barrier / (own * temperature) < LEAST_LOSS)
        {
            warn(format!(
                "the damping slows the saddle by only {} of its rate, which is too weak for Langer's formula, so the true rate is lower; `first_passage` samples it",
                rounded(1.0 - growth / own, 2)
            ));
        }
        if barrier < LOW_BARRIER * temperature {
            warn(format!(
                "the barrier is only {} kT, which is too low for a formula of weak noise; `first_passage` samples the rate",
                rounded(barrier / temperature, 2)
            ));
        } else if [bottom, &top].iter().any(|state| anharmonicity(&gibbs, state) > MOST_ANHARMONIC) {
            warn("within kT of the well or the saddle the energy is far from quadratic, which the formula assumes; `first_passage` samples the rate".into());
        }
        let rise = |part: f64| vec![part, gibbs.rise(bottom, &lerp(bottom, &top, part))];
        let profile = linspace(PROFILE.0[0], PROFILE.0[1], PROFILE.1)
            .into_iter()
            .map(rise)
            .filter(|own| own[1].abs() < 2.0 * barrier)
            .collect();
        Ok(Kramers {
            well: self.clone(),
            saddle: saddle.clone(),
            rate,
            barrier,
            temperature,
            tst_rate: undamped.map(|own| own * per_growth),
            profile,
        })
    }
}

impl Kramers {
    getters! {
        /// The well.
        well: & Equilibrium;
        /// The saddle.
        saddle: & Equilibrium;
        /// The escapes over that saddle in a unit of time.
        rate: copy f64;
        /// The saddle's energy above the well's, less the work of any steady force.
        barrier: copy f64;
        /// The kT that the noise matches.
        temperature: copy f64;
        /// The rate of transition-state theory, which counts every crossing. An `ode` has none.
        tst_rate: copy Option<f64>;
    }

    /// The model.
    pub fn model(&self) -> &Model {
        self.well.model()
    }

    /// The rate over that of transition-state theory.
    pub fn transmission(&self) -> Option<f64> {
        self.tst_rate.map(|own| self.rate / own)
    }

    /// Parts of the straight way from the well to the saddle, each with its energy above the well.
    pub(crate) fn profile(&self) -> &[Vec<f64>] {
        &self.profile
    }
}

impl std::fmt::Display for Kramers {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let formula = if self.model().dof() == 1 { "Kramers' formula with its turnover" } else { "Langer's formula" };
        let (rate, height) = (rounded(self.rate, 4), rounded(self.barrier / self.temperature, 4));
        write!(f, "rate {rate} over a barrier of {height} kT, by {formula}, which holds for weak noise")
    }
}
