//! Orbits from one state at many values of a parameter. The parameter is made a state that never changes, so that they
//! share the lanes.

use crate::flow::{EventHandler, Integrator, Outcome, Shot, Step, Stopper, Stops};
use crate::model::Model;
use crate::support::error::Result;
use crate::support::text::number;

/// What becomes of the orbit at one value.
#[derive(Clone, Copy)]
pub struct Trial {
    pub value: f64,
    /// When it reaches the section, if it does.
    pub arrival: Option<f64>,
    /// How near it comes to the section.
    pub clearance: f64,
    pub is_singular: bool,
}

impl Trial {
    pub fn escapes(&self) -> bool {
        self.arrival.is_some()
    }
}

struct Approach<'a> {
    sweep: &'a Sweep<'a>,
    stopper: Stopper<'a>,
    clearance: f64,
}

impl EventHandler for Approach<'_> {
    fn on_step(&mut self, step: &Step) -> Option<f64> {
        self.clearance = self.sweep.stop.clearance(step, self.sweep.start, self.clearance);
        self.stopper.on_step(step)
    }
}

/// The question that is asked at each value.
pub struct Sweep<'a> {
    pub model: &'a Model,
    pub param: usize,
    /// The parameter is this sign times a value, so that the search always rises.
    pub sense: f64,
    pub state: &'a [f64],
    pub stop: &'a Stops,
    pub start: f64,
    pub time: f64,
}

impl Sweep<'_> {
    pub fn integrator(&self, tol: f64) -> Integrator {
        Integrator::varying(self.model, &[self.param], tol).with_sliding()
    }

    pub fn trials(&self, integrator: &Integrator, values: impl IntoIterator<Item = f64>) -> Result<Vec<Trial>> {
        let values: Vec<f64> = values.into_iter().collect();
        let shot = |&value: &f64| {
            let approach =
                Approach { sweep: self, stopper: Stopper::new(self.stop, self.start), clearance: f64::INFINITY };
            Shot::new([self.state, &[self.sense * value]].concat(), self.time, approach).starting_at(self.start)
        };
        let trial = |(shot, &value): (Shot<Approach>, &f64)| {
            let name = &self.model.params()[self.param].0;
            shot.check_known().map_err(|error| error.context(format!("at {name} = {}", number(self.sense * value))))?;
            Ok(Trial {
                value,
                arrival: (shot.outcome == Outcome::Stopped).then_some(self.start + shot.time),
                clearance: shot.handler.clearance,
                is_singular: shot.outcome == Outcome::Singular,
            })
        };
        integrator.run(values.iter().map(shot))?.into_iter().zip(&values).map(trial).collect()
    }
}
