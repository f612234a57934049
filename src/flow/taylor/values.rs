//! The coefficients of order zero: the value of every operation.

use pulp::Simd;

use super::convolution::Row;
use crate::flow::compile::operation::{Form, Op};
use crate::flow::compile::program::Program;
use crate::flow::dense::ROW;
use crate::formula::LONG_SUM;
use crate::support::wide::{Value, Wide};

/// A difference of numbers near 1 that falls below this has lost two digits, and is computed another way.
const CANCELLED: f64 = 0.01;
/// Where the row of a power keeps the inverse of its base.
pub const INVERSE: usize = ROW - 1;

impl<S: Simd, const K: usize> Wide<S, K> {
    #[inline(always)]
    pub fn linear(self, form: &Form, rows: &[Row<S, K>]) -> Value<S, K> {
        let mut sum = self.splat(form.constant);
        let mut terms = &form.terms[..];
        if terms.len() >= LONG_SUM {
            // In four parts, so that no addition waits for the last.
            let (fours, mut parts) = (terms.as_chunks::<4>(), [self.splat(0.0); 4]);
            for four in fours.0 {
                for i in 0..4 {
                    parts[i] = self.mul_add(self.splat(four[i].1), rows[four[i].0][0], parts[i]);
                }
            }
            (sum, terms) =
                (self.add(self.add(self.add(parts[0], parts[1]), self.add(parts[2], parts[3])), sum), fours.1);
        }
        for &(slot, factor) in terms {
            sum = self.mul_add(self.splat(factor), rows[slot][0], sum);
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

    #[inline(always)]
    pub fn evaluate(self, program: &Program, rows: &mut [Row<S, K>], held: &[Value<S, K>]) {
        for (out, op) in (program.dim()..).zip(&program.ops) {
            rows[out][0] = match *op {
                Op::Linear(ref form) => self.linear(form, rows),
                Op::Product(a, b) => self.mul(rows[a][0], rows[b][0]),
                Op::Square(a) => self.mul(rows[a][0], rows[a][0]),
                Op::Power(a, exponent) => {
                    rows[out][INVERSE] = self.div(self.splat(1.0), rows[a][0]);
                    self.power(rows[a][0], rows[out][INVERSE], exponent)
                }
                Op::Root { base, exponent, floor } => {
                    let (base, zero) = (rows[base][0], self.splat(0.0));
                    rows[out][INVERSE] = self.if_at_most(base, held[floor], zero, self.div(self.splat(1.0), base));
                    self.power(self.if_at_most(base, zero, zero, base), zero, exponent)
                }
                Op::Chain { function, argument, .. } => self.apply(function, rows[argument][0]),
                Op::Tail { function, argument, ref form } => {
                    let exact = |value, x| if value < CANCELLED { function.apply(x) } else { value };
                    Self::zip(self.linear(form, rows), rows[argument][0], exact)
                }
                Op::Select { piece, ref below, ref above, .. } => {
                    self.if_at_most(held[piece], self.splat(0.0), self.linear(below, rows), self.linear(above, rows))
                }
                Op::Expanded { exact, .. } => rows[exact][0],
                Op::Coefficient { value, .. } => held[value],
            };
        }
    }
}
