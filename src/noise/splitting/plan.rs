//! A trial swarm, which finds how often to split, how long the start is remembered, and which wells matter.

use super::super::question::{Question, Size};
use super::chain::{FORGETTING, WINDOWS};
use super::scores::Scores;
use super::swarm::{Swarm, Window};
use super::wells::Wells;
use crate::flow::stochastic::{Scheme, TILE};
use crate::formula::Graph;
use crate::numerics::rounding::{ALL_BUT_INFINITE, SLIGHT_PART};
use crate::numerics::search::NEARLY_LINEAR;
use crate::support::error::{Error, Result};
use crate::support::text::rounded;

/// The orbits of the trial.
const TRIAL: usize = 4096;
/// A splitting should drop a part of the orbits between these. With more the variance grows exponentially, and with less the
/// time goes into splitting.
const TURNOVER: [f64; 2] = [0.28, 0.41];
/// The splittings over which that is averaged.
const JUDGED: u64 = 8;
/// The rates of two epochs, of which the second is twice as long, agree within this factor once the start is nearly forgotten.
const SETTLED: f64 = 1.3;
/// The epochs that the rate at the stop may take beyond that of all ends together, if it is far smaller.
const SPARE_EPOCHS: usize = 1;
/// The steps after which a rate that has not settled is given up.
const MOST_STEPS: f64 = 2e5;
/// The interval is at least the first step over this.
const MOST_REFINEMENT: f64 = 64.0;
/// Other wells are looked for only if the time is this many decays. A shorter one is followed to its end.
const LONG: f64 = 64.0;

/// Where one swarm of each replica starts.
pub struct Origin<'a> {
    pub state: Vec<f64>,
    pub scores: Scores<'a>,
    /// The ways in which an orbit can end.
    pub ends: usize,
    pub floor: f64,
    /// Whether the score that grows in every direction is used. A line with one well has no way round.
    pub is_all_round: bool,
    /// The time between two splittings, and how many of those make a window.
    pub interval: f64,
    pub rounds: u64,
}

impl Origin<'_> {
    /// The time for which its swarm runs.
    pub fn horizon(&self) -> f64 {
        self.interval * self.rounds as f64 * WINDOWS as f64
    }
}

pub struct Plan<'a> {
    /// The start, and then each well if there are several.
    pub origins: Vec<Origin<'a>>,
    /// Whether the windows fill the whole time of the question.
    pub is_whole: bool,
    /// Whether the start stands for the first of several wells too.
    pub is_at_home: bool,
    pub decay: f64,
}

/// What a trial has found, as times.
struct Findings {
    interval: f64,
    /// When the start was forgotten, unless the question's time ended first.
    memory: Option<f64>,
    floor: f64,
}

/// A swarm whose stride is tuned as it goes.
struct Trial<'a> {
    swarm: Swarm<'a>,
    scheme: Scheme<'a>,
    stride: u64,
    /// The interval may be between these. It falls below the step only once the swarm knows how far it has to reach.
    intervals: [f64; 2],
}

impl Trial<'_> {
    fn interval(&self) -> f64 {
        self.stride as f64 * self.scheme.step
    }

    fn run(&mut self, until: f64) -> Result<Window> {
        let mut sum = Window::default();
        loop {
            let (steps, last) = (self.swarm.ensemble.steps, (until / self.scheme.step).round() as u64);
            if steps >= last {
                return Ok(sum);
            }
            let mut turnover = 0.0;
            for round in 1..=JUDGED {
                sum.add(&self.swarm.run(
                    &self.scheme,
                    self.stride,
                    last.min((steps / self.stride + round) * self.stride),
                )?);
                turnover += self.swarm.turnover / JUDGED as f64;
            }
            match turnover {
                own if own < TURNOVER[0] && 2.0 * self.interval() <= self.intervals[1] => self.stride *= 2,
                own if own < TURNOVER[1] || self.interval() <= self.intervals[0] => {}
                _ if self.stride > 1 => self.stride /= 2,
                _ => {
                    (self.scheme, self.swarm.ensemble.steps) =
                        (Scheme::new(self.scheme.course, 0.5 * self.scheme.step), 2 * self.swarm.ensemble.steps)
                }
            }
        }
    }
}

