//! The recurrences that give each operation's Taylor coefficients from those of its operands (Jorba and Zou, 2005).

use pulp::Simd;

use super::convolution::{ORDERS, PER_ORDER, Row};
use super::values::INVERSE;
use crate::flow::compile::operation::Slot;
use crate::flow::compile::program::Program;
use crate::flow::compile::schedule::{PANEL_HEIGHT, Panel, Recurrence, Recursion, Schedule};
use crate::flow::polynomial::MAX_ORDER;
use crate::support::simd::vectorized_apart;
use crate::support::wide::{Value, Wide};

/// The memory in which the series are computed.
pub struct Workspace<'a, S: Simd, const K: usize> {
    pub rows: &'a mut [Row<S, K>],
    pub heads: &'a mut [Value<S, K>],
    pub held: &'a [Value<S, K>],
    pub unit: &'a Value<S, K>,
}

impl<S: Simd, const K: usize> Wide<S, K> {
    /// The first terms are written out, since most sums are short, and a loop's jumps would cost more than they do.
    #[inline(always)]
    fn sum(self, terms: &[(Slot, f64)], rows: &[Row<S, K>], k: usize) -> Value<S, K> {
        let mut terms = terms.iter();
        let Some(&(row, factor)) = terms.next() else { return self.splat(0.0) };
        let mut sum = self.mul(self.splat(factor), rows[row][k]);
        macro_rules! add_next {
            () => {{
                let Some(&(row, factor)) = terms.next() else { return sum };
                sum = self.mul_add(self.splat(factor), rows[row][k], sum);
            }};
        }
        add_next!();
        add_next!();
        add_next!();
        loop {
            add_next!();
        }
    }

    /// Fills the rows of a panel at one order, two vectors at a time.
    #[inline(always)]
    fn panel(self, panel: &Panel, rows: &mut [Row<S, K>], k: usize) {
        let (simd, width) = (self.0, K.min(2));
        for first in (0..K).step_by(2) {
            let mut sums = [[simd.splat_f64s(0.0); 2]; PANEL_HEIGHT];
            for (row, factors) in &panel.columns {
                let values = &rows[*row][k];
                for (sum, &factor) in sums.iter_mut().zip(factors) {
                    for i in 0..width {
                        sum[i] = simd.mul_add_e_f64s(simd.splat_f64s(factor), values[first + i], sum[i]);
                    }
                }
            }
            for (&out, sum) in panel.outs.iter().zip(sums) {
                rows[out][k][first..first + width].copy_from_slice(&sum[..width]);
            }
        }
    }

    /// The sum of a recursion, without its factor. `weighted` gives wⱼ·aⱼ for this order, and for the next.
    #[inline(always)]
    fn recur<const ODD: bool>(
        self,
        work: &mut Workspace<S, K>,
        (out, k): (Slot, usize),
        of: &Recursion,
        weighted: impl Fn(usize, S::f64s) -> [S::f64s; 2] + Copy,
    ) -> Value<S, K> {
        let ([a, b], head) = ([&work.rows[of.a], &work.rows[of.b.row]], &work.heads[of.b.head]);
        if ODD {
            let [sum, next] = self.recursion([a, b], head, k, weighted);
            work.rows[out][k + 1] = next;
            return sum;
        }
        let mut sum = work.rows[out][k];
        for i in 0..K {
            sum[i] = self.0.mul_add_e_f64s(weighted(1, a[1][i])[0], b[k - 1][i], sum[i]);
            sum[i] = self.0.mul_add_e_f64s(weighted(k, a[k][i])[0], head[i], sum[i]);
        }
        sum
    }

