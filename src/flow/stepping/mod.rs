//! From step to step: how long each may be, what happens at a switch, and how an orbit ends.

pub(super) mod driver;
pub(super) mod failure;
pub(super) mod integrator;
pub(super) mod lane;
mod removable;
pub(super) mod shot;
pub(super) mod stride;
pub(super) mod switching;
