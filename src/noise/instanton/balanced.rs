//! The instanton of a model with Boltzmann's distribution.
//!
//! Its costate is the gradient of the energy over kT, which leaves Hamilton's equations an initial-value problem. That is
//! the model with its damping reversed, followed backward from the saddle. The action is summed along the orbit.

use nalgebra::DMatrix;

use super::equations::Equations;
use super::{Found, PER_INTERVAL};
use crate::flow::{Integrator, Outcome, Step, USUAL_TOL};
use crate::formula::{Graph, Id, Tape};
use crate::noise::kramers::gibbs::Gibbs;
use crate::numerics::rounding::ROOT_OF_ROUNDING;
use crate::numerics::search::{GUIDE_ACCURACY, SHORT_STEP};
use crate::numerics::spectrum::real_eigenvector;
use crate::numerics::vector::{along, scaled_distance};
use crate::support::error::Result;
use crate::support::limits;

/// An orbit is followed for this many times as long as the linear motion at its two ends would take.
const PATIENCE: f64 = 8.0;

/// The rates of the offset and of the action, and the costate. Their inputs are the offset.
fn uphill(equations: &Equations, gibbs: &Gibbs) -> (Graph, Vec<Id>, Vec<Id>) {
    let (n, mut graph) = (equations.well.len(), Graph::default());
    let with = |graph: &mut Graph, costate: &[Id]| {
        graph.import(
            &equations.graph,
            &equations.rates[..n],
            |graph, i| if i < n { graph.input(i) } else { costate[i - n] },
        )
    };
    let zeros = vec![graph.constant(0.0); n];
    let field = with(&mut graph, &zeros);
    let costate = gibbs.costate(&mut graph, &field);
    let mut rates = with(&mut graph, &costate);
    let power = |i: usize| {
        let push = graph.sub(rates[i], field[i]);
        graph.mul(costate[i], push)
    };
    let terms: Vec<Id> = (0..n).map(power).collect();
    let twice = graph.sum(terms);
    rates.push(graph.scale(0.5, twice));
    (graph, rates, costate)
}

/// None unless one of the saddle's two orbits comes from this well.
pub fn path(equations: &Equations, gibbs: &Gibbs, growth: f64) -> Result<Option<Found>> {
    let (n, (mut graph, rates, costate)) = (equations.well.len(), uphill(equations, gibbs));
    let (slopes, zeros) = (graph.jacobian(&rates[..n], 0..n), vec![0.0; n]);
    let jacobian = DMatrix::from_row_slice(n, n, &Tape::of_slopes(&graph, &slopes).eval_with_limits(&equations.saddle));
    let (way, size) =
        (real_eigenvector(&jacobian, -growth)?, |own: &[f64]| scaled_distance(own, &zeros, &equations.sizes));
    let (offset, near) = (GUIDE_ACCURACY * size(&equations.saddle) / size(&way), SHORT_STEP * size(&equations.saddle));
    let time = -GUIDE_ACCURACY.ln() / growth - SHORT_STEP.ln() / equations.decays[0];
    let names = gibbs.model.states().iter().cloned().chain(["the action".into()]).collect();
    let integrator = Integrator::of_field(&graph, &rates, names, USUAL_TOL);
    let (costate, most) = (Tape::new(&graph, &costate), limits::STORED_NUMBERS / (4 * (n + 6)));
    for sign in [1.0, -1.0] {
        let start = [along(&equations.saddle, &way, sign * offset), vec![0.0]].concat();
        let (mut samples, mut stride, mut count) = (vec![(0.0, start[..n].to_vec())], 1, 0usize);
        let keep = |step: &Step| {
            for theta in (1..=PER_INTERVAL).map(|k| k as f64 / PER_INTERVAL as f64) {
                count += 1;
                samples
                    .extend(count.is_multiple_of(stride).then(|| (step.time(theta), step.state(theta)[..n].to_vec())));
                // A path of very many swings keeps every other point.
                if samples.len() > most {
                    (samples, stride) = (samples.drain(..).step_by(2).collect(), 2 * stride);
                }
            }
            (size(&step.state(1.0)[..n]) < near).then_some(1.0)
        };
        let shot = integrator.run_one(&start, -PATIENCE * time, keep)?;
        if shot.outcome != Outcome::Stopped {
            continue;
        }
        let (end, duration) = (shot.state, -shot.time);
        let rise =
            |from: &[f64], to: &[f64]| gibbs.rise(&equations.state(from), &equations.state(to)) / gibbs.temperature;
        let action = rise(&zeros, &end[..n]) - end[n] + rise(&start[..n], &equations.saddle);
        let error = (action - rise(&zeros, &equations.saddle)).abs() + ROOT_OF_ROUNDING * action;
        let first = samples.last().map_or(duration, |last| -last.0);
        let point = |(time, offset): (f64, Vec<f64>)| (first + time, [costate.eval(&offset), offset]);
        let points =
            samples.into_iter().rev().map(point).map(|(time, [costate, offset])| (time, [offset, costate].concat()));
        return Ok(Some(Found { points: points.collect(), action, error }));
    }
    Ok(None)
}
