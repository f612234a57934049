//! The sums Σ wⱼ·aⱼ·bₖ₋ⱼ, which are most of the work of a step.
//!
//! Loads are what limits them. So an odd order also adds up those terms of the next order that it has loaded anyway, and
//! an even order has only two terms to add.

use pulp::Simd;

use crate::flow::dense::ROW;
use crate::flow::polynomial::MAX_ORDER;
use crate::support::wide::{Value, Wide};

pub type Row<S, const K: usize> = [Value<S, K>; ROW];

/// The sum of an odd order, and the start of the next.
pub type Pair<S, const K: usize> = [Value<S, K>; 2];

/// k as a float, since a conversion would hold up the loop.
pub const ORDERS: [f64; MAX_ORDER + 1] = {
    let (mut orders, mut k) = ([0.0; MAX_ORDER + 1], 1);
    while k <= MAX_ORDER {
        orders[k] = k as f64;
        k += 1;
    }
    orders
};

/// 1/k, since a division would hold up every order.
pub const PER_ORDER: [f64; MAX_ORDER + 1] = {
    let (mut inverse, mut k) = ([0.0; MAX_ORDER + 1], 1);
    while k <= MAX_ORDER {
        inverse[k] = 1.0 / k as f64;
        k += 1;
    }
    inverse
};

impl<S: Simd, const K: usize> Wide<S, K> {
    /// Adds wⱼ·aⱼ·bₖ₋ⱼ to `sum` and w′ⱼ·aⱼ·bₖ₊₁₋ⱼ to a second sum, for j from `FROM` to below `end`. `weighted` gives
    /// wⱼ·aⱼ and w′ⱼ·aⱼ from j and aⱼ. Last comes the coefficient of b that the second sum would need next.
    #[inline(always)]
    fn twice<const FROM: usize>(
        self,
        mut sum: Value<S, K>,
        [a, b]: [&Row<S, K>; 2],
        [k, end]: [usize; 2],
        weighted: impl Fn(usize, S::f64s) -> [S::f64s; 2],
    ) -> [Value<S, K>; 3] {
        let (mut next, mut later) = (self.splat(0.0), b[k + 1 - FROM]);
        macro_rules! add {
            ($j:expr, $a:expr, $b:expr) => {
                for i in 0..K {
                    let [in_sum, in_next] = weighted($j, $a[i]);
                    next[i] = self.0.mul_add_e_f64s(in_next, later[i], next[i]);
                    later[i] = $b[i];
                    sum[i] = self.0.mul_add_e_f64s(in_sum, later[i], sum[i]);
                }
            };
        }
        // With few vectors the loop's jumps would cost more than its arithmetic. With many, this runs out of registers.
        macro_rules! written_out {
            ($($j:literal)*) => {'terms: {$(
                if $j >= end {
                    break 'terms;
                }
                if $j >= FROM {
                    add!($j, a[$j], b[k - $j]);
                }
            )*}};
        }
        const { assert!(MAX_ORDER <= 21) };
        if K <= 2 {
            written_out!(1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17 18);
        } else {
            let mut j = FROM;
            #[expect(clippy::explicit_counter_loop, reason = "with a third iterator the loop goes through memory")]
            for (a, b) in a[FROM..end].iter().zip(b[k + 1 - end..k + 1 - FROM].iter().rev()) {
                add!(j, a, b);
                j += 1;
            }
        }
        [sum, next, later]
    }

    /// The whole sum, with `heads` for a₀ and b₀. That of the next order lacks only its terms with those.
    #[inline(always)]
    pub fn product(self, [a, b]: [&Row<S, K>; 2], heads: [&Value<S, K>; 2], k: usize) -> Pair<S, K> {
        let first = self.mul(*heads[0], b[k]);
        let [sum, next, later] = self.twice::<1>(
            first,
            [a, b],
            [k, k],
            #[inline(always)]
            |_, a| [a, a],
        );
        [self.mul_add(a[k], *heads[1], sum), self.mul_add(a[k], later, next)]
    }

    /// Half of the same for a series with itself, whose later terms repeat the earlier ones.
    #[inline(always)]
    pub fn half_square(self, a: &Row<S, K>, head: &Value<S, K>, k: usize) -> Pair<S, K> {
        let first = self.mul(*head, a[k]);
        let [sum, next, middle] = self.twice::<1>(
            first,
            [a, a],
            [k, k / 2 + 1],
            #[inline(always)]
            |_, a| [a, a],
        );
        [sum, self.mul_add(self.mul(middle, self.splat(0.5)), middle, next)]
    }

    /// For j from 1 to k, with `head` for b₀. The next order gets those from 2 to k, since bₖ is not yet known.
    #[inline(always)]
    pub fn recursion(
        self,
        [a, b]: [&Row<S, K>; 2],
        head: &Value<S, K>,
        k: usize,
        weighted: impl Fn(usize, S::f64s) -> [S::f64s; 2] + Copy,
    ) -> Pair<S, K> {
        let mut sum = if k == 1 { *head } else { b[k - 1] };
        for i in 0..K {
            sum[i] = self.0.mul_f64s(weighted(1, a[1][i])[0], sum[i]);
        }
        if k < 3 {
            return [sum, self.splat(0.0)];
        }
        let [mut sum, mut next, later] = self.twice::<2>(sum, [a, b], [k, k], weighted);
        for i in 0..K {
            let [in_sum, in_next] = weighted(k, a[k][i]);
            sum[i] = self.0.mul_add_e_f64s(in_sum, head[i], sum[i]);
            next[i] = self.0.mul_add_e_f64s(in_next, later[i], next[i]);
        }
        [sum, next]
    }
}
