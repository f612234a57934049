//! The threshold of a point of the section is the least energy at which it transits. A cut is where the threshold lies
//! below the energy, so the threshold's minimum tells an empty cut from a tiny one.

use nalgebra::DMatrix;

use crate::flow::ROUGH_TOL;
use crate::numerics::matrix::times;
use crate::numerics::minimize::{MOST_FITTED, QuadraticModel, Secant, cross, stencil};
use crate::numerics::rounding::{FEW_ROUNDINGS, ROUNDING_OF_RESULT, SLIGHT_PART};
use crate::numerics::search::{MOST_ITERATIONS, OUT_OF_REACH, OUTGROWN, SCAN_POINTS};
use crate::numerics::vector::{along, norm, scaled};
use crate::support::error::{Error, Result};
use crate::transition::locate::bracket::{Locator, Probe, SectionClassifier};
use crate::transition::setup::problem::TransitProblem;

/// The parts of Newton's step that are tried together, since four orbits cost no more than one.
const STEP_FRACTIONS: [f64; 4] = [1.0, 0.5, 0.2, 0.05];
/// The accuracy with which starts are compared, and the worst with which a minimum is sought.
const ROUGH_ACCURACY: f64 = 1e-3;
/// The first step of the finite differences, in the width of the minimum. It shrinks as the minimum nears.
const FIRST_DIFFERENCE: f64 = 0.02;
/// Their least step. Below it the thresholds' errors swamp the curvature; above, the cubic term shifts the minimum.
const LEAST_DIFFERENCE: f64 = 2e-4;
/// What is left of that step after a round that gained nothing, or met a point with no threshold.
const SHRINKAGE: f64 = 0.2;
/// It is clear on which side of an energy the minimum lies once it may still fall by only this part of the gap. More
/// could call a tiny cut empty; less costs rounds.
const DECIDED: f64 = 0.02;
/// The search ends when the promised gain is within this many times the noise. It is added to `.error`.
const SETTLED: f64 = 30.0;
/// A learned Hessian may be this many times too stiff in a direction that no step has tried, and so promise too little.
const SECANT_DOUBT: f64 = 10.0;
/// The transits of the scan whose thresholds are compared.
const MOST_STARTS: usize = 16;

/// The point of least threshold, with that threshold and its absolute error.
pub struct Minimum {
    pub coordinates: Vec<f64>,
    pub excess: f64,
    pub error: f64,
    /// Columns along which the threshold rises by about `excess` in one unit.
    pub axes: DMatrix<f64>,
}

