//! General numerical tools, one of each. None of them knows of models or orbits.

pub(crate) mod affine;
pub(crate) mod array;
pub(crate) mod balance;
pub(crate) mod convex;
#[cfg(feature = "script")]
pub mod dense;
pub(crate) mod estimate;
pub(crate) mod homotopy;
pub(crate) mod interval;
pub(crate) mod matrix;
pub(crate) mod minimize;
pub(crate) mod nearest;
pub(crate) mod quadrature;
pub(crate) mod root;
pub(crate) mod rounding;
pub(crate) mod sampling;
pub(crate) mod search;
pub(crate) mod series;
pub(crate) mod spectrum;
pub(crate) mod vector;

/// A place in an interval at which no symmetry is likely to make anything vanish, as it may at a half or a third.
pub(crate) const GENERIC_FRACTION: f64 = 0.37;

/// Lengths that span any choice of units. Searches double from the first.
pub const ANY_LENGTH: std::ops::Range<f64> = 1e-40 / (1u128 << 120) as f64..1e76;
