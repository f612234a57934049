//! The cheapest transit from a section.

use serde::{Deserialize, Serialize};

use super::threshold::Minimum;
use crate::flow::{FINE_TOL, Section};
use crate::invariant::Side;
use crate::local::Equilibrium;
use crate::model::Model;
use crate::model::drive::require_undriven;
use crate::numerics::sampling::Halton;
use crate::support::error::{Error, Result};
use crate::support::monitor::Task;
use crate::support::text::{number, numbers};
use crate::transition::locate::bracket::SectionClassifier;
use crate::transition::setup::problem::TransitProblem;
use crate::transition::tuning::TYPICAL_EXCESS;

/// Further momenta that are tried from a fixed position, since the threshold may have no value near the first.
const FURTHER_KICKS: usize = 15;
/// They are spread in turn over these many widths of the neck: near the stable orbit's, and over all that is likely.
const KICK_RANGES: [f64; 2] = [4.0, 20.0];

options! {
    /// Options of [`Equilibrium::least_energy`].
    LeastEnergyOptions {
        ;
        /// The coordinates to start from, so that only the momenta are free. They must lie on the section.
        at: Vec<f64>,
    }
}

/// The state of least energy that transits: the limit of those that do.
#[derive(Clone, Serialize, Deserialize)]
pub struct LeastEnergy {
    saddle: Equilibrium,
    section: Section,
    options: LeastEnergyOptions,
    excess: f64,
    error: f64,
    state: Vec<f64>,
}

fn from_side(problem: &TransitProblem, side: Side, position: Option<&[f64]>) -> Result<Minimum> {
    let (locator, typical) =
        (SectionClassifier { problem, tol: FINE_TOL, shooting: true }, TYPICAL_EXCESS * problem.neck.typical_energy());
    let (mut starts, guess) = problem.threshold_starts(side, typical)?;
    let Some(position) = position else { return locator.minimize(&starts, guess, problem.chart.dim(), None) };
    // From a fixed position the cheapest kick may point well away from the stable orbit's.
    let (free, scales, spread) = (position.len(), problem.scales(typical + guess), Halton::new(position.len(), 4));
    starts[0][..free].copy_from_slice(position);
    let moved = |k: usize| {
        let offsets = [vec![0.5; free], spread.point(k)].concat();
        starts[0]
            .iter()
            .zip(offsets)
            .zip(&scales)
            .map(|((x, offset), scale)| x + (offset - 0.5) * scale * KICK_RANGES[k % 2])
            .collect()
    };
    let starts: Vec<Vec<f64>> =
        std::iter::once(starts[0].clone()).chain((0..if free > 0 { FURTHER_KICKS } else { 0 }).map(moved)).collect();
    locator.minimize(&starts, guess.max(0.1 * typical), free, None)
}

impl Equilibrium {
    /// The least energy at which a state on the section goes through this saddle's neck, and that state.
    ///
    /// ```
    /// # use saddlepass::*;
    /// let model = Model::mechanical(["x", "y"], "x^4/4 - x^2/2 + y^2").damping(0.1).build()?;
    /// let (saddle, section) = (&model.saddles()?[0], model.section("x", 1.0)?);
    /// let least = saddle.least_energy(&section, &LeastEnergyOptions::default())?;
    /// let is_empty = |part: f64| saddle.boundary(part * least.excess(), &section, &Default::default()).map(|cut| cut.is_empty());
    /// assert!(is_empty(0.99)? && !is_empty(1.01)?);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn least_energy(&self, section: &Section, options: &LeastEnergyOptions) -> Result<LeastEnergy> {
        require_undriven(
            self.model(),
            "`least_energy` starts from the saddle's stable orbit, which the drive takes away",
            "`boundary` takes any energy under a drive, and `threshold` gives the least load",
        )?;
        let (problem, _task) =
            (TransitProblem::new(self, section, None, Default::default())?, Task::start("least_energy"));
        let position = options.at.as_ref().map(|at| problem.chart.kept_position(at)).transpose()?;
        let result = |excess, error, state| LeastEnergy {
            saddle: self.clone(),
            section: section.clone(),
            options: options.clone(),
            excess,
            error,
            state,
        };
        let stable = problem.arrivals.iter().find(|arrival| arrival.is_stable_orbit);
        // Without damping the stable orbit itself reaches the saddle, at an excess energy of zero.
        if let Some(arrival) =
            stable.filter(|_| self.model().is_conservative() && position.as_ref().is_none_or(Vec::is_empty))
        {
            return Ok(result(0.0, 0.0, arrival.state.clone()));
        }
        let minima = problem
            .entry_sides
            .iter()
            .map(|&side| from_side(&problem, side, position.as_deref()))
            .collect::<Result<Vec<_>>>()?;
        let least = minima.into_iter().min_by(|a, b| a.excess.total_cmp(&b.excess));
        let found = least
            .and_then(|least| Some(result(least.excess, least.error, problem.lift(&least.coordinates, least.excess)?)));
        found.ok_or_else(|| {
            Error::convergence("the cheapest transit grazes the section")
                .with_hint("take a section nearer to the saddle")
        })
    }
}

impl LeastEnergy {
    getters! {
        /// The saddle.
        saddle: & Equilibrium;
        /// The section.
        section: & Section;
        /// The energy above the saddle.
        excess: copy f64;
        /// An estimate of the absolute error of `excess`.
        error: copy f64;
        /// The state. It lies on the boundary, so any more energy carries it over.
        state: & [f64];
    }

    /// The model.
    pub fn model(&self) -> &Model {
        self.saddle.model()
    }
}

impl std::fmt::Display for LeastEnergy {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(
            f,
            "least excess energy {} over {}, from {}",
            number(self.excess),
            self.saddle.name(),
            numbers(&self.state)
        )
    }
}
