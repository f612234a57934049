//! Whether a noisy orbit has met its stop between two steps.
//!
//! A margin that noise acts on is a Brownian bridge between its two values, and its chance of touching zero is drawn. One
//! that is smooth is the cubic through its values and slopes. Without that, times would be off by the root of the step.

use std::f64::consts::PI;

use super::random::{key, normal_pair, uniform};
use super::tile::{Row, TILE, TileTape};
use crate::flow::Stops;
use crate::formula::{Function, Graph, Id, Tape};
use crate::model::Sde;
use crate::numerics::root::root_between;
use crate::numerics::rounding::{LARGEST_ERROR, SLIGHT_PART};
use crate::numerics::search::MOST_SQUARINGS;
use crate::numerics::vector::{along, dot, lerp};

/// A bridge is looked at if the product of its ends is below this many variances. Its chance is otherwise below 1e-10.
const NEAR: f64 = 12.0;
/// A cubic overshoots its ends by at most this part of each slope.
const OVERSHOOT: f64 = 4.0 / 27.0;

/// A region, or a section with its index.
struct Alternative {
    part: usize,
    margins: std::ops::Range<usize>,
    section: Option<usize>,
}

pub struct Watch {
    pub stops: Stops,
    graph: Graph,
    nodes: Vec<Id>,
    alternatives: Vec<Alternative>,
    /// For each margin its value, its rate, and the rate of its variance.
    pub tape: TileTape,
    /// For each margin its value and its gradient.
    gradients: Vec<Tape>,
    dim: usize,
}

/// One margin over one step.
#[derive(Clone, Copy)]
struct Bridge {
    ends: [f64; 2],
    slopes: [f64; 2],
    variance: f64,
}

impl Bridge {
    #[inline(always)]
    fn of([before, after]: [&[Row]; 2], margin: usize, lane: usize, step: f64) -> Self {
        let both = |k: usize| [before[3 * margin + k].0[lane], after[3 * margin + k].0[lane]];
        Self {
            ends: both(0),
            slopes: [step * both(1)[0], step * both(1)[1]],
            variance: 0.5 * step * (both(2)[0] + both(2)[1]),
        }
    }

    /// False if it surely keeps its sign.
    #[inline(always)]
    fn is_near(&self) -> bool {
        let ([a, b], reach) = (self.ends, OVERSHOOT * (self.slopes[0].abs() + self.slopes[1].abs()));
        (a * b <= NEAR * self.variance) | (a.abs() < reach) | (b.abs() < reach)
    }

    /// The fraction of the step at which it first vanishes, if it does.
    fn zero(&self, stream: u64) -> Option<f64> {
        let ([a, b], [first, last]) = (self.ends, self.slopes);
        if self.variance.sqrt() > OVERSHOOT * (first - last).abs() {
            if a * b > 0.0 && uniform(stream, 0).ln() > -2.0 * a * b / self.variance {
                return None;
            }
            // The odds of that fraction are an inverse Gaussian, drawn by the method of Michael, Schucany and Haas (1976).
            let spread = f64::from(normal_pair(stream, 1)[0]).powi(2) * self.variance / (2.0 * (a * b).abs());
            let ratio = 1.0 + spread + (spread * (2.0 + spread)).sqrt();
            let ratio = if uniform(stream, 2) * (1.0 + ratio) <= ratio { ratio } else { ratio.recip() };
            return Some(
                Some(1.0 / (1.0 + ratio * (b / a).abs())).filter(|own| own.is_finite()).unwrap_or(f64::from(a != 0.0)),
            );
        }
        let cubic = |x: f64| a + x * (b - a + (1.0 - x) * ((1.0 - x) * (first - b + a) - x * (last - b + a)));
        let turn = first / (first - last);
        let end = if a * b > 0.0 {
            Some(turn).filter(|&turn| turn > 0.0 && turn < 1.0 && a * cubic(turn) < 0.0)?
        } else {
            1.0
        };
        Some(if a == 0.0 { 0.0 } else { root_between(cubic, 0.0, end, SLIGHT_PART) })
    }

