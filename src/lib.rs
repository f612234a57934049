//! x
#[macro_use]
mod support;
mod flow;
mod formula;
mod model;
mod local;
pub use local::*;
pub use flow::*;
pub use model::*;
pub use support::error::{Error,Result};
