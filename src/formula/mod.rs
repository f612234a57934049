//! Text → expression graph → derivatives → a flat tape.

mod derivative;
mod evaluate;
mod features;
mod function;
mod graph;
mod hazard;
mod in_time;
mod overflow;
mod switch;
mod table;
#[cfg(test)]
pub(crate) mod tests;
mod text;

pub(crate) use evaluate::compensated::Compensated;
pub(crate) use evaluate::enclosure::Fork;
pub(crate) use evaluate::tape::{LONG_SUM, Rows, Tape};
pub(crate) use features::{Features, Sample, SwitchPoint};
pub(crate) use function::Function;
pub(crate) use graph::{Graph, Id, Node, is_moderate};
pub(crate) use hazard::Hazard;
pub(crate) use switch::{Branching, Switch, SwitchKind};
pub(crate) use table::{Interpolant, Piece, falling_factorial};
pub use table::{Outside, Table, TableKind};
pub(crate) use text::inequality::{Comparison, alternatives};
pub(crate) use text::lexer::{is_name, plain_operator, superscript};
pub(crate) use text::parser::{Names, Scope, parse, parse_equation};
pub(crate) use text::print::NamedCall;
