//! The attractors of a model: how they are found, confirmed and named.
//!
//! An orbit that has nearly settled is only a guess. It counts once Newton's method has made an equilibrium or a
//! periodic orbit of it, whose modes all decay.

use super::landscape::{Landscape, equilibria_of};
use super::trap::{Return, Trap};
use crate::branch::Solution;
use crate::flow::{FlowOptions, Planes, Section};
use crate::invariant::{OrbitOptions, PeriodicOrbit, amplitude};
use crate::local::Equilibrium;
use crate::numerics::vector::{largest_index, norm, scaled_distance};
use crate::support::error::{Result, attempt};
use crate::transition::classify::trapping::TrappingRegion;

/// Two solutions within this part of the landscape's size are the same.
const SAME: f64 = 1e-6;
/// A mode attracts if it decays by more than this in a time scale. Less is the error of a neutral one.
const LEAST_DECAY: f64 = 1e-6;
/// A trap is tested over the time in which offsets halve, but over at most this many laps, after which the twist of a
/// lightly damped oscillator would only shrink it.
const MOST_LAPS: f64 = 64.0;
/// The time scales of the trajectory that serves as a guess, which hold two laps of the longest subharmonic.
const GUESS_LAPS: f64 = 64.0;
/// A guess must return within this part of its own size. A chaotic orbit seldom does.
const RETURNS: f64 = 0.05;
/// A well's trapping region is shrunk by 4 at most this often, to clear the section `stop`.
const MOST_SHRINKINGS: i32 = 20;

/// A confirmed attractor, with the regions from which orbits are known to reach it.
#[derive(Clone)]
pub struct Attractor {
    pub name: String,
    pub solution: Solution,
    pub traps: Vec<Trap>,
    /// For a well in which the energy only falls.
    pub region: Option<std::sync::Arc<TrappingRegion>>,
}

/// The attractors that are known so far.
#[derive(Clone)]
pub struct Attractors<'a> {
    pub landscape: &'a Landscape,
    pub known: Vec<Attractor>,
    pub stop: Option<(Section, Planes)>,
    /// Where the energy only falls, the depth of the landscape and the energy below which no well is reached.
    pub energies: Option<(f64, f64)>,
}

impl<'a> Attractors<'a> {
    pub fn new(landscape: &'a Landscape, stop: Option<&Section>) -> Result<Self> {
        let model = &landscape.run.model;
        let equilibria = if landscape.is_passive() { equilibria_of(model)? } else { Vec::new() };
        let energies = (!equilibria.is_empty()).then(|| model.depth_and_bottom(&equilibria));
        Ok(Self { landscape, known: Vec::new(), stop: stop.map(|stop| (stop.clone(), stop.height())), energies })
    }

    /// The solutions that need no orbit to be found.
    pub fn evident(&self) -> Result<Vec<Solution>> {
        let model = &self.landscape.run.model;
        let equilibria =
            if model.is_autonomous() && self.landscape.settles() { equilibria_of(model)? } else { Vec::new() };
        let responses = self.landscape.responses.iter().cloned().map(Solution::PeriodicOrbit);
        Ok(equilibria
            .into_iter()
            .chain(self.landscape.loaded.iter().cloned())
            .map(Solution::Equilibrium)
            .chain(responses)
            .collect())
    }

    /// The rate at which the slowest mode decays.
    fn decay(&self, solution: &Solution) -> f64 {
        match solution {
            Solution::Equilibrium(point) => -point.eigenvalues()[0][0],
            Solution::PeriodicOrbit(orbit) => {
                let sizes = orbit.multipliers().iter().map(|value| norm(value).ln());
                // A limit cycle's first multiplier is the trivial one, unless the cycle is unstable.
                let slowest = sizes.take(1 + usize::from(orbit.periods().is_none())).collect::<Vec<_>>();
                let slowest = if slowest[0] > LEAST_DECAY { slowest[0] } else { slowest[slowest.len() - 1] };
                -slowest / orbit.period()
            }
            _ => 0.0,
        }
    }

