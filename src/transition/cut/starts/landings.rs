//! States that transit, found by following orbits back from the middle of the neck.
//!
//! The flow keeps area, so every piece of a cut gets its fair part of them, however thin it has been drawn out.

use std::sync::{Arc, PoisonError};

use crate::flow::ROUGH_TOL;
use crate::invariant::Side;
use crate::numerics::sampling::Halton;
use crate::numerics::vector::{lerp, scaled, sub};
use crate::support::error::Result;
use crate::transition::classify::ridge::side_of;
use crate::transition::setup::problem::TransitProblem;

/// Starts are drawn within this many radii of the linear neck. A soft neck is wider; those outside cost no orbit.
const NECK_RADII: f64 = 1.5;
/// With damping, the energy in the neck is corrected this often towards that which arrives with the cut's.
const CORRECTIONS: usize = 4;
/// One correction keeps at least this part of the energy, so that a wild secant does no harm.
const LEAST_PART: f64 = 0.1;

/// The parts of the way to the saddle by which orbits miss the section. The least stays inside a piece of 1e-6 of the cut.
const GAPS: [f64; 2] = [1e-5, 1e-3];

/// One orbit's place across the neck, and the search for the energy that it must have there.
struct Launch {
    side: Side,
    place: Vec<f64>,
    excess: f64,
    /// The last excess energy in the neck, and that on the section.
    earlier: Option<(f64, f64)>,
}

impl TransitProblem {
    fn state_in_neck(&self, launch: &Launch) -> Option<Vec<f64>> {
        let (form, n) = (&self.neck.form, self.neck.form.dof());
        let (mut across, mut through) = (vec![0.0; 2 * n], vec![0.0; 2 * n]);
        for (mode, omega) in (1..n).zip(form.omega()) {
            let radius = (2.0 * launch.excess / omega).sqrt();
            (across[mode], across[n + mode]) =
                (radius * launch.place[2 * mode - 2], radius * launch.place[2 * mode - 1]);
        }
        let speed = -self.neck.arrow * launch.side.sign() * (launch.excess / form.lambda()).sqrt();
        (through[0], through[n]) = (speed, speed);
        let direction = sub(&form.state_of(&through), self.neck.state());
        self.chart.with_energy(&form.state_of(&across), &direction, self.neck.energy + launch.excess)
    }

    /// The coordinates of states that transit, on orbits that later just miss the section beside these points of its
    /// edge. Where a cut meets the edge, the rest of the tube passes by and comes from an earlier crossing, so these
    /// lead to pieces of any size. With damping they are only near such pieces, since they have another energy.
    pub fn before_grazes(&self, excess: f64, edge: &[Vec<f64>]) -> Result<Vec<Vec<f64>>> {
        let (model, n) = (&self.neck.model, self.neck.form.dof());
        let passing = |point: &Vec<f64>, gap: f64| {
            let state = self.chart.grazing(point)?;
            let position = lerp(&state[..n], &self.neck.state()[..n], gap);
            let (rest, moving) = (model.at_rest(&position)?, [&position, &state[n..]].concat());
            let start = self.chart.with_energy(&moving, &sub(&moving, &rest), self.neck.energy + excess)?;
            Some((side_of(self.neck.across.at(&start)), start))
        };
        let starts = edge.iter().flat_map(|point| GAPS.map(|gap| passing(point, gap))).flatten().collect();
        let states = self.run_back(starts, excess, 0, ROUGH_TOL)?;
        self.those_that_transit(states.iter().flatten().map(|state| self.chart.coordinates(state)).collect(), excess)
    }

    pub fn those_that_transit(&self, points: Vec<Vec<f64>>, excess: f64) -> Result<Vec<Vec<f64>>> {
        self.sifted(points, excess, ROUGH_TOL)
    }

    /// The same for orbits of another tolerance.
    pub fn sifted(&self, points: Vec<Vec<f64>>, excess: f64, tol: f64) -> Result<Vec<Vec<f64>>> {
        let verdicts = self.transit(&points, excess, tol)?;
        Ok(points.into_iter().zip(verdicts).filter_map(|(point, transits)| transits.then_some(point)).collect())
    }

