//! Poincaré sections.

use serde::{Deserialize, Serialize};

use super::Linear;
use super::crossing::{Plane, Planes};
use crate::formula::{Graph, Names, Tape, alternatives, parse};
use crate::model::Model;
use crate::support::text::{number, numbers};
use crate::support::{check, error::Error, error::Result};

/// A plane in the space of states, and which of its crossings count.
#[derive(Clone, Serialize, Deserialize)]
pub struct Section {
    model: Model,
    point: Vec<f64>,
    normal: Vec<f64>,
    /// Whether only crossings along the normal count, or only those against it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    is_rising: Option<bool>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    only: Option<String>,
    /// Further sections, any of which serves as this one where it ends an orbit.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    others: Vec<Section>,
}

impl Model {
    /// The section on which one state has this value.
    ///
    /// ```
    /// # use saddlepass::*;
    /// let spring = Model::mechanical(["x"], "x^2/2").build()?;
    /// let rising = spring.section("x", 0.0)?.direction(1)?;
    /// let orbit = spring.flow(&[1.0, 0.0], 10.0, &FlowOptions::default().stop(rising))?;
    /// assert!((orbit.duration() - 1.5 * std::f64::consts::PI).abs() < 1e-11);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn section(&self, state: &str, value: f64) -> Result<Section> {
        let index = self.state_index(state)?;
        check::finite("the section's value", value)?;
        let only = |value: f64| (0..self.dim()).map(|i| if i == index { value } else { 0.0 }).collect();
        Ok(Section::new(self, only(value), only(1.0)))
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
        Ok(Section::new(self, point, normal))
    }
}

impl Section {
    fn new(model: &Model, point: Vec<f64>, normal: Vec<f64>) -> Self {
        Self { model: model.clone(), point, normal, is_rising: None, only: None, others: Vec::new() }
    }

    /// Counts only the crossings along the normal (1), on which a section's state grows, or against it (−1).
    pub fn direction(self, direction: i32) -> Result<Self> {
        if direction.abs() != 1 {
            return Err(Error::input(format!("`direction` is {direction}, and must be 1 or -1")));
        }
        Ok(Self { is_rising: Some(direction > 0), ..self })
    }

    /// Counts only the crossings at which an inequality of the states holds, such as `"x < 0"`.
    pub fn only(self, inequality: &str) -> Result<Self> {
        let section = Self { only: Some(inequality.into()), ..self };
        section.margins()?;
        Ok(section)
    }

    /// Both sections as one `stop`, which ends an orbit at whichever it meets first.
    pub fn or(mut self, mut other: Self) -> Self {
        self.others.append(&mut other.others);
        self.others.push(other);
        self
    }

    /// The amounts by which the comparisons of `only` hold.
    fn margins(&self) -> Result<Option<Tape>> {
        let Some(text) = &self.only else { return Ok(None) };
        let (model, mut source, mut graph) = (&self.model, Graph::default(), Graph::default());
        let names: Vec<String> =
            model.states().iter().chain(model.params().iter().map(|param| &param.0)).cloned().collect();
        let margin = |pair: [String; 2]| {
            let [smaller, larger] = pair.map(|side| parse(&mut source, &side, &mut Names(&names)));
            Ok(source.sub(larger?, smaller?))
        };
        let margins = alternatives(text).and_then(|all| match <[_; 1]>::try_from(all) {
            Ok([pairs]) => pairs.into_iter().map(margin).collect::<Result<Vec<_>>>(),
            Err(_) => Err(Error::input(format!("\"{text}\" has alternatives")).with_hint("join several with &&")),
        });
        let margins = graph.import(&source, &margins.map_err(|error| error.context("in `only`"))?, |graph, index| {
            match index.checked_sub(model.dim()) {
                Some(param) => graph.constant(model.params()[param].1),
                None => graph.input(index),
            }
        });
        Ok(Some(Tape::new(&graph, &margins)))
    }

    /// The spacing at which the plane repeats, if turns of the model's angles carry it onto evenly spaced copies.
    fn period(&self) -> Option<f64> {
        let sizes = || self.model.angles().iter().map(|&i| self.normal[i].abs()).filter(|&size| size > 0.0);
        let least = sizes().reduce(f64::min)?;
        sizes().all(|size| (size / least).fract() == 0.0).then_some(std::f64::consts::TAU * least)
    }

    /// This section, and each that it was joined with.
    pub(crate) fn parts(&self) -> Vec<Self> {
        std::iter::once(Self { others: Vec::new(), ..self.clone() }).chain(self.others.iter().cloned()).collect()
    }

    /// Whether another section is the same plane, with the same conditions.
    pub(crate) fn is_same(&self, other: &Self) -> bool {
        let height = self.height();
        self.normal == other.normal
            && height.at(&other.point).abs() <= height.noise(&other.point)
            && (self.is_rising, &self.only) == (other.is_rising, &other.only)
    }

    /// The inequality of `only`.
    pub(crate) fn condition(&self) -> Option<&str> {
        self.only.as_deref()
    }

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

    pub(crate) fn height(&self) -> Planes {
        let plane = |section: &Self| Plane {
            height: Linear::new(&section.point, &section.normal),
            direction: section.is_rising.map(|is_rising| if is_rising { 1.0 } else { -1.0 }),
            // `check_model` has reported any fault of the text.
            only: section.margins().ok().flatten().map(|margins| (margins, section.model.clone())),
            period: section.period(),
        };
        Planes { first: plane(self), others: self.others.iter().map(plane).collect() }
    }

    /// A section serves every model with the same equations, so that it outlives a change of damping.
    pub(crate) fn check_model(&self, model: &Model) -> Result<()> {
        if self.model.same_equations(model) {
            return self.margins().and(self.others.iter().try_for_each(|other| other.check_model(model)));
        }
        Err(Error::input("the section belongs to a different model")
            .with_hint("make the section from the model that it is used with; only parameter values may differ"))
    }

    pub(crate) fn equation(&self) -> String {
        let mut text = match (0..self.normal.len()).filter(|&i| self.normal[i] != 0.0).collect::<Vec<_>>()[..] {
            [only] => format!("{} = {}", self.model.states()[only], number(self.point[only])),
            _ => format!("the plane through {} with normal {}", numbers(&self.point), numbers(&self.normal)),
        };
        text.extend(self.is_rising.map(|is_rising| if is_rising { ", rising" } else { ", falling" }));
        text.extend(self.only.iter().map(|only| format!(", where {only}")));
        text.extend(self.others.iter().map(|other| format!(" or {}", other.equation())));
        text
    }
}

impl std::fmt::Display for Section {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "section: {}", self.equation())
    }
}
