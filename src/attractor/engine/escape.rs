//! When an orbit has left for good. Each rule needs it to be outside the region in which the model has anything.

use nalgebra::{DMatrix, DVector};

use super::setting::Setting;
use super::verdict::Event;
use crate::flow::{EventHandler, Integrator, Outcome, Shot, Step};
use crate::formula::Switch;
use crate::local::{Equilibrium, equilibrium_close_to};
use crate::model::Model;
use crate::model::kink::switch_at;
use crate::numerics::affine::Affine;
use crate::numerics::interval::Interval;
use crate::numerics::matrix::{least_squares, times};
use crate::numerics::rounding::SLIGHT_PART;
use crate::numerics::search::{FAR_AWAY, OUTGROWN};
use crate::numerics::vector::{along, bounds, scaled, sub};
use crate::support::error::{Result, attempt};

/// An orbit is slowing if it covers less than this part of the way that it did earlier in a like time.
const SLOWING: f64 = 0.9;

pub struct Escape<'a> {
    pub setting: &'a Setting,
    /// The positions beyond which an orbit is gone.
    far: Vec<Interval>,
    /// Where the energy only falls and all equilibria are known, an energy below which none can be reached.
    floor: Option<f64>,
    /// Where it only falls and the field has a pole, the energy of the lowest equilibrium that is known.
    lowest: Option<f64>,
}

/// Whether the field may have a pole or an edge among these states and times.
fn is_singular(model: &Model, ranges: impl Iterator<Item = Interval>) -> bool {
    model.field_tape().enclose(&ranges.map(Affine::from).collect::<Vec<_>>()).is_singular
}

/// An energy clearly below those of some equilibria.
fn below(equilibria: &[Equilibrium]) -> f64 {
    let energies: Vec<f64> = equilibria.iter().filter_map(Equilibrium::energy).collect();
    let [lowest, highest] = bounds(energies.chunks(1), 1)[0];
    if energies.is_empty() { f64::INFINITY } else { lowest - SLIGHT_PART * (highest - lowest + lowest.abs()) }
}

/// The range of each position in the first and in the last quarter of a time, and in all of it.
struct Drift<'a> {
    escape: &'a Escape<'a>,
    time: f64,
    ranges: Vec<[Interval; 3]>,
    steps: f64,
    is_far: bool,
}

impl EventHandler for Drift<'_> {
    fn on_step(&mut self, step: &Step) -> Option<f64> {
        for (part, theta) in
            [(0, 0.25), (1, 0.75)].map(|(part, at)| (part, (at * self.time - step.start_time) / step.span))
        {
            if (0.0..1.0).contains(&theta) {
                self.ranges.iter_mut().zip(step.state(theta)).for_each(|(own, x)| own[part] = own[part].hull(x.into()));
            }
        }
        let quarter = (4.0 * step.time(1.0) / self.time).floor();
        for (i, own) in self.ranges.iter_mut().enumerate() {
            for (range, counts) in own.iter_mut().zip([quarter == 0.0, quarter >= 3.0, true]) {
                *range = if counts { range.hull(step.end_component(i).into()) } else { *range };
            }
        }
        (self.steps, self.is_far) = (self.steps + 1.0, self.escape.is_far(step));
        (self.is_far || self.escape.setting.is_frantic(self.steps, step.start_time)).then_some(1.0)
    }
}

impl<'a> Escape<'a> {
    /// `sizes` are those of the model and the starts together.
    pub fn new(setting: &'a Setting, sizes: &[f64]) -> Self {
        let far = setting
            .region
            .iter()
            .zip(sizes)
            .map(|(side, size)| Interval::around(side.middle(), FAR_AWAY * side.radius().max(*size)));
        let (model, runs_down) = (&setting.run.model, setting.runs_down());
        // The bottom of a crease or a pole is no equilibrium, and it may be the deepest place.
        let is_creased = !model.field_graph().0.is_smooth(model.energy_nodes());
        // Nor is a state that dry friction holds.
        let may_stick = model.field_graph().0.switches(model.field_graph().1).iter().any(Switch::is_step);
        let has_pole = runs_down
            && is_singular(model, (0..model.dim()).map(|i| if i < model.dof() { Interval::ALL } else { 1.0.into() }));
        let listing = setting.everywhere.as_ref().filter(|listing| listing.coverage.is_proved_far());
        let floor = listing
            .filter(|_| runs_down && !is_creased && !may_stick && !has_pole)
            .map(|listing| below(&listing.equilibria(model)));
        Self { setting, far: far.collect(), floor, lowest: has_pole.then(|| below(&setting.resting)) }
    }

