//! The Newton system of collocation, in scaled variables, at a cost linear in the mesh.
//!
//! Each interval's Gauss points are condensed, which leaves yᵢ₊₁ = Aᵢyᵢ + Bᵢp. Orthogonal elimination then chains these
//! into one relation between y₀, y_N and p, so growth along the orbit does no harm. Integrals ride along as border rows.

use super::dense::{self, CHUNK, Determinant, subtract_multiple};
use super::{Problem, Scales, Spline};
use crate::formula::{BLOCK, Block};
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
        (self.interior() + self.dim + self.free).next_multiple_of(CHUNK)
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

/// The inputs of a block of Gauss points, with the scalars in place.
fn block_inputs(spline: &Spline) -> Vec<Block> {
    spline.start().iter().chain(&spline.scalars).map(|&value| [value; BLOCK]).collect()
}

#[inline(always)]
fn load_gauss_points(spline: &Spline, interval: usize, inputs: &mut [Block]) {
    for (j, state) in spline.piece(interval).chunks_exact(spline.dim).skip(1).take(spline.degree).enumerate() {
        inputs.iter_mut().zip(state).for_each(|(input, &value)| input[j] = value);
    }
}

impl Residual {
    /// Also gives the values of the integrals.
    pub fn at(problem: &Problem, scales: &Scales, spline: &Spline, constraints: &Constraints) -> (Self, Vec<f64>) {
        let (n, m, scheme, outputs) = (spline.dim, spline.degree, spline.scheme(), spline.dim + problem.integrals);
        let (mut inputs, mut running) = (block_inputs(spline), vec![[0.0; BLOCK]; outputs]);
        let (mut collocation, mut integrals) =
            (vec![0.0; spline.intervals() * (m + 1) * n], vec![0.0; problem.integrals]);
        for (interval, misses) in collocation.chunks_exact_mut(((m + 1) * n).max(1)).enumerate() {
            let (piece, width) = (spline.piece(interval), spline.width(interval));
            load_gauss_points(spline, interval, &mut inputs);
            problem.running.eval_block(&inputs, &mut running);
            integrals
                .iter_mut()
                .zip(&running[n..])
                .for_each(|(sum, values)| *sum += width * dot(&scheme.weights, values));
            for (a, rates) in running[..n].iter().enumerate() {
                let (unit, mut gained, mut end) =
                    (1.0 / scales.states[a], [0.0; BLOCK], piece[(m + 1) * n + a] - piece[a]);
                for (weights, rate) in scheme.integrals.iter().zip(rates) {
                    gained = std::array::from_fn(|j| gained[j] + weights[j] * rate);
                }
                for j in 0..m {
                    let moved = piece[(j + 1) * n + a] - piece[a];
                    misses[j * n + a] = (moved - width * gained[j]) * unit;
                    end -= scheme.at_end[j + 1] * moved;
                }
                misses[m * n + a] = end * unit;
            }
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

/// The arguments of [`Factors::eliminate`], so that it is compiled for the machine's vector instructions.
struct Elimination<'a> {
    factors: &'a mut Factors,
    problem: &'a Problem,
    scales: &'a Scales,
    spline: &'a Spline,
    constraints: &'a Constraints<'a>,
    carried: &'a mut [f64],
    determinant: &'a mut Determinant,
}

impl pulp::WithSimd for Elimination<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: pulp::Simd>(self, _: S) {
        self.factors.eliminate(
            self.problem,
            self.scales,
            self.spline,
            self.constraints,
            self.carried,
            self.determinant,
        );
    }
}

impl Factors {
    /// The matrices Aᵢ that carry a scaled perturbation across each interval, by rows.
    pub fn transfers(&self) -> &[f64] {
        &self.transfers.0
    }

