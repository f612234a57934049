//! Stable and unstable manifolds: their options, and what they come back as.

use serde::{Deserialize, Serialize};

use crate::flow::{Crossing, EventHandler, Integrator, Linear, Recorder, Section, Shot, Step, Trajectory};
use crate::model::Model;
use crate::numerics::vector::distance;
use crate::support::error::{Error, Result};
use crate::support::text::counted;
use crate::support::{check, limits};

/// Each step's error is this part of `tol`, since errors add up along an orbit.
const TOL_MARGIN: f64 = 0.01;
/// The part of a step to which the end of an orbit's length is located, far below the error of the length itself.
const LENGTH_ACCURACY: f64 = 1e-10;

/// Which manifold.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Stability {
    /// The states that tend to the object.
    Stable,
    /// The states that come from it.
    Unstable,
}

/// A side of a saddle.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Side {
    /// Side 1, where the largest coordinate of the unstable direction grows.
    Positive,
    /// Side −1.
    Negative,
}

impl Side {
    pub(crate) const BOTH: [Side; 2] = [Side::Positive, Side::Negative];

    pub(crate) fn sign(self) -> f64 {
        if self == Side::Positive { 1.0 } else { -1.0 }
    }

    /// 0 for side 1, and 1 for side −1.
    pub(crate) fn index(self) -> usize {
        usize::from(self == Side::Negative)
    }

    pub(crate) fn chosen(side: Option<Side>) -> Vec<Side> {
        side.map_or(Self::BOTH.to_vec(), |side| vec![side])
    }
}

impl Stability {
    /// The direction of time in which orbits leave the object.
    pub(crate) fn outward(self) -> f64 {
        if self == Stability::Unstable { 1.0 } else { -1.0 }
    }
}

options! {
    /// Options of a manifold. It ends at whichever of `stop`, `time` and `arclength` comes first.
    ManifoldOptions {
        /// The integrator's tolerance.
        tol: f64 = 1e-10,
        /// The number of orbits round each side, which sets the fineness of the mesh.
        resolution: usize = 64,
        ;
        /// The half on side 1 or −1 only. The default is both.
        side: Side,
        /// A section at which orbits end.
        stop: Section,
        /// How long orbits run from their start beside the object.
        time: f64,
        /// How long orbits are, in the model's own units.
        arclength: f64,
    }
}

/// A piece of a stable or unstable manifold.
#[derive(Clone, Serialize, Deserialize)]
pub struct Manifold {
    pub(crate) model: Model,
    pub(crate) stability: Stability,
    pub(crate) options: ManifoldOptions,
    pub(crate) orbits: Vec<Trajectory>,
    pub(crate) vertices: Vec<Vec<f64>>,
    pub(crate) faces: Vec<[usize; 3]>,
}

impl Manifold {
    pub(super) fn empty(model: &Model, stability: Stability, options: &ManifoldOptions) -> Self {
        Self {
            model: model.clone(),
            stability,
            options: options.clone(),
            orbits: vec![],
            vertices: vec![],
            faces: vec![],
        }
    }

    getters! {
        /// The model.
        model: & Model;
        /// Which manifold it is.
        stability: copy Stability;
        /// Orbits in it, each running away from the object.
        orbits: & [Trajectory];
        /// The states of its mesh, if it is a surface.
        vertices: & [Vec<f64>];
        /// The triangles of its mesh.
        faces: & [[usize; 3]];
    }
}

impl std::fmt::Display for Manifold {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let kind = if self.stability == Stability::Stable { "stable" } else { "unstable" };
        write!(f, "{kind} manifold with {} and {} vertices", counted(self.orbits.len(), "orbit"), self.vertices.len())
    }
}

/// Ends an orbit at a section, or once it has run a length in the model's own units.
pub(crate) struct Ending<'a> {
    crossing: Option<Crossing<'a>>,
    remaining: f64,
}

impl<'a> Ending<'a> {
    pub fn new(stop: Option<&'a Linear>, start: &[f64], length: f64) -> Self {
        Self { crossing: stop.map(|height| Crossing::new(height, start)), remaining: length }
    }

    /// The fraction of the step at which the length runs out.
    fn runs_out(&mut self, step: &Step) -> Option<f64> {
        // Two chords and their halves, extrapolated, give an arc's length to fourth order.
        let arc = |a: f64, b: f64| {
            let [start, middle, end] = [a, 0.5 * (a + b), b].map(|theta| step.state(theta));
            (4.0 * (distance(&start, &middle) + distance(&middle, &end)) - distance(&start, &end)) / 3.0
        };
        for [a, b] in [0.0, 0.25, 0.5, 0.75].map(|a| [a, a + 0.25]) {
            let length = arc(a, b);
            if length >= self.remaining {
                return Some(crate::numerics::root::root_between(
                    |theta| arc(a, theta) - self.remaining,
                    a,
                    b,
                    LENGTH_ACCURACY,
                ));
            }
            self.remaining -= length;
        }
        None
    }
}

impl EventHandler for Ending<'_> {
    fn on_step(&mut self, step: &Step) -> Option<f64> {
        let by_length = if self.remaining.is_finite() { self.runs_out(step) } else { None };
        self.crossing.on_step(step).into_iter().chain(by_length).reduce(f64::min)
    }
}

impl ManifoldOptions {
    /// Checks the options, and gives the plane of `stop`.
    pub(crate) fn checked(&self, model: &Model) -> Result<Option<Linear>> {
        check::tolerance(self.tol)?;
        check::count("`resolution`", self.resolution, 8, limits::VERTICES.isqrt())?;
        self.time.map(|time| check::positive("`time`", time.abs())).transpose()?;
        self.arclength.map(|length| check::positive("`arclength`", length)).transpose()?;
        self.stop.as_ref().map(|section| section.check_model(model).map(|()| section.height())).transpose()
    }

    /// The orbits from states that lie `head_start` along the manifold.
    pub(crate) fn orbits(
        &self,
        model: &Model,
        starts: &[Vec<f64>],
        duration: f64,
        head_start: f64,
    ) -> Result<Vec<Trajectory>> {
        let (stop, length) = (self.checked(model)?, self.arclength.map_or(f64::INFINITY, |length| length - head_start));
        let shot = |start: &Vec<f64>| {
            Shot::new(
                start.clone(),
                duration,
                Recorder::new(start, Ending::new(stop.as_ref(), start, length)).sharing(starts.len()),
            )
        };
        let shots = Integrator::new(model, TOL_MARGIN * self.tol)?.run(starts.iter().map(shot))?;
        let advice = |error: Error| {
            error
                .context("an orbit of the manifold fails")
                .with_hint("end the manifold sooner, with `stop`, `time` or `arclength`, or take one `side`")
        };
        shots
            .into_iter()
            .map(|shot| {
                shot.check().and_then(|()| shot.handler.into_trajectory(model, TOL_MARGIN * self.tol)).map_err(advice)
            })
            .collect()
    }
}
