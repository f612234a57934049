//! Many noisy orbits at one time.

use std::f64::consts::FRAC_1_SQRT_2;

use super::poles::{Encounter, NEAR};
use super::random::{fill_normals, key, normal_pair};
use super::scheme::{Course, Scheme};
use super::sea::Page;
use super::tile::{Row, TILE};
use super::watch::Passage;
use crate::numerics::vector::{lerp, sub};
use crate::support::error::Result;
use crate::support::monitor::{checkpoint, count_steps};
use crate::support::simd::vectorized;

/// The streams under an orbit's key. Those of its seas follow.
const WHITE: u64 = 0;
const BRIDGES: u64 = 1;
const STARTS: u64 = 2;
const SEAS: u64 = 3;
/// The steps after which the orbits that have ended are cleared away, at least and at most.
const LEGS: [u64; 2] = [8, 1024];

/// The end of an orbit before its time.
pub struct Arrival {
    /// Its place among the first orbits, or after [`Ensemble::resample`] among those that this gave.
    pub orbit: usize,
    /// Since the start.
    pub time: f64,
    /// The part of the stop that it has met. With none, it has met a pole, or its next state was not finite.
    pub part: Option<usize>,
    pub pole: Option<usize>,
    /// Empty at a stop, unless the ensemble keeps its ends.
    pub state: Vec<f64>,
}

#[derive(Clone)]
struct Orbit {
    index: usize,
    key: u64,
    pages: Vec<Page>,
    has_ended: bool,
}

/// One step of one tile, before any stop is heeded.
pub struct Glance<'a> {
    /// The place of its first orbit.
    pub first: usize,
    pub alive: &'a [u64; TILE],
    /// Before the step and after it. They are the same where it was taken back.
    pub states: [&'a [Row]; 2],
    /// The working memory of the scheme's tape, which holds its outputs.
    pub slots: &'a [Row],
}

type Observer<'a> = Option<&'a mut dyn FnMut(Glance)>;

#[derive(Default)]
pub struct Ensemble {
    dim: usize,
    /// The rows of each tile in turn.
    tiles: Vec<Row>,
    orbits: Vec<Orbit>,
    /// The key of each lane's white noise.
    whites: Vec<[u64; TILE]>,
    /// The steps that it has taken.
    pub steps: u64,
    pub keeps_ends: bool,
    spare: Vec<Row>,
    inputs: Vec<Row>,
    slots: Vec<Row>,
    margins: [Vec<Row>; 2],
    margin_slots: Vec<Row>,
    /// The least part of itself to which each denominator fell in the last step.
    denominators: Vec<Row>,
}

