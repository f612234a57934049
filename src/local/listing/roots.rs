//! The equilibria that are known so far, each once, with what keeps the list from being sure.

use std::f64::consts::TAU;

use super::existence::{NEIGHBOURHOOD, is_clear_of_rounding, is_unbounded, sole_root, stands_apart};
use super::prune::overlap;
use crate::local::root::{is_root, newton, polished, same_root};
use crate::model::angles::whole_turns;
use crate::model::{Model, Statics};
use crate::numerics::affine::Affine;
use crate::numerics::interval::Interval;
use crate::numerics::rounding::{CLEAR_OF_ROUNDING, NEGLIGIBLE_PART, ROUNDING_OF_RESULT, SLIGHT_PART};
use crate::numerics::spectrum::generic_vector;
use crate::numerics::vector::bounds;
use crate::support::text::numbers;
use crate::support::{error::Error, error::Result, limits};

/// After this many points have turned out to lie on a continuum or a plateau, others like them are not examined.
const MOST_FLAT: usize = 16;

pub struct Root {
    pub point: Vec<f64>,
    /// A box that holds it and no other, where that is proved.
    pub proof: Option<Vec<Interval>>,
}

/// What keeps a cell from being cleared.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub enum Obstacle {
    /// The equations vanish along a curve or more, as far as rounding can tell.
    Flat,
    /// The root at this place in the list may have another too close beside it to be told apart.
    Blurred(usize),
    /// They overflow there, or are lost in rounding, with no point at which they vanish.
    Rounding,
}

pub struct Roots<'a> {
    pub model: &'a Model,
    pub statics: &'a Statics,
    /// The size of each unknown.
    pub sizes: Vec<f64>,
    pub found: Vec<Root>,
    /// The cells that could not be cleared, each with the reason.
    pub doubts: Vec<(Vec<Interval>, Obstacle)>,
    /// Points at which they jump through zero, have a pole, or end.
    pub singular: Vec<Vec<f64>>,
}

impl<'a> Roots<'a> {
    pub fn new(model: &'a Model, statics: &'a Statics, region: &[Interval]) -> Self {
        let sizes = region.iter().map(|side| side.radius()).collect();
        Self { model, statics, sizes, found: Vec::new(), doubts: Vec::new(), singular: Vec::new() }
    }

    /// The least box that holds them all.
    pub fn hull(&self) -> Vec<Interval> {
        bounds(self.found.iter().map(|root| &root.point[..]), self.sizes.len()).into_iter().map(Into::into).collect()
    }

    /// The same point with its angles between −π and π, or else in the model's box. `None` if it lies outside that.
    fn placed(&self, point: &[f64]) -> Option<Vec<f64>> {
        let (mut moved, within) = (point.to_vec(), self.model.within().unwrap_or_default());
        let side = |i: usize| within.get(i).map(|&ends| Interval::from(ends).stretched(1.0 + 2.0 * NEGLIGIBLE_PART));
        for &i in self.model.angles() {
            moved[i] -= whole_turns(point[i], 0.0);
            if let Some(Interval { low, high }) = side(i) {
                moved[i] +=
                    TAU * (((low - moved[i]) / TAU).ceil().max(0.0) - ((moved[i] - high) / TAU).ceil().max(0.0));
            }
        }
        (0..point.len()).all(|i| side(i).is_none_or(|side| side.contains(moved[i]))).then_some(moved)
    }

    /// Whether two points are within this part of the sizes.
    fn is_within(&self, a: &[f64], b: &[f64], part: f64) -> bool {
        (0..a.len())
            .all(|i| (a[i] - b[i]).abs() <= part * self.sizes[i] + CLEAR_OF_ROUNDING * f64::EPSILON * a[i].abs())
    }

    fn is_near(&self, a: &[f64], b: &[f64]) -> bool {
        self.is_within(a, b, NEIGHBOURHOOD[1])
    }

    pub fn is_listed(&self, point: &[f64]) -> bool {
        self.found.iter().any(|root| self.is_within(&root.point, point, NEGLIGIBLE_PART))
    }

    /// Whether a cell, or what rounding could move it to, holds a pole or an edge of the domain.
    fn is_singular(&self, cell: impl IntoIterator<Item = Interval>) -> bool {
        let widened = |(side, size): (Interval, &f64)| {
            Affine::from(side + Interval::around(0.0, CLEAR_OF_ROUNDING * f64::EPSILON * (side.magnitude() + size)))
        };
        self.statics.tape.enclose(&cell.into_iter().zip(&self.sizes).map(widened).collect::<Vec<_>>()).is_singular
    }

    /// The place in `found` of a root that is this one. Rounding leaves a degenerate root open by many digits, so
    /// of two without proof that is any that is near, unless they lie on an edge.
    fn place_of(&self, point: &[f64], proof: Option<&[Interval]>, is_on_edge: bool) -> Option<usize> {
        self.found.iter().position(|known| {
            let turned = self.model.wrapped(point, &known.point);
            match (proof, &known.proof) {
                (Some(own), Some(other)) => {
                    let shifted = |i: usize| own[i] + (Interval::from(turned[i]) - point[i]).stretched(2.0);
                    overlap(&(0..own.len()).map(shifted).collect::<Vec<_>>(), other)
                }
                (None, None) if !is_on_edge => self.is_near(&turned, &known.point),
                (None, None) => self.is_within(&turned, &known.point, f64::EPSILON.sqrt()),
                _ => self.is_near(&turned, &known.point) && same_root(self.statics, &turned, &known.point),
            }
        })
    }

