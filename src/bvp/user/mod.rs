//! Boundary-value problems as users pose them.

pub(super) mod conditions;
pub(super) mod solution;
