//! How expressions depend on the time: the frequencies that they hold, and what is left of them in the long run.
//!
//! The inputs are the states, then the parameters, and last the time.

use super::{Function, Graph, Id, Node, Tape};
use crate::numerics::GENERIC_FRACTION;
use crate::numerics::root::root_between;
use crate::numerics::rounding::{ROUNDING_OF_RESULT, SLIGHT_PART};

/// Two times by which every transient is over, and whose tenth powers do not overflow.
const LATE: [f64; 2] = [1e30, 3e30];
/// Times are tried at the powers of √2 in this range, which covers 1e-18 to [`LATE`].
const HALF_OCTAVES: std::ops::Range<i32> = -120..200;

/// Expressions as they are once their steps, pulses and ramps are over.
pub struct LongRun {
    pub roots: Vec<Id>,
    /// The time from which the expressions are as good as those, or none if they always were.
    pub from: Option<f64>,
}

/// The nodes that depend on the time and on no state, with their values at any time.
struct Clockwork<'a> {
    nodes: Vec<Id>,
    tape: Tape,
    inputs: &'a [f64],
    size: usize,
}

impl Clockwork<'_> {
    /// By node, with NaN for the others.
    fn at(&self, time: f64) -> Vec<f64> {
        let mut values = vec![f64::NAN; self.size];
        let own = self.tape.eval(&[self.inputs, &[time]].concat());
        self.nodes.iter().zip(own).for_each(|(&id, value)| values[id] = value);
        values
    }
}

fn limit(early: f64, late: f64) -> Option<f64> {
    if late.is_finite() && (late - early).abs() <= ROUNDING_OF_RESULT * late.abs() {
        return Some(late);
    }
    (late.abs() < early.abs() && early.abs() < ROUNDING_OF_RESULT).then_some(0.0)
}

/// The times that are tried, from `origin` on.
fn times_from(origin: f64) -> Vec<f64> {
    std::iter::once(origin).chain(HALF_OCTAVES.map(|k| origin + 2f64.powf(0.5 * f64::from(k)))).collect()
}

/// The last time from `origin` on at which a condition holds, or `origin`.
fn last_time(origin: f64, holds: impl Fn(f64) -> bool) -> f64 {
    let times = times_from(origin);
    match times.iter().rposition(|&time| holds(time)) {
        Some(last) if last + 1 < times.len() => {
            root_between(|time| f64::from(holds(time)) - 0.5, times[last], times[last + 1], 0.0)
        }
        last => last.map_or(origin, |last| times[last]),
    }
}

impl Graph {
    /// The angular frequency of each sine and cosine of the time, as an expression of the parameters. There are none
    /// to give if the time also stands outside such functions.
    pub fn frequencies(&mut self, roots: &[Id], dim: usize, time: usize) -> Option<Vec<Id>> {
        let moves = self.varying(roots, |input| input < dim || input == time);
        // Each node is its rate times the time, plus something periodic.
        let (mut rates, mut frequencies): (Vec<Option<Id>>, _) = (vec![None; self.size()], Vec::new());
        for id in self.needed(roots) {
            rates[id] = match self.node(id) {
                Node::Input(input) if input == time => Some(self.constant(1.0)),
                node if node.operands().all(|operand| rates[operand].is_none()) => None,
                Node::Add(a, b) => Some(self.sum(rates[a].into_iter().chain(rates[b]))),
                Node::Mul(a, b) if !moves[a] => Some(self.mul(a, rates[b]?)),
                Node::Mul(a, b) if !moves[b] => Some(self.mul(b, rates[a]?)),
                Node::Call(function @ (Function::Sin | Function::Cos | Function::Tan), a) => {
                    frequencies.push(self.scale(if function == Function::Tan { 2.0 } else { 1.0 }, rates[a]?));
                    None
                }
                _ => return None,
            };
        }
        roots.iter().all(|&root| rates[root].is_none()).then_some(frequencies)
    }

