//! Gathers the long sums of a dense model into panels, which are multiplied as a matrix is.
//!
//! One sum waits for each addition and loads a row for each term. Several that read the same rows do neither.

use std::collections::BTreeMap;

use super::operation::{Op, Slot};
use super::program::Program;
use super::schedule::{PANEL_HEIGHT, Panel, Recurrence, Schedule, Terms};
use crate::formula::LONG_SUM;

type Columns = BTreeMap<Slot, [f64; PANEL_HEIGHT]>;

impl Recurrence {
    /// The rows whose coefficient of the same order it reads.
    fn reads(&self) -> Vec<Slot> {
        let rows = |terms: &Terms| terms.iter().map(|term| term.0).collect::<Vec<_>>();
        match self {
            Self::Sum(terms) => rows(terms),
            Self::Panel(panel) => panel.columns.iter().map(|column| column.0).collect(),
            Self::Select(_, sides) => sides.iter().flat_map(rows).collect(),
            Self::Product(a, b) => vec![a.row, b.row],
            Self::Square(a) | Self::Scaled(a) => vec![a.row],
            Self::Chain(of) | Self::Power(of, _) => vec![of.a],
            Self::Quotient { recursion, numerator, .. } => vec![recursion.a, numerator.0],
        }
    }
}

/// Panels of consecutive sums. A sum starts a new one if most of what it reads is new.
fn panels(sums: Vec<(Slot, Terms)>) -> Vec<(Slot, Recurrence)> {
    let mut groups: Vec<(Vec<Slot>, Columns)> = Vec::new();
    for (out, terms) in &sums {
        let fits = groups.last().is_some_and(|(outs, columns)| {
            let shared = terms.iter().filter(|term| columns.contains_key(&term.0)).count();
            outs.len() < PANEL_HEIGHT && 2 * shared >= terms.len().min(columns.len())
        });
        groups.extend((!fits).then(Default::default));
        if let Some((outs, columns)) = groups.last_mut() {
            terms.iter().for_each(|&(row, factor)| columns.entry(row).or_default()[outs.len()] = factor);
            outs.push(*out);
        }
    }
    let recurrence = |(outs, columns): (Vec<Slot>, Columns)| match outs[..] {
        [out] => (out, Recurrence::Sum(columns.into_iter().map(|(row, factors)| (row, factors[0])).collect())),
        _ => (outs[0], Recurrence::Panel(Box::new(Panel { outs, columns: columns.into_iter().collect() }))),
    };
    groups.into_iter().map(recurrence).collect()
}

impl Schedule {
    /// No digit changes, since a panel only adds zeros to each sum.
    pub fn gather_panels(&mut self, program: &Program) {
        // Any other row may be undefined where a sum does not need it, and zero times that is no zero.
        let mut is_polynomial = vec![true; program.dim()];
        for op in &program.ops {
            let is_plain = matches!(op, Op::Linear(_) | Op::Product(..) | Op::Square(_));
            is_polynomial.push(is_plain && op.operands().into_iter().all(|slot| is_polynomial[slot]));
        }
        let is_long = |terms: &Terms| terms.len() >= LONG_SUM && terms.iter().all(|term| is_polynomial[term.0]);
        // Each stage holds the long sums that need only earlier stages, and then all that needs no later sum.
        let mut stages: Vec<(Vec<_>, Vec<_>)> = Vec::new();
        let mut stage_of = vec![0; program.slots()];
        for (out, recurrence) in std::mem::take(&mut self.recurrences) {
            let latest = recurrence.reads().into_iter().map(|row| stage_of[row]).max().unwrap_or(0);
            stage_of[out] = latest + usize::from(matches!(&recurrence, Recurrence::Sum(terms) if is_long(terms)));
            stages.resize_with(stages.len().max(stage_of[out] + 1), Default::default);
            match recurrence {
                Recurrence::Sum(terms) if is_long(&terms) => stages[stage_of[out]].0.push((out, terms)),
                other => stages[stage_of[out]].1.push((out, other)),
            }
        }
        self.recurrences =
            stages.into_iter().flat_map(|(sums, others)| panels(sums).into_iter().chain(others)).collect();
    }
}
