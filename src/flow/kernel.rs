//! The vector kernel: Taylor coefficients, step sizes and sums for lanes of orbits.
//!
//! Each lane measures time in its own `unit`, normally its last step, so coefficients neither overflow nor underflow
//! whatever the model's units. A lane's arithmetic does not depend on its neighbours or on how many there are.

use std::sync::Arc;

use pulp::{Arch, Simd, WithSimd};

use super::guard::{Field, Guard};
use super::program::{Form, Op, Program};
use super::switching::Position;
use crate::formula::Hazard;

pub const MAX_ORDER: usize = 21;
/// A row holds a series and one spare entry. The odd length keeps rows from sharing cache sets.
pub const ROW: usize = MAX_ORDER + 2;
/// Magnitudes below this count as zero.
pub const NEGLIGIBLE: f64 = 1e-290;

/// A difference of numbers near 1 that falls below this has lost two digits, and is computed another way.
const CANCELLED: f64 = 0.01;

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
    pub program: &'a Arc<Program>,
    /// The guards that can bind at this order, each with its index.
    pub guards: Vec<(usize, &'a Guard)>,
    /// The switches whose argument is not linear in the states. Their own series must meet the tolerance too.
    pub curved_switches: Vec<&'a Guard>,
    pub has_switches: bool,
    /// Whether there is neither a guard nor a clock.
    pub is_plain: bool,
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
    /// What the guards hold constant through a step.
    pub held: Aligned,
    /// Not zero where the stride may take the argument of some guard too far.
    pub tripped: Aligned,
}

