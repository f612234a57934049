//! Well-spread starts for a Poincaré map.
//!
//! A random walk scatters candidates over the allowed region. Each start is then the candidate that lies furthest from
//! all crossings so far, which leads into the islands that the chaotic orbits leave blank.

use std::f64::consts::PI;

use rand::{Rng, SeedableRng};

use crate::local::{feature_box, known_equilibria};
use crate::numerics::ANY_LENGTH;
use crate::numerics::interval::Interval;
use crate::numerics::sampling::Halton;
use crate::numerics::search::GLANCE_POINTS;
use crate::numerics::vector::{bounds, scaled_distance};
use crate::support::error::{Error, Result};
use crate::support::monitor::checkpoint;
use crate::support::text::number;
use crate::transition::setup::chart::Chart;

/// The least number of candidates, and that for each orbit. They hit an island of a few thousandths of the region.
const CANDIDATES: [usize; 2] = [1000, 4];
/// With no box and no equilibrium, this many are tried over the decades either side of 1 that follow.
const BLIND_SCAN: (usize, f64) = (8192, 12.0);
/// Points at which a stretch is searched for a barrier that doubling has jumped: from a seed, and on the walk.
const BARRIER_SAMPLES: [usize; 2] = [512, 8];
/// Halvings that place the end of the region on a line, to a few parts in a thousand.
const HALVINGS: usize = 8;
/// Of a long orbit, about this many crossings are kept away from. More cost time, and show nothing new.
const MOST_AVOIDED: usize = 1000;
/// Without `within`, starts in an open channel lie within this many times the box of the features.
const OPEN_CHANNEL: f64 = 4.0;

/// The stretches of the region through a point, and the point.
type Walker = (Vec<[f64; 2]>, Vec<f64>);

pub struct Starts {
    chart: Chart,
    /// Each state with its coordinates, and its distance from the nearest crossing.
    candidates: Vec<(Vec<f64>, Vec<f64>, f64)>,
    sizes: Vec<f64>,
    /// Whether the energy alone bounds the region on the section.
    pub is_enclosed: bool,
}

/// The region of a section that an energy allows.
struct Region<'a> {
    chart: &'a Chart,
    energy: f64,
    /// The box of the coordinates, if there is one.
    within: Option<Vec<[f64; 2]>>,
}

