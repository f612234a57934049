//! The rhai front end of the function table. No numerics.

mod builtins;
mod dialect;
mod engine;
mod host;
mod interpreter;
mod memory;
mod reply;
mod session;
mod values;

pub(crate) use dialect::tokens::{Kind as TokenKind, is_complete, tokenize};
pub use reply::Reply;
pub use session::Session;
