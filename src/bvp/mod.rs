//! Gauss–Legendre collocation on an adaptive mesh, and pseudo-arclength continuation.
//!
//! A problem with no states is algebraic, so the same continuation serves equilibria.

mod linear;
mod problem;
mod scales;
mod sizes;
mod solver;
mod spline;
pub(crate) mod tuning;
mod user;
mod variations;

pub(crate) use problem::{Gauge, Problem, ProblemBuilder};
pub(crate) use scales::Scales;
pub(crate) use sizes::Coupling;
pub(crate) use solver::mesh::{MeshPolicy, most_intervals};
pub(crate) use solver::modes::Modes;
pub(crate) use solver::newton::Solver;
pub(crate) use solver::obstacles::{Corner, Obstacle};
pub(crate) use solver::tracker::{Point, Tracker};
pub(crate) use spline::{DEFAULT_DEGREE, MAX_DEGREE, Spline};
pub use user::guess::BvpGuess;
pub use user::pose::Bvp;
pub use user::solution::BvpSolution;
