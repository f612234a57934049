//! Picks the cheapest of the forms that a program can be brought into.

use super::guard::Guard;
use super::operation::{Form, Op};
use super::program::Program;
use super::schedule::Schedule;

/// The parts of a program that regrouping changes.
#[derive(Clone)]
struct Draft {
    ops: Vec<Op>,
    rates: Vec<Form>,
    guards: Vec<Guard>,
    guard_of: Vec<Option<usize>>,
    schedule: Schedule,
}

impl Program {
    fn draft(&self) -> Draft {
        let Self { ops, rates, guards, guard_of, .. } = self;
        let schedule = Schedule::of(self);
        Draft { ops: ops.clone(), rates: rates.clone(), guards: guards.clone(), guard_of: guard_of.clone(), schedule }
    }

    fn adopt(&mut self, Draft { ops, rates, guards, guard_of, schedule }: Draft) {
        (self.ops, self.rates, self.guards, self.guard_of, self.schedule) = (ops, rates, guards, guard_of, schedule);
    }

    /// The program as it was typed, or regrouped, or regrouped with its shifts multiplied out.
    pub fn cheapest(mut self) -> Self {
        self.put_in_order();
        let (typed, mut others) = (self.draft(), Vec::new());
        if !self.source.is_as_typed {
            self.regroup();
            others.push(self.draft());
            self.adopt(typed.clone());
            if self.expand_shifts() {
                self.regroup();
                others.push(self.draft());
            }
        }
        let best = others.into_iter().min_by(|a, b| a.schedule.cost().total_cmp(&b.schedule.cost()));
        let best = best.filter(|best| best.schedule.cost() < typed.schedule.cost());
        self.source.is_as_typed = best.is_none();
        self.adopt(best.unwrap_or(typed));
        self
    }
}
