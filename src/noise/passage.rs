//! `first_passage`: the chance of reaching a stop within a time, or the mean time to reach it.

use serde::{Deserialize, Serialize};

use super::question::{Goal, Question, Sampled, Size};
use super::{direct, splitting};
use crate::flow::Stop;
use crate::flow::stochastic::Course;
use crate::model::Model;
use crate::model::period::check_start;
use crate::numerics::estimate::Estimate;
use crate::support::check;
use crate::support::error::{Error, Result, attempt};
use crate::support::monitor::{Task, warn};
use crate::support::text::{counted, number, rounded};

/// The relative error that is aimed at by default.
const USUAL_TOL: f64 = 0.05;
/// The steps beyond which splitting is preferred. It takes about as long itself, and plain sampling assumes less.
/// The second is for more than one state, where its scores look ahead.
const DIRECT_STEPS: [f64; 2] = [2e8, 5e8];

/// How [`Model::first_passage`] samples.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum PassageMethod {
    /// Each orbit is followed to its end.
    Direct,
    /// Orbits that get ahead are split into lighter ones, and the others are merged.
    Splitting,
}

impl std::fmt::Display for PassageMethod {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(if *self == Self::Direct { "direct" } else { "splitting" })
    }
}

options! {
    /// Options of [`Model::first_passage`].
    PassageOptions {
        /// The whole number that decides the noise.
        seed: usize = 0,
        /// Which of that seed's orbits is the first, so that jobs can share a study.
        first: usize = 0,
        ;
        /// A section, an inequality such as "x > 0 && H < -0.2", an array of them, or a map of them by name. It is required.
        stop: Stop as Into,
        /// With it the answer is the chance of arriving within this time, and without it the mean time.
        time: f64,
        /// The relative error to aim at. The default is 0.05, if that takes less than about half a minute.
        tol: f64,
        /// The number of orbits, in place of `tol`.
        count: usize,
        /// "direct" or "splitting". By default it splits where the event is rare, unless both `count` and `time` are given.
        method: PassageMethod,
        /// The time at which the orbits start. The default is 0.
        start: f64,
        /// The step. By default it is halved until its bias is small beside the error.
        step: f64,
    }
}

/// What a method finds.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Finding {
    pub sampled: Sampled,
    /// Times since the start, and the share of the orbits that has arrived by each.
    pub times: Vec<f64>,
    pub arrived: Vec<f64>,
    /// The share that arrives at each part of the stop.
    pub parts: Vec<f64>,
    /// The share that blows up or runs into a pole instead.
    pub lost: f64,
}

impl Finding {
    fn of_arrivals(sampled: Sampled, mut times: Vec<f64>, parts: Vec<f64>, lost: f64) -> Self {
        times.sort_by(f64::total_cmp);
        let arrived = (1..=times.len()).map(|rank| rank as f64 / sampled.count as f64).collect();
        Self { sampled, times, arrived, parts, lost }
    }

    fn of_tally(tally: direct::Tally, parts: usize) -> Self {
        let share = |count: usize| count as f64 / tally.sampled.count as f64;
        let parts = (0..parts).map(|part| share(tally.arrivals.iter().filter(|own| own.1 == part).count())).collect();
        Self::of_arrivals(tally.sampled, tally.arrivals.iter().map(|own| own.0).collect(), parts, share(tally.lost))
    }
}

/// How soon the noisy orbits from a state reach a stop.
#[derive(Clone, Serialize, Deserialize)]
pub struct FirstPassage {
    model: Model,
    state: Vec<f64>,
    options: PassageOptions,
    method: PassageMethod,
    finding: Finding,
}

fn by_method(question: &Question, method: Option<PassageMethod>) -> Result<(PassageMethod, Finding)> {
    let (task, has_seas) = (Task::start("first_passage"), !question.course.sde.seas.is_empty());
    if method == Some(PassageMethod::Splitting) && has_seas {
        return Err(Error::unsupported(
            "an orbit in a sea cannot be split, since its waves to come are fixed by those that have passed",
        )
        .with_hint("use the method \"direct\", or make the waves by a filter of white noise"));
    }
    let mut step = question.first_step()?;
    let split = |step: f64| Ok((PassageMethod::Splitting, splitting::sample(question, step, &task)?));
    let plain = |step: &mut f64, budget: f64| -> Result<Option<_>> {
        Ok(direct::sample(question, step, budget, &task)?
            .map(|tally| (PassageMethod::Direct, Finding::of_tally(tally, question.parts))))
    };
    let budget = match (method, question.size) {
        (Some(PassageMethod::Splitting), _) => return split(step),
        (None, Size::Count(_)) if !has_seas && question.goal == Goal::MeanTime => 100.0 * DIRECT_STEPS[0],
        (None, Size::Tol(_) | Size::Usual(_)) if !has_seas => DIRECT_STEPS[usize::from(question.course.sde.dim() > 1)],
        _ => f64::INFINITY,
    };
    match plain(&mut step, budget)? {
        Some(found) => Ok(found),
        None => split(step).or_else(|error: Error| match error.kind() {
            crate::ErrorKind::Convergence | crate::ErrorKind::Unsupported => {
                attempt("plain sampling", plain(&mut step, f64::INFINITY))?.flatten().ok_or(error)
            }
            _ => Err(error),
        }),
    }
}

