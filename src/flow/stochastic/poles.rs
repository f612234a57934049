//! Whether a noisy orbit has met a pole of the drift.
//!
//! A fixed step passes a pole with no sign, and the orbit is flung anywhere. So each step also gives the least part of
//! itself to which each denominator falls at its stages, and the drift is looked at where that is small.

use nalgebra::{DMatrix, DVector};

use super::pace::radius;
use crate::formula::{Branching, Function, Graph, Hazard, Id, Node, Tape};
use crate::model::Sde;
use crate::numerics::interval::Interval;
use crate::numerics::rounding::CLEAR_OF_ERROR;
use crate::numerics::search::{MOST_SQUARINGS, NEARLY_LINEAR};
use crate::numerics::vector::{along, dot};

/// A step is looked at if a denominator falls below this part of itself. A squared distance has then halved.
pub const NEAR: f64 = 0.25;
/// The parts of a denominator at which the drift is compared. Over each gap even the force of a logarithmic potential
/// grows tenfold, and one that is bounded changes ever less.
const CLOSING_IN: [f64; 3] = [1e-1, 1e-3, 1e-5];

struct Denominator {
    node: Id,
    /// Its value, its gradient, and its second derivative in each state.
    tape: Tape,
    words: String,
}

/// A step that has met a pole.
pub struct Encounter {
    /// The inputs as near to the pole as the step has come.
    pub nearest: Vec<f64>,
    /// Whether the drift pushes straight back, as that of a radius does. Only the step's length has then let the orbit so near.
    pub is_repelled: bool,
}

/// The denominators of a drift that depend on the state, and that may vanish.
pub struct Poles {
    graph: Graph,
    denominators: Vec<Denominator>,
    /// The drift, its Jacobian, and the columns of the noise.
    tapes: [Tape; 3],
    dim: usize,
}

/// What may vanish in the denominators of some formulas as the state changes, each with the hazard that it comes from.
fn vanishing(graph: &mut Graph, roots: &[Id], dim: usize, inputs: usize) -> Vec<(Id, Id, Hazard)> {
    let mut found = Vec::new();
    for (argument, hazard) in graph.hazards(roots) {
        let node = match (hazard, graph.node(argument)) {
            (Hazard::Denominator(..0.0), Node::Call(Function::Tan, angle)) => graph.call(Function::Sin, angle),
            (Hazard::Denominator(..0.0), _) => argument,
            (Hazard::Tan, _) => graph.call(Function::Cos, argument),
            _ => continue,
        };
        if graph.depends_on(&[node], |input| input < dim)
            && Tape::new(graph, &[node]).ranges(vec![Interval::ALL; inputs])[0].contains(0.0)
        {
            found.push((node, argument, hazard));
        }
    }
    found
}

impl Poles {
    pub fn new(sde: &Sde, states: &[String]) -> Self {
        let (mut graph, dim, mut denominators) = (sde.graph.clone(), sde.dim(), Vec::<Denominator>::new());
        let inputs = sde.inputs(&[], 0.0).len();
        let name = |input: usize| states.get(input).map_or(if input == dim { "t" } else { "noise" }, String::as_str);
        let names: Vec<String> = (0..inputs).map(|input| name(input).into()).collect();
        for (node, argument, hazard) in vanishing(&mut graph, &sde.drift, dim, inputs) {
            // One with poles of its own changes sign there too, which shows nothing.
            if denominators.iter().all(|known| known.node != node)
                && vanishing(&mut graph, &[node], dim, inputs).is_empty()
            {
                let slopes = graph.gradient(node, dim);
                let bends = (0..dim).flat_map(|i| graph.jacobian(&slopes[i..=i], i..i + 1)).collect();
                let outputs = [vec![node], slopes, bends].concat();
                let words = hazard.singularity(&graph.excerpt(argument, &names));
                denominators.push(Denominator { node, tape: Tape::new(&graph, &outputs), words });
            }
        }
        let drift = if denominators.is_empty() { &[] } else { &sde.drift[..] };
        let slopes = graph.jacobian(drift, 0..dim);
        let tapes = [drift, &slopes, &sde.columns.concat()].map(|roots| Tape::new(&graph, roots));
        Self { tapes, graph, denominators, dim }
    }

    pub fn len(&self) -> usize {
        self.denominators.len()
    }

    pub fn describe(&self, pole: usize) -> &str {
        &self.denominators[pole].words
    }

