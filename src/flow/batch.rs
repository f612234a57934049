//! `flow_all`: the ends of many orbits.

use super::{Crossing, FlowOptions, Outcome, Shot};
use crate::model::Model;
use crate::support::error::{Error, Result};
use crate::support::monitor::Task;

/// Where, when and why one orbit of [`Model::flow_all_details`] ended.
#[derive(Clone, Debug)]
pub struct OrbitEnd {
    end: Vec<f64>,
    time: f64,
    outcome: Outcome,
    reason: Option<Box<Error>>,
}

impl OrbitEnd {
    fn of<W>(shot: Shot<W>) -> Self {
        Self {
            reason: shot.check().err().map(Box::new),
            time: shot.start + shot.time,
            outcome: shot.outcome,
            end: shot.state,
        }
    }

    getters! {
        /// The last state. Of a singular orbit it is the last that was reached.
        end: & [f64];
        /// The time of that state.
        time: copy f64;
        /// Whether the orbit ran for its whole time, reached `stop`, or could not be followed further.
        outcome: copy Outcome;
    }

    /// Why a singular orbit could not be followed further.
    pub fn reason(&self) -> Option<&Error> {
        self.reason.as_deref()
    }
}

/// Orbits that are held in memory with their event handlers at once, and after which progress is shown.
const BLOCK: usize = 1 << 16;

fn flow_each<T>(
    model: &Model,
    states: &[impl AsRef<[f64]> + Sync],
    duration: f64,
    options: &FlowOptions,
    keep: impl Fn(OrbitEnd) -> Result<T>,
) -> Result<Vec<T>> {
    let stop = options.checked(model, duration)?;
    if options.stm {
        return Err(Error::input("`flow_all` gives no transition matrices").with_hint("use `flow` with `stm`"));
    }
    let about = |index: usize| move |error: Error| error.context(format!("state {index}"));
    for (index, state) in states.iter().enumerate() {
        model.check_state(state.as_ref()).map_err(about(index))?;
    }
    log::info!("flow_all: {} orbits by the method {:?}, to {:e}", states.len(), options.method, options.tol);
    let (integrator, task) = (options.integrator(model, false)?, Task::start("flow_all"));
    let (mut kept, time) = (Vec::with_capacity(states.len()), options.start_time());
    for block in states.chunks(BLOCK) {
        let starts = block.iter().map(AsRef::as_ref);
        let ends: Vec<OrbitEnd> = match &stop {
            None => {
                let shots = starts.map(|x| Shot::new(x.to_vec(), duration, ()).starting_at(time));
                integrator.run(shots)?.into_iter().map(OrbitEnd::of).collect()
            }
            Some(height) => {
                let shots = starts.map(|x| Shot::new(x.to_vec(), duration, Crossing::new(height)).starting_at(time));
                integrator.run(shots)?.into_iter().map(OrbitEnd::of).collect()
            }
        };
        for mut orbit in ends {
            stop.iter().filter(|_| orbit.outcome == Outcome::Stopped).for_each(|height| height.snap(&mut orbit.end));
            kept.push(keep(orbit).map_err(about(kept.len()))?);
        }
        task.reached(kept.len() as f64 / states.len() as f64);
    }
    Ok(kept)
}

impl Model {
    /// Where the orbit from each state ends, computed in lanes on all cores. One singular orbit is an error.
    ///
    /// ```
    /// # use saddlepass::*;
    /// let spring = Model::mechanical(["x"], "x^2/2").build()?;
    /// let ends = spring.flow_all(&[[1.0, 0.0], [2.0, 0.0]], std::f64::consts::PI, &FlowOptions::default())?;
    /// assert!((ends[1][0] + 2.0).abs() < 1e-11);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn flow_all(
        &self,
        states: &[impl AsRef<[f64]> + Sync],
        duration: f64,
        options: &FlowOptions,
    ) -> Result<Vec<Vec<f64>>> {
        flow_each(self, states, duration, options, |orbit| orbit.reason.map_or(Ok(orbit.end), |reason| Err(*reason)))
    }

    /// As [`Self::flow_all`], with the time and the outcome of each orbit. A singular orbit fails nothing else.
    pub fn flow_all_details(
        &self,
        states: &[impl AsRef<[f64]> + Sync],
        duration: f64,
        options: &FlowOptions,
    ) -> Result<Vec<OrbitEnd>> {
        flow_each(self, states, duration, options, Ok)
    }
}
