//! The units in which steps, errors and arclength are measured.

use super::Spline;
use crate::support::simd::vectorized;

/// The unit of each state and scalar.
#[derive(Clone, Debug, serde::Serialize, serde::Deserialize)]
pub struct Scales {
    pub states: Vec<f64>,
    pub scalars: Vec<f64>,
}

impl Scales {
    /// Each scalar's own size, or 1 where it is zero.
    pub fn of_scalars(scalars: &[f64]) -> Vec<f64> {
        scalars.iter().map(|&value| if value == 0.0 { 1.0 } else { value.abs() }).collect()
    }

    /// The scales of the states, and then those of the scalars.
    pub fn all(&self) -> impl Iterator<Item = f64> {
        self.states.iter().chain(&self.scalars).copied()
    }

    pub fn inner(&self, a: &Spline, b: &Spline) -> f64 {
        let b = b.on_mesh_of(a);
        // One sum for each place in an interval, so that the loop over the mesh runs in vectors.
        let mut sums = vec![0.0; a.degree * a.dim];
        let stride = ((a.degree + 1) * a.dim).max(1);
        vectorized(
            #[inline(always)]
            || {
                let pieces = a.values.chunks_exact(stride).zip(b.values.chunks_exact(stride));
                for (ends, (own, other)) in a.mesh.windows(2).zip(pieces) {
                    let (width, pairs) = (ends[1] - ends[0], own[a.dim..].iter().zip(&other[a.dim..]));
                    for (sum, (a, b)) in sums.iter_mut().zip(pairs) {
                        *sum += width * a * b;
                    }
                }
            },
        );
        let of_state = |(state, scale): (usize, &f64)| {
            let weighted = a.scheme().weights.iter().enumerate().map(|(j, weight)| weight * sums[j * a.dim + state]);
            weighted.sum::<f64>() / scale / scale
        };
        let of_scalars = self.scalars.iter().zip(a.scalars.iter().zip(&b.scalars)).map(|(s, (a, b))| (a / s) * (b / s));
        self.states.iter().enumerate().map(of_state).chain(of_scalars).sum()
    }

    pub fn length(&self, a: &Spline) -> f64 {
        self.inner(a, a).sqrt()
    }

    pub fn distance(&self, a: &Spline, b: &Spline) -> f64 {
        self.length(&a.minus(b))
    }

    pub fn normalized(&self, a: &Spline) -> Spline {
        match self.length(a) {
            // In extreme units its square overflows.
            f64::INFINITY => {
                let small = a.times(1.0 / self.largest(a));
                small.times(1.0 / self.length(&small))
            }
            length => a.times(1.0 / length),
        }
    }

    /// The largest scaled magnitude, or NaN if there is one.
    pub fn largest(&self, a: &Spline) -> f64 {
        // Whole intervals are compared at a time, which runs in vectors. In their bits NaN is the largest magnitude.
        let mut most = vec![0u64; ((a.degree + 1) * a.dim).max(1)];
        vectorized(
            #[inline(always)]
            || {
                for piece in a.values.chunks(most.len()) {
                    most.iter_mut().zip(piece).for_each(|(most, value)| *most = value.abs().to_bits().max(*most));
                }
            },
        );
        let states = most.into_iter().map(f64::from_bits).zip(self.states[..a.dim].iter().cycle());
        let parts = states.chain(a.scalars.iter().copied().zip(&self.scalars)).map(|(value, scale)| value / scale);
        f64::from_bits(parts.map(|part| part.abs().to_bits()).max().unwrap_or(0))
    }
}
