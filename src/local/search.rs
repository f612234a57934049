//! The search for all equilibria: Newton's method from many starts, then from around and between the roots found.

use std::f64::consts::{PI, TAU};

use super::ascent::towards_saddle;
use super::root::{differ_by_rounding, is_isolated, newton, polished, same_root};
use crate::model::Model;
use crate::model::angles::whole_turns;
use crate::numerics::sampling::Halton;
use crate::numerics::vector::{lerp, max_abs, sub};
use crate::support::monitor::par_map;
use crate::support::{error::Error, error::Result, limits};

/// Rounds of searching round the roots that the last round found. Each reaches one root further along a chain.
const MOST_ROUNDS: usize = 12;
/// Without a box, starts are drawn at this many half decades on each side of 1, which covers 1e-12 to 1e12.
const HALF_DECADES: i32 = 24;
/// Starts at each of those sizes, for up to 8 coordinates. Fewer miss small basins; the time grows in proportion.
const STARTS_PER_COORDINATE: usize = 8;
/// A box gets the starts of this many sizes.
const BOX_STARTS: usize = 12;
/// A run that leaves this many times its region is left to the starts of a larger size.
const STRAYED: f64 = 4.0;
/// One that falls to this part of it is left to those of a smaller size.
const OVERSIZED: f64 = 1e-4;
/// A step covers at most this part of the region, so that a start finds a root near itself.
const LONGEST_STEP: f64 = 0.6;
/// A root this part of the box outside it lies on its edge.
const BOX_SLACK: f64 = 1e-9;
/// More roots than this, over sizes [`ENDLESS_SPREAD`] apart, are taken to go on without end.
const ENDLESS_COUNT: usize = 40;
/// A finite landscape seldom has that many roots over so wide a range, and a periodic one always does.
const ENDLESS_SPREAD: f64 = 1e3;

/// A first guess, with the size of the region that it should explore.
struct Start {
    position: Vec<f64>,
    centre: Vec<f64>,
    reach: Vec<f64>,
}

/// The roots found so far, and the sequence from which starts are drawn.
struct Search<'a> {
    model: &'a Model,
    within: Option<&'a [[f64; 2]]>,
    /// How many leading states span the search: the coordinates, or all states of an `ode`.
    dim: usize,
    points: Halton,
    drawn: usize,
    roots: Vec<Vec<f64>>,
}

pub fn find_all(model: &Model) -> Result<Vec<Vec<f64>>> {
    let (graph, field) = model.field_graph();
    if let Some(idle) = (0..model.dim()).find(|&state| !graph.depends_on(field, |index| index == state)) {
        return Err(Error::unsupported(format!(
            "nothing depends on `{}`, so no equilibrium is isolated",
            model.states()[idle]
        )));
    }
    let dim = if model.has_energy() { model.dof() } else { model.dim() };
    let mut search =
        Search { model, within: model.within(), dim, points: Halton::new(2 * dim, 0), drawn: 0, roots: Vec::new() };
    let starts = search.first_starts();
    search.run(starts)?;
    let mut explored = 0;
    for _ in 0..MOST_ROUNDS {
        let known = search.roots.len();
        let starts = (explored..known).flat_map(|root| search.starts_around(root)).collect();
        explored = known;
        search.run(starts)?;
    }
    log::info!("equilibria: Newton's method finds {} from {} scattered starts", search.roots.len(), search.drawn);
    Ok(search.roots.into_iter().map(|root| polished(model, root)).collect())
}

