//! A vector field as operations on Taylor series, with the guards that limit its steps.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, OnceLock};

use super::guard::Guard;
use super::operation::{Form, Held, Op, Slot};
use super::schedule::Schedule;
use super::source::Source;
use crate::formula::{Features, Id, Tape};

/// So many rows, of two vectors of AVX-512, fill a second-level cache of 1 MB.
const LARGE_ROWS: usize = 400;

/// The sliding programs that have been needed, by guard and knot. There is none where both sides move u alike.
pub type Slides = Mutex<HashMap<(usize, usize), Option<Arc<Program>>>>;

/// The switch that a program slides along.
pub struct Slide {
    /// The guard and the knot, in the program that does not slide.
    pub guard: usize,
    pub knot: usize,
    /// a⁻ and a⁺, or the first derivatives of them that differ.
    pub pushes: [Id; 2],
    pub has_clock: bool,
    /// What stays zero while the orbit slides, each with its gradient: u, and its rates that both sides share.
    pub constraints: Vec<Tape>,
}

/// An orbit outside the lanes.
pub struct Position {
    /// The model's own program, or one that slides.
    pub program: Arc<Program>,
    pub state: Vec<f64>,
    pub held: Vec<f64>,
}

/// The operations that give the rates of a lane's states, in order.
pub struct Program {
    /// Operation `i` fills slot `rates.len() + i`.
    pub ops: Vec<Op>,
    pub rates: Vec<Form>,
    pub schedule: Schedule,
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
    /// The same for all the rates, which are these nodes.
    pub rates_tape: OnceLock<Tape>,
    /// The Jacobian of the field, by rows, and its features.
    pub jacobian_tape: OnceLock<Tape>,
    pub features: OnceLock<Features>,
    pub rate_nodes: Vec<Id>,
    /// The switch that this program slides along, if it does.
    pub slide: Option<Slide>,
    /// The programs for sliding along this one's switches.
    pub slides: Slides,
    /// The same program without regrouping, made when it is first needed.
    pub as_typed: OnceLock<Arc<Program>>,
}

impl Program {
    /// The number of states in a lane, with the transition matrix and the clock.
    pub fn dim(&self) -> usize {
        self.rates.len()
    }

    pub fn slots(&self) -> usize {
        self.rates.len() + self.ops.len()
    }

    /// Whether its series outgrow the caches, even in one vector.
    pub fn is_large(&self) -> bool {
        self.dim() + self.schedule.rows() > LARGE_ROWS
    }

    /// The operation that fills a slot, unless it is a state.
    pub fn op(&self, slot: Slot) -> Option<&Op> {
        slot.checked_sub(self.dim()).map(|index| &self.ops[index])
    }

    pub fn field_tape(&self) -> &Tape {
        self.field_tape.get_or_init(|| Tape::new(&self.source.graph, &self.source.field))
    }

    pub fn rates_tape(&self) -> &Tape {
        self.rates_tape.get_or_init(|| Tape::new(&self.source.graph, &self.rate_nodes))
    }

    pub fn jacobian_tape(&self) -> &Tape {
        self.jacobian_tape.get_or_init(|| {
            let mut graph = self.source.graph.clone();
            let entries = graph.jacobian(&self.source.field, 0..self.source.field.len());
            Tape::of_slopes(&graph, &entries)
        })
    }

    pub fn features(&self) -> &Features {
        self.features
            .get_or_init(|| Features::new(&self.source.graph, &self.source.field, self.source.names.clone(), |_| true))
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
