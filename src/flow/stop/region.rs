//! The states at which an inequality holds, and where a step first enters them.
//!
//! Each comparison has a margin, which is positive where it holds. Along a step that is expanded in Chebyshev
//! polynomials, whose coefficients bound it and its slope. The step is halved until each margin keeps its sign or is
//! monotone, so an orbit that only dips into the region is found too. The place itself is a root of the true margin.

use std::f64::consts::PI;
use std::sync::LazyLock;

use crate::flow::varied::{input_names, with_params_as_states};
use crate::flow::{Linear, Section, Step};
use crate::formula::{Comparison, Features, Graph, Id, Sample, Tape, alternatives};
use crate::model::Model;
use crate::model::angles::is_periodic;
use crate::numerics::interval::Interval;
use crate::numerics::root::root_in;
use crate::numerics::rounding::{CLEAR_OF_ROUNDING, FEW_ROUNDINGS, NEGLIGIBLE_PART};
use crate::numerics::vector::{dot, scaled};
use crate::support::error::Result;

/// The places at which a stretch of a step is sampled. A whole step of a quadratic margin then has two digits.
const NODES: usize = 8;

/// The nodes between 0 and 1, and the rows that take values there to coefficients.
static CHEBYSHEV: LazyLock<([f64; NODES], [[f64; NODES]; NODES])> = LazyLock::new(|| {
    let (last, halved) = ((NODES - 1) as f64, |k: usize| if k.is_multiple_of(NODES - 1) { 0.5 } else { 1.0 });
    let weight = |k: usize, j: usize| 2.0 / last * halved(k) * halved(j) * (PI * (k * j) as f64 / last).cos();
    let nodes = std::array::from_fn(|j| 0.5 - 0.5 * (PI * j as f64 / last).cos());
    (nodes, std::array::from_fn(|k| std::array::from_fn(|j| weight(k, j))))
});

pub struct Region {
    /// The margins. Their inputs are so many states, and then the time.
    pub graph: Graph,
    pub nodes: Vec<Id>,
    margins: Tape,
    dim: usize,
    /// If there is one margin and it is linear, its value at the origin and the rest. Most steps are plainly far from that.
    slopes: Option<(f64, Linear)>,
    /// The inputs that they read.
    used: Vec<usize>,
    features: Features,
    /// Whether it changes with the time, or with whole turns of an angle.
    pub is_unsteady: bool,
}

/// What the samples of a margin say of it over a stretch.
struct Course {
    values: [f64; NODES],
    range: Interval,
    is_monotone: bool,
}

impl Course {
    fn of(values: [f64; NODES]) -> Self {
        let terms = CHEBYSHEV.1.map(|row| dot(&row, &values));
        // The last two terms stand for all that are left out.
        let weighted = |power: i32| {
            let size = |k: usize| terms[k].abs() * (k as f64).powi(power) * if k + 2 < NODES { 1.0 } else { 3.0 };
            (2..NODES).map(size).sum::<f64>()
        };
        let radius = terms[1].abs() + weighted(0);
        let range =
            if radius.is_finite() { Interval::new(terms[0] - radius, terms[0] + radius) } else { Interval::ALL };
        Self { values, range, is_monotone: terms[1].abs() > weighted(2) }
    }

    /// Where a margin is undefined, its comparison does not hold.
    fn never_exceeds(&self, level: f64) -> bool {
        self.range.high <= level || self.values.iter().all(|&value| value.is_nan() || value == f64::NEG_INFINITY)
    }
}

/// Those of a lone margin that is linear in so many states, and does not depend on the time.
fn constant_slopes(graph: &Graph, margins: &[Id], dim: usize) -> Option<Vec<f64>> {
    let (mut graph, &[margin]) = (graph.clone(), margins) else { return None };
    let mut slopes: Vec<f64> =
        graph.gradient(margin, dim + 1).into_iter().map(|slope| graph.value(slope)).collect::<Option<_>>()?;
    (slopes.pop() == Some(0.0) && graph.switches(margins).is_empty()).then_some(slopes)
}

