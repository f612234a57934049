//! A region round a well that an orbit whose energy only falls can never leave.
//!
//! It is an ellipsoid of the coordinates in which the potential rises along every ray, and which holds no other
//! equilibrium. An orbit inside it, with less energy than any point of its rim, stays there. Nothing here needs the well
//! to be curved or smooth, or the damping to be linear.

use std::sync::Arc;

use nalgebra::DMatrix;

use super::setting::{Setting, alignment};
use crate::flow::Stops;
use crate::local::{Equilibrium, principal_axes};
use crate::model::angles::whole_turns;
use crate::model::statics::has_linear_force;
use crate::model::{Model, Statics};
use crate::numerics::interval::Interval;
use crate::numerics::matrix::times;
use crate::numerics::rounding::CLEAR_OF_ROUNDING;
use crate::numerics::sampling::Halton;
use crate::numerics::search::GLANCE_POINTS;
use crate::numerics::vector::{along, dot, max_abs, norm, scaled, sub, unit};
use crate::support::error::Result;

/// The potential along each axis is sampled at distances in this ratio, between these parts of the model's size.
const LADDER: (f64, [f64; 2]) = (1.25, [1e-9, 30.0]);
/// An orbit is trapped below this part of the rim's energy, which leaves room for lower places between the rays. Less
/// only follows orbits for longer.
const CEILING: f64 = 0.3;
/// States at which a force that is not linear is tested for feeding the motion, and the decades of the region that they span.
const POWER_TESTS: (usize, f64) = (2048, 9.0);
/// No other equilibrium may lie within this many times the region, so that no pit's skirt reaches into it.
const CLEARANCE: f64 = 1.5;

pub struct WellRegion {
    well: Equilibrium,
    statics: Arc<Statics>,
    /// Takes an offset of the coordinates into the unit ball.
    to_ball: DMatrix<f64>,
    ceiling: f64,
    /// That with the most work that a load does on the way to the rim. A state of more energy needs no integral of its work.
    highest: f64,
    /// The box of states round the well that holds it.
    sides: Vec<Interval>,
}

/// A well, with what is needed to measure the rise round it.
struct Bowl<'a> {
    model: &'a Model,
    statics: &'a Statics,
    well: &'a Equilibrium,
    centre: &'a [f64],
    bottom: f64,
}

