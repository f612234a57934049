//! What a program computes at each order from one up.
//!
//! Beyond order zero a constant is nothing, so a slot that only shifts or scales another needs no series of its own.
//! Nor does a sum that is read once, which becomes part of its reader.

use super::operation::{Held, Slot};

/// Rows with their factors.
pub type Terms = Vec<(Slot, f64)>;

/// A series whose order zero is one of the schedule's `heads`, and whose other orders are in a row.
#[derive(Clone, Copy, Debug)]
pub struct Series {
    pub row: Slot,
    pub head: usize,
}

/// A series from one operand's higher orders, and another's lower ones: `factor`·Σ wⱼ·aⱼ·bₖ₋ⱼ for j from 1 to k.
#[derive(Clone, Copy, Debug)]
pub struct Recursion {
    pub a: Slot,
    pub b: Series,
    pub factor: f64,
}

/// The sums of a panel. With two vectors each, they fill the sixteen registers of AVX2.
pub const PANEL_HEIGHT: usize = 6;

/// Several sums over nearly the same rows.
#[derive(Clone, Debug)]
pub struct Panel {
    /// The row that each fills.
    pub outs: Vec<Slot>,
    /// Each row that is read, with its factor in each sum.
    pub columns: Vec<(Slot, [f64; PANEL_HEIGHT])>,
}

/// The coefficient k of one row.
#[derive(Clone, Debug)]
#[repr(u8)]
pub enum Recurrence {
    Sum(Terms),
    /// It fills several rows.
    Panel(Box<Panel>),
    Product(Series, Series),
    /// Half of the square.
    Square(Series),
    /// The product with a head, which is constant.
    Scaled(Series),
    /// wⱼ = j/k.
    Chain(Recursion),
    /// wⱼ = 1. The numerator is added, and the result divided by the base of the power in the slot `inverse`.
    Quotient {
        recursion: Recursion,
        numerator: (Slot, f64),
        inverse: Slot,
    },
    /// wⱼ = (exponent + 1)·j/k − 1. The result is divided by the base.
    Power(Recursion, f64),
    Select(Held, Box<[Terms; 2]>),
}

#[derive(Clone, Debug, Default)]
pub struct Schedule {
    /// Slots whose values, times the factors, are the series' orders zero.
    pub heads: Terms,
    /// Each with the row that it fills.
    pub recurrences: Vec<(Slot, Recurrence)>,
    pub rates: Vec<Terms>,
    /// For each slot, the row that holds its orders from one up, and their factor. A constant has none.
    pub sources: Vec<Option<(Slot, f64)>>,
}

impl Schedule {
    /// The number of rows that it fills.
    pub fn rows(&self) -> usize {
        self.recurrences
            .iter()
            .map(|own| if let Recurrence::Panel(panel) = &own.1 { panel.outs.len() } else { 1 })
            .sum()
    }
}
