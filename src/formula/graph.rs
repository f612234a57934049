//! The expression graph. Equal expressions share one node, and a node follows its operands, so no pass recurses.

use std::collections::HashMap;

use super::Function;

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
}

impl Node {
    pub fn operands(self) -> impl Iterator<Item = Id> {
        match self {
            Node::Constant(_) | Node::Input(_) => [None, None],
            Node::Call(_, a) => [Some(a), None],
            Node::Add(a, b) | Node::Mul(a, b) | Node::Pow(a, b) => [Some(a), Some(b)],
        }
        .into_iter()
        .flatten()
    }
}

#[derive(Clone, Debug, Default)]
pub struct Graph {
    nodes: Vec<Node>,
    known: HashMap<Node, Id>,
}

impl Graph {
    fn intern(&mut self, node: Node) -> Id {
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
        match self.split_factor(id) {
            (inner, _) if inner * factor == 0.0 => self.constant(0.0),
            (inner, rest) if inner * factor == 1.0 => rest,
            (inner, rest) => {
                let factor = self.constant(inner * factor);
                self.intern(Node::Mul(factor, rest))
            }
        }
    }

    pub fn mul(&mut self, a: Id, b: Id) -> Id {
        match (self.value(a), self.value(b)) {
            (Some(factor), _) => self.scale(factor, b),
            (_, Some(factor)) => self.scale(factor, a),
            _ => {
                let ((first, a), (second, b)) = (self.split_factor(a), self.split_factor(b));
                let product = match (self.split_power(a), self.split_power(b)) {
                    // Whole powers of a base that is squared anyway keep their domain and sign when merged.
                    ((base, m), (other, n)) if base == other && (a == b || m < 0.0 && n < 0.0) && m.fract() == 0.0 => {
                        self.powf(base, m + n)
                    }
                    _ => self.intern(Node::Mul(a.min(b), a.max(b))),
                };
                self.scale(first * second, product)
            }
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

    pub fn depends_on(&self, roots: &[Id], is_chosen: impl Fn(usize) -> bool) -> bool {
        self.needed(roots).into_iter().any(|id| matches!(self.nodes[id], Node::Input(index) if is_chosen(index)))
    }

    /// Copies expressions from another graph, with something else in the place of each input.
    pub fn import(&mut self, from: &Graph, roots: &[Id], mut input: impl FnMut(&mut Graph, usize) -> Id) -> Vec<Id> {
        let mut copy = vec![0; from.size()];
        for id in from.needed(roots) {
            copy[id] = match from.nodes[id] {
                Node::Constant(bits) => self.constant(f64::from_bits(bits)),
                Node::Input(index) => input(self, index),
                Node::Add(a, b) => self.add(copy[a], copy[b]),
                Node::Mul(a, b) => self.mul(copy[a], copy[b]),
                Node::Pow(a, b) => self.pow(copy[a], copy[b]),
                Node::Call(function, a) => self.call(function, copy[a]),
            };
        }
        roots.iter().map(|&root| copy[root]).collect()
    }

    /// Whether a root holds a disguised absolute value, such as `sqrt(x^2)`, of an input below `states`.
    /// A Taylor series would run straight through its corner.
    pub fn has_corner(&self, roots: &[Id], states: usize) -> bool {
        self.needed(roots).into_iter().any(|id| {
            let (base, outer) = self.split_power(id);
            let (inner_base, inner) = self.split_power(self.split_factor(base).1);
            outer.fract() != 0.0
                && inner % 2.0 == 0.0
                && inner * outer > 0.0
                && self.depends_on(&[inner_base], |index| index < states)
        })
    }
}
