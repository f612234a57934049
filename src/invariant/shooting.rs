//! The Lyapunov orbit of a model with many states, by multiple shooting.
//!
//! Collocation holds a matrix of (7n)² numbers for each interval. Here each segment has one of n², whose columns are
//! orbits in lanes, and a segment lasts until errors have grown some twentyfold.

use nalgebra::{DMatrix, DVector};

use super::{Multipliers, OrbitOptions, PeriodicLayout, PeriodicOrbit};
use crate::bvp::tuning::SINE_INTERVALS;
use crate::bvp::{DEFAULT_DEGREE, Spline};
use crate::flow::{FINE_TOL, FlowOptions, Integrator, Shot};
use crate::local::CentreMode;
use crate::model::Model;
use crate::numerics::GENERIC_FRACTION;
use crate::numerics::rounding::{ILL_CONDITIONED_ERROR, ROUNDING_OF_RESULT};
use crate::numerics::search::{GUIDE_ACCURACY, MOST_ROUNDS, MOST_SQUARINGS, NEARLY_LINEAR, SHORT_STEP};
use crate::numerics::spectrum::generic_vector;
use crate::numerics::vector::{along, lerp, max_abs, scaled_distance, sub};
use crate::support::error::{Error, Result, attempt};
use crate::support::limits;
use crate::support::monitor::{Task, count_newton_iteration};

/// Errors grow by e to this within a segment. More narrows the reach of Newton's method.
const SEGMENT_GROWTH: f64 = 3.0;

/// The starts of segments of equal duration.
#[derive(Clone)]
struct Lap {
    starts: Vec<Vec<f64>>,
    period: f64,
}

/// Where a segment ends, and the derivative of that in scaled states.
struct Segment {
    end: Vec<f64>,
    transfer: DMatrix<f64>,
}

struct Shooting<'a> {
    model: &'a Model,
    tangent: Integrator,
    scales: Vec<f64>,
    /// The directions that are carried along. Along an axis most states would start from zero, and hold up the steps.
    frame: DMatrix<f64>,
}

impl Lap {
    fn sampled(spline: &Spline, count: usize, period: f64) -> Self {
        Self { starts: (0..count).map(|k| spline.at(k as f64 / count as f64)).collect(), period }
    }

    fn towards(&self, other: &Self, part: f64) -> Self {
        let starts = self.starts.iter().zip(&other.starts).map(|(own, other)| lerp(own, other, part)).collect();
        Self { starts, period: self.period + part * (other.period - self.period) }
    }

    fn span(&self) -> f64 {
        self.period / self.starts.len() as f64
    }
}

