//! How far a normal form serves. Its series diverges, so its energy is compared with the model's.

use super::NormalForm;
use super::lie::{coordinates, variables};
use crate::numerics::root::root_between;
use crate::numerics::rounding::{CLEAR_OF_ERROR, LARGEST_ERROR};
use crate::numerics::sampling::Halton;
use crate::numerics::search::{CAUTIOUS_GROWTH, GLANCE_POINTS, MOST_BISECTIONS, OUT_OF_SCALE, SHORT_STEP};
use crate::numerics::spectrum::Complex64;
use crate::numerics::vector::{along, dot, scaled};
use crate::support::error::Result;
use crate::support::monitor::{par_map, warn};

/// The form along a ray from the saddle, as polynomials in the distance.
struct Ray {
    energy: Vec<f64>,
    /// The linear theory's coordinates.
    linear: Vec<Vec<f64>>,
}

impl Ray {
    fn energy(&self, distance: f64) -> f64 {
        self.energy.iter().rev().fold(0.0, |sum, term| sum * distance + term)
    }

    fn linear(&self, distance: f64) -> Vec<f64> {
        self.linear.iter().rev().fold(vec![0.0; self.linear[0].len()], |sum, term| along(term, &sum, distance))
    }

    /// Where the energy has risen to `excess`, unless it turns down before.
    fn distance(&self, excess: f64) -> Option<f64> {
        let (mut near, mut far) = (0.0, SHORT_STEP * (excess / self.energy[2]).sqrt());
        while self.energy(far) < excess {
            (near, far) = (far, Some(CAUTIOUS_GROWTH * far).filter(|&next| self.energy(next) > self.energy(far))?);
        }
        Some(root_between(|distance| self.energy(distance) - excess, near, far, 0.0))
    }
}

impl NormalForm {
    /// The ray through some normal coordinates, which it passes at the distance 1. `is_inverse` takes those of the
    /// linear theory to the form's.
    fn ray(&self, normal: &[f64], is_inverse: bool) -> Ray {
        let Some(series) = &self.series else {
            let energy = 0.5 * dot(normal, &crate::numerics::matrix::times(&self.hessian(), normal));
            return Ray { energy: vec![0.0, 0.0, energy], linear: vec![vec![0.0; normal.len()], normal.to_vec()] };
        };
        let (size, map) = (series.size, if is_inverse { &series.from_linear } else { &series.to_linear });
        let values = series.monomials.at(&variables(&scaled(normal, 1.0 / size)));
        let sums: Vec<Vec<Complex64>> = map.iter().map(|own| series.monomials.by_degree(own, &values)).collect();
        let of_degree = |degree: usize| {
            let variables: Vec<_> = sums.iter().map(|own| own.get(degree).copied().unwrap_or_default()).collect();
            scaled(&coordinates(&variables), size)
        };
        let energy = series.monomials.by_degree(&series.energy, &values);
        Ray {
            energy: energy.iter().map(|sum| sum.re * self.lambda * size * size).collect(),
            linear: (0..self.order()).map(of_degree).collect(),
        }
    }

    fn miss(&self, state: &[f64], excess: f64) -> f64 {
        let miss = (self.model().energy_at(state) - self.saddle_energy() - excess).abs();
        if miss.is_nan() { f64::INFINITY } else { miss }
    }

    /// Warns where a state and its normal coordinates have different energies.
    fn check_pair(&self, state: &[f64], normal: &[f64], energy: f64) {
        let rates = [self.lambda].into_iter().chain(self.omega.iter().copied()).cycle();
        let size: f64 = normal.iter().zip(rates).map(|(z, rate)| 0.5 * rate * z * z).sum();
        if self.miss(state, energy)
            > LARGEST_ERROR * size + CLEAR_OF_ERROR * self.model().energy_noise(self.saddle.state())
        {
            warn(format!(
                "the series of order {} does not serve so far from {}: its energy is off by more than {LARGEST_ERROR} of that of the modes",
                self.order(),
                self.saddle.name()
            ));
        }
    }

