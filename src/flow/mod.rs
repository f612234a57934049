//! Initial-value problems: Taylor steps in lanes, section crossings, variational equations.

mod driver;
mod kernel;
mod program;
mod runge_kutta;
mod section;
mod step;
#[cfg(test)]
mod tests;
mod trajectory;

pub(crate) use driver::{Integrator, Outcome, Shot, Watcher};
pub(crate) use section::Crossing;
pub use section::Section;
pub(crate) use step::{Linear, Step};
pub(crate) use trajectory::Recorder;
pub use trajectory::{FlowMethod, FlowOptions, Trajectory};
