//! What is random in a model: white noise, a temperature, and the processes that a drive calls.

mod equation;
mod process;
mod thermal;

use serde::{Deserialize, Serialize};

use super::{Definition, Model};
use crate::support::error::{Error, Result};
use crate::support::text::counted;
pub(crate) use equation::Sde;
pub use process::Process;

/// The parameter that holds kT.
const TEMPERATURE: &str = "temperature";

/// How a noise that depends on the state is read.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Calculus {
    /// At the start of each instant.
    #[default]
    Ito,
    /// In its middle, as for the limit of a smooth noise.
    Stratonovich,
}

/// One Wiener process, with its factor in the rate of each state that it acts on.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Column {
    pub factors: Vec<(usize, String)>,
    pub calculus: Calculus,
}

/// As files hold it.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Randomness {
    pub is_thermal: bool,
    pub columns: Vec<Column>,
    /// The names that drives call. One without a process stands for zero.
    pub processes: Vec<(String, Option<Process>)>,
}

impl Randomness {
    pub fn is_empty(&self) -> bool {
        *self == Self::default()
    }
}

/// White noise, for [`Model::noisy`].
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Noise {
    temperature: Option<f64>,
    rows: Option<Vec<Vec<String>>>,
    calculus: Calculus,
    params: Vec<(String, f64)>,
    units: Vec<(String, String)>,
}

impl Noise {
    /// The noise that matches the model's damping at this kT, which becomes the parameter `temperature`.
    pub fn temperature(self, temperature: f64) -> Self {
        Self { temperature: Some(temperature), ..self }
    }

    /// A formula for each momentum, or each state of an `ode`, that multiplies a Wiener process of its own.
    pub fn each(self, factors: impl IntoIterator<Item = impl ToString>) -> Self {
        let factors: Vec<String> = factors.into_iter().map(|factor| factor.to_string()).collect();
        let row = |i: usize| (0..factors.len()).map(|j| if i == j { &factors[i] } else { "0" }).collect::<Vec<_>>();
        self.matrix((0..factors.len()).map(row))
    }

    /// A row of formulas for each of them, with a column for each Wiener process.
    pub fn matrix(self, rows: impl IntoIterator<Item = impl IntoIterator<Item = impl ToString>>) -> Self {
        let rows = rows.into_iter().map(|row| row.into_iter().map(|factor| factor.to_string()).collect());
        Self { rows: Some(rows.collect()), ..self }
    }

    /// How those formulas are read. The default is Itô's way.
    pub fn calculus(self, calculus: Calculus) -> Self {
        Self { calculus, ..self }
    }

    /// Adds a parameter that they may use, besides the model's own.
    pub fn param(mut self, name: &str, value: f64) -> Self {
        self.params.push((name.into(), value));
        self
    }

    /// The unit that figures show for a parameter.
    pub fn unit(mut self, name: &str, unit: &str) -> Self {
        self.units.push((name.into(), unit.into()));
        self
    }

    fn columns(&self, model: &Model) -> Result<Vec<Column>> {
        let (Some(rows), first) = (&self.rows, model.dof()) else { return Ok(Vec::new()) };
        if rows.len() != model.dim() - first {
            return Err(Error::input(format!(
                "`noise` has {}, and needs {}",
                counted(rows.len(), "item"),
                model.dim() - first
            ))
            .with_hint(format!("give one for the rate of each of {}", model.states()[first..].join(", "))));
        }
        if let Some(odd) = rows.iter().position(|row| row.len() != rows[0].len()) {
            return Err(Error::input(format!(
                "`noise[{odd}]` has {}, and `noise[0]` has {}",
                counted(rows[odd].len(), "item"),
                rows[0].len()
            )));
        }
        let column = |j: usize| {
            let factors = (first..).zip(rows).filter(|(_, row)| row[j] != "0").map(|(i, row)| (i, row[j].clone()));
            Column { factors: factors.collect(), calculus: self.calculus }
        };
        Ok((0..rows[0].len()).map(column).collect())
    }
}

impl Model {
    /// The model with white noise added. Its wells, saddles and energy stay as they are.
    ///
    /// ```
    /// # use saddlepass::*;
    /// let spring = Model::mechanical(["x"], "x^2/2").damping(1.0).build()?;
    /// let warm = spring.noisy(&Noise::default().temperature(0.3))?;
    /// let ends = warm.flow_all(&[[0.0, 0.0]; 10_000], 10.0, &FlowOptions::default().seed(1))?;
    /// assert!((ends.iter().map(|end| end[0] * end[0]).sum::<f64>() / 1e4 - 0.3).abs() < 0.02);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn noisy(&self, noise: &Noise) -> Result<Model> {
        if noise.temperature.is_none() && noise.rows.is_none() {
            return Err(Error::input("neither `temperature` nor `noise` is given"));
        }
        let mut definition = self.with_params(&noise.params, "noise")?;
        definition.units.extend(noise.units.iter().cloned());
        definition.noise.columns.extend(noise.columns(self)?);
        if let Some(temperature) = noise.temperature {
            match definition.params.iter_mut().find(|param| param.0 == TEMPERATURE) {
                Some(param) => param.1 = temperature,
                None => definition.params.push((TEMPERATURE.into(), temperature)),
            }
            definition.noise.is_thermal = true;
        }
        let model = Model::try_from(definition)?;
        model.sde()?;
        Ok(model)
    }

    /// The model without its noise, and with each random process of its drive at zero.
    pub fn noiseless(&self) -> Result<Model> {
        let processes = self.definition().noise.processes.iter().map(|own| (own.0.clone(), None)).collect();
        Model::try_from(Definition {
            noise: Randomness { processes, ..Default::default() },
            ..self.definition().clone()
        })
    }

    /// Its kT, if it was given one.
    pub(crate) fn temperature(&self) -> Option<f64> {
        self.definition().temperature()
    }

    /// `what` is a plural, such as "cuts".
    pub(crate) fn require_noiseless(&self, what: &str) -> Result<()> {
        if !self.is_noisy() {
            return Ok(());
        }
        Err(Error::unsupported(format!("the model is noisy, so a state has no one orbit, and {what} need that"))
            .with_hint("`model.noiseless` is the model without its noise; `first_passage` gives chances with it"))
    }

    pub(crate) fn require_noisy(&self) -> Result<()> {
        match self.is_noisy() {
            true => Ok(()),
            false if !self.definition().noise.is_empty() => {
                Err(Error::input("with these parameters the model's noise is zero"))
            }
            false => Err(Error::input("the model has no noise")
                .with_hint("add some with `noisy`, or with `processes` in a `drive`")),
        }
    }
}

impl Definition {
    pub(super) fn temperature(&self) -> Option<f64> {
        self.params.iter().find(|param| self.noise.is_thermal && param.0 == TEMPERATURE).map(|param| param.1)
    }
}
