//! Equilibria with their index, eigenvalues and names.

use std::cmp::Ordering;

use nalgebra::DMatrix;
use serde::{Deserialize, Serialize};

use super::root::{is_degenerate, is_isolated, is_nearly_root, newton, polished, same_root};
use super::search;
use crate::model::{Definition, Degree, Model};
use crate::numerics::matrix::equilibrated_solve;
use crate::numerics::spectrum;
use crate::numerics::vector::{along, max_abs, scaled_distance};
use crate::support::error::{Error, Result, attempt};
use crate::support::text::{exact, number, numbers};

/// Rounds of scaling the Hessian, each of which halves the exponents of its rows' sizes.
const SCALING_ROUNDS: usize = 8;
/// A change of the energy shows its sign at this many roundings.
const CLEAR_OF_ROUNDING: f64 = 1e4;
/// Energies within this many roundings tie, so that symmetric equilibria keep their names on any machine.
const EQUAL_ENERGIES: f64 = 10.0;
/// Ties are ordered by their states, in this many steps of each state's size.
const STATE_RESOLUTION: f64 = 1e9;
/// A step below this part of the state is taken whole, since the next one is only rounding.
const AT_ROUNDING: f64 = 1e-8;
/// A step that makes no progress at a millionth of its length is at a singular Jacobian.
const MOST_HALVINGS: i32 = 20;

/// A state at which the field vanishes.
#[derive(Clone, Serialize, Deserialize)]
pub struct Equilibrium {
    model: Model,
    #[serde(flatten)]
    facts: Facts,
}

#[derive(Clone, Serialize, Deserialize)]
struct Facts {
    /// Absent where the equilibrium did not come from the search.
    name: Option<String>,
    state: Vec<f64>,
    energy: Option<f64>,
    index: usize,
    degenerate: bool,
    eigenvalues: Vec<[f64; 2]>,
}

impl Facts {
    fn at(model: &Model, state: Vec<f64>) -> Result<Self> {
        if let Some(kink) = model.kink_at(&state, 0.0)?.filter(|kink| kink.is_jump) {
            return Err(Error::unsupported(format!(
                "the state of rest {} is no regular equilibrium: {kink}",
                numbers(&state)
            ))
            .with_hint(
                "`flow` follows orbits that stick there; `equilibrium` with a guess finds those off the switch",
            ));
        }
        let eigenvalues = spectrum::stiff_eigenvalues(&model.jacobian_at(&state), || model.jacobian_noise(&state))
            .map_err(|error| error.context(format!("at the equilibrium {}", numbers(&state))))?;
        let degenerate = is_degenerate(model, &state);
        let index = match model.has_energy() {
            true => morse_index(model, &state, degenerate),
            false => eigenvalues.iter().filter(|value| value.re > 0.0).count(),
        };
        let energy = model.has_energy().then(|| model.energy_at(&state));
        Ok(Self { name: None, energy, index, degenerate, eigenvalues: spectrum::as_pairs(&eigenvalues), state })
    }

    fn letter(&self) -> char {
        if self.energy.is_none() { 'E' } else { ['W', 'S', 'H'][self.index.min(2)] }
    }
}

/// The number of directions in which the energy falls.
fn morse_index(model: &Model, state: &[f64], degenerate: bool) -> usize {
    let (hessian, dim) = (model.hessian_at(state), state.len());
    let mut scales = vec![1.0; dim];
    for _ in 0..SCALING_ROUNDS {
        let size = |i: usize| (0..dim).map(|j| (hessian[(i, j)] * scales[i] * scales[j]).abs()).fold(0.0, f64::max);
        scales = (0..dim).map(|i| if size(i) > 0.0 { scales[i] / size(i).sqrt() } else { scales[i] }).collect();
    }
    let eigen = DMatrix::from_fn(dim, dim, |i, j| hessian[(i, j)] * scales[i] * scales[j]).symmetric_eigen();
    if !degenerate {
        return eigen.eigenvalues.iter().filter(|&&value| value < 0.0).count();
    }
    // The Hessian cannot tell, so walk out along each of its axes until the energy visibly changes.
    let (energy, noise) = (model.energy_at(state), model.energy_noise(state));
    let falls = |direction: Vec<f64>| {
        let changes = |power: i32| {
            [1.0, -1.0].map(|sign| model.energy_at(&along(state, &direction, sign * 2f64.powi(power))) - energy)
        };
        (-60..60)
            .map(changes)
            .find(|changes| max_abs(changes) > CLEAR_OF_ROUNDING * noise)
            .is_some_and(|changes| changes[0].min(changes[1]) < 0.0)
    };
    eigen
        .eigenvectors
        .column_iter()
        .filter(|axis| falls(axis.iter().zip(&scales).map(|(v, s)| v * s).collect()))
        .count()
}

