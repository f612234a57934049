//! A boundary-value problem on [0, 1]: dx/dτ = rate(x, scalars, τ), with conditions on x(0), x(1), the scalars and integrals.

use super::Spline;
use crate::formula::{Branching, Features, Graph, Id, Switch, Tape};
use crate::model::Model;
use crate::numerics::GENERIC_FRACTION;
use crate::numerics::rounding::CLEAR_OF_ERROR;

/// Values with nothing special about them, at which a switch is tested for moving.
const MOVEMENT_TRIALS: usize = 16;

/// A direction in which a solution can move and stay one, as a null vector can be stretched. Newton's method keeps to
/// the plane across it.
pub type Gauge = Box<dyn Fn(&Spline) -> Spline + Send + Sync>;

/// Gathers a problem's expressions. Its inputs are x (or x(0)), the scalars, x(1) and the integrals, in that order.
/// In rates and integrands, τ follows the scalars.
pub struct ProblemBuilder {
    pub graph: Graph,
    pub(super) dim: usize,
    pub(super) scalars: usize,
    pub rates: Vec<Id>,
    pub conditions: Vec<Id>,
    pub(super) integrands: Vec<Id>,
    /// Whether to add the condition that fixes the phase of a periodic orbit.
    pub phase: bool,
    /// Whether the solution is a periodic orbit, whose multipliers are wanted.
    pub is_periodic: bool,
    pub gauges: Vec<Gauge>,
    /// How many of the states are the solution's own, and not variations of them.
    pub(super) own_states: usize,
    /// The model's time at τ = 0.
    pub start_time: f64,
    /// The names of the inputs of the rates, for messages.
    pub names: Vec<String>,
    pub(super) energy: Option<Id>,
}

