//! Regroups the products of a program, so that it takes fewer of them.
//!
//! A gradient comes out with products such as p²·m⁻² beside p·m⁻¹, and sums such as x·a + x·b. Here products are taken
//! apart into their factors. Pairs of factors that recur are multiplied once, and a factor that is common to several
//! terms is taken out of their sum. Nothing is multiplied out, so no cancellation arises that the formula did not have.
//! Nor is a·(b/c) turned into (a·b)/c, which could leave the range of floats.

use std::collections::{BTreeMap, HashMap, HashSet};

use super::operation::{Form, Op, Slot};
use super::program::Program;
use crate::formula::Function;

/// A product of more factors than this stays as it is, which bounds the search for pairs.
const MOST_FACTORS: usize = 8;
/// The costs of a square and of a sum, where a product costs 1.
const SQUARE_COST: f64 = 0.5;
const SUM_COST: f64 = 0.3;
/// Each round regroups all that it can at once. These bound the rounds, and the terms that they look at in all, so that a
/// huge model compiles in a moment. The program is right wherever they stop.
const MOST_ROUNDS: usize = 24;
const MOST_TERMS: usize = 40_000;

/// The factors of a product, in order.
type Monomial = Vec<Slot>;

#[derive(Clone, Default)]
struct Polynomial {
    terms: BTreeMap<Monomial, f64>,
    constant: f64,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Regrouping {
    /// Multiplies these two first, wherever they stand together.
    Pair(Slot, Slot),
    /// Takes a factor out of the sum with this index.
    Common(usize, Slot),
}

struct Factoring {
    dim: usize,
    ops: Vec<Op>,
    /// The rates, and then each sum with the slot that it fills.
    sums: Vec<(Option<Slot>, Polynomial)>,
    products: HashMap<(Slot, Slot), Slot>,
    /// The sums that have been taken out of others, by the bits of their terms.
    brackets: HashMap<Vec<(Monomial, u64)>, Slot>,
}

fn multiplicity(monomial: &[Slot], factor: Slot) -> usize {
    monomial.iter().filter(|&&own| own == factor).count()
}

fn remove(monomial: &mut Monomial, factor: Slot) {
    monomial.iter().position(|&own| own == factor).map(|place| monomial.remove(place));
}

/// How often a pair can be taken from a product.
fn pairs_in(monomial: &[Slot], a: Slot, b: Slot) -> usize {
    if a == b { multiplicity(monomial, a) / 2 } else { multiplicity(monomial, a).min(multiplicity(monomial, b)) }
}

/// The factors of each slot. One that is no product, or must stay as it is, is its own only factor.
fn monomials(program: &Program) -> Vec<Monomial> {
    let mut monomials: Vec<Monomial> = (0..program.dim()).map(|state| vec![state]).collect();
    // Beside another or under a division, an exponential's place in the order of factors may be all that keeps a product from overflowing.
    let (mut grows, mut is_fragile) = (vec![false; program.slots()], vec![false; program.slots()]);
    for (slot, op) in (program.dim()..).zip(&program.ops) {
        let (operands, is_product) = (op.operands(), matches!(op, Op::Product(..) | Op::Square(_)));
        grows[slot] = operands.iter().any(|&operand| grows[operand])
            || matches!(
                op,
                Op::Chain { function: Function::Exp | Function::Expm1 | Function::Sinh | Function::Cosh, .. }
            );
        is_fragile[slot] =
            matches!(op, Op::Power(..)) && grows[slot] || is_product && operands.iter().any(|&own| is_fragile[own]);
        let mut factors: Monomial = match *op {
            Op::Product(a, b) => [&monomials[a][..], &monomials[b]].concat(),
            Op::Square(a) => monomials[a].repeat(2),
            _ => vec![slot],
        };
        factors.sort_unstable();
        is_fragile[slot] |= is_product && factors.iter().filter(|&&own| grows[own]).count() > 1;
        let stays = factors.len() > MOST_FACTORS || is_fragile[slot] || program.guard_of[slot].is_some();
        monomials.push(if stays { vec![slot] } else { factors });
    }
    monomials
}

impl Polynomial {
    fn add(&mut self, monomial: Monomial, factor: f64) {
        *self.terms.entry(monomial).or_default() += factor;
    }
}

impl Factoring {
    fn new(program: &Program) -> Self {
        let (dim, monomials) = (program.dim(), monomials(program));
        let polynomial = |form: &Form| {
            let mut sum = Polynomial { constant: form.constant, ..Default::default() };
            form.terms.iter().for_each(|&(slot, factor)| sum.add(monomials[slot].clone(), factor));
            sum
        };
        let mut sums: Vec<_> = program.rates.iter().map(|rate| (None, polynomial(rate))).collect();
        // The products that something else reads must keep their slots.
        let mut read: Vec<Slot> = program.guards.iter().map(|guard| guard.argument).collect();
        for (slot, op) in (dim..).zip(&program.ops) {
            match op {
                Op::Linear(form) => sums.push((Some(slot), polynomial(form))),
                _ if monomials[slot].len() == 1 => read.extend(op.operands()),
                _ => {}
            }
        }
        read.sort_unstable();
        read.dedup();
        read.retain(|&slot| monomials[slot].len() > 1);
        sums.extend(read.into_iter().map(|slot| (Some(slot), polynomial(&Form::of(slot, 1.0)))));
        Self { dim, ops: program.ops.clone(), sums, products: HashMap::new(), brackets: HashMap::new() }
    }

