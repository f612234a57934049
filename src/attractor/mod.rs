//! What is in a landscape, and where orbits end.
//!
//! `landscape` and `exits` say what there is. One engine, `settle`, serves `fate` and `basins`. It takes its sizes from
//! `setting` and its attractors from `known`, each of which has a `well` region or a `trap`, and `escape` says what leaves.

mod basins;
mod escape;
mod exits;
mod fate;
mod grid;
mod guess;
mod known;
mod landscape;
mod returns;
mod setting;
mod settle;
mod settler;
mod threshold;
mod trap;
mod verdict;
mod watch;
mod well;

pub use basins::{BasinOptions, Basins};
pub use fate::{Fate, FateOptions};
pub use landscape::Landscape;
pub use threshold::{Threshold, ThresholdOptions};
