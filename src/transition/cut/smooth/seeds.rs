//! Finds a first state in each piece of a cut, and checks finished outlines against states that played no part in them.

use super::outline::Outline;
use crate::flow::FINE_TOL;
use crate::geometry::frame::Frame;
use crate::geometry::polygon::{contains, to_node, to_point};
use crate::invariant::Side;
use crate::numerics::GENERIC_FRACTION;
use crate::support::error::Result;
use crate::transition::locate::bracket::{LocateFailure, SectionClassifier};
use crate::transition::locate::rays::SectionFrame;
use crate::transition::setup::problem::TransitProblem;
use crate::transition::tuning::MOST_SHAPED;

/// The vertices of the polygon that stands for a curve in the check. Fewer leave more states too near to call.
const POLYGON_VERTICES: [usize; 2] = [64, 512];
/// A cut with less than this part of the energy to spare is too small for the orbits from the neck to hit, and is
/// found by minimizing. Either way gives the same cut; this only saves a vain try.
const LEAST_SPARE: f64 = 0.02;
/// The radius, in sizes of the allowed region, and the number of the states that look for further pieces. They find
/// one of a few per cent of the region; each costs as much as a node of the curve.
const REGION_SCAN: (f64, usize) = (1.1, 64);
/// The same round each piece, in its own size.
const NEARBY_SCAN: (f64, usize) = (2.0, 32);
/// States beside the curve, alternately inside and outside, and away from its nodes.
const CURVE_CHECKS: i32 = 16;
/// They lie this many times the area's error from the curve, since single points err by more than the area does. Less
/// refuses good cuts; more checks less.
const CHECK_MARGIN: f64 = 300.0;
/// And between these parts of the cut's size, where their rough orbits still tell the sides apart.
const CHECK_DISTANCES: [f64; 2] = [1e-3, 0.1];

/// A state that transits, as the centre of a frame of about the cut's size.
#[derive(Clone)]
pub struct Seed {
    pub side: Side,
    pub frame: SectionFrame,
}

impl SectionClassifier<'_> {
    /// A seed for each entry side whose cut is not empty.
    pub fn seeds(&self, excess: f64) -> Result<Vec<Seed>> {
        let (problem, mut seeds) = (self.problem, Vec::new());
        for &side in &problem.entry_sides {
            let mut arrivals: Vec<_> = problem.arrivals.iter().filter(|arrival| arrival.side == side).collect();
            // The cut opens at about the energy that the stable orbit loses on the way, and its size depends on the
            // rest.
            let spare = excess - arrivals.first().map_or(0.0, |arrival| arrival.excess.max(0.0));
            arrivals.sort_by(|a, b| (a.excess - excess).abs().total_cmp(&(b.excess - excess).abs()));
            let candidates: Vec<Vec<f64>> =
                arrivals.iter().map(|arrival| problem.chart.coordinates(&arrival.state)).collect();
            let verdicts =
                if spare > LEAST_SPARE * excess { problem.transit(&candidates, excess, self.tol)? } else { Vec::new() };
            if let Some(inside) = verdicts.iter().position(|&transits| transits) {
                let mut frame = SectionFrame::aligned(candidates[inside].clone(), &problem.scales(0.5 * spare), excess);
                let energy =
                    (frame.dim() > MOST_SHAPED).then(|| problem.chart.least_energy_near(&frame.centre, &frame.axes));
                if let Some(axes) = energy.flatten().and_then(|energy| energy.level_axes(spare)) {
                    frame.axes *= axes;
                }
                seeds.push(Seed { side, frame });
                continue;
            }
            log::debug!("no orbit back from the neck lands inside the cut, so the least energy is sought");
            let (starts, guess) = problem.threshold_starts(side, excess)?;
            let least = Self { tol: self.tol.min(FINE_TOL), ..*self }.minimize(
                &starts,
                guess,
                problem.chart.dim(),
                Some(excess),
            )?;
            if least.excess < excess {
                let axes = least.axes * (excess / least.excess.max(1e-6 * excess) - 1.0).sqrt();
                seeds.push(Seed {
                    side,
                    frame: SectionFrame { frame: Frame { centre: least.coordinates, axes }, excess },
                });
            }
        }
        Ok(seeds)
    }
}

impl TransitProblem {
    /// A state that transits but lies in no outline, if a scan finds one. One inside that does not transit is an error.
    pub fn missed_transit(
        &self,
        outlines: &[Outline],
        region: &SectionFrame,
        known: &[Vec<f64>],
        tol: f64,
    ) -> Result<Option<Vec<f64>>> {
        let mut points = region.scatter(REGION_SCAN.0, REGION_SCAN.1, 2);
        for outline in outlines {
            points.extend(outline.frame.scatter(NEARBY_SCAN.0, NEARBY_SCAN.1, 2));
        }
        let polygons: Vec<_> = outlines
            .iter()
            .map(|outline| {
                outline.curve.sampled(outline.curve.nodes.len().clamp(POLYGON_VERTICES[0], POLYGON_VERTICES[1]))
            })
            .collect();
        let expectation = |point: &Vec<f64>| {
            let each = outlines
                .iter()
                .zip(&polygons)
                .map(|(outline, polygon)| contains(polygon, to_node(&outline.frame.local(point))));
            each.collect::<Option<Vec<bool>>>().map(|inside| inside.contains(&true))
        };
        points.extend(known.iter().filter(|point| expectation(point) == Some(false)).cloned());
        let mut expected: Vec<Option<bool>> = points.iter().map(expectation).collect();
        for (outline, k) in outlines.iter().flat_map(|outline| (0..CURVE_CHECKS).map(move |k| (outline, k))) {
            let ((point, normal), inside) =
                (outline.curve.at((f64::from(k) + GENERIC_FRACTION) / f64::from(CURVE_CHECKS)), k % 2 == 0);
            let margin = (CHECK_MARGIN * outline.error).clamp(CHECK_DISTANCES[0], CHECK_DISTANCES[1]);
            points.push(outline.frame.place(&to_point(point + normal * if inside { -margin } else { margin })));
            expected.push(Some(inside));
        }
        let verdicts = self.transit(&points, region.excess, tol)?;
        if verdicts.iter().zip(&expected).any(|(&transits, &expected)| !transits && expected == Some(true)) {
            return Err(LocateFailure::Graze.error());
        }
        Ok(verdicts
            .iter()
            .zip(expected)
            .position(|(&transits, expected)| transits && expected == Some(false))
            .map(|index| points.swap_remove(index)))
    }
}
