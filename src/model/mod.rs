//! A vector field, its parameters and, if it has one, its energy.

pub(crate) mod angles;
mod arch;
mod builder;
mod builtin;
pub(crate) mod conserved;
mod definition;
pub(crate) mod drive;
mod evaluate;
pub(crate) mod kink;
mod lagrangian;
mod noise;
pub(crate) mod period;
pub(crate) mod statics;
mod structure;

use std::any::Any;
use std::sync::{Arc, Mutex, PoisonError};

use serde::{Deserialize, Serialize};

pub use arch::Galerkin;
pub use builder::ModelBuilder;
pub(crate) use builtin::BUILT_IN;
pub(crate) use conserved::Degree;
pub(crate) use definition::{Definition, Equations, Symbolic};
pub use drive::Drive;
pub(crate) use drive::LongRun;
use evaluate::Bound;
pub(crate) use lagrangian::velocity_name;
pub(crate) use noise::Sde;
pub use noise::{Calculus, Noise, Process};
pub(crate) use statics::Statics;
pub use structure::{Structure, Tensor};

use crate::model::kink::kink_at;
use crate::model::period::check_period;
use crate::support::text::{number, numbers, suggestion};
use crate::support::{check, error::Error, error::Result};

/// A system of differential equations. Cloning one is cheap.
///
/// ```
/// # use saddlepass::*;
/// let model = Model::mechanical(["x"], "k*x^2/2").param("k", 4.0).build()?;
/// assert_eq!((model.dim(), model.dof()), (2, 1));
/// assert_eq!(model.field(&[1.0, 0.0])?, [0.0, -4.0]);
/// assert_eq!(model.vary([("k", 2.0)])?.energy(&[1.0, 0.0])?, 1.0);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Serialize, Deserialize)]
#[serde(try_from = "Definition", into = "Definition")]
pub struct Model(Arc<Inner>);

struct Inner {
    definition: Definition,
    symbolic: Arc<Symbolic>,
    bound: Bound,
    /// What later layers derive from the model, by type.
    derived: Mutex<Vec<Arc<dyn Any + Send + Sync>>>,
}

impl TryFrom<Definition> for Model {
    type Error = Error;

    fn try_from(definition: Definition) -> Result<Self> {
        let symbolic = Arc::new(definition.compile()?);
        Self::bind(definition, symbolic)
    }
}

impl From<Model> for Definition {
    fn from(model: Model) -> Self {
        model.0.definition.clone()
    }
}

impl Model {
    fn bind(definition: Definition, symbolic: Arc<Symbolic>) -> Result<Self> {
        let bound = Bound::new(&definition, &symbolic)?;
        let model = Self(Arc::new(Inner { definition, symbolic, bound, derived: Mutex::default() }));
        check_period(&model).map(|()| model)
    }

    /// The names of the states: the coordinates, then the momenta.
    pub fn states(&self) -> &[String] {
        &self.0.symbolic.states
    }

    /// The parameters with their values.
    pub fn params(&self) -> &[(String, f64)] {
        &self.0.definition.params
    }

    /// The model with other values of some parameters.
    pub fn vary<S: AsRef<str>>(&self, values: impl IntoIterator<Item = (S, f64)>) -> Result<Self> {
        let mut definition = self.0.definition.clone();
        for (name, value) in values {
            definition.params[self.param_index(name.as_ref())?].1 = value;
        }
        Self::bind(definition, self.0.symbolic.clone())
    }

    /// The model whose parameters are the first of these values.
    pub(crate) fn with_values(&self, values: &[f64]) -> Result<Self> {
        if self.params().iter().zip(values).all(|(param, &value)| param.1 == value) {
            return Ok(self.clone());
        }
        self.vary(self.params().iter().map(|param| &param.0).zip(values.iter().copied()))
    }

    /// The energy H of a state, at t = 0.
    pub fn energy(&self, state: &[f64]) -> Result<f64> {
        self.energy_at_time(state, 0.0)
    }

    /// The energy H of a state at a time.
    pub fn energy_at_time(&self, state: &[f64], time: f64) -> Result<f64> {
        self.require_energy()?;
        Ok(self.defined("energy", state, time, || vec![self.timed_energy(state, time)])?[0])
    }

    /// The rate of change of a state, at t = 0.
    pub fn field(&self, state: &[f64]) -> Result<Vec<f64>> {
        self.field_at_time(state, 0.0)
    }

    /// The rate of change of a state at a time.
    pub fn field_at_time(&self, state: &[f64], time: f64) -> Result<Vec<f64>> {
        self.defined("field", state, time, || self.timed_field(state, time))
    }

    /// The derivative of the field at a state, as rows, at t = 0.
    pub fn jacobian(&self, state: &[f64]) -> Result<Vec<Vec<f64>>> {
        self.jacobian_at_time(state, 0.0)
    }

    /// The derivative of the field at a state and a time, as rows. On a corner or a jump there is none.
    pub fn jacobian_at_time(&self, state: &[f64], time: f64) -> Result<Vec<Vec<f64>>> {
        let rows =
            self.defined("Jacobian", state, time, || self.timed_jacobian(state, time).transpose().data.into())?;
        if let Some(kink) = kink_at(self, state, time)? {
            return Err(Error::unsupported(format!("the field has no Jacobian at {}: {kink}", numbers(state))));
        }
        Ok(rows.chunks(self.dim()).map(<[f64]>::to_vec).collect())
    }

