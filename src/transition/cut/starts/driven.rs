//! States that transit under a drive.
//!
//! An orbit back from the neck arrives at the section at a time and with an energy that nobody chose. So states are
//! scattered over the section and tried, along with those that would transit without the drive.

use crate::flow::ROUGH_TOL;
use crate::geometry::frame::Frame;
use crate::invariant::Stability;
use crate::numerics::search::{BULGE, MOST_TRIES};
use crate::numerics::vector::norm;
use crate::support::error::Result;
use crate::transition::cut::smooth::seeds::Seed;
use crate::transition::locate::rays::SectionFrame;
use crate::transition::setup::problem::{Passage, TransitProblem};
use crate::transition::tuning::{LONE_PIECE, OPEN_REGION};

/// States that are scattered for each that is wanted. A cut is often about this part of the allowed region.
const SCATTERED: usize = 8;
/// The states that a first search wants. It sees a piece of about a thousandth of the allowed region.
const FIRST_LANDINGS: usize = 400;
/// Where none transits, this many of those that came nearest are kept, and this many more are tried round each.
const NEAREST: (usize, usize) = (6, 32);
/// Each round of that search shrinks its reach by this factor. Less would not let it travel along a ridge.
const SHRINKAGE: f64 = 0.7;

impl TransitProblem {
    /// A frame whose unit ball holds the allowed region, if the energy allows any.
    fn scan_frame(&self, excess: f64) -> Result<Option<Frame>> {
        let (lowest, bottom) = self.lowest_point(&self.likely_centre(), excess);
        if bottom >= excess || bottom.is_nan() {
            return Ok(None);
        }
        Ok(Some(match self.allowed_region(lowest)? {
            Ok(rays) => {
                let widest = rays.found.iter().map(|found| found.place).fold(0.0, f64::max);
                Frame { axes: &rays.frame.axes * (BULGE * widest), centre: rays.frame.centre.clone() }
            }
            Err(_) => Frame::aligned(self.likely_centre(), &self.scales(OPEN_REGION * self.neck.energy_scale(excess))),
        }))
    }

    fn undriven_landings_near(&self, excess: f64, count: usize, seed: u64) -> Result<Vec<Vec<f64>>> {
        let stability = (self.neck.arrow < 0.0).then_some(Stability::Unstable);
        let side = Some(self.entry_sides[0]).filter(|_| self.entry_sides.len() == 1);
        let passage = Passage { side, pass: Some(self.laps + 1), stability, start: None };
        let excess = if excess > 0.0 { excess } else { self.neck.energy_scale(excess) };
        Self::new(self.neck.form.saddle(), &self.chart.section, Some(excess), passage)?.landings(excess, count, seed)
    }

    pub(in crate::transition::cut) fn driven_landings(
        &self,
        excess: f64,
        count: usize,
        seed: u64,
    ) -> Result<Vec<Vec<f64>>> {
        let mut points = self.undriven_landings_near(excess, count, seed)?;
        points.extend(self.scan_frame(excess)?.iter().flat_map(|frame| frame.scatter(1.0, SCATTERED * count, seed)));
        self.those_that_transit(points, excess)
    }

    /// The coordinates of some states that transit, however small the cut is. Without a drive there are better ways,
    /// and this gives none.
    pub fn first_transits(&self, excess: f64) -> Result<Vec<Vec<f64>>> {
        if self.neck.forcing.is_none() {
            return Ok(Vec::new());
        }
        let found = self.driven_landings(excess, FIRST_LANDINGS, 0)?;
        let (true, Some(frame)) = (found.is_empty(), self.scan_frame(excess)?) else { return Ok(found) };
        log::debug!("no scattered state transits, so the one that comes nearest is sought");
        let mut points = frame.scatter(1.0, SCATTERED * FIRST_LANDINGS, 0);
        let spacing = 3.0 * (points.len() as f64).powf(-1.0 / frame.dim() as f64);
        for round in 0..MOST_TRIES as i32 {
            let trials =
                self.try_states(points.iter().map(|z| Some((self.lift(z, excess)?, excess))).collect(), ROUGH_TOL)?;
            let mut tried: Vec<_> = points.into_iter().zip(trials).filter(|pair| pair.1.approach.is_some()).collect();
            if tried.iter().any(|pair| pair.1.transits) {
                return Ok(tried.into_iter().filter_map(|(point, trial)| trial.transits.then_some(point)).collect());
            }
            tried.sort_by(|a, b| a.1.approach.partial_cmp(&b.1.approach).unwrap_or(std::cmp::Ordering::Equal));
            let around = |(index, (centre, _)): (usize, (Vec<f64>, _))| {
                let near = Frame { centre: centre.clone(), axes: frame.axes.clone() };
                let seed = (round as usize * NEAREST.0 + index) as u64;
                near.scatter(spacing * SHRINKAGE.powi(round), NEAREST.1, seed).into_iter().chain([centre])
            };
            points = tried.into_iter().take(NEAREST.0).enumerate().flat_map(around).collect();
        }
        Ok(Vec::new())
    }

    /// The most central of some states that transit, with a frame as large as they are spread.
    pub(in crate::transition::cut) fn seed_among(&self, known: &[Vec<f64>], excess: f64) -> Option<Seed> {
        let lone = Frame::aligned(known.first()?.clone(), &self.scales(excess));
        let lone = Frame { axes: lone.axes * LONE_PIECE.sqrt(), centre: lone.centre };
        let mut frame = Frame::around(known).filter(|_| known.len() > 3 * lone.dim()).unwrap_or(lone);
        frame.centre = known.iter().min_by(|a, b| norm(&frame.local(a)).total_cmp(&norm(&frame.local(b))))?.clone();
        Some(Seed { side: self.entry_sides[0], frame: SectionFrame { frame, excess } })
    }
}
