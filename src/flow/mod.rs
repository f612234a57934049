//! Initial-value problems: Taylor steps in lanes, section crossings, variational equations.

mod batch;
mod driver;
mod failure;
mod guard;
mod kernel;
mod lane;
mod lowering;
mod options;
mod polynomial;
mod program;
mod recurrence;
mod runge_kutta;
mod section;
mod sliding;
mod step;
mod stride;
mod switching;
#[cfg(test)]
mod tests;
mod trajectory;
mod wide;

pub use batch::OrbitEnd;
pub use driver::Outcome;
pub(crate) use driver::{EventHandler, Integrator, Shot};
pub use options::{FlowMethod, FlowOptions};
pub(crate) use section::Crossing;
pub use section::Section;
pub(crate) use step::{Linear, Step};
pub(crate) use trajectory::Recorder;
pub use trajectory::Trajectory;

/// The tolerance of orbits that are used as they are, or only classified. It is that of `flow`.
pub(crate) const USUAL_TOL: f64 = 1e-12;
/// The tolerance of orbits whose error in energy is compared with a small excess energy. Finer is lost in rounding.
pub(crate) const FINE_TOL: f64 = 1e-14;
