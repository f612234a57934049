//! Equilibria with their index, eigenvalues and names.

use serde::{Deserialize, Serialize};

use super::index::{index, sliding_index};
use super::root::{is_degenerate, is_isolated, is_nearly_root, newton, off_the_edge, polished};
use crate::local::{is_listing_cheap, known_equilibria};
use crate::model::kink::kink_at;
use crate::model::{Degree, Model};
use crate::numerics::homotopy::near_root;
use crate::numerics::matrix::{equilibrated_solve, least_squares};
use crate::numerics::rounding::ROOT_OF_ROUNDING;
use crate::numerics::search::MOST_TRIES;
use crate::numerics::spectrum;
use crate::numerics::vector::{along, scaled_distance};
use crate::support::error::{Error, ErrorKind, Result, attempt};
use crate::support::monitor::checkpoint;
use crate::support::text::{number, numbers};

/// A state at which the field vanishes.
///
/// ```
/// # use saddlepass::*;
/// let model = Model::mechanical(["x", "y"], "x^4/4 - x^2/2 + y^2").build()?;
/// let saddle = model.equilibrium(&[0.1, 0.0, 0.0, 0.0])?;
/// assert_eq!((saddle.name().as_str(), saddle.index()), ("S1", 1));
/// assert!((saddle.eigenvalues()[0][0] - 1.0).abs() < 1e-12);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Serialize, Deserialize)]
pub struct Equilibrium {
    model: Model,
    #[serde(flatten)]
    pub(super) facts: Facts,
}

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Facts {
    /// Absent where the equilibrium did not come from the search.
    pub name: Option<String>,
    state: Vec<f64>,
    energy: Option<f64>,
    index: usize,
    degenerate: bool,
    eigenvalues: Vec<[f64; 2]>,
    /// Whether it comes from a list that is not proved complete.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub is_unproved: bool,
}

impl Facts {
    pub fn letter(&self) -> char {
        if self.energy.is_none() { 'E' } else { ['W', 'S', 'H'][self.index.min(2)] }
    }
}

impl Model {
    /// The equilibrium near a state. Where an `ode` conserves sums of its states, it has the sums of that state.
    pub fn equilibrium(&self, guess: &[f64]) -> Result<Equilibrium> {
        match equilibrium_close_to(self, guess) {
            Err(error) if error.kind() == ErrorKind::Convergence => {
                let better = by_homotopy(&self.undriven()?, guess)?.ok_or(error.clone())?;
                attempt("the end of Newton's homotopy", equilibrium_close_to(self, &better))?.ok_or(error)
            }
            found => found,
        }
    }
}

impl Equilibrium {
    /// At a state that is known to be one.
    pub(crate) fn at(model: &Model, state: Vec<f64>) -> Result<Self> {
        if let Some(kink) = kink_at(model, &state, 0.0)?.filter(|kink| kink.is_jump) {
            return Err(Error::unsupported(format!(
                "the state of rest {} is no regular equilibrium: {kink}",
                numbers(&state)
            ))
            .with_hint("`flow` follows orbits that stick there, and `fate` says in which well"));
        }
        Self::on_any_switch(model, state)
    }

    /// At a state of rest, where the field may have no derivative.
    pub(crate) fn on_any_switch(model: &Model, state: Vec<f64>) -> Result<Self> {
        let inside = off_the_edge(model, &state).unwrap_or(state.clone());
        let eigenvalues = spectrum::stiff_eigenvalues(&model.jacobian_at(&inside), || model.jacobian_noise(&inside))
            .map_err(|error| error.context(format!("at the equilibrium {}", numbers(&state))))?;
        let degenerate = inside == state && is_degenerate(model, &state);
        let index = match model.has_energy() {
            true => index(model, &state, degenerate)?,
            false => sliding_index(model, &state)?.unwrap_or(eigenvalues.iter().filter(|value| value.re > 0.0).count()),
        };
        let (energy, eigenvalues) =
            (model.has_energy().then(|| model.energy_at(&state)), spectrum::as_pairs(&eigenvalues));
        Ok(Self::with_facts(
            model,
            Facts { name: None, energy, index, degenerate, eigenvalues, state, is_unproved: false },
        ))
    }

