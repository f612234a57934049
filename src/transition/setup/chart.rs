//! Canonical coordinates on a section: the degrees of freedom that remain when the section's own is dropped.
//! The energy then fixes the dropped momentum.

use crate::flow::{Linear, Section};
use crate::local::{Equilibrium, NormalForm};
use crate::model::Model;
use crate::numerics::root::RootSearch;
use crate::numerics::vector::{along, dot, largest_index, max_abs, scaled, sub};
use crate::support::check;
use crate::support::error::{Error, Result};
use crate::support::text::{number, numbers};

/// A section within this many roundings of the saddle passes through it.
const THROUGH_SADDLE: f64 = 1e3;
/// The secant method needs under ten steps for any convex kinetic energy. This many mean that there is no solution.
const MOST_STEPS: usize = 60;
/// The minimum is reached when the slope has fallen to this part. The error in energy is its square, which is
/// rounding.
const FLAT_SLOPE: f64 = 1e-9;
/// Or when a step is below this part of the typical momentum, for a start that is the minimum but for rounding.
const SHORTEST_STEP: f64 = 1e-13;
/// The most that the square of the momentum changes in one step before the root is bracketed.
const LARGEST_GROWTH: f64 = 16.0;
/// A given state may lie off the section by this part of the saddle's distance. That admits states printed with five
/// digits; more would hide a wrong section.
const OFF_SECTION: f64 = 1e-4;

/// The map between states on a section and their canonical coordinates.
#[derive(Clone)]
pub struct Chart {
    pub model: Model,
    pub section: Section,
    pub height: Linear,
    /// The states that serve as coordinates.
    pub kept: Vec<usize>,
    /// The state that the section fixes, and its partner.
    solved: usize,
    partner: usize,
    /// The direction within the section that changes no coordinate, towards orbits that head for the saddle.
    push: Vec<f64>,
    saddle: Vec<f64>,
}

/// The minimum of the energy along a line of momenta.
struct LineMinimum {
    state: Vec<f64>,
    energy: f64,
    curvature: f64,
}

impl Chart {
    pub fn new(form: &NormalForm, section: &Section) -> Result<Self> {
        let (model, n, normal) = (form.model(), form.dof(), section.normal());
        section.check_model(model)?;
        let (height, saddle) = (section.height(), form.saddle().state().to_vec());
        if height.at(&saddle).abs() <= THROUGH_SADDLE * height.noise(&saddle) {
            return Err(Error::input(format!(
                "the section passes through {}, so no state on it heads for the saddle",
                form.saddle().name()
            ))
            .with_hint("put the section to one side, such as through a well"));
        }
        let solved = if max_abs(&normal[..n]) > 0.0 { largest_index(&normal[..n]) } else { largest_index(normal) };
        let partner = (solved + n) % (2 * n);
        let push = [scaled(&normal[n..], -1.0), normal[..n].to_vec()].concat();
        // Root finding needs a first step of the right size: about the momentum that carries a state to the saddle.
        let reach: f64 = normal.iter().zip(form.scales(1.0)).map(|(n, scale)| (n * scale).powi(2)).sum();
        let energy = 0.1 * height.at(&saddle).powi(2) / reach;
        let push = scaled(&push, height.at(&saddle).signum() * form.scales(energy)[partner] / push[partner].abs());
        let kept = (0..2 * n).filter(|&i| i != solved && i != partner).collect();
        Ok(Self { model: model.clone(), section: section.clone(), height, kept, solved, partner, push, saddle })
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
        let pushed = (state[self.partner] - self.saddle[self.partner]) / self.push[self.partner];
        self.kept.iter().map(|&i| state[i] - pushed * self.push[i]).collect()
    }

    /// The state on the section with these kept states, and the saddle's value of the partner.
    fn base(&self, coordinates: &[f64]) -> Vec<f64> {
        let mut state = self.saddle.clone();
        self.kept.iter().zip(coordinates).for_each(|(&i, &value)| state[i] = value);
        self.snap(&mut state);
        state
    }

    /// Puts a state exactly on the section.
    pub fn snap(&self, state: &mut [f64]) {
        state[self.solved] = self.section.point()[self.solved];
        state[self.solved] -= self.height.at(state) / self.section.normal()[self.solved];
    }

    fn line_minimum(&self, base: &[f64], direction: &[f64]) -> Option<LineMinimum> {
        let slope = |distance: f64| dot(&self.model.gradient_at(&along(base, direction, distance)), direction);
        let mut search = RootSearch::new((1.0, slope(1.0)), (0.0, slope(0.0)));
        let first = search.latest().1.abs();
        for _ in 0..MOST_STEPS {
            let (curvature, (distance, left)) = (search.slope(), search.latest());
            if !(curvature > 0.0 && curvature.is_finite()) {
                return None;
            }
            if left.abs() <= FLAT_SLOPE * first || (search.estimate() - distance).abs() <= SHORTEST_STEP {
                let state = along(base, direction, search.estimate());
                return Some(LineMinimum { energy: self.model.energy_at(&state), state, curvature });
            }
            let next = search.propose(0.0);
            search.record((next, slope(next)));
        }
        None
    }

