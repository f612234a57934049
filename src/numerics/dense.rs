//! Linear algebra on the matrices that users type, with their faults named.

use nalgebra::{Complex, DMatrix, DVector};

use super::spectrum::{as_pairs, eigenvector, stiff_eigenvalues};
use super::vector::largest_index;
use crate::support::error::{Error, Result, attempt};
use crate::support::monitor::warn;
use crate::support::text::{counted, rounded};
use crate::support::{check, limits};

/// A solution is refused if rounding may have changed it by the first of these parts, and warned of from the second.
const DOUBTS: [f64; 2] = [0.1, 1e-6];

/// Complex numbers as `[re, im]`.
type Pairs = Vec<[f64; 2]>;

pub fn from_rows(rows: &[Vec<f64>]) -> Result<DMatrix<f64>> {
    let width = rows.first().map_or(0, Vec::len);
    match rows.iter().position(|row| row.len() != width) {
        Some(index) => Err(Error::input(format!(
            "row {index} of the matrix has {}, and row 0 has {width}",
            counted(rows[index].len(), "item")
        ))),
        None => Ok(DMatrix::from_fn(rows.len(), width, |i, j| rows[i][j])),
    }
}

pub fn square(rows: &[Vec<f64>]) -> Result<DMatrix<f64>> {
    check::count("the number of rows", rows.len(), 1, limits::MATRIX_ROWS)?;
    let matrix = from_rows(rows)?;
    if !matrix.is_square() {
        return Err(Error::input(format!("the matrix is {} × {}, and must be square", matrix.nrows(), matrix.ncols())));
    }
    check::all_finite("the matrix", matrix.as_slice()).map(|()| matrix)
}

/// Inverse iteration overflows on a defective value. The vector that A − λ shrinks most then serves.
fn vector_of(matrix: &DMatrix<f64>, value: Complex<f64>, seed: usize) -> Result<DVector<Complex<f64>>> {
    let found = attempt("inverse iteration", eigenvector(matrix, value, seed))?;
    if let Some(vector) = found.filter(|vector| vector.norm().is_normal()) {
        return Ok(vector);
    }
    let n = matrix.nrows();
    let entry = |i: usize, j: usize| match (i / n == j / n, i % n == j % n) {
        (true, is_diagonal) => matrix[(i % n, j % n)] - f64::from(is_diagonal) * value.re,
        (false, is_diagonal) => f64::from(is_diagonal) * if i < j { value.im } else { -value.im },
    };
    let (_, parts) = super::matrix::right_singular_vectors(DMatrix::from_fn(2 * n, 2 * n, entry)).swap_remove(0);
    Ok(DVector::from_fn(n, |i, _| Complex::new(parts[i], parts[n + i])))
}

/// The eigenvalues, and if asked for a unit vector of each, whose largest component is positive.
pub fn spectrum(matrix: &DMatrix<f64>, has_vectors: bool) -> Result<(Pairs, Vec<Pairs>)> {
    // Entries near the ends of a float's range would overflow in products.
    let unit = Some(matrix.amax().log2().round().exp2()).filter(|unit| unit.is_normal()).unwrap_or(1.0);
    let matrix = matrix / unit;
    let mut values = stiff_eigenvalues(&matrix, || matrix.abs() * f64::EPSILON)?;
    let is_symmetric = matrix == matrix.transpose();
    values.iter_mut().filter(|_| is_symmetric).for_each(|value| value.im = 0.0);
    let vectors: Vec<DVector<Complex<f64>>> = match (has_vectors, is_symmetric) {
        (false, _) => Vec::new(),
        // These are orthogonal, for a repeated value too.
        (true, true) => {
            let (found, mut order) = (matrix.clone().symmetric_eigen(), Vec::from_iter(0..values.len()));
            order.sort_by(|&a, &b| found.eigenvalues[b].total_cmp(&found.eigenvalues[a]));
            order.into_iter().map(|column| found.eigenvectors.column(column).map(Complex::from)).collect()
        }
        (true, false) => {
            values.iter().enumerate().map(|(index, &value)| vector_of(&matrix, value, index)).collect::<Result<_>>()?
        }
    };
    let normalized = |vector: &DVector<Complex<f64>>| {
        let largest = vector[largest_index(&vector.iter().map(|part| part.norm()).collect::<Vec<_>>())];
        as_pairs((vector / largest).normalize().as_slice())
    };
    values.iter_mut().for_each(|value| *value *= unit);
    Ok((as_pairs(&values), vectors.iter().map(normalized).collect()))
}

pub fn solve(mut matrix: DMatrix<f64>, right: &[f64]) -> Result<Vec<f64>> {
    if right.len() != matrix.nrows() {
        return Err(Error::input(format!(
            "the matrix has {}, and `right` has {}",
            counted(matrix.nrows(), "row"),
            counted(right.len(), "item")
        )));
    }
    check::all_finite("`right`", right)?;
    let solution = super::matrix::equilibrated_solve(matrix.clone(), right);
    // The units of the rows and columns are no fault of the matrix.
    super::matrix::equilibrate(&mut matrix);
    let size = |matrix: &DMatrix<f64>| matrix.abs().column_sum().max();
    let doubt = matrix
        .clone()
        .lu()
        .try_inverse()
        .map_or(f64::INFINITY, |inverse| f64::EPSILON * size(&matrix) * size(&inverse));
    if doubt.is_nan() || doubt >= DOUBTS[0] || !matrix.iter().all(|entry| entry.is_finite()) {
        return Err(Error::input("the matrix is singular, to within rounding"));
    }
    if doubt > DOUBTS[1] {
        warn(format!(
            "the matrix is nearly singular, and rounding may have changed the solution by {} of its size",
            rounded(doubt, 1)
        ));
    }
    solution.ok_or_else(|| Error::input("the solution is too large for a float"))
}
