//! Gauss–Legendre collocation on an adaptive mesh, and pseudo-arclength continuation.
//!
//! A problem with no states is algebraic, so the same continuation serves equilibria.

mod conditions;
mod dense;
mod group;
mod joints;
mod linear;
mod mesh;
mod newton;
mod problem;
mod residual;
mod scales;
mod solution;
mod spline;
mod stage;
mod survey;
mod tracker;

pub(crate) use mesh::{MeshPolicy, most_intervals};
pub(crate) use newton::Solver;
pub(crate) use problem::{Problem, ProblemBuilder};
pub(crate) use scales::Scales;
pub use solution::{Bvp, BvpGuess, BvpSolution};
pub(crate) use spline::{DEFAULT_DEGREE, MAX_DEGREE, Spline};
pub(crate) use tracker::{Point, Tracker};
