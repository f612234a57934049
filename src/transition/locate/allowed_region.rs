//! The connected piece of a section that the energy allows.

use super::bracket::{Found, LocateFailure, Locator, Probe};
use super::rays::{Rays, SectionFrame};
use crate::numerics::minimize::{MOST_FITTED, QuadraticModel, stencil};
use crate::numerics::root::root_in;
use crate::numerics::rounding::SLIGHT_PART;
use crate::numerics::search::{MOST_TRIES, OUT_OF_SCALE, SHORT_STEP, TOL_SHARE};
use crate::numerics::vector::along;
use crate::support::error::{Error, Result, attempt};
use crate::support::monitor::par_map;
use crate::transition::setup::chart::Chart;
use crate::transition::setup::problem::TransitProblem;

/// A ray starts at this part of the expected radius, which is inside unless the region is far from round.
const RAY_START: f64 = 0.3;
/// It advances by at most this part of the radius. A narrower forbidden gap may be stepped over; less costs
/// evaluations.
const LONGEST_STRIDE: f64 = 0.15;

/// Locates the edge of the allowed region, where the least energy of a point equals the probe's.
pub struct EdgeLocator<'a> {
    pub chart: &'a Chart,
    pub saddle_energy: f64,
}

impl EdgeLocator<'_> {
    fn locate_one(&self, probe: &Probe, accuracy: f64) -> Found {
        let above = |place: f64| {
            let point = probe.at(place);
            let (&excess, coordinates) = point.split_last().unwrap_or((&0.0, &[]));
            self.chart.least_energy(coordinates) - self.saddle_energy - excess
        };
        // A ray walks out in short steps, so as not to jump a forbidden gap into another piece.
        let is_ray = probe.limits[0] == 0.0 && probe.spread > 0.05 * probe.guess;
        let start = if is_ray { RAY_START * probe.guess } else { probe.guess };
        let mut last = (start, above(start));
        let sign = if last.1 < 0.0 { 1.0 } else { -1.0 };
        let mut stride = probe.spread.max(1e-12);
        while last.0 != probe.limits[usize::from(sign > 0.0)] && last.1.is_finite() {
            let place = (last.0 + sign * stride.min(LONGEST_STRIDE * last.0.abs().max(1.0)))
                .clamp(probe.limits[0], probe.limits[1]);
            let next = (place, above(place));
            if (next.1 < 0.0) != (last.1 < 0.0) && next.1.is_finite() {
                let error = TOL_SHARE * accuracy * probe.size.max(place.abs());
                return Found { place: root_in(above, last, next, error), error, failure: None };
            }
            (last, stride) = (next, 3.0 * stride);
        }
        Found { place: f64::NAN, error: f64::NAN, failure: Some(LocateFailure::Missed) }
    }
}

impl Locator for EdgeLocator<'_> {
    fn locate(&self, probes: &[Probe], accuracy: f64) -> Result<Vec<Found>> {
        Ok(par_map(probes.chunks(256), |probes| {
            Ok(probes.iter().map(|probe| self.locate_one(probe, accuracy)).collect::<Vec<_>>())
        })?
        .concat())
    }
}

impl TransitProblem {
    pub fn edge_locator(&self) -> EdgeLocator<'_> {
        EdgeLocator { chart: &self.chart, saddle_energy: self.neck.energy }
    }

    /// The lowest point of the section downhill from `start`, with its excess energy. The frame's unit ball is the
    /// allowed region, as far as the energy there is quadratic.
    pub fn lowest_point(&self, start: &[f64], excess: f64) -> (SectionFrame, f64) {
        let mut frame = SectionFrame::aligned(
            start.to_vec(),
            &self.scales(excess + 0.1 * self.neck.typical_energy().min(1e6 * excess)),
            excess,
        );
        let height =
            |frame: &SectionFrame, local: &[f64]| self.chart.least_energy(&frame.place(local)) - self.neck.energy;
        let mut lowest = height(&frame, &vec![0.0; frame.dim()]);
        for _ in 0..if frame.dim() > 0 { MOST_TRIES } else { 0 } {
            let by_differences = || {
                let values: Vec<f64> =
                    stencil(frame.dim(), SHORT_STEP).iter().map(|local| height(&frame, local)).collect();
                values
                    .iter()
                    .all(|value| value.is_finite())
                    .then(|| QuadraticModel::fit(&values, frame.dim(), SHORT_STEP))
            };
            let is_large = frame.dim() > MOST_FITTED;
            let fitted =
                if is_large { self.chart.least_energy_near(&frame.centre, &frame.axes) } else { by_differences() };
            let Some(quadratic) = fitted else { break };
            let step = quadratic.descent();
            let mut shortened = (0..10).map(|k| along(&vec![0.0; step.len()], &step, 0.5f64.powi(k)));
            match shortened.find(|step| height(&frame, step) < lowest - SLIGHT_PART * (excess - lowest).abs()) {
                Some(step) => (lowest, frame.centre) = (height(&frame, &step), frame.place(&step)),
                None => {
                    if let Some(axes) = quadratic.level_axes(excess - lowest) {
                        frame.axes *= axes.map(|entry| entry.clamp(-OUT_OF_SCALE, OUT_OF_SCALE));
                    }
                    break;
                }
            }
        }
        (frame, lowest)
    }

    /// The allowed region round the lowest point, or why it has no size.
    pub fn allowed_region(&self, lowest: SectionFrame) -> Result<Result<Rays>> {
        let ceiling = self.neck.energy + lowest.excess;
        let rays = attempt(
            "the fit of the allowed region",
            lowest.fit(&self.edge_locator(), &|centre| Ok(self.chart.least_energy(centre) < ceiling)),
        )?;
        Ok(rays.ok_or_else(unbounded))
    }
}

pub fn unbounded() -> Error {
    Error::unsupported("the piece of the section that the energy allows is unbounded, so the cut is no fraction of it")
        .with_hint("use `.area`")
}
