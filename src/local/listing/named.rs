//! The list in its order and with its names, as a model keeps it.

use std::cmp::Ordering;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::{Coverage, Doubt, is_provable, list, sole_root};
use crate::local::equilibrium::{Equilibrium, Facts};
use crate::local::root::same_root;
use crate::model::kink::kink_at;
use crate::model::{Definition, Model};
use crate::numerics::rounding::{FEW_ROUNDINGS, NEGLIGIBLE_PART};
use crate::numerics::vector::bounds;
use crate::support::error::{Result, attempt};
use crate::support::text::exact;

#[derive(Clone, Serialize, Deserialize)]
pub struct Listing {
    equilibria: Vec<Facts>,
    pub coverage: Coverage,
}

/// The height of each state of rest, with its rounding: its energy, less the work that `force` does on the way to it.
pub fn levels(model: &Model, states: &[&[f64]]) -> Result<Vec<(f64, f64)>> {
    if !model.has_energy() {
        return Ok(vec![(0.0, 0.0); states.len()]);
    }
    let (statics, anchor) = (model.statics()?, anchor(model, states));
    let level = |state: &&[f64]| {
        let work = statics.work(model, &anchor, &state[..anchor.len()]);
        let (work, size) = if work.0.is_finite() { work } else { (0.0, 0.0) };
        (model.energy_at(state) - work, model.energy_noise(state) + size * NEGLIGIBLE_PART)
    };
    Ok(states.iter().map(level).collect())
}

/// The place from which that work is counted. It keeps any symmetry of the states.
pub fn anchor(model: &Model, states: &[&[f64]]) -> Vec<f64> {
    bounds(states.iter().copied(), model.dof()).iter().map(|[low, high]| 0.5 * (low + high)).collect()
}

/// By index, then height, then falling state. Values that differ only by rounding are ties.
pub fn sorted(model: &Model, found: Vec<Equilibrium>) -> Result<Vec<Equilibrium>> {
    let states: Vec<&[f64]> = found.iter().map(Equilibrium::state).collect();
    let sizes: Vec<f64> =
        (0..model.dim()).map(|i| states.iter().map(|state| state[i].abs()).fold(1e-300, f64::max)).collect();
    let mut found: Vec<((f64, f64), Equilibrium)> = levels(model, &states)?.into_iter().zip(found).collect();
    found.sort_by(|a, b| a.1.index().cmp(&b.1.index()).then(a.0.0.total_cmp(&b.0.0)));
    for tie in found.chunk_by_mut(|a, b| a.1.index() == b.1.index() && b.0.0 - a.0.0 <= FEW_ROUNDINGS * (a.0.1 + b.0.1))
    {
        let key = |point: &Equilibrium| -> Vec<f64> {
            point.state().iter().zip(&sizes).map(|(x, size)| (x / size / NEGLIGIBLE_PART).round()).collect()
        };
        tie.sort_by(|a, b| key(&b.1).partial_cmp(&key(&a.1)).unwrap_or(Ordering::Equal));
    }
    Ok(found.into_iter().map(|pair| pair.1).collect())
}

impl Listing {
    fn new(model: &Model) -> Result<Self> {
        let ((states, mut coverage), statics) = (list(model)?, model.statics()?);
        let mut found = Vec::new();
        for state in states {
            // On a sharp crest the field vanishes only because it is given the mean of its two sides.
            match kink_at(model, &state, 0.0)?.is_some_and(|kink| kink.repels) {
                true => coverage.singular.push(state[..model.positions()].to_vec()),
                false => found.push(Equilibrium::on_any_switch(model, state)?),
            }
        }
        let found = sorted(model, found)?;
        for point in &found {
            let place = || point.state()[..model.positions()].to_vec();
            if kink_at(model, point.state(), 0.0)?.is_some_and(|kink| kink.is_jump) {
                coverage.doubt = Some(Doubt::Jump(place()));
                break;
            } else if coverage.doubt.is_none()
                && point.is_degenerate()
                && sole_root(&statics, &point.state()[..statics.dim()], &[]).is_none()
            {
                coverage.doubt = Some(Doubt::Degenerate(place()));
            }
        }
        let mut equilibria: Vec<Facts> = found.into_iter().map(|point| point.facts).collect();
        for group in equilibria.chunk_by_mut(|a, b| a.letter() == b.letter()) {
            for (i, facts) in group.iter_mut().enumerate() {
                (facts.name, facts.is_unproved) =
                    (Some(format!("{}{}", facts.letter(), i + 1)), coverage.doubt.is_some());
            }
        }
        Ok(Self { equilibria, coverage })
    }

