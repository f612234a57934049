//! The narrow features and the switches of a formula, for the methods that only sample it: collocation and Runge–Kutta.
//!
//! The formula's values may show nothing of a feature between two samples, but the arguments of its operations do.

use super::{Function, Graph, Hazard, Id, Node, Switch, Tape};
use crate::numerics::root::root_between;
use crate::numerics::rounding::NEGLIGIBLE_PART;
use crate::numerics::vector::{along, sub};
use crate::support::error::Error;

/// The order at which hazards are judged: about that of the collocation and Runge–Kutta methods at their best.
const ORDER: f64 = 14.0;
/// Samples see the inside of a step, which a series does not, so they may span this many times its reach.
/// At ten, a Gaussian's peak could hide between two of them.
const SAMPLED_REACH: f64 = 3.0;
/// A denominator whose second difference is below this part of its change has one simple zero at most, and no complex one near.
const STRAIGHT: f64 = 0.5;

pub struct Features {
    graph: Graph,
    names: Vec<String>,
    hazards: Vec<(Id, Hazard)>,
    pub switches: Vec<Switch>,
    /// The argument of each switch and then of each hazard. One in a branch that is not taken is NaN.
    arguments: Tape,
    values: Tape,
}

/// One point of a path.
pub struct Sample {
    pub inputs: Vec<f64>,
    /// See [`Features::arguments`].
    pub arguments: Vec<f64>,
}

/// Where a path passes a knot of a switch.
#[derive(Clone, Copy, Debug)]
pub struct SwitchPoint {
    pub place: f64,
    pub switch: usize,
    pub knot: usize,
}

/// The hazard of a node with its argument, which may be a new node.
fn hazard_of(graph: &mut Graph, id: Id) -> Option<(Id, Hazard)> {
    match graph.node(id) {
        Node::Pow(base, exponent) => match graph.value(exponent).map(Hazard::of_power) {
            // A root hides nothing, and a moderate power does not either from samples.
            Some(Some(Hazard::Root(exponent) | Hazard::HighPower(exponent))) if exponent < 3.0 * ORDER => None,
            Some(hazard) => hazard.map(|hazard| (base, hazard)),
            None => {
                let ln = graph.call(Function::Ln, base);
                Some((graph.mul(exponent, ln), Hazard::Exp))
            }
        },
        Node::Call(function, x) => match function {
            Function::Exp | Function::Expm1 => Some((x, Hazard::Exp)),
            Function::Sin | Function::Cos | Function::Sinh | Function::Cosh => Some((x, Hazard::Entire)),
            Function::Tanh | Function::Sech2 => Some((x, Hazard::Tanh)),
            Function::Logistic | Function::Softplus => Some((graph.scale(0.5, x), Hazard::Tanh)),
            Function::Tan => Some((x, Hazard::Tan)),
            // The others have the hazard of their slope.
            _ => {
                let slope = graph.slope(function, x);
                hazard_of(graph, graph.split_factor(slope).1)
            }
        },
        _ => None,
    }
}

/// A denominator as its factors. Each changes sign at its zero, where the whole may not, as in 2(g − x)².
fn by_factors(graph: &Graph, (argument, hazard): (Id, Hazard)) -> Vec<(Id, Hazard)> {
    match (hazard, graph.node(argument)) {
        (Hazard::Denominator(_), Node::Mul(a, b)) => [a, b].map(|factor| by_factors(graph, (factor, hazard))).concat(),
        (Hazard::Denominator(outer), Node::Pow(base, exponent))
            if let Some(inner) = graph.value(exponent).filter(|&inner| inner > 0.0) =>
        {
            by_factors(graph, (base, Hazard::Denominator(outer * inner)))
        }
        _ => vec![(argument, hazard)],
    }
}

impl Graph {
    /// The hazards of some expressions, each with its argument.
    pub fn hazards(&mut self, roots: &[Id]) -> Vec<(Id, Hazard)> {
        let whole: Vec<_> = self.needed(roots).into_iter().filter_map(|id| hazard_of(self, id)).collect();
        whole.into_iter().flat_map(|own| by_factors(self, own)).collect()
    }

    /// For each node, an expression that is positive where `roots` use its value, and zero elsewhere.
    fn usage(&mut self, roots: &[Id]) -> Vec<Id> {
        let (never, always) = (self.constant(0.0), self.constant(1.0));
        let mut usage = vec![never; self.size()];
        roots.iter().for_each(|&root| usage[root] = always);
        for id in self.needed(roots).into_iter().rev() {
            let uses = match self.node(id) {
                Node::Select { kind, on, below, above } => vec![
                    (on, usage[id]),
                    (below, self.select(kind, on, usage[id], never)),
                    (above, self.select(kind, on, never, usage[id])),
                ],
                node => node.operands().map(|operand| (operand, usage[id])).collect(),
            };
            for (operand, used) in uses {
                let is_sure = used == always || usage[operand] == always;
                usage[operand] = if is_sure { always } else { self.add(usage[operand], used) };
            }
        }
        usage
    }
}