impl Shooting<'_> {
    fn scaled(&self, values: &[f64]) -> DVector<f64> {
        DVector::from_fn(self.scales.len(), |i, _| values[i] / self.scales[i])
    }

    fn distance(&self, a: &Lap, b: &Lap) -> f64 {
        let gaps = a.starts.iter().zip(&b.starts).map(|(a, b)| scaled_distance(a, b, &self.scales));
        max_abs(&gaps.chain([a.period / b.period - 1.0]).collect::<Vec<_>>())
    }

    fn segment(&self, start: &[f64], span: f64) -> Result<Segment> {
        let n = start.len();
        let shot = |j: usize| {
            let column = (0..n).map(|i| self.frame[(i, j)] * self.scales[i]);
            Shot::new(start.iter().copied().chain(column).collect(), span, ())
        };
        let shots = self.tangent.run((0..n).map(shot))?;
        shots.iter().try_for_each(Shot::check)?;
        let carried = DMatrix::from_fn(n, n, |i, j| shots[j].state[n + i] / self.scales[i]);
        Ok(Segment { end: shots[0].state[..n].to_vec(), transfer: carried * self.frame.transpose() })
    }

    /// Newton's next lap. Orthogonal elimination joins the segments, so that growth along the orbit does no harm.
    fn improved(&self, lap: &Lap, segments: &[Segment], energy: f64) -> Option<Lap> {
        let (n, count, first) = (self.scales.len(), segments.len(), &lap.starts[0]);
        let scales = DVector::from_column_slice(&self.scales);
        let slope = DVector::from_vec(self.model.gradient_at(first)).component_mul(&scales);
        // A segment's rows, over the columns: its start, its end, the first start, the period, an unfolding, the miss.
        let rows = |k: usize| {
            let (segment, mut rows) = (&segments[k], DMatrix::<f64>::zeros(n, 3 * n + 3));
            rows.columns_mut(if k == 0 { 2 * n } else { 0 }, n).copy_from(&-&segment.transfer);
            rows.columns_mut(n, n).fill_with_identity();
            rows.set_column(3 * n, &(self.scaled(&self.model.field_at(&segment.end)) * -lap.span()));
            // The energy is conserved, so one equation follows from the others. This term, which comes out zero, frees it.
            rows.set_column(3 * n + 1, &(slope.normalize() * f64::from(k + 1 == count)));
            rows.set_column(3 * n + 2, &self.scaled(&sub(&segment.end, &lap.starts[(k + 1) % count])));
            rows
        };
        let (mut carried, mut eliminated) = (rows(0).remove_columns(0, n), Vec::<[DMatrix<f64>; 2]>::new());
        for k in 1..count {
            let mut both = rows(k).insert_rows(0, n, 0.0);
            both.view_mut((0, 0), (n, n)).copy_from(&carried.columns(0, n));
            both.view_mut((0, 2 * n), (n, n + 3)).copy_from(&carried.columns(n, n + 3));
            let (factors, mut rest) = (both.columns(0, n).qr(), both.remove_columns(0, n));
            factors.q_tr_mul(&mut rest);
            carried = rest.rows(n, n).into_owned();
            eliminated.push([factors.r(), rest.rows(0, n).into_owned()]);
        }
        let mut last = carried.columns(n, n + 3).insert_rows(n, 2, 0.0);
        last.view_mut((0, 0), (n, n)).copy_from(&(carried.columns(0, n) + carried.columns(n, n)));
        last.view_mut((n, 0), (1, n)).tr_copy_from(&self.scaled(&self.model.field_at(first)).normalize());
        last.view_mut((n + 1, 0), (1, n)).tr_copy_from(&slope.normalize());
        last[(n + 1, n + 2)] = (energy - self.model.energy_at(first)) / slope.norm();
        let ends = last.columns(0, n + 2).lu().solve(&last.column(n + 2))?;
        let mut changes = vec![ends.rows(0, n).into_owned(); count];
        for (k, [triangle, rest]) in eliminated.iter().enumerate().rev() {
            let known = rest.columns(0, n) * &changes[(k + 2) % count] + rest.columns(n, n + 2) * &ends;
            changes[k + 1] = triangle.solve_upper_triangular(&(rest.column(2 * n + 2) - known))?;
        }
        let moved =
            |(start, change): (&Vec<f64>, DVector<f64>)| along(start, change.component_mul(&scales).as_slice(), 1.0);
        Some(Lap { starts: lap.starts.iter().zip(changes).map(moved).collect(), period: lap.period * (1.0 + ends[n]) })
    }

    /// The lap of this energy close to a guess, its segments and its error. `reach` bounds the first correction.
    fn corrected(&self, mut lap: Lap, energy: f64, mut reach: f64, tol: f64) -> Result<(Lap, Vec<Segment>, f64)> {
        for _ in 0..MOST_SQUARINGS {
            count_newton_iteration();
            let segments =
                lap.starts.iter().map(|start| self.segment(start, lap.span())).collect::<Result<Vec<_>>>()?;
            let Some(next) = self.improved(&lap, &segments, energy) else { break };
            match self.distance(&next, &lap) {
                step if step < tol || step > reach && step < ILL_CONDITIONED_ERROR => {
                    return Ok((next, segments, step));
                }
                step if step <= reach => (lap, reach) = (next, 0.5 * step),
                _ => break,
            }
        }
        Err(Error::convergence("Newton's method does not converge"))
    }

    /// The orbit on a mesh that meets the tolerance, and its error there.
    fn spline(&self, lap: &Lap, energy: f64, tol: f64) -> Result<(Spline, f64)> {
        let (count, options) = (lap.starts.len(), FlowOptions::default().tol(FINE_TOL));
        let pieces = lap.starts.iter().map(|start| self.model.flow(start, lap.span(), &options));
        let pieces = pieces.collect::<Result<Vec<_>>>()?;
        let states_at = |taus: Vec<f64>| -> Result<Vec<Vec<f64>>> {
            let piece = |tau: &f64| ((tau * count as f64) as usize).min(count - 1);
            let within = |taus: &[f64]| {
                let (k, time) = (piece(&taus[0]), |tau: &f64| (tau * count as f64 - piece(tau) as f64) * lap.span());
                pieces[k].at_times(&taus.iter().map(time).collect::<Vec<_>>())
            };
            Ok(taus.chunk_by(|a, b| piece(a) == piece(b)).map(within).collect::<Result<Vec<_>>>()?.concat())
        };
        let (mut intervals, mut earlier) = (SINE_INTERVALS, f64::INFINITY);
        loop {
            let (mesh, scalars) =
                (Spline::uniform_mesh(intervals), PeriodicLayout::scalars(self.model, lap.period, energy));
            let between: Vec<f64> = (0..intervals).map(|k| (k as f64 + GENERIC_FRACTION) / intervals as f64).collect();
            let mut states = states_at(Spline::times_on(&mesh, DEFAULT_DEGREE))?.into_iter();
            let spline = Spline::sample(mesh, DEFAULT_DEGREE, scalars, |_| states.next().unwrap_or_default());
            let miss = |(&tau, state): (&f64, Vec<f64>)| scaled_distance(&spline.at(tau), &state, &self.scales);
            let error = max_abs(&between.iter().zip(states_at(between.clone())?).map(miss).collect::<Vec<_>>());
            if error < tol || error > 0.5 * earlier && error < ILL_CONDITIONED_ERROR {
                return Ok((spline, error));
            } else if 2 * spline.values.len() > limits::STORED_NUMBERS {
                return Err(Error::convergence("no mesh brings the error down to the tolerance"));
            }
            (intervals, earlier) = (2 * intervals, error);
        }
    }
}