    pub fn needs_energy(&self) -> bool {
        self.floor.or(self.lowest).is_some()
    }

    /// Whether an orbit that is below all equilibria moves ever faster, as one does that spirals into a pole.
    #[inline]
    pub fn is_plunging(&self, energy: f64, steps: f64, time: f64) -> bool {
        self.lowest.is_some_and(|lowest| energy < lowest) && self.setting.is_frantic(steps, time)
    }

    #[inline]
    pub fn is_far(&self, step: &Step) -> bool {
        let setting = self.setting;
        self.far.iter().enumerate().any(|(i, side)| !side.contains(step.end_component(i)))
            && !((setting.is_passive || setting.run.model.is_conservative()) && self.is_walled_in(&step.state(1.0)))
    }

    /// Whether an orbit is outside, and takes too many steps there to be worth following for a guess.
    #[inline]
    pub fn is_running_wild(&self, step: &Step, steps: f64) -> bool {
        self.setting.is_frantic(steps, step.start_time) && self.is_outside(&step.state(1.0))
    }

    /// The same for an orbit that was asked for, in a model that grows ever stiffer out there.
    #[inline]
    pub fn is_bogged(&self, step: &Step, steps: f64) -> bool {
        self.is_running_wild(step, steps / OUTGROWN)
    }

    /// Whether the potential further out rises above a state's energy, along the floor of the valley that it is in.
    fn is_walled_in(&self, state: &[f64]) -> bool {
        let (model, region) = (&self.setting.run.model, &self.setting.region);
        let Some(statics) = model.statics().ok().filter(|_| model.has_energy()) else { return false };
        let (n, energy) = (model.dof(), model.energy_at(state));
        let sizes: Vec<f64> = (0..n).map(|i| self.setting.size(i)).collect();
        let mut way: Vec<f64> =
            (0..n).map(|i| if region[i].contains(state[i]) { 0.0 } else { state[i] - region[i].middle() }).collect();
        let is_higher = |place: &[f64]| {
            let work = if model.is_autonomous() { statics.work(model, &state[..n], place).0 } else { 0.0 };
            model.potential_at(place) - work > energy
        };
        if [1.0, FAR_AWAY.sqrt(), FAR_AWAY].iter().all(|&factor| !is_higher(&along(&state[..n], &way, factor))) {
            return false;
        }
        let across = |way: &[f64]| {
            let ahead = DVector::from_fn(n, |i, _| way[i] / sizes[i]).normalize();
            DMatrix::from_fn(n, n, |i, j| sizes[i] * (f64::from(i == j) - ahead[i] * ahead[j]))
        };
        let to_floor = |place: Vec<f64>, across: &DMatrix<f64>| {
            let (force, stiffness) = (statics.force(model, &place)?, statics.stiffness(model, &place)?);
            let step = least_squares(across.transpose() * stiffness * across, &times(&across.transpose(), &force))?;
            Some(along(&place, &times(across, &step), 1.0))
                .filter(|lower| model.potential_at(lower) < model.potential_at(&place))
        };
        let relaxed = |place: Vec<f64>, way: &[f64]| {
            (0..4).fold(place, |place, _| to_floor(place.clone(), &across(way)).unwrap_or(place))
        };
        // The first steps are short, since the way from the centre need not be that of the valley.
        let mut place = relaxed(state[..n].to_vec(), &way);
        way = scaled(&way, 1.0 / FAR_AWAY.sqrt());
        (0..(1.5 * FAR_AWAY.log2()) as usize).any(|_| {
            let next = relaxed(along(&place, &way, 1.0), &way);
            (way, place) = (scaled(&sub(&next, &place), 2.0), next);
            is_higher(&place)
        })
    }

