//! `flow` and `flow_all` of a noisy model.

use super::ensemble::{Arrival, Ensemble, Glance};
use super::pace::Pace;
use super::random::key;
use super::scheme::{Course, Scheme};
use super::tile::TILE;
use crate::flow::{FlowMethod, FlowOptions, OrbitEnd, Outcome};
use crate::model::Model;
use crate::numerics::rounding::NEGLIGIBLE_PART;
use crate::support::error::{Error, Result};
use crate::support::monitor::{Task, par_map};
use crate::support::text::{number, rounded};
use crate::support::{check, limits};

/// The step times the fastest rate. Variances are then right to about half a per cent.
const REACH: f64 = 0.125;
/// The trial orbits from each start.
const COPIES: usize = 2;
/// The orbits that one thread takes at a time.
const ORBITS_PER_TASK: usize = 4 * TILE;
/// The operations of an orbit after which progress is shown.
const WORK_PER_LEG: f64 = 1e7;

fn checked(model: &Model, duration: f64, options: &FlowOptions) -> Result<Course> {
    if options.stm || options.method != FlowMethod::Auto {
        let name = if options.stm { "stm" } else { "method" };
        return Err(Error::input(format!("`{name}` has no meaning for a noisy model"))
            .with_hint("`model.noiseless` is the model without its noise"));
    } else if duration < 0.0 {
        return Err(Error::input(format!("the time is {}, and a noisy orbit runs only forward", number(duration))));
    }
    options.step.map(|step| check::positive("`step`", step)).transpose()?;
    Course::new(model, options.stop.as_ref(), options.start_time())
}

/// The number of steps of the orbit from each state.
fn counts(course: &Course, states: &[&[f64]], duration: f64, options: &FlowOptions) -> Result<Vec<f64>> {
    let runs: Vec<&[&[f64]]> = states.chunk_by(|a, b| a == b).collect();
    let steps = match options.step {
        None if duration > 0.0 => Pace { course, reach: REACH, copies: COPIES, time: duration }
            .steps(&runs.iter().map(|run| run[0]).collect::<Vec<_>>())?,
        given => vec![given.unwrap_or(1.0); runs.len()],
    };
    let count = |step: f64| (duration / step.min(options.max_step.unwrap_or(step)) * (1.0 - NEGLIGIBLE_PART)).ceil();
    Ok(runs.iter().zip(steps).flat_map(|(run, step)| std::iter::repeat_n(count(step), run.len())).collect())
}

fn stream(options: &FlowOptions, orbit: usize) -> u64 {
    key(options.seed.unwrap_or(0) as u64, options.first.unwrap_or(0).wrapping_add(orbit) as u64)
}

impl Scheme<'_> {
    fn end(&self, mut arrival: Arrival, start: &[f64]) -> OrbitEnd {
        let reason = arrival.part.is_none().then(|| self.course.loss(&arrival, start, self.step).into());
        arrival.state.truncate(start.len());
        arrival.part.into_iter().for_each(|part| self.course.stops().snap(part, &mut arrival.state));
        let outcome = if reason.is_some() { Outcome::Singular } else { Outcome::Stopped };
        OrbitEnd { end: arrival.state, time: self.course.start + arrival.time, outcome, stop: arrival.part, reason }
    }
}

/// The end of an orbit that takes no step, if it takes none.
fn at_once(course: &Course, state: &[f64], duration: f64) -> Option<OrbitEnd> {
    let stop = course.stops().holding(state, course.start);
    let outcome = if stop.is_some() { Outcome::Stopped } else { Outcome::Finished };
    (stop.is_some() || duration == 0.0).then(|| OrbitEnd {
        end: state.to_vec(),
        time: course.start,
        outcome,
        stop,
        reason: None,
    })
}

