//! `attractors`: what the orbits from a box of any dimension end on, and the share of each end.

mod lineage;

use std::f64::consts::PI;

use serde::{Deserialize, Serialize};

use super::engine::settle::{Question, settle};
use super::{Attractor, FateOptions};
use crate::flow::Stop;
use crate::model::Model;
use crate::numerics::estimate::{Estimate, REPLICATES};
use crate::numerics::sampling::Halton;
use crate::numerics::vector::bounds;
use crate::support::error::{Error, Result};
use crate::support::monitor::Task;
use crate::support::text::{counted, number, rounded};
use crate::support::{check, limits};

/// The states that are sampled by default, which leave errors of under a hundredth.
const USUAL_COUNT: usize = 10_000;

options! {
    /// Options of [`Model::attractors`].
    AttractorOptions {
        /// Another seed gives other states.
        seed: usize = 0,
        ;
        /// `[low, high]` for each state, which may be one value twice. The default reaches round the equilibria.
        within: Vec<[f64; 2]>,
        /// How many states are spread over that box. The default is 10000.
        count: usize,
        /// The states themselves, in place of a box. Their errors are those of a random sample.
        states: Vec<Vec<f64>>,
        /// How long an orbit is followed at most. The default is that of `fate`.
        time: f64,
        /// A section, an inequality such as "x > 2", an array of them, or a map of them by name. An orbit then escapes, or takes that name, if and only if it reaches one within `time`.
        stop: Stop as Into,
        /// The time at which the orbits start. The default is 0.
        start: f64,
        /// The error of one step, relative to each state's own size. The default is 1e-12.
        tol: f64 where #[serde(skip_serializing_if = "Option::is_none")],
    }
}

/// The attractors that sampled states lead to, each with its share.
#[derive(Clone, Serialize, Deserialize)]
pub struct Attractors {
    model: Model,
    options: AttractorOptions,
    within: Vec<[f64; 2]>,
    time: f64,
    attractors: Vec<(String, Attractor)>,
    /// Those of the attractors, and then of the other ends.
    names: Vec<String>,
    labels: Vec<u32>,
    is_unproved: bool,
}

impl AttractorOptions {
    fn checked_box(&self, model: &Model) -> Result<Vec<[f64; 2]>> {
        if let Some(states) = &self.states {
            if self.within.is_some() || self.count.is_some() {
                return Err(Error::input("`states` takes the place of `within` and `count`, and cannot go with them"));
            }
            let at = |(k, state): (usize, &Vec<f64>)| {
                model.check_state(state).map_err(|error| error.context(format!("in `states[{k}]`")))
            };
            states.iter().enumerate().try_for_each(at)?;
            return Ok(bounds(states.iter().map(Vec::as_slice), model.dim()));
        }
        let Some(within) = &self.within else {
            let setting = &model.memory()?.setting;
            let radius = |i: usize| if model.angles().contains(&i) { PI } else { setting.scales[i] };
            return Ok((0..model.dim())
                .map(|i| [-1.0, 1.0].map(|sign| setting.centre[i] + sign * radius(i)))
                .collect());
        };
        if within.len() != model.dim() {
            return Err(Error::input(format!(
                "`within` has {}, and the model has {}",
                counted(within.len(), "range"),
                counted(model.dim(), "state")
            ))
            .with_hint(format!(
                "give [low, high] for each of {}; one value twice holds a state fixed",
                model.states().join(", ")
            )));
        }
        match within.iter().zip(model.states()).find(|([low, high], _)| !(low <= high && (high - low).is_finite())) {
            Some(([low, high], name)) => Err(Error::input(format!(
                "`within` has [{}, {}] for {name}, and needs a finite [low, high] with low first",
                number(*low),
                number(*high)
            ))),
            None => Ok(within.clone()),
        }
    }

    /// The state of each index. They come in turn from independent sequences, whose scatter gives the errors.
    fn sampler<'a>(&'a self, within: &'a [[f64; 2]]) -> impl Fn(usize) -> Vec<f64> + 'a {
        let free = within.iter().filter(|ends| ends[0] < ends[1]).count();
        let seed = |replicate: usize| (self.seed as u64).wrapping_mul(REPLICATES as u64).wrapping_add(replicate as u64);
        let sequences: Vec<Halton> = (0..REPLICATES).map(|replicate| Halton::new(free, seed(replicate))).collect();
        move |index| match &self.states {
            Some(states) => states[index].clone(),
            None => {
                let mut parts = sequences[index % REPLICATES].point(index / REPLICATES).into_iter();
                let mut place = |[low, high]: [f64; 2]| {
                    if low < high { low + (high - low) * parts.next().unwrap_or(0.0) } else { low }
                };
                within.iter().map(|&ends| place(ends)).collect()
            }
        }
    }
}

