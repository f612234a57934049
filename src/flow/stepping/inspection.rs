//! The bounds on features, for a stepper that only samples the field. They are tested on its step's polynomial.

use crate::flow::Step;
use crate::formula::{Features, SwitchPoint};

/// The parts of a step at which it is looked at. They are uneven, so that no oscillation looks the same at all of them.
const PLACES: [f64; 5] = [0.0, 0.23, 0.52, 0.79, 1.0];

pub enum Finding {
    /// A narrow feature could hide in the step, unless it is cut to this part.
    TooLong(f64),
    /// The first switch that it crosses.
    Switch(SwitchPoint),
}

/// `start` is the model's time at the start of the orbit, and `dim` its number of states.
pub fn inspect(features: &Features, step: &Step, start: f64, dim: usize) -> Option<Finding> {
    if features.is_empty() {
        return None;
    }
    let inputs = |theta: f64| [&step.state(theta)[..dim], &[start + step.time(theta)]].concat();
    let samples = PLACES.map(|place| features.sample(inputs(place)));
    let demand = if features.pole(&samples).is_some() { f64::INFINITY } else { features.demand(&samples, None) };
    if demand > 1.0 {
        return Some(Finding::TooLong(1.0 / (2.0 * demand).min(8.0)));
    }
    let points = features.switch_points(inputs, &PLACES, &samples, &vec![0.0; features.switches.len()]);
    // To start on a switch is not to cross it.
    points.into_iter().find(|point| step.start_time != 0.0 || point.place > 0.0).map(Finding::Switch)
}
