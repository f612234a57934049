//! The cut and the allowed region with three or more degrees of freedom.

pub(in crate::transition) mod allowed;
pub(in crate::transition) mod by_flux;
mod by_positions;
mod counting;
pub(in crate::transition) mod in_volume;
pub(in crate::transition) mod radii;
