//! Tests many states of a section at once, for the methods and for `transits`.

use super::growth::{Growth, Sample};
use super::returns::Returns;
use super::transit_test::{TransitTest, Verdict};
use crate::flow::{FINE_TOL, Integrator, ORBITS_PER_BLOCK, Outcome, Recorder, Section, Shot, Step, Trajectory};
use crate::invariant::{Side, Stability};
use crate::local::Equilibrium;
use crate::numerics::rounding::NEGLIGIBLE_PART;
use crate::numerics::vector::{dot, norm};
use crate::support::error::{Error, Result};
use crate::support::monitor::Task;
use crate::support::text::numbers;
use crate::transition::setup::problem::{Passage, TransitProblem};

options! {
    /// Options of [`Equilibrium::transits_with`].
    TransitOptions {
        ;
        /// Counts only the orbits that enter the neck from side 1 or −1.
        side: Side,
        /// k counts the orbits that first cross the section k − 1 more times in their own direction. The default is 1.
        pass: usize,
        /// "unstable" asks the same backward in time: whether the orbit came out of the neck. The default is "stable".
        stability: Stability,
        /// The time at which the orbits start, if the model is driven. The default is 0.
        start: f64,
    }
}

/// The result of testing one state.
#[derive(Default)]
pub struct Trial {
    pub transits: bool,
    /// Empty if the energy allows no such state, or is too low to try.
    pub samples: Vec<Sample>,
    /// The steps that its orbit took.
    pub steps: usize,
    /// How long it ran.
    pub time: f64,
    /// As in [`TransitTest`], if the state was tried.
    pub approach: Option<f64>,
}

/// A state with its excess energy, if the energy allows it.
type Start = Option<(Vec<f64>, f64)>;

impl TransitProblem {
    pub fn try_states(&self, states: Vec<Start>, tol: f64) -> Result<Vec<Trial>> {
        self.try_both(states, tol, Growth::new)
    }

    /// The same with no samples.
    pub fn judge(&self, states: Vec<Start>, tol: f64) -> Result<Vec<Trial>> {
        self.try_both(states, tol, Growth::unsampled)
    }

    /// And without a second problem.
    pub fn judge_alone(&self, states: Vec<Start>, tol: f64) -> Result<Vec<Trial>> {
        self.try_alone(states, tol, Growth::unsampled)
    }

    fn try_both(&self, states: Vec<Start>, tol: f64, growth: fn() -> Growth) -> Result<Vec<Trial>> {
        let Some(other) = &self.also else { return self.try_alone(states, tol, growth) };
        let mut trials = self.try_alone(states.clone(), tol, growth)?;
        let again = |(state, trial): (Start, &Trial)| {
            let state = state.filter(|_| trial.transits)?.0;
            let excess = other.neck.model.energy_at(&state) - other.neck.energy;
            Some((state, excess))
        };
        let seconds = other.judge_alone(states.into_iter().zip(&trials).map(again).collect(), tol)?;
        for (trial, second) in trials.iter_mut().zip(seconds) {
            (trial.transits, trial.steps) = (second.transits, trial.steps + second.steps);
        }
        Ok(trials)
    }

    fn try_alone(&self, states: Vec<Start>, tol: f64, growth: fn() -> Growth) -> Result<Vec<Trial>> {
        let mut trials: Vec<Trial> = states.iter().map(|_| Trial::default()).collect();
        let open = |(index, state): (usize, Start)| {
            let (state, excess) = state?;
            Some((index, (state, self.neck.energy_scale(excess)))).filter(|open| open.1.1 > 0.0)
        };
        let starts: Vec<_> = states.into_iter().enumerate().filter_map(open).collect();
        let integrator = self.neck.lingering_integrator(tol)?;
        let shot = |(_, (state, excess)): &(usize, (Vec<f64>, f64))| {
            let mut test = self.test(state, *excess);
            test.growth = growth();
            self.neck.shot(state.clone(), self.duration(), test)
        };
        for ((index, (start, _)), shot) in starts.iter().zip(integrator.run(starts.iter().map(shot))?) {
            if shot.handler.verdict == Verdict::GainsEnergy && !self.neck.model.is_conservative() {
                self.check_power(&integrator, start, shot.time)?;
            }
            shot.check_known()?;
            // An orbit that blows up has left for good, and so does not transit. Nor does one that passes so near to a
            // collision that rounding gives it energy.
            trials[*index] = Trial {
                transits: shot.handler.verdict == Verdict::Transits,
                steps: shot.handler.steps,
                time: shot.time,
                approach: Some(shot.handler.approach),
                samples: shot.handler.growth.samples,
            };
        }
        Ok(trials)
    }

