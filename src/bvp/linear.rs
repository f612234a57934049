//! The Newton system of collocation, in scaled variables, at a cost linear in the mesh.
//!
//! Each interval's Gauss points are condensed, which leaves yᵢ₊₁ = Aᵢyᵢ + Bᵢp. Orthogonal elimination then chains these
//! into one relation between y₀, y_N and p, so growth along the orbit does no harm. Integrals ride along as border rows.

use super::dense::{self, Determinant, subtract_multiple};
use super::{Problem, Scales, Spline};
use crate::support::vector::{dot, max_abs};

/// The conditions ⟨direction, u − anchor⟩ = 0 that follow the problem's own: the phase, and the arclength.
pub struct Constraints<'a> {
    pub anchor: &'a Spline,
    pub directions: Vec<&'a Spline>,
}

#[derive(Clone, Default)]
pub struct Residual {
    /// For each interval, its Gauss points and then its end.
    pub collocation: Vec<f64>,
    pub conditions: Vec<f64>,
}

#[derive(Clone, Copy, Default)]
struct Sizes {
    dim: usize,
    free: usize,
    degree: usize,
    intervals: usize,
    /// Integrals and constraints.
    borders: usize,
}

impl Sizes {
    fn interior(self) -> usize {
        self.degree * self.dim
    }

    /// An interval's row: its interior, then its response to yᵢ and p.
    fn stage_width(self) -> usize {
        self.interior() + self.dim + self.free
    }

    /// A chain row: yᵢ, yᵢ₊₁, y₀, p.
    fn chain_width(self) -> usize {
        3 * self.dim + self.free
    }

    fn chain_rows(self) -> usize {
        2 * self.dim + self.borders
    }

    /// The unknowns of the last system: y_N, y₀, p.
    fn last(self) -> usize {
        2 * self.dim + self.free
    }
}

/// Blocks of equal size in one buffer.
#[derive(Clone, Default)]
struct Blocks<T>(Vec<T>, usize);

impl<T: Clone + Default> Blocks<T> {
    fn reset(&mut self, count: usize, size: usize) {
        self.0.clear();
        self.0.resize(count * size, T::default());
        self.1 = size;
    }

    fn get(&self, index: usize) -> &[T] {
        &self.0[index * self.1..][..self.1]
    }

    fn get_mut(&mut self, index: usize) -> &mut [T] {
        &mut self.0[index * self.1..][..self.1]
    }
}

#[derive(Clone, Default)]
pub struct Factors {
    sizes: Sizes,
    stages: Blocks<f64>,
    stage_pivots: Blocks<usize>,
    /// Each border's derivative by the interval's interior.
    gradients: Blocks<f64>,
    transfers: Blocks<f64>,
    chain: Blocks<f64>,
    reflectors: Blocks<f64>,
    last: Vec<f64>,
    last_pivots: Vec<usize>,
    /// The factor of each row of the last system, and its share of each border.
    row_scales: Vec<f64>,
    border_shares: Vec<f64>,
}

fn boundary_inputs(spline: &Spline, integrals: &[f64]) -> Vec<f64> {
    [spline.start(), &spline.scalars, spline.end(), integrals].concat()
}

impl Residual {
    /// Also gives the values of the integrals.
    pub fn at(problem: &Problem, scales: &Scales, spline: &Spline, constraints: &Constraints) -> (Self, Vec<f64>) {
        let (n, m, scheme, outputs) = (spline.dim, spline.degree, spline.scheme(), spline.dim + problem.integrals);
        let (mut inputs, mut running) = ([spline.start(), &spline.scalars].concat(), vec![0.0; m * outputs]);
        let (mut collocation, mut integrals) = (Vec::with_capacity(spline.values.len()), vec![0.0; problem.integrals]);
        for interval in 0..spline.intervals() {
            let (piece, width) = (spline.piece(interval), spline.width(interval));
            for (j, running) in running.chunks_exact_mut(outputs).enumerate() {
                inputs[..n].copy_from_slice(&piece[(j + 1) * n..][..n]);
                problem.running.eval_into(&inputs, running);
                subtract_multiple(&mut integrals, -width * scheme.weights[j], &running[n..]);
            }
            for (j, weights) in scheme.integrals.chunks_exact(m).enumerate() {
                let gained = |a: usize| weights.iter().zip(running.chunks_exact(outputs)).map(|(w, rate)| w * rate[a]).sum::<f64>();
                collocation.extend((0..n).map(|a| (piece[(j + 1) * n + a] - piece[a] - width * gained(a)) / scales.states[a]));
            }
            let gap = |a: usize| piece[(m + 1) * n + a] - piece[a] - spline.combine(interval, &scheme.at_end, a);
            collocation.extend((0..n).map(|a| gap(a) / scales.states[a]));
        }
        let mut conditions = problem.boundary.eval(&boundary_inputs(spline, &integrals));
        if !constraints.directions.is_empty() {
            let offset = spline.clone().plus(-1.0, constraints.anchor);
            conditions.extend(constraints.directions.iter().map(|direction| scales.inner(direction, &offset)));
        }
        (Self { collocation, conditions }, integrals)
    }

