//! `follow`: branches of equilibria, periodic orbits and boundary-value solutions, with their special points.

mod family;
mod launch;
mod run;
mod special;
mod walk;

use serde::{Deserialize, Serialize};

use crate::bvp::{BvpSolution, DEFAULT_DEGREE, MAX_DEGREE, Point, Scales, Spline, most_intervals};
use crate::invariant::PeriodicOrbit;
use crate::local::Equilibrium;
use crate::model::Model;
use crate::support::check;
use crate::support::error::{Error, Result};
use crate::support::text::{counted, number};
use family::Family;
pub use special::{SpecialKind, SpecialPoint};

/// Something that lies on a branch.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Solution {
    /// An equilibrium.
    Equilibrium(Equilibrium),
    /// A periodic orbit.
    PeriodicOrbit(PeriodicOrbit),
    /// The solution of a boundary-value problem.
    Bvp(BvpSolution),
}

/// How far to follow a branch.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Span {
    /// In both directions, while the parameter stays between these values.
    Between(f64, f64),
    /// In one direction, until the parameter has this value, or is as far from the start on the other side.
    To(f64),
}

options! {
    /// Options of [`Solution::follow`].
    FollowOptions {
        /// The most steps in each direction.
        max_steps: usize = 1000,
        /// The error allowed, relative to the solution's size.
        tol: f64 = 1e-10,
        ;
        /// The most that the parameter may change in one step. The default is a tenth of the span.
        max_step: f64,
        /// A fixed number of mesh intervals. By default the mesh has as many as `tol` needs.
        intervals: usize,
        /// The degree of the polynomial on each interval. The default is 7.
        degree: usize,
    }
}

/// A curve of solutions in one parameter.
#[derive(Clone, Serialize, Deserialize)]
pub struct Branch {
    name: String,
    span: Span,
    options: FollowOptions,
    values: Vec<f64>,
    solutions: Vec<Solution>,
    special: Vec<SpecialPoint>,
    stopped: String,
    /// Absent in the files of release 1.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    is_closed: Option<bool>,
    scales: Scales,
}

impl FollowOptions {
    fn check(&self, model: &Model) -> Result<()> {
        check::count("`max_steps`", self.max_steps, 1, 100_000)?;
        check::tolerance(self.tol)?;
        self.max_step.map(|step| check::positive("`max_step`", step)).transpose()?;
        let degree = check::count("`degree`", self.degree.unwrap_or(DEFAULT_DEGREE), 2, MAX_DEGREE)?;
        let most = most_intervals(model.dim(), degree);
        self.intervals.map(|count| check::count("`intervals`", count, 2, most)).transpose().map(drop)
    }
}

impl Solution {
    /// The model, with this solution's parameter values.
    pub fn model(&self) -> &Model {
        match self {
            Self::Equilibrium(equilibrium) => equilibrium.model(),
            Self::PeriodicOrbit(orbit) => orbit.model(),
            Self::Bvp(solution) => solution.model(),
        }
    }

    /// Whether it is stable. A boundary-value problem has no such notion.
    pub fn is_stable(&self) -> Option<bool> {
        match self {
            Self::Equilibrium(equilibrium) => Some(equilibrium.is_stable()),
            Self::PeriodicOrbit(orbit) => Some(orbit.is_stable()),
            Self::Bvp(_) => None,
        }
    }

    /// The branch through this solution, in a parameter, or in `"energy"` or `"excess"` for a conservative family of orbits.
    /// A branch that stops early keeps what it found.
    pub fn follow(&self, name: &str, span: Span, options: &FollowOptions) -> Result<Branch> {
        options.check(self.model())?;
        let family = Family::new(self, name, options)?;
        let run = run::ContinuationRun::new(&family, self, span)?;
        run.branch(launch::along_own_branch(&run, self)?)
    }
}

impl Branch {
    getters! {
        /// The name of the parameter.
        name: & str;
        /// The parameter's value at each solution.
        values: & [f64];
        /// The solutions in order along the branch, the special ones among them.
        solutions: & [Solution];
        /// The special points, in order.
        special: & [SpecialPoint];
        /// Why the branch ended.
        stopped: & str;
    }

    /// The last solution.
    pub fn end(&self) -> &Solution {
        &self.solutions[self.solutions.len() - 1]
    }

    fn is_closed(&self) -> bool {
        // Release 1 saved this only as a sentence, which is now part of the file format.
        self.is_closed.unwrap_or(self.stopped == "the branch is closed, and has been gone round once")
    }

    /// The model of the last solution.
    pub fn model(&self) -> &Model {
        self.end().model()
    }

    /// Every solution of the branch at this value of the parameter, each solved afresh.
    pub fn at(&self, value: f64) -> Result<Vec<Solution>> {
        check::finite("the value", value)?;
        let mut found = Vec::new();
        for (index, solution) in self.solutions.iter().enumerate() {
            let is_closing = index > 0 && index + 1 == self.solutions.len() && self.is_closed();
            if self.values[index] == value && !is_closing {
                found.push(solution.clone());
            } else if self.values.get(index + 1).is_some_and(|next| (next - value) * (self.values[index] - value) < 0.0)
            {
                let between = self.between(solution, &self.solutions[index + 1], value);
                found.push(between.map_err(|error| error.context(format!("at {} = {}", self.name, number(value))))?);
            }
        }
        Ok(found)
    }

    fn between(&self, from: &Solution, to: &Solution, value: f64) -> Result<Solution> {
        let family = Family::new(from, &self.name, &self.options)?;
        let (a, b) = (family.spline(from), family.spline(to));
        let b = if a.dim == 0 { b } else { b.on_mesh(a.mesh.clone(), a.degree) };
        let mut solver = family.solver(self.scales.clone())?;
        // The ends may be singular, so the chord stands in for their tangents.
        let chord = solver.scales.normalized(&b.minus(&a));
        let mut end =
            |spline: Spline| solver.point_at(spline, &chord).map(|point| Point { tangent: chord.clone(), ..point });
        let (a, b) = (end(a)?, end(b)?);
        let point = solver.reach(&a, &b, family.scalar, value + family.offset)?;
        let spectrum = family.spectrum(&solver, &point)?;
        family.solution(&solver, &point, &spectrum)
    }
}

impl std::fmt::Display for Branch {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let (first, last) = (number(self.values[0]), number(self.values[self.values.len() - 1]));
        write!(
            f,
            "branch of {} from {} = {first} to {last}; {}",
            counted(self.values.len(), "solution"),
            self.name,
            self.stopped
        )?;
        self.special.iter().try_for_each(|point| write!(f, "\n  {point}"))
    }
}

fn no_branch(cause: &str) -> Error {
    Error::convergence(format!("the branch cannot be started: {cause}"))
}
