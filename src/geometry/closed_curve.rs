//! A smooth closed curve in the plane, as the trigonometric polynomial through evenly numbered nodes.

use std::f64::consts::{PI, TAU};

use nalgebra::Complex;
use rustfft::algorithm::Radix4;
use rustfft::{Fft, FftDirection};

use crate::numerics::spectrum::Complex64;

/// Wave numbers above this part of the node count are the tail: the top fifth, so that one small by symmetry does not
/// hide it.
const TAIL_START: f64 = 0.4;
/// Smoothing damps waves shorter than this many nodes. Fewer leave a polygon's corners in the normals; more round off
/// real bends.
const NODES_PER_WAVE: f64 = 6.0;

/// The curve z(s) = Σ cₖ exp(2πiks), for s from 0 to 1.
#[derive(Clone)]
pub struct ClosedCurve {
    pub nodes: Vec<Complex64>,
    /// For wave numbers from −n/2 to n/2.
    coefficients: Vec<Complex64>,
}

impl ClosedCurve {
    /// The number of nodes must be a power of two.
    pub fn through(nodes: Vec<Complex64>) -> Self {
        let (n, mut spectrum) = (nodes.len(), nodes.clone());
        Radix4::new(n, FftDirection::Forward).process(&mut spectrum);
        // The shortest wave is split evenly between the two directions.
        let weight = |index: usize| if index == 0 || index == n { 2 * n } else { n } as f64;
        Self { coefficients: (0..=n).map(|index| spectrum[(index + n / 2) % n] / weight(index)).collect(), nodes }
    }

    /// [`Self::at`] each node, or `offset` of the way from each to the next.
    pub fn at_nodes(&self, offset: f64) -> Vec<(Complex64, Complex64)> {
        let n = self.nodes.len();
        let mut sums = vec![Complex64::ZERO; 2 * n];
        for (index, (wave, coefficient)) in self.wave_numbers().enumerate() {
            let shifted = coefficient * Complex::from_polar(1.0, TAU * wave * offset / n as f64);
            sums[(index + n / 2) % n] += shifted;
            sums[n + (index + n / 2) % n] += shifted * wave;
        }
        Radix4::new(n, FftDirection::Inverse).process(&mut sums);
        (0..n).map(|k| (sums[k], sums[n + k] / sums[n + k].norm())).collect()
    }

    fn wave_numbers(&self) -> impl Iterator<Item = (f64, Complex64)> {
        self.coefficients.iter().enumerate().map(|(index, &c)| (index as f64 - (self.nodes.len() / 2) as f64, c))
    }

    /// The point and the unit normal to its right, at a fraction of the way round.
    pub fn at(&self, fraction: f64) -> (Complex64, Complex64) {
        let (turn, half) = (Complex::from_polar(1.0, TAU * fraction), (self.nodes.len() / 2) as f64);
        let (mut point, mut normal, mut wave) = (Complex64::ZERO, Complex64::ZERO, half);
        for &coefficient in self.coefficients.iter().rev() {
            (point, normal) = (point * turn + coefficient, normal * turn + coefficient * wave);
            wave -= 1.0;
        }
        let shift = Complex::from_polar(1.0, -TAU * (fraction * half).fract());
        (point * shift, normal * shift / normal.norm())
    }

    /// Positive for a curve that runs anticlockwise.
    pub fn area(&self) -> f64 {
        PI * self.wave_numbers().map(|(wave, coefficient)| wave * coefficient.norm_sqr()).sum::<f64>()
    }

    /// The size of the waves whose numbers are above this part of the node count.
    fn above(&self, part: f64) -> f64 {
        let cutoff = part * self.nodes.len() as f64;
        self.wave_numbers().filter(|wave| wave.0.abs() > cutoff).map(|wave| wave.1.norm()).sum()
    }

    /// The size of the shortest waves, which bounds the error between the nodes.
    pub fn tail(&self) -> f64 {
        self.above(TAIL_START)
    }

    /// The likely error between the nodes: the waves too short for them, if they go on falling as those before.
    pub fn likely_miss(&self) -> f64 {
        let (tail, before) = (self.tail(), self.above(2.0 * TAIL_START - 0.5));
        tail * (tail / before).min(1.0)
    }

    /// The curve with its short waves damped.
    pub fn smoothed(&self) -> Self {
        let cutoff = self.nodes.len() as f64 / NODES_PER_WAVE;
        let coefficients =
            self.wave_numbers().map(|(wave, coefficient)| coefficient * (-(wave / cutoff).powi(4)).exp()).collect();
        let filtered = Self { coefficients, nodes: self.nodes.clone() };
        Self { nodes: filtered.sampled(self.nodes.len()), ..filtered }
    }

    pub fn sampled(&self, count: usize) -> Vec<Complex64> {
        (0..count).map(|k| self.at(k as f64 / count as f64).0).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_limacon_is_held_exactly_with_its_area_and_normals() {
        let exact = |turn: f64| Complex::from_polar(2.0 + (TAU * turn).cos(), TAU * turn);
        let curve = ClosedCurve::through((0..16).map(|k| exact(f64::from(k) / 16.0)).collect());
        assert!((curve.area() - 4.5 * PI).abs() < 1e-13 && curve.tail() < 1e-14);
        for (k, (point, normal)) in curve.at_nodes(0.5).into_iter().enumerate() {
            let turn = (k as f64 + 0.5) / 16.0;
            let chord = exact(turn + 1e-6) - exact(turn - 1e-6);
            assert!((point - exact(turn)).norm() < 1e-14 && (normal * Complex::I - chord / chord.norm()).norm() < 1e-8);
            assert!((point - curve.at(turn).0).norm() + (normal - curve.at(turn).1).norm() < 1e-13);
        }
    }
}
