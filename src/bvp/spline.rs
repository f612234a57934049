//! The unknown of a collocation problem: a piecewise polynomial on [0, 1], and some scalars.

use std::borrow::Cow;
use std::sync::OnceLock;

use serde::{Deserialize, Serialize};

use crate::numerics::quadrature::{Lagrange, gauss_legendre};
use crate::numerics::vector::{bounds, linspace, scaled, sub};

pub const DEFAULT_DEGREE: usize = 7;
pub const MAX_DEGREE: usize = 8;

/// The constants of collocation at `degree` Gauss points. A piece is held by its values at 0 and at those points.
pub struct Scheme {
    pub points: Vec<f64>,
    pub weights: Vec<f64>,
    /// The Runge–Kutta matrix, by rows.
    pub integrals: Vec<Vec<f64>>,
    pub integrals_by_column: Vec<Vec<f64>>,
    pub basis: Lagrange,
    pub at_end: Vec<f64>,
    /// The basis's slopes at 0 and at 1.
    pub end_slopes: [Vec<f64>; 2],
    /// For each basis polynomial but the first, its slopes at the Gauss points.
    slopes_by_basis: Vec<[f64; MAX_DEGREE]>,
}

impl Scheme {
    pub fn of(degree: usize) -> &'static Self {
        static SCHEMES: [OnceLock<Scheme>; MAX_DEGREE + 1] = [const { OnceLock::new() }; MAX_DEGREE + 1];
        SCHEMES[degree].get_or_init(|| {
            let (points, weights) = gauss_legendre(degree);
            let (stages, basis) = (Lagrange::new(points.clone()), Lagrange::new([&[0.0], &points[..]].concat()));
            let integral = |to: f64, stage: usize| {
                points.iter().zip(&weights).map(|(x, w)| to * w * stages.values(to * x)[stage]).sum()
            };
            Self {
                integrals: points.iter().map(|&to| (0..degree).map(|stage| integral(to, stage)).collect()).collect(),
                integrals_by_column: (0..degree)
                    .map(|stage| points.iter().map(|&to| integral(to, stage)).collect())
                    .collect(),
                at_end: basis.values(1.0),
                end_slopes: [0.0, 1.0].map(|x| basis.slopes(x)),
                slopes_by_basis: (1..=degree)
                    .map(|j| std::array::from_fn(|point| points.get(point).map_or(0.0, |&x| basis.slopes(x)[j])))
                    .collect(),
                basis,
                points,
                weights,
            }
        })
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Spline {
    pub dim: usize,
    pub degree: usize,
    pub mesh: Vec<f64>,
    /// For each interval the state at its start and at its Gauss points, and last the state at 1.
    pub values: Vec<f64>,
    pub scalars: Vec<f64>,
}

impl Spline {
    pub fn algebraic(scalars: Vec<f64>) -> Self {
        Self { dim: 0, degree: 1, mesh: vec![0.0], values: Vec::new(), scalars }
    }

    pub fn uniform_mesh(intervals: usize) -> Vec<f64> {
        linspace(0.0, 1.0, intervals + 1)
    }

    /// The times at which a spline on this mesh holds its values.
    pub fn times_on(mesh: &[f64], degree: usize) -> Vec<f64> {
        let piece = |ends: &[f64]| {
            let (start, width) = (ends[0], ends[1] - ends[0]);
            std::iter::once(start).chain(Scheme::of(degree).points.iter().map(move |x| start + x * width))
        };
        mesh.windows(2).flat_map(piece).chain([1.0]).collect()
    }

    pub fn sample(mesh: Vec<f64>, degree: usize, scalars: Vec<f64>, state: impl FnMut(f64) -> Vec<f64>) -> Self {
        let times = Self::times_on(&mesh, degree);
        let values: Vec<f64> = times.iter().copied().flat_map(state).collect();
        Self { dim: values.len() / times.len(), degree, mesh, values, scalars }
    }

