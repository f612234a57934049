//! The choice of the step, from the fastest rate and the roughest wall that a few trial orbits meet.
//!
//! It depends on an orbit's own start alone, and is a power of two, so that no other orbit of a batch can change it.

use std::collections::BTreeMap;

use nalgebra::DMatrix;

use super::ensemble::{Arrival, Ensemble};
use super::random::key;
use super::roughness::{Rough, Roughness};
use super::scheme::{Course, Scheme};
use crate::formula::Tape;
use crate::model::period::tones;
use crate::numerics::GENERIC_FRACTION;
use crate::numerics::search::{MOST_TRIES, OUT_OF_SCALE};
use crate::support::error::{Error, Result};
use crate::support::monitor::par_map;
use crate::support::text::{number, numbers};

/// A trial orbit is looked at so many times, after so many steps each.
const LOOKS: (usize, u64) = (16, 32);
/// A span of time has at least this many steps.
const FEWEST_STEPS: f64 = 32.0;
/// This part of the looks may meet a faster rate than the step is chosen for, by up to this factor. It is still stable there.
const OUTLIERS: (f64, f64) = (0.03, 8.0);
/// The times at which the field is compared for how fast it changes by itself.
const TRIED_TIMES: usize = 256;
/// An orbit runs away by itself if it ends within so many of the first rough steps, even once those are resolved, or have been
/// quartered so often.
const RUNAWAY_STEPS: f64 = 8.0;
const MOST_QUARTERINGS: usize = 5;
/// The factor by which the noise is raised to look for walls. Orbits then go some thirty kT up.
const HEAT: f64 = 3.0;
/// The starts that one thread tries together.
const STARTS_PER_TASK: usize = 256;

/// What the step is chosen for.
#[derive(Clone, Copy)]
pub struct Pace<'a> {
    pub course: &'a Course,
    /// The step times the fastest rate, at most.
    pub reach: f64,
    /// The trial orbits from each start.
    pub copies: usize,
    /// How long the orbits run, which may be infinite.
    pub time: f64,
}

/// About the largest magnitude of an eigenvalue, from the diagonals of powers, which no units change.
pub(super) fn radius(matrix: &DMatrix<f64>) -> f64 {
    let square = matrix * matrix;
    let fourth = &square * &square;
    let of_product = |a: &DMatrix<f64>, b: &DMatrix<f64>| {
        (0..a.nrows()).map(|i| a.row(i).tr_dot(&b.column(i)).abs()).fold(0.0, f64::max)
    };
    of_product(&square, &square).powf(0.25).max(of_product(&square, &fourth).powf(1.0 / 6.0))
}

struct Gauge<'a> {
    pace: Pace<'a>,
    /// The Jacobians of the drift, and of each column that has one.
    slopes: Vec<Tape>,
    /// The rates and the factors that depend on the time, and then their derivatives by it.
    timed: Tape,
}

/// What the trial orbits from one start have met, in units of their step.
#[derive(Clone, Default)]
struct Trial {
    rates: Vec<f64>,
    last: Vec<f64>,
    arrivals: Vec<f64>,
    has_lost: bool,
    /// When its first orbit ended, if it did.
    first_end: Option<f64>,
    rough: Option<Rough>,
}

/// The search for one start's step.
#[derive(Clone, Default)]
struct Choice {
    exponent: i32,
    has_shrunk: bool,
    is_settled: bool,
    /// What the last trial met. One orbit of the next starts just before that.
    rough: Option<Rough>,
    /// The trials in a row that were rough, and the exponent of the first.
    streak: (usize, i32),
    /// Whether the rough steps have turned out to be those of orbits that run away by themselves, and so do no harm.
    runs_away: bool,
}