impl Region {
    /// One for each alternative of an inequality.
    pub fn all_of(text: &str, model: &Model, varied: &[usize]) -> Result<Vec<Self>> {
        alternatives(text)?.iter().map(|comparisons| Self::new(comparisons, model, varied)).collect()
    }

    fn new(comparisons: &[Comparison], model: &Model, varied: &[usize]) -> Result<Self> {
        let (symbolic, dim) = (model.symbolic(), model.dim() + varied.len());
        let mut source = symbolic.graph.clone();
        let margin = |pair: &Comparison| {
            let [smaller, larger] = pair.each_ref().map(|side| symbolic.read(model.params(), &mut source, side));
            Ok(source.sub(larger?, smaller?))
        };
        let roots = comparisons.iter().map(margin).collect::<Result<Vec<_>>>()?;
        let (graph, nodes) = with_params_as_states(model, &source, &roots, varied);
        let margins = Tape::new(&graph, &nodes);
        let origin = vec![0.0; dim + 1];
        Ok(Self {
            slopes: constant_slopes(&graph, &nodes, dim)
                .map(|slopes| (margins.value(&origin), Linear::new(&origin, &slopes))),
            is_unsteady: graph.depends_on(&nodes, |input| input == dim)
                || !model.angles().iter().all(|&angle| is_periodic(&margins, dim, angle)),
            features: Features::new(&graph, &nodes, input_names(model, varied), |_| true),
            used: (0..=dim).filter(|&input| graph.depends_on(&nodes, |own| own == input)).collect(),
            graph,
            nodes,
            margins,
            dim,
        })
    }

    /// The least of its margins.
    pub fn margin(&self, state: &[f64], time: f64) -> f64 {
        let margins = self.margins.eval(&[&state[..self.dim], &[time]].concat());
        margins.into_iter().map(|own| if own.is_nan() { f64::NEG_INFINITY } else { own }).fold(f64::INFINITY, f64::min)
    }

    /// Whether it holds at a state by more than rounding.
    pub fn holds(&self, state: &[f64], time: f64) -> bool {
        let margins = self.margins.eval_with_error(&[&state[..self.dim], &[time]].concat());
        margins.iter().all(|(margin, noise)| *margin > FEW_ROUNDINGS * noise)
    }

    /// False only if it is proved to hold nowhere in a box of states.
    pub fn may_hold(&self, sides: &[Interval]) -> bool {
        self.margins.ranges(sides.iter().copied().chain([Interval::ALL])).iter().all(|range| range.high > 0.0)
    }

    /// Its edge, if that is a plane.
    pub fn plane(&self, model: &Model) -> Option<Section> {
        let (normal, at_origin) = (constant_slopes(&self.graph, &self.nodes, self.dim)?, self.slopes.as_ref()?.0);
        model.plane(&scaled(&normal, -at_origin / dot(&normal, &normal)), &normal).ok()
    }

    /// The inputs at each node of a stretch, one after another. `start` is the model's time at the orbit's start.
    fn inputs(&self, step: &Step, start: f64, [from, to]: [f64; 2]) -> Vec<f64> {
        let (thetas, width) = (CHEBYSHEV.0.map(|node| from + node * (to - from)), self.dim + 1);
        let mut inputs = vec![0.0; NODES * width];
        for &input in &self.used {
            let own =
                if input < self.dim { step.component(input, thetas) } else { thetas.map(|at| start + step.time(at)) };
            own.into_iter().enumerate().for_each(|(node, value)| inputs[node * width + input] = value);
        }
        inputs
    }

    fn samples(&self, inputs: &[f64]) -> Vec<Sample> {
        inputs.chunks(self.dim + 1).map(|own| self.features.sample(own.to_vec())).collect()
    }

    fn courses(&self, inputs: &[f64]) -> Vec<Course> {
        let count = self.nodes.len();
        let mut values = vec![0.0; NODES * count];
        inputs.chunks(self.dim + 1).zip(values.chunks_mut(count)).for_each(|(at, out)| self.margins.eval_into(at, out));
        (0..count).map(|margin| Course::of(std::array::from_fn(|node| values[node * count + margin]))).collect()
    }

