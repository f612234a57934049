//! The memory in which a stepper leaves its last step: a polynomial for each state of each lane.

use super::polynomial::MAX_ORDER;

/// A row holds a polynomial and one spare entry. The odd length keeps rows from sharing cache sets.
pub const ROW: usize = MAX_ORDER + 2;

/// The lane is the innermost index of every array.
pub struct Dense {
    pub count: usize,
    /// The states of an orbit. A stepper may keep further rows for itself.
    pub dim: usize,
    pub order: usize,
    /// By row, then power of the time since the step's start, in units.
    pub series: Aligned,
    /// The end of the step.
    pub state: Aligned,
    /// A bound on how far each state moved within the step.
    pub travel: Aligned,
    pub unit: PerLane,
    /// The step, in units.
    pub stride: PerLane,
}

impl Dense {
    /// With room for so many `states`, and so many `rows` of polynomials.
    pub fn new(count: usize, dim: usize, order: usize, [states, rows]: [usize; 2]) -> Self {
        let [series, state, travel] = [rows * ROW, states, states].map(|rows| Aligned::zeros(rows * count));
        Self { count, dim, order, series, state, travel, unit: PerLane::default(), stride: PerLane::default() }
    }

    #[inline(always)]
    pub fn coefficient(&self, row: usize, k: usize, lane: usize) -> f64 {
        self.series[(row * ROW + k) * self.count + lane]
    }

    /// The coefficients of one state.
    #[inline(always)]
    pub fn series_of(&self, state: usize, lane: usize) -> impl DoubleEndedIterator<Item = f64> + ExactSizeIterator {
        let (row, count) = (&self.series[state * ROW * self.count + lane..], self.count);
        (0..self.order + 1).map(move |k| row[k * count])
    }

    /// Makes one state's step of a polynomial in the part of it that has passed.
    #[inline]
    pub fn set_series(&mut self, lane: usize, state: usize, coefficients: &[f64], end: f64) {
        let row = self.series[state * ROW * self.count + lane..].iter_mut().step_by(self.count).take(self.order + 1);
        row.enumerate().for_each(|(k, term)| *term = coefficients.get(k).copied().unwrap_or(0.0));
        self.state[state * self.count + lane] = end;
        self.travel[state * self.count + lane] = coefficients[1..].iter().map(|c| c.abs()).sum();
    }

    /// The same for all the states of a lane, and a step of this `span`.
    pub fn set_step(&mut self, lane: usize, span: f64, polynomials: &[Vec<f64>], end: &[f64]) {
        polynomials.iter().enumerate().for_each(|(state, own)| self.set_series(lane, state, own, end[state]));
        (self.unit[lane], self.stride[lane]) = (span, 1.0);
    }
}

/// Floats that start on a cache line.
pub struct Aligned(Vec<f64>, usize);

impl Aligned {
    pub fn zeros(len: usize) -> Self {
        let mut floats = vec![0.0; len + 8];
        let start = floats.as_ptr().align_offset(64).min(8);
        floats.truncate(start + len);
        Self(floats, start)
    }
}

impl std::ops::Deref for Aligned {
    type Target = [f64];

    #[inline(always)]
    fn deref(&self) -> &[f64] {
        &self.0[self.1..]
    }
}

impl std::ops::DerefMut for Aligned {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [f64] {
        &mut self.0[self.1..]
    }
}

/// One float for each lane. There are at most four vectors of eight.
#[derive(Default)]
#[repr(align(64))]
pub struct PerLane([f64; 32]);

impl std::ops::Deref for PerLane {
    type Target = [f64];

    #[inline(always)]
    fn deref(&self) -> &[f64] {
        &self.0
    }
}

impl std::ops::DerefMut for PerLane {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [f64] {
        &mut self.0
    }
}
