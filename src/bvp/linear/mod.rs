//! The collocation equations at one iterate: their residual, and the factors of their Jacobian.

pub(super) mod dense;
pub(super) mod factors;
pub(super) mod group;
pub(super) mod reduced;
pub(super) mod residual;
pub(super) mod stage;
