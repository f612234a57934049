//! Text → expression graph → derivatives → a flat tape.

mod derivative;
mod function;
mod graph;
mod lexer;
mod parser;
mod print;
mod tape;
#[cfg(test)]
pub(crate) mod tests;

pub(crate) use function::Function;
pub(crate) use graph::{Graph, Id, Node};
pub(crate) use lexer::{is_name, plain_operator, superscript};
pub(crate) use parser::{Names, Scope, parse, parse_equation};
pub(crate) use tape::{Rows, Tape};
