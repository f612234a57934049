//! Why an orbit could not be followed to its end.

use nalgebra::DMatrix;

use crate::numerics::rounding::NEGLIGIBLE_PART;
use crate::numerics::spectrum::unsorted_eigenvalues;
use crate::support::error::Error;
use crate::support::limits;
use crate::support::text::{number, numbers, rounded};

pub enum Failure {
    /// The orbit itself ends: it blows up, or the field is undefined beyond.
    Singular(Error),
    /// The orbit may go on, but the model or the method does not say how.
    Refused(Error),
}

fn leading(state: &[f64]) -> String {
    numbers(&state[..state.len().min(8)])
}

pub fn singular_orbit(time: f64, state: &[f64], cause: Option<String>) -> Error {
    let message = match cause {
        Some(cause) => format!("the orbit cannot be followed past t = {}, where {cause}", number(time)),
        None => format!("the orbit blows up or meets a singularity at t = {}", number(time)),
    };
    Error::convergence(message).with_hint(format!("its last state is {}", leading(state)))
}

pub fn overlong_orbit(start: &[f64], time: f64, cause: Option<String>) -> Error {
    let cause = cause.map(|cause| format!(": {cause}")).unwrap_or_default();
    Error::convergence(format!(
        "the orbit from {} needs more than the limit of {} steps{cause}",
        leading(start),
        limits::STEPS
    ))
    .with_hint(format!("it reached t = {}; take a shorter time", number(time)))
}

/// Accuracy alone keeps steps below a third of the stable ones, so one beyond this part is limited by stability.
const NEAR_UNSTABLE: f64 = 0.5;

/// About the longest step at which an explicit method of an order is stable, times the fastest rate of decay.
pub fn stable_reach(order: usize) -> f64 {
    0.4 * order as f64 + 1.3
}

/// The rate of a decaying mode of this Jacobian that holds a method of this order to this step, if there is one.
pub fn stiff_rate(jacobian: &DMatrix<f64>, step: f64, order: usize) -> Option<f64> {
    let eigenvalues = unsorted_eigenvalues(jacobian).ok()?;
    let decaying = eigenvalues.into_iter().filter(|value| value.re * step.signum() < -NEGLIGIBLE_PART * value.norm());
    Some(decaying.map(|value| value.norm()).fold(0.0, f64::max))
        .filter(|fastest| fastest * step.abs() > NEAR_UNSTABLE * stable_reach(order))
}

/// The same in words.
pub fn stiffness(jacobian: &DMatrix<f64>, step: f64, order: usize) -> Option<String> {
    let (rate, step) = (rounded(stiff_rate(jacobian, step, order)?, 2), rounded(step.abs(), 2));
    Some(format!(
        "the model is stiff, with a mode that has died out but whose rate of {rate} holds the steps near {step}"
    ))
}
