//! Steepest descent in mass-weighted coordinates: the path of a body that is too damped to gain speed.
//!
//! The rates of the modes span the square of their frequencies, so the steps are implicit: linearly implicit Euler
//! steps, extrapolated to third order.

use std::sync::Arc;

use nalgebra::{DMatrix, DVector};

use super::Equilibrium;
use super::listing::feature_box;
use super::root::off_the_edge;
use crate::local::{is_listing_cheap, known_equilibria, rest_near};
use crate::model::{Model, Statics};
use crate::numerics::interval::Interval;
use crate::numerics::rounding::{ROUNDING_OF_FORMULA, ROUNDING_OF_RESULT};
use crate::numerics::sampling::Halton;
use crate::numerics::search::{GLANCE_POINTS, MOST_ITERATIONS, NEARLY_LINEAR, OUT_OF_REACH, SHORT_STEP};
use crate::numerics::spectrum::{eigenvalues, real_eigenvector};
use crate::numerics::vector::{along, largest_index, max_abs, scaled, sub};
use crate::support::error::{Error, Result, attempt};
use crate::support::monitor::{checkpoint, par_map};

/// The estimated error of a step, as a part of the way from the start. The step that is kept is an order better.
const TOL: f64 = 2e-6;
/// A step covers at most this part of that way, so that the path is smooth when drawn, and skips no pit.
const LONGEST_STEP: f64 = 0.04;
/// A path has arrived within these parts of its way from a well, and from another saddle, which it would otherwise pass.
const ARRIVED: [f64; 2] = [1e-4, 1e-9];
/// A path to a well takes some hundreds of steps.
const MOST_STEPS: usize = 10_000;
/// After this many in a row that are hardly longer than their error, it is at a pole or a crease.
const MOST_STALLED: usize = 100;

/// The way down from one place.
pub struct Descent {
    /// Coordinates along it, with the start first.
    pub points: Vec<Vec<f64>>,
    /// The equilibrium at which it ends, if it does.
    pub end: Option<Equilibrium>,
}

/// A model's statics, with the lengths that the mass matrix gives at one place. An `ode` is its own descent.
struct Slope<'a> {
    model: &'a Model,
    statics: Arc<Statics>,
    /// Takes a displacement to mass-weighted coordinates.
    weights: DMatrix<f64>,
    size: f64,
    has_poles: bool,
}

impl<'a> Slope<'a> {
    fn new(model: &'a Model, state: &[f64]) -> Result<Self> {
        let (statics, n) = (model.statics()?, model.positions());
        let sizes = DVector::from_iterator(n, feature_box(model)?[..n].iter().map(|side| side.radius()));
        let weights = match model.has_energy() {
            true => statics.mobility(state).cholesky().and_then(|factor| factor.l().try_inverse()),
            false => Some(DMatrix::from_diagonal(&sizes.map(f64::recip))),
        };
        let weights = weights
            .ok_or_else(|| Error::unsupported("the kinetic energy is not positive there, so nothing leads downhill"))?;
        let has_poles = statics.dim() == n && statics.tape.enclose(&vec![Interval::ALL.into(); n]).is_singular;
        Ok(Self { model, statics, has_poles, size: (weights.abs() * sizes).norm(), weights })
    }

    fn length(&self, displacement: &[f64]) -> f64 {
        (&self.weights * DVector::from_column_slice(displacement)).norm()
    }

    fn mobility(&self, place: &[f64]) -> Option<DMatrix<f64>> {
        Some(self.statics.mobility(&self.statics.rest(self.model, place)?))
    }

    fn rate(&self, place: &[f64]) -> Option<DVector<f64>> {
        match self.model.has_energy() {
            true => Some(self.mobility(place)? * DVector::from_vec(self.statics.force(self.model, place)?)),
            false => Some(self.model.field_at(place).into()),
        }
    }

    /// The derivative of the rate, but for the change of the mass, which the steps do not need.
    fn jacobian(&self, place: &[f64]) -> Option<DMatrix<f64>> {
        match self.model.has_energy() {
            true => Some(-(self.mobility(place)? * self.statics.stiffness(self.model, place)?)),
            false => Some(self.model.jacobian_at(place)),
        }
    }

    /// Whether the way down from a place has a part along a direction.
    fn leads_along(&self, place: &[f64], direction: &[f64]) -> bool {
        let direction = &self.weights * DVector::from_column_slice(direction);
        self.rate(place).is_some_and(|rate| (&self.weights * rate).dot(&direction) > 0.0)
    }

