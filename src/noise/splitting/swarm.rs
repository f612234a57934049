//! Weighted orbits that are split and merged at fixed intervals.
//!
//! An orbit's importance is one over the weight that is ahead of it. Orbits are given out in proportion to weight times
//! importance, so that each factor of rarity gets as many. Those of like importance are redrawn together, and keep their weight.

use super::super::question::Question;
use super::plan::Origin;
use super::scores::Scored;
use crate::flow::stochastic::{Arrival, Ensemble, Scheme, key, uniform};
use crate::support::error::Result;

/// The range of a score is cut into this many cells. They narrow towards the front, or a few stragglers far behind would
/// put all the leaders into one.
const CELLS: usize = 256;
/// The classes of importance, each a factor of two wide.
const CLASSES: usize = 160;
/// The part of the orbits that the last score gives out.
const ALL_ROUND: f64 = 0.25;

/// What happens to a swarm over some time.
#[derive(Clone, Default)]
pub struct Window {
    /// The weight that ends at each part of the stop, then that which blows up, and then that which reaches each well.
    pub ended: Vec<f64>,
    /// The integral over time of the weight that has not.
    pub dwelt: f64,
}

pub struct Swarm<'a> {
    question: &'a Question<'a>,
    origin: &'a Origin<'a>,
    pub ensemble: Ensemble,
    weights: Vec<f64>,
    /// Their sum.
    alive: f64,
    size: usize,
    stream: u64,
    /// Nothing rarer than this is sought.
    pub floor: f64,
    /// The part of the orbits that the last splitting has dropped.
    pub turnover: f64,
    scored: Scored,
    importances: Vec<f64>,
    cells: Vec<u8>,
    /// The orbits by their class, each with its weight and the children that it deserves.
    order: Vec<(usize, f64, f64)>,
    parents: Vec<usize>,
}

impl<'a> Swarm<'a> {
    pub fn new(question: &'a Question, origin: &'a Origin, size: usize, stream: u64) -> Self {
        let mut ensemble =
            Ensemble::new(question.course, (0..size as u64).map(|orbit| (&origin.state[..], key(stream, orbit))));
        ensemble.reserve(size + CLASSES, stream);
        let (scored, importances, cells, order, parents) = Default::default();
        let (weights, floor) = (vec![1.0 / size as f64; size], origin.floor);
        Self {
            question,
            origin,
            ensemble,
            weights,
            alive: 1.0,
            size,
            stream,
            floor,
            turnover: 0.0,
            scored,
            importances,
            cells,
            order,
            parents,
        }
    }

    /// Adds a part of the orbits, as one score would give them out, to the importances.
    fn weigh(&mut self, score: usize, part: f64) {
        let (scores, weights) = (&self.scored.columns[score], &self.weights);
        let (mut low, mut high) = (f64::INFINITY, f64::NEG_INFINITY);
        for (&own, &weight) in scores.iter().zip(weights) {
            // Seldom true, so that no comparison waits for the last.
            if (own < low || own > high) && weight > 0.0 && own.is_finite() {
                (low, high) = (low.min(own), high.max(own));
            }
        }
        let (per_cell, mut masses, mut importances) =
            ((CELLS * CELLS) as f64 / (high - low), [0.0; CELLS], [0.0; CELLS]);
        self.cells.clear();
        self.cells.extend(
            scores.iter().map(|own| (CELLS as f64 - ((high - own.clamp(low.min(high), high)) * per_cell).sqrt()) as u8),
        );
        self.cells.iter().zip(weights).for_each(|(&cell, weight)| masses[usize::from(cell)] += weight);
        let (mut ahead, mut sum) = (self.floor, 0.0);
        for cell in (0..CELLS).rev() {
            ahead += masses[cell];
            importances[cell] = ahead.recip();
            sum += masses[cell] * importances[cell];
        }
        let factor = part * self.size as f64 / sum;
        self.importances
            .iter_mut()
            .zip(&self.cells)
            .for_each(|(own, &cell)| *own += factor * importances[usize::from(cell)]);
    }

