//! What a program is compiled from.

use crate::formula::{Graph, Id, Tape};

/// The expressions that a program is made from. Their inputs are the states and then the time.
#[derive(Clone)]
pub struct Source {
    pub graph: Graph,
    pub field: Vec<Id>,
    pub names: Vec<String>,
    /// Whether the columns of the state transition matrix follow the state.
    pub variational: bool,
    /// Whether the products stay as they were typed, and are not regrouped.
    pub is_as_typed: bool,
    /// Whether constant factors stay where they were typed too. That is slower, and safe in any units.
    pub keeps_factors: bool,
    /// The energy, if it holds a switch at which its value may jump.
    pub stepped_energy: Option<Tape>,
}

impl Source {
    pub fn new(graph: &Graph, field: &[Id], names: Vec<String>) -> Self {
        Self {
            graph: graph.clone(),
            field: field.to_vec(),
            names,
            variational: false,
            is_as_typed: false,
            keeps_factors: false,
            stepped_energy: None,
        }
    }
}
