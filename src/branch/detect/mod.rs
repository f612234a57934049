//! The tests of each solution, and the search of one step for the special points that they show.

pub(super) mod probe;
pub(super) mod scan;
pub(super) mod singular;
pub(super) mod stability;
