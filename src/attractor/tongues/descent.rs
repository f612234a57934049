//! Slides down the edge of one tongue to its tip, by a quasi-Newton method.
//!
//! Two orbits on either side of the edge run together until they part, at whatever saddle the edge belongs to. Just before
//! that, every small change of the start shows along the one direction in which they part, and by how much it does is the
//! normal of the edge. An edge on which orbits graze a stop has the gradient of that stop's margin as its normal.

use nalgebra::{DMatrix, DVector};

use super::{FURTHEST, Point, Search, Trial};
use crate::attractor::engine::returns::RETURNS;
use crate::attractor::engine::verdict::Event;
use crate::flow::{Shot, Step};
use crate::numerics::rounding::{CLEAR_OF_ERROR, CLEAR_OF_ROUNDING, LARGEST_ERROR};
use crate::numerics::search::{MOST_ITERATIONS, MOST_ROUNDS, SHORT_STEP, TOL_SHARE};
use crate::numerics::vector::{along, bounds, dot, max_abs, scaled_distance};
use crate::support::error::Result;

/// The sizes that are tried at once, which fill the lanes.
const RUNGS: usize = 8;
/// The parts of the expected gain at which a step is tried.
const GAINS: [f64; RUNGS] = [0.02, 0.15, 0.4, 0.7, 0.95, 1.2, 1.8, 3.0];
/// Two orbits have parted at this part of their extent. More leaves the linear regime, and less the dominant direction.
const PARTED: f64 = 3e-3;

/// A start that succeeds, with one just below that fails.
pub struct Edge {
    pub point: Point,
    pub trial: Trial,
    /// The size of the one that fails, and its trial.
    below: (f64, Trial),
    /// The part of the size that the last step hoped to gain, and did not.
    promise: f64,
    /// The part that the errors of orbits may hide, where the states are far larger than the start's own change.
    pub noise: f64,
}

impl Edge {
    fn width(&self) -> f64 {
        1.0 - self.below.0 / self.point.size
    }

    /// As a part of the size.
    pub fn error(&self) -> f64 {
        self.width() + self.promise
    }
}