impl Region<'_> {
    /// The range of a coordinate: the box, or one turn of an angle.
    fn limits(&self, axis: usize) -> [f64; 2] {
        let (model, state) = (&self.chart.model, self.chart.kept[axis]);
        let free = if model.angles().contains(&state) { [-PI, PI] } else { [f64::NEG_INFINITY, f64::INFINITY] };
        self.within.as_ref().and_then(|ranges| ranges.get(state).copied()).unwrap_or(free)
    }

    fn allows(&self, point: &[f64]) -> bool {
        let is_within = |(axis, x): (usize, &f64)| (self.limits(axis)[0]..=self.limits(axis)[1]).contains(x);
        point.iter().enumerate().all(is_within)
            && self.chart.least_energy(point) < self.energy
            && (self.chart.height.first.only.is_none() || self.chart.lift(point, self.energy).is_some())
    }

    /// How far the region reaches from a point along an axis, in one direction. The search starts at `first`.
    fn reach(&self, point: &[f64], axis: usize, first: f64, samples: usize) -> f64 {
        let allows = |distance: f64| {
            let mut moved = point.to_vec();
            moved[axis] += distance;
            self.allows(&moved)
        };
        let (mut inside, mut outside) = (0.0, first);
        while allows(outside) {
            (inside, outside) = (outside, 2.0 * outside);
            if outside.abs() > ANY_LENGTH.end {
                return outside.signum() * f64::INFINITY;
            }
        }
        let gap = inside / samples as f64;
        if let Some(barrier) = (1..samples).map(|k| k as f64 * gap).find(|&distance| !allows(distance)) {
            (inside, outside) = (barrier - gap, barrier);
        }
        for _ in 0..HALVINGS {
            let middle = 0.5 * (inside + outside);
            *(if allows(middle) { &mut inside } else { &mut outside }) = middle;
        }
        inside
    }

    /// The stretch of each axis that the region has through a point.
    fn spans(&self, point: &[f64]) -> Vec<[f64; 2]> {
        (0..point.len())
            .map(|axis| {
                [-1.0, 1.0]
                    .map(|sign| point[axis] + self.reach(point, axis, sign * ANY_LENGTH.start, BARRIER_SAMPLES[0]))
            })
            .collect()
    }

    /// Whether the energy alone bounds these stretches, and not the model's box.
    fn is_enclosed(&self, spans: &[[f64; 2]]) -> bool {
        spans.iter().enumerate().all(|(axis, &[low, high])| {
            let ([least, most], margin) = (self.limits(axis), (high - low) / (1 << (HALVINGS - 2)) as f64);
            self.chart.model.angles().contains(&self.chart.kept[axis]) || low - margin > least && high + margin < most
        })
    }

    /// Allowed points at rest: opposite the equilibria and the section's own point, and scattered over the box.
    fn seeds(&self) -> Result<Vec<Vec<f64>>> {
        let (chart, model) = (self.chart, &self.chart.model);
        let equilibria = known_equilibria(model)?;
        let mut states: Vec<Vec<f64>> = equilibria.iter().map(|point| point.state().to_vec()).collect();
        states.push(chart.section.point().to_vec());
        let (halton, positions) = (Halton::new(model.dof(), 0), model.dof() - 1);
        let extents = bounds(states.iter().map(Vec::as_slice), model.dim());
        let size = extents[..model.dof()].iter().map(|[low, high]| high - low).fold(0.0, f64::max);
        let is_blind = size == 0.0 && (0..positions).any(|axis| self.limits(axis)[0].is_infinite());
        for place in (0..if is_blind { BLIND_SCAN.0 } else { GLANCE_POINTS }).map(|k| halton.point(k)) {
            let mut state = chart.section.point().to_vec();
            for (axis, &index) in chart.kept[..positions].iter().enumerate() {
                let around = [extents[index][0] - size, extents[index][1] + size];
                let [low, high] = Some(self.limits(axis)).filter(|limits| limits[0].is_finite()).unwrap_or(around);
                let signed = 2.0 * place[axis] - 1.0;
                let blind = 10f64.powf(BLIND_SCAN.1 * (2.0 * signed.abs() - 1.0)).copysign(signed);
                state[index] = low + if low == high { blind } else { place[axis] * (high - low) };
            }
            states.push(state);
        }
        let at_rest = |mut state: Vec<f64>| {
            chart.snap(&mut state);
            Some(chart.coordinates(&model.at_rest(&state[..model.dof()])?)).filter(|point| self.allows(point))
        };
        Ok(states.into_iter().filter_map(at_rest).take(equilibria.len() + GLANCE_POINTS).collect())
    }

    fn walkers(&self) -> Result<Vec<Walker>> {
        Ok(self.seeds()?.into_iter().map(|seed| (self.spans(&seed), seed)).collect())
    }
}

