//! The expression graph. Equal expressions share one node, and a node follows its operands, so no pass recurses.

use std::sync::Arc;

use super::{Branching, Function, Interpolant};
use crate::numerics::rounding::BEYOND_UNITS;
use crate::support::hash::QuickMap;

pub type Id = usize;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Node {
    /// The bits of a float, so that nodes can be hashed.
    Constant(u64),
    Input(usize),
    Add(Id, Id),
    Mul(Id, Id),
    Pow(Id, Id),
    Call(Function, Id),
    /// `below` where `on` is negative, and `above` where it is positive. The other branch may be undefined.
    Select {
        kind: Branching,
        on: Id,
        below: Id,
        above: Id,
    },
    /// The derivative of this order of one of the graph's tables.
    Table {
        table: usize,
        order: usize,
        at: Id,
    },
}

impl Node {
    pub fn operands(self) -> impl Iterator<Item = Id> {
        match self {
            Node::Constant(_) | Node::Input(_) => [None, None, None],
            Node::Call(_, a) | Node::Table { at: a, .. } => [Some(a), None, None],
            Node::Add(a, b) | Node::Mul(a, b) | Node::Pow(a, b) => [Some(a), Some(b), None],
            Node::Select { on, below, above, .. } => [Some(on), Some(below), Some(above)],
        }
        .into_iter()
        .flatten()
    }
}

#[derive(Clone, Debug, Default)]
pub struct Graph {
    nodes: Vec<Node>,
    known: QuickMap<Node, Id>,
    tables: Vec<Arc<Interpolant>>,
}

/// How many nested switches a factor is taken into. Deeper ones are multiplied plainly, which bounds the recursion.
const DEEPEST_MASK: usize = 16;

/// Whether a factor may be taken out of what it multiplies.
pub fn is_moderate(factor: f64) -> bool {
    (1.0 / BEYOND_UNITS..=BEYOND_UNITS).contains(&factor.abs())
}

/// Whether two factors may be gathered into one: it is moderate, or no further from 1 than a sign or an exponent takes it.
fn may_merge(a: f64, b: f64) -> bool {
    let decades = |factor: f64| factor.abs().log10().abs();
    is_moderate(a * b) || !(a.is_normal() && b.is_normal()) || decades(a * b) <= decades(a).max(decades(b)) + 3.0
}

impl Graph {
    pub(super) fn intern(&mut self, node: Node) -> Id {
        *self.known.entry(node).or_insert_with(|| {
            self.nodes.push(node);
            self.nodes.len() - 1
        })
    }

    pub fn size(&self) -> usize {
        self.nodes.len()
    }

    pub fn node(&self, id: Id) -> Node {
        self.nodes[id]
    }

    /// The number that a node is, if it is one.
    pub fn value(&self, id: Id) -> Option<f64> {
        if let Node::Constant(bits) = self.nodes[id] { Some(f64::from_bits(bits)) } else { None }
    }

    pub fn constant(&mut self, value: f64) -> Id {
        // Adding zero turns −0 into 0.
        self.intern(Node::Constant((value + 0.0).to_bits()))
    }

    pub fn input(&mut self, index: usize) -> Id {
        self.intern(Node::Input(index))
    }

    pub fn add(&mut self, a: Id, b: Id) -> Id {
        match (self.value(a), self.value(b)) {
            (Some(a), Some(b)) => self.constant(a + b),
            (Some(0.0), _) => b,
            (_, Some(0.0)) => a,
            _ if a == b => self.scale(2.0, a),
            _ => self.intern(Node::Add(a, b)),
        }
    }

    pub fn sub(&mut self, a: Id, b: Id) -> Id {
        let negated = self.scale(-1.0, b);
        self.add(a, negated)
    }

    pub fn sum(&mut self, terms: impl IntoIterator<Item = Id>) -> Id {
        let zero = self.constant(0.0);
        terms.into_iter().fold(zero, |sum, term| self.add(sum, term))
    }

    /// A node as a number times the rest.
    pub fn split_factor(&self, id: Id) -> (f64, Id) {
        match self.nodes[id] {
            Node::Mul(a, b) => self.value(a).map_or((1.0, id), |factor| (factor, b)),
            _ => (1.0, id),
        }
    }

