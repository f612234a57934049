//! Radau IIA as a stepper. It takes an orbit over from the Taylor method, and hands it back once that is the cheaper, or
//! just before a switch or a singularity, which the series then cross or name.

use super::collocation::Collocation;
use crate::flow::dense::Dense;
use crate::flow::stepping::course::Course;
use crate::flow::stepping::handover::{Handover, Stiffness};
use crate::flow::stepping::inspection::{Finding, inspect};
use crate::flow::stepping::stepper::Stepper;
use crate::flow::{EventHandler, Integrator, Shot, Step};
use crate::numerics::search::{MOST_ROUNDS, MOST_SQUARINGS, MOST_TRIES, SHORT_STEP};
use crate::support::error::Result;
use crate::support::simd::Octet;

/// The least and the greatest factor between two steps. Beyond that the last polynomial is no guess for the next.
const FACTORS: [f64; 2] = [0.2, 4.0];
/// A step is this part of what its error would allow, so that few are refused.
const SAFETY: f64 = 0.85;
/// It is kept, with its factors, unless it could grow by more than this.
const STEADY: f64 = 1.25;

pub struct Radau<'a> {
    integrator: &'a Integrator,
    equations: Collocation<'a>,
    dense: Dense,
    /// The coefficients of each state's polynomial there, without the constant.
    terms: Vec<Octet>,
    /// The orbits that it hands back.
    returned: &'a mut Vec<Handover>,
}

pub struct Orbit {
    at: Handover,
    span: f64,
    /// The coefficients of the last step, and its length.
    last: (Vec<Octet>, f64),
    /// The direction of the fastest mode with room for the next, and its rate.
    fastest: ([Vec<f64>; 2], f64),
    taken: usize,
    /// Steps in a row that were refused, and that were not worth their cost.
    refused: usize,
    wasteful: usize,
}

impl<'a> Radau<'a> {
    pub fn new(integrator: &'a Integrator, returned: &'a mut Vec<Handover>) -> Result<Self> {
        let (program, equations) = (&integrator.program, Collocation::new(&integrator.program, integrator.tol)?);
        let dim = program.dim() - usize::from(program.has_clock);
        let (dense, terms) = (Dense::new(1, dim, equations.tableau.stages, [dim; 2]), vec![Octet::default(); dim]);
        Ok(Self { integrator, dense, terms, equations, returned })
    }

    /// Solves a step, and if it can, leaves that in `dense`.
    fn attempt(&mut self, orbit: &mut Orbit, span: f64) -> bool {
        let (equations, state, time) = (&mut self.equations, &orbit.at.state, orbit.at.course.now());
        let (is_new, tableau) = (equations.is_stale && !equations.is_fresh, equations.tableau);
        if is_new {
            equations.linearize(state, time);
        }
        let onward = tableau.extrapolation(span / orbit.last.1);
        equations.changes.iter_mut().zip(&orbit.last.0).for_each(|(changes, last)| *changes = last.mixing(&onward));
        let is_solved = equations.solve(state, time, span);
        if is_new || orbit.taken < MOST_SQUARINGS {
            orbit.fastest.1 = equations.fastest_rate(&mut orbit.fastest.0);
        }
        if is_solved {
            for (i, (&start, &changes)) in state.iter().zip(&equations.changes).enumerate() {
                self.terms[i] = tableau.polynomial(changes);
                let terms = std::array::from_fn::<_, { Octet::LANES }, _>(|k| {
                    if k == 0 { start } else { self.terms[i].lane(k - 1) }
                });
                self.dense.set_series(0, i, &terms, start + changes.lane(tableau.stages - 1));
            }
            (self.dense.unit[0], self.dense.stride[0]) = (span, 1.0);
        }
        is_solved
    }

    /// `is_brief` says that the series are only to cross something.
    fn hand_back(&mut self, orbit: &Orbit, is_brief: bool) -> bool {
        let unit = orbit.span.abs().min(orbit.fastest.1.recip()).copysign(orbit.span);
        self.returned.push(orbit.at.clone().after_stint(unit, orbit.taken, is_brief));
        false
    }

