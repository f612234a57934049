//! What all the methods know about one saddle's neck.

use crate::flow::{Crossing, Integrator, Linear, Outcome, Recorder, Step, Trajectory, Watcher};
use crate::invariant::Side;
use crate::local::{Equilibrium, NormalForm};
use crate::model::Model;
use crate::numerics::matrix::times;
use crate::numerics::root::root_in;
use crate::numerics::spectrum::{self, real_eigenvector};
use crate::numerics::vector::{along, dot, max_abs, norm, scaled, sub};
use crate::support::error::{Error, Result};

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
    pub growing: Linear,
    pub growing_normal: Vec<f64>,
    /// The unstable direction, along which `growing` has slope 1.
    pub unstable: Vec<f64>,
    /// The saddle's own stable rate, and its direction, along which ξ has slope 1.
    pub stable: (f64, Vec<f64>),
    /// The ξ at which the field is no longer near linear, on the nearer side.
    pub nonlinear: f64,
    /// For each side, the furthest |ξ| that every orbit out of the neck is sure to reach.
    sure_reach: [f64; 2],
}

/// A row of normal coordinates as a function of the state. Entries that are only rounding would cost time at every step.
fn in_states(form: &NormalForm, row: &[f64]) -> Vec<f64> {
    let (normal, scales) = (times(&form.inverse.transpose(), row), form.scales(1.0));
    let largest = normal.iter().zip(&scales).map(|(n, scale)| (n * scale).abs()).fold(0.0, f64::max);
    normal.iter().zip(scales).map(|(&n, scale)| if (n * scale).abs() < 1e-14 * largest { 0.0 } else { n }).collect()
}

impl Neck {
    pub fn new(saddle: &Equilibrium) -> Result<Self> {
        let form = saddle.normal_form()?;
        let ((rate, growing), field, n) = (form.unstable_coordinate()?, form.field(), form.dof());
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
        let (across_normal, growing_normal) = (in_states(&form, &across), in_states(&form, &growing));
        let mut neck = Self {
            model: saddle.model().clone(),
            energy: form.saddle_energy(),
            energy_noise: saddle.model().energy_noise(saddle.state()),
            rate,
            across: Linear::new(saddle.state(), &across_normal),
            growing: Linear::new(saddle.state(), &growing_normal),
            unstable: times(&form.basis, &scaled(&unstable, 1.0 / dot(&growing, &unstable))),
            stable: (-stable_rate, times(&form.basis, &scaled(&stable, 1.0 / dot(&across, &stable)))),
            nonlinear: f64::INFINITY,
            sure_reach: [f64::INFINITY; 2],
            across_normal,
            growing_normal,
            form,
        };
        for (index, side) in Side::BOTH.into_iter().enumerate() {
            let nonlinear = neck.nonlinear_distance(side);
            neck.nonlinear = neck.nonlinear.min(nonlinear);
            neck.sure_reach[index] =
                if nonlinear.is_finite() { neck.outgoing_reach(side, nonlinear)? } else { nonlinear };
            neck.nonlinear = neck.nonlinear.min(3.0 * neck.sure_reach[index]);
        }
        Ok(neck)
    }

    pub fn state(&self) -> &[f64] {
        self.form.saddle().state()
    }

    pub fn name(&self) -> String {
        self.form.saddle().name()
    }

    /// The ξ that rounding of the saddle's own state amounts to.
    pub fn rounding(&self) -> f64 {
        f64::EPSILON
            * max_abs(&times(&self.form.inverse.abs(), &self.state().iter().map(|x| x.abs()).collect::<Vec<_>>()))
    }

    /// How far along the unstable direction the nonlinear terms match the linear one.
    fn nonlinear_distance(&self, side: Side) -> f64 {
        let mismatch = |distance: f64| {
            let field = self.model.field_at(&along(self.state(), &self.unstable, side.sign() * distance));
            (self.growing.slope(&field) / (side.sign() * distance * self.rate) - 1.0).abs()
        };
        let first = (1e7 * self.rounding()).max(1e-40);
        let mut distances =
            std::iter::successors(Some(first), |&d| Some(d * if mismatch(d) < 1e-4 { 8.0 } else { 1.5 }));
        let Some(onset) = distances
            .by_ref()
            .take_while(|&distance| distance < 1e40)
            .find(|&distance| !(0.0..0.03).contains(&mismatch(distance)))
        else {
            return f64::INFINITY;
        };
        // The mismatch may level off, as it does where the line passes a mass and runs on into a linear far field.
        let found = std::iter::once(onset)
            .chain(distances)
            .find(|&distance| distance > 15.0 * onset || !(0.0..0.8).contains(&mismatch(distance)));
        found.unwrap_or(onset) * self.across.slope(&self.unstable)
    }