pub fn ends(model: &Model, states: &[&[f64]], duration: f64, options: &FlowOptions) -> Result<Vec<OrbitEnd>> {
    let (course, task) = (checked(model, duration, options)?, Task::start("flow_all"));
    let counts = counts(&course, states, duration, options)?;
    let mut ends: Vec<Option<OrbitEnd>> = states.iter().map(|state| at_once(&course, state, duration)).collect();
    let mut open: Vec<usize> = (0..states.len()).filter(|&orbit| ends[orbit].is_none()).collect();
    open.sort_by(|&a, &b| counts[a].total_cmp(&counts[b]));
    let mut done = 0.0;
    for group in open.chunk_by(|&a, &b| counts[a] == counts[b]) {
        let (count, size) =
            (counts[group[0]], group.len().div_ceil(crate::support::monitor::threads()).next_multiple_of(TILE));
        let scheme = Scheme::new(&course, duration / count);
        // Orbits that have a stop may all end long before their time.
        let sure = if options.stop.is_some() { count.min(limits::STEPS as f64) } else { count };
        scheme.check_work(sure * group.len().next_multiple_of(TILE) as f64, "take fewer orbits, or a shorter time")?;
        log::info!("flow_all: {} noisy orbits in steps of {:e}", group.len(), scheme.step);
        for batch in group
            .chunks(crate::support::monitor::threads() * ORBITS_PER_TASK * if course.seas.is_empty() { 16 } else { 1 })
        {
            let fresh = |orbits: &[usize]| {
                let mut ensemble =
                    Ensemble::new(&course, orbits.iter().map(|&orbit| (states[orbit], stream(options, orbit))));
                ensemble.keeps_ends = true;
                (ensemble, Vec::new())
            };
            let tasks = || batch.chunks(size.min(ORBITS_PER_TASK));
            let (mut parts, mut reached): (Vec<_>, f64) = (tasks().map(fresh).collect(), 0.0);
            while reached < count && parts.iter().any(|part| part.0.len() > 0) {
                reached = count.min(reached + (WORK_PER_LEG / scheme.work(parts.len() as f64)).ceil());
                par_map(&mut parts, |(ensemble, arrivals)| ensemble.run(&scheme, reached as u64, arrivals))?;
                task.reached((done + batch.len() as f64 * reached / count) / open.len() as f64);
            }
            for (orbits, (ensemble, arrivals)) in tasks().zip(parts) {
                for (orbit, mut end) in ensemble.states() {
                    end.truncate(model.dim());
                    ends[orbits[orbit]] = Some(OrbitEnd {
                        end,
                        time: course.start + duration,
                        outcome: Outcome::Finished,
                        stop: None,
                        reason: None,
                    });
                }
                arrivals
                    .into_iter()
                    .map(|own| (orbits[own.orbit], own))
                    .for_each(|(orbit, own)| ends[orbit] = Some(scheme.end(own, states[orbit])));
            }
            done += batch.len() as f64;
        }
    }
    Ok(ends.into_iter().flatten().collect())
}

/// The time and the state after each step.
pub fn trajectory(model: &Model, state: &[f64], duration: f64, options: &FlowOptions) -> Result<Vec<(f64, Vec<f64>)>> {
    let course = checked(model, duration, options)?;
    let mut samples = vec![(course.start, state.to_vec())];
    if at_once(&course, state, duration).is_some() {
        return Ok(samples);
    }
    let (count, most) = (counts(&course, &[state], duration, options)?[0], limits::STORED_NUMBERS / (state.len() + 6));
    let (scheme, mut arrivals) = (Scheme::new(&course, duration / count), Vec::new());
    let mut ensemble = Ensemble::new(&course, [(state, stream(options, 0))]);
    ensemble.keeps_ends = true;
    while (ensemble.steps as f64) < count && arrivals.is_empty() {
        if samples.len() > most || options.stop.is_none() && count > most as f64 {
            return Err(Error::input(format!(
                "in steps of {} the trajectory would hold more than the limit of {} numbers",
                rounded(scheme.step, 2),
                limits::STORED_NUMBERS
            ))
            .with_hint("take a shorter time, or use `flow_all`, which keeps only the end"));
        }
        let mut keep = |glance: Glance| {
            let time = course.start + duration * (samples.len() as f64 / count);
            samples.push((time, (0..state.len()).map(|own| glance.states[1][own].0[0]).collect()));
        };
        let leg = (count - ensemble.steps as f64).min((WORK_PER_LEG / scheme.work(TILE as f64)).ceil());
        ensemble.advance(&scheme, leg as u64, &mut arrivals, Some(&mut keep))?;
    }
    if let Some(end) = arrivals.pop().map(|arrival| scheme.end(arrival, state)) {
        samples.pop();
        samples.push((end.time, end.into_state()?));
    }
    Ok(samples)
}
