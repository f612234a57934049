//! The commonest elementary functions on whole vectors. Called lane by lane, they would be a third of a step.

use std::f64::consts::{FRAC_2_PI, LOG2_E};

use pulp::Simd;

use crate::formula::Function;
use crate::numerics::rounding::LARGEST_EXPONENT;
use crate::support::simd::{Quad, chosen_instruction_set, narrowed};
use crate::support::wide::{Value, Wide};

/// Adding this rounds a number to a whole one, which then stands in the low bits of the sum.
const ROUNDER: f64 = 1.5 * (1u64 << 52) as f64;
/// ln 2 and π/2 in parts, all but the last so short that their multiples are exact.
const LN_2: [f64; 2] = [6.931_471_803_691_238e-1, 1.908_214_929_270_587_7e-10];
const HALF_PI: [f64; 3] = [1.570_796_326_734_125_6, 6.077_100_506_303_966e-11, 2.022_266_248_795_950_6e-21];
/// Beyond this the scalar function is called, since an angle would lose digits.
const LARGEST_ANGLE: f64 = 1e5;

const PER_FACTORIAL: [f64; 19] = {
    let (mut inverses, mut factorial, mut k) = ([1.0; 19], 1.0, 1);
    while k < inverses.len() {
        factorial *= k as f64;
        inverses[k] = 1.0 / factorial;
        k += 1;
    }
    inverses
};

impl Function {
    pub fn runs_in_vectors(self) -> bool {
        matches!(self, Self::Exp | Self::Sin | Self::Cos | Self::Tanh)
    }

    /// Replaces each value by its function.
    pub fn apply_to(self, values: &mut [Quad]) {
        struct Apply<'a>(Function, &'a mut [Quad]);
        impl pulp::WithSimd for Apply<'_> {
            type Output = ();

            #[inline(always)]
            fn with_simd<S: Simd>(self, simd: S) {
                for quad in self.1 {
                    for value in Wide::<S, 1>::values(&mut quad.0) {
                        *value = Wide::<S, 1>(simd).apply(self.0, *value);
                    }
                }
            }
        }
        narrowed(chosen_instruction_set(), Quad::LANES).dispatch(Apply(self, values));
    }
}

impl<S: Simd, const K: usize> Wide<S, K> {
    #[inline(always)]
    pub fn apply(self, function: Function, x: Value<S, K>) -> Value<S, K> {
        let (mut value, largest) = match function {
            Function::Exp => {
                let (scale, rest) = self.exp_in_parts(x);
                (self.mul_add(scale, rest, scale), LARGEST_EXPONENT)
            }
            Function::Sin | Function::Cos => (self.sine(x, u64::from(function == Function::Cos)), LARGEST_ANGLE),
            Function::Tanh => {
                let (scale, rest) = self.exp_in_parts(self.mul(self.abs(x), self.splat(-2.0)));
                let less_one = self.mul_add(scale, rest, self.sub(scale, self.splat(1.0)));
                let size = self.div(less_one, self.add(less_one, self.splat(2.0)));
                (Self::zip(size, x, f64::copysign), 0.5 * LARGEST_EXPONENT)
            }
            _ => return Self::each(x, |x| function.apply(x)),
        };
        if !bytemuck::cast_slice::<S::f64s, f64>(&x).iter().fold(true, |all, x| all & (x.abs() <= largest)) {
            value = Self::zip(value, x, |value, x| if x.abs() <= largest { value } else { function.apply(x) });
        }
        value
    }

    /// Σ xʲ/(first + gap·j)!, to so many pairs of terms. Two interleaved sums are done sooner than one.
    #[inline(always)]
    fn factorial_series(self, x: Value<S, K>, first: usize, gap: usize, pairs: usize) -> Value<S, K> {
        let (square, mut even, mut odd) = (self.mul(x, x), self.splat(0.0), self.splat(0.0));
        for pair in (0..pairs).rev() {
            even = self.mul_add(even, square, self.splat(PER_FACTORIAL[first + 2 * gap * pair]));
            odd = self.mul_add(odd, square, self.splat(PER_FACTORIAL[first + 2 * gap * pair + gap]));
        }
        self.mul_add(odd, x, even)
    }

    /// The nearest whole number to `x·per_period`, in the low bits of a float, and what is left of `x`.
    #[inline(always)]
    fn reduced(self, mut x: Value<S, K>, per_period: f64, period: &[f64]) -> (Value<S, K>, Value<S, K>) {
        let bits = self.mul_add(x, self.splat(per_period), self.splat(ROUNDER));
        let whole = self.sub(bits, self.splat(ROUNDER));
        for &part in period {
            x = self.mul_add(whole, self.splat(-part), x);
        }
        (bits, x)
    }

    /// A power of two s and a small r for which eˣ = s·(1 + r).
    #[inline(always)]
    fn exp_in_parts(self, x: Value<S, K>) -> (Value<S, K>, Value<S, K>) {
        let (bits, rest) = self.reduced(x, LOG2_E, &LN_2);
        let scale = Self::each(
            bits,
            #[inline(always)]
            |bits| f64::from_bits(bits.to_bits().wrapping_add(1023) << 52),
        );
        (scale, self.mul_add(self.mul(rest, rest), self.factorial_series(rest, 2, 1, 6), rest))
    }

    /// The sine of `x` and so many quarter turns.
    #[inline(always)]
    fn sine(self, x: Value<S, K>, quarters: u64) -> Value<S, K> {
        let (bits, rest) = self.reduced(x, FRAC_2_PI, &HALF_PI);
        let square = self.mul(self.mul(rest, rest), self.splat(-1.0));
        let sine = self.mul_add(self.mul(rest, square), self.factorial_series(square, 3, 2, 4), rest);
        let cosine = self.mul_add(square, self.factorial_series(square, 2, 2, 4), self.splat(1.0));
        let is_odd = Self::each(
            bits,
            #[inline(always)]
            |bits| f64::from_bits((bits.to_bits().wrapping_add(quarters) & 1) << 62),
        );
        Self::zip(
            self.if_at_most(is_odd, self.splat(0.0), sine, cosine),
            bits,
            #[inline(always)]
            |size, bits| f64::from_bits(size.to_bits() ^ ((bits.to_bits().wrapping_add(quarters) & 2) << 62)),
        )
    }
}
