//! The cut of a section: its curves and its area. `boundary` takes the question, and each folder holds one way to it.

pub(super) mod boundary;
mod central_slices;
mod in_plane;
mod manifold;
pub(super) mod overlap;
pub(super) mod request;
pub(super) mod result;
pub(super) mod slices;
pub(super) mod smooth;
pub(super) mod starts;
pub(super) mod survivors;
pub(super) mod volume;
