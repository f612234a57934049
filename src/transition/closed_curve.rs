//! A smooth closed curve in the plane, as the trigonometric polynomial through evenly numbered nodes.

use std::f64::consts::{PI, TAU};

use nalgebra::Complex;

use crate::numerics::spectrum::Complex64;

pub fn to_point(node: Complex64) -> [f64; 2] {
    [node.re, node.im]
}

pub fn to_node(point: &[f64]) -> Complex64 {
    Complex::new(point[0], point[1])
}

#[derive(Clone)]
pub struct ClosedCurve {
    pub nodes: Vec<Complex64>,
    /// For wave numbers from −n/2 to n/2.
    coefficients: Vec<Complex64>,
}

impl ClosedCurve {
    /// The number of nodes must be a power of two.
    pub fn through(nodes: Vec<Complex64>) -> Self {
        let n = nodes.len();
        let roots: Vec<Complex64> = (0..n).map(|k| Complex::from_polar(1.0, -TAU * k as f64 / n as f64)).collect();
        let coefficient = |index: usize| {
            let sum: Complex64 =
                nodes.iter().enumerate().map(|(j, node)| node * roots[((index + n / 2) * j) & (n - 1)]).sum();
            sum / if index == 0 || index == n { 2 * n } else { n } as f64
        };
        Self { coefficients: (0..=n).map(coefficient).collect(), nodes }
    }

    fn wave_numbers(&self) -> impl Iterator<Item = (f64, Complex64)> {
        self.coefficients.iter().enumerate().map(|(index, &c)| (index as f64 - (self.nodes.len() / 2) as f64, c))
    }

    /// The point and the unit normal to its right, at a share of the way round.
    pub fn at(&self, share: f64) -> (Complex64, Complex64) {
        let (turn, half) = (Complex::from_polar(1.0, TAU * share), (self.nodes.len() / 2) as f64);
        let (mut point, mut normal, mut wave) = (Complex64::ZERO, Complex64::ZERO, half);
        for &coefficient in self.coefficients.iter().rev() {
            (point, normal) = (point * turn + coefficient, normal * turn + coefficient * wave);
            wave -= 1.0;
        }
        let shift = Complex::from_polar(1.0, -TAU * (share * half).fract());
        (point * shift, normal * shift / normal.norm())
    }

    /// Positive for a curve that runs anticlockwise.
    pub fn area(&self) -> f64 {
        PI * self.wave_numbers().map(|(wave, coefficient)| wave * coefficient.norm_sqr()).sum::<f64>()
    }

    /// The size of the shortest waves, which foretells the error between the nodes.
    pub fn tail(&self) -> f64 {
        let cutoff = 0.4 * self.nodes.len() as f64;
        self.wave_numbers().filter(|wave| wave.0.abs() > cutoff).map(|wave| wave.1.norm()).sum()
    }

    /// The curve with its short waves damped.
    pub fn smoothed(&self) -> Self {
        let cutoff = self.nodes.len() as f64 / 6.0;
        let coefficients =
            self.wave_numbers().map(|(wave, coefficient)| coefficient * (-(wave / cutoff).powi(4)).exp()).collect();
        let filtered = Self { coefficients, nodes: self.nodes.clone() };
        Self { nodes: filtered.sampled(self.nodes.len()), ..filtered }
    }

    pub fn sampled(&self, count: usize) -> Vec<Complex64> {
        (0..count).map(|k| self.at(k as f64 / count as f64).0).collect()
    }
}

pub fn edges(polygon: &[Complex64]) -> impl Iterator<Item = (Complex64, Complex64)> + Clone {
    polygon.iter().copied().zip(polygon.iter().copied().cycle().skip(1))
}

fn cross(a: Complex64, b: Complex64) -> f64 {
    a.re * b.im - a.im * b.re
}

pub fn is_clockwise(polygon: &[Complex64]) -> bool {
    edges(polygon).map(|(a, b)| cross(a, b)).sum::<f64>() < 0.0
}

/// The angle through which a polygon turns at each corner.
pub fn turns(polygon: &[Complex64]) -> Vec<f64> {
    let n = polygon.len();
    (0..n).map(|k| ((polygon[(k + 1) % n] - polygon[k]) / (polygon[k] - polygon[(k + n - 1) % n])).arg()).collect()
}

pub fn crosses_itself(polygon: &[Complex64]) -> bool {
    let straddles = |(a, b): (Complex64, Complex64), (c, d): (Complex64, Complex64)| {
        cross(b - a, c - a) * cross(b - a, d - a) < 0.0
    };
    edges(polygon)
        .enumerate()
        .any(|(k, one)| edges(polygon).skip(k + 2).any(|other| straddles(one, other) && straddles(other, one)))
}

/// Whether a polygon holds a point, unless the point is too near an edge for a polygon to tell.
pub fn holds(polygon: &[Complex64], point: Complex64) -> Option<bool> {
    let mut inside = false;
    for (a, b) in edges(polygon) {
        let (edge, offset) = (b - a, point - a);
        let nearest = edge * ((offset.re * edge.re + offset.im * edge.im) / edge.norm_sqr()).clamp(0.0, 1.0);
        if (offset - nearest).norm_sqr() < 0.01 * edge.norm_sqr() {
            return None;
        }
        inside ^= (a.im > point.im) != (b.im > point.im) && (cross(edge, offset) > 0.0) == (edge.im > 0.0);
    }
    Some(inside)
}