    pub fn on_mesh(&self, mesh: Vec<f64>, degree: usize) -> Self {
        let times = Self::times_on(&mesh, degree);
        let mut values = Vec::with_capacity(times.len() * self.dim);
        times.into_iter().for_each(|time| self.append_state(time, &mut values));
        Self { dim: self.dim, degree, mesh, values, scalars: self.scalars.clone() }
    }

    /// The same function, with each interval cut in two.
    pub fn halved(&self) -> Self {
        let mesh = self.mesh.windows(2).flat_map(|ends| [ends[0], 0.5 * (ends[0] + ends[1])]).chain([1.0]);
        self.on_mesh(mesh.collect(), self.degree)
    }

    /// The spline with `dim` states, of which `write` makes each from this one's at the same τ.
    pub fn mapped(&self, dim: usize, scalars: Vec<f64>, mut write: impl FnMut(usize, &[f64], &mut [f64])) -> Self {
        let mut values = vec![0.0; self.values.len() / self.dim.max(1) * dim];
        let pairs = self.states().zip(values.chunks_exact_mut(dim.max(1)));
        pairs.enumerate().for_each(|(node, (old, new))| write(node, old, new));
        Self { dim, degree: self.degree, mesh: self.mesh.clone(), values, scalars }
    }

    /// Sets to zero each state for which `is_zero` holds.
    pub fn clear_states(&mut self, is_zero: impl Fn(usize) -> bool) {
        let dim = self.dim;
        self.values.iter_mut().enumerate().filter(|value| is_zero(value.0 % dim)).for_each(|value| *value.1 = 0.0);
    }

    /// Along a branch the mesh moves with the corners of the field, so two neighbours may differ in theirs.
    pub fn on_mesh_of(&self, other: &Self) -> Cow<'_, Self> {
        if self.mesh == other.mesh {
            Cow::Borrowed(self)
        } else {
            Cow::Owned(self.on_mesh(other.mesh.clone(), other.degree))
        }
    }

