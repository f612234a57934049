//! Affine arithmetic: a function over a box, held as a linear part and a bound on the rest.
//!
//! An interval alone forgets that `x - x` is zero, and so its excess falls only as the box's width. Here it falls as
//! the square. Each form also keeps an interval, which is the tighter of the two on a wide box.

use std::array::from_fn;

use super::interval::Interval;
use crate::numerics::rounding::{LAST_PLACES, NEAR_UNDERFLOW};

/// The variables of a form. The work of covering a box grows as a power of their number, so more would not be used.
pub const VARIABLES: usize = 4;

type Each = [f64; VARIABLES];

/// The values centre + Σ slopesᵢ·εᵢ ± remainder, where each εᵢ runs from −1 to 1 across the box.
#[derive(Clone, Copy, Debug)]
pub struct Affine {
    /// Empty where the function is nowhere defined.
    pub range: Interval,
    pub centre: f64,
    pub slopes: Each,
    pub remainder: f64,
    /// Roughly, the part of the remainder that is due to each variable's width. The rest is rounding.
    pub causes: Each,
}

#[inline]
fn total(values: &Each) -> f64 {
    values.iter().map(|value| value.abs()).sum()
}

/// The sum of some sizes, and the weighted mean of their causes.
#[inline]
fn blend<const N: usize>(parts: [(f64, Each); N]) -> (f64, Each) {
    let weights = parts.map(|part| part.0.min(1.0 / NEAR_UNDERFLOW));
    let per_weight = 1.0 / (weights.iter().sum::<f64>() + NEAR_UNDERFLOW);
    let cause = |i: usize| (0..N).map(|k| weights[k] * parts[k].1[i]).sum::<f64>() * per_weight;
    (parts.iter().map(|part| part.0).sum(), from_fn(cause))
}

/// A form that depends on no variable.
impl From<Interval> for Affine {
    #[inline]
    fn from(range: Interval) -> Self {
        let none = [0.0; VARIABLES];
        Self { range, centre: range.middle(), slopes: none, remainder: range.radius(), causes: none }
    }
}

impl Affine {
    /// The variable of this index, over a finite range.
    pub fn variable(index: usize, range: Interval) -> Self {
        Self { slopes: from_fn(|i| if i == index { range.radius() } else { 0.0 }), remainder: 0.0, ..range.into() }
    }

    #[inline]
    pub fn radius(&self) -> f64 {
        total(&self.slopes) + self.remainder
    }

    /// The part of its whole variation that is due to each variable.
    #[inline]
    fn shares(&self) -> Each {
        let remainder = self.remainder.min(1.0 / NEAR_UNDERFLOW);
        let per_radius = 1.0 / (total(&self.slopes) + remainder + NEAR_UNDERFLOW);
        from_fn(|i| (self.slopes[i].abs() + remainder * self.causes[i]) * per_radius)
    }

    /// Only a range, which varies for the same causes as this form.
    pub fn flattened(&self, range: Interval) -> Self {
        Self { causes: self.shares(), ..range.into() }
    }

    /// From a linear part whose terms had this size before they cancelled, and the parts of its remainder.
    #[inline]
    fn new<const N: usize>(
        range: Interval,
        (centre, slopes): (f64, Each),
        terms: f64,
        parts: [(f64, Each); N],
    ) -> Self {
        let (rest, causes) = blend(parts);
        let remainder = rest + LAST_PLACES * (rest + terms) + NEAR_UNDERFLOW;
        let kept = if remainder < f64::MAX { rest / remainder } else { 1.0 };
        let form = Self { range, centre, slopes, remainder, causes: causes.map(|cause| cause * kept) };
        if remainder <= 0.5 * range.width() && remainder < f64::MAX {
            Self { range: range.meet(Interval::around(centre, form.radius() * (1.0 + LAST_PLACES))), ..form }
        } else if total(&slopes) < f64::MAX {
            form.flattened(range)
        } else {
            Self { causes, ..range.into() }
        }
    }

