//! Elimination on small matrices stored by rows in a shared buffer. There are thousands of them, so none is allocated.

/// A determinant too large or too small for a float.
#[derive(Clone, Copy, Debug)]
pub struct Determinant {
    mantissa: f64,
    log: f64,
}

impl Determinant {
    pub const ONE: Self = Self { mantissa: 1.0, log: 0.0 };

    #[inline]
    pub fn multiply(&mut self, factor: f64) {
        self.mantissa *= factor;
        if !(1e-100..1e100).contains(&self.mantissa.abs()) {
            self.log += self.mantissa.abs().ln();
            self.mantissa = self.mantissa.signum();
        }
    }

    /// This determinant in units of the other's magnitude.
    pub fn relative_to(self, other: Self) -> f64 {
        self.mantissa / other.mantissa.abs() * (self.log - other.log).clamp(-200.0, 200.0).exp()
    }
}

#[inline(always)]
pub fn subtract_multiple(row: &mut [f64], factor: f64, other: &[f64]) {
    row.iter_mut().zip(other).for_each(|(own, other)| *own -= factor * other);
}

/// Rows of the inverted matrices are padded to a multiple of this, so that their arithmetic needs no remainders.
pub const CHUNK: usize = 4;

/// Inverts the leading square of rows of length `width` in place, and solves for the columns beyond it (Gauss–Jordan).
/// A zero pivot becomes a tiny one, so that a singular matrix yields its null vector.
#[inline(always)]
pub fn invert(matrix: &mut [f64], width: usize, pivots: &mut [usize], determinant: &mut Determinant) {
    // With the width known, the compiler unrolls each row and keeps the pivot row in registers.
    match width {
        16 => invert_rows(matrix, 16, pivots, determinant),
        20 => invert_rows(matrix, 20, pivots, determinant),
        24 => invert_rows(matrix, 24, pivots, determinant),
        28 => invert_rows(matrix, 28, pivots, determinant),
        36 => invert_rows(matrix, 36, pivots, determinant),
        _ => invert_rows(matrix, width, pivots, determinant),
    }
}

#[inline(always)]
fn invert_rows(matrix: &mut [f64], width: usize, pivots: &mut [usize], determinant: &mut Determinant) {
    for k in 0..pivots.len() {
        let magnitude = |row: usize| matrix[row * width + k].abs();
        pivots[k] =
            (k + 1..pivots.len()).fold(k, |best, row| if magnitude(row) > magnitude(best) { row } else { best });
        let (above, rest) = matrix.split_at_mut(k * width);
        let (pivot_row, below) = rest.split_at_mut(width);
        if pivots[k] != k {
            pivot_row.swap_with_slice(&mut below[(pivots[k] - k - 1) * width..][..width]);
        }
        let pivot = if pivot_row[k].abs() < 1e-30 { 1e-30 } else { pivot_row[k] };
        determinant.multiply(if pivots[k] == k { pivot } else { -pivot });
        let inverse = 1.0 / pivot;
        pivot_row.iter_mut().for_each(|entry| *entry *= inverse);
        for rows in [above, below] {
            for row in rows.chunks_exact_mut(width) {
                let multiplier = row[k];
                for (own, other) in row.as_chunks_mut::<CHUNK>().0.iter_mut().zip(pivot_row.as_chunks::<CHUNK>().0) {
                    *own = std::array::from_fn(|i| own[i] - multiplier * other[i]);
                }
                row[k] = -multiplier * inverse;
            }
        }
        pivot_row[k] = inverse;
    }
}

/// Solves with the result of [`invert`]. `right` is used up, and is padded with zeros to a whole number of chunks.
#[inline(always)]
pub fn solve(matrix: &[f64], width: usize, pivots: &[usize], right: &mut [f64], solution: &mut [f64]) {
    pivots.iter().enumerate().for_each(|(k, &pivot)| right.swap(k, pivot));
    for (value, row) in solution.iter_mut().zip(matrix.chunks_exact(width)) {
        let mut sums = [0.0; CHUNK];
        for (a, b) in row.as_chunks::<CHUNK>().0.iter().zip(right.as_chunks::<CHUNK>().0) {
            sums = std::array::from_fn(|i| sums[i] + a[i] * b[i]);
        }
        *value = (sums[0] + sums[1]) + (sums[2] + sums[3]);
    }
}

/// Triangularizes the first `n` columns of the first `2n` rows by Householder reflections, which go into `reflectors`.
/// Later rows have those columns eliminated, and keep the multipliers there.
#[inline(always)]
pub fn reduce(
    matrix: &mut [f64],
    width: usize,
    n: usize,
    reflectors: &mut [f64],
    scratch: &mut [f64],
    determinant: &mut Determinant,
) {
    let (stack, border) = matrix.split_at_mut(2 * n * width);
    for (k, reflector) in reflectors.chunks_exact_mut(2 * n).enumerate() {
        let (reflector, rows, overlap) = (&mut reflector[k..], &mut stack[k * width..], &mut scratch[k..width]);
        reflector.iter_mut().zip(rows.chunks_exact(width)).for_each(|(v, row)| *v = row[k]);
        let length = crate::support::vector::norm(reflector).copysign(reflector[0]);
        reflector[0] += length;
        let size = 1.0 / (length * reflector[0]).sqrt();
        reflector.iter_mut().for_each(|v| *v *= size);
        overlap.fill(0.0);
        reflector.iter().zip(rows.chunks_exact(width)).for_each(|(&v, row)| subtract_multiple(overlap, -v, &row[k..]));
        reflector
            .iter()
            .zip(rows.chunks_exact_mut(width))
            .for_each(|(&v, row)| subtract_multiple(&mut row[k..], v, overlap));
        // The reflection's −1 times the diagonal's −length.
        determinant.multiply(length);
        for row in border.chunks_exact_mut(width) {
            row[k] /= rows[k];
            let multiplier = row[k];
            subtract_multiple(&mut row[k + 1..], multiplier, &rows[k + 1..width]);
        }
    }
}

/// Does to a right-hand side what [`reduce`] did to the matrix.
#[inline(always)]
pub fn reduce_right(matrix: &[f64], width: usize, n: usize, reflectors: &[f64], right: &mut [f64]) {
    let (stack, border) = right.split_at_mut(2 * n);
    for (k, reflector) in reflectors.chunks_exact(2 * n).enumerate() {
        let overlap = crate::support::vector::dot(&reflector[k..], &stack[k..]);
        subtract_multiple(&mut stack[k..], overlap, &reflector[k..]);
    }
    for (value, row) in border.iter_mut().zip(matrix[2 * n * width..].chunks_exact(width)) {
        *value -= crate::support::vector::dot(&row[..n], stack);
    }
}
