//! Eigenvalues and eigenvectors of matrices whose entries span many orders of magnitude.

use nalgebra::{Complex, DMatrix, DVector, Schur};

use crate::numerics::GENERIC_FRACTION;
use crate::numerics::rounding::{CLEAR_OF_ERROR, FEW_ROUNDINGS, MULTIPLE_ROOT_ERROR, ROUNDING_OF_STEP};
use crate::numerics::search::MOST_ITERATIONS;
use crate::support::error::{Error, Result};

/// A real or imaginary part below this part of the balanced matrix's size is rounding. More would call a weakly damped
/// mode neutral.
const ROUNDING_PART: f64 = 2e-13;
/// An eigenvalue below this part of the matrix's size is refined, since QR leaves it fewer than twelve digits.
const STIFF: f64 = 1e-4;
/// An entry may be off by this many times its own bound on rounding, through the error of the state.
const ENTRY_ROUNDINGS: f64 = 30.0;

pub use super::balance::balance;

pub type Complex64 = Complex<f64>;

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
            if let Some(schur) =
                Schur::try_new(&balanced + DMatrix::identity(n, n) * shift, f64::EPSILON, MOST_ITERATIONS * n)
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
pub fn block_eigenvalues(t: &DMatrix<f64>) -> Vec<Complex64> {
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
    let noise = ROUNDING_PART * balance(matrix).1.amax();
    Ok(cleaned(unsorted_eigenvalues(matrix)?.into_iter().map(|value| (value, noise)).collect()))
}

/// [`eigenvalues`] of a matrix that may be stiff. The small ones keep the digits that the entries give them, whose
/// bounds on rounding `errors` gives.
pub fn stiff_eigenvalues(matrix: &DMatrix<f64>, errors: impl FnOnce() -> DMatrix<f64>) -> Result<Vec<Complex64>> {
    let (mut values, mut size) = (unsorted_eigenvalues(matrix)?, balance(matrix).1.amax());
    let errors = std::cell::LazyCell::new(errors);
    // A coupling that is only rounding may be balanced up to the size of the rates, and then splits equal eigenvalues by its root.
    let is_split = |a: &Complex64| values.iter().any(|b| a != b && (a - b).norm() < MULTIPLE_ROOT_ERROR * a.norm());
    if values.iter().any(is_split) {
        let clean =
            matrix.zip_map(
                &errors,
                |entry, error| if entry.abs() < FEW_ROUNDINGS * error && error.is_finite() { 0.0 } else { entry },
            );
        if clean != *matrix {
            (values, size) = (unsorted_eigenvalues(&clean)?, balance(&clean).1.amax());
        }
    }
    let mut found: Vec<(Complex64, f64)> = values.iter().map(|&value| (value, ROUNDING_PART * size)).collect();
    let is_small = |value: &Complex64| value.norm() < STIFF * size;
    if values.iter().any(is_small) {
        let doubts = matrix.abs() * ROUNDING_PART + &*errors * ENTRY_ROUNDINGS;
        for (index, &value) in values.iter().enumerate().filter(|value| is_small(value.1)) {
            let others = values.iter().enumerate().filter(|other| other.0 != index);
            let gap = others.map(|other| (other.1 - value).norm()).fold(f64::INFINITY, f64::min);
            // Towards a multiple eigenvalue the quotient is no better, or belongs to the neighbour.
            let is_better =
                |(new, noise): &(Complex64, f64)| *noise < found[index].1 && (new - value).norm() < 0.5 * gap;
            found[index] = rayleigh_quotient(matrix, &doubts, value, gap).filter(is_better).unwrap_or(found[index]);
        }
    }
    Ok(cleaned(found))
}

