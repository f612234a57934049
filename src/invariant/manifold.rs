//! Stable and unstable manifolds: their options, and what they come back as.

use serde::{Deserialize, Serialize};

use crate::flow::{EventHandler, Integrator, Outcome, Recorder, Shot, Step, Stop, Stopper, Stops, Trajectory};
use crate::model::Model;
use crate::numerics::rounding::{CLEAR_OF_ERROR, FINEST_ACCURACY};
use crate::numerics::vector::distance;
use crate::support::error::{Error, Result};
use crate::support::text::counted;
use crate::support::{check, limits};

/// A trimmed orbit ends within this part of the time at which it meets a singularity, where its state is still moderate.
const SHORT_OF_END: f64 = 0.99;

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
        /// A section or an inequality, or several, at which orbits end. Those of a tube that miss it are trimmed, and listed in `.missed`.
        stop: Stop as Into,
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
    /// The indices of the orbits that miss `stop`, and are trimmed.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) missed: Vec<usize>,
    /// The coordinate along which a tube is long, if it is not the first.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) long_axis: Option<usize>,
    /// For a response, the index of the vertex at which each curve ends.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) curve_ends: Vec<usize>,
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
            missed: vec![],
            long_axis: None,
            curve_ends: vec![],
        }
    }

    pub(super) fn add_orbits(&mut self, orbits: Vec<(Trajectory, bool)>) {
        for (orbit, is_trimmed) in orbits {
            self.missed.extend(is_trimmed.then_some(self.orbits.len()));
            self.orbits.push(orbit);
        }
    }

    getters! {
        /// The model.
        model: & Model;
        /// Which manifold it is.
        stability: copy Stability;
        /// Orbits in it, each running away from the object.
        orbits: & [Trajectory];
        /// The states of its mesh if it is a surface, or of its curves.
        vertices: & [Vec<f64>];
        /// The triangles of its mesh.
        faces: & [[usize; 3]];
        /// The indices of the orbits that miss `stop` and are trimmed, so that their ends are not on it.
        missed: & [usize];
    }

    /// For a response to a drive, the pieces of the curve at t = 0, each in order away from the response.
    pub fn curves(&self) -> Vec<Vec<Vec<f64>>> {
        let starts = std::iter::once(0).chain(self.curve_ends.iter().copied());
        starts.zip(&self.curve_ends).filter_map(|(start, &end)| Some(self.vertices.get(start..end)?.to_vec())).collect()
    }
}

impl std::fmt::Display for Manifold {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let kind = if self.stability == Stability::Stable { "stable" } else { "unstable" };
        if !self.curve_ends.is_empty() {
            let curves = counted(self.curve_ends.len(), "curve");
            return write!(f, "{kind} manifold at t = 0, in {curves} with {} vertices", self.vertices.len());
        }
        write!(f, "{kind} manifold with {} and {} vertices", counted(self.orbits.len(), "orbit"), self.vertices.len())?;
        if self.missed.is_empty() {
            Ok(())
        } else {
            write!(f, "; `stop` is missed by {}, trimmed", counted(self.missed.len(), "orbit"))
        }
    }
}

/// Ends an orbit at a section, or once it has run a length in the model's own units.
pub(crate) struct Ending<'a> {
    stopper: Option<Stopper<'a>>,
    remaining: f64,
}

impl<'a> Ending<'a> {
    pub fn new(stop: Option<&'a Stops>, length: f64) -> Self {
        Self { stopper: stop.map(|stop| Stopper::new(stop, 0.0)), remaining: length }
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
                    FINEST_ACCURACY,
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
        self.stopper.on_step(step).into_iter().chain(by_length).reduce(f64::min)
    }
}

impl ManifoldOptions {
    /// Checks the options, and gives `stop` for orbits that begin beside this state.
    pub(crate) fn checked(&self, model: &Model, start: &[f64]) -> Result<Option<Stops>> {
        check::tolerance(self.tol)?;
        check::count("`resolution`", self.resolution, 8, limits::VERTICES.isqrt())?;
        self.time.map(|time| check::positive("`time`", time.abs())).transpose()?;
        self.arclength.map(|length| check::positive("`arclength`", length)).transpose()?;
        let stop = self.stop.as_ref().map(|stop| stop.bound(model, &[])).transpose()?;
        if stop.as_ref().is_some_and(|stop| stop.holds(start, 0.0)) {
            return Err(Error::input("`stop` holds where the manifold starts, so that nothing of it would be left"));
        }
        Ok(stop)
    }

    /// The orbits from states that lie `head_start` along the manifold, each with whether it is trimmed.
    ///
    /// One that meets a singularity before `stop` ends at the median time of those that reach it. With `usual`, the
    /// time for which orbits would run without `stop`, so does every other that misses it.
    pub(crate) fn orbits(
        &self,
        model: &Model,
        starts: &[Vec<f64>],
        duration: f64,
        head_start: f64,
        usual: Option<f64>,
    ) -> Result<Vec<(Trajectory, bool)>> {
        let (stop, length) =
            (self.checked(model, &starts[0])?, self.arclength.map_or(f64::INFINITY, |length| length - head_start));
        let (integrator, ending) =
            (Integrator::new(model, self.tol / CLEAR_OF_ERROR)?, || Ending::new(stop.as_ref(), length));
        let mut trimmed = vec![None; starts.len()];
        if stop.is_some() {
            let scouts = integrator.run(starts.iter().map(|start| Shot::new(start.clone(), duration, ending())))?;
            let mut times: Vec<f64> =
                scouts.iter().filter(|shot| shot.outcome == Outcome::Stopped).map(|shot| shot.time.abs()).collect();
            times.sort_by(f64::total_cmp);
            let limit = times.get(times.len() / 2).copied().or(usual);
            for (trimmed, shot) in trimmed.iter_mut().zip(&scouts) {
                shot.check_known()?;
                let misses = shot.outcome == Outcome::Singular
                    || shot.outcome == Outcome::Finished && usual.is_some() && self.time.is_none();
                *trimmed =
                    limit.filter(|_| misses).map(|limit| limit.min(SHORT_OF_END * shot.time.abs()).copysign(duration));
            }
        }
        let held = Default::default();
        let shot = |(start, trimmed): (&Vec<f64>, &Option<f64>)| {
            Shot::new(start.clone(), trimmed.unwrap_or(duration), Recorder::new(start, ending()).sharing(&held))
        };
        let shots = integrator.run(starts.iter().zip(&trimmed).map(shot))?;
        let advice = |error: Error| {
            error.context("an orbit of the manifold fails").with_hint(if self.time.is_some() {
                "take a shorter `time` or a lower `resolution`"
            } else {
                "end the manifold sooner, with `time`"
            })
        };
        let orbit = |(shot, trimmed): (Shot<Recorder<Ending>>, &Option<f64>)| {
            let orbit = shot.check().and_then(|()| shot.handler.into_trajectory(model, self.tol / CLEAR_OF_ERROR));
            Ok((orbit.map_err(advice)?, trimmed.is_some()))
        };
        shots.into_iter().zip(&trimmed).map(orbit).collect()
    }
}
