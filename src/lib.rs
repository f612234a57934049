//! x
#[macro_use]
mod support;
mod flow;
mod formula;
mod model;
pub use flow::*;
pub use model::*;
pub use support::error::{Error,Result};
