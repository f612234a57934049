//! What every method starts from: the neck, coordinates on the section, and the orbits that join the two.

pub(super) mod chart;
mod crossing_place;
pub(super) mod curvature;
mod forcing;
pub(super) mod neck;
pub(super) mod problem;
pub(super) mod state_on;
