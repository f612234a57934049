//! A model with numbers for its parameters, ready to evaluate. Nothing here checks its arguments.

use std::borrow::Cow;
use std::sync::{Arc, OnceLock};

use nalgebra::{DMatrix, DVector};

use super::{Definition, Model, Symbolic};
use crate::formula::{Features, Graph, Id, Rows, Tape};
use crate::support::simd::Quad;
use crate::support::text::number;
use crate::support::{check, error::Error, error::Result};

/// The inputs are the states, and then the time if anything depends on it.
pub struct Bound {
    graph: Graph,
    field_nodes: Vec<Id>,
    energy_nodes: Vec<Id>,
    gradient_nodes: Vec<Id>,
    force_nodes: Vec<Id>,
    field: Tape,
    energy: Tape,
    gradient: Tape,
    force: Tape,
    jacobian: OnceLock<Tape>,
    hessian: OnceLock<Tape>,
    conservative: bool,
    autonomous: bool,
    driven: bool,
    noisy: bool,
    angles: Vec<usize>,
    within: Option<Vec<[f64; 2]>>,
}

impl Bound {
    pub fn new(definition: &Definition, symbolic: &Symbolic) -> Result<Self> {
        for (name, value) in &definition.params {
            check::finite(&format!("the parameter `{name}`"), *value)?;
        }
        if let Some(temperature) = definition.temperature().filter(|&own| own < 0.0) {
            return Err(Error::input(format!("`temperature` is {}, and must not be negative", number(temperature))));
        }
        super::builtin::check_params(definition)?;
        let dim = symbolic.states.len();
        let mut graph = Graph::default();
        let mut bind = |roots: &[Id]| {
            graph.import(&symbolic.graph, roots, |graph, index| match index.checked_sub(dim) {
                Some(param) if param < definition.params.len() => graph.constant(definition.params[param].1),
                Some(_) => graph.input(index - definition.params.len()),
                None => graph.input(index),
            })
        };
        let [field_nodes, gradient_nodes, energy, force, mass, pivots, ends, drive, random, noise] = [
            &symbolic.field[..],
            &symbolic.gradient,
            symbolic.energy.as_slice(),
            &symbolic.force,
            &symbolic.mass,
            &symbolic.pivots,
            &symbolic.within,
            &symbolic.drive,
            &if definition.noise.processes.is_empty() { Vec::new() } else { symbolic.random_field.clone() },
            &symbolic.noise.concat(),
        ]
        .map(&mut bind);
        for (mass, name) in Tape::new(&graph, &mass).eval(&[]).into_iter().zip(&symbolic.states) {
            check::positive(&format!("the mass of `{name}`"), mass)?;
        }
        if !pivots.is_empty() {
            super::lagrangian::check_mass(&Tape::new(&graph, &pivots), &symbolic.states[..dim / 2])?;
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
        let autonomous = !graph.depends_on(&roots, |index| index == dim);
        let (field, coords) = (Tape::new(&graph, &field_nodes), if energy.is_empty() { dim } else { dim / 2 });
        let is_alive =
            |process: usize| definition.noise.processes[process].1.as_ref().is_some_and(|own| own.variance() > 0.0);
        Ok(Self {
            autonomous,
            noisy: definition.temperature() > Some(0.0)
                || noise.iter().any(|&id| graph.value(id) != Some(0.0))
                || graph.depends_on(&random, |input| input > dim && is_alive(input - dim - 1)),
            driven: definition.has_drive() && drive.iter().any(|&id| graph.value(id) != Some(0.0)),
            angles: super::angles::checked(definition, &symbolic.states[..coords], &field, dim)?,
            field,
            energy: Tape::new(&graph, &energy),
            gradient: Tape::new(&graph, &gradient_nodes),
            force: Tape::new(&graph, &force),
            conservative: autonomous && !energy.is_empty() && force.iter().all(|&id| graph.value(id) == Some(0.0)),
            within: (!within.is_empty()).then_some(within),
            jacobian: OnceLock::new(),
            hessian: OnceLock::new(),
            graph,
            field_nodes,
            energy_nodes: energy,
            gradient_nodes,
            force_nodes: force,
        })
    }

    /// The inputs of the tapes.
    #[inline]
    fn inputs<'a>(&self, state: &'a [f64], time: f64) -> Cow<'a, [f64]> {
        if self.autonomous { state.into() } else { [state, &[time]].concat().into() }
    }

    fn derivative_tape<'a>(&self, tape: &'a OnceLock<Tape>, of: &[Id]) -> &'a Tape {
        tape.get_or_init(|| {
            let mut graph = self.graph.clone();
            let entries = graph.jacobian(of, 0..self.field_nodes.len());
            Tape::of_slopes(&graph, &entries)
        })
    }

    fn derivative(&self, tape: &OnceLock<Tape>, of: &[Id], state: &[f64], time: f64) -> DMatrix<f64> {
        let entries = self.derivative_tape(tape, of).eval_with_limits(&self.inputs(state, time));
        DMatrix::from_row_slice(state.len(), state.len(), &entries)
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

    /// The indices of the coordinates of period 2π.
    pub(crate) fn angles(&self) -> &[usize] {
        &self.0.bound.angles
    }

    pub(crate) fn within(&self) -> Option<&[[f64; 2]]> {
        self.0.bound.within.as_deref()
    }

    /// Whether nothing depends on time. What takes no time below is for such models, and takes t = 0 for others.
    pub(crate) fn is_autonomous(&self) -> bool {
        self.0.bound.autonomous
    }

    /// Whether it has a drive that is not zero with these parameters.
    pub(crate) fn is_driven(&self) -> bool {
        self.0.bound.driven
    }

    /// Whether it has noise that is not zero with these parameters.
    pub(crate) fn is_noisy(&self) -> bool {
        self.0.bound.noisy
    }

    /// The field as expressions of the states and, after them, the time.
    pub(crate) fn field_graph(&self) -> (&Graph, &[Id]) {
        (&self.0.bound.graph, &self.0.bound.field_nodes)
    }

    /// The energy in the graph of the field, if there is one.
    pub(crate) fn energy_nodes(&self) -> &[Id] {
        &self.0.bound.energy_nodes
    }

    /// What changes the energy, in the same graph.
    pub(super) fn force_nodes(&self) -> &[Id] {
        &self.0.bound.force_nodes
    }

    /// The names of the inputs of [`Self::field_graph`].
    pub(crate) fn input_names(&self) -> Vec<String> {
        [self.states(), &["t".into()]].concat()
    }

    /// The narrow features and the switches of the field and the energy. Their inputs are a state and the time.
    pub(crate) fn features(&self) -> Result<Arc<Features>> {
        let Bound { graph, field_nodes, energy_nodes, .. } = &self.0.bound;
        self.derived(|| {
            Ok(Features::new(graph, &[&field_nodes[..], energy_nodes].concat(), self.input_names(), |_| true))
        })
    }

    pub(crate) fn field_tape(&self) -> &Tape {
        &self.0.bound.field
    }

    pub(crate) fn energy_tape(&self) -> &Tape {
        &self.0.bound.energy
    }

    pub(crate) fn field_at(&self, state: &[f64]) -> Vec<f64> {
        self.timed_field(state, 0.0)
    }

    pub(crate) fn timed_field(&self, state: &[f64], time: f64) -> Vec<f64> {
        self.0.bound.field.eval_with_limits(&self.0.bound.inputs(state, time))
    }

    pub(crate) fn force_at(&self, state: &[f64]) -> Vec<f64> {
        self.0.bound.force.eval(&self.0.bound.inputs(state, 0.0))
    }

    pub(crate) fn energy_at(&self, state: &[f64]) -> f64 {
        self.timed_energy(state, 0.0)
    }

    pub(crate) fn timed_energy(&self, state: &[f64], time: f64) -> f64 {
        let (energy, inputs) = (&self.0.bound.energy, self.0.bound.inputs(state, time));
        Some(energy.value(&inputs))
            .filter(|value| !value.is_nan())
            .unwrap_or_else(|| energy.eval_with_limits(&inputs)[0])
    }

    /// The energy at evenly spaced states on a line, the last of which is `to`.
    pub(crate) fn energies_towards(&self, from: &[f64], to: &[f64]) -> Vec<f64> {
        let mut rows = Rows::new(&self.0.bound.energy, from.len(), 2);
        let remaining = [Quad([0.875, 0.75, 0.625, 0.5]), Quad([0.375, 0.25, 0.125, 0.0])];
        for (index, (&from, &to)) in from.iter().zip(to).enumerate() {
            rows.input(index).copy_from_slice(&remaining.map(|fraction| Quad::splat(to) + fraction * (from - to)));
        }
        rows.eval();
        rows.output(0).iter().flat_map(|energies| energies.0).collect()
    }

    /// A bound on the rounding error of the energy.
    pub(crate) fn energy_noise(&self, state: &[f64]) -> f64 {
        self.0.bound.energy.eval_with_error(&self.0.bound.inputs(state, 0.0))[0].1
    }

    pub(crate) fn gradient_at(&self, state: &[f64]) -> Vec<f64> {
        self.0.bound.gradient.eval_with_limits(&self.0.bound.inputs(state, 0.0))
    }

    pub(crate) fn jacobian_at(&self, state: &[f64]) -> DMatrix<f64> {
        self.timed_jacobian(state, 0.0)
    }

    pub(crate) fn timed_jacobian(&self, state: &[f64], time: f64) -> DMatrix<f64> {
        let bound = &self.0.bound;
        bound.derivative(&bound.jacobian, &bound.field_nodes, state, time)
    }

    /// A bound on the rounding of each entry of the Jacobian.
    pub(crate) fn jacobian_noise(&self, state: &[f64]) -> DMatrix<f64> {
        let bound = &self.0.bound;
        let entries =
            bound.derivative_tape(&bound.jacobian, &bound.field_nodes).eval_with_error(&bound.inputs(state, 0.0));
        DMatrix::from_fn(state.len(), state.len(), |i, j| entries[i * state.len() + j].1)
    }

    pub(crate) fn hessian_at(&self, state: &[f64]) -> DMatrix<f64> {
        let bound = &self.0.bound;
        bound.derivative(&bound.hessian, &bound.gradient_nodes, state, 0.0)
    }

    /// The state at rest at these coordinates. Its energy is the (effective) potential.
    pub(crate) fn at_rest(&self, coords: &[f64]) -> Option<Vec<f64>> {
        self.moving(coords, &vec![0.0; coords.len()])
    }

    /// The state at these coordinates with these velocities, by Newton's method on the momenta.
    pub(super) fn moving(&self, coords: &[f64], velocities: &[f64]) -> Option<Vec<f64>> {
        let n = coords.len();
        let mut state = [coords, &vec![0.0; n]].concat();
        for _ in 0..50 {
            let velocity = DVector::from_vec(crate::numerics::vector::sub(&self.gradient_at(&state)[n..], velocities));
            if velocity.iter().all(|&v| v == 0.0) {
                return Some(state);
            }
            let step = self.hessian_at(&state).view((n, n), (n, n)).into_owned().cholesky()?.solve(&velocity);
            state[n..].iter_mut().zip(&step).for_each(|(p, step)| *p -= step);
            if step.amax() <= 1e-12 * crate::numerics::vector::max_abs(&state[n..]) {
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
