//! What happens to an orbit that stands on a switch: it changes piece, starts or ends sliding, or is refused.
//!
//! The series of each side decides. An orbit passes to the other piece, and passes back at once if that side's series
//! leads back. Only when both lead back does it slide. That settles tangencies of any order with no further test.

use std::sync::Arc;

use crate::flow::compile::guard::{Field, Guard, GuardKind};
use crate::flow::compile::program::Position;
use crate::flow::compile::program::Program;
use crate::numerics::rounding::{NEGLIGIBLE_PART, ROUNDING_OF_STEP, SLIGHT_PART};
use crate::numerics::vector::{dot, scaled};
use crate::support::error::{Error, Result};
use crate::support::text::number;

/// An orbit's arrival at an end of its piece.
#[derive(Clone, Copy)]
pub struct Event {
    pub guard: usize,
    pub is_upward: bool,
}

/// What the handling of a switch needs to know of the run.
pub struct Moment<'a> {
    /// The program that does not slide.
    pub free: &'a Arc<Program>,
    /// Whether the caller's method holds for an orbit that slides.
    pub may_slide: bool,
    pub time: f64,
    /// The longest step so far, with the sign of the direction of time. It is ±0 before the first.
    pub pace: f64,
}

impl Moment<'_> {
    fn direction(&self) -> f64 {
        1f64.copysign(self.pace)
    }

    fn refusal(&self, what: String) -> Error {
        Error::unsupported(format!("at t = {} the orbit {what}", number(self.time)))
    }
}

impl Position {
    /// An orbit at its start.
    pub fn start(state: Vec<f64>, moment: &Moment) -> Result<Self> {
        let mut position = Self::entering(moment.free.clone(), state, None, moment);
        position.check_tables(moment, "starts outside")?;
        let mut on_knots = Vec::new();
        moment.free.values(&position.state, &mut position.held, |index, guard, value, held| {
            let knots = guard.switch().filter(|_| guard.is_active(held)).map_or(&[][..], |switch| switch.knots());
            on_knots.extend(
                knots.binary_search_by(|knot| (knot + 0.0).total_cmp(&(value + 0.0))).map(|knot| (index, knot)),
            );
        });
        for (guard, knot) in on_knots {
            if position.sliding_on(guard, knot, moment).is_some_and(|(_, [below, above])| below < 0.0 && above > 0.0) {
                let switch = moment.free.guards[guard].describe(&moment.free.source, knot);
                return Err(moment
                    .refusal(format!("starts on {switch}, from which both sides lead away, so it is not unique"))
                    .with_hint("start a little to one side"));
            }
        }
        Ok(position)
    }

    /// A state in a program. The switches that it shares with `before` keep their pieces.
    fn entering(program: Arc<Program>, state: Vec<f64>, before: Option<&Self>, moment: &Moment) -> Self {
        let mut position = Self { held: program.held.clone(), program, state };
        position.revise_pieces(|guard, value, _| match &guard.kind {
            GuardKind::Switch(switch) => {
                let kept = |old: &Self| old.program.guards.iter().find_map(|own| own.piece_for(guard, &old.held));
                Some(before.and_then(kept).unwrap_or_else(|| switch.piece_at(value)))
            }
            // The side below must push up, and the side above down.
            GuardKind::Exit { side } => Some(usize::from((*side == 0) == (moment.direction() > 0.0))),
            GuardKind::Hazard(_) => None,
        });
        position
    }

    /// Gives each guard the piece that `choose` names for its value, and finds which guards are then in use.
    fn revise_pieces(&mut self, mut choose: impl FnMut(&Guard, f64, &[f64]) -> Option<usize>) {
        let program = &self.program;
        program.values(&self.state, &mut self.held, |_, guard, value, held| {
            choose(guard, value, held).inspect(|&piece| guard.set_piece(piece, held));
        });
        if program.has_idle_guards {
            let held = &self.held;
            let used = program
                .guards_in_use(|piece, below, above| if held[piece] > 0.0 { above } else { below }.slots().collect());
            program
                .guards
                .iter()
                .zip(used)
                .for_each(|(guard, used)| self.held[guard.held(Field::Active)] = used.into());
        }
    }

    fn check_tables(&self, moment: &Moment, verb: &str) -> Result<()> {
        for guard in self.program.guards.iter().filter(|guard| guard.is_active(&self.held)) {
            if let Some(table) = guard.switch().and_then(|switch| switch.table())
                && table.is_undefined(guard.piece(&self.held))
            {
                return Err(
                    table.range_error(&format!("the orbit {verb}"), &format!(", at t = {}", number(moment.time)))
                );
            }
        }
        Ok(())
    }

