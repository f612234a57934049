//! How each half of a surface ends.

use crate::flow::{Integrator, Outcome, Recorder, Section, Step, Trajectory, USUAL_TOL};
use crate::invariant::Side;
use crate::numerics::vector::along;
use crate::support::error::{Error, Result, attempt};
use crate::transition::setup::neck::Neck;

/// A tube with no `stop` ends at this part of the way to where the stable orbit turns. Nearer to 1, its outer orbits
/// turn back before the end. A tube's `.fraction` depends on it.
const TUBE_LENGTH: f64 = 0.8;
/// A stable orbit that has not turned within this many nonlinear distances is taken to run off.
const NO_TURN: f64 = 6.0;
/// The tube then ends at this many of them.
const OPEN_TUBE_LENGTH: f64 = 1.5;
/// Evenly spaced states from which the turning point is read, so that it does not depend on the integrator's steps.
const TURN_SAMPLES: usize = 4096;
/// How often the fastest trajectory may swing back before the ellipsoid counts as too long to mesh.
const MOST_SWINGS: usize = 3;

/// Where one half of a surface ends: at a plane, or at the tip of an ellipsoid.
pub struct End {
    /// The stable orbit, backward from beside the saddle to this end.
    pub axis: Trajectory,
    /// The plane that cuts the surface off. Without one the axis ends at a tip.
    plane: Option<Section>,
}

impl End {
    pub fn of(neck: &Neck, side: Side, excess: f64, stop: Option<&Section>) -> Result<Self> {
        let start = neck.stable_start(side, excess);
        let swings = |axis: &Trajectory| {
            let across: Vec<f64> = axis.points().iter().map(|state| neck.across.at(state)).collect();
            across.windows(3).filter(|three| (three[1] - three[0]) * (three[2] - three[1]) < 0.0).count()
        };
        let below_energy = |axis: &Trajectory| neck.model.energy_at(axis.end()) < neck.energy + excess;
        let reaching = |section: &Section| -> Result<Option<Self>> {
            let height = section.height();
            let axis = attempt("the stable orbit to the plane", neck.history(&start, &height))?
                .filter(|axis| axis.duration().abs() < neck.max_time());
            let direct = |axis: &Trajectory| {
                swings(axis) <= 1 && axis.points().iter().all(|state| side.sign() * neck.across.at(state) > 0.0)
            };
            Ok(axis
                .filter(|axis| direct(axis) && below_energy(axis))
                .map(|axis| Self { axis, plane: Some(section.clone()) }))
        };
        if let Some(end) = stop.map(reaching).transpose()?.flatten() {
            return Ok(end);
        }
        if neck.form.is_damped() {
            if let Some(axis) = attempt("the fastest trajectory", neck.fastest(side, excess))?
                .filter(|axis| swings(axis) <= MOST_SWINGS)
            {
                return Ok(Self { axis, plane: None });
            }
            if stop.is_none() {
                return Err(Error::unsupported(format!("the ellipsoid is too long to mesh: its fastest trajectory swings back more than {MOST_SWINGS} times, or escapes, before it has this energy"))
                    .with_hint("end it at a section with `stop`, or take more damping or less energy"));
            }
        }
        reaching(&Self::past_the_well(neck, side, excess, &start)?)?.ok_or_else(|| {
            Error::unsupported("the tube has no natural end on this side").with_hint("end it at a section with `stop`")
        })
    }

    /// A plane of constant ξ, short of where the stable orbit first turns.
    fn past_the_well(neck: &Neck, side: Side, excess: f64, start: &[f64]) -> Result<Section> {
        let furthest = if neck.nonlinear.is_finite() { NO_TURN * neck.nonlinear } else { NO_TURN * neck.size(excess) };
        let mut last = 0.0;
        let turning = |step: &Step| {
            let now = side.sign() * step.end_value(&neck.across);
            (now < std::mem::replace(&mut last, now) || now > furthest).then_some(1.0)
        };
        let shot =
            Integrator::new(&neck.model, USUAL_TOL)?.run_one(start, -neck.max_time(), Recorder::new(start, turning))?;
        let turned = shot.outcome == Outcome::Stopped && side.sign() * neck.across.at(&shot.state) < furthest;
        let reach = shot
            .handler
            .into_trajectory(&neck.model, USUAL_TOL)?
            .resampled(TURN_SAMPLES)?
            .points()
            .iter()
            .map(|state| neck.across.at(state).abs())
            .fold(0.0, f64::max);
        let level = if turned {
            TUBE_LENGTH * reach
        } else if neck.nonlinear.is_finite() {
            OPEN_TUBE_LENGTH * neck.nonlinear
        } else {
            furthest
        };
        neck.model.plane(&along(neck.state(), &neck.stable.1, side.sign() * level), &neck.across_normal)
    }

    pub fn plane(&self) -> Option<&Section> {
        self.plane.as_ref()
    }

    pub fn tip(&self) -> Option<Vec<f64>> {
        self.plane.is_none().then(|| self.axis.end().to_vec())
    }
}

/// The error for a surface whose rings cannot all be found.
pub fn mesh_failure() -> Error {
    Error::unsupported(
        "the surface cannot be meshed: some of its orbits turn back before its end, or it winds too much",
    )
    .with_hint("end it nearer to the saddle with `stop`, or take more damping or less energy")
}
