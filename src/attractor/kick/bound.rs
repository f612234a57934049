//! A size below which no kick succeeds.

use super::judge::Judge;
use crate::attractor::tongues::{Contest, Point};
use crate::numerics::matrix::times;
use crate::numerics::rounding::{LARGEST_ERROR, NEGLIGIBLE_PART};
use crate::numerics::sampling::Halton;
use crate::numerics::search::{CAUTIOUS_GROWTH, GLANCE_POINTS, MOST_ITERATIONS, MOST_ROUNDS, MOST_TRIES, OUTGROWN};
use crate::numerics::vector::{along, dot, unit};
use crate::support::error::Result;

impl Judge<'_> {
    /// The least size at which a kick from the first site takes the state out of a set, which is star-shaped round it.
    /// The test is given the state and the direction in which the kick moves it.
    fn room(&self, is_inside: impl Fn(&[f64], &[f64]) -> bool) -> f64 {
        let ((_, home), count, sizes) =
            (self.kicks.home(), self.kicks.count(), self.kicks.natural_sizes(self.scales()));
        let basis = self.kicks.basis(&home).unwrap_or_default();
        let reach = |way: &[f64], from: f64, to: f64| {
            let change = times(&basis, way);
            let holds = |size: f64| is_inside(&along(&home, &change, size), &change);
            let mut ends = [0.0, from];
            while ends[1] < to && holds(ends[1]) {
                ends = [ends[1], CAUTIOUS_GROWTH * ends[1]];
            }
            let halved = |[low, high]: [f64; 2], _| {
                if holds(0.5 * (low + high)) { [0.5 * (low + high), high] } else { [low, 0.5 * (low + high)] }
            };
            if holds(ends[1].min(to)) { to } else { (0..MOST_TRIES).fold(ends, halved)[0] }
        };
        let ways = Halton::directions(count, 1, if count > 1 { GLANCE_POINTS * count } else { MOST_ROUNDS });
        let (mut way, mut least) =
            (ways[0].clone(), reach(&ways[0], LARGEST_ERROR.powi(2) * sizes[0], OUTGROWN * sizes[1]));
        // The first round tries every direction, and the later ones close in on the nearest.
        for spread in (0..MOST_ITERATIONS as i32).map(|round| OUTGROWN * 0.8f64.powi(round)) {
            for offset in &ways {
                let other = unit(&along(&way, offset, spread));
                let own = reach(&other, 0.5 * least, least);
                (way, least) = if own < least * (1.0 - NEGLIGIBLE_PART) { (other, own) } else { (way, least) };
            }
        }
        least
    }

    /// The size that has the energy of the barrier, unless kicks just below that are seen to succeed, as over a plateau
    /// or at a stop inside the well. So many are tried.
    pub fn bound_by_barrier(&mut self, count: usize) -> Result<Option<f64>> {
        let (Some(barrier), model) = (&self.barrier, self.settler.model) else { return Ok(None) };
        let size = match self.kicks.is_by_energy() {
            true => (2.0 * (barrier.top - barrier.bottom)).sqrt(),
            false => self
                .room(|state, way| model.energy_at(state) < barrier.top && dot(&model.gradient_at(state), way) > 0.0),
        };
        let points: Vec<Point> = (0..count).map(|index| self.scattered(index, size * (1.0 - LARGEST_ERROR))).collect();
        Ok(self.trials(&points)?.iter().all(|trial| !trial.succeeds).then_some(size))
    }

    /// The size up to which kicks stay in the region from which orbits are known to be caught. A limit cycle has that
    /// only on a section, and an attractor that never repeats has none.
    pub fn bound_by_catchment(&self) -> f64 {
        let known = &self.settler.known;
        let Some(home) = self.home.map(|index| &known.attractors[index as usize]) else { return 0.0 };
        let (model, sites) = (&known.setting.run.model, self.kicks.sites());
        let is_on_time = |time: f64| {
            known.setting.lead(time) == 0.0 && known.setting.period.is_none_or(|period| time % period == 0.0)
        };
        let is_settled = known.setting.run.from.is_none() || known.setting.lead(0.0) == 0.0;
        if sites.is_empty()
            || !is_settled
            || !is_on_time(sites[0].0)
            || known.stop.as_ref().is_some_and(|stop| stop.is_unsteady())
        {
            return 0.0;
        }
        let in_traps = |state: &[f64]| {
            let basis = self.kicks.basis(state).unwrap_or_default();
            home.traps()
                .iter()
                .filter(|trap| trap.section.is_none())
                .map(|trap| trap.room(model, state, &basis))
                .fold(0.0, f64::max)
        };
        match home.region() {
            Some(region) => self.room(|state, _| region.contains(model, state, model.energy_at(state))),
            None if home.traps().is_empty() => 0.0,
            None => sites.iter().map(|site| in_traps(&site.1)).fold(f64::INFINITY, f64::min),
        }
    }
}
