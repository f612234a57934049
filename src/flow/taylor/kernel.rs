//! The vector kernel: the memory, the step sizes and the sums of series for lanes of orbits.
//!
//! Each lane measures time in its own `unit`, normally its last step, so coefficients neither overflow nor underflow
//! whatever the model's units. A lane's arithmetic does not depend on its neighbours or on how many there are.

use std::sync::Arc;

use pulp::{Arch, Simd, WithSimd};

use super::convolution::{PER_ORDER, Row};
use super::recurrence::Workspace;
use crate::flow::compile::guard::{Field, Guard};
use crate::flow::compile::program::Position;
use crate::flow::compile::program::Program;
use crate::flow::dense::{Aligned, Dense, PerLane, ROW};
use crate::flow::polynomial::MAX_ORDER;
use crate::formula::Hazard;
use crate::numerics::rounding::NEAR_UNDERFLOW;
use crate::support::simd::narrowed;
use crate::support::wide::{Value, Wide};

/// The order grows by this for each factor e in the tolerance. Jorba and Zou's optimum is a half, but here the work of
/// a step grows more slowly than the square of the order.
const ORDER_PER_LOG: f64 = 0.62;
/// The first-level data cache of processors with AVX-512.
const CACHE_BYTES: usize = 48 << 10;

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
    pub log2_tol: f64,
    /// It has a row for each slot. Its `state` is the start of the next step.
    pub dense: Dense,
    /// The schedule's heads.
    heads: Aligned,
    /// What the guards hold constant through a step.
    pub held: Aligned,
    /// Not zero where the stride may take the argument of some guard too far.
    pub tripped: PerLane,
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
    ((1.0 - ORDER_PER_LOG * tol.ln()).ceil() as usize).clamp(8, MAX_ORDER)
}

impl<'a> Lanes<'a> {
    pub fn new(program: &'a Arc<Program>, arch: Arch, (tol, order): (f64, usize), orbits: usize) -> Self {
        let arch = narrowed(arch, orbits);
        let width = arch.dispatch(Width);
        // More vectors hide latency and the cost of interpreting. They may outgrow a cache, though.
        let bytes = (program.dim() + program.schedule.rows()) * (order + 1) * width * 8;
        let fits = match () {
            _ if program.is_large() && width == 8 => 1,
            _ if width < 8 && !program.is_large() || 4 * bytes <= CACHE_BYTES => 4,
            _ => 2,
        };
        let vectors = orbits.div_ceil(width).next_power_of_two().min(fits);
        let count = vectors * width;
        let rows = |rows: usize| Aligned::zeros(rows * count);
        let can_bind =
            |(_, guard): &(usize, &Guard)| !guard.hazard().is_some_and(|hazard| hazard.is_harmless(order as f64));
        let guards: Vec<(usize, &Guard)> = program.guards.iter().enumerate().filter(can_bind).collect();
        let switches = || program.guards.iter().filter(|guard| guard.hazard().is_none());
        Self {
            program,
            curved_switches: switches().filter(|guard| guard.linear.is_none() && guard.series.1 != 0.0).collect(),
            has_switches: switches().next().is_some(),
            is_plain: guards.is_empty() && !program.has_clock,
            guards,
            held: rows(program.held.len()),
            tripped: PerLane::default(),
            arch,
            vectors,
            log2_tol: (0.5 * tol).log2(),
            dense: Dense::new(
                count,
                program.dim() - usize::from(program.has_clock),
                order,
                [program.dim(), program.slots()],
            ),
            heads: rows(program.schedule.heads.len()),
        }
    }

    pub fn dim(&self) -> usize {
        self.program.dim()
    }

    /// The state about which a lane's series were expanded.
    pub fn start_of(&self, lane: usize) -> Vec<f64> {
        (0..self.dim()).map(|state| self.dense.coefficient(state, 0, lane)).collect()
    }

    pub fn set_state(&mut self, lane: usize, state: &[f64]) {
        state.iter().enumerate().for_each(|(i, &value)| self.dense.state[i * self.dense.count + lane] = value);
    }

    pub fn set_held(&mut self, lane: usize, held: &[f64]) {
        held.iter().enumerate().for_each(|(i, &value)| self.held[i * self.dense.count + lane] = value);
    }

    #[inline]
    pub fn set_clock(&mut self, lane: usize, time: f64) {
        if self.program.has_clock {
            self.dense.state[(self.program.dim() - 1) * self.dense.count + lane] = time;
        }
    }