impl Features {
    /// Those of `roots` that depend on an input that `moves` along a path. `names` are those of the inputs.
    pub fn new(graph: &Graph, roots: &[Id], names: Vec<String>, moves: impl Fn(usize) -> bool) -> Self {
        let mut graph = graph.clone();
        let (usage, varies) = (graph.usage(roots), graph.varying(roots, moves));
        let (mut switches, mut hazards) = (Vec::new(), Vec::new());
        let (mut of_switches, mut of_hazards) = (Vec::new(), Vec::new());
        let (undefined, half) = (graph.constant(f64::NAN), graph.constant(0.5));
        for id in graph.needed(roots).into_iter().filter(|&id| varies[id]) {
            let where_used = |graph: &mut Graph, argument: Id| {
                let is_used = graph.sub(usage[id], half);
                graph.select(super::Branching::Step, is_used, undefined, argument)
            };
            if let Some(switch) = Switch::of(&graph, id).filter(|switch| varies[switch.on]) {
                let argument = where_used(&mut graph, switch.on);
                let is_same = |(known, &at): (&Switch, &Id)| at == argument && known.knots() == switch.knots();
                match switches.iter().zip(&of_switches).position(is_same) {
                    // Of `abs(v)` and `sign(v)`, the jump is the one to name.
                    Some(known) if switch.is_step() => switches[known] = switch,
                    Some(_) => {}
                    None => {
                        of_switches.push(argument);
                        switches.push(switch);
                    }
                }
            } else if let Some(hazard) = hazard_of(&mut graph, id) {
                for hazard in by_factors(&graph, hazard).into_iter().filter(|own| varies.get(own.0) != Some(&false)) {
                    of_hazards.push(where_used(&mut graph, hazard.0));
                    hazards.push(hazard);
                }
            }
        }
        let (arguments, values) = (Tape::new(&graph, &[of_switches, of_hazards].concat()), Tape::new(&graph, roots));
        Self { graph, names, hazards, switches, arguments, values }
    }

    pub fn is_empty(&self) -> bool {
        self.hazards.is_empty() && self.switches.is_empty()
    }

    pub fn sample(&self, inputs: Vec<f64>) -> Sample {
        Sample { arguments: self.arguments(&inputs), inputs }
    }

    /// The argument of each switch and then of each hazard.
    pub fn arguments(&self, inputs: &[f64]) -> Vec<f64> {
        self.arguments.eval(inputs)
    }

    /// The arguments of the switches, each with a bound on its rounding error.
    pub fn switch_arguments(&self, inputs: &[f64]) -> Vec<(f64, f64)> {
        let mut arguments = self.arguments.eval_with_error(inputs);
        arguments.truncate(self.switches.len());
        arguments
    }

    pub fn describe(&self, switch: usize, knot: usize) -> String {
        self.switches[switch].describe(knot, &self.graph, &self.names)
    }

    /// The error for inputs that lie outside the range of a table.
    pub fn outside_table(&self, inputs: &[f64], what: &str, place: &str) -> Option<Error> {
        self.switches.iter().zip(self.arguments(inputs)).find_map(|(switch, at)| {
            let table = switch.table().filter(|table| !at.is_nan() && table.is_undefined(table.piece_at(at)))?;
            Some(table.range_error(what, place))
        })
    }

    /// Whether the denominator of this index has a zero among or beside the samples at which the formula is regular.
    fn is_removable(&self, index: usize, samples: &[Sample]) -> bool {
        let by_argument = |a: &&Sample, b: &&Sample| a.arguments[index].total_cmp(&b.arguments[index]);
        let Some((low, high)) = samples.iter().min_by(by_argument).zip(samples.iter().max_by(by_argument)) else {
            return false;
        };
        let chord = sub(&high.inputs, &low.inputs);
        let argument = |part: f64| self.arguments(&along(&low.inputs, &chord, part))[index];
        let [before, middle, after] = [-0.5, 0.5, 1.5].map(argument);
        before * after < 0.0
            && (before + after - 2.0 * middle).abs() < STRAIGHT * (after - before).abs()
            && self.values.is_removable(&along(&low.inputs, &chord, root_between(argument, -0.5, 1.5, 0.0)), &chord)
    }

