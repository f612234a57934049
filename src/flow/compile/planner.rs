//! Turns the operations of a program into its schedule.

use super::operation::{Form, Op, Slot};
use super::program::Program;
use super::schedule::{Recurrence, Recursion, Schedule, Series, Terms};
use std::collections::HashMap;

/// A sum is compared with this many others of the same slots, so that a dense model is not compiled in cubic time.
const MOST_COMPARED: usize = 8;

/// A sum of slots as a sum of rows.
fn in_rows(sources: &[Option<(Slot, f64)>], form: &Form) -> Form {
    let terms = form.terms.iter().filter_map(|&(slot, c)| sources[slot].map(|(row, factor)| (row, factor * c)));
    Form::default().plus(&Form { terms: terms.collect(), constant: 0.0 })
}

impl Program {
    /// A product with an inverse, as its numerator, its denominator and that inverse.
    fn quotient(&self, op: &Op) -> Option<[Slot; 3]> {
        let &Op::Product(a, b) = op else { return None };
        [(a, b), (b, a)].into_iter().find_map(|(numerator, inverse)| match self.op(inverse) {
            Some(&Op::Power(denominator, -1.0)) => Some([numerator, denominator, inverse]),
            _ => None,
        })
    }

    fn sources(&self) -> Vec<Option<(Slot, f64)>> {
        let mut sources: Vec<_> = (0..self.slots()).map(|slot| Some((slot, 1.0))).collect();
        let mut sums: HashMap<Vec<Slot>, Vec<(Slot, Form)>> = HashMap::new();
        for (slot, op) in (self.dim()..).zip(&self.ops) {
            let factor = |slot: Slot| sources[slot].map_or(1.0, |source| source.1);
            sources[slot] = match *op {
                Op::Coefficient { .. } => None,
                Op::Linear(ref form) | Op::Tail { ref form, .. } | Op::Expanded { ref form, .. } => {
                    let form = in_rows(&sources, form);
                    let alike = sums.entry(form.slots().collect()).or_default();
                    let multiple = |(other, own): &(Slot, Form)| Some((*other, form.ratio_to(own)?));
                    match form.terms[..] {
                        [(_, factor), ..]
                            if self.source.keeps_factors && (factor.abs() != 1.0 || form.terms.len() > 1) =>
                        {
                            Some((slot, 1.0))
                        }
                        [] | [_] => form.terms.first().copied(),
                        _ => alike.iter().take(MOST_COMPARED).find_map(multiple).or_else(|| {
                            alike.push((slot, form.clone()));
                            Some((slot, 1.0))
                        }),
                    }
                }
                Op::Product(a, b) if self.quotient(op).is_none() => {
                    sources[a].or(sources[b]).map(|_| (slot, factor(a) * factor(b)))
                }
                Op::Square(a) => sources[a].map(|_| (slot, 2.0 * factor(a) * factor(a))),
                _ => continue,
            }
            .filter(|source| source.1 != 0.0);
        }
        sources
    }
}

struct Planner<'a> {
    program: &'a Program,
    /// The sums that have no row, until they are read.
    pending: HashMap<Slot, Form>,
    head_of: HashMap<Slot, usize>,
    schedule: Schedule,
}