    pub fn scale(&mut self, factor: f64, id: Id) -> Id {
        if let Some(value) = self.value(id) {
            return self.constant(factor * value);
        }
        match Some(self.split_factor(id)).filter(|split| may_merge(split.0, factor)).unwrap_or((1.0, id)) {
            (inner, _) if inner * factor == 0.0 => self.constant(0.0),
            (inner, rest) if inner * factor == 1.0 => rest,
            (inner, rest) => {
                let factor = self.constant(inner * factor);
                self.intern(Node::Mul(factor, rest))
            }
        }
    }

    pub fn mul(&mut self, a: Id, b: Id) -> Id {
        self.mul_within(a, b, DEEPEST_MASK)
    }

    fn mul_within(&mut self, a: Id, b: Id, depth: usize) -> Id {
        match (self.value(a), self.value(b)) {
            (Some(factor), _) => self.scale(factor, b),
            (_, Some(factor)) => self.scale(factor, a),
            _ => {
                let ((first, a), (second, b)) = match (self.split_factor(a), self.split_factor(b)) {
                    (a, b) if may_merge(a.0, b.0) => (a, b),
                    _ => ((1.0, a), (1.0, b)),
                };
                let product = match (self.split_power(a), self.split_power(b)) {
                    // Whole powers of a base that is squared anyway keep their domain and sign when merged.
                    ((base, m), (other, n)) if base == other && (a == b || m < 0.0 && n < 0.0) && m.fract() == 0.0 => {
                        self.powf(base, m + n)
                    }
                    _ => (self.switched_product(a, b, depth).or_else(|| self.switched_product(b, a, depth)))
                        .unwrap_or_else(|| self.intern(Node::Mul(a.min(b), a.max(b)))),
                };
                self.scale(first * second, product)
            }
        }
    }

    /// The product with a switch, where multiplying plainly would be undefined in places where the product is not.
    fn switched_product(&mut self, switched: Id, other: Id, depth: usize) -> Option<Id> {
        let is_zero = |id: Id| self.value(id) == Some(0.0);
        match (self.nodes[switched], self.split_power(switched)) {
            // `step(x)*sqrt(x)` is zero for negative x, and so the factor moves into the other branch.
            (Node::Select { kind, on, below, above }, _) if depth > 0 && (is_zero(below) || is_zero(above)) => {
                let [below, above] = [below, above].map(|branch| self.mul_within(branch, other, depth - 1));
                Some(self.select(kind, on, below, above))
            }
            // `v/abs(v)` is a sign, and has no pole.
            (_, (base, -1.0)) if self.under_abs(base) == Some(other) => {
                Some(self.select_constant(Branching::Sign, other, -1.0, 1.0))
            }
            _ => None,
        }
    }

    pub fn div(&mut self, a: Id, b: Id) -> Id {
        if let (Some(a), Some(b)) = (self.value(a), self.value(b)) {
            return self.constant(a / b);
        }
        let inverse = self.powf(b, -1.0);
        self.mul(a, inverse)
    }

    /// A node as a base to a constant power.
    pub fn split_power(&self, id: Id) -> (Id, f64) {
        match self.nodes[id] {
            Node::Pow(base, exponent) => self.value(exponent).map_or((id, 1.0), |exponent| (base, exponent)),
            _ => (id, 1.0),
        }
    }

    pub fn powf(&mut self, base: Id, exponent: f64) -> Id {
        if let Some(base) = self.value(base) {
            return self.constant(base.powf(exponent));
        }
        // A root of an even power, such as `sqrt(2*x^2)`, has a corner, through which a series would run straight on.
        let (factor, rest) = self.split_factor(base);
        let (inner, first) = self.split_power(rest);
        if factor > 0.0 && first % 2.0 == 0.0 && exponent.fract() != 0.0 && exponent.is_finite() {
            let size = self.abs(Branching::Abs, inner);
            let (inside, outside) = match factor.powf(exponent) {
                outside if is_moderate(outside) => (1.0, outside),
                _ => (factor.powf(1.0 / first), 1.0),
            };
            let size = self.scale(inside, size);
            let power = self.powf(size, first * exponent);
            return self.scale(outside, power);
        }
        // (xᵐ)ⁿ is xᵐⁿ when n is whole, or when a fractional m already rules out negative x.
        let (base, exponent) = match self.split_power(base) {
            (inner, first) if exponent.fract() == 0.0 || first.fract() != 0.0 => (inner, first * exponent),
            _ => (base, exponent),
        };
        match exponent {
            0.0 => self.constant(1.0),
            1.0 => base,
            _ => {
                let exponent = self.constant(exponent);
                self.intern(Node::Pow(base, exponent))
            }
        }
    }

