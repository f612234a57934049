//! The least energy at which given coordinates transit, and its minimum over the section.
//! A cut is where that threshold lies below the energy, so its minimum tells an empty cut from a tiny one.

use nalgebra::DMatrix;

use super::approach::Approach;
use super::bracket::{Locator, OrbitLocator, Probe};
use crate::numerics::matrix::times;
use crate::numerics::minimize::{QuadraticModel, stencil};
use crate::numerics::vector::{along, norm, scaled};
use crate::support::error::{Error, Result};

pub struct Minimum {
    pub coordinates: Vec<f64>,
    pub excess: f64,
    pub error: f64,
    /// Columns along which the threshold rises by about `excess` in one unit.
    pub axes: DMatrix<f64>,
}

impl OrbitLocator<'_> {
    /// The uncertainty of any threshold, from rounding of the energy and from the integrator.
    pub fn energy_noise(&self, excess: f64, coordinates: &[f64]) -> f64 {
        let (approach, model) = (self.approach, &self.approach.neck.model);
        let swing = excess + (approach.neck.energy - approach.chart.least_energy(coordinates)).max(0.0);
        let rounding = approach.lift(coordinates, excess).map_or(0.0, |state| model.energy_noise(&state));
        0.5 * (rounding + approach.neck.energy_noise) + self.tol * swing
    }

    /// The threshold of each point, or infinity where there is none.
    pub fn thresholds(&self, points: &[Vec<f64>], guess: f64, spread: f64, accuracy: f64) -> Result<Vec<f64>> {
        let size = self.energy_noise(guess, &points[0]) / guess / accuracy;
        let probe = |point: &Vec<f64>| Probe {
            origin: [point, &[0.0][..]].concat(),
            direction: [vec![0.0; point.len()], vec![-guess]].concat(),
            guess: -1.0,
            spread,
            limits: [-1e4, 0.0],
            size: size.min(1.0),
        };
        let found = self.locate(&points.iter().map(probe).collect::<Vec<_>>(), accuracy)?;
        Ok(found.iter().map(|found| if found.flaw.is_none() { -found.place * guess } else { f64::INFINITY }).collect())
    }

    /// Descends from the best of `starts`, in the last `free` coordinates. It stops early once it is clear on which side
    /// of `of_interest` the minimum lies.
    pub fn minimize(&self, starts: &[Vec<f64>], guess: f64, free: usize, of_interest: Option<f64>) -> Result<Minimum> {
        let stuck = || {
            Error::convergence("the least energy of transition cannot be found on this section")
                .with_hint("the cheapest orbits may graze the section; take one nearer to the saddle")
        };
        let rough = self.thresholds(starts, guess, 0.05, 1e-3)?;
        let (start, rough) = starts
            .iter()
            .zip(rough)
            .min_by(|a, b| a.1.total_cmp(&b.1))
            .filter(|best| best.1.is_finite())
            .ok_or_else(stuck)?;
        let noise = self.energy_noise(rough, start);
        let accuracy = (noise / rough).clamp(1e-12, 1e-3);
        let (dim, scales) = (start.len(), self.approach.scales(rough));
        let axes = DMatrix::from_fn(dim, free, |i, j| if i == dim - free + j { scales[i] } else { 0.0 });
        let excess = self.thresholds(std::slice::from_ref(start), rough, 2e-3, accuracy)?[0];
        let mut best = Minimum { coordinates: start.clone(), excess, error: 2.0 * noise + accuracy * rough, axes };
        if free == 0 || excess <= 10.0 * noise {
            return excess.is_finite().then_some(best).ok_or_else(stuck);
        }
        let (mut step, finest) = (0.02, accuracy.cbrt().max(2e-4));
        for _ in 0..60 {
            let place = |local: &Vec<f64>| along(&best.coordinates, &times(&best.axes, local), 1.0);
            let values = self.thresholds(
                &stencil(free, step).iter().map(place).collect::<Vec<_>>(),
                best.excess,
                step * step,
                accuracy,
            )?;
            if values.iter().any(|value| value.is_infinite()) {
                step *= 0.2;
                if step < 1e-6 {
                    break;
                }
                continue;
            }
            let quadratic = QuadraticModel::fit(&values, free, step);
            let newton = quadratic.descent();
            let promised = quadratic.gain(&newton);
            let shares = [1.0, 0.5, 0.2, 0.05].map(|share| place(&scaled(&newton, share)));
            let tried = self.thresholds(&shares, best.excess, (promised / best.excess).min(0.3), accuracy)?;
            let lowest = shares
                .into_iter()
                .zip(tried)
                .min_by(|a, b| a.1.total_cmp(&b.1))
                .filter(|lowest| lowest.1 < best.excess);
            let improved = lowest.is_some();
            log::debug!("the least energy so far is {:e}, and Newton's step promises {promised:.1e} less", best.excess);
            if let Some(lowest) = lowest {
                (best.coordinates, best.excess) = lowest;
            }
            let round = quadratic.level_axes(best.excess).filter(|_| norm(&newton) < 0.5);
            if let Some(axes) = &round {
                best.axes *= axes;
            }
            let decided = of_interest
                .is_some_and(|level| promised + step.powi(4) * best.excess < 0.02 * (best.excess - level).abs());
            if round.is_some() && (decided || step <= finest && promised < 30.0 * best.error)
                || best.excess <= 10.0 * noise
            {
                best.error += promised.min(best.excess);
                return Ok(best);
            }
            step = (if improved { norm(&newton).min(step) } else { 0.2 * step }).max(finest);
        }
        Err(stuck())
    }
}

impl Approach {
    /// Points from which to seek the least threshold for a home, and a guess of it.
    /// Where no orbit leads back from the neck to the section, the section is searched at rising energies.
    pub fn threshold_starts(&self, side: crate::invariant::Side, excess: f64) -> Result<(Vec<Vec<f64>>, f64)> {
        if let Some(arrival) = self.arrivals.iter().find(|arrival| arrival.side == side) {
            return Ok((vec![self.chart.coordinates(&arrival.state)], arrival.excess.max(1e-6 * excess)));
        }
        for excess in (0..30)
            .map(|doubling| excess * 2f64.powi(doubling))
            .take_while(|&level| level < 100.0 * (excess + self.neck.typical_energy()))
        {
            let points = self.lowest_point(&self.chart.opposite_saddle(), excess).0.scatter(1.2, 1024, 2);
            let verdicts = self.transit(&points, excess, 1e-10)?;
            let transit: Vec<Vec<f64>> = points
                .into_iter()
                .zip(verdicts)
                .filter_map(|(point, transits)| transits.then_some(point))
                .take(16)
                .collect();
            if !transit.is_empty() {
                return Ok((transit, excess));
            }
        }
        Err(Error::unsupported(format!(
            "no orbit is found that leads from the section to the neck of {}",
            self.neck.name()
        ))
        .with_hint("put the section across the way to the saddle, such as through the well next to it"))
    }
}
