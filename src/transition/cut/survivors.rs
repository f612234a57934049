//! The area of an undamped later pass, from the states of the first.
//!
//! The flow keeps area, so pass k is as large as the part of the first pass that has k − 1 earlier crossings since it
//! last went through the neck. That part is easy to count, however thin the filaments of pass k are.

use rand::{Rng, SeedableRng};

use super::request::{CutRequest, MeasuredRegion};
use super::result::{Cut, CutMethod};
use crate::flow::ROUGH_TOL;
use crate::geometry::polygon::{curve_edges, signed_area};
use crate::numerics::estimate::Estimate;
use crate::numerics::vector::bounds;
use crate::support::error::Result;
use crate::support::monitor::par_map;
use crate::transition::setup::problem::TransitProblem;

/// A later pass with a larger relative error than this is counted again from the first. That seldom does better than this.
pub const ROUGH_AREA: f64 = 5e-3;
/// The first pass then has this many points, so that its polygon leaves out only some 1e-5 of it.
const FINE_POINTS: usize = 1024;
/// Independent lattices, whose spread gives the error.
const LATTICES: usize = 12;
/// The states of each, which take about half a second for each lap in all.
const LATTICE_POINTS: f64 = 4000.0;

/// About [`LATTICE_POINTS`] within some curves, in columns that are each shifted at random.
fn lattice(curves: &[Vec<Vec<f64>>], area: f64, seed: usize) -> Vec<Vec<f64>> {
    let mut rng = rand_pcg::Pcg64::seed_from_u64(seed as u64);
    let [low, high] = bounds(curves.iter().flatten().map(Vec::as_slice), 2)[0];
    let columns = 2.0 * LATTICE_POINTS.sqrt().round();
    let width = (high - low) / columns;
    let (height, mut points) = (area / LATTICE_POINTS / width, Vec::new());
    for column in 0..columns as usize {
        let (x, shift) = (low + width * (column as f64 + rng.random::<f64>()), rng.random::<f64>());
        let edges = curves.iter().flat_map(|curve| curve_edges(curve));
        let met = edges.filter(|(a, b)| (a[0] < x) != (b[0] < x));
        let mut ends: Vec<f64> = met.map(|(a, b)| a[1] + (b[1] - a[1]) * (x - a[0]) / (b[0] - a[0])).collect();
        ends.sort_by(f64::total_cmp);
        for pair in ends.chunks_exact(2) {
            let [first, last] = [pair[0], pair[1]].map(|y| (y / height - shift).ceil() as i64);
            points.extend((first..last).map(|row| vec![x, (row as f64 + shift) * height]));
        }
    }
    points
}

impl CutRequest<'_> {
    /// The same cut, with the area that the first pass gives if it is a later one and that area is the better.
    pub fn recounted(&self, cut: MeasuredRegion) -> Result<MeasuredRegion> {
        let problem = self.problem;
        let is_later = problem.laps > 0
            && problem.also.is_none()
            && problem.neck.model.dof() == 2
            && problem.neck.model.is_conservative()
            && problem.neck.forcing.is_none();
        // A cut that was counted has had its share of slow orbits.
        let patient = if cut.method == Some(CutMethod::Manifold) { 0.0 } else { self.patient_error()? };
        if !(is_later && cut.error > ROUGH_AREA.max(self.accuracy).max(patient)) {
            return Ok(cut);
        }
        let options = self.options.clone().pass(1).points(FINE_POINTS);
        let first = problem.neck.form.saddle().boundary(self.excess, &problem.chart.section, &options)?;
        let (size, error) = problem.area_from(&first)?;
        log::debug!("the first pass gives an area of {size:.6e}, with a relative error of {error:.1e}");
        // If the two disagree, the count that follows the definition stands.
        let is_better = error < cut.error && (size - cut.size).abs() < error * size + cut.error * cut.size;
        Ok(if is_better { MeasuredRegion { size, error, method: Some(CutMethod::FirstPass), ..cut } } else { cut })
    }
}

impl TransitProblem {
    /// The area of this pass and its relative error, given the cut of the first.
    fn area_from(&self, first: &Cut) -> Result<(f64, f64)> {
        let curves = self.chart.curves(first.curves());
        let enclosed: f64 = curves.iter().map(|curve| signed_area(curve)).sum();
        let shares = par_map(0..LATTICES, |seed| {
            let points = lattice(&curves, enclosed, seed);
            let states: Vec<Vec<f64>> = points.iter().filter_map(|point| self.lift(point, first.excess)).collect();
            Ok(self.count_with_laps_behind(&states, first.excess, ROUGH_TOL)? as f64 / states.len() as f64)
        })?;
        let share = Estimate::of_replicates(&shares).of_share(LATTICE_POINTS * LATTICES as f64);
        // What the polygons leave out may belong to this pass or not.
        let share = share.widened((1.0 - enclosed / first.area()).abs());
        Ok((share.value * first.area(), share.relative_error() + first.error()))
    }
}
