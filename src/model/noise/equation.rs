//! A noisy model as one stochastic differential equation, with numbers for its parameters.

use std::sync::Arc;

use nalgebra::DMatrix;

use super::thermal::Bath;
use super::{Calculus, Process};
use crate::formula::{Graph, Id, Tape};
use crate::model::Model;
use crate::support::error::{Error, Result};

/// dx = drift·dt + Σ column∘dW. The inputs are the states, the time, and then the value of each sea.
pub struct Sde {
    pub graph: Graph,
    /// The model's own states, which those of its Ornstein–Uhlenbeck processes follow.
    pub own: usize,
    /// The rates with no noise at all.
    pub field: Vec<Id>,
    /// In Stratonovich's reading.
    pub drift: Vec<Id>,
    pub columns: Vec<Vec<Id>>,
    /// The places, among all the Wiener processes, of those that act on nothing and have no column.
    pub idle: Vec<usize>,
    /// The standard deviation of each further state.
    pub deviations: Vec<f64>,
    /// The processes that are given by a spectrum.
    pub seas: Vec<Process>,
}

impl Sde {
    fn new(model: &Model) -> Result<Self> {
        let (symbolic, noise, own) = (model.symbolic(), &model.definition().noise, model.dim());
        let processes = || noise.processes.iter().map(|own| own.1.as_ref().filter(|own| own.variance() > 0.0));
        let dim = own + processes().flatten().filter(|own| own.band().is_infinite()).count();
        let (graph, field, drift, columns, idle, deviations, seas) = Default::default();
        let mut sde = Self { graph, own, field, drift, columns, idle, deviations, seas };
        let (graph, mut decays) = (&mut sde.graph, Vec::new());
        let mut inputs: Vec<Id> = (0..own).map(|state| graph.input(state)).collect();
        inputs.extend(model.params().iter().map(|param| graph.constant(param.1)));
        inputs.push(graph.input(dim));
        let zeros = vec![graph.constant(0.0); dim];
        let mut columns: Vec<(Vec<Id>, Calculus)> = Vec::new();
        for process in processes() {
            inputs.push(match process {
                Some(&Process::OrnsteinUhlenbeck { deviation, time }) => {
                    let (state, mut column) = (graph.input(own + decays.len()), zeros.clone());
                    column[own + decays.len()] = graph.constant(deviation * (2.0 / time).sqrt());
                    columns.push((column, Calculus::Ito));
                    decays.push(graph.scale(-1.0 / time, state));
                    sde.deviations.push(deviation);
                    state
                }
                Some(sea) => {
                    sde.seas.push(sea.clone());
                    graph.input(dim + sde.seas.len())
                }
                None => zeros[0],
            });
        }
        let bound = |graph: &mut Graph, roots: &[Id]| graph.import(&symbolic.graph, roots, |_, input| inputs[input]);
        sde.field = [bound(graph, &symbolic.random_field), decays].concat();
        sde.drift = sde.field.clone();
        for (factors, column) in symbolic.noise.iter().zip(&noise.columns) {
            columns.push(([&bound(graph, factors)[..], &zeros[own..]].concat(), column.calculus));
        }
        if let Some(temperature) = model.temperature() {
            let n = model.dof();
            if n == 0 {
                return Err(Error::input("an `ode` has no damping that a temperature could match")
                    .with_hint("give `noise`; with unit friction that is sqrt(2*kT) for each state"));
            }
            let (speeds, forces) =
                (bound(graph, &symbolic.undriven_field[..n]), bound(graph, &symbolic.undriven_force));
            let bath = Bath::new(graph, model, [&speeds, &forces], temperature)?;
            sde.drift[n..own].iter_mut().zip(bath.drift).for_each(|(rate, added)| *rate = graph.add(*rate, added));
            columns.extend(
                bath.columns.iter().map(|column| ([&zeros[..n], column, &zeros[own..]].concat(), Calculus::Ito)),
            );
        }
        sde.idle = (0..columns.len()).filter(|&own| columns[own].0 == zeros).collect();
        for (column, calculus) in columns.into_iter().filter(|own| own.0 != zeros) {
            let turns = if calculus == Calculus::Ito { sde.graph.along(&column, &column) } else { Vec::new() };
            for (rate, turn) in sde.drift.iter_mut().zip(turns) {
                let half = sde.graph.scale(-0.5, turn);
                *rate = sde.graph.add(*rate, half);
            }
            sde.columns.push(column);
        }
        let roots = sde.columns.concat();
        if sde.graph.needed(&roots).into_iter().any(|id| sde.graph.value(id).is_some_and(|own| !own.is_finite())) {
            return Err(Error::input("with these parameter values a part of the noise is infinite or undefined"));
        }
        Ok(sde)
    }

    pub fn dim(&self) -> usize {
        self.field.len()
    }

    /// Copies expressions of the model's own states and the time into a graph with these inputs.
    pub fn import(&self, graph: &mut Graph, from: &Graph, roots: &[Id]) -> Vec<Id> {
        graph.import(from, roots, |graph, input| graph.input(if input < self.own { input } else { self.dim() }))
    }

    /// The inputs at a state and a time, with each process at zero unless the state holds it.
    pub fn inputs(&self, state: &[f64], time: f64) -> Vec<f64> {
        let mut inputs = state.to_vec();
        inputs.resize(self.dim() + 1 + self.seas.len(), 0.0);
        inputs[self.dim()] = time;
        inputs
    }

    /// The Jacobian of the field.
    pub fn jacobian_at(&self, inputs: &[f64]) -> DMatrix<f64> {
        let mut graph = self.graph.clone();
        let entries = graph.jacobian(&self.field, 0..self.dim());
        DMatrix::from_row_slice(self.dim(), self.dim(), &Tape::of_slopes(&graph, &entries).eval_with_limits(inputs))
    }

    /// The noise, with a column for each Wiener process.
    pub fn noise_at(&self, inputs: &[f64]) -> DMatrix<f64> {
        DMatrix::from_vec(self.dim(), self.columns.len(), Tape::new(&self.graph, &self.columns.concat()).eval(inputs))
    }

    pub fn is_autonomous(&self) -> bool {
        !self.graph.depends_on(&[&self.field[..], &self.columns.concat()].concat(), |input| input >= self.dim())
    }
}

impl Model {
    pub(crate) fn sde(&self) -> Result<Arc<Sde>> {
        self.derived(|| Sde::new(self))
    }
}
