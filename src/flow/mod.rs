//! Initial-value problems: steppers behind one driver, section crossings, variational equations.

mod batch;
mod compile;
mod crossing;
mod dense;
mod explicit;
mod exponents;
mod implicit;
mod options;
mod polynomial;
mod section;
mod states;
mod step;
mod stepping;
pub(crate) mod stochastic;
mod stop;
mod strobe;
mod taylor;
#[cfg(test)]
mod tests;
mod trajectory;
mod varied;

pub use batch::{OrbitEnd, PerOrbit};
pub(crate) use crossing::{Crossing, Plane, Planes};
pub use exponents::ExponentOptions;
pub(crate) use exponents::{CLEAR_GROWTH, spectra};
pub use options::{FlowMethod, FlowOptions};
pub use section::Section;
pub(crate) use step::{Linear, Step};
pub(crate) use stepping::integrator::Integrator;
pub use stepping::shot::Outcome;
pub(crate) use stepping::shot::{EventHandler, Shot};
pub use stop::Stop;
pub(crate) use stop::{Stopper, Stops};
pub(crate) use strobe::Strobe;
pub use trajectory::Trajectory;
pub(crate) use trajectory::{PER_STEP, Recorder};

/// The tolerance of orbits that are used as they are, or only classified. It is that of `flow`.
pub(crate) const USUAL_TOL: f64 = 1e-12;
/// The tolerance of orbits whose error in energy is compared with a small excess energy. Finer is lost in rounding.
pub(crate) const FINE_TOL: f64 = 1e-14;
/// The tolerance of orbits that only look for something, or are drawn. It is far below the margins that they are judged by.
pub(crate) const ROUGH_TOL: f64 = 1e-9;
/// Orbits that are held with large event handlers at once: enough for the lanes of all threads, and few enough to show progress.
pub(crate) const ORBITS_PER_BLOCK: usize = 1 << 13;
