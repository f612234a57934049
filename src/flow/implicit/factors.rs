//! The LU factors of a Jacobian with four complex shifts at once. The shifts are alike in size, so they share their pivots.

use crate::support::simd::{Octet, Quad};

/// Rows change places only for a pivot this many times larger, since that fills zeros. Newton's method mends the lost digit.
const PIVOT_GAIN: f64 = 10.0;

#[inline(always)]
fn product(Octet([a, b]): Octet, Octet([c, d]): Octet) -> Octet {
    Octet([a * c - b * d, a * d + b * c])
}

#[inline(always)]
fn sizes_of(Octet([re, im]): Octet) -> Quad {
    re.zip(im, |re, im| re.abs() + im.abs())
}

/// The memory serves step after step.
#[derive(Default)]
pub struct Factors {
    /// By rows. The diagonal holds the inverses of the pivots.
    entries: Vec<Octet>,
    /// Which entries are not zero. Those of most large models mostly are, and cost nothing.
    is_filled: Vec<bool>,
    /// The state of each column, and that of each row.
    columns: Vec<usize>,
    rows: Vec<usize>,
    /// The filled columns of each row, before the diagonal and after it.
    lower: Vec<Vec<usize>>,
    upper: Vec<Vec<usize>>,
    work: Vec<Octet>,
}

impl Factors {
    /// Puts the states that are coupled to the fewest others first, which fills the fewest zeros.
    fn arrange(&mut self, matrix: &[f64], n: usize) {
        self.rows.clear();
        self.rows.resize(n, 0);
        for (i, row) in matrix.chunks_exact(n).enumerate() {
            row.iter().zip(&mut self.rows).for_each(|(&entry, count)| *count += usize::from(entry != 0.0));
            self.rows[i] += row.iter().filter(|&&entry| entry != 0.0).count();
        }
        self.columns.clear();
        self.columns.extend(0..n);
        self.columns.sort_by_key(|&state| self.rows[state]);
        self.rows.clone_from(&self.columns);
        [&mut self.lower, &mut self.upper].into_iter().for_each(|lists| lists.resize(n, Vec::new()));
        self.lower.iter_mut().for_each(Vec::clear);
    }

    /// Factors `shifts` less a matrix that is given by rows, and says whether the determinant of the first, which is real,
    /// is positive. A pivot is chosen as if each row were divided by its size, so that units do not matter.
    #[inline(always)]
    pub fn factor(&mut self, shifts: Octet, matrix: &[f64], sizes: &[f64]) -> bool {
        let (n, mut sign) = (sizes.len(), 1.0);
        self.arrange(matrix, n);
        self.entries.resize(n * n, Octet::default());
        self.is_filled.resize(n * n, false);
        let (entries, is_filled) = (&mut self.entries[..], &mut self.is_filled[..]);
        for (i, &row) in self.rows.iter().enumerate() {
            for (j, &column) in self.columns.iter().enumerate() {
                let entry = matrix[row * n + column];
                (entries[i * n + j], is_filled[i * n + j]) = (Octet([Quad::splat(-entry), Quad::ZERO]), entry != 0.0);
            }
            (entries[i * n + i], is_filled[i * n + i]) = (entries[i * n + i] + shifts, true);
        }
        for k in 0..n {
            let (mut best, mut most) = (k, 0.0);
            for row in (k..n).filter(|&row| is_filled[row * n + k]) {
                let Quad([a, b, c, d]) = sizes_of(entries[row * n + k]);
                let weight = a.min(b).min(c.min(d)) / sizes[self.rows[row]];
                (best, most) = if weight > PIVOT_GAIN * most { (row, weight) } else { (best, most) };
            }
            if best != k {
                for column in 0..n {
                    entries.swap(k * n + column, best * n + column);
                    is_filled.swap(k * n + column, best * n + column);
                }
                self.rows.swap(k, best);
                self.lower.swap(k, best);
                sign = -sign;
            }
            let (Octet([re, im]), per_size) = (entries[k * n + k], Quad::splat(1.0) / sizes_of(entries[k * n + k]));
            let (re, im) = (re * per_size, im * per_size);
            let per_square = per_size / (re * re + im * im);
            let inverse = Octet([re * per_square, -im * per_square]);
            (entries[k * n + k], sign) = (inverse, sign * re.0[0]);
            self.upper[k].clear();
            self.upper[k].extend((k + 1..n).filter(|&column| is_filled[k * n + column]));
            for row in k + 1..n {
                if is_filled[row * n + k] {
                    let factor = product(entries[row * n + k], inverse);
                    entries[row * n + k] = factor;
                    self.lower[row].push(k);
                    for &column in &self.upper[k] {
                        entries[row * n + column] =
                            entries[row * n + column] - product(factor, entries[k * n + column]);
                        is_filled[row * n + column] = true;
                    }
                }
            }
        }
        sign > 0.0
    }

    /// For each column of states in turn.
    #[inline(always)]
    pub fn solve(&mut self, right: &mut [Octet]) {
        let n = self.rows.len();
        self.work.resize(n, Octet::default());
        let work = &mut self.work[..];
        for right in right.chunks_exact_mut(n) {
            for (k, row) in self.entries.chunks_exact(n).enumerate() {
                let mut sum = right[self.rows[k]];
                for &column in &self.lower[k] {
                    sum = sum - product(row[column], work[column]);
                }
                work[k] = sum;
            }
            for (k, row) in self.entries.chunks_exact(n).enumerate().rev() {
                let mut sum = work[k];
                for &column in self.upper[k].iter().rev() {
                    sum = sum - product(row[column], work[column]);
                }
                work[k] = product(sum, row[k]);
                right[self.columns[k]] = work[k];
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use nalgebra::{Complex, DMatrix, DVector};

    use super::*;

    #[test]
    fn each_shift_has_the_solution_and_the_first_the_sign_of_a_plain_factorization() {
        let rows = [0.0, 9.0, 0.0, 1.0, -40.0, 0.0, 0.0, 0.0, 2.0, 0.0, 7.0, 0.0, 3.0, 1.0, -5.0, 0.5];
        let shifts = Octet([Quad([0.5, 1.0, 0.7, 0.2]), Quad([0.0, 0.3, 0.9, 1.1])]);
        let (mut factors, mut right) = (Factors::default(), [1.0, -2.0, 0.0, 4.0].map(Octet::splat));
        let is_positive = factors.factor(shifts, &rows, &[1.0; 4]);
        factors.solve(&mut right);
        for lane in 0..4 {
            let own = |value: Octet| Complex::new(value.lane(lane), value.lane(4 + lane));
            let matrix =
                DMatrix::identity(4, 4) * own(shifts) - DMatrix::from_row_slice(4, 4, &rows).map(Complex::from);
            let given = DVector::from_vec([1.0, -2.0, 0.0, 4.0].map(|x| Complex::new(x, x)).to_vec());
            assert!((&matrix * DVector::from_vec(right.map(own).to_vec()) - given).norm() < 1e-13);
            assert!(lane > 0 || is_positive == (matrix.determinant().re > 0.0));
        }
    }
}
