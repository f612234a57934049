//! The neck: the narrow part of the energy surface round a saddle, through which every transit passes. In the saddle's
//! normal form ξ = q₁ − p₁ runs along it, and the plane ξ = 0 divides its two sides. The lengths below back each other
//! up: halving or doubling any one moves no cut of the gallery beyond its `.error`.

use super::corrections::{Curvature, Forcing};
use crate::flow::{
    Crossing, EventHandler, FINE_TOL, Integrator, Linear, Outcome, Planes, Recorder, Shot, Step, Trajectory, USUAL_TOL,
};
use crate::invariant::Side;
use crate::local::{Equilibrium, NormalForm};
use crate::model::Model;
use crate::model::angles::{has_periodic_energy, whole_turns};
use crate::model::drive::require_undriven;
use crate::numerics::ANY_LENGTH;
use crate::numerics::matrix::times;
use crate::numerics::root::root_in;
use crate::numerics::rounding::{FAR_FROM_ROUNDING, ROUNDING_OF_FORMULA, TANGENT_OFFSET};
use crate::numerics::search::OUT_OF_SCALE;
use crate::numerics::spectrum::{self, real_eigenvector};
use crate::numerics::vector::{along, dot, max_abs, norm, scaled};
use crate::support::error::{Error, Result};
use crate::transition::tuning::TYPICAL_EXCESS;

/// The search for nonlinearity multiplies its distance by these, before any shows and after. The second is the precision of the
/// result.
const SEARCH_FACTORS: [f64; 2] = [8.0, 1.5];
/// The nonlinear distance is at most this many exits, about where the unstable orbit turns, for a valley that bends
/// away from the line.
const EXITS_TO_NONLINEAR: f64 = 3.0;
/// An orbit has left the neck at this part of the way to where the unstable orbit turns. Higher, and orbits with other
/// energy or phase turn short of it; lower, and it cuts the periodic orbit at high energy.
const EXIT_FRACTION: f64 = 0.4;
/// It has also left at this part of the way to where the field is nonlinear, which matters where the unstable orbit
/// never turns. Higher, and the exit may lie in the next well; lower, as for [`EXIT_FRACTION`].
const LINEAR_FRACTION: f64 = 0.6;
/// At low energy the exit lies at this many half-widths of the neck. It must clear the periodic orbit, which stays
/// within about one; more only makes every orbit longer.
const EXIT_WIDTHS: f64 = 20.0;
/// How many of the saddle's time scales an orbit is followed for. One that is a rounding from the boundary stays 36 in
/// the neck, and at 20 some cuts of the gallery are refused. More costs time on orbits that never return.
const WAIT_TIME_SCALES: f64 = 200.0;
/// The same in radians of the slowest centre mode, for a well that is far softer than the saddle.
const WAIT_RADIANS: f64 = 60.0;
/// The field counts as nonlinear where its unstable rate is off by this part. It must stay below 1, at which a
/// softening field first vanishes; far less makes the neck short and orbits slow to classify.
const NONLINEAR_MISMATCH: f64 = 0.8;
/// Nonlinearity has set in at this mismatch. From there the search goes on for at most [`ONSET_TO_NONLINEAR`].
const ONSET_MISMATCH: f64 = 0.03;
/// A cubic force needs 5 times the distance of the onset to reach [`NONLINEAR_MISMATCH`], and a quadratic one 27. More
/// than this lets a field that levels off stretch the neck over the whole landscape.
const ONSET_TO_NONLINEAR: f64 = 15.0;
/// Below this mismatch the search can multiply its distance by 8 without passing the onset.
const NEGLIGIBLE_MISMATCH: f64 = 1e-4;
/// The unstable orbit has left the linear regime once its growth rate is off by this part. At 1 it would have turned
/// already; much less shortens the neck as a small [`NONLINEAR_MISMATCH`] does.
const RATE_MISMATCH: f64 = 0.7;
/// The unstable orbit starts at this part of the nonlinear distance, near enough to follow the true one.
const UNSTABLE_START: f64 = 0.01;
/// It is followed for this many time scales, of which it needs five to reach the nonlinear distance.
const UNSTABLE_TIME_SCALES: f64 = 30.0;
/// λξ² at the nonlinear distance, times this, is about the depth of a cubic well. It only sets scales.
const TYPICAL_ENERGY: f64 = 0.1;