    /// The coefficients of order `k` of every operation, and those of the next order of the states. An odd order leaves
    /// the start of the next one's convolution in its place.
    #[inline(always)]
    fn expand_order<const ODD: bool>(self, schedule: &Schedule, work: &mut Workspace<S, K>, k: usize) {
        let simd = self.0;
        for &(out, ref recurrence) in &schedule.recurrences {
            work.rows[out][k] = match *recurrence {
                Recurrence::Sum(ref terms) => self.sum(terms, work.rows, k),
                Recurrence::Panel(ref panel) => {
                    let rows = &mut *work.rows;
                    vectorized_apart(
                        simd,
                        #[inline(always)]
                        move || self.panel(panel, rows, k),
                    );
                    continue;
                }
                Recurrence::Product(a, b) => {
                    let (rows, heads) =
                        ([&work.rows[a.row], &work.rows[b.row]], [&work.heads[a.head], &work.heads[b.head]]);
                    if ODD {
                        let [sum, next] = self.product(rows, heads, k);
                        work.rows[out][k + 1] = next;
                        sum
                    } else {
                        self.mul_add(rows[0][k], *heads[1], self.mul_add(*heads[0], rows[1][k], work.rows[out][k]))
                    }
                }
                Recurrence::Square(a) if ODD => {
                    let [sum, next] = self.half_square(&work.rows[a.row], &work.heads[a.head], k);
                    work.rows[out][k + 1] = next;
                    sum
                }
                Recurrence::Square(a) => self.mul_add(work.heads[a.head], work.rows[a.row][k], work.rows[out][k]),
                Recurrence::Scaled(a) => self.mul(work.heads[a.head], work.rows[a.row][k]),
                Recurrence::Chain(ref of) => {
                    let sum = self.recur::<ODD>(
                        work,
                        (out, k),
                        of,
                        #[inline(always)]
                        |j, a| [simd.mul_f64s(a, simd.splat_f64s(ORDERS[j])); 2],
                    );
                    self.mul(sum, self.splat(of.factor * PER_ORDER[k]))
                }
                Recurrence::Quotient { ref recursion, numerator: (row, factor), inverse } => {
                    let sum = self.recur::<ODD>(
                        work,
                        (out, k),
                        recursion,
                        #[inline(always)]
                        |_, a| [a, a],
                    );
                    let numerator = self.mul(self.splat(factor), work.rows[row][k]);
                    self.mul(self.mul_add(sum, self.splat(recursion.factor), numerator), work.rows[inverse][INVERSE])
                }
                Recurrence::Power(ref of, exponent) => {
                    let sum = self.recur::<ODD>(
                        work,
                        (out, k),
                        of,
                        #[inline(always)]
                        |j, a| {
                            // In this order the weight of the last term is exact, however small the exponent.
                            let weighted = simd.mul_f64s(a, simd.splat_f64s(exponent * ORDERS[j] - ORDERS[k - j]));
                            [weighted, simd.sub_f64s(weighted, a)]
                        },
                    );
                    self.mul(self.mul(sum, self.splat(of.factor * PER_ORDER[k])), work.rows[out][INVERSE])
                }
                Recurrence::Select(piece, ref sides) => {
                    let (below, above) = (self.sum(&sides[0], work.rows, k), self.sum(&sides[1], work.rows, k));
                    self.if_at_most(work.held[piece], self.splat(0.0), below, above)
                }
            };
        }
        let integrate = self.mul(*work.unit, self.splat(PER_ORDER[k + 1]));
        for (state, rate) in schedule.rates.iter().enumerate() {
            work.rows[state][k + 1] = self.mul(self.sum(rate, work.rows, k), integrate);
        }
    }

    #[inline(always)]
    pub fn expand(self, program: &Program, work: Workspace<S, K>, order: usize) {
        self.evaluate(program, work.rows, work.held);
        for (state, rate) in program.rates.iter().enumerate() {
            work.rows[state][1] = self.mul(self.linear(rate, work.rows), *work.unit);
        }
        for (head, &(slot, factor)) in work.heads.iter_mut().zip(&program.schedule.heads) {
            *head = self.mul(work.rows[slot][0], self.splat(factor));
        }
        // The calls of order zero would cost these loops their registers.
        vectorized_apart(
            self.0,
            #[inline(always)]
            || {
                let (schedule, mut work) = (&program.schedule, work);
                for k in 1..order.min(MAX_ORDER) {
                    if k % 2 == 1 {
                        self.expand_order::<true>(schedule, &mut work, k);
                    } else {
                        self.expand_order::<false>(schedule, &mut work, k);
                    }
                }
            },
        );
    }
}
