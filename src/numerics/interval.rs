//! Intervals of real numbers. Every operation rounds outward, so its result holds all exact results.

use std::f64::consts::{PI, TAU};
use std::ops::{Add, Mul, Neg, Sub};

use crate::numerics::rounding::NEAR_UNDERFLOW;

/// The relative error allowed to an elementary function. Common C libraries and `libm` state at most 3 units in the
/// last place for those used here.
const LIBRARY_ERROR: f64 = 8.0 * f64::EPSILON;

/// Its ends may be infinite. Arithmetic takes only intervals that are not empty.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Interval {
    pub low: f64,
    pub high: f64,
}

impl From<f64> for Interval {
    #[inline]
    fn from(value: f64) -> Self {
        Self::new(value, value)
    }
}

impl From<[f64; 2]> for Interval {
    fn from([low, high]: [f64; 2]) -> Self {
        Self::new(low, high)
    }
}

impl Interval {
    pub const EMPTY: Self = Self::new(f64::INFINITY, f64::NEG_INFINITY);
    pub const ALL: Self = Self::new(f64::NEG_INFINITY, f64::INFINITY);
    pub const POSITIVE: Self = Self::new(0.0, f64::INFINITY);

    #[inline]
    pub const fn new(low: f64, high: f64) -> Self {
        Self { low, high }
    }

    /// From ends with this relative error. Zero stays zero, and an end that has overflowed inward becomes finite.
    #[inline]
    fn outward(low: f64, high: f64, error: f64) -> Self {
        let (low, high) = (low * (1.0 - error.copysign(low)), high * (1.0 + error.copysign(high)));
        Self::new(if low > f64::MAX { f64::MAX } else { low }, if high < f64::MIN { f64::MIN } else { high })
    }

    /// The same for ends that may have underflowed too. It keeps their signs.
    #[inline]
    fn outward_from_zero(low: f64, high: f64, error: f64) -> Self {
        let wide = Self::outward(low, high, error);
        let low = if low.is_sign_positive() && low < NEAR_UNDERFLOW { 0.0 } else { wide.low - NEAR_UNDERFLOW };
        Self::new(low, if high.is_sign_negative() && high > -NEAR_UNDERFLOW { 0.0 } else { wide.high + NEAR_UNDERFLOW })
    }

    #[inline]
    pub fn around(centre: f64, radius: f64) -> Self {
        Self::outward(centre - radius, centre + radius, f64::EPSILON)
    }

    #[inline]
    pub fn is_empty(self) -> bool {
        self.low > self.high
    }

    #[inline]
    pub fn is_bounded(self) -> bool {
        self.width().is_finite()
    }

    #[inline]
    pub fn contains(self, value: f64) -> bool {
        self.low <= value && value <= self.high
    }

    #[inline]
    pub fn width(self) -> f64 {
        self.high - self.low
    }

    #[inline]
    pub fn middle(self) -> f64 {
        if self.is_bounded() { self.low + 0.5 * self.width() } else { 0f64.max(self.low).min(self.high) }
    }

    /// No point is further than this from [`Self::middle`].
    #[inline]
    pub fn radius(self) -> f64 {
        let middle = self.middle();
        (self.high - middle).max(middle - self.low) * (1.0 + f64::EPSILON)
    }

    /// The largest absolute value.
    #[inline]
    pub fn magnitude(self) -> f64 {
        self.high.max(-self.low)
    }

    #[inline]
    pub fn meet(self, other: Self) -> Self {
        Self::new(self.low.max(other.low), self.high.min(other.high))
    }

    #[inline]
    pub fn hull(self, other: Self) -> Self {
        Self::new(self.low.min(other.low), self.high.max(other.high))
    }

    /// With the same middle, and this many times as wide.
    pub fn stretched(self, factor: f64) -> Self {
        Self::around(self.middle(), factor * self.radius())
    }

    #[inline]
    pub fn abs(self) -> Self {
        Self::new(self.low.max(-self.high).max(0.0), self.magnitude())
    }

    #[inline]
    pub fn square(self) -> Self {
        let size = self.abs();
        size * size
    }

    /// The reciprocals of all but zero.
    pub fn inverse(self) -> Self {
        match (self.low >= 0.0, self.high <= 0.0) {
            (true, false) => Self::outward_from_zero(1.0 / self.high, 1.0 / self.low.abs(), f64::EPSILON),
            (false, true) => -(-self).inverse(),
            _ => Self::ALL,
        }
    }

    /// The image under an elementary function that only rises, or only falls.
    #[inline]
    pub fn monotone(self, function: impl Fn(f64) -> f64) -> Self {
        let first = function(self.low);
        let second = if self.low == self.high { first } else { function(self.high) };
        let (low, high) = if first.total_cmp(&second).is_le() { (first, second) } else { (second, first) };
        if low <= high { Self::outward_from_zero(low, high, LIBRARY_ERROR) } else { Self::ALL }
    }

