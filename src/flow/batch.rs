//! `flow_all`: the ends of many orbits.

use std::ops::Range;

use super::varied::may_be_states;
use super::{FlowOptions, Integrator, Outcome, Shot, Stopper, Stops, stochastic};
use crate::model::Model;
use crate::model::period::check_start;
use crate::numerics::array::Array;
use crate::support::check;
use crate::support::error::{Error, Result};
use crate::support::monitor::{Task, par_map};
use crate::support::text::counted;

/// Where, when and why one orbit of [`Model::flow_all_details`] ended.
#[derive(Clone, Debug)]
pub struct OrbitEnd {
    pub(super) end: Vec<f64>,
    pub(super) time: f64,
    pub(super) outcome: Outcome,
    pub(super) stop: Option<usize>,
    pub(super) reason: Option<Box<Error>>,
}

impl OrbitEnd {
    fn of<W>(mut shot: Shot<W>, dim: usize, stop: Option<usize>) -> Self {
        shot.state.truncate(dim);
        Self {
            stop,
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
        /// The index of the section or the inequality of `stop` that it reached, for [`crate::Stop::name`].
        stop: copy Option<usize>;
    }

    /// The last state, unless the orbit is singular.
    pub fn into_state(self) -> Result<Vec<f64>> {
        self.reason.map_or(Ok(self.end), |reason| Err(*reason))
    }

    /// Why a singular orbit could not be followed further.
    pub fn reason(&self) -> Option<&Error> {
        self.reason.as_deref()
    }
}

/// Orbits that are held in memory with their event handlers at once, and after which progress is shown.
const BLOCK: usize = 1 << 16;

/// What differs from one orbit of [`Model::flow_each`] to the next, besides its state.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct PerOrbit {
    params: Vec<(String, Vec<f64>)>,
    starts: Option<Vec<f64>>,
}

impl PerOrbit {
    /// A value of a parameter for each orbit.
    pub fn param(mut self, name: &str, values: Vec<f64>) -> Self {
        self.params.push((name.into(), values));
        self
    }

    /// The time at which each starts.
    pub fn starts(self, starts: Vec<f64>) -> Self {
        Self { starts: Some(starts), ..self }
    }

    fn model_of(&self, model: &Model, orbit: usize) -> Result<Model> {
        model.vary(self.params.iter().map(|(name, values)| (name, values[orbit]))).map_err(about(orbit))
    }

    /// Checks the values, and gives the indices of the parameters.
    fn checked(&self, model: &Model, count: usize, duration: f64) -> Result<Vec<usize>> {
        let varied = self.params.iter().map(|param| model.param_index(&param.0)).collect::<Result<_>>()?;
        let params = self.params.iter().map(|(name, values)| (format!("`params.{name}`"), values));
        for (what, values) in params.chain(self.starts.iter().map(|starts| ("`start`".into(), starts))) {
            if values.len() != count {
                let (given, states) = (counted(values.len(), "value"), counted(count, "state"));
                return Err(Error::input(format!("{what} has {given} for {states}, and needs one for each")));
            }
            check::all_finite(&what, values)?;
            // What a model asks of a parameter, such as a positive mass, is a range.
            let by_value = |&a: &usize, &b: &usize| values[a].total_cmp(&values[b]);
            for orbit in (0..count).min_by(by_value).into_iter().chain((0..count).max_by(by_value)) {
                let own = self.model_of(model, orbit)?;
                self.starts.iter().try_for_each(|starts| check_start(&own, starts[orbit], duration))?;
            }
        }
        Ok(varied)
    }
}

fn about(index: usize) -> impl Fn(Error) -> Error {
    move |error| error.context(format!("state {index}"))
}

/// Neighbours that share their parameters and their start run together.
fn with_noise(
    model: &Model,
    states: &[&[f64]],
    (duration, options, each): (f64, &FlowOptions, &PerOrbit),
) -> Result<Vec<OrbitEnd>> {
    let (orbits, columns) =
        (Vec::from_iter(0..states.len()), || each.params.iter().map(|own| &own.1).chain(&each.starts));
    let run = |orbits: &[usize]| {
        let (first, states) = (orbits[0], &states[orbits[0]..][..orbits.len()]);
        let own = if each.params.is_empty() { model.clone() } else { each.model_of(model, first)? };
        let start = each.starts.as_ref().map(|starts| starts[first]).or(options.start);
        let options =
            FlowOptions { start, first: Some(options.first.unwrap_or(0).wrapping_add(first)), ..options.clone() };
        if own.is_noisy() {
            stochastic::ends(&own, states, duration, &options)
        } else {
            own.flow_all_details(states, duration, &options)
        }
    };
    Ok(par_map(orbits.chunk_by(|&a, &b| columns().all(|own| own[a] == own[b])), run)?.into_iter().flatten().collect())
}