    fn is_near(&self, a: &[f64], b: &[f64]) -> bool {
        scaled_distance(&self.landscape.run.model.wrapped(a, b), b, &self.landscape.scales) < SAME
    }

    fn is_same(&self, a: &Solution, b: &Solution) -> bool {
        match (a, b) {
            (Solution::Equilibrium(a), Solution::Equilibrium(b)) => self.is_near(a.state(), b.state()),
            (Solution::PeriodicOrbit(a), Solution::PeriodicOrbit(b)) if a.periods().is_some() => {
                phases(a).iter().any(|state| self.is_near(state, b.spline.start()))
            }
            (Solution::PeriodicOrbit(a), Solution::PeriodicOrbit(b)) => {
                (a.period() / b.period() - 1.0).abs() < SAME && self.is_near(&mean(a), &mean(b))
            }
            _ => false,
        }
    }

    /// The listed equilibrium that a solution rests at, or that a steady load has moved to where it rests.
    fn listed(&self, solution: &Solution) -> Option<&Equilibrium> {
        let (state, is_loaded) = match solution {
            Solution::Equilibrium(point) => (point.state(), true),
            Solution::PeriodicOrbit(orbit) if amplitude(&orbit.spline, &self.landscape.scales) < SAME * SAME => {
                (orbit.spline.start(), false)
            }
            _ => return None,
        };
        let listed = || self.landscape.equilibria.iter();
        let leads = |from: &[f64], model: &crate::Model, to: &[f64]| {
            model.equilibrium(from).is_ok_and(|found| self.is_near(found.state(), to))
        };
        let is_moved = |well: &&Equilibrium| {
            is_loaded
                && well.is_stable()
                && leads(well.state(), solution.model(), state)
                && leads(state, well.model(), well.state())
        };
        let is_there = |point: &&Equilibrium| (point.is_stable() || !is_loaded) && self.is_near(point.state(), state);
        listed().find(is_there).or_else(|| listed().find(is_moved))
    }

    fn name_of(&self, solution: &Solution) -> String {
        let letter = if matches!(solution, Solution::Equilibrium(_)) { 'E' } else { 'P' };
        let is_free = |name: &String| {
            self.known.iter().all(|known| known.name != *name)
                && self.landscape.equilibria.iter().all(|point| point.name() != *name)
        };
        let unused = || (1..).map(|number| format!("{letter}{number}")).find(is_free).unwrap_or_default();
        self.listed(solution).map_or_else(unused, Equilibrium::name)
    }

    fn region_of(&self, solution: &Solution) -> Option<TrappingRegion> {
        let (Solution::Equilibrium(well), Some((depth, _))) = (solution, self.energies) else { return None };
        let clears = |region: &TrappingRegion| self.stop.as_ref().is_none_or(|stop| !region.touches(&stop.0));
        let mut region = TrappingRegion::new(well.clone(), depth).filter(|_| well.index() == 0)?;
        for _ in 0..MOST_SHRINKINGS {
            if clears(&region) {
                return Some(region);
            }
            region = TrappingRegion::new(well.clone(), 0.25 * region.size)?;
        }
        None
    }

    fn traps_of(&self, solution: &Solution) -> Result<Vec<Trap>> {
        let (landscape, halving) = (self.landscape, 2f64.ln() / self.decay(solution));
        let (model, scales, stop) =
            (&landscape.run.model, &landscape.scales[..], self.stop.as_ref().map(|stop| &stop.1));
        let at = |centre: Vec<f64>, lap: f64, across| Return {
            model,
            centre,
            start: 0.0,
            laps: (lap, (halving / lap).ceil().clamp(1.0, MOST_LAPS)),
            across,
            scales,
            stop,
        };
        let maps = match solution {
            Solution::Equilibrium(point) => vec![at(point.state().to_vec(), halving.min(landscape.wait), None)],
            Solution::PeriodicOrbit(orbit) if orbit.periods().is_some() => {
                phases(orbit).into_iter().map(|centre| at(centre, orbit.period(), None)).collect()
            }
            Solution::PeriodicOrbit(orbit) => {
                let rates: Vec<f64> =
                    model.field_at(orbit.spline.start()).iter().zip(scales).map(|(rate, scale)| rate / scale).collect();
                vec![at(orbit.spline.start().to_vec(), orbit.period(), Some(largest_index(&rates)))]
            }
            _ => Vec::new(),
        };
        maps.iter()
            .filter_map(|map| attempt("a trap round an attractor", map.trap()).map(Option::flatten).transpose())
            .collect()
    }