impl Model {
    /// The chance that the noisy orbit from a state reaches `stop` within `time`, or with no `time` the mean time that it takes.
    ///
    /// ```
    /// # use saddlepass::*;
    /// let drifting = Model::ode(["x"], ["1"]).build()?.noisy(&Noise::default().each(["0.5"]))?;
    /// let found = drifting.first_passage(&[0.0], &PassageOptions::default().stop("x > 3"))?;
    /// assert!((found.mean_time().unwrap() / 3.0 - 1.0).abs() < found.error());
    /// # Ok::<(), Error>(())
    /// ```
    pub fn first_passage(&self, state: &[f64], options: &PassageOptions) -> Result<FirstPassage> {
        self.require_noisy()?;
        let stop = options.stop.as_ref().ok_or_else(|| {
            Error::input("`stop` is missing").with_hint("say where orbits must get to, as in \"x > 0\"")
        })?;
        let (start, time) =
            (options.start.unwrap_or(0.0), options.time.map(|time| check::positive("`time`", time)).transpose()?);
        check_start(self, start, time.unwrap_or(0.0))?;
        self.field_at_time(state, start)?;
        let course = Course::new(self, Some(stop), start)?;
        if course.stops().holds(state, start) {
            return Err(Error::input("`stop` holds at the start"));
        }
        let question = Question {
            course: &course,
            state,
            goal: time.map_or(Goal::MeanTime, Goal::Within),
            parts: stop.count(),
            size: Size::new(options.tol, options.count, USUAL_TOL)?,
            seed: options.seed as u64,
            first: options.first as u64,
            step: options.step,
        };
        let (method, finding) = by_method(&question, options.method)?;
        let found =
            FirstPassage { model: self.clone(), state: state.to_vec(), options: options.clone(), method, finding };
        if !found.error().is_finite() {
            return Err(Error::convergence(format!(
                "with twice the step of {} some orbits never arrive, so its bias is unknown",
                number(found.step())
            )));
        } else if found.is_bound() {
            warn(format!(
                "none of {} arrives, so `.probability` is only an upper bound",
                counted(found.count(), "orbit")
            ));
        } else if let Size::Tol(tol) | Size::Usual(tol) = question.size
            && found.error() > tol
        {
            let cause = if found.finding.sampled.fine.relative_error() > 0.5 * tol {
                "more orbits would take long"
            } else {
                "more orbits would not lower it"
            };
            warn(format!("the error is {}, and not {}: {cause}", rounded(found.error(), 2), number(tol)));
        }
        if found.finding.lost > 0.01 * found.finding.sampled.fine.error {
            warn(format!(
                "a share of {} of the orbits blows up or runs into a pole without meeting `stop`, and counts as not arriving",
                rounded(found.finding.lost, 2)
            ));
        }
        Ok(found)
    }
}

impl FirstPassage {
    getters! {
        /// The model.
        model: & Model;
        /// The state from which the orbits start.
        state: & [f64];
        /// How it was sampled.
        method: copy PassageMethod;
    }

    /// The chance of arriving within the time, if one was given. See [`Self::is_bound`].
    pub fn probability(&self) -> Option<f64> {
        let Sampled { fine, count, .. } = self.finding.sampled;
        self.options.time.map(|_| {
            if self.is_bound() { Estimate::default().of_share(count as f64).error.min(1.0) } else { fine.value }
        })
    }

    /// The mean time to arrive, if no time was given.
    pub fn mean_time(&self) -> Option<f64> {
        self.options.time.is_none().then_some(self.finding.sampled.fine.value)
    }

    /// Whether no orbit has arrived, so that the probability is an upper bound at a confidence of 99 %.
    pub fn is_bound(&self) -> bool {
        self.options.time.is_some() && self.finding.sampled.fine.value == 0.0
    }

    /// The relative error of either, from sampling at a confidence of 99 % and from the step. For a bound it is 1.
    pub fn error(&self) -> f64 {
        if self.is_bound() { 1.0 } else { self.finding.sampled.error() / self.finding.sampled.fine.value }
    }

    /// Rising times since the start: those of all the arrivals, or with splitting a grid.
    pub fn times(&self) -> &[f64] {
        &self.finding.times
    }

    /// The share of the orbits that has arrived by each of those.
    pub fn arrived(&self) -> &[f64] {
        &self.finding.arrived
    }

    /// The share that has not.
    pub fn survival(&self) -> Vec<f64> {
        self.arrived().iter().map(|own| 1.0 - own).collect()
    }

