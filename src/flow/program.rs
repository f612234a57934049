//! A vector field as operations on Taylor series, with the guards that limit its steps.

use std::sync::{Arc, OnceLock};

use super::guard::{Guard, Held};
use super::sliding::{Slide, Slides};
use crate::formula::{Function, Graph, Id, Tape};

/// A row of series coefficients. The states come first.
pub type Slot = usize;

/// A linear combination of slots, and a constant.
#[derive(Clone, Debug, Default)]
pub struct Form {
    pub terms: Vec<(Slot, f64)>,
    pub constant: f64,
}

#[derive(Clone, Debug)]
pub enum Op {
    Linear(Form),
    Product(Slot, Slot),
    Square(Slot),
    Power(Slot, f64),
    /// A power that is positive and no whole number. While its base is no more than `floor`, it is held constant.
    Root {
        base: Slot,
        exponent: f64,
        floor: Held,
    },
    /// `function(argument)`, whose derivative is `factor * slope`. Only lower orders of `slope` are read,
    /// so it may be a later slot.
    Chain {
        function: Function,
        argument: Slot,
        slope: Slot,
        factor: f64,
    },
    /// `function(argument)`, which equals `form`. The function gives the value where the form's would cancel.
    Tail {
        function: Function,
        argument: Slot,
        form: Form,
    },
    /// The branch that the orbit is on, of the switch on `argument`.
    Select {
        argument: Slot,
        piece: Held,
        below: Form,
        above: Form,
    },
    /// A number that belongs to the piece of a table that `argument` is in.
    Coefficient {
        argument: Slot,
        value: Held,
    },
    Scaled(Held, Slot),
}

/// The expressions that a program is made from. Their inputs are the states and then the time.
pub struct Source {
    pub graph: Graph,
    pub field: Vec<Id>,
    pub names: Vec<String>,
    /// Whether the columns of the state transition matrix follow the state.
    pub variational: bool,
    /// The energy, if it holds a switch at which its value may jump.
    pub stepped_energy: Option<Tape>,
}

pub struct Program {
    /// Operation `i` fills slot `rates.len() + i`.
    pub ops: Vec<Op>,
    pub rates: Vec<Form>,
    /// In the order of their arguments' slots.
    pub guards: Vec<Guard>,
    /// For each slot, the guard of its operation.
    pub guard_of: Vec<Option<usize>>,
    /// The held numbers with which an orbit starts.
    pub held: Vec<f64>,
    /// Whether the time is carried as one more state, the last.
    pub has_clock: bool,
    /// Whether some guard stands only in a branch, and so may be idle.
    pub has_idle_guards: bool,
    pub source: Source,
    /// The source's field, made when it is first needed.
    pub field_tape: OnceLock<Tape>,
    /// The switch that this program slides along, if it does.
    pub slide: Option<Slide>,
    /// The programs for sliding along this one's switches.
    pub slides: Slides,
}

impl Form {
    pub fn of(slot: Slot, factor: f64) -> Self {
        Self { terms: vec![(slot, factor)], constant: 0.0 }
    }

    pub fn constant(constant: f64) -> Self {
        Self { terms: Vec::new(), constant }
    }

    pub fn scaled(&self, factor: f64) -> Self {
        Self {
            terms: self.terms.iter().map(|&(slot, c)| (slot, c * factor)).collect(),
            constant: self.constant * factor,
        }
    }

    pub fn plus(&self, other: &Self) -> Self {
        let mut terms = self.terms.clone();
        for &(slot, c) in &other.terms {
            match terms.binary_search_by_key(&slot, |term| term.0) {
                Ok(at) => terms[at].1 += c,
                Err(at) => terms.insert(at, (slot, c)),
            }
        }
        terms.retain(|term| term.1 != 0.0);
        Self { terms, constant: self.constant + other.constant }
    }

    pub fn slots(&self) -> impl Iterator<Item = Slot> {
        self.terms.iter().map(|term| term.0)
    }

    pub fn slots_mut(&mut self) -> impl Iterator<Item = &mut Slot> {
        self.terms.iter_mut().map(|term| &mut term.0)
    }

    pub fn at(&self, values: &[f64]) -> f64 {
        self.terms.iter().fold(self.constant, |sum, &(slot, factor)| sum + factor * values[slot])
    }
}

