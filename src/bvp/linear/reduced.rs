//! The last, small system of collocation. Its unknowns are the states at the joints of the stretches, from the start to
//! the end, and the free scalars. Its rows are the stretches' relations, the conditions and the constraints.

use super::dense::{Determinant, Gauss, Swap};
use super::residual::Constraints;
use crate::bvp::{Problem, Scales};
use crate::numerics::vector::{dot, max_abs};
use crate::support::simd::{Quad, vectorized};

/// The factors of that system.
#[derive(Clone, Default)]
pub struct ReducedSystem {
    dim: usize,
    /// In the first lane. The others hold the identity.
    matrix: Vec<Quad>,
    swaps: Vec<Swap>,
    /// What each row was divided by.
    sizes: Vec<f64>,
    /// How much of each border goes into each condition and constraint.
    weights: Vec<f64>,
}

impl ReducedSystem {
    /// `relations` is what is left of each stretch, and `inputs` are those of the problem's conditions.
    pub fn new(
        problem: &Problem,
        scales: &Scales,
        constraints: &Constraints,
        relations: &[Quad],
        inputs: &[f64],
    ) -> Self {
        let (n, free, borders) = (scales.states.len(), &problem.free, problem.integrals + constraints.directions.len());
        let (kept, size) = (2 * n + free.len(), (Quad::LANES + 1) * n + free.len());
        // Where the columns of a relation between two joints go: the later joint, the earlier one, the scalars.
        let places = |earlier: usize, later: usize| {
            (later * n..(later + 1) * n).chain(earlier * n..(earlier + 1) * n).chain(size - free.len()..size)
        };
        let add_relation = |row: &mut [f64], index: usize, lane: usize, weight: f64| {
            places(lane, lane + 1)
                .zip(&relations[index * kept..])
                .for_each(|(at, entry)| row[at] += weight * entry.0[lane]);
        };
        let (mut entries, mut weights) = (vec![0.0; size * size], Vec::new());
        let (of_stretches, of_conditions) = entries.split_at_mut(Quad::LANES * n * size);
        for (index, row) in of_stretches.chunks_exact_mut(size).enumerate() {
            add_relation(row, index % n, index / n, 1.0);
        }
        let jacobian = problem.boundary_jacobian.eval_with_limits(inputs);
        for (index, row) in of_conditions.chunks_exact_mut(size).enumerate() {
            if let Some(constraint) = index.checked_sub(problem.conditions) {
                let along = &constraints.directions[constraint].scalars;
                (size - free.len()..)
                    .zip(free)
                    .for_each(|(at, &scalar)| row[at] = along[scalar] / scales.scalars[scalar]);
                weights.extend((0..borders).map(|border| f64::from(border == problem.integrals + constraint)));
            } else {
                let slopes = &jacobian[index * (kept + problem.integrals)..][..kept + problem.integrals];
                let units = scales.states.iter().chain(&scales.states).chain(free.iter().map(|&s| &scales.scalars[s]));
                places(0, Quad::LANES).zip(slopes).zip(units).for_each(|((at, slope), unit)| row[at] = slope * unit);
                weights.extend(slopes[kept..].iter().chain(std::iter::repeat_n(&0.0, constraints.directions.len())));
            }
            for (border, &weight) in weights[index * borders..].iter().enumerate().filter(|weight| *weight.1 != 0.0) {
                (0..Quad::LANES).for_each(|lane| add_relation(row, n + border, lane, weight));
            }
        }
        let sizes: Vec<f64> =
            entries.chunks_exact(size).map(max_abs).map(|largest| if largest == 0.0 { 1.0 } else { largest }).collect();
        let mut matrix = vec![Quad::ZERO; size * size];
        for (index, (row, largest)) in entries.chunks_exact(size).zip(&sizes).enumerate() {
            for (column, entry) in row.iter().enumerate().filter(|entry| *entry.1 != 0.0) {
                matrix[column * size + index].0[0] = entry / largest;
            }
            matrix[index * size + index].0[1..].fill(1.0);
        }
        Self { dim: n, matrix, swaps: Vec::new(), sizes, weights }
    }

    #[inline(always)]
    fn gauss(&self) -> Gauss {
        Gauss { size: self.sizes.len(), height: self.sizes.len() }
    }

    pub fn factor(&mut self, determinant: &mut Determinant) {
        self.sizes.iter().for_each(|&size| determinant.multiply(size));
        vectorized(
            #[inline(always)]
            || self.gauss().factor(&mut self.matrix, &mut self.swaps, determinant),
        );
    }

    /// From the right-hand sides of the relations and the borders, and the misses of the conditions and constraints.
    #[inline(always)]
    pub fn solve(&self, carried: &[Quad], misses: &[f64]) -> Vec<f64> {
        let (relations, borders) = carried.split_at(self.dim);
        let borders: Vec<f64> = borders.iter().map(|border| border.sum()).collect();
        let of_stretches = (0..Quad::LANES).flat_map(|lane| relations.iter().map(move |value| value.0[lane]));
        let of_conditions =
            misses.iter().enumerate().map(|(row, miss)| dot(&self.weights[row * borders.len()..], &borders) - miss);
        let mut values: Vec<Quad> =
            of_stretches.chain(of_conditions).zip(&self.sizes).map(|(value, size)| Quad::splat(value / size)).collect();
        self.gauss().forward(&self.matrix, &self.swaps, &mut values);
        self.gauss().backward(&self.matrix, &mut values);
        values.iter().map(|value| value.0[0]).collect()
    }
}