    /// The share of the arrivals at each stop, by its name or else its index.
    pub fn shares(&self) -> Vec<(String, f64)> {
        let (mut shares, all) =
            (Vec::<(String, f64)>::new(), self.finding.parts.iter().sum::<f64>().max(f64::MIN_POSITIVE));
        for (part, own) in self.finding.parts.iter().enumerate() {
            let name =
                self.options.stop.as_ref().and_then(|stop| stop.name(part)).map_or(part.to_string(), String::from);
            match shares.iter_mut().find(|known| known.0 == name) {
                Some(known) => known.1 += own / all,
                None => shares.push((name, own / all)),
            }
        }
        shares
    }

    /// The number of orbits.
    pub fn count(&self) -> usize {
        self.finding.sampled.count
    }

    /// The step.
    pub fn step(&self) -> f64 {
        self.finding.sampled.step
    }

    pub(crate) fn time(&self) -> Option<f64> {
        self.options.time
    }

    /// What two jobs of one study share.
    fn question(&self) -> Option<String> {
        let options = &self.options;
        serde_json::to_string(&(
            &self.model,
            &self.state,
            &options.stop,
            options.time,
            options.start.unwrap_or(0.0),
            self.method,
        ))
        .ok()
    }

    /// Several answers to one question as one. They must differ in `seed`, or in the orbits from `first` on.
    pub fn pooled(jobs: &[Self]) -> Result<Self> {
        let own = jobs.first().ok_or_else(|| Error::input("there is nothing to pool"))?;
        let orbits = |job: &Self| {
            job.options.first..job.options.first + if job.method == PassageMethod::Direct { job.count() } else { 1 }
        };
        for (index, job) in jobs.iter().enumerate() {
            let overlaps = |other: &Self| {
                other.options.seed == job.options.seed
                    && orbits(other).start < orbits(job).end
                    && orbits(job).start < orbits(other).end
            };
            if job.question() != own.question() {
                return Err(Error::input(format!(
                    "result {index} differs from the first in its model, state, `stop`, `time`, `start` or method"
                )));
            } else if let Some(other) = jobs[..index].iter().position(overlaps) {
                return Err(Error::input(format!("results {other} and {index} share orbits"))
                    .with_hint("give each job its own `seed`, or its own `first`"));
            }
        }
        let count: usize = jobs.iter().map(Self::count).sum();
        let weighted = |of: &dyn Fn(&Finding) -> f64, power: i32| {
            jobs.iter().map(|job| (of(&job.finding) * job.count() as f64 / count as f64).powi(power)).sum::<f64>()
        };
        let mean = |of: fn(&Sampled) -> Estimate| Estimate {
            value: weighted(&|job| of(&job.sampled).value, 1),
            error: weighted(&|job| of(&job.sampled).error, 2).sqrt(),
        };
        let (rest, step) = (weighted(&|job| job.sampled.rest, 1), jobs.iter().map(Self::step).fold(0.0, f64::max));
        let mut sampled = Sampled { fine: mean(|own| own.fine), shift: mean(|own| own.shift), rest, count, step };
        let (parts, lost) = (
            (0..own.finding.parts.len()).map(|part| weighted(&|job| job.parts[part], 1)).collect(),
            weighted(&|job| job.lost, 1),
        );
        let finding = if own.method == PassageMethod::Direct {
            let times: Vec<f64> = jobs.iter().flat_map(Self::times).copied().collect();
            sampled.fine = if own.time().is_some() {
                Estimate::of_count(times.len(), count)
            } else {
                Estimate::of_replicates(&times)
            };
            Finding::of_arrivals(sampled, times, parts, lost)
        } else {
            let by = |job: &Finding, time: f64| {
                let k = job.times.partition_point(|&own| own < time).clamp(1, job.times.len() - 1);
                let part = ((time - job.times[k - 1]) / (job.times[k] - job.times[k - 1])).min(1.0);
                job.arrived[k - 1] + part * (job.arrived[k] - job.arrived[k - 1])
            };
            let arrived = own.times().iter().map(|&time| weighted(&|job| by(job, time), 1)).collect();
            Finding { sampled, times: own.times().to_vec(), arrived, parts, lost }
        };
        Ok(Self { finding, ..own.clone() })
    }
}

impl std::fmt::Display for FirstPassage {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let (value, orbits) =
            (rounded(self.probability().or(self.mean_time()).unwrap_or(f64::NAN), 4), counted(self.count(), "orbit"));
        match self.time().map(number) {
            Some(time) if self.is_bound() => {
                return write!(
                    f,
                    "none of {orbits} arrives within {time}: the probability has the upper bound {value}"
                );
            }
            Some(time) => write!(f, "probability {value} of arriving within {time}")?,
            None => write!(f, "mean time {value} to arrive")?,
        }
        let by = if self.method == PassageMethod::Direct { "from" } else { "by splitting" };
        write!(
            f,
            " (relative error {}), {by} {orbits} in steps of {}",
            rounded(self.error(), 2),
            rounded(self.step(), 3)
        )
    }
}
