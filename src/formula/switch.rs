//! Corners and jumps: the places where a formula changes from one smooth piece to another.

use std::sync::Arc;

use super::{Graph, Id, Interpolant, Node, Outside};
use crate::support::text::number;

/// The function that a choice between two branches was written with.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Branching {
    Abs,
    Sign,
    Min,
    Max,
    Step,
    Cbrt,
    Atan2,
}

impl Branching {
    /// The value of the choice. Exactly on the switch it is the mean, which makes sign(0) = 0. Only `atan2` takes a side.
    #[inline]
    pub fn choose(self, on: f64, below: f64, above: f64) -> f64 {
        if on > 0.0 || on == 0.0 && self == Self::Atan2 {
            above
        } else if on < 0.0 {
            below
        } else {
            0.5 * (below + above) + on
        }
    }
}

#[derive(Clone, Debug)]
pub enum SwitchKind {
    Branch(Branching),
    Table(Arc<Interpolant>),
}

/// An expression, and the values of it (the knots) at which the formula changes piece. Piece `i` lies below knot `i`.
#[derive(Clone, Debug)]
pub struct Switch {
    pub on: Id,
    pub kind: SwitchKind,
}

impl Switch {
    pub fn of(graph: &Graph, id: Id) -> Option<Self> {
        match graph.node(id) {
            Node::Select { kind, on, .. } => Some(Self { on, kind: SwitchKind::Branch(kind) }),
            Node::Table { table, at, .. } => Some(Self { on: at, kind: SwitchKind::Table(graph.table(table).clone()) }),
            _ => None,
        }
    }

    pub fn table(&self) -> Option<&Arc<Interpolant>> {
        if let SwitchKind::Table(table) = &self.kind { Some(table) } else { None }
    }

    pub fn knots(&self) -> &[f64] {
        self.table().map_or(&[0.0], |table| &table.knots)
    }

    /// Whether both are plain switches, or tables that change their piece together.
    pub fn has_knots_of(&self, other: &Self) -> bool {
        match (self.table(), other.table()) {
            (Some(own), Some(other)) => own.shares_pieces(other),
            (own, other) => own.is_none() && other.is_none(),
        }
    }

    pub fn piece_at(&self, value: f64) -> usize {
        self.table().map_or(usize::from(value >= 0.0), |table| table.piece_at(value))
    }

    /// Whether the function's own value may jump, and not only a derivative of it.
    pub fn is_step(&self) -> bool {
        match &self.kind {
            SwitchKind::Branch(kind) => matches!(kind, Branching::Sign | Branching::Step),
            SwitchKind::Table(table) => table.outside == Outside::Zero,
        }
    }

    /// Whether the function's value and slope are both continuous wherever it is defined.
    pub fn is_smooth(&self) -> bool {
        self.table().is_some_and(|table| table.degree >= 3 && table.outside == Outside::Error)
    }

    /// Words for one knot, such as "the switch of `sign(v)`".
    pub fn describe(&self, knot: usize, graph: &Graph, names: &[String]) -> String {
        let on = graph.excerpt(self.on, names);
        match &self.kind {
            SwitchKind::Table(table) => {
                format!("the switch of the table `{}` at {on} = {}", table.name, number(table.knots[knot]))
            }
            SwitchKind::Branch(kind) => match format!("{kind:?}").to_lowercase().as_str() {
                name @ ("min" | "max" | "atan2") => format!("the switch of `{name}` at {on} = 0"),
                name => format!("the switch of `{name}({on})`"),
            },
        }
    }
}

impl Graph {
    /// `below` where `on` is negative, and `above` where it is positive.
    pub fn select(&mut self, kind: Branching, on: Id, below: Id, above: Id) -> Id {
        match self.value(on) {
            _ if below == above => above,
            Some(value) if value.is_nan() => on,
            Some(value) if value < 0.0 => below,
            Some(value) if value > 0.0 || kind == Branching::Atan2 => above,
            Some(_) => {
                let sum = self.add(below, above);
                self.scale(0.5, sum)
            }
            None => self.intern(Node::Select { kind, on, below, above }),
        }
    }

    /// An expression equal to `value` that holds a switch, so that an orbit's passes through that switch are located.
    pub fn watching(&mut self, value: Id, kind: Branching, on: Id) -> Id {
        self.intern(Node::Select { kind, on, below: value, above: value })
    }

    /// A choice between two numbers.
    pub fn select_constant(&mut self, kind: Branching, on: Id, below: f64, above: f64) -> Id {
        let (below, above) = (self.constant(below), self.constant(above));
        self.select(kind, on, below, above)
    }

    pub fn abs(&mut self, kind: Branching, x: Id) -> Id {
        let negated = self.scale(-1.0, x);
        self.select(kind, x, negated, x)
    }

    /// The argument of a node that is an absolute value.
    pub fn under_abs(&self, id: Id) -> Option<Id> {
        let Node::Select { on, below, above, .. } = self.node(id) else { return None };
        let ((falling, left), (rising, right)) = (self.split_factor(below), self.split_factor(above));
        (above == on && left == right && falling == -rising).then_some(on)
    }

    /// The switches that `roots` hold.
    pub fn switches(&self, roots: &[Id]) -> Vec<Switch> {
        self.needed(roots).into_iter().filter_map(|id| Switch::of(self, id)).collect()
    }

    /// Whether `roots` hold no switch that could be a corner or a jump.
    pub fn is_smooth(&self, roots: &[Id]) -> bool {
        self.switches(roots).iter().all(Switch::is_smooth)
    }

    /// The derivative of this order of one piece of a table, as a polynomial that holds everywhere.
    pub fn table_piece(&mut self, table: &Interpolant, piece: usize, order: usize, at: Id) -> Id {
        let origin = self.constant(table.pieces[piece].origin);
        let distance = self.sub(at, origin);
        (order..=table.degree).rev().fold(self.constant(0.0), |sum, k| {
            let factor = super::falling_factorial(k, order) * table.pieces[piece].coefficients[k];
            let (product, term) = (self.mul(sum, distance), self.constant(factor));
            self.add(product, term)
        })
    }
}
