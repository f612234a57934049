//! A user's boundary conditions, read into a problem.

use std::sync::Arc;

use crate::bvp::ProblemBuilder;
use crate::formula::{Graph, Id, Interpolant, Scope, parse_equation};
use crate::model::Model;
use crate::support::error::{Error, Result};

/// The names of a condition. The scalars are the model's parameters, the conditions' own, and last the duration.
struct ConditionScope<'a> {
    model: &'a Model,
    scalar_names: &'a [String],
    builder: ProblemBuilder,
}

impl ConditionScope<'_> {
    /// Bare states get inputs that no problem has, so that one left outside an integral is noticed.
    const RUNNING: usize = 1 << 30;

    fn is_energy(&self, name: &str) -> bool {
        let taken = self.model.states().iter().chain(self.scalar_names).any(|known| known == name);
        self.model.has_energy() && (name == "energy" || name == "H" && !taken)
    }

    /// The model's time at a τ.
    fn time(&mut self, graph: &mut Graph, tau: Id) -> Id {
        let last = self.scalar_names.len() - 1;
        self.with_builder(graph, |builder| {
            let duration = builder.scalars()[last];
            builder.time(tau, duration)
        })
    }

    fn energy(&mut self, graph: &mut Graph, state: &[Id], tau: Id) -> Id {
        let (model, time) = (self.model, self.time(graph, tau));
        self.with_builder(graph, |builder| {
            builder.of_model_at(model, model.symbolic().energy.as_slice(), state, time)[0]
        })
    }

    /// Lends the parser's graph to the builder.
    fn with_builder<T>(&mut self, graph: &mut Graph, work: impl FnOnce(&mut ProblemBuilder) -> T) -> T {
        std::mem::swap(graph, &mut self.builder.graph);
        let result = work(&mut self.builder);
        std::mem::swap(graph, &mut self.builder.graph);
        result
    }
}

/// The scalar that a name stands for. `T` is the duration unless the model has a `T` of its own.
pub fn scalar_index(model: &Model, scalar_names: &[String], name: &str) -> Option<usize> {
    let duration = (name == "T" && model.state_index("T").is_err()).then_some(scalar_names.len() - 1);
    scalar_names.iter().position(|known| known == name).or(duration)
}

impl Scope for ConditionScope<'_> {
    fn names(&self) -> Vec<String> {
        [self.model.states(), self.scalar_names].concat()
    }

    fn variable(&mut self, graph: &mut Graph, name: &str) -> Option<Id> {
        let model = self.model;
        if let Ok(state) = model.state_index(name) {
            return Some(graph.input(Self::RUNNING + state));
        }
        if let Some(scalar) = scalar_index(model, self.scalar_names, name) {
            return Some(self.with_builder(graph, |builder| builder.scalars()[scalar]));
        }
        let running: Vec<Id> = (0..model.dim()).map(|state| graph.input(Self::RUNNING + state)).collect();
        let tau = graph.input(Self::RUNNING + self.builder.tau_index());
        self.is_energy(name).then(|| self.energy(graph, &running, tau))
    }

    fn implicit(&mut self, graph: &mut Graph, name: &str) -> Option<Id> {
        let tau = graph.input(Self::RUNNING + self.builder.tau_index());
        (name == "t").then(|| self.time(graph, tau))
    }

    fn tables(&self) -> &[Arc<Interpolant>] {
        &self.model.symbolic().tables
    }

    fn call(&mut self, graph: &mut Graph, name: &str, argument: Id) -> Option<Result<Id, String>> {
        let (model, scalars) = (self.model, self.model.dim()..self.model.dim() + self.scalar_names.len());
        if name == "integral" {
            if graph.depends_on(&[argument], |index| index < Self::RUNNING && !scalars.contains(&index)) {
                return Some(Err(
                    "an integral may hold states and parameters, but no values at one τ or other integrals".into(),
                ));
            }
            let integrand =
                graph.import(&graph.clone(), &[argument], |graph, index| graph.input(index % Self::RUNNING))[0];
            return Some(Ok(self.with_builder(graph, |builder| builder.integral(integrand))));
        }
        let state = model.state_index(name).ok();
        if state.is_none() && !self.is_energy(name) {
            return None;
        }
        let Some(tau) = graph.value(argument).filter(|tau| (0.0..=1.0).contains(tau)) else {
            return Some(Err(format!(
                "`{name}` takes a number from 0 to 1, as in `{name}(0)` or `{name}(1)`: τ runs over that range, whatever the duration"
            )));
        };
        let wanted = state.map_or(0..model.dim(), |state| state..state + 1);
        let states: Vec<Id> =
            wanted.map(|state| self.with_builder(graph, |builder| builder.state_at(state, tau))).collect();
        Some(Ok(state.map_or_else(|| self.energy(graph, &states, argument), |_| states[0])))
    }
}

pub fn read(model: &Model, scalar_names: &[String], conditions: &[String], start: f64) -> Result<ProblemBuilder> {
    let mut builder = ProblemBuilder::new(model.dim(), scalar_names.len());
    builder.start_time = start;
    let duration = builder.scalars()[scalar_names.len() - 1];
    builder.flow(model, duration);
    builder.names[model.dim()..][..scalar_names.len()].clone_from_slice(scalar_names);
    let mut graph = std::mem::take(&mut builder.graph);
    let mut scope = ConditionScope { model, scalar_names, builder };
    for (index, text) in conditions.iter().enumerate() {
        let about = |error: Error| error.context(format!("in condition {}", index + 1));
        let condition = parse_equation(&mut graph, text, &mut scope).map_err(about)?;
        if graph.depends_on(&[condition], |index| {
            (ConditionScope::RUNNING..ConditionScope::RUNNING + model.dim()).contains(&index)
        }) {
            let first = &model.states()[0];
            return Err(about(Error::input("a state stands without its time"))
                .with_hint(format!("write `{first}(0)`, `{first}(1)` or `integral({first})`")));
        }
        if graph.depends_on(&[condition], |index| index >= ConditionScope::RUNNING) {
            return Err(about(Error::input("`t` has a meaning only inside `integral`"))
                .with_hint("the first time is `start`, and the last is that plus `duration`"));
        }
        scope.builder.conditions.push(condition);
    }
    scope.builder.graph = graph;
    Ok(scope.builder)
}
