//! The rhai dialect, the bindings and the help. No numerics.

mod arithmetic;
mod call;
mod convert;
mod engine;
mod format;
mod functions;
pub(crate) mod help;
mod plain;
mod properties;
mod rewrite;
mod session;
mod source;
mod trace;

pub(crate) use rewrite::{Kind as TokenKind, is_complete, tokenize};
pub(crate) use session::Output;
pub use session::{Reply, Session};
