//! Runs many orbits through the lanes, on all cores. A lane is refilled when its orbit ends.

use std::sync::Arc;

use super::failure::Failure;
use super::integrator::Integrator;
use super::lane::{LaneState, Next};
use super::shot::{EventHandler, Shot};
use crate::flow::compile::program::{Position, Program};
use crate::flow::taylor::kernel::Lanes;
use crate::support::error::Result;
use crate::support::monitor::{checkpoint, count_steps, par_map};

/// The fewest orbits in a task, the fewest inside other parallel work, and the most. Each task ends with idle lanes,
/// so small ones waste time, and large ones leave threads idle.
const ORBITS_PER_TASK: [usize; 3] = [16, 256, 512];
/// Steps between two looks for an interrupt or an overlong orbit.
const ROUNDS_PER_CHECK: usize = 64;

impl Integrator {
    pub fn run<W: EventHandler>(&self, shots: impl IntoIterator<Item = Shot<W>>) -> Result<Vec<Shot<W>>> {
        let mut shots: Vec<Shot<W>> = shots.into_iter().collect();
        let threads = rayon::current_num_threads();
        let least = if rayon::current_thread_index().is_some() { ORBITS_PER_TASK[1] } else { ORBITS_PER_TASK[0] };
        let chunk_len = if threads == 1 {
            shots.len().max(1)
        } else {
            shots.len().div_ceil(threads).clamp(least, ORBITS_PER_TASK[2])
        };
        par_map(shots.chunks_mut(chunk_len), |shots| self.run_in_lanes(shots))?;
        Ok(shots)
    }

    pub fn run_one<W: EventHandler>(&self, state: &[f64], duration: f64, handler: W) -> Result<Shot<W>> {
        self.run_shot(Shot::new(state.to_vec(), duration, handler))
    }

    pub fn run_shot<W: EventHandler>(&self, shot: Shot<W>) -> Result<Shot<W>> {
        let mut shots = [shot];
        self.run_in_lanes(&mut shots)?;
        let [shot] = shots;
        Ok(shot)
    }

    fn run_in_lanes<W: EventHandler>(&self, shots: &mut [Shot<W>]) -> Result<()> {
        let is_symmetric = |&index: &usize| self.program.could_break_symmetry(&shots[index].state, shots[index].start);
        let (symmetric, others): (Vec<usize>, _) = (0..shots.len()).partition(is_symmetric);
        if !symmetric.is_empty() {
            Self { program: self.program.as_typed(), ..*self }.run_chosen(shots, symmetric)?;
        }
        if others.is_empty() { Ok(()) } else { self.run_chosen(shots, others) }
    }

    /// Orbits that start or end sliding change their program, and go on together with the others that did the same.
    fn run_chosen<W: EventHandler>(&self, shots: &mut [Shot<W>], chosen: Vec<usize>) -> Result<()> {
        let mut moved = Vec::new();
        self.run_program(&self.program, shots, &mut chosen.into_iter().map(Entry::Start), &mut moved)?;
        while let Some(program) = moved.first().map(|(_, position)| position.program.clone()) {
            let (group, rest): (Vec<_>, _) =
                moved.into_iter().partition(|(_, position)| Arc::ptr_eq(&position.program, &program));
            moved = rest;
            self.run_program(
                &program,
                shots,
                &mut group.into_iter().map(|(orbit, position)| Entry::Moved(orbit, position)),
                &mut moved,
            )?;
        }
        Ok(())
    }

    /// Puts an orbit into a lane, unless it ends at its start.
    #[inline]
    fn enter<W>(&self, entry: Entry, shots: &mut [Shot<W>], lanes: &mut Lanes, lane: usize) -> Option<LaneState> {
        let orbit = match entry {
            Entry::Moved(orbit, position) => {
                lanes.set_position(lane, &position);
                orbit
            }
            Entry::Start(index) => {
                let shot = Some(&mut shots[index]).filter(|shot| shot.duration != 0.0)?;
                let orbit = LaneState::new(index, shot);
                lanes.set_state(lane, &shot.state);
                lanes.set_clock(lane, shot.start);
                lanes.set_held(lane, &self.program.held);
                if lanes.has_switches {
                    let state = lanes.position(lane).state;
                    let position = Position::start(state, &orbit.moment(self));
                    lanes.set_position(
                        lane,
                        &position.map_err(|error| shot.fail(0.0, &[], Failure::Refused(error))).ok()?,
                    );
                }
                orbit
            }
        };
        lanes.unit[lane] = orbit.unit;
        Some(orbit)
    }

    fn run_program<W: EventHandler>(
        &self,
        program: &Arc<Program>,
        shots: &mut [Shot<W>],
        waiting: &mut dyn ExactSizeIterator<Item = Entry>,
        moved: &mut Vec<(LaneState, Position)>,
    ) -> Result<()> {
        let mut lanes = Lanes::new(program, self.arch, (self.tol, self.order), waiting.len());
        let mut orbits: Vec<Option<LaneState>> = vec![None; lanes.count];
        let (mut busy, mut steps) = (0, 0);
        for round in 0usize.. {
            while busy < lanes.count
                && let Some(entry) = waiting.next()
                && let Some(lane) = orbits.iter().position(Option::is_none)
            {
                orbits[lane] = self.enter(entry, shots, &mut lanes, lane);
                busy += usize::from(orbits[lane].is_some());
            }
            if busy == 0 {
                break;
            }
            if round % ROUNDS_PER_CHECK == 0 {
                checkpoint()?;
                for (lane, orbit) in orbits.iter().enumerate() {
                    orbit.as_ref().map_or(Ok(()), |orbit| orbit.check_length(&lanes, lane, &shots[orbit.shot]))?;
                }
            }
            lanes.expand();
            for (lane, orbit) in orbits.iter_mut().enumerate() {
                lanes.stride[lane] = orbit.as_mut().map_or(0.0, |orbit| orbit.plan(&lanes, lane, self.max_step));
            }
            if !lanes.guards.is_empty() {
                lanes.test_guards();
                for (lane, orbit) in orbits.iter_mut().enumerate() {
                    orbit.iter_mut().for_each(|orbit| orbit.heed_guards(&mut lanes, lane));
                }
            }
            lanes.advance(W::NEEDS_STEPS);
            steps += busy as u64;
            for (lane, place) in orbits.iter_mut().enumerate() {
                let Some(orbit) = place else { continue };
                match orbit.settle(self, &mut lanes, lane, &mut shots[orbit.shot]) {
                    Next::Stays => continue,
                    Next::Ends => {}
                    Next::Moves(position) => moved.push((*orbit, *position)),
                }
                (*place, lanes.unit[lane]) = (None, 0.0);
                busy -= 1;
            }
        }
        count_steps(steps);
        Ok(())
    }
}

/// An orbit that waits for a lane.
enum Entry {
    /// The shot of this index, from its start.
    Start(usize),
    Moved(LaneState, Position),
}