    fn split(&mut self) {
        let (ways, count) = (self.origin.scores.ways, self.weights.len());
        self.importances.clear();
        self.importances.resize(count, 0.0);
        let all_round = if self.origin.is_all_round { ALL_ROUND } else { 0.0 };
        (0..ways).for_each(|way| self.weigh(way, (1.0 - all_round) / ways as f64));
        if self.origin.is_all_round {
            self.weigh(ways, all_round);
        }
        // The class is the exponent of the importance, which is at least about 1.
        let class = |importance: f64| ((importance.to_bits() >> 52) as usize).saturating_sub(1020).min(CLASSES - 1);
        let (mut ends, mut dropped) = ([0; CLASSES + 1], 0);
        self.importances.iter().for_each(|&importance| ends[class(importance) + 1] += 1);
        (0..CLASSES).for_each(|own| ends[own + 1] += ends[own]);
        let mut places = ends;
        self.order.resize(count, (0, 0.0, 0.0));
        for (orbit, (&importance, &weight)) in self.importances.iter().zip(&self.weights).enumerate() {
            self.order[places[class(importance)]] = (orbit, weight, weight * importance);
            places[class(importance)] += 1;
        }
        let (stream, mut weights) = (key(self.stream, !self.ensemble.steps), std::mem::take(&mut self.importances));
        weights.clear();
        self.parents.clear();
        self.alive = 0.0;
        for (own, ends) in (0..).zip(ends.windows(2)) {
            let members = &self.order[ends[0]..ends[1]];
            let (mass, share) = members.iter().fold((0.0, 0.0), |sum, own| (sum.0 + own.1, sum.1 + own.2));
            if mass == 0.0 {
                continue;
            }
            let (first, children) = (self.parents.len(), (share as usize).max(1));
            // Each child is a copy of the member in whose stretch of the weight it falls. The last to claim a place has it.
            let (mut reached, mut last, per_weight) = (uniform(stream, own), 0, children as f64 / mass);
            self.parents.resize(first + children + 1, 0);
            for &(member, weight, _) in members.iter().filter(|own| own.1 > 0.0) {
                self.parents[first + last] = member + 1;
                reached += weight * per_weight;
                let next = (reached as u32 as usize).min(children);
                (dropped, last) = (dropped + usize::from(next == last), next);
            }
            self.parents.truncate(first + children);
            weights.resize(first + children, mass / children as f64);
            self.alive += mass;
        }
        // A place that no member has claimed goes to the one before it.
        let mut last = 0;
        for parent in &mut self.parents {
            last = if *parent > 0 { *parent - 1 } else { last };
            *parent = last;
        }
        self.ensemble.resample(&self.parents);
        self.turnover = dropped as f64 / count as f64;
        self.importances = std::mem::replace(&mut self.weights, weights);
    }

    /// Goes on until it has taken so many steps in all, and splits after each multiple of the stride.
    pub fn run(&mut self, scheme: &Scheme, stride: u64, until: u64) -> Result<Window> {
        let (question, scores, mut arrivals) = (self.question, &self.origin.scores, Vec::<Arrival>::new());
        let mut window = Window { ended: vec![0.0; self.origin.ends], dwelt: 0.0 };
        while self.ensemble.steps < until {
            let steps = (stride - self.ensemble.steps % stride).min(until - self.ensemble.steps);
            window.dwelt += self.alive * steps as f64 * scheme.step;
            self.ensemble.advance(scheme, steps, &mut arrivals, None)?;
            let time = self.ensemble.steps as f64 * scheme.step;
            for arrival in arrivals.drain(..) {
                let weight = std::mem::take(&mut self.weights[arrival.orbit]);
                if arrival.part.is_none()
                    && weight > self.floor
                    && !question.course.has_blown_up(&arrival, question.state, scheme.step)
                {
                    return Err(question.course.loss(&arrival, question.state, scheme.step));
                }
                window.ended[arrival.part.unwrap_or(question.parts)] += weight;
                window.dwelt -= weight * (time - arrival.time);
            }
            scores.of(&self.ensemble, [time, question.time() - time], &mut self.scored);
            for (&well, distances) in
                scores.others.iter().zip(&self.scored.columns[scores.ways + 1..]).filter(|_| scores.is_on_beat(time))
            {
                let inside = self.weights.iter_mut().zip(distances).filter(|own| *own.1 < 1.0);
                window.ended[question.parts + 1 + well] += inside.map(|own| std::mem::take(own.0)).sum::<f64>();
            }
            self.split();
        }
        Ok(window)
    }
}