    /// The fractions of the step between which it is positive.
    fn holding(&self, stream: u64) -> Option<[f64; 2]> {
        match self.ends {
            [a, b] if b.is_nan() || a.is_nan() => (b > 0.0).then_some([1.0; 2]),
            [a, b] if a > 0.0 && b > 0.0 => Some([0.0, 1.0]),
            [a, _] if a > 0.0 => Some([0.0, self.zero(stream)?]),
            [_, b] if b > 0.0 => Some([self.zero(stream)?, 1.0]),
            // One that starts on the edge and leaves has not been inside.
            [0.0, _] if self.variance == 0.0 => None,
            _ => self.zero(stream).map(|touch| [touch; 2]),
        }
    }
}

/// One lane's step.
pub struct Passage<'a> {
    pub margins: [&'a [Row]; 2],
    pub states: [&'a [Row]; 2],
    pub lane: usize,
    pub step: f64,
    pub stream: u64,
}

impl Passage<'_> {
    pub fn state(&self, end: usize) -> Vec<f64> {
        self.states[end].iter().map(|row| row.0[self.lane]).collect()
    }
}

impl Watch {
    pub fn new(stops: Stops, sde: &Sde) -> Self {
        let (mut graph, mut nodes, mut alternatives) = (sde.graph.clone(), Vec::new(), Vec::new());
        for (index, (part, section, planes)) in stops.sections.iter().enumerate() {
            let mut height = graph.constant(0.0);
            for (state, (&origin, &factor)) in section.point().iter().zip(section.normal()).enumerate() {
                let (own, origin) = (graph.input(state), graph.constant(origin));
                let offset = graph.sub(own, origin);
                let term = graph.scale(factor, offset);
                height = graph.add(height, term);
            }
            if let Some(period) = planes.first.period {
                let angle = graph.scale(PI / period, height);
                height = graph.call(Function::Sin, angle);
            }
            alternatives.push(Alternative { part: *part, margins: nodes.len()..nodes.len() + 1, section: Some(index) });
            nodes.push(height);
        }
        for (part, region) in &stops.regions {
            let first = nodes.len();
            nodes.extend(sde.import(&mut graph, &region.graph, &region.nodes));
            alternatives.push(Alternative { part: *part, margins: first..nodes.len(), section: None });
        }
        let rates = [&sde.drift[..], &[graph.constant(1.0)]].concat();
        let (mut outputs, mut gradients) = (Vec::new(), Vec::new());
        for &margin in &nodes {
            let shakes: Vec<Id> = sde.columns.iter().map(|column| graph.along(&[margin], column)[0]).collect();
            let squares: Vec<Id> = shakes.into_iter().map(|own| graph.powf(own, 2.0)).collect();
            outputs.extend([margin, graph.along(&[margin], &rates)[0], graph.sum(squares)]);
            let gradient = graph.gradient(margin, sde.dim());
            gradients.push(Tape::new(&graph, &[&[margin], &gradient[..]].concat()));
        }
        Self {
            stops,
            tape: TileTape::new(&graph, &outputs, sde.dim()),
            graph,
            nodes,
            alternatives,
            gradients,
            dim: sde.dim(),
        }
    }

    pub fn rows(&self) -> usize {
        3 * self.nodes.len()
    }

    pub fn cost(&self) -> usize {
        self.tape.cost() + 4 * self.rows()
    }

    pub fn margins_from(&self, graph: &mut Graph, inputs: &[f64]) -> Vec<Vec<Id>> {
        let copies = graph.import(&self.graph, &self.nodes, Graph::input);
        let mut signed = |own: &Alternative, margin: usize| {
            let is_turned = own.section.is_some() && self.gradients[margin].value(inputs) > 0.0;
            graph.scale(if is_turned { -1.0 } else { 1.0 }, copies[margin])
        };
        self.alternatives.iter().map(|own| own.margins.clone().map(|margin| signed(own, margin)).collect()).collect()
    }

    /// Marks the lanes that may have met it.
    #[inline(always)]
    pub fn mark(&self, margins: [&[Row]; 2], step: f64, marks: &mut [u64; TILE]) {
        for alternative in &self.alternatives {
            let (mut all, is_region) = ([1; TILE], alternative.section.is_none());
            for margin in alternative.margins.clone() {
                let rows = margins.map(|rows| &rows[3 * margin..][..3]);
                for (lane, all) in all.iter_mut().enumerate() {
                    let bridge = Bridge::of(rows, 0, lane, step);
                    *all &= u64::from(bridge.is_near() | is_region & (bridge.ends[1] > 0.0));
                }
            }
            marks.iter_mut().zip(all).for_each(|(mark, own)| *mark |= own);
        }
    }

