//! The vector kernel: Taylor coefficients, step sizes and sums for lanes of orbits.
//!
//! Each lane measures time in its own `unit`, normally its last step, so coefficients neither overflow nor underflow
//! whatever the model's units. A lane's arithmetic does not depend on its neighbours or on how many there are.

use pulp::{Arch, Simd, WithSimd};

use super::program::{Form, Op, Program};

pub const MAX_ORDER: usize = 21;
/// A row holds a series and one spare entry. The odd length keeps rows from sharing cache sets.
pub const ROW: usize = MAX_ORDER + 2;
/// Magnitudes below this count as zero.
pub const NEGLIGIBLE: f64 = 1e-290;

/// 1/k, since a division would hold up every order.
pub const PER_ORDER: [f64; MAX_ORDER + 1] = {
    let (mut inverse, mut k) = ([0.0; MAX_ORDER + 1], 1);
    while k <= MAX_ORDER {
        inverse[k] = 1.0 / k as f64;
        k += 1;
    }
    inverse
};

/// Floats that start on a cache line.
pub struct Aligned(Vec<f64>, usize);

impl Aligned {
    fn zeros(len: usize) -> Self {
        let floats = vec![0.0; len + 8];
        let start = floats.as_ptr().align_offset(64).min(8);
        Self(floats, start)
    }
}

impl std::ops::Deref for Aligned {
    type Target = [f64];

    #[inline(always)]
    fn deref(&self) -> &[f64] {
        &self.0[self.1..self.1 + self.0.len() - 8]
    }
}

impl std::ops::DerefMut for Aligned {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [f64] {
        let end = self.1 + self.0.len() - 8;
        &mut self.0[self.1..end]
    }
}

/// The working memory of a group of orbits. The lane is the innermost index of every array.
pub struct Lanes<'a> {
    program: &'a Program,
    arch: Arch,
    vectors: usize,
    pub count: usize,
    pub order: usize,
    pub log2_tol: f64,
    /// By slot, then order.
    pub series: Aligned,
    /// The start of the next step.
    pub state: Aligned,
    /// A bound on how far each state moved within the last step.
    pub travel: Aligned,
    pub unit: Aligned,
    /// The step, in units.
    pub stride: Aligned,
}

#[derive(Clone, Copy)]
enum Stage {
    Expand,
    Advance { with_travel: bool },
}

struct Run<'a, 'b>(&'a mut Lanes<'b>, Stage);
struct Width;

impl WithSimd for Width {
    type Output = usize;

    fn with_simd<S: Simd>(self, _: S) -> usize {
        S::F64_LANES
    }
}

impl WithSimd for Run<'_, '_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        match self.0.vectors {
            1 => Wide::<S, 1>(simd).run(self.0, self.1),
            2 => Wide::<S, 2>(simd).run(self.0, self.1),
            _ => Wide::<S, 4>(simd).run(self.0, self.1),
        }
    }
}

impl<'a> Lanes<'a> {
    pub fn new(program: &'a Program, arch: Arch, tol: f64, orbits: usize) -> Self {
        let width = arch.dispatch(Width);
        // Above Jorba and Zou's half, because the work of a step grows more slowly than the square of the order.
        let order = ((1.0 - 0.62 * tol.ln()).ceil() as usize).clamp(8, MAX_ORDER);
        // More vectors hide latency and the cost of interpreting. The widest may outgrow the first-level cache.
        let fits = if width < 8 || program.slots() * (order + 1) * width * 4 * 8 <= 48 << 10 { 4 } else { 2 };
        let vectors = orbits.div_ceil(width).next_power_of_two().min(fits);
        let count = vectors * width;
        let rows = |rows: usize| Aligned::zeros(rows * count);
        Self {
            program,
            arch,
            vectors,
            count,
            order,
            log2_tol: (0.5 * tol).log2(),
            series: rows(program.slots() * ROW),
            state: rows(program.dim()),
            travel: rows(program.dim()),
            unit: rows(1),
            stride: rows(1),
        }
    }