    /// Lengths from a short part of the landscape's size down to the rounding of a place, each half the last. The size
    /// can be far too large, where a feature lies along a slanted line.
    fn short_lengths(&self, place: &[f64]) -> impl Iterator<Item = f64> {
        let least = ROUNDING_OF_FORMULA * self.length(place);
        let lengths = std::iter::successors(Some(SHORT_STEP * self.size), |length| Some(0.5 * length));
        lengths.take(MOST_ITERATIONS).take_while(move |&length| length > least)
    }

    /// A length downhill from a place over which the rate is nearly linear.
    fn first_way(&self, place: &[f64], rate: &DVector<f64>) -> f64 {
        let (rate_here, speed) = (rate.as_slice(), self.length(rate.as_slice()));
        let is_linear = |length: f64| {
            let change = |part: f64| Some(self.rate(&along(place, rate_here, part * length / speed))? - rate);
            change(0.5).zip(change(1.0)).is_some_and(|(half, whole)| {
                self.length((half * 2.0 - &whole).as_slice()) <= NEARLY_LINEAR * (speed + self.length(whole.as_slice()))
            })
        };
        self.short_lengths(place).find(|&length| is_linear(length)).unwrap_or(SHORT_STEP * self.size)
    }

    /// The change over a time, and an estimate of its error.
    fn step(&self, place: &[f64], jacobian: &DMatrix<f64>, time: f64) -> Option<(DVector<f64>, f64)> {
        let n = place.len();
        let in_parts = |count: usize| {
            let part = time / count as f64;
            let factors = (DMatrix::identity(n, n) - jacobian * part).lu();
            (0..count).try_fold(DVector::zeros(n), |change: DVector<f64>, _| {
                Some(factors.solve(&(self.rate(&along(place, change.as_slice(), 1.0))? * part))? + change)
            })
        };
        let [one, two, three] = [in_parts(1)?, in_parts(2)?, in_parts(3)?];
        let (coarse, fine) = (&two * 2.0 - one, three * 3.0 - two * 2.0);
        let correction = (&fine - coarse) * 0.5;
        let error = self.length(correction.as_slice());
        Some((fine + correction, error))
    }

    /// Whether a step may pass a pole, beyond which the force can look as if nothing had happened.
    fn meets_pole(&self, place: &[f64], change: &DVector<f64>) -> bool {
        let side = |i: usize| Interval::from(place[i]).hull((place[i] + change[i]).into());
        self.has_poles && self.statics.tape.ranges((0..place.len()).map(side)).iter().any(|range| !range.is_bounded())
    }

    /// The equilibrium that a place is as good as at, after a way of this length.
    fn arrival(&self, place: &[f64], jacobian: &DMatrix<f64>, way: f64) -> Result<Option<Equilibrium>> {
        let to_root = self
            .rate(place)
            .and_then(|rate| if rate.amax() == 0.0 { Some(rate) } else { jacobian.clone().lu().solve(&rate) });
        let Some(gap) = to_root.map(|step| self.length(step.as_slice())).filter(|&gap| gap <= ARRIVED[0] * way) else {
            return Ok(None);
        };
        let Some(state) = self.statics.rest(self.model, place) else { return Ok(None) };
        let found = attempt("the end of a descent", rest_near(self.model, &state))?;
        Ok(found.filter(|point| {
            self.length(&sub(&point.state()[..place.len()], place)) <= SHORT_STEP * way
                && (point.index() == 0 || gap <= ARRIVED[1] * way)
        }))
    }

    /// From `start`, with the way counted from `origin`.
    fn descend(&self, origin: &[f64], start: Vec<f64>) -> Result<Descent> {
        let (mut place, mut points, mut time) = (start.clone(), vec![start], f64::INFINITY);
        let mut stalled = 0;
        for _ in 0..MOST_STEPS {
            checkpoint()?;
            let (Some(rate), Some(jacobian)) = (self.rate(&place), self.jacobian(&place)) else { break };
            let way = Some(self.length(&sub(&place, origin)))
                .filter(|&way| way > 0.0)
                .unwrap_or_else(|| self.first_way(&place, &rate));
            if let Some(end) = self.arrival(&place, &jacobian, way)? {
                points.push(end.state()[..place.len()].to_vec());
                return Ok(Descent { points, end: Some(end) });
            }
            if stalled > MOST_STALLED {
                // A well on a crease is no root that Newton's method finds, but the list may have it.
                let listed = if is_listing_cheap(self.model)? { known_equilibria(self.model)? } else { Vec::new() };
                let is_here =
                    |well: &Equilibrium| self.length(&sub(&well.state()[..place.len()], &place)) <= SHORT_STEP * way;
                return Ok(Descent { points, end: listed.into_iter().find(is_here) });
            }
            time = time.min(LONGEST_STEP * way / self.length(rate.as_slice()));
            if way > OUT_OF_REACH * self.size || !time.is_normal() {
                break;
            }
            let allowed = TOL * way + 16.0 * f64::EPSILON * self.length(&place);
            let step = self
                .step(&place, &jacobian, time)
                .filter(|step| step.1.is_finite() && !self.meets_pole(&place, &step.0));
            time *= step.as_ref().map_or(0.2, |step| (0.8 * (allowed / step.1).cbrt()).clamp(0.2, 4.0));
            if let Some((change, _)) = step.filter(|step| step.1 <= allowed) {
                stalled = if self.length(change.as_slice()) < 10.0 * allowed { stalled + 1 } else { 0 };
                place = along(&place, change.as_slice(), 1.0);
                points.push(place.clone());
            }
        }
        Ok(Descent { points, end: None })
    }
}

