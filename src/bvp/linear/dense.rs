//! Elimination on four small matrices at once. There are thousands of them, so none is allocated.

use crate::numerics::rounding::ALL_BUT_INFINITE;
use crate::support::simd::Quad;

/// The mantissa is moved into the logarithm outside these, well before a product of four pivots could overflow.
const MANTISSAS: std::ops::Range<f64> = 1e-100..1e100;
/// A ratio of determinants is cut off at e to this, so that products of two stay finite.
const LARGEST_LOG: f64 = 200.0;
/// Rows change places only for a pivot this many times larger. At 1 the lanes would swap often, which is slow; more
/// loses digits.
const PIVOT_GROWTH: f64 = 4.0;

/// A determinant too large or too small for a float.
#[derive(Clone, Copy, Debug)]
pub struct Determinant {
    mantissa: f64,
    log: f64,
}

impl Determinant {
    pub const ONE: Self = Self { mantissa: 1.0, log: 0.0 };

    #[inline(always)]
    pub fn multiply(&mut self, factor: f64) {
        self.mantissa *= factor;
        if !MANTISSAS.contains(&self.mantissa.abs()) {
            self.log += self.mantissa.abs().ln();
            self.mantissa = self.mantissa.signum();
        }
    }

    #[inline(always)]
    fn multiply_by_lanes(&mut self, Quad([a, b, c, d]): Quad) {
        self.multiply((a * b) * (c * d));
    }

    /// The logarithm of its magnitude.
    pub fn log(self) -> f64 {
        self.log + self.mantissa.abs().ln()
    }

    /// This determinant in units of the other's magnitude.
    pub fn relative_to(self, other: Self) -> f64 {
        self.mantissa / other.mantissa.abs() * (self.log - other.log).clamp(-LARGEST_LOG, LARGEST_LOG).exp()
    }
}

/// Two rows that changed places in one lane.
#[derive(Clone, Copy)]
pub struct Swap {
    lane: usize,
    rows: [usize; 2],
}

impl Swap {
    #[inline(always)]
    fn apply(self, column: &mut [Quad]) {
        let held = column[self.rows[0]].0[self.lane];
        column[self.rows[0]].0[self.lane] = std::mem::replace(&mut column[self.rows[1]].0[self.lane], held);
    }
}

#[inline(always)]
fn subtract_multiple(row: &mut [Quad], factor: Quad, other: &[Quad]) {
    for (own, &other) in row.iter_mut().zip(other) {
        *own -= factor * other;
    }
}

/// Applies the multipliers of two adjacent columns to a later one. All three start at the first pivot's row.
/// Two at a time halve the passes over the matrix.
#[inline(always)]
fn eliminate_pair(column: &mut [Quad], first: &[Quad], second: &[Quad]) {
    let (of_first, of_second) = (column[0], column[1] - first[1] * column[0]);
    // States that do not drive one another leave whole blocks of zeros.
    if !(of_first.is_zero() & of_second.is_zero()) {
        column[1] = of_second;
        for ((own, &first), &second) in column[2..].iter_mut().zip(&first[2..]).zip(&second[2..]) {
            *own -= of_first * first + of_second * second;
        }
    }
}

/// Applies the multipliers of one column to a later one. Both start at the pivot's row.
#[inline(always)]
fn eliminate(column: &mut [Quad], multipliers: &[Quad]) {
    let (lead, rest) = column.split_at_mut(1);
    subtract_multiple(rest, lead[0], &multipliers[1..]);
}

/// Gaussian elimination of the leading `size` rows and columns of a matrix stored by columns, pivoting among those rows.
/// The further rows and columns are left with the Schur complement, and the diagonal with the pivots' inverses.
#[derive(Clone, Copy)]
pub struct Gauss {
    pub size: usize,
    pub height: usize,
}

impl Gauss {
    /// In each lane that wants one, swaps row `k` with the row whose entry in column `k` has that magnitude.
    #[inline(never)]
    fn swap_in(
        self,
        matrix: &mut [Quad],
        k: usize,
        wanted: Quad,
        swaps: &mut Vec<Swap>,
        determinant: &mut Determinant,
    ) {
        for lane in (0..Quad::LANES).filter(|&lane| wanted.0[lane] > 0.0) {
            let best = (k + 1..self.size).find(|&row| matrix[k * self.height + row].0[lane].abs() == wanted.0[lane]);
            let swap = Swap { lane, rows: [k, best.unwrap_or(k)] };
            matrix.chunks_exact_mut(self.height).for_each(|column| swap.apply(column));
            swaps.push(swap);
            determinant.multiply(-1.0);
        }
    }

