//! The rhai dialect, the bindings and the help. No numerics.

mod arithmetic;
mod arrays;
mod call;
mod convert;
mod engine;
mod format;
mod functions;
mod habits;
pub(crate) mod help;
mod host;
mod interpreter;
mod memory;
mod number_format;
mod object;
mod plain;
mod process;
mod reply;
mod rewrite;
mod scopes;
mod session;
mod sorting;
mod source;
mod tokens;
mod trace;
mod vector;

pub(crate) use functions::CATALOG;
pub(crate) use host::Output;
pub use reply::Reply;
pub use session::Session;
pub(crate) use tokens::{Kind as TokenKind, is_complete, tokenize};
