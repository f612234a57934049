//! Lyapunov exponents, by the QR method of Benettin and others (1980).
//!
//! The columns of the transition matrix are made orthonormal every few steps, and the logarithms of their growth are
//! averaged. The weight of that mean fades at both ends of the time. So a transient counts for little, and on a regular
//! orbit the mean converges far faster than the plain one.

use nalgebra::DMatrix;

use super::stepping::course::STEPS_TO_FORESEE;
use super::{Integrator, ROUGH_TOL, Shot, Step};
use crate::bvp::Coupling;
use crate::model::Model;
use crate::model::period::check_times;
use crate::numerics::rounding::ROUNDING_OF_STEP;
use crate::numerics::search::{GLANCE_POINTS, TOL_SHARE};
use crate::numerics::spectrum::generic_vector;
use crate::numerics::vector::{bounds, max_abs};
use crate::support::error::{Error, Result};
use crate::support::monitor::{Task, warn};
use crate::support::text::{number, numbers};
use crate::support::{check, limits};

/// The steps between two orthonormalizations. One parts the columns by up to e³, so more would cost the last its digits.
const STEPS_PER_LEG: usize = 3;
/// The part of the time at each end over which the weight fades. More would waste a chaotic orbit's time.
const FADE: f64 = 0.2;
/// Growth by e to this is exponential. A shear, which grows in proportion to the time, gives about 2.
pub(crate) const CLEAR_GROWTH: f64 = 5.0;

options! {
    /// Options of [`Model::exponents`].
    ExponentOptions {
        ;
        /// The time at which the orbit starts. The default is 0.
        start: f64,
    }
}

/// One orbit with its frame, and the weighted sums for each half of the time.
struct Meter {
    start: f64,
    passed: f64,
    /// The state, and then the columns.
    extended: Vec<f64>,
    leg: f64,
    halves: [(f64, Vec<f64>); 2],
}

impl Meter {
    /// Accounts for a leg that has ended in this state, with these columns.
    fn take(&mut self, mut extended: Vec<f64>, span: f64, time: f64, sizes: &[f64]) {
        let (dim, middle) = (sizes.len(), (self.passed + 0.5 * span) / time);
        let (frame, growth) = DMatrix::from_fn(dim, dim, |i, j| extended[dim * (j + 1) + i] / sizes[i]).qr().unpack();
        let rise = (middle.min(1.0 - middle) / FADE).min(1.0);
        let (weight, half) =
            (rise.powi(3) * (10.0 - 15.0 * rise + 6.0 * rise * rise), &mut self.halves[usize::from(middle > 0.5)]);
        half.0 += weight * span;
        for (i, sum) in half.1.iter_mut().enumerate() {
            // Sticking wipes a direction out.
            let own = if growth[(i, i)].abs() > ROUNDING_OF_STEP * growth.amax() { growth[(i, i)].abs() } else { 0.0 };
            *sum += weight * own.ln();
        }
        extended.truncate(dim);
        extended.extend((0..dim * dim).map(|entry| frame[entry] * sizes[entry % dim]));
        (self.extended, self.passed, self.leg) = (extended, self.passed + span, span);
    }

    fn mean(halves: &[(f64, Vec<f64>)]) -> Vec<f64> {
        let of =
            |i: usize| halves.iter().map(|half| half.1[i]).sum::<f64>() / halves.iter().map(|half| half.0).sum::<f64>();
        let mut exponents: Vec<f64> = (0..halves[0].1.len()).map(of).collect();
        exponents.sort_by(|a, b| b.total_cmp(a));
        exponents
    }
}