    /// `self + factor·other`.
    #[inline]
    pub fn plus(&self, factor: f64, other: &Self) -> Self {
        let (range, centre) = (self.range + other.range * factor, self.centre + factor * other.centre);
        // A sum is rounded as a part of itself, so a large offset that cancels costs no digits.
        let product = if factor.abs() == 1.0 { 0.0 } else { (factor * other.centre).abs() };
        let terms = centre.abs() + product + total(&self.slopes) + factor.abs() * total(&other.slopes);
        let slopes = from_fn(|i| self.slopes[i] + factor * other.slopes[i]);
        let parts = [(self.remainder, self.causes), (factor.abs() * other.remainder, other.causes)];
        Self::new(range, (centre, slopes), terms, parts)
    }

    #[inline]
    pub fn scaled(&self, factor: f64) -> Self {
        let (centre, slopes) = (factor * self.centre, self.slopes.map(|slope| factor * slope));
        let parts = [(factor.abs() * self.remainder, self.causes)];
        Self::new(self.range * factor, (centre, slopes), centre.abs() + total(&slopes), parts)
    }

    #[inline]
    pub fn times(&self, other: &Self) -> Self {
        // Only what keeps a factor from being bounded can bound the product.
        if let Some(factor) = [self, other].into_iter().find(|factor| factor.remainder == f64::INFINITY) {
            return factor.flattened(self.range * other.range);
        }
        let (a, b) = (self.centre, other.centre);
        let slopes = from_fn(|i| a * other.slopes[i] + b * self.slopes[i]);
        let terms = (a * b).abs() + a.abs() * total(&other.slopes) + b.abs() * total(&self.slopes);
        let half = 0.5 * self.radius() * other.radius();
        let parts = [
            (a.abs() * other.remainder, other.causes),
            (b.abs() * self.remainder, self.causes),
            (half, self.shares()),
            (half, other.shares()),
        ];
        Self::new(self.range * other.range, (a * b, slopes), terms, parts)
    }

    /// A function of it. `jet` encloses the function and its first two derivatives over an interval, and is
    /// unbounded for a derivative that does not exist throughout.
    #[inline]
    pub fn through(&self, jet: impl Fn(Interval) -> [Interval; 3]) -> Self {
        let [range, rate, bend] = jet(self.range);
        if total(&self.slopes) == 0.0 || !(self.range.is_bounded() && rate.is_bounded() && range.is_bounded()) {
            return self.flattened(range);
        }
        let middle = self.range.middle();
        let ([value, own_rate, _], offsets) = (jet(middle.into()), self.range - middle);
        if value.is_empty() {
            return self.flattened(range);
        }
        let (rate, curved) =
            if bend.is_bounded() { (own_rate, bend * offsets.square() * 0.5) } else { (rate, 0.0.into()) };
        let slope = rate.middle();
        let varying = curved + (rate - slope) * offsets;
        let rest = value + varying + (Interval::from(self.centre) - middle) * slope;
        let (slopes, bent) = (self.slopes.map(|own| slope * own), varying.radius().min(rest.radius()));
        let parts = [
            (bent, self.shares()),
            (rest.radius() - bent, [0.0; VARIABLES]),
            (slope.abs() * self.remainder, self.causes),
        ];
        Self::new(range, (rest.middle(), slopes), total(&slopes), parts)
    }

    /// One of two forms, as the sign of this one decides from place to place.
    pub fn choosing(&self, below: &Self, above: &Self) -> Self {
        let (mean, gap) = (below.plus(1.0, above).scaled(0.5), below.plus(-1.0, above).range.magnitude());
        let parts = [(mean.remainder, mean.causes), (0.5 * gap, self.shares())];
        Self::new(below.range.hull(above.range), (mean.centre, mean.slopes), 0.0, parts)
    }
}