    /// A power that is no whole number is taken of the part that is not negative.
    pub fn power(self, exponent: f64) -> Self {
        let of_size = |size: Self| size.abs().monotone(|x| x.abs().powf(exponent));
        match exponent {
            0.0 => 1.0.into(),
            1.0 => self,
            2.0 => self.square(),
            -1.0 => self.inverse(),
            _ if exponent.fract() != 0.0 => of_size(self.meet(Self::POSITIVE)),
            _ if exponent % 2.0 == 0.0 || self.low >= 0.0 => of_size(self),
            _ if self.high <= 0.0 => -of_size(self),
            _ if exponent > 0.0 => self.monotone(|x| x.powf(exponent)),
            _ => Self::ALL,
        }
    }

    /// Whether it may hold `first` plus a whole number of periods.
    pub fn may_hold(self, first: f64, period: f64) -> bool {
        let laps = (self - Self::outward(first, first, f64::EPSILON)) * Self::from(period).inverse().stretched(4.0);
        laps.low.ceil() <= laps.high
    }

    /// The image under `sin` or `cos`, which has a peak at `peak`.
    pub fn wave(self, function: fn(f64) -> f64, peak: f64) -> Self {
        let ends = self.monotone(function).meet(Self::new(-1.0, 1.0));
        Self::new(
            if self.may_hold(peak - PI, TAU) { -1.0 } else { ends.low },
            if self.may_hold(peak, TAU) { 1.0 } else { ends.high },
        )
    }

    /// Its number with the fewest decimal digits.
    pub fn simplest(self) -> f64 {
        let rounded = |digits: usize| format!("{:.digits$e}", self.middle()).parse().ok();
        std::iter::once(0.0).chain((0..16).filter_map(rounded)).find(|&x| self.contains(x)).unwrap_or(self.middle())
    }
}

impl Neg for Interval {
    type Output = Self;

    #[inline]
    fn neg(self) -> Self {
        Self::new(-self.high, -self.low)
    }
}

impl<T: Into<Interval>> Add<T> for Interval {
    type Output = Self;

    #[inline]
    fn add(self, other: T) -> Self {
        let other = other.into();
        Self::outward(self.low + other.low, self.high + other.high, f64::EPSILON)
    }
}

impl<T: Into<Interval>> Sub<T> for Interval {
    type Output = Self;

    #[inline]
    fn sub(self, other: T) -> Self {
        self + -other.into()
    }
}

impl<T: Into<Interval>> Mul<T> for Interval {
    type Output = Self;

    #[inline]
    fn mul(self, other: T) -> Self {
        let other = other.into();
        // Zero times an infinite end is zero, which the other products cover. `min` and `max` pass over its NaN.
        let products = [self.low * other.low, self.low * other.high, self.high * other.low, self.high * other.high];
        let low = products[0].min(products[1]).min(products[2].min(products[3]));
        let high = products[0].max(products[1]).max(products[2].max(products[3]));
        let image = Self::outward(low, high, f64::EPSILON);
        if low.abs() > NEAR_UNDERFLOW && high.abs() > NEAR_UNDERFLOW {
            return image;
        }
        let sign = |factor: Self| f64::from(factor.low >= 0.0) - f64::from(factor.high <= 0.0);
        let wide = Self::new(image.low - NEAR_UNDERFLOW, image.high + NEAR_UNDERFLOW);
        match sign(self) * sign(other) {
            _ if self.magnitude() == 0.0 || other.magnitude() == 0.0 => 0.0.into(),
            1.0 => wide.meet(Self::POSITIVE),
            -1.0 => wide.meet(-Self::POSITIVE),
            _ => wide,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn results_hold_what_rounding_would_lose() {
        let tenth = Interval::from(10.0).inverse();
        assert!(tenth.low < 0.1 && (tenth * 10.0).contains(1.0) && (Interval::from(1.0) + 1e-30).high > 1.0);
        let small = Interval::from(1e-200).square();
        assert!(small.low == 0.0 && small.high > 0.0 && Interval::from(-800.0).monotone(f64::exp).high > 0.0);
        assert_eq!(Interval::from(1e200).square(), Interval::new(f64::MAX, f64::INFINITY));
    }

    #[test]
    fn poles_peaks_and_infinite_ends_are_seen() {
        assert_eq!(Interval::new(-1.0, 2.0).inverse(), Interval::ALL);
        assert!(Interval::new(0.0, 2.0).inverse().low > 0.49 && Interval::new(-1.0, 2.0).power(-2.0).low > 0.24);
        assert_eq!(Interval::POSITIVE * Interval::new(0.0, 1.0), Interval::POSITIVE);
        assert_eq!(Interval::ALL * 0.0, 0.0.into());
        let cosine = Interval::new(6.0, 7.0).wave(f64::cos, 0.0);
        assert!(cosine.high == 1.0 && (cosine.low - 7f64.cos()).abs() < 1e-14);
        assert_eq!([[-1.0, 3.0], [0.2991, 0.3002]].map(|ends| Interval::from(ends).simplest()), [0.0, 0.3]);
    }
}
