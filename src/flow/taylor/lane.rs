//! One orbit's progress through a lane: each step is planned after the series are expanded, and settled once it is taken.

use super::stride::Expansion;
use super::switching::{Event, Moment};
use crate::flow::compile::guard::Field;
use crate::flow::compile::program::Position;
use crate::flow::stepping::course::{Course, SHORTEST_STEP};
use crate::flow::stepping::failure::{Failure, stiffness};
use crate::flow::stepping::handover::Handover;
use crate::flow::taylor::kernel::Lanes;
use crate::flow::{EventHandler, Integrator, Shot};
use crate::formula::Hazard;
use crate::numerics::rounding::{ALL_BUT_INFINITE, NEAR_UNDERFLOW};
use crate::numerics::search::SHORT_STEP;

/// The first step of an orbit whose series say nothing, as a part of its duration. Steps double from there.
const FIRST_STRIDE: f64 = 1.0 / 1024.0;
/// What is left of the unit of time after the series have overflowed.
const OVERFLOW_SHRINKAGE: f64 = 1e-8;
/// How often that is tried at the start, where the unit may be off by any float, and later, where it means a
/// singularity.
const MOST_OVERFLOWS: [u32; 2] = [38, 4];
/// The ratios to the last step within which the last two terms of the series are trusted. Below, the kernel's estimate
/// is too rough. Above, those terms may be small by chance, as near a state about which the series has gaps.
const USUAL_STRIDES: std::ops::Range<f64> = 0.4..1.4;
/// The zero of a root is stepped across once it is this part of the time away. The steps towards it cover a fifth or
/// more of the distance, so this comes before they fall to [`SHORTEST_STEP`].
const INSTANT: f64 = 64.0 * f64::EPSILON;
/// A step this much shorter than the longest may be closing in on a zero, and is worth the closer look.
const CLOSING_IN: f64 = 1e-6;
/// Events within this part of the longest step are at one instant. A side's heading that is zero but for rounding
/// reverses within 1e-16 of a step, and whatever happens within this part changes the orbit by less than the tolerance.
const GRACE: f64 = 1e-12;
/// A step that ends on a switch goes this factor further, so that a section on the switch is crossed within it.
const OVERSHOOT: f64 = 1.0 + 16.0 * f64::EPSILON;
/// More events than this, and four for each guard, at one instant are chatter. Starting to slide takes three.
const MOST_EVENTS_AT_ONCE: usize = 64;

/// How the planned step ends.
#[derive(Clone, Copy)]
enum Plan {
    Plain,
    /// At the orbit's duration.
    Last,
    Switch(Event),
    /// There is no step, since the series must be expanded again.
    Retry,
    /// There is no step, since the argument of this guard has met its singularity.
    Singular(usize),
}

/// The orbit that a lane carries.
#[derive(Clone, Copy)]
pub struct LaneState {
    pub course: Course,
    /// The unit of time for the next expansion.
    pub unit: f64,
    plan: Plan,
    /// Expansions in a row that overflowed.
    overflows: u32,
    /// The length of the longest step so far. Only a program with guards keeps it.
    longest: f64,
    /// The events since time last moved on, and those of the whole orbit.
    recent_events: usize,
    events: usize,
    /// Whether some root is held constant for this step.
    has_frozen_root: bool,
    /// The count of steps at which it is next tested for stiffness, and the steps since the last test then.
    pub due: usize,
    wait: usize,
}

/// What becomes of an orbit after a step.
pub enum Next {
    Stays,
    Ends,
    /// It goes on in another program, since it starts or ends sliding.
    Moves(Box<Position>),
}

impl LaneState {
    pub fn new(course: Course, unit: f64, wait: usize) -> Self {
        Self {
            course,
            unit,
            due: course.steps.saturating_add(wait),
            wait,
            plan: Plan::Plain,
            overflows: 0,
            longest: if course.steps == 0 { 0.0 } else { unit.abs() },
            recent_events: 0,
            events: 0,
            has_frozen_root: false,
        }
    }

