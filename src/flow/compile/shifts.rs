//! Multiplies out the products of a quantity that stands in them with several shifts, as x does in a sum of Gaussians.
//!
//! (x − a)·f + (x − b)·g then takes one product, and (x − a)² and (x − b)² one square. Only the orders from one up are
//! computed that way. Their error is then that of rounding x itself, where the value could lose all its digits.

use std::collections::HashMap;

use super::operation::{Form, Op, Slot};
use super::program::Program;
use crate::formula::Hazard;

/// For each such shifted slot, the quantity, its factor and the shift.
type Shifts = HashMap<Slot, (Slot, f64, f64)>;

impl Program {
    fn shifts(&self) -> Shifts {
        let shift = |(slot, op): (Slot, &Op)| match op {
            Op::Linear(Form { terms, constant }) if terms.len() == 1 && *constant != 0.0 => {
                Some((slot, (terms[0].0, terms[0].1, *constant)))
            }
            _ => None,
        };
        let (mut shifts, mut counts) =
            (Shifts::from_iter((self.dim()..).zip(&self.ops).filter_map(shift)), HashMap::new());
        shifts.values().for_each(|own| *counts.entry(own.0).or_insert(0) += 1);
        shifts.retain(|_, own| counts[&own.0] > 1);
        shifts
    }

    fn push(&mut self, op: Op) -> Slot {
        self.ops.push(op);
        self.guard_of.push(None);
        self.slots() - 1
    }

    /// The operation that gives a sum with its products multiplied out, if it has any with shifts.
    fn expanded(&mut self, sum: &Form, shifts: &Shifts) -> Option<Op> {
        let (mut terms, slots) = (Vec::new(), self.slots());
        for &(slot, factor) in &sum.terms {
            let operands = match self.op(slot).filter(|_| self.guard_of[slot].is_none()) {
                Some(&Op::Product(a, b)) => Some([a, b]),
                Some(&Op::Square(a)) => Some([a, a]),
                _ => None,
            };
            let Some(operands) = operands.filter(|pair| pair.iter().any(|own| shifts.contains_key(own))) else {
                terms.push((slot, factor));
                continue;
            };
            let [(a, of_a, by_a), (b, of_b, by_b)] = operands.map(|own| *shifts.get(&own).unwrap_or(&(own, 1.0, 0.0)));
            let product = self.push(if a == b { Op::Square(a) } else { Op::Product(a, b) });
            terms.extend([(product, factor * of_a * of_b), (a, factor * of_a * by_b), (b, factor * of_b * by_a)]);
        }
        (self.slots() > slots).then(|| {
            let series = self.push(Op::Linear(Form::default().plus(&Form { terms, constant: 0.0 })));
            Op::Expanded { exact: self.push(Op::Linear(sum.clone())), form: Form::of(series, 1.0) }
        })
    }

    /// Says whether there were any. Beside a pole or a switch no digit can be spared, so a program with one is left alone.
    pub fn expand_shifts(&mut self) -> bool {
        let is_smooth = |hazard| matches!(hazard, Hazard::Exp | Hazard::Entire | Hazard::Tanh);
        let (shifts, slots) = (self.shifts(), self.slots());
        if shifts.is_empty() || !self.guards.iter().all(|guard| guard.hazard().is_some_and(is_smooth)) {
            return false;
        }
        for index in 0..self.ops.len() {
            if let Op::Linear(sum) = self.ops[index].clone()
                && let Some(op) = self.expanded(&sum, &shifts)
            {
                self.ops[index] = op;
            }
        }
        for state in 0..self.dim() {
            if let Some(op) = self.expanded(&self.rates[state].clone(), &shifts) {
                self.rates[state] = Form::of(self.push(op), 1.0);
            }
        }
        let has_expanded = self.slots() > slots;
        self.put_in_order();
        has_expanded
    }
}
