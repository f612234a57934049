//! What becomes of single orbits: whether they transit, and how long they stay in the neck.

pub(super) mod descriptor;
mod energy_watch;
pub(super) mod growth;
pub(super) mod returns;
pub(super) mod ridge;
#[cfg(test)]
mod tests;
pub(super) mod transit_test;
pub(super) mod transits;
