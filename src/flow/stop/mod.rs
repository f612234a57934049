//! What ends an orbit: sections and inequalities, with or without names.

mod region;
mod stopper;

use serde::{Deserialize, Serialize};

use super::Section;
use crate::model::Model;
use crate::support::error::{Error, Result};
use region::Region;
pub(crate) use stopper::{Stopper, Stops};

/// Where orbits end: a [`Section`], an inequality, or several of them. Each option `stop` takes whatever converts into it.
///
/// An inequality may use the states, the velocities, the parameters, the time `t` and the energy `H`, and may join
/// comparisons with `&&` and `||`. An orbit ends at the first instant at which it holds, which may be the start.
///
/// ```
/// # use saddlepass::*;
/// let free = Model::mechanical(["x", "y"], "0").build()?;
/// let stop = Stop::named("rim", "x^2 + y^2 > 4").or(Stop::named("wall", free.section("x", -1.0)?));
/// let starts = [[0.0, 0.0, 0.6, 0.8], [0.0, 0.0, -1.0, 0.0]];
/// let ends = free.flow_all_details(&starts, 10.0, &FlowOptions::default().stop(stop.clone()))?;
/// assert!((ends[0].time() - 2.0).abs() < 1e-14 && stop.name(ends[1].stop().unwrap()) == Some("wall"));
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(from = "Saved", into = "Saved")]
pub struct Stop {
    parts: Vec<Part>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Part {
    #[serde(default, skip_serializing_if = "Option::is_none")]
    name: Option<String>,
    shape: Shape,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Shape {
    Section(Section),
    Inequality(String),
}

/// Sections with no names are saved as one section.
#[derive(Serialize, Deserialize)]
#[serde(untagged)]
enum Saved {
    Parts(Vec<Part>),
    Section(Section),
}

impl From<Saved> for Stop {
    fn from(saved: Saved) -> Self {
        match saved {
            Saved::Parts(parts) => Self { parts },
            Saved::Section(section) => section.into(),
        }
    }
}

impl From<Stop> for Saved {
    fn from(stop: Stop) -> Self {
        let plain = |part: &Part| match (&part.name, &part.shape) {
            (None, Shape::Section(section)) => Some(section.clone()),
            _ => None,
        };
        let sections: Option<Vec<Section>> = stop.parts.iter().map(plain).collect();
        sections.and_then(|all| all.into_iter().reduce(Section::or)).map_or(Self::Parts(stop.parts), Self::Section)
    }
}

impl From<Section> for Stop {
    fn from(section: Section) -> Self {
        Self { parts: section.parts().into_iter().map(|own| Part { name: None, shape: Shape::Section(own) }).collect() }
    }
}

impl From<String> for Stop {
    fn from(inequality: String) -> Self {
        Self { parts: vec![Part { name: None, shape: Shape::Inequality(inequality) }] }
    }
}

impl From<&str> for Stop {
    fn from(inequality: &str) -> Self {
        inequality.to_owned().into()
    }
}

impl Stop {
    /// A stop under a name, by which `fate`, `basins` and `attractors` then label the orbits that reach it.
    pub fn named(name: &str, stop: impl Into<Self>) -> Self {
        Self { parts: stop.into().parts.into_iter().map(|part| Part { name: Some(name.into()), ..part }).collect() }
    }

    /// Both as one, which ends an orbit at whichever it meets first.
    pub fn or(mut self, other: impl Into<Self>) -> Self {
        self.parts.extend(other.into().parts);
        self
    }

    /// The name of the section or the inequality of this index, if it has one.
    pub fn name(&self, index: usize) -> Option<&str> {
        self.parts.get(index)?.name.as_deref()
    }

    pub(crate) fn count(&self) -> usize {
        self.parts.len()
    }

    /// Ready for the orbits of a model, whose states are followed by the values of the `varied` parameters.
    pub(crate) fn bound(&self, model: &Model, varied: &[usize]) -> Result<Stops> {
        let mut stops = Stops::default();
        for (index, part) in self.parts.iter().enumerate() {
            match &part.shape {
                Shape::Section(section) => {
                    section.check_model(model)?;
                    stops.sections.push((index, section.clone(), section.height()));
                }
                Shape::Inequality(text) => {
                    let regions = Region::all_of(text, model, varied).map_err(|error| error.context("in `stop`"))?;
                    stops.regions.extend(regions.into_iter().map(|region| (index, region)));
                }
            }
        }
        Ok(stops)
    }

    /// As planes alone, for a result that is cut off by them.
    pub(crate) fn as_section(&self, model: &Model) -> Result<Section> {
        let stops = self.bound(model, &[])?;
        let planes = stops.regions.iter().map(|region| region.1.plane(model));
        let all: Option<Vec<Section>> = stops.sections.iter().map(|own| Some(own.1.clone())).chain(planes).collect();
        all.and_then(|all| all.into_iter().reduce(Section::or)).ok_or_else(|| {
            Error::unsupported("a surface ends at a plane, and the edge of `stop` is none")
                .with_hint("take a section, or one comparison that is linear in the states")
        })
    }
}