impl Bowl<'_> {
    fn rise(&self, offset: &[f64], part: f64) -> f64 {
        let place = along(self.centre, offset, part);
        let energy = self.statics.rest(self.model, &place).map_or(f64::NAN, |state| self.model.energy_at(&state));
        energy - self.bottom - self.statics.work(self.model, self.centre, &place).0
    }

    /// Distances along an offset with the rise at each, for as long as that grows.
    fn profile(&self, offset: &[f64]) -> Vec<(f64, f64)> {
        let noise = CLEAR_OF_ROUNDING * self.model.energy_noise(self.well.state());
        let distances = std::iter::successors(Some(LADDER.1[0]), |distance| Some(distance * LADDER.0));
        let rises = distances
            .take_while(|&distance| distance < LADDER.1[1])
            .map(|distance| (distance, self.rise(offset, distance)));
        let mut highest = 0.0;
        rises
            .skip_while(|rung| rung.1.abs() <= noise)
            .take_while(|rung| rung.1 > std::mem::replace(&mut highest, rung.1))
            .collect()
    }

    /// The least rise at the ends of some offsets, if it grows all along each.
    fn rim(&self, offsets: &[Vec<f64>]) -> Option<f64> {
        offsets.iter().try_fold(f64::INFINITY, |least, offset| {
            let rises = [0.0, 0.25, 0.5, 0.75, 1.0].map(|part| self.rise(offset, part));
            rises.is_sorted_by(|inner, outer| inner < outer).then(|| least.min(rises[4]))
        })
    }

    /// Whether the forces take energy there and never add any, beyond the work of a load that has a potential.
    fn dissipates(&self, offsets: &[Vec<f64>], pushes: &[Vec<f64>]) -> bool {
        let (n, mut takes) = (self.centre.len(), false);
        let (count, parts) =
            (if has_linear_force(self.model) { offsets.len() } else { POWER_TESTS.0 }, Halton::new(2, 2));
        let never_adds = (0..count).all(|k| {
            let (offset, push) = (&offsets[k % offsets.len()], &pushes[(k + k / offsets.len() + 1) % pushes.len()]);
            let parts: Vec<f64> = parts.point(k).iter().map(|part| 10f64.powf(-POWER_TESTS.1 * part * part)).collect();
            let place = along(self.centre, offset, parts[0]);
            let Some(rest) = self.statics.rest(self.model, &place) else { return false };
            let state = [&place[..], &along(&rest[n..], push, parts[1])].concat();
            let force = sub(&self.model.force_at(&state), &self.model.force_at(&rest));
            let power = alignment(&force, &self.model.gradient_at(&state)[n..]);
            let has_potential = |stiffness: DMatrix<f64>| {
                let (there, back) = (times(&stiffness, offset), times(&stiffness, &offsets[(k + 1) % offsets.len()]));
                alignment(
                    &[there, scaled(&back, -1.0)].concat(),
                    &[&offsets[(k + 1) % offsets.len()][..], offset].concat(),
                ) == 0.0
            };
            takes |= power < 0.0;
            power <= 0.0
                && (!self.statics.is_loaded || self.statics.stiffness(self.model, &place).is_some_and(has_potential))
        });
        never_adds && takes
    }

    /// The states at rest on its rim, and a box that holds it. `axes` and `momenta` take the unit ball to its extent in each.
    fn extent(
        &self,
        axes: &DMatrix<f64>,
        momenta: &DMatrix<f64>,
        offsets: &[Vec<f64>],
    ) -> (Vec<Vec<f64>>, Vec<Interval>) {
        let (n, state) = (self.centre.len(), self.well.state());
        let rest = |offset: &Vec<f64>| self.statics.rest(self.model, &along(self.centre, offset, 1.0));
        let rests: Vec<Vec<f64>> = offsets.iter().map(|offset| rest(offset).unwrap_or(vec![f64::NAN; 2 * n])).collect();
        let side = |i: usize| match i.checked_sub(n) {
            None => Interval::around(state[i], axes.row(i).norm()),
            Some(own) => {
                let at_rest = max_abs(&rests.iter().map(|rest| rest[i] - state[i]).collect::<Vec<_>>());
                Interval::around(state[i], momenta.row(own).norm() + at_rest)
            }
        };
        let sides = (0..2 * n).map(side).collect();
        (rests, sides)
    }

    /// Whether it may reach a stop.
    fn touches(&self, stop: &Stops, axes: &DMatrix<f64>, momenta: &DMatrix<f64>, offsets: &[Vec<f64>]) -> bool {
        let (n, state, (rests, sides)) = (self.centre.len(), self.well.state(), self.extent(axes, momenta, offsets));
        stop.may_hold(&sides)
            || stop.sections().any(|part| {
                let (planes, (across, by_momenta)) = (part.height(), part.normal().split_at(n));
                let at_rest = |rest: &Vec<f64>| dot(by_momenta, &sub(&rest[n..], &state[n..]));
                let reach = norm(&times(&axes.transpose(), across))
                    + norm(&times(&momenta.transpose(), by_momenta))
                    + max_abs(&rests.iter().map(at_rest).collect::<Vec<_>>());
                let height = planes.at(state);
                (height - planes.first.nearest_level(height)).abs() <= reach
            })
    }
}

