//! One oscillation of the linearized motion about an equilibrium of any index.

use nalgebra::Complex;

use super::Equilibrium;
use super::normal_form::symplectic_matrix;
use crate::numerics::rounding::ILL_CONDITIONED_ERROR;
use crate::numerics::spectrum::{eigenvalues, simple_eigenvector};
use crate::numerics::vector::{along, largest_index};
use crate::support::check;
use crate::support::error::{Error, Result};
use crate::support::text::number;

/// A centre mode, from which a family of periodic orbits grows.
pub(crate) struct CentreMode<'a> {
    pub rest: &'a Equilibrium,
    pub omega: f64,
    /// 1 where the energy rises with the amplitude. It is −1 where that falls, as only gyroscopic forces allow.
    pub sign: f64,
    /// The directions q and p, along which the energy is ±ω(q² + p²)/2.
    plane: [Vec<f64>; 2],
    /// The size of each state at a unit of excess energy.
    sizes: Vec<f64>,
}

/// The frequency of a mode. Lyapunov's theorem fails where another is a whole multiple of it.
fn chosen(rest: &Equilibrium, frequencies: &[f64], mode: usize) -> Result<f64> {
    if frequencies.is_empty() {
        return Err(Error::input(match (rest.model().dof(), rest.index()) {
            (1, 1) => "with one degree of freedom a saddle has no centre mode, and so no periodic orbit".into(),
            _ => format!("{} has no centre mode, and so no periodic orbit grows from it", rest.name()),
        }));
    }
    let own = frequencies[check::count("`mode`", mode, 0, frequencies.len() - 1)?];
    for (other, omega) in frequencies.iter().enumerate().filter(|other| other.0 != mode) {
        let ratio = omega / own;
        if ratio > 0.5 && (ratio - ratio.round()).abs() < ILL_CONDITIONED_ERROR {
            return Err(Error::unsupported(format!(
                "modes {mode} and {other} of {} are in {}:1 resonance, so the linear mode does not decide a family",
                rest.name(),
                ratio.round()
            ))
            .with_hint("detune a parameter, or pass a trajectory as the guess"));
        }
    }
    Ok(own)
}

impl<'a> CentreMode<'a> {
    /// Modes count from 0 for the slowest. The model must conserve its energy.
    pub fn new(rest: &'a Equilibrium, mode: usize, excess: f64) -> Result<Self> {
        if rest.index() == 1 {
            let form = rest.normal_form()?;
            form.check_excess(excess)?;
            let omega = chosen(rest, form.omega(), mode)?;
            let plane = [1, form.dof() + 1].map(|first| form.basis.column(first + mode).iter().copied().collect());
            return Ok(Self { rest, omega, sign: 1.0, plane, sizes: form.scales(1.0) });
        }
        let own = Self::from_eigenvector(rest, mode)?;
        if own.sign * check::finite("the excess energy", excess)? > 0.0 {
            return Ok(own);
        }
        let (way, wanted) = if own.sign > 0.0 { ("rises", "positive") } else { ("falls", "negative") };
        Err(Error::input(format!(
            "the excess energy is {}, but the energy {way} as mode {mode} of {} grows",
            number(excess),
            rest.name()
        ))
        .with_hint(format!("it is measured from that of rest ({}), and must be {wanted}", number(own.rest_energy()))))
    }

    fn from_eigenvector(rest: &'a Equilibrium, mode: usize) -> Result<Self> {
        rest.require_derivative()?;
        let (hessian, dof) = (rest.model().hessian_at(rest.state()), rest.model().dof());
        let compliance = hessian.clone().lu().try_inverse().filter(|_| !rest.is_degenerate()).ok_or_else(|| {
            Error::unsupported(format!("{} is degenerate: one of its eigenvalues is zero", rest.name()))
                .with_hint("pass a trajectory as the guess")
        })?;
        let field = symplectic_matrix(dof) * &hessian;
        let is_centre = |value: &Complex<f64>| value.re.abs() < ILL_CONDITIONED_ERROR * value.im;
        let mut frequencies: Vec<f64> = eigenvalues(&field)?.into_iter().filter(is_centre).map(|own| own.im).collect();
        frequencies.sort_by(f64::total_cmp);
        let omega = chosen(rest, &frequencies, mode)?;
        let vector = simple_eigenvector(&field, Complex::new(0.0, omega))?;
        // The orbit then starts where the coordinate that moves most is largest.
        let swings: Vec<f64> = vector.iter().take(dof).map(|own| own.norm()).collect();
        let vector = &vector / vector[largest_index(&swings)];
        let [q, p] = [vector.map(|own| own.re), vector.map(|own| own.im)];
        let curvature = 0.5 * (q.dot(&(&hessian * &q)) + p.dot(&(&hessian * &p)));
        let [q, p] = [q, p].map(|own| own * (omega / curvature.abs()).sqrt());
        let size = |i: usize| (2.0 * compliance[(i, i)].abs().max((q[i] * q[i] + p[i] * p[i]) / omega)).sqrt();
        let sizes = (0..2 * dof).map(size).collect();
        Ok(Self { rest, omega, sign: curvature.signum(), plane: [q, p].map(|own| own.data.into()), sizes })
    }

    pub fn rest_energy(&self) -> f64 {
        self.rest.model().energy_at(self.rest.state())
    }

    /// The size of each state at this excess energy.
    pub fn scales(&self, excess: f64) -> Vec<f64> {
        self.sizes.iter().map(|size| size * excess.abs().sqrt()).collect()
    }

    /// The state of the linear orbit at a phase, in radians.
    pub fn state(&self, excess: f64, phase: f64) -> Vec<f64> {
        let ([q, p], radius) = (&self.plane, (2.0 * excess.abs() / self.omega).sqrt());
        along(&along(self.rest.state(), q, radius * phase.cos()), p, -radius * phase.sin())
    }
}
