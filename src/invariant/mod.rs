//! Periodic orbits, Floquet multipliers, and stable and unstable manifolds.

mod floquet;
mod lyapunov;
mod manifold;
mod orbit_manifold;
mod periodic;
mod point_manifold;

pub(crate) use floquet::Multipliers;
pub use manifold::{Manifold, ManifoldOptions, Side, Stability};
pub(crate) use orbit_manifold::Tube;
pub use periodic::{OrbitOptions, PeriodicOrbit};
pub(crate) use periodic::{PeriodicLayout, amplitude};