    fn is_inverse(&self, slot: Slot) -> bool {
        slot >= self.dim && matches!(self.ops[slot - self.dim], Op::Power(_, -1.0))
    }

    fn divides(&self, slot: Slot) -> bool {
        slot >= self.dim && matches!(self.ops[slot - self.dim], Op::Power(_, ..0.0))
    }

    /// Whether some factors of a product may be multiplied first. If it divides, they must both multiply and divide.
    fn may_group(&self, group: &[Slot], monomial: &[Slot]) -> bool {
        let is_mixed = |factors: &[Slot]| factors.iter().any(|&own| self.divides(own) != self.divides(factors[0]));
        group.len() < 2 || is_mixed(group) || !is_mixed(monomial)
    }

    fn product(&mut self, a: Slot, b: Slot) -> Slot {
        *self.products.entry((a.min(b), a.max(b))).or_insert_with(|| {
            self.ops.push(if a == b { Op::Square(a) } else { Op::Product(a, b) });
            self.dim + self.ops.len() - 1
        })
    }

    /// A slot and a factor whose product is the sum of these terms.
    fn bracket(&mut self, mut terms: BTreeMap<Monomial, f64>) -> (Slot, f64) {
        let largest = terms.values().copied().max_by(|a, b| a.abs().total_cmp(&b.abs())).unwrap_or(1.0);
        terms.values_mut().for_each(|factor| *factor /= largest);
        let key = terms.iter().map(|(monomial, factor)| (monomial.clone(), factor.to_bits())).collect();
        let slot = *self.brackets.entry(key).or_insert_with(|| {
            self.ops.push(Op::Linear(Form::default()));
            let slot = self.dim + self.ops.len() - 1;
            self.sums.push((Some(slot), Polynomial { terms, constant: 0.0 }));
            slot
        });
        (slot, largest)
    }

    fn cost_of(&self, regrouping: Regrouping) -> f64 {
        match regrouping {
            Regrouping::Pair(a, b) if self.products.contains_key(&(a, b)) => 0.0,
            // Dividing twice is cheaper than squaring an inverse.
            Regrouping::Pair(a, b) if a == b && !self.is_inverse(a) => SQUARE_COST,
            Regrouping::Pair(..) => 1.0,
            Regrouping::Common(..) => 1.0 + SUM_COST,
        }
    }

