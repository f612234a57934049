//! The bounds and margins that all iterations and searches share.

/// A method that at least halves its error reaches rounding within this many steps, and most need under ten.
pub const MOST_ITERATIONS: usize = 60;
/// One that squares its error, or gains two digits, in each round needs no more than this.
pub const MOST_SQUARINGS: usize = 8;
/// Enough to widen a bracket over any choice of units, and then to halve it to rounding.
pub const MOST_BISECTIONS: usize = 400;
/// The part of a tolerance that an inner step may take. Some ten such errors add up; less only costs time.
pub const TOL_SHARE: f64 = 0.1;
/// A field, a path or a solution is nearly linear while it differs from its linear part by less than this part. With
/// more, Newton's method from the linear one could end on another family.
pub const NEARLY_LINEAR: f64 = 0.1;
/// What reaches this many times its expected size counts as unbounded. Less could mistake a long excursion.
pub const FAR_AWAY: f64 = 1e6;
/// A later return of an orbit is preferred only if it is this many times closer. Less takes several laps of an orbit
/// that is still converging for one.
pub const CLOSER_RETURN: f64 = 3.0;
/// The operations after which a proof or a search for equilibria is given up. They take some seconds.
pub const EFFORT: usize = 200_000_000;
