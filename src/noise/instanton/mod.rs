//! `instanton`: the likeliest way from a well to a saddle under weak noise (Freidlin and Wentzell).
//!
//! `descent` lowers the action of several rough paths, and `collocation` solves Hamilton's equations from the best of them.
//! With a temperature, `balanced` needs no search.

mod balanced;
mod collocation;
mod descent;
mod equations;
mod guess;

use serde::{Deserialize, Serialize};

use super::kramers::gibbs::Gibbs;
use super::kramers::{check_ends, copies};
use crate::flow::{Trajectory, USUAL_TOL};
use crate::local::Equilibrium;
use crate::model::Model;
use crate::numerics::rounding::{LARGEST_ERROR, SLIGHT_PART};
use crate::numerics::vector::{along, linspace};
use crate::support::error::{Error, ErrorKind, Result, attempt};
use crate::support::monitor::{Task, abandonable, par_map};
use crate::support::text::{number, rounded};
use collocation::Solved;
use descent::Path;
use equations::Equations;

/// The parts of further noise on every state with which a path is lowered in turn, and those for one that then fails.
const SOFTENINGS: [&[f64]; 2] = [&[1e-1, 1e-2, 1e-3], &[1e-4, 1e-5, 1e-6]];
/// A rough path within this factor of the lowest may turn out lower.
const RIVAL: f64 = 1.05;
/// The points of the trajectory in each interval of its mesh, or in each step.
const PER_INTERVAL: usize = 16;

/// The likeliest path from a well to a saddle.
#[derive(Clone, Serialize, Deserialize)]
pub struct Instanton {
    action: f64,
    error: f64,
    is_least: bool,
    trajectory: Trajectory,
    noise: Vec<Vec<f64>>,
}

/// The offset and the costate at times from the start, with the action.
struct Found {
    points: Vec<(f64, Vec<f64>)>,
    action: f64,
    error: f64,
}

impl From<Solved> for Found {
    fn from(Solved { spline, duration, action, error }: Solved) -> Self {
        let within = |ends: &[f64]| linspace(ends[0], ends[1], PER_INTERVAL + 1).into_iter().take(PER_INTERVAL);
        let places = spline.mesh.windows(2).flat_map(within).chain([1.0]);
        Self { points: places.map(|tau| (tau * duration, spline.at(tau))).collect(), action, error }
    }
}

fn lowered(equations: &Equations, path: Path, softenings: &[f64]) -> Result<Path> {
    softenings.iter().try_fold(path, |path, &softening| path.lowered(equations, softening))
}

/// The least of the paths from a guess and from its bends.
fn searched(equations: &Equations, guess: Path, task: &Task) -> Result<Solved> {
    let mut paths = par_map(guess::with_bends(equations, guess), |path| lowered(equations, path, SOFTENINGS[0]))?;
    paths.retain(|path| path.action.is_finite());
    paths.sort_by(|a, b| a.action.total_cmp(&b.action));
    log::debug!("the rough paths have the actions {:?}", paths.iter().map(|path| path.action).collect::<Vec<_>>());
    paths.dedup_by(|later, kept| later.action < kept.action * (1.0 + 0.1 * LARGEST_ERROR));
    task.reached(0.7);
    let solved = |path: &Path| {
        let first = attempt("the instanton from a rough path", collocation::solve(equations, path))?;
        first.map_or_else(|| collocation::solve(equations, &lowered(equations, path.clone(), SOFTENINGS[1])?), Ok)
    };
    let lowest =
        paths.first().ok_or_else(|| Error::convergence("the model is undefined along every path that was tried"))?;
    let mut best = solved(lowest).map_err(|error| {
        // The solver's own words would be of the costate's equations, in which a corner of the model is a jump.
        let error = match error.kind() == ErrorKind::Unsupported && !equations.sde.graph.is_smooth(&equations.sde.field)
        {
            true => Error::unsupported("it crosses a corner or a jump of the field")
                .with_hint("round that off, as `hypot(e, x)` does `abs(x)`; `first_passage` takes any field"),
            false => error,
        };
        error.context(format!("the path of least action, about {}, cannot be refined", rounded(lowest.action, 3)))
    })?;
    for path in paths[1..].iter().filter(|path| path.action < RIVAL * lowest.action) {
        best = attempt("a rival path", solved(path))?.filter(|own| own.action < best.action).unwrap_or(best);
    }
    Ok(best)
}