    pub(super) fn with_facts(model: &Model, facts: Facts) -> Self {
        Self { model: model.clone(), facts }
    }

    /// As one of some that are only what was found.
    pub(crate) fn unproved(mut self) -> Self {
        self.facts.is_unproved = true;
        self
    }

    /// The same point of a model that differs in its drive.
    pub(crate) fn of_model(self, model: &Model) -> Self {
        Self { model: model.clone(), ..self }
    }

    /// The same point at other turns of its angles.
    pub(crate) fn turned_to(mut self, state: Vec<f64>) -> Self {
        (self.facts.energy, self.facts.state) = (self.facts.energy.map(|_| self.model.energy_at(&state)), state);
        self
    }

    pub(crate) fn named(mut self, name: &str) -> Self {
        self.facts.name = Some(name.into());
        self
    }

    pub(crate) fn unnamed(mut self) -> Self {
        self.facts.name = None;
        self
    }

    pub(crate) fn undriven(&self) -> Result<Self> {
        Ok(self.clone().of_model(&self.model.undriven()?))
    }

    /// The model.
    pub fn model(&self) -> &Model {
        &self.model
    }

    /// The state.
    pub fn state(&self) -> &[f64] {
        &self.facts.state
    }

    /// The energy, unless the model is an `ode`.
    pub fn energy(&self) -> Option<f64> {
        self.facts.energy
    }

    /// The Morse index of the energy, or where `force` acts at rest, that of the whole static stiffness. For an `ode`,
    /// how many eigenvalues have a positive real part.
    pub fn index(&self) -> usize {
        self.facts.index
    }

    /// Fails if the equilibrium lies on a corner of the field, or where its slope is infinite. It then has no linearization.
    pub fn require_derivative(&self) -> Result<()> {
        let cause = self.missing_derivative()?;
        cause.map_or(Ok(()), |cause| Err(Error::unsupported(format!("{} has no linearization: {cause}", self.name()))))
    }

    /// Why the field has no derivative there, if it has none.
    pub(crate) fn missing_derivative(&self) -> Result<Option<String>> {
        let model = self.model.undriven()?;
        let kink = kink_at(&model, self.state(), 0.0)?.map(|kink| kink.to_string());
        Ok(kink.or_else(|| off_the_edge(&model, self.state()).map(|_| "the field has no finite slope there".into())))
    }

    /// The eigenvalues as `[re, im]`, by falling real part. On a corner they are those of the mean of the two sides,
    /// and say nothing certain: see [`Self::require_derivative`].
    pub fn eigenvalues(&self) -> &[[f64; 2]] {
        &self.facts.eigenvalues
    }

    /// Whether no eigenvalue has a positive real part.
    pub fn is_stable(&self) -> bool {
        self.eigenvalues().iter().all(|value| value[0] <= 0.0)
    }

    /// `W1` for the deepest well, `S1` for the lowest saddle, `H1` from index 2 up, and `E1` for an `ode`.
    /// One that [`Model::equilibria`] does not list has the letter alone.
    pub fn name(&self) -> String {
        self.as_listed().name.unwrap_or(self.facts.letter().into())
    }

    /// Its facts with the name that the model's list gives it.
    fn as_listed(&self) -> Facts {
        let listed = || known_equilibria(&self.model).unwrap_or_default().into_iter().find(|other| self.is_at(other));
        match self.facts.name.is_none().then(listed).flatten() {
            Some(Self { facts, .. }) => Facts {
                name: facts.name,
                is_unproved: facts.is_unproved || self.facts.is_unproved,
                ..self.facts.clone()
            },
            None => self.facts.clone(),
        }
    }

    pub(crate) fn is_degenerate(&self) -> bool {
        self.facts.degenerate
    }
}

impl std::fmt::Display for Equilibrium {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let degenerate = if self.is_degenerate() { "degenerate " } else { "" };
        // A name is not worth a search of a large model.
        let facts = if is_listing_cheap(&self.model).unwrap_or(false) { self.as_listed() } else { self.facts.clone() };
        let name = facts.name.clone().unwrap_or(facts.letter().into());
        write!(f, "{name}: {degenerate}equilibrium of index {} at {}", self.index(), numbers(self.state()))?;
        self.energy().map_or(Ok(()), |energy| write!(f, ", energy {}", number(energy)))?;
        // In a result that says so itself, `{:#}` leaves this out.
        if facts.is_unproved && !f.alternate() {
            write!(f, "; from a list that is not proved complete")
        } else {
            Ok(())
        }
    }
}

