//! One step with noise, by Strang's splitting (Ninomiya and Victoir, 2008).
//!
//! Each Wiener process in turn moves the state along its column for half the step. The drift then acts for the whole step, by
//! the classical Runge–Kutta method, and the processes act again in the opposite order. That has the weak order 2 for any noise,
//! and feeds or drains a lightly damped swing only at the fifth order.

use std::sync::Arc;

use super::poles::Poles;
use super::sea::Sea;
use super::tile::{Row, TILE, TileTape};
use super::watch::Watch;
use crate::flow::{Stop, Stops};
use crate::formula::{Graph, Id};
use crate::model::{Model, Sde};
use crate::support::error::{Error, Result};
use crate::support::limits;
use crate::support::text::rounded;

/// What a pair of normal numbers costs beside a sum, and what the values of a sea in one step do.
const COSTS: [usize; 2] = [16, 200];

/// What the orbits of one question share, whatever their step.
pub struct Course {
    pub model: Model,
    pub sde: Arc<Sde>,
    pub(super) seas: Vec<Sea>,
    pub(super) watch: Watch,
    pub(super) poles: Poles,
    /// The time at which they start.
    pub start: f64,
}

impl Course {
    pub fn new(model: &Model, stop: Option<&Stop>, start: f64) -> Result<Self> {
        let sde = model.sde()?;
        let stops = stop.map_or(Ok(Stops::default()), |stop| stop.bound(model, &[]))?;
        let seas = sde.seas.iter().map(Sea::new).collect::<Result<_>>()?;
        Ok(Self {
            model: model.clone(),
            watch: Watch::new(stops, &sde),
            poles: Poles::new(&sde, model.states()),
            seas,
            sde,
            start,
        })
    }

    pub fn stops(&self) -> &Stops {
        &self.watch.stops
    }

    /// For each alternative of the stop, the margins that must all be positive. That of a section is negative at `state`.
    pub fn margins(&self, graph: &mut Graph, state: &[f64]) -> Vec<Vec<Id>> {
        self.watch.margins_from(graph, &self.sde.inputs(state, self.start))
    }
}

/// The state after a span, for rates that are given the state and the half of the span that has passed. It is followed
/// by how far the rates of the stages are from a straight line, times the span.
fn runge_kutta(
    graph: &mut Graph,
    state: &[Id],
    span: Id,
    mut rates: impl FnMut(&mut Graph, &[Id], usize) -> Vec<Id>,
) -> [Vec<Id>; 2] {
    let moved = |graph: &mut Graph, from: &[Id], rates: &[Id], factor: Id| -> Vec<Id> {
        let one = |(&from, &rate): (&Id, &Id)| {
            let change = graph.mul(factor, rate);
            graph.add(from, change)
        };
        from.iter().zip(rates).map(one).collect()
    };
    let mut last = rates(graph, state, 0);
    let (mut sum, mut bend) = (last.clone(), last.clone());
    for (halves, weight, side) in [(1, 2.0, 0.0), (1, 2.0, -2.0), (2, 1.0, 1.0)] {
        let (part, weight) = (graph.scale(0.5 * halves as f64, span), graph.constant(weight));
        let stage = moved(graph, state, &last, part);
        last = rates(graph, &stage, halves);
        let side = graph.constant(side);
        (sum, bend) = (moved(graph, &sum, &last, weight), moved(graph, &bend, &last, side));
    }
    let sixth = graph.scale(1.0 / 6.0, span);
    [moved(graph, state, &sum, sixth), bend.into_iter().map(|own| graph.mul(span, own)).collect()]
}

/// Steps of one length.
pub struct Scheme<'a> {
    pub course: &'a Course,
    pub step: f64,
    /// The inputs are the states, the time, the seas at the start, in the middle and at the end, and two normal numbers for each column.
    /// The outputs are the states, and the least part of each denominator.
    pub(super) tape: TileTape,
    /// The Wiener processes that act.
    pub(super) columns: usize,
    /// Whether a step takes the noise of two that are half as long, so that the two orbits stay together.
    pub(super) is_doubled: bool,
}

impl<'a> Scheme<'a> {
    pub fn new(course: &'a Course, step: f64) -> Self {
        Self::of(course, step, &course.sde.drift, &course.sde.columns, None)
    }

    /// With no noise.
    pub fn quiet(course: &'a Course, step: f64) -> Self {
        Self::of(course, step, &course.sde.field, &[], None)
    }

