//! A boundary-value problem on [0, 1]: dx/dτ = rate(x, scalars), with conditions on x(0), x(1), the scalars and integrals.

use crate::formula::{Graph, Id, Tape};
use crate::model::Model;

/// Gathers a problem's expressions. Its inputs are x (or x(0)), the scalars, x(1) and the integrals, in that order.
pub struct ProblemBuilder {
    pub graph: Graph,
    dim: usize,
    scalars: usize,
    pub rates: Vec<Id>,
    pub conditions: Vec<Id>,
    integrands: Vec<Id>,
    /// Whether to add the condition that fixes the phase of a periodic orbit.
    pub phase: bool,
}

pub struct Problem {
    /// The scalars that are unknown.
    pub free: Vec<usize>,
    pub conditions: usize,
    pub integrals: usize,
    pub phase: bool,
    /// The rates, then the integrands.
    pub running: Tape,
    /// Their derivatives by x and the free scalars.
    pub running_jacobian: Tape,
    pub boundary: Tape,
    /// The conditions' derivatives by x(1), x(0), the free scalars and the integrals.
    pub boundary_jacobian: Tape,
}

impl ProblemBuilder {
    pub fn new(dim: usize, scalars: usize) -> Self {
        Self {
            graph: Graph::default(),
            dim,
            scalars,
            rates: vec![],
            conditions: vec![],
            integrands: vec![],
            phase: false,
        }
    }

    fn inputs(&mut self, first: usize, count: usize) -> Vec<Id> {
        (first..first + count).map(|index| self.graph.input(index)).collect()
    }

    /// x in rates and integrands, and x(0) in conditions.
    pub fn start(&mut self) -> Vec<Id> {
        self.inputs(0, self.dim)
    }

    pub fn scalars(&mut self) -> Vec<Id> {
        self.inputs(self.dim, self.scalars)
    }

    pub fn end(&mut self) -> Vec<Id> {
        self.inputs(self.dim + self.scalars, self.dim)
    }

    pub fn integral(&mut self, integrand: Id) -> Id {
        self.integrands.push(integrand);
        self.graph.input(2 * self.dim + self.scalars + self.integrands.len() - 1)
    }

    /// Expressions of the model at a state. The model's parameters are the first scalars.
    pub fn of_model(&mut self, model: &Model, roots: &[Id], state: &[Id]) -> Vec<Id> {
        let inputs = [state, &self.scalars()].concat();
        self.graph.import(&model.symbolic().graph, roots, |_, index| inputs[index])
    }

    pub fn energy(&mut self, model: &Model, state: &[Id]) -> Id {
        self.of_model(model, model.symbolic().energy.as_slice(), state)[0]
    }

    /// Makes the rates those of the model's flow over `duration`.
    pub fn flow(&mut self, model: &Model, duration: Id) {
        let state = self.start();
        self.rates = self
            .of_model(model, &model.symbolic().field, &state)
            .into_iter()
            .map(|rate| self.graph.mul(duration, rate))
            .collect();
    }

    /// `normal·(state − point)`.
    pub fn height(&mut self, state: &[Id], point: &[f64], normal: &[f64]) -> Id {
        let mut terms = Vec::new();
        for ((&x, &origin), &factor) in state.iter().zip(point).zip(normal) {
            let origin = self.graph.constant(origin);
            let offset = self.graph.sub(x, origin);
            terms.push(self.graph.scale(factor, offset));
        }
        self.graph.sum(terms)
    }

    pub fn equate(&mut self, left: Id, right: Id) {
        let difference = self.graph.sub(left, right);
        self.conditions.push(difference);
    }

    pub fn build(mut self, free: Vec<usize>) -> Problem {
        let (dim, after_scalars) = (self.dim, self.dim + self.scalars);
        let start_and_free = || (0..dim).chain(free.iter().map(|scalar| dim + scalar));
        let running = [self.rates, self.integrands.clone()].concat();
        let running_jacobian = self.graph.jacobian(&running, start_and_free());
        let integrals = after_scalars + dim..after_scalars + dim + self.integrands.len();
        let boundary_jacobian = self
            .graph
            .jacobian(&self.conditions, (after_scalars..after_scalars + dim).chain(start_and_free()).chain(integrals));
        Problem {
            conditions: self.conditions.len(),
            integrals: self.integrands.len(),
            phase: self.phase,
            running: Tape::new(&self.graph, &running),
            running_jacobian: Tape::new(&self.graph, &running_jacobian),
            boundary: Tape::new(&self.graph, &self.conditions),
            boundary_jacobian: Tape::new(&self.graph, &boundary_jacobian),
            free,
        }
    }
}
