//! What is in a landscape, and where orbits end.
//!
//! `landscape` and `exits` say what there is. One engine, `settle`, serves `fate`, `basins`, `shares` and `kick`. It takes its
//! sizes from `setting` and its attractors from `known`, each of which has a `well` region or a `trap`, or else is a cloud
//! that `wander` has found. `escape` says what leaves.

mod basins;
mod escape;
mod exits;
mod fate;
mod grid;
mod guess;
mod kick;
mod kinds;
mod known;
mod landscape;
mod returns;
mod setting;
mod settle;
mod settler;
mod shares;
mod threshold;
pub(crate) mod tongues;
mod trap;
pub(crate) mod verdict;
mod wander;
mod watch;
mod well;

pub use basins::{BasinOptions, Basins};
pub use fate::{Fate, FateOptions};
pub use kick::{KickOptions, LeastKick};
pub use kinds::{Aperiodic, Attractor, AttractorKind};
pub use landscape::Landscape;
pub(crate) use settle::order as name_order;
pub use shares::{AttractorOptions, Attractors};
pub use threshold::{Threshold, ThresholdOptions};