    /// For each denominator, the least of its values at some later inputs over that at the first.
    pub fn least_parts(&self, graph: &mut Graph, inputs: &[Vec<Id>]) -> Vec<Id> {
        let nodes: Vec<Id> = self.denominators.iter().map(|own| own.node).collect();
        let values: Vec<Vec<Id>> = inputs.iter().map(|at| graph.import(&self.graph, &nodes, |_, k| at[k])).collect();
        let least = |pole: usize| {
            let (inverse, one) = (graph.powf(values[0][pole], -1.0), graph.constant(1.0));
            values[1..].iter().fold(one, |least, later| {
                let part = graph.mul(later[pole], inverse);
                let excess = graph.sub(part, least);
                graph.select(Branching::Min, excess, part, least)
            })
        };
        (0..nodes.len()).map(least).collect()
    }

    /// The inputs at which a denominator has this part of its value. The way to the zero of a squared distance is straight,
    /// and to any other each state moves by its `change` in the step.
    fn closer(&self, pole: usize, from: &[f64], change: &[f64], part: f64) -> Vec<f64> {
        let (tape, mut inputs) = (&self.denominators[pole].tape, from.to_vec());
        let goal = part * tape.value(from);
        for _ in 0..2 * MOST_SQUARINGS {
            let values = tape.eval(&inputs);
            if (values[0] / goal - 1.0).abs() < NEAR {
                break;
            }
            let (slopes, bends) = values[1..].split_at(self.dim);
            let is_round = slopes.iter().zip(bends).all(|(&slope, &bend)| slope == 0.0 || bend > 0.0);
            let weight = |i: usize| if is_round && slopes[i] != 0.0 { bends[i].recip() } else { change[i].powi(2) };
            let mut way: Vec<f64> = (0..self.dim).map(|i| slopes[i] * weight(i)).collect();
            let length = (goal - values[0]) / dot(&way, slopes);
            way.resize(inputs.len(), 0.0);
            inputs = along(&inputs, &way, length);
        }
        inputs
    }

    /// Whether a step that took a denominator to this part of itself has met a pole. The drift must be unbounded there, which
    /// that of sin(x)/x is not. And the step must have passed it, or be too long for the rates so near.
    pub fn met(&self, pole: usize, part: f64, [from, change]: [&[f64]; 2], step: f64) -> Option<Encounter> {
        let closer = |part: f64| self.closer(pole, from, change, part);
        let rates = |inputs: &[f64]| DMatrix::from_row_slice(self.dim, self.dim, &self.tapes[1].eval(inputs));
        if part > 0.0 && radius(&(rates(&closer(part)) * step)) <= 1.0 {
            return None;
        }
        let [far, near, nearest] = CLOSING_IN.map(|part| self.tapes[0].eval_with_error(&closer(part)));
        let unbounded = |i: usize| {
            let growth = nearest[i].0 - near[i].0;
            let least = (CLEAR_OF_ERROR * nearest[i].1).max(2.0 * (near[i].0 - far[i].0).abs());
            if growth.abs() > least { growth } else { 0.0 }
        };
        let drift = DVector::from_fn(self.dim, |i, _| unbounded(i));
        let (tape, beside) = (&self.denominators[pole].tape, closer(CLOSING_IN[2]));
        let values = tape.eval(&beside);
        let outward = |rates: &DVector<f64>| values[0].signum() * dot(&values[1..=self.dim], rates.as_slice());
        let (speed, force) = (outward(&drift), outward(&(rates(from) * &drift)));
        // A wall that repels by a force is the business of the choice of step, as any stiff contact is.
        if drift.amax() == 0.0 || speed == 0.0 && force > 0.0 {
            return None;
        }
        // Feller's test says whether the noise can carry an orbit all the way against that push.
        let shaking = self.tapes[2].eval(&beside);
        let spread: f64 = shaking.chunks(self.dim).map(|column| dot(&values[1..=self.dim], column).powi(2)).sum();
        let reach = match 2.0 * speed * values[0].abs() < (1.0 - NEARLY_LINEAR) * spread {
            true => CLOSING_IN[2],
            false => CLOSING_IN[0],
        };
        let nearest = if speed > 0.0 { closer(part.max(reach)) } else { beside };
        Some(Encounter { nearest, is_repelled: speed > 0.0 })
    }
}