    fn is_outside(&self, state: &[f64]) -> bool {
        self.setting.region.iter().zip(state).any(|(side, &x)| !side.contains(x))
    }

    /// Whether a state of this energy is outside, and too low to come to rest anywhere.
    #[inline]
    pub fn is_below_all(&self, state: &[f64], energy: f64) -> bool {
        self.floor.is_some_and(|floor| energy < floor) && self.is_outside(state)
    }

    /// Whether an orbit that cannot be followed past this state runs off to infinity there, and not into a pole.
    pub fn blows_up(&self, model: &Model, (time, state): (f64, &[f64])) -> bool {
        let ahead = |(i, &x): (usize, &f64)| {
            let beyond = self.setting.region.get(i).map_or(x, |side| x + 1e-3 * (x - side.middle()));
            Interval::from(x).hull(beyond.into()).stretched(2.0)
        };
        self.is_outside(state) && !is_singular(model, state.iter().enumerate().map(ahead).chain([time.into()]))
    }

    /// Whether an orbit that has been followed on from one state to another has kept going outward, with nothing ahead
    /// to stop it or to turn it back.
    fn recedes(&self, drift: &Drift, from: &[f64], to: &[f64]) -> Result<bool> {
        let (model, region) = (&self.setting.run.model, &self.setting.region);
        let is_leaving = |&i: &usize| {
            let [first, last, all] = drift.ranges[i];
            all.low > region[i].high && last.low >= first.high || all.high < region[i].low && last.high <= first.low
        };
        let Some(axis) = (0..region.len()).find(is_leaving) else { return Ok(false) };
        let ([first, last, _], way) = (drift.ranges[axis], sub(to, from));
        let is_slowing = last.width() <= SLOWING * first.width();
        let rest = attempt("an equilibrium ahead", equilibrium_close_to(model, to))?.filter(Equilibrium::is_stable);
        if rest.is_some_and(|rest| is_slowing || (rest.state()[axis] - to[axis]) / way[axis] > 1.0) {
            return Ok(false);
        }
        if !model.has_energy() {
            // With no potential to look ahead in, it must keep its pace where no equilibrium can lie.
            let is_clear = !model.is_autonomous()
                || self.setting.everywhere.as_ref().is_some_and(|listing| listing.coverage.doubt.is_none());
            return Ok(is_clear && !is_slowing);
        }
        let is_stuck = way[axis] == 0.0 && switch_at(model, to)?.is_some();
        Ok(!is_stuck && !self.is_walled_in(to))
    }

    /// Which of some orbits, whose time is up, drift away too slowly to get far: down a slope, or out on a plateau.
    pub fn drifting(&self, integrator: &Integrator, orbits: &[&Event]) -> Result<Vec<bool>> {
        let (time, mut verdicts) = (self.setting.wait, vec![false; orbits.len()]);
        let outside: Vec<usize> = (0..orbits.len()).filter(|&k| self.is_outside(&orbits[k].1)).collect();
        let shot = |&k: &usize| {
            let (start, state) = orbits[k];
            let ranges = state[..self.far.len()].iter().map(|&x| [x.into(), Interval::EMPTY, x.into()]).collect();
            Shot::new(state.clone(), time, Drift { escape: self, time, ranges, steps: 0.0, is_far: false })
                .starting_at(*start)
        };
        for (&k, shot) in outside.iter().zip(integrator.run(outside.iter().map(shot))?) {
            verdicts[k] = shot.handler.is_far
                || shot.outcome == Outcome::Finished && self.recedes(&shot.handler, &orbits[k].1, &shot.state)?;
        }
        Ok(verdicts)
    }
}
