//! The Jupyter kernel.

mod cell;
mod history;
mod interrupts;
pub(super) mod kernel;
pub(super) mod kernelspec;
mod message;
mod parent;
mod printed;
mod publisher;
mod socket;