impl SectionClassifier<'_> {
    /// The uncertainty of any threshold, from rounding of the energy and from the integrator.
    pub fn energy_noise(&self, excess: f64, coordinates: &[f64]) -> f64 {
        let (problem, model) = (self.problem, &self.problem.neck.model);
        let kinetic_energy = excess + (problem.neck.energy - problem.chart.least_energy(coordinates)).max(0.0);
        let rounding = problem.lift(coordinates, excess).map_or(0.0, |state| model.energy_noise(&state));
        0.5 * (rounding + problem.neck.energy_noise) + self.tol * kinetic_energy
    }

    /// The threshold of each point, or infinity where there is none.
    pub fn thresholds(&self, points: &[Vec<f64>], guess: f64, spread: f64, accuracy: f64) -> Result<Vec<f64>> {
        let size = self.energy_noise(guess, &points[0]) / guess / accuracy;
        let probe = |point: &Vec<f64>| Probe {
            origin: [point, &[0.0][..]].concat(),
            direction: [vec![0.0; point.len()], vec![-guess]].concat(),
            guess: -1.0,
            spread,
            limits: [-OUT_OF_REACH, 0.0],
            size: size.min(1.0),
        };
        let found = self.locate(&points.iter().map(probe).collect::<Vec<_>>(), accuracy)?;
        Ok(found
            .iter()
            .map(|found| if found.failure.is_none() { -found.place * guess } else { f64::INFINITY })
            .collect())
    }

    /// The secant method from the section's own energy, if that has a minimum. It makes the axes those of its ellipsoid.
    fn energy_round(&self, best: &mut Minimum) -> Option<Secant> {
        let energy = self.problem.chart.least_energy_near(&best.coordinates, &best.axes)?;
        let axes = energy.level_axes(best.excess)?;
        best.axes *= &axes;
        Some(Secant::new(energy.along(&axes)))
    }

    /// Descends from the best of `starts`, in the last `free` coordinates. It stops early once it is clear on which side
    /// of `of_interest` the minimum lies.
    pub fn minimize(&self, starts: &[Vec<f64>], guess: f64, free: usize, of_interest: Option<f64>) -> Result<Minimum> {
        let stuck = || {
            Error::convergence("the least energy of transition cannot be found on this section")
                .with_hint("the cheapest orbits may graze the section; take one nearer to the saddle")
        };
        let rough = self.thresholds(starts, guess, 0.05, ROUGH_ACCURACY)?;
        let (start, rough) = starts
            .iter()
            .zip(rough)
            .min_by(|a, b| a.1.total_cmp(&b.1))
            .filter(|best| best.1.is_finite())
            .ok_or_else(stuck)?;
        let noise = self.energy_noise(rough, start);
        let accuracy = (noise / rough).clamp(ROUNDING_OF_RESULT, ROUGH_ACCURACY);
        let (dim, scales) = (start.len(), self.problem.scales(rough));
        let axes = DMatrix::from_fn(dim, free, |i, j| if i == dim - free + j { scales[i] } else { 0.0 });
        let excess = self.thresholds(std::slice::from_ref(start), rough, 2.0 * ROUGH_ACCURACY, accuracy)?[0];
        let mut best = Minimum { coordinates: start.clone(), excess, error: 2.0 * noise + accuracy * rough, axes };
        if free == 0 || excess <= FEW_ROUNDINGS * noise {
            return excess.is_finite().then_some(best).ok_or_else(stuck);
        }
        // Most of what a stiff mode adds to the threshold is its own energy, so that guesses the Hessian.
        let mut secant = (free > MOST_FITTED).then(|| self.energy_round(&mut best)).flatten();
        let finest = accuracy.cbrt().max(LEAST_DIFFERENCE);
        let mut step = if secant.is_some() { finest } else { FIRST_DIFFERENCE };
        for _ in 0..MOST_ITERATIONS {
            let place = |local: &Vec<f64>| along(&best.coordinates, &times(&best.axes, local), 1.0);
            let offsets = if secant.is_some() { cross(free, step) } else { stencil(free, step) };
            let values =
                self.thresholds(&offsets.iter().map(place).collect::<Vec<_>>(), best.excess, step * step, accuracy)?;
            if values.iter().any(|value| value.is_infinite()) {
                step *= SHRINKAGE;
                if step < SLIGHT_PART {
                    break;
                }
                continue;
            }
            let quadratic =
                secant.as_mut().map_or_else(|| QuadraticModel::fit(&values, free, step), |own| own.fit(&values, step));
            let newton = quadratic.descent();
            let promised = quadratic.gain(&newton);
            let fractions = STEP_FRACTIONS.map(|fraction| place(&scaled(&newton, fraction)));
            let tried = self.thresholds(&fractions, best.excess, (promised / best.excess).min(0.3), accuracy)?;
            let lowest =
                (0..tried.len()).min_by(|&a, &b| tried[a].total_cmp(&tried[b])).filter(|&k| tried[k] < best.excess);
            let improved = lowest.is_some();
            log::debug!("the least energy so far is {:e}, and Newton's step promises {promised:.1e} less", best.excess);
            if let Some(k) = lowest {
                (best.coordinates, best.excess) = (fractions[k].clone(), tried[k]);
            }
            let round = quadratic.level_axes(best.excess).filter(|_| norm(&newton) < 0.5);
            if let Some(axes) = &round {
                best.axes *= axes;
            }
            if let Some(secant) = &mut secant {
                secant.follow(scaled(&newton, lowest.map_or(0.0, |k| STEP_FRACTIONS[k])), round.as_ref());
            }
            let doubt = if secant.is_some() { SECANT_DOUBT } else { 1.0 };
            // Where orbits all but graze the section, the threshold is no quadratic, and may go on falling along the edge.
            let spare = self.problem.neck.energy + best.excess - self.problem.chart.least_energy(&best.coordinates);
            let decided = of_interest.is_some_and(|level| {
                doubt * promised + step.powi(4) * best.excess < DECIDED * (best.excess - level).abs()
                    && spare > best.excess - level
            });
            if round.is_some() && (decided || step <= finest && promised < SETTLED * best.error)
                || best.excess <= FEW_ROUNDINGS * noise
            {
                best.error += (doubt * promised).min(best.excess);
                return Ok(best);
            }
            step = (if improved { norm(&newton).min(step) } else { SHRINKAGE * step }).max(finest);
        }
        Err(stuck())
    }
}

impl TransitProblem {
    /// Points from which to seek the least threshold for an entry side, and a guess of it. Where no orbit leads back
    /// from the neck to the section, the section is scanned at rising energies.
    pub fn threshold_starts(&self, side: crate::invariant::Side, excess: f64) -> Result<(Vec<Vec<f64>>, f64)> {
        if let Some(arrival) = self.arrivals.iter().find(|arrival| arrival.side == side) {
            return Ok((vec![self.chart.coordinates(&arrival.state)], arrival.excess.max(1e-6 * excess)));
        }
        for excess in (0..30)
            .map(|doubling| excess * 2f64.powi(doubling))
            .take_while(|&level| level < OUTGROWN * (excess + self.neck.typical_energy()))
        {
            let points = self.lowest_point(&self.chart.opposite_saddle(), excess).0.scatter(1.2, SCAN_POINTS, 2);
            let verdicts = self.transit(&points, excess, ROUGH_TOL)?;
            let transit: Vec<Vec<f64>> = points
                .into_iter()
                .zip(verdicts)
                .filter_map(|(point, transits)| transits.then_some(point))
                .take(MOST_STARTS)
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