    /// Tries again with a part of a step, unless that has failed too often.
    fn refuse(&mut self, orbit: &mut Orbit, span: f64) -> bool {
        (orbit.span, orbit.refused) = (span, orbit.refused + 1);
        self.equations.is_stale = true;
        orbit.refused < MOST_TRIES && orbit.at.course.is_moved_by(span) || self.hand_back(orbit, false)
    }
}

impl Stepper for Radau<'_> {
    type Entry = Handover;
    type Orbit = Orbit;

    fn lanes(&self) -> usize {
        1
    }

    fn course(orbit: &Orbit) -> &Course {
        &orbit.at.course
    }

    fn enter<W>(&mut self, at: Handover, _: usize, _: &mut [Shot<W>]) -> Result<Option<Orbit>> {
        // Nothing of the orbit before may show in this one.
        self.equations = Collocation::new(&self.integrator.program, self.integrator.tol)?;
        let span = at.unit * FACTORS[1];
        let last = (vec![Octet::default(); at.state.len()], span);
        Ok(Some(Orbit { at, span, last, fastest: Default::default(), taken: 0, refused: 0, wasteful: 0 }))
    }

    fn advance(&mut self, _: &mut [Option<Orbit>], _: bool) {}

    fn settle<W: EventHandler>(&mut self, orbit: &mut Orbit, lane: usize, shot: &mut Shot<W>) -> bool {
        let (integrator, course) = (self.integrator, orbit.at.course);
        let length = orbit.span.abs().min(integrator.max_step);
        let is_last = length >= course.remaining().abs();
        let span = if is_last { course.remaining() } else { length.copysign(orbit.span) };
        if !self.attempt(orbit, span) {
            return self.refuse(orbit, if self.equations.is_fresh { 0.5 * span } else { span });
        }
        // In steps of the series, which stability holds short.
        let in_series = span.abs() * orbit.fastest.1 / integrator.stable_reach();
        let step = Step { dense: &self.dense, lane, start_time: course.time, span };
        match inspect(integrator.program.features(), &step, course.start, integrator.program.source.field.len()) {
            Some(Finding::TooLong(part)) => return self.refuse(orbit, part * span),
            Some(Finding::Switch(point)) if point.place * in_series < FACTORS[1] => return self.hand_back(orbit, true),
            Some(Finding::Switch(point)) => return self.refuse(orbit, span * point.place * (1.0 - SHORT_STEP)),
            None => {}
        }
        let error = self.equations.error(&orbit.at.state, course.now(), span);
        let factor = SAFETY * error.powf(-1.0 / (self.dense.order + 1) as f64);
        if error > 1.0 || error.is_nan() {
            return self.refuse(orbit, span * factor.max(FACTORS[0]));
        }
        if !orbit.at.course.take(&self.dense, lane, is_last, shot) {
            return false;
        }
        let factor = factor.min(if orbit.refused > 0 { 1.0 } else { FACTORS[1] });
        orbit.span = if (SAFETY..STEADY).contains(&factor) && error < SAFETY { span } else { factor * span };
        orbit.at.state.copy_from_slice(&self.dense.state);
        std::mem::swap(&mut orbit.last.0, &mut self.terms);
        (orbit.last.1, orbit.taken, orbit.refused) = (span, orbit.taken + 1, 0);
        // New factors are worth a new Jacobian.
        (self.equations.is_fresh, self.equations.is_stale) = (false, self.equations.is_stale || orbit.span != span);
        orbit.wasteful = if in_series < integrator.implicit_cost() && factor < 2.0 { orbit.wasteful + 1 } else { 0 };
        integrator.stiffness == Stiffness::Assumed || orbit.wasteful < MOST_ROUNDS / 2 || self.hand_back(orbit, false)
    }

    fn slowness(&self, _: &Orbit, _: usize) -> Option<String> {
        None
    }
}
