//! The least energy that transits.

pub(super) mod cheapest;
pub(super) mod threshold;
