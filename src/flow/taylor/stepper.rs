//! The Taylor method as a stepper, and the choice of the program that each orbit needs.

use std::sync::Arc;

use super::kernel::Lanes;
use super::lane::{LaneState, Next};
use crate::flow::compile::program::{Position, Program};
use crate::flow::stepping::course::Course;
use crate::flow::stepping::failure::Failure;
use crate::flow::stepping::stepper::Stepper;
use crate::flow::{EventHandler, Integrator, Shot};
use crate::support::error::Result;

/// Orbits that have started or ended sliding, and so go on in another program.
type Moved = Vec<(LaneState, Position)>;

enum Entry {
    /// The shot of this index, from its start.
    Start(usize),
    Moved(LaneState, Position),
}

struct Taylor<'a> {
    integrator: &'a Integrator,
    lanes: Lanes<'a>,
    moved: &'a mut Moved,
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

    /// Orbits that change their program go on together with the others that did the same.
    fn run_chosen<W: EventHandler>(&self, shots: &mut [Shot<W>], chosen: Vec<usize>) -> Result<()> {
        let mut moved = Moved::new();
        let mut run = |program: &Arc<Program>, waiting: &mut dyn Iterator<Item = Entry>, moved: &mut Moved| {
            let lanes = Lanes::new(program, self.arch, (self.tol, self.order), waiting.size_hint().0);
            self.drive(&mut Taylor { integrator: self, lanes, moved }, waiting, shots)
        };
        run(&self.program, &mut chosen.into_iter().map(Entry::Start), &mut moved)?;
        while let Some(program) = moved.first().map(|(_, position)| position.program.clone()) {
            let (group, rest): (Moved, _) =
                moved.into_iter().partition(|(_, position)| Arc::ptr_eq(&position.program, &program));
            moved = rest;
            run(&program, &mut group.into_iter().map(|(orbit, position)| Entry::Moved(orbit, position)), &mut moved)?;
        }
        Ok(())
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
        let lanes = &mut self.lanes;
        let orbit = match entry {
            Entry::Moved(orbit, position) => {
                lanes.set_position(lane, &position);
                orbit
            }
            Entry::Start(index) if shots[index].duration == 0.0 => return Ok(None),
            Entry::Start(index) => {
                let (orbit, shot) = (LaneState::new(index, &shots[index]), &mut shots[index]);
                lanes.set_state(lane, &shot.state);
                lanes.set_clock(lane, shot.start);
                lanes.set_held(lane, &lanes.program.held);
                if lanes.has_switches {
                    match Position::start(lanes.position(lane).state, &orbit.moment(self.integrator)) {
                        Ok(position) => lanes.set_position(lane, &position),
                        Err(error) => {
                            shot.fail(0.0, &[], Failure::Refused(error));
                            return Ok(None);
                        }
                    }
                }
                orbit
            }
        };
        lanes.dense.unit[lane] = orbit.unit;
        Ok(Some(orbit))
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
            Next::Stays => return true,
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
