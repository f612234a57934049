//! The list of all equilibria, proved where it can be.
//!
//! `extent` finds the box, `prune` drops all of it that can hold no root, and `roots` settles what is left, by the tests
//! of `existence`. Where that does not end, or the model is too large, `search` goes on, and `count` checks it.

mod count;
mod existence;
mod extent;
mod named;
mod prune;
mod roots;
mod search;

use std::f64::consts::PI;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::model::{Model, Statics};
use crate::numerics::affine::VARIABLES;
use crate::numerics::interval::Interval;
use crate::numerics::rounding::NEGLIGIBLE_PART;
use crate::numerics::search::EFFORT;
use crate::support::error::{Error, Result};
use crate::support::monitor::Task;
use existence::is_unbounded;
pub use existence::{is_alone, sole_root};
use extent::Extent;
pub use named::{Listing, anchor, has_given_up, is_listing_cheap, known_equilibria, levels, sorted};
use prune::{Pruner, overlap};
use roots::{Obstacle, Roots};

/// Most proofs end within this part of that. It is also what the space beyond the box gets, since it may hold a plateau.
const FIRST_EFFORT: usize = EFFORT / 200;
/// Without `within`, the proof goes on outward in shells of this ratio, and to this many times the box.
const SHELLS: (f64, f64) = (10.0, 1e9);
/// The box reaches this part of the equilibria's spread beyond them.
const MARGIN: f64 = 0.25;
/// The search starts from this many of the cells that a proof has left open.
const MOST_HINTS: usize = 512;

/// Why a list is not known to be complete.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Doubt {
    /// It has more unknowns than a proof can take.
    TooLarge,
    /// After this many operations.
    GaveUp(usize),
    /// The formulas overflow at this place, or are lost in rounding.
    Rounding(Vec<f64>),
    /// The field vanishes to rounding beside this place too.
    Flat(Vec<f64>),
    /// The equilibrium at this place may be several.
    Degenerate(Vec<f64>),
    /// The equilibrium at this place lies on a jump, so that the states beside it may stick.
    Jump(Vec<f64>),
    /// The kinetic energy may be singular, and other momenta at rest.
    Inertia,
}

/// What is known of a list of equilibria.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Coverage {
    pub within: Vec<[f64; 2]>,
    /// `None` if it is proved that `within` holds no other.
    pub doubt: Option<Doubt>,
    /// The same is proved of a box this many times as large.
    pub reach: f64,
    /// Places in the box at which the field has a pole, jumps through zero, or ends.
    pub singular: Vec<Vec<f64>>,
    /// Whether the count of indices adds up, where the list is not proved and that count applies.
    pub count: Option<bool>,
    /// Whether a search was still finding more when its effort ran out.
    pub is_cut_short: bool,
}

impl Coverage {
    /// Whether it is proved that there is no other at any distance that could matter.
    pub fn is_proved_far(&self) -> bool {
        self.doubt.is_none() && self.reach >= SHELLS.1
    }
}

struct Lister<'a> {
    roots: Roots<'a>,
    /// The part of the box that is fixed: the model's own, or where the formulas have their features.
    given: Vec<Interval>,
    /// Whether the box may grow along each axis.
    is_free: Vec<bool>,
    is_searched: bool,
    is_cut_short: bool,
}

fn extent_of(model: &Model, statics: &Statics) -> Result<Arc<Extent>> {
    model.derived(|| Ok(extent::extent(statics)))
}

fn holds(region: &[Interval], point: &[f64]) -> bool {
    region.iter().zip(point).all(|(side, &x)| side.contains(x))
}

impl<'a> Lister<'a> {
    fn new(model: &'a Model, statics: &'a Statics) -> Result<Self> {
        let within = model.within().unwrap_or_default();
        let features = if within.len() < statics.dim() { extent_of(model, statics)?.sides.clone() } else { Vec::new() };
        let is_angle = |i: usize| model.angles().contains(&i);
        let side = |i: usize| match within.get(i) {
            Some(&ends) => ends.into(),
            None if is_angle(i) => Interval::new(-PI, PI),
            None => features[i],
        };
        let mut lister = Self {
            roots: Roots::new(model, statics, &vec![Interval::POSITIVE; statics.dim()]),
            given: (0..statics.dim()).map(side).collect(),
            is_free: (0..statics.dim()).map(|i| i >= within.len() && !is_angle(i)).collect(),
            is_searched: false,
            is_cut_short: false,
        };
        lister.roots.sizes = lister.region().iter().map(|side| side.radius()).collect();
        Ok(lister)
    }

    /// The box, which holds all that is found.
    fn region(&self) -> Vec<Interval> {
        let side = |(i, found): (usize, Interval)| {
            let (given, all) = (self.given[i], self.given[i].hull(found));
            match self.is_free[i] {
                false => given,
                // Nothing gives this axis a size, and so any will do.
                true if all.width() <= NEGLIGIBLE_PART * all.magnitude() && given.width() == 0.0 => {
                    Interval::around(all.middle(), (NEGLIGIBLE_PART.sqrt() * all.magnitude()).max(1.0))
                }
                true if found.is_empty() => given,
                true => given.hull(Interval::around(found.middle(), found.radius() + MARGIN * all.width())),
            }
        };
        self.roots.hull().into_iter().enumerate().map(side).collect()
    }

