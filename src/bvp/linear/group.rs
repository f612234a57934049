//! The mesh is divided into four stretches, one for each vector lane. A group is one interval of each, and is worked
//! on at once.

use crate::bvp::Spline;
use crate::formula::{Rows, Tape};
use crate::support::simd::Quad;

#[derive(Clone, Copy)]
pub struct Group {
    /// A lane that has run past the mesh repeats the last interval, with no width.
    pub intervals: [usize; Quad::LANES],
    /// 1 in the lanes that hold an interval, and 0 in the others.
    pub present: Quad,
    pub widths: Quad,
}

impl Group {
    pub fn count(spline: &Spline) -> usize {
        spline.intervals().div_ceil(Quad::LANES)
    }

    #[inline(always)]
    pub fn of(spline: &Spline, index: usize) -> Self {
        let dealt = |lane: usize| lane * Self::count(spline) + index;
        let intervals = std::array::from_fn(|lane| dealt(lane).min(spline.intervals() - 1));
        let present = Quad::from_fn(|lane| f64::from(dealt(lane) < spline.intervals()));
        Self { intervals, present, widths: present * Quad::from_fn(|lane| spline.width(intervals[lane])) }
    }

    /// The first values of each interval's [`Spline::piece`].
    #[inline(always)]
    pub fn gather(&self, spline: &Spline, values: &mut [Quad]) {
        let piece = |lane: usize| &spline.piece(self.intervals[lane])[..values.len()];
        let (a, b, c, d) = (piece(0), piece(1), piece(2), piece(3));
        for (k, value) in values.iter_mut().enumerate() {
            *value = Quad([a[k], b[k], c[k], d[k]]);
        }
    }
}

/// A tape of the states, the scalars and τ, evaluated at the Gauss points of a group.
pub struct AtGaussPoints<'a> {
    spline: &'a Spline,
    /// The states at the start, at each Gauss point and at the end.
    pub piece: Vec<Quad>,
    pub rows: Rows<'a>,
}

impl<'a> AtGaussPoints<'a> {
    pub fn new(tape: &'a Tape, spline: &'a Spline) -> Self {
        let mut rows = Rows::new(tape, spline.dim + spline.scalars.len() + 1, spline.degree);
        (spline.dim..).zip(&spline.scalars).for_each(|(input, &value)| rows.input(input).fill(Quad::splat(value)));
        Self { spline, piece: vec![Quad::ZERO; (spline.degree + 2) * spline.dim], rows }
    }

    #[inline(always)]
    pub fn eval(&mut self, group: &Group) {
        group.gather(self.spline, &mut self.piece);
        for state in 0..self.spline.dim {
            for (point, input) in (1..).zip(self.rows.input(state)) {
                *input = self.piece[point * self.spline.dim + state];
            }
        }
        let starts = Quad::from_fn(|lane| self.spline.mesh[group.intervals[lane]]);
        for (tau, &point) in
            self.rows.input(self.spline.dim + self.spline.scalars.len()).iter_mut().zip(&self.spline.scheme().points)
        {
            *tau = starts + group.widths * point;
        }
        self.rows.eval();
    }
}
