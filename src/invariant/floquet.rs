//! Floquet multipliers from the transfer matrices of collocation, without forming their product.
//!
//! The direction of the flow is split off first. Orthogonal iteration round the orbit then separates multipliers of
//! different size, so that 1e10 and 1e-10 are both accurate. Only those of like size are ever multiplied together.

use nalgebra::{Complex, DMatrix};

use crate::numerics::rounding::{LARGEST_EXPONENT, ROUNDING_OF_STEP};
use crate::numerics::search::{MOST_ITERATIONS, NEARLY_LINEAR};
use crate::numerics::spectrum::{Complex64, generic_vector, take_nearest, unsorted_eigenvalues};
use crate::numerics::vector::{dot, norm};
use crate::support::error::Result;

/// Multipliers within e to this of each other are found from one product, which costs the smaller two digits. Less
/// needs more sweeps to part them.
const LARGEST_SPREAD: f64 = 5.0;

#[derive(Clone)]
pub struct Multipliers {
    /// The multiplier along the flow, whose distance from 1 gauges the error of the others. A response has none.
    pub trivial: Option<f64>,
    /// By falling modulus.
    pub others: Vec<Complex64>,
}

/// Makes the rows orthonormal in order, and gives the triangular factor, by columns.
fn orthonormalize(rows: &mut [f64], n: usize, triangle: &mut [f64]) {
    triangle.fill(0.0);
    for i in 0..n {
        let (earlier, rest) = rows.split_at_mut(i * n);
        let row = &mut rest[..n];
        // Twice, to stay orthogonal when the row nearly lies in the span of the others.
        for j in (0..i).chain(0..i) {
            let other = &earlier[j * n..][..n];
            let overlap = dot(row, other);
            triangle[i * n + j] += overlap;
            row.iter_mut().zip(other).for_each(|(own, other)| *own -= overlap * other);
        }
        triangle[i * n + i] = norm(row);
        row.iter_mut().for_each(|own| *own /= triangle[i * n + i]);
    }
}

/// Reflects a vector in the mirror that takes the unit vector `along` to ∓ the first axis.
fn reflect(vector: &mut [f64], along: &[f64]) {
    let sign = 1f64.copysign(along[0]);
    let weight = (dot(vector, along) + sign * vector[0]) / (1.0 + along[0].abs());
    vector.iter_mut().zip(along).for_each(|(own, along)| *own -= weight * along);
    vector[0] -= weight * sign;
}

impl Multipliers {
    /// `velocities` holds the `n` scaled rates at the start of each interval.
    pub fn new(transfers: &[f64], mut velocities: Vec<f64>, n: usize) -> Result<Self> {
        let (d, count) = (n - 1, velocities.len() / n);
        for velocity in velocities.chunks_exact_mut(n) {
            let per_speed = 1.0 / norm(velocity);
            velocity.iter_mut().for_each(|rate| *rate *= per_speed);
        }
        let direction = |interval: usize| &velocities[if interval < count { interval * n } else { 0 }..][..n];
        let (mut trivial, mut blocks) = (1.0, vec![0.0; count * d * d]);
        let (mut turned, mut column) = (vec![0.0; n * n], vec![0.0; n]);
        for (i, transfer) in transfers.chunks_exact(n * n).enumerate() {
            turned.copy_from_slice(transfer);
            turned.chunks_exact_mut(n).for_each(|row| reflect(row, direction(i)));
            for b in 0..n {
                (0..n).for_each(|a| column[a] = turned[a * n + b]);
                reflect(&mut column, direction(i + 1));
                match b {
                    0 => trivial *= column[0],
                    _ => (1..n).for_each(|a| blocks[(i * d + a - 1) * d + b - 1] = column[a]),
                }
            }
        }
        Ok(Self { trivial: Some(trivial), ..Self::of_product(&blocks, d)? })
    }

    /// With no direction split off, as a response to a drive needs.
    pub fn of_product(transfers: &[f64], n: usize) -> Result<Self> {
        let mut others = if n == 0 { Vec::new() } else { product_eigenvalues(transfers, n)? };
        others.sort_by(|a, b| b.norm().total_cmp(&a.norm()).then(b.im.total_cmp(&a.im)));
        Ok(Self { trivial: None, others })
    }

    /// Sets those to zero that vanish once the modes that the mesh does not resolve are damped.
    pub fn drop_unresolved(&mut self, damped: &Self) {
        let miss = |own: &Complex64| {
            let gaps = damped.others.iter().map(|other| (own - other).norm() / own.norm());
            gaps.fold(f64::INFINITY, f64::min)
        };
        let vanished = damped.others.iter().filter(|value| value.norm() < f64::EPSILON).count();
        self.others.sort_by(|a, b| miss(b).total_cmp(&miss(a)));
        self.others
            .iter_mut()
            .take(vanished)
            .filter(|own| miss(own) > NEARLY_LINEAR)
            .for_each(|own| *own = Complex::ZERO);
        self.others.sort_by(|a, b| b.norm().total_cmp(&a.norm()).then(b.im.total_cmp(&a.im)));
    }

