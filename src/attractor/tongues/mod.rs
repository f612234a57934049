//! The least size at which a start succeeds, where the starts that succeed form many thin tongues.
//!
//! Sizes are raised until one start succeeds, and `descent` slides down its tongue to the tip. Then the starts below that
//! size are scanned, and `climb` steers those that only just fail. Each success leads down to a lower tip, until none is found.

mod climb;
mod descent;

use super::engine::verdict::Event;
use crate::flow::{Integrator, Linear, Shot};
use crate::numerics::rounding::{ROOT_OF_ROUNDING, SLIGHT_PART};
use crate::numerics::sampling::Halton;
use crate::numerics::search::{GUIDE_ACCURACY, MOST_SQUARINGS, MOST_TRIES, NEARLY_LINEAR};
use crate::numerics::vector::along;
use crate::support::error::Result;
use crate::support::monitor::Task;
pub use descent::Edge;

/// The starts of a scan, for a model that is cheap to evaluate. They see a tongue a thousandth of a radian wide.
pub const SCAN: usize = 4096;
/// The search ends after this many scans in a row have found nothing lower.
const QUIET_SCANS: usize = 2;
/// No step, and no scatter round a tip, is longer than this, where places vary by about 1.
const FURTHEST: f64 = 0.3;

type Success = (Point, Trial);

/// One start.
#[derive(Clone)]
pub struct Point {
    /// Which of several origins it has.
    pub site: usize,
    /// What varies smoothly, besides the size.
    pub place: Vec<f64>,
    pub size: f64,
}

/// Where an orbit turns back closest to a saddle.
#[derive(Clone, Copy)]
pub struct Miss {
    pub saddle: usize,
    pub time: f64,
    pub distance: f64,
    /// The coordinate across that saddle there, and its sign on the side that the orbit came from.
    pub across: f64,
    pub side: f64,
}

#[derive(Clone, Copy, Default)]
pub struct Trial {
    pub succeeds: bool,
    /// The model's time at which that was decided.
    pub time: f64,
    /// The part of a stop that it reached.
    pub stop: Option<usize>,
    pub miss: Option<Miss>,
}

/// What is to be searched.
pub trait Contest {
    /// The site and the place of the start of this index, at a size. They are spread evenly.
    fn scattered(&self, index: usize, size: f64) -> Point;
    /// The sites in the order of their distance from one.
    fn sites_near(&self, site: usize) -> Vec<usize> {
        vec![site]
    }
    /// Orthonormal changes of a place that leave out only what hardly moves an orbit, if there is any such.
    fn telling(&self) -> Option<Vec<Vec<f64>>> {
        None
    }
    fn start(&self, point: &Point) -> Option<Event>;
    fn trials(&mut self, points: &[Point]) -> Result<Vec<Trial>>;
    fn integrator(&self) -> &Integrator;
    /// The size of each state.
    fn scales(&self) -> &[f64];
    /// A function that changes sign at a part of the stop.
    fn margin(&self, _part: usize, _event: &Event) -> f64 {
        f64::NAN
    }
    /// The coordinate across each saddle that a [`Miss`] names.
    fn across(&self) -> &[Linear] {
        &[]
    }
}

/// The sizes between which the least lies.
pub struct Bounds {
    /// Nothing is expected to succeed below this.
    pub floor: f64,
    /// The first step up from there.
    pub step: f64,
    pub ceiling: f64,
}

pub struct Search<'a> {
    contest: &'a mut dyn Contest,
    /// The starts of a scan.
    count: usize,
    /// Those that have been scattered so far.
    used: usize,
    floor: f64,
}

impl<'a> Search<'a> {
    pub fn new(contest: &'a mut dyn Contest, count: usize) -> Self {
        Self { contest, count, used: 0, floor: 0.0 }
    }

    /// Where the orbits from some starts are at a time for each.
    fn states_at(&self, points: impl Iterator<Item = (Point, f64)>) -> Result<Vec<Option<Vec<f64>>>> {
        let starts: Vec<_> =
            points.map(|(point, time)| self.contest.start(&point).map(|start| (start, time))).collect();
        let shots = starts
            .iter()
            .flatten()
            .map(|((start, state), time)| Shot::new(state.clone(), time - start, ()).starting_at(*start));
        let mut ends =
            self.contest.integrator().run(shots)?.into_iter().map(|shot| shot.check().ok().map(|()| shot.state));
        Ok(starts.iter().map(|start| start.as_ref().and_then(|_| ends.next()?)).collect())
    }