    /// What is left of some expressions as the time grows, with these values of the parameters.
    pub fn long_run(&mut self, roots: &[Id], dim: usize, params: &[f64]) -> LongRun {
        let (time, unchanged) = (dim + params.len(), LongRun { roots: roots.to_vec(), from: None });
        let (of_time, of_state) = (self.varying(roots, |i| i == time), self.varying(roots, |i| i < dim));
        let nodes: Vec<Id> = (0..self.size()).filter(|&id| of_time[id] && !of_state[id]).collect();
        let state = (1..=dim).map(|i| 0.1 + (GENERIC_FRACTION * i as f64).fract());
        let inputs: Vec<f64> = state.chain(params.iter().copied()).collect();
        let mut clock = Clockwork { tape: Tape::new(self, &nodes), nodes, inputs: &inputs, size: self.size() };
        let [early, late] = LATE.map(|time| clock.at(time));
        let limit_of = |id: Id| limit(early[id], late[id]);

        let (mut swings, mut copy) = (vec![false; self.size()], Vec::from_iter(0..self.size()));
        let (source, mut faded, mut is_changed) = (self.clone(), Vec::new(), false);
        for id in source.needed(roots).into_iter().filter(|&id| of_time[id]) {
            let node = source.node(id);
            let is_endless = |operand: Id| of_time[operand] && limit_of(operand).is_none();
            swings[id] = node.operands().any(|operand| swings[operand])
                || matches!(node, Node::Call(Function::Sin | Function::Cos | Function::Tan, a) if is_endless(a));
            copy[id] = match (node, limit_of(id).filter(|_| !swings[id])) {
                (Node::Select { on, below, above, .. }, _) if !swings[on] && late[on].abs() > 0.0 => {
                    is_changed = true;
                    copy[if late[on] > 0.0 { above } else { below }]
                }
                (_, Some(value)) if node.operands().any(is_endless) => {
                    faded.push((id, value));
                    self.constant(value)
                }
                _ => self.rebuild(&source, node, |operand| copy[operand]),
            };
        }
        let settled: Vec<Id> = roots.iter().map(|&root| copy[root]).collect();
        // A factor that fades may multiply one that grows and swings, as in t·sin(t)/(1 + t).
        let [before, after] =
            [roots, &settled].map(|roots| Tape::new(self, roots).eval(&[&inputs, &LATE[..1]].concat()));
        let differs = |(a, b): (&f64, &f64)| (a - b).abs() > SLIGHT_PART * (a.abs() + b.abs()) + ROUNDING_OF_RESULT;
        if faded.is_empty() && !is_changed || before.iter().zip(&after).any(differs) {
            return unchanged;
        }

        // A pulse lies where some argument changes sign, however narrow it is, and a record where its table has rows.
        clock.nodes.retain(|&id| !swings[id]);
        clock.tape = Tape::new(&source, &clock.nodes);
        let is_early = |values: &[f64], id: Id| match source.node(id) {
            Node::Table { table, at, .. } => {
                source.table(table).piece_at(values[at]) != source.table(table).piece_at(late[at])
            }
            _ => values[id] * late[id].signum() < 0.0 && late[id] != 0.0,
        };
        let last_event = last_time(0.0, |time| {
            let values = clock.at(time);
            clock.nodes.iter().any(|&id| is_early(&values, id))
        });
        let mut peaks = vec![0.0f64; faded.len()];
        for values in [0.0, last_event].into_iter().flat_map(times_from).map(|time| clock.at(time)) {
            let misses = faded.iter().map(|&(id, limit)| (values[id] - limit).abs());
            peaks
                .iter_mut()
                .zip(misses)
                .filter(|pair| pair.1.is_finite())
                .for_each(|(peak, miss)| *peak = peak.max(miss));
        }
        let from = last_time(last_event, |time| {
            let values = clock.at(time);
            faded.iter().zip(&peaks).any(|(&(id, limit), peak)| (values[id] - limit).abs() > SLIGHT_PART * peak)
        });
        LongRun { roots: settled, from: Some(from) }
    }
}

#[cfg(test)]
mod tests {
    use super::super::{Names, parse};
    use super::*;

    fn parsed(text: &str) -> (Graph, Id) {
        let (mut graph, names) = (Graph::default(), ["x", "w", "t"].map(String::from));
        let root = parse(&mut graph, text, &mut Names(&names)).unwrap();
        (graph, root)
    }

    #[test]
    fn frequencies_are_read_from_phases_that_grow_evenly() {
        let of = |text: &str| {
            let (mut graph, root) = parsed(text);
            graph.frequencies(&[root], 1, 2).map(|nodes| Tape::new(&graph, &nodes).eval(&[0.0, 1.5, 0.0]))
        };
        assert_eq!(of("x*sin(w*t + x) + sign(cos(2*(w*t - 1)))"), Some(vec![1.5, 3.0]));
        assert_eq!(of("sin(t/w + sin(t))"), Some(vec![1.0, 1.0 / 1.5]));
        for text in ["sin(t^2)", "sin(x*t)", "t*sin(t)", "step(t)*sin(t)"] {
            assert_eq!(of(text), None, "{text}");
        }
    }

    #[test]
    fn steps_pulses_and_ramps_leave_their_limits() {
        for (text, left, from) in [
            ("w*step(t - 2) + x", 1.5 + 0.25, 2.0),
            ("x*exp(-100*(t - 1000)^2)", 0.0, 1000.0 + (1e6f64.ln() / 100.0).sqrt()),
            ("(1 - exp(-t/w))*sin(t)", 3f64.sin(), 1.5 * 1e6f64.ln()),
            ("max(0, 1 - t/w)*cos(t)", 0.0, 1.5),
        ] {
            let (mut graph, root) = parsed(text);
            let run = graph.long_run(&[root], 1, &[1.5]);
            assert_eq!(Tape::new(&graph, &run.roots).value(&[0.25, 1.5, 3.0]), left, "{text}");
            assert!((run.from.unwrap() / from - 1.0).abs() < 1e-9, "{text}: {:?}", run.from);
        }
        for text in ["sin(w*t)", "t*sin(t)/(1 + t)", "step(sin(t) - 0.999)", "w*t"] {
            let (mut graph, root) = parsed(text);
            assert_eq!(graph.long_run(&[root], 1, &[1.5]).from, None, "{text}");
        }
    }
}
