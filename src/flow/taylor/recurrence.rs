//! The recurrences that give each operation's Taylor coefficients from those of its operands (Jorba and Zou, 2005).

use pulp::Simd;

use super::kernel::{PER_ORDER, ROW, Row};
use super::wide::{Value, Wide};
use crate::flow::compile::operation::{Form, Op};
use crate::flow::compile::program::Program;

/// A difference of numbers near 1 that falls below this has lost two digits, and is computed another way.
const CANCELLED: f64 = 0.01;

impl<S: Simd, const K: usize> Wide<S, K> {
    #[inline(always)]
    fn linear(self, form: &Form, rows: &[Row<S, K>], k: usize) -> Value<S, K> {
        let mut sum = self.splat(if k == 0 { form.constant } else { 0.0 });
        for &(slot, factor) in &form.terms {
            sum = self.mul_add(self.splat(factor), rows[slot][k], sum);
        }
        sum
    }

    /// Σ aⱼ·bₙ₋ⱼ over two slices of equal length, and those terms of the next order's sum that they hold.
    /// Loads are what limits a convolution, and the second sum needs none of its own.
    #[inline(always)]
    fn convolve_twice(self, a: &[Value<S, K>], b: &[Value<S, K>]) -> (Value<S, K>, Value<S, K>) {
        let (earlier, mut later) = (&b[..b.len() - 1], b[b.len() - 1]);
        let (mut sum, mut next) = (self.mul(a[0], later), self.splat(0.0));
        for (a, b) in a[1..].iter().zip(earlier.iter().rev()) {
            for i in 0..K {
                next[i] = self.0.mul_add_e_f64s(a[i], later[i], next[i]);
                later[i] = b[i];
                sum[i] = self.0.mul_add_e_f64s(a[i], later[i], sum[i]);
            }
        }
        (sum, next)
    }

    /// Σ wⱼ·aⱼ·bₙ₋ⱼ, with weights that start at `first` and grow by `growth`.
    #[inline(always)]
    fn convolve_weighted(self, a: &[Value<S, K>], b: &[Value<S, K>], first: f64, growth: f64) -> Value<S, K> {
        let (mut sum, mut weight, growth) = (self.splat(0.0), self.0.splat_f64s(first), self.0.splat_f64s(growth));
        for (&a, &b) in a.iter().zip(b.iter().rev()) {
            sum = self.mul_add(self.mul(a, [weight; K]), b, sum);
            weight = self.0.add_f64s(weight, growth);
        }
        sum
    }

    #[inline(always)]
    fn power(self, base: Value<S, K>, inverse: Value<S, K>, exponent: f64) -> Value<S, K> {
        if (2.0 * exponent).fract() != 0.0 || exponent.abs() > 16.0 {
            return Self::each(base, |x| x.powf(exponent));
        }
        let factor = if exponent < 0.0 { inverse } else { base };
        let mut power = if exponent.fract() == 0.0 { self.splat(1.0) } else { self.sqrt(factor) };
        for _ in 0..exponent.abs() as usize {
            power = self.mul(power, factor);
        }
        power
    }

    /// The coefficients of order `k` of every operation, and those of the next order of the states.
    #[inline(always)]
    fn expand_order<const FIRST: bool, const EVEN: bool>(
        self,
        program: &Program,
        rows: &mut [Row<S, K>],
        held: &[Value<S, K>],
        k: usize,
        unit: Value<S, K>,
    ) {
        let (dim, per_order) = (program.dim(), PER_ORDER[k]);
        for (out, op) in (dim..).zip(&program.ops) {
            rows[out][k] = match *op {
                Op::Linear(ref form) => self.linear(form, rows, k),
                // An even order leaves most of the next one's sum in its place.
                Op::Product(a, b) if EVEN => {
                    let (sum, next) = self.convolve_twice(&rows[a][..=k], &rows[b][..=k]);
                    rows[out][k + 1] = next;
                    sum
                }
                Op::Product(a, b) => {
                    self.mul_add(rows[a][k], rows[b][0], self.mul_add(rows[a][0], rows[b][k], rows[out][k]))
                }
                Op::Square(a) if EVEN => {
                    let (half, next) = self.convolve_twice(&rows[a][..=k / 2], &rows[a][k / 2..=k]);
                    rows[out][k + 1] = next;
                    self.sub(self.add(half, half), self.mul(rows[a][k / 2], rows[a][k / 2]))
                }
                Op::Square(a) => {
                    let half = self.mul_add(rows[a][0], rows[a][k], rows[out][k]);
                    self.add(half, half)
                }
                Op::Power(a, exponent) if FIRST => {
                    rows[out][ROW - 1] = self.div(self.splat(1.0), rows[a][0]);
                    self.power(rows[a][0], rows[out][ROW - 1], exponent)
                }
                Op::Root { base, exponent, floor } if FIRST => {
                    let (base, zero) = (rows[base][0], self.splat(0.0));
                    rows[out][ROW - 1] = self.if_at_most(base, held[floor], zero, self.div(self.splat(1.0), base));
                    self.power(self.if_at_most(base, zero, zero, base), zero, exponent)
                }
                Op::Power(a, exponent) | Op::Root { base: a, exponent, .. } => {
                    let growth = (exponent + 1.0) * per_order;
                    let sum = self.convolve_weighted(&rows[a][1..=k], &rows[out][..k], growth - 1.0, growth);
                    self.mul(sum, rows[out][ROW - 1])
                }
                Op::Chain { function, argument, .. } if FIRST => Self::each(rows[argument][0], |x| function.apply(x)),
                Op::Chain { argument, slope, factor, .. } => self.convolve_weighted(
                    &rows[argument][1..=k],
                    &rows[slope][..k],
                    factor * per_order,
                    factor * per_order,
                ),
                Op::Tail { function, argument, ref form } if FIRST => {
                    let (mut value, argument) = (self.linear(form, rows, 0), rows[argument][0]);
                    let values = bytemuck::cast_slice_mut::<S::f64s, f64>(&mut value);
                    for (value, &x) in values.iter_mut().zip(bytemuck::cast_slice::<S::f64s, f64>(&argument)) {
                        if *value < CANCELLED {
                            *value = function.apply(x);
                        }
                    }
                    value
                }
                Op::Tail { ref form, .. } => self.linear(form, rows, k),
                Op::Select { piece, ref below, ref above, .. } => self.if_at_most(
                    held[piece],
                    self.splat(0.0),
                    self.linear(below, rows, k),
                    self.linear(above, rows, k),
                ),
                Op::Coefficient { value, .. } if FIRST => held[value],
                Op::Coefficient { .. } => self.splat(0.0),
                Op::Scaled(factor, a) => self.mul(held[factor], rows[a][k]),
            };
        }
        let integrate = self.mul(unit, self.splat(PER_ORDER[k + 1]));
        for (state, rate) in program.rates.iter().enumerate() {
            rows[state][k + 1] = self.mul(self.linear(rate, rows, k), integrate);
        }
    }

    /// Order zero is compiled apart, since its calls of elementary functions would slow the loop of the others.
    #[inline(always)]
    pub fn expand(
        self,
        program: &Program,
        rows: &mut [Row<S, K>],
        held: &[Value<S, K>],
        order: usize,
        unit: Value<S, K>,
    ) {
        self.expand_order::<true, true>(program, rows, held, 0, unit);
        for k in 1..order {
            if k % 2 == 0 {
                self.expand_order::<false, true>(program, rows, held, k, unit);
            } else {
                self.expand_order::<false, false>(program, rows, held, k, unit);
            }
        }
    }
}
