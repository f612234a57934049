//! From step to step, whatever the method: the one driver, the handlers that watch an orbit, and how it ends.

pub(super) mod course;
pub(super) mod driver;
pub(super) mod failure;
pub(super) mod handover;
pub(super) mod inspection;
pub(super) mod integrator;
pub(super) mod shot;
pub(super) mod stepper;
