//! x
#[macro_use]
mod support;
mod flow;
mod formula;
mod model;
mod branch;pub use branch::*;
mod transition;
pub use transition::*;pub use support::monitor::Monitor;
mod bvp;
mod invariant;
pub use bvp::*;
pub use invariant::*;
mod local;
pub use local::*;
pub use flow::*;
pub use model::*;
pub use support::error::{Error,Result,ErrorKind};
