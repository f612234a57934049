//! The Taylor method as a stepper, and the choice of the program that each orbit needs.

use std::sync::Arc;

use super::kernel::Lanes;
use super::lane::{LaneState, Next};
use crate::flow::compile::program::Position;
use crate::flow::implicit::stepper::Radau;
use crate::flow::stepping::course::Course;
use crate::flow::stepping::failure::Failure;
use crate::flow::stepping::handover::{Handover, Stiffness};
use crate::flow::stepping::stepper::Stepper;
use crate::flow::{EventHandler, Integrator, Shot};
use crate::numerics::search::MOST_SQUARINGS;
use crate::support::error::Result;

/// Orbits that have started or ended sliding, and so go on in another program.
type Moved = Vec<(LaneState, Position)>;

enum Entry {
    /// The shot of this index, from its start.
    Start(usize),
    Moved(LaneState, Position),
    /// From the implicit method.
    Returned(Handover),
}

struct Taylor<'a> {
    integrator: &'a Integrator,
    lanes: Lanes<'a>,
    moved: &'a mut Moved,
    stiff: &'a mut Vec<Handover>,
}

impl Integrator {
    pub(in crate::flow) fn run_by_series<W: EventHandler>(&self, shots: &mut [Shot<W>]) -> Result<()> {
        let is_symmetric = |&index: &usize| self.program.could_break_symmetry(&shots[index].state, shots[index].start);
        let (symmetric, others): (Vec<usize>, _) = (0..shots.len()).partition(is_symmetric);
        if !symmetric.is_empty() {
            Self { program: self.program.as_typed(), explicit: None, ..*self }.run_chosen(shots, symmetric)?;
        }
        if others.is_empty() { Ok(()) } else { self.run_chosen(shots, others) }
    }

    /// Orbits that change their program or their method go on together with the others that did the same.
    fn run_chosen<W: EventHandler>(&self, shots: &mut [Shot<W>], chosen: Vec<usize>) -> Result<()> {
        let (mut moved, mut stiff) = (Moved::new(), Vec::new());
        let (mut program, mut waiting) =
            (self.program.clone(), chosen.into_iter().map(Entry::Start).collect::<Vec<_>>());
        while !waiting.is_empty() {
            let lanes = Lanes::new(&program, self.arch, (self.tol, self.order), waiting.len());
            self.drive(
                &mut Taylor { integrator: self, lanes, moved: &mut moved, stiff: &mut stiff },
                &mut waiting.into_iter(),
                shots,
            )?;
            (program, waiting) = match moved.first().map(|(_, position)| position.program.clone()) {
                Some(next) => {
                    let group = moved.extract_if(.., |(_, position)| Arc::ptr_eq(&position.program, &next));
                    let group = group.map(|(orbit, position)| Entry::Moved(orbit, position)).collect();
                    (next, group)
                }
                None if stiff.is_empty() => break,
                None => {
                    let mut returned = Vec::new();
                    self.drive(&mut Radau::new(self, &mut returned)?, &mut stiff.drain(..), shots)?;
                    (self.program.clone(), returned.into_iter().map(Entry::Returned).collect())
                }
            };
        }
        Ok(())
    }
}

impl Taylor<'_> {
    /// Puts an orbit into a lane at a state, on the sides of the switches that it heads for.
    #[inline]
    fn place<W>(
        &mut self,
        orbit: LaneState,
        state: Option<&[f64]>,
        lane: usize,
        shot: &mut Shot<W>,
    ) -> Option<LaneState> {
        let lanes = &mut self.lanes;
        lanes.set_state(lane, state.unwrap_or(&shot.state));
        lanes.set_clock(lane, orbit.course.now());
        lanes.set_held(lane, &lanes.program.held);
        if lanes.has_switches {
            match Position::start(lanes.position(lane).state, &orbit.moment(self.integrator)) {
                Ok(position) => lanes.set_position(lane, &position),
                Err(error) => {
                    shot.fail(orbit.course.time, state.unwrap_or_default(), Failure::Refused(error));
                    return None;
                }
            }
        }
        Some(orbit)
    }
}

impl Stepper for Taylor<'_> {
    type Entry = Entry;
    type Orbit = LaneState;

    fn lanes(&self) -> usize {
        self.lanes.dense.count
    }

    #[inline(always)]
    fn course(orbit: &LaneState) -> &Course {
        &orbit.course
    }

    #[inline]
    fn enter<W>(&mut self, entry: Entry, lane: usize, shots: &mut [Shot<W>]) -> Result<Option<LaneState>> {
        let orbit = match entry {
            Entry::Moved(orbit, position) => {
                self.lanes.set_position(lane, &position);
                Some(orbit)
            }
            Entry::Start(index) if shots[index].duration == 0.0 => None,
            Entry::Start(index) => {
                let orbit = LaneState::new(
                    Course::new(index, &shots[index]),
                    shots[index].duration,
                    self.integrator.first_wait(),
                );
                self.place(orbit, None, lane, &mut shots[index])
            }
            Entry::Returned(Handover { course, state, unit, wait }) => {
                let wait =
                    if self.integrator.stiffness == Stiffness::Assumed { wait.min(MOST_SQUARINGS) } else { wait };
                self.place(LaneState::new(course, unit, wait), Some(&state), lane, &mut shots[course.shot])
            }
        };
        Ok(orbit.inspect(|orbit| self.lanes.dense.unit[lane] = orbit.unit))
    }

    #[inline]
    fn advance(&mut self, orbits: &mut [Option<LaneState>], is_watched: bool) {
        let (lanes, max_step) = (&mut self.lanes, self.integrator.max_step);
        lanes.expand();
        for (lane, orbit) in orbits.iter_mut().enumerate() {
            lanes.dense.stride[lane] = orbit.as_mut().map_or(0.0, |orbit| orbit.plan(lanes, lane, max_step));
        }
        if !lanes.guards.is_empty() {
            lanes.test_guards();
            for (lane, orbit) in orbits.iter_mut().enumerate() {
                orbit.iter_mut().for_each(|orbit| orbit.heed_guards(lanes, lane));
            }
        }
        lanes.advance(is_watched);
    }

    #[inline(always)]
    fn settle<W: EventHandler>(&mut self, orbit: &mut LaneState, lane: usize, shot: &mut Shot<W>) -> bool {
        match orbit.settle(self.integrator, &mut self.lanes, lane, shot) {
            Next::Stays if orbit.course.steps < orbit.due => return true,
            Next::Stays => match orbit.handed_over(self.integrator, &self.lanes, lane) {
                Some(handover) => self.stiff.push(handover),
                None => return true,
            },
            Next::Ends => {}
            Next::Moves(position) => self.moved.push((*orbit, *position)),
        }
        self.lanes.dense.unit[lane] = 0.0;
        false
    }

    fn slowness(&self, orbit: &LaneState, lane: usize) -> Option<String> {
        orbit.slowness(&self.lanes, lane)
    }
}
