//! What two cuts share.

pub(in crate::transition) mod connections;
pub(in crate::transition) mod region;
