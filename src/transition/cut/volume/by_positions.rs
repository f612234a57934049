//! The volume that the energy allows, as an integral over positions of the volume of their momenta.
//!
//! At a pole of the potential the region runs off to infinity in the momenta, and rays through it never settle. Here rays
//! run only through the positions, from the lowest one, which takes the pole out of the integrand.

use nalgebra::DMatrix;

use crate::numerics::convex;
use crate::numerics::estimate::{Estimate, REPLICATES};
use crate::numerics::matrix::times;
use crate::numerics::quadrature::unit_ball;
use crate::numerics::root::root_between;
use crate::numerics::rounding::{NEGLIGIBLE_PART, SLIGHT_PART};
use crate::numerics::sampling::Halton;
use crate::numerics::search::{CAUTIOUS_GROWTH, GLANCE_POINTS, MOST_BISECTIONS, MOST_SQUARINGS, NEARLY_LINEAR};
use crate::numerics::vector::{along, max_abs, scaled, unit};
use crate::support::error::Result;
use crate::support::monitor::par_map;
use crate::transition::locate::rays::SectionFrame;
use crate::transition::setup::problem::TransitProblem;

/// The positions along each ray.
const STATIONS: usize = 16;
/// The most rays of each sequence, which take about a second in all.
const MOST_RAYS: usize = 1024;

struct Fibres<'a> {
    problem: &'a TransitProblem,
    energy: f64,
    lowest: &'a [f64],
    /// Directions of the positions, and of the momenta, each of about the region's size.
    positions: DMatrix<f64>,
    momenta: DMatrix<f64>,
}

impl Fibres<'_> {
    /// The coordinates of least energy at some distance along a ray, and by how much the energy exceeds theirs.
    fn rest(&self, direction: &[f64], distance: f64) -> Option<(Vec<f64>, f64)> {
        let (chart, mut point) =
            (&self.problem.chart, along(self.lowest, &times(&self.positions, direction), distance));
        for _ in 0..MOST_SQUARINGS {
            let step = chart.least_energy_near(&point, &self.momenta)?.descent();
            point = along(&point, &times(&self.momenta, &step), 1.0);
            if max_abs(&step) < NEARLY_LINEAR * NEARLY_LINEAR {
                break;
            }
        }
        let gap = self.energy - chart.least_energy(&point);
        Some((point, gap))
    }

    /// What one ray adds, in the units of the two sets of directions. `numbers` are the point of an even sequence.
    fn along_ray(&self, numbers: &[f64]) -> Option<f64> {
        let (m, chart) = (self.positions.ncols(), &self.problem.chart);
        let (direction, heading) = (unit(&numbers[..m]), times(&self.momenta, &unit(&numbers[m..2 * m])));
        let lot = |k: usize| 0.5 + numbers[2 * m + k].atan2(numbers[2 * m + k + 1]) / std::f64::consts::TAU;
        let gap = |distance: f64| self.rest(&direction, distance).map_or(-1.0, |rest| rest.1);
        let distances = std::iter::successors(Some(NEARLY_LINEAR), |distance| Some(CAUTIOUS_GROWTH * distance));
        let beyond = distances.take(MOST_BISECTIONS / 4).find(|&distance| gap(distance) <= 0.0)?;
        let edge = root_between(
            gap,
            if beyond > NEARLY_LINEAR { beyond / CAUTIOUS_GROWTH } else { 0.0 },
            beyond,
            SLIGHT_PART * beyond,
        );
        let station = |k: usize| {
            let distance = edge * (k as f64 + lot(0)) / STATIONS as f64;
            let (rest, gap) = self.rest(&direction, distance).filter(|rest| rest.1 > 0.0)?;
            let miss = |radius: f64| chart.least_energy(&along(&rest, &heading, radius)) - self.energy;
            let is_level = |_, miss: f64| miss.abs() <= NEGLIGIBLE_PART * gap + 4.0 * self.problem.neck.energy_noise;
            let radius = convex::rise(miss, gap, 2.0 * gap, is_level)?;
            // One state of the fibre stands for all in a window.
            let inner =
                || along(&rest, &heading, radius * (lot(2) + k as f64 / STATIONS as f64).fract().powf(1.0 / m as f64));
            let counts = chart.height.first.only.is_none() || chart.lift(&inner(), self.energy).is_some();
            counts.then(|| radius.powi(m as i32) * distance.powi(m as i32 - 1))
        };
        Some(m as f64 * edge * (0..STATIONS).filter_map(station).sum::<f64>() / STATIONS as f64)
    }
}

impl TransitProblem {
    /// The region must be star-shaped from `lowest`, and about as large as the frame. There is none if a ray never ends.
    pub(super) fn volume_by_positions(
        &self,
        frame: &SectionFrame,
        lowest: &[f64],
        accuracy: f64,
    ) -> Result<Option<Estimate>> {
        let (m, spread) = (frame.dim() / 2, &frame.axes * frame.axes.transpose());
        let axes = |first: usize| {
            let mut axes = DMatrix::zeros(2 * m, m);
            axes.view_mut((first, 0), (m, m))
                .copy_from(&spread.view((first, first), (m, m)).into_owned().cholesky()?.l());
            Some(axes)
        };
        let Some((positions, mut momenta)) = axes(0).zip(axes(m)) else { return Ok(None) };
        // In these the momenta of each position fill a ball, if the mass is constant.
        let round = self
            .chart
            .least_energy_near(&frame.centre, &momenta)
            .and_then(|own| own.level_axes(self.neck.energy_scale(frame.excess)));
        momenta = round.map_or(momenta.clone(), |round| &momenta * round);
        let whole =
            unit_ball(m).powi(2) * (positions.rows(0, m).determinant() * momenta.rows(m, m).determinant()).abs();
        let fibres = Fibres { problem: self, energy: self.neck.energy + frame.excess, lowest, positions, momenta };
        let (mut sums, mut rays) = ([0.0; REPLICATES], 0..GLANCE_POINTS);
        loop {
            let added = par_map(0..REPLICATES as u64, |seed| {
                let sequence = Halton::new(2 * m + 4, seed);
                let both =
                    |numbers: Vec<f64>| Some(fibres.along_ray(&scaled(&numbers, -1.0))? + fibres.along_ray(&numbers)?);
                Ok(rays.clone().map(|k| both(sequence.direction(k))).sum::<Option<f64>>())
            })?;
            let Some(added) = added.into_iter().collect::<Option<Vec<f64>>>() else { return Ok(None) };
            sums.iter_mut().zip(added).for_each(|(sum, added)| *sum += added);
            let volume = Estimate::of_replicates(&sums).times(whole / (2 * rays.end) as f64);
            log::debug!("{} rays through the positions give the volume to {:.1e}", rays.end, volume.relative_error());
            if volume.relative_error() <= accuracy || 2 * rays.end >= MOST_RAYS {
                return Ok(Some(volume).filter(|volume| volume.value.is_normal()));
            }
            rays = rays.end..2 * rays.end;
        }
    }
}
