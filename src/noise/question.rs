//! What is asked of the orbits from one state, and how the bias of their step is judged.
//!
//! Each answer is sampled with two steps, of which one is twice the other. Their difference is three times the bias where the
//! error is of the second order, and the bias itself where a corner or a stop makes it of the first.

use serde::{Deserialize, Serialize};

use crate::flow::stochastic::{Arrival, Course, Pace};
use crate::numerics::estimate::Estimate;
use crate::numerics::rounding::NEGLIGIBLE_PART;
use crate::support::error::{Error, Result, attempt};
use crate::support::text::{number, rounded};
use crate::support::{check, limits};

/// The first step times the fastest rate. Twice that is still accurate enough to compare with.
const REACH: f64 = 0.25;
/// The trial orbits that choose it.
const COPIES: usize = 64;
/// The step is halved at most this often.
pub const MOST_HALVINGS: usize = 8;
/// The operations for which a user who has named no accuracy waits, which take a core some twenty seconds.
pub const PATIENT_WORK: f64 = 2e11;

#[derive(Clone, Copy, PartialEq)]
pub enum Goal {
    MeanTime,
    /// The chance of arriving within a time.
    Within(f64),
    /// The chance of meeting one of the first so many parts of the stop before any other.
    Before(usize),
}

pub struct Question<'a> {
    pub course: &'a Course,
    pub state: &'a [f64],
    pub goal: Goal,
    /// The number of the stop's parts.
    pub parts: usize,
    pub size: Size,
    pub seed: u64,
    /// The index of the first orbit.
    pub first: u64,
    /// The user's own step.
    pub step: Option<f64>,
}

/// How much is sampled.
#[derive(Clone, Copy)]
pub enum Size {
    Count(usize),
    /// Until the error is this small.
    Tol(f64),
    /// The same, unless that takes long.
    Usual(f64),
}

impl Size {
    pub fn new(tol: Option<f64>, count: Option<usize>, usual: f64) -> Result<Self> {
        match (tol, count) {
            (Some(_), Some(_)) => Err(Error::input("`tol` and `count` are both given, and each says when to stop")),
            (Some(tol), _) if (NEGLIGIBLE_PART..=0.5).contains(&tol) => Ok(Self::Tol(tol)),
            (Some(tol), _) => {
                Err(Error::input(format!("`tol` is {}, and must lie between {NEGLIGIBLE_PART:e} and 0.5", number(tol))))
            }
            (_, Some(count)) => check::count("`count`", count, 2, limits::NOISY_ORBITS).map(Self::Count),
            _ => Ok(Self::Usual(usual)),
        }
    }
}

/// A sampled number.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct Sampled {
    pub fine: Estimate,
    /// What twice the step adds to it.
    pub shift: Estimate,
    /// Any further error.
    pub rest: f64,
    pub count: usize,
    pub step: f64,
}

impl Sampled {
    /// Up to half of the shift is put down to its own scatter.
    fn bias(&self) -> f64 {
        (self.shift.value.abs() - self.shift.deviation()).max(0.5 * self.shift.value.abs()) + self.rest
    }

    pub fn error(&self) -> f64 {
        self.fine.error + self.bias()
    }
}

/// What to do with a sample.
pub enum Next {
    Done,
    Halve,
    /// Take this many times as much. With a `count`, that is all of it.
    Grow(f64),
}

impl Question<'_> {
    pub fn time(&self) -> f64 {
        if let Goal::Within(time) = self.goal { time } else { f64::INFINITY }
    }

    pub fn first_step(&self) -> Result<f64> {
        let pace = Pace { course: self.course, reach: REACH, copies: COPIES, time: self.time() };
        let Some(step) = self.step else { return Ok(pace.steps(&[self.state])?[0]) };
        check::positive("`step`", step)?;
        match attempt("the usual step", pace.steps(&[self.state]))? {
            Some(usual) if step * (limits::STEPS as f64) < usual[0] => Err(Error::input(format!(
                "`step` is so short that the limit of {} steps would not span one usual step of {}",
                limits::STEPS,
                rounded(usual[0], 2)
            ))),
            _ => Ok(step),
        }
    }

    /// The absolute error that is aimed at.
    pub fn allowed(&self, sampled: &Sampled) -> f64 {
        match self.size {
            Size::Count(count) => 2.0 * sampled.fine.error * (sampled.count as f64 / count as f64).sqrt(),
            Size::Tol(tol) | Size::Usual(tol) if matches!(self.goal, Goal::Before(_)) => tol,
            Size::Tol(tol) | Size::Usual(tol) => tol * sampled.fine.value,
        }
    }

    pub fn next(&self, sampled: &Sampled, halvings: usize) -> Next {
        let (allowed, shift) = (self.allowed(sampled), sampled.shift);
        let may_halve = self.step.is_none() && halvings < MOST_HALVINGS;
        let is_biased = !shift.value.is_finite() && sampled.fine.value.is_finite()
            || shift.value.abs() > shift.error.max(0.4 * allowed);
        let room = allowed - sampled.bias().min(0.5 * allowed);
        match self.size {
            Size::Count(_) if is_biased && may_halve => Next::Halve,
            Size::Count(count) if sampled.count < count => Next::Grow(count as f64 / sampled.count as f64),
            Size::Count(_) => Next::Done,
            _ if sampled.error() <= allowed && allowed.is_finite() => Next::Done,
            _ if is_biased && may_halve => Next::Halve,
            // More orbits do nothing against a bias.
            _ if sampled.fine.error < 0.5 * room => Next::Done,
            _ => Next::Grow(
                Some((sampled.fine.error / room).powi(2)).filter(|own| !own.is_nan()).unwrap_or(f64::INFINITY).max(1.0)
                    * 1.1,
            ),
        }
    }

    /// Fails unless an orbit that was lost has blown up, and so plainly never arrives, and that leaves an answer.
    pub fn excuse(&self, lost: &Arrival, step: f64) -> Result<()> {
        let error = self.course.loss(lost, self.state, step);
        match self.goal {
            _ if !self.course.has_blown_up(lost, self.state, step) => Err(error),
            Goal::Within(_) => Ok(()),
            _ => Err(Error::convergence(format!("not every orbit arrives: {}", error.message()))
                .with_hint("let the stop cover that way out too")),
        }
    }
}
