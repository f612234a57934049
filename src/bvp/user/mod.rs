//! Boundary-value problems as users pose them.

pub(super) mod conditions;
pub(super) mod guess;
pub(super) mod pose;
pub(super) mod solution;
mod solve;
mod structure;
