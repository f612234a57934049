//! The table of functions, over values of our own. It knows no language: a front end converts its values, and calls.

mod call;
mod convert;
#[cfg(feature = "cli")]
pub mod embed;
mod format;
mod functions;
pub(crate) mod help;
pub(crate) mod json;
pub(crate) mod number_format;
mod symbols;
mod term;
mod value;

pub(crate) use call::{FrontEnd, Function, Output};
pub(crate) use convert::{FromValue, ToValue, describe, itemwise};
pub(crate) use format::summary;
pub(crate) use functions::CATALOG;
pub(crate) use symbols::{Operator, on_symbols};
pub(crate) use term::Term;
pub(crate) use value::{Foreign, Value};
