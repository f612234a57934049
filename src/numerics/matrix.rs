//! Products and linear systems of small dense matrices.

use nalgebra::{DMatrix, DVector};

pub fn rows(matrix: &DMatrix<f64>) -> Vec<Vec<f64>> {
    matrix.row_iter().map(|row| row.iter().copied().collect()).collect()
}

pub fn times(matrix: &DMatrix<f64>, vector: &[f64]) -> Vec<f64> {
    (matrix * DVector::from_column_slice(vector)).data.into()
}

/// Solves with the rows and columns first brought to like size, so that pivoting sees through the units.
pub fn equilibrated_solve(mut matrix: DMatrix<f64>, right: &[f64]) -> Option<Vec<f64>> {
    let n = right.len();
    let (mut right, mut columns) = (DVector::from_column_slice(right), vec![1.0; n]);
    for i in 0..n {
        let size = matrix.row(i).amax();
        matrix.row_mut(i).unscale_mut(size);
        right[i] /= size;
    }
    for (j, size) in columns.iter_mut().enumerate() {
        *size = matrix.column(j).amax();
        matrix.column_mut(j).unscale_mut(*size);
    }
    let solution: Vec<f64> = matrix.lu().solve(&right)?.iter().zip(columns).map(|(x, size)| x / size).collect();
    solution.iter().all(|x| x.is_finite()).then_some(solution)
}