impl Search<'_> {
    /// Tries sizes below a start, each smaller by e to a gap, and goes on down while the last succeeds.
    fn ladder(&mut self, mut point: Point, mut known: Option<Trial>, mut gaps: [f64; RUNGS]) -> Result<Option<Edge>> {
        for _ in 0..MOST_ROUNDS {
            let rungs = gaps.map(|gap| Point { size: point.size * (-gap).exp(), ..point.clone() });
            let trials = self.contest.trials(&rungs)?;
            let passed = trials.iter().rposition(|trial| trial.succeeds).map_or(0, |last| last + 1);
            if passed > 0 {
                (point, known) = (rungs[passed - 1].clone(), Some(trials[passed - 1]));
            }
            if passed < RUNGS {
                return Ok(known.map(|trial| Edge {
                    point,
                    trial,
                    below: (rungs[passed].size, trials[passed]),
                    promise: 0.0,
                    noise: 0.0,
                }));
            }
            gaps = gaps.map(|gap| (RUNGS as f64 * gap).min(3.0 * gap / gaps[RUNGS - 1]));
        }
        Ok(known.map(|trial| Edge { point, trial, below: (0.0, trial), promise: 0.0, noise: 0.0 }))
    }

    fn narrowed(&mut self, mut edge: Edge, width: f64) -> Result<Edge> {
        while edge.width() > width && edge.below.0 > 0.0 {
            let (low, high) = (edge.below.0, edge.point.size);
            let rung =
                |k: usize| Point { size: low + (high - low) * k as f64 / (RUNGS + 1) as f64, ..edge.point.clone() };
            let rungs: Vec<Point> = (1..=RUNGS).map(rung).collect();
            for (point, trial) in rungs.iter().zip(self.contest.trials(&rungs)?) {
                if trial.succeeds {
                    (edge.point, edge.trial) = (point.clone(), trial);
                    break;
                }
                edge.below = (point.size, trial);
            }
        }
        Ok(edge)
    }

    /// The last time before the orbits of an edge part, and the covector of their difference then. None if they never do.
    fn parting(&self, edge: &Edge) -> Result<Option<(f64, Vec<f64>)>> {
        let starts =
            [edge.below.0, edge.point.size].map(|size| self.contest.start(&Point { size, ..edge.point.clone() }));
        let [Some((start, failing)), Some((_, succeeding))] = starts else { return Ok(None) };
        let (integrator, scales) = (self.contest.integrator(), self.contest.scales());
        let (time, mut samples) = (edge.trial.time.min(edge.below.1.time) - start, vec![(0.0, failing.clone())]);
        let record = |step: &Step| {
            samples.extend([0.5, 1.0].map(|theta| (step.time(theta), step.state(theta))));
            None
        };
        integrator.run_shot(Shot::new(failing, time, record).starting_at(start))?;
        let widths: Vec<f64> =
            bounds(samples.iter().map(|own| &own.1[..]), scales.len()).iter().map(|ends| ends[1] - ends[0]).collect();
        let largest = widths.iter().zip(scales).map(|(width, scale)| width / scale).fold(0.0, f64::max);
        let sizes: Vec<f64> =
            widths.iter().zip(scales).map(|(width, scale)| width.max(RETURNS * largest * scale)).collect();
        let (mut next, mut last, mut have_parted): (usize, Option<Event>, bool) = (1, None, false);
        let compare = |step: &Step| {
            while let Some((time, other)) = samples.get(next).filter(|own| own.0 <= step.time(1.0)) {
                let state = step.state((time - step.start_time) / step.span);
                have_parted = scaled_distance(&state, other, &sizes) > PARTED;
                if have_parted {
                    return Some(1.0);
                }
                (next, last) = (
                    next + 1,
                    Some((start + time, (0..sizes.len()).map(|i| (state[i] - other[i]) / sizes[i].powi(2)).collect())),
                );
            }
            None
        };
        integrator.run_shot(Shot::new(succeeding, time, compare).starting_at(start))?;
        Ok(last.filter(|_| have_parted || edge.trial.stop.is_none()))
    }

    /// The gradient of the logarithm of an edge's size, by the place.
    fn slope(&self, edge: &Edge) -> Result<Option<DVector<f64>>> {
        let (parting, dim) = (self.parting(edge)?, edge.point.place.len());
        let (time, step) = (parting.as_ref().map_or(edge.trial.time, |own| own.0), FURTHEST * edge.width());
        let moved = |k: usize| {
            let mut point =
                Point { size: edge.point.size * (1.0 - if k == dim { 2.0 } else { 1.0 } * step), ..edge.point.clone() };
            point.place.get_mut(k).into_iter().for_each(|own| *own += step);
            (point, time)
        };
        let Some(ends) = self.states_at((0..dim + 2).map(moved))?.into_iter().collect::<Option<Vec<_>>>() else {
            return Ok(None);
        };
        let signal = |state: &Vec<f64>| match &parting {
            Some((_, covector)) => dot(covector, &along(state, &ends[dim + 1], -1.0)),
            None => edge.trial.stop.map_or(f64::NAN, |part| self.contest.margin(part, &(time, state.clone()))),
        };
        let changes: Vec<f64> = ends.iter().map(|state| signal(state) - signal(&ends[dim + 1])).collect();
        Ok(Some(DVector::from_fn(dim, |i, _| changes[i] / changes[dim]))
            .filter(|slope| slope.iter().all(|own| own.is_finite())))
    }

    /// The error of one step of an orbit, as a part of a start's size.
    fn noise(&self, point: &Point) -> f64 {
        let [Some(own), Some(other)] =
            [1.0, 1.0 - SHORT_STEP].map(|part| self.contest.start(&Point { size: part * point.size, ..point.clone() }))
        else {
            return 0.0;
        };
        let (scales, zeros) = (self.contest.scales(), vec![0.0; own.1.len()]);
        let change = scaled_distance(&own.1, &other.1, scales) / SHORT_STEP;
        self.contest.integrator().tol() * scaled_distance(&own.1, &zeros, scales) / change
    }

    /// The tip of the tongue in which a start lies, to a part of its size.
    pub(super) fn descend(&mut self, point: Point, trial: Trial, accuracy: f64) -> Result<Edge> {
        let noise = self.noise(&point);
        let (width, dim) = (accuracy.max((noise / TOL_SHARE).min(LARGEST_ERROR / CLEAR_OF_ERROR)), point.place.len());
        let room = |size: f64, floor: f64| (size / floor).ln().clamp(SHORT_STEP, FURTHEST);
        let gaps = std::array::from_fn(|k| {
            room(point.size, self.floor) * CLEAR_OF_ROUNDING.powf(k as f64 / (RUNGS - 1) as f64 - 1.0)
        });
        let first = self.ladder(point.clone(), Some(trial), gaps)?.unwrap_or(Edge {
            point,
            trial,
            below: (0.0, trial),
            promise: 0.0,
            noise: 0.0,
        });
        let mut edge = self.narrowed(first, width)?;
        let mut inverse = DMatrix::<f64>::identity(dim, dim);
        let mut last: Option<(DVector<f64>, DVector<f64>)> = None;
        for round in 0..2 * MOST_ITERATIONS {
            let Some(slope) = self.slope(&edge)?.filter(|_| edge.below.0 > 0.0) else { break };
            if let Some((step, change)) =
                last.take().map(|(step, before)| (step, &slope - before)).filter(|own| own.0.dot(&own.1) > 0.0)
            {
                // The update of Broyden, Fletcher, Goldfarb and Shanno, from the first curvature that is seen.
                let curvature = step.dot(&change);
                inverse *= if round == 1 { curvature / change.norm_squared() } else { 1.0 };
                let turn = DMatrix::identity(dim, dim) - &step * change.transpose() / curvature;
                inverse = &turn * inverse * turn.transpose() + &step * step.transpose() / curvature;
            }
            let way = -(&inverse * &slope);
            let fall = -way.dot(&slope);
            let mut part = (FURTHEST / max_abs(way.as_slice())).min(room(edge.point.size, self.floor) / fall).min(1.0);
            let mut next = None;
            while next.is_none() && fall * part > width {
                let (gain, place) = (fall * part * (1.0 - 0.5 * part), along(&edge.point.place, way.as_slice(), part));
                edge.promise = gain;
                next = self.ladder(Point { place, ..edge.point.clone() }, None, GAINS.map(|own| own * gain))?;
                part *= if next.is_none() { 0.2 } else { 1.0 };
            }
            let Some(next) = next else { break };
            let gain = 1.0 - next.point.size / edge.point.size;
            (edge, last) = (self.narrowed(next, width)?, Some((way * part, slope)));
            edge.promise = if round + 1 < 2 * MOST_ITERATIONS { 0.0 } else { MOST_ITERATIONS as f64 * gain };
        }
        (edge.promise, edge.noise) = (edge.promise + width, CLEAR_OF_ROUNDING * noise);
        Ok(edge)
    }
}
