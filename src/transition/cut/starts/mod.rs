//! States that are known to transit, from which the other methods start.

pub(in crate::transition) mod driven;
pub(in crate::transition) mod landings;
mod lateness;
