//! From formulas to a program of operations on Taylor series.

pub(super) mod guard;
pub(super) mod lowering;
pub(super) mod operation;
pub(super) mod program;
pub(super) mod sliding;
pub(super) mod source;