    /// The state of this energy on the rising side of a line's minimum. The unknown is the square of the distance, in
    /// which a quadratic kinetic energy is linear, so that the first guess is then the answer.
    fn rise(&self, line_minimum: &LineMinimum, direction: &[f64], energy: f64) -> Option<Vec<f64>> {
        let gap = energy - line_minimum.energy;
        let (mut square, mut search) = (2.0 * gap / line_minimum.curvature, RootSearch::new((0.0, -gap), (0.0, -gap)));
        for round in 0..MOST_STEPS {
            let state = along(&line_minimum.state, direction, square.sqrt());
            let miss = self.model.energy_at(&state) - energy;
            if miss.abs() <= 8.0 * f64::EPSILON * (gap + energy.abs())
                || round > 0 && miss.abs() <= 2.0 * self.model.energy_noise(&state)
            {
                return Some(state);
            }
            if miss.is_nan() {
                square /= LARGEST_GROWTH;
                continue;
            }
            search.record((square, miss));
            let next = search.propose(0.0);
            square = if search.is_bracketed() || (square..LARGEST_GROWTH * square).contains(&next) {
                next
            } else {
                LARGEST_GROWTH * square
            };
        }
        None
    }

    /// The least energy that these coordinates allow.
    pub fn least_energy(&self, coordinates: &[f64]) -> f64 {
        self.line_minimum(&self.base(coordinates), &self.push).map_or(f64::NAN, |line_minimum| line_minimum.energy)
    }

    /// The state with these coordinates that moves along the section, not across it.
    pub fn grazing(&self, coordinates: &[f64]) -> Option<Vec<f64>> {
        self.line_minimum(&self.base(coordinates), &self.push).map(|line_minimum| line_minimum.state)
    }

    /// The state with these coordinates and this energy that heads for the saddle, if the energy allows one.
    pub fn lift(&self, coordinates: &[f64], energy: f64) -> Option<Vec<f64>> {
        let line_minimum = self
            .line_minimum(&self.base(coordinates), &self.push)
            .filter(|line_minimum| line_minimum.energy <= energy)?;
        self.rise(&line_minimum, &self.push, energy)
    }

    /// The saddle's own coordinates.
    pub fn opposite_saddle(&self) -> Vec<f64> {
        self.kept.iter().map(|&i| self.saddle[i]).collect()
    }

    /// How fast a state on the section moves towards the saddle's side.
    fn heading(&self, state: &[f64]) -> f64 {
        self.height.slope(&self.model.field_at(state)) * self.height.at(&self.saddle).signum()
    }

    pub fn check_on_section(&self, state: &[f64]) -> Result<()> {
        self.model.check_state(state)?;
        let fraction = self.height.at(state) / self.height.at(&self.saddle);
        if fraction.abs() <= OFF_SECTION {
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

impl Equilibrium {
    /// The state on a section, at this energy above the saddle, that heads for the saddle.
    /// `rest` is the remaining coordinates, then their momenta. On a plane, leave out the coordinate that is largest in the normal.
    pub fn state_on(&self, section: &Section, excess: f64, rest: &[f64]) -> Result<Vec<f64>> {
        let form = self.normal_form()?;
        let chart = Chart::new(&form, section)?;
        let energy = form.saddle_energy() + check::finite("the excess energy", excess)?;
        if rest.len() != chart.dim() {
            return Err(Error::input(format!(
                "`rest` has length {}, and needs [{}]",
                rest.len(),
                chart.names().join(", ")
            )));
        }
        check::all_finite("`rest`", rest)?;
        // The kept states stay as given, so only the dropped pair may move.
        let mut direction = chart.push.clone();
        chart.kept.iter().for_each(|&i| direction[i] = 0.0);
        let line_minimum = chart.line_minimum(&chart.base(rest), &direction);
        let line_minimum = line_minimum.ok_or_else(|| {
            Error::unsupported(format!(
                "the energy does not fix `{}` on this section",
                self.model().states()[chart.partner]
            ))
        })?;
        let both = [1.0, -1.0]
            .into_iter()
            .filter(|_| line_minimum.energy <= energy)
            .filter_map(|sign| chart.rise(&line_minimum, &scaled(&direction, sign), energy));
        let best = both.max_by(|a, b| chart.heading(a).total_cmp(&chart.heading(b)));
        best.filter(|state| chart.heading(state) >= 0.0 || max_abs(&sub(state, &line_minimum.state)) == 0.0).ok_or_else(
            || {
                Error::input(format!(
                    "no state of this energy with [{}] = {} heads for the saddle",
                    chart.names().join(", "),
                    numbers(rest)
                ))
                .with_hint(format!(
                    "those values alone take an excess energy of {}",
                    number(line_minimum.energy - form.saddle_energy())
                ))
            },
        )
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
