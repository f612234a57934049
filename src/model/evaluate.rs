//! A model with numbers for its parameters, ready to evaluate. Nothing here checks its arguments.

use std::sync::OnceLock;

use nalgebra::{DMatrix, DVector};

use super::{Definition, Model, Symbolic};
use crate::formula::{Graph, Id, Rows, Tape};
use crate::support::simd::Quad;
use crate::support::text::number;
use crate::support::{check, error::Error, error::Result};

pub struct Bound {
    graph: Graph,
    field_nodes: Vec<Id>,
    gradient_nodes: Vec<Id>,
    field: Tape,
    energy: Tape,
    gradient: Tape,
    force: Tape,
    jacobian: OnceLock<Tape>,
    hessian: OnceLock<Tape>,
    conservative: bool,
    within: Option<Vec<[f64; 2]>>,
}

impl Bound {
    pub fn new(definition: &Definition, symbolic: &Symbolic) -> Result<Self> {
        for (name, value) in &definition.params {
            check::finite(&format!("the parameter `{name}`"), *value)?;
        }
        super::builtin::check_params(definition)?;
        let dim = symbolic.states.len();
        let mut graph = Graph::default();
        let mut bind = |roots: &[Id]| {
            graph.import(&symbolic.graph, roots, |graph, index| match index.checked_sub(dim) {
                Some(param) => graph.constant(definition.params[param].1),
                None => graph.input(index),
            })
        };
        let [field_nodes, gradient_nodes, energy, force, mass, ends] = [
            &symbolic.field,
            &symbolic.gradient,
            symbolic.energy.as_slice(),
            &symbolic.force,
            &symbolic.mass,
            &symbolic.within,
        ]
        .map(&mut bind);
        for (mass, name) in Tape::new(&graph, &mass).eval(&[]).into_iter().zip(&symbolic.states) {
            check::positive(&format!("the mass of `{name}`"), mass)?;
        }
        let roots = [&field_nodes[..], &energy].concat();
        if graph.needed(&roots).into_iter().any(|id| graph.value(id).is_some_and(|value| !value.is_finite())) {
            return Err(Error::input("with these parameter values a part of the model is infinite or undefined")
                .with_hint(
                    "look for a division by a parameter that is zero, or a root or logarithm of a negative one",
                ));
        }
        let within: Vec<[f64; 2]> =
            Tape::new(&graph, &ends).eval(&[]).chunks(2).map(|pair| [pair[0], pair[1]]).collect();
        check_box(&within)?;
        Ok(Self {
            field: Tape::new(&graph, &field_nodes),
            energy: Tape::new(&graph, &energy),
            gradient: Tape::new(&graph, &gradient_nodes),
            force: Tape::new(&graph, &force),
            conservative: !energy.is_empty() && force.iter().all(|&id| graph.value(id) == Some(0.0)),
            within: (!within.is_empty()).then_some(within),
            jacobian: OnceLock::new(),
            hessian: OnceLock::new(),
            graph,
            field_nodes,
            gradient_nodes,
        })
    }

    fn derivative(&self, tape: &OnceLock<Tape>, of: &[Id], state: &[f64]) -> DMatrix<f64> {
        let dim = state.len();
        let tape = tape.get_or_init(|| {
            let mut graph = self.graph.clone();
            let entries = graph.jacobian(of, 0..dim);
            Tape::new(&graph, &entries)
        });
        DMatrix::from_row_slice(dim, dim, &tape.eval(state))
    }
}

fn check_box(ranges: &[[f64; 2]]) -> Result<()> {
    match ranges.iter().find(|[low, high]| !(low < high && (high - low).is_finite())) {
        Some(&[low, high]) => Err(Error::input(format!(
            "`within` has the range [{}, {}], and needs finite [low, high] with low below high",
            number(low),
            number(high)
        ))),
        None => Ok(()),
    }
}

impl Model {
    /// Whether the model has an energy, and no force changes it.
    pub(crate) fn is_conservative(&self) -> bool {
        self.0.bound.conservative
    }

    pub(crate) fn within(&self) -> Option<&[[f64; 2]]> {
        self.0.bound.within.as_deref()
    }

    /// The field as expressions of the states alone.
    pub(crate) fn field_graph(&self) -> (&Graph, &[Id]) {
        (&self.0.bound.graph, &self.0.bound.field_nodes)
    }

    pub(crate) fn field_tape(&self) -> &Tape {
        &self.0.bound.field
    }

    pub(crate) fn field_at(&self, state: &[f64]) -> Vec<f64> {
        self.0.bound.field.eval(state)
    }

    pub(crate) fn force_at(&self, state: &[f64]) -> Vec<f64> {
        self.0.bound.force.eval(state)
    }

    pub(crate) fn energy_at(&self, state: &[f64]) -> f64 {
        self.0.bound.energy.value(state)
    }

    /// The energy at evenly spaced states on a line, the last of which is `to`.
    pub(crate) fn energies_towards(&self, from: &[f64], to: &[f64]) -> Vec<f64> {
        let mut rows = Rows::new(&self.0.bound.energy, from.len(), 2);
        let remaining = [Quad([0.875, 0.75, 0.625, 0.5]), Quad([0.375, 0.25, 0.125, 0.0])];
        for (index, (&from, &to)) in from.iter().zip(to).enumerate() {
            rows.input(index).copy_from_slice(&remaining.map(|share| Quad::splat(to) + share * (from - to)));
        }
        rows.eval();
        rows.output(0).iter().flat_map(|energies| energies.0).collect()
    }

    /// A bound on the rounding error of the energy.
    pub(crate) fn energy_noise(&self, state: &[f64]) -> f64 {
        self.0.bound.energy.eval_with_error(state)[0].1
    }

    pub(crate) fn gradient_at(&self, state: &[f64]) -> Vec<f64> {
        self.0.bound.gradient.eval(state)
    }

    pub(crate) fn jacobian_at(&self, state: &[f64]) -> DMatrix<f64> {
        let bound = &self.0.bound;
        bound.derivative(&bound.jacobian, &bound.field_nodes, state)
    }

    pub(crate) fn hessian_at(&self, state: &[f64]) -> DMatrix<f64> {
        let bound = &self.0.bound;
        bound.derivative(&bound.hessian, &bound.gradient_nodes, state)
    }

    /// The state at rest at these coordinates. Its energy is the (effective) potential.
    pub(crate) fn at_rest(&self, coords: &[f64]) -> Option<Vec<f64>> {
        let n = coords.len();
        let mut state = [coords, &vec![0.0; n]].concat();
        for _ in 0..50 {
            let velocity = DVector::from_column_slice(&self.gradient_at(&state)[n..]);
            if velocity.iter().all(|&v| v == 0.0) {
                return Some(state);
            }
            let step = self.hessian_at(&state).view((n, n), (n, n)).into_owned().cholesky()?.solve(&velocity);
            state[n..].iter_mut().zip(&step).for_each(|(p, step)| *p -= step);
            if step.amax() <= 1e-12 * crate::support::vector::max_abs(&state[n..]) {
                return Some(state);
            }
        }
        None
    }

    /// The (effective) potential, or NaN where there is none.
    pub(crate) fn potential_at(&self, coords: &[f64]) -> f64 {
        self.at_rest(coords).map_or(f64::NAN, |state| self.energy_at(&state))
    }
}