    fn test(&self, state: &[f64], excess: f64) -> TransitTest<'_> {
        let is_contrary =
            self.laps > 0 && self.chart.height.first.direction.is_none() && self.chart.heading(state) < 0.0;
        let direction = if is_contrary { -self.chart.direction } else { self.chart.direction };
        let returns = Returns::new([Some(&self.chart.height), None]).after(self.laps, direction);
        TransitTest::new(&self.neck, &self.entry_sides, returns, state, excess)
    }

    /// How many of these states have crossed the section for all the laps since they last went through the neck.
    pub fn count_with_laps_behind(&self, states: &[Vec<f64>], excess: f64, tol: f64) -> Result<usize> {
        let shots = states.iter().map(|state| Shot::new(state.clone(), -self.duration(), self.test(state, excess)));
        Ok(Integrator::new(&self.neck.model, tol)?
            .run(shots)?
            .iter()
            .filter(|shot| shot.handler.returns.has_lapped())
            .count())
    }

    /// The orbit from a state until its verdict.
    pub fn orbit(&self, state: &[f64], excess: f64) -> Result<Trajectory> {
        let recorder = Recorder::new(state, self.test(state, excess));
        let shot = Integrator::new(&self.neck.model, FINE_TOL)?.run_one(state, self.duration(), recorder)?;
        // One that has passed by the neck may well escape by another way.
        shot.check_known()?;
        shot.handler.into_trajectory(&self.neck.model, FINE_TOL)
    }

    /// Fails if the force feeds an orbit anywhere.
    fn check_power(&self, integrator: &Integrator, start: &[f64], time: f64) -> Result<()> {
        let model = &self.neck.model;
        let feeds = |step: &Step| {
            let state = step.state(1.0);
            let (velocity, force) = (&model.gradient_at(&state)[model.dof()..], model.force_at(&state));
            (dot(velocity, &force) > NEGLIGIBLE_PART * norm(velocity) * norm(&force)).then_some(1.0)
        };
        let shot = integrator.run_one(start, time, feeds)?;
        if shot.outcome != Outcome::Stopped {
            return Ok(());
        }
        Err(Error::unsupported(format!("the force adds energy on the way to {}", numbers(&shot.state)))
            .with_hint("the theory holds only where the energy never grows: check the signs in `force`"))
    }

    /// Tries points whose last entry is the excess energy, and whose others are coordinates on the section.
    pub fn try_points(&self, points: &[Vec<f64>], tol: f64) -> Result<Vec<Trial>> {
        let lifted = |point: &Vec<f64>| {
            let (&excess, coordinates) = point.split_last()?;
            Some((self.lift(coordinates, excess)?, excess))
        };
        self.try_states(points.iter().map(lifted).collect(), tol)
    }

    /// Whether the states of this energy with these coordinates transit.
    pub fn transit(&self, coordinates: &[Vec<f64>], excess: f64, tol: f64) -> Result<Vec<bool>> {
        let blocks = crate::support::monitor::par_map(coordinates.chunks(ORBITS_PER_BLOCK), |block| {
            let trials = self.judge(block.iter().map(|z| Some((self.lift(z, excess)?, excess))).collect(), tol)?;
            Ok(trials.iter().map(|trial| trial.transits).collect::<Vec<_>>())
        })?;
        Ok(blocks.concat())
    }
}

impl Equilibrium {
    /// For each state on the section, whether its orbit goes through this saddle's neck before it comes back to the section.
    ///
    /// ```
    /// # use saddlepass::*;
    /// let model = Model::mechanical(["x", "y"], "x^4/4 - x^2/2 + y^2").build()?;
    /// let (saddle, section) = (&model.saddles()?[0], model.section("x", 1.0)?);
    /// let states = [[1.0, 0.0, -0.8, 0.0], [1.0, 0.0, -0.6, 0.6]];
    /// assert_eq!(saddle.transits(&section, &states)?, [true, false]);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn transits(&self, section: &Section, states: &[impl AsRef<[f64]>]) -> Result<Vec<bool>> {
        self.transits_with(section, states, &TransitOptions::default())
    }

    /// As [`Self::transits`], with options.
    pub fn transits_with(
        &self,
        section: &Section,
        states: &[impl AsRef<[f64]>],
        options: &TransitOptions,
    ) -> Result<Vec<bool>> {
        let passage =
            Passage { side: options.side, pass: options.pass, stability: options.stability, start: options.start };
        let (problem, task) = (TransitProblem::new(self, section, None, passage)?, Task::start("transits"));
        let mut verdicts = Vec::with_capacity(states.len());
        for block in states.chunks(ORBITS_PER_BLOCK) {
            let with_excess = |state: &[f64]| {
                problem.chart.check_on_section(state)?;
                Ok(Some((problem.chart.wrapped(state), self.model().energy(state)? - problem.neck.energy)))
            };
            let mut starts = block.iter().map(|state| with_excess(state.as_ref())).collect::<Result<Vec<_>>>()?;
            // A state a little short of the section would cross it at once.
            starts.iter_mut().flatten().for_each(|(state, _)| problem.chart.snap(state));
            verdicts.extend(problem.judge(starts, FINE_TOL)?.iter().map(|trial| trial.transits));
            task.reached(verdicts.len() as f64 / states.len() as f64);
        }
        Ok(verdicts)
    }
}