/// A centre mode this many times faster than the saddle's rate sets the steps in the neck. Beside a slower one, steps of
/// the highest order would be too long for shooting to sample.
const FAST_MODE: f64 = 4.0;
/// The longest such step, in the saddle's time scales, for an orbit that leaves the fast mode at rest.
const LONGEST_STEP: f64 = 0.6;

/// A saddle's linear directions, and the lengths and times that all methods of transition measure by.
pub struct Neck {
    pub form: NormalForm,
    pub model: Model,
    pub energy: f64,
    /// The rounding error of the saddle's energy.
    pub energy_noise: f64,
    /// The damped saddle's unstable rate.
    pub rate: f64,
    /// ξ = q₁ − p₁, which is positive on side 1.
    pub across: Linear,
    pub across_normal: Vec<f64>,
    /// The function w·(x − saddle) that grows at `rate`.
    pub unstable_coordinate: Linear,
    pub unstable_covector: Vec<f64>,
    /// The unstable direction, along which `unstable_coordinate` has slope 1.
    pub unstable: Vec<f64>,
    /// The saddle's own stable rate, and its direction, along which ξ has slope 1.
    pub stable: (f64, Vec<f64>),
    /// The ξ at which the field is no longer near linear, on the nearer side.
    pub nonlinear: f64,
    /// 1, or −1 where the question is asked backward in time. The rates and directions are then those of the reversed flow.
    pub arrow: f64,
    /// Whether each turn of an angle leads to a copy of the saddle, with the same energy.
    pub repeats: bool,
    /// For each side, a |ξ| that every orbit leaving the neck passes before it can turn back.
    exit_distances: [f64; 2],
    /// The drive that orbits from the section feel. All else here is of the model without it.
    pub forcing: Option<Forcing>,
    /// What shooting adds to `unstable_coordinate`.
    pub curvature: Option<Curvature>,
}

/// A row of normal coordinates as a function of the state. Entries that are only rounding would cost time at every step.
fn in_states(form: &NormalForm, row: &[f64]) -> Vec<f64> {
    let (normal, scales) = (times(&form.inverse.transpose(), row), form.scales(1.0));
    let largest = normal.iter().zip(&scales).map(|(n, scale)| (n * scale).abs()).fold(0.0, f64::max);
    normal
        .iter()
        .zip(scales)
        .map(|(&n, scale)| if (n * scale).abs() < ROUNDING_OF_FORMULA * largest { 0.0 } else { n })
        .collect()
}

impl Neck {
    pub fn new(saddle: &Equilibrium) -> Result<Self> {
        let saddle = &saddle.undriven()?;
        let form = saddle.normal_form()?;
        let ((rate, unstable_coordinate), field, n) = (form.unstable_coordinate()?, form.field(), form.dof());
        let across: Vec<f64> = (0..2 * n).map(|i| f64::from(i == 0) - f64::from(i == n)).collect();
        let unstable = real_eigenvector(&field, rate)?;
        let mut decaying = Vec::new();
        for value in spectrum::eigenvalues(&field)?.into_iter().filter(|value| value.im == 0.0 && value.re < 0.0) {
            decaying.push((value.re, real_eigenvector(&field, value.re)?));
        }
        let alignment = |mode: &(f64, Vec<f64>)| mode.1[n].abs() / norm(&mode.1);
        let (stable_rate, stable) =
            decaying.into_iter().max_by(|a, b| alignment(a).total_cmp(&alignment(b))).ok_or_else(|| {
                Error::unsupported(format!("with this force {} has no real stable direction", saddle.name()))
            })?;
        let (across_normal, unstable_covector) = (in_states(&form, &across), in_states(&form, &unstable_coordinate));
        let mut neck = Self {
            model: saddle.model().clone(),
            energy: form.saddle_energy(),
            energy_noise: saddle.model().energy_noise(saddle.state()),
            rate,
            across: Linear::new(saddle.state(), &across_normal),
            unstable_coordinate: Linear::new(saddle.state(), &unstable_covector),
            unstable: times(&form.basis, &scaled(&unstable, 1.0 / dot(&unstable_coordinate, &unstable))),
            stable: (-stable_rate, times(&form.basis, &scaled(&stable, 1.0 / dot(&across, &stable)))),
            nonlinear: f64::INFINITY,
            arrow: 1.0,
            repeats: !saddle.model().angles().is_empty() && has_periodic_energy(saddle.model()),
            exit_distances: [f64::INFINITY; 2],
            forcing: None,
            curvature: None,
            across_normal,
            unstable_covector,
            form,
        };
        for (index, side) in Side::BOTH.into_iter().enumerate() {
            let nonlinear = neck.nonlinear_distance(side);
            neck.nonlinear = neck.nonlinear.min(nonlinear);
            neck.exit_distances[index] =
                if nonlinear.is_finite() { neck.outgoing_reach(side, nonlinear)? } else { nonlinear };
            neck.nonlinear = neck.nonlinear.min(EXITS_TO_NONLINEAR * neck.exit_distances[index]);
        }
        Ok(neck)
    }