    /// The normal coordinates of a state. Beyond the reach of a nonlinear form, a warning says so.
    pub fn to_normal(&self, state: &[f64]) -> Result<Vec<f64>> {
        self.model().check_state(state)?;
        if self.series.is_none() {
            return Ok(self.normal_of(state));
        }
        let normal = self.ray(&self.normal_of(state), true).linear(1.0);
        crate::support::check::all_finite("so far from the saddle, the series", &normal)?;
        self.check_pair(state, &normal, self.ray(&normal, false).energy(1.0));
        Ok(normal)
    }

    /// The state with these normal coordinates. Beyond the reach of a nonlinear form, a warning says so.
    pub fn from_normal(&self, normal: &[f64]) -> Result<Vec<f64>> {
        self.model().check_state(normal)?;
        if self.series.is_none() {
            return Ok(self.state_of(normal));
        }
        let ray = self.ray(normal, false);
        let state = self.state_of(&ray.linear(1.0));
        crate::support::check::all_finite("so far from the saddle, the series", &state)?;
        self.check_pair(&state, normal, ray.energy(1.0));
        Ok(state)
    }

    /// Rays to the invariant sphere: along each axis, and spread between. One degree of freedom has none, and there
    /// they lead to the dividing surface.
    fn rays(&self, excess: f64) -> Result<Vec<Ray>> {
        let n = self.dof();
        if n == 1 {
            return Ok([1.0, -1.0].map(|sign| self.ray(&[sign * (excess / self.lambda).sqrt(); 2], false)).into());
        }
        let axes = crate::numerics::minimize::cross(2 * n - 2, 1.0).split_off(1);
        par_map(axes.into_iter().chain(Halton::directions(2 * n - 2, 0, 2 * GLANCE_POINTS)), |direction| {
            let coordinate = |i: usize| match i % n {
                0 => 0.0,
                mode => direction[2 * (mode - 1) + i / n] * (2.0 * excess / self.omega[mode - 1]).sqrt(),
            };
            Ok(self.ray(&(0..2 * n).map(coordinate).collect::<Vec<_>>(), false))
        })
    }

    fn largest_miss(&self, rays: &[Ray], excess: f64) -> f64 {
        let miss = |ray: &Ray| {
            ray.distance(excess)
                .map_or(f64::INFINITY, |distance| self.miss(&self.state_of(&ray.linear(distance)), excess))
        };
        rays.iter().map(miss).fold(0.0, f64::max) / excess
    }

    /// The largest relative error of the energy above the saddle, over some 140 states of the form's invariant sphere.
    /// It is infinite where the form has no such sphere.
    pub fn residual(&self, excess: f64) -> Result<f64> {
        self.check_excess(excess)?;
        Ok(self.largest_miss(&self.rays(excess)?, excess))
    }

    /// The excess up to which [`Self::residual`] stays below 1e-3. There is none for the linear theory, nor if the form
    /// is exact as far as it was tried.
    pub fn reach(&self) -> Result<Option<f64>> {
        let Some(series) = &self.series else { return Ok(None) };
        let typical = self.lambda * series.size * series.size;
        let (rays, noise) = (self.rays(typical)?, self.model().energy_noise(self.saddle.state()));
        let above = |excess: f64| self.largest_miss(&rays, excess).min(1.0) - LARGEST_ERROR;
        let least = (typical / OUT_OF_SCALE.powi(3)).max(CLEAR_OF_ERROR * noise / LARGEST_ERROR);
        let tried = std::iter::successors(Some(least), |excess| Some(2.0 * excess)).take(MOST_BISECTIONS);
        let beyond =
            tried.take_while(|&excess| excess < OUT_OF_SCALE.powi(3) * typical).find(|&excess| above(excess) > 0.0);
        Ok(beyond.map(|far| if far == least { 0.0 } else { root_between(above, 0.5 * far, far, SHORT_STEP * far) }))
    }
}
