//! Curves, polygons, grids and meshes, with no dynamics in them.

pub(crate) mod closed_curve;
pub(crate) mod frame;
pub(crate) mod grid;
pub(crate) mod mesh;
pub(crate) mod polygon;
