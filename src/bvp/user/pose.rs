//! A boundary-value problem as a user poses it, and the checks of its parts.

use crate::bvp::{BvpGuess, BvpSolution, DEFAULT_DEGREE, Spline};
use crate::formula::is_name;
use crate::model::Model;
use crate::support::check;
use crate::support::error::{Error, Result};
use crate::support::text::counted;

/// A boundary-value problem over the time τ in [0, 1]. [`Model::bvp`] solves it.
///
/// ```
/// # use saddlepass::*;
/// let beam = Model::ode(["u", "v"], ["v", "-1"]).build()?;
/// let sag = beam.bvp(&Bvp::new(["u(0) = 0", "u(1) = 0"]).duration(1.0))?;
/// assert!((sag.at(0.5)?[0] - 0.125).abs() < 1e-12);
/// # Ok::<(), Error>(())
/// ```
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
    /// A state may be taken at any τ between, as in `x(0.3)`.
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

impl Model {
    /// Solves a boundary-value problem by collocation.
    pub fn bvp(&self, problem: &Bvp) -> Result<BvpSolution> {
        self.require_noiseless("boundary-value problems")?;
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
        let (own_start, own_duration) = guess.time_span();
        let duration = problem.duration.unwrap_or(own_duration);
        check::positive("the size of the duration", duration.abs())?;
        let start = check::finite("`start`", problem.start.unwrap_or(own_start))?;
        scalars.push(duration);
        let mut solution = BvpSolution {
            model: self.clone(),
            conditions: problem.conditions.clone(),
            scalar_names,
            free: vec![],
            tol: check::tolerance(problem.tol)?,
            spline: Spline::algebraic(scalars),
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
        solution.solved_from(&guess)
    }
}
