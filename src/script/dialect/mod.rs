//! What a script's text goes through before rhai reads it, and how its errors are told.

mod habits;
mod outline;
mod rewrite;
pub(super) mod scopes;
pub(super) mod source;
pub(super) mod tokens;
