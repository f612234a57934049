//! Boundary-value problems as users pose them, and their solutions.

use serde::{Deserialize, Serialize};

use super::conditions::{compile, scalar_index};
use crate::bvp::{DEFAULT_DEGREE, MeshPolicy, Problem, Scales, Solver, Spline, most_intervals};
use crate::flow::{FlowOptions, Trajectory};
use crate::formula::is_name;
use crate::model::Model;
use crate::numerics::GENERIC_FRACTION;
use crate::numerics::vector::max_abs;
use crate::support::check;
use crate::support::error::{Error, Result, attempt};
use crate::support::text::{counted, number, numbers, rounded, suggestion};

/// A state's scale is at least this part of what the others imply through the Jacobian. Less asks for digits that
/// rounding does not leave; more hides the error of a truly small state.
const LEAST_SCALE: f64 = 1e-4;
/// The mesh of a constant guess. It adapts once Newton's method has converged.
const FIRST_INTERVALS: usize = 12;
/// The mesh of a last try, for a solution with layers that the first could not hold.
const RETRY_INTERVALS: usize = 200;
/// Steps of a trajectory below this part of its duration give no mesh point.
const SHORTEST_INTERVAL: f64 = 1e-9;
/// A solution below this part of the guess is measured as if it had that size.
const ZERO_SOLUTION: f64 = 1e-6;
/// A solution is refused if halving the mesh moves it by this many times `tol`, which no error of a regular problem
/// does.
const ILL_POSED: f64 = 1e3;
/// But not below this change, which rounding can cause in an ill-conditioned one. `.error` reports it.
const ILL_CONDITIONED: f64 = 1e-7;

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
}

/// A boundary-value problem over the time τ in [0, 1]. [`Model::bvp`] solves it.
#[derive(Clone, Debug)]
#[must_use]
pub struct Bvp {
    conditions: Vec<String>,
    guess: Option<BvpGuess>,
    duration: Option<f64>,
    start: Option<f64>,
    free: Vec<String>,
    params: Vec<(String, f64)>,
    tol: f64,
}

impl Bvp {
    /// The conditions are equations in `x(0)`, `x(1)`, `H(0)`, `H(1)`, `T`, the parameters and `integral(formula)`.
    pub fn new(conditions: impl IntoIterator<Item = impl ToString>) -> Self {
        let conditions = conditions.into_iter().map(|text| text.to_string()).collect();
        Self { conditions, guess: None, duration: None, start: None, free: Vec::new(), params: Vec::new(), tol: 1e-10 }
    }

    /// Where the search starts. The default is the zero state.
    pub fn guess(self, guess: BvpGuess) -> Self {
        Self { guess: Some(guess), ..self }
    }

    /// The time that τ = 1 stands for. It may be negative.
    pub fn duration(self, duration: f64) -> Self {
        Self { duration: Some(duration), ..self }
    }

    /// The model's time at τ = 0, so that t = start + τ·duration. The default is the guess's, or 0.
    pub fn start(self, start: f64) -> Self {
        Self { start: Some(start), ..self }
    }

    /// Makes `T` or a parameter an unknown, which takes one more condition.
    pub fn free(mut self, name: &str) -> Self {
        self.free.push(name.into());
        self
    }

    /// Adds a parameter that only the conditions use.
    pub fn param(mut self, name: &str, value: f64) -> Self {
        self.params.push((name.into(), value));
        self
    }

    /// The error allowed, relative to each state's size. The default is 1e-10.
    pub fn tol(self, tol: f64) -> Self {
        Self { tol, ..self }
    }
}

/// The solution of a [`Bvp`].
#[derive(Clone, Serialize, Deserialize)]
pub struct BvpSolution {
    model: Model,
    conditions: Vec<String>,
    /// The model's parameters, the conditions' own, and last the duration.
    pub(crate) scalar_names: Vec<String>,
    pub(crate) free: Vec<usize>,
    pub(crate) tol: f64,
    pub(crate) spline: Spline,
    error: f64,
    /// The model's time at τ = 0, unless that is zero.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    start: Option<f64>,
}

/// Each state's size. A state that is zero but for rounding takes a size from those that it is coupled to.
fn state_sizes(model: &Model, spline: &Spline, time: f64) -> Vec<f64> {
    let own: Vec<f64> = spline.ranges().iter().map(|range| max_abs(range)).collect();
    let balanced = crate::numerics::spectrum::balance(&model.timed_jacobian(&spline.at(GENERIC_FRACTION), time)).0;
    let common = own.iter().zip(&balanced).map(|(own, unit)| own / unit).fold(0.0, f64::max);
    own.iter()
        .zip(balanced)
        .map(|(own, unit)| if common.is_normal() { own.max(LEAST_SCALE * common * unit) } else { unit })
        .collect()
}

