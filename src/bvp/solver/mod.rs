//! Newton's method, the choice of the mesh, and continuation.

pub(super) mod mesh;
pub(super) mod modes;
pub(super) mod newton;
pub(super) mod obstacles;
mod persistence;
pub(super) mod survey;
pub(super) mod tracker;
