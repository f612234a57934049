//! Poincaré sections, and the event handler that finds where an orbit crosses one.

use serde::{Deserialize, Serialize};

use super::{EventHandler, Linear, Step};
use crate::model::Model;
use crate::support::text::{number, numbers};
use crate::support::{check, error::Error, error::Result};

/// A start within this part of the first step's travel from the plane lies on it.
const ON_PLANE: f64 = 1e-12;

/// A plane in the space of states.
#[derive(Clone, Serialize, Deserialize)]
pub struct Section {
    model: Model,
    point: Vec<f64>,
    normal: Vec<f64>,
}

impl Model {
    /// The section on which one state has this value.
    pub fn section(&self, state: &str, value: f64) -> Result<Section> {
        let index = self.state_index(state)?;
        check::finite("the section's value", value)?;
        let only = |value: f64| (0..self.dim()).map(|i| if i == index { value } else { 0.0 }).collect();
        Ok(Section { model: self.clone(), point: only(value), normal: only(1.0) })
    }

    /// The section through `point` across `normal`. Each is as long as a state, or as the coordinates.
    pub fn plane(&self, point: &[f64], normal: &[f64]) -> Result<Section> {
        let padded = |what: &str, values: &[f64]| {
            check::all_finite(what, values)?;
            if values.len() != self.dim() && !(self.has_energy() && values.len() == self.dof()) {
                let or_coords = if self.has_energy() { format!(" or {}", self.dof()) } else { String::new() };
                return Err(Error::input(format!(
                    "{what} has length {}, and needs {}{or_coords}",
                    values.len(),
                    self.dim()
                )));
            }
            Ok([values, &vec![0.0; self.dim() - values.len()]].concat())
        };
        let (point, normal) = (padded("the plane's point", point)?, padded("the plane's normal", normal)?);
        if normal.iter().all(|&value| value == 0.0) {
            return Err(Error::input("the plane's normal is zero, and needs a direction"));
        }
        Ok(Section { model: self.clone(), point, normal })
    }
}

impl Section {
    /// The model that the section was made for.
    pub fn model(&self) -> &Model {
        &self.model
    }

    /// A state on the section.
    pub fn point(&self) -> &[f64] {
        &self.point
    }

    /// The normal, as long as a state.
    pub fn normal(&self) -> &[f64] {
        &self.normal
    }

    pub(crate) fn height(&self) -> Linear {
        Linear::new(&self.point, &self.normal)
    }

    /// A section serves every model with the same equations, so that it outlives a change of damping.
    pub(crate) fn check_model(&self, model: &Model) -> Result<()> {
        if self.model.same_equations(model) {
            return Ok(());
        }
        Err(Error::input("the section belongs to a different model")
            .with_hint("make the section from the model that it is used with; only parameter values may differ"))
    }

    pub(crate) fn equation(&self) -> String {
        match (0..self.normal.len()).filter(|&i| self.normal[i] != 0.0).collect::<Vec<_>>()[..] {
            [only] => format!("{} = {}", self.model.states()[only], number(self.point[only])),
            _ => format!("the plane through {} with normal {}", numbers(&self.point), numbers(&self.normal)),
        }
    }
}

impl std::fmt::Display for Section {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "section: {}", self.equation())
    }
}

/// Finds the crossings of a plane. A start on the plane is none. As an event handler it stops at the first.
pub struct Crossing<'a> {
    height: &'a Linear,
    starts_on_plane: bool,
}

impl<'a> Crossing<'a> {
    pub fn new(height: &'a Linear, start: &[f64]) -> Self {
        Self { height, starts_on_plane: height.at(start).abs() <= height.noise(start) }
    }

    #[inline]
    pub fn within(&mut self, step: &Step) -> Vec<f64> {
        let (start, travel) = step.range(self.height);
        // A start that rounding or an earlier `stop` left a hair off the plane is on it.
        if std::mem::take(&mut self.starts_on_plane) || step.start_time == 0.0 && start.abs() <= ON_PLANE * travel {
            step.project(self.height).without_start().roots()
        } else {
            step.passes(self.height, 0.0)
        }
    }
}

impl EventHandler for Crossing<'_> {
    #[inline(always)]
    fn on_step(&mut self, step: &Step) -> Option<f64> {
        // Most steps are nowhere near the plane.
        let (start, travel) = step.range(self.height);
        if start.abs() > travel && !self.starts_on_plane {
            return None;
        }
        self.within(step).first().copied()
    }
}
