//! The sizes and times by which a model's orbits are judged.

use std::f64::consts::{PI, TAU};
use std::sync::Arc;

use crate::bvp::Coupling;
use crate::invariant::{OrbitOptions, PeriodicOrbit};
use crate::local::{
    Equilibrium, Listing, equilibrium_close_to, feature_box, has_given_up, is_alone, is_provable, known_equilibria,
    off_the_edge,
};
use crate::model::angles::has_periodic_energy;
use crate::model::period::tones;
use crate::model::{LongRun, Model};
use crate::numerics::interval::Interval;
use crate::numerics::rounding::{MULTIPLE_ROOT_ERROR, NEGLIGIBLE_PART};
use crate::numerics::sampling::Halton;
use crate::numerics::search::{MOST_SQUARINGS, SCAN_POINTS};
use crate::numerics::spectrum::eigenvalues;
use crate::numerics::vector::{along, bounds, dot, norm};
use crate::support::error::{Result, attempt};

/// By default an orbit is followed for this many decay times of the slowest well, which leaves room for long transients.
const DECAY_TIMES: f64 = 40.0;
/// And for between these many periods, since a chaotic orbit takes all that it gets.
const PERIODS: [f64; 2] = [100.0, 2000.0];
/// Under drag that fades with the speed the energy falls only as a power of time, so `fate` waits up to this many of the
/// slowest time scales.
const PATIENCE: f64 = 3e5;
/// Scattered states lie within these many sizes of the centre, in turn. Large responses start far out.
const REACHES: [f64; 4] = [0.3, 1.0, 1.0, 3.0];
/// An orbit that takes more steps than this in a time scale, beyond what the fastest mode needs, is beside a singular point
/// or where the model is stiff.
const MOST_STEPS: f64 = 2000.0;

/// The operations of a field beyond which searches for attractors and kicks take fewer orbits.
const SMALL_MODEL: usize = 64;

/// A count of orbits, cut down to as little as an eighth as the field's operations pass those of a small model.
pub fn afforded(model: &Model, small: usize, count: usize) -> usize {
    count >> (model.field_tape().cost() / small).max(1).ilog2().min(3)
}

/// The operations of an energy beyond which it is not evaluated at every step. Outside the lanes it costs as much as the step.
const CHEAP_ENERGY: usize = 512;

/// What is known of a model before any orbit is followed. It must not hold the model itself, which keeps it.
pub struct Setting {
    pub run: LongRun,
    /// The period of the model in the long run, unless it no longer depends on time.
    pub period: Option<f64>,
    /// The frequencies of its drive, if that is quasi-periodic.
    pub tones: Vec<f64>,
    /// Those that give the names: of the model without its drive, or else of the long run.
    pub equilibria: Vec<Equilibrium>,
    /// Whether those are only what was found.
    pub is_unproved: bool,
    /// Those of the long run in the model's box, and those that a steady load has moved out of it.
    pub resting: Vec<Equilibrium>,
    /// Those of the long run with no box, if it is small enough for a proof.
    pub everywhere: Option<Arc<Listing>>,
    /// The responses that grow from its stable equilibria.
    pub responses: Vec<PeriodicOrbit>,
    /// The positions at which anything happens. An angle has no bound.
    pub region: Vec<Interval>,
    pub centre: Vec<f64>,
    pub scales: Vec<f64>,
    /// The period, or that of the slowest motion.
    pub time_scale: f64,
    /// The rate of the fastest motion.
    fastest: f64,
    /// The time for which an orbit is followed by default, once the long run has begun.
    pub wait: f64,
    /// And the longest for which one is followed whose energy still falls.
    pub patience: f64,
    /// Whether the energy only falls in the long run, as far as scattered states show.
    pub is_passive: bool,
    /// The steps from one look at the energy to the next.
    pub stride: f64,
}

/// The cosine of the angle between a force and a velocity, or zero if it is only rounding.
pub fn alignment(force: &[f64], velocity: &[f64]) -> f64 {
    let terms: f64 = force.iter().zip(velocity).map(|(force, speed)| (force * speed).abs()).sum();
    Some(dot(force, velocity) / terms).filter(|part| part.abs() > NEGLIGIBLE_PART).unwrap_or(0.0)
}

