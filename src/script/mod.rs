//! The rhai dialect, the bindings and the help. No numerics.

mod arithmetic;
mod arrays;
mod call;
mod convert;
mod engine;
mod format;
mod functions;
pub(crate) mod help;
mod host;
mod interpreter;
mod memory;
mod object;
mod plain;
mod properties;
mod reply;
mod rewrite;
mod session;
mod source;
mod tokens;
mod trace;

pub(crate) use functions::CATALOG;
pub(crate) use host::Output;
pub use reply::Reply;
pub use session::Session;
pub(crate) use tokens::{Kind as TokenKind, is_complete, tokenize};