    /// How fast each side moves the argument of the switch that the orbit slides on, in the direction of time.
    fn pushes(&mut self, moment: &Moment) -> [f64; 2] {
        let mut pushes = [0.0; 2];
        self.program.values(&self.state, &mut self.held, |_, guard, value, _| {
            if let GuardKind::Exit { side } = guard.kind {
                pushes[side] = moment.direction() * value;
            }
        });
        pushes
    }

    /// This orbit as it would be if it slid along a knot, with the pushes of the two sides.
    fn sliding_on(&self, guard: usize, knot: usize, moment: &Moment) -> Option<(Self, [f64; 2])> {
        let (program, mut state) = (self.program.sliding(guard, knot)?, self.state.clone());
        program.project_onto_slide(&mut state);
        let mut sliding = Self::entering(program, state, Some(self), moment);
        let pushes = sliding.pushes(moment);
        Some((sliding, pushes))
    }

    /// Words for the switch that the orbit slides on, if it does.
    fn slide_name(&self, moment: &Moment) -> Option<String> {
        let slide = self.program.slide.as_ref()?;
        Some(moment.free.guards[slide.guard].describe(&moment.free.source, slide.knot))
    }

    fn note_pass(&mut self, guard: usize, knot: usize) {
        let [last, passes] = [Field::Knot, Field::Passes].map(|field| self.program.guards[guard].held(field));
        self.held[passes] = if self.held[last] == knot as f64 { self.held[passes] + 1.0 } else { 1.0 };
        self.held[last] = knot as f64;
    }

    /// Ends the sliding, towards one side.
    fn leave_slide(&mut self, side: usize, moment: &Moment) {
        let Some((index, knot)) = self.program.slide.as_ref().map(|slide| (slide.guard, slide.knot)) else { return };
        self.program.project_onto_slide(&mut self.state);
        *self = Self::entering(moment.free.clone(), self.state.clone(), Some(self), moment);
        self.move_to(index, knot, knot + side);
    }

    /// Puts the orbit on a piece beside a knot. Switches that this may have moved or brought into use follow.
    fn move_to(&mut self, index: usize, knot: usize, piece: usize) {
        let program = self.program.clone();
        let moved = &program.guards[index];
        moved.set_piece(piece, &mut self.held);
        self.note_pass(index, knot);
        if program.has_idle_guards || program.guards.iter().any(|guard| guard.is_nested) {
            self.revise_pieces(|guard, value, held| {
                let is_stale = (guard.is_nested || !guard.is_active(held)) && !std::ptr::eq(guard, moved);
                guard.switch().filter(|_| is_stale).map(|switch| switch.piece_at(value))
            });
        }
    }

    /// Starts sliding if both sides push into the knot.
    fn try_sliding(&mut self, guard: usize, knot: usize, moment: &Moment) -> Result<bool> {
        let pushes_in = |[below, above]: [f64; 2]| below > above && below.min(-above) >= -SLIGHT_PART * (below - above);
        let Some((sliding, _)) = self.sliding_on(guard, knot, moment).filter(|found| pushes_in(found.1)) else {
            return Ok(false);
        };
        let switch = || self.program.guards[guard].describe(&self.program.source, knot);
        if let Some(first) = self.slide_name(moment) {
            return Err(moment
                .refusal(format!("sticks to {} while it slides along {first}", switch()))
                .with_hint("sliding is followed on one switch at a time"));
        }
        if !moment.may_slide {
            return Err(moment
                .refusal(format!("sticks to {}", switch()))
                .with_hint("only `flow` and `flow_all` follow sticking and sliding"));
        }
        *self = sliding;
        Ok(true)
    }

    /// Refuses a jump of the energy, whose force is an impulse.
    fn check_energy(&self, guard: &Guard, knot: usize, rates: &[f64], moment: &Moment) -> Result<()> {
        let (source, inputs) = (&self.program.source, self.program.inputs(&self.state));
        let offset = scaled(&self.program.inputs(rates), NEGLIGIBLE_PART * moment.pace);
        // A load that is switched on at some time changes the energy too, but not as the state moves.
        let in_place = [&offset[..source.field.len()], &[0.0]].concat();
        let is_step = guard.switch().is_some_and(|switch| switch.is_step());
        if is_step && source.stepped_energy.as_ref().is_some_and(|energy| energy.jumps(&inputs, &in_place)) {
            return Err(moment
                .refusal(format!("meets {}, where the energy jumps", guard.describe(source, knot)))
                .with_hint(
                    "its force would be an impulse; write a wall or a step as a steep ramp, such as `k*max(x, 0)^2/2`",
                ));
        }
        Ok(())
    }