    /// Brings the pivot of column `k` into place, and makes the multipliers below it.
    /// A zero pivot becomes a tiny one, so that a singular matrix yields its null vector.
    #[inline(always)]
    fn pivot(self, matrix: &mut [Quad], k: usize, swaps: &mut Vec<Swap>, determinant: &mut Determinant) {
        let (top, mut largest) = (k * self.height, Quad::ZERO);
        for &entry in &matrix[top + k + 1..top + self.size] {
            largest = largest.zip(entry, |most, x| if x.abs() > most { x.abs() } else { most });
        }
        // A pivot of a quarter of the largest is as safe in practice, and spares most of the swaps.
        let wanted = matrix[top + k]
            .zip(largest, |pivot, largest| if PIVOT_GROWTH * pivot.abs() < largest { largest } else { 0.0 });
        if !wanted.is_zero() {
            self.swap_in(matrix, k, wanted, swaps, determinant);
        }
        let column = &mut matrix[top + k..top + self.height];
        let pivot = column[0]
            .map(|pivot| if pivot.abs() < ALL_BUT_INFINITE.recip() { ALL_BUT_INFINITE.recip() } else { pivot });
        determinant.multiply_by_lanes(pivot);
        let inverse = Quad::splat(1.0) / pivot;
        column[0] = inverse;
        for entry in &mut column[1..] {
            *entry = *entry * inverse;
        }
    }

    #[inline(always)]
    pub fn factor(self, matrix: &mut [Quad], swaps: &mut Vec<Swap>, determinant: &mut Determinant) {
        let height = self.height;
        swaps.clear();
        for k in (0..self.size).step_by(2) {
            self.pivot(matrix, k, swaps, determinant);
            let (done, later) = matrix.split_at_mut((k + 1) * height);
            let multipliers = &done[k * height + k..];
            if k + 1 == self.size {
                for column in later.chunks_exact_mut(height) {
                    eliminate(&mut column[k..], multipliers);
                }
                break;
            }
            eliminate(&mut later[k..height], multipliers);
            self.pivot(matrix, k + 1, swaps, determinant);
            let (pair, later) = matrix[k * height..].split_at_mut(2 * height);
            let (first, second) = (&pair[k..height], &pair[height..][k..height]);
            for column in later.chunks_exact_mut(height) {
                eliminate_pair(&mut column[k..], first, second);
            }
        }
    }

    /// Does to a right-hand side what [`Self::factor`] did to the further columns.
    #[inline(always)]
    pub fn forward(self, matrix: &[Quad], swaps: &[Swap], right: &mut [Quad]) {
        let from_row = |column: usize, row: usize| &matrix[column * self.height..][row..self.height];
        for swap in swaps {
            swap.apply(right);
        }
        for k in (0..self.size).step_by(2) {
            if k + 1 < self.size {
                eliminate_pair(&mut right[k..], from_row(k, k), from_row(k + 1, k));
            } else {
                eliminate(&mut right[k..], from_row(k, k));
            }
        }
    }

    /// `values` holds the result of [`Self::forward`], and then the values of the further columns. The first become the solution.
    #[inline(always)]
    pub fn backward(self, matrix: &[Quad], values: &mut [Quad]) {
        let column = |k: usize| &matrix[k * self.height..][..self.height];
        let solved = |k: usize, value: Quad| if k < self.size { value * column(k)[k] } else { value };
        for k in (1..values.len()).rev().step_by(2) {
            let (second, first) = (column(k), column(k - 1));
            let of_second = solved(k, values[k]);
            let of_first = solved(
                k - 1,
                if k - 1 < self.size { values[k - 1] - of_second * second[k - 1] } else { values[k - 1] },
            );
            (values[k], values[k - 1]) = (of_second, of_first);
            for ((own, &first), &second) in values[..self.size.min(k - 1)].iter_mut().zip(first).zip(second) {
                *own -= of_first * first + of_second * second;
            }
        }
        if values.len() % 2 == 1 {
            values[0] = solved(0, values[0]);
        }
    }
}

/// Orthogonal elimination of the first `size` columns from twice as many rows, in a matrix stored by rows.
/// Later rows have those columns eliminated too, and keep the multipliers there. The diagonal is left inverted.
#[derive(Clone, Copy)]
pub struct Householder {
    pub size: usize,
    pub width: usize,
}