    pub fn factor(
        &mut self,
        problem: &Problem,
        scales: &Scales,
        spline: &Spline,
        constraints: &Constraints,
        integrals: &[f64],
    ) -> Determinant {
        let borders = problem.integrals + constraints.directions.len();
        let sizes = Sizes {
            dim: spline.dim,
            free: problem.free.len(),
            degree: spline.degree,
            intervals: spline.intervals(),
            borders,
        };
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
        let (carried_so_far, product) = (&mut carried[..], &mut determinant);
        pulp::Arch::new().dispatch(Elimination {
            factors: self,
            problem,
            scales,
            spline,
            constraints,
            carried: carried_so_far,
            determinant: product,
        });

        let unit = |column: usize| {
            if column < 2 * n { scales.states[column % n] } else { scales.scalars[problem.free[column - 2 * n]] }
        };
        let (size, jacobian) = (sizes.last(), problem.boundary_jacobian.eval(&boundary_inputs(spline, integrals)));
        self.last = carried[..n * size].to_vec();
        self.border_shares = vec![0.0; n * borders];
        for row in jacobian.chunks_exact(size + problem.integrals) {
            self.last.extend((0..size).map(|column| row[column] * unit(column)));
            self.border_shares
                .extend(row[size..].iter().chain(std::iter::repeat_n(&0.0, constraints.directions.len())));
        }
        for (index, direction) in constraints.directions.iter().enumerate() {
            self.last.extend(
                std::iter::repeat_n(0.0, 2 * n)
                    .chain(problem.free.iter().map(|&s| direction.scalars[s] / scales.scalars[s])),
            );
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
        let padding = [0.0; CHUNK];
        self.last = self
            .last
            .chunks_exact(size)
            .flat_map(|row| row.iter().chain(&padding[..size.next_multiple_of(CHUNK) - size]))
            .copied()
            .collect();
        self.last_pivots.resize(size, 0);
        dense::invert(&mut self.last, size.next_multiple_of(CHUNK), &mut self.last_pivots, &mut determinant);
        determinant
    }

    #[inline(always)]
    fn eliminate(
        &mut self,
        problem: &Problem,
        scales: &Scales,
        spline: &Spline,
        constraints: &Constraints,
        carried: &mut [f64],
        determinant: &mut Determinant,
    ) {
        let (sizes, scheme) = (self.sizes, spline.scheme());
        let (n, m, interior, known) = (sizes.dim, sizes.degree, sizes.interior(), sizes.dim + sizes.free);
        let (stage_width, chain_width, last) = (sizes.stage_width(), sizes.chain_width(), sizes.last());
        let columns: Vec<f64> =
            scales.states.iter().copied().chain(problem.free.iter().map(|&s| scales.scalars[s])).collect();
        let row_unit = |row: usize| if row < n { 1.0 / scales.states[row] } else { 1.0 };
        let units: Vec<f64> = (0..(n + problem.integrals) * known)
            .map(|entry| row_unit(entry / known) * columns[entry % known])
            .collect();
        let (mut inputs, mut jacobian) = (block_inputs(spline), vec![[0.0; BLOCK]; units.len()]);
        let (mut response, mut scratch) = (vec![0.0; (n + sizes.borders) * known], vec![0.0; chain_width]);
        // One state's row of the Jacobians at all the Gauss points, and the responses of the interior by column.
        let (mut slopes, mut by_column) = (vec![0.0; interior], vec![0.0; known * interior]);
        let weights: Vec<f64> =
            (0..m * interior).map(|entry| scheme.integrals[entry % interior / n][entry / interior]).collect();
        for interval in 0..sizes.intervals {
            let (stage, gradients, width) =
                (self.stages.get_mut(interval), self.gradients.get_mut(interval), spline.width(interval));
            load_gauss_points(spline, interval, &mut inputs);
            problem.running_jacobian.eval_block(&inputs, &mut jacobian);
            jacobian.iter_mut().zip(&units).for_each(|(entry, unit)| *entry = entry.map(|value| value * unit * width));
            response.fill(0.0);
            for (a, entries) in jacobian.chunks_exact(known).enumerate() {
                for (l, slopes) in slopes.chunks_exact_mut(n).enumerate() {
                    slopes.iter_mut().zip(entries).for_each(|(slope, entry)| *slope = entry[l]);
                }
                if let Some(border) = a.checked_sub(n) {
                    (0..interior).for_each(|k| gradients[border * interior + k] = scheme.weights[k / n] * slopes[k]);
                    (n..known).for_each(|column| response[a * known + column] = dot(&scheme.weights, &entries[column]));
                    continue;
                }
                for (j, weights) in weights.chunks_exact(interior).enumerate() {
                    let row = &mut stage[(j * n + a) * stage_width..][..stage_width];
                    row.iter_mut()
                        .zip(weights.iter().zip(&slopes))
                        .for_each(|(entry, (weight, slope))| *entry = -weight * slope);
                    row[j * n + a] += 1.0;
                    row[interior + a] = 1.0;
                }
                for (column, entry) in entries.iter().enumerate().skip(n) {
                    let mut gained = [0.0; BLOCK];
                    for (weights, slope) in scheme.integrals.iter().zip(entry) {
                        gained = std::array::from_fn(|j| gained[j] + weights[j] * slope);
                    }
                    (0..m).for_each(|j| stage[(j * n + a) * stage_width + interior + column] = gained[j]);
                }
            }
            for (gradient, direction) in
                gradients[problem.integrals * interior..].chunks_exact_mut(interior).zip(&constraints.directions)
            {
                for ((gradient, along), weight) in gradient
                    .chunks_exact_mut(n)
                    .zip(direction.piece(interval)[n..].chunks_exact(n))
                    .zip(&scheme.weights)
                {
                    (0..n).for_each(|a| gradient[a] = width * weight * along[a] / scales.states[a]);
                }
            }
            dense::invert(stage, stage_width, self.stage_pivots.get_mut(interval), determinant);

            // How the interval's end and the borders respond to yᵢ and p.
            for (column, inner) in by_column.chunks_exact_mut(interior).enumerate() {
                inner
                    .iter_mut()
                    .zip(stage.chunks_exact(stage_width))
                    .for_each(|(entry, row)| *entry = row[interior + column]);
                (0..n).for_each(|a| {
                    response[a * known + column] = (0..m).map(|j| scheme.at_end[j + 1] * inner[j * n + a]).sum()
                });
                for (border, gradient) in gradients.chunks_exact(interior).enumerate() {
                    response[(n + border) * known + column] += dot(gradient, inner);
                }
            }
            let block = self.chain.get_mut(interval);
            for (index, (carried, response)) in
                carried.chunks_exact(last).zip(response.chunks_exact_mut(known)).enumerate()
            {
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
            for (carried, row) in carried.chunks_exact_mut(last).zip(block[n * chain_width..].chunks_exact(chain_width))
            {
                carried.copy_from_slice(&row[n..]);
            }
        }
    }

    /// The Newton step that removes a residual, shaped like `spline`.
    pub fn step(&self, problem: &Problem, scales: &Scales, spline: &Spline, residual: &Residual) -> Spline {
        let (sizes, at_end) = (self.sizes, &spline.scheme().at_end);
        let (n, interior, stage_width, chain_width) =
            (sizes.dim, sizes.interior(), sizes.stage_width(), sizes.chain_width());
        let mut step = spline.zero();
        let (mut right, mut padded) = (vec![0.0; sizes.chain_rows()], vec![0.0; interior.next_multiple_of(CHUNK)]);
        for interval in 0..sizes.intervals {
            let (own, residual) =
                (&mut step.values[interval * (interior + n)..], &residual.collocation[interval * (interior + n)..]);
            let (node, inner) = own[..n + interior].split_at_mut(n);
            padded[..interior].iter_mut().zip(residual).for_each(|(entry, miss)| *entry = -miss);
            dense::solve(self.stages.get(interval), stage_width, self.stage_pivots.get(interval), &mut padded, inner);
            right.copy_within(n..2 * n, 0);
            for a in 0..n {
                right[n + a] =
                    (0..sizes.degree).map(|j| at_end[j + 1] * inner[j * n + a]).sum::<f64>() - residual[interior + a];
            }
            for (right, gradient) in right[2 * n..].iter_mut().zip(self.gradients.get(interval).chunks_exact(interior))
            {
                *right -= dot(gradient, inner);
            }
            if interval > 0 {
                dense::reduce_right(
                    self.chain.get(interval),
                    chain_width,
                    n,
                    self.reflectors.get(interval),
                    &mut right,
                );
                node.copy_from_slice(&right[..n]);
            }
        }
        let own = right[n..2 * n].iter().copied().chain(residual.conditions.iter().map(|value| -value));
        let borders = |row: usize| dot(&self.border_shares[row * sizes.borders..][..sizes.borders], &right[2 * n..]);
        let mut last_right: Vec<f64> =
            own.enumerate().map(|(row, value)| (value + borders(row)) * self.row_scales[row]).collect();
        let mut ends = vec![0.0; sizes.last()];
        last_right.resize(sizes.last().next_multiple_of(CHUNK), 0.0);
        dense::solve(&self.last, last_right.len(), &self.last_pivots, &mut last_right, &mut ends);

        // yᵢ, yᵢ₊₁, y₀, p
        let mut known = [&ends[..n], &ends].concat();
        step.values[sizes.intervals * (interior + n)..].copy_from_slice(&ends[..n]);
        for interval in (0..sizes.intervals).rev() {
            let (node, inner) = step.values[interval * (interior + n)..][..n + interior].split_at_mut(n);
            known.copy_within(..n, n);
            for (a, row) in self.chain.get(interval).chunks_exact(chain_width).enumerate().take(n).rev() {
                known[a] = if interval == 0 {
                    known[2 * n + a]
                } else {
                    (node[a] - dot(&row[a + 1..], &known[a + 1..])) / row[a]
                };
            }
            node.copy_from_slice(&known[..n]);
            for (column, factor) in node.iter().chain(&known[3 * n..]).enumerate() {
                inner
                    .iter_mut()
                    .zip(self.stages.get(interval).chunks_exact(stage_width))
                    .for_each(|(value, row)| *value += row[interior + column] * factor);
            }
        }
        step.values.iter_mut().zip(scales.states.iter().cycle()).for_each(|(value, scale)| *value *= scale);
        problem
            .free
            .iter()
            .zip(&ends[2 * n..])
            .for_each(|(&scalar, value)| step.scalars[scalar] = value * scales.scalars[scalar]);
        step
    }
}