    /// Makes the regroupings that gain most, of those that share no product. Says whether there were any.
    fn regroup(&mut self) -> bool {
        let mut holders: BTreeMap<Monomial, Vec<usize>> = BTreeMap::new();
        for (index, (_, sum)) in self.sums.iter_mut().enumerate() {
            sum.terms.retain(|_, factor| *factor != 0.0);
            let products = sum.terms.keys().filter(|monomial| monomial.len() > 1);
            products.for_each(|monomial| holders.entry(monomial.clone()).or_default().push(index));
        }
        let mut candidates: BTreeMap<Regrouping, (f64, Vec<&Monomial>)> = BTreeMap::new();
        for (monomial, sums) in &holders {
            let mut offer = |regrouping: Regrouping, saving: f64| {
                let entry = candidates.entry(regrouping).or_insert_with(|| (-self.cost_of(regrouping), Vec::new()));
                entry.0 += saving;
                entry.1.push(monomial);
            };
            let mut factors = monomial.clone();
            factors.dedup();
            for (place, &a) in factors.iter().enumerate() {
                for &b in factors[place..]
                    .iter()
                    .filter(|&&b| pairs_in(monomial, a, b) > 0 && self.may_group(&[a, b], monomial))
                {
                    offer(Regrouping::Pair(a, b), pairs_in(monomial, a, b) as f64);
                }
                let mut rest = monomial.clone();
                remove(&mut rest, a);
                if !self.may_group(&rest, monomial) {
                    continue;
                }
                // A product is saved only once all the sums that hold it have let it go.
                let saving = if multiplicity(monomial, a).is_multiple_of(2) { 1.0 - SQUARE_COST } else { 1.0 };
                sums.iter().for_each(|&sum| offer(Regrouping::Common(sum, a), saving / sums.len() as f64));
            }
        }
        let mut candidates: Vec<_> = candidates.into_iter().filter(|(_, (gain, _))| *gain > 0.0).collect();
        candidates.sort_by(|a, b| b.1.0.total_cmp(&a.1.0));
        let mut touched = HashSet::new();
        for (regrouping, (_, monomials)) in candidates {
            if monomials.iter().all(|monomial| !touched.contains(monomial)) {
                match regrouping {
                    Regrouping::Pair(a, b) => monomials.iter().for_each(|&own| self.pair(a, b, own, &holders[own])),
                    Regrouping::Common(sum, factor) => self.take_out(factor, sum, &monomials),
                }
                touched.extend(monomials);
            }
        }
        !touched.is_empty()
    }

    fn pair(&mut self, a: Slot, b: Slot, monomial: &Monomial, sums: &[usize]) {
        let (product, mut paired) = (self.product(a, b), monomial.clone());
        for _ in 0..pairs_in(monomial, a, b) {
            [a, b].into_iter().for_each(|factor| remove(&mut paired, factor));
            paired.push(product);
        }
        paired.sort_unstable();
        for &sum in sums {
            let factor = self.sums[sum].1.terms.remove(monomial).unwrap_or_default();
            self.sums[sum].1.add(paired.clone(), factor);
        }
    }

    fn take_out(&mut self, common: Slot, sum: usize, monomials: &[&Monomial]) {
        let rest = |&monomial: &&Monomial| {
            let (mut monomial, factor) = self.sums[sum].1.terms.remove_entry(monomial)?;
            remove(&mut monomial, common);
            Some((monomial, factor))
        };
        let terms = monomials.iter().filter_map(rest).collect();
        let (bracket, factor) = self.bracket(terms);
        self.sums[sum].1.add(vec![common.min(bracket), common.max(bracket)], factor);
    }

    /// The operations and the rates.
    fn finished(mut self) -> (Vec<Op>, Vec<Form>) {
        let mut rates = Vec::new();
        for (slot, sum) in std::mem::take(&mut self.sums) {
            let mut form = Form::constant(sum.constant);
            for (monomial, factor) in sum.terms.into_iter().filter(|term| term.1 != 0.0) {
                // Factors that multiply and that divide take turns, so the partial products stay in range.
                let (below, above): (Vec<Slot>, Vec<Slot>) = monomial.iter().partition(|&&own| self.divides(own));
                let in_turn = (0..monomial.len()).flat_map(|place| [above.get(place), below.get(place)]).flatten();
                form.terms.extend(in_turn.copied().reduce(|a, b| self.product(a, b)).map(|slot| (slot, factor)));
            }
            match slot {
                Some(slot) => self.ops[slot - self.dim] = Op::Linear(form),
                None => rates.push(form),
            }
        }
        (self.ops, rates)
    }
}

impl Program {
    pub fn regroup(&mut self) {
        let mut factoring = Factoring::new(self);
        let terms: usize = factoring.sums.iter().map(|sum| sum.1.terms.len()).sum();
        for _ in 0..MOST_ROUNDS.min(MOST_TERMS / terms.max(1)) {
            if !factoring.regroup() {
                break;
            }
        }
        (self.ops, self.rates) = factoring.finished();
        self.guard_of.resize(self.slots(), None);
        self.put_in_order();
    }
}