#[derive(Clone, Copy)]
enum Stage {
    Expand,
    TestGuards,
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

pub fn series_order(tol: f64) -> usize {
    // Above Jorba and Zou's half, because the work of a step grows more slowly than the square of the order.
    ((1.0 - 0.62 * tol.ln()).ceil() as usize).clamp(8, MAX_ORDER)
}

impl<'a> Lanes<'a> {
    pub fn new(program: &'a Arc<Program>, arch: Arch, tol: f64, orbits: usize) -> Self {
        let width = arch.dispatch(Width);
        let order = series_order(tol);
        // More vectors hide latency and the cost of interpreting. The widest may outgrow the first-level cache.
        let fits = if width < 8 || program.slots() * (order + 1) * width * 4 * 8 <= 48 << 10 { 4 } else { 2 };
        let vectors = orbits.div_ceil(width).next_power_of_two().min(fits);
        let count = vectors * width;
        let rows = |rows: usize| Aligned::zeros(rows * count);
        let can_bind =
            |(_, guard): &(usize, &Guard)| !guard.hazard().is_some_and(|hazard| hazard.is_harmless(order as f64));
        let guards: Vec<(usize, &Guard)> = program.guards.iter().enumerate().filter(can_bind).collect();
        let switches = || program.guards.iter().filter(|guard| guard.hazard().is_none());
        Self {
            program,
            curved_switches: switches().filter(|guard| guard.linear.is_none()).collect(),
            has_switches: switches().next().is_some(),
            is_plain: guards.is_empty() && !program.has_clock,
            guards,
            held: rows(program.held.len()),
            tripped: rows(1),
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

    #[inline(always)]
    pub fn coefficient(&self, slot: usize, k: usize, lane: usize) -> f64 {
        self.series[(slot * ROW + k) * self.count + lane]
    }

    /// The state about which a lane's series were expanded.
    pub fn start_of(&self, lane: usize) -> Vec<f64> {
        (0..self.dim()).map(|state| self.coefficient(state, 0, lane)).collect()
    }

    pub fn set_state(&mut self, lane: usize, state: &[f64]) {
        state.iter().enumerate().for_each(|(i, &value)| self.state[i * self.count + lane] = value);
    }

    pub fn set_held(&mut self, lane: usize, held: &[f64]) {
        held.iter().enumerate().for_each(|(i, &value)| self.held[i * self.count + lane] = value);
    }

    #[inline]
    pub fn set_clock(&mut self, lane: usize, time: f64) {
        if self.program.has_clock {
            self.state[(self.program.dim() - 1) * self.count + lane] = time;
        }
    }

    /// Where a lane's next step starts.
    pub fn position(&self, lane: usize) -> Position {
        let column = |rows: &[f64]| rows.iter().skip(lane).step_by(self.count).copied().collect();
        Position { program: self.program.clone(), state: column(&self.state), held: column(&self.held) }
    }

    pub fn set_position(&mut self, lane: usize, position: &Position) {
        self.set_state(lane, &position.state);
        self.set_held(lane, &position.held);
    }

    /// Sets one held number of each guard that has it.
    pub fn reset(&mut self, lane: usize, field: Field, value: f64) {
        for (_, guard) in
            self.guards.iter().filter(|(_, guard)| guard.hazard().is_some() == matches!(field, Field::Floor))
        {
            self.held[guard.held(field) * self.count + lane] = value;
        }
    }

    /// Finds the lanes in which `stride` needs a closer look.
    pub fn test_guards(&mut self) {
        self.arch.dispatch(Run(self, Stage::TestGuards));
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
        min = min_f64s(a, b);
        abs = abs_f64s(a);
        sqrt = sqrt_f64s(a);
        mul_add = mul_add_e_f64s(a, b, c);
    }

    #[inline(always)]
    fn splat(self, value: f64) -> Value<S, K> {
        [self.0.splat_f64s(value); K]
    }

    /// `then` where `a` is at most `b`, and `otherwise` where it is more, or either is NaN.
    #[inline(always)]
    fn if_at_most(self, a: Value<S, K>, b: Value<S, K>, mut then: Value<S, K>, otherwise: Value<S, K>) -> Value<S, K> {
        for i in 0..K {
            then[i] = self.0.select_f64s(self.0.less_than_or_equal_f64s(a[i], b[i]), then[i], otherwise[i]);
        }
        then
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
        let held = &*Self::values(&mut lanes.held);
        match stage {
            Stage::Expand => {
                for (row, &start) in rows.iter_mut().zip(state.iter()) {
                    row[0] = start;
                }
                self.expand(program, rows, held, order, Self::values(&mut lanes.unit)[0]);
                let mut tails = [self.splat(0.0); 2];
                for row in &rows[..state.len()] {
                    tails = self.with_tails(tails, row, order);
                }
                for guard in &lanes.curved_switches {
                    let (with, active) =
                        (self.with_tails(tails, &rows[guard.argument], order - 1), held[guard.held(Field::Active)]);
                    for (tail, with) in tails.iter_mut().zip(with) {
                        *tail = self.if_at_most(active, self.splat(0.0), *tail, with);
                    }
                }
                *stride = self.propose(tails, order, lanes.log2_tol);
            }
            Stage::TestGuards => {
                let mut tripped = self.splat(0.0);
                for (_, guard) in &lanes.guards {
                    let row = &rows[guard.argument];
                    let travel = self.mul(self.travel(&row[1..order], *stride), self.splat(guard.scale.abs()));
                    let reach = self.reach(guard, self.mul(row[0], self.splat(guard.scale)), held, order as f64);
                    tripped =
                        self.if_at_most(travel, reach, tripped, self.add(tripped, held[guard.held(Field::Active)]));
                }
                Self::values(&mut lanes.tripped)[0] = tripped;
            }
            Stage::Advance { with_travel } => {
                for ((row, end), travel) in rows.iter().zip(state).zip(Self::values(&mut lanes.travel)) {
                    let mut sum = row[order];
                    for &coefficient in row[..order].iter().rev() {
                        sum = self.mul_add(sum, *stride, coefficient);
                    }
                    *end = sum;
                    if with_travel {
                        *travel = self.travel(&row[1..=order], *stride);
                    }
                }
            }
        }
    }

    /// A bound on how far a series moves within a stride, from its terms of order one and up.
    #[inline(always)]
    fn travel(self, terms: &[Value<S, K>], stride: Value<S, K>) -> Value<S, K> {
        let mut bound = self.splat(0.0);
        for &coefficient in terms.iter().rev() {
            bound = self.mul_add(bound, stride, self.abs(coefficient));
        }
        self.mul(bound, stride)
    }

    /// How far a guard's argument may move from this value.
    #[inline(always)]
    fn reach(self, guard: &Guard, value: Value<S, K>, held: &[Value<S, K>], order: f64) -> Value<S, K> {
        // An arm for each kind keeps the choice of formula out of the loop over the lanes.
        macro_rules! of {
            ($hazard:expr) => {
                Self::each(
                    value,
                    #[inline(always)]
                    |u| $hazard.reach(u, order) + NEGLIGIBLE,
                )
            };
        }
        match guard.hazard() {
            Some(Hazard::Denominator(exponent)) => of!(Hazard::Denominator(exponent)),
            Some(Hazard::Root(exponent)) => of!(Hazard::Root(exponent)),
            Some(Hazard::Exp) => of!(Hazard::Exp),
            Some(Hazard::Tanh) => of!(Hazard::Tanh),
            Some(Hazard::HighPower(exponent)) => of!(Hazard::HighPower(exponent)),
            Some(hazard) => of!(hazard),
            None => {
                self.min(self.sub(value, held[guard.held(Field::Low)]), self.sub(held[guard.held(Field::High)], value))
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
    fn expand(self, program: &Program, rows: &mut [Row<S, K>], held: &[Value<S, K>], order: usize, unit: Value<S, K>) {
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
                    Op::Root { base, exponent, floor } if k == 0 => {
                        let (base, zero) = (rows[base][0], self.splat(0.0));
                        rows[out][ROW - 1] = self.if_at_most(base, held[floor], zero, self.div(self.splat(1.0), base));
                        self.power(self.if_at_most(base, zero, zero, base), zero, exponent)
                    }
                    Op::Power(a, exponent) | Op::Root { base: a, exponent, .. } => {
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
                    Op::Tail { function, argument, ref form } if k == 0 => {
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
                    Op::Coefficient { value, .. } if k == 0 => held[value],
                    Op::Coefficient { .. } => self.splat(0.0),
                    Op::Scaled(factor, a) => self.mul(held[factor], rows[a][k]),
                };
            }
            per_order = PER_ORDER[k + 1];
            let integrate = self.mul(unit, self.splat(per_order));
            for (state, rate) in program.rates.iter().enumerate() {
                rows[state][k + 1] = self.mul(self.linear(rate, rows, k), integrate);
            }
        }
    }

    /// Adds the last two terms of a series, measured against its own leading terms.
    #[inline(always)]
    fn with_tails(self, [lower, last]: [Value<S, K>; 2], row: &Row<S, K>, order: usize) -> [Value<S, K>; 2] {
        let size =
            self.max(self.max(self.abs(row[0]), self.abs(row[1])), self.max(self.abs(row[2]), self.splat(NEGLIGIBLE)));
        let weight = self.div(self.splat(1.0), size);
        [self.mul_add(self.abs(row[order - 1]), weight, lower), self.mul_add(self.abs(row[order]), weight, last)]
    }

    /// The stride at which the last two terms fall to the tolerance.
    #[inline(always)]
    fn propose(self, [lower, last]: [Value<S, K>; 2], order: usize, log2_tol: f64) -> Value<S, K> {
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