    pub fn pow(&mut self, base: Id, exponent: Id) -> Id {
        match self.value(exponent) {
            Some(exponent) => self.powf(base, exponent),
            None => self.intern(Node::Pow(base, exponent)),
        }
    }

    pub fn call(&mut self, function: Function, x: Id) -> Id {
        match self.value(x) {
            Some(x) => self.constant(function.apply(x)),
            None => self.intern(Node::Call(function, x)),
        }
    }

    pub fn table(&self, index: usize) -> &Arc<Interpolant> {
        &self.tables[index]
    }

    /// The derivative of this order of a table.
    pub fn look_up(&mut self, table: &Arc<Interpolant>, order: usize, at: Id) -> Id {
        if let Some(value) = self.value(at).map(|at| table.at(order, at)).or((order > table.degree).then_some(0.0)) {
            return self.constant(value);
        }
        let index = self.tables.iter().position(|known| Arc::ptr_eq(known, table)).unwrap_or_else(|| {
            self.tables.push(table.clone());
            self.tables.len() - 1
        });
        self.intern(Node::Table { table: index, order, at })
    }

    /// The nodes that `roots` need, operands first.
    pub fn needed(&self, roots: &[Id]) -> Vec<Id> {
        let mut wanted = vec![false; roots.iter().max().map_or(0, |last| last + 1)];
        roots.iter().for_each(|&root| wanted[root] = true);
        for id in (0..wanted.len()).rev() {
            if wanted[id] {
                self.nodes[id].operands().for_each(|operand| wanted[operand] = true);
            }
        }
        (0..wanted.len()).filter(|&id| wanted[id]).collect()
    }

    /// How often each node is an operand of these.
    pub fn uses(&self, nodes: &[Id]) -> Vec<u32> {
        let mut uses = vec![0; self.size()];
        nodes.iter().flat_map(|&id| self.nodes[id].operands()).for_each(|operand| uses[operand] += 1);
        uses
    }

    pub fn depends_on(&self, roots: &[Id], is_chosen: impl Fn(usize) -> bool) -> bool {
        self.needed(roots).into_iter().any(|id| matches!(self.nodes[id], Node::Input(index) if is_chosen(index)))
    }

    /// For each node that `roots` need, whether it depends on a chosen input.
    pub fn varying(&self, roots: &[Id], is_chosen: impl Fn(usize) -> bool) -> Vec<bool> {
        let mut varies = vec![false; self.size()];
        for id in self.needed(roots) {
            let node = self.nodes[id];
            varies[id] = matches!(node, Node::Input(index) if is_chosen(index)) || node.operands().any(|a| varies[a]);
        }
        varies
    }

    /// The same operation as a node of another graph, on other operands.
    pub fn rebuild(&mut self, from: &Graph, node: Node, copy: impl Fn(Id) -> Id) -> Id {
        match node {
            Node::Constant(bits) => self.constant(f64::from_bits(bits)),
            Node::Input(index) => self.input(index),
            Node::Add(a, b) => self.add(copy(a), copy(b)),
            Node::Mul(a, b) => self.mul(copy(a), copy(b)),
            Node::Pow(a, b) => self.pow(copy(a), copy(b)),
            Node::Call(function, a) => self.call(function, copy(a)),
            Node::Select { kind, on, below, above } => self.select(kind, copy(on), copy(below), copy(above)),
            Node::Table { table, order, at } => self.look_up(&from.tables[table], order, copy(at)),
        }
    }

    /// Copies expressions from another graph. `replace` may give a node another meaning, from the copies made so far.
    pub fn import_replacing(
        &mut self,
        from: &Graph,
        roots: &[Id],
        mut replace: impl FnMut(&mut Graph, Node, &[Id]) -> Option<Id>,
    ) -> Vec<Id> {
        let mut copy = vec![0; from.size()];
        for id in from.needed(roots) {
            let node = from.nodes[id];
            copy[id] = replace(self, node, &copy).unwrap_or_else(|| self.rebuild(from, node, |operand| copy[operand]));
        }
        roots.iter().map(|&root| copy[root]).collect()
    }

    /// Copies expressions from another graph, with something else in the place of each input.
    pub fn import(&mut self, from: &Graph, roots: &[Id], mut input: impl FnMut(&mut Graph, usize) -> Id) -> Vec<Id> {
        self.import_replacing(from, roots, |graph, node, _| match node {
            Node::Input(index) => Some(input(graph, index)),
            _ => None,
        })
    }
}
