//! A stable periodic orbit by shooting. Unlike collocation that follows an orbit through jumps and along switches, and
//! it is well conditioned wherever the orbit attracts.

use nalgebra::DMatrix;

use super::{Multipliers, OrbitOptions, PeriodicLayout, PeriodicOrbit};
use crate::bvp::{DEFAULT_DEGREE, Spline};
use crate::flow::{FlowOptions, Trajectory};
use crate::numerics::matrix::equilibrated_solve;
use crate::numerics::spectrum::{eigenvalues, take_nearest};
use crate::numerics::vector::{along, bounds, max_abs, scaled_distance, sub};
use crate::support::error::{Error, Result};

/// From a lap that nearly closes, Newton's method needs a few.
const MOST_ITERATIONS: usize = 12;
/// Points beside a switch can be of any nearness, and an interval is at least this part of the period.
const SHORTEST_INTERVAL: f64 = 1e-9;

impl Trajectory {
    /// The orbit that this one lap nearly closes. Under a drive, the response that its end is near.
    pub(crate) fn attracting_orbit(&self) -> Result<PeriodicOrbit> {
        let (model, n, options) = (self.model(), self.model().dim(), OrbitOptions::default());
        let drive = model.period().filter(|_| !model.is_autonomous());
        let (mut state, mut period) = (self.points()[0].clone(), self.duration());
        if let Some(drive) = drive {
            period = drive * self.best_return(drive)?.0 as f64;
            let last = self.times()[0] + self.duration();
            state = self.at(last - last.rem_euclid(drive))?;
        }
        let mut scales: Vec<f64> =
            bounds(self.points().iter().map(Vec::as_slice), n).iter().map(|[low, high]| high - low).collect();
        scales
            .iter_mut()
            .zip(&state)
            .for_each(|(scale, x)| *scale = scale.max(f64::EPSILON.sqrt() * x.abs()).max(f64::MIN_POSITIVE.sqrt()));
        for _ in 0..MOST_ITERATIONS {
            state = model.wrapped(&state, &vec![0.0; n]);
            let lap = model.flow(&state, period, &FlowOptions::default().stm(true))?;
            let monodromy = DMatrix::from_fn(n, n, |i, j| lap.stm().map_or(0.0, |stm| stm[i][j]));
            let end = model.wrapped(lap.end(), &state);
            let gap = scaled_distance(&end, &state, &scales);
            if gap < options.tol {
                return lap.as_periodic(drive, monodromy, &scales, gap);
            }
            // With no drive the period is an unknown too, and the start moves only across the orbit.
            let rate = model.field_at(&end);
            let bordered = DMatrix::from_fn(n + 1, n + 1, |i, j| match (i < n, j < n) {
                (true, true) => f64::from(i == j) - monodromy[(i, j)],
                _ if drive.is_some() => f64::from(i == j),
                (true, false) => -rate[i],
                (false, true) => rate[j] / scales[j] / scales[j],
                (false, false) => 0.0,
            });
            let Some(step) = equilibrated_solve(bordered, &[sub(&end, &state), vec![0.0]].concat()) else { break };
            if step[n].abs() > 0.5 * period {
                break;
            }
            // A further lap brings the state back onto any switch that the orbit slides along.
            period += step[n];
            state = model.flow(&along(&state, &step, 1.0), period, &FlowOptions::default())?.end().to_vec();
        }
        Err(Error::convergence("shooting does not close the orbit"))
    }

    fn as_periodic(
        &self,
        drive: Option<f64>,
        monodromy: DMatrix<f64>,
        scales: &[f64],
        gap: f64,
    ) -> Result<PeriodicOrbit> {
        let (model, period) = (self.model(), self.duration());
        let mut mesh: Vec<f64> =
            self.times().iter().map(|time| time / period).filter(|&tau| tau < 1.0 - SHORTEST_INTERVAL).collect();
        mesh.dedup_by(|later, kept| *later - *kept < SHORTEST_INTERVAL);
        mesh.push(1.0);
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
