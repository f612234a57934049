//! The Jupyter kernel.

mod cell;
mod history;
pub(super) mod kernel;
pub(super) mod kernelspec;
mod message;
mod parent;
mod printed;
mod socket;
