//! A stable periodic orbit by shooting. Unlike collocation that follows an orbit through jumps and along switches, and
//! it is well conditioned wherever the orbit attracts.

use nalgebra::DMatrix;

use super::response::MOST_PERIODS;
use super::{Multipliers, OrbitOptions, PeriodicLayout, PeriodicOrbit};
use crate::bvp::{DEFAULT_DEGREE, Spline};
use crate::flow::{FlowOptions, Trajectory};
use crate::model::Model;
use crate::numerics::matrix::equilibrated_solve;
use crate::numerics::rounding::MULTIPLE_ROOT_ERROR;
use crate::numerics::search::MOST_ROUNDS;
use crate::numerics::spectrum::{eigenvalues, take_nearest};
use crate::numerics::vector::{along, bounds, max_abs, scaled, scaled_distance, sub};
use crate::support::error::{Error, Result};

/// A lap that stretches an offset by these factors, as it was given and once it is corrected, is not near an orbit that
/// attracts. Most that chaos offers do.
const REPELS: [f64; 2] = [100.0, 4.0];

/// Newton's step may be this many times the lap's size. On a torus it leads far off, where the model may be stiff.
const LONGEST_STEP: f64 = 3.0;

impl Trajectory {
    fn as_periodic(
        &self,
        drive: Option<f64>,
        monodromy: DMatrix<f64>,
        scales: &[f64],
        gap: f64,
    ) -> Result<PeriodicOrbit> {
        let (model, period) = (self.model(), self.duration());
        let mesh = Spline::mesh_through(self.times().iter().map(|time| time / period));
        let between: Vec<f64> =
            mesh.windows(2).map(|pair| pair[0] + crate::numerics::GENERIC_FRACTION * (pair[1] - pair[0])).collect();
        let mut states =
            self.at_each(Spline::times_on(&mesh, DEFAULT_DEGREE).iter().map(|tau| tau * period))?.into_iter();
        let scalars = PeriodicLayout::scalars(model, drive.map_or(period, |drive| (period / drive).round()), 0.0);
        let spline = Spline::sample(mesh, DEFAULT_DEGREE, scalars, |_| states.next().unwrap_or_default());
        let truth = self.at_each(between.iter().map(|tau| tau * period))?;
        let misses: Vec<f64> =
            between.iter().zip(&truth).map(|(&tau, state)| scaled_distance(&spline.at(tau), state, scales)).collect();
        let mut others = eigenvalues(&monodromy)?;
        let trivial = drive.is_none().then(|| take_nearest(&mut others, 1.0.into())).flatten().map(|value| value.re);
        others.sort_by(|a, b| b.norm().total_cmp(&a.norm()));
        PeriodicOrbit::new(
            model,
            spline,
            &Multipliers { trivial, others },
            max_abs(&misses) + gap,
            &OrbitOptions::default(),
        )
    }
}

/// The orbit near a state that nearly repeats after a time, and one lap of it. Under a drive it starts at t = 0.
/// `scales` are the sizes of the states along it.
pub fn attracting_orbit(
    model: &Model,
    mut state: Vec<f64>,
    mut period: f64,
    scales: &[f64],
) -> Result<(Trajectory, PeriodicOrbit)> {
    let (model, n, options) = (model, model.dim(), OrbitOptions::default());
    let drive = model.period().filter(|_| !model.is_autonomous());
    period = drive.map_or(period, |drive| drive * (period / drive).round());
    // The gap cannot close to less than the rounding of the states.
    let least = |(scale, x): (&f64, &f64)| scale.max(1e3 * f64::EPSILON / options.tol * x.abs());
    let scales: Vec<f64> = scales.iter().zip(&model.wrapped(&state, &vec![0.0; n])).map(least).collect();
    for iteration in 0..MOST_ROUNDS {
        state = model.wrapped(&state, &vec![0.0; n]);
        let lap = model.flow(&state, period, &FlowOptions::default().stm(true))?;
        let monodromy = DMatrix::from_fn(n, n, |i, j| lap.stm().map_or(0.0, |stm| stm[i][j]));
        let end = model.wrapped(lap.end(), &state);
        let gap = scaled_distance(&end, &state, &scales);
        let size = bounds(lap.points().iter().map(Vec::as_slice), n)
            .iter()
            .zip(&scales)
            .map(|(ends, scale)| (ends[1] - ends[0]) / scale)
            .fold(0.0, f64::max);
        if drive.is_none() && size < MULTIPLE_ROOT_ERROR
            || eigenvalues(&monodromy)?.iter().any(|value| value.norm() > REPELS[iteration.min(1)])
        {
            break;
        }
        if gap < options.tol {
            let laps = drive.map_or(MOST_PERIODS, |drive| (period / drive).round() as usize);
            let parts: Vec<usize> = (2..=laps).rev().filter(|parts| drive.is_none() || laps % parts == 0).collect();
            let earlier = lap.at_each(parts.iter().map(|&parts| period / parts as f64))?;
            let repeats =
                |other: &Vec<f64>| scaled_distance(&model.wrapped(other, &state), &state, &scales) < options.tol.sqrt();
            let Some(place) = earlier.iter().position(repeats) else {
                return lap.as_periodic(drive, monodromy, &scales, gap).map(|orbit| (lap, orbit));
            };
            period /= parts[place] as f64;
            continue;
        }
        // With no drive the period is an unknown too, and the start moves only across the orbit. The rates are the
        // orbit's own, which are not the field's where it slides.
        let instant = f64::EPSILON.sqrt() * period;
        let rate = scaled(&sub(lap.end(), &lap.at(period - instant)?), 1.0 / instant);
        let bordered = DMatrix::from_fn(n + 1, n + 1, |i, j| match (i < n, j < n) {
            (true, true) => f64::from(i == j) - monodromy[(i, j)],
            _ if drive.is_some() => f64::from(i == j),
            (true, false) => -rate[i],
            (false, true) => rate[j] / scales[j] / scales[j],
            (false, false) => 0.0,
        });
        let Some(step) = equilibrated_solve(bordered, &[sub(&end, &state), vec![0.0]].concat()) else { break };
        if step[n].abs() > 0.5 * period || scaled_distance(&step, &vec![0.0; n], &scales) > LONGEST_STEP {
            break;
        }
        (state, period) = (along(&state, &step, 1.0), period + step[n]);
        if !model.features()?.switches.is_empty() {
            // A further lap brings the state back onto any switch that the orbit slides along.
            state = model.flow(&state, period, &FlowOptions::default())?.end().to_vec();
        }
    }
    Err(Error::convergence("shooting finds no closed orbit that attracts"))
}