/// By index, then energy, then falling state. Values that differ only by rounding are ties.
fn sort(model: &Model, found: &mut [Facts]) {
    let sizes: Vec<f64> =
        (0..model.dim()).map(|i| found.iter().map(|facts| facts.state[i].abs()).fold(0.0, f64::max)).collect();
    let energy = |facts: &Facts| facts.energy.unwrap_or(0.0);
    let noise = |facts: &Facts| facts.energy.map_or(0.0, |_| model.energy_noise(&facts.state));
    found.sort_by(|a, b| a.index.cmp(&b.index).then(energy(a).total_cmp(&energy(b))));
    for tie in
        found.chunk_by_mut(|a, b| a.index == b.index && energy(b) - energy(a) <= EQUAL_ENERGIES * (noise(a) + noise(b)))
    {
        let key = |facts: &Facts| -> Vec<f64> {
            facts.state.iter().zip(&sizes).map(|(x, size)| (STATE_RESOLUTION * x / size.max(1e-300)).round()).collect()
        };
        tie.sort_by(|a, b| key(b).partial_cmp(&key(a)).unwrap_or(Ordering::Equal));
    }
}

impl Model {
    /// Every equilibrium in the model's box, by index, then energy, then falling state.
    /// Without a box the search widens from the origin over many scales, and can miss some. A drive is left out.
    pub fn equilibria(&self) -> Result<Vec<Equilibrium>> {
        if self.definition().has_drive() {
            return Ok(self.undriven()?.equilibria()?.into_iter().map(|point| point.of_model(self)).collect());
        }
        self.require_autonomous("equilibria")?;
        let all = self.derived(|| {
            let mut found =
                search::find_all(self)?.into_iter().map(|state| Facts::at(self, state)).collect::<Result<Vec<_>>>()?;
            sort(self, &mut found);
            for group in found.chunk_by_mut(|a, b| a.letter() == b.letter()) {
                group
                    .iter_mut()
                    .enumerate()
                    .for_each(|(i, facts)| facts.name = Some(format!("{}{}", facts.letter(), i + 1)));
            }
            Ok(found)
        })?;
        Ok(all.iter().map(|facts| Equilibrium { model: self.clone(), facts: facts.clone() }).collect())
    }

    /// The same model with another box in which equilibria are sought.
    pub fn within_box(&self, ranges: &[[f64; 2]]) -> Result<Model> {
        crate::support::check::all_finite("`within`", ranges.as_flattened())?;
        let within = Some(ranges.iter().map(|range| range.map(exact)).collect());
        Model::try_from(Definition { within, ..self.definition().clone() })
    }

    /// The equilibria of index 0, the deepest first.
    pub fn wells(&self) -> Result<Vec<Equilibrium>> {
        Ok(self.equilibria()?.into_iter().filter(|equilibrium| equilibrium.index() == 0).collect())
    }

    /// The equilibria of index 1, the lowest first.
    pub fn saddles(&self) -> Result<Vec<Equilibrium>> {
        Ok(self.equilibria()?.into_iter().filter(|equilibrium| equilibrium.index() == 1).collect())
    }

