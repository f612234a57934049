//! Text → expression graph → derivatives → a flat tape.

mod compensated;
mod continuity;
mod derivative;
mod elementary;
mod enclosure;
mod features;
mod function;
mod graph;
mod hazard;
mod in_time;
mod inequality;
mod lexer;
mod limit;
mod overflow;
mod parser;
mod print;
mod series;
mod sides;
mod switch;
mod table;
mod tape;
#[cfg(test)]
pub(crate) mod tests;

pub(crate) use compensated::Compensated;
pub(crate) use enclosure::Fork;
pub(crate) use features::{Features, Sample, SwitchPoint};
pub(crate) use function::Function;
pub(crate) use graph::{Graph, Id, Node, is_moderate};
pub(crate) use hazard::Hazard;
pub(crate) use inequality::{Comparison, alternatives};
pub(crate) use lexer::{is_name, plain_operator, superscript};
pub(crate) use parser::{Names, Scope, parse, parse_equation};
pub(crate) use print::NamedCall;
pub(crate) use switch::{Branching, Switch, SwitchKind};
pub(crate) use table::{Interpolant, Piece, falling_factorial};
pub use table::{Outside, Table, TableKind};
pub(crate) use tape::{LONG_SUM, Rows, Tape};
