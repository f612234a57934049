//! Small pieces that every layer uses.

#[macro_use]
mod macros;

pub(crate) mod check;
pub(crate) mod error;
pub(crate) mod limits;
pub(crate) mod monitor;
pub(crate) mod quadrature;
pub(crate) mod sampling;
pub(crate) mod simd;
pub(crate) mod text;
pub(crate) mod vector;