impl Gauge<'_> {
    /// The fastest rate at a state, times a step.
    fn rate(&self, state: &[f64], time: f64, step: f64) -> f64 {
        let (sde, dim) = (&self.pace.course.sde, self.pace.course.sde.dim());
        let inputs = sde.inputs(state, time);
        let of = |tape: &Tape, factor: f64| radius(&(DMatrix::from_vec(dim, dim, tape.eval(&inputs)) * factor));
        let shaking: f64 = self.slopes[1..].iter().map(|tape| of(tape, step.sqrt()).powi(2)).sum();
        Some(of(&self.slopes[0], step).max(shaking)).filter(|own| own.is_finite()).unwrap_or(0.0)
    }

    /// The frequency at which the formulas change by themselves over a time.
    fn frequency(&self, state: &[f64], time: f64) -> f64 {
        let course = self.pace.course;
        let at = |k: usize| {
            self.timed.eval(&course.sde.inputs(state, course.start + time * (GENERIC_FRACTION * k as f64).fract()))
        };
        let samples: Vec<Vec<f64>> = (1..=if self.timed.cost() == 0 { 1 } else { TRIED_TIMES }).map(at).collect();
        let (count, mean) = (samples[0].len() / 2, |of: &dyn Fn(&[f64]) -> f64| {
            samples.iter().map(|own| of(own)).sum::<f64>() / TRIED_TIMES as f64
        });
        let ratio = |k: usize| {
            let middle = mean(&|own| own[k]);
            (mean(&|own| own[count + k].powi(2)) / mean(&|own| (own[k] - middle).powi(2))).sqrt()
        };
        (0..count).map(ratio).filter(|own| own.is_finite()).fold(0.0, f64::max)
    }

    fn trials(&self, starts: &[(&[f64], &Choice)], step: f64, heat: f64) -> Result<Vec<Trial>> {
        let Pace { course, copies, time, reach } = self.pace;
        let (scheme, mut arrivals) = (Scheme::probing(course, step, heat), Vec::<Arrival>::new());
        let orbit = |orbit: usize| {
            let ((start, choice), copy) = (starts[orbit / copies], orbit % copies);
            let onset = choice.rough.as_ref().map(|own| &own.onset[..]).filter(|own| copy == 0 && !own.is_empty());
            (onset.unwrap_or(start), key(u64::MAX, copy as u64))
        };
        let mut ensemble = Ensemble::new(course, (0..starts.len() * copies).map(orbit));
        let (mut trials, mut roughness) = (
            vec![Trial::default(); starts.len()],
            Roughness::new(ensemble.len(), course.sde.dim(), 0.5 * reach * reach),
        );
        let leg = ((time / step) as u64 / LOOKS.0 as u64).clamp(1, LOOKS.1);
        for look in 0..=LOOKS.0 {
            ensemble.advance(
                &scheme,
                if look > 0 { leg } else { 0 },
                &mut arrivals,
                Some(&mut |glance| roughness.note(&scheme, &glance)),
            )?;
            for (orbit, state) in ensemble.states().filter(|_| heat == 1.0) {
                trials[orbit / copies].rates.push(self.rate(&state, course.start + step * ensemble.steps as f64, step));
                trials[orbit / copies].last = state;
            }
        }
        arrivals
            .iter()
            .filter(|own| starts[own.orbit / copies].1.runs_away)
            .for_each(|own| roughness.forget(own.orbit));
        trials.iter_mut().enumerate().for_each(|(k, trial)| trial.rough = roughness.of(k * copies..(k + 1) * copies));
        for arrival in arrivals {
            let trial = &mut trials[arrival.orbit / copies];
            trial.first_end = trial.first_end.or((arrival.orbit % copies == 0).then_some(arrival.time));
            trial.has_lost |= arrival.part.is_none();
            trial.arrivals.extend(arrival.part.map(|_| arrival.time / step));
        }
        Ok(trials)
    }

    /// The change of the exponent that the rates and the stop ask for.
    fn change(&self, choice: &Choice, trial: &mut Trial, least_rate: f64) -> i32 {
        let (Pace { reach, copies, time, .. }, step) = (self.pace, 2f64.powi(choice.exponent));
        trial.rates.sort_by(|a, b| b.total_cmp(a));
        let usual = trial.rates[(OUTLIERS.0 * trial.rates.len() as f64) as usize].max(trial.rates[0] / OUTLIERS.1);
        let frequency = self.frequency(&trial.last, time.min(step * (LOOKS.0 as u64 * LOOKS.1) as f64));
        let excess = (usual.max(step * frequency.max(least_rate)) / reach).log2().ceil().clamp(-4.0, 2.0) as i32;
        // Where the field sets no time, the stop does.
        let is_hasty =
            trial.arrivals.len() == copies && trial.arrivals.iter().all(|&own| own < FEWEST_STEPS) && copies > 2;
        let is_slow = 2 * trial.arrivals.len() < copies || usual > 0.0 && time.is_finite();
        match () {
            _ if excess > 0 => -excess,
            _ if trial.has_lost && !choice.has_shrunk || is_hasty => -2,
            _ if is_slow && !choice.has_shrunk => (-excess).min(self.pace.longest() - choice.exponent),
            _ => 0,
        }
    }

    fn revised(&self, choice: &Choice, mut trial: Trial, least_rate: f64) -> Choice {
        let rough = trial.rough.take().filter(|own| choice.rough.as_ref().is_none_or(|before| !own.repeats(before)));
        let (count, first) = if choice.rough.is_some() { choice.streak } else { (0, choice.exponent) };
        let ends_again = count > 0 && trial.first_end.is_some_and(|time| time < RUNAWAY_STEPS * 2f64.powi(first));
        if ends_again && !choice.runs_away && (rough.is_none() || count >= MOST_QUARTERINGS) {
            return Choice { exponent: first, has_shrunk: true, runs_away: true, ..Choice::default() };
        }
        let change = match () {
            _ if rough.is_some() => -2,
            _ if trial.rates.is_empty() => 0,
            _ => self.change(choice, &mut trial, least_rate),
        };
        Choice {
            exponent: choice.exponent + change,
            has_shrunk: choice.has_shrunk || change < 0,
            is_settled: change == 0,
            rough,
            streak: (count + 1, first),
            runs_away: choice.runs_away,
        }
    }

    fn steps(&self, starts: &[&[f64]]) -> Result<Vec<f64>> {
        let (course, longest) = (self.pace.course, self.pace.longest());
        let least_rate = course.seas.iter().map(|sea| sea.rate).chain(tones(&course.model)).fold(0.0, f64::max);
        let first = |start: &&[f64]| {
            let exponent = (self.pace.reach / self.rate(start, course.start, 1.0).max(least_rate)).log2().floor();
            let unknown = if self.pace.time.is_finite() { longest } else { 0 };
            Choice {
                exponent: if exponent.is_finite() { longest.min(exponent as i32) } else { unknown },
                ..Choice::default()
            }
        };
        let mut choices: Vec<Choice> = starts.iter().map(first).collect();
        // A rare escape meets walls that few orbits do.
        let has_walls = self.pace.copies > 2 && !course.model.features()?.is_empty();
        for heat in [1.0, HEAT].into_iter().take(1 + usize::from(has_walls)) {
            choices.iter_mut().for_each(|own| *own = Choice { exponent: own.exponent, ..Choice::default() });
            for _ in 0..MOST_TRIES {
                let mut groups: BTreeMap<i32, Vec<usize>> = BTreeMap::new();
                (0..starts.len())
                    .filter(|&k| !choices[k].is_settled)
                    .for_each(|k| groups.entry(choices[k].exponent).or_default().push(k));
                for (exponent, group) in groups {
                    let trials = self.trials(
                        &group.iter().map(|&k| (starts[k], &choices[k])).collect::<Vec<_>>(),
                        2f64.powi(exponent),
                        heat,
                    )?;
                    group
                        .into_iter()
                        .zip(trials)
                        .for_each(|(k, trial)| choices[k] = self.revised(&choices[k], trial, least_rate));
                }
            }
        }
        Ok(choices.iter().map(|choice| 2f64.powi(choice.exponent)).collect())
    }
}

