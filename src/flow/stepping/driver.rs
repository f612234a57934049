//! Runs many orbits through the lanes, on all cores. A lane is refilled when its orbit ends.

use super::integrator::Integrator;
use super::shot::{EventHandler, Shot};
use super::stepper::Stepper;
use crate::flow::explicit::Explicit;
use crate::numerics::search::GLANCE_POINTS;
use crate::support::error::Result;
use crate::support::monitor::{checkpoint, count_steps, par_map};

/// The fewest orbits in a task, the fewest inside other parallel work, and the most. Each task ends with idle lanes,
/// so small ones waste time, and large ones leave threads idle.
const ORBITS_PER_TASK: [usize; 3] = [16, 256, 512];
/// The lanes of the widest vector.
const VECTOR: usize = 8;
/// Steps between two looks for an interrupt or an overlong orbit, unless the program is large.
const ROUNDS_PER_CHECK: usize = 64;

impl Integrator {
    pub fn run<W: EventHandler>(&self, shots: impl IntoIterator<Item = Shot<W>>) -> Result<Vec<Shot<W>>> {
        let mut shots: Vec<Shot<W>> = shots.into_iter().collect();
        let threads = crate::support::monitor::threads();
        let least = if rayon::current_thread_index().is_some() { ORBITS_PER_TASK[1] } else { ORBITS_PER_TASK[0] };
        // A large model runs in one vector, and its orbits are long enough to be shared out finely.
        let [least, most] = if self.program.is_large() { [VECTOR, GLANCE_POINTS] } else { [least, ORBITS_PER_TASK[2]] };
        let chunk_len = if threads == 1 {
            shots.len().max(1)
        } else {
            shots.len().div_ceil(threads).next_multiple_of(if least == VECTOR { VECTOR } else { 1 }).clamp(least, most)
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
        match &self.explicit {
            Some((pair, model)) => self.drive(&mut Explicit::new(self, *pair, model)?, &mut (0..shots.len()), shots),
            None => self.run_by_series(shots),
        }
    }

    pub(in crate::flow) fn drive<S: Stepper, W: EventHandler>(
        &self,
        stepper: &mut S,
        waiting: &mut dyn Iterator<Item = S::Entry>,
        shots: &mut [Shot<W>],
    ) -> Result<()> {
        let mut orbits: Vec<Option<S::Orbit>> = (0..stepper.lanes()).map(|_| None).collect();
        let (mut busy, mut steps, is_large) = (0, 0, self.program.is_large());
        for round in 0usize.. {
            while busy < orbits.len()
                && let Some(entry) = waiting.next()
                && let Some(lane) = orbits.iter().position(Option::is_none)
            {
                orbits[lane] = stepper.enter(entry, lane, shots)?;
                busy += usize::from(orbits[lane].is_some());
            }
            if busy == 0 {
                break;
            }
            if round % ROUNDS_PER_CHECK == 0 || is_large {
                checkpoint()?;
                for (lane, orbit) in orbits.iter().enumerate().filter_map(|(lane, own)| Some((lane, own.as_ref()?))) {
                    let (course, dim) = (S::course(orbit), self.program.source.field.len());
                    course.check_length(&shots[course.shot], dim, || stepper.slowness(orbit, lane))?;
                }
            }
            stepper.advance(&mut orbits, W::NEEDS_STEPS);
            steps += busy as u64;
            for (lane, place) in orbits.iter_mut().enumerate() {
                let Some(orbit) = place else { continue };
                let shot = &mut shots[S::course(orbit).shot];
                if !stepper.settle(orbit, lane, shot) {
                    *place = None;
                    busy -= 1;
                }
            }
        }
        count_steps(steps);
        Ok(())
    }
}
