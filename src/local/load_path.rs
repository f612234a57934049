//! Load paths: from one equilibrium to the next, as a structure goes when a load snaps it and is then taken off.
//!
//! The states at which the force is a multiple of one fixed load form a curve, also called a Newton trajectory. Unless
//! the load is special, the equilibria along it differ in index by one, so from a well it leads to a saddle, or nowhere.

use nalgebra::{DMatrix, DVector};

use super::root::newton;
use crate::model::Statics;
use crate::numerics::search::{GUIDE_ACCURACY, MOST_PATH_STEPS, NEARLY_LINEAR};
use crate::numerics::spectrum::generic_vector;
use crate::numerics::vector::lerp;
use crate::support::error::Result;
use crate::support::monitor::par_map;

/// The first step, and the distance at which a path is given up, in the sizes of the unknowns.
const REACH: [f64; 2] = [1e-4, 1e3];
/// A step covers at most this part of the way so far, so that it skips no feature of about that size.
const GROWTH: f64 = 0.3;
/// Loads along this many of the softest modes, and this many others in each round.
const LOADS: [usize; 2] = [8, 24];
/// Each load has this much of an arbitrary one, since a symmetric path runs through forks to a hilltop.
const IMPERFECTION: f64 = 0.03;

/// An equilibrium that is to be loaded. Displacements are in the sizes of the unknowns.
pub struct Loading<'a> {
    statics: &'a Statics,
    root: &'a [f64],
    sizes: &'a [f64],
    /// Takes a force to the displacement that it causes at the root.
    compliance: DMatrix<f64>,
    /// Each mode with its stiffness, the softest first.
    modes: Vec<(f64, DVector<f64>)>,
}

impl<'a> Loading<'a> {
    /// `None` if the equilibrium is degenerate.
    pub fn new(statics: &'a Statics, root: &'a [f64], sizes: &'a [f64]) -> Option<Self> {
        let (jacobian, n) = (statics.jacobian_at(root), root.len());
        let stiffness = DMatrix::from_fn(n, n, |i, j| -sizes[i] * jacobian[(i, j)] * sizes[j]);
        let inverse = stiffness.clone().lu().try_inverse().filter(|inverse| inverse.iter().all(|x| x.is_finite()))?;
        let eigen =
            ((&stiffness + stiffness.transpose()) / stiffness.amax()).try_symmetric_eigen(f64::EPSILON, 100 * n)?;
        let mut modes: Vec<_> =
            (0..n).map(|k| (eigen.eigenvalues[k], eigen.eigenvectors.column(k).into_owned())).collect();
        modes.sort_by(|a, b| a.0.total_cmp(&b.0));
        let compliance = DMatrix::from_fn(n, n, |i, j| -inverse[(i, j)] * sizes[j]);
        Some(Self { statics, root, sizes, compliance, modes })
    }

    pub fn is_stiff_all_round(&self) -> bool {
        self.modes[0].0 > 0.0
    }

    /// The directions in which paths set out: in round 0 along the softest modes, and if `is_thorough` also under a
    /// force on each coordinate. Later rounds mix the modes.
    pub fn directions(&self, round: usize, is_thorough: bool) -> Vec<DVector<f64>> {
        let n = self.root.len();
        // From even in the displacement to even in the force, which favours the soft modes.
        let mixed = |seed: usize| {
            let (parts, power) = (generic_vector(n, seed), -0.5 * (seed % 3) as f64);
            let term = |(mode, part): (&(f64, DVector<f64>), &f64)| {
                &mode.1 * (part * (mode.0.abs() + f64::EPSILON).powf(power))
            };
            self.modes.iter().zip(&parts).map(term).sum::<DVector<f64>>().normalize()
        };
        let mut axes: Vec<DVector<f64>> = match round {
            0 => self.modes.iter().take(if is_thorough { LOADS[0] } else { 3 }).map(|mode| mode.1.clone()).collect(),
            _ => (0..LOADS[1].min(n * n) / 2).map(|k| mixed(round * LOADS[1] + k)).collect(),
        };
        if round == 0 && is_thorough && n > 1 {
            axes.extend(self.compliance.column_iter().map(|column| column.normalize()));
        }
        let both_ways = |(k, axis): (usize, &DVector<f64>)| {
            [1.0, -1.0].map(|sign| (axis * sign + mixed(3 * k + 2) * IMPERFECTION).normalize())
        };
        axes.iter().enumerate().flat_map(both_ways).collect()
    }