pub struct Problem {
    /// The scalars that are unknown.
    pub free: Vec<usize>,
    pub conditions: usize,
    pub integrals: usize,
    pub phase: bool,
    pub is_periodic: bool,
    pub gauges: Vec<Gauge>,
    pub own_states: usize,
    /// The rates, then the integrands.
    pub running: Tape,
    /// Their derivatives by x and the free scalars.
    pub running_jacobian: Tape,
    pub boundary: Tape,
    /// The conditions' derivatives by x(1), x(0), the free scalars and the integrals.
    pub boundary_jacobian: Tape,
    /// Of the rates and integrands, or of the conditions if there are no states.
    pub features: Features,
    /// For each switch, whether the τ at which it is met depends on an unknown.
    pub moving_switches: Vec<bool>,
    /// The model's energy, if it holds a switch at which its value may jump.
    pub energy: Option<Tape>,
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
            is_periodic: false,
            gauges: Vec::new(),
            own_states: dim,
            start_time: 0.0,
            names: Vec::new(),
            energy: None,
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
        let index = self.integrands.iter().position(|&known| known == integrand).unwrap_or_else(|| {
            self.integrands.push(integrand);
            self.integrands.len() - 1
        });
        self.graph.input(2 * self.dim + self.scalars + index)
    }

    /// A state at a τ, for a condition. Inside the interval that is its start plus the integral of its rate up to there.
    /// The integrand's jump brings a mesh point to that τ, where collocation is most accurate.
    pub fn state_at(&mut self, state: usize, tau: f64) -> Id {
        if tau == 0.0 || tau == 1.0 {
            return if tau == 0.0 { self.start() } else { self.end() }[state];
        }
        let (now, then, zero) =
            (self.graph.input(self.tau_index()), self.graph.constant(tau), self.graph.constant(0.0));
        let elapsed = self.graph.sub(now, then);
        let rate = self.graph.select(Branching::Step, elapsed, self.rates[state], zero);
        let (start, gained) = (self.start()[state], self.integral(rate));
        self.graph.add(start, gained)
    }

    /// The index of τ among the inputs of rates and integrands.
    pub fn tau_index(&self) -> usize {
        self.dim + self.scalars
    }

    /// The model's time at a τ.
    pub fn time(&mut self, tau: Id, duration: Id) -> Id {
        let (start, elapsed) = (self.graph.constant(self.start_time), self.graph.mul(tau, duration));
        self.graph.add(start, elapsed)
    }

    /// Expressions of the model at a state and a time. The model's parameters are the first scalars.
    pub fn of_model_at(&mut self, model: &Model, roots: &[Id], state: &[Id], time: Id) -> Vec<Id> {
        let inputs = [state, &self.scalars()[..model.params().len()], &[time]].concat();
        self.graph.import(&model.symbolic().graph, roots, |_, index| inputs[index])
    }

    /// For a model that does not depend on time.
    pub fn of_model(&mut self, model: &Model, roots: &[Id], state: &[Id]) -> Vec<Id> {
        let time = self.graph.constant(0.0);
        self.of_model_at(model, roots, state, time)
    }

    pub fn energy(&mut self, model: &Model, state: &[Id]) -> Id {
        self.of_model(model, model.symbolic().energy.as_slice(), state)[0]
    }

    /// Makes the rates those of the model's flow over `duration`.
    pub fn flow(&mut self, model: &Model, duration: Id) {
        let (state, symbolic, tau) = (self.start(), model.symbolic(), self.graph.input(self.tau_index()));
        let time = self.time(tau, duration);
        let field = self.of_model_at(model, &symbolic.field, &state, time);
        self.rates = field.into_iter().map(|rate| self.graph.mul(duration, rate)).collect();
        if symbolic.graph.switches(symbolic.energy.as_slice()).iter().any(Switch::is_step) {
            self.energy = self.of_model_at(model, symbolic.energy.as_slice(), &state, time).pop();
        }
        self.names = model.states().iter().chain(model.params().iter().map(|param| &param.0)).cloned().collect();
        self.names.resize(self.tau_index(), "T".into());
        self.names.push("τ".into());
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

    /// The condition that two angles differ by whole turns.
    pub fn equate_angles(&mut self, left: Id, right: Id) {
        let difference = self.graph.sub(left, right);
        let half = self.graph.scale(0.5, difference);
        let chord = self.graph.call(crate::formula::Function::Sin, half);
        self.conditions.push(self.graph.scale(2.0, chord));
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
        let features = match dim {
            0 => Features::new(&self.graph, &self.conditions, self.names, |_| true),
            _ => {
                let roots = [&running[..], self.energy.as_slice()].concat();
                Features::new(&self.graph, &roots, self.names, |input| input < dim || input == after_scalars)
            }
        };
        let unknowns: Vec<usize> = start_and_free().collect();
        Problem {
            moving_switches: features
                .switches
                .iter()
                .map(|switch| moves(&mut self.graph, switch.on, dim, &unknowns, after_scalars))
                .collect(),
            features,
            energy: self.energy.map(|energy| Tape::new(&self.graph, &[energy])),
            conditions: self.conditions.len(),
            integrals: self.integrands.len(),
            phase: self.phase,
            is_periodic: self.is_periodic,
            gauges: self.gauges,
            own_states: self.own_states,
            running: Tape::new(&self.graph, &running),
            running_jacobian: Tape::of_slopes(&self.graph, &running_jacobian),
            boundary: Tape::new(&self.graph, &self.conditions),
            boundary_jacobian: Tape::of_slopes(&self.graph, &boundary_jacobian),
            free,
        }
    }
}

/// Whether the argument of a switch changes with any unknown. The phase ω·τ·2π/ω of a square wave only seems to.
fn moves(graph: &mut Graph, on: Id, dim: usize, unknowns: &[usize], tau: usize) -> bool {
    let has_state = graph.depends_on(&[on], |input| input < dim);
    if has_state || dim == 0 || !graph.depends_on(&[on], |input| unknowns.contains(&input)) {
        return graph.depends_on(&[on], |input| unknowns.contains(&input));
    }
    let slopes = graph.jacobian(&[on], unknowns.iter().copied());
    let slopes = Tape::new(graph, &slopes);
    (1..=MOVEMENT_TRIALS).any(|trial| {
        let inputs: Vec<f64> = (0..=tau).map(|i| (GENERIC_FRACTION * (trial * (i + 2)) as f64).fract()).collect();
        slopes
            .eval_with_error(&inputs)
            .iter()
            .any(|(slope, noise)| slope.is_nan() || slope.abs() > CLEAR_OF_ERROR * noise)
    })
}
