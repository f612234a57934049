//! Evaluation in which sums carry what they round off (Knuth's two-sum). A term that one rate gains and another loses then
//! cancels between them, however small the rates are beside it.

use super::tape::Op;
use crate::formula::Tape;
use crate::support::simd::Octet;

/// A value, and what it lacks.
pub type Compensated = [Octet; 2];

#[inline(always)]
fn add([a, rest]: Compensated, [b, other]: Compensated) -> Compensated {
    let sum = a + b;
    let taken = sum - a;
    [sum, (a - (sum - taken)) + (b - taken) + (rest + other)]
}

#[inline(always)]
fn times(factor: f64, [value, rest]: Compensated) -> Compensated {
    [value * factor, rest * factor]
}

#[inline(always)]
fn whole([value, rest]: Compensated) -> Octet {
    value.zip(rest, |value, rest| if rest.abs() < f64::INFINITY { value + rest } else { value })
}

/// An error of up to a last place. It follows from the digits alone, so a term and its opposite get opposite errors.
fn rounding(value: f64, sample: usize) -> f64 {
    let digits = (value.to_bits() << 12 | 1) ^ (value.to_bits() << 12) >> 32;
    let mixed = digits.wrapping_mul([0x9e37_79b9_7f4a_7c15, 0xbf58_476d_1ce4_e5b9][sample]);
    value * f64::EPSILON * (mixed as i64 as f64 / i64::MAX as f64)
}

impl Tape {
    /// At eight points at once. `slots` is working memory.
    #[inline(always)]
    pub fn eval_compensated(&self, inputs: &[Octet], slots: &mut Vec<Compensated>, out: &mut [Octet]) {
        slots.resize(self.ops.len(), Compensated::default());
        for (index, &op) in self.ops.iter().enumerate() {
            let none = Octet::default();
            slots[index] = match op {
                Op::Add(a, b) => add(slots[a as usize], slots[b as usize]),
                Op::AddScaled(a, factor, b) => add(slots[a as usize], times(factor, slots[b as usize])),
                Op::Scale(factor, a) => times(factor, slots[a as usize]),
                Op::Sum(terms) => {
                    let mut sum = [none; 2];
                    for &(a, factor) in &self.sums[terms as usize] {
                        sum = add(sum, times(factor, slots[a as usize]));
                    }
                    sum
                }
                Op::Constant(value) => [Octet::splat(value), none],
                Op::Input(input) => [inputs[input as usize], none],
                Op::Mul(a, b) => [whole(slots[a as usize]) * whole(slots[b as usize]), none],
                Op::Square(a) => [whole(slots[a as usize]) * whole(slots[a as usize]), none],
                Op::Invert(a) => [Octet::splat(1.0) / whole(slots[a as usize]), none],
                _ => [self.lane_by_lane(op, slots), none],
            };
        }
        for (out, &slot) in out.iter_mut().zip(&self.outputs) {
            *out = whole(slots[slot as usize]);
        }
    }

    /// Two samples of what rounding does to the outputs of that evaluation. Unlike a bound they cancel wherever it does.
    pub fn rounding_samples(&self, inputs: &[f64], out: &mut Vec<[f64; 2]>) {
        let mut slots: Vec<(f64, [f64; 2])> = Vec::with_capacity(self.ops.len());
        for &op in &self.ops {
            let at = |a: u32| slots[a as usize].0;
            let value = self.apply(op, inputs, at);
            let change = |k: usize| {
                let of = |a: u32| slots[a as usize].1[k];
                let multiple = |factor: f64, a: u32| factor * of(a) + rounding(factor * at(a), k);
                match op {
                    Op::Constant(_) => 0.0,
                    Op::Input(_) => rounding(value, k),
                    Op::Add(a, b) => of(a) + of(b),
                    Op::AddScaled(a, factor, b) => of(a) + multiple(factor, b),
                    Op::Scale(factor, a) => multiple(factor, a),
                    Op::Sum(terms) => self.sums[terms as usize].iter().map(|own| multiple(own.1, own.0)).sum(),
                    Op::Mul(a, b) => of(a) * at(b) + at(a) * of(b) + rounding(value, k),
                    Op::Select(kind, [on, below, above]) => kind.choose(at(on), of(below), of(above)),
                    _ => self.apply(op, inputs, |a| at(a) + of(a)) - value + rounding(value, k),
                }
            };
            slots.push((value, [change(0), change(1)]));
        }
        let whole = |(value, changes): (f64, [f64; 2])| [0, 1].map(|k| changes[k] + rounding(value, k));
        out.clear();
        out.extend(self.outputs.iter().map(|&slot| whole(slots[slot as usize])));
    }

    fn lane_by_lane(&self, op: Op, slots: &[Compensated]) -> Octet {
        Octet::from_fn(|lane| self.apply(op, &[], |a| whole(slots[a as usize]).lane(lane)))
    }
}