    /// Into how many pieces a step with these samples must go, so that no feature can hide in it. A denominator that
    /// vanishes at `free_end`, as r does at the centre of a radial problem, is left to the error estimate.
    pub fn demand(&self, samples: &[Sample], free_end: Option<&Sample>) -> f64 {
        let of_hazard = |(index, &(_, hazard)): (usize, &(Id, Hazard))| {
            let (mut low, mut high, mut reach) = (f64::INFINITY, f64::NEG_INFINITY, f64::INFINITY);
            for u in samples.iter().map(|sample| sample.arguments[index]).filter(|u| u.is_finite()) {
                (low, high, reach) = (low.min(u), high.max(u), reach.min(hazard.reach(u, ORDER).abs()));
            }
            let demand = (high - low) / (SAMPLED_REACH * reach);
            let vanishes = |end: &Sample| end.arguments[index].abs() <= NEGLIGIBLE_PART * (high - low);
            let is_excused = demand > 1.0
                && matches!(hazard, Hazard::Denominator(_))
                && (free_end.is_some_and(vanishes) || self.is_removable(index, samples));
            if is_excused { 0.0 } else { demand }
        };
        (self.switches.len()..).zip(&self.hazards).map(of_hazard).fold(0.0, f64::max)
    }

    /// The denominators that change sign among the samples, each with the index of its argument.
    fn vanishing(&self, samples: &[Sample]) -> impl Iterator<Item = (usize, &(Id, Hazard))> {
        (self.switches.len()..).zip(&self.hazards).filter(move |&(index, &(_, hazard))| {
            let sign = |u: f64| match hazard {
                Hazard::Denominator(_) => u,
                Hazard::Tan => u.cos(),
                _ => 0.0,
            };
            [1.0, -1.0].iter().all(|side| samples.iter().any(|sample| side * sign(sample.arguments[index]) > 0.0))
        })
    }

    pub fn has_vanishing_denominator(&self, samples: &[Sample]) -> bool {
        self.vanishing(samples).next().is_some()
    }

    /// One of those that makes the formula singular.
    pub fn pole(&self, samples: &[Sample]) -> Option<String> {
        let is_pole =
            |&(index, own): &(usize, &(Id, Hazard))| own.1 == Hazard::Tan || !self.is_removable(index, samples);
        let (_, &(argument, hazard)) = self.vanishing(samples).find(is_pole)?;
        Some(hazard.singularity(&self.graph.excerpt(argument, &self.names)))
    }

    /// Where a path passes the knots of the switches, in order. `inputs` gives the path, which has these samples at
    /// these places. A switch whose argument moves by less than its `noise` is left out.
    pub fn switch_points(
        &self,
        inputs: impl Fn(f64) -> Vec<f64>,
        places: &[f64],
        samples: &[Sample],
        noise: &[f64],
    ) -> Vec<SwitchPoint> {
        let narrowest = NEGLIGIBLE_PART * (places[places.len() - 1] - places[0]);
        let mut points = Vec::new();
        for (index, switch) in self.switches.iter().enumerate() {
            let argument = |place: f64| self.arguments(&inputs(place))[index];
            let values = || samples.iter().map(|sample| sample.arguments[index]);
            let travel = values().fold(f64::NEG_INFINITY, f64::max) - values().fold(f64::INFINITY, f64::min);
            let clearance = |u: f64| {
                let (knots, piece) = (switch.knots(), switch.piece_at(u));
                let near = &knots[piece.saturating_sub(1)..(piece + 1).min(knots.len())];
                near.iter().map(|knot| (u - knot).abs()).fold(f64::INFINITY, f64::min)
            };
            if travel <= noise[index] || values().all(|u| clearance(u) > travel) {
                continue;
            }
            let ends: Vec<(f64, f64)> = places.iter().copied().zip(values()).collect();
            let mut open: Vec<[(f64, f64); 2]> = ends.windows(2).map(|pair| [pair[0], pair[1]]).collect();
            while let Some([(a, at_a), (b, at_b)]) = open.pop() {
                let (middle, at_middle) = (0.5 * (a + b), argument(0.5 * (a + b)));
                let (from, to) = (switch.piece_at(at_a), switch.piece_at(at_b));
                let bend = (at_middle - 0.5 * (at_a + at_b)).abs();
                // Where a branch comes into use, one end is NaN, and the halving closes in on that place.
                let is_plain = match (at_a.is_nan(), at_b.is_nan()) {
                    (true, true) => true,
                    _ if from == to => 3.0 * bend <= clearance(at_a).min(clearance(at_b)).max(noise[index]),
                    _ => 8.0 * bend <= (at_b - at_a).abs(),
                };
                if !is_plain && b - a > narrowest {
                    open.extend([[(a, at_a), (middle, at_middle)], [(middle, at_middle), (b, at_b)]]);
                } else if !(at_a + at_b).is_nan() {
                    points.extend((from.min(to)..from.max(to)).map(|knot| {
                        let place = root_between(|place| argument(place) - switch.knots()[knot], a, b, 0.0);
                        SwitchPoint { place, switch: index, knot }
                    }));
                }
            }
        }
        points.sort_by(|a, b| a.place.total_cmp(&b.place));
        points
    }
}
