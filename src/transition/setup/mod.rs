//! What every method starts from: the neck, coordinates on the section, and the orbits that join the two.

mod arrivals;
pub(super) mod chart;
pub(super) mod corrections;
mod crossing_place;
mod curvature;
mod forcing;
pub(super) mod neck;
pub(super) mod problem;
pub(super) mod state_on;
