//! When an orbit has left for good. Each rule needs it to be outside the region in which the model has anything.

use super::setting::Setting;
use super::watch::Event;
use crate::flow::{EventHandler, Integrator, Outcome, Shot, Step};
use crate::formula::Switch;
use crate::local::Equilibrium;
use crate::model::Model;
use crate::numerics::affine::Affine;
use crate::numerics::interval::Interval;
use crate::numerics::vector::{along, bounds, sub};
use crate::support::error::{Result, attempt};

/// An orbit has escaped at this many times the extent of the model and the starts. Less could mistake a long excursion.
const FAR: f64 = 1e6;
/// An energy is below all equilibria by this part of their spread, which clears the integrator's error.
const BELOW_ALL: f64 = 1e-6;
/// An orbit is slowing if it covers less than this part of the way that it did earlier in a like time.
const SLOWING: f64 = 0.9;

pub struct Escape<'a> {
    setting: &'a Setting,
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
    if energies.is_empty() { f64::INFINITY } else { lowest - BELOW_ALL * (highest - lowest + lowest.abs()) }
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
            .map(|(side, size)| Interval::around(side.middle(), FAR * side.radius().max(*size)));
        let (model, runs_down) = (&setting.run.model, setting.runs_down());
        // The bottom of a crease or a pole is no equilibrium, and it may be the deepest place.
        let is_creased = !model.field_graph().0.switches(model.energy_nodes()).iter().all(Switch::is_smooth);
        let has_pole = runs_down
            && is_singular(model, (0..model.dim()).map(|i| if i < model.dof() { Interval::ALL } else { 1.0.into() }));
        let listing = setting.everywhere.as_ref().filter(|listing| listing.coverage.is_proved_far());
        let floor =
            listing.filter(|_| runs_down && !is_creased && !has_pole).map(|listing| below(&listing.equilibria(model)));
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
        self.far.iter().enumerate().any(|(i, side)| !side.contains(step.end_component(i)))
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
        let leaving: Vec<usize> = (0..region.len()).filter(is_leaving).collect();
        let Some(&axis) = leaving.first() else { return Ok(false) };
        let ([first, last, _], way) = (drift.ranges[axis], sub(to, from));
        let is_slowing = last.width() <= SLOWING * first.width();
        let rest = attempt("an equilibrium ahead", model.equilibrium(to))?.filter(Equilibrium::is_stable);
        if rest.is_some_and(|rest| is_slowing || (rest.state()[axis] - to[axis]) / way[axis] > 1.0) {
            return Ok(false);
        }
        if !is_slowing || !model.has_energy() || !model.is_autonomous() || model.may_be_loaded() {
            return Ok(true);
        }
        let outward = |i: usize| if leaving.contains(&i) { to[i] - region[i].middle() } else { 0.0 };
        let ahead = along(&to[..region.len()], &(0..region.len()).map(outward).collect::<Vec<_>>(), FAR.sqrt());
        Ok(model.potential_at(&ahead) <= model.energy_at(to))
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