    /// The box, this many times as large where it may grow. A momentum has no bound in any case.
    fn shell(&self, factor: f64) -> Vec<Interval> {
        let positions = self.roots.model.positions();
        let side = |(i, side): (usize, Interval)| match self.is_free[i] {
            true => side.stretched(if i < positions { factor } else { factor.max(SHELLS.1) }),
            false => side.stretched(1.0 + 2.0 * NEGLIGIBLE_PART),
        };
        self.region().into_iter().enumerate().map(side).collect()
    }

    fn search(&mut self, is_cleared: bool, hints: &[Vec<Interval>]) -> Result<()> {
        if !self.is_searched || !hints.is_empty() {
            let region = self.region();
            if !self.is_searched && !is_cleared {
                let extent = extent_of(self.roots.model, self.roots.statics)?;
                search::among_landmarks(&mut self.roots, &extent.landmarks)?;
            }
            self.is_cut_short = !search::search(&mut self.roots, &region, is_cleared, hints)?;
        }
        self.is_searched |= !is_cleared;
        Ok(())
    }

    fn prune(&mut self, pruner: &mut Pruner, region: &[Interval], effort: usize) -> Result<()> {
        pruner.run(region, effort)?;
        std::mem::take(&mut pruner.remnants).iter().try_for_each(|remnant| self.roots.resolve(remnant))
    }

    fn doubt_in(&self, region: &[Interval]) -> Option<Doubt> {
        let (positions, inside) =
            (self.roots.model.positions(), self.roots.doubts.iter().filter(|doubt| overlap(&doubt.0, region)));
        let (cell, obstacle) = inside.reduce(|first, other| if other.1 < first.1 { other } else { first })?;
        let place = || (0..positions).map(|i| cell[i].meet(region[i]).simplest()).collect();
        Some(match *obstacle {
            Obstacle::Flat => Doubt::Flat(place()),
            Obstacle::Blurred(index) => Doubt::Degenerate(self.roots.found[index].point[..positions].to_vec()),
            Obstacle::Rounding => Doubt::Rounding(place()),
        })
    }

    /// The operations after which the proof is given up. Fewer unknowns need far fewer cells.
    fn effort(&self) -> usize {
        EFFORT / VARIABLES.pow(2) * self.given.len().pow(2)
    }

    fn degenerate(&self) -> Option<Doubt> {
        let root = self.roots.found.iter().find(|root| root.proof.is_none())?;
        Some(Doubt::Degenerate(root.point[..self.roots.model.positions()].to_vec()))
    }

    /// Proves the list in the box, or says why not.
    fn prove_box(&mut self, pruner: &mut Pruner, task: &Task) -> Result<Option<Doubt>> {
        let (limit, effort) = (pruner.work + self.effort() / 20, self.effort());
        while pruner.is_open_in(&self.shell(1.0)) && pruner.work < effort {
            // A continuum or a degenerate root would take all the effort, and the search shows one at a part of the cost.
            if pruner.work >= limit {
                self.search(false, &[])?;
                if self.doubt_in(&self.shell(1.0)).or(self.degenerate()).is_some() && pruner.work >= effort / 10 {
                    break;
                }
            }
            self.prune(pruner, &self.shell(1.0), FIRST_EFFORT.max(pruner.work / 4).min(effort - pruner.work))?;
            task.reached(pruner.work as f64 / effort as f64);
        }
        let region = self.shell(1.0);
        let open: Vec<_> = pruner.open.iter().filter(|cell| overlap(*cell, &region)).collect();
        if !open.is_empty() {
            self.search(
                false,
                &open.iter().step_by(open.len().div_ceil(MOST_HINTS)).map(|cell| cell.to_vec()).collect::<Vec<_>>(),
            )?;
        }
        Ok(self.doubt_in(&region).or((!open.is_empty()).then(|| self.degenerate().unwrap_or(Doubt::GaveUp(effort)))))
    }

    /// Goes on outward until a shell holds a new root, or cannot be cleared. Gives the size of the last that was.
    fn prove_beyond(&mut self, pruner: &mut Pruner) -> Result<f64> {
        let (known, limit, mut reach) = (self.roots.found.len(), 2 * pruner.work + FIRST_EFFORT, 1.0);
        while reach < SHELLS.1 && self.is_free[..self.roots.model.positions()].contains(&true) {
            // The first is thin, since what lies just beyond the box matters most.
            let next = if reach == 1.0 { 2.0 } else { SHELLS.0.powf(reach.log(SHELLS.0).round() + 1.0) };
            let shell = self.shell(next);
            self.prune(pruner, &shell, limit.min(self.effort()).saturating_sub(pruner.work))?;
            if self.roots.found.len() > known {
                break;
            } else if pruner.is_open_in(&shell) || self.doubt_in(&shell).is_some() {
                self.search(true, &[])?;
                break;
            }
            reach = next;
        }
        if reach >= SHELLS.1 {
            // The formulas may have given a width that is far too small, and what effort is left goes on that chance.
            self.prune(
                pruner,
                &self.shell(SHELLS.1.powi(2)),
                (FIRST_EFFORT / 10).min(limit.saturating_sub(pruner.work)),
            )?;
        }
        Ok(reach)
    }