    pub fn dim(&self) -> usize {
        self.program.dim()
    }

    /// Computes the series about `state`, and proposes `stride` between 1/16 and 2.
    pub fn expand(&mut self) {
        self.arch.dispatch(Run(self, Stage::Expand));
    }

    /// Sums the series at `stride` into `state`.
    pub fn advance(&mut self, with_travel: bool) {
        self.arch.dispatch(Run(self, Stage::Advance { with_travel }));
    }
}

/// log₂ of a magnitude, to within 0.09, from its bits. NaN comes out huge.
#[inline(always)]
pub fn rough_log2(x: f64) -> f64 {
    f64::from((x.to_bits() >> 32) as i32 & i32::MAX) / f64::from(1 << 20) - 1023.0
}

/// Arithmetic on `K` vectors at once.
#[derive(Clone, Copy)]
struct Wide<S, const K: usize>(S);

type Value<S, const K: usize> = [<S as Simd>::f64s; K];
type Row<S, const K: usize> = [Value<S, K>; ROW];

macro_rules! lanewise {
    ($($name:ident = $op:ident($first:ident $(, $rest:ident)*);)*) => {$(
        #[inline(always)]
        fn $name(self, mut $first: Value<S, K> $(, $rest: Value<S, K>)*) -> Value<S, K> {
            for i in 0..K {
                $first[i] = self.0.$op($first[i] $(, $rest[i])*);
            }
            $first
        }
    )*};
}

impl<S: Simd, const K: usize> Wide<S, K> {
    lanewise! {
        add = add_f64s(a, b);
        sub = sub_f64s(a, b);
        mul = mul_f64s(a, b);
        div = div_f64s(a, b);
        max = max_f64s(a, b);
        abs = abs_f64s(a);
        sqrt = sqrt_f64s(a);
        mul_add = mul_add_e_f64s(a, b, c);
    }

    #[inline(always)]
    fn splat(self, value: f64) -> Value<S, K> {
        [self.0.splat_f64s(value); K]
    }

    #[inline(always)]
    fn values(floats: &mut [f64]) -> &mut [Value<S, K>] {
        bytemuck::cast_slice_mut::<f64, S::f64s>(floats).as_chunks_mut().0
    }

    #[inline(always)]
    fn each(mut value: Value<S, K>, f: impl Fn(f64) -> f64) -> Value<S, K> {
        for x in bytemuck::cast_slice_mut::<S::f64s, f64>(&mut value) {
            *x = f(*x);
        }
        value
    }

    #[inline(always)]
    fn run(self, lanes: &mut Lanes, stage: Stage) {
        let (program, order) = (lanes.program, lanes.order.min(MAX_ORDER));
        let rows = Self::values(&mut lanes.series).as_chunks_mut::<ROW>().0;
        let (state, stride) = (Self::values(&mut lanes.state), &mut Self::values(&mut lanes.stride)[0]);
        match stage {
            Stage::Expand => {
                for (row, &start) in rows.iter_mut().zip(state.iter()) {
                    row[0] = start;
                }
                self.expand(program, rows, order, Self::values(&mut lanes.unit)[0]);
                *stride = self.propose(&rows[..state.len()], order, lanes.log2_tol);
            }
            Stage::Advance { with_travel } => {
                for ((row, end), travel) in rows.iter().zip(state).zip(Self::values(&mut lanes.travel)) {
                    let mut sum = row[order];
                    for &coefficient in row[..order].iter().rev() {
                        sum = self.mul_add(sum, *stride, coefficient);
                    }
                    *end = sum;
                    if with_travel {
                        let mut bound = self.splat(0.0);
                        for &coefficient in row[1..=order].iter().rev() {
                            bound = self.mul_add(bound, *stride, self.abs(coefficient));
                        }
                        *travel = self.mul(bound, *stride);
                    }
                }
            }
        }
    }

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

