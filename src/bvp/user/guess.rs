//! The guess of a boundary-value problem, as a spline.

use std::sync::Arc;

use crate::bvp::{BvpSolution, DEFAULT_DEGREE, Spline, most_intervals};
use crate::flow::Trajectory;
use crate::formula::{Graph, Id, Interpolant, Names, Node, Scope, Tape, parse};
use crate::numerics::rounding::NEGLIGIBLE_PART;
use crate::numerics::search::{GUIDE_ACCURACY, SHORT_STEP};
use crate::numerics::vector::{lerp, sub};
use crate::support::check;
use crate::support::error::{Error, Result};
use crate::support::text::{counted, number};

/// The mesh of a constant guess. It adapts once Newton's method has converged.
const FIRST_INTERVALS: usize = 12;
/// The finest first mesh, for a solution with layers that a coarse one cannot hold.
const FINE_INTERVALS: usize = 200;
/// The mesh of a formula is halved at most this often, which resolves a layer of a millionth of the duration and ends at a jump.
const MOST_HALVINGS: usize = 16;

/// Where the search for a solution starts.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum BvpGuess {
    /// This state at all times or, failing that, the orbit from it.
    State(Vec<f64>),
    /// An orbit, whose duration is the default.
    Trajectory(Trajectory),
    /// An earlier solution, whose duration is the default.
    Solution(BvpSolution),
    /// A formula of `t` and the parameters for each state.
    Formulas(Vec<String>),
    /// States at even steps of τ, from 0 to 1.
    States(Vec<Vec<f64>>),
}

/// The names in the formulas of a guess. The inputs are the scalars, and then the time.
struct GuessScope<'a>(&'a BvpSolution);

impl Scope for GuessScope<'_> {
    fn names(&self) -> Vec<String> {
        [&self.0.scalar_names[..], &["t".into()]].concat()
    }

    fn variable(&mut self, graph: &mut Graph, name: &str) -> Option<Id> {
        Names(&self.0.scalar_names).variable(graph, name).or_else(|| Some(graph.input(self.0.scalar(name).ok()?)))
    }

    fn implicit(&mut self, graph: &mut Graph, name: &str) -> Option<Id> {
        (name == "t").then(|| graph.input(self.0.scalar_names.len()))
    }

    fn tables(&self) -> &[Arc<Interpolant>] {
        &self.0.model.symbolic().tables
    }
}

impl BvpGuess {
    /// The start and the duration that a problem takes from it.
    pub(super) fn time_span(&self) -> (f64, f64) {
        match self {
            Self::Trajectory(orbit) => (orbit.times()[0], orbit.duration()),
            Self::Solution(solution) => (solution.start(), solution.duration()),
            _ => (0.0, 1.0),
        }
    }

    /// `posed` is the problem, with its scalars and as yet no states.
    pub(super) fn spline(&self, posed: &BvpSolution) -> Result<Spline> {
        let (model, scalars) = (posed.model(), posed.spline.scalars.clone());
        let sample = |intervals: usize, state: &dyn Fn(f64) -> Vec<f64>| {
            Spline::sample(Spline::uniform_mesh(intervals), DEFAULT_DEGREE, scalars.clone(), state)
        };
        match self {
            Self::State(state) => model.check_state(state).map(|()| sample(FIRST_INTERVALS, &|_| state.clone())),
            Self::Trajectory(orbit) => {
                model.check_state(orbit.end()).and_then(|()| Spline::of_trajectory(orbit, scalars))
            }
            Self::Solution(earlier) => {
                model.check_state(earlier.spline.start()).map(|()| Spline { scalars, ..earlier.spline.clone() })
            }
            Self::Formulas(formulas) => of_formulas(formulas, posed).map(|guess| with_velocities(guess, posed)),
            Self::States(states) => {
                if states.len() < 2 {
                    return Err(Error::input(format!("there is {}", counted(states.len(), "state")))
                        .with_hint("give states at even steps of τ, from 0 to 1"));
                }
                for (index, state) in states.iter().enumerate() {
                    model.check_state(state).map_err(|error| error.context(format!("at index {index}")))?;
                }
                let steps = states.len() - 1;
                let guess = sample(steps.max(FIRST_INTERVALS).min(fine_intervals(model.dim())), &|tau| {
                    let step = ((tau * steps as f64) as usize).min(steps - 1);
                    lerp(&states[step], &states[step + 1], tau * steps as f64 - step as f64)
                });
                Ok(with_velocities(guess, posed))
            }
        }
    }
}

