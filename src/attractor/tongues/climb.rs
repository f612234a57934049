//! Steers orbits that turn back short of a saddle until one gets over. That finds tongues too thin for any scan.

use super::{FURTHEST, Miss, Point, Search, Trial};
use crate::numerics::rounding::{LARGEST_ERROR, SLIGHT_PART};
use crate::numerics::search::{MOST_ROUNDS, NEARLY_LINEAR};
use crate::numerics::vector::{along, distance, norm};
use crate::support::error::Result;

/// Of so many starts of a scan, one is steered.
const STARTS_PER_CLIMB: usize = 128;
/// The parts of the step that are tried together. The whole step would reach the saddle, were all linear.
const STEPS: [f64; 4] = [0.03, 0.15, 0.5, 1.5];

struct Climber {
    point: Point,
    miss: Miss,
    /// The part of its step that it takes, which falls where that overshoots.
    trust: f64,
}

impl Miss {
    fn shortfall(&self) -> f64 {
        self.side * self.across
    }

    /// Whether both are the same swing.
    fn is_like(&self, other: &Self, start: f64) -> bool {
        self.saddle == other.saddle
            && self.side == other.side
            && (self.time - other.time).abs() < LARGEST_ERROR.sqrt() * (self.time - start)
    }
}

impl Search<'_> {
    /// The nearest misses, one of each kind.
    fn climbers(&self, points: &[Point], trials: &[Trial]) -> Vec<Climber> {
        let mut all: Vec<Climber> = points
            .iter()
            .zip(trials)
            .filter_map(|(point, trial)| Some(Climber { point: point.clone(), miss: trial.miss?, trust: 1.0 }))
            .collect();
        all.sort_by(|a, b| a.miss.distance.total_cmp(&b.miss.distance));
        let mut chosen: Vec<Climber> = Vec::new();
        for own in all {
            let start = self.contest.start(&own.point).map_or(0.0, |start| start.0);
            let is_like = |other: &Climber| {
                own.miss.is_like(&other.miss, start) && distance(&own.point.place, &other.point.place) < NEARLY_LINEAR
            };
            if chosen.len() == points.len() / STARTS_PER_CLIMB {
                break;
            } else if !chosen.iter().any(is_like) {
                chosen.push(own);
            }
        }
        chosen
    }

    /// The starts to try next for each climber, none larger than `top`.
    fn steps(&self, climbers: &[Climber], top: f64) -> Result<Vec<Point>> {
        let axes = |dim: usize| (0..dim).map(|k| (0..dim).map(|i| f64::from(i == k)).collect()).collect();
        let ways: Vec<Vec<f64>> = self.contest.telling().unwrap_or_else(|| axes(climbers[0].point.place.len()));
        let dim = ways.len();
        let moved = |own: &Climber, k: usize| {
            let mut point =
                Point { size: own.point.size * if k == dim { 1.0 + SLIGHT_PART } else { 1.0 }, ..own.point.clone() };
            ways.get(k).into_iter().for_each(|way| point.place = along(&point.place, way, SLIGHT_PART));
            (point, own.miss.time)
        };
        let ends = self.states_at(climbers.iter().flat_map(|own| (0..dim + 2).map(move |k| moved(own, k))))?;
        let steps = |(own, ends): (&Climber, &[Option<Vec<f64>>])| {
            let at = |k: usize| {
                ends[k]
                    .as_ref()
                    .map_or(f64::NAN, |state| -own.miss.side * self.contest.across()[own.miss.saddle].at(state))
            };
            let mut rise: Vec<f64> = (0..=dim).map(|k| (at(k) - at(dim + 1)) / SLIGHT_PART).collect();
            rise[dim] = if own.point.size < top { rise[dim] } else { rise[dim].min(0.0) };
            // The square of the shortfall is what changes in proportion.
            let length = own.trust * (0.5 * own.miss.shortfall().abs() / norm(&rise)).min(FURTHEST) / norm(&rise);
            STEPS.map(|part| match Some(part * length).filter(|own| own.is_finite()) {
                Some(by) => Point {
                    place: ways
                        .iter()
                        .zip(&rise)
                        .fold(own.point.place.clone(), |place, (way, rise)| along(&place, way, rise * by)),
                    size: top.min(own.point.size * (by * rise[dim]).exp()),
                    ..own.point
                },
                None => own.point.clone(),
            })
        };
        Ok(climbers.iter().zip(ends.chunks(dim + 2)).flat_map(steps).collect())
    }

    /// A start below `top` that succeeds, from the near misses of a scan.
    pub(super) fn climb(&mut self, points: &[Point], trials: &[Trial], top: f64) -> Result<Option<(Point, Trial)>> {
        let mut climbers = self.climbers(points, trials);
        for _ in 0..2 * MOST_ROUNDS {
            if climbers.is_empty() {
                break;
            }
            let tried = self.steps(&climbers, top)?;
            let (found, trials) = self.least_of(&tried)?;
            if found.is_some() {
                return Ok(found);
            }
            for (own, (points, trials)) in
                climbers.iter_mut().zip(tried.chunks(STEPS.len()).zip(trials.chunks(STEPS.len())))
            {
                let same = |k: usize| {
                    Some((
                        k,
                        trials[k]
                            .miss
                            .filter(|miss| miss.saddle == own.miss.saddle && miss.distance < 2.0 * own.miss.distance)?,
                    ))
                };
                let best = (0..STEPS.len()).filter_map(same).min_by(|a, b| a.1.shortfall().total_cmp(&b.1.shortfall()));
                match best.filter(|best| best.1.shortfall() < own.miss.shortfall()) {
                    // One that hardly gains has reached the top of its hill.
                    Some((_, miss))
                        if own.miss.shortfall() - miss.shortfall() < LARGEST_ERROR * own.miss.shortfall().abs() =>
                    {
                        own.trust = 0.0
                    }
                    Some((k, miss)) => {
                        *own = Climber {
                            point: points[k].clone(),
                            miss,
                            trust: (2.0 * own.trust * STEPS[k].max(NEARLY_LINEAR)).min(1.0),
                        }
                    }
                    None => own.trust *= STEPS[0],
                }
            }
            climbers.retain(|own| own.trust > LARGEST_ERROR);
        }
        Ok(None)
    }
}
