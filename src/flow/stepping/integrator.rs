//! A method of integration, with its settings for one field.

use std::sync::Arc;

use pulp::Arch;

use super::handover::Stiffness;
use crate::flow::compile::program::Program;
use crate::flow::compile::source::Source;
use crate::flow::polynomial::MAX_ORDER;
use crate::flow::taylor::kernel::series_order;
use crate::flow::varied::{input_names, with_params_as_states};
use crate::formula::{Graph, Id, Switch, SwitchKind};
use crate::model::Model;
use crate::support::error::Result;
use crate::support::simd::chosen_instruction_set;

/// Each order above the usual one for a tolerance takes this factor off it, since the terms that a longer step leaves
/// out are nearer in size to those that it is judged by.
const TOL_PER_ORDER: f64 = 0.75;

/// A Runge–Kutta pair of Dormand and Prince.
#[derive(Clone, Copy, PartialEq)]
pub enum Pair {
    Dop853,
    Dopri5,
}

impl Pair {
    pub fn order(self) -> usize {
        if self == Self::Dop853 { 8 } else { 5 }
    }
}

/// A method for one field. It is the Taylor method, and the implicit one where an orbit is stiff, unless another is asked for.
#[derive(Clone)]
pub struct Integrator {
    pub(in crate::flow) program: Arc<Program>,
    pub(in crate::flow) tol: f64,
    pub(in crate::flow) order: usize,
    pub(in crate::flow) max_step: f64,
    pub(in crate::flow) may_slide: bool,
    pub(in crate::flow) stiffness: Stiffness,
    pub(in crate::flow) arch: Arch,
    pub(in crate::flow) explicit: Option<(Pair, Model)>,
}

fn source(model: &Model) -> Source {
    let (graph, field) = model.field_graph();
    let mut source = Source::new(graph, field, model.input_names());
    let in_field = graph.switches(field);
    for step in graph.switches(model.energy_nodes()).into_iter().filter(Switch::is_step) {
        source.stepped_energy = Some(model.energy_tape().clone());
        // A step of constant height leaves no trace in the force.
        if let SwitchKind::Branch(kind) = step.kind
            && in_field.iter().all(|known| known.on != step.on || !known.is_step())
        {
            source.field[0] = source.graph.watching(source.field[0], kind, step.on);
        }
    }
    source
}

impl Integrator {
    fn of(program: Arc<Program>, tol: f64) -> Self {
        let (max_step, may_slide) = (f64::INFINITY, false);
        Self {
            program,
            tol,
            order: series_order(tol),
            max_step,
            may_slide,
            stiffness: Stiffness::Detected,
            arch: chosen_instruction_set(),
            explicit: None,
        }
    }

    /// Its orbits cross corners and jumps, and are refused where they would slide.
    pub fn new(model: &Model, tol: f64) -> Result<Self> {
        model.require_noiseless("these methods")?;
        struct Plain(Arc<Program>);
        Ok(Self::of(model.derived(|| Ok(Plain(source(model).compile())))?.0.clone(), tol))
    }

    pub fn tol(&self) -> f64 {
        self.tol
    }

    /// For a field that is no model's own. `names` are those of its states.
    pub fn of_field(graph: &Graph, field: &[Id], names: Vec<String>, tol: f64) -> Self {
        Self::of(Source::new(graph, field, names).compile(), tol)
    }

    /// For the state followed by the values of some parameters.
    pub fn varying(model: &Model, varied: &[usize], tol: f64) -> Self {
        let (mut graph, mut field) =
            with_params_as_states(model, &model.symbolic().graph, &model.symbolic().field, varied);
        field.extend(vec![graph.constant(0.0); varied.len()]);
        Self::of_field(&graph, &field, input_names(model, varied), tol)
    }

    /// For the state followed by one direction that the flow carries along. The model has no switches, and no time.
    pub fn tangent(model: &Model, tol: f64) -> Self {
        let ((graph, field), dim) = (model.field_graph(), model.dim());
        let mut graph = graph.clone();
        let rates = graph.directional(field, |graph, input| graph.input(dim + input));
        Self::of_field(&graph, &[field, &rates].concat(), [model.states(), &model.input_names()].concat(), tol)
    }

    /// For the state followed by the columns of its transition matrix.
    pub fn variational(model: &Model, tol: f64) -> Result<Self> {
        struct Variational(Arc<Program>);
        let compile = || Ok(Variational(Source { variational: true, ..source(model) }.compile()));
        Ok(Self::of(model.derived(compile)?.0.clone(), tol))
    }

    pub(in crate::flow) fn by_pair(self, pair: Pair, model: &Model) -> Self {
        Self { order: pair.order(), explicit: Some((pair, model.clone())), ..self }
    }

    pub(in crate::flow) fn with_stiffness(self, stiffness: Stiffness) -> Self {
        Self { stiffness, ..self }
    }

    /// The Taylor method for the same field.
    pub(in crate::flow) fn by_series(&self, tol: f64) -> Self {
        Self { may_slide: self.may_slide, ..Self::of(self.program.clone(), tol) }
    }

    pub fn with_max_step(self, max_step: Option<f64>) -> Self {
        Self { max_step: max_step.unwrap_or(f64::INFINITY), ..self }
    }

    /// For orbits that are mostly small oscillations. Their terms fall like 1/k!, so the highest order is the cheapest.
    pub fn with_highest_order(self) -> Self {
        Self { order: MAX_ORDER, tol: self.tol * TOL_PER_ORDER.powi((MAX_ORDER - self.order) as i32), ..self }
    }

    /// Lets orbits stick to a switch and slide along it.
    pub fn with_sliding(self) -> Self {
        Self { may_slide: true, ..self }
    }
}
