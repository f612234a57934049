//! What is in a landscape, and where orbits end.
//!
//! `landscape` and `exits` say what there is. One `engine` serves `fate`, `basins`, `shares` and `kick`.

mod basins;
pub(crate) mod engine;
mod exits;
mod fate;
mod grid;
mod kick;
mod kinds;
mod landscape;
mod shares;
mod threshold;
pub(crate) mod tongues;

pub use basins::{BasinOptions, Basins};
pub(crate) use engine::settle::order as name_order;
pub use fate::{Fate, FateOptions};
pub use kick::{KickOptions, LeastKick};
pub use kinds::{Aperiodic, Attractor, AttractorKind};
pub use landscape::Landscape;
pub use shares::{AttractorOptions, Attractors};
pub use threshold::{Threshold, ThresholdOptions};
