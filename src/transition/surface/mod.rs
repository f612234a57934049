//! The whole boundary of transition at one energy, as a triangle mesh: a tube, or with damping an ellipsoid.

mod ellipsoid;
mod ends;
mod fraction;
mod local_manifold;
mod rings;
mod slices;
mod tube;

use std::sync::OnceLock;

use serde::{Deserialize, Serialize};

use crate::flow::Section;
use crate::invariant::Side;
use crate::local::Equilibrium;
use crate::model::Model;
use crate::support::check;
use crate::support::error::{Error, Result, attempt};
use crate::support::monitor::{Task, par_map};
use crate::support::text::number;
use crate::transition::setup::neck::Neck;
use ends::End;
use rings::Ring;

/// How [`Equilibrium::surface`] finds the vertices.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum SurfaceMethod {
    /// The backward flow from the periodic orbit, or with damping from states that shooting finds in the neck.
    /// Vertices are added where the surface bends.
    #[default]
    Flow,
    /// The paper's: slices across the fastest trajectory by collocation, or without damping the periodic orbit's manifold.
    Bvp,
}

options! {
    /// Options of [`Equilibrium::surface`].
    SurfaceOptions {
        /// The number of vertices round the surface, which sets the fineness along it too.
        resolution: usize = 48,
        /// "flow" (the default), or "bvp", the paper's construction, which adds `.slices`.
        method: SurfaceMethod,
        ;
        /// The half on side 1 or −1 of the saddle, whose states transit to the other.
        side: Side,
        /// A section at which the surface ends. A tube that does not reach it ends just past the well.
        stop: Section,
    }
}

/// The boundary of all states of one energy that transit.
#[derive(Clone, Serialize, Deserialize)]
pub struct Surface {
    saddle: Equilibrium,
    excess: f64,
    options: SurfaceOptions,
    kind: String,
    vertices: Vec<Vec<f64>>,
    faces: Vec<[usize; 3]>,
    tips: Vec<Vec<f64>>,
    slices: Vec<Vec<Vec<f64>>>,
    /// The plane at which each side is cut off, if it is.
    ends: [Option<Section>; 2],
    #[serde(skip)]
    fraction: OnceLock<f64>,
}

/// Above a hilltop some orbits of the stable manifold come from it, and never reach the energy.
fn check_below_hilltops(neck: &Neck, excess: f64) -> Result<()> {
    let equilibria = attempt("the search for equilibria", neck.model.equilibria())?.unwrap_or_default();
    let height = |equilibrium: &Equilibrium| equilibrium.energy().unwrap_or(f64::NAN) - neck.energy;
    match equilibria.iter().find(|other| other.index() > 1 && (0.0..=excess).contains(&height(other))) {
        Some(hilltop) => Err(Error::unsupported(format!(
            "the energy is above that of the hilltop {}, so the surface is no ellipsoid",
            hilltop.name()
        ))
        .with_hint(format!(
            "some of its orbits come from the hilltop; keep the excess energy below {}",
            number(height(hilltop))
        ))),
        None => Ok(()),
    }
}

impl Equilibrium {
    /// The transition tube or ellipsoid of a saddle in two degrees of freedom, at this energy above it.
    pub fn surface(&self, excess: f64, options: &SurfaceOptions) -> Result<Surface> {
        let (neck, _task) = (Neck::new(self)?, Task::start("surface"));
        neck.form.check_excess(excess)?;
        check::count("`resolution`", options.resolution, 8, 512)?;
        options.stop.as_ref().map(|section| section.check_model(self.model())).transpose()?;
        if neck.form.dof() != 2 {
            return Err(Error::unsupported(format!(
                "the boundary is a surface in two degrees of freedom, and the model has {}",
                neck.form.dof()
            ))
            .with_hint("use `boundary`"));
        }
        if !self.model().is_conservative() {
            if !neck.form.is_damped() {
                return Err(Error::unsupported(format!(
                    "the damping vanishes to first order at {}, so the surface is neither a tube nor an ellipsoid",
                    self.name()
                ))
                .with_hint("use `boundary`"));
            }
            check_below_hilltops(&neck, excess)?;
        }
        log::info!("surface: the method {:?} at excess {excess:e}", options.method);
        let sides = Side::chosen(options.side);
        let ends = sides
            .iter()
            .map(|&side| End::of(&neck, side, excess, options.stop.as_ref()))
            .collect::<Result<Vec<End>>>()?;
        let halves = par_map(sides.iter().zip(&ends), |(&side, end)| match options.method {
            SurfaceMethod::Flow if neck.form.is_damped() => {
                ellipsoid::rings(&neck, side, excess, end, options.resolution)
            }
            SurfaceMethod::Flow => tube::rings(&neck, side, excess, end, options.resolution),
            SurfaceMethod::Bvp => slices::rings(&neck, side, excess, end, options.resolution),
        })
        .map_err(|error| self.model().naming_switch(error))?;
        // Each half starts with its own copy of the ring in the middle of the neck.
        let rings: Vec<Ring> =
            halves.iter().skip(1).flat_map(|half| half[1..].iter().rev()).chain(&halves[0]).cloned().collect();
        let (vertices, faces) = rings::triangulate(&rings);
        let mut planes = [None, None];
        sides.iter().zip(&ends).for_each(|(side, end)| planes[side.index()] = end.plane().cloned());
        Ok(Surface {
            saddle: self.clone(),
            excess,
            options: options.clone(),
            kind: if neck.form.is_damped() { "ellipsoid" } else { "tube" }.into(),
            vertices,
            faces,
            tips: ends.iter().filter_map(End::tip).collect(),
            slices: rings.into_iter().filter(|ring| options.method == SurfaceMethod::Bvp && ring.len() > 1).collect(),
            ends: planes,
            fraction: OnceLock::new(),
        })
    }
}

impl Surface {
    getters! {
        /// The saddle.
        saddle: & Equilibrium;
        /// The energy above the saddle.
        excess: copy f64;
        /// `"tube"` or `"ellipsoid"`.
        kind: & str;
        /// The states of the mesh.
        vertices: & [Vec<f64>];
        /// Its triangles, consistently oriented.
        faces: & [[usize; 3]];
        /// Where the fastest trajectories start, side 1 first. A tube has none.
        tips: & [Vec<f64>];
        /// The closed curves that the method [`SurfaceMethod::Bvp`] found.
        slices: & [Vec<Vec<f64>>];
    }

    /// The model.
    pub fn model(&self) -> &Model {
        self.saddle.model()
    }

    /// The fraction of the energy surface's Liouville volume that lies inside, to within 1e-3: the probability of transition.
    /// It is computed on first use. A tube's depends on where it ends.
    pub fn fraction(&self) -> Result<f64> {
        if let Some(&known) = self.fraction.get() {
            return Ok(known);
        }
        let found =
            fraction::inside(&Neck::new(&self.saddle)?, self.excess, &Side::chosen(self.options.side), &self.ends)?;
        Ok(*self.fraction.get_or_init(|| found))
    }
}

impl std::fmt::Display for Surface {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(
            f,
            "transition {} of {} at excess {}, with {} vertices and {} faces",
            self.kind,
            self.saddle.name(),
            number(self.excess),
            self.vertices.len(),
            self.faces.len()
        )
    }
}
