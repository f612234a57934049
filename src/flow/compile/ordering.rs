//! Drops the operations and guards that a program does not need, and puts the others in an order in which they can run.

use std::collections::HashMap;

use super::guard::Guard;
use super::operation::{Form, Op, Slot};
use super::program::Program;

impl Program {
    /// For each slot, whether the rates or the guards need it. The states always count.
    fn needed(&self) -> Vec<bool> {
        let mut is_needed: Vec<bool> = (0..self.slots()).map(|slot| slot < self.dim()).collect();
        let guarded = self.guards.iter().map(|guard| guard.argument);
        let mut open: Vec<Slot> = self.rates.iter().flat_map(Form::slots).chain(guarded).collect();
        while let Some(slot) = open.pop() {
            if !std::mem::replace(&mut is_needed[slot], true) {
                open.extend(self.ops[slot - self.dim()].operands());
            }
        }
        is_needed
    }

    /// The needed slots, each after those that its value is made from, and otherwise as they stand.
    fn running_order(&self) -> Vec<Slot> {
        let (dim, is_needed) = (self.dim(), self.needed());
        let (mut order, mut is_placed) = (Vec::new(), vec![false; self.slots()]);
        let mut open: Vec<(Slot, bool)> =
            (0..self.slots()).rev().filter(|&slot| is_needed[slot]).map(|slot| (slot, slot < dim)).collect();
        while let Some((slot, is_ready)) = open.pop() {
            if is_placed[slot] {
                continue;
            }
            if is_ready || slot < dim {
                is_placed[slot] = true;
                order.push(slot);
                continue;
            }
            open.push((slot, true));
            match &self.ops[slot - dim] {
                Op::Chain { argument, .. } => open.push((*argument, false)),
                op => open.extend(op.operands().into_iter().rev().map(|operand| (operand, false))),
            }
        }
        order
    }

    pub fn put_in_order(&mut self) {
        let in_use = self.guards_in_use(|_, below, above| below.slots().chain(above.slots()).collect());
        let numbers: Vec<usize> = (0..in_use.len()).filter(|&guard| in_use[guard]).collect();
        let mut in_use = in_use.into_iter();
        self.guards.retain(|_| in_use.next() == Some(true));

        let (dim, order) = (self.dim(), self.running_order());
        let mut renumbered = vec![0; self.slots()];
        order.iter().enumerate().for_each(|(new, &old)| renumbered[old] = new);
        self.ops = order[dim..].iter().map(|&slot| self.ops[slot - dim].clone()).collect();
        let in_ops = self.ops.iter_mut().flat_map(Op::operands_mut);
        let in_guards = self.guards.iter_mut().map(|guard| &mut guard.argument);
        (in_ops.chain(self.rates.iter_mut().flat_map(Form::slots_mut)).chain(in_guards))
            .for_each(|slot| *slot = renumbered[*slot]);

        let mut guards: Vec<(usize, Guard)> = numbers.into_iter().zip(self.guards.drain(..)).collect();
        guards.sort_by_key(|guard| guard.1.argument);
        let places: HashMap<usize, usize> = guards.iter().enumerate().map(|(new, guard)| (guard.0, new)).collect();
        self.guards = guards.into_iter().map(|guard| guard.1).collect();
        let guard_of = |&slot: &Slot| places.get(&self.guard_of.get(slot).copied().flatten()?).copied();
        self.guard_of = order.iter().map(guard_of).collect();
    }
}