    fn prove(&mut self) -> Result<(Option<Doubt>, f64)> {
        let (statics, task) = (self.roots.statics, Task::start("equilibria"));
        // The box may grow by as much as the shells reach, twice over.
        let domain = self.shell(SHELLS.1.powi(3));
        let mut pruner = Pruner::new(&statics.tape, &domain, &self.region());
        loop {
            self.roots.sizes = self.region().iter().map(|side| side.radius()).collect();
            if let Some(doubt) = self.prove_box(&mut pruner, &task)? {
                self.search(false, &[])?;
                return Ok((Some(doubt), 1.0));
            }
            let (known, reach) = (self.roots.found.len(), self.prove_beyond(&mut pruner)?);
            if self.roots.found.len() == known {
                let (region, shell) = (self.shell(1.0), self.shell(reach));
                log::info!("equilibria: {known} are proved to be all, in {} operations", pruner.work);
                if !shell.iter().zip(&domain).all(|(own, whole)| own.hull(*whole) == *whole) {
                    return Ok((Some(Doubt::GaveUp(pruner.work)), 1.0));
                }
                let Some(determinant) = &statics.determinant else { return Ok((None, reach)) };
                let mut zeros = Pruner::new(determinant, &region, &region);
                zeros.run(&region, FIRST_EFFORT)?;
                let is_regular =
                    zeros.open.is_empty() && zeros.remnants.iter().all(|&cell| is_unbounded(determinant, cell));
                return Ok(((!is_regular).then_some(Doubt::Inertia), 1.0));
            }
        }
    }
}

/// Whether the list of a model can be proved, and so costs little.
pub fn is_provable(model: &Model) -> Result<bool> {
    Ok(model.positions() <= VARIABLES && model.statics()?.dim() <= VARIABLES)
}

/// The box in which a model's features lie, with no search for its equilibria.
pub fn feature_box(model: &Model) -> Result<Vec<Interval>> {
    Ok(Lister::new(model, &*model.statics()?)?.region())
}

/// The equilibria in and next to the narrow features of a model, which no path from afar is likely to meet.
pub fn among_features(model: &Model) -> Result<Vec<Vec<f64>>> {
    let statics = model.statics()?;
    let mut lister = Lister::new(model, &statics)?;
    search::among_landmarks(&mut lister.roots, &extent_of(model, &statics)?.landmarks)?;
    Ok(lister.roots.found.into_iter().map(|root| root.point).collect())
}

/// The state of each equilibrium, and what is known of there being no other.
fn list(model: &Model) -> Result<(Vec<Vec<f64>>, Coverage)> {
    let ((graph, field), statics) = (model.field_graph(), model.statics()?);
    let idle = (0..model.dim()).find(|&state| !graph.depends_on(field, |index| index == state));
    let mut lister = Lister::new(model, &statics)?;
    let (doubt, reach) = match is_provable(model)? {
        true => lister.prove()?,
        false if idle.is_some() => (Some(Doubt::TooLarge), 1.0),
        false => {
            lister.search(false, &[])?;
            (lister.doubt_in(&lister.shell(1.0)).or(Some(Doubt::TooLarge)), 1.0)
        }
    };
    if let Some(name) = idle.filter(|_| doubt.is_some()).map(|idle| &model.states()[idle]) {
        return Err(Error::unsupported(format!("nothing depends on `{name}`, so no equilibrium is isolated")));
    }
    let (region, roots, positions) = (lister.region(), &lister.roots, model.positions());
    let inside = roots
        .singular
        .iter()
        .filter(|point| holds(&region, point) && point.len() == positions && !roots.is_listed(point));
    let coverage = Coverage {
        within: region[..positions].iter().map(|side| [side.low, side.high]).collect(),
        count: matches!(doubt, Some(Doubt::TooLarge | Doubt::GaveUp(_)))
            .then(|| count::adds_up(roots, &region))
            .flatten(),
        singular: inside.map(|point| point[..positions].to_vec()).collect(),
        is_cut_short: lister.is_cut_short && doubt.is_some(),
        doubt,
        reach,
    };
    let states = roots.found.iter().map(|root| statics.state(&root.point));
    // The statics can hide a pole of the mass matrix.
    Ok((states.filter(|state| model.field_at(state).iter().all(|rate| rate.is_finite())).collect(), coverage))
}