    /// New starts whose sizes lie between two, and crowd towards the second.
    fn scatter(&mut self, count: usize, [low, high]: [f64; 2]) -> Vec<Point> {
        self.used += count;
        let depth = |index: usize| (index as f64 * (2f64.sqrt() - 1.0)).fract().powi(2);
        (self.used - count..self.used)
            .map(|index| self.contest.scattered(index, high - (high - low) * depth(index)))
            .collect()
    }

    /// Starts at all distances round one, where further tongues often gather.
    fn round(&self, centre: &Point, count: usize) -> Vec<Point> {
        let (parts, sites) = (Halton::new(3, self.used as u64), self.contest.sites_near(centre.site));
        let one = |(index, way): (usize, Vec<f64>)| {
            let parts = parts.point(index);
            let distance = FURTHEST * GUIDE_ACCURACY.powf(parts[0]);
            let site = sites[(sites.len() as f64).powf(parts[1]) as usize - 1];
            Point {
                site,
                place: along(&centre.place, &way, distance),
                size: centre.size * (1.0 - distance * parts[2].powi(3)),
            }
        };
        Halton::directions(centre.place.len(), self.used as u64, count).into_iter().enumerate().map(one).collect()
    }

    /// The least of some starts that succeeds, and the trials of them all.
    fn least_of(&mut self, points: &[Point]) -> Result<(Option<Success>, Vec<Trial>)> {
        let trials = self.contest.trials(points)?;
        let least =
            points.iter().zip(&trials).filter(|own| own.1.succeeds).min_by(|a, b| a.0.size.total_cmp(&b.0.size));
        Ok((least.map(|(point, trial)| (point.clone(), *trial)), trials))
    }

    /// The lowest tip that is found. `seeds` are starts that are likely to succeed.
    pub fn least(mut self, bounds: &Bounds, seeds: &[Point], task: &Task) -> Result<Option<Edge>> {
        self.floor = bounds.floor;
        let (mut found, mut shell) = (self.least_of(seeds)?.0, [bounds.floor, bounds.floor + bounds.step]);
        while found.is_none() && shell[0] < bounds.ceiling {
            let points = self.scatter(self.count / 16, shell);
            found = self.least_of(&points)?.0;
            shell = [shell[1], bounds.ceiling.min(2.0 * shell[1] - bounds.floor)];
        }
        let Some(mut found) = found else { return Ok(None) };
        // A descent costs as much as several scans, and more in a high tongue, whose orbits swing for longer.
        for _ in 0..MOST_SQUARINGS {
            let points =
                self.scatter(self.count / 4, [self.floor, found.0.size * (1.0 - NEARLY_LINEAR * NEARLY_LINEAR)]);
            let lower = self.least_of(&points)?.0.filter(|own| own.0.size < found.0.size);
            let Some(lower) = lower else { break };
            found = lower;
        }
        let (point, trial) = found;
        let (mut tips, mut quiet) = (vec![self.descend(point, trial, SLIGHT_PART)?], 0);
        for round in 1..=MOST_TRIES {
            let best = &tips[tips.len() - 1].point;
            log::debug!("the least size so far is {:e}", best.size);
            // The same tip, or its mirror image, must not be found again.
            let top = Point { size: best.size * (1.0 - 5.0 * tips[tips.len() - 1].error()), ..best.clone() };
            self.floor = if top.size < self.floor * (1.0 - GUIDE_ACCURACY) { 0.0 } else { self.floor };
            if quiet == QUIET_SCANS || top.size <= self.floor {
                break;
            }
            let mut points = self.scatter(self.count, [self.floor, top.size]);
            points.extend(self.round(&top, self.count / 4));
            let (found, trials) = self.least_of(&points)?;
            let found = if found.is_some() { found } else { self.climb(&points[..self.count], &trials, top.size)? };
            quiet = if found.is_some() { 0 } else { quiet + 1 };
            tips.extend(found.map(|(point, trial)| self.descend(point, trial, SLIGHT_PART)).transpose()?);
            task.reached(1.0 - 0.7f64.powi(round as i32));
        }
        let Some(best) = tips.pop() else { return Ok(None) };
        self.descend(best.point, best.trial, ROOT_OF_ROUNDING).map(Some)
    }
}
