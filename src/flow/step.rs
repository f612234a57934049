//! One step of one orbit, whoever made it, as a polynomial in the fraction of the step that has passed.

use super::dense::{Dense, ROW};
use super::polynomial::Polynomial;

pub struct Step<'a> {
    pub(in crate::flow) dense: &'a Dense,
    pub(in crate::flow) lane: usize,
    /// The time since the orbit started.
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

    /// Puts a state that is a rounding away from a level exactly on it, if that takes only one component.
    pub fn snap(&self, state: &mut [f64], level: f64) {
        if let [(i, factor, origin)] = self.terms[..] {
            state[i] = origin + level / factor;
        }
    }

    /// How far from zero rounding alone can put the function's value.
    pub fn noise(&self, state: &[f64]) -> f64 {
        let size = |&(i, factor, origin): &(usize, f64, f64)| factor.abs() * (state[i].abs() + origin.abs());
        16.0 * f64::EPSILON * self.terms.iter().map(size).sum::<f64>()
    }
}

impl Step<'_> {
    #[inline]
    pub(in crate::flow) fn coefficient(&self, state: usize, k: usize) -> f64 {
        self.dense.coefficient(state, k, self.lane)
    }

    pub fn time(&self, theta: f64) -> f64 {
        self.start_time + theta * self.span
    }

    #[inline]
    pub fn end_component(&self, state: usize) -> f64 {
        self.dense.state[state * self.dense.count + self.lane]
    }

    pub fn write_end(&self, out: &mut [f64]) {
        out.iter_mut().enumerate().for_each(|(state, value)| *value = self.end_component(state));
    }

    pub fn state(&self, theta: f64) -> Vec<f64> {
        if theta == 1.0 {
            return (0..self.dense.dim).map(|state| self.end_component(state)).collect();
        }
        let mut state = vec![0.0; self.dense.dim];
        self.write_states([theta], &mut state);
        state
    }

    /// The leading states at several fractions, one after another. The odd and the even terms are summed side by side.
    #[inline(always)]
    pub fn write_states<const N: usize>(&self, thetas: [f64; N], out: &mut [f64]) {
        let (dim, count, order) = (out.len() / N, self.dense.count, self.dense.order);
        let (mut at, mut squares) = ([0.0; N], [0.0; N]);
        for i in 0..N {
            at[i] = thetas[i] * self.dense.stride[self.lane];
            squares[i] = at[i] * at[i];
        }
        for state in 0..dim {
            let row = &self.dense.series[state * ROW * count + self.lane..][..=order * count];
            let (mut odd, mut even) = ([if order % 2 == 1 { row[order * count] } else { 0.0 }; N], [0.0; N]);
            for pair in (1..=order / 2).rev() {
                let (higher, lower) = (row[2 * pair * count], row[(2 * pair - 1) * count]);
                for i in 0..N {
                    (even[i], odd[i]) = (even[i] * squares[i] + higher, odd[i] * squares[i] + lower);
                }
            }
            for i in 0..N {
                let sum = row[0] + at[i] * (odd[i] + at[i] * even[i]);
                out[i * dim + state] = if thetas[i] == 1.0 { self.end_component(state) } else { sum };
            }
        }
    }

    /// One state at several fractions.
    #[inline]
    pub fn component<const N: usize>(&self, state: usize, thetas: [f64; N]) -> [f64; N] {
        let (at, terms) =
            (thetas.map(|theta| theta * self.dense.stride[self.lane]), self.dense.series_of(state, self.lane));
        terms.rev().fold([0.0; N], |sums, term| std::array::from_fn(|i| sums[i] * at[i] + term))
    }

    #[inline]
    pub fn end_value(&self, function: &Linear) -> f64 {
        function.terms.iter().map(|&(i, factor, origin)| factor * (self.end_component(i) - origin)).sum()
    }

    /// A state at the start, and its change in one [`Self::unit`] of time.
    #[inline(always)]
    pub fn start_and_change(&self, state: usize) -> (f64, f64) {
        (self.coefficient(state, 0), self.coefficient(state, 1))
    }

    #[inline(always)]
    pub fn unit(&self) -> f64 {
        self.dense.unit[self.lane]
    }

    /// The function's value and its rate of change at the start.
    #[inline(always)]
    pub fn start_value_and_rate(&self, function: &Linear) -> (f64, f64) {
        let (mut value, mut change) = (0.0, 0.0);
        for &(i, factor, origin) in &function.terms {
            value += factor * (self.coefficient(i, 0) - origin);
            change += factor * self.coefficient(i, 1);
        }
        (value, change / self.dense.unit[self.lane])
    }

    /// The function's value at the start, and a bound on its change within the step.
    #[inline(always)]
    pub fn range(&self, function: &Linear) -> (f64, f64) {
        let (mut value, mut travel) = (0.0, 0.0);
        for &(i, factor, origin) in &function.terms {
            value += factor * (self.coefficient(i, 0) - origin);
            travel += factor.abs() * self.dense.travel[i * self.dense.count + self.lane];
        }
        (value, travel)
    }

    /// The function along this step.
    pub fn project(&self, function: &Linear) -> Polynomial {
        Polynomial::over(self.dense.stride[self.lane], self.dense.order, |k| match k {
            0 => self.range(function).0,
            _ => function.terms.iter().map(|&(i, factor, _)| factor * self.coefficient(i, k)).sum(),
        })
    }

    /// The fractions at which the function passes through `level`, in order.
    #[inline]
    pub fn passes(&self, function: &Linear, level: f64) -> Vec<f64> {
        let (value, travel) = self.range(function);
        if (value - level).abs() > travel { Vec::new() } else { self.project(function).less(level).roots() }
    }
}
