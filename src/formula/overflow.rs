//! Quotients and logarithms of exponentials, rewritten so that no part overflows where the whole is moderate.
//!
//! Each expression is held as mantissa·exp(exponent), with the exponent a linear combination of expressions. A sum takes
//! out its larger term smoothly, through the logistic function σ and the softplus S(d) = ln(1 + eᵈ):
//!
//! ```text
//! m·exp(a) + n·exp(a + d) = (m·σ(−d) + n·σ(d))·exp(a + S(d))
//! ```
//!
//! In a quotient the exponents then cancel symbolically. Only what is divided by such a sum, or is its logarithm, changes.

use std::collections::{BTreeMap, HashMap};

use super::Function::{Cosh, Exp, Expm1, Ln, Log1p, Logistic, Sech2, Sinh, Softplus, Tanh};
use super::{Graph, Id, Node};

/// Expressions with their factors.
type Exponent = BTreeMap<Id, f64>;

/// A sum of more exponentials than this is left as it is, since the work grows with the square of their number.
const MOST_TERMS: usize = 16;

#[derive(Clone)]
struct Scaled {
    mantissa: Id,
    exponent: Exponent,
}

impl Scaled {
    fn plain(value: Id) -> Self {
        Self { mantissa: value, exponent: Exponent::new() }
    }
}

struct Rewriter<'a> {
    graph: &'a mut Graph,
    /// The argument of each softplus that stands in an exponent.
    sums: HashMap<Id, Exponent>,
}

fn combined(a: &Exponent, factor: f64, b: &Exponent) -> Exponent {
    let mut sum = a.clone();
    b.iter().for_each(|(&term, own)| *sum.entry(term).or_default() += factor * own);
    sum.retain(|_, factor| *factor != 0.0);
    sum
}