    #[inline(always)]
    fn expand(self, program: &Program, rows: &mut [Row<S, K>], order: usize, unit: Value<S, K>) {
        let dim = program.dim();
        let mut per_order = 0.0;
        for k in 0..order {
            for (out, op) in (dim..).zip(&program.ops) {
                rows[out][k] = match *op {
                    Op::Linear(ref form) => self.linear(form, rows, k),
                    // An even order leaves most of the next one's sum in its place.
                    Op::Product(a, b) if k % 2 == 0 => {
                        let (sum, next) = self.convolve_twice(&rows[a][..=k], &rows[b][..=k]);
                        rows[out][k + 1] = next;
                        sum
                    }
                    Op::Product(a, b) => {
                        self.mul_add(rows[a][k], rows[b][0], self.mul_add(rows[a][0], rows[b][k], rows[out][k]))
                    }
                    Op::Square(a) if k % 2 == 0 => {
                        let (half, next) = self.convolve_twice(&rows[a][..=k / 2], &rows[a][k / 2..=k]);
                        rows[out][k + 1] = next;
                        self.sub(self.add(half, half), self.mul(rows[a][k / 2], rows[a][k / 2]))
                    }
                    Op::Square(a) => {
                        let half = self.mul_add(rows[a][0], rows[a][k], rows[out][k]);
                        self.add(half, half)
                    }
                    Op::Power(a, exponent) if k == 0 => {
                        rows[out][ROW - 1] = self.div(self.splat(1.0), rows[a][0]);
                        self.power(rows[a][0], rows[out][ROW - 1], exponent)
                    }
                    Op::Power(a, exponent) => {
                        let growth = (exponent + 1.0) * per_order;
                        let sum = self.convolve_weighted(&rows[a][1..=k], &rows[out][..k], growth - 1.0, growth);
                        self.mul(sum, rows[out][ROW - 1])
                    }
                    Op::Chain { function, argument, .. } if k == 0 => {
                        Self::each(rows[argument][0], |x| function.apply(x))
                    }
                    Op::Chain { argument, slope, factor, .. } => self.convolve_weighted(
                        &rows[argument][1..=k],
                        &rows[slope][..k],
                        factor * per_order,
                        factor * per_order,
                    ),
                };
            }
            per_order = PER_ORDER[k + 1];
            let integrate = self.mul(unit, self.splat(per_order));
            for (state, rate) in program.rates.iter().enumerate() {
                rows[state][k + 1] = self.mul(self.linear(rate, rows, k), integrate);
            }
        }
    }

    /// The stride at which the last two terms fall to the tolerance, each state measured against its own leading terms.
    #[inline(always)]
    fn propose(self, states: &[Row<S, K>], order: usize, log2_tol: f64) -> Value<S, K> {
        let (mut lower, mut last) = (self.splat(0.0), self.splat(0.0));
        for row in states {
            let size = self
                .max(self.max(self.abs(row[0]), self.abs(row[1])), self.max(self.abs(row[2]), self.splat(NEGLIGIBLE)));
            let weight = self.div(self.splat(1.0), size);
            lower = self.mul_add(self.abs(row[order - 1]), weight, lower);
            last = self.mul_add(self.abs(row[order]), weight, last);
        }
        let (per_lower, per_last) = (PER_ORDER[order - 1], PER_ORDER[order]);
        let lower = Self::each(
            lower,
            #[inline(always)]
            |ratio| (rough_log2(ratio) - log2_tol) * per_lower,
        );
        let last = Self::each(
            last,
            #[inline(always)]
            |ratio| (rough_log2(ratio) - log2_tol) * per_last,
        );
        // 2^−shrink as (1 − shrink·ln 2/16)¹⁶.
        let shrink = self.max(self.max(lower, last), self.splat(-1.0));
        let mut stride = self
            .max(self.mul_add(shrink, self.splat(-std::f64::consts::LN_2 / 16.0), self.splat(1.0)), self.splat(0.84));
        for _ in 0..4 {
            stride = self.mul(stride, stride);
        }
        stride
    }
}