impl Equilibrium {
    /// The likeliest path from this well to a saddle, for white or Ornstein–Uhlenbeck noise of any rank.
    ///
    /// ```
    /// # use saddlepass::*;
    /// let model = Model::ode(["x", "y"], ["x - x^3 - 10*x*y^2", "-(1 + x^2)*y"]).build()?.noisy(&Noise::default().each([1, 1]))?;
    /// let path = model.equilibrium(&[-1.0, 0.0])?.instanton(&model.equilibrium(&[0.0, 0.0])?)?;
    /// assert!((path.action() - 0.34004).abs() < 1e-4);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn instanton(&self, saddle: &Equilibrium) -> Result<Instanton> {
        check_ends(self, saddle, "instanton")?;
        // With hundreds of states, the derivatives alone take seconds.
        let (well, saddle) = (self.clone(), saddle.clone());
        abandonable(move || well.likeliest_path(&saddle))
    }

    fn likeliest_path(&self, saddle: &Equilibrium) -> Result<Instanton> {
        let (model, task, ways) = (self.model(), Task::start("instanton"), guess::ways_down(self, saddle)?);
        let along = |way| self.path_along(saddle, way, &task);
        let mut path = match &ways[..] {
            [one, other] => match (attempt("one way round", along(Some(one)))?, along(Some(other))) {
                (Some(one), Ok(other)) => return Ok(if other.action < one.action - one.error { other } else { one }),
                (None, other) => Instanton { is_least: false, ..other? },
                (Some(one), other) => attempt("the other way round", other).map(|_| Instanton { is_least: false, ..one })?,
            },
            [way, ..] => along(Some(way))?,
            [] => copies(self, saddle).and_then(|_| {
                along(None).map_err(|error| match error.kind() {
                    ErrorKind::Convergence => error.with_hint(
                        "no orbit from the saddle comes to rest in this well, so the path may pass another saddle; `first_passage` samples the escape",
                    ),
                    _ => error,
                })
            })?,
        };
        // Round a loaded ring, the way over other saddles may cost less.
        path.is_least &= model.angles().is_empty() || model.has_energy() && !model.undriven()?.statics()?.is_loaded;
        Ok(path)
    }

    fn path_along(&self, saddle: &Equilibrium, down: Option<&Trajectory>, task: &Task) -> Result<Instanton> {
        let (model, (equations, guess)) = (self.model(), guess::reversed(self, saddle, down)?);
        let (bottom, top) = (&equations.well[..model.dim()], equations.state(&equations.saddle));
        let gibbs = attempt("the balance of the noise", Gibbs::new(model, bottom, &top))?;
        let direct = gibbs.as_ref().map(|gibbs| balanced::path(&equations, gibbs, saddle.eigenvalues()[0][0]));
        let direct = attempt("the way down, reversed", direct.transpose())?.flatten().flatten();
        let Found { points, action, error } = match direct.filter(|own| own.error < SLIGHT_PART * own.action) {
            Some(found) => found,
            None => searched(&equations, guess, task)?.into(),
        };
        let noise = |point: &[f64]| {
            let mut noise = equations.noise.eval(point);
            equations.sde.idle.iter().for_each(|&place| noise.insert(place, 0.0));
            noise
        };
        let samples = points.iter().map(|(time, point)| (*time, along(bottom, point, 1.0))).collect();
        Ok(Instanton {
            action,
            error,
            // With Boltzmann's distribution no path costs less than the barrier.
            is_least: gibbs.is_some_and(|gibbs| action - gibbs.rise(bottom, &top) / gibbs.temperature < 10.0 * error),
            trajectory: Trajectory::from_samples(model, USUAL_TOL, samples),
            noise: points.iter().map(|own| noise(&own.1)).collect(),
        })
    }
}

impl Instanton {
    getters! {
        /// Half the integral of the squared noise. The chance of the escape goes as exp(−action).
        action: copy f64;
        /// An estimate of its absolute error, which does not allow for a cheaper path that was missed.
        error: copy f64;
        /// Whether no path can cost less, as with a temperature. Otherwise it is the least that was found.
        is_least: copy bool;
        /// The path, from close to the well to close to the saddle.
        trajectory: & Trajectory;
        /// At each of its points, the rate of each Wiener process.
        noise: & [Vec<f64>];
    }

    /// The model.
    pub fn model(&self) -> &Model {
        self.trajectory.model()
    }
}

impl std::fmt::Display for Instanton {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let claim = if self.is_least { "which no path can undercut" } else { "the least that was found" };
        write!(f, "instanton of action {} (error {}), {claim}", number(self.action), rounded(self.error, 1))
    }
}
