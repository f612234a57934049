//! From formulas to a program of operations on Taylor series.

mod cheapest;
mod factoring;
pub(super) mod guard;
pub(super) mod lowering;
pub(super) mod operation;
mod ordering;
mod panels;
mod planner;
pub(super) mod program;
pub(super) mod schedule;
mod shifts;
pub(super) mod sliding;
pub(super) mod source;
mod symmetry;