    /// The residual whose Newton step satisfies the last constraint with a unit change, and leaves the rest alone.
    pub fn of_tangent(&self) -> Self {
        let mut conditions = vec![0.0; self.conditions.len()];
        conditions[self.conditions.len() - 1] = -1.0;
        Self { collocation: vec![0.0; self.collocation.len()], conditions }
    }
}

impl Factors {
    /// The matrices Aᵢ that carry a scaled perturbation across each interval, by rows.
    pub fn transfers(&self) -> &[f64] {
        &self.transfers.0
    }

    pub fn factor(&mut self, problem: &Problem, scales: &Scales, spline: &Spline, constraints: &Constraints, integrals: &[f64]) -> Determinant {
        let borders = problem.integrals + constraints.directions.len();
        let sizes = Sizes { dim: spline.dim, free: problem.free.len(), degree: spline.degree, intervals: spline.intervals(), borders };
        let (n, count) = (sizes.dim, sizes.intervals);
        self.sizes = sizes;
        self.stages.reset(count, sizes.interior() * sizes.stage_width());
        self.stage_pivots.reset(count, sizes.interior());
        self.gradients.reset(count, borders * sizes.interior());
        self.transfers.reset(count, n * n);
        self.chain.reset(count, sizes.chain_rows() * sizes.chain_width());
        self.reflectors.reset(count, 2 * n * n);
        let mut determinant = Determinant::ONE;
        // The relation so far, then the borders, over the columns y_N, y₀, p.
        let mut carried = vec![0.0; (n + borders) * sizes.last()];
        pulp::Arch::new().dispatch(#[inline(always)] || self.eliminate(problem, scales, spline, constraints, &mut carried, &mut determinant));

        let unit = |column: usize| if column < 2 * n { scales.states[column % n] } else { scales.scalars[problem.free[column - 2 * n]] };
        let (size, jacobian) = (sizes.last(), problem.boundary_jacobian.eval(&boundary_inputs(spline, integrals)));
        self.last = carried[..n * size].to_vec();
        self.border_shares = vec![0.0; n * borders];
        for row in jacobian.chunks_exact(size + problem.integrals) {
            self.last.extend((0..size).map(|column| row[column] * unit(column)));
            self.border_shares.extend(row[size..].iter().chain(std::iter::repeat_n(&0.0, constraints.directions.len())));
        }
        for (index, direction) in constraints.directions.iter().enumerate() {
            self.last.extend(std::iter::repeat_n(0.0, 2 * n).chain(problem.free.iter().map(|&s| direction.scalars[s] / scales.scalars[s])));
            self.border_shares.extend((0..borders).map(|border| f64::from(border == problem.integrals + index)));
        }
        self.row_scales.clear();
        for (index, row) in self.last.chunks_exact_mut(size).enumerate() {
            for (border, carried) in carried[n * size..].chunks_exact(size).enumerate() {
                subtract_multiple(row, -self.border_shares[index * borders + border], carried);
            }
            let largest = Some(max_abs(row)).filter(|&largest| largest != 0.0).unwrap_or(1.0);
            row.iter_mut().for_each(|entry| *entry /= largest);
            determinant.multiply(largest);
            self.row_scales.push(1.0 / largest);
        }
        self.last_pivots.resize(size, 0);
        dense::factor(&mut self.last, size, &mut self.last_pivots, &mut determinant);
        determinant
    }

    #[inline(always)]
    fn eliminate(&mut self, problem: &Problem, scales: &Scales, spline: &Spline, constraints: &Constraints, carried: &mut [f64], determinant: &mut Determinant) {
        let (sizes, scheme) = (self.sizes, spline.scheme());
        let (n, m, interior, known) = (sizes.dim, sizes.degree, sizes.interior(), sizes.dim + sizes.free);
        let (stage_width, chain_width, last) = (sizes.stage_width(), sizes.chain_width(), sizes.last());
        let columns: Vec<f64> = scales.states.iter().copied().chain(problem.free.iter().map(|&s| scales.scalars[s])).collect();
        let row_unit = |row: usize| if row < n { 1.0 / scales.states[row] } else { 1.0 };
        let units: Vec<f64> = (0..(n + problem.integrals) * known).map(|entry| row_unit(entry / known) * columns[entry % known]).collect();
        let (mut inputs, mut jacobian) = ([spline.start(), &spline.scalars].concat(), vec![0.0; units.len()]);
        let (mut response, mut scratch) = (vec![0.0; (n + sizes.borders) * known], vec![0.0; chain_width]);
        for interval in 0..sizes.intervals {
            let (stage, gradients, width) = (self.stages.get_mut(interval), self.gradients.get_mut(interval), spline.width(interval));
            response.fill(0.0);
            for l in 0..m {
                inputs[..n].copy_from_slice(&spline.piece(interval)[(l + 1) * n..][..n]);
                problem.running_jacobian.eval_into(&inputs, &mut jacobian);
                jacobian.iter_mut().zip(&units).for_each(|(entry, unit)| *entry *= unit * width);
                for (j, rows) in stage.chunks_exact_mut(n * stage_width).enumerate() {
                    let weight = scheme.integrals[j * m + l];
                    for (row, slopes) in rows.chunks_exact_mut(stage_width).zip(jacobian.chunks_exact(known)) {
                        subtract_multiple(&mut row[l * n..][..n], weight, slopes);
                        subtract_multiple(&mut row[interior + n..], -weight, &slopes[n..]);
                    }
                }
                for (border, slopes) in jacobian[n * known..].chunks_exact(known).enumerate() {
                    subtract_multiple(&mut gradients[border * interior + l * n..][..n], -scheme.weights[l], slopes);
                    subtract_multiple(&mut response[(n + border) * known..][n..known], -scheme.weights[l], &slopes[n..]);
                }
                for (border, direction) in (problem.integrals..).zip(&constraints.directions) {
                    let along = &direction.piece(interval)[(l + 1) * n..];
                    (0..n).for_each(|a| gradients[border * interior + l * n + a] = width * scheme.weights[l] * along[a] / scales.states[a]);
                }
            }
            for (j, rows) in stage.chunks_exact_mut(n * stage_width).enumerate() {
                for (a, row) in rows.chunks_exact_mut(stage_width).enumerate() {
                    row[j * n + a] += 1.0;
                    row[interior + a] = 1.0;
                }
            }
            dense::factor(stage, stage_width, self.stage_pivots.get_mut(interval), determinant);

            // How the interval's end and the borders respond to yᵢ and p.
            for (j, rows) in stage.chunks_exact(n * stage_width).enumerate() {
                for (a, row) in rows.chunks_exact(stage_width).enumerate() {
                    subtract_multiple(&mut response[a * known..][..known], -scheme.at_end[j + 1], &row[interior..]);
                    for (border, response) in response[n * known..].chunks_exact_mut(known).enumerate() {
                        subtract_multiple(response, -gradients[border * interior + j * n + a], &row[interior..]);
                    }
                }
            }
            let block = self.chain.get_mut(interval);
            for (index, (carried, response)) in carried.chunks_exact(last).zip(response.chunks_exact_mut(known)).enumerate() {
                let kept = &mut block[if index < n { index } else { n + index } * chain_width..][..chain_width];
                kept[..n].copy_from_slice(&carried[..n]);
                kept[2 * n..].copy_from_slice(&carried[n..]);
                let row = &mut block[(n + index) * chain_width..][..chain_width];
                if index < n {
                    response[index] += scheme.at_end[0];
                    self.transfers.get_mut(interval)[index * n..][..n].copy_from_slice(&response[..n]);
                    row[n + index] = 1.0;
                }
                let sign = if index < n { 1.0 } else { -1.0 };
                subtract_multiple(&mut row[if interval == 0 { 2 * n } else { 0 }..][..n], sign, response);
                subtract_multiple(&mut row[3 * n..], sign, &response[n..]);
            }
            if interval > 0 {
                dense::reduce(block, chain_width, n, self.reflectors.get_mut(interval), &mut scratch, determinant);
            }
            for (carried, row) in carried.chunks_exact_mut(last).zip(block[n * chain_width..].chunks_exact(chain_width)) {
                carried.copy_from_slice(&row[n..]);
            }
        }
    }

    /// The Newton step that removes a residual, shaped like `spline`.
    pub fn step(&self, problem: &Problem, scales: &Scales, spline: &Spline, residual: &Residual) -> Spline {
        let (sizes, at_end) = (self.sizes, &spline.scheme().at_end);
        let (n, interior, stage_width, chain_width) = (sizes.dim, sizes.interior(), sizes.stage_width(), sizes.chain_width());
        let mut step = spline.zero();
        let mut right = vec![0.0; sizes.chain_rows()];
        for interval in 0..sizes.intervals {
            let (own, residual) = (&mut step.values[interval * (interior + n)..], &residual.collocation[interval * (interior + n)..]);
            let (node, inner) = own[..n + interior].split_at_mut(n);
            subtract_multiple(inner, 1.0, residual);
            dense::solve(self.stages.get(interval), stage_width, self.stage_pivots.get(interval), inner);
            right.copy_within(n..2 * n, 0);
            for a in 0..n {
                right[n + a] = (0..sizes.degree).map(|j| at_end[j + 1] * inner[j * n + a]).sum::<f64>() - residual[interior + a];
            }
            for (right, gradient) in right[2 * n..].iter_mut().zip(self.gradients.get(interval).chunks_exact(interior)) {
                *right -= dot(gradient, inner);
            }
            if interval > 0 {
                dense::reduce_right(self.chain.get(interval), chain_width, n, self.reflectors.get(interval), &mut right);
                node.copy_from_slice(&right[..n]);
            }
        }
        let own = right[n..2 * n].iter().copied().chain(residual.conditions.iter().map(|value| -value));
        let borders = |row: usize| dot(&self.border_shares[row * sizes.borders..][..sizes.borders], &right[2 * n..]);
        let mut ends: Vec<f64> = own.enumerate().map(|(row, value)| (value + borders(row)) * self.row_scales[row]).collect();
        dense::solve(&self.last, sizes.last(), &self.last_pivots, &mut ends);

        // yᵢ, yᵢ₊₁, y₀, p
        let mut known = [&ends[..n], &ends].concat();
        step.values[sizes.intervals * (interior + n)..].copy_from_slice(&ends[..n]);
        for interval in (0..sizes.intervals).rev() {
            let (node, inner) = step.values[interval * (interior + n)..][..n + interior].split_at_mut(n);
            known.copy_within(..n, n);
            for (a, row) in self.chain.get(interval).chunks_exact(chain_width).enumerate().take(n).rev() {
                known[a] = if interval == 0 { known[2 * n + a] } else { (node[a] - dot(&row[a + 1..], &known[a + 1..])) / row[a] };
            }
            node.copy_from_slice(&known[..n]);
            for (value, row) in inner.iter_mut().zip(self.stages.get(interval).chunks_exact(stage_width)) {
                *value += dot(&row[interior..interior + n], node) + dot(&row[interior + n..], &known[3 * n..]);
            }
        }
        step.values.iter_mut().zip(scales.states.iter().cycle()).for_each(|(value, scale)| *value *= scale);
        problem.free.iter().zip(&ends[2 * n..]).for_each(|(&scalar, value)| step.scalars[scalar] = value * scales.scalars[scalar]);
        step
    }
}
