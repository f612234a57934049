//! The symbols on which a callable that stands for a formula is called.

use std::cell::RefCell;
use std::collections::HashMap;
use std::rc::Rc;

use crate::formula::{Graph, Id, NamedCall};

/// What a closure may use.
#[derive(Clone)]
pub struct Symbols {
    pub names: Vec<String>,
    pub tables: Vec<String>,
}

/// The expression of one closure. Calls of functions and tables are kept by name, for the parser to read.
pub struct Trace {
    pub(super) graph: Graph,
    pub(super) symbols: Symbols,
    pub(super) calls: Vec<NamedCall>,
    pub(super) places: HashMap<NamedCall, usize>,
}

#[derive(Clone)]
pub struct Term {
    pub(super) trace: Rc<RefCell<Trace>>,
    pub(super) id: Id,
}
