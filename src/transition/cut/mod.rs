//! The cut of a section: its curves and its area, with a file for each method.

pub(super) mod boundary;
pub(super) mod by_bvp;
pub(super) mod by_orbit;
pub(super) mod outline;
pub(super) mod request;
pub(super) mod seeds;
pub(super) mod volume;
