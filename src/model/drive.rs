//! A drive: forces that act on a model from outside, and are no part of its wells, saddles or energy.

use super::{Definition, Model, Process};
use crate::formula::Table;
use crate::support::error::{Error, Result};

/// Forces that depend on the time and the state, for [`Model::drive`].
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Drive {
    forces: Vec<String>,
    params: Vec<(String, f64)>,
    tables: Vec<(String, Table)>,
    units: Vec<(String, String)>,
    period: Option<String>,
    processes: Vec<(String, Option<Process>)>,
}

impl Drive {
    /// A formula for the rate of each momentum, or of each state of an `ode`.
    pub fn new(forces: impl IntoIterator<Item = impl ToString>) -> Self {
        Self { forces: forces.into_iter().map(|force| force.to_string()).collect(), ..Self::default() }
    }

    /// Adds a parameter that the forces may use, besides the model's own.
    pub fn param(mut self, name: &str, value: f64) -> Self {
        self.params.push((name.into(), value));
        self
    }

    /// Adds a function that the forces may call, such as a recorded load.
    pub fn table(mut self, name: &str, table: Table) -> Self {
        self.tables.push((name.into(), table));
        self
    }

    /// Adds a random function of time that the forces may call, as `name(t)`.
    pub fn process(mut self, name: &str, process: Process) -> Self {
        self.processes.push((name.into(), Some(process)));
        self
    }

    /// The unit that figures show for a parameter.
    pub fn unit(mut self, name: &str, unit: &str) -> Self {
        self.units.push((name.into(), unit.into()));
        self
    }

    /// The period, as a formula of the parameters, where it cannot be read from the forces.
    pub fn period(self, period: impl ToString) -> Self {
        Self { period: Some(period.to_string()), ..self }
    }
}

/// A model as it is once its steps, pulses and ramps are over.
#[derive(Clone)]
pub(crate) struct LongRun {
    /// Its equilibria are those under whatever load remains.
    pub model: Model,
    /// The time from which it holds, or none if it always does.
    pub from: Option<f64>,
}

impl Model {
    /// The model with forces added to the rates of its momenta. Its wells, saddles and energy stay as they are.
    ///
    /// ```
    /// use saddlepass::{Drive, Model};
    ///
    /// let ship = Model::mechanical(["x"], "x^2/2 - x^3/3").damping(0.1).build()?;
    /// let wave = ship.drive(&Drive::new(["F*sin(w*t)"]).param("F", 0.05).param("w", 2.0))?;
    /// assert_eq!(wave.period(), Some(std::f64::consts::PI));
    /// # Ok::<(), saddlepass::Error>(())
    /// ```
    pub fn drive(&self, drive: &Drive) -> Result<Model> {
        let mut definition = self.with_params(&drive.params, "drive")?;
        for (name, table) in &drive.tables {
            if definition.tables.insert(name.clone(), table.clone().into()).is_some() {
                return Err(Error::input(format!("the model has a table `{name}` already")));
            }
        }
        definition.noise.processes.extend(drive.processes.iter().cloned());
        definition.units.extend(drive.units.iter().cloned());
        definition.drives.push(drive.forces.clone());
        definition.period = drive.period.clone().or(definition.period);
        Model::try_from(definition)
    }

    /// Its definition with the further parameters of a drive or a noise.
    pub(super) fn with_params(&self, params: &[(String, f64)], owner: &str) -> Result<Definition> {
        if let Some((name, _)) = params.iter().find(|param| self.param_index(&param.0).is_ok()) {
            return Err(Error::input(format!("the model has a parameter `{name}` already"))
                .with_hint(format!("the {owner} may use it as it is, and `vary` changes it")));
        }
        Ok(Definition { is_long_run: false, params: [self.params(), params].concat(), ..self.definition().clone() })
    }

    /// The model without its drive and its noise. Their parameters stay, and do nothing.
    pub fn undriven(&self) -> Result<Model> {
        struct Undriven(Model);
        if !self.definition().has_drive() {
            return Ok(self.clone());
        }
        let definition =
            || Definition { drives: Vec::new(), period: None, noise: Default::default(), ..self.definition().clone() };
        Ok(self.derived(|| Model::try_from(definition()).map(Undriven))?.0.clone())
    }

    pub(crate) fn long_run(&self) -> Result<LongRun> {
        let make = || {
            let (symbolic, definition) = (self.symbolic(), self.definition());
            let from = symbolic.graph.clone().long_run(&symbolic.field, self.dim(), &self.param_values()).from;
            let is_unchanged = from.is_none() && (!self.is_autonomous() || !self.is_driven());
            let definition = Definition { is_long_run: !is_unchanged, ..definition.clone() };
            // A new model even where nothing changes, since what is derived from a model must not hold it.
            Ok(LongRun { model: Model::try_from(definition)?, from })
        };
        Ok(LongRun::clone(&*self.derived(make)?))
    }
}

/// Whether a parameter stands in the drive, and nowhere else.
pub fn is_drive_param(model: &Model, param: usize) -> bool {
    let symbolic = model.symbolic();
    let uses = |roots: &[usize]| symbolic.graph.depends_on(roots, |input| input == model.dim() + param);
    model.definition().has_drive() && uses(&symbolic.drive) && !uses(&symbolic.undriven_field)
}

/// Refuses what has no meaning under a drive, for this reason.
pub fn require_undriven(model: &Model, reason: &str, instead: &str) -> Result<()> {
    if !model.is_driven() {
        return Ok(());
    }
    Err(Error::unsupported(format!("the model is driven, and {reason}")).with_hint(instead))
}