impl Ensemble {
    /// From a state and a key for each orbit. A process that is not part of the state starts from its own distribution.
    pub fn new<'a>(course: &Course, starts: impl IntoIterator<Item = (&'a [f64], u64)>) -> Self {
        let (sde, mut all) = (&course.sde, Self { dim: course.sde.dim(), ..Self::default() });
        for (index, (state, own)) in starts.into_iter().enumerate() {
            let drawn = |k: usize| sde.deviations[k - sde.own] * f64::from(normal_pair(key(own, STARTS), k as u64)[0]);
            all.orbits.push(Orbit {
                index,
                key: own,
                pages: vec![Page::default(); course.seas.len()],
                has_ended: false,
            });
            all.tiles.resize((index / TILE + 1) * all.dim, Row::ZERO);
            all.whites.resize(index / TILE + 1, [0; TILE]);
            // A run that goes on from a later start gets new noise.
            all.whites[index / TILE][index % TILE] = key(key(own, WHITE), (course.start + 0.0).to_bits());
            for k in 0..all.dim {
                all.tiles[index / TILE * all.dim + k].0[index % TILE] =
                    state.get(k).copied().unwrap_or_else(|| drawn(k));
            }
        }
        all
    }

    pub fn len(&self) -> usize {
        self.orbits.len()
    }

    /// The rows of each tile, and how many of its lanes are in use.
    pub fn tiles(&self) -> impl Iterator<Item = (&[Row], usize)> {
        self.tiles.chunks(self.dim).enumerate().map(|(tile, rows)| (rows, TILE.min(self.len() - tile * TILE)))
    }

    /// Each orbit that goes on, with its state.
    pub fn states(&self) -> impl Iterator<Item = (usize, Vec<f64>)> {
        let alive = self.orbits.iter().enumerate().filter(|own| !own.1.has_ended);
        alive.map(|(k, own)| {
            (own.index, self.tiles[k / TILE * self.dim..][..self.dim].iter().map(|row| row.0[k % TILE]).collect())
        })
    }

    fn gather(&mut self, parents: &[usize]) {
        let dim = self.dim;
        self.spare.resize(parents.len().div_ceil(TILE) * dim, Row::ZERO);
        for (rows, parents) in self.spare.chunks_mut(dim).zip(parents.chunks(TILE)) {
            for (k, row) in rows.iter_mut().enumerate() {
                row.0
                    .iter_mut()
                    .zip(parents)
                    .for_each(|(own, parent)| *own = self.tiles[parent / TILE * dim + k].0[parent % TILE]);
                let first = row.0[0];
                row.0[parents.len()..].fill(first);
            }
        }
        std::mem::swap(&mut self.tiles, &mut self.spare);
    }

    /// Makes the orbits copies of some of them. The noise stays with the place, so that copies part.
    pub fn resample(&mut self, parents: &[usize]) {
        self.gather(parents);
        self.orbits.iter_mut().for_each(|own| own.has_ended = false);
        let fresh = |index: usize| Orbit { index, key: 0, pages: Vec::new(), has_ended: false };
        self.orbits.extend((self.len()..parents.len()).map(fresh));
        self.orbits.truncate(parents.len());
    }

    /// Gives every place that [`Self::resample`] may fill its white noise.
    pub fn reserve(&mut self, places: usize, stream: u64) {
        let tile = |tile: usize| std::array::from_fn(|lane| key(!stream, (tile * TILE + lane) as u64));
        self.whites = (0..places.div_ceil(TILE)).map(tile).collect();
    }

    fn clear_ended(&mut self) {
        let alive: Vec<usize> = (0..self.len()).filter(|&k| !self.orbits[k].has_ended).collect();
        self.gather(&alive);
        alive
            .iter()
            .enumerate()
            .for_each(|(k, &old)| self.whites[k / TILE][k % TILE] = self.whites[old / TILE][old % TILE]);
        self.orbits.retain(|own| !own.has_ended);
    }

    /// Goes on until it has taken so many steps in all, or has no orbit left.
    pub fn run(&mut self, scheme: &Scheme, until: u64, arrivals: &mut Vec<Arrival>) -> Result<()> {
        while self.steps < until && self.len() > 0 {
            let (known, leg) = (arrivals.len(), (self.steps / 8).clamp(LEGS[0], LEGS[1]));
            self.advance(scheme, leg.min(until - self.steps), arrivals, None)?;
            if arrivals.len() > known {
                self.clear_ended();
            }
        }
        Ok(())
    }

    /// Takes some steps. Orbits that end keep their places.
    pub fn advance(
        &mut self,
        scheme: &Scheme,
        steps: u64,
        arrivals: &mut Vec<Arrival>,
        mut observer: Observer,
    ) -> Result<()> {
        let (course, dim) = (scheme.course, self.dim);
        self.inputs.resize(dim + 1 + 3 * course.seas.len() + 2 * scheme.columns, Row::ZERO);
        self.margins.iter_mut().for_each(|own| own.resize(course.watch.rows(), Row::ZERO));
        self.denominators.resize(course.poles.len(), Row::ZERO);
        self.spare.resize(self.spare.len().max(dim), Row::ZERO);
        for tile in 0..self.len().div_ceil(TILE) {
            checkpoint()?;
            self.inputs[..dim].copy_from_slice(&self.tiles[tile * dim..][..dim]);
            self.follow(scheme, tile, steps, arrivals, &mut observer);
            self.tiles[tile * dim..][..dim].copy_from_slice(&self.inputs[..dim]);
        }
        count_steps(steps * self.len() as u64);
        self.steps += steps;
        Ok(())
    }

    /// Sets the seas at the start of the step, or after some halves of it.
    fn set_seas(&mut self, course: &Course, lanes: std::ops::Range<usize>, time: f64, half: usize) {
        for (index, sea) in course.seas.iter().enumerate() {
            let (moment, row) = (sea.moment(time), &mut self.inputs[self.dim + 1 + half * course.seas.len() + index]);
            for (value, orbit) in row.0.iter_mut().zip(&mut self.orbits[lanes.clone()]) {
                *value = sea.at(&mut orbit.pages[index], orbit.key.wrapping_add(SEAS + index as u64), &moment);
            }
        }
    }

    fn draw(&mut self, scheme: &Scheme, tile: usize, step: u64) {
        let first = self.inputs.len() - 2 * scheme.columns;
        for (column, pair) in self.inputs[first..].as_chunks_mut::<2>().0.iter_mut().enumerate() {
            let counter = |step: u64| step * scheme.columns as u64 + column as u64;
            if !scheme.is_doubled {
                fill_normals(&self.whites[tile], counter(step), pair);
                continue;
            }
            let mut parts = [Row::ZERO; 2];
            for (half, sum) in (0..).zip(pair) {
                fill_normals(&self.whites[tile], counter(2 * step + half), &mut parts);
                (0..TILE).for_each(|lane| sum.0[lane] = FRAC_1_SQRT_2 * (parts[0].0[lane] + parts[1].0[lane]));
            }
        }
    }

    fn follow(
        &mut self,
        scheme: &Scheme,
        tile: usize,
        steps: u64,
        arrivals: &mut Vec<Arrival>,
        observer: &mut Observer,
    ) {
        let (course, watch, dim, seas) = (scheme.course, &scheme.course.watch, self.dim, scheme.course.seas.len());
        let lanes = tile * TILE..self.len().min((tile + 1) * TILE);
        let (width, time) = (lanes.len(), |steps: f64| course.start + steps * scheme.step);
        let mut alive: [u64; TILE] =
            std::array::from_fn(|lane| u64::from(lane < width && !self.orbits[lanes.start + lane].has_ended));
        self.inputs[dim] = Row([time(self.steps as f64); TILE]);
        self.set_seas(course, lanes.clone(), time(self.steps as f64), 0);
        watch.tape.eval(&self.inputs, width, &mut self.margin_slots);
        watch.tape.write(&self.margin_slots, &mut self.margins[1]);
        for step in self.steps..self.steps + steps {
            (1..3).for_each(|half| self.set_seas(course, lanes.clone(), time(step as f64 + 0.5 * half as f64), half));
            self.draw(scheme, tile, step);
            scheme.tape.eval(&self.inputs, width, &mut self.slots);
            let (inputs, slots, before, mut marks) = (&mut self.inputs, &mut self.slots, &mut self.spare, [0; TILE]);
            self.margins.swap(0, 1);
            let (margins, margin_slots, denominators) =
                (&mut self.margins, &mut self.margin_slots, &mut self.denominators);
            let is_marked = vectorized(
                #[inline(always)]
                || {
                    for k in 0..dim {
                        (before[k], inputs[k]) = (inputs[k], *scheme.tape.output(k, slots));
                        marks.iter_mut().zip(&inputs[k].0).for_each(|(mark, own)| *mark |= u64::from(!own.is_finite()));
                    }
                    for (k, parts) in (dim..).zip(denominators.iter_mut()) {
                        *parts = *scheme.tape.output(k, slots);
                        marks.iter_mut().zip(&parts.0).for_each(|(mark, &part)| *mark |= u64::from(part < NEAR));
                    }
                    inputs[dim] = Row([time(step as f64 + 1.0); TILE]);
                    (dim + 1..dim + 1 + seas).for_each(|sea| inputs[sea] = inputs[sea + 2 * seas]);
                    if watch.rows() > 0 {
                        watch.tape.eval(inputs, width, margin_slots);
                        watch.tape.write(margin_slots, &mut margins[1]);
                        watch.mark([&margins[0], &margins[1]], scheme.step, &mut marks);
                    }
                    marks.iter().zip(&alive).fold(0, |any, (mark, alive)| any | mark & alive) != 0
                },
            );
            let known = arrivals.len();
            for lane in 0..if is_marked { width } else { 0 } {
                if marks[lane] & alive[lane] != 0
                    && let Some(arrival) = self.arrival(scheme, lanes.start + lane, step)
                {
                    self.orbits[lanes.start + lane].has_ended = true;
                    arrivals.push(arrival);
                }
            }
            if let Some(observer) = observer {
                let states = [&self.spare[..dim], &self.inputs[..dim]];
                observer(Glance { first: lanes.start, alive: &alive, states, slots: &self.slots });
            }
            if arrivals.len() > known {
                alive
                    .iter_mut()
                    .zip(&self.orbits[lanes.clone()])
                    .for_each(|(own, orbit)| *own = u64::from(!orbit.has_ended));
                if alive == [0; TILE] {
                    return;
                }
            }
        }
    }

    /// The pole that a step has met, with the inputs before the step.
    fn pole(&self, scheme: &Scheme, passage: &Passage, time: f64) -> Option<(usize, Vec<f64>, Encounter)> {
        let parts = self.denominators.iter().map(|row| row.0[passage.lane]).enumerate();
        parts.filter(|own| own.1 < NEAR).find_map(|(pole, part)| {
            let (before, after) = (passage.state(0), passage.state(1));
            let (from, change) = (scheme.course.sde.inputs(&before, time), sub(&after, &before));
            scheme.course.poles.met(pole, part, [&from, &change], scheme.step).map(|met| (pole, from, met))
        })
    }

    /// Leaves an orbit where it was before its last step. That bias shrinks with the step, and is measured with the rest.
    fn take_back(&mut self, lane: usize) {
        let [before, after] = &mut self.margins;
        let rows = self.inputs[..self.dim].iter_mut().zip(&self.spare).chain(after.iter_mut().zip(&*before));
        rows.for_each(|(now, then)| now.0[lane] = then.0[lane]);
    }

    fn arrival(&mut self, scheme: &Scheme, place: usize, step: u64) -> Option<Arrival> {
        let (course, lane, orbit) = (scheme.course, place % TILE, self.orbits[place].index);
        let (states, began) = ([&self.spare[..self.dim], &self.inputs[..self.dim]], step as f64 * scheme.step);
        let stream = key(key(self.whites[place / TILE][lane], BRIDGES), step);
        let passage =
            Passage { margins: [&self.margins[0], &self.margins[1]], states, lane, step: scheme.step, stream };
        let lost = |pole: Option<usize>| Arrival { orbit, time: began, part: None, pole, state: passage.state(0) };
        if states[1].iter().any(|row| !row.0[lane].is_finite()) {
            return Some(lost(None));
        }
        let arrived = |theta: f64, part: usize, state: &dyn Fn(f64) -> Vec<f64>| {
            let time = (step as f64 + theta) * scheme.step;
            let state = if self.keeps_ends { state(course.start + time) } else { Vec::new() };
            Arrival { orbit, time, part: Some(part), pole: None, state }
        };
        // The end of a step that meets a pole means nothing, so only a stop on the way to that pole counts.
        if let Some((pole, from, Encounter { nearest, is_repelled })) =
            self.pole(scheme, &passage, course.start + began)
        {
            if let Some((theta, part)) = course.watch.on_way([&from, &nearest]) {
                return Some(arrived(theta.min(1.0), part, &|_| lerp(&from[..self.dim], &nearest[..self.dim], theta)));
            } else if !is_repelled || scheme.columns == 0 {
                return Some(lost(Some(pole)));
            }
            self.take_back(lane);
            return None;
        }
        let (theta, part, margin) = course.watch.first(&passage)?;
        Some(arrived(theta, part, &|time| course.watch.state_at(&passage, (theta, margin), time)))
    }
}
