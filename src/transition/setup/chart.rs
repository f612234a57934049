//! Canonical coordinates on a section: the degrees of freedom that remain when the section's own is dropped.
//! The energy then fixes the dropped momentum.

use std::collections::BTreeMap;

use nalgebra::{DMatrix, DVector};

use crate::flow::{Planes, Section};
use crate::local::NormalForm;
use crate::model::Model;
use crate::numerics::convex;
use crate::numerics::minimize::QuadraticModel;
use crate::numerics::rounding::CLEAR_OF_ROUNDING;
use crate::numerics::search::SHORT_STEP;
use crate::numerics::vector::{along, dot, largest_index, max_abs, scaled, sub};
use crate::support::check;
use crate::support::error::{Error, Result};
use crate::support::text::numbers;

/// A given state may lie off the section by this part of the saddle's distance. That admits states printed with five
/// digits; more would hide a wrong section.
const OFF_SECTION: f64 = 1e-4;

/// The map between states on a section and their canonical coordinates.
#[derive(Clone)]
pub struct Chart {
    pub model: Model,
    pub section: Section,
    pub height: Planes,
    /// The states that serve as coordinates.
    pub kept: Vec<usize>,
    /// The state that the section fixes, and its partner.
    solved: usize,
    pub(super) partner: usize,
    /// The direction within the section that changes no coordinate, towards orbits that head for the saddle.
    pub(super) push: Vec<f64>,
    /// The state about which angles are wrapped and momenta are measured: the saddle, if there is one. It also holds
    /// the values that a slice fixes.
    saddle: Vec<f64>,
    /// The sign of the height's rate for the states that it holds.
    pub direction: f64,
}

/// The minimum of the energy along a line of momenta.
pub(super) struct LineMinimum {
    pub(super) state: Vec<f64>,
    pub(super) energy: f64,
    curvature: f64,
}

impl Chart {
    /// For the states that head for a saddle, unless the section has a direction of its own.
    pub fn new(form: &NormalForm, section: &Section) -> Result<Self> {
        Self::in_time(form, section, 1.0)
    }

    /// With an `arrow` of −1, for those that head for it backward in time.
    pub fn in_time(form: &NormalForm, section: &Section, arrow: f64) -> Result<Self> {
        let (mut chart, saddle) = (Self::free(form.model(), section, 1.0)?, form.saddle().state());
        let (height, level) = (&chart.height, chart.height.at(saddle));
        let is_through = level.abs() <= CLEAR_OF_ROUNDING * height.noise(saddle);
        if is_through && (height.first.direction.is_none() || height.first.admits(saddle)) {
            return Err(Error::input(format!(
                "the section passes through {}, so no state on it heads for the saddle",
                form.saddle().name()
            ))
            .with_hint("put the section to one side, such as through a well, or give it a `direction` and leave the saddle out with `only`"));
        }
        // Root finding needs a first step of the right size: about the momentum that carries a state to the saddle.
        let reach: f64 = section.normal().iter().zip(form.scales(1.0)).map(|(n, scale)| (n * scale).powi(2)).sum();
        let energy = if is_through { 1.0 } else { 0.1 * level.powi(2) / reach };
        let direction = height.first.direction.unwrap_or(arrow * level.signum());
        chart.push = scaled(&chart.push, direction * chart.direction * form.scales(energy)[chart.partner]);
        Ok(Self { saddle: saddle.to_vec(), direction, ..chart })
    }

    /// With no saddle, for the states that cross the section in its direction, or else in this one.
    pub fn free(model: &Model, section: &Section, direction: f64) -> Result<Self> {
        model.require_energy()?;
        section.check_model(model)?;
        let (height, n, normal) = (section.height(), model.dof(), section.normal());
        if !height.others.is_empty() {
            return Err(Error::input("this needs one section, and was given several"));
        }
        let solved = if max_abs(&normal[..n]) > 0.0 { largest_index(&normal[..n]) } else { largest_index(normal) };
        let (partner, direction) = ((solved + n) % (2 * n), height.first.direction.unwrap_or(direction));
        let push = [scaled(&normal[n..], -1.0), normal[..n].to_vec()].concat();
        Ok(Self {
            model: model.clone(),
            section: section.clone(),
            height,
            kept: (0..2 * n).filter(|&i| i != solved && i != partner).collect(),
            solved,
            partner,
            push: scaled(&push, direction / push[partner].abs()),
            saddle: section.point().to_vec(),
            direction,
        })
    }

