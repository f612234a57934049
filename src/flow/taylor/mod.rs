//! The series of one step, for all lanes at once.

mod convolution;
mod elementary;
pub(super) mod kernel;
pub(super) mod polynomial;
pub(super) mod recurrence;
pub(super) mod step;
mod values;
pub(super) mod wide;
