//! The plane slices through the middle of a cut of four or more dimensions, by which it can be seen.

use std::collections::BTreeMap;

use super::result::Cut;
use crate::numerics::search::{NEARLY_LINEAR, SCAN_POINTS};
use crate::numerics::vector::{bounds, scaled_distance};
use crate::support::error::{Error, Result};
use crate::support::monitor::par_map;
use crate::transition::BoundaryOptions;

impl Cut {
    /// The coordinates of a state that transits, as near to the middle as there is one. They are round numbers if they can be.
    fn centre(&self) -> Result<Vec<f64>> {
        let problem = self.problem(&self.section)?;
        let points = self.coordinates()?.into_iter().next().filter(|points| !points.is_empty());
        let points = points.ok_or_else(|| Error::input("the cut is empty, and has no middle to slice"))?;
        let mean = |i: usize| points.iter().map(|point| point[i]).sum::<f64>() / points.len() as f64;
        let (mean, ranges) =
            (Vec::from_iter((0..self.axes.len()).map(mean)), bounds(points.iter().map(Vec::as_slice), self.axes.len()));
        let sizes: Vec<f64> = ranges.iter().map(|[low, high]| 0.5 * (high - low)).collect();
        let round = |(&value, &size): (&f64, &f64)| {
            let scale = 10f64.powf(1.0 - size.log10().floor());
            if value.abs() < NEARLY_LINEAR * size { 0.0 } else { (value * scale).round() / scale }
        };
        let plain = vec![mean.iter().zip(&sizes).map(round).collect(), mean.clone()];
        if let Some(centre) = problem.those_that_transit(plain, self.excess)?.into_iter().next() {
            return Ok(centre);
        }
        let away = |point: &Vec<f64>| scaled_distance(point, &mean, &sizes);
        let nearest =
            problem.landings(self.excess, SCAN_POINTS, 0)?.into_iter().min_by(|a, b| away(a).total_cmp(&away(b)));
        nearest.ok_or_else(|| Error::convergence("no state was found inside the cut, through which to slice it"))
    }

    /// The same question on a plane.
    pub(crate) fn sliced(&self, fixed: BTreeMap<String, f64>) -> Result<Cut> {
        let default = BoundaryOptions::default();
        let options = BoundaryOptions { slice: Some(fixed), tol: None, points: default.points, ..self.options.clone() };
        self.saddle.boundary(self.excess, &self.section, &options)
    }

    /// The values that a slice holds fixed, if this is one.
    pub fn slice(&self) -> Option<&BTreeMap<String, f64>> {
        self.options.slice.as_ref().filter(|fixed| !fixed.is_empty())
    }

    /// The plane cuts through its middle, one for each coordinate of the section with its momentum. A plane cut is its own.
    pub fn slices(&self) -> Result<Vec<Cut>> {
        self.first_slices(usize::MAX)
    }

    pub(crate) fn first_slices(&self, most: usize) -> Result<Vec<Cut>> {
        let pairs = self.axes.len() / 2;
        if pairs == 1 {
            return Ok(vec![self.clone()]);
        }
        let (centre, names) = (self.centre()?, self.model().states());
        let others = |pair: usize| (0..2 * pairs).filter(move |k| k % pairs != pair);
        par_map(0..pairs.min(most), |pair| {
            self.sliced(others(pair).map(|k| (names[self.axes[k]].clone(), centre[k])).collect())
        })
    }
}