impl Planner<'_> {
    /// How often each row is read. Anything but a sum counts twice, since it needs the row itself.
    fn readings(&self) -> Vec<usize> {
        let (program, sources) = (self.program, &self.schedule.sources);
        let once = |form: &Form| in_rows(sources, form).slots().collect::<Vec<_>>();
        let twice =
            |slots: &[Slot]| slots.iter().filter_map(|&slot| sources[slot]).flat_map(|own| [own.0; 2]).collect();
        let mut open: Vec<Slot> = twice(&Vec::from_iter(program.guards.iter().map(|guard| guard.argument)));
        open.extend(program.rates.iter().flat_map(once));
        let mut readings = vec![0; program.slots()];
        while let Some(row) = open.pop() {
            readings[row] += 1;
            let Some(op) = program.op(row).filter(|_| readings[row] == 1) else { continue };
            open.extend(match op {
                Op::Linear(form) | Op::Tail { form, .. } | Op::Expanded { form, .. } => once(form),
                Op::Select { below, above, .. } => [once(below), once(above)].concat(),
                _ => program.quotient(op).map_or_else(|| twice(&op.operands()), |slots| twice(&slots[..2])),
            });
        }
        readings
    }

    fn sum(&mut self, form: &Form) -> Form {
        let mut terms = Vec::new();
        for (row, factor) in in_rows(&self.schedule.sources, form).terms {
            terms.extend(self.pending.remove(&row).map_or_else(|| vec![(row, factor)], |own| own.scaled(factor).terms));
        }
        Form::default().plus(&Form { terms, constant: 0.0 })
    }

    /// The row and the factor of a slot. For a constant that is any row, and no factor.
    fn source(&self, slot: Slot) -> (Slot, f64) {
        self.schedule.sources[slot].unwrap_or((0, 0.0))
    }

    /// The slot divided by its factor.
    fn series(&mut self, slot: Slot) -> Series {
        let (row, factor) = self.schedule.sources[slot].unwrap_or((0, 1.0));
        let heads = &mut self.schedule.heads;
        let head = *self.head_of.entry(slot).or_insert_with(|| {
            heads.push((slot, 1.0 / factor));
            heads.len() - 1
        });
        Series { row, head }
    }

    fn recursion(&mut self, factor: f64, a: Slot, b: Slot) -> Recursion {
        Recursion { a: self.source(a).0, b: self.series(b), factor: factor * self.source(a).1 * self.source(b).1 }
    }

    fn recurrence(&mut self, slot: Slot, op: &Op) -> Recurrence {
        if let Some([numerator, denominator, inverse]) = self.program.quotient(op) {
            let recursion = self.recursion(-1.0, denominator, slot);
            return Recurrence::Quotient { recursion, numerator: self.source(numerator), inverse };
        }
        let is_constant = |slot: Slot| self.schedule.sources[slot].is_none();
        match *op {
            Op::Linear(ref form) | Op::Tail { ref form, .. } | Op::Expanded { ref form, .. } => {
                Recurrence::Sum(self.sum(form).terms)
            }
            Op::Product(a, b) if is_constant(a) || is_constant(b) => {
                let (constant, other) = if is_constant(a) { (a, b) } else { (b, a) };
                Recurrence::Scaled(Series { row: self.source(other).0, head: self.series(constant).head })
            }
            // Only the last term of the sum waits for the first factor, so that is the one computed later.
            Op::Product(a, b) => Recurrence::Product(self.series(a.max(b)), self.series(a.min(b))),
            Op::Square(a) => Recurrence::Square(self.series(a)),
            Op::Power(base, -1.0) => {
                let recursion = self.recursion(-1.0, base, slot);
                Recurrence::Quotient { recursion, numerator: (recursion.a, 0.0), inverse: slot }
            }
            Op::Power(base, exponent) | Op::Root { base, exponent, .. } => {
                Recurrence::Power(self.recursion(1.0, base, slot), exponent)
            }
            Op::Chain { argument, slope, factor, .. } => Recurrence::Chain(self.recursion(factor, argument, slope)),
            Op::Select { piece, ref below, ref above, .. } => {
                Recurrence::Select(piece, Box::new([self.sum(below).terms, self.sum(above).terms]))
            }
            Op::Coefficient { .. } => Recurrence::Sum(Vec::new()),
        }
    }
}

impl Schedule {
    pub fn of(program: &Program) -> Self {
        let schedule = Self { sources: program.sources(), ..Self::default() };
        let mut planner = Planner { program, pending: HashMap::new(), head_of: HashMap::new(), schedule };
        let readings = planner.readings();
        for (slot, op) in (program.dim()..).zip(&program.ops).filter(|op| readings[op.0] > 0) {
            match planner.recurrence(slot, op) {
                Recurrence::Sum(terms) if readings[slot] == 1 && !program.source.keeps_factors => {
                    planner.pending.insert(slot, Form { terms, constant: 0.0 });
                }
                recurrence => planner.schedule.recurrences.push((slot, recurrence)),
            }
        }
        let rates = program.rates.iter().map(|rate| planner.sum(rate).terms).collect();
        Self { rates, ..planner.schedule }
    }

    /// The work of one order, in products. These are the times that the kernel takes for each.
    pub fn cost(&self) -> f64 {
        let of_sum = |terms: &Terms| 0.2 + 0.12 * terms.len() as f64;
        let cost = |recurrence: &Recurrence| match recurrence {
            Recurrence::Sum(terms) => of_sum(terms),
            Recurrence::Panel(panel) => 0.3 * panel.columns.len() as f64,
            Recurrence::Select(_, sides) => sides.iter().map(of_sum).sum(),
            Recurrence::Scaled(_) => 0.3,
            Recurrence::Square(_) => 0.6,
            Recurrence::Product(..) | Recurrence::Quotient { .. } => 1.0,
            Recurrence::Chain(_) | Recurrence::Power(..) => 1.2,
        };
        self.recurrences.iter().map(|own| cost(&own.1)).chain(self.rates.iter().map(of_sum)).sum()
    }
}
