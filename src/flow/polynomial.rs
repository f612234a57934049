//! A quantity along one step, as a polynomial in the part of the step that has passed, and its roots.

use crate::numerics::root::root_in;
use crate::numerics::rounding::ROOT_OF_ROUNDING;
use crate::numerics::vector::dot;

/// The highest degree of a step.
pub const MAX_ORDER: usize = 21;

#[derive(Clone, Copy)]
pub struct Polynomial {
    coefficients: [f64; MAX_ORDER + 1],
    len: usize,
}

/// A search that has come down to this part of the step is worth a closer bound.
const NARROW: f64 = 1.0 / 64.0;

/// The coefficients of the polynomial with these values at these places. A place that stands twice in a row has the
/// slope as its second value.
pub fn interpolant(places: &[f64], data: &[f64]) -> Vec<f64> {
    let (n, repeats) = (places.len(), |i: usize| i > 0 && places[i] == places[i - 1]);
    let mut terms: Vec<f64> = (0..n).map(|i| data[i - usize::from(repeats(i))]).collect();
    for gap in 1..n {
        for i in (gap..n).rev() {
            let difference = (terms[i] - terms[i - 1]) / (places[i] - places[i - gap]);
            terms[i] = if gap == 1 && repeats(i) { data[i] } else { difference };
        }
    }
    for first in (0..n - 1).rev() {
        (first..n - 1).for_each(|i| terms[i] -= places[first] * terms[i + 1]);
    }
    terms
}

impl Polynomial {
    /// From a series in units of time, over a step of `stride` units.
    #[inline]
    pub fn over(stride: f64, order: usize, mut coefficient: impl FnMut(usize) -> f64) -> Self {
        let (mut coefficients, mut power) = ([0.0; MAX_ORDER + 1], 1.0);
        for (k, own) in coefficients.iter_mut().enumerate().take(order + 1) {
            *own = power * coefficient(k);
            power *= stride;
        }
        Self { coefficients, len: order + 1 }
    }

    pub fn less(mut self, level: f64) -> Self {
        self.coefficients[0] -= level;
        self
    }

    /// The polynomial with the root at its start divided out.
    pub fn without_start(mut self) -> Self {
        self.coefficients[0] = 0.0;
        while self.coefficients[0] == 0.0 && self.len > 1 {
            self.coefficients.rotate_left(1);
            self.len -= 1;
        }
        self
    }

    pub fn value_and_slope(&self, x: f64) -> (f64, f64) {
        self.coefficients[..self.len]
            .iter()
            .rev()
            .fold((0.0, 0.0), |(value, slope), c| (value * x + c, slope * x + value))
    }

    /// The least and the greatest value in [0, 1].
    pub fn extremes(&self) -> [f64; 2] {
        let slope = Self::over(1.0, self.len.max(2) - 2, |k| (k + 1) as f64 * self.coefficients[k + 1]);
        let values = slope.roots().into_iter().chain([0.0, 1.0]).map(|x| self.value_and_slope(x).0);
        values.fold([f64::INFINITY, f64::NEG_INFINITY], |[low, high], value| [low.min(value), high.max(value)])
    }

    /// A bound on the size of the second derivative up to `end`.
    fn curvature(&self, end: f64) -> f64 {
        const FACTORS: [f64; MAX_ORDER + 1] = {
            let (mut factors, mut k) = ([0.0; MAX_ORDER + 1], 2);
            while k <= MAX_ORDER {
                factors[k] = (k * (k - 1)) as f64;
                k += 1;
            }
            factors
        };
        if end == 1.0 {
            return dot(&self.coefficients.map(f64::abs), &FACTORS);
        }
        (2..self.len).rev().fold(0.0, |sum, k| sum * end + FACTORS[k] * self.coefficients[k].abs())
    }

    /// The same polynomial in the distance from a place.
    fn about(mut self, place: f64) -> Self {
        for first in 0..self.len {
            (first..self.len - 1).rev().for_each(|k| self.coefficients[k] += place * self.coefficients[k + 1]);
        }
        self
    }

    /// Where the sign changes in (0, 1], in order. Two roots within the step are both found.
    pub fn roots(&self) -> Vec<f64> {
        let (curvature, mut roots) = (self.curvature(1.0), Vec::new());
        if curvature.is_finite() {
            let (start, end) = (self.coefficients[0], self.coefficients.iter().sum());
            self.search((0.0, start), (1.0, end), curvature, &mut roots);
        }
        roots
    }

    fn search(&self, (a, at_a): (f64, f64), (b, at_b): (f64, f64), curvature: f64, roots: &mut Vec<f64>) {
        let (width, changes) = (b - a, (at_a > 0.0) != (at_b > 0.0));
        // Beside a zero of high order the polynomial is far flatter than elsewhere, and at last only rounding.
        let curvature = if a > 0.0 && width < NARROW { self.about(a).curvature(width) } else { curvature };
        let bend = curvature * width * width;
        let rounding =
            || f64::EPSILON * self.coefficients[..self.len].iter().rev().fold(0.0, |sum, c| sum * b + c.abs());
        if !changes && at_a.abs().min(at_b.abs()) >= bend / 8.0 {
            return;
        }
        if (at_b - at_a).abs() >= bend
            || width < ROOT_OF_ROUNDING * b
            || width < NARROW && bend < rounding()
            || (at_a + at_b).is_nan()
        {
            roots.extend(changes.then(|| root_in(|x| self.value_and_slope(x).0, (a, at_a), (b, at_b), 0.0)));
            return;
        }
        let middle = (a + 0.5 * width, self.value_and_slope(a + 0.5 * width).0);
        // Near the start the high terms are small, and a root may lie many decades closer than the step is long.
        self.search((a, at_a), middle, if a == 0.0 { self.curvature(middle.0) } else { curvature }, roots);
        self.search(middle, (b, at_b), curvature, roots);
    }
}