fn agree(a: f64, b: f64) -> bool {
    a < SETTLED * b && b < SETTLED * a
}

struct Survey<'a> {
    question: &'a Question<'a>,
    wells: Wells<'a>,
    /// Whether the model and the stop stay the same, or repeat.
    is_steady: bool,
}

impl<'a> Survey<'a> {
    fn origin(&self, state: &[f64], home: usize, has_cores: bool) -> Origin<'a> {
        let (scores, ends) = (
            Scores::new(self.question.course, &self.wells, home, has_cores),
            self.question.parts + 1 + self.wells.deep.len(),
        );
        Origin {
            state: state.to_vec(),
            scores,
            ends,
            floor: ALL_BUT_INFINITE.recip(),
            is_all_round: true,
            interval: 0.0,
            rounds: 0,
        }
    }

    /// None if a new well has turned up.
    fn trial(&mut self, origin: &Origin) -> Result<Option<Findings>> {
        let (question, step, time) = (self.question, self.wells.step, self.question.time());
        let (swarm, scheme) = (Swarm::new(question, origin, TRIAL, u64::MAX), Scheme::new(question.course, step));
        let mut trial =
            Trial { swarm, scheme, stride: 1, intervals: [step, self.wells.decay.min(time / WINDOWS as f64)] };
        let (mut from, mut until) = (0.0, step * self.wells.steps_of(self.wells.decay).next_power_of_two() as f64);
        let (mut epochs, mut spare, mut arrived) = (vec![(0.0, [0.0; 2])], 0, 0.0);
        loop {
            let window = trial.run(until.min(time))?;
            let ended = [window.ended[..question.parts].iter().sum::<f64>(), window.ended.iter().sum()];
            arrived += ended[0];
            if ended[1] > 0.0 || time.is_finite() && until >= time / WINDOWS as f64 {
                trial.intervals[0] = step / MOST_REFINEMENT;
            }
            if ended[1] > 0.0 {
                let least = if ended[0] > 0.0 { ended[0] } else { NEARLY_LINEAR * ended[1] };
                trial.swarm.floor = least * trial.interval() / (until.min(time) - from);
            }
            let (rates, interval) = (ended.map(|own| own / window.dwelt), trial.interval());
            log::debug!(
                "by t = {until:e}, splitting every {interval:e}, the rates of arriving and of ending are {rates:?}"
            );
            if until >= time * (1.0 - SLIGHT_PART) {
                return match arrived > 0.0 {
                    true => Ok(Some(Findings { interval, memory: None, floor: arrived * interval / time })),
                    false => Err(Error::convergence("splitting brings no orbit to `stop` within `time`")),
                };
            }
            if self.is_steady && time > LONG * self.wells.decay {
                let states: Vec<Vec<f64>> =
                    trial.swarm.ensemble.states().step_by(TRIAL / (2 * TILE)).map(|own| own.1).collect();
                if self.wells.discover(&states)? {
                    return Ok(None);
                }
            }
            let is_settled =
                [0, 1].map(|k| epochs[epochs.len().saturating_sub(2)..].iter().any(|own| agree(own.1[k], rates[k])));
            let is_drained = window.dwelt < SLIGHT_PART * step || trial.swarm.ensemble.len() == 0;
            spare += usize::from(is_settled[1] && (arrived > 0.0 || self.wells.deep.len() > 1));
            if self.is_steady && (is_settled == [true; 2] || spare > SPARE_EPOCHS || is_drained) {
                let forgotten = |k: usize| {
                    epochs.iter().find(|own| agree(own.1[k], rates[k]) || rates[k] == 0.0).map_or(from, |own| own.0)
                };
                // What is left of the start falls exponentially, and must be small beside the error.
                let tol =
                    if let Size::Tol(tol) | Size::Usual(tol) = question.size { tol } else { NEARLY_LINEAR.powi(2) };
                let memory = (1.0 + 0.25 * (NEARLY_LINEAR / tol).ln().max(0.0))
                    * forgotten(0).max(forgotten(1)).max(self.wells.decay);
                return Ok(Some(Findings { interval, memory: Some(memory), floor: trial.swarm.floor }));
            } else if until >= MOST_STEPS * interval.min(step) {
                let what = if arrived > 0.0 { "the rate of arriving has not settled" } else { "no orbit has arrived" };
                return Err(Error::convergence(format!(
                    "with splitting, {what} after a time of {}",
                    rounded(until, 3)
                )));
            }
            epochs.push((until, rates));
            (from, until) = (until, 2.0 * until);
        }
    }

    /// For the whole time, with no other wells.
    fn whole(&self, floor: f64, interval: f64) -> Plan<'a> {
        let window = self.question.time() / WINDOWS as f64;
        let rounds = (window / interval).round().max(1.0);
        let origin = Origin {
            floor,
            interval: window / rounds,
            rounds: rounds as u64,
            ..self.origin(self.question.state, 0, false)
        };
        Plan { origins: vec![origin], is_whole: true, is_at_home: false, decay: self.wells.decay }
    }

    /// None if a new well has turned up.
    fn plan(&mut self) -> Result<Option<Plan<'a>>> {
        let (question, count, mut origins) = (self.question, self.wells.deep.len(), Vec::<Origin>::new());
        let is_at_home = count > 1 && self.wells.is_at_home(question.state);
        for index in (0..if count > 1 { count + 1 } else { 1 }).filter(|&index| index != 1 || !is_at_home) {
            let (home, own) = (index.saturating_sub(1), question.course.sde.own);
            let origin =
                self.origin(if index == 0 { question.state } else { &self.wells.deep[home].centre[..own] }, home, true);
            let Some(Findings { interval, memory, floor }) = self.trial(&origin)? else { return Ok(None) };
            // The windows that give the rate must hold whole periods of the drive.
            let whole = (0.25 * self.wells.beat as f64 * self.wells.step / interval).round().max(1.0) as u64;
            let rounds =
                memory.map_or(0, |own| (own / (FORGETTING as f64 * interval)).ceil() as u64).next_multiple_of(whole);
            origins.push(Origin { floor, interval, rounds, ..origin });
            if memory.is_none() || 2.0 * origins[0].horizon() > question.time() {
                return Ok(Some(self.whole(origins[0].floor, origins[0].interval)));
            }
        }
        Ok(Some(Plan { origins, is_whole: false, is_at_home, decay: self.wells.decay }))
    }
}