impl Search<'_> {
    /// A start within `reach` of `centre`. With `decades`, each component shrinks by its own power of ten.
    fn draw(&mut self, centre: &[f64], reach: &[f64], decades: f64) -> Start {
        self.drawn += 1;
        let (point, mut reach) = (self.points.point(self.drawn), reach.to_vec());
        self.model.angles().iter().for_each(|&angle| reach[angle] = reach[angle].min(PI));
        let offset = |i: usize| reach[i] * (2.0 * point[i] - 1.0) * 10f64.powf(-decades * point[self.dim + i]);
        Start { position: (0..self.dim).map(|i| centre[i] + offset(i)).collect(), centre: centre.to_vec(), reach }
    }

    fn first_starts(&mut self) -> Vec<Start> {
        let per_scale = STARTS_PER_COORDINATE * self.dim.min(8);
        let Some(within) = self.within else {
            let origin = vec![0.0; self.dim];
            let mut starts = Vec::new();
            for half_decade in -HALF_DECADES..=HALF_DECADES {
                let reach = vec![10f64.powf(0.5 * f64::from(half_decade)); self.dim];
                starts.extend((0..per_scale).map(|i| self.draw(&origin, &reach, if i % 4 == 3 { 7.0 } else { 0.0 })));
            }
            starts.push(Start { position: origin.clone(), centre: origin, reach: vec![1e12; self.dim] });
            return starts;
        };
        let (centre, reach): (Vec<f64>, Vec<f64>) =
            within.iter().map(|[low, high]| (0.5 * (low + high), 0.5 * (high - low))).unzip();
        let mut starts: Vec<Start> = (0..BOX_STARTS * per_scale)
            .map(|i| self.draw(&centre, &reach, if i % 3 == 2 { 3.0 } else { 0.0 }))
            .collect();
        starts.push(Start { position: centre.clone(), centre, reach });
        starts
    }

    fn starts_around(&mut self, index: usize) -> Vec<Start> {
        let root = self.roots[index][..self.dim].to_vec();
        let weights: Vec<f64> =
            self.within.map_or(vec![1.0; self.dim], |ranges| ranges.iter().map(|[low, high]| high - low).collect());
        let gap =
            |other: &[f64]| max_abs(&sub(&root, other).iter().zip(&weights).map(|(d, w)| d / w).collect::<Vec<_>>());
        let mut others: Vec<Vec<f64>> =
            self.roots.iter().map(|other| other[..self.dim].to_vec()).filter(|other| *other != root).collect();
        others.sort_by(|a, b| gap(a).total_cmp(&gap(b)));
        let mut starts = Vec::new();
        for other in others.iter().take(2 * self.dim) {
            let reach: Vec<f64> = weights.iter().map(|weight| weight * gap(other)).collect();
            let on_line =
                |fraction| Start { position: lerp(&root, other, fraction), centre: root.clone(), reach: reach.clone() };
            starts.extend([0.25, 0.5, -0.5, -1.0].map(on_line));
            starts.extend([0.0, 0.0, 1.0, 3.0].map(|decades| self.draw(&root, &reach, decades)));
        }
        // A cluster of roots may be far smaller than its distance from the origin, or than the box.
        let extent = if self.within.is_some() { 1.0 } else { max_abs(&root) };
        if others.len() < 2 && extent > 0.0 {
            for step in 0..16 * self.dim.min(4) {
                let reach: Vec<f64> =
                    weights.iter().map(|weight| weight * extent * 0.4f64.powi(step as i32 % 16)).collect();
                starts.push(self.draw(&root, &reach, 0.0));
            }
        }
        starts
    }

    fn solve(&self, start: &Start) -> Option<Vec<f64>> {
        let in_reach = |values: &[f64]| max_abs(&(0..self.dim).map(|i| values[i] / start.reach[i]).collect::<Vec<_>>());
        let state = if self.model.has_energy() {
            self.model.at_rest(&start.position).unwrap_or([&start.position[..], &vec![0.0; self.dim]].concat())
        } else {
            start.position.clone()
        };
        let unbounded = self.within.is_none();
        let root = newton(self.model, &state, |state, step| {
            let out = in_reach(&sub(state, &start.centre));
            // Without a box, a start of the right scale takes over from one that is far too large.
            let lost = out > STRAYED
                || unbounded && max_abs(&start.reach) > PI && out < OVERSIZED && start.position != start.centre;
            (!lost).then(|| (LONGEST_STEP / in_reach(step)).min(1.0))
        })?;
        let root = self.wrapped(root)?;
        let inside = |(&[low, high], x): (&[f64; 2], &f64)| {
            (low - BOX_SLACK * (high - low)..=high + BOX_SLACK * (high - low)).contains(x)
        };
        self.within.is_none_or(|ranges| ranges.iter().zip(&root).all(inside)).then_some(root)
    }

    /// The same root with its angles between −π and π, or else in the box.
    fn wrapped(&self, root: Vec<f64>) -> Option<Vec<f64>> {
        let mut moved = root.clone();
        for &i in self.model.angles() {
            moved[i] -= whole_turns(root[i], 0.0);
            if let Some([low, high]) = self.within.map(|ranges| ranges[i]) {
                let slack = BOX_SLACK * (high - low);
                let turns = ((low - slack - moved[i]) / TAU).ceil().max(0.0)
                    - ((moved[i] - high - slack) / TAU).ceil().max(0.0);
                moved[i] += TAU * turns;
            }
        }
        if moved == root { Some(root) } else { newton(self.model, &moved, |_, _| Some(1.0)) }
    }

    /// Newton's method runs out along a flat valley, away from the saddle at its head, so where it fails the valley is
    /// climbed.
    fn solve_or_climb(&self, start: &Start) -> Option<Vec<f64>> {
        self.solve(start).or_else(|| {
            let position = towards_saddle(self.model, &start.position, &start.reach)?;
            self.solve(&Start { position, centre: start.centre.clone(), reach: start.reach.clone() })
        })
    }

    fn run(&mut self, starts: Vec<Start>) -> Result<()> {
        let batches = par_map(starts.chunks(16), |starts| {
            Ok(starts.iter().filter_map(|start| self.solve_or_climb(start)).collect::<Vec<_>>())
        })?;
        for root in batches.into_iter().flatten() {
            let close = |known: &&Vec<f64>| max_abs(&sub(known, &root)) <= 1e-9 * max_abs(&root);
            let mut candidates = self.roots.iter().filter(close).chain(&self.roots);
            let is_known = candidates.any(|known| same_root(self.model, known, &self.model.wrapped(&root, known)))
                || differ_by_rounding(self.model, &root, &self.roots);
            if !is_known && is_isolated(self.model, &root) {
                self.roots.push(root);
                self.check_count()?;
            }
        }
        Ok(())
    }

    fn check_count(&self) -> Result<()> {
        let sizes = || self.roots.iter().map(|root| max_abs(&root[..self.dim])).filter(|&size| size > 0.0);
        let endless = || sizes().fold(0.0, f64::max) > ENDLESS_SPREAD * sizes().fold(f64::INFINITY, f64::min);
        if self.within.is_none() && self.roots.len() > ENDLESS_COUNT && endless() {
            return Err(Error::unsupported("the model has equilibria without end, as a periodic potential does")
                .with_hint("give `within`, the box in which to look"));
        }
        if self.roots.len() > limits::EQUILIBRIA {
            return Err(Error::unsupported(format!(
                "the model has more equilibria than the limit of {}",
                limits::EQUILIBRIA
            ))
            .with_hint("they may form a curve; give a smaller `within`, or use `equilibrium` with a guess"));
        }
        Ok(())
    }
}
