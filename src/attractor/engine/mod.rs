//! Where orbits end.
//!
//! `settle` takes its sizes from `setting` and its attractors from `known`, each of which has a `well` region or a `trap`, or else
//! is a cloud that `wander` has found. `escape` says what leaves.

pub(super) mod escape;
pub(super) mod guess;
pub(super) mod known;
pub(super) mod returns;
pub(super) mod setting;
pub(super) mod settle;
pub(super) mod settler;
pub(super) mod trap;
pub(crate) mod verdict;
pub(super) mod wander;
pub(super) mod watch;
pub(super) mod well;