    /// Adds a solution under this name, or the next that is free, if it attracts and is new. Says whether it was.
    pub fn add(&mut self, solution: Solution, name: Option<&str>) -> Result<bool> {
        if self.known.iter().any(|known| self.is_same(&known.solution, &solution)) {
            return Ok(false);
        }
        let region = self.region_of(&solution).map(Into::into);
        let is_smooth = !matches!(&solution, Solution::Equilibrium(point) if point.require_derivative().is_err());
        if region.is_none() && !(is_smooth && self.decay(&solution) * self.landscape.time_scale > LEAST_DECAY) {
            return Ok(false);
        }
        let traps = if region.is_some() { Vec::new() } else { self.traps_of(&solution)? };
        let name = name.map_or_else(|| self.name_of(&solution), String::from);
        log::debug!("{name} is confirmed, with {} traps", traps.len() + usize::from(region.is_some()));
        self.known.push(Attractor { name, solution, traps, region });
        Ok(true)
    }

    /// Numbers the periodic attractors from this place on by their period, and then by their size.
    pub fn put_in_order(&mut self, from: usize) {
        let mut later = self.known.split_off(from);
        let key = |attractor: &Attractor| match &attractor.solution {
            Solution::PeriodicOrbit(orbit) => {
                let order = orbit.periods().map_or(0.0, |periods| periods as f64);
                let measures = [
                    order,
                    amplitude(&orbit.spline, &self.landscape.scales),
                    -mean(orbit)[0] / self.landscape.scales[0],
                ];
                measures.map(|measure| (measure / SAME).round() as i64)
            }
            _ => [i64::MIN; 3],
        };
        later.sort_by_key(key);
        for attractor in later {
            self.known.push(Attractor { name: self.name_of(&attractor.solution), ..attractor });
        }
    }

    /// What the orbit from a late state seems to settle on. It is `None` if the orbit does not even nearly repeat, which
    /// is cheap to tell.
    pub fn guess_from(&self, time: f64, state: &[f64]) -> Result<Option<Vec<Solution>>> {
        let (landscape, model) = (self.landscape, &self.landscape.run.model);
        let flow = model.flow(state, GUESS_LAPS * landscape.time_scale, &FlowOptions::default().start(time));
        let Some(orbit) = attempt("a guess of an attractor", flow)? else { return Ok(None) };
        let mut found = Vec::new();
        match landscape.period {
            Some(period) if orbit.best_return(period)?.1 > RETURNS => return Ok(None),
            Some(_) => {}
            None => found.extend(
                attempt("an equilibrium at an orbit's end", model.equilibrium(orbit.end()))?.map(Solution::Equilibrium),
            ),
        }
        if self.energies.is_none() {
            found.extend(
                attempt("a periodic attractor", orbit.periodic_orbit(&OrbitOptions::default()))?
                    .map(Solution::PeriodicOrbit),
            );
        }
        Ok(Some(found))
    }
}

/// The states of a response at each whole period of the drive.
fn phases(orbit: &PeriodicOrbit) -> Vec<Vec<f64>> {
    let periods = orbit.periods().unwrap_or(1);
    (0..periods).map(|k| orbit.spline.at(k as f64 / periods as f64)).collect()
}

/// The mean of each state. That of an angle which rotates depends on the start, and is left at zero.
fn mean(orbit: &PeriodicOrbit) -> Vec<f64> {
    let of = |(i, turns): (usize, f64)| if turns == 0.0 { orbit.spline.integral(|state| state[i]) } else { 0.0 };
    orbit.winding().into_iter().enumerate().map(of).collect()
}