    pub fn scheme(&self) -> &'static Scheme {
        Scheme::of(self.degree)
    }

    pub fn intervals(&self) -> usize {
        self.mesh.len() - 1
    }

    pub fn width(&self, interval: usize) -> f64 {
        self.mesh[interval + 1] - self.mesh[interval]
    }

    /// The states at an interval's start, its Gauss points and its end.
    #[inline]
    pub fn piece(&self, interval: usize) -> &[f64] {
        &self.values[interval * (self.degree + 1) * self.dim..][..(self.degree + 2) * self.dim]
    }

    pub fn start(&self) -> &[f64] {
        &self.values[..self.dim]
    }

    pub fn end(&self) -> &[f64] {
        &self.values[self.values.len() - self.dim..]
    }

    pub fn states(&self) -> impl Iterator<Item = &[f64]> {
        self.values.chunks(self.dim.max(1))
    }

    /// Σ factorⱼ·(valueⱼ − start) of one state. Differences keep the digits of a small motion about a large offset.
    #[inline]
    pub fn combine(&self, interval: usize, factors: &[f64], state: usize) -> f64 {
        let piece = self.piece(interval);
        (1..self.degree + 1).map(|j| factors[j] * (piece[j * self.dim + state] - piece[state])).sum()
    }

    fn append_state(&self, time: f64, values: &mut Vec<f64>) {
        if time >= 1.0 {
            return values.extend(self.end());
        }
        let (interval, mut factors) =
            (self.mesh.partition_point(|&start| start <= time).max(1) - 1, [0.0; MAX_DEGREE + 1]);
        self.scheme().basis.write_values((time - self.mesh[interval]) / self.width(interval), &mut factors);
        let start = &self.piece(interval)[..self.dim];
        values.extend(start.iter().enumerate().map(|(state, start)| start + self.combine(interval, &factors, state)));
    }

    pub fn at(&self, time: f64) -> Vec<f64> {
        let mut state = Vec::with_capacity(self.dim);
        self.append_state(time, &mut state);
        state
    }

    /// Each Gauss point's quadrature weight and its place in `values`.
    fn quadrature(&self) -> impl Iterator<Item = (f64, usize)> {
        (0..self.intervals()).flat_map(move |i| {
            let first = (i * (self.degree + 1) + 1) * self.dim;
            self.scheme()
                .weights
                .iter()
                .enumerate()
                .map(move |(j, weight)| (weight * self.width(i), first + j * self.dim))
        })
    }

    pub fn integral(&self, f: impl Fn(&[f64]) -> f64) -> f64 {
        self.quadrature().map(|(weight, at)| weight * f(&self.values[at..at + self.dim])).sum()
    }

    /// For an integrand that takes τ too.
    pub fn integral_in_time(&self, f: impl Fn(&[f64], f64) -> f64) -> f64 {
        let times = Self::times_on(&self.mesh, self.degree);
        self.quadrature().map(|(weight, at)| weight * f(&self.values[at..at + self.dim], times[at / self.dim])).sum()
    }

    /// The derivative by time at the Gauss points, and zero elsewhere.
    pub fn velocity(&self) -> Self {
        let (mut velocity, n, m) = (self.zero(), self.dim, self.degree);
        for (interval, rates) in velocity.values.chunks_exact_mut((m + 1) * n).enumerate() {
            let (piece, per_width) = (self.piece(interval), 1.0 / self.width(interval));
            for state in 0..n {
                let mut sums = [0.0; MAX_DEGREE];
                for (j, slopes) in (1..).zip(&self.scheme().slopes_by_basis) {
                    let moved = piece[j * n + state] - piece[state];
                    sums.iter_mut().zip(slopes).for_each(|(sum, slope)| *sum += slope * moved);
                }
                (0..m).for_each(|j| rates[(j + 1) * n + state] = sums[j] * per_width);
            }
        }
        velocity
    }

    /// Each state's least and greatest value.
    pub fn ranges(&self) -> Vec<[f64; 2]> {
        // Whole intervals are compared at a time, which runs in vectors.
        let stride = ((self.degree + 1) * self.dim).max(1);
        let (mut low, mut high) = (self.end().repeat(self.degree + 1), self.end().repeat(self.degree + 1));
        for piece in self.values.chunks_exact(stride) {
            low.iter_mut().zip(piece).for_each(|(low, &value)| *low = if value < *low { value } else { *low });
            high.iter_mut().zip(piece).for_each(|(high, &value)| *high = if value > *high { value } else { *high });
        }
        bounds(low.chunks(self.dim.max(1)).chain(high.chunks(self.dim.max(1))), self.dim)
    }

    pub fn zero(&self) -> Self {
        Self {
            values: vec![0.0; self.values.len()],
            scalars: vec![0.0; self.scalars.len()],
            mesh: self.mesh.clone(),
            ..*self
        }
    }

    /// The direction in which only one scalar changes.
    pub fn scalar_axis(&self, scalar: usize) -> Self {
        let mut axis = self.zero();
        axis.scalars[scalar] = 1.0;
        axis
    }

    /// Adds a multiple of another spline.
    pub fn plus(mut self, factor: f64, other: &Self) -> Self {
        let other = other.on_mesh_of(&self);
        self.values.iter_mut().zip(&other.values).for_each(|(own, other)| *own += factor * other);
        self.scalars.iter_mut().zip(&other.scalars).for_each(|(own, other)| *own += factor * other);
        self
    }

    pub fn minus(&self, other: &Self) -> Self {
        let other = other.on_mesh_of(self);
        Self {
            values: sub(&self.values, &other.values),
            scalars: sub(&self.scalars, &other.scalars),
            mesh: self.mesh.clone(),
            ..*self
        }
    }

    pub fn times(&self, factor: f64) -> Self {
        Self {
            values: scaled(&self.values, factor),
            scalars: scaled(&self.scalars, factor),
            mesh: self.mesh.clone(),
            ..*self
        }
    }
}
