//! `follow` and `locus`: branches of equilibria, periodic orbits and boundary-value solutions, with their special points.

mod detect;
mod diagram;
mod ends;
mod family;
mod homoclinic;
mod join;
mod launch;
mod locus;
mod loops;
mod on_locus;
mod parameter;
mod run;
mod special;
mod walk;

use serde::{Deserialize, Serialize};

use crate::bvp::{BvpSolution, DEFAULT_DEGREE, MAX_DEGREE, Point, Scales, Spline, most_intervals};
use crate::invariant::PeriodicOrbit;
use crate::local::Equilibrium;
use crate::model::Model;
use crate::support::check;
use crate::support::error::{Error, Result, attempt};
use crate::support::text::{counted, number, rounded};
pub(crate) use diagram::Row;
pub use ends::EndReason;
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
    /// A special point, as on a locus.
    Special(Box<SpecialPoint>),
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
    scales: Scales,
    /// This and the rest are absent in the files of release 1.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    end_reasons: Vec<EndReason>,
    /// The index of each special point among the solutions.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    special_at: Vec<usize>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    unresolved: Vec<[f64; 2]>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    limit: Option<Box<SpecialPoint>>,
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
            Self::Special(point) => point.model(),
        }
    }

    pub(crate) fn special(&self) -> Option<&SpecialPoint> {
        if let Self::Special(point) = self { Some(point) } else { None }
    }

    /// Itself, or the solution of a special point.
    pub(crate) fn plain(&self) -> &Self {
        self.special().map_or(self, |point| point.solution().plain())
    }

    /// Whether it is stable. A boundary-value problem has no such notion, and a special point is on the edge.
    pub fn is_stable(&self) -> Option<bool> {
        match self {
            Self::Equilibrium(equilibrium) => Some(equilibrium.is_stable()),
            Self::PeriodicOrbit(orbit) => Some(orbit.is_stable()),
            Self::Bvp(_) | Self::Special(_) => None,
        }
    }

    /// The branch through this solution, in a parameter, or in `"energy"`, `"excess"` or `"period"` for a conservative family of orbits.
    /// A branch that stops early keeps what it found.
    ///
    /// ```
    /// # use saddlepass::*;
    /// let model = Model::ode(["x"], ["a + x - x^3"]).param("a", 0.0).build()?;
    /// let start = Solution::Equilibrium(model.equilibrium(&[1.0])?);
    /// let branch = start.follow("a", Span::Between(-1.0, 1.0), &FollowOptions::default())?;
    /// assert!((branch.special()[0].value().abs() - 2.0 / 27f64.sqrt()).abs() < 1e-10);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn follow(&self, name: &str, span: Span, options: &FollowOptions) -> Result<Branch> {
        self.model().require_noiseless("branches")?;
        options.check(self.model())?;
        match self {
            Self::Special(point) => point.follow(name, span, options),
            Self::Equilibrium(point) => point.moved_by(name, options)?.own_branch(name, span, options),
            _ => self.own_branch(name, span, options),
        }
    }

    /// That of a special point is its locus.
    fn own_branch(&self, name: &str, span: Span, options: &FollowOptions) -> Result<Branch> {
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
        /// The stretches of the parameter on which the stability changes, though no special point could be located.
        unresolved: & [[f64; 2]];
    }

    /// The last solution.
    pub fn end(&self) -> &Solution {
        &self.solutions[self.solutions.len() - 1]
    }

    /// The reason for each end that was followed, that of the last solution last.
    pub fn end_reasons(&self) -> Vec<EndReason> {
        if self.end_reasons.is_empty() { EndReason::of_release_1(&self.stopped) } else { self.end_reasons.clone() }
    }

    /// The homoclinic orbit in which a branch of cycles ends. Of two, it is that at the last solution.
    pub fn limit(&self) -> Option<&SpecialPoint> {
        self.limit.as_deref()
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
            let is_closing =
                index > 0 && index + 1 == self.solutions.len() && self.end_reasons() == [EndReason::Closed];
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
        let (a, mut b) = (family.spline(from), family.spline(to));
        let run = run::ContinuationRun::new(&family, from, Span::To(value))?;
        // A branch's scales change along it, but the parameter's is that of the whole range.
        let mut scales = run.scales(&a, Some(&run.scales(&b, None)?))?;
        scales.scalars[family.scalar] = self.scales.scalars[family.scalar];
        let mut solver = family.solver(scales)?;
        if let Some(period) = family.period().filter(|_| family.is_homoclinic()) {
            let guess = family.with_period(&solver, &b, a.scalars[period])?;
            b = solver.search(&guess, Some(&guess.scalar_axis(family.scalar)))?;
        }
        let b = if a.dim == 0 { b } else { b.on_mesh(a.mesh.clone(), a.degree) };
        // The ends may be singular, so the chord stands in for their tangents.
        let chord = solver.scales.normalized(&b.minus(&a));
        let mut end =
            |spline: Spline| solver.point_at(spline, &chord).map(|point| Point { tangent: chord.clone(), ..point });
        let (a, b) = (end(a)?, end(b)?);
        let mut point = solver.reach(&a, &b, family.scalar, value + family.offset)?;
        // The mesh is that of a neighbour, and may not suffice here.
        if solver.local_error(&point.spline) > self.options.tol && self.options.intervals.is_none() {
            let axis = point.spline.scalar_axis(family.scalar);
            if let Some(mut finer) = attempt("a finer mesh", solver.solve(&point.spline, Some(&axis)))? {
                finer.scalars[family.scalar] = value + family.offset;
                point = solver.point_at(finer, &point.tangent)?;
            }
        }
        let spectrum = family.spectrum(&solver, &point)?;
        family.solution(&solver, &point, &spectrum)
    }
}

impl std::fmt::Display for Branch {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let (first, last) = (number(self.values[0]), number(self.values[self.values.len() - 1]));
        let what = match self.end().special() {
            Some(point) => format!("locus of {}", counted(self.values.len(), &format!("{} point", point.kind()))),
            None => format!("branch of {}", counted(self.values.len(), "solution")),
        };
        write!(f, "{what} from {} = {first} to {last}; {}", self.name, self.stopped)?;
        self.special.iter().try_for_each(|point| write!(f, "\n  {point}"))?;
        self.unresolved.iter().try_for_each(|ends| {
            let [from, to] = ends.map(|value| rounded(value, 10));
            write!(
                f,
                "\n  the stability changes between {} = {from} and {to}, where no special point can be located",
                self.name
            )
        })
    }
}

fn no_branch(cause: &str) -> Error {
    Error::convergence(format!("the branch cannot be started: {cause}"))
}
