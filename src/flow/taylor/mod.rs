//! The series of one step, for all lanes at once.

pub(super) mod kernel;
pub(super) mod polynomial;
pub(super) mod recurrence;
pub(super) mod step;
pub(super) mod wide;
