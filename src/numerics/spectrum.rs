//! Eigenvalues and eigenvectors of matrices whose entries span many orders of magnitude.

use nalgebra::{Complex, DMatrix, DVector, Schur};

use crate::numerics::GENERIC_FRACTION;
use crate::support::error::{Error, Result};

/// A real or imaginary part below this part of the balanced matrix's size is rounding. More would call a weakly damped
/// mode neutral.
const ROUNDING_PART: f64 = 2e-13;
/// Real parts within this many times that are equal, and are ordered by their imaginary parts.
const TIE: f64 = 100.0;
/// Inverse iteration is shifted off the eigenvalue by this part of the matrix's size, so that its system is not
/// exactly singular.
const SHIFT: f64 = 1e-13;
/// QR steps for each row before the iteration counts as stalled. It usually needs two or three.
const QR_STEPS: usize = 60;

pub type Complex64 = Complex<f64>;

/// Scales `d` for which D⁻¹AD has rows and columns of like size, and that matrix.
pub fn balance(matrix: &DMatrix<f64>) -> (Vec<f64>, DMatrix<f64>) {
    let (n, mut balanced) = (matrix.nrows(), matrix.clone());
    let mut scales = vec![1.0; n];
    for _ in 0..100 {
        let mut settled = true;
        for i in 0..n {
            let off_diagonal =
                |entry: &dyn Fn(usize) -> f64| (0..n).filter(|&j| j != i).map(|j| entry(j).abs()).sum::<f64>();
            let (row, column) = (off_diagonal(&|j| balanced[(i, j)]), off_diagonal(&|j| balanced[(j, i)]));
            // A power of two rounds nothing.
            let factor = (0.5 * (row / column).log2()).trunc().exp2();
            if factor.is_normal() && factor != 1.0 {
                balanced.column_mut(i).scale_mut(factor);
                balanced.row_mut(i).scale_mut(1.0 / factor);
                scales[i] *= factor;
                settled = false;
            }
        }
        if settled {
            break;
        }
    }
    (scales, balanced)
}

/// A fixed vector with no special direction.
pub fn generic_vector(n: usize, seed: usize) -> DVector<f64> {
    DVector::from_fn(n, |i, _| (1.0 + 2.3 * (i + 1) as f64 * (seed + 1) as f64 + 0.37 * (i * i) as f64).sin())
        .normalize()
}

/// The eigenvalues in no particular order.
pub fn unsorted_eigenvalues(matrix: &DMatrix<f64>) -> Result<Vec<Complex64>> {
    let (n, mut balanced) = (matrix.nrows(), balance(matrix).1);
    let size = balanced.amax();
    if size == 0.0 {
        return Ok(vec![Complex::ZERO; n]);
    }
    if balanced.iter().all(|entry| entry.is_finite()) {
        for retry in 0..6 {
            // The QR iteration can stall on the symmetric spectra of Hamiltonian matrices. A shift and a reflection free it.
            let shift = GENERIC_FRACTION * retry as f64 * size;
            if let Some(schur) = Schur::try_new(&balanced + DMatrix::identity(n, n) * shift, f64::EPSILON, QR_STEPS * n)
            {
                return Ok(block_eigenvalues(&schur.unpack().1).into_iter().map(|value| value - shift).collect());
            }
            let v = generic_vector(n, retry);
            let reflection = DMatrix::identity(n, n) - 2.0 * &v * v.transpose();
            balanced = &reflection * balanced * &reflection;
        }
    }
    Err(Error::convergence("the eigenvalues cannot be computed")
        .with_hint("the Jacobian may be singular or undefined here"))
}

/// Of a quasi-triangular matrix, whose 2 × 2 blocks may hold real pairs too.
fn block_eigenvalues(t: &DMatrix<f64>) -> Vec<Complex64> {
    let mut values = Vec::new();
    while values.len() < t.nrows() {
        let i = values.len();
        if i + 1 < t.nrows() && t[(i + 1, i)] != 0.0 {
            let (mean, gap) = (0.5 * (t[(i, i)] + t[(i + 1, i + 1)]), 0.5 * (t[(i, i)] - t[(i + 1, i + 1)]));
            let square = gap * gap + t[(i, i + 1)] * t[(i + 1, i)];
            let root = if square < 0.0 { Complex::new(0.0, (-square).sqrt()) } else { Complex::from(square.sqrt()) };
            values.extend([root + mean, -root + mean]);
        } else {
            values.push(t[(i, i)].into());
        }
    }
    values
}

/// The eigenvalues by falling real part, then falling imaginary part. Parts that are only rounding become zero.
pub fn eigenvalues(matrix: &DMatrix<f64>) -> Result<Vec<Complex64>> {
    let mut values = unsorted_eigenvalues(matrix)?;
    let noise = ROUNDING_PART * balance(matrix).1.amax();
    let cleaned = |part: f64| if part.abs() < noise { 0.0 } else { part };
    values.iter_mut().for_each(|value| *value = Complex::new(cleaned(value.re), cleaned(value.im)));
    values.sort_by(|a, b| b.re.total_cmp(&a.re));
    for tie in values.chunk_by_mut(|a, b| a.re - b.re < TIE * noise) {
        tie.sort_by(|a, b| b.im.total_cmp(&a.im));
    }
    Ok(values)
}

/// The eigenvector of a known eigenvalue, by inverse iteration. Different seeds span the space of a repeated one.
pub fn eigenvector(matrix: &DMatrix<f64>, value: Complex64, seed: usize) -> Result<DVector<Complex64>> {
    let (n, (scales, balanced)) = (matrix.nrows(), balance(matrix));
    let shift = value + SHIFT * balanced.amax().max(f64::MIN_POSITIVE.sqrt());
    let factors = (balanced.map(Complex::from) - DMatrix::identity(n, n) * shift).lu();
    let mut vector = generic_vector(n, seed).map(Complex::from);
    for _ in 0..3 {
        vector =
            factors.solve(&vector).ok_or_else(|| Error::convergence("an eigenvector cannot be computed"))?.normalize();
    }
    Ok(DVector::from_fn(n, |i, _| vector[i] * scales[i]))
}

pub fn real_eigenvector(matrix: &DMatrix<f64>, value: f64) -> Result<Vec<f64>> {
    Ok(eigenvector(matrix, value.into(), 0)?.iter().map(|entry| entry.re).collect())
}

pub fn as_pairs(values: &[Complex64]) -> Vec<[f64; 2]> {
    values.iter().map(|value| [value.re, value.im]).collect()
}
