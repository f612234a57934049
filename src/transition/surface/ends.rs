//! How each half of a surface ends.

use crate::flow::{Integrator, Outcome, Recorder, Section, Step, Trajectory, USUAL_TOL};
use crate::invariant::Side;
use crate::numerics::vector::along;
use crate::support::error::{Error, Result, attempt};
use crate::transition::setup::neck::Neck;
use crate::transition::tuning::EVEN_SAMPLES;

/// A tube with no `stop` ends at this part of the way to where the stable orbit turns. Nearer to 1, its outer orbits
/// turn back before the end. A tube's `.fraction` depends on it.
const TUBE_LENGTH: f64 = 0.8;
/// A stable orbit that has not turned within this many nonlinear distances is taken to run off.
const NO_TURN: f64 = 6.0;
/// The tube then ends at this many of them.
const OPEN_TUBE_LENGTH: f64 = 1.5;
/// Along an angle each half covers at most this part of a turn, so that the two do not overlap.
const TURN_LENGTH: f64 = 0.45;
/// How often the fastest trajectory may swing back before the ellipsoid counts as too long to mesh.
const MOST_SWINGS: usize = 3;

/// Where one half of a surface ends: at a plane, or at the tip of an ellipsoid.
#[derive(Clone)]
pub struct End {
    /// The stable orbit, backward from beside the saddle to this end.
    pub axis: Trajectory,
    /// The plane that cuts the surface off. Without one the axis ends at a tip.
    plane: Option<Section>,
}

/// How often an orbit turns along the neck.
fn swings(neck: &Neck, axis: &Trajectory) -> usize {
    let across: Vec<f64> = axis.points().iter().map(|state| neck.across.at(state)).collect();
    across.windows(3).filter(|three| (three[1] - three[0]) * (three[2] - three[1]) < 0.0).count()
}

impl End {
    /// The end at a section, if the stable orbit leads straight there with energy to spare.
    pub fn at_section(neck: &Neck, side: Side, excess: f64, section: &Section) -> Result<Option<Self>> {
        let axis = neck.history(&neck.stable_start(side, excess), &section.height());
        let is_direct = |axis: &Trajectory| {
            axis.duration().abs() < neck.max_time()
                && swings(neck, axis) <= 1
                && axis.points().iter().all(|state| side.sign() * neck.across.at(state) > 0.0)
                && neck.model.energy_at(axis.end()) < neck.energy + excess
        };
        let axis = attempt("the stable orbit to the plane", axis)?.filter(is_direct);
        Ok(axis.map(|axis| Self { axis, plane: Some(section.clone()) }))
    }

    /// The end at the tip of an ellipsoid, or why that is out of reach.
    pub fn at_tip(neck: &Neck, side: Side, excess: f64) -> Result<std::result::Result<Self, String>> {
        let axis = neck.form.is_damped().then(|| attempt("the fastest trajectory", neck.fastest(side, excess)));
        Ok(match axis.transpose()? {
            None => Err("the damping vanishes to first order at the saddle".into()),
            Some(None) => Err("the fastest trajectory does not reach this energy".into()),
            Some(Some(axis)) if swings(neck, &axis) > MOST_SWINGS => Err(format!(
                "the fastest trajectory swings back more than {MOST_SWINGS} times before it has this energy"
            )),
            Some(Some(axis)) => Ok(Self { axis, plane: None }),
        })
    }

    /// The stable orbit until it first turns, and a plane of constant ξ short of there.
    pub fn past_the_well(neck: &Neck, side: Side, excess: f64) -> Result<Self> {
        let furthest = if neck.nonlinear.is_finite() { NO_TURN * neck.nonlinear } else { NO_TURN * neck.size(excess) };
        let (start, mut last) = (neck.stable_start(side, excess), 0.0);
        let turning = |step: &Step| {
            let now = side.sign() * step.end_value(&neck.across);
            (now < std::mem::replace(&mut last, now) || now > furthest).then_some(1.0)
        };
        let shot = Integrator::new(&neck.model, USUAL_TOL)?.run_one(
            &start,
            -neck.max_time(),
            Recorder::new(&start, turning),
        )?;
        let turned = shot.outcome == Outcome::Stopped && side.sign() * neck.across.at(&shot.state) < furthest;
        let axis = shot.handler.into_trajectory(&neck.model, USUAL_TOL)?;
        let reach =
            axis.resampled(EVEN_SAMPLES)?.points().iter().map(|state| neck.across.at(state).abs()).fold(0.0, f64::max);
        let level = if turned {
            TUBE_LENGTH * reach
        } else if neck.nonlinear.is_finite() {
            OPEN_TUBE_LENGTH * neck.nonlinear
        } else {
            furthest
        };
        let turn = |&angle: &usize| TURN_LENGTH * std::f64::consts::TAU / neck.stable.1[angle].abs();
        let level = neck.model.angles().iter().map(turn).fold(level, f64::min);
        let plane = neck.model.plane(&along(neck.state(), &neck.stable.1, side.sign() * level), &neck.across_normal)?;
        Ok(Self { axis, plane: Some(plane) })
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
    Error::unsupported("some of its orbits turn back before its end, or it winds too much")
}
