//! The cut of a section: its curves and its area, with a file for each method.

mod allowed_volume;
pub(super) mod boundary;
pub(super) mod by_bvp;
pub(super) mod by_orbit;
mod connections;
mod counting;
mod curves;
pub(super) mod driven;
mod in_plane;
pub(super) mod in_volume;
pub(super) mod landings;
pub(super) mod outline;
pub(super) mod overlap;
pub(super) mod request;
pub(super) mod result;
pub(super) mod seeds;
pub(super) mod slices;
pub(super) mod survivors;
mod volume;