impl Setting {
    pub fn new(model: &Model) -> Result<Self> {
        let (run, dim) = (model.long_run()?, model.dim());
        let (is_steady, is_plain) = (run.model.is_autonomous(), model.is_autonomous() && !model.is_driven());
        let period = run.model.period().filter(|_| !is_steady);
        let own = if is_plain { run.model.undriven()? } else { model.undriven()? };
        let own = if own.is_autonomous() { own } else { run.model.clone() };
        let listing_of = |model: &Model| attempt("the search for equilibria", model.listing());
        let listing = listing_of(if is_plain { model } else { &own })?;
        let equilibria = listing.as_ref().map_or(Vec::new(), |listing| listing.equilibria(&own));
        let wells = || equilibria.iter().filter(|point| point.is_stable());
        let mut responses = Vec::new();
        for well in wells().filter(|_| period.is_some()) {
            let response = well.clone().of_model(&run.model).response(&OrbitOptions::default());
            responses.extend(attempt("the response that grows from a well", response)?);
        }
        let mut loaded = Vec::new();
        for point in equilibria.iter().filter(|_| is_steady && model.is_driven()) {
            loaded.extend(attempt("an equilibrium under the load", equilibrium_close_to(&run.model, point.state()))?);
        }
        let orbits: Vec<Vec<f64>> = responses.iter().flat_map(PeriodicOrbit::points).collect();
        let states = equilibria.iter().chain(&loaded).map(Equilibrium::state).chain(orbits.iter().map(Vec::as_slice));
        let mut ranges = bounds(states, dim);

        let steady = if is_plain { model } else { &run.model };
        let (unboxed, positions) = (steady.unboxed()?, model.positions());
        let everywhere =
            if is_steady && is_provable(&unboxed)? && !has_given_up(steady)? { listing_of(&unboxed)? } else { None };
        let side = |(i, features): (usize, Interval)| match &everywhere {
            _ if model.angles().contains(&i) => Interval::ALL,
            Some(listing) => listing.coverage.within[i].into(),
            None => features.hull(ranges[i].into()),
        };
        let region = feature_box(&unboxed)?.into_iter().take(positions).enumerate().map(side).collect();

        // Equilibria that span nothing give no size, and the formulas do.
        let features = feature_box(steady)?;
        let spans = |i: usize| ranges[i][1] - ranges[i][0] > NEGLIGIBLE_PART * features[i].width();
        let (is_empty, has_span) = (equilibria.is_empty(), (0..positions).any(spans));
        for (i, range) in ranges.iter_mut().enumerate() {
            *range = match features.get(i).filter(|_| i < positions) {
                _ if model.angles().contains(&i) => [-0.5 * PI, 0.5 * PI],
                Some(side) if is_empty => [side.low, side.high],
                Some(side) if !has_span && model.angles().is_empty() => {
                    [-0.5, 0.5].map(|part| range[0] + part * side.radius())
                }
                _ if is_empty => [0.0; 2],
                _ => *range,
            };
        }
        let centre: Vec<f64> = ranges.iter().map(|[low, high]| 0.5 * (low + high)).collect();
        let inner = wells().chain(&equilibria).next().map_or(&centre[..], Equilibrium::state);
        let sizes: Vec<f64> = ranges.iter().map(|[low, high]| high - low).collect();
        let scales = Coupling::among(model, inner, equilibria.iter().map(Equilibrium::state)).sizes(&sizes, 1.0);

        // An equilibrium that is degenerate, or on the edge of a root, has no rate of its own. The motion round it has.
        let of_well = |well: &Equilibrium| {
            let least = if well.is_degenerate() {
                MULTIPLE_ROOT_ERROR * well.eigenvalues().iter().map(|rate| norm(rate)).fold(0.0, f64::max)
            } else {
                0.0
            };
            well.eigenvalues().iter().copied().filter(|rate| norm(rate) >= least).collect::<Vec<_>>()
        };
        let has_rates = |well: &&Equilibrium| off_the_edge(&own, well.state()).is_none();
        let mut rates: Vec<[f64; 2]> = wells().filter(has_rates).flat_map(of_well).collect();
        if rates.is_empty() {
            rates.extend(
                equilibria
                    .first()
                    .filter(has_rates)
                    .filter(|point| point.is_degenerate())
                    .into_iter()
                    .flat_map(of_well),
            );
        }
        for part in [0.0, REACHES[0], -REACHES[0]] {
            let state = &along(inner, &scales, part);
            if rates.iter().all(|rate| norm(rate) == 0.0) {
                rates.extend(
                    eigenvalues(&run.model.jacobian_at(state))
                        .unwrap_or_default()
                        .iter()
                        .map(|rate| [rate.re, rate.im]),
                );
            }
        }
        let fastest = rates.iter().map(|rate| norm(rate)).fold(0.0, f64::max);
        let least = NEGLIGIBLE_PART * fastest;
        let slowest = |of: fn(&[f64; 2]) -> f64| rates.iter().map(of).filter(|&rate| rate > least).reduce(f64::min);
        let time_scale = period.unwrap_or(TAU / slowest(|rate| norm(rate)).unwrap_or(1.0));
        // Nobody waits for a decay beside a mode that grows.
        let decay =
            slowest(|rate| -rate[0]).filter(|_| wells().next().is_some() || rates.iter().all(|rate| rate[0] <= least));
        let wait =
            decay.map_or(0.0, |decay| DECAY_TIMES / decay).clamp(PERIODS[0] * time_scale, PERIODS[1] * time_scale);
        let patience = PATIENCE * decay.map_or(time_scale / TAU, f64::recip);

        let mut resting = match is_steady {
            true if is_plain => equilibria.clone(),
            true => known_equilibria(&run.model)?,
            false => Vec::new(),
        };
        resting.extend(loaded);
        let is_unproved = own.is_autonomous() && listing.is_none_or(|listing| listing.coverage.doubt.is_some());
        let mut setting = Self {
            tones: if period.is_none() && !is_steady { tones(&run.model) } else { Vec::new() },
            run,
            period,
            equilibria,
            is_unproved,
            resting,
            everywhere,
            responses,
            region,
            centre,
            scales,
            time_scale,
            fastest,
            wait,
            patience,
            is_passive: false,
            stride: (model.energy_tape().cost() / CHEAP_ENERGY).clamp(1, MOST_SQUARINGS) as f64,
        };
        let model = &setting.run.model;
        let feeds = |(k, mut state): (usize, Vec<f64>)| {
            // Negative damping may set in only at speeds far from those that the wells suggest.
            state[model.dof()..].iter_mut().for_each(|momentum| *momentum *= 10f64.powi(k as i32 % 5 - 2));
            alignment(&model.force_at(&state), &model.gradient_at(&state)[model.dof()..]) > 0.0
        };
        setting.is_passive = model.has_energy()
            && is_steady
            && setting.settles()
            && !setting.scattered(SCAN_POINTS).into_iter().enumerate().any(feeds);
        Ok(setting)
    }

