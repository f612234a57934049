//! Text → graph, and back.

pub(super) mod inequality;
pub(super) mod lexer;
pub(super) mod parser;
pub(super) mod print;
