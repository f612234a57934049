//! The Jupyter kernel.

pub(super) mod kernel;
pub(super) mod kernelspec;
mod message;
mod socket;
