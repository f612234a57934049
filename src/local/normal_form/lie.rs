//! Normalizes the energy degree by degree, by Lie series.
//!
//! The variables are the saddle's q₁ and p₁, and for each centre a = (q + ip)/√2 and its conjugate b. The quadratic energy
//! λq₁p₁ + Σ ωab then only multiplies each monomial by a number, its divisor. A term is removed by the flow of a generator
//! that holds it over that divisor. What stays depends on the actions alone, or is near resonance.

use std::f64::consts::FRAC_1_SQRT_2;

use super::NormalForm;
use crate::numerics::rounding::ROUNDING_OF_FORMULA;
use crate::numerics::series::{Monomials, Series};
use crate::numerics::spectrum::Complex64;
use crate::support::error::{Error, Result};
use crate::support::monitor::{Task, checkpoint, par_map};

/// A combination k·ω in lowest terms is near resonance below this part of its slowest frequency, over Σ|k|. That is a tenth
/// for 1:1, which holds every collinear point of three bodies. Higher resonances are weaker, and would else be everywhere.
const NEAR_RESONANCE: f64 = 0.2;
/// The terms up to this degree tell the size of the neck. In any units they are still within the range of floats.
const SIZING_DEGREE: usize = 6;

/// The form and its two transformations. Lengths count in `size`, so that no coefficient overflows.
pub struct Normalized {
    pub monomials: Monomials,
    pub size: f64,
    /// In units of λ·size².
    pub energy: Series,
    /// q₁, each a, and p₁ of the linear theory in those of the form, and the reverse.
    pub to_linear: Vec<Series>,
    pub from_linear: Vec<Series>,
}

/// The derivatives of the terms of one degree, each with its factor in a Poisson bracket.
struct Generator {
    degree: usize,
    /// What multiplies a function's derivative by each variable.
    rates: Vec<(Complex64, Vec<Complex64>)>,
}

/// The bracket of a mode's first variable with its second.
fn bracket_of(mode: usize) -> Complex64 {
    if mode == 0 { Complex64::ONE } else { -Complex64::I }
}

/// The variables at some normal coordinates.
pub fn variables(normal: &[f64]) -> Vec<Complex64> {
    let n = normal.len() / 2;
    let variable = |i: usize| match i % n {
        0 => normal[i].into(),
        mode => Complex64::new(normal[mode], if i < n { normal[n + mode] } else { -normal[n + mode] }) * FRAC_1_SQRT_2,
    };
    (0..2 * n).map(variable).collect()
}

/// The normal coordinates from q₁, each a, and p₁.
pub fn coordinates(variables: &[Complex64]) -> Vec<f64> {
    let n = variables.len() - 1;
    let centres = || variables[1..n].iter().map(|a| a / FRAC_1_SQRT_2);
    let positions = [variables[0].re].into_iter().chain(centres().map(|a| a.re));
    positions.chain([variables[n].re]).chain(centres().map(|a| a.im)).collect()
}

/// By how much the power of each mode's second variable exceeds that of its first.
pub fn harmonics(powers: &[u8]) -> Vec<i32> {
    let (first, second) = powers.split_at(powers.len() / 2);
    first.iter().zip(second).map(|(&first, &second)| i32::from(second) - i32::from(first)).collect()
}

fn common_divisor(a: i32, b: i32) -> i32 {
    if b == 0 { a.abs() } else { common_divisor(b, a % b) }
}

/// The divisor of a monomial, unless it stays in the form. The frequencies are in units of λ.
fn divisor(powers: &[u8], omega: &[f64]) -> Option<Complex64> {
    let harmonics = harmonics(powers);
    let involved = || harmonics[1..].iter().zip(omega).filter(|mode| *mode.0 != 0);
    let (detuning, slowest) = (involved().map(|(&k, omega)| f64::from(k) * omega).sum::<f64>(), involved().next());
    let common = f64::from(involved().fold(0, |common, mode| common_divisor(common, *mode.0)));
    let order = involved().map(|mode| f64::from(mode.0.abs())).sum::<f64>() / common;
    let is_near = slowest.is_none_or(|(_, omega)| detuning.abs() / common < NEAR_RESONANCE * omega / order);
    (harmonics[0] != 0 || !is_near).then(|| Complex64::new(-f64::from(harmonics[0]), detuning))
}

impl Generator {
    /// The one whose flow removes what it can from the energy's terms of a degree.
    fn removing(energy: &Series, degree: usize, omega: &[f64], monomials: &Monomials) -> Self {
        let over_divisor = |(own, term): (usize, &Complex64)| {
            divisor(monomials.powers(own), omega).map_or(Complex64::ZERO, |divisor| term / divisor)
        };
        let terms: Vec<Complex64> = monomials.of_degree(degree).zip(energy.part(degree).1).map(over_divisor).collect();
        let n = omega.len() + 1;
        let rate = |i: usize| {
            let sign = if i < n { 1.0 } else { -1.0 };
            (sign * bracket_of(i % n), monomials.derivative((degree, &terms), (i + n) % (2 * n)))
        };
        Self { degree, rates: (0..2 * n).map(rate).collect() }
    }

