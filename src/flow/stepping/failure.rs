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

/// An explicit method of order p is stable for steps up to about 0.4·p + 1.3 over the fastest decay rate. Accuracy
/// alone keeps them below a third of that, so a step beyond this part of it is limited by stability.
const NEAR_UNSTABLE: f64 = 0.5;

/// Words for a stiff model, if this Jacobian has a decaying mode that holds a method of this order to this step.
pub fn stiffness(jacobian: &DMatrix<f64>, step: f64, order: usize) -> Option<String> {
    let eigenvalues = unsorted_eigenvalues(jacobian).ok()?;
    let decaying = eigenvalues.into_iter().filter(|value| value.re * step.signum() < -NEGLIGIBLE_PART * value.norm());
    let fastest = decaying.map(|value| value.norm()).fold(0.0, f64::max);
    (fastest * step.abs() > NEAR_UNSTABLE * (0.4 * order as f64 + 1.3)).then(|| {
        let (rate, step) = (rounded(fastest, 2), rounded(step.abs(), 2));
        format!(
            "the model is stiff, with a mode that has died out but whose rate of {rate} holds the steps near {step}"
        )
    })
}