    /// Whether the model comes to repeat, or to stop depending on time. Only then has it attractors that can be confirmed.
    pub fn settles(&self) -> bool {
        (self.period.is_some() || self.run.model.is_autonomous()) && !self.run.model.is_conservative()
    }

    /// Whether it may have an attractor that never repeats. That takes three dimensions with the time, or a torus.
    pub fn may_wander(&self) -> bool {
        let model = &self.run.model;
        let phases = self.tones.len().max(usize::from(self.period.is_some()));
        let has_room = model.dim() + phases > 2 || model.dim() + phases == 2 && model.angles().len() == model.dim();
        (self.settles() || !self.tones.is_empty()) && !self.runs_down() && has_room
    }

    /// The time after which the drive, or its slowest tone, has the same phase.
    pub fn beat(&self) -> Option<f64> {
        self.period.or(self.tones.first().map(|tone| TAU / tone))
    }

    /// How many orbits a search can afford that would take so many of a small model.
    pub fn afforded(&self, count: usize) -> usize {
        afforded(&self.run.model, SMALL_MODEL, count)
    }

    /// Whether every orbit runs down. Under a torque in the potential it may not, since each turn is lower than the last.
    pub fn runs_down(&self) -> bool {
        self.is_passive && has_periodic_energy(&self.run.model)
    }

    /// The size of the region along one axis, or for an angle a radian.
    pub fn size(&self, axis: usize) -> f64 {
        Some(self.region[axis].radius()).filter(|radius| radius.is_finite()).unwrap_or(1.0)
    }

    /// Whether these are too many steps for this time, for an orbit that may be given up.
    #[inline]
    pub fn is_frantic(&self, steps: f64, time: f64) -> bool {
        steps * self.time_scale > (MOST_STEPS + self.fastest * self.time_scale) * (self.time_scale + time)
    }

    /// Whether the energy is looked at after so many steps.
    #[inline]
    pub fn looks_at(&self, steps: f64) -> bool {
        self.stride == 1.0 || steps % self.stride == 1.0
    }

    /// How long an orbit from this start must run before the long run begins.
    pub fn lead(&self, start: f64) -> f64 {
        self.run.from.map_or(0.0, |from| (from - start).max(0.0))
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

    /// Whether an equilibrium of the long run has no other within these distances, so that no narrow pit can hide in the
    /// region that is to catch its orbits. Where no proof is possible at any distance, the list is all there is to go by.
    pub fn is_alone(&self, point: &Equilibrium, radii: &[f64]) -> Result<bool> {
        let (model, centre, positions) = (&self.run.model, point.state(), self.run.model.positions());
        let listed = self.everywhere.iter().flat_map(|listing| listing.equilibria(model));
        let is_near = |other: &Equilibrium| {
            let turned = model.wrapped(other.state(), centre);
            (0..positions).all(|i| (turned[i] - centre[i]).abs() <= radii[i]) && !other.is_at(point)
        };
        if self.resting.iter().any(is_near) || listed.into_iter().any(|other| is_near(&other)) {
            return Ok(false);
        }
        let is_covered = |listing: &Arc<Listing>| {
            let side = |i: usize| self.region[i].stretched(listing.coverage.reach);
            listing.coverage.doubt.is_none()
                && (0..positions).all(|i| side(i).hull(Interval::around(centre[i], radii[i])) == side(i))
        };
        let statics = model.statics()?;
        let proves = |part: f64| {
            let radii: Vec<f64> = radii.iter().chain(&self.scales[radii.len()..]).map(|radius| part * radius).collect();
            is_alone(&statics, &centre[..statics.dim()], &radii[..statics.dim()])
        };
        // In a dense polynomial the terms cancel, so a proof reaches nowhere, and there is no feature to make a pit.
        Ok(self.everywhere.as_ref().is_some_and(is_covered)
            || self.stride > 1.0 && self.everywhere.is_none() && model.features()?.is_empty()
            || proves(1.0)
            || point.is_degenerate()
            || !proves(f64::EPSILON))
    }
}