    /// The plane on which all coordinates but one pair have these values.
    pub fn sliced(mut self, fixed: Option<&BTreeMap<String, f64>>) -> Result<Self> {
        let Some(fixed) = fixed else { return Ok(self) };
        let (names, half) = (self.names(), self.dim() / 2);
        for (name, &value) in fixed {
            let place = names.iter().position(|own| own == name).ok_or_else(|| {
                Error::input(format!("`slice` names `{name}`, which is no coordinate on this section"))
                    .with_hint(format!("its coordinates are {}", names.join(", ")))
            })?;
            self.saddle[self.kept[place]] = check::finite(&format!("`slice.{name}`"), value)?;
        }
        let free: Vec<usize> = (0..self.dim()).filter(|&k| !fixed.contains_key(&names[k])).collect();
        if !matches!(free[..], [q, p] if p == q + half) {
            let left = if free.is_empty() {
                "nothing".into()
            } else {
                Vec::from_iter(free.iter().map(|&k| &names[k][..])).join(", ")
            };
            return Err(Error::input(format!(
                "`slice` leaves {left} free, and must leave one coordinate with its momentum"
            ))
            .with_hint(format!("the section's coordinates are {}", names.join(", "))));
        }
        self.kept = free.iter().map(|&k| self.kept[k]).collect();
        Ok(self)
    }

    pub fn dim(&self) -> usize {
        self.kept.len()
    }

    /// The gradient of one coordinate with respect to the state.
    pub fn covector(&self, coordinate: usize) -> Vec<f64> {
        let state = self.kept[coordinate];
        let entry = |i: usize| {
            f64::from(i == state) - if i == self.partner { self.push[state] / self.push[self.partner] } else { 0.0 }
        };
        (0..self.saddle.len()).map(entry).collect()
    }

    pub fn coordinates(&self, state: &[f64]) -> Vec<f64> {
        self.unwrapped_coordinates(&self.wrapped(state))
    }

    /// For a state on the section's own plane, whose angles stay as they are.
    pub fn unwrapped_coordinates(&self, state: &[f64]) -> Vec<f64> {
        let pushed = (state[self.partner] - self.saddle[self.partner]) / self.push[self.partner];
        self.kept.iter().map(|&i| state[i] - pushed * self.push[i]).collect()
    }

    /// The same for curves of states.
    pub fn curves(&self, curves: &[Vec<Vec<f64>>]) -> Vec<Vec<Vec<f64>>> {
        curves.iter().map(|curve| curve.iter().map(|state| self.unwrapped_coordinates(state)).collect()).collect()
    }

    /// The state on the section with these kept states, and the saddle's value of the partner.
    pub(super) fn base(&self, coordinates: &[f64]) -> Vec<f64> {
        let mut state = self.saddle.clone();
        self.kept.iter().zip(coordinates).for_each(|(&i, &value)| state[i] = value);
        self.snap(&mut state);
        state
    }

    /// The same state on the section's own plane, and not on a copy that a turn of an angle leads to.
    pub fn wrapped(&self, state: &[f64]) -> Vec<f64> {
        let mut state = self.model.wrapped(state, &self.saddle);
        let level = self.height.first.nearest_level(self.height.at(&state));
        if let Some(&angle) =
            self.model.angles().iter().find(|&&angle| angle == self.solved).or(self.model.angles().first())
        {
            state[angle] -= if level == 0.0 { 0.0 } else { level / self.section.normal()[angle] };
        }
        state
    }

    /// Whether each angle among these coordinates is within half a turn of the saddle's.
    pub fn is_within_turn(&self, coordinates: &[f64]) -> bool {
        let is_beyond = |(&i, value): (&usize, &f64)| {
            self.model.angles().contains(&i) && (value - self.saddle[i]).abs() > std::f64::consts::PI
        };
        !self.kept.iter().zip(coordinates).any(is_beyond)
    }

    /// Puts a state exactly on the section.
    pub fn snap(&self, state: &mut [f64]) {
        state[self.solved] = self.section.point()[self.solved];
        state[self.solved] -= self.height.at(state) / self.section.normal()[self.solved];
    }

    pub(super) fn line_minimum(&self, base: &[f64], direction: &[f64]) -> Option<LineMinimum> {
        let slope = |distance: f64| dot(&self.model.gradient_at(&along(base, direction, distance)), direction);
        let (distance, curvature) = convex::minimum(slope)?;
        let state = along(base, direction, distance);
        Some(LineMinimum { energy: self.model.energy_at(&state), state, curvature })
    }

    /// The state of this energy on the rising side of a line's minimum.
    pub(super) fn rise(&self, minimum: &LineMinimum, direction: &[f64], energy: f64) -> Option<Vec<f64>> {
        let (gap, at) = (energy - minimum.energy, |distance| along(&minimum.state, direction, distance));
        let miss = |distance| self.model.energy_at(&at(distance)) - energy;
        let is_level = |distance, miss: f64| {
            miss.abs() <= 8.0 * f64::EPSILON * (gap + energy.abs())
                || miss.abs() <= 2.0 * self.model.energy_noise(&at(distance))
        };
        convex::rise(miss, gap, minimum.curvature, is_level).map(at)
    }

    /// The state of this energy on a line, as far along its direction as the energy allows.
    pub fn with_energy(&self, base: &[f64], direction: &[f64], energy: f64) -> Option<Vec<f64>> {
        let minimum = self.line_minimum(base, direction).filter(|minimum| minimum.energy <= energy)?;
        self.rise(&minimum, direction, energy)
    }

