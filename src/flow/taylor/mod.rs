//! The Taylor method: `kernel` expands one step for all lanes at once, and `lane` plans and settles each orbit's own.

mod convolution;
pub(super) mod kernel;
mod lane;
pub(super) mod recurrence;
mod removable;
pub(super) mod stepper;
mod stride;
mod switching;
mod values;