impl Householder {
    #[inline(always)]
    pub fn factor(self, matrix: &mut [Quad], reflectors: &mut [Quad], determinant: &mut Determinant) {
        let (height, width, rows) = (2 * self.size, self.width, matrix.len() / self.width);
        for k in 0..self.size {
            let reflector = &mut reflectors[k * height..][k..height];
            for (row, entry) in (k..).zip(reflector.iter_mut()) {
                *entry = matrix[row * width + k];
            }
            let length = Quad::dot(reflector, reflector).zip(reflector[0], |square, lead| square.sqrt().copysign(lead));
            reflector[0] += length;
            let size = (length * reflector[0]).map(|square| 1.0 / square.sqrt());
            for entry in reflector.iter_mut() {
                *entry = *entry * size;
            }
            for column in k + 1..width {
                let mut overlap = Quad::ZERO;
                for (row, &entry) in (k..).zip(reflector.iter()) {
                    overlap += entry * matrix[row * width + column];
                }
                for (row, &entry) in (k..).zip(reflector.iter()) {
                    matrix[row * width + column] -= entry * overlap;
                }
            }
            // The reflection's −1 times the diagonal's −length.
            determinant.multiply_by_lanes(length);
            let (stack, borders) = matrix.split_at_mut(height * width);
            let pivot_row = &mut stack[k * width..][k..width];
            pivot_row[0] = Quad::splat(-1.0) / length;
            for border in 0..rows - height {
                let (multiplier, rest) = borders[border * width..][k..width].split_at_mut(1);
                multiplier[0] = multiplier[0] * pivot_row[0];
                subtract_multiple(rest, multiplier[0], &pivot_row[1..]);
            }
        }
    }

    /// Does to a right-hand side what [`Self::factor`] did to the further columns.
    #[inline(always)]
    pub fn forward(self, matrix: &[Quad], reflectors: &[Quad], right: &mut [Quad]) {
        let height = 2 * self.size;
        let (stack, borders) = right.split_at_mut(height);
        for k in 0..self.size {
            let reflector = &reflectors[k * height..][k..height];
            let overlap = Quad::dot(reflector, &stack[k..]);
            subtract_multiple(&mut stack[k..], overlap, reflector);
        }
        for (row, value) in (height..).zip(borders) {
            *value -= Quad::dot(&matrix[row * self.width..][..self.size], stack);
        }
    }

    /// As [`Gauss::backward`].
    #[inline(always)]
    pub fn backward(self, matrix: &[Quad], values: &mut [Quad]) {
        for k in (0..self.size).rev() {
            let row = &matrix[k * self.width..][..self.width];
            values[k] = (values[k] - Quad::dot(&row[k + 1..], &values[k + 1..])) * row[k];
        }
    }
}

#[cfg(test)]
mod tests {
    use nalgebra::{DMatrix, DVector};

    use super::*;

    #[test]
    fn each_lane_is_solved_with_its_own_pivots() {
        for size in [1, 4, 7] {
            let entry = |lane: usize, i: usize, j: usize| ((1 + lane + 3 * i + 5 * j * j + i * j) as f64).powi(2).sin();
            let mut matrix: Vec<Quad> =
                (0..size * size).map(|k| Quad::from_fn(|lane| entry(lane, k % size, k / size))).collect();
            let mut values: Vec<Quad> = (0..size).map(|i| Quad::splat(i as f64 + 1.0)).collect();
            let (gauss, mut swaps, mut determinant) = (Gauss { size, height: size }, Vec::new(), Determinant::ONE);
            gauss.factor(&mut matrix, &mut swaps, &mut determinant);
            gauss.forward(&matrix, &swaps, &mut values);
            gauss.backward(&matrix, &mut values);
            let mut product = 1.0;
            for lane in 0..Quad::LANES {
                let own = DMatrix::from_fn(size, size, |i, j| entry(lane, i, j));
                let found = &own * DVector::from_fn(size, |i, _| values[i].0[lane]);
                assert!((0..size).all(|i| (found[i] - i as f64 - 1.0).abs() < 1e-11), "{size} {lane}");
                product *= own.determinant();
            }
            assert!((determinant.relative_to(Determinant::ONE) / product - 1.0).abs() < 1e-11);
            assert_eq!(swaps.is_empty(), size == 1);
        }
    }
}
