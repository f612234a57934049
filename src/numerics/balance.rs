//! The units that a Jacobian implies for its states, in which its entries can be compared.
//!
//! States that act on each other form a group. Between groups the action goes one way, and its size is all a matter of
//! units, so it is brought to that of the largest rate within any group.

use nalgebra::DMatrix;

/// For each state, the first of those that it acts on and is acted on by, directly or not.
pub fn groups(matrix: &DMatrix<f64>) -> Vec<usize> {
    let n = matrix.nrows();
    let reached = |from: usize, acts: &dyn Fn(usize, usize) -> bool| {
        let (mut is_reached, mut open) = (vec![false; n], vec![from]);
        while let Some(state) = open.pop() {
            if !std::mem::replace(&mut is_reached[state], true) {
                open.extend((0..n).filter(|&other| !is_reached[other] && acts(state, other)));
            }
        }
        is_reached
    };
    let mut groups = vec![n; n];
    for first in 0..n {
        if groups[first] == n {
            let (down, up) =
                (reached(first, &|a, b| matrix[(b, a)] != 0.0), reached(first, &|a, b| matrix[(a, b)] != 0.0));
            (first..n).filter(|&state| down[state] && up[state]).for_each(|state| groups[state] = first);
        }
    }
    groups
}

/// [`balance`] within each group, of the matrix without its entries between groups.
pub fn balance_within(matrix: &DMatrix<f64>, groups: &[usize]) -> (Vec<f64>, DMatrix<f64>) {
    let n = matrix.nrows();
    let mut balanced = DMatrix::from_fn(n, n, |i, j| if groups[i] == groups[j] { matrix[(i, j)] } else { 0.0 });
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

/// Scales `d` for which D⁻¹AD has rows and columns of like size, and that matrix.
pub fn balance(matrix: &DMatrix<f64>) -> (Vec<f64>, DMatrix<f64>) {
    let (n, groups) = (matrix.nrows(), groups(matrix));
    let (mut scales, within) = balance_within(matrix, &groups);
    if groups.iter().all(|&group| group == 0) {
        return (scales, within);
    }
    let (rate, mut is_placed) = (within.amax(), vec![false; n]);
    let drivers = |group: usize| {
        let entries = (0..n).filter(|&i| groups[i] == group).flat_map(|i| (0..n).map(move |j| (i, j)));
        entries.filter(|&(i, j)| groups[j] != group && matrix[(i, j)] != 0.0).collect::<Vec<_>>()
    };
    let mut open: Vec<_> =
        (0..n).filter(|&group| groups[group] == group).map(|group| (group, drivers(group))).collect();
    while let Some(next) = open.iter().position(|(_, drivers)| drivers.iter().all(|&(_, j)| is_placed[groups[j]])) {
        let (group, drivers) = open.swap_remove(next);
        let strongest =
            drivers.iter().map(|&(i, j)| (matrix[(i, j)] * scales[j] / scales[i]).abs()).fold(0.0, f64::max);
        let factor = (strongest / rate).log2().trunc().exp2();
        let is_in_range = |i: usize| (scales[i] * factor).log10().abs() < 0.5 * f64::from(f64::MAX_10_EXP);
        if (0..n).filter(|&i| groups[i] == group).all(is_in_range) {
            (0..n).filter(|&i| groups[i] == group).for_each(|i| scales[i] *= factor);
        }
        is_placed[group] = true;
    }
    let balanced = DMatrix::from_fn(n, n, |i, j| matrix[(i, j)] * (scales[j] / scales[i]));
    (scales, balanced)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_one_way_coupling_is_brought_to_the_size_of_the_rates() {
        for coupling in [1e-40, 1e40] {
            let balanced = balance(&DMatrix::from_row_slice(2, 2, &[-1.0, 0.0, coupling, -3.0])).1;
            assert!((1.0..8.0).contains(&balanced[(1, 0)]) && balanced[(1, 1)] == -3.0);
        }
    }
}
