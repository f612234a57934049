//! Products and linear systems of small dense matrices.

use nalgebra::{DMatrix, DVector};

use super::vector::{along, dot, norm, unit};

pub fn rows(matrix: &DMatrix<f64>) -> Vec<Vec<f64>> {
    matrix.row_iter().map(|row| row.iter().copied().collect()).collect()
}

pub fn times(matrix: &DMatrix<f64>, vector: &[f64]) -> Vec<f64> {
    (matrix * DVector::from_column_slice(vector)).data.into()
}

/// Divides each row, and then each column, by its largest entry, and gives those sizes.
pub fn equilibrate(matrix: &mut DMatrix<f64>) -> [Vec<f64>; 2] {
    let rows: Vec<f64> = matrix.row_iter().map(|row| row.amax()).collect();
    matrix.row_iter_mut().zip(&rows).for_each(|(mut row, &size)| row.unscale_mut(size));
    let columns: Vec<f64> = matrix.column_iter().map(|column| column.amax()).collect();
    matrix.column_iter_mut().zip(&columns).for_each(|(mut column, &size)| column.unscale_mut(size));
    [rows, columns]
}

/// Solves with the rows and columns first brought to like size, so that pivoting sees through the units.
pub fn equilibrated_solve(mut matrix: DMatrix<f64>, right: &[f64]) -> Option<Vec<f64>> {
    let [rows, columns] = equilibrate(&mut matrix);
    let right = DVector::from_iterator(right.len(), right.iter().zip(rows).map(|(value, size)| value / size));
    let solution: Vec<f64> = matrix.lu().solve(&right)?.iter().zip(columns).map(|(x, size)| x / size).collect();
    solution.iter().all(|x| x.is_finite()).then_some(solution)
}

/// The shortest solution with the least residual, leaving out the directions that rounding hides.
pub fn least_squares(matrix: DMatrix<f64>, right: &[f64]) -> Option<Vec<f64>> {
    let (size, least) = (matrix.nrows() + matrix.ncols(), 1e3 * f64::EPSILON * matrix.amax());
    let svd = matrix
        .iter()
        .chain(right)
        .all(|x| x.is_finite())
        .then(|| matrix.try_svd(true, true, f64::EPSILON, 100 * size))??;
    Some(svd.solve(&DVector::from_column_slice(right), least).ok()?.data.into())
}

/// The singular values in ascending order, each with its right vector. There must be no fewer rows than columns.
pub fn right_singular_vectors(matrix: DMatrix<f64>) -> Vec<(f64, Vec<f64>)> {
    let is_finite = matrix.iter().all(|entry| entry.is_finite());
    let Some(svd) = is_finite.then(|| matrix.svd(false, true)) else { return Vec::new() };
    svd.singular_values
        .iter()
        .copied()
        .zip(svd.v_t.iter().flat_map(rows))
        .collect::<Vec<_>>()
        .into_iter()
        .rev()
        .collect()
}

/// Adds to an orthonormal basis what a vector has outside its span, if that is longer than `least`.
pub fn extend_basis(basis: &mut Vec<Vec<f64>>, vector: &[f64], least: f64) -> bool {
    let rest = basis.iter().chain(&*basis).fold(vector.to_vec(), |rest, axis| along(&rest, axis, -dot(&rest, axis)));
    let is_new = norm(&rest) > least;
    basis.extend(is_new.then(|| unit(&rest)));
    is_new
}