    /// The same neck for orbits that run backward in time, on which the stable and the unstable direction change roles.
    pub fn reversed(self) -> Result<Self> {
        let (rate, stable) = self.stable.clone();
        let covector = in_states(&self.form, &real_eigenvector(&self.form.field().transpose(), -rate)?);
        let unstable_covector = scaled(&covector, 1.0 / dot(&covector, &stable));
        Ok(Self {
            rate,
            unstable_coordinate: Linear::new(self.state(), &unstable_covector),
            unstable_covector,
            stable: (self.rate, scaled(&self.unstable, 1.0 / self.across.slope(&self.unstable))),
            unstable: stable,
            arrow: -1.0,
            ..self
        })
    }

    /// The integrator of orbits from the section.
    pub fn integrator(&self, tol: f64) -> Result<Integrator> {
        Integrator::new(self.forcing.as_ref().map_or(&self.model, |forcing| &forcing.model), tol)
    }

    /// The same for orbits that linger in the neck, as those beside a cut do.
    pub fn lingering_integrator(&self, tol: f64) -> Result<Integrator> {
        let integrator = self.integrator(tol)?;
        Ok(match self.form.omega().last() {
            Some(&omega) if omega > FAST_MODE * self.rate => {
                integrator.with_highest_order().with_max_step(Some(LONGEST_STEP / self.rate))
            }
            _ => integrator,
        })
    }

    /// An orbit from the section, which starts at the drive's time.
    pub fn shot<W>(&self, state: Vec<f64>, duration: f64, handler: W) -> Shot<W> {
        Shot::new(state, duration, handler).starting_at(self.forcing.as_ref().map_or(0.0, |forcing| forcing.start))
    }

    /// Whether orbits gain energy as they are followed, as damped ones do backward in time.
    pub fn gains_energy(&self) -> bool {
        self.arrow < 0.0 && !self.model.is_conservative()
    }

    /// The energy that sizes the neck and the tolerances. An orbit that gains energy gets through from any excess, even
    /// a negative one.
    pub fn energy_scale(&self, excess: f64) -> f64 {
        match &self.forcing {
            _ if !excess.is_finite() => excess,
            _ if self.gains_energy() => excess.max(TYPICAL_EXCESS * self.typical_energy()),
            Some(forcing) => excess.abs().max(forcing.energy),
            None => excess,
        }
    }

    /// The energy at which an orbit that gains it is given up.
    pub fn energy_ceiling(&self, excess: f64) -> f64 {
        if self.nonlinear.is_finite() {
            self.energy + OUT_OF_SCALE * (excess + self.typical_energy())
        } else {
            f64::INFINITY
        }
    }

    pub fn state(&self) -> &[f64] {
        self.form.saddle().state()
    }

    pub fn name(&self) -> String {
        self.form.saddle().name()
    }

    /// The state beside the saddle itself that is the same as one beside a copy of it.
    pub fn wrapped(&self, state: &[f64]) -> Vec<f64> {
        if self.repeats { self.model.wrapped(state, self.state()) } else { state.to_vec() }
    }

