//! A model at rest: the equations of its equilibria, in as few unknowns as the formulas allow.
//!
//! Where the energy is quadratic in the momenta, those at rest follow from the coordinates. What is left is the force
//! on a body that is held still, with whatever part of `force` does not vanish there.

use std::sync::Arc;

use nalgebra::DMatrix;

use super::Model;
use crate::formula::{Graph, Id, Node, Tape};
use crate::numerics::affine::VARIABLES;
use crate::numerics::quadrature::gauss_legendre;
use crate::numerics::vector::{dot, lerp, sub};
use crate::support::error::Result;

/// Nodes of the rule for the work of a force along a line, which then orders wells and draws a smooth curve.
const WORK_NODES: usize = 48;

pub struct Statics {
    pub graph: Graph,
    /// These vanish at an equilibrium. Their inputs are the coordinates, or else all the states.
    pub nodes: Vec<Id>,
    pub tape: Tape,
    pub jacobian: Tape,
    /// The momenta at rest, if they are no unknowns.
    momenta: Option<Tape>,
    /// The derivative of the velocities by the momenta, at a state.
    mobility: Tape,
    /// Where that has a determinant that may vanish, the determinant. Other momenta would be at rest there too.
    pub determinant: Option<Tape>,
    /// Whether `force` may act on a body at rest.
    pub is_loaded: bool,
    work_rule: (Vec<f64>, Vec<f64>),
}

/// Solves `matrix·x + offsets = 0` for each column of offsets by elimination on the formulas, and gives the determinant too.
pub(super) fn solve(graph: &mut Graph, mut matrix: Vec<Id>, mut offsets: Vec<Vec<Id>>) -> Option<(Vec<Vec<Id>>, Id)> {
    let (n, mut determinant, zero) = (offsets.len(), graph.constant(1.0), graph.constant(0.0));
    for k in 0..n {
        determinant = graph.mul(determinant, Some(matrix[k * n + k]).filter(|&pivot| pivot != zero)?);
        for row in (0..n).filter(|&row| row != k) {
            let factor = graph.div(matrix[row * n + k], matrix[k * n + k]);
            let mut less = |own: Id, pivot: Id| {
                let term = graph.mul(factor, pivot);
                graph.sub(own, term)
            };
            offsets[row] = offsets[row].iter().zip(&offsets[k]).map(|(&own, &pivot)| less(own, pivot)).collect();
            (k + 1..n)
                .for_each(|column| matrix[row * n + column] = less(matrix[row * n + column], matrix[k * n + column]));
        }
    }
    for (k, row) in offsets.iter_mut().enumerate() {
        for own in row {
            let quotient = graph.div(*own, matrix[k * n + k]);
            *own = graph.scale(-1.0, quotient);
        }
    }
    Some((offsets, determinant))
}

impl Statics {
    fn new(model: &Model) -> Self {
        let (mut source, field) = (model.field_graph().0.clone(), model.field_graph().1);
        let (mut graph, n) = (Graph::default(), if model.has_energy() { model.dof() } else { 0 });
        let mobility = source.jacobian(&field[..n], n..2 * n);
        let with = |graph: &mut Graph, roots: &[Id], momenta: &[Id]| {
            graph.import(&source, roots, |graph, input| match input.checked_sub(n).and_then(|i| momenta.get(i)) {
                Some(&momentum) => momentum,
                // What is asked of a model that depends on time is asked at t = 0.
                None if input == field.len() => graph.constant(0.0),
                None => graph.input(input),
            })
        };
        let zeros = vec![graph.constant(0.0); n];
        let (matrix, drift) = (with(&mut graph, &mobility, &zeros), with(&mut graph, &field[..n], &zeros));
        let is_quadratic = n > 0 && !source.depends_on(&mobility, |input| (n..2 * n).contains(&input));
        let rest = match is_quadratic {
            true if n <= VARIABLES => solve(&mut graph, matrix, drift.iter().map(|&own| vec![own]).collect())
                .map(|(momenta, own)| (momenta.concat(), Some(own))),
            true if drift == zeros => Some((zeros.clone(), None)),
            _ => None,
        };
        let (momenta, determinant) = rest.unwrap_or_default();
        let nodes = with(&mut graph, &field[momenta.len()..], &momenta);
        let loads = with(&mut graph, model.force_nodes(), &momenta);
        let is_loaded = loads != zeros;
        let is_uniform = momenta.len() == n && loads.iter().all(|&id| graph.value(id).is_some());
        let jacobian = graph.jacobian(&nodes, 0..nodes.len());
        // The inverse of a mass matrix is never singular.
        let may_vanish = |&id: &Id| graph.value(id).is_none() && model.symbolic().pivots.is_empty();
        Self {
            tape: Tape::new(&graph, &nodes),
            jacobian: Tape::of_slopes(&graph, &jacobian),
            momenta: (!momenta.is_empty()).then(|| Tape::new(&graph, &momenta)),
            mobility: Tape::new(&source, &mobility),
            determinant: determinant.filter(may_vanish).map(|id| Tape::new(&graph, &[id])),
            is_loaded,
            work_rule: if is_loaded {
                gauss_legendre(if is_uniform { 1 } else { WORK_NODES })
            } else {
                Default::default()
            },
            graph,
            nodes,
        }
    }