    pub fn trivial_error(&self) -> f64 {
        self.trivial.map_or(0.0, |trivial| (trivial - 1.0).abs())
    }

    /// All of them, by falling modulus.
    pub fn all(&self) -> Vec<Complex64> {
        let mut all = self.others.clone();
        if let Some(trivial) = self.trivial {
            all.insert(all.partition_point(|value| value.norm() > trivial.abs()), trivial.into());
        }
        all
    }

    /// Those that tell of stability. Each conserved quantity makes one more multiplier 1.
    pub fn nontrivial(&self, conserved: usize) -> Vec<Complex64> {
        let mut nontrivial = self.others.clone();
        for _ in 0..conserved {
            take_nearest(&mut nontrivial, 1.0.into());
        }
        nontrivial
    }
}

/// The eigenvalues of the product of `d × d` blocks, the first applied first.
fn product_eigenvalues(blocks: &[f64], d: usize) -> Result<Vec<Complex64>> {
    let mut frame: Vec<f64> = (0..d).flat_map(|i| Vec::from(generic_vector(d, i).data)).collect();
    let (mut triangles, mut moved) = (vec![0.0; blocks.len()], vec![0.0; d * d]);
    orthonormalize(&mut frame, d, &mut moved);
    for sweep in 0.. {
        let (start, mut growth) = (frame.clone(), vec![0.0; d]);
        for (block, triangle) in blocks.chunks_exact(d * d).zip(triangles.chunks_exact_mut(d * d)) {
            for (moved, axis) in moved.chunks_exact_mut(d).zip(frame.chunks_exact(d)) {
                moved.iter_mut().zip(block.chunks_exact(d)).for_each(|(entry, row)| *entry = dot(row, axis));
            }
            orthonormalize(&mut moved, d, triangle);
            std::mem::swap(&mut frame, &mut moved);
            (0..d).for_each(|i| growth[i] += triangle[i * d + i].ln());
        }
        let turn = DMatrix::from_fn(d, d, |i, j| dot(&start[i * d..][..d], &frame[j * d..][..d]));
        let splits: Vec<usize> =
            (0..=d).filter(|&k| k == 0 || k == d || turn.view((k, 0), (d - k, k)).amax() < ROUNDING_OF_STEP).collect();
        let spread = |group: &[f64]| group.iter().flat_map(|a| group.iter().map(move |b| a - b)).fold(0.0, f64::max);
        if sweep < MOST_ITERATIONS
            && splits.windows(2).any(|group| spread(&growth[group[0]..group[1]]) > LARGEST_SPREAD || sweep == 0)
        {
            continue;
        }
        let mut values = Vec::new();
        for group in splits.windows(2) {
            let (first, size) = (group[0], group[1] - group[0]);
            let (mut product, mut log_size) = (DMatrix::identity(size, size), 0.0);
            if size == 1 {
                log_size = growth[first];
            }
            for triangle in triangles.chunks_exact(d * d).filter(|_| size > 1) {
                product = DMatrix::from_fn(size, size, |i, j| triangle[(first + j) * d + first + i]) * product;
                log_size += product.amax().ln();
                product /= product.amax();
            }
            let found = unsorted_eigenvalues(&(turn.view((first, first), (size, size)) * product))?;
            values.extend(found.into_iter().map(|value| value * Complex::from(log_size.min(LARGEST_EXPONENT).exp())));
        }
        return Ok(values);
    }
    Ok(Vec::new())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn multipliers_forty_decades_apart_are_each_accurate() {
        // Each block stretches in its own frame, and the frames go round once, so the product has the stretches' powers.
        let frame = |k: i32| nalgebra::Rotation2::new(std::f64::consts::TAU * f64::from(k) / 20.0).into_inner();
        let block = |k: i32| frame(k + 1) * nalgebra::Matrix2::new(10.0, 3.0, 0.0, 0.1) * frame(k).transpose();
        let blocks: Vec<f64> = (0..20).flat_map(|k| block(k).transpose().data.0.concat()).collect();
        let values = product_eigenvalues(&blocks, 2).unwrap();
        assert!((values[0] / 1e20 - 1.0).norm() < 1e-11 && (values[1] / 1e-20 - 1.0).norm() < 1e-11, "{values:?}");
    }

    #[test]
    fn a_rotation_gives_a_complex_pair() {
        let values = product_eigenvalues(&[0.3, -0.4, 0.4, 0.3].repeat(3), 2).unwrap();
        let exact = Complex::new(0.3, 0.4).powi(3);
        assert!((values[0] - exact).norm().min((values[1] - exact).norm()) < 1e-14 && values[0] == values[1].conj());
    }
}