    /// About how far a step stays from it.
    pub fn clearance(&self, step: &Step, start: f64) -> f64 {
        let gap = |course: &Course| -course.values.iter().copied().fold(f64::NEG_INFINITY, f64::max);
        self.courses(&self.inputs(step, start, [0.0, 1.0])).iter().map(gap).fold(0.0, f64::max)
    }

    /// The first fraction of a step at which it holds.
    pub fn entry(&self, step: &Step, start: f64) -> Option<f64> {
        if self
            .slopes
            .as_ref()
            .map(|(at_origin, linear)| (at_origin, step.range(linear)))
            .is_some_and(|(own, range)| own + range.0 + range.1 < 0.0)
        {
            return None;
        }
        if self.features.switches.is_empty() {
            return self.entry_within(step, start, [0.0, 1.0]);
        }
        let at_nodes = self.inputs(step, start, [0.0, 1.0]);
        let side = |input: usize| Course::of(std::array::from_fn(|node| at_nodes[node * (self.dim + 1) + input])).range;
        if self.margins.ranges((0..=self.dim).map(side)).iter().any(|range| range.high <= 0.0) {
            return None;
        }
        // Between two switches a margin may do what no sample outside them shows.
        let inputs = |theta: f64| [&step.state(theta)[..self.dim], &[start + step.time(theta)]].concat();
        let (samples, noise) = (self.samples(&at_nodes), vec![0.0; self.features.switches.len()]);
        let switches = self.features.switch_points(inputs, &CHEBYSHEV.0, &samples, &noise);
        let ends: Vec<f64> = [0.0].into_iter().chain(switches.iter().map(|point| point.place)).chain([1.0]).collect();
        ends.windows(2)
            .filter(|ends| ends[0] < ends[1])
            .find_map(|ends| self.entry_within(step, start, [ends[0], ends[1]]))
    }

    fn entry_within(&self, step: &Step, start: f64, [from, to]: [f64; 2]) -> Option<f64> {
        let inputs = self.inputs(step, start, [from, to]);
        let is_least = to - from < NEGLIGIBLE_PART * to.max(NEGLIGIBLE_PART);
        let is_resolved =
            is_least || self.features.is_empty() || self.features.demand(&self.samples(&inputs), None) <= 1.0;
        let courses = self.courses(&inputs);
        if is_resolved {
            if courses.iter().any(|course| course.never_exceeds(0.0)) {
                return None;
            }
            let errors = self.margins.eval_with_error(&inputs[..=self.dim]);
            let noise =
                |margin: usize| Some(FEW_ROUNDINGS * errors[margin].1).filter(|own| own.is_finite()).unwrap_or(0.0);
            let all = || courses.iter().enumerate();
            if all().any(|(margin, course)| course.never_exceeds(noise(margin))) {
                return None;
            }
            let is_plain = |(margin, course): (usize, &Course)| {
                let is_flat = course.range.width() < CLEAR_OF_ROUNDING * noise(margin);
                course.is_monotone || course.range.low > noise(margin) || is_flat
            };
            if is_least || all().all(is_plain) {
                let stretch = |(margin, course): (usize, &Course)| {
                    let at = |theta: f64| {
                        let inputs = [&step.state(theta)[..self.dim], &[start + step.time(theta)]].concat();
                        Some(self.margins.eval(&inputs)[margin]).filter(|own| !own.is_nan()).unwrap_or(-1.0)
                    };
                    let root = || root_in(at, (from, at(from)), (to, at(to)), 0.0);
                    // An orbit that starts on the edge and leaves has not been inside.
                    match (course.values[0] > noise(margin), course.values[NODES - 1] > 0.0) {
                        (true, true) => Interval::new(from, to),
                        (true, false) => Interval::new(from, root()),
                        (false, true) => Interval::new(if at(from) >= 0.0 { from } else { root() }, to),
                        (false, false) => Interval::EMPTY,
                    }
                };
                let shared = all().map(stretch).fold(Interval::ALL, Interval::meet);
                return (!shared.is_empty()).then_some(shared.low);
            }
        }
        let middle = 0.5 * (from + to);
        self.entry_within(step, start, [from, middle]).or_else(|| self.entry_within(step, start, [middle, to]))
    }
}
