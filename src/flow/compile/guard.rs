//! The quantities that are watched during a step besides the states: the arguments of hazardous operations and of switches.

use std::sync::{Arc, OnceLock};

use super::operation::Held;
use super::operation::{Form, Slot};
use super::source::Source;
use crate::formula::{Hazard, Id, Interpolant, Piece, Switch, Tape};
use crate::numerics::rounding::NEAR_UNDERFLOW;

/// The held numbers of one guard, in order. A hazard has only the first two, and only a table has the last.
#[derive(Clone, Copy)]
pub enum Field {
    /// 1, or 0 while the guard stands in a branch that is not taken.
    Active,
    /// The base at or below which a root is held constant.
    Floor,
    /// The range of the argument within the present piece.
    Low,
    High,
    Piece,
    /// The knot that was passed last, and how often it has been passed at this instant.
    Knot,
    Passes,
    Origin,
}

#[derive(Clone)]
pub enum GuardKind {
    Hazard(Hazard),
    Switch(Switch),
    /// While an orbit slides: the rate at which the field of one side (0 below, 1 above) moves the switch's argument.
    Exit {
        side: usize,
    },
}

#[derive(Clone)]
pub struct Guard {
    /// The guarded quantity is the node, and also `scale` times the slot.
    pub node: Id,
    pub argument: Slot,
    pub scale: f64,
    /// The slot that holds the quantity's coefficients of order one and up, and their factor.
    pub series: (Slot, f64),
    pub kind: GuardKind,
    /// Each node that is a multiple of the slot and switches on it, and whether its sign is the opposite.
    pub multiples: Vec<(Id, bool)>,
    /// Whether the argument depends on another switch, and so may jump.
    pub is_nested: bool,
    /// The slot in terms of the states, if it is linear in them.
    pub linear: Option<Form>,
    first_held: Held,
    /// The tables that it serves, each with the place of its piece's coefficients.
    tables: Vec<(Arc<Interpolant>, Held)>,
    /// The quantity, and then its derivatives by the states and the time.
    tape: OnceLock<Tape>,
}

impl Guard {
    /// Adds the guard's own numbers to `held`.
    pub fn new(node: Id, argument: Slot, scale: f64, kind: GuardKind, held: &mut Vec<f64>) -> Self {
        let first_held = held.len();
        held.extend([1.0, NEAR_UNDERFLOW]);
        let count = match &kind {
            GuardKind::Hazard(_) => Field::Low as usize,
            GuardKind::Switch(switch) if switch.table().is_some() => Field::Origin as usize + 1,
            _ => Field::Origin as usize,
        };
        held.resize(first_held + count, 0.0);
        let (multiples, tables, tape) = Default::default();
        Self {
            node,
            argument,
            scale,
            series: (argument, scale),
            kind,
            multiples,
            is_nested: false,
            linear: None,
            first_held,
            tables,
            tape,
        }
    }

    /// Notes one more operation that uses this guard.
    pub fn add_use(&mut self, node: Id, scale: f64, kind: GuardKind) {
        if let (GuardKind::Switch(own), GuardKind::Switch(other)) = (&mut self.kind, kind) {
            self.multiples.push((node, scale * self.scale < 0.0));
            // Of `abs(v)` and `sign(v)`, the jump is the one to name.
            if other.is_step() && !own.is_step() {
                *own = other;
            }
        }
    }

    /// Where the coefficients of a table's piece are held. They are added to `held` on first use.
    pub fn coefficients(&mut self, table: &Arc<Interpolant>, held: &mut Vec<f64>) -> Held {
        let known = self.tables.iter().find(|own| Arc::ptr_eq(&own.0, table)).map(|own| own.1);
        known.unwrap_or_else(|| {
            self.tables.push((table.clone(), held.len()));
            held.extend([0.0; Piece::TERMS]);
            held.len() - Piece::TERMS
        })
    }

    #[inline(always)]
    pub fn held(&self, field: Field) -> Held {
        self.first_held + field as usize
    }

    pub fn is_exit(&self) -> bool {
        matches!(self.kind, GuardKind::Exit { .. })
    }

    pub fn hazard(&self) -> Option<Hazard> {
        if let GuardKind::Hazard(hazard) = self.kind { Some(hazard) } else { None }
    }

    pub fn switch(&self) -> Option<&Switch> {
        if let GuardKind::Switch(switch) = &self.kind { Some(switch) } else { None }
    }

    pub fn is_active(&self, held: &[f64]) -> bool {
        held[self.held(Field::Active)] > 0.0
    }

    pub fn piece(&self, held: &[f64]) -> usize {
        held[self.held(Field::Piece)] as usize
    }

    /// Puts an orbit on a piece. An exit has two, like a plain switch.
    pub fn set_piece(&self, piece: usize, held: &mut [f64]) {
        let knots = self.switch().map_or(&[0.0][..], Switch::knots);
        held[self.held(Field::Low)] = piece.checked_sub(1).map_or(f64::NEG_INFINITY, |knot| knots[knot]);
        held[self.held(Field::High)] = knots.get(piece).copied().unwrap_or(f64::INFINITY);
        held[self.held(Field::Piece)] = piece as f64;
        for (table, first) in &self.tables {
            held[self.held(Field::Origin)] = table.pieces[piece].origin;
            held[*first..][..Piece::TERMS].copy_from_slice(&table.pieces[piece].coefficients);
        }
    }

    /// The piece that this guard's orbit is on, in the terms of another program's guard on the same switch.
    pub fn piece_for(&self, other: &Guard, held: &[f64]) -> Option<usize> {
        let (own, theirs) = (self.switch()?, other.switch()?);
        let is_same = own.has_knots_of(theirs);
        let &(_, is_opposite) = self.multiples.iter().find(|multiple| is_same && multiple.0 == other.node)?;
        self.is_active(held).then(|| if is_opposite { 1 - self.piece(held) } else { self.piece(held) })
    }

    fn tape(&self, source: &Source) -> &Tape {
        self.tape.get_or_init(|| {
            let mut graph = source.graph.clone();
            let gradient = graph.gradient(self.node, source.field.len() + 1);
            Tape::new(&graph, &[&[self.node], &gradient[..]].concat())
        })
    }

    /// A bound on the rounding error of the quantity.
    pub fn rounding(&self, source: &Source, inputs: &[f64]) -> f64 {
        self.tape(source).eval_with_error(inputs)[0].1
    }

    /// The quantity's derivatives by the states and the time.
    pub fn gradient(&self, source: &Source, inputs: &[f64]) -> Vec<f64> {
        self.tape(source).eval(inputs).split_off(1)
    }

    pub fn describe(&self, source: &Source, knot: usize) -> String {
        match &self.kind {
            GuardKind::Switch(switch) => switch.describe(knot, &source.graph, &source.names),
            GuardKind::Hazard(hazard) => hazard.singularity(&source.graph.excerpt(self.node, &source.names)),
            GuardKind::Exit { .. } => "the end of its sliding".into(),
        }
    }
}