impl Model {
    /// The attractors that orbits from a box of states end on, and the share of each, computed in lanes on all cores.
    ///
    /// ```
    /// # use saddlepass::*;
    /// let model = Model::mechanical(["x"], "x^4/4 - x^2/2").damping(0.5).build()?;
    /// let found = model.attractors(&AttractorOptions::default().within(vec![[-2.0, 2.0]; 2]).count(2000))?;
    /// assert!((found.shares()[0].1 - 0.5).abs() < found.errors()[0].1);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn attractors(&self, options: &AttractorOptions) -> Result<Attractors> {
        let (what, count) = match &options.states {
            Some(states) => ("the number of `states`", states.len()),
            None => ("`count`", options.count.unwrap_or(USUAL_COUNT)),
        };
        let (count, task) = (check::count(what, count, 1, limits::SAMPLES)?, Task::start("attractors"));
        let within = options.checked_box(self)?;
        let (state, fate) = (options.sampler(&within), options.for_fate());
        let question = Question {
            count,
            state: &|index| Ok(state(index)),
            ranges: within.clone(),
            options: &fate,
            is_patient: true,
        };
        let settled = settle(self, &question, &task)?;
        let ((names, labels), is_unproved) = (settled.labels(), self.memory()?.setting.is_unproved);
        let (model, options, within) = (self.clone(), options.clone(), within.clone());
        Ok(Attractors {
            model,
            options,
            within,
            time: settled.time,
            attractors: settled.attractors,
            names,
            labels,
            is_unproved,
        })
    }
}

impl AttractorOptions {
    fn for_fate(&self) -> FateOptions {
        FateOptions { time: self.time, stop: self.stop.clone(), start: self.start, tol: self.tol }
    }
}

impl Attractors {
    getters! {
        /// The model.
        model: & Model;
        /// The box that the states come from.
        within: & [[f64; 2]];
        /// How long an orbit was followed, unless it was still making progress.
        time: copy f64;
        /// Each attractor that caught an orbit, with its name. One with a smaller share than the errors may be missed.
        attractors: & [(String, Attractor)];
        /// The names of the attractors, then `"escapes"` or those of the stops, then `"undecided"`.
        names: & [String];
        /// For each of [`Self::states`], the index into [`Self::names`].
        labels: & [u32];
    }

    /// The states that were sampled.
    pub fn states(&self) -> Vec<Vec<f64>> {
        (0..self.labels.len()).map(self.options.sampler(&self.within)).collect()
    }

    fn estimates(&self) -> impl Iterator<Item = (String, Estimate)> {
        let (count, mut tallies) = (self.labels.len() as f64, vec![[0.0; REPLICATES]; self.names.len()]);
        self.labels.iter().enumerate().for_each(|(index, &label)| tallies[label as usize][index % REPLICATES] += 1.0);
        let estimate = move |tallies: [f64; REPLICATES]| {
            let value = tallies.iter().sum::<f64>() / count;
            let random = Estimate::with_variance(value, value * (1.0 - value) / count);
            let even = Estimate::of_replicates(&tallies.map(|tally| tally * REPLICATES as f64 / count));
            let error = if self.options.states.is_some() { random.error } else { even.error };
            Estimate { value, error: Estimate { value, error }.of_share(count).error.min(value.max(1.0 - value)) }
        };
        self.names.iter().cloned().zip(tallies.into_iter().map(estimate))
    }

    /// Each of [`Self::names`] with its share of the states.
    pub fn shares(&self) -> Vec<(String, f64)> {
        self.estimates().map(|(name, own)| (name, own.value)).collect()
    }

    /// Each with the absolute error of that share, at a confidence of 99 %. What is undecided may belong to any.
    pub fn errors(&self) -> Vec<(String, f64)> {
        self.estimates().map(|(name, own)| (name, own.error)).collect()
    }
}

impl std::fmt::Display for Attractors {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let share = |(name, own): (String, Estimate)| {
            format!("{name} {} ± {} %", rounded(100.0 * own.value, 4), rounded(100.0 * own.error, 2))
        };
        let shares: Vec<String> = self.estimates().filter(|own| own.1.value > 0.0).map(share).collect();
        write!(f, "attractors found from {}: {}", counted(self.labels.len(), "state"), shares.join(", "))?;
        if self.is_unproved {
            write!(f, "; the equilibria that give its names are only what was found")?;
        }
        self.attractors.iter().try_for_each(|(name, attractor)| f.write_str(&attractor.line(name)))
    }
}