impl<'a> Plan<'a> {
    pub fn new(question: &'a Question, step: f64) -> Result<Self> {
        let (course, mut graph) = (question.course, Graph::default());
        let (sde, margins) = (&course.sde, course.margins(&mut graph, question.state).concat());
        let is_timed = graph.depends_on(&margins, |input| input == sde.dim())
            || sde.graph.depends_on(&sde.columns.concat(), |input| input == sde.dim());
        let period = course.model.period().filter(|_| !sde.is_autonomous());
        let is_steady = !is_timed && (period.is_some() || sde.is_autonomous());
        if !is_steady && question.time().is_infinite() {
            return Err(Error::unsupported(
                "splitting gives a mean time only where the model and `stop` stay the same, or repeat",
            )
            .with_hint("give a `time`"));
        }
        let span = period.or(Some(question.time()).filter(|time| time.is_finite())).unwrap_or(step);
        let steps = (span / step).log2().ceil().max(0.0).exp2();
        let wells = Wells::new(question, span / steps, period.map_or(1, |_| steps as u64))?;
        let mut survey = Survey { question, wells, is_steady };
        loop {
            if let Some(mut plan) = survey.plan()? {
                plan.origins[0].is_all_round = sde.dim() > 1 || !plan.origins[0].scores.others.is_empty();
                log::info!(
                    "first_passage: splitting every {:e}, up to t = {:e}, in {} wells",
                    plan.origins[0].interval,
                    plan.horizon(),
                    survey.wells.deep.len()
                );
                return Ok(plan);
            }
        }
    }

    /// That of the start.
    pub fn horizon(&self) -> f64 {
        self.origins[0].horizon()
    }

    /// Doubles each horizon, if the question leaves room.
    pub fn lengthen(&mut self, question: &Question) -> bool {
        let has_room = !self.is_whole && 2.0 * self.horizon() < question.time();
        self.origins.iter_mut().for_each(|origin| origin.rounds <<= u8::from(has_room));
        has_room
    }
}
