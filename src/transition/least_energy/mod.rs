//! The least energy that transits.

pub(super) mod cheapest;
mod scan;
pub(super) mod threshold;