/// The eigenvalue near `value`, from its left and right eigenvectors, and how far the doubts of the entries move it.
/// Unlike the error of the QR iteration, that leaves out the large entries that the eigenvectors do not touch.
fn rayleigh_quotient(
    matrix: &DMatrix<f64>,
    doubts: &DMatrix<f64>,
    value: Complex64,
    gap: f64,
) -> Option<(Complex64, f64)> {
    // Both of a pair are computed as the upper one, so that they stay exact conjugates.
    let upper = Complex::new(value.re, value.im.abs());
    let shift = upper + ROUNDING_OF_STEP * gap.min(matrix.amax());
    let (right, left) = (inverse_iteration(matrix, shift, 0)?, inverse_iteration(&matrix.transpose(), shift, 0)?);
    let overlap = left.dot(&right);
    let quotient = left.dot(&(matrix.map(Complex::from) * &right)) / overlap;
    let noise = left.map(|entry| entry.norm()).dot(&(doubts * right.map(|entry| entry.norm()))) / overlap.norm();
    Some((if value.im < 0.0 { quotient.conj() } else { quotient }, noise))
}

/// Sorts eigenvalues, each of which comes with its noise, and sets the parts below that to zero.
fn cleaned(mut values: Vec<(Complex64, f64)>) -> Vec<Complex64> {
    for (value, noise) in &mut values {
        let [re, im] = [value.re, value.im].map(|part| if part.abs() < *noise { 0.0 } else { part });
        *value = Complex::new(re, im);
    }
    values.sort_by(|a, b| b.0.re.total_cmp(&a.0.re));
    for tie in values.chunk_by_mut(|a, b| a.0.re - b.0.re < CLEAR_OF_ERROR * a.1.min(b.1)) {
        tie.sort_by(|a, b| b.0.im.total_cmp(&a.0.im));
    }
    values.into_iter().map(|value| value.0).collect()
}

fn inverse_iteration(matrix: &DMatrix<f64>, shift: Complex64, seed: usize) -> Option<DVector<Complex64>> {
    let (n, (scales, balanced)) = (matrix.nrows(), balance(matrix));
    let factors = (balanced.map(Complex::from) - DMatrix::identity(n, n) * shift).lu();
    let mut vector = generic_vector(n, seed).map(Complex::from);
    for _ in 0..3 {
        vector = factors.solve(&vector)?.normalize();
    }
    Some(DVector::from_fn(n, |i, _| vector[i] * scales[i]))
}

/// The eigenvector of a known eigenvalue, by inverse iteration. Different seeds span the space of a repeated one.
pub fn eigenvector(matrix: &DMatrix<f64>, value: Complex64, seed: usize) -> Result<DVector<Complex64>> {
    let shift = value + ROUNDING_OF_STEP * balance(matrix).1.amax().max(f64::MIN_POSITIVE.sqrt());
    inverse_iteration(matrix, shift, seed).ok_or_else(|| Error::convergence("an eigenvector cannot be computed"))
}

/// [`eigenvector`] of a simple eigenvalue that is not zero, however small it is beside the others.
pub fn simple_eigenvector(matrix: &DMatrix<f64>, value: Complex64) -> Result<DVector<Complex64>> {
    inverse_iteration(matrix, value * (1.0 + ROUNDING_OF_STEP), 0).map_or_else(|| eigenvector(matrix, value, 0), Ok)
}

pub fn real_eigenvector(matrix: &DMatrix<f64>, value: f64) -> Result<Vec<f64>> {
    Ok(eigenvector(matrix, value.into(), 0)?.iter().map(|entry| entry.re).collect())
}

/// Removes the value that is nearest to a target, and gives it.
pub fn take_nearest(values: &mut Vec<Complex64>, target: Complex64) -> Option<Complex64> {
    let distance = |&index: &usize| (values[index] - target).norm();
    let nearest = (0..values.len()).min_by(|a, b| distance(a).total_cmp(&distance(b)))?;
    Some(values.remove(nearest))
}

pub fn as_pairs(values: &[Complex64]) -> Vec<[f64; 2]> {
    values.iter().map(|value| [value.re, value.im]).collect()
}