    /// ξ and the unstable coordinate of the copy of the saddle that is nearest to a state.
    pub fn shift_at(&self, state: &[f64]) -> [f64; 2] {
        if !self.repeats {
            return [0.0; 2];
        }
        let mut turns = vec![0.0; state.len()];
        self.model.angles().iter().for_each(|&i| turns[i] = whole_turns(state[i], self.state()[i]));
        [self.across.slope(&turns), self.unstable_coordinate.slope(&turns)]
    }

    /// The ξ that rounding of the saddle's own state amounts to.
    pub fn rounding(&self) -> f64 {
        f64::EPSILON
            * max_abs(&times(&self.form.inverse.abs(), &self.state().iter().map(|x| x.abs()).collect::<Vec<_>>()))
    }

    /// The least ξ that stands for a place of its own.
    pub fn clear_of_rounding(&self) -> f64 {
        FAR_FROM_ROUNDING * self.rounding()
    }

    /// How far along the unstable direction the nonlinear terms match the linear one.
    fn nonlinear_distance(&self, side: Side) -> f64 {
        let mismatch = |distance: f64| {
            let field = self.model.field_at(&along(self.state(), &self.unstable, side.sign() * distance));
            (self.unstable_coordinate.slope(&field) / (side.sign() * distance * self.rate) - 1.0).abs()
        };
        let first = (10.0 * self.clear_of_rounding()).max(ANY_LENGTH.start);
        let mut distances = std::iter::successors(Some(first), |&d| {
            Some(d * if mismatch(d) < NEGLIGIBLE_MISMATCH { SEARCH_FACTORS[0] } else { SEARCH_FACTORS[1] })
        });
        let Some(onset) = distances
            .by_ref()
            .take_while(|&distance| distance < ANY_LENGTH.end)
            .find(|&distance| !(0.0..ONSET_MISMATCH).contains(&mismatch(distance)))
        else {
            return f64::INFINITY;
        };
        // The mismatch may never reach its threshold, as where the line passes a point mass and the field beyond is
        // linear again.
        let found = std::iter::once(onset).chain(distances).find(|&distance| {
            distance > ONSET_TO_NONLINEAR * onset || !(0.0..NONLINEAR_MISMATCH).contains(&mismatch(distance))
        });
        found.unwrap_or(onset) * self.across.slope(&self.unstable)
    }

    /// A |ξ| well short of where the unstable orbit turns back, or stops growing at nearly the linear rate.
    fn outgoing_reach(&self, side: Side, nonlinear: f64) -> Result<f64> {
        let (mut reach, mut linear_reach) = (0.0, f64::INFINITY);
        let handler = |step: &Step| {
            let ((start, _), (unstable_coordinate, rate)) =
                (step.range(&self.across), step.start_value_and_rate(&self.unstable_coordinate));
            if (rate / (self.rate * unstable_coordinate) - 1.0).abs() > RATE_MISMATCH {
                linear_reach = linear_reach.min(start.abs());
            }
            let now = side.sign() * step.end_value(&self.across);
            let turned = now < reach;
            reach = f64::max(reach, now);
            (turned || now > 1.5 * nonlinear).then_some(1.0)
        };
        let start = along(self.state(), &self.unstable, side.sign() * UNSTABLE_START * nonlinear);
        Integrator::new(&self.model, USUAL_TOL)?.run_one(&start, UNSTABLE_TIME_SCALES / self.rate, handler)?;
        Ok((EXIT_FRACTION * reach).min(LINEAR_FRACTION * nonlinear).min(LINEAR_FRACTION * linear_reach))
    }

    /// The half-width in ξ of the neck at this energy.
    pub fn size(&self, excess: f64) -> f64 {
        2.0 * (excess / self.form.lambda()).sqrt()
    }

    /// The |ξ| past which an orbit has left the neck, for side 1 and side −1.
    pub fn gates(&self, excess: f64) -> [f64; 2] {
        // A drive can pull back an orbit that is only just outside a narrow neck.
        let is_whole = |reach: f64| self.forcing.is_some() && reach.is_finite();
        self.exit_distances
            .map(|reach| if is_whole(reach) { reach } else { reach.min(EXIT_WIDTHS * self.size(excess)) })
    }

