//! The linearized equations of a group of intervals, in scaled variables.
//!
//! The columns are each state at its Gauss points (the interior), the state at the start, and the free scalars.
//! The rows are the collocation equations, the state at the end, and each border: the integrals, then the constraints.

use super::group::{AtGaussPoints, Group};
use super::residual::Constraints;
use crate::bvp::{Problem, Scales, Spline};
use crate::support::simd::Quad;

pub struct Stage<'a> {
    problem: &'a Problem,
    scales: &'a Scales,
    spline: &'a Spline,
    constraints: &'a Constraints<'a>,
    jacobian: AtGaussPoints<'a>,
    /// What scales each entry of the Jacobian.
    units: Vec<f64>,
}

impl<'a> Stage<'a> {
    pub fn new(problem: &'a Problem, scales: &'a Scales, spline: &'a Spline, constraints: &'a Constraints) -> Self {
        let columns = || scales.states.iter().chain(problem.free.iter().map(|&scalar| &scales.scalars[scalar]));
        let rows = scales.states.iter().chain(std::iter::repeat_n(&1.0, problem.integrals));
        Self {
            problem,
            scales,
            spline,
            constraints,
            jacobian: AtGaussPoints::new(&problem.running_jacobian, spline),
            units: rows.flat_map(|row| columns().map(move |column| column / row)).collect(),
        }
    }

    /// Writes the matrix by columns.
    #[inline(always)]
    pub fn write(&mut self, group: &Group, matrix: &mut [Quad]) {
        let (n, m, scheme, one) = (self.spline.dim, self.spline.degree, self.spline.scheme(), Quad::splat(1.0));
        let (interior, known, outputs) = (m * n, n + self.problem.free.len(), n + self.problem.integrals);
        let height = interior + outputs + self.constraints.directions.len();
        self.jacobian.eval(group);
        for input in 0..known {
            // A state has a column for each Gauss point. A scalar has one, which sums over them.
            let (first, count) = if input < n { (input * m, m) } else { (interior + input, 1) };
            let columns = &mut matrix[first * height..][..count * height];
            for output in 0..outputs {
                let (slopes, unit) = (
                    self.jacobian.rows.output(output * known + input),
                    group.widths * self.units[output * known + input],
                );
                match (input < n, output < n) {
                    (true, true) => {
                        for ((column, &slope), weights) in
                            columns.chunks_exact_mut(height).zip(slopes).zip(&scheme.integrals_by_column)
                        {
                            let slope = -slope * unit;
                            for (entry, &weight) in column[output * m..].iter_mut().zip(weights) {
                                *entry = slope * weight;
                            }
                            column[interior + output] = Quad::ZERO;
                        }
                    }
                    (true, false) => {
                        for (point, (&slope, &weight)) in slopes.iter().zip(&scheme.weights).enumerate() {
                            columns[point * height + interior + output] = slope * unit * weight;
                        }
                    }
                    (false, true) => {
                        for (entry, weights) in columns[output * m..].iter_mut().zip(&scheme.integrals) {
                            *entry = -Quad::weighted(weights, slopes) * unit;
                        }
                        columns[interior + output] = Quad::ZERO;
                    }
                    (false, false) => columns[interior + output] = Quad::weighted(&scheme.weights, slopes) * unit,
                }
            }
            if input >= n {
                columns[interior + outputs..].fill(Quad::ZERO);
            }
        }
        for a in 0..n {
            for j in 0..m {
                let column = &mut matrix[(a * m + j) * height..][..height];
                column[a * m + j] += one;
                column[interior + a] = Quad::splat(scheme.at_end[j + 1]);
            }
            let start = &mut matrix[(interior + a) * height..][..height];
            start.fill(Quad::ZERO);
            start[a * m..][..m].fill(-one);
            start[interior + a] = Quad::splat(scheme.at_end[0]);
        }
        for (row, direction) in (interior + outputs..).zip(&self.constraints.directions) {
            group.gather(direction, &mut self.jacobian.piece);
            for (a, scale) in self.scales.states.iter().enumerate() {
                let unit = group.widths * (1.0 / scale);
                for (j, &weight) in scheme.weights.iter().enumerate() {
                    matrix[(a * m + j) * height + row] = self.jacobian.piece[(j + 1) * n + a] * unit * weight;
                }
            }
        }
    }
}