    /// The derivative of [`Self::least_energy`] by one coordinate.
    pub fn least_energy_slope(&self, coordinates: &[f64], axis: usize) -> f64 {
        let Some(state) = self.grazing(coordinates) else { return f64::NAN };
        let (gradient, normal, moved) = (self.model.gradient_at(&state), self.section.normal(), self.kept[axis]);
        gradient[moved] - gradient[self.solved] * normal[moved] / normal[self.solved]
    }

    /// The least energy that these coordinates allow.
    pub fn least_energy(&self, coordinates: &[f64]) -> f64 {
        self.line_minimum(&self.base(coordinates), &self.push).map_or(f64::NAN, |line_minimum| line_minimum.energy)
    }

    /// The quadratic that fits the least energy round a point, along some axes. It takes no differences of the energy.
    pub fn least_energy_near(&self, centre: &[f64], axes: &DMatrix<f64>) -> Option<QuadraticModel> {
        let state = self.grazing(centre)?;
        let column = |j: usize| {
            let moved = self.grazing(&along(centre, axes.column(j).as_slice(), SHORT_STEP))?;
            Some(DVector::from_vec(sub(&moved, &state)) / SHORT_STEP)
        };
        let columns = (0..axes.ncols()).map(column).collect::<Option<Vec<_>>>()?;
        let whole =
            QuadraticModel { gradient: self.model.gradient_at(&state).into(), hessian: self.model.hessian_at(&state) };
        Some(whole.along(&DMatrix::from_columns(&columns))).filter(|own| own.hessian.iter().all(|x| x.is_finite()))
    }

    /// The state with these coordinates that moves along the section, not across it.
    pub fn grazing(&self, coordinates: &[f64]) -> Option<Vec<f64>> {
        self.line_minimum(&self.base(coordinates), &self.push).map(|line_minimum| line_minimum.state)
    }

    /// The state with these coordinates and this energy that heads for the saddle, if the energy allows one.
    pub fn lift(&self, coordinates: &[f64], energy: f64) -> Option<Vec<f64>> {
        self.with_energy(&self.base(coordinates), &self.push, energy).filter(|state| self.height.first.admits(state))
    }

    /// The saddle's own coordinates.
    pub fn opposite_saddle(&self) -> Vec<f64> {
        self.kept.iter().map(|&i| self.saddle[i]).collect()
    }

    /// How fast a state crosses the section in the chart's direction, which is by default towards the saddle.
    pub fn heading(&self, state: &[f64]) -> f64 {
        self.height.slope(&self.model.field_at(state)) * self.direction
    }

    pub fn check_on_section(&self, state: &[f64]) -> Result<()> {
        self.model.check_state(state)?;
        // With `only`, the plane itself may pass through the saddle.
        let distance = max_abs(self.section.normal()) * max_abs(&sub(state, &self.saddle)[..self.model.dof()]);
        let scale =
            self.height.at(&self.saddle).abs().max(if self.height.first.only.is_some() { distance } else { 0.0 });
        if self.height.at(&self.wrapped(state)).abs() <= OFF_SECTION * scale && self.height.first.admits(state) {
            return Ok(());
        }
        Err(Error::input(format!("the state {} is not on the section {}", numbers(state), self.section.equation()))
            .with_hint("make states with `state_on`, or carry this one there with `flow` and `stop`"))
    }

    pub fn names(&self) -> Vec<String> {
        self.kept.iter().map(|&i| self.model.states()[i].clone()).collect()
    }

    /// The remaining coordinates of a position, given with or without the one that the section fixes.
    pub fn kept_position(&self, position: &[f64]) -> Result<Vec<f64>> {
        let n = self.model.dof();
        check::all_finite("`at`", position)?;
        if max_abs(&self.section.normal()[n..]) > 0.0 {
            return Err(Error::unsupported("`at` needs a section that is a plane of the coordinates alone"));
        }
        if position.len() == n - 1 {
            return Ok(position.to_vec());
        }
        if position.len() != n && position.len() != 2 * n {
            return Err(Error::input(format!("`at` has length {}, and needs the {n} coordinates", position.len())));
        }
        self.check_on_section(&[&position[..n], &self.saddle[n..]].concat())?;
        Ok(self.kept[..n - 1].iter().map(|&i| position[i]).collect())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_relativistic_state_is_lifted_to_its_closed_form_momentum() {
        let model = Model::hamiltonian(["x", "y"], "sqrt(1 + px^2 + py^2) + x^4/4 - x^2/2 + y^2").build().unwrap();
        let form = model.saddles().unwrap()[0].normal_form().unwrap();
        let chart = Chart::new(&form, &model.section("x", -1.0).unwrap()).unwrap();
        let state = chart.lift(&[0.1, 0.3], 3.0).unwrap();
        assert!((state[2] - (3.24f64 * 3.24 - 1.09).sqrt()).abs() < 1e-13 && chart.coordinates(&state) == [0.1, 0.3]);
        assert!((chart.least_energy(&[0.1, 0.3]) - (1.09f64.sqrt() - 0.24)).abs() < 1e-15);
        assert!(chart.lift(&[0.1, 0.3], 0.8).is_none());
    }
}
