//! A cut as users get it.

use serde::{Deserialize, Serialize};

use crate::flow::Section;
use crate::geometry::polygon::signed_area;
use crate::invariant::Stability;
use crate::local::Equilibrium;
use crate::model::Model;
use crate::support::error::Result;
use crate::support::text::{counted, number, rounded};
use crate::transition::BoundaryOptions;
use crate::transition::locate::allowed_region::unbounded;
use crate::transition::setup::chart::Chart;
use crate::transition::setup::problem::TransitProblem;

/// Which method gave the area of a [`Cut`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum CutMethod {
    /// Smooth curves, by the [`BoundaryMethod`](crate::BoundaryMethod) that was asked for.
    Curve,
    /// The manifold's own curve, carried from the neck to the section.
    Manifold,
    /// Slices across a plane cut of any shape.
    Slices,
    /// The part of the first pass that has made the laps of a later one.
    FirstPass,
    /// Rays from the centre of a volume.
    Rays,
    /// The flux through the neck, times the part of it that comes from the cut.
    Flux,
    /// Sampled states that transit.
    Count,
}

impl std::fmt::Display for CutMethod {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(serde_json::json!(self).as_str().unwrap_or_default())
    }
}

/// The boundary of the states on a section that transit.
#[derive(Clone, Serialize, Deserialize)]
pub struct Cut {
    pub(super) saddle: Equilibrium,
    pub(super) section: Section,
    pub(super) excess: f64,
    pub(super) options: BoundaryOptions,
    pub(super) area: f64,
    pub(super) error: f64,
    /// Absent where the allowed region is unbounded.
    pub(super) fraction: Option<f64>,
    pub(super) curves: Vec<Vec<Vec<f64>>>,
    /// Whether it is empty only because the energy allows no state on the section.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub(super) out_of_reach: bool,
    /// Absent also in the files of release 1.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) allowed_area: Option<f64>,
    /// States round the edge of the allowed region, in two degrees of freedom.
    pub(super) edge: Vec<Vec<f64>>,
    /// The same for any further pieces of it.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(super) further_edges: Vec<Vec<Vec<f64>>>,
    /// The states that are coordinates on the section.
    pub(crate) axes: Vec<usize>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) method: Option<CutMethod>,
}

impl Cut {
    getters! {
        /// The saddle.
        saddle: & Equilibrium;
        /// The section.
        section: & Section;
        /// The energy above the saddle.
        excess: copy f64;
        /// The symplectic area inside the cut, or with n degrees of freedom the (2n − 2)-volume.
        area: copy f64;
        /// Which method gave the area. There is none if no state could transit, or in a file of an earlier release.
        method: copy Option<CutMethod>;
        /// An estimate of the area's relative error.
        error: copy f64;
        /// The states round each outer boundary and each hole. Where the cut is no plane one, they are samples.
        curves: & [Vec<Vec<f64>>];
    }

    /// The model.
    pub fn model(&self) -> &Model {
        self.saddle.model()
    }

    /// Which pass it is, from 1.
    pub fn pass(&self) -> usize {
        self.options.pass.unwrap_or(1)
    }

    /// The time at which its states lie on the section, if the model is driven.
    pub fn start(&self) -> f64 {
        self.options.start.unwrap_or(0.0)
    }

    /// Whether its states go into the neck, or came out of it.
    pub fn stability(&self) -> Stability {
        self.options.stability.unwrap_or(Stability::Stable)
    }

    /// The states of all pieces, one piece after another.
    pub fn points(&self) -> Vec<Vec<f64>> {
        self.curves.concat()
    }

    /// Whether no state transits.
    pub fn is_empty(&self) -> bool {
        self.curves.is_empty()
    }

    fn chart(&self) -> Result<Chart> {
        Chart::new(&self.saddle.normal_form()?, &self.section)?.sliced(self.slice())
    }

    pub(super) fn problem(&self, section: &Section) -> Result<TransitProblem> {
        self.options.problem(&self.saddle, section, self.excess)
    }

    /// Whether it lies in a plane, and so has curves.
    pub(crate) fn is_plane(&self) -> bool {
        self.axes.len() == 2
    }

    /// What a slice fixes, as equations in the order of the states.
    pub(crate) fn slice_equations(&self) -> Option<String> {
        let fixed = self.slice()?;
        let equation = |name: &String| Some(format!("{name} = {}", rounded(*fixed.get(name)?, 4)));
        Some(self.model().states().iter().filter_map(equation).collect::<Vec<_>>().join(", "))
    }

    /// The curves in canonical coordinates on the section. In two degrees of freedom outer boundaries run
    /// anticlockwise and holes clockwise, so that their signed areas add up to the cut's.
    pub fn coordinates(&self) -> Result<Vec<Vec<Vec<f64>>>> {
        self.in_coordinates(&self.curves)
    }

    pub(crate) fn in_coordinates(&self, curves: &[Vec<Vec<f64>>]) -> Result<Vec<Vec<Vec<f64>>>> {
        Ok(self.chart()?.curves(curves))
    }

    /// States round each piece of the allowed region.
    pub(crate) fn edges(&self) -> Vec<Vec<Vec<f64>>> {
        std::iter::once(&self.edge).chain(&self.further_edges).filter(|edge| !edge.is_empty()).cloned().collect()
    }

    /// The area of the pieces of the section that the energy allows and the cut touches. An error if one is unbounded.
    pub fn allowed_area(&self) -> Result<f64> {
        let from_fraction = self.fraction.filter(|&fraction| fraction > 0.0).map(|fraction| self.area / fraction);
        let from_edge = || Some(signed_area(self.in_coordinates(&self.edges()).ok()?.first()?).abs());
        self.allowed_area.or(from_fraction).or_else(from_edge).ok_or_else(unbounded)
    }

    /// The area over [`Self::allowed_area`].
    pub fn fraction(&self) -> Result<f64> {
        self.fraction.ok_or_else(unbounded)
    }
}

impl std::fmt::Display for Cut {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let kind = if self.stability() == Stability::Unstable { "unstable cut" } else { "cut" };
        let pass = if self.pass() > 1 { format!(", pass {}", self.pass()) } else { String::new() };
        let (name, section) = (self.saddle.name(), self.section.equation());
        let start = if self.model().is_driven() { format!(" at t = {}", number(self.start())) } else { String::new() };
        let slice = self.slice_equations().map_or(String::new(), |fixed| format!(", sliced at {fixed}"));
        write!(f, "{kind} of {name} at excess {} on {section}{start}{slice}{pass}: ", number(self.excess))?;
        if self.is_empty() {
            return write!(f, "empty{}", if self.out_of_reach { ", as this energy allows no state there" } else { "" });
        }
        write!(f, "area {} (relative error {})", number(self.area), rounded(self.error, 1))?;
        self.fraction.map_or(Ok(()), |fraction| write!(f, ", {} % of the section", rounded(100.0 * fraction, 4)))?;
        let curves = self.coordinates().ok().filter(|_| self.is_plane()).unwrap_or_default();
        let holes = curves.iter().filter(|curve| signed_area(curve) < 0.0).count();
        if self.curves.len() > holes + 1 {
            write!(f, ", in {}", counted(self.curves.len() - holes, "piece"))?;
        }
        if holes > 0 { write!(f, ", with {}", counted(holes, "hole")) } else { Ok(()) }
    }
}
