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
mod plain;
mod properties;
mod reply;
mod rewrite;
mod session;
mod source;
mod trace;

pub(crate) use host::Output;
pub use reply::Reply;
pub(crate) use rewrite::{Kind as TokenKind, is_complete, tokenize};
pub use session::Session;