    /// Lists a point at which the equations vanish to rounding, if it is new and passes a test of existence. Gives its
    /// place in `found`.
    pub fn add(&mut self, point: &[f64]) -> Result<Option<usize>> {
        let Some(placed) = self.placed(point) else { return Ok(None) };
        let is_close = |known: &Root| {
            known.proof.as_ref().is_some_and(|sides| sides.iter().zip(&placed).all(|(side, &x)| side.contains(x)))
        };
        if let Some(place) = self.found.iter().position(is_close) {
            return Ok(Some(place));
        }
        let mut point = polished(self.statics, newton(self.statics, &placed, |_, _| Some(1.0)).unwrap_or(placed));
        // The test sees no jump in the slopes, and would let a root on one stand for all that lie within the jump's reach.
        let nudge = |(i, part): (usize, &f64)| part * ROUNDING_OF_RESULT * (point[i].abs() + self.sizes[i]);
        let offset: Vec<f64> = generic_vector(point.len(), 0).iter().enumerate().map(nudge).collect();
        let is_wide =
            |sides: &[Interval]| sides.iter().zip(&self.sizes).any(|(side, size)| side.radius() > SLIGHT_PART * size);
        let proof = sole_root(self.statics, &point, &[])
            .filter(|sides| !(is_wide(sides) && self.statics.tape.jumps(&point, &offset)));
        if proof.is_none() && !is_clear_of_rounding(self.statics, &point, &self.sizes) {
            return Ok(None);
        }
        let is_on_edge = proof.is_none() && self.is_singular(point.iter().map(|&x| x.into()));
        if let Some(place) = self.place_of(&point, proof.as_deref(), is_on_edge) {
            return Ok(Some(place));
        }
        if proof.is_none() {
            let flat = self.doubts.iter().filter(|doubt| doubt.1 == Obstacle::Flat).count();
            if flat >= MOST_FLAT {
                return Ok(None);
            } else if !stands_apart(self.statics, &point, &self.sizes) {
                self.doubts.push((point.into_iter().map(Into::into).collect(), Obstacle::Flat));
                return Ok(None);
            }
            // Of the points that rounding cannot tell apart, the simplest is the likeliest.
            let near = |(x, size): (&f64, &f64)| Interval::around(*x, NEIGHBOURHOOD[1] * size).simplest();
            let simplest: Vec<f64> = point.iter().zip(&self.sizes).map(near).collect();
            point = if !is_on_edge && is_root(self.statics, &simplest) { simplest } else { point };
        }
        if self.found.len() == limits::EQUILIBRIA {
            let [low, high] =
                [0, 1].map(|end| self.hull().iter().map(|side| [side.low, side.high][end]).collect::<Vec<_>>());
            let (limit, low, high) = (limits::EQUILIBRIA, numbers(&low), numbers(&high));
            let error = Error::unsupported(format!(
                "the model has more than {limit} equilibria, which is the limit, between {low} and {high}"
            ));
            return Err(error.with_hint(match self.model.within() {
                Some(_) => "give a smaller `within`, or use `equilibrium` with a guess",
                None => "a periodic potential has them without end; give `within`, the box in which to look",
            }));
        }
        self.found.push(Root { point, proof });
        Ok(Some(self.found.len() - 1))
    }

    /// Finds out what a cell holds that pruning could not drop.
    pub fn resolve(&mut self, remnant: &[Interval]) -> Result<()> {
        let (statics, cell) = (self.statics, &remnant[..self.sizes.len()]);
        let [simplest, middle] =
            [Interval::simplest, Interval::middle].map(|pick| cell.iter().copied().map(pick).collect::<Vec<_>>());
        let is_pole = is_unbounded(&statics.tape, cell.iter().copied()) && self.is_singular(cell.iter().copied());
        let root = match is_root(statics, &simplest) {
            true => Some(simplest.clone()),
            false if is_pole => None,
            false => newton(statics, &middle, |_, _| Some(1.0)).filter(|root| self.is_near(root, &middle)),
        };
        let place = root.as_ref().map(|root| self.add(root)).transpose()?.flatten();
        // At the tip of a cone the equations only seem to vanish, and Newton's method leads from there to a root far away.
        let is_far = |&place: &usize| !self.is_near(&self.model.wrapped(&self.found[place].point, &middle), &middle);
        let is_tip = place.as_ref().is_some_and(is_far) && self.is_singular(cell.iter().copied());
        let (root, place) = if is_tip { (None, None) } else { (root, place) };
        let rounding = CLEAR_OF_ROUNDING * f64::EPSILON;
        let ends = [0, 1].map(|end| cell.iter().map(|side| [side.low, side.high][end]).collect::<Vec<_>>());
        let is_only =
            |point: &[f64]| ends.iter().all(|end| self.is_within(&self.model.wrapped(point, end), end, rounding));
        let overflows = || statics.tape.enclose(&cell.iter().map(|&side| side.into()).collect::<Vec<_>>()).overflows;
        let obstacle = match place {
            _ if root.as_ref().is_some_and(|root| sole_root(statics, root, cell).is_some()) => return Ok(()),
            Some(place) if is_only(&self.found[place].point) => return Ok(()),
            Some(place) => Obstacle::Blurred(place),
            None if is_pole || root.is_none() && is_only(&middle) && !overflows() => {
                if !self.singular.iter().any(|known| self.is_near(known, &simplest)) {
                    let near = |(side, size): (&Interval, &f64)| *side + Interval::around(0.0, f64::EPSILON * size);
                    self.singular.push(cell.iter().zip(&self.sizes).map(near).map(Interval::simplest).collect());
                }
                return Ok(());
            }
            None if root.is_some_and(|root| is_clear_of_rounding(statics, &root, &self.sizes)) => Obstacle::Flat,
            None => Obstacle::Rounding,
        };
        self.doubts.push((cell.to_vec(), obstacle));
        Ok(())
    }
}