    /// The equilibrium near a state. Where an `ode` conserves sums of its states, it has the sums of that state.
    pub fn equilibrium(&self, guess: &[f64]) -> Result<Equilibrium> {
        if self.definition().has_drive() {
            return Ok(self.undriven()?.equilibrium(guess)?.of_model(self));
        }
        self.require_autonomous("equilibria")?;
        self.field(guess)?;
        let on_level = |degree: Degree| -> Result<Option<Vec<f64>>> {
            let pinned = if is_degenerate(self, guess) { self.pinned(guess, &[], degree)? } else { None };
            let root =
                pinned.map(|pinned| attempt("the equilibrium on the level of the guess", pinned.root_near(guess)));
            Ok(root.transpose()?.flatten().filter(|root| is_nearly_root(self, root)))
        };
        // A quadratic quantity may be an energy, whose level holds no equilibrium unless the guess is one.
        let root = on_level(Degree::Linear)?.map_or_else(|| self.root_near(guess), Ok);
        Equilibrium::at(self, root.or_else(|error| on_level(Degree::Quadratic)?.ok_or(error))?)
    }

    fn root_near(&self, guess: &[f64]) -> Result<Vec<f64>> {
        // A step is shortened until the next one is shorter still, which keeps to the root nearby.
        let monotone = |state: &[f64], step: &[f64]| {
            let (jacobian, zero) = (self.jacobian_at(state), vec![0.0; state.len()]);
            let scales = spectrum::balance(&jacobian).0;
            let length = |step: &[f64]| scaled_distance(step, &zero, &scales);
            let next =
                |damping: f64| equilibrated_solve(jacobian.clone(), &self.field_at(&along(state, step, damping)));
            let at_rounding = length(step) < AT_ROUNDING * length(state);
            (0..MOST_HALVINGS).map(|k| 0.5f64.powi(k)).find(|&damping| {
                at_rounding || next(damping).is_some_and(|next| length(&next) < (1.0 - damping / 4.0) * length(step))
            })
        };
        let root = newton(self, guess, monotone).filter(|root| is_isolated(self, root)).ok_or_else(|| {
            Error::convergence(format!("Newton's method finds no isolated equilibrium near {}", numbers(guess)))
                .with_hint("try another guess, or list them all with `equilibria`")
        })?;
        Ok(polished(self, root))
    }
}

impl Equilibrium {
    /// At a state that is known to be one.
    pub(crate) fn at(model: &Model, state: Vec<f64>) -> Result<Self> {
        Ok(Self { model: model.clone(), facts: Facts::at(model, state)? })
    }

    /// The same point of a model that differs in its drive.
    pub(crate) fn of_model(self, model: &Model) -> Self {
        Self { model: model.clone(), ..self }
    }

    pub(crate) fn named(mut self, name: &str) -> Self {
        self.facts.name = Some(name.into());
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

    /// The Morse index of the energy. For an `ode`, how many eigenvalues have a positive real part.
    pub fn index(&self) -> usize {
        self.facts.index
    }

    /// Fails if the equilibrium lies on a corner of the field, where there is no linearization.
    pub fn require_derivative(&self) -> Result<()> {
        self.model
            .undriven()?
            .kink_at(self.state(), 0.0)?
            .map_or(Ok(()), |kink| Err(Error::unsupported(format!("{} has no linearization: {kink}", self.name()))))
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
        self.facts.name.clone().unwrap_or_else(|| {
            let listed =
                attempt("the search for equilibria", self.model.equilibria()).ok().flatten().unwrap_or_default();
            let model = self.model.undriven().unwrap_or_else(|_| self.model.clone());
            let same = listed.into_iter().find(|other| {
                other.facts.letter() == self.facts.letter()
                    && same_root(&model, other.state(), &model.wrapped(self.state(), other.state()))
            });
            same.and_then(|other| other.facts.name).unwrap_or(self.facts.letter().into())
        })
    }

    pub(crate) fn is_degenerate(&self) -> bool {
        self.facts.degenerate
    }
}

impl std::fmt::Display for Equilibrium {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let degenerate = if self.is_degenerate() { "degenerate " } else { "" };
        write!(f, "{}: {degenerate}equilibrium of index {} at {}", self.name(), self.index(), numbers(self.state()))?;
        self.energy().map_or(Ok(()), |energy| write!(f, ", energy {}", number(energy)))
    }
}
