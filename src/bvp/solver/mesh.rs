//! Error estimates for each interval, and the mesh that spreads them evenly.

use crate::bvp::{Modes, Solver, Spline};
use crate::numerics::rounding::ROUNDING_OF_STEP;
use crate::numerics::search::TOL_SHARE;
use crate::numerics::vector::max_abs;
use crate::support::error::{Error, Result};
use crate::support::limits;

/// The rounds of a free mesh, which can refine by 8 in each, and of a fixed one, which gains little after three.
const MOST_ROUNDS: [usize; 2] = [40, 3];
/// An interval is split into at most this many in one round, since the estimate on a mesh that is far too coarse is
/// wild.
const MOST_SPLITS: f64 = 8.0;
/// This part of the intervals is spread evenly, so that no stretch is left without any.
const EVEN_PART: f64 = 0.1;
/// An interval is at least this part as fine as its neighbours. Less lets the mesh flip between rounds; more wastes
/// intervals beside a layer.
const NEIGHBOUR_WEIGHT: f64 = 0.7;
/// A new mesh has this many times the intervals that it needs, so that it lasts for some steps of a branch.
const HEADROOM: f64 = 1.35;
/// A fixed mesh moves when its worst interval is this many times the mean. Nearer to 1 it would move at every step.
const UNEVEN: f64 = 1.3;

/// An interval whose error is hidden by rounding counts as having this part of the tolerance, at which a new mesh gets about as many.
const HIDDEN_ERROR: f64 = 0.03;

/// How the mesh may change, and the error that it must reach.
#[derive(Clone, Copy, Debug)]
pub struct MeshPolicy {
    pub tol: f64,
    /// A fixed number of intervals, which may move but not multiply.
    pub intervals: Option<usize>,
    pub modes: Modes,
    /// No interval of a mesh that may multiply is longer than one over this.
    pub fewest: f64,
}

impl MeshPolicy {
    pub fn adaptive(tol: f64) -> Self {
        Self { tol: tol.max(ROUNDING_OF_STEP), intervals: None, modes: Modes::Estimated, fewest: 0.0 }
    }

    pub(in crate::bvp) fn rounds(&self) -> usize {
        MOST_ROUNDS[usize::from(self.intervals.is_some())]
    }

    /// What it means that the mesh still wants to change after all its rounds.
    pub(in crate::bvp) fn give_up(&self) -> Result<()> {
        match self.intervals {
            Some(_) => Ok(()),
            None => Err(Error::convergence("no mesh brings the error down to the tolerance")
                .with_hint("the solution may be singular; try a larger `tol`")),
        }
    }
}

/// The largest mesh whose factors keep to the limits.
pub fn most_intervals(dim: usize, degree: usize) -> usize {
    (limits::COLLOCATION_NUMBERS / (dim * degree).pow(2).max(1)).min(limits::MESH_INTERVALS)
}

/// With fewer intervals the error estimate has too few places to see a feature from.
const FEWEST: usize = 6;

