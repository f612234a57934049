//! The stroboscopic map: the states of orbits once in each period of the drive.

use super::{PoincareMap, PoincareOptions};
use crate::flow::{EventHandler, Integrator, Outcome, Shot, Step, Strobe};
use crate::model::Model;
use crate::model::period::require_period;
use crate::support::error::{Error, Result};
use crate::support::monitor::Task;

/// Orbits after which progress is shown.
const BLOCK: usize = 256;

struct Sampler(Strobe, Vec<Vec<f64>>);

impl EventHandler for Sampler {
    fn on_step(&mut self, step: &Step) -> Option<f64> {
        while let Some(theta) = self.0.next_within(step, 1.0) {
            self.1.push(step.state(theta));
        }
        None
    }

    fn may_stop(&self) -> bool {
        false
    }
}

impl Model {
    /// The states of orbits once in each period of the drive. The options give the `states`, and one that blows up has
    /// fewer `crossings`.
    pub fn stroboscopic_map(&self, options: &PoincareOptions) -> Result<PoincareMap> {
        self.require_noiseless("Poincaré maps")?;
        let period = require_period(&self.long_run()?.model, "maps without a section")?;
        if options.states.is_none() || options.energy.is_some() {
            return Err(Error::input(
                "without a section `poincare` takes `states`, and no `energy`, which a drive does not keep",
            ));
        }
        let (starts, task) = (options.checked(self)?, Task::start("poincare"));
        let (integrator, mut orbits) = (Integrator::new(self, options.tol)?.with_sliding(), Vec::new());
        let shot = |state: &Vec<f64>| {
            let sampler = Sampler(Strobe::new(period, period), Vec::new());
            Shot::new(state.clone(), options.crossings as f64 * period, sampler)
                .starting_at(options.start.unwrap_or(0.0))
        };
        for block in starts.chunks(BLOCK) {
            for shot in integrator.run(block.iter().map(shot))? {
                shot.check_known()?;
                let mut states = shot.handler.1;
                // Rounding decides whether the last step holds the last sample.
                states.truncate(options.crossings - 1);
                states.extend((shot.outcome == Outcome::Finished).then_some(shot.state));
                orbits.push(states.iter().map(|state| self.wrapped(state, &vec![0.0; state.len()])).collect());
            }
            task.reached(orbits.len() as f64 / starts.len() as f64);
        }
        Ok(PoincareMap { model: self.clone(), section: None, energy: None, starts, orbits })
    }
}

impl PoincareMap {
    /// The last state of an orbit that blows up is left out, since it would set the limits of the whole plot.
    pub(super) fn drawn_samples(&self) -> (Vec<Vec<f64>>, [usize; 2]) {
        let longest = self.orbits.iter().map(Vec::len).max().unwrap_or(0);
        let shown =
            |orbit: &'_ Vec<Vec<f64>>| orbit[..orbit.len().saturating_sub(usize::from(orbit.len() < longest))].to_vec();
        let second = if self.model.has_energy() { self.model.dof() } else { 1.min(self.model.dim() - 1) };
        (self.orbits.iter().flat_map(shown).collect(), [0, second])
    }
}