fn measure(model: &Model, starts: &[(f64, Vec<f64>)], time: f64, sizes: &[f64]) -> Result<Vec<Meter>> {
    let (dim, task) = (model.dim(), Task::start("exponents"));
    let integrator = Integrator::variational(model, TOL_SHARE * ROUGH_TOL)?.with_sliding();
    // The axes themselves may be invariant directions, in the wrong order.
    let frame = DMatrix::from_columns(&(0..dim).map(|seed| generic_vector(dim, seed)).collect::<Vec<_>>()).qr().q();
    let meter = |(start, state): &(f64, Vec<f64>)| Meter {
        start: *start,
        passed: 0.0,
        extended: state.iter().copied().chain((0..dim * dim).map(|entry| frame[entry] * sizes[entry % dim])).collect(),
        leg: time,
        halves: [0, 1].map(|_| (0.0, vec![0.0; dim])),
    };
    let mut meters: Vec<Meter> = starts.iter().map(meter).collect();
    let most = limits::STEPS / STEPS_PER_LEG;
    for leg in 0..most {
        let mut open: Vec<&mut Meter> =
            meters.iter_mut().filter(|meter| meter.passed < time * (1.0 - ROUNDING_OF_STEP)).collect();
        let Some(first) = open.first() else { return Ok(meters) };
        task.reached(first.passed / time);
        if leg * STEPS_PER_LEG > STEPS_TO_FORESEE && 0.5 * leg as f64 * time > most as f64 * first.passed {
            break;
        }
        let shot = |meter: &&mut Meter| {
            let (mut steps, longest) = (0, (time / GLANCE_POINTS as f64).min(time - meter.passed));
            let count = move |_: &Step| {
                steps += 1;
                (steps == STEPS_PER_LEG).then_some(1.0)
            };
            // The duration is the first step's unit of time, which must not be far off.
            Shot::new(meter.extended.clone(), longest.min(4.0 * meter.leg), count)
                .starting_at(meter.start + meter.passed)
        };
        for (shot, meter) in integrator.run(open.iter().map(shot))?.into_iter().zip(&mut open) {
            shot.check()?;
            meter.take(shot.state, shot.time, time, sizes);
        }
    }
    let reached = number(meters[0].start + meters[0].passed);
    Err(Error::convergence(format!("the orbit needs more than the limit of {} steps", limits::STEPS))
        .with_hint(format!("it reached t = {reached}; take a shorter time")))
}

/// The exponents of the orbit from each time and state. `sizes` are those of the states along them.
pub(crate) fn spectra(model: &Model, starts: &[(f64, Vec<f64>)], time: f64, sizes: &[f64]) -> Result<Vec<Vec<f64>>> {
    Ok(measure(model, starts, time, sizes)?.iter().map(|meter| Meter::mean(&meter.halves)).collect())
}

impl Model {
    /// The Lyapunov exponents of the orbit from a state, as means over a time, the largest first.
    ///
    /// On a chaotic orbit their error falls as the root of the time. A warning says if the two halves of it disagree.
    ///
    /// ```
    /// # use saddlepass::*;
    /// let exponents = Model::lorenz().exponents(&[1.0, 1.0, 1.0], 500.0, &ExponentOptions::default())?;
    /// assert!((exponents[0] - 0.9).abs() < 0.1 && (exponents.iter().sum::<f64>() + 41.0 / 3.0).abs() < 1e-6);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn exponents(&self, state: &[f64], time: f64, options: &ExponentOptions) -> Result<Vec<f64>> {
        self.require_noiseless("Lyapunov exponents")?;
        let start = options.start.unwrap_or(0.0);
        check_times(self, start, check::positive("the time", time)?)?;
        self.field_at_time(state, start)?;
        let mut seen = vec![state.to_vec()];
        let glance = |step: &Step| {
            seen.push(step.state(1.0));
            (seen.len() > GLANCE_POINTS).then_some(1.0)
        };
        Integrator::new(self, ROUGH_TOL)?
            .with_sliding()
            .run_shot(Shot::new(state.to_vec(), time, glance).starting_at(start))?
            .check()?;
        let widths: Vec<f64> =
            bounds(seen.iter().map(Vec::as_slice), self.dim()).iter().map(|ends| ends[1] - ends[0]).collect();
        let sizes = Coupling::at(self, state, &self.param_values()).sizes(&widths, 1.0);
        let halves = measure(self, &[(start, state.to_vec())], time, &sizes)?.swap_remove(0).halves;
        let [whole, first, second] = [&halves[..], &halves[..1], &halves[1..]].map(Meter::mean);
        let gap = first.iter().zip(&second).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max);
        let largest = max_abs(&whole[..1]).max(max_abs(&whole) * TOL_SHARE);
        if gap * time > 2.0 * CLEAR_GROWTH && gap > 2.0 * TOL_SHARE * largest {
            let [first, second] = [first, second].map(|half| numbers(&half));
            warn(format!(
                "the exponents have not settled: the first half of the time gives {first}, and the second {second}"
            ));
        }
        Ok(whole)
    }
}