impl WellRegion {
    /// The largest that passes its tests and stays clear of `stop`.
    pub fn new(well: &Equilibrium, setting: &Setting, stop: Option<&Stops>) -> Result<Option<Self>> {
        let (model, statics) = (&setting.run.model, setting.run.model.statics()?);
        let (Some(bottom), n) = (well.energy().filter(|energy| energy.is_finite()), model.dof()) else {
            return Ok(None);
        };
        let bowl = Bowl { model, statics: &statics, well, centre: &well.state()[..n], bottom };
        let inertia = statics.mobility(well.state()).try_inverse().and_then(|mass| mass.cholesky());
        let Some(inertia) = inertia.map(|factor| factor.l()) else { return Ok(None) };
        let sizes: Vec<f64> = (0..n).map(|i| setting.size(i).max(setting.scales[i])).collect();
        let stiffness = statics.stiffness(model, bowl.centre).unwrap_or(DMatrix::zeros(n, n));
        let in_sizes =
            |axis: &[f64]| scaled(axis, 1.0 / max_abs(&(0..n).map(|i| axis[i] / sizes[i]).collect::<Vec<_>>()));
        let directions: Vec<Vec<f64>> = principal_axes(&stiffness).iter().map(|axis| in_sizes(&axis.1)).collect();
        let profiles: Vec<_> =
            directions.iter().map(|axis| [1.0, -1.0].map(|sign| bowl.profile(&scaled(axis, sign)))).collect();
        let top = profiles
            .iter()
            .flatten()
            .map(|profile| profile.last().map_or(0.0, |rung| rung.1))
            .fold(f64::INFINITY, f64::min);
        let own_axes = (0..2 * n)
            .map(|k| unit(&(0..n).map(|i| if i == k / 2 { 0.5 - (k % 2) as f64 } else { 0.0 }).collect::<Vec<_>>()));
        let rays: Vec<Vec<f64>> =
            own_axes.chain(Halton::directions(n, 5, if n > 1 { GLANCE_POINTS * n } else { 8 })).collect();
        // Only round a curved and smooth well is the rim known to be about level between the rays.
        let is_regular = !well.is_degenerate() && well.missing_derivative()?.is_none();
        for height in
            std::iter::successors(Some(top), |height| Some(0.5 * height)).take_while(|height| height.is_normal())
        {
            let reach = |profile: &Vec<(f64, f64)>| profile.iter().rfind(|rung| rung.1 <= height).map(|rung| rung.0);
            let lengths: Option<Vec<f64>> =
                profiles.iter().map(|sides| Some(reach(&sides[0])?.min(reach(&sides[1])?))).collect();
            let Some(lengths) = lengths else { break };
            let axes = DMatrix::from_fn(n, n, |i, k| directions[k][i] * lengths[k]);
            let radii: Vec<f64> = axes.row_iter().map(|row| CLEARANCE * row.norm()).collect();
            if !setting.is_alone(well, &radii)? {
                continue;
            }
            let offsets: Vec<Vec<f64>> = rays.iter().map(|ray| times(&axes, ray)).collect();
            let Some(rim) = bowl.rim(&offsets).filter(|&rim| !is_regular || rim > CEILING * height) else { continue };
            let momenta = &inertia * (2.0 * rim).sqrt();
            if stop.is_some_and(|stop| bowl.touches(stop, &axes, &momenta, &offsets)) {
                continue;
            }
            if bowl.dissipates(&offsets, &rays.iter().map(|ray| times(&momenta, ray)).collect::<Vec<_>>()) {
                let ceiling = bottom + rim * if is_regular { CEILING } else { CEILING * CEILING };
                let sides = bowl.extent(&axes, &momenta, &offsets).1;
                let work = |offset: &Vec<f64>| statics.work(model, bowl.centre, &along(bowl.centre, offset, 1.0)).0;
                let highest = ceiling + offsets.iter().map(work).fold(0.0, f64::max);
                return Ok(axes.lu().try_inverse().map(|to_ball| Self {
                    well: well.clone(),
                    statics: statics.clone(),
                    to_ball,
                    ceiling,
                    highest,
                    sides,
                }));
            } else if !setting.is_passive && is_regular && well.eigenvalues()[0][0] < 0.0 {
                // Such a well has a trap, which is larger than what shrinking would leave of this.
                break;
            }
        }
        Ok(None)
    }

    /// Whether a state is in a copy of it, whole turns away, that no inequality of a stop can ever come to.
    pub fn shelters(&self, model: &Model, state: &[f64], stop: &Stops) -> bool {
        let turns = || sub(state, &model.wrapped(state, self.well.state()));
        self.contains(model, state, model.energy_at(state))
            && stop.sections().next().is_none()
            && !stop.may_hold(&self.sides.iter().zip(turns()).map(|(&side, turns)| side + turns).collect::<Vec<_>>())
    }

    /// `energy` is that of the state.
    #[inline]
    pub fn contains(&self, model: &Model, state: &[f64], energy: f64) -> bool {
        let (centre, n) = (self.well.state(), model.dof());
        if model.angles().is_empty() && energy >= self.highest {
            return false;
        }
        let offset = |i: usize| {
            state[i] - centre[i] - if model.angles().contains(&i) { whole_turns(state[i], centre[i]) } else { 0.0 }
        };
        let row = |k: usize| (0..n).map(|i| self.to_ball[(k, i)] * offset(i)).sum::<f64>();
        (0..n).map(|k| row(k).powi(2)).sum::<f64>() < 1.0 && {
            let state = model.wrapped(state, centre);
            model.energy_at(&state) - self.statics.work(model, &centre[..n], &state[..n]).0 < self.ceiling
        }
    }
}
