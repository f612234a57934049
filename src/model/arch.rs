//! The paper's shallow arch: a clamped, heated beam, reduced to its first modes by Galerkin's method.

use nalgebra::DMatrix;

use super::Model;
use crate::numerics::quadrature::gauss_legendre;
use crate::numerics::root::root_between;
use crate::support::text::exact;
use crate::support::{check, error::Error, error::Result, limits};

/// Name, default value and unit.
const PARAMS: [(&str, f64, &str); 8] = [
    ("thermal_load", 184.1, "N"),
    ("gamma1", 0.082e-3, "m"),
    ("gamma2", -0.077e-3, "m"),
    ("width", 12.7e-3, "m"),
    ("thickness", 0.787e-3, "m"),
    ("length", 0.2286, "m"),
    ("youngs_modulus", 153.4e9, "Pa"),
    ("density", 7567.0, "kg/m³"),
];

/// The paper's factors for the first two modes. Higher modes have a peak of exactly 1.
const PRINTED_AMPLITUDES: [f64; 2] = [-0.6186, -0.6631];

/// The coefficients of the arch's modal equations, in SI units.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Galerkin {
    /// The roots βᵢ of cos β cosh β = 1.
    pub beta: Vec<f64>,
    /// The modal masses Mᵢ.
    pub mass: Vec<f64>,
    /// The bending stiffnesses Kᵢ.
    pub stiffness: Vec<f64>,
    /// The rows of Gᵢⱼ = ∫φᵢ′φⱼ′ dx.
    pub geometric: Vec<Vec<f64>>,
}

/// A clamped–clamped mode of a beam of unit length.
struct Mode {
    beta: f64,
    amplitude: f64,
}

impl Mode {
    fn new(index: usize) -> Self {
        let near = (index as f64 + 1.5) * std::f64::consts::PI;
        let beta = root_between(|beta| beta.cos() - 1.0 / beta.cosh(), near - 0.1, near + 0.1, 0.0);
        let raw = Self { beta, amplitude: 1.0 };
        // The lobe next to the clamp is the highest.
        let peak = || raw.shape(root_between(|x| raw.shape(x).1, 2.0 / beta, 3.0 / beta, 0.0)).0;
        Self { beta, amplitude: PRINTED_AMPLITUDES.get(index).copied().unwrap_or_else(|| 1.0 / peak()) }
    }

    /// φ and φ′, with the hyperbolic terms regrouped into decaying exponentials so that nothing cancels.
    fn shape(&self, x: f64) -> (f64, f64) {
        let (beta, decay) = (self.beta, (-self.beta).exp());
        let denominator = 2.0 * decay * beta.cos() - 1.0 - decay * decay;
        let delta = (1.0 - decay * decay - 2.0 * decay * beta.sin()) / denominator;
        let rising = (beta.cos() - beta.sin() - decay) / denominator * (beta * (x - 1.0)).exp();
        let falling = 0.5 * (delta - 1.0) * (-beta * x).exp();
        let (sin, cos) = (beta * x).sin_cos();
        (
            self.amplitude * (rising + falling - sin - delta * cos),
            self.amplitude * beta * (rising - falling - cos + delta * sin),
        )
    }
}

/// The coefficients of a beam whose length, mass per length and bending stiffness are all 1.
fn unit_beam(count: usize) -> Galerkin {
    let modes: Vec<Mode> = (0..count).map(Mode::new).collect();
    let (nodes, weights) = gauss_legendre(40 + 4 * count);
    let shapes: Vec<Vec<(f64, f64)>> =
        modes.iter().map(|mode| nodes.iter().map(|&x| mode.shape(x)).collect()).collect();
    let integral = |f: &dyn Fn(usize) -> f64| weights.iter().enumerate().map(|(k, weight)| weight * f(k)).sum::<f64>();
    let mass: Vec<f64> = shapes.iter().map(|shape| integral(&|k| shape[k].0.powi(2))).collect();
    let coupling =
        |i: usize, j: usize| if (i + j) % 2 == 1 { 0.0 } else { integral(&|k| shapes[i][k].1 * shapes[j][k].1) };
    Galerkin {
        beta: modes.iter().map(|mode| mode.beta).collect(),
        stiffness: modes.iter().zip(&mass).map(|(mode, mass)| mode.beta.powi(4) * mass).collect(),
        geometric: (0..count).map(|i| (0..count).map(|j| coupling(i, j)).collect()).collect(),
        mass,
    }
}

