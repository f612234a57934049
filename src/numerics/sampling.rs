//! Evenly spread points, the same on every run.

use std::f64::consts::TAU;

use rand::{Rng, SeedableRng};

use super::vector::unit;

/// The Halton sequence, with its digits scrambled by a seed. Different seeds give independent estimates.
pub struct Halton {
    /// For each dimension and digit, a permutation of that base's digits.
    digits: Vec<Vec<Vec<u16>>>,
}

impl Halton {
    pub fn new(dim: usize, seed: u64) -> Self {
        let mut rng = rand_pcg::Pcg64::seed_from_u64(seed);
        let primes = (2u16..).filter(|&n| (2..n).all(|d| n % d != 0));
        let mut permutation = |base: u16| {
            let mut digits: Vec<u16> = (0..base).collect();
            (1..digits.len()).rev().for_each(|i| digits.swap(i, rng.random_range(0..=i)));
            digits
        };
        let places = |base: u16| (30.0 / f64::from(base).log2()).ceil() as usize;
        Self { digits: primes.take(dim).map(|base| (0..places(base)).map(|_| permutation(base)).collect()).collect() }
    }

    /// A point inside the open unit cube.
    pub fn point(&self, index: usize) -> Vec<f64> {
        let coordinate = |places: &Vec<Vec<u16>>| {
            let base = places[0].len() as u32;
            let (mut rest, mut weight, mut sum) = (index as u32, 1.0, 0.0);
            for permutation in places {
                weight /= f64::from(base);
                sum += weight * f64::from(permutation[(rest % base) as usize]);
                rest /= base;
            }
            sum + 0.5 * weight
        };
        self.digits.iter().map(coordinate).collect()
    }

    /// Points on the unit sphere in any number of dimensions.
    pub fn directions(dim: usize, seed: u64, count: usize) -> Vec<Vec<f64>> {
        let even = Self::new(dim.next_multiple_of(2), seed);
        (0..count).map(|index| unit(&even.direction(index)[..dim])).collect()
    }

    /// A point on the unit sphere, whose dimension must be even.
    pub fn direction(&self, index: usize) -> Vec<f64> {
        unit(&gaussians(&self.point(index)))
    }
}

/// Normal numbers from an even count of uniform ones, by Box and Muller's rule.
pub fn gaussians(uniform: &[f64]) -> Vec<f64> {
    let gaussian = |pair: &[f64]| {
        let (radius, (sin, cos)) = ((-2.0 * pair[0].ln()).sqrt(), (TAU * pair[1]).sin_cos());
        [radius * cos, radius * sin]
    };
    uniform.chunks_exact(2).flat_map(gaussian).collect()
}