impl Pace<'_> {
    /// The exponent of the longest step.
    fn longest(&self) -> i32 {
        (self.time / FEWEST_STEPS).log2().floor().clamp(f64::MIN_EXP.into(), f64::MAX_EXP.into()) as i32
    }

    /// The step for each start.
    pub fn steps(self, starts: &[&[f64]]) -> Result<Vec<f64>> {
        let (sde, mut graph) = (&self.course.sde, self.course.sde.graph.clone());
        let (dim, mut slopes) = (sde.dim(), Vec::new());
        for roots in [&sde.drift]
            .into_iter()
            .chain(sde.columns.iter().filter(|own| sde.graph.depends_on(own, |input| input < dim)))
        {
            let entries = graph.jacobian(roots, 0..dim);
            slopes.push(Tape::new(&graph, &entries));
        }
        let mut timed = [&sde.drift[..], &sde.columns.concat()].concat();
        let varies = graph.varying(&timed, |input| input == dim);
        timed.retain(|&own| varies[own]);
        timed.extend(graph.jacobian(&timed, [dim]));
        let gauge = Gauge { pace: self, slopes, timed: Tape::new(&graph, &timed) };
        Ok(par_map(starts.chunks(STARTS_PER_TASK), |starts| gauge.steps(starts))?.concat())
    }
}

impl Course {
    /// Whether an orbit that was lost has run off to infinity, or into a pole. Otherwise its formulas were undefined.
    pub fn has_blown_up(&self, lost: &Arrival, start: &[f64], step: f64) -> bool {
        let inputs = self.sde.inputs(&lost.state, self.start + lost.time);
        let rates = Tape::new(&self.sde.graph, &self.sde.field).eval(&inputs);
        let is_running = |i: usize| {
            rates[i].is_infinite() || (step * rates[i]).abs() > (lost.state[i] - start[i]).abs().max(start[i].abs())
        };
        lost.pole.is_some()
            || (0..self.sde.own).any(|i| {
                is_running(i) && lost.state[i].abs() > start[i].abs() || lost.state[i].abs() > OUT_OF_SCALE.powi(30)
            })
    }

    /// Why an orbit was lost.
    pub fn loss(&self, lost: &Arrival, start: &[f64], step: f64) -> Error {
        let (time, state) = (number(self.start + lost.time), numbers(&lost.state[..self.sde.own]));
        if let Some(pole) = lost.pole {
            let cause = self.poles.describe(pole);
            return Error::convergence(format!("in the step after t = {time}, from {state}, {cause}")).with_hint(
                format!("if the model itself turns back before that, take a `step` below {}", number(step)),
            );
        } else if self.has_blown_up(lost, start, step) {
            return Error::convergence(format!("the orbit blows up at t = {time}, from {state}"))
                .with_hint(format!("if the model itself does not, take a `step` below {}", number(step)));
        }
        Error::convergence(format!("in the step after t = {time}, from {state}, the model's formulas are undefined"))
            .with_hint("noise can step past the edge of a root or a table; write `sqrt(max(x, 0))`, or give the table `outside`")
    }
}