/// The potential with the beam's properties left as parameters. `s` is ∫w′² dx, and `s0` is that of the unloaded shape.
fn potential(beam: &Galerkin, coords: &[String]) -> Result<String> {
    let n = coords.len();
    // As a sum of squares, s costs one product per mode.
    let factor = DMatrix::from_fn(n, n, |i, j| beam.geometric[i][j]).cholesky();
    let factor = factor.ok_or_else(|| Error::convergence("the arch's modes are not independent"))?.l();
    let square = |j: usize| {
        let terms: Vec<String> =
            (j..n).step_by(2).map(|i| format!("{}*{}", exact(factor[(i, j)]), coords[i])).collect();
        format!("({})^2", terms.join(" + "))
    };
    let bending = |i: usize| {
        let (stiffness, q) = (exact(beam.stiffness[i]), &coords[i]);
        if i < 2 { format!("{stiffness}*({q}^2/2 - gamma{}*{q})", i + 1) } else { format!("{stiffness}*{q}^2/2") }
    };
    let join = |count: usize, term: &dyn Fn(usize) -> String| (0..count).map(term).collect::<Vec<_>>().join(" + ");
    Ok(format!(
        "s = ({})/length; s0 = ({})/length; k = youngs_modulus*width*thickness/(2*length); \
         youngs_modulus*width*thickness^3/(12*length^3)*({}) - (thermal_load + k*s0)*s/2 + k*s^2/4",
        join(n, &square),
        join(n.min(2), &|i| format!("{}*gamma{}^2", exact(beam.geometric[i][i]), i + 1)),
        join(n, &bending),
    ))
}

impl Model {
    /// The paper's arch with this many modes, undamped. [`Model::vary`] sets `damping`, `thermal_load`, `gamma1`,
    /// `gamma2`, `width`, `thickness`, `length`, `youngs_modulus` and `density`.
    pub fn arch(modes: usize) -> Result<Model> {
        let beam = unit_beam(check::count("`modes`", modes, 1, limits::ARCH_MODES)?);
        let coords: Vec<String> =
            (0..modes).map(|i| ["X", "Y"].get(i).map_or(format!("Q{}", i + 1), |&name| name.into())).collect();
        // Beyond this the axial force is a tension, which no equilibrium can hold.
        let reach = |i: usize| {
            let strain = "2*length^2*(thermal_load^2)^0.5/(youngs_modulus*width*thickness)";
            format!("1.5*sqrt(({strain} + 5*gamma1^2 + 21*gamma2^2 + thickness^2)/{})", exact(beam.geometric[i][i]))
        };
        let mut builder = Model::mechanical(&coords, &potential(&beam, &coords)?)
            .named("arch")
            .mass(beam.mass.iter().map(|&mass| format!("density*width*thickness*length*{}", exact(mass))))
            .within_formulas((0..modes).map(|i| [format!("-{}", reach(i)), reach(i)]))
            .unit("t", "s")
            .unit("energy", "J")
            .unit("damping", "1/s");
        for (name, value, unit) in PARAMS {
            builder = builder.param(name, value).unit(name, unit);
        }
        coords.iter().fold(builder, |builder, name| builder.unit(name, "m").unit(&format!("p{name}"), "kg·m/s")).build()
    }

    /// The modal coefficients of an arch.
    pub fn galerkin(&self) -> Result<Galerkin> {
        if self.definition().name != "arch" {
            return Err(Error::input("only a model from `arch` has Galerkin coefficients"));
        }
        let param = |name: &str| self.param_index(name).map(|index| self.params()[index].1);
        let (length, thickness) = (param("length")?, param("thickness")?);
        let area = param("width")? * thickness;
        let (mass, stiffness) =
            (param("density")? * area * length, param("youngs_modulus")? * area * thickness.powi(2) / 12.0);
        let mut beam = unit_beam(self.dof());
        beam.mass.iter_mut().for_each(|m| *m *= mass);
        beam.stiffness.iter_mut().for_each(|k| *k *= stiffness / length.powi(3));
        beam.geometric.iter_mut().flatten().for_each(|g| *g /= length);
        Ok(beam)
    }
}
