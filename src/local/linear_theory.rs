//! Closed-form orbits near a saddle, their classes, and the paper's non-dimensional form.

use nalgebra::{DMatrix, Matrix2, Vector2};

use super::{Equilibrium, NormalForm};
use crate::numerics::matrix::times;
use crate::numerics::rounding::{FINEST_ACCURACY, NEGLIGIBLE_PART, ROUNDING_OF_RESULT};
use crate::numerics::spectrum::{self, real_eigenvector};
use crate::numerics::vector::{dot, max_abs, scaled};
use crate::support::check;
use crate::support::error::{Error, Result};
use crate::support::text::number;

/// What an orbit of the linearized system does over all time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum OrbitClass {
    /// It crosses the neck.
    Transit,
    /// It turns back.
    NonTransit,
    /// It lies on the stable or the unstable manifold.
    Asymptotic,
    /// It oscillates in the neck for ever.
    Centre,
    /// It oscillates in the neck, and dies out there.
    Focus,
}

impl std::fmt::Display for OrbitClass {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(match self {
            Self::Transit => "transit",
            Self::NonTransit => "non-transit",
            Self::Asymptotic => "asymptotic",
            Self::Centre => "centre",
            Self::Focus => "focus",
        })
    }
}

/// The exponential of a 2 × 2 matrix, whether it oscillates, is critically damped or is overdamped.
fn exponential(matrix: Matrix2<f64>) -> Matrix2<f64> {
    let mean = 0.5 * matrix.trace();
    let rest = matrix - Matrix2::identity() * mean;
    let square = -rest.determinant();
    let root = square.abs().sqrt();
    let (even, odd) = if square > 0.0 {
        let (growth, fade) = ((mean + root).exp(), (-2.0 * root).exp_m1());
        (growth * (1.0 + 0.5 * fade), -growth * fade / (2.0 * root))
    } else {
        (mean.exp() * root.cos(), mean.exp() * if root > 0.0 { root.sin() / root } else { 1.0 })
    };
    Matrix2::identity() * even + rest * odd
}

impl NormalForm {
    /// Whether damping leaves this mode to itself.
    fn is_uncoupled(&self, mode: usize) -> bool {
        let (n, noise) = (self.dof(), FINEST_ACCURACY * self.damping.amax());
        (0..2 * n)
            .all(|i| (0..2 * n).all(|j| (i % n == mode) == (j % n == mode) || self.damping[(i, j)].abs() <= noise))
    }

    fn block(&self, mode: usize) -> Matrix2<f64> {
        let (field, n) = (self.field(), self.dof());
        Matrix2::from_fn(|i, j| field[(mode + i * n, mode + j * n)])
    }

    /// The state of the linearized system after a time. Where damping couples the modes, this is the matrix exponential.
    pub fn solution(&self, state: &[f64], time: f64) -> Result<Vec<f64>> {
        self.require_undriven()?;
        self.model().check_state(state)?;
        let (mut z, n) = (self.normal_of(state), self.dof());
        let overflow = || Error::input(format!("the linear orbit overflows by t = {}", number(time)));
        if check::finite("the time", time)?.abs() * self.lambda() > 1e4 {
            return Err(overflow());
        }
        if (0..n).all(|mode| self.is_uncoupled(mode)) {
            for mode in 0..n {
                let moved = exponential(self.block(mode) * time) * Vector2::new(z[mode], z[n + mode]);
                (z[mode], z[n + mode]) = (moved.x, moved.y);
            }
        } else {
            z = times(&(self.field() * time).exp(), &z);
        }
        Some(self.state_of(&z)).filter(|state| max_abs(state).is_finite()).ok_or_else(overflow)
    }

    /// The damped saddle's unstable rate, and the function of normal coordinates that grows at it. Without damping that is q₁.
    pub(crate) fn unstable_coordinate(&self) -> Result<(f64, Vec<f64>)> {
        let field = self.field();
        let values = spectrum::eigenvalues(&field)?;
        let dissipation = self.hessian() * &self.damping;
        let gain = (&dissipation + dissipation.transpose()).symmetric_eigenvalues();
        if gain.max() > NEGLIGIBLE_PART * gain.amax() || values[0].im != 0.0 || values[0].re <= 0.0 {
            return Err(Error::unsupported(format!("the force adds energy near {}", self.saddle().name())).with_hint(
                "the theory holds only where the energy never grows: check the signs of `damping` and `force`",
            ));
        }
        let left = real_eigenvector(&field.transpose(), values[0].re)?;
        Ok((values[0].re, scaled(&left, 1.0 / left[0])))
    }

    /// The functions of (q₁, p₁) that grow and that decay, or an error where damping ties them to the other modes.
    pub(crate) fn saddle_coordinates(&self) -> Result<[[f64; 2]; 2]> {
        self.unstable_coordinate()?;
        if !self.is_uncoupled(0) {
            return Err(Error::unsupported(
                "the closed form does not apply: this damping couples the saddle's direction to the other modes",
            )
            .with_hint("damp all coordinates equally, or use `transits` and `boundary` on `linearize(saddle)`"));
        }
        let block = self.block(0);
        let gap = 0.5 * (block.m11 - block.m22);
        let spread = gap + (gap * gap + block.m12 * block.m21).sqrt();
        Ok([[1.0, block.m12 / spread], [-block.m21 / spread, 1.0]])
    }

