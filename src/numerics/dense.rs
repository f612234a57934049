//! Linear algebra on the matrices that users type, with their faults named.

use nalgebra::{DMatrix, DVector};

use super::spectrum::{as_pairs, eigenvector, stiff_eigenvalues};
use super::vector::largest_index;
use crate::support::error::{Error, Result};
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

/// The eigenvalues, and if asked for a unit vector of each, whose largest component is positive.
pub fn spectrum(matrix: &DMatrix<f64>, has_vectors: bool) -> Result<(Pairs, Vec<Pairs>)> {
    // Entries near the ends of a float's range would overflow in products.
    let unit = Some(matrix.amax().log2().round().exp2()).filter(|unit| unit.is_normal()).unwrap_or(1.0);
    let matrix = matrix / unit;
    let mut values = stiff_eigenvalues(&matrix, || matrix.abs() * f64::EPSILON)?;
    let is_symmetric = matrix == matrix.transpose();
    values.iter_mut().filter(|_| is_symmetric).for_each(|value| value.im = 0.0);
    let mut vectors: Vec<DVector<nalgebra::Complex<f64>>> = Vec::new();
    for (index, &value) in values.iter().enumerate().filter(|_| has_vectors) {
        let mut vector = eigenvector(&matrix, value, index)?;
        // Those of a repeated value must be made orthogonal, and the others are already.
        vectors.iter().filter(|_| is_symmetric).for_each(|earlier| vector -= earlier * earlier.dotc(&vector));
        let largest = vector[largest_index(&vector.iter().map(|part| part.norm()).collect::<Vec<_>>())];
        vectors.push((vector / largest).normalize());
    }
    values.iter_mut().for_each(|value| *value *= unit);
    Ok((as_pairs(&values), vectors.iter().map(|vector| as_pairs(vector.as_slice())).collect()))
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
    matrix.row_iter_mut().for_each(|mut row| row.unscale_mut(row.amax()));
    matrix.column_iter_mut().for_each(|mut column| column.unscale_mut(column.amax()));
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