    /// Where a lane's next step starts.
    pub fn position(&self, lane: usize) -> Position {
        let column = |rows: &[f64]| rows.iter().skip(lane).step_by(self.dense.count).copied().collect();
        Position { program: self.program.clone(), state: column(&self.dense.state), held: column(&self.held) }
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
            self.held[guard.held(field) * self.dense.count + lane] = value;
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

impl<S: Simd, const K: usize> Wide<S, K> {
    #[inline(always)]
    fn run(self, lanes: &mut Lanes, stage: Stage) {
        let (program, order) = (lanes.program, lanes.dense.order.min(MAX_ORDER));
        let rows = Self::values(&mut lanes.dense.series).as_chunks_mut::<ROW>().0;
        let (state, stride) = (Self::values(&mut lanes.dense.state), &mut Self::values(&mut lanes.dense.stride)[0]);
        let held = &*Self::values(&mut lanes.held);
        match stage {
            Stage::Expand => {
                for (row, &start) in rows.iter_mut().zip(state.iter()) {
                    row[0] = start;
                }
                let (heads, unit) = (Self::values(&mut lanes.heads), &Self::values(&mut lanes.dense.unit)[0]);
                self.expand(program, Workspace { rows, heads, held, unit }, order);
                let mut tails = [self.splat(0.0); 2];
                for row in &rows[..state.len()] {
                    tails = self.with_tails(tails, row[0], row, order);
                }
                for guard in &lanes.curved_switches {
                    let value = self.mul(rows[guard.argument][0], self.splat(guard.scale / guard.series.1));
                    let (with, active) = (
                        self.with_tails(tails, value, &rows[guard.series.0], order - 1),
                        held[guard.held(Field::Active)],
                    );
                    for (tail, with) in tails.iter_mut().zip(with) {
                        *tail = self.if_at_most(active, self.splat(0.0), *tail, with);
                    }
                }
                *stride = self.propose(tails, order, lanes.log2_tol);
            }
            Stage::TestGuards => {
                let mut tripped = self.splat(0.0);
                for (_, guard) in &lanes.guards {
                    let (value, (slot, factor)) =
                        (self.mul(rows[guard.argument][0], self.splat(guard.scale)), guard.series);
                    let travel = self.mul(self.travel(&rows[slot][1..order], *stride), self.splat(factor.abs()));
                    let reach = self.reach(guard, value, held, order as f64);
                    tripped =
                        self.if_at_most(travel, reach, tripped, self.add(tripped, held[guard.held(Field::Active)]));
                }
                Self::values(&mut lanes.tripped)[0] = tripped;
            }
            Stage::Advance { with_travel } => {
                for ((row, end), travel) in rows.iter().zip(state).zip(Self::values(&mut lanes.dense.travel)) {
                    *end = self.mul_add(self.series(&row[1..=order], *stride, |term| term), *stride, row[0]);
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
        self.mul(
            self.series(
                terms,
                stride,
                #[inline(always)]
                |term| self.abs(term),
            ),
            stride,
        )
    }

    /// Σ f(termⱼ)·xʲ, as two interleaved sums, which are done sooner than one.
    #[inline(always)]
    fn series(self, terms: &[Value<S, K>], x: Value<S, K>, f: impl Fn(Value<S, K>) -> Value<S, K>) -> Value<S, K> {
        let ((pairs, last), square) = (terms.as_chunks::<2>(), self.mul(x, x));
        let (mut even, mut odd) = (if let [last] = last { f(*last) } else { self.splat(0.0) }, self.splat(0.0));
        for pair in pairs.iter().rev() {
            (even, odd) = (self.mul_add(even, square, f(pair[0])), self.mul_add(odd, square, f(pair[1])));
        }
        self.mul_add(odd, x, even)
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
                    |u| $hazard.reach(u, order) + NEAR_UNDERFLOW,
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

    /// Adds the last two terms of a series, measured against its own leading terms.
    #[inline(always)]
    fn with_tails(
        self,
        [lower, last]: [Value<S, K>; 2],
        value: Value<S, K>,
        row: &Row<S, K>,
        order: usize,
    ) -> [Value<S, K>; 2] {
        let size = self
            .max(self.max(self.abs(value), self.abs(row[1])), self.max(self.abs(row[2]), self.splat(NEAR_UNDERFLOW)));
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
