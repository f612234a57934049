//! The sizes and times by which a model's orbits are judged.

use std::f64::consts::{PI, TAU};

use crate::bvp::Coupling;
use crate::invariant::{OrbitOptions, PeriodicOrbit};
use crate::local::Equilibrium;
use crate::model::{LongRun, Model};
use crate::numerics::sampling::Halton;
use crate::numerics::spectrum::eigenvalues;
use crate::numerics::vector::{bounds, dot, norm};
use crate::support::error::{Result, attempt};

/// By default an orbit is followed for this many decay times of the slowest well, which leaves room for long transients.
const DECAY_TIMES: f64 = 40.0;
/// And for between these many periods, since a chaotic orbit takes all that it gets.
const PERIODS: [f64; 2] = [100.0, 2000.0];
/// A rate below this part of the fastest is rounding.
const NEGLIGIBLE_RATE: f64 = 1e-9;
/// Scattered states lie within these many sizes of the centre, in turn. Large responses start far out.
const REACHES: [f64; 4] = [0.3, 1.0, 1.0, 3.0];
/// States at which a force is tested for feeding the motion.
const POWER_TESTS: usize = 2048;
/// A force that is square to the velocity within this cosine does no work but by rounding.
const LEAST_POWER: f64 = 1e-9;

/// What is known of a model before any orbit is followed.
pub struct Landscape {
    pub run: LongRun,
    /// The period of the model in the long run, unless it no longer depends on time.
    pub period: Option<f64>,
    /// Those of the model without its drive, or else of the long run.
    pub equilibria: Vec<Equilibrium>,
    /// Those of the long run that a steady load has moved them to. A search may miss these, since it does not know their size.
    pub loaded: Vec<Equilibrium>,
    /// The responses that grow from its stable equilibria.
    pub responses: Vec<PeriodicOrbit>,
    pub centre: Vec<f64>,
    pub scales: Vec<f64>,
    /// The period, or that of the slowest motion.
    pub time_scale: f64,
    /// The time for which an orbit is followed by default, once the long run has begun.
    pub wait: f64,
}

pub fn equilibria_of(model: &Model) -> Result<Vec<Equilibrium>> {
    Ok(attempt("the search for equilibria", model.equilibria())?.unwrap_or_default())
}

impl Landscape {
    pub fn new(model: &Model) -> Result<Self> {
        let (run, dim) = (model.long_run()?, model.dim());
        let period = run.model.period().filter(|_| !run.model.is_autonomous());
        // The equilibria must not hold the model itself, which keeps this.
        let own = if model.is_autonomous() && !model.is_driven() { run.model.undriven()? } else { model.undriven()? };
        let equilibria = equilibria_of(if own.is_autonomous() { &own } else { &run.model })?;
        let wells = || equilibria.iter().filter(|point| point.is_stable());
        let mut responses = Vec::new();
        for well in wells().filter(|_| period.is_some()) {
            let response = well.clone().of_model(&run.model).response(&OrbitOptions::default());
            responses.extend(attempt("the response that grows from a well", response)?);
        }
        let mut loaded = Vec::new();
        for point in equilibria.iter().filter(|_| run.model.is_autonomous() && model.is_driven()) {
            loaded.extend(attempt("an equilibrium under the load", run.model.equilibrium(point.state()))?);
        }
        let orbits: Vec<Vec<f64>> = responses.iter().flat_map(PeriodicOrbit::points).collect();
        let mut ranges = bounds(
            equilibria.iter().chain(&loaded).map(Equilibrium::state).chain(orbits.iter().map(Vec::as_slice)),
            dim,
        );
        if equilibria.is_empty() {
            ranges = (0..dim)
                .map(|i| model.within().and_then(|ranges| ranges.get(i)).copied().unwrap_or_default())
                .collect();
        }
        model.angles().iter().for_each(|&i| ranges[i] = [-0.5 * PI, 0.5 * PI]);
        let centre: Vec<f64> = ranges.iter().map(|[low, high]| 0.5 * (low + high)).collect();
        let inner = wells().chain(&equilibria).next().map_or(&centre[..], Equilibrium::state);
        let sizes: Vec<f64> = ranges.iter().map(|[low, high]| high - low).collect();
        let scales = Coupling::at(model, inner, &model.param_values()).sizes(&sizes, 1.0);

        let mut rates: Vec<[f64; 2]> = wells().flat_map(|well| well.eigenvalues().to_vec()).collect();
        if rates.is_empty() {
            rates.extend(
                eigenvalues(&run.model.jacobian_at(inner)).unwrap_or_default().iter().map(|rate| [rate.re, rate.im]),
            );
        }
        let least = NEGLIGIBLE_RATE * rates.iter().map(|rate| norm(rate)).fold(0.0, f64::max);
        let slowest = |of: fn(&[f64; 2]) -> f64| rates.iter().map(of).filter(|&rate| rate > least).reduce(f64::min);
        let time_scale = period.unwrap_or(TAU / slowest(|rate| norm(rate)).unwrap_or(1.0));
        let wait = slowest(|rate| -rate[0]).map_or(0.0, |decay| DECAY_TIMES / decay);
        let wait = wait.clamp(PERIODS[0] * time_scale, PERIODS[1] * time_scale);
        Ok(Self { run, period, equilibria, loaded, responses, centre, scales, time_scale, wait })
    }

    /// Whether the model comes to repeat, or to stop depending on time. Only then has it attractors that can be confirmed.
    pub fn settles(&self) -> bool {
        (self.period.is_some() || self.run.model.is_autonomous()) && !self.run.model.is_conservative()
    }

    /// The default time of an orbit from this start.
    pub fn time_from(&self, start: f64) -> f64 {
        self.run.from.map_or(0.0, |from| (from - start).max(0.0)) + self.wait
    }

    pub fn scattered(&self, count: usize) -> Vec<Vec<f64>> {
        let sequence = Halton::new(self.centre.len(), 7);
        let state = |k: usize| {
            let place = |(i, part): (usize, f64)| {
                self.centre[i] + REACHES[k % REACHES.len()] * self.scales[i] * (2.0 * part - 1.0)
            };
            sequence.point(k / REACHES.len() + 1).into_iter().enumerate().map(place).collect()
        };
        (0..count).map(state).collect()
    }

    /// Whether the energy only falls in the long run, as far as scattered states show.
    pub fn is_passive(&self) -> bool {
        let model = &self.run.model;
        let feeds = |state: &Vec<f64>| {
            let (velocity, force) = (&model.gradient_at(state)[model.dof()..], model.force_at(state));
            dot(velocity, &force) > LEAST_POWER * norm(velocity) * norm(&force)
        };
        model.has_energy() && model.is_autonomous() && self.settles() && !self.scattered(POWER_TESTS).iter().any(feeds)
    }
}