    /// The number of unknowns.
    pub fn dim(&self) -> usize {
        self.nodes.len()
    }

    pub fn jacobian_at(&self, point: &[f64]) -> DMatrix<f64> {
        DMatrix::from_row_slice(point.len(), point.len(), &self.jacobian.eval_with_limits(point))
    }

    /// The whole state at some values of the unknowns.
    pub fn state(&self, point: &[f64]) -> Vec<f64> {
        let momenta = self.momenta.iter().flat_map(|momenta| momenta.eval(point));
        // Adding zero turns −0 into 0.
        point.iter().copied().chain(momenta).map(|value| value + 0.0).collect()
    }

    /// The inverse of the mass matrix at a state.
    pub fn mobility(&self, state: &[f64]) -> DMatrix<f64> {
        DMatrix::from_row_slice(state.len() / 2, state.len() / 2, &self.mobility.eval(&[state, &[0.0]].concat()))
    }

    /// The state at rest at these coordinates of a model that has an energy.
    pub fn rest(&self, model: &Model, coords: &[f64]) -> Option<Vec<f64>> {
        if self.momenta.is_some() { Some(self.state(coords)) } else { model.at_rest(coords) }
    }

    /// The whole force on a body that is held at these coordinates.
    pub fn force(&self, model: &Model, coords: &[f64]) -> Option<Vec<f64>> {
        let force = match self.momenta {
            Some(_) => self.tape.eval(coords),
            None => self.tape.eval(&model.at_rest(coords)?).split_off(coords.len()),
        };
        force.iter().all(|value| value.is_finite()).then_some(force)
    }

    /// The rate at which that force falls with the coordinates.
    pub fn stiffness(&self, model: &Model, coords: &[f64]) -> Option<DMatrix<f64>> {
        let stiffness = if self.momenta.is_some() {
            -self.jacobian_at(coords)
        } else {
            // The momenta follow the position, so it is a Schur complement.
            let (full, n) = (self.jacobian_at(&model.at_rest(coords)?), coords.len());
            let block = |row: usize, column: usize| full.view((row * n, column * n), (n, n)).into_owned();
            block(1, 1) * block(0, 1).lu().solve(&block(0, 0))? - block(1, 0)
        };
        stiffness.iter().all(|value| value.is_finite()).then_some(stiffness)
    }

    /// The work of `force` on a body that is moved slowly along a straight line, and the sum of its parts' sizes.
    pub fn work(&self, model: &Model, from: &[f64], to: &[f64]) -> (f64, f64) {
        let power = |part: f64| {
            self.rest(model, &lerp(from, to, part))
                .map_or(f64::NAN, |state| dot(&model.force_at(&state), &sub(to, from)))
        };
        let terms = self.work_rule.0.iter().zip(&self.work_rule.1).map(|(&part, weight)| weight * power(part));
        terms.fold((0.0, 0.0), |(sum, size), term| (sum + term, size + term.abs()))
    }
}

impl Model {
    pub(crate) fn statics(&self) -> Result<Arc<Statics>> {
        self.derived(|| Ok(Statics::new(self)))
    }

    /// How many leading states give a place: the coordinates, or all the states of an `ode`.
    pub(crate) fn positions(&self) -> usize {
        if self.has_energy() { self.dof() } else { self.dim() }
    }
}

/// False where `force` plainly vanishes at rest, which is far quicker to tell than the statics are to make.
pub fn may_be_loaded(model: &Model) -> bool {
    let ((source, field), n, mut graph) = (model.field_graph(), model.dof(), Graph::default());
    let roots = [model.force_nodes(), &field[..n]].concat();
    let at_rest = |graph: &mut Graph, input: usize| if input < n { graph.input(input) } else { graph.constant(0.0) };
    !model.is_conservative() && graph.import(source, &roots, at_rest).iter().any(|&id| graph.value(id) != Some(0.0))
}

pub fn has_linear_force(model: &Model) -> bool {
    let graph = model.field_graph().0;
    graph.needed(model.force_nodes()).into_iter().all(|id| match graph.node(id) {
        Node::Mul(factor, _) => graph.value(factor).is_some(),
        node => matches!(node, Node::Constant(_) | Node::Input(_) | Node::Add(..)),
    })
}
