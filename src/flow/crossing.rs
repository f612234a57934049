//! Where an orbit crosses a section.

use super::{EventHandler, Linear, Step};
use crate::formula::Tape;
use crate::model::Model;
use crate::numerics::rounding::ROUNDING_OF_RESULT;
use crate::numerics::vector::lerp;

/// A plane, and which of its crossings count.
#[derive(Clone)]
pub struct Plane {
    pub height: Linear,
    /// The sign that the height's rate must have.
    pub direction: Option<f64>,
    /// Expressions of the state that must not be negative, with the model whose angles are wrapped for them.
    pub only: Option<(Tape, Model)>,
    /// The plane stands at every multiple of this height.
    pub period: Option<f64>,
}

/// The planes of a section. As a function it is the height above the first.
#[derive(Clone)]
pub struct Planes {
    pub first: Plane,
    pub others: Vec<Plane>,
}

impl From<Linear> for Planes {
    fn from(height: Linear) -> Self {
        Self { first: Plane { height, direction: None, only: None, period: None }, others: Vec::new() }
    }
}

impl std::ops::Deref for Planes {
    type Target = Linear;

    fn deref(&self) -> &Linear {
        &self.first.height
    }
}

impl Plane {
    pub fn admits(&self, state: &[f64]) -> bool {
        self.only.as_ref().is_none_or(|(margins, model)| {
            margins.eval(&model.wrapped(state, &vec![0.0; state.len()])).iter().all(|&margin| margin >= 0.0)
        })
    }

    /// The height of the copy of the plane that is nearest to this height.
    #[inline]
    pub fn nearest_level(&self, height: f64) -> f64 {
        self.period.map_or(0.0, |period| period * (height / period).round())
    }

    /// The heights of the copies that lie between two heights.
    fn levels(&self, low: f64, high: f64) -> impl Iterator<Item = f64> {
        let copies = self.period.map_or(0..=0, |period| (low / period).ceil() as i64..=(high / period).floor() as i64);
        copies.map(|k| k as f64 * self.period.unwrap_or(0.0)).filter(move |level| (low..=high).contains(level))
    }

    /// Whether a state lies on it, but for rounding.
    pub fn holds(&self, state: &[f64]) -> bool {
        let height = self.height.at(state);
        (height - self.nearest_level(height)).abs() <= self.height.noise(state)
    }

    /// The fractions of a step at which the crossings that count lie.
    fn crossings(&self, step: &Step, is_first: bool, thetas: &mut Vec<f64>) {
        let (start, travel) = step.range(&self.height);
        let own = self.nearest_level(start);
        if (start - own).abs() > travel && !is_first {
            return;
        }
        // A start that rounding or an earlier `stop` left a hair off the plane is on it.
        let is_on_plane =
            is_first && ((start - own).abs() <= ROUNDING_OF_RESULT * travel || self.holds(&step.state(0.0)));
        let others = self.levels(start - travel, start + travel).filter(|&level| !is_on_plane || level != own);
        for level in others.map(Some).chain(is_on_plane.then_some(None)) {
            let path = step.project(&self.height);
            let roots = level.map_or_else(|| path.without_start().roots(), |level| path.less(level).roots());
            let rate = |theta: f64| path.value_and_slope(theta).1 * step.span;
            thetas.extend(roots.into_iter().filter(|&theta| {
                self.direction.is_none_or(|sign| sign * rate(theta) > 0.0)
                    && (self.only.is_none() || self.admits(&step.state(theta)))
            }));
        }
    }
}

impl Planes {
    fn all(&self) -> impl Iterator<Item = &Plane> {
        std::iter::once(&self.first).chain(&self.others)
    }

    /// The fraction of a step at which its first crossing lies. `is_first` says that the step starts its orbit.
    #[inline(always)]
    pub fn first_crossing(&self, step: &Step, is_first: bool) -> Option<f64> {
        // Most steps are nowhere near the plane.
        let (start, travel) = step.range(self);
        if (start - self.first.nearest_level(start)).abs() > travel && !is_first && self.others.is_empty() {
            return None;
        }
        Crossing { planes: self, is_first }.within(step).first().copied()
    }

    /// The fractions of the straight line between two states at which the crossings that count lie. One at its start is none.
    pub fn between(&self, from: &[f64], to: &[f64]) -> Vec<f64> {
        let mut thetas = Vec::new();
        for plane in self.all() {
            let [a, b] = [from, to].map(|state| plane.height.at(state));
            let all = plane.levels(a.min(b), a.max(b)).map(|level| (level - a) / (b - a));
            let counts = plane.direction.is_none_or(|sign| sign * (b - a) > 0.0);
            thetas.extend(all.filter(|&theta| counts && theta > 0.0 && plane.admits(&lerp(from, to, theta))));
        }
        thetas.sort_by(f64::total_cmp);
        thetas
    }

    /// Puts a state that is a rounding away from one of the planes exactly on it, if that takes only one component.
    pub fn snap(&self, state: &mut [f64]) {
        let level = |plane: &Plane| plane.nearest_level(plane.height.at(state));
        let gap = |plane: &Plane| (plane.height.at(state) - level(plane)).abs();
        if let Some((plane, level)) =
            self.all().min_by(|a, b| gap(a).total_cmp(&gap(b))).map(|plane| (plane, level(plane)))
        {
            plane.height.snap(state, level);
        }
    }

    /// How near a step comes to any of the planes, if that is nearer than `known`.
    pub fn clearance(&self, step: &Step, known: f64) -> f64 {
        self.all().fold(known, |least, plane| {
            let (start, travel) = step.range(&plane.height);
            let level = plane.nearest_level(start);
            if (start - level).abs() - travel >= least {
                return least;
            }
            let [low, high] = step.project(&plane.height).extremes();
            least.min((low - level).max(level - high).max(0.0))
        })
    }
}

/// Finds the crossings of a section. A start on it is none. As an event handler it stops at the first.
pub struct Crossing<'a> {
    planes: &'a Planes,
    is_first: bool,
}

impl<'a> Crossing<'a> {
    pub fn new(planes: &'a Planes) -> Self {
        Self { planes, is_first: true }
    }

    /// The height above the first plane.
    pub fn height(&self) -> &'a Linear {
        &self.planes.first.height
    }

    /// The fractions of the step at which they lie, in order.
    pub fn within(&mut self, step: &Step) -> Vec<f64> {
        let (is_first, mut thetas) = (std::mem::take(&mut self.is_first), Vec::new());
        self.planes.all().for_each(|plane| plane.crossings(step, is_first, &mut thetas));
        thetas.sort_by(f64::total_cmp);
        thetas
    }
}

impl EventHandler for Crossing<'_> {
    #[inline(always)]
    fn on_step(&mut self, step: &Step) -> Option<f64> {
        self.planes.first_crossing(step, std::mem::take(&mut self.is_first))
    }
}
