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
    /// The orbits that it hands back.
    returned: &'a mut Vec<Handover>,
}

pub struct Orbit {
    at: Handover,
    span: f64,
    /// The polynomials of the last step, and its length.
    last: Option<(Vec<Vec<f64>>, f64)>,
    /// The direction and the rate of the fastest mode.
    fastest: (Vec<f64>, f64),
    taken: usize,
    /// Steps in a row that were refused, and that were not worth their cost.
    refused: usize,
    wasteful: usize,
}

impl<'a> Radau<'a> {
    pub fn new(integrator: &'a Integrator, returned: &'a mut Vec<Handover>) -> Result<Self> {
        let (program, equations) = (&integrator.program, Collocation::new(&integrator.program, integrator.tol)?);
        let dim = program.dim() - usize::from(program.has_clock);
        Ok(Self { integrator, dense: Dense::new(1, dim, equations.tableau.nodes.len(), [dim; 2]), equations, returned })
    }

    /// Solves a step, and gives its polynomials and its end.
    fn attempt(&mut self, orbit: &mut Orbit, span: f64) -> Option<(Vec<Vec<f64>>, Vec<f64>)> {
        let (equations, state, time) = (&mut self.equations, &orbit.at.state, orbit.at.course.now());
        let is_new = equations.is_stale && !equations.is_fresh;
        if is_new {
            equations.linearize(state, time);
        }
        for (node, changes) in equations.tableau.nodes.iter().zip(equations.changes.chunks_exact_mut(state.len())) {
            for (i, change) in changes.iter_mut().enumerate() {
                let at = |(polynomials, length): &(Vec<Vec<f64>>, f64)| {
                    polynomials[i].iter().rev().fold(0.0, |sum, term| sum * (1.0 + node * span / length) + term)
                        - state[i]
                };
                *change = orbit.last.as_ref().map_or(0.0, at);
            }
        }
        let is_solved = equations.solve(state, time, span);
        if is_new || orbit.taken < MOST_SQUARINGS {
            orbit.fastest.1 = equations.fastest_rate(&mut orbit.fastest.0);
        }
        let (dim, changes) = (state.len(), &equations.changes);
        let polynomial = |i: usize| equations.tableau.polynomial(state[i], changes[i..].iter().step_by(dim).copied());
        is_solved.then(|| {
            (
                (0..dim).map(polynomial).collect(),
                (0..dim).map(|i| state[i] + changes[changes.len() - dim + i]).collect(),
            )
        })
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
        Ok(Some(Orbit { at, span, last: None, fastest: (Vec::new(), 0.0), taken: 0, refused: 0, wasteful: 0 }))
    }

    fn advance(&mut self, _: &mut [Option<Orbit>], _: bool) {}

    fn settle<W: EventHandler>(&mut self, orbit: &mut Orbit, lane: usize, shot: &mut Shot<W>) -> bool {
        let (integrator, course) = (self.integrator, orbit.at.course);
        let length = orbit.span.abs().min(integrator.max_step);
        let is_last = length >= course.remaining().abs();
        let span = if is_last { course.remaining() } else { length.copysign(orbit.span) };
        let Some((polynomials, end)) = self.attempt(orbit, span) else {
            return self.refuse(orbit, if self.equations.is_fresh { 0.5 * span } else { span });
        };
        self.dense.set_step(lane, span, &polynomials, &end);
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
        (orbit.at.state, orbit.last, orbit.taken, orbit.refused) = (end, Some((polynomials, span)), orbit.taken + 1, 0);
        // New factors are worth a new Jacobian.
        (self.equations.is_fresh, self.equations.is_stale) = (false, self.equations.is_stale || orbit.span != span);
        orbit.wasteful = if in_series < integrator.implicit_cost() && factor < 2.0 { orbit.wasteful + 1 } else { 0 };
        integrator.stiffness == Stiffness::Assumed || orbit.wasteful < MOST_ROUNDS / 2 || self.hand_back(orbit, false)
    }

    fn slowness(&self, _: &Orbit, _: usize) -> Option<String> {
        None
    }
}