impl Starts {
    pub fn new(chart: Chart, energy: f64, orbits: usize) -> Result<Self> {
        chart.model.require_autonomous("starts of one energy")?;
        if chart.dim() == 0 {
            return Err(Error::input("with one degree of freedom a section holds a single state of each energy")
                .with_hint("give `states`"));
        }
        let mut region = Region { chart: &chart, energy, within: chart.model.within().map(<[_]>::to_vec) };
        let mut walkers = region.walkers()?;
        let is_bounded = |walker: &Walker| walker.0.iter().flatten().all(|end| end.is_finite());
        if region.within.is_none() && !walkers.iter().any(is_bounded) {
            // An open channel has no end of its own, and shows nothing new far from the model's features.
            let side = |(i, side): (usize, Interval)| {
                side.stretched(if chart.model.angles().contains(&i) { 1.0 } else { OPEN_CHANNEL })
            };
            let sides = feature_box(&chart.model)?.into_iter().take(chart.model.dof()).enumerate().map(side);
            region.within = Some(sides.map(|side| [side.low, side.high]).collect());
            walkers = region.walkers()?;
        }
        if walkers.is_empty() {
            return Err(Error::input(format!("no state of the energy {} is found on the section", number(energy)))
                .with_hint("`energy` is H itself, not the excess over a saddle"));
        }
        if walkers.iter().flat_map(|walker| &walker.0).any(|[low, high]| low == high) {
            return Err(Error::input(format!("the energy {} allows a region too small to measure", number(energy))));
        }
        // Orbits from a piece that is open mostly escape, so those count only if there is no other.
        let has_enclosed = walkers.iter().any(|walker| region.is_enclosed(&walker.0));
        walkers.retain(|walker| region.is_enclosed(&walker.0) || !has_enclosed);
        let (mut rng, mut candidates) = (rand_pcg::Pcg64::seed_from_u64(0), Vec::new());
        for turn in 0..CANDIDATES[0].max(CANDIDATES[1] * orbits) {
            checkpoint()?;
            let count = walkers.len();
            let (spans, point) = &mut walkers[turn % count];
            for (axis, [low, high]) in spans.iter().enumerate() {
                let [back, ahead] = [-0.1, 0.1]
                    .map(|part| region.reach(point, axis, part * (high - low).min(ANY_LENGTH.end), BARRIER_SAMPLES[1]));
                if !(high - low + ahead - back).is_finite() {
                    return Err(Error::input("the region that this energy allows on the section is unbounded")
                        .with_hint("bound it with the section's `only` or the model's `within`, or give `states`"));
                }
                let mut moved = point.clone();
                moved[axis] += back + rng.random::<f64>() * (ahead - back);
                // On a plane the piece has no positions but those of its seed's stretch.
                let is_in_piece = spans.len() > 2 || (spans[0][0]..=spans[0][1]).contains(&moved[0]);
                if is_in_piece && region.allows(&moved) {
                    *point = moved;
                }
            }
            candidates.extend(chart.lift(point, energy).map(|state| (state, point.clone(), f64::INFINITY)));
        }
        if candidates.is_empty() {
            return Err(Error::unsupported("the energy does not fix the missing state on this section")
                .with_hint("give `states`"));
        }
        // Quartiles, since the momenta have no bound beside a pole.
        let spread = |axis: usize| {
            let mut values: Vec<f64> = candidates.iter().map(|candidate| candidate.1[axis]).collect();
            values.sort_by(f64::total_cmp);
            values[3 * values.len() / 4] - values[values.len() / 4]
        };
        Ok(Self { sizes: (0..chart.dim()).map(spread).collect(), chart, candidates, is_enclosed: has_enclosed })
    }

    /// Keeps the candidates that pass a test of their states, unless fewer than `least` do.
    pub fn sift(&mut self, least: usize, test: impl FnOnce(&[Vec<f64>]) -> Result<Vec<bool>>) -> Result<()> {
        let verdicts = test(&self.candidates.iter().map(|candidate| candidate.0.clone()).collect::<Vec<_>>())?;
        if verdicts.iter().filter(|&&passes| passes).count() >= least {
            let mut verdicts = verdicts.into_iter();
            self.candidates.retain(|_| verdicts.next() == Some(true));
        }
        Ok(())
    }

    /// Keeps later starts away from these states.
    pub fn avoid(&mut self, states: &[Vec<f64>]) {
        for state in states.iter().step_by(states.len().div_ceil(MOST_AVOIDED).max(1)) {
            let point = self.chart.coordinates(state);
            self.candidates.iter_mut().for_each(|own| own.2 = own.2.min(scaled_distance(&own.1, &point, &self.sizes)));
        }
    }

    pub fn next(&mut self) -> Vec<f64> {
        let furthest = self.candidates.iter().max_by(|a, b| a.2.total_cmp(&b.2));
        let start = furthest.map(|candidate| candidate.0.clone()).unwrap_or_default();
        self.avoid(std::slice::from_ref(&start));
        start
    }
}