/// Hands the end of each orbit to `keep`.
fn follow_all<'a, T>(
    model: &Model,
    (count, state): (usize, &(dyn Fn(usize) -> &'a [f64] + Sync)),
    (duration, options, each): (f64, &FlowOptions, &PerOrbit),
    mut keep: impl FnMut(OrbitEnd) -> Result<T>,
) -> Result<Vec<T>> {
    let varied = each.checked(model, count, duration)?;
    let (stop, dim) = (options.checked(model, duration, &varied)?, model.dim());
    if options.stm {
        return Err(Error::input("`flow_all` gives no transition matrices").with_hint("use `flow` with `stm`"));
    }
    for index in 0..count {
        model.check_state(state(index)).map_err(about(index))?;
    }
    if model.is_noisy() || !model.definition().noise.is_empty() && !varied.is_empty() {
        let states: Vec<&[f64]> = (0..count).map(state).collect();
        let ends = with_noise(model, &states, (duration, options, each))?;
        return ends.into_iter().enumerate().map(|(index, end)| keep(end).map_err(about(index))).collect();
    }
    log::info!("flow_all: {} orbits by the method {:?}, to {:e}", count, options.method, options.tol);
    let start = |orbit: usize| each.starts.as_ref().map_or(options.start_time(), |starts| starts[orbit]);
    let run = |integrator: &Integrator, stop: &Option<Stops>, orbits: Range<usize>, carried: &[(String, Vec<f64>)]| {
        let state = |orbit: usize| state(orbit).iter().copied().chain(carried.iter().map(|own| own.1[orbit])).collect();
        let Some(stop) = stop else {
            let shots = orbits.map(|orbit| Shot::new(state(orbit), duration, ()).starting_at(start(orbit)));
            return Ok(integrator.run(shots)?.into_iter().map(|shot| OrbitEnd::of(shot, dim, None)).collect());
        };
        let shot =
            |orbit| Shot::new(state(orbit), duration, Stopper::new(stop, start(orbit))).starting_at(start(orbit));
        let end = |mut shot: Shot<Stopper>| {
            let met = shot.handler.met.inspect(|&part| stop.snap(part, &mut shot.state));
            OrbitEnd::of(shot, dim, met)
        };
        Ok::<Vec<OrbitEnd>, Error>(integrator.run(orbits.map(shot))?.into_iter().map(end).collect())
    };
    let alone = |orbit: usize| {
        let own = each.model_of(model, orbit)?;
        run(&options.integrator(&own, false)?, &options.checked(&own, duration, &[])?, orbit..orbit + 1, &[])
    };
    let shared = match varied.is_empty() {
        true => Some(options.integrator(model, false)?),
        false => (!options.method.is_pair() && may_be_states(model, &varied))
            .then(|| options.applied(Integrator::varying(model, &varied, options.tol), model)),
    };
    let (mut kept, task) = (Vec::with_capacity(count), Task::start("flow_all"));
    for block in (0..count).step_by(BLOCK).map(|first| first..count.min(first + BLOCK)) {
        let ends = match &shared {
            Some(integrator) => run(integrator, &stop, block, &each.params)?,
            None => par_map(block, alone)?.concat(),
        };
        for orbit in ends {
            kept.push(keep(orbit).map_err(about(kept.len()))?);
        }
        task.reached(kept.len() as f64 / count as f64);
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
        follow_all(
            self,
            (states.len(), &|orbit| states[orbit].as_ref()),
            (duration, options, &PerOrbit::default()),
            OrbitEnd::into_state,
        )
    }

    /// The ends alone, as the rows of one array. `state` gives each of so many starts.
    pub(crate) fn ends_in_rows<'a>(
        &self,
        (count, state): (usize, &(dyn Fn(usize) -> &'a [f64] + Sync)),
        duration: f64,
        options: &FlowOptions,
        each: &PerOrbit,
    ) -> Result<Array> {
        let mut ends = Vec::with_capacity((0..count).map(|orbit| state(orbit).len()).sum());
        let keep = |orbit: OrbitEnd| orbit.into_state().map(|end| ends.extend(end));
        follow_all(self, (count, state), (duration, options, each), keep)?;
        Array::new(vec![count, self.dim()], ends)
    }

    /// As [`Self::flow_all`], with the time and the outcome of each orbit. A singular orbit fails nothing else.
    pub fn flow_all_details(
        &self,
        states: &[impl AsRef<[f64]> + Sync],
        duration: f64,
        options: &FlowOptions,
    ) -> Result<Vec<OrbitEnd>> {
        self.flow_each(states, duration, options, &PerOrbit::default())
    }

    /// As [`Self::flow_all_details`], where each orbit has parameters or a start of its own. They still share the lanes.
    ///
    /// ```
    /// # use saddlepass::*;
    /// let spring = Model::mechanical(["x"], "k*x^2/2").param("k", 1.0).build()?;
    /// let each = PerOrbit::default().param("k", vec![1.0, 4.0]);
    /// let ends = spring.flow_each(&[[1.0, 0.0]; 2], 1.0, &FlowOptions::default(), &each)?;
    /// assert!((ends[1].end()[0] - 2f64.cos()).abs() < 1e-11);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn flow_each(
        &self,
        states: &[impl AsRef<[f64]> + Sync],
        duration: f64,
        options: &FlowOptions,
        each: &PerOrbit,
    ) -> Result<Vec<OrbitEnd>> {
        follow_all(self, (states.len(), &|orbit| states[orbit].as_ref()), (duration, options, each), Ok)
    }
}