    fn launches(&self, excess: f64, count: usize, seed: u64) -> Vec<Launch> {
        let (dim, sides) = (self.neck.model.dim() - 2, &self.entry_sides);
        let (directions, radii) = (Halton::new(dim, seed), NECK_RADII.powf(2.0 / dim as f64));
        let drawn = (count as f64 * NECK_RADII.powi(2)) as usize;
        let launch = |k: usize| {
            let radius = radii * ((k as f64 + 0.5) / drawn as f64).powf(1.0 / dim as f64);
            let place = scaled(&directions.direction(k / sides.len()), radius);
            Launch { side: sides[k % sides.len()], place, excess: self.neck.energy_scale(excess), earlier: None }
        };
        (0..drawn).map(launch).collect()
    }

    /// About so many states of this energy, spread evenly across the neck, each with the side that it has come from.
    pub(super) fn across_neck(&self, excess: f64, count: usize, seed: u64) -> Vec<(Side, Vec<f64>)> {
        let launches = self.launches(excess, count, seed);
        launches.iter().filter_map(|launch| Some((launch.side, self.state_in_neck(launch)?))).collect()
    }

    /// The coordinates of up to `count` states of this energy that transit. Each seed gives an independent set.
    pub fn landings(&self, excess: f64, count: usize, seed: u64) -> Result<Vec<Vec<f64>>> {
        if self.neck.forcing.is_some() {
            return self.driven_landings(excess, count, seed);
        }
        let mut points = match self.neck.model.is_conservative() {
            true => self.undamped_landings(excess, (count, seed))?,
            false => self.damped_landings(self.launches(excess, count, seed), excess)?,
        };
        if let Some(other) = &self.also {
            // Its excess counts from its own saddle.
            points.extend(other.landings(excess + (self.neck.energy - other.neck.energy), count, seed)?);
        }
        self.those_that_transit(points, excess)
    }

    fn undamped_landings(&self, excess: f64, key: (usize, u64)) -> Result<Vec<Vec<f64>>> {
        let known = || self.histories.known.lock().unwrap_or_else(PoisonError::into_inner);
        let earlier = known().get(&key).cloned();
        let laps = self.laps.max(self.histories.laps);
        let histories = earlier.map_or_else(
            || self.run_back(self.across_neck(excess, key.0, key.1), excess, laps, ROUGH_TOL).map(Arc::new),
            Ok,
        )?;
        known().insert(key, histories.clone());
        Ok(histories.iter().filter_map(|history| Some(self.chart.coordinates(history.get(self.laps)?))).collect())
    }

    fn damped_landings(&self, mut launches: Vec<Launch>, excess: f64) -> Result<Vec<Vec<f64>>> {
        let mut points = Vec::new();
        for _ in 0..=CORRECTIONS {
            let with_start = |launch: Launch| Some(((launch.side, self.state_in_neck(&launch)?), launch));
            let (starts, open): (Vec<_>, Vec<Launch>) = launches.drain(..).filter_map(with_start).unzip();
            points.clear();
            for (mut launch, history) in open.into_iter().zip(self.run_back(starts, excess, self.laps, ROUGH_TOL)?) {
                let Some(state) = history.get(self.laps) else { continue };
                let (own, arrived) = (launch.excess, self.neck.model.energy_at(state) - self.neck.energy);
                let slope =
                    launch.earlier.replace((own, arrived)).map_or(1.0, |last| (arrived - last.1) / (own - last.0));
                // An orbit has more energy on the section than in the neck, unless it has come out of the neck.
                launch.excess = match self.neck.gains_energy() {
                    true => (own + (excess - arrived) / if slope > LEAST_PART { slope.min(1.0) } else { LEAST_PART })
                        .max(excess.max(LEAST_PART * own)),
                    false => (own + (excess - arrived) / slope.max(1.0)).clamp(LEAST_PART * own, excess),
                };
                points.push(self.chart.coordinates(state));
                launches.push(launch);
            }
        }
        Ok(points)
    }
}
