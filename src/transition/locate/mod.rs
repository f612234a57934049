//! Where a line crosses the boundary of the transit states, or of the region that the energy allows.

pub(super) mod allowed_plane;
pub(super) mod allowed_region;
pub(super) mod bracket;
pub(super) mod rays;
pub(super) mod shooting;