impl Rewriter<'_> {
    fn expression(&mut self, exponent: &Exponent) -> Id {
        let terms: Vec<Id> = exponent.iter().map(|(&term, &factor)| self.graph.scale(factor, term)).collect();
        self.graph.sum(terms)
    }

    fn exponential(&mut self, mantissa: f64, factor: f64, argument: Id) -> Scaled {
        let (own, term) = self.graph.split_factor(argument);
        Scaled { mantissa: self.graph.constant(mantissa), exponent: [(term, factor * own)].into() }
    }

    fn sum(&mut self, a: Scaled, b: Scaled) -> Scaled {
        let gap = combined(&b.exponent, -1.0, &a.exponent);
        match gap.values().next() {
            None => return Scaled { mantissa: self.graph.add(a.mantissa, b.mantissa), ..a },
            // One sign for the gap lets eᵘ + e⁻ᵘ and e⁻ᵘ + eᵘ cancel.
            Some(&first) if first < 0.0 => return self.sum(b, a),
            Some(_) => {}
        }
        let d = self.expression(&gap);
        let mantissa = if a.mantissa == b.mantissa {
            a.mantissa
        } else if self.graph.scale(-1.0, a.mantissa) == b.mantissa {
            let half = self.graph.scale(0.5, d);
            let tanh = self.graph.call(Tanh, half);
            self.graph.mul(b.mantissa, tanh)
        } else {
            let terms = [(a.mantissa, -1.0), (b.mantissa, 1.0)].map(|(mantissa, sign)| {
                let argument = self.graph.scale(sign, d);
                let weight = self.graph.call(Logistic, argument);
                self.graph.mul(mantissa, weight)
            });
            self.graph.sum(terms)
        };
        let softplus = self.graph.call(Softplus, d);
        self.sums.insert(softplus, gap);
        Scaled { mantissa, exponent: combined(&a.exponent, 1.0, &[(softplus, 1.0)].into()) }
    }

    /// The same value with its exponent apart, given its operands in that form.
    fn scaled(&mut self, node: Node, done: &HashMap<Id, Rewritten>) -> Option<Scaled> {
        let operand = |id: Id| done[&id].scaled.clone();
        // A quotient is moderate as it stands, so a sum need not look inside it.
        let term = |id: Id| if done[&id].is_quotient { Scaled::plain(done[&id].value) } else { operand(id) };
        Some(match node {
            Node::Add(a, b) if term(a).exponent.is_empty() && term(b).exponent.is_empty() => return None,
            Node::Add(a, b) => self.sum(term(a), term(b)),
            Node::Mul(a, b) => {
                let (a, b) = (operand(a), operand(b));
                let exponent = combined(&a.exponent, 1.0, &b.exponent);
                Scaled { mantissa: self.graph.mul(a.mantissa, b.mantissa), exponent }
            }
            Node::Pow(base, power) => match (self.graph.value(base), self.graph.value(power)) {
                (_, Some(power)) => Scaled {
                    mantissa: self.graph.powf(operand(base).mantissa, power),
                    exponent: combined(&Exponent::new(), power, &operand(base).exponent),
                },
                (Some(base), _) if base > 0.0 && base != 1.0 => self.exponential(1.0, base.ln(), done[&power].value),
                _ => return None,
            },
            Node::Call(Exp, x) => self.exponential(1.0, 1.0, done[&x].value),
            Node::Call(function @ (Cosh | Sinh), x) => {
                let rising = self.exponential(0.5, 1.0, done[&x].value);
                let falling = self.exponential(if function == Cosh { 0.5 } else { -0.5 }, -1.0, done[&x].value);
                self.sum(rising, falling)
            }
            Node::Call(Expm1, x) => {
                let (rising, minus_one) = (self.exponential(1.0, 1.0, done[&x].value), self.graph.constant(-1.0));
                self.sum(rising, Scaled::plain(minus_one))
            }
            _ => return None,
        })
    }

    /// exp(k·d − n·S(d)) is σ(d)ᵏ·σ(−d)ⁿ⁻ᵏ, which is cheaper, and keeps its digits where d is large.
    fn as_logistics(&mut self, exponent: &Exponent) -> Option<Id> {
        let (mut rest, mut product) = (exponent.clone(), self.graph.constant(1.0));
        for (softplus, &factor) in exponent.iter().filter(|term| *term.1 < 0.0) {
            let Some(gap) = self.sums.get(softplus).cloned() else { continue };
            let (first, size) = gap.first_key_value()?;
            let (n, k) = (-factor, rest.get(first).map_or(0.0, |own| own / size));
            if n.fract() != 0.0 || k.fract() != 0.0 || !(0.0..=n).contains(&k) {
                return None;
            }
            rest = combined(&rest, -k, &gap);
            rest.remove(softplus);
            // σ(d)·σ(−d) is sech²(d/2)/4.
            let (d, both) = (self.expression(&gap), k.min(n - k));
            for (function, scale, power) in
                [(Sech2, 0.5, both), (Logistic, 1.0, k - both), (Logistic, -1.0, n - k - both)]
            {
                let argument = self.graph.scale(scale, d);
                let value = self.graph.call(function, argument);
                let value = self.graph.powf(value, power);
                product = self.graph.mul(product, value);
            }
            product = self.graph.scale(0.25f64.powf(both), product);
        }
        rest.is_empty().then_some(product)
    }

    fn value(&mut self, scaled: &Scaled) -> Id {
        let factor = self.as_logistics(&scaled.exponent).unwrap_or_else(|| {
            let exponent = self.expression(&scaled.exponent);
            self.graph.call(Exp, exponent)
        });
        self.graph.mul(scaled.mantissa, factor)
    }

    fn logarithm(&mut self, scaled: &Scaled) -> Id {
        // k·d + n·S(d) with k = −n is n·S(−d), which does not cancel where d is large.
        let mut exponent = scaled.exponent.clone();
        for (softplus, &n) in &scaled.exponent {
            if let Some(gap) = self.sums.get(softplus).cloned()
                && gap.iter().all(|(term, size)| exponent.get(term) == Some(&(-n * size)))
            {
                exponent = combined(&exponent, n, &gap);
                exponent.remove(softplus);
                let negated = self.expression(&combined(&Exponent::new(), -1.0, &gap));
                exponent.insert(self.graph.call(Softplus, negated), n);
            }
        }
        let (ln, exponent) = (self.graph.call(Ln, scaled.mantissa), self.expression(&exponent));
        self.graph.add(ln, exponent)
    }

    fn holds_sum(&self, scaled: &Scaled) -> bool {
        scaled.exponent.keys().any(|term| self.sums.contains_key(term))
    }

    /// Whether the two grow with the same expression, so that their exponents may cancel.
    fn are_related(&self, a: &Scaled, b: &Scaled) -> bool {
        let terms = |scaled: &Scaled| -> Vec<Id> {
            let inner = scaled.exponent.keys().filter_map(|term| self.sums.get(term)).flat_map(Exponent::keys);
            scaled.exponent.keys().chain(inner).copied().collect()
        };
        let others = terms(b);
        terms(a).iter().any(|term| others.contains(term))
    }
}

