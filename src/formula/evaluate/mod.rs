//! The values of a graph: at a point, in vectors, over a box, and as a series.

pub(super) mod compensated;
pub(super) mod continuity;
pub(super) mod elementary;
pub(super) mod enclosure;
pub(super) mod limit;
pub(super) mod series;
pub(super) mod sides;
pub(super) mod tape;