    /// A safe share of how far the unstable orbit gets before it turns back, or before its growth is far from linear.
    fn outgoing_reach(&self, side: Side, nonlinear: f64) -> Result<f64> {
        let (mut reach, mut linear_reach) = (0.0, f64::INFINITY);
        let watcher = |step: &Step| {
            let ((start, _), (growing, rate)) = (step.range(&self.across), step.start_value_and_rate(&self.growing));
            if (rate / (self.rate * growing) - 1.0).abs() > 0.7 {
                linear_reach = linear_reach.min(start.abs());
            }
            let now = side.sign() * step.end_value(&self.across);
            let turned = now < reach;
            reach = f64::max(reach, now);
            (turned || now > 1.5 * nonlinear).then_some(1.0)
        };
        let start = along(self.state(), &self.unstable, side.sign() * 0.01 * nonlinear);
        Integrator::new(&self.model, 1e-12)?.run_one(&start, 30.0 / self.rate, watcher)?;
        Ok((0.4 * reach).min(0.6 * nonlinear).min(0.6 * linear_reach))
    }

    /// The half-width in ξ of the neck at this energy.
    pub fn size(&self, excess: f64) -> f64 {
        2.0 * (excess / self.form.lambda()).sqrt()
    }

    /// The |ξ| past which an orbit has left the neck, for side 1 and side −1.
    pub fn gates(&self, excess: f64) -> [f64; 2] {
        self.sure_reach.map(|reach| reach.min(20.0 * self.size(excess)))
    }

    /// An energy typical of the landscape round the saddle, or 1 for a linear model.
    pub fn typical_energy(&self) -> f64 {
        if self.nonlinear.is_finite() { 0.1 * self.form.lambda() * self.nonlinear.powi(2) } else { 1.0 }
    }

    /// A time within which an orbit that is going to pass has passed.
    pub fn patience(&self) -> f64 {
        200.0 / self.rate + 60.0 / self.form.omega().first().copied().unwrap_or(f64::INFINITY)
    }

    /// Whether a state on the plane ξ = 0 is in this neck: neither a ridge nor a valley lies between it and the saddle.
    /// `excess` is the energy with which its orbit started.
    pub fn holds(&self, state: &[f64], excess: f64) -> bool {
        let energies = self.model.energies_towards(self.state(), state);
        let (ceiling, noise) = (energies[energies.len() - 1].max(self.energy), 16.0 * self.energy_noise);
        let margin = 1e-3 * (ceiling - self.energy) + noise;
        let climbs_at_end = dot(&self.model.gradient_at(state), &sub(state, self.state())) >= -margin;
        let levels = self.energy - 0.05 * excess - noise..=ceiling + margin;
        (ceiling == self.energy || climbs_at_end) && energies.iter().all(|energy| levels.contains(energy))
    }

    /// A state on the strong stable orbit, so near the saddle that the linear direction is exact.
    pub fn stable_start(&self, side: Side, excess: f64) -> Vec<f64> {
        let distance = (1e-6 * self.nonlinear.min(10.0 * self.size(excess))).max(1e6 * self.rounding());
        along(self.state(), &self.stable.1, side.sign() * distance)
    }

    /// The watcher that stops a backward orbit when it has gained this energy.
    pub fn until_energy(&self, excess: f64) -> impl Watcher {
        move |step: &Step| {
            let above = |share: f64| self.model.energy_at(&step.state(share)) - self.energy - excess;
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
        let shot = Integrator::new(&self.model, 1e-14)?.run_one(
            &start,
            -1e3 * self.patience(),
            Recorder::new(&start, self.until_energy(excess)),
        )?;
        shot.check()?;
        if shot.outcome != Outcome::Stopped {
            return Err(Error::unsupported(
                "the stable orbit does not reach this energy: the damping is too light, or the orbit comes from another equilibrium",
            ));
        }
        shot.watcher.into_trajectory(&self.model, 1e-14)
    }

    /// The orbit that ends at `end`, back to where it meets a plane.
    pub fn history(&self, end: &[f64], height: &Linear) -> Result<Trajectory> {
        let shot = Integrator::new(&self.model, 1e-12)?.run_one(
            end,
            -self.patience(),
            Recorder::new(end, Crossing::new(height, end)),
        )?;
        shot.check()?;
        shot.watcher.into_trajectory(&self.model, 1e-12)
    }
}

impl Equilibrium {
    /// The strong stable orbit on one side of a damped saddle, backward in time from the saddle up to this excess energy.
    /// Its end is a tip of the transition ellipsoid.
    pub fn fastest_trajectory(&self, excess: f64, side: Side) -> Result<Trajectory> {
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
