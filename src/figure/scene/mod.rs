//! Drawings, and the layers and panels that they become. Nothing here knows a size.

pub(super) mod angles;
pub(super) mod color;
pub(super) mod drawing;
pub(super) mod layer;
mod layering;
pub(super) mod panel;
