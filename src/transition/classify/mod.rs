//! What becomes of single orbits: whether they transit, where they settle, and how long they stay in the neck.

pub(super) mod descriptor;
pub(super) mod fate;
pub(super) mod transit_test;
pub(super) mod transits;
pub(super) mod trapping;