impl Op {
    pub fn operands_mut(&mut self) -> Vec<&mut Slot> {
        match self {
            Op::Linear(form) => form.slots_mut().collect(),
            Op::Product(a, b) | Op::Chain { argument: a, slope: b, .. } => vec![a, b],
            Op::Square(a) | Op::Power(a, _) | Op::Root { base: a, .. } => vec![a],
            Op::Coefficient { argument: a, .. } | Op::Scaled(_, a) => vec![a],
            Op::Tail { argument, form, .. } => form.slots_mut().chain([argument]).collect(),
            Op::Select { argument, below, above, .. } => {
                below.slots_mut().chain(above.slots_mut()).chain([argument]).collect()
            }
        }
    }

    pub fn operands(&self) -> Vec<Slot> {
        self.clone().operands_mut().into_iter().map(|slot| *slot).collect()
    }

    /// The operation's value, from those of the earlier slots.
    fn at(&self, values: &[f64], held: &[f64]) -> f64 {
        match *self {
            Op::Linear(ref form) => form.at(values),
            Op::Product(a, b) => values[a] * values[b],
            Op::Square(a) => values[a] * values[a],
            Op::Power(a, exponent) => values[a].powf(exponent),
            Op::Root { base, exponent, .. } => values[base].max(0.0).powf(exponent),
            Op::Chain { function, argument, .. } | Op::Tail { function, argument, .. } => {
                function.apply(values[argument])
            }
            Op::Select { piece, ref below, ref above, .. } => if held[piece] > 0.0 { above } else { below }.at(values),
            Op::Coefficient { value, .. } => held[value],
            Op::Scaled(factor, a) => held[factor] * values[a],
        }
    }
}

impl Source {
    pub fn new(graph: &Graph, field: &[Id], names: Vec<String>) -> Self {
        Self { graph: graph.clone(), field: field.to_vec(), names, variational: false, stepped_energy: None }
    }

    pub fn compile(self) -> Arc<Program> {
        Arc::new(super::lowering::lower(self, None))
    }
}

impl Program {
    /// The number of states in a lane, with the transition matrix and the clock.
    pub fn dim(&self) -> usize {
        self.rates.len()
    }

    pub fn slots(&self) -> usize {
        self.rates.len() + self.ops.len()
    }

    pub fn field_tape(&self) -> &Tape {
        self.field_tape.get_or_init(|| Tape::new(&self.source.graph, &self.source.field))
    }

    /// The inputs of the source, from the states of a lane.
    pub fn inputs(&self, state: &[f64]) -> Vec<f64> {
        let time = if self.has_clock { state[self.dim() - 1] } else { 0.0 };
        [&state[..self.source.field.len()], &[time]].concat()
    }

    /// The value of every slot at a state. `revise` sees each guard with the value of its argument,
    /// and may change the held numbers before they are used.
    pub fn values(
        &self,
        state: &[f64],
        held: &mut [f64],
        mut revise: impl FnMut(usize, &Guard, f64, &mut [f64]),
    ) -> Vec<f64> {
        let (mut values, mut guards) = (Vec::with_capacity(self.slots()), self.guards.iter().enumerate().peekable());
        let mut given = state[..self.dim()].iter();
        for slot in 0..self.slots() {
            let value = given.next().copied().unwrap_or_else(|| self.ops[slot - self.dim()].at(&values, held));
            values.push(value);
            while let Some((index, guard)) = guards.next_if(|(_, guard)| guard.argument == slot) {
                revise(index, guard, guard.scale * value, held);
            }
        }
        values
    }

    /// The field on the pieces that `held` names, wherever the state lies.
    pub fn rates_at(&self, state: &[f64], held: &mut [f64]) -> Vec<f64> {
        let values = self.values(state, held, |_, _, _, _| {});
        self.rates.iter().map(|rate| rate.at(&values)).collect()
    }

    /// For each guard, whether the rates need it. `branch` gives the slots that a choice takes.
    pub fn guards_in_use(&self, branch: impl Fn(Held, &Form, &Form) -> Vec<Slot>) -> Vec<bool> {
        let (mut seen, mut used) =
            (vec![false; self.slots()], self.guards.iter().map(Guard::is_exit).collect::<Vec<_>>());
        let exits = self.guards.iter().filter(|guard| guard.is_exit()).map(|guard| guard.argument);
        let mut open: Vec<Slot> = self.rates.iter().flat_map(Form::slots).chain(exits).collect();
        while let Some(slot) = open.pop() {
            if slot >= self.dim() && !std::mem::replace(&mut seen[slot], true) {
                self.guard_of[slot].inspect(|&guard| used[guard] = true);
                open.extend(match &self.ops[slot - self.dim()] {
                    Op::Select { argument, piece, below, above } => {
                        [branch(*piece, below, above), vec![*argument]].concat()
                    }
                    op => op.operands(),
                });
            }
        }
        used
    }
}
