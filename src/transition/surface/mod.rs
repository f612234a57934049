//! The whole boundary of transition at one energy, as a triangle mesh: a tube, or with damping an ellipsoid.

mod ellipsoid;
mod ends;
mod fraction;
mod half;
mod lines;
mod local_manifold;
mod request;
mod rings;
mod settling;
mod slices;
mod strips;
mod tube;

use std::sync::OnceLock;

use serde::{Deserialize, Serialize};

use crate::flow::{Section, Stop};
use crate::invariant::Side;
use crate::local::Equilibrium;
use crate::model::Model;
use crate::model::drive::require_undriven;
use crate::model::kink::naming_switch;
use crate::support::check;
use crate::support::error::{Error, Result};
use crate::support::monitor::{Task, par_map};
use crate::support::text::number;
use crate::transition::setup::neck::Neck;
use request::SurfaceRequest;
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
        /// A section, or a linear inequality, at which the surface ends. A tube that does not reach it ends just past the well.
        stop: Stop as Into,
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
    ends: Box<[Option<Section>; 2]>,
    /// For each half that falls short of what was asked for, where it ends and why.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    shortfalls: Vec<String>,
    #[serde(skip)]
    fraction: OnceLock<f64>,
}

impl Equilibrium {
    /// The transition tube or ellipsoid of a saddle in two degrees of freedom, at this energy above it. Where the
    /// whole cannot be meshed it is the part that can, and its summary says where that ends and why.
    ///
    /// ```
    /// # use saddlepass::*;
    /// let model = Model::mechanical(["x", "y"], "x^4/4 - x^2/2 + y^2").damping(0.5).build()?;
    /// let ellipsoid = model.saddles()?[0].surface(0.01, &SurfaceOptions::default())?;
    /// assert!(ellipsoid.is_closed());
    /// # Ok::<(), Error>(())
    /// ```
    pub fn surface(&self, excess: f64, options: &SurfaceOptions) -> Result<Surface> {
        self.model().require_noiseless("surfaces")?;
        require_undriven(
            self.model(),
            "the states that transit then form no fixed tube or ellipsoid in the energy surface",
            "`boundary` gives the cut at the time `start`, and `model.undriven` has the surface without the drive",
        )?;
        let (neck, _task) = (Neck::new(self)?, Task::start("surface"));
        neck.form.check_excess(excess)?;
        check::count("`resolution`", options.resolution, 8, 512)?;
        options.stop.as_ref().map(|stop| stop.as_section(self.model())).transpose()?;
        if neck.form.dof() != 2 {
            return Err(Error::unsupported(format!(
                "the boundary is a surface in two degrees of freedom, and the model has {}",
                neck.form.dof()
            ))
            .with_hint("use `boundary`"));
        }
        log::info!("surface: the method {:?} at excess {excess:e}", options.method);
        let (request, sides) = (SurfaceRequest::new(&neck, excess, options)?, Side::chosen(options.side));
        let halves = par_map(&sides, |&side| request.half(side)).map_err(|error| naming_switch(self.model(), error))?;
        // Each half starts with its own copy of the ring in the middle of the neck.
        let mut stacks = halves.iter().map(|half| &half.rings).filter(|rings| !rings.is_empty());
        let first = stacks.next().into_iter().flatten();
        let rings: Vec<Ring> = stacks.flat_map(|rings| rings[1..].iter().rev()).chain(first).cloned().collect();
        let (mut vertices, mut faces) = rings::triangulate(&rings);
        let mut planes = [None, None];
        for (side, half) in sides.iter().zip(&halves) {
            planes[side.index()] = half.plane.clone();
            // Strips run outward on both sides, so those of one are turned over to face as the rest does.
            let is_turned = *side == Side::Positive && rings.is_empty();
            let oriented = half.strips.faces.iter().map(|&[a, b, c]| if is_turned { [a, c, b] } else { [a, b, c] });
            faces.extend(oriented.map(|face| face.map(|corner| corner + vertices.len())));
            vertices.extend(half.strips.vertices.iter().cloned());
        }
        let shortfalls: Vec<String> = halves.iter().filter_map(|half| half.shortfall.clone()).collect();
        if faces.is_empty() {
            return Err(Error::unsupported(format!("no part of the surface can be meshed: {}", shortfalls.join("; ")))
                .with_hint("take a lower energy; `boundary` and `transits` do not need the surface"));
        }
        Ok(Surface {
            saddle: self.clone(),
            excess,
            options: options.clone(),
            kind: if self.model().is_conservative() { "tube" } else { "ellipsoid" }.into(),
            vertices,
            faces,
            tips: halves.iter().filter_map(|half| half.tip.clone()).collect(),
            slices: rings.into_iter().filter(|ring| options.method == SurfaceMethod::Bvp && ring.len() > 1).collect(),
            ends: planes.into(),
            shortfalls,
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

    /// Whether it is a whole ellipsoid, with no edge.
    pub fn is_closed(&self) -> bool {
        self.tips.len() == 2 && self.shortfalls.is_empty()
    }

    /// The coordinate along which it is long.
    pub(crate) fn long_axis(&self) -> usize {
        let Ok(form) = self.saddle.normal_form() else { return 0 };
        let centre = |i: usize| form.basis[(i, 1)].hypot(form.basis[(i, 3)]);
        usize::from(form.basis[(1, 0)].abs() * centre(0) > form.basis[(0, 0)].abs() * centre(1))
    }

    /// The fraction of the energy surface's Liouville volume that lies inside, to within 1e-3: the probability of transition.
    /// It is computed on first use. With `side` or `stop` it is that of the part asked for, and a tube's depends on
    /// where it ends. A surface that falls short of what was asked for has none.
    pub fn fraction(&self) -> Result<f64> {
        if let Some(shortfall) = self.shortfalls.first() {
            return Err(Error::unsupported(format!(
                "this is only a part of the surface, so it has no fraction: {shortfall}"
            ))
            .with_hint("use the `.fraction` of a cut"));
        }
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
        )?;
        if !self.shortfalls.is_empty() {
            return write!(f, "; only a part: {}", self.shortfalls.join("; "));
        }
        let mut planes = self.ends.iter().flatten().filter(|_| self.kind == "ellipsoid");
        planes.next().map_or(Ok(()), |plane| write!(f, "; it ends at `stop`, on {}", plane.equation()))
    }
}
