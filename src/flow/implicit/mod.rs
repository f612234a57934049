//! Radau IIA for orbits that are stiff. `tableau` has its coefficients, `collocation` solves one step, and `stepper`
//! chooses the steps and says when the Taylor method is to take over again.

mod collocation;
mod factors;
pub(super) mod stepper;
mod tableau;
