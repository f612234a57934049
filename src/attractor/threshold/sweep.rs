//! Orbits from one state at many values of a parameter. The parameter is made a state that never changes, so that they
//! share the lanes.

use crate::flow::{Crossing, EventHandler, Integrator, Outcome, Planes, Shot, Step};
use crate::formula::Graph;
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
    planes: &'a Planes,
    crossing: Crossing<'a>,
    clearance: f64,
}

impl EventHandler for Approach<'_> {
    fn on_step(&mut self, step: &Step) -> Option<f64> {
        self.clearance = self.planes.clearance(step, self.clearance);
        self.crossing.on_step(step)
    }
}

/// The question that is asked at each value.
pub struct Sweep<'a> {
    pub model: &'a Model,
    pub param: usize,
    pub state: &'a [f64],
    pub stop: Planes,
    pub start: f64,
    pub time: f64,
}

impl Sweep<'_> {
    pub fn integrator(&self, tol: f64) -> Integrator {
        let (model, dim, mut graph) = (self.model, self.model.dim(), Graph::default());
        let symbolic = model.symbolic();
        let mut field = graph.import(&symbolic.graph, &symbolic.field, |graph, input| match input.checked_sub(dim) {
            None => graph.input(input),
            Some(param) if param == self.param => graph.input(dim),
            Some(param) if param < model.params().len() => graph.constant(model.params()[param].1),
            Some(_) => graph.input(dim + 1),
        });
        field.push(graph.constant(0.0));
        let names = [model.states(), &[model.params()[self.param].0.clone(), "t".into()]].concat();
        Integrator::of_field(&graph, &field, names, tol).with_sliding()
    }

    pub fn trials(&self, integrator: &Integrator, values: impl IntoIterator<Item = f64>) -> Result<Vec<Trial>> {
        let values: Vec<f64> = values.into_iter().collect();
        let shot = |&value: &f64| {
            let approach =
                Approach { planes: &self.stop, crossing: Crossing::new(&self.stop), clearance: f64::INFINITY };
            Shot::new([self.state, &[value]].concat(), self.time, approach).starting_at(self.start)
        };
        let trial = |(shot, &value): (Shot<Approach>, &f64)| {
            let name = &self.model.params()[self.param].0;
            shot.check_known().map_err(|error| error.context(format!("at {name} = {}", number(value))))?;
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
