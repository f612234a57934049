//! How far a spline is from solving the collocation equations and the conditions.

use rand::{Rng, SeedableRng};

use super::group::{AtGaussPoints, Group};
use crate::bvp::{Problem, Scales, Spline};
use crate::support::simd::{Quad, vectorized};

/// The conditions ⟨direction, u − anchor⟩ = 0 that follow the problem's own: the phase, and the arclength.
pub struct Constraints<'a> {
    pub anchor: &'a Spline,
    pub directions: Vec<&'a Spline>,
}

#[derive(Clone, Default)]
pub struct Residual {
    /// For each group, the scaled misses of each state at the Gauss points, and then those at the end.
    pub collocation: Vec<Quad>,
    pub conditions: Vec<f64>,
    /// The values of the problem's integrals.
    integrals: Vec<f64>,
}

impl Residual {
    pub fn at(problem: &Problem, scales: &Scales, spline: &Spline, constraints: &Constraints) -> Self {
        let mut residual = Self {
            collocation: vec![Quad::ZERO; Group::count(spline) * (spline.degree + 1) * spline.dim],
            conditions: Vec::new(),
            integrals: vec![0.0; problem.integrals],
        };
        vectorized(
            #[inline(always)]
            || residual.collocate(problem, scales, spline),
        );
        residual.conditions = problem.boundary.eval(&residual.boundary_inputs(spline));
        if !constraints.directions.is_empty() {
            let offset = spline.minus(constraints.anchor);
            residual.conditions.extend(constraints.directions.iter().map(|direction| scales.inner(direction, &offset)));
        }
        residual
    }

    #[inline(always)]
    fn collocate(&mut self, problem: &Problem, scales: &Scales, spline: &Spline) {
        let (n, m, scheme) = (spline.dim, spline.degree, spline.scheme());
        let mut running = AtGaussPoints::new(&problem.running, spline);
        for index in 0..Group::count(spline) {
            let (group, misses) = (Group::of(spline, index), &mut self.collocation[index * (m + 1) * n..]);
            running.eval(&group);
            for (output, sum) in (n..).zip(&mut self.integrals) {
                *sum += (group.widths * Quad::weighted(&scheme.weights, running.rows.output(output))).sum();
            }
            for a in 0..n {
                let (piece, unit) = (&running.piece, group.present * (1.0 / scales.states[a]));
                let mut end = piece[(m + 1) * n + a] - piece[a];
                for (j, integral) in scheme.integrals.iter().enumerate() {
                    let moved = piece[(j + 1) * n + a] - piece[a];
                    misses[a * m + j] =
                        (moved - group.widths * Quad::weighted(integral, running.rows.output(a))) * unit;
                    end -= moved * scheme.at_end[j + 1];
                }
                misses[m * n + a] = end * unit;
            }
        }
    }

    /// A residual of the size that rounding leaves in each equation, with random signs.
    pub fn of_rounding(&self, problem: &Problem, scales: &Scales, spline: &Spline, seed: u64) -> Self {
        let (n, m, mut rng) = (spline.dim, spline.degree, rand_pcg::Pcg64Mcg::seed_from_u64(seed));
        let mut signed = |size: f64| if rng.random() { size } else { -size };
        let mut noise = Self { conditions: vec![0.0; self.conditions.len()], ..self.clone() };
        let mut inputs = [spline.start(), &spline.scalars, &[0.0]].concat();
        for (index, misses) in noise.collocation.chunks_exact_mut((m + 1) * n.max(1)).enumerate() {
            let group = Group::of(spline, index);
            for (lane, interval) in group.intervals.into_iter().enumerate() {
                inputs[..n].copy_from_slice(&spline.piece(interval)[m.div_ceil(2) * n..][..n]);
                inputs[n + spline.scalars.len()] = spline.mesh[interval] + 0.5 * spline.width(interval);
                for (a, (_, of_rate)) in problem.running.eval_with_error(&inputs).into_iter().take(n).enumerate() {
                    let size = f64::EPSILON * inputs[a].abs() + group.widths.0[lane] * of_rate.max(0.0);
                    let size = group.present.0[lane] * size / scales.states[a];
                    (a * m..(a + 1) * m).chain([m * n + a]).for_each(|row| misses[row].0[lane] = signed(size));
                }
            }
        }
        let bounds = problem.boundary.eval_with_error(&self.boundary_inputs(spline));
        noise.conditions.iter_mut().zip(bounds).for_each(|(miss, (_, bound))| *miss = signed(bound));
        noise
    }

    /// The inputs of the conditions, at the spline whose residual this is.
    pub fn boundary_inputs(&self, spline: &Spline) -> Vec<f64> {
        [spline.start(), &spline.scalars, spline.end(), &self.integrals].concat()
    }

    /// The interval with the largest miss, and that miss. NaN counts as largest.
    pub fn worst_interval(&self, spline: &Spline) -> (usize, f64) {
        let in_lanes = |(index, misses): (usize, &Quad)| {
            let group = Group::of(spline, index / ((spline.degree + 1) * spline.dim));
            group.intervals.into_iter().zip(misses.0.map(f64::abs))
        };
        self.collocation.iter().enumerate().flat_map(in_lanes).max_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or((0, 0.0))
    }

    /// The residual whose Newton step satisfies the last constraint with a unit change, and leaves the rest alone.
    pub fn of_tangent(&self) -> Self {
        let mut conditions = vec![0.0; self.conditions.len()];
        conditions[self.conditions.len() - 1] = -1.0;
        Self { collocation: vec![Quad::ZERO; self.collocation.len()], conditions, integrals: Vec::new() }
    }
}
