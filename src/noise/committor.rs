//! `committor`: the chance that a noisy orbit reaches one set before another.

use serde::{Deserialize, Serialize};

use super::direct;
use super::question::{Goal, Question, Size};
use crate::flow::Stop;
use crate::flow::stochastic::{Course, key};
use crate::model::Model;
use crate::model::period::check_start;
use crate::support::error::{Error, Result};
use crate::support::monitor::{Task, par_map, warn};
use crate::support::text::{counted, number, rounded};

/// The absolute error that is aimed at by default.
const USUAL_TOL: f64 = 0.01;

options! {
    /// Options of [`Model::committor`].
    CommittorOptions {
        /// The whole number that decides the noise.
        seed: usize = 0,
        ;
        /// Where the chance is 0: a section, an inequality, or an array of them. It is required.
        from: Stop as Into,
        /// Where it is 1. It is required.
        to: Stop as Into,
        /// The absolute error to aim at. The default is 0.01.
        tol: f64,
        /// The number of orbits from each state, in place of `tol`.
        count: usize,
        /// The time at which they start. The default is 0.
        start: f64,
        /// The step. By default it is halved until its bias is small beside the error.
        step: f64,
    }
}

/// The chance of reaching one set before another, from each of some states.
#[derive(Clone, Serialize, Deserialize)]
pub struct Committor {
    model: Model,
    states: Vec<Vec<f64>>,
    values: Vec<f64>,
    errors: Vec<f64>,
}

impl Model {
    /// For each state, the chance that the noisy orbit from it reaches `to` before `from`.
    ///
    /// ```
    /// # use saddlepass::*;
    /// let free = Model::ode(["x"], ["0"]).build()?.noisy(&Noise::default().each(["1"]))?;
    /// let found = free.committor(&[[0.25]], &CommittorOptions::default().from("x < 0").to("x > 1"))?;
    /// assert!((found.values()[0] - 0.25).abs() < found.errors()[0]);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn committor(&self, states: &[impl AsRef<[f64]>], options: &CommittorOptions) -> Result<Committor> {
        self.require_noisy()?;
        let (Some(from), Some(to)) = (&options.from, &options.to) else {
            let missing = if options.from.is_none() { "from" } else { "to" };
            return Err(Error::input(format!("`{missing}` is missing"))
                .with_hint("the committor is the chance of reaching `to` before `from`"));
        };
        let (start, size) = (options.start.unwrap_or(0.0), Size::new(options.tol, options.count, USUAL_TOL)?);
        check_start(self, start, 0.0)?;
        let (sets, task) = ([from.bound(self, &[])?, to.bound(self, &[])?], Task::start("committor"));
        let course = Course::new(self, Some(&to.clone().or(from.clone())), start)?;
        let states: Vec<Vec<f64>> = states.iter().map(|state| state.as_ref().to_vec()).collect();
        let sampled = |index: usize| {
            let state = &states[index];
            self.field_at_time(state, start)?;
            let is_in = sets
                .each_ref()
                .map(|set| set.holds(state, start) || set.sections().any(|own| own.height().first.holds(state)));
            match is_in {
                [true, true] => return Err(Error::input("it lies in both `from` and `to`")),
                [false, false] => {}
                [_, is_there] => return Ok((is_there.into(), 0.0)),
            }
            let (goal, parts, seed) =
                (Goal::Before(to.count()), to.count() + from.count(), key(options.seed as u64, index as u64));
            let question = Question { course: &course, state, goal, parts, size, seed, first: 0, step: options.step };
            let tally =
                direct::sample(&question, &mut question.first_step()?, f64::INFINITY, &Task::start("committor"))?;
            Ok(tally.map_or((f64::NAN, f64::NAN), |own| (own.sampled.fine.value, own.sampled.error())))
        };
        let (mut found, indices) = (Vec::new(), Vec::from_iter(0..states.len()));
        for batch in indices.chunks(4 * crate::support::monitor::threads()) {
            found.extend(par_map(batch, |&index| {
                sampled(index).map_err(|error| error.context(format!("state {index}")))
            })?);
            task.reached(found.len() as f64 / states.len() as f64);
        }
        let (values, errors) = found.into_iter().unzip();
        let committor = Committor { model: self.clone(), states, values, errors };
        if let Size::Tol(tol) | Size::Usual(tol) = size
            && committor.largest_error() > tol
        {
            warn(format!("the largest error is {}, and not {}", rounded(committor.largest_error(), 2), number(tol)));
        }
        Ok(committor)
    }
}

impl Committor {
    getters! {
        /// The model.
        model: & Model;
        /// The states.
        states: & [Vec<f64>];
        /// The chance from each.
        values: & [f64];
        /// The absolute error of each, from sampling at a confidence of 99 % and from the step.
        errors: & [f64];
    }

    fn largest_error(&self) -> f64 {
        self.errors.iter().copied().fold(0.0, f64::max)
    }
}

impl std::fmt::Display for Committor {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let shown: Vec<String> =
            self.values.iter().take(crate::support::text::MOST_SHOWN).map(|&own| rounded(own, 3)).collect();
        let (rest, error) =
            (if shown.len() < self.values.len() { ", …" } else { "" }, rounded(self.largest_error(), 2));
        write!(
            f,
            "committor of {}: [{}{rest}] (errors up to {error})",
            counted(self.states.len(), "state"),
            shown.join(", ")
        )
    }
}