    /// Composes a function with the flow for a time of 1 or −1, up to a degree.
    fn carry(&self, function: &mut Series, time: f64, highest: usize, monomials: &Monomials) -> Result<()> {
        let (mut term, gain) = (function.clone(), self.degree - 2);
        for count in 1..=(highest - 1) / gain {
            let mut next = Series(vec![Vec::new(); highest + 1]);
            for degree in 1..=highest - gain {
                checkpoint()?;
                for (variable, (factor, rate)) in self.rates.iter().enumerate() {
                    let (slope, factor) =
                        (monomials.derivative(term.part(degree), variable), factor * time / count as f64);
                    monomials.add_product(&mut next.0[degree + gain], factor, (degree - 1, &slope), (gain + 1, rate));
                }
            }
            function.add(1.0, &next);
            term = next;
        }
        Ok(())
    }
}

impl NormalForm {
    /// The energy's series from the cubic terms on, in units of λ·size².
    fn expanded(&self, size: f64, monomials: &Monomials) -> Result<Series> {
        let (model, n, scales) = (self.model().undriven()?, self.dof(), self.scales(1.0));
        let state = |i: usize| {
            // Rounding in the basis would break a symmetry, and fill in the terms that it rules out.
            let part = |j: usize| self.size_in_neck((0..2 * n).map(|k| f64::from(k == j) * self.basis[(i, j)]), 1.0);
            let entry =
                |j: usize| if part(j) < ROUNDING_OF_FORMULA * scales[i] { 0.0 } else { size * self.basis[(i, j)] };
            let row: Vec<f64> = (0..2 * n).map(entry).collect();
            Series::linear(self.saddle.state()[i], variables(&row).iter().map(Complex64::conj).collect())
        };
        let no_series = format!("the energy has no Taylor series at {}", self.saddle.name());
        let inputs: Vec<Series> = (0..2 * n).map(state).collect();
        let mut series = model
            .field_graph()
            .0
            .series(model.energy_nodes()[0], &inputs, monomials)
            .map_err(|error| if error.is_interrupt() { error } else { error.context(&no_series) })?;
        series.0.iter_mut().take(3).for_each(Vec::clear);
        series.0.iter_mut().flatten().for_each(|term| *term /= self.lambda * size * size);
        match (3..=monomials.degree()).find(|&degree| !series.largest(degree).is_finite()) {
            Some(degree) => {
                Err(Error::unsupported(format!("{no_series}: its terms of degree {degree} are not finite")))
            }
            None => Ok(series),
        }
    }

    pub(super) fn normalized(&self, order: usize) -> Result<Normalized> {
        let (n, task) = (self.dof(), Task::start("normal_form"));
        let first = self.expanded(1.0, &Monomials::new(2 * n, order.min(SIZING_DEGREE)))?;
        let radii = (3..=SIZING_DEGREE).map(|degree| first.largest(degree).powf(-1.0 / (degree - 2) as f64));
        let size = radii.filter(|radius| radius.is_finite()).reduce(f64::min).unwrap_or(1.0);
        let (monomials, omega) = (Monomials::new(2 * n, order), self.omega.iter().map(|omega| omega / self.lambda));
        let (mut energy, omega) = (self.expanded(size, &monomials)?, omega.collect::<Vec<_>>());
        let variable = |i: usize| Series::linear(0.0, (0..2 * n).map(|j| f64::from(i == j).into()).collect());
        for (mode, &rate) in [1.0].iter().chain(&omega).enumerate() {
            energy.add(rate, &monomials.product(&variable(mode), &variable(n + mode)));
        }
        let mut generators = Vec::new();
        for degree in 3..=order {
            generators.push(Generator::removing(&energy, degree, &omega, &monomials));
            generators[degree - 3].carry(&mut energy, 1.0, order, &monomials)?;
            for (own, term) in monomials.of_degree(degree).zip(&mut energy.0[degree]) {
                *term = divisor(monomials.powers(own), &omega).map_or(*term, |_| Complex64::ZERO);
            }
            task.reached(0.4 * degree as f64 / order as f64);
        }
        let mut to_linear = par_map(0..2 * (n + 1), |k| {
            let (mut series, is_forward) = (variable(k % (n + 1)), k <= n);
            for step in 0..generators.len() {
                let (own, time) = if is_forward { (step, 1.0) } else { (generators.len() - 1 - step, -1.0) };
                generators[own].carry(&mut series, time, order - 1, &monomials)?;
            }
            Ok(series)
        })?;
        if !to_linear.iter().chain([&energy]).all(|series| (0..=order).all(|degree| series.largest(degree).is_finite()))
        {
            return Err(Error::convergence(format!("the terms of order {order} are too large for a float")));
        }
        Ok(Normalized { from_linear: to_linear.split_off(n + 1), to_linear, monomials, size, energy })
    }
}