/// What is known of one node.
#[derive(Clone)]
struct Rewritten {
    value: Id,
    scaled: Scaled,
    /// Whether it is divided by a sum of exponentials, so that `value` was made from `scaled`.
    is_quotient: bool,
}

impl Graph {
    /// An expression of the same value, in which a bounded quotient of exponentials stays finite.
    pub fn without_overflow(&mut self, root: Id) -> Id {
        let grows = |id: Id| match self.node(id) {
            Node::Pow(base, _) => self.value(base).is_some(),
            node => matches!(node, Node::Call(Exp | Expm1 | Cosh | Sinh, _)),
        };
        if !self.needed(&[root]).into_iter().any(grows) {
            return root;
        }
        let mut scratch = self.clone();
        let mut rewriter = Rewriter { graph: &mut scratch, sums: HashMap::new() };
        let mut done: HashMap<Id, Rewritten> = HashMap::new();
        for id in self.needed(&[root]) {
            let node = self.node(id);
            let mut value = rewriter.graph.rebuild(self, node, |operand| done[&operand].value);
            let operands: Vec<Rewritten> = node.operands().map(|operand| done[&operand].clone()).collect();
            let has_quotient = operands.iter().any(|operand| operand.is_quotient);
            let is_quotient = match (node, &operands[..]) {
                (Node::Mul(..), [a, b]) => has_quotient && rewriter.are_related(&a.scaled, &b.scaled),
                (Node::Pow(_, power), [base, _]) => self
                    .value(power)
                    .is_some_and(|power| base.is_quotient || power < 0.0 && rewriter.holds_sum(&base.scaled)),
                _ => false,
            };
            let scaled = rewriter
                .scaled(node, &done)
                .filter(|scaled| (is_quotient || !scaled.exponent.is_empty()) && scaled.exponent.len() <= MOST_TERMS);
            match (node, &scaled) {
                (_, Some(scaled)) if is_quotient => value = rewriter.value(scaled),
                (Node::Call(Ln, _), _) if rewriter.holds_sum(&operands[0].scaled) => {
                    value = rewriter.logarithm(&operands[0].scaled);
                }
                (Node::Call(Log1p, _), _) if !operands[0].is_quotient && !operands[0].scaled.exponent.is_empty() => {
                    let one = rewriter.graph.constant(1.0);
                    // Only for a plain exponential, since other mantissas would lose the digits that `log1p` is for.
                    if operands[0].scaled.mantissa == one {
                        let sum = rewriter.sum(Scaled::plain(one), operands[0].scaled.clone());
                        value = rewriter.logarithm(&sum);
                    }
                }
                _ => {}
            }
            let is_quotient = is_quotient || has_quotient && matches!(node, Node::Mul(..));
            done.insert(id, Rewritten { value, scaled: scaled.unwrap_or(Scaled::plain(value)), is_quotient });
        }
        let value = done[&root].value;
        if value == root { root } else { self.import(&scratch, &[value], Graph::input)[0] }
    }
}