    /// With the noise raised by a factor, and the bend of each state's rate as further outputs.
    pub(super) fn probing(course: &'a Course, step: f64, heat: f64) -> Self {
        Self::of(course, step, &course.sde.drift, &course.sde.columns, Some(heat))
    }

    /// With steps twice as long, on the same noise.
    pub fn doubled(&self) -> Self {
        Self { is_doubled: true, ..Self::new(self.course, 2.0 * self.step) }
    }

    fn of(course: &'a Course, step: f64, drift: &[Id], columns: &[Vec<Id>], heat: Option<f64>) -> Self {
        let (sde, dim, seas, mut graph) = (&course.sde, course.sde.dim(), course.seas.len(), Graph::default());
        let inputs = |graph: &mut Graph, state: &[Id], halves: usize| -> Vec<Id> {
            let (start, passed) = (graph.input(dim), graph.constant(0.5 * step * halves as f64));
            let (time, first) = (graph.add(start, passed), dim + 1 + halves * seas);
            state.iter().copied().chain([time]).chain((first..first + seas).map(|sea| graph.input(sea))).collect()
        };
        let at = |graph: &mut Graph, roots: &[Id], inputs: &[Id]| graph.import(&sde.graph, roots, |_, k| inputs[k]);
        let mut source = sde.graph.clone();
        let is_straight: Vec<bool> = columns
            .iter()
            .map(|own| source.along(own, own).into_iter().all(|turn| source.value(turn) == Some(0.0)))
            .collect();
        let shaken = |graph: &mut Graph, state: Vec<Id>, column: usize, half: usize| {
            let normal = graph.input(dim + 1 + 3 * seas + 2 * column + half);
            let span = graph.scale(heat.unwrap_or(1.0) * (0.5 * step).sqrt(), normal);
            let rates = |graph: &mut Graph, state: &[Id], _| {
                let inputs = inputs(graph, state, 2 * half);
                at(graph, &columns[column], &inputs)
            };
            if !is_straight[column] {
                let [state, _] = runge_kutta(graph, &state, span, rates);
                return state;
            }
            let rates = rates(graph, &state, 0);
            let moved = |(own, rate): (Id, Id)| {
                let change = graph.mul(span, rate);
                graph.add(own, change)
            };
            state.into_iter().zip(rates).map(moved).collect()
        };
        let mut state: Vec<Id> = (0..dim).map(|own| graph.input(own)).collect();
        let mut stages = vec![inputs(&mut graph, &state, 0)];
        state = (0..columns.len()).fold(state, |state, column| shaken(&mut graph, state, column, 0));
        let span = graph.constant(step);
        let [mut state, bends] = runge_kutta(&mut graph, &state, span, |graph, state, halves| {
            stages.push(inputs(graph, state, halves));
            at(graph, drift, &stages[stages.len() - 1])
        });
        state = (0..columns.len()).rev().fold(state, |state, column| shaken(&mut graph, state, column, 1));
        stages.push(inputs(&mut graph, &state, 2));
        state.extend(course.poles.least_parts(&mut graph, &stages));
        state.extend(bends.into_iter().filter(|_| heat.is_some()));
        Self { course, step, tape: TileTape::new(&graph, &state, dim), columns: columns.len(), is_doubled: false }
    }

    /// Takes one step of a quiet scheme, on rows of the states and the time. No stop is heeded.
    pub fn apply(&self, rows: &mut [Row], width: usize, slots: &mut Vec<Row>) {
        let dim = self.course.sde.dim();
        self.tape.eval(rows, width, slots);
        self.tape.write(slots, &mut rows[..dim]);
        rows[dim] = Row([rows[dim].0[0] + self.step; TILE]);
    }

    /// The operations of so many steps of one orbit.
    pub fn work(&self, steps: f64) -> f64 {
        steps
            * (self.tape.cost()
                + self.course.watch.cost()
                + COSTS[0] * self.columns
                + COSTS[1] * self.course.seas.len()) as f64
    }

    /// Refuses so many steps if they would take longer than anybody waits.
    pub fn check_work(&self, steps: f64, hint: &str) -> Result<()> {
        if self.work(steps) <= limits::NOISY_OPERATIONS {
            return Ok(());
        }
        Err(Error::input(format!(
            "this needs about {} steps of {}, which would take one core some {} hours and is past the limit",
            rounded(steps, 2),
            rounded(self.step, 2),
            rounded(self.work(steps) / limits::OPERATIONS_PER_HOUR, 1)
        ))
        .with_hint(hint))
    }
}