    pub fn moment<'a>(&self, integrator: &'a Integrator) -> Moment<'a> {
        let (free, may_slide) = (&integrator.program, integrator.may_slide);
        Moment { free, may_slide, time: self.course.now(), pace: self.longest.copysign(self.course.duration) }
    }

    /// A stride within which nothing matters but a singularity. A zero of high order would draw the steps in without end.
    fn least_stride(&self, unit: f64) -> f64 {
        (GRACE * self.longest).max(INSTANT * self.course.time.abs()) / unit.abs()
    }

    /// The stride that the tolerance allows, or zero if the series overflowed.
    #[inline(always)]
    pub fn plan(&mut self, lanes: &Lanes, lane: usize, max_step: f64) -> f64 {
        let mut stride = lanes.dense.stride[lane];
        let least = || self.least_stride(lanes.dense.unit[lane]);
        let is_drawn_in = !lanes.curved_switches.is_empty() && stride < least();
        if self.course.steps == 0 || !USUAL_STRIDES.contains(&stride) || self.recent_events > 0 || is_drawn_in {
            let unlimited = if self.course.steps == 0 { FIRST_STRIDE } else { stride.max(1.0) };
            stride = Expansion { lanes, lane }.careful_stride(unlimited, least());
            // Where the implicit method is asked for, the series only start it.
            stride = if self.due == 1 { SHORT_STEP * stride.min(1.0) } else { stride };
        }
        let (unit, remaining) = (lanes.dense.unit[lane], self.course.remaining());
        if (stride * unit).abs() > max_step {
            stride = max_step / unit.abs();
        }
        let is_last = (stride * unit).abs() >= remaining.abs();
        self.plan = if is_last { Plan::Last } else { Plan::Plain };
        if is_last { remaining / unit } else { stride }
    }

    /// Shortens the planned step to what the guards allow.
    #[inline(always)]
    pub fn heed_guards(&mut self, lanes: &mut Lanes, lane: usize) {
        let span = (lanes.dense.stride[lane] * lanes.dense.unit[lane]).abs();
        if lanes.tripped[lane] != 0.0 || self.has_frozen_root || span <= CLOSING_IN * self.longest || span == 0.0 {
            self.limit_by_hazards(lanes, lane);
            if lanes.has_switches && lanes.dense.stride[lane] > 0.0 {
                self.end_at_switch(lanes, lane);
            }
        }
    }

    fn limit_by_hazards(&mut self, lanes: &mut Lanes, lane: usize) {
        let (series, planned, unit) =
            (Expansion { lanes, lane }, lanes.dense.stride[lane], lanes.dense.unit[lane].abs());
        if planned <= 0.0 && matches!(self.plan, Plan::Last) {
            return;
        }
        let instant = INSTANT * self.course.time.abs().max(self.course.duration.abs() / ALL_BUT_INFINITE) / unit;
        let (mut stride, mut to_freeze, mut singular) = (planned, Vec::new(), None);
        for (index, guard) in series.guards() {
            let Some(hazard) = guard.hazard() else { continue };
            if series.is_frozen(guard) {
                stride = series.stride_across_zero(guard, stride, instant);
                continue;
            }
            let (mut own, (value, rate)) = (series.stride_for(guard, hazard, stride), series.value_and_rate(guard));
            if let Hazard::HighPower(_) = hazard {
                own = own.max(self.least_stride(unit).min(stride));
            }
            let is_closing_in = own * unit <= CLOSING_IN * self.longest || self.course.steps == 0;
            let is_singular = match hazard {
                // A switch on a curve is met to within the tolerance only, and may leave the base a little short of zero.
                Hazard::Root(_)
                    if is_closing_in && series.is_at_zero(guard, instant)
                        || value < 0.0 && rate > 0.0 && self.events > 0 =>
                {
                    to_freeze.push(guard.held(Field::Floor));
                    continue;
                }
                Hazard::Root(_) => value < -NEAR_UNDERFLOW,
                Hazard::Denominator(_) => is_closing_in && own < stride && series.is_at_zero(guard, 0.0),
                _ => false,
            };
            (stride, singular) = (own, singular.or(is_singular.then_some(index)));
        }
        if let Some(guard) = singular {
            (self.plan, lanes.dense.stride[lane]) = (Plan::Singular(guard), 0.0);
        } else if !to_freeze.is_empty() {
            to_freeze.into_iter().for_each(|floor| lanes.held[floor * lanes.dense.count + lane] = f64::INFINITY);
            (self.plan, self.has_frozen_root, lanes.dense.stride[lane]) = (Plan::Retry, true, 0.0);
        } else if stride < planned {
            (self.plan, lanes.dense.stride[lane]) = (Plan::Plain, stride);
        }
    }

    fn end_at_switch(&mut self, lanes: &mut Lanes, lane: usize) {
        let (series, stride) = (Expansion { lanes, lane }, lanes.dense.stride[lane]);
        let span = stride * lanes.dense.unit[lane].abs();
        let exits = series.guards().filter(|(_, guard)| guard.hazard().is_none()).filter_map(|(index, guard)| {
            // If both sides lead back and yet neither pushes in, the heading is rounding. Look further each time.
            let doubt = (series.passes(guard) - 2.0).max(0.0);
            let grace = (GRACE * (self.longest / span).max(doubt).min(1.0) * 100f64.powf(doubt)).min(1.0);
            series.first_exit(index, guard, stride, grace).map(|(part, event)| (part, series.passes(guard), event))
        });
        // Of switches that coincide, each gets its turn.
        if let Some((part, _, event)) = exits.min_by(|a, b| a.0.total_cmp(&b.0).then(a.1.total_cmp(&b.1)))
            && (part * OVERSHOOT < 1.0 || !matches!(self.plan, Plan::Last))
        {
            // The step that is cut short says nothing of the next one's length.
            self.unit = lanes.dense.unit[lane] * if self.course.steps == 0 { stride } else { stride.min(1.0) };
            (self.plan, lanes.dense.stride[lane]) = (Plan::Switch(event), stride * part * OVERSHOOT);
        }
    }

    /// Accounts for the step just taken. The usual step, which nothing watches or interrupts, stays in the caller's loop.
    #[inline(always)]
    pub fn settle<W: EventHandler>(
        &mut self,
        integrator: &Integrator,
        lanes: &mut Lanes,
        lane: usize,
        shot: &mut Shot<W>,
    ) -> Next {
        let span = lanes.dense.stride[lane] * lanes.dense.unit[lane];
        let is_usual = matches!(self.plan, Plan::Plain) && self.course.is_moved_by(span);
        if W::NEEDS_STEPS || !is_usual || self.has_frozen_root || self.recent_events > 0 {
            return self.settle_any(integrator, lanes, lane, shot);
        }
        (self.course.time, self.course.steps, self.overflows) = (self.course.time + span, self.course.steps + 1, 0);
        lanes.dense.unit[lane] = span;
        if !lanes.is_plain {
            self.longest = self.longest.max(span.abs());
            lanes.set_clock(lane, self.course.now());
        }
        Next::Stays
    }

    #[inline]
    fn settle_any<W: EventHandler>(
        &mut self,
        integrator: &Integrator,
        lanes: &mut Lanes,
        lane: usize,
        shot: &mut Shot<W>,
    ) -> Next {
        let span = lanes.dense.stride[lane] * lanes.dense.unit[lane];
        let has_step = match self.plan {
            Plan::Plain => self.course.is_moved_by(span) || self.has_frozen_root && span != 0.0,
            Plan::Last => true,
            Plan::Switch(_) => span != 0.0,
            Plan::Retry | Plan::Singular(_) => false,
        };
        if !has_step && !self.step_from_limit(integrator, lanes, lane) {
            return self.settle_without_step(integrator, lanes, lane, shot);
        }
        let span = lanes.dense.stride[lane] * lanes.dense.unit[lane];
        if !self.course.take(&lanes.dense, lane, matches!(self.plan, Plan::Last), shot) {
            return Next::Ends;
        }
        self.overflows = 0;
        lanes.dense.unit[lane] = span;
        if lanes.is_plain { Next::Stays } else { self.settle_guards(integrator, lanes, lane, shot) }
    }

    #[cold]
    fn step_from_limit(&mut self, integrator: &Integrator, lanes: &mut Lanes, lane: usize) -> bool {
        if self.overflows > 0 || !matches!(self.plan, Plan::Plain | Plan::Singular(_)) {
            return false;
        }
        let remaining = self.course.remaining();
        let longest = if self.course.steps == 0 { remaining } else { 4.0 * lanes.dense.unit[lane] };
        let longest = longest.abs().min(remaining.abs()).min(integrator.max_step).copysign(remaining);
        let span = lanes.step_from_limit(lane, longest);
        span.inspect(|&span| self.plan = if span == remaining { Plan::Last } else { Plan::Plain }).is_some()
    }

    fn settle_guards<W>(
        &mut self,
        integrator: &Integrator,
        lanes: &mut Lanes,
        lane: usize,
        shot: &mut Shot<W>,
    ) -> Next {
        let span = lanes.dense.unit[lane].abs();
        self.longest = self.longest.max(span);
        lanes.set_clock(lane, self.course.now());
        if std::mem::take(&mut self.has_frozen_root) {
            lanes.reset(lane, Field::Floor, NEAR_UNDERFLOW);
        }
        if self.recent_events > 0 && span > GRACE * self.longest {
            self.recent_events = 0;
            lanes.reset(lane, Field::Passes, 0.0);
        }
        match self.plan {
            Plan::Switch(event) => self.cross(event, integrator, lanes, lane, shot),
            _ => Next::Stays,
        }
    }

    #[cold]
    fn settle_without_step<W>(
        &mut self,
        integrator: &Integrator,
        lanes: &mut Lanes,
        lane: usize,
        shot: &mut Shot<W>,
    ) -> Next {
        let (state, series) = (lanes.start_of(lane), Expansion { lanes, lane });
        let cause = match self.plan {
            Plan::Singular(guard) => Some(&lanes.program.guards[guard]),
            Plan::Plain | Plan::Last => {
                // An overflow may only mean that the unit of time is far too long.
                self.overflows += 1;
                if lanes.dense.stride[lane] == 0.0
                    && self.overflows < MOST_OVERFLOWS[usize::from(self.course.steps > 0)]
                {
                    lanes.dense.unit[lane] *= OVERFLOW_SHRINKAGE;
                    lanes.set_state(lane, &state);
                    return Next::Stays;
                }
                // Steps close in on a singularity by a fifth or so at a time, so it lies within a few of the shortest.
                series.singularity(1e3 * SHORTEST_STEP * (self.course.time / lanes.dense.unit[lane]).abs())
            }
            Plan::Retry | Plan::Switch(_) => {
                lanes.set_state(lane, &state);
                let Plan::Switch(event) = self.plan else { return Next::Stays };
                return self.cross(event, integrator, lanes, lane, shot);
            }
        };
        let (source, dim) = (&lanes.program.source, lanes.program.source.field.len());
        let cause = cause.map(|guard| guard.describe(source, 0));
        self.course.end_as_singular(shot, &state, dim, cause);
        Next::Ends
    }

    fn cross<W>(
        &mut self,
        event: Event,
        integrator: &Integrator,
        lanes: &mut Lanes,
        lane: usize,
        shot: &mut Shot<W>,
    ) -> Next {
        let (mut position, moment) = (lanes.position(lane), self.moment(integrator));
        (self.recent_events, self.events) = (self.recent_events + 1, self.events + 1);
        let crossed = if self.recent_events > MOST_EVENTS_AT_ONCE + 4 * lanes.guards.len() {
            Err(position.chatter(event, &moment))
        } else {
            position.cross(event, &moment)
        };
        if let Err(error) = crossed {
            shot.fail(self.course.time, &position.state, Failure::Refused(error));
            Next::Ends
        } else if std::sync::Arc::ptr_eq(&position.program, lanes.program) {
            lanes.set_position(lane, &position);
            lanes.dense.unit[lane] = self.unit;
            Next::Stays
        } else {
            self.has_frozen_root = false;
            Next::Moves(position.into())
        }
    }

    /// The orbit as the implicit method takes it, if it has turned out stiff. Otherwise it is tested again later.
    #[cold]
    pub fn handed_over(&mut self, integrator: &Integrator, lanes: &Lanes, lane: usize) -> Option<Handover> {
        // Only the series slide, and hold a root at its zero.
        if lanes.program.slide.is_some() || self.has_frozen_root || self.recent_events > 0 {
            self.due += 1;
            return None;
        }
        let (mut state, unit) = (lanes.position(lane).state, lanes.dense.unit[lane]);
        if !integrator.is_stiff(&lanes.program.inputs(&state), unit, &self.course) {
            self.wait = self.wait.saturating_mul(2);
            self.due = self.course.steps.saturating_add(self.wait);
            return None;
        }
        state.truncate(lanes.dense.dim);
        Some(Handover { course: self.course, state, unit, wait: self.wait })
    }

    /// Why the steps are so many, if that can be told.
    pub fn slowness(&self, lanes: &Lanes, lane: usize) -> Option<String> {
        let (program, dim) = (lanes.program, lanes.program.source.field.len());
        let entries = program.jacobian_tape().eval(&program.inputs(&lanes.position(lane).state));
        let cause = stiffness(
            &nalgebra::DMatrix::from_row_slice(dim, dim, &entries),
            lanes.dense.unit[lane],
            lanes.dense.order,
        );
        cause.or((2 * self.events > self.course.steps).then(|| format!("it has met switches {} times", self.events)))
    }
}
