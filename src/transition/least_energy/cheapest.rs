//! The cheapest transit from a section.

use serde::{Deserialize, Serialize};

use super::scan::by_scan;
use super::threshold::Minimum;
use crate::flow::{FINE_TOL, Section};
use crate::invariant::Side;
use crate::local::Equilibrium;
use crate::model::Model;
use crate::model::drive::require_undriven;
use crate::numerics::sampling::Halton;
use crate::support::error::{Error, Result, attempt};
use crate::support::monitor::Task;
use crate::support::text::{number, numbers};
use crate::transition::locate::bracket::SectionClassifier;
use crate::transition::setup::problem::{Arrival, Passage, TransitProblem};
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
        /// k counts the orbits that first cross the section k − 1 more times in their own direction. The default is 1.
        pass: usize where #[serde(skip_serializing_if = "Option::is_none")],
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

/// Where the stable orbits are on the section, as many laps before they enter the neck as the problem asks for.
fn later_arrivals(problem: &TransitProblem) -> Result<Vec<Arrival>> {
    let (neck, excess) = (&problem.neck, problem.neck.typical_energy());
    let starts = problem.entry_sides.iter().map(|&side| (side, neck.stable_start(side, TYPICAL_EXCESS * excess)));
    let arrival = |(history, &side): (Vec<Vec<f64>>, &Side)| {
        let state = history.get(problem.laps)?.clone();
        Some(Arrival { side, excess: neck.model.energy_at(&state) - neck.energy, state, is_stable_orbit: true })
    };
    let histories = problem.run_back(starts.collect(), excess, problem.laps, FINE_TOL)?;
    Ok(histories.into_iter().zip(&problem.entry_sides).filter_map(arrival).collect())
}

impl Equilibrium {
    /// The least energy at which a state on the section goes through this saddle's neck, and that state.
    ///
    /// That is for one approach to one saddle. Less may get out on a later swing, which [`crate::Attractor::least_kick`] allows for.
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
        let pose = |section: &Section| {
            TransitProblem::new(self, section, None, Passage { pass: options.pass, ..Passage::default() })
        };
        let (problem, task) = (pose(section)?, Task::start("least_energy"));
        let own = self.cheapest(&problem, section, options, &task);
        let Some(other) = problem.other_way(section)?.filter(|_| !own.as_ref().is_err_and(Error::is_interrupt)) else {
            return own;
        };
        let other = pose(&other).and_then(|problem| self.cheapest(&problem, &other, options, &task));
        match attempt("the other way", other)? {
            Some(other) if own.as_ref().ok().is_none_or(|own| other.excess < own.excess - own.error) => Ok(other),
            _ => own,
        }
    }

    fn cheapest(
        &self,
        problem: &TransitProblem,
        section: &Section,
        options: &LeastEnergyOptions,
        task: &Task,
    ) -> Result<LeastEnergy> {
        let position = options.at.as_ref().map(|at| problem.chart.kept_position(at)).transpose()?;
        let result = |excess, error, state| LeastEnergy {
            saddle: self.clone(),
            section: section.clone(),
            options: options.clone(),
            excess,
            error,
            state,
        };
        let arrivals = if problem.laps == 0 { problem.arrivals.clone() } else { later_arrivals(problem)? };
        let stable = arrivals.iter().find(|arrival| arrival.is_stable_orbit);
        // Without damping the stable orbit itself reaches the saddle, at an excess energy of zero.
        if let Some(arrival) =
            stable.filter(|_| self.model().is_conservative() && position.as_ref().is_none_or(Vec::is_empty))
        {
            return Ok(result(0.0, 0.0, arrival.state.clone()));
        }
        let from_sides =
            || problem.entry_sides.iter().map(|&side| from_side(problem, side, position.as_deref())).collect();
        let minima: Option<Vec<Minimum>> =
            if problem.laps == 0 { attempt("the descent from the stable orbit", from_sides())? } else { None };
        let least = minima.into_iter().flatten().min_by(|a, b| a.excess.total_cmp(&b.excess));
        let found = match least
            .and_then(|least| Some((least.excess, least.error, problem.lift(&least.coordinates, least.excess)?)))
        {
            None => by_scan(problem, position.as_deref().unwrap_or_default(), &arrivals, task)?,
            found => found,
        };
        found.map(|(excess, error, state)| result(excess, error, state)).ok_or_else(|| {
            Error::unsupported(format!("no orbit is found that leads from the section to the neck of {}", self.name()))
                .with_hint("put the section across the way to the saddle, such as through the well next to it")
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
            "least excess energy {} over {} on {}, from {}; `least_kick` allows for every swing",
            number(self.excess),
            self.saddle.name(),
            self.options
                .pass
                .filter(|&pass| pass > 1)
                .map_or("the first approach".into(), |pass| format!("approach {pass}")),
            numbers(&self.state)
        )
    }
}
