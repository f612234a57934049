//! The least kick as a result.

use serde::{Deserialize, Serialize};

use super::KickOptions;
use crate::attractor::Attractor;
use crate::flow::Trajectory;
use crate::model::Model;
use crate::support::text::{number, numbers, rounded};

/// The least kick that was found to take a system off its attractor. All that describes it is `None` if none was.
#[derive(Clone, Serialize, Deserialize)]
pub struct LeastKick {
    pub(super) model: Model,
    pub(super) attractor: Attractor,
    pub(super) options: KickOptions,
    /// The attractor's name.
    pub(super) name: String,
    pub(super) is_by_energy: bool,
    pub(super) kick: Option<Kick>,
    pub(super) lower_bound: f64,
    /// Whether that rests on a list of exits that is not proved complete.
    pub(super) is_unproved: bool,
    /// The size or energy up to which all kicks that were tried came to a known end.
    pub(super) ceiling: f64,
    /// Whether larger ones did not.
    pub(super) is_cut_short: bool,
    /// The least whose orbit stayed undecided, if that is below the answer.
    pub(super) undecided: Option<f64>,
    pub(super) time: f64,
}

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Kick {
    /// Its energy, or else its size.
    pub measure: f64,
    pub error: f64,
    pub origin: Vec<f64>,
    pub trajectory: Trajectory,
    pub fate: String,
    /// The time by which its success was sure.
    pub decided: f64,
}

impl LeastKick {
    getters! {
        /// The model.
        model: & Model;
        /// The attractor that is kicked.
        attractor: & Attractor;
        /// No kick of less than this energy, or with `along` this size, succeeds. For a well it is the barrier.
        lower_bound: copy f64;
    }

    /// The kinetic energy of the change, for a kick to the momenta that has no `along`.
    pub fn energy(&self) -> Option<f64> {
        self.kick.as_ref().filter(|_| self.is_by_energy).map(|kick| kick.measure)
    }

    /// The length of the change, with each state divided by its entry of `scales`.
    pub fn size(&self) -> Option<f64> {
        let length = |kick: &Kick| crate::numerics::vector::distance(&kick.trajectory.points()[0], &kick.origin);
        self.kick.as_ref().map(|kick| if self.is_by_energy { length(kick) } else { kick.measure })
    }

    /// An estimate of the absolute error of the energy, or with `along` of the size. It does not allow for a way out that the search has missed.
    pub fn error(&self) -> Option<f64> {
        self.kick.as_ref().map(|kick| kick.error)
    }

    /// The state on the attractor that is kicked.
    pub fn origin(&self) -> Option<&[f64]> {
        self.kick.as_ref().map(|kick| &kick.origin[..])
    }

    /// The state just after the kick.
    pub fn state(&self) -> Option<&[f64]> {
        self.trajectory().map(|orbit| &orbit.points()[0][..])
    }

    /// The time of the kick.
    pub fn start(&self) -> Option<f64> {
        self.trajectory().map(|orbit| orbit.times()[0])
    }

    /// The orbit from there, until it is caught, stopped or well on its way out.
    pub fn trajectory(&self) -> Option<&Trajectory> {
        self.kick.as_ref().map(|kick| &kick.trajectory)
    }

    /// Where that ends, by the names of [`Model::fate`].
    pub fn fate(&self) -> Option<&str> {
        self.kick.as_ref().map(|kick| &kick.fate[..])
    }

    pub(crate) fn decided(&self) -> Option<f64> {
        self.kick.as_ref().map(|kick| kick.decided)
    }
}

impl std::fmt::Display for LeastKick {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let (name, what) = (&self.name, if self.is_by_energy { "energy" } else { "size" });
        let within =
            self.options.stop.as_ref().map(|_| format!(" within {}", rounded(self.time, 6))).unwrap_or_default();
        match &self.kick {
            Some(kick) => {
                let (measure, error, state) =
                    (rounded(kick.measure, 8), rounded(kick.error, 1), numbers(&kick.trajectory.points()[0]));
                let when = if self.model().is_autonomous() {
                    String::new()
                } else {
                    format!(" at t = {}", number(kick.trajectory.times()[0]))
                };
                write!(
                    f,
                    "least kick found from {name}: {what} {measure} (error {error}), to {state}{when}; its fate{within} is {}",
                    kick.fate
                )?;
            }
            None => {
                let goal = if self.options.stop.is_some() { "reach `stop` from" } else { "leave" };
                write!(f, "no kick was found to {goal} {name}{within}, up to the {what} {}", rounded(self.ceiling, 3))?;
                if self.is_cut_short {
                    write!(f, "; the orbits of some larger ones stayed undecided within {}", rounded(self.time, 6))?;
                }
                if self.options.stop.is_none() && !self.model().angles().is_empty() {
                    write!(f, "; after whole turns it is the same attractor, so ask for a turn with `stop`")?;
                }
            }
        }
        if self.lower_bound > 0.0 {
            let doubt = if self.is_unproved { ", unless the well has a lower exit than was found" } else { "" };
            write!(f, "; none below {} can succeed{doubt}", rounded(self.lower_bound, 8))?;
        }
        self.undecided.map_or(Ok(()), |least| write!(f, "; some from {} up stayed undecided", rounded(least, 4)))
    }
}
