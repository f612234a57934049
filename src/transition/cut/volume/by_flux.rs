//! The volume of an undamped cut from the flux through the neck.
//!
//! The flow keeps volume, so the cut is as large as the part of the dividing surface whose orbits come from it. That part
//! is easy to count, however far the cut has been stretched and folded on the way.

use crate::invariant::Side;
use crate::numerics::estimate::{Estimate, REPLICATES};
use crate::numerics::search::{SCAN_POINTS, TOL_SHARE};
use crate::support::error::{Error, Result};
use crate::support::monitor::{Task, par_map};
use crate::transition::cut::request::CutRequest;
use crate::transition::dividing::Bounded;
use crate::transition::tuning::MOST_COUNTED;

impl CutRequest<'_> {
    /// The volume, and the coordinates of some states within it.
    pub(super) fn volume_by_flux(&self) -> Result<(Estimate, Vec<Vec<f64>>)> {
        let (problem, neck, tol) = (self.problem, &self.problem.neck, self.locator(self.excess).tol);
        if !neck.model.is_conservative() || neck.forcing.is_some() {
            return Err(Error::unsupported("only without damping and a drive does the flow keep volume"));
        }
        let bounded = Bounded::new(neck.form.saddle(), self.excess, TOL_SHARE * self.accuracy)?;
        if !bounded.rates.is_hyperbolic {
            return Err(Error::unsupported("orbits may cross the dividing surface more than once"));
        }
        // For each replicate, the weights of all states, of those that come from the cut, and of those that are counted wrongly.
        let (mut sums, mut members, mut inside) = ([[0.0; 3]; REPLICATES], 0..SCAN_POINTS / 2, Vec::new());
        let task = Task::start("boundary");
        loop {
            let replicate = |seed: u64| {
                let (mut sums, mut inside) = ([0.0; 3], Vec::new());
                for &side in &problem.entry_sides {
                    let heading = Side::BOTH[if neck.arrow > 0.0 { 1 - side.index() } else { side.index() }];
                    let passing = bounded.fitted.manifold.passing(heading, seed, members.clone())?;
                    let starts = passing.iter().map(|own| (side, own.state.clone())).collect();
                    let histories = problem.run_back(starts, self.excess, problem.laps, tol)?;
                    let landed = passing.iter().zip(&histories).filter_map(|(own, history)| {
                        Some((own.weight, problem.chart.coordinates(history.get(problem.laps)?)))
                    });
                    let (weights, points): (Vec<f64>, Vec<_>) = landed.unzip();
                    for ((weight, transits), point) in
                        weights.iter().zip(problem.transit(&points, self.excess, tol)?).zip(points)
                    {
                        sums[1] += if transits { *weight } else { 0.0 };
                        inside.extend((transits && members.start == 0).then_some(point));
                    }
                    sums[0] += passing.iter().map(|own| own.weight).sum::<f64>() / problem.entry_sides.len() as f64;
                    sums[2] += passing.iter().map(|own| own.fault()).sum::<f64>();
                }
                Ok((sums, inside))
            };
            for (sums, (added, points)) in sums.iter_mut().zip(par_map(0..REPLICATES as u64, replicate)?) {
                sums.iter_mut().zip(added).for_each(|(sum, added)| *sum += added);
                inside.extend(points);
            }
            let (count, share) =
                (REPLICATES * members.end, |k: usize| Estimate::of_replicates(&sums.map(|own| own[k] / own[0])));
            let part = share(1).of_share(count as f64).widened(share(2).value);
            let size = part.times(bounded.flux.value).widened(part.value * bounded.flux.error);
            // Each state takes two orbits, and each of those makes all the laps.
            let done = (4 * count * (problem.laps + 1)) as f64 / MOST_COUNTED as f64;
            task.reached(done);
            if size.error <= self.accuracy * size.value || done >= 1.0 || size.value == 0.0 {
                return Ok((size, inside));
            }
            members = members.end..2 * members.end;
        }
    }
}