    fn defined(&self, what: &str, state: &[f64], time: f64, values: impl FnOnce() -> Vec<f64>) -> Result<Vec<f64>> {
        self.check_state(state)?;
        check::finite("the time", time)?;
        let values = values();
        if values.iter().all(|value| value.is_finite()) {
            return Ok(values);
        }
        let when = if self.is_autonomous() { String::new() } else { format!(" at t = {}", number(time)) };
        let place = numbers(state) + when.as_str();
        let outside =
            self.features()?.outside_table(&[state, &[time]].concat(), &format!("the state {place} is outside"), "");
        Err(outside.unwrap_or_else(|| Error::input(format!("the {what} is singular or undefined at {place}"))))
    }

    pub(crate) fn definition(&self) -> &Definition {
        &self.0.definition
    }

    pub(crate) fn symbolic(&self) -> &Symbolic {
        &self.0.symbolic
    }

    /// The number of states.
    pub fn dim(&self) -> usize {
        self.states().len()
    }

    /// The number of degrees of freedom, each with a coordinate and a momentum. An `ode` has none.
    pub fn dof(&self) -> usize {
        if self.has_energy() { self.dim() / 2 } else { 0 }
    }

    pub(crate) fn has_energy(&self) -> bool {
        self.0.symbolic.energy.is_some()
    }

    pub(crate) fn param_values(&self) -> Vec<f64> {
        self.params().iter().map(|param| param.1).collect()
    }

    pub(crate) fn param_index(&self, name: &str) -> Result<usize> {
        let names: Vec<&str> = self.params().iter().map(|param| param.0.as_str()).collect();
        names.iter().position(|&known| known == name).ok_or_else(|| {
            Error::input(format!("the model has no parameter `{name}`")).with_hint(suggestion(
                name,
                &names,
                "parameters",
            ))
        })
    }

    pub(crate) fn state_index(&self, name: &str) -> Result<usize> {
        self.states().iter().position(|known| known == name).ok_or_else(|| {
            Error::input(format!("the model has no state `{name}`")).with_hint(suggestion(
                name,
                self.states(),
                "states",
            ))
        })
    }

    /// The unit of a state, a parameter, `t` or `energy`, where the model knows it.
    pub(crate) fn unit(&self, name: &str) -> Option<&str> {
        self.0.definition.units.get(name).map(String::as_str)
    }

    pub(crate) fn check_state(&self, state: &[f64]) -> Result<()> {
        if state.len() != self.dim() {
            return Err(Error::input(format!(
                "the state has length {}, and this model needs {}",
                state.len(),
                self.dim()
            ))
            .with_hint(format!("a state is [{}]", self.states().join(", "))));
        }
        check::all_finite("the state", state)
    }

    pub(crate) fn require_energy(&self) -> Result<()> {
        if self.has_energy() {
            return Ok(());
        }
        Err(Error::input("an `ode` model has no energy")
            .with_hint("define the model with `mechanical` or `hamiltonian`"))
    }

    /// `what` is a plural, such as "equilibria".
    pub(crate) fn require_autonomous(&self, what: &str) -> Result<()> {
        if self.is_autonomous() {
            return Ok(());
        }
        let error = Error::unsupported(format!("the model depends on the time `t`, and {what} need one that does not"));
        Err(error.with_hint(match self.definition().has_drive() && self.undriven()?.is_autonomous() {
            true => "`model.undriven` is the model without its drive",
            false => "leave the terms in `t` out of the model, and add them with `drive`",
        }))
    }

    /// Whether the two differ at most in the values of their parameters, and in their drives.
    pub(crate) fn same_equations(&self, other: &Model) -> bool {
        Arc::ptr_eq(&self.0.symbolic, &other.0.symbolic) || self.0.definition.equations == other.0.definition.equations
    }

    /// The value of type `T` that belongs to this model, made on first use. It must not hold the model.
    pub(crate) fn derived<T: Any + Send + Sync>(&self, make: impl FnOnce() -> Result<T>) -> Result<Arc<T>> {
        if let Some(found) = self.already_derived() {
            return Ok(found);
        }
        let made = Arc::new(make()?);
        self.0.derived.lock().unwrap_or_else(PoisonError::into_inner).push(made.clone());
        // Another thread may have been first, and all must share one.
        Ok(self.already_derived().unwrap_or(made))
    }

    pub(crate) fn already_derived<T: Any + Send + Sync>(&self) -> Option<Arc<T>> {
        let all = self.0.derived.lock().unwrap_or_else(PoisonError::into_inner);
        all.iter().find_map(|item| item.clone().downcast().ok())
    }
}

impl std::fmt::Display for Model {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let driven = if self.0.definition.drives.is_empty() { "" } else { "driven " };
        let noisy = if self.is_noisy() { "noisy " } else { "" };
        write!(f, "{noisy}{driven}{} model with states [{}]", self.0.definition.name, self.states().join(", "))?;
        self.period().map_or(Ok(()), |period| write!(f, " and period {}", number(period)))?;
        let params: Vec<String> =
            self.params().iter().map(|(name, value)| format!("{name} = {}", number(*value))).collect();
        if params.is_empty() { Ok(()) } else { write!(f, "; {}", params.join(", ")) }
    }
}
