//! One Taylor step of one orbit, as a polynomial in the share of the step that has passed.

use super::kernel::{Lanes, MAX_ORDER, ROW};
use crate::support::vector::dot;

pub struct Step<'a> {
    pub(super) lanes: &'a Lanes<'a>,
    pub(super) lane: usize,
    pub start_time: f64,
    pub span: f64,
}

/// The function `normal·(x − point)`.
#[derive(Clone, Debug)]
pub struct Linear {
    /// The state, its factor and its value at the point, where the factor is not zero.
    terms: Vec<(usize, f64, f64)>,
}

impl Linear {
    pub fn new(point: &[f64], normal: &[f64]) -> Self {
        Self { terms: (0..normal.len()).filter(|&i| normal[i] != 0.0).map(|i| (i, normal[i], point[i])).collect() }
    }

    #[inline]
    pub fn at(&self, state: &[f64]) -> f64 {
        self.terms.iter().map(|&(i, factor, origin)| factor * (state[i] - origin)).sum()
    }

    /// The change of the function along a vector.
    pub fn slope(&self, direction: &[f64]) -> f64 {
        self.terms.iter().map(|&(i, factor, _)| factor * direction[i]).sum()
    }

    /// How far from zero rounding alone can put the function's value.
    pub fn noise(&self, state: &[f64]) -> f64 {
        let size = |&(i, factor, origin): &(usize, f64, f64)| factor.abs() * (state[i].abs() + origin.abs());
        16.0 * f64::EPSILON * self.terms.iter().map(size).sum::<f64>()
    }
}

impl Step<'_> {
    #[inline]
    pub(super) fn coefficient(&self, state: usize, k: usize) -> f64 {
        self.lanes.series[(state * ROW + k) * self.lanes.count + self.lane]
    }

    pub fn time(&self, share: f64) -> f64 {
        self.start_time + share * self.span
    }

    #[inline]
    pub fn end_component(&self, state: usize) -> f64 {
        self.lanes.state[state * self.lanes.count + self.lane]
    }

    pub fn write_end(&self, out: &mut [f64]) {
        out.iter_mut().enumerate().for_each(|(state, value)| *value = self.end_component(state));
    }

    pub fn state(&self, share: f64) -> Vec<f64> {
        let at = share * self.lanes.stride[self.lane];
        let sum = |state| (0..=self.lanes.order).rev().fold(0.0, |sum, k| sum * at + self.coefficient(state, k));
        (0..self.lanes.dim()).map(|state| if share == 1.0 { self.end_component(state) } else { sum(state) }).collect()
    }

    #[inline]
    pub fn end_value(&self, function: &Linear) -> f64 {
        function.terms.iter().map(|&(i, factor, origin)| factor * (self.end_component(i) - origin)).sum()
    }

    /// The function's value and its rate of change at the start.
    #[inline(always)]
    pub fn start_value_and_rate(&self, function: &Linear) -> (f64, f64) {
        let (mut value, mut change) = (0.0, 0.0);
        for &(i, factor, origin) in &function.terms {
            value += factor * (self.coefficient(i, 0) - origin);
            change += factor * self.coefficient(i, 1);
        }
        (value, change / self.lanes.unit[self.lane])
    }

    /// The function's value at the start, and a bound on its change within the step.
    #[inline(always)]
    pub fn range(&self, function: &Linear) -> (f64, f64) {
        let (mut value, mut travel) = (0.0, 0.0);
        for &(i, factor, origin) in &function.terms {
            value += factor * (self.coefficient(i, 0) - origin);
            travel += factor.abs() * self.lanes.travel[i * self.lanes.count + self.lane];
        }
        (value, travel)
    }

    /// The function along this step.
    pub fn project(&self, function: &Linear) -> Polynomial {
        let (mut coefficients, mut power) = ([0.0; MAX_ORDER + 1], 1.0);
        coefficients[0] = self.range(function).0;
        for (k, coefficient) in coefficients.iter_mut().enumerate().take(self.lanes.order + 1).skip(1) {
            power *= self.lanes.stride[self.lane];
            *coefficient =
                power * function.terms.iter().map(|&(i, factor, _)| factor * self.coefficient(i, k)).sum::<f64>();
        }
        Polynomial { coefficients, len: self.lanes.order + 1 }
    }

    /// The shares at which the function passes through `level`, in order.
    #[inline]
    pub fn passes(&self, function: &Linear, level: f64) -> Vec<f64> {
        let (value, travel) = self.range(function);
        if (value - level).abs() > travel { Vec::new() } else { self.project(function).less(level).roots() }
    }
}

pub struct Polynomial {
    coefficients: [f64; MAX_ORDER + 1],
    len: usize,
}

impl Polynomial {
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

    /// Where the sign changes in (0, 1], in order. Two roots within the step are both found.
    pub fn roots(&self) -> Vec<f64> {
        const CURVATURE: [f64; MAX_ORDER + 1] = {
            let (mut factors, mut k) = ([0.0; MAX_ORDER + 1], 2);
            while k <= MAX_ORDER {
                factors[k] = (k * (k - 1)) as f64;
                k += 1;
            }
            factors
        };
        let curvature = dot(&self.coefficients.map(f64::abs), &CURVATURE);
        let mut roots = Vec::new();
        if curvature.is_finite() {
            let (start, end) = (self.coefficients[0], self.coefficients.iter().sum());
            self.search((0.0, start), (1.0, end), curvature, &mut roots);
        }
        roots
    }

    fn search(&self, (a, at_a): (f64, f64), (b, at_b): (f64, f64), curvature: f64, roots: &mut Vec<f64>) {
        let (width, changes) = (b - a, (at_a > 0.0) != (at_b > 0.0));
        let bend = curvature * width * width;
        if !changes && at_a.abs().min(at_b.abs()) >= bend / 8.0 {
            return;
        }
        if (at_b - at_a).abs() >= bend || width < 1e-5 {
            roots.extend(changes.then(|| self.polish(a, b, at_a, at_b)));
            return;
        }
        let middle = (a + 0.5 * width, self.value_and_slope(a + 0.5 * width).0);
        self.search((a, at_a), middle, curvature, roots);
        self.search(middle, (b, at_b), curvature, roots);
    }

    /// Newton's method, kept inside the bracket.
    fn polish(&self, mut a: f64, mut b: f64, at_a: f64, at_b: f64) -> f64 {
        let mut x = a + (b - a) * at_a / (at_a - at_b);
        for _ in 0..60 {
            let (value, slope) = self.value_and_slope(x);
            *(if (value > 0.0) == (at_a > 0.0) { &mut a } else { &mut b }) = x;
            let next = x - value / slope;
            if value == 0.0 || (next - x).abs() < 1e-15 {
                break;
            }
            x = if next > a && next < b { next } else { 0.5 * (a + b) };
        }
        x
    }
}