    pub fn equilibria(&self, model: &Model) -> Vec<Equilibrium> {
        self.equilibria.iter().map(|facts| Equilibrium::with_facts(model, facts.clone())).collect()
    }
}

impl Model {
    /// A failure is kept too, since it may have taken long.
    pub(crate) fn listing(&self) -> Result<Arc<Listing>> {
        let model = self.undriven()?;
        model.require_autonomous("equilibria")?;
        let kept = model.derived(|| match Listing::new(&model) {
            Err(error) if error.is_interrupt() => Err(error),
            listing => Ok(listing.map(Arc::new)),
        })?;
        Result::clone(&kept)
    }

    /// The equilibria in the model's box, by index, then energy, then falling state. Without a box, one is found from
    /// the formulas. A drive is left out. [`Model::landscape`] says whether they are proved to be all.
    pub fn equilibria(&self) -> Result<Vec<Equilibrium>> {
        Ok(self.listing()?.equilibria(self))
    }

    /// The same model with another box in which equilibria are sought.
    pub fn within_box(&self, ranges: &[[f64; 2]]) -> Result<Model> {
        crate::support::check::all_finite("`within`", ranges.as_flattened())?;
        let within = Some(ranges.iter().map(|range| range.map(exact)).collect());
        Model::try_from(Definition { within, ..self.definition().clone() })
    }

    /// The same model with no box, since orbits and paths know of none.
    pub(crate) fn unboxed(&self) -> Result<Model> {
        struct Unboxed(Model);
        if self.within().is_none() {
            return Ok(self.clone());
        }
        Ok(self
            .derived(|| Model::try_from(Definition { within: None, ..self.definition().clone() }).map(Unboxed))?
            .0
            .clone())
    }

    /// The equilibria of index 0, the deepest first.
    pub fn wells(&self) -> Result<Vec<Equilibrium>> {
        Ok(self.equilibria()?.into_iter().filter(|equilibrium| equilibrium.index() == 0).collect())
    }

    /// The equilibria of index 1, the lowest first.
    pub fn saddles(&self) -> Result<Vec<Equilibrium>> {
        Ok(self.equilibria()?.into_iter().filter(|equilibrium| equilibrium.index() == 1).collect())
    }
}

impl Equilibrium {
    /// Whether the two are one, but for whole turns of angles.
    pub(crate) fn is_at(&self, other: &Equilibrium) -> bool {
        let model = self.model().undriven().unwrap_or_else(|_| self.model().clone());
        let turned = model.wrapped(self.state(), other.state());
        // A turn rounds an angle by more than the field's own bound on rounding knows.
        let is_turned = |i: usize| {
            (turned[i] - other.state()[i]).abs() <= f64::EPSILON * FEW_ROUNDINGS * (self.state()[i] - turned[i]).abs()
        };
        let turned: Vec<f64> =
            (0..turned.len()).map(|i| if is_turned(i) { other.state()[i] } else { turned[i] }).collect();
        self.index() == other.index() && (turned == other.state() || same_root(&model, other.state(), &turned))
    }
}

/// Whether the proof has run out of effort in the model's own box, so that it is not worth trying with none.
pub fn has_given_up(model: &Model) -> Result<bool> {
    let listing = model.within().map(|_| attempt("the search for equilibria", model.listing())).transpose()?.flatten();
    Ok(listing.is_some_and(|listing| matches!(listing.coverage.doubt, Some(Doubt::GaveUp(_)))))
}

/// The equilibria, for work that can do without them: none if they cannot be listed.
pub fn known_equilibria(model: &Model) -> Result<Vec<Equilibrium>> {
    Ok(attempt("the search for equilibria", model.equilibria())?.unwrap_or_default())
}

/// Whether the list is there already, or is quick to make.
pub fn is_listing_cheap(model: &Model) -> Result<bool> {
    let model = model.undriven()?;
    Ok(model.already_derived::<Result<Arc<Listing>>>().is_some() || is_provable(&model)?)
}