    /// The equilibrium to which each path leads, if it does.
    pub fn ends(&self, directions: &[DVector<f64>]) -> Result<Vec<Vec<f64>>> {
        Ok(par_map(directions, |direction| Ok(self.follow(direction)))?.into_iter().flatten().collect())
    }

    fn point(&self, place: &DVector<f64>) -> Vec<f64> {
        (0..self.root.len()).map(|i| self.root[i] + self.sizes[i] * place[i]).collect()
    }

    /// By pseudo-arclength. A place is the displacement, followed by the load.
    fn follow(&self, direction: &DVector<f64>) -> Option<Vec<f64>> {
        let n = self.root.len();
        let (mut place, mut tangent) = (DVector::zeros(n + 1), direction.clone().push(1.0));
        let (mut step, mut length) = (REACH[0], 0.0);
        for _ in 0..MOST_PATH_STEPS {
            let Some((next, turned, miss)) = self.advance(direction, &place, &tangent, step) else {
                step *= 0.25;
                if step < GUIDE_ACCURACY * REACH[0] { return None } else { continue }
            };
            if place[n] > 0.0 && next[n] <= 0.0 {
                return newton(
                    self.statics,
                    &lerp(&self.point(&place), &self.point(&next), place[n] / (place[n] - next[n])),
                    |_, _| Some(1.0),
                );
            }
            (place, tangent, length) = (next, turned, length + step);
            step = (step * (0.5 * NEARLY_LINEAR / miss).min(2.0)).min(REACH[0] + GROWTH * length);
            if place.rows(0, n).amax() > REACH[1] {
                return None;
            }
        }
        None
    }

    /// The next place, its tangent, and how far it lies from the old tangent in parts of the step.
    fn advance(
        &self,
        direction: &DVector<f64>,
        place: &DVector<f64>,
        tangent: &DVector<f64>,
        step: f64,
    ) -> Option<(DVector<f64>, DVector<f64>, f64)> {
        let n = self.root.len();
        let guess = place + tangent * step;
        let slopes = &self.compliance * self.statics.jacobian_at(&self.point(&guess));
        let bordered = DMatrix::from_fn(n + 1, n + 1, |i, j| match (i < n, j < n) {
            (true, true) => slopes[(i, j)] * self.sizes[j],
            (true, false) => -direction[i],
            (false, true) => tangent[j],
            (false, false) => 0.0,
        });
        let (factors, mut next) = (bordered.lu(), guess.clone());
        for _ in 0..6 {
            let force = DVector::from_vec(self.statics.tape.eval(&self.point(&next)));
            let change = factors.solve(&(direction * next[n] - &self.compliance * force).push(0.0))?;
            next += &change;
            let miss = Some((&next - &guess).rows(0, n).norm() / step).filter(|&miss| miss <= NEARLY_LINEAR)?;
            // The load may not run far from its tangent either, or a fold could be skipped where the path is straight.
            let load_miss = (next[n] - guess[n]).abs() / (place[n].abs() + tangent[n].abs() * step);
            if change.rows(0, n).norm() < GUIDE_ACCURACY * step {
                let turned = factors.solve(&DVector::zeros(n).push(1.0))?;
                let speed = turned.rows(0, n).norm();
                return (load_miss <= NEARLY_LINEAR).then(|| (next, turned / speed, miss.max(load_miss)));
            }
        }
        None
    }
}
