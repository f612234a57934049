//! `fate`: where single orbits end up.

use super::engine::settle::{Question, Settled, settle};
use crate::flow::Stop;
use crate::model::Model;
use crate::numerics::vector::bounds;
use crate::support::error::Result;
use crate::support::monitor::{Task, warn};

/// Where an orbit ends up.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Fate {
    /// In the well, or on the attractor, of this name.
    Settles(String),
    /// Beyond every equilibrium for good, or at `stop`.
    Escapes,
    /// At the stop of this name.
    Reaches(String),
    /// On no attractor that could be confirmed in the time, as in a long transient or on a saddle.
    Undecided,
}

impl std::fmt::Display for Fate {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(match self {
            Self::Settles(name) | Self::Reaches(name) => name,
            Self::Escapes => "escapes",
            Self::Undecided => "undecided",
        })
    }
}

options! {
    /// Options of [`Model::fate_with`].
    FateOptions {
        ;
        /// How long an orbit is followed at most. The default is that of `basins`, and then for as long as damping alone still lowers its energy.
        time: f64,
        /// A section, an inequality such as "x > 2", an array of them, or a map of them by name. An orbit then escapes, or takes that name, if and only if it reaches one within `time`.
        stop: Stop as Into,
        /// The time at which the orbits start. The default is 0.
        start: f64,
        /// The error of one step, relative to each state's own size. The default is 1e-12.
        tol: f64 where #[serde(skip_serializing_if = "Option::is_none")],
    }
}

impl Model {
    /// Where the orbit from each state ends up. The names are those of [`Self::basins`].
    ///
    /// ```
    /// # use saddlepass::*;
    /// let model = Model::mechanical(["x"], "x^4/4 - x^2/2").damping(0.5).build()?;
    /// let fates = model.fate(&[[0.9, 0.0], [-0.9, 0.0]])?;
    /// assert_eq!([fates[0].to_string(), fates[1].to_string()], ["W1", "W2"]);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn fate(&self, states: &[impl AsRef<[f64]>]) -> Result<Vec<Fate>> {
        self.fate_with(states, &FateOptions::default())
    }

    /// [`Self::fate`] with options.
    pub fn fate_with(&self, states: &[impl AsRef<[f64]>], options: &FateOptions) -> Result<Vec<Fate>> {
        let settled = self.settle_states(states, options)?;
        let fates: Vec<Fate> = (0..states.len()).map(|orbit| settled.fate(orbit)).collect();
        if self.is_conservative() && options.stop.is_none() && fates.contains(&Fate::Undecided) {
            warn("without damping an orbit never settles, so one that stays is \"undecided\"".into());
        }
        Ok(fates)
    }

    pub(super) fn settle_states(&self, states: &[impl AsRef<[f64]>], options: &FateOptions) -> Result<Settled> {
        let states: Vec<&[f64]> = states.iter().map(AsRef::as_ref).collect();
        states.iter().try_for_each(|state| self.field_at_time(state, options.start.unwrap_or(0.0)).map(drop))?;
        let question = Question {
            count: states.len(),
            state: &|index| Ok(states[index].to_vec()),
            ranges: bounds(states.iter().copied(), self.dim()),
            options,
            is_patient: true,
        };
        settle(self, &question, &Task::start("fate"))
    }
}
