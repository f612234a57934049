//! Sliding along a switch into which both sides push, as a block does that dry friction holds still.
//!
//! The field on the switch u = 0 is Filippov's: the blend of the two sides' fields f⁻ and f⁺ that is tangent to it.
//! With a± the rates of u under each, that is (a⁻f⁺ − a⁺f⁻)/(a⁻ − a⁺). The sliding ends when a⁻ or a⁺ passes zero.

use std::sync::{Arc, PoisonError};

use super::guard::Guard;
use super::lowering::lower;
use super::program::Program;
use super::program::Slide;
use super::source::Source;
use crate::formula::{Graph, Id, Node, Switch, Tape};
use crate::numerics::vector::dot;

/// The highest derivative of u in which the two sides are compared. Dry friction shows in the first, and a potential
/// with a crease in the second.
const DEEPEST_CONTACT: usize = 3;

/// The field with one switch held on a piece.
fn on_piece(graph: &mut Graph, source: &Source, guard: &Guard, switch: &Switch, piece: usize) -> Vec<Id> {
    graph.import_replacing(&source.graph, &source.field, |graph, node, copy| {
        let is_opposite = |on: Id| guard.multiples.iter().find(|multiple| multiple.0 == on).map(|multiple| multiple.1);
        match (node, switch.table()) {
            (Node::Select { on, below, above, .. }, None) => {
                is_opposite(on).map(|is_opposite| copy[if (piece == 1) != is_opposite { above } else { below }])
            }
            (Node::Table { table, order, at }, Some(own)) if own.shares_pieces(source.graph.table(table)) => {
                is_opposite(at).map(|_| graph.table_piece(source.graph.table(table), piece, order, copy[at]))
            }
            _ => None,
        }
    })
}

fn sliding_program(free: &Program, index: usize, knot: usize) -> Option<Program> {
    let (source, guard, dim) = (&free.source, &free.guards[index], free.source.field.len());
    let (switch, mut graph) = (guard.switch()?, source.graph.clone());
    let sides = [knot, knot + 1].map(|piece| on_piece(&mut graph, source, guard, switch, piece));
    let level = graph.constant(switch.knots()[knot]);
    let (mut height, mut constraints) = (graph.sub(guard.node, level), Vec::new());
    let (pushes, normal) = loop {
        let normal = graph.gradient(height, dim + 1);
        constraints.push(Tape::new(&graph, &[&[height], &normal[..dim]].concat()));
        let pushes = sides.each_ref().map(|field| {
            let terms: Vec<Id> = field.iter().zip(&normal).map(|(&rate, &slope)| graph.mul(rate, slope)).collect();
            graph.sum(terms.into_iter().chain([normal[dim]]))
        });
        if pushes[0] != pushes[1] {
            break (pushes, normal);
        }
        height = Some(pushes[0]).filter(|_| constraints.len() < DEEPEST_CONTACT)?;
    };
    let gap = graph.sub(pushes[0], pushes[1]);
    let weight = graph.div(pushes[0], gap);
    let mut field: Vec<Id> = (0..dim)
        .map(|state| {
            let [below, above] = [sides[0][state], sides[1][state]];
            if below == above {
                return below;
            }
            let jump = graph.sub(above, below);
            let blend = graph.mul(weight, jump);
            graph.add(below, blend)
        })
        .collect();
    // Where only one state that u depends on feels the switch, tangency alone gives its rate. A stuck block then has a
    // velocity of exactly zero, and not of rounding noise.
    let feels = |&state: &usize| graph.value(normal[state]) != Some(0.0) && sides[0][state] != sides[1][state];
    if let [only] = (0..dim).filter(feels).collect::<Vec<_>>()[..] {
        let others = (0..dim).filter(|&state| state != only);
        let terms: Vec<Id> = others.map(|state| graph.mul(sides[0][state], normal[state])).collect();
        let drift = graph.sum(terms.into_iter().chain([normal[dim]]));
        let rate = graph.div(drift, normal[only]);
        field[only] = graph.scale(-1.0, rate);
    }
    let slide = Slide { guard: index, knot, pushes, has_clock: free.has_clock, constraints };
    let (names, stepped_energy) = (source.names.clone(), source.stepped_energy.clone());
    Some(lower(Source { graph, field, names, stepped_energy, ..*source }, Some(slide)))
}

impl Program {
    /// The program that slides along a knot of one of this one's switches.
    pub fn sliding(&self, guard: usize, knot: usize) -> Option<Arc<Program>> {
        let mut slides = self.slides.lock().unwrap_or_else(PoisonError::into_inner);
        slides.entry((guard, knot)).or_insert_with(|| sliding_program(self, guard, knot).map(Arc::new)).clone()
    }

    /// Puts a state that is a rounding away from the switch exactly on it.
    pub fn project_onto_slide(&self, state: &mut [f64]) {
        for constraint in self.slide.iter().flat_map(|slide| &slide.constraints) {
            let values = constraint.eval(&self.inputs(state));
            let (miss, normal) = (values[0], &values[1..]);
            let distance = miss / dot(normal, normal);
            if distance.is_finite() {
                state.iter_mut().zip(normal).for_each(|(x, slope)| *x -= distance * slope);
            }
        }
    }
}