impl Model {
    /// Solves a boundary-value problem by collocation.
    pub fn bvp(&self, problem: &Bvp) -> Result<BvpSolution> {
        let mut scalar_names: Vec<String> = self.params().iter().map(|param| param.0.clone()).collect();
        let mut scalars = self.param_values();
        for (name, value) in &problem.params {
            if !is_name(name) || scalar_names.contains(name) || self.state_index(name).is_ok() || name == "duration" {
                return Err(Error::input(format!("`{name}` cannot name a further parameter: it is taken, or no name"))
                    .with_hint("`vary` changes the model's own parameters"));
            }
            scalar_names.push(name.clone());
            scalars.push(check::finite(&format!("the parameter `{name}`"), *value)?);
        }
        scalar_names.push("duration".into());
        let guess = problem.guess.clone().unwrap_or(BvpGuess::State(vec![0.0; self.dim()]));
        let (first_state, own_duration, own_start) = match &guess {
            BvpGuess::State(state) => (&state[..], 1.0, 0.0),
            BvpGuess::Trajectory(orbit) => (orbit.end(), orbit.duration(), orbit.times()[0]),
            BvpGuess::Solution(solution) => (solution.spline.start(), solution.duration(), solution.start()),
        };
        self.check_state(first_state).map_err(|error| error.context("in `guess`"))?;
        let duration = problem.duration.unwrap_or(own_duration);
        check::positive("the size of the duration", duration.abs())?;
        let start = check::finite("`start`", problem.start.unwrap_or(own_start))?;
        scalars.push(duration);
        let spline = Spline::algebraic(scalars.clone());
        let mut solution = BvpSolution {
            model: self.clone(),
            conditions: problem.conditions.clone(),
            scalar_names,
            free: vec![],
            tol: check::tolerance(problem.tol)?,
            spline,
            error: 0.0,
            start: (start != 0.0).then_some(start),
        };
        for name in &problem.free {
            let scalar = solution.scalar(name)?;
            if solution.free.contains(&scalar) {
                return Err(Error::input(format!("`free` names `{name}` twice")));
            }
            solution.free.push(scalar);
        }
        if problem.conditions.len() != self.dim() + problem.free.len() {
            let (given, needed) = (counted(problem.conditions.len(), "condition"), self.dim() + problem.free.len());
            return Err(Error::input(format!("the problem has {given}, and needs {needed}")).with_hint(format!(
                "one for each of {} and {} in `free`",
                counted(self.dim(), "state"),
                counted(problem.free.len(), "name")
            )));
        }
        log::info!("bvp: collocation of degree {DEFAULT_DEGREE} to a tolerance of {:e}", problem.tol);
        let result = match guess {
            BvpGuess::Trajectory(orbit) => solution.solved_from(Spline::of_trajectory(&orbit, scalars)?),
            BvpGuess::Solution(earlier) => solution.solved_from(Spline { scalars, ..earlier.spline }),
            BvpGuess::State(state) => {
                let constant = |intervals| {
                    Spline::sample(Spline::uniform_mesh(intervals), DEFAULT_DEGREE, scalars.clone(), |_| state.clone())
                };
                let mut result = solution.solved_from(constant(FIRST_INTERVALS));
                if result.as_ref().is_err_and(|error| error.kind() == crate::ErrorKind::Convergence) {
                    let orbit = attempt(
                        "the orbit from the guess",
                        self.flow(&state, duration, &FlowOptions::default().start(start))
                            .and_then(|orbit| Spline::of_trajectory(&orbit, scalars.clone())),
                    )?;
                    for guess in orbit
                        .into_iter()
                        .chain([constant(most_intervals(self.dim(), DEFAULT_DEGREE).min(RETRY_INTERVALS))])
                    {
                        if result.is_err()
                            && let Some(found) = attempt("another guess", solution.solved_from(guess))?
                        {
                            result = Ok(found);
                        }
                    }
                }
                result
            }
        };
        result.map_err(|error| match (error.kind(), error.hint()) {
            (crate::ErrorKind::Convergence, None) => error.with_hint(
                "there may be no solution; try a closer `guess`, or solve an easier case and `follow` it here",
            ),
            _ => error,
        })
    }
}

