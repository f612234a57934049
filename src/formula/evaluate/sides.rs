//! Derivatives exactly on a switch.
//!
//! There each switch is the mean of its branches, but a product of two is not the mean of the products. The slope of
//! sign(x)·f(|x|) holds sign(x)², which is 1 on both sides. So a derivative is taken whole on each side, and then averaged.

use super::tape::Op;
use crate::formula::{Branching, Graph, Id, Node, Tape};

/// The part of each input by which a side is stepped into, to see which way each switch's argument moves. An input that is
/// zero moves by the second, which is far below any model's scale.
const STEPS: [f64; 2] = [1e-10, 1e-140];

fn beside(inputs: &[f64], side: f64) -> Vec<f64> {
    let moved = |(k, x): (usize, &f64)| x + side * (k as f64 + 2.0).sqrt() * (STEPS[0] * x.abs()).max(STEPS[1]);
    inputs.iter().enumerate().map(moved).collect()
}

/// Whether a switch whose argument is zero takes its upper branch on a side, where the argument has this value.
fn is_above(there: f64, side: f64) -> bool {
    there > 0.0 || there == 0.0 && side > 0.0
}

impl Tape {
    /// For derivatives. Exactly on a switch they are the mean of those on its two sides.
    pub fn of_slopes(graph: &Graph, roots: &[Id]) -> Self {
        let mut tape = Self::new(graph, roots);
        let argument = |op: &Op| match *op {
            Op::Select(kind, [on, ..]) if kind != Branching::Atan2 => Some(on),
            _ => None,
        };
        tape.switches = tape.ops.iter().filter_map(argument).collect();
        tape.switches.sort_unstable();
        tape.switches.dedup();
        tape
    }

    /// The value of every operation. `tie` may take a side of a switch whose argument, in this slot, is zero.
    pub(in crate::formula) fn slots(&self, inputs: &[f64], tie: impl Fn(u32) -> Option<bool>) -> Vec<f64> {
        let mut slots: Vec<f64> = Vec::with_capacity(self.ops.len());
        for &op in &self.ops {
            let at = |slot: u32| slots[slot as usize];
            let taken = match op {
                Op::Select(kind, [on, below, above]) if at(on) == 0.0 && kind != Branching::Atan2 => {
                    tie(on).map(|is_above| at(if is_above { above } else { below }))
                }
                _ => None,
            };
            slots.push(taken.unwrap_or_else(|| self.apply(op, inputs, at)));
        }
        slots
    }

    #[cold]
    pub(in crate::formula) fn mean_of_sides(&self, inputs: &[f64]) -> Vec<f64> {
        let [below, above] = [-1.0, 1.0].map(|side| {
            let there = self.slots(&beside(inputs, side), |_| None);
            self.slots(inputs, |on| Some(is_above(there[on as usize], side)))
        });
        self.outputs.iter().map(|&slot| 0.5 * below[slot as usize] + 0.5 * above[slot as usize]).collect()
    }
}

impl Graph {
    /// [`Self::import`] for derivatives that are taken at the inputs `point`.
    pub fn import_slopes(
        &mut self,
        from: &Graph,
        roots: &[Id],
        point: &[f64],
        input: impl Fn(&mut Graph, usize) -> Id,
    ) -> Vec<Id> {
        let [below, above] = [-1.0, 1.0].map(|side| {
            self.import_replacing(from, roots, |graph, node, copy| match node {
                Node::Input(index) => Some(input(graph, index)),
                Node::Select { kind, on, below, above }
                    if graph.value(copy[on]) == Some(0.0) && kind != Branching::Atan2 =>
                {
                    let there = Tape::new(from, &[on]).value(&beside(point, side));
                    Some(copy[if is_above(there, side) { above } else { below }])
                }
                _ => None,
            })
        });
        let mean = |(below, above): (Id, Id)| {
            let sum = self.add(below, above);
            self.scale(0.5, sum)
        };
        if below == above { above } else { below.into_iter().zip(above).map(mean).collect() }
    }
}