    /// An energy typical of the landscape round the saddle, or 1 for a linear model.
    pub fn typical_energy(&self) -> f64 {
        if self.nonlinear.is_finite() { TYPICAL_ENERGY * self.form.lambda() * self.nonlinear.powi(2) } else { 1.0 }
    }

    /// The time after which an orbit that has neither passed nor returned counts as not passing.
    pub fn max_time(&self) -> f64 {
        WAIT_TIME_SCALES / self.rate + WAIT_RADIANS / self.form.omega().first().copied().unwrap_or(f64::INFINITY)
    }

    /// A state on the strong stable orbit, so near the saddle that the linear direction is exact.
    pub fn stable_start(&self, side: Side, excess: f64) -> Vec<f64> {
        let distance = (TANGENT_OFFSET * self.nonlinear.min(10.0 * self.size(excess))).max(self.clear_of_rounding());
        along(self.state(), &self.stable.1, side.sign() * distance)
    }

    /// Stops a backward orbit when it has gained this energy.
    pub fn until_energy(&self, excess: f64) -> impl EventHandler {
        move |step: &Step| {
            let above = |fraction: f64| self.model.energy_at(&step.state(fraction)) - self.energy - excess;
            let at_end = above(1.0);
            (at_end >= 0.0).then(|| {
                let at_start = above(0.0);
                if at_start >= 0.0 { 0.0 } else { root_in(above, (0.0, at_start), (1.0, at_end), 0.0) }
            })
        }
    }

    /// The strong stable orbit, backward from the saddle until it has this energy.
    pub fn fastest(&self, side: Side, excess: f64) -> Result<Trajectory> {
        let start = self.stable_start(side, excess);
        let shot = Integrator::new(&self.model, FINE_TOL)?.run_one(
            &start,
            -OUT_OF_SCALE * self.max_time(),
            Recorder::new(&start, self.until_energy(excess)),
        )?;
        shot.check()?;
        if shot.outcome != Outcome::Stopped {
            return Err(Error::unsupported(
                "the stable orbit does not reach this energy: the damping is too light, or the orbit comes from another equilibrium",
            ));
        }
        shot.handler.into_trajectory(&self.model, FINE_TOL)
    }

    /// The orbit that ends at `end`, back to where it meets a plane.
    pub fn history(&self, end: &[f64], height: &Planes) -> Result<Trajectory> {
        let shot = Integrator::new(&self.model, USUAL_TOL)?.run_one(
            end,
            -self.max_time(),
            Recorder::new(end, Crossing::new(height)),
        )?;
        shot.check()?;
        shot.handler.into_trajectory(&self.model, USUAL_TOL)
    }
}

impl Equilibrium {
    /// The strong stable orbit on one side of a damped saddle, backward in time from the saddle up to this excess energy.
    /// Its end is a tip of the transition ellipsoid.
    pub fn fastest_trajectory(&self, excess: f64, side: Side) -> Result<Trajectory> {
        self.model().require_noiseless("stable orbits")?;
        require_undriven(self.model(), "no orbit comes to rest at its saddle", "take the saddle of `model.undriven`")?;
        let neck = Neck::new(self)?;
        neck.form.check_excess(excess)?;
        if !neck.form.is_damped() {
            return Err(Error::input(
                "without damping the stable orbit keeps the saddle's energy, and reaches no other",
            )
            .with_hint("give the model damping, or use `manifold(saddle, \"stable\")`"));
        }
        neck.fastest(side, excess)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_neck_of_a_double_well_has_its_closed_form_rate_and_ends_before_the_wells() {
        let model = Model::mechanical(["x", "y"], "x^4/4 - x^2/2 + y^2").damping(1.5).build().unwrap();
        let neck = Neck::new(&model.saddles().unwrap()[0]).unwrap();
        // The roots of s² + 1.5·s − 1.
        assert!((neck.rate - 0.5).abs() < 1e-14 && (neck.stable.0 - 2.0).abs() < 1e-14);
        let well = neck.across.at(&[1.0, 0.0, 0.0, 0.0]);
        assert!(neck.gates(1.0).iter().all(|&gate| 0.1 * well < gate && gate < well));
    }
}