impl Spline {
    /// An orbit on a mesh that follows the integrator's own steps.
    pub(crate) fn of_trajectory(orbit: &Trajectory, scalars: Vec<f64>) -> Result<Self> {
        let duration = check::positive("the duration of the guess", orbit.duration().abs())?;
        let (stride, start) = ((orbit.times().len() / 12).clamp(1, 4), orbit.times()[0]);
        let mut mesh: Vec<f64> = orbit
            .times()
            .iter()
            .step_by(stride)
            .map(|time| (time - start).abs() / duration)
            .filter(|&tau| tau < 1.0 - SHORTEST_INTERVAL)
            .collect();
        // Steps beside a switch can be of any shortness.
        mesh.dedup_by(|later, kept| *later - *kept < SHORTEST_INTERVAL);
        mesh.push(1.0);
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

impl BvpSolution {
    pub(crate) fn scalar(&self, name: &str) -> Result<usize> {
        scalar_index(&self.model, &self.scalar_names, name).ok_or_else(|| {
            Error::input(format!("the problem has no parameter `{name}`")).with_hint(suggestion(
                name,
                &self.scalar_names,
                "parameters",
            ))
        })
    }

    pub(crate) fn problem(&self, free: Vec<usize>) -> Result<Problem> {
        compile(&self.model, &self.scalar_names, &self.conditions, self.start(), free)
    }

    fn state_sizes(&self, spline: &Spline) -> Vec<f64> {
        state_sizes(&self.model, spline, self.start() + GENERIC_FRACTION * spline.scalars[self.scalar_names.len() - 1])
    }

    pub(crate) fn scales(&self, spline: &Spline) -> Scales {
        let scalars = spline.scalars.iter().map(|&value| if value == 0.0 { 1.0 } else { value.abs() }).collect();
        Scales { states: self.state_sizes(spline), scalars }
    }

    fn solved_from(&self, guess: Spline) -> Result<Self> {
        let mut solver =
            Solver::new(self.problem(self.free.clone())?, self.scales(&guess), MeshPolicy::adaptive(self.tol));
        let mut spline = solver.search(&guess, None)?;
        // A solution far smaller than the guess is the zero solution, whose own size is only rounding.
        let floor: Vec<f64> = solver
            .scales
            .states
            .iter()
            .map(|size| size * if guess.values.iter().all(|&v| v == 0.0) { 0.0 } else { ZERO_SOLUTION })
            .collect();
        for _ in 0..2 {
            solver.scales.states =
                self.state_sizes(&spline).iter().zip(&floor).map(|(own, floor)| own.max(*floor)).collect();
            spline = solver.solve(&spline, None)?;
        }
        if solver.has_redundant_condition(&spline) {
            return Err(Error::input(
                "the problem is singular: one condition follows from the others, so the solution is not unique",
            )
            .with_hint("replace it with one that says something new"));
        }
        let change = solver.change_on_halving(&spline, None)?;
        let error = solver.scales.largest(&change).max(1e-15);
        if error > (ILL_POSED * self.tol).max(ILL_CONDITIONED) {
            return Err(Error::convergence(format!(
                "the solution moves by {} when the mesh is halved",
                rounded(error, 2)
            ))
            .with_hint(
                "the conditions do not pin down one solution: look for one that repeats another, or for a resonance",
            ));
        }
        self.with(spline, error)
    }

    /// Another solution of the same conditions.
    pub(crate) fn with(&self, spline: Spline, error: f64) -> Result<Self> {
        Ok(Self {
            model: self.model.with_values(&spline.scalars)?,
            spline,
            error,
            conditions: self.conditions.clone(),
            scalar_names: self.scalar_names.clone(),
            free: self.free.clone(),
            tol: self.tol,
            start: self.start,
        })
    }

    getters! {
        /// The model, with the parameter values of this solution.
        model: & Model;
        /// An estimate of the largest error, relative to each state's size.
        error: copy f64;
    }

    /// The model's time at τ = 0.
    pub fn start(&self) -> f64 {
        self.start.unwrap_or(0.0)
    }

    /// The time that τ = 1 stands for.
    pub fn duration(&self) -> f64 {
        self.spline.scalars[self.scalar_names.len() - 1]
    }

    /// The model's parameters and the conditions' own.
    pub fn params(&self) -> Vec<(String, f64)> {
        self.scalar_names
            .iter()
            .cloned()
            .zip(self.spline.scalars.iter().copied())
            .take(self.scalar_names.len() - 1)
            .collect()
    }

    /// The τ of each of [`Self::points`].
    pub fn times(&self) -> Vec<f64> {
        Spline::times_on(&self.spline.mesh, self.spline.degree)
    }

    /// The states at the mesh points and the collocation points.
    pub fn points(&self) -> Vec<Vec<f64>> {
        self.spline.states().map(<[f64]>::to_vec).collect()
    }

    /// The state at τ in [0, 1].
    pub fn at(&self, tau: f64) -> Result<Vec<f64>> {
        if (0.0..=1.0).contains(&tau) {
            Ok(self.spline.at(tau))
        } else {
            Err(Error::input(format!("τ is {}, and must lie between 0 and 1", number(tau))))
        }
    }
}

impl std::fmt::Display for BvpSolution {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let (start, end) = (numbers(self.spline.start()), numbers(self.spline.end()));
        write!(
            f,
            "solution of duration {} from {start} to {end}, error {}",
            number(self.duration()),
            rounded(self.error, 2)
        )
    }
}
