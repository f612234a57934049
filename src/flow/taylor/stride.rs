//! The length of one orbit's step, in the cases that the vector kernel leaves open: at a start, and where a guard binds.
//!
//! A stride is a step in the lane's unit of time.

use super::convolution::PER_ORDER;
use super::kernel::{Lanes, rough_log2};
use super::switching::Event;
use crate::flow::compile::guard::{Field, Guard};
use crate::flow::polynomial::Polynomial;
use crate::formula::Hazard;
use crate::numerics::rounding::NEAR_UNDERFLOW;

/// An exponential this near to the largest float, in its logarithm, is blamed for an overflow. Its series overflow
/// sooner than it does.
const NEAR_OVERFLOW: f64 = 0.85;

/// One lane's freshly expanded series.
#[derive(Clone, Copy)]
pub struct Expansion<'a> {
    pub lanes: &'a Lanes<'a>,
    pub lane: usize,
}

/// An argument within this many roundings of zero has reached it.
const AT_ZERO: f64 = 4.0;
/// How many roundings the step across a root's zero may move its base, so that the next step sees it clear of them.
const CLEAR_OF_ZERO: f64 = 64.0;
/// The part by which a denominator's slope may change in a step over its zero. Below 1, the step holds no other zero,
/// real or complex.
const SLOPE_CHANGE: f64 = 0.9;

