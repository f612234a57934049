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
/// Tries that each gain only a constant factor. Halvings come down to a negligible part within this many.
pub const MOST_TRIES: usize = 32;
/// Rounds of a search that builds on what the last one found. Most end within three, and one that needs more is lost.
pub const MOST_ROUNDS: usize = 12;
/// Steps along a path that only leads Newton's method somewhere. One that takes more is a loop, or leads away.
pub const MOST_PATH_STEPS: usize = 300;
/// A step of this part of the size stays linear, and still changes a value by far more than its error.
pub const SHORT_STEP: f64 = 1e-3;
/// The accuracy of what only guides a search.
pub const GUIDE_ACCURACY: f64 = 1e-4;
/// Two directions that agree to this cosine are those of one path. Each may be 0.3 radians off its tangent.
pub const SAME_WAY: f64 = 0.8;
/// The factor by which a distance grows towards a limit. More could step over a low ridge.
pub const CAUTIOUS_GROWTH: f64 = 1.12;
/// A region reaches at most this factor beyond the points that are known on its edge, between which it may bulge.
pub const BULGE: f64 = 1.15;
/// A size that is off by this factor was no guide, and is replaced or given up.
pub const OUTGROWN: f64 = 100.0;
/// One that is off by this factor belongs to another problem. Less would refuse heavily damped or very flat ones.
pub const OUT_OF_SCALE: f64 = 1e3;
/// A path or an energy at this many times its size is not followed further, so that it does not blow up.
pub const OUT_OF_REACH: f64 = 1e4;
/// The points of a scan. They find a part of a thousandth.
pub const SCAN_POINTS: usize = 2048;
/// Those of a quick look, which finds a part of a few per cent.
pub const GLANCE_POINTS: usize = 64;
