//! What becomes of single orbits: whether they transit, and how long they stay in the neck.

pub(super) mod descriptor;
pub(super) mod transit_test;
pub(super) mod transits;
