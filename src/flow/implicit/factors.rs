//! The LU factors of a shifted Jacobian, real or complex, in memory that serves step after step.

use nalgebra::ComplexField;

#[derive(Default)]
pub struct Factors<T> {
    /// By rows. The diagonal holds the inverses of the pivots.
    entries: Vec<T>,
    swaps: Vec<usize>,
}

impl<T: ComplexField<RealField = f64> + Copy> Factors<T> {
    /// Factors `shift` less a matrix that is given by rows, and gives the determinant's phase. A pivot is chosen as if each
    /// row were divided by its size, so that units do not matter. Zeros cost nothing.
    pub fn factor(&mut self, shift: T, matrix: &[f64], sizes: &[f64]) -> T {
        let (n, mut phase, mut sizes) = (sizes.len(), T::one(), sizes.to_vec());
        self.entries.clear();
        self.entries.extend(matrix.iter().map(|&entry| T::from_real(-entry)));
        self.entries.iter_mut().step_by(n + 1).for_each(|entry| *entry += shift);
        self.swaps.clear();
        for k in 0..n {
            let weight = |row: usize| self.entries[row * n + k].norm1() / sizes[row];
            let best = (k + 1..n).fold(k, |best, row| if weight(row) > 2.0 * weight(best) { row } else { best });
            if best != k {
                (0..n).for_each(|column| self.entries.swap(k * n + column, best * n + column));
                sizes.swap(k, best);
                phase = -phase;
            }
            self.swaps.push(best);
            let (upper, lower) = self.entries.split_at_mut((k + 1) * n);
            let pivot_row = &mut upper[k * n..];
            let size = pivot_row[k].norm1();
            phase *= pivot_row[k].unscale(size);
            pivot_row[k] = pivot_row[k].unscale(size).recip().unscale(size);
            for row in lower.chunks_exact_mut(n).filter(|row| !row[k].is_zero()) {
                let factor = row[k] * pivot_row[k];
                row[k] = factor;
                row[k + 1..].iter_mut().zip(&pivot_row[k + 1..]).for_each(|(own, &pivot)| *own -= factor * pivot);
            }
        }
        phase
    }

    pub fn solve(&self, right: &mut [T]) {
        let n = right.len();
        let product = |row: &[T], known: &[T]| row.iter().zip(known).fold(T::zero(), |sum, (&a, &b)| sum + a * b);
        self.swaps.iter().enumerate().for_each(|(k, &other)| right.swap(k, other));
        for (k, row) in self.entries.chunks_exact(n).enumerate() {
            let known = product(&row[..k], &right[..k]);
            right[k] -= known;
        }
        for (k, row) in self.entries.chunks_exact(n).enumerate().rev() {
            right[k] = (right[k] - product(&row[k + 1..], &right[k + 1..])) * row[k];
        }
    }
}
