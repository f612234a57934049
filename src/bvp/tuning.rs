//! The numbers that the users of collocation share.

/// A mesh that holds a sine to rounding.
pub const SINE_INTERVALS: usize = 10;
/// The scales follow an orbit once it has outgrown them by this factor. Each change costs a factorization.
pub const RESCALE: f64 = 1.5;
/// An energy or a drive is lowered by up to this many decades to reach the linear regime, which passes any rounding.
pub const LINEAR_DECADES: i32 = 24;
/// The arclength of a branch's first full step, in the solution's scales. Steps adapt from there.
pub const FIRST_STEP: f64 = 0.04;
/// A scale is at least this part of what the other unknowns imply. Less forces short steps where its quantity passes
/// zero; more hides its error.
pub const LEAST_SCALE: f64 = 0.1;
/// Two solutions nearer than this arclength tell nothing of the branch between them, so no step is halved below it.
pub const SHORTEST_CHORD: f64 = 1e-6;
/// Steps towards a goal, after which a branch is taken to lead elsewhere.
pub const MOST_STEPS: usize = 2000;
/// A quantity vanishes at a located point if it is below this part of its change over the step. Otherwise it has jumped.
pub const AT_ZERO: f64 = 1e-3;
