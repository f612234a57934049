//! Periodic orbits, Floquet multipliers, and stable and unstable manifolds.

mod attracting;
mod floquet;
mod from_trajectory;
mod layout;
mod levels;
mod lyapunov;
mod manifold;
mod orbit_manifold;
mod periodic;
mod point_manifold;
mod response;
mod response_manifold;
mod shooting;

pub(crate) use attracting::attracting_orbit;
pub(crate) use floquet::Multipliers;
pub(crate) use layout::{PeriodicLayout, amplitude, lap_gap};
pub(crate) use levels::Levels;
pub use manifold::{Manifold, ManifoldOptions, Side, Stability};
pub(crate) use orbit_manifold::Tube;
pub use periodic::{OrbitOptions, PeriodicOrbit};