/// A state close to an equilibrium, from a guess at which Newton's method stalls.
fn by_homotopy(model: &Model, guess: &[f64]) -> Result<Option<Vec<f64>>> {
    let (first, sides) = (model.field_at(guess), super::feature_box(model)?);
    let (units, centre) = (spectrum::balance(&model.jacobian_at(guess)).0, model.centre());
    let common = (0..sides.len()).map(|i| sides[i].radius() / units[i]).fold(0.0, f64::max);
    let size =
        |i: usize| sides.get(i).map_or(common * units[i], |side| side.radius()).max((guess[i] - centre[i]).abs());
    let scales: Vec<f64> = (0..guess.len()).map(size).map(|size| if size.is_normal() { size } else { 1.0 }).collect();
    near_root(guess, &scales, &mut |state| {
        checkpoint()?;
        let step = |field: &[f64]| equilibrated_solve(-model.jacobian_at(state), field);
        Ok(step(&model.field_at(state)).zip(step(&first)).map(<[Vec<f64>; 2]>::from))
    })
}

/// The same by Newton's method alone, which keeps to one that is close by.
pub fn equilibrium_close_to(model: &Model, guess: &[f64]) -> Result<Equilibrium> {
    if model.definition().has_drive() {
        return Ok(equilibrium_close_to(&model.undriven()?, guess)?.of_model(model));
    }
    model.require_autonomous("equilibria")?;
    model.field(guess)?;
    let on_level = |degree: Degree| -> Result<Option<Vec<f64>>> {
        let pinned = if is_degenerate(model, guess) { model.pinned(guess, &[], degree)? } else { None };
        let root = pinned.map(|pinned| attempt("the equilibrium on the level of the guess", root_near(&pinned, guess)));
        Ok(root.transpose()?.flatten().filter(|root| is_nearly_root(model, root)))
    };
    // A quadratic quantity may be an energy, whose level holds no equilibrium unless the guess is one.
    let root = on_level(Degree::Linear)?.map_or_else(|| root_near(model, guess), Ok);
    Equilibrium::at(model, root.or_else(|error| on_level(Degree::Quadratic)?.ok_or(error))?)
}

/// The same for a model with no drive, and a state of rest that may lie on a jump.
pub fn rest_near(model: &Model, guess: &[f64]) -> Result<Equilibrium> {
    Equilibrium::on_any_switch(model, root_near(model, guess)?)
}

fn root_near(model: &Model, guess: &[f64]) -> Result<Vec<f64>> {
    // A step is shortened until the next one is shorter still, which keeps to the root nearby.
    let monotone = |state: &[f64], step: &[f64]| {
        let (jacobian, zero) = (model.jacobian_at(state), vec![0.0; state.len()]);
        let scales = spectrum::balance(&jacobian).0;
        let length = |step: &[f64]| scaled_distance(step, &zero, &scales);
        let next = |damping: f64| equilibrated_solve(jacobian.clone(), &model.field_at(&along(state, step, damping)));
        let at_rounding = length(step) < ROOT_OF_ROUNDING * length(state);
        (0..MOST_TRIES as i32).map(|k| 0.5f64.powi(k)).find(|&damping| {
            at_rounding || next(damping).is_some_and(|next| length(&next) < (1.0 - damping / 4.0) * length(step))
        })
    };
    // Newton's method has no step where the Jacobian is singular, as it is at a spring's natural length.
    let (jacobian, field) = (model.jacobian_at(guess), model.field_at(guess));
    let first = equilibrated_solve(jacobian.clone(), &field).map_or_else(|| least_squares(jacobian, &field), |_| None);
    let start = first.map_or(guess.to_vec(), |step| along(guess, &step, -1.0));
    let root = newton(model, &start, monotone).filter(|root| is_isolated(model, root)).ok_or_else(|| {
        Error::convergence(format!("Newton's method finds no isolated equilibrium near {}", numbers(guess)))
            .with_hint("try another guess, or list them all with `equilibria`")
    })?;
    Ok(polished(model, root))
}