impl Solver {
    /// Each interval's largest scaled error, from how far the polynomial misses the equation at the interval's ends.
    fn interval_errors(&self, spline: &Spline) -> Vec<f64> {
        let (n, m, slopes) = (spline.dim, spline.degree, &spline.scheme().end_slopes);
        // The defect is a multiple of a Legendre polynomial, whose integral stays below this fraction of its end value.
        let defect_to_error = 0.4 / (m as f64).powf(1.5);
        // `rate` holds the rates, and then their rounding.
        let (mut inputs, mut rate) = ([spline.start(), &spline.scalars, &[0.0]].concat(), vec![0.0; 2 * n]);
        // A load may jump at a mesh point, so each interval takes the time from just inside itself.
        let has_switches = !self.problem.features.switches.is_empty();
        // Far from the origin, the rounding of the states shows in the rates.
        let is_far_off = spline
            .start()
            .iter()
            .zip(&self.scales.states)
            .any(|(x, scale)| f64::EPSILON * x.abs() > 1e-3 * self.mesh.tol * scale);
        let mut evaluate = |state: &[f64], tau: f64, rate: &mut [f64]| {
            inputs[..n].copy_from_slice(state);
            inputs[n + spline.scalars.len()] = tau;
            self.problem.running.eval_into(&inputs, &mut rate[..n]);
            if is_far_off {
                let errors = self.problem.running.eval_with_error(&inputs);
                rate[n..].iter_mut().zip(errors).for_each(|(rounding, own)| *rounding = own.1.max(0.0));
            }
        };
        let mut misses = vec![0.0; n];
        let error = |interval: usize| {
            let mut defect = |rate: &[f64], slopes: &[f64]| {
                for (a, miss) in misses.iter_mut().enumerate() {
                    let whole = spline.combine(interval, slopes, a) - spline.width(interval) * rate[a];
                    // Rounding of the values themselves is no fault of the mesh.
                    let rounding = 4.0 * (m * m) as f64 * f64::EPSILON * spline.piece(interval)[a].abs()
                        + 4.0 * spline.width(interval) * rate[n + a];
                    // A radial problem has no rate at its centre.
                    let excess = if rate[a].is_finite() { (whole.abs() - rounding).max(0.0) } else { 0.0 };
                    // Nor does an interval whose error rounding hides have room to spare.
                    let hidden =
                        f64::from(is_far_off) * HIDDEN_ERROR * self.mesh.tol * self.scales.states[a] / defect_to_error;
                    let excess = excess.max(whole.abs().min(hidden) * f64::from(rate[a].is_finite()));
                    *miss = excess.copysign(whole) / self.scales.states[a];
                }
                let largest = max_abs(&misses);
                if self.is_posed && largest > TOL_SHARE * self.mesh.tol {
                    largest.min(self.damped_defect(spline, interval, &misses))
                } else {
                    largest
                }
            };
            let inset =
                if has_switches { (2.0 * self.corner_tolerance()).min(0.01 * spline.width(interval)) } else { 0.0 };
            if has_switches || interval == 0 {
                evaluate(&spline.piece(interval)[..n], spline.mesh[interval] + inset, &mut rate);
            }
            let at_start = defect(&rate, &slopes[0]);
            evaluate(&spline.piece(interval)[(m + 1) * n..], spline.mesh[interval + 1] - inset, &mut rate);
            defect_to_error * at_start.max(defect(&rate, &slopes[1]))
        };
        (0..spline.intervals()).map(error).collect()
    }

    /// The largest error of any interval, relative to the scales.
    pub fn local_error(&self, spline: &Spline) -> f64 {
        self.interval_errors(spline).into_iter().fold(0.0, f64::max)
    }

    /// Into how many pieces each interval must go for the integrals in the conditions, whose integrands may vary faster
    /// than the solution. The error of an interval's rule is its difference from the sum over its halves.
    fn quadrature_demand(&self, spline: &Spline) -> Vec<f64> {
        let (scheme, mut demands) = (spline.scheme(), vec![0.0f64; spline.intervals()]);
        for output in spline.dim..spline.dim + self.problem.integrals {
            let mut values = vec![0.0; output + 1];
            let mut rule = |from: f64, width: f64| {
                scheme.points.iter().zip(&scheme.weights).fold([0.0; 2], |[sum, size], (point, weight)| {
                    self.problem.running.eval_into(&spline.inputs_at(from + point * width), &mut values);
                    [sum + width * weight * values[output], size + width * weight * values[output].abs()]
                })
            };
            let of_interval = |interval: usize| {
                let (from, half) = (spline.mesh[interval], 0.5 * spline.width(interval));
                let (whole, first, second) = (rule(from, 2.0 * half), rule(from, half), rule(from + half, half));
                ((whole[0] - first[0] - second[0]).abs(), first[1] + second[1])
            };
            let (errors, sizes): (Vec<f64>, Vec<f64>) = (0..spline.intervals()).map(of_interval).unzip();
            let middle = spline.inputs_at(0.5);
            let rounding = self.problem.running.eval_with_error(&middle)[output].1;
            let allowed = self.mesh.tol * sizes.iter().sum::<f64>() + if rounding.is_finite() { rounding } else { 0.0 };
            for (demand, error) in demands.iter_mut().zip(errors) {
                *demand = demand.max((error / allowed).powf(1.0 / (2 * spline.degree + 1) as f64));
            }
        }
        demands
    }

    /// A new mesh, unless the present one is good.
    pub fn better_mesh(&self, spline: &Spline) -> Result<Option<Vec<f64>>> {
        self.mesh_of_round(spline, 0)
    }