    /// The class of the linear orbit through a state.
    pub fn classify(&self, state: &[f64]) -> Result<OrbitClass> {
        self.require_undriven()?;
        self.model().check_state(state)?;
        let z = self.normal_of(state);
        let [growing, decaying] = self.saddle_coordinates()?.map(|row| dot(&row, &[z[0], z[self.dof()]]));
        let rounding = max_abs(&times(&self.inverse.abs(), &state.iter().map(|x| x.abs()).collect::<Vec<_>>()));
        let noise = ROUNDING_OF_RESULT * max_abs(&z) + 8.0 * f64::EPSILON * rounding;
        Ok(match (growing.abs() <= noise, decaying.abs() <= noise) {
            (true, true) if self.is_damped() => OrbitClass::Focus,
            (true, true) => OrbitClass::Centre,
            (false, false) if (growing > 0.0) == (decaying > 0.0) => OrbitClass::Transit,
            (false, false) => OrbitClass::NonTransit,
            _ => OrbitClass::Asymptotic,
        })
    }
}

/// The paper's non-dimensional description of a saddle, under the paper's names.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Nondimensional {
    /// The unit of frequency.
    pub omega0: f64,
    /// The stiffness of the first coordinate, with its sign turned.
    pub cx: f64,
    /// The stiffness of the second coordinate, with its sign turned.
    pub cy: f64,
    /// The damping.
    pub c1: f64,
    /// The undamped saddle's rate.
    pub lambda: f64,
    /// The undamped centre's frequency.
    pub omega_p: f64,
    /// The scale of the saddle's columns of `basis`.
    pub s1: f64,
    /// The scale of the centre's columns of `basis`.
    pub s2: f64,
    /// The slope q₁/p₁ of the damped stable direction.
    pub kp: f64,
    /// The rows of the symplectic matrix C.
    pub basis: Vec<Vec<f64>>,
}

impl Equilibrium {
    /// The paper's non-dimensional form. It needs two degrees of freedom, equal damping and A₃₂ < 0.
    pub fn nondimensional(&self) -> Result<Nondimensional> {
        self.normal_form()?.require_undriven()?;
        let refuse = |reason: &str| {
            Err(Error::unsupported(format!(
                "the paper's non-dimensional form does not apply at {}: {reason}",
                self.name()
            ))
            .with_hint("`normal_form` works for every saddle"))
        };
        if self.model().dof() != 2 {
            return refuse("it needs two degrees of freedom");
        }
        let a: DMatrix<f64> = self.model().jacobian_at(self.state());
        if [(0, 0), (0, 1), (1, 0), (1, 1), (0, 3), (1, 2)].iter().any(|&at| a[at] != 0.0) {
            return refuse("it needs a kinetic energy that is a sum of squares");
        }
        if a[(2, 3)] != 0.0 || a[(3, 2)] != 0.0 || (a[(2, 2)] - a[(3, 3)]).abs() > ROUNDING_OF_RESULT * a[(2, 2)].abs()
        {
            return refuse("it needs equal damping");
        }
        if a[(2, 1)] >= -ROUNDING_OF_RESULT * (a[(2, 0)] * a[(3, 1)]).abs().sqrt() {
            return refuse(&format!("it needs A32 < 0, and A32 is {}", number(a[(2, 1)])));
        }
        let omega0 = (-a[(2, 1)]).sqrt() * (a[(0, 2)] * a[(1, 3)]).powf(0.25);
        let (cx, cy) = (a[(2, 0)] * a[(0, 2)] / omega0.powi(2), a[(3, 1)] * a[(1, 3)] / omega0.powi(2));
        let (c1, root) = (0.0 - a[(2, 2)] / omega0, (cx - cy).hypot(2.0));
        let (lambda, omega_p) = ((0.5 * (cx + cy + root)).sqrt(), (0.5 * (root - cx - cy)).sqrt());
        let (slope, rise) = (cx - lambda * lambda, cx + omega_p * omega_p);
        let s1 = (2.0 * lambda * (1.0 + slope * slope)).sqrt();
        let s2 = (omega_p * (1.0 + rise * rise)).sqrt();
        let basis = vec![
            vec![1.0 / s1, 1.0 / s2, -1.0 / s1, 0.0],
            vec![slope / s1, rise / s2, -slope / s1, 0.0],
            vec![lambda / s1, 0.0, lambda / s1, omega_p / s2],
            vec![lambda * slope / s1, 0.0, lambda * slope / s1, omega_p * rise / s2],
        ];
        let kp = c1 / (2.0 * lambda + c1.hypot(2.0 * lambda));
        Ok(Nondimensional { omega0, cx, cy, c1, lambda, omega_p, s1, s2, kp, basis })
    }
}
