//! How large rounding is, and how far a number must be from it to mean something.

/// Two values within this many times their bound on rounding are equal. The bound is only of first order.
pub const FEW_ROUNDINGS: f64 = 20.0;
/// A value of this many times its error or rounding has a sure sign, even where that estimate is rough.
pub const CLEAR_OF_ERROR: f64 = 100.0;
/// One of this many roundings has three digits, and surely does not vanish.
pub const CLEAR_OF_ROUNDING: f64 = 1e3;
/// And one of this many has six, which are enough to compute with.
pub const FAR_FROM_ROUNDING: f64 = CLEAR_OF_ROUNDING * CLEAR_OF_ROUNDING;
/// The part of a value that rounding takes in a short formula.
pub const ROUNDING_OF_FORMULA: f64 = 1e-14;
/// The same in one step of a method, such as a factorization or a short orbit.
pub const ROUNDING_OF_STEP: f64 = 1e-13;
/// The same in a whole computation. No finer accuracy is asked of one.
pub const ROUNDING_OF_RESULT: f64 = 1e-12;
/// A part this small is within the error of a computed value. It counts as zero, and two values so near as equal.
pub const NEGLIGIBLE_PART: f64 = 1e-9;
/// The error that rounding may leave in an ill-conditioned solution, as beside a bifurcation, and in its multipliers.
pub const ILL_CONDITIONED_ERROR: f64 = 1e-7;
/// The error of a double root or eigenvalue, which is the square root of [`ROUNDING_OF_RESULT`].
pub const DOUBLE_ROOT_ERROR: f64 = 1e-6;
/// Two states that different computations give are one within this part of their size.
pub const SAME_STATE: f64 = 1e-6;
/// A result with a larger relative error has too few digits to trust even the estimate of that error.
pub const LARGEST_ERROR: f64 = 1e-3;
/// An exponential leaves the normal floats just beyond this argument.
pub const LARGEST_EXPONENT: f64 = 700.0;
/// The part of a value that one operation and its operands' own rounding may take.
pub const LAST_PLACES: f64 = 4.0 * f64::EPSILON;
/// The finest accuracy to which anything is located. It stays clear of [`ROUNDING_OF_RESULT`].
pub const FINEST_ACCURACY: f64 = 10.0 * ROUNDING_OF_RESULT;
/// A part whose square is rounding.
pub const ROOT_OF_ROUNDING: f64 = 1e-8;
/// Two values that stand for one double root, eigenvalue or multiplier surely lie within this part of each other.
pub const DOUBLE_ROOT_GAP: f64 = 10.0 * DOUBLE_ROOT_ERROR;
/// The error of a root of still higher multiplicity, which is the cube root of [`ROUNDING_OF_RESULT`].
pub const MULTIPLE_ROOT_ERROR: f64 = 1e-4;
/// A margin that clears the error of an orbit or of Newton's method a thousandfold, and is too small to change an answer.
pub const SLIGHT_PART: f64 = 1e3 * NEGLIGIBLE_PART;
/// What starts on a tangent at this part of its size is off the true curve by the square, which is rounding.
pub const TANGENT_OFFSET: f64 = 1e-6;
/// The step of a central difference, as a part of the size. It leaves eight digits.
pub const DIFFERENCE_STEP: f64 = 1e-4;
/// A ratio that stands for infinity, and whose tenth power does not overflow.
pub const ALL_BUT_INFINITE: f64 = 1e30;
/// No choice of units takes a size this far from 1, and its cube is still a normal float.
pub const BEYOND_UNITS: f64 = 1e100;
/// Magnitudes below this count as zero. It is more than any result loses by underflow.
pub const NEAR_UNDERFLOW: f64 = 1e-290;