    /// The same after so many changes. After many, a mesh only grows, or two could alternate.
    pub fn mesh_of_round(&self, spline: &Spline, round: usize) -> Result<Option<Vec<f64>>> {
        let old = spline.intervals();
        if old == 0 {
            return Ok(None);
        }
        let survey = self.survey(spline)?;
        let with_corners = |mesh: &[f64]| match self.mesh.intervals {
            _ if survey.corners.is_empty() => Ok(Some(mesh.to_vec())),
            Some(count) => survey.moved_mesh(mesh).map(Some).ok_or_else(|| {
                Error::input(format!(
                    "the orbit meets {} switches, too many for {count} `intervals`",
                    survey.corners.len()
                ))
            }),
            None => Ok(Some(survey.extended_mesh(mesh))),
        };
        // Until the corners are mesh points, the error estimate shows little but them.
        if !survey.is_aligned(&spline.mesh) && self.mesh.intervals.is_none() {
            log::debug!("mesh points move to the {} corners of the field", survey.corners.len());
            return with_corners(&spline.mesh);
        }
        let root = 1.0 / (spline.degree + 1) as f64;
        let mut demands: Vec<f64> =
            self.interval_errors(spline).iter().map(|error| (error / self.mesh.tol).powf(root)).collect();
        demands.iter_mut().zip(&survey.demands).for_each(|(own, other)| *own = own.max(other.min(MOST_SPLITS)));
        if !self.problem.features.is_empty() {
            demands.iter_mut().zip(self.quadrature_demand(spline)).for_each(|(own, other)| *own = own.max(other));
        }
        if self.mesh.intervals.is_none() {
            demands
                .iter_mut()
                .zip(self.linearization_demand(spline))
                .for_each(|(own, other)| *own = own.max(other).min(MOST_SPLITS));
            (0..old).for_each(|interval| {
                demands[interval] = demands[interval].max(self.mesh.fewest * spline.width(interval))
            });
        }
        let worst = demands.iter().copied().fold(0.0, f64::max);
        // An interval's estimate can be small by chance, so its neighbours' count too.
        let even = EVEN_PART * demands.iter().sum::<f64>() + 1e-3;
        let smoothed = |i: usize| {
            let neighbour = |j: usize| NEIGHBOUR_WEIGHT * demands[j] * (spline.width(i) / spline.width(j)).min(1.0);
            demands[i].max(neighbour(i.saturating_sub(1))).max(neighbour((i + 1).min(old - 1))) + even * spline.width(i)
        };
        let demands: Vec<f64> = (0..old).map(smoothed).collect();
        let total: f64 = demands.iter().sum();
        let may_coarsen = 4 * round <= MOST_ROUNDS[0];
        let fewest = if may_coarsen { FEWEST } else { old + 1 };
        let count = self.mesh.intervals.unwrap_or(((HEADROOM * total).ceil() as usize).max(fewest));
        let good = match self.mesh.intervals {
            Some(fixed) => {
                old == fixed && survey.is_aligned(&spline.mesh) && worst < (UNEVEN * total / old as f64).max(1.0)
            }
            None => worst <= 1.0 && old <= 2 * (count + survey.corners.len()),
        };
        if good {
            return Ok(None);
        }
        log::debug!("a mesh of {count} intervals replaces one of {old}, whose worst was {worst:.2} times too long");
        if survey.demands.iter().any(|&demand| demand > 1.0) {
            self.check_poles(spline)?;
        }
        if count + survey.corners.len() > most_intervals(spline.dim, spline.degree) || !total.is_finite() {
            return Err(Error::convergence(format!(
                "the solution needs a mesh of {count} intervals, which is past the limit"
            ))
            .with_hint("try a larger `tol` or a shorter duration"));
        }
        let (mut mesh, mut interval, mut before) = (vec![0.0], 0, 0.0);
        for target in (1..count).map(|k| total * k as f64 / count as f64) {
            while before + demands[interval] < target {
                before += demands[interval];
                interval += 1;
            }
            mesh.push(spline.mesh[interval] + spline.width(interval) * (target - before) / demands[interval]);
        }
        mesh.push(1.0);
        with_corners(&mesh)
    }
}