    /// The fraction of the step at which an alternative is met, and the margin that decides it.
    fn entry(&self, alternative: &Alternative, passage: &Passage) -> Option<(f64, usize)> {
        let own = |margin: usize| {
            (Bridge::of(passage.margins, margin, passage.lane, passage.step), key(passage.stream, margin as u64))
        };
        let Some(section) = alternative.section else {
            let (mut entry, mut exit) = ((0.0, alternative.margins.start), 1.0f64);
            for margin in alternative.margins.clone() {
                let [from, to] = own(margin).0.holding(own(margin).1)?;
                (entry, exit) = (if from > entry.0 { (from, margin) } else { entry }, exit.min(to));
            }
            return (entry.0 <= exit).then_some(entry);
        };
        let ((bridge, stream), plane) = (own(alternative.margins.start), &self.stops.sections[section].2.first);
        // A start on it is no crossing.
        let theta = Some(bridge).filter(|own| own.ends[0] != 0.0 && own.is_near())?.zero(stream)?;
        let (before, after) = (passage.state(0), passage.state(1));
        // A touch crosses both ways, and so does a rough orbit wherever it crosses at all.
        let is_one_way = bridge.ends[0] * bridge.ends[1] <= 0.0 && bridge.variance == 0.0;
        let is_against = |sign: f64| is_one_way && sign * (plane.height.at(&after) - plane.height.at(&before)) < 0.0;
        (!plane.direction.is_some_and(is_against) && plane.admits(&lerp(&before, &after, theta)))
            .then_some((theta, alternative.margins.start))
    }

    /// The fraction of the step at which the orbit meets the stop, the part that it meets, and the margin.
    pub fn first(&self, passage: &Passage) -> Option<(f64, usize, usize)> {
        let entries = self
            .alternatives
            .iter()
            .filter_map(|own| self.entry(own, passage).map(|(theta, margin)| (theta, own.part, margin)));
        entries.min_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)))
    }

    /// The first part of the stop on the straight way between two inputs or just beyond, with the fraction of that way.
    pub fn on_way(&self, [from, to]: [&[f64]; 2]) -> Option<(f64, usize)> {
        let entry = |alternative: &Alternative| {
            let mut entry = 0.0f64;
            for margin in &self.gradients[alternative.margins.clone()] {
                let (a, b) = (margin.value(from), margin.value(to));
                let zero = Some(a / (a - b)).filter(|zero| (0.0..=1.0 + LARGEST_ERROR).contains(zero));
                entry = entry.max(if a > 0.0 && alternative.section.is_none() { 0.0 } else { zero? });
            }
            let is_admitted = |section: usize| {
                let plane = &self.stops.sections[section].2.first;
                let rise = plane.height.at(to) - plane.height.at(from);
                plane.direction.is_none_or(|sign| sign * rise > 0.0) && plane.admits(&lerp(from, to, entry)[..self.dim])
            };
            alternative.section.is_none_or(is_admitted).then_some((entry, alternative.part))
        };
        self.alternatives.iter().filter_map(entry).min_by(|a, b| a.0.total_cmp(&b.0))
    }

    /// The state there. It is moved onto the edge, each component in proportion to its change in the step.
    pub fn state_at(&self, passage: &Passage, (theta, margin): (f64, usize), time: f64) -> Vec<f64> {
        let (before, after) = (passage.state(0), passage.state(1));
        let mut state = lerp(&before, &after, theta);
        for _ in 0..MOST_SQUARINGS {
            let values = self.gradients[margin].eval(&[&state[..], &[time]].concat());
            let way: Vec<f64> = (0..state.len()).map(|i| values[1 + i] * (after[i] - before[i]).powi(2)).collect();
            let next = along(&state, &way, -values[0] / dot(&way, &values[1..]));
            state = if next.iter().all(|own| own.is_finite()) { next } else { break };
        }
        state
    }
}
