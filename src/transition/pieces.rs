//! Finds a first state in each piece of a cut, and checks finished outlines against states that played no part in them.

use super::approach::Approach;
use super::bracket::{Flaw, OrbitLocator};
use super::rays::SectionFrame;
use super::trace::Outline;
use crate::geometry::frame::Frame;
use crate::geometry::polygon::{contains, to_node, to_point};
use crate::invariant::Side;
use crate::support::error::Result;

/// A state that transits, as the centre of a frame of about the cut's size.
pub struct Seed {
    pub side: Side,
    pub frame: SectionFrame,
}

impl OrbitLocator<'_> {
    /// A seed for each home whose cut is not empty.
    pub fn seeds(&self, excess: f64) -> Result<Vec<Seed>> {
        let (approach, mut seeds) = (self.approach, Vec::new());
        for &side in &approach.homes {
            let mut arrivals: Vec<_> = approach.arrivals.iter().filter(|arrival| arrival.side == side).collect();
            // What an orbit loses on the way is not there to widen the cut.
            let spare = excess - arrivals.first().map_or(0.0, |arrival| arrival.excess.max(0.0));
            arrivals.sort_by(|a, b| (a.excess - excess).abs().total_cmp(&(b.excess - excess).abs()));
            let candidates: Vec<Vec<f64>> =
                arrivals.iter().map(|arrival| approach.chart.coordinates(&arrival.state)).collect();
            let verdicts =
                if spare > 0.02 * excess { approach.transit(&candidates, excess, self.tol)? } else { Vec::new() };
            if let Some(inside) = verdicts.iter().position(|&transits| transits) {
                seeds.push(Seed {
                    side,
                    frame: SectionFrame::aligned(candidates[inside].clone(), &approach.scales(0.5 * spare), excess),
                });
                continue;
            }
            log::debug!("no orbit back from the neck lands inside the cut, so the least energy is sought");
            let (starts, guess) = approach.threshold_starts(side, excess)?;
            let least = Self { tol: self.tol.min(1e-14), ..*self }.minimize(
                &starts,
                guess,
                approach.chart.dim(),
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

impl Approach {
    /// A state that transits but lies in no outline, if a scan finds one. One inside that does not transit is an error.
    pub fn stray(&self, outlines: &[Outline], region: &SectionFrame, tol: f64) -> Result<Option<Vec<f64>>> {
        let mut points = region.scatter(1.1, 64, 2);
        for outline in outlines {
            points.extend(outline.frame.scatter(2.0, 32, 2));
        }
        let polygons: Vec<_> =
            outlines.iter().map(|outline| outline.curve.sampled(outline.curve.nodes.len().clamp(64, 512))).collect();
        let expectation = |point: &Vec<f64>| {
            let each = outlines
                .iter()
                .zip(&polygons)
                .map(|(outline, polygon)| contains(polygon, to_node(&outline.frame.local(point))));
            each.collect::<Option<Vec<bool>>>().map(|inside| inside.contains(&true))
        };
        let mut expected: Vec<Option<bool>> = points.iter().map(expectation).collect();
        for (outline, k) in outlines.iter().flat_map(|outline| (0..16).map(move |k| (outline, k))) {
            let ((point, normal), inside) = (outline.curve.at((f64::from(k) + 0.37) / 16.0), k % 2 == 0);
            let margin = (300.0 * outline.error).clamp(1e-3, 0.1);
            points.push(outline.frame.place(&to_point(point + normal * if inside { -margin } else { margin })));
            expected.push(Some(inside));
        }
        let verdicts = self.transit(&points, region.excess, tol)?;
        if verdicts.iter().zip(&expected).any(|(&transits, &expected)| !transits && expected == Some(true)) {
            return Err(Flaw::Graze.error());
        }
        Ok(verdicts
            .iter()
            .zip(expected)
            .position(|(&transits, expected)| transits && expected == Some(false))
            .map(|index| points.swap_remove(index)))
    }
}
