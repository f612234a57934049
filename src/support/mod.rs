//! Errors, limits, argument checks, progress and text: what every layer uses.

#[macro_use]
mod macros;

pub(crate) mod check;
pub(crate) mod error;
pub(crate) mod hash;
pub(crate) mod limits;
pub(crate) mod monitor;
pub(crate) mod options;
pub(crate) mod simd;
pub(crate) mod text;
pub(crate) mod wide;