impl Expansion<'_> {
    fn coefficient(&self, slot: usize, k: usize) -> f64 {
        self.lanes.dense.coefficient(slot, k, self.lane)
    }

    fn held(&self, guard: &Guard, field: Field) -> f64 {
        self.lanes.held[guard.held(field) * self.lanes.dense.count + self.lane]
    }

    fn of_guard(&self, guard: &Guard, k: usize) -> f64 {
        let (slot, factor) = if k == 0 { (guard.argument, guard.scale) } else { guard.series };
        factor * self.coefficient(slot, k)
    }

    /// The guards that are in use, each with its index.
    pub fn guards(&self) -> impl Iterator<Item = (usize, &Guard)> {
        self.lanes.guards.iter().copied().filter(|(_, guard)| self.held(guard, Field::Active) > 0.0)
    }

    /// The stride when the last step says little about this one, or zero if the series overflowed. It looks at many
    /// orders, because the series about a symmetric state has gaps, and lets a state that starts from zero be measured
    /// against its first terms. No switch brings it below `least`.
    pub fn careful_stride(&self, unlimited: f64, least: f64) -> f64 {
        let (order, log2_tol) = (self.lanes.dense.order, self.lanes.log2_tol);
        let switches = self.lanes.curved_switches.iter().filter(|guard| self.held(guard, Field::Active) > 0.0);
        let rows = (0..self.lanes.dim()).map(|state| (state, None)).chain(switches.map(|&guard| (0, Some(guard))));
        let mut log2_stride = f64::INFINITY;
        for (state, guard) in rows {
            // Only the states have a last term.
            let order = order - usize::from(guard.is_some());
            let size =
                |k: usize| guard.map_or_else(|| self.coefficient(state, k), |guard| self.of_guard(guard, k)).abs();
            if !(size(order) + size(order - 1)).is_finite() {
                return 0.0;
            }
            let Some(lead) = (0..order / 2 - 1).find(|&k| size(k) > NEAR_UNDERFLOW) else { continue };
            let leading = [0, 1, 2].map(|k| rough_log2(size(lead + k)));
            for high in ((order / 2 + 1).max(order - 7)..=order).filter(|&k| size(k) > NEAR_UNDERFLOW) {
                let tail = rough_log2(size(high));
                let allowed = |k: usize| {
                    (leading[k] - tail) * PER_ORDER[high - lead - k]
                        + log2_tol * PER_ORDER[high.max(order - 1) - lead - k]
                };
                let floor = if guard.is_some() { rough_log2(least) } else { f64::NEG_INFINITY };
                log2_stride = log2_stride.min(allowed(0).max(allowed(1)).max(allowed(2)).max(floor));
            }
        }
        if log2_stride.is_finite() { log2_stride.min(1.0).exp2() } else { unlimited }
    }

    /// A bound on how far a guard's argument moves within a stride, and the power of the stride that it grows with.
    fn travel(&self, guard: &Guard, stride: f64) -> (f64, f64) {
        let (sum, weighted) = (1..self.lanes.dense.order).rev().fold((0.0, 0.0), |(sum, weighted), k| {
            let size = self.of_guard(guard, k).abs();
            ((sum + size) * stride, (weighted + k as f64 * size) * stride)
        });
        (sum, weighted / sum)
    }

    /// About the longest stride, up to this one, within which the argument moves by no more than `reach`.
    fn stride_within(&self, guard: &Guard, mut stride: f64, reach: f64) -> f64 {
        // Newton's method on logarithms, which comes from above. It aims a little short, so that it arrives.
        for _ in 0..2 * self.lanes.dense.order {
            let (travel, power) = self.travel(guard, stride);
            if travel <= reach {
                return stride;
            }
            stride *= (0.95 * reach / travel).powf(1.0 / power);
        }
        0.0
    }

    pub fn is_frozen(&self, guard: &Guard) -> bool {
        self.held(guard, Field::Floor) == f64::INFINITY
    }

    fn rounding(&self, guard: &Guard) -> f64 {
        let program = self.lanes.program;
        guard.rounding(&program.source, &program.inputs(&self.lanes.start_of(self.lane)))
    }

    /// The stride that a hazard allows.
    pub fn stride_for(&self, guard: &Guard, hazard: Hazard, stride: f64) -> f64 {
        let reach = hazard.reach(self.of_guard(guard, 0), self.lanes.dense.order as f64);
        let allowed = self.stride_within(guard, stride, reach + NEAR_UNDERFLOW);
        match hazard {
            Hazard::Denominator(_) if allowed < stride => self.stride_over_zero(guard, stride).unwrap_or(allowed),
            _ => allowed,
        }
    }

    /// A stride that passes the zero of a denominator, if the field has no singularity there, as sin(x)/x has none.
    fn stride_over_zero(&self, guard: &Guard, stride: f64) -> Option<f64> {
        let ((value, rate), order) = (self.value_and_rate(guard), self.lanes.dense.order);
        // It ends about as far beyond the zero as it starts before it, since the series lose digits close by.
        let stride = Some(stride.min(-2.0 * value / rate)).filter(|&stride| stride > -value / rate && stride > 0.0)?;
        let (travel, power) = self.travel(guard, stride);
        if travel * power > (1.0 + SLOPE_CHANGE) * rate.abs() * stride {
            return None;
        }
        let part = *Polynomial::over(stride, order - 1, |k| self.of_guard(guard, k)).roots().first()?;
        let at_zero = |state| Polynomial::over(stride, order, |k| self.coefficient(state, k)).value_and_slope(part);
        let (point, step): (Vec<f64>, Vec<f64>) = (0..self.lanes.dim()).map(at_zero).unzip();
        let program = self.lanes.program;
        program.field_tape().is_removable(&program.inputs(&point), &program.inputs(&step)).then_some(stride)
    }

    /// How near to zero an argument can be told from it, where `instant` is the shortest stride that moves the time.
    fn resolution(&self, guard: &Guard, instant: f64) -> f64 {
        let moved = (self.of_guard(guard, 1).abs() + self.of_guard(guard, 2).abs() * instant) * instant;
        (AT_ZERO * self.rounding(guard)).max(if moved.is_finite() { moved } else { 0.0 })
    }

    /// Whether an argument is zero, as nearly as can be told.
    pub fn is_at_zero(&self, guard: &Guard, instant: f64) -> bool {
        self.of_guard(guard, 0).abs() <= self.resolution(guard, instant)
    }

    /// An argument's value, and its rate of change in the unit of time.
    pub fn value_and_rate(&self, guard: &Guard) -> (f64, f64) {
        (self.of_guard(guard, 0), self.of_guard(guard, 1))
    }

    /// The stride that takes the base of a root, which is held constant meanwhile, just clear of zero.
    pub fn stride_across_zero(&self, guard: &Guard, stride: f64, instant: f64) -> f64 {
        let reach = (CLEAR_OF_ZERO * self.rounding(guard)).max(2.0 * self.of_guard(guard, 0).abs());
        self.stride_within(guard, stride, reach + NEAR_UNDERFLOW).max(4.0 * instant).min(stride)
    }

    /// The part of a stride after which the orbit first leaves the piece of a switch that it is on. On a knot, its
    /// heading is judged at the part `grace`, beyond the rounding that decides it at the very start.
    pub fn first_exit(&self, index: usize, guard: &Guard, stride: f64, grace: f64) -> Option<(f64, Event)> {
        let (order, start, travel) = (self.lanes.dense.order, self.of_guard(guard, 0), self.travel(guard, stride).0);
        // Only the states have a last term. With it, a switch on a state is met exactly where a section on it is.
        let last =
            guard.linear.iter().flat_map(|form| &form.terms).map(|&(state, c)| c * self.coefficient(state, order));
        let last = guard.scale * last.sum::<f64>();
        let through = |is_upward: bool| {
            let (inward, end) = if is_upward { (-1.0, Field::High) } else { (1.0, Field::Low) };
            let clearance = inward * (start - self.held(guard, end));
            if clearance > travel || clearance.is_nan() {
                return None;
            }
            let height = Polynomial::over(stride, order, |k| match k {
                0 => clearance,
                _ => inward * if k < order { self.of_guard(guard, k) } else { last },
            });
            let knot = self.held(guard, Field::Piece) - f64::from(!is_upward);
            let is_on_knot =
                clearance <= 0.0 || self.held(guard, Field::Passes) > 0.0 && self.held(guard, Field::Knot) == knot;
            let part = if is_on_knot {
                let heading = height.without_start();
                if heading.value_and_slope(grace).0 < 0.0 {
                    0.0
                } else {
                    heading.roots().into_iter().find(|&root| root > grace)?
                }
            } else {
                *height.roots().first()?
            };
            Some((part, Event { guard: index, is_upward }))
        };
        [false, true].into_iter().filter_map(through).min_by(|a, b| a.0.total_cmp(&b.0))
    }

    /// How often the orbit has passed a switch at this instant.
    pub fn passes(&self, guard: &Guard) -> f64 {
        self.held(guard, Field::Passes)
    }

    /// The singularity that the orbit is about to meet, if it is one of its guards'. `soon` is a stride.
    pub fn singularity(&self, soon: f64) -> Option<&Guard> {
        let is_met = |guard: &&Guard| {
            let (value, rate) = self.value_and_rate(guard);
            let vanishes = |value: f64, rate: f64| value == 0.0 || (0.0..=soon).contains(&(-value / rate));
            match guard.hazard() {
                Some(Hazard::Denominator(_)) => vanishes(value, rate) || self.is_at_zero(guard, 0.0),
                Some(Hazard::Tan) => vanishes(value.cos(), -value.sin() * rate),
                Some(Hazard::Exp) => value > NEAR_OVERFLOW * f64::MAX.ln(),
                Some(Hazard::Entire) => value.abs() > NEAR_OVERFLOW * f64::MAX.ln(),
                _ => false,
            }
        };
        self.guards().map(|guard| guard.1).find(is_met)
    }
}