/// The orbit of this excess energy in the family whose linear orbit of the same energy is `linear`. It is followed in its
/// amplitude, and so is lost where the energy turns back.
pub fn by_shooting(mode: &CentreMode, linear: &Spline, excess: f64, options: &OrbitOptions) -> Result<PeriodicOrbit> {
    let (model, task, n) = (mode.rest.model(), Task::start("periodic_orbit"), mode.rest.model().dim());
    let frame = DMatrix::from_columns(&(0..n).map(|seed| generic_vector(n, seed)).collect::<Vec<_>>()).qr().q();
    let shooting =
        Shooting { model, tangent: Integrator::tangent(model, FINE_TOL), scales: mode.scales(excess), frame };
    let (period, tol) = (linear.scalars[PeriodicLayout::of(model).period], options.tol.max(ROUNDING_OF_RESULT));
    let count = ((mode.rest.eigenvalues()[0][0] * period / SEGMENT_GROWTH).ceil() as usize).max(2);
    // Laps by their part of the amplitude. The line through these two is the linear family.
    let mut known = [
        (1.0, Lap::sampled(linear, count, period)),
        (0.0, Lap { starts: vec![mode.rest.state().to_vec(); count], period }),
    ];
    let (mut step, size) = (1.0f64, shooting.distance(&known[0].1, &known[1].1));
    for _ in 0..MOST_ROUNDS * MOST_SQUARINGS {
        let ([(before, earlier), (reached, last)], part) = (&known, (known[1].0 + step).min(1.0));
        let guess = earlier.towards(last, (part - before) / (reached - before));
        let (energy, accuracy) =
            (mode.rest_energy() + excess * part * part, if part < 1.0 { GUIDE_ACCURACY * part } else { tol });
        match attempt("shooting", shooting.corrected(guess, energy, NEARLY_LINEAR * part * size, accuracy))? {
            Some((lap, segments, error)) if part == 1.0 => {
                let (spline, miss) = shooting.spline(&lap, energy, tol)?;
                let transfers: Vec<f64> =
                    segments.iter().flat_map(|own| Vec::from(own.transfer.transpose().data)).collect();
                let rates = lap.starts.iter().flat_map(|start| Vec::from(shooting.scaled(&model.field_at(start)).data));
                let multipliers = Multipliers::new(&transfers, rates.collect(), n)?;
                return PeriodicOrbit::new(model, spline, &multipliers, error.max(miss), options);
            }
            Some((lap, ..)) => (known, step) = ([known[1].clone(), (part, lap)], 1.5 * step),
            None if step < SHORT_STEP * known[1].0 => break,
            None => step = 0.4 * (part - known[1].0),
        }
        task.reached(known[1].0);
    }
    Err(Error::convergence("shooting loses the family"))
}