/// Fills in each state that was left at zero although it is the velocity of another. With no velocity, a term such as a
/// damping would have no effect, and its free factor would make the equations singular.
fn with_velocities(mut guess: Spline, posed: &BvpSolution) -> Spline {
    let (model, times) = (posed.model(), Spline::times_on(&guess.mesh, guess.degree));
    let (graph, field) = model.field_graph();
    for (state, &rate) in field.iter().enumerate() {
        let (factor, rest) = graph.split_factor(rate);
        let Node::Input(velocity) = graph.node(rest) else { continue };
        if guess.magnitudes().get(velocity) == Some(&0.0) {
            guess = guess.mapped(guess.dim, guess.scalars.clone(), |node, old, new| {
                let [from, to] = [-SHORT_STEP, SHORT_STEP].map(|step| (times[node] + step).clamp(0.0, 1.0));
                new.copy_from_slice(old);
                new[velocity] =
                    (guess.at(to)[state] - guess.at(from)[state]) / ((to - from) * posed.duration() * factor);
            });
        }
    }
    guess
}

pub(super) fn fine_intervals(dim: usize) -> usize {
    most_intervals(dim, DEFAULT_DEGREE).min(FINE_INTERVALS)
}

fn of_formulas(formulas: &[String], posed: &BvpSolution) -> Result<Spline> {
    let (states, scalars, mut graph) = (posed.model().states(), &posed.spline.scalars, Graph::default());
    if formulas.len() != states.len() {
        return Err(Error::input(format!(
            "{} given, and the model needs {}",
            counted(formulas.len(), "formula"),
            states.len()
        ))
        .with_hint(format!("give one for each of {}", states.join(", "))));
    }
    let read = |(text, state): (&String, &String)| {
        parse(&mut graph, text, &mut GuessScope(posed)).map_err(|error| error.context(format!("for `{state}`")))
    };
    let roots = formulas.iter().zip(states).map(read).collect::<Result<Vec<_>>>()?;
    let (tape, time) = (Tape::new(&graph, &roots), |tau: f64| posed.start() + tau * posed.duration());
    // A formula such as sin(t)/t may be 0/0 at one place.
    let state = |tau: f64| tape.eval_with_limits(&[&scalars[..], &[time(tau)]].concat());
    let mut mesh = Spline::uniform_mesh(fine_intervals(states.len()).div_ceil(4));
    let mut halvings = 0;
    loop {
        let spline = Spline::sample(mesh, DEFAULT_DEGREE, scalars.clone(), state);
        if let Some(place) = spline.values.iter().position(|value| !value.is_finite()) {
            let (name, tau) =
                (&states[place % spline.dim], Spline::times_on(&spline.mesh, DEFAULT_DEGREE)[place / spline.dim]);
            return Err(Error::input(format!("the formula for `{name}` is undefined at t = {}", number(time(tau)))));
        }
        let sizes = spline.magnitudes();
        let is_held = |tau: f64| {
            sub(&spline.at(tau), &state(tau)).iter().zip(&sizes).all(|(miss, size)| miss.abs() <= GUIDE_ACCURACY * size)
        };
        let refined = |ends: &[f64]| {
            let is_coarse = !is_held(ends[0] + 0.999 * (ends[1] - ends[0]));
            std::iter::once(ends[0]).chain(is_coarse.then(|| 0.5 * (ends[0] + ends[1])))
        };
        mesh = spline.mesh.windows(2).flat_map(refined).chain([1.0]).collect();
        if mesh == spline.mesh || halvings == MOST_HALVINGS || mesh.len() > most_intervals(spline.dim, DEFAULT_DEGREE) {
            return Ok(spline);
        }
        halvings += 1;
    }
}

impl Spline {
    /// A mesh through rising values of τ that start at 0, such as those of an orbit's steps.
    pub(crate) fn mesh_through(places: impl Iterator<Item = f64>) -> Vec<f64> {
        let mut mesh: Vec<f64> = places.filter(|&tau| tau < 1.0 - NEGLIGIBLE_PART).collect();
        // Steps beside a switch can be of any shortness.
        mesh.dedup_by(|later, kept| *later - *kept < NEGLIGIBLE_PART);
        mesh.push(1.0);
        mesh
    }

    /// An orbit on a mesh that follows the integrator's own steps.
    pub(crate) fn of_trajectory(orbit: &Trajectory, scalars: Vec<f64>) -> Result<Self> {
        let duration = check::positive("the duration of the guess", orbit.duration().abs())?;
        let (stride, start) = ((orbit.times().len() / 12).clamp(1, 4), orbit.times()[0]);
        let mesh = Self::mesh_through(orbit.times().iter().step_by(stride).map(|time| (time - start).abs() / duration));
        check::count(
            "the number of steps in the guess",
            mesh.len(),
            1,
            most_intervals(orbit.model().dim(), DEFAULT_DEGREE),
        )?;
        let mut states = orbit
            .at_each(Self::times_on(&mesh, DEFAULT_DEGREE).iter().map(|tau| start + tau * orbit.duration()))?
            .into_iter();
        Ok(Self::sample(mesh, DEFAULT_DEGREE, scalars, |_| states.next().unwrap_or_default()))
    }
}