impl Model {
    /// The way down from a state's coordinates. The model has an energy, and no drive.
    pub(crate) fn descent(&self, state: &[f64]) -> Result<Descent> {
        Slope::new(self, state)?.descend(&state[..self.dof()], state[..self.dof()].to_vec())
    }
}

impl Equilibrium {
    /// A place close to a saddle on side 1 of it, and one on side −1, along its unstable direction.
    pub(crate) fn departures(&self) -> Result<[Vec<f64>; 2]> {
        let (slope, centre) = (Slope::new(self.model(), self.state())?, &self.state()[..self.model().positions()]);
        let inside = off_the_edge(self.model(), self.state()).unwrap_or(self.state().to_vec());
        let jacobian = slope
            .jacobian(&inside[..centre.len()])
            .ok_or_else(|| Error::unsupported("the saddle has no finite stiffness"))?;
        let growth = eigenvalues(&jacobian)?[0].re;
        let mut direction = real_eigenvector(&jacobian, growth)?;
        // What rounding leaves of a zero would lead out of an invariant plane, such as that of an absent species.
        let parts: Vec<f64> = (0..centre.len()).map(|i| direction[i].abs() * slope.weights.column(i).norm()).collect();
        (0..centre.len()).filter(|&i| parts[i] < ROUNDING_OF_RESULT * max_abs(&parts)).for_each(|i| direction[i] = 0.0);
        let direction = scaled(&direction, direction[largest_index(&direction)].signum() / slope.length(&direction));
        let is_linear = |distance: f64| {
            let miss = |rate: DVector<f64>| slope.length(&along(rate.as_slice(), &direction, -growth * distance));
            slope
                .rate(&along(centre, &direction, distance))
                .is_some_and(|rate| miss(rate) <= SHORT_STEP * (growth * distance).abs())
        };
        let leads_away =
            |distance: f64| slope.leads_along(&along(centre, &direction, distance), &scaled(&direction, distance));
        Ok([1.0, -1.0].map(|sign| {
            let distances = || slope.short_lengths(centre).map(|length| sign * length);
            // Beside a degenerate saddle the force is linear nowhere.
            let close = SHORT_STEP * SHORT_STEP.sqrt() * slope.size;
            let distance = distances()
                .find(|&distance| is_linear(distance))
                .or_else(|| distances().find(|&distance| distance.abs() <= close && leads_away(distance)));
            along(centre, &direction, distance.unwrap_or(sign * close))
        }))
    }

    /// The ways down from all round a degenerate point, whose curvature shows no direction. A hilltop has none.
    pub(crate) fn descents_round(&self) -> Result<Vec<Descent>> {
        let (slope, centre) = (Slope::new(self.model(), self.state())?, &self.state()[..self.model().dof()]);
        let start = |direction: Vec<f64>| {
            let offset = slope.weights.clone().lu().solve(&DVector::from_vec(direction))?;
            Some(along(centre, offset.as_slice(), SHORT_STEP * slope.size))
        };
        let starts: Vec<Vec<f64>> =
            Halton::directions(centre.len(), 0, GLANCE_POINTS).into_iter().filter_map(start).collect();
        let is_hill = starts.iter().all(|start| slope.leads_along(start, &sub(start, centre)));
        par_map(starts.into_iter().filter(|_| !is_hill), |start| slope.descend(centre, start))
    }

    /// The ways down from a saddle of a model that has an energy and no drive, on side 1 and on side −1.
    pub(crate) fn descents(&self) -> Result<[Descent; 2]> {
        let (slope, [first, second]) = (Slope::new(self.model(), self.state())?, self.departures()?);
        let centre = &self.state()[..first.len()];
        Ok([slope.descend(centre, first)?, slope.descend(centre, second)?])
    }
}
