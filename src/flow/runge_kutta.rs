//! The second method: Dormand–Prince, from `ode_solvers`.

use std::cell::RefCell;

use nalgebra::{DMatrix, DVector};
use ode_solvers::dop_shared::{IntegrationError, OutputType};
use ode_solvers::{Dop853, Dopri5, System};

use super::driver::{overlong_orbit, singular_orbit};
use super::{FlowMethod, Integrator, Linear, Step};
use crate::model::Model;
use crate::support::monitor::checkpoint;
use crate::support::vector::bracketed_root;
use crate::support::{error::Result, limits};

/// Times with their states.
pub type Samples = Vec<(f64, Vec<f64>)>;

/// The field in scaled states and a scaled, always forward time. A state longer than the model's carries its transition matrix.
struct Scaled<'a> {
    model: &'a Model,
    scales: &'a [f64],
    time_unit: f64,
    horizon: f64,
    stop: Option<&'a Linear>,
    samples: &'a RefCell<Samples>,
}

impl Scaled<'_> {
    fn unscaled(&self, y: &DVector<f64>) -> Vec<f64> {
        y.iter().zip(self.scales).map(|(y, scale)| y * scale).collect()
    }
}

fn has_crossed(samples: &Samples, height: &Linear) -> bool {
    let [.., (time, before), (_, after)] = &samples[..] else { return false };
    let starts_on_plane = *time == 0.0 && height.at(before).abs() <= height.noise(before);
    !starts_on_plane && (height.at(before) > 0.0) != (height.at(after) > 0.0)
}

impl System<f64, DVector<f64>> for Scaled<'_> {
    fn system(&self, _: f64, y: &DVector<f64>, rate: &mut DVector<f64>) {
        let (state, dim) = (self.unscaled(y), self.model.dim());
        let mut field = self.model.field_at(&state[..dim]);
        if state.len() > dim {
            field
                .extend(&(self.model.jacobian_at(&state[..dim]) * DMatrix::from_column_slice(dim, dim, &state[dim..])));
        }
        (0..y.len()).for_each(|i| rate[i] = field[i] * self.time_unit / self.scales[i]);
    }

    fn solout(&mut self, time: f64, y: &DVector<f64>, _: &DVector<f64>) -> bool {
        let mut samples = self.samples.borrow_mut();
        if time > 0.0 {
            samples.push((time * self.time_unit, self.unscaled(y)));
        }
        let foreseen = if self.stop.is_some() || samples.len() < 1 << 16 { 1.0 } else { self.horizon / time };
        let too_long = samples.len() as f64 * foreseen * (y.len() + 6) as f64 > limits::STORED_NUMBERS as f64;
        too_long || checkpoint().is_err() || self.stop.is_some_and(|height| has_crossed(&samples, height))
    }
}

/// The solver's own steps from `start`, up to `duration` or the first crossing of `stop`.
pub fn solve(
    model: &Model,
    method: FlowMethod,
    tol: f64,
    start: &[f64],
    duration: f64,
    stop: Option<&Linear>,
) -> Result<Samples> {
    let samples = RefCell::new(vec![(0.0, start.to_vec())]);
    if duration == 0.0 {
        return Ok(samples.into_inner());
    }
    // The solver has one absolute tolerance for all states. One rough series step sizes them, and nothing else is taken from it.
    let sizing =
        if start.len() > model.dim() { Integrator::variational(model, 1e-6) } else { Integrator::new(model, 1e-6) };
    let first = sizing?.run_one(start, duration, |_: &Step| Some(1.0))?;
    first.check()?;
    let scales: Vec<f64> = start
        .iter()
        .zip(&first.state)
        .map(|(a, b)| a.abs().max(b.abs()))
        .map(|s| if s > 0.0 { s } else { 1.0 })
        .collect();
    let horizon = duration / first.time;
    let system = Scaled { model, scales: &scales, time_unit: first.time, horizon, stop, samples: &samples };
    let y = DVector::from_fn(start.len(), |i, _| start[i] / scales[i]);
    let (atol, first_step, never) = (1e-3 * tol, 0.01 * horizon.min(1.0), u32::MAX);
    let sparse = OutputType::Sparse;
    let outcome = if method == FlowMethod::Dop853 {
        Dop853::from_param(
            system, 0.0, horizon, 0.0, y, tol, atol, 0.9, 0.0, 0.333, 6.0, horizon, first_step, never, never, sparse,
        )
        .integrate()
    } else {
        Dopri5::from_param(
            system, 0.0, horizon, 0.0, y, tol, atol, 0.9, 0.04, 0.2, 10.0, horizon, first_step, never, never, sparse,
        )
        .integrate()
    };
    checkpoint()?;
    let mut samples = samples.into_inner();
    let last = samples.len() - 1;
    let (time, end) = samples[last].clone();
    if matches!(outcome, Err(IntegrationError::StepSizeUnderflow { .. })) || end.iter().any(|value| !value.is_finite())
    {
        return Err(singular_orbit(time, &end));
    }
    if let Some(height) = stop.filter(|height| has_crossed(&samples, height)) {
        let (earlier, before) = samples[last - 1].clone();
        let after = |span: f64| {
            solve(model, method, tol, &before, span, None).map(|mut steps| steps.swap_remove(steps.len() - 1).1)
        };
        let ends = ((0.0, height.at(&before)), (time - earlier, height.at(&end)));
        let span = bracketed_root(|span| after(span).map(|state| height.at(&state)), ends.0, ends.1, 0.0)?;
        samples[last] = (earlier + span, after(span)?);
    } else if outcome.is_ok() && (time / duration - 1.0).abs() < 1e-12 {
        samples[last].0 = duration;
    } else {
        return Err(overlong_orbit(start, time));
    }
    Ok(samples)
}