    /// Carries the transition matrix across a jump of the field from `before`. A neighbouring orbit meets the switch a
    /// little sooner or later, and so has the other field for that time. This is the saltation matrix.
    fn saltate(&mut self, normal: &[f64], before: &[f64]) -> Option<()> {
        let dim = self.program.source.field.len();
        let after = self.program.rates_at(&self.state, &mut self.held);
        let is_jump = |i: usize| (after[i] - before[i]).abs() > ROUNDING_OF_STEP * before[i].abs();
        let speed = dot(&normal[..dim], before) + normal[dim];
        for column in self.state[dim..][..dim * dim].chunks_exact_mut(dim) {
            let shift = dot(&normal[..dim], column);
            for i in (0..dim).filter(|&i| shift != 0.0 && is_jump(i)) {
                column[i] += (after[i] - before[i]) * shift / speed;
            }
        }
        self.state.iter().all(|value| value.is_finite()).then_some(())
    }

    /// Takes the orbit through an event.
    pub fn cross(&mut self, event: Event, moment: &Moment) -> Result<()> {
        let program = self.program.clone();
        let (guard, source) = (&program.guards[event.guard], &program.source);
        let switch = match &guard.kind {
            GuardKind::Switch(switch) => switch,
            // The field does not jump here: the blend has just become that of one side.
            &GuardKind::Exit { side } => {
                self.leave_slide(side, moment);
                return self.check_tables(moment, "leaves");
            }
            GuardKind::Hazard(_) => return Ok(()),
        };
        let knot = guard.piece(&self.held) - usize::from(!event.is_upward);
        if let Some(form) = &guard.linear
            && let [(state, factor)] = form.terms[..]
        {
            self.state[state] = (switch.knots()[knot] / guard.scale - form.constant) / factor;
        }
        let has_moved = moment.pace != 0.0;
        let is_checked = has_moved && source.stepped_energy.is_some();
        let before = (is_checked || source.variational).then(|| program.rates_at(&self.state, &mut self.held));
        if let Some(rates) = before.as_ref().filter(|_| is_checked) {
            self.check_energy(guard, knot, rates, moment)?;
        }

        let has_bounced =
            self.held[guard.held(Field::Passes)] >= 2.0 && self.held[guard.held(Field::Knot)] == knot as f64;
        let starts_sliding = has_bounced && self.try_sliding(event.guard, knot, moment)?;
        if !starts_sliding {
            self.move_to(event.guard, knot, knot + usize::from(event.is_upward));
            if program.slide.is_some() {
                self.follow_jump_in_pushes(moment)?;
            }
        }
        self.check_tables(moment, "leaves")?;

        // An orbit that starts on a switch has only found its side, and has crossed nothing.
        if let Some(before) = before.filter(|_| source.variational && (has_moved || starts_sliding)) {
            self.saltate(&guard.gradient(source, &program.inputs(&self.state)), &before).ok_or_else(|| {
                let switch = guard.describe(source, knot);
                moment.refusal(format!("only touches {switch}, so it has no state transition matrix"))
            })?;
        }
        Ok(())
    }

    /// Another switch, such as that of a load that is turned on, may end the sliding at once.
    fn follow_jump_in_pushes(&mut self, moment: &Moment) -> Result<()> {
        let [below, above] = self.pushes(moment);
        let margin = ROUNDING_OF_STEP * (below.abs() + above.abs());
        match (below < -margin, above > margin) {
            (false, false) => {}
            (true, true) => {
                let switch = self.slide_name(moment).unwrap_or_default();
                return Err(
                    moment.refusal(format!("is on {switch}, from which both sides lead away, so it is not unique"))
                );
            }
            (_, is_upward) => self.leave_slide(is_upward.into(), moment),
        }
        Ok(())
    }

    /// The error for an orbit that passes switches again and again without time passing.
    pub fn chatter(&self, event: Event, moment: &Moment) -> Error {
        let (guard, source) = (&self.program.guards[event.guard], &self.program.source);
        let switch = guard.describe(source, guard.piece(&self.held) - usize::from(!event.is_upward));
        let sliding =
            self.slide_name(moment).map(|first| format!(", while it slides along {first}")).unwrap_or_default();
        moment.refusal(format!(
            "meets {switch} again and again with no time between{sliding}, and cannot be followed further"
        ))
    }
}
