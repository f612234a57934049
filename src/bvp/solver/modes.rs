//! The local modes of the linearized equations, which a mesh must carry even where the solution itself is flat.
//! Multipliers and branch points depend on them.

use nalgebra::DMatrix;

use crate::bvp::{Solver, Spline};
use crate::numerics::matrix::equilibrated_solve;
use crate::numerics::search::{NEARLY_LINEAR, TOL_SHARE};
use crate::numerics::spectrum::{Complex64, block_eigenvalues, unsorted_eigenvalues};
use crate::numerics::vector::max_abs;

/// Beyond this many intervals, fast modes that the solution does not excite are left unresolved.
const MOST_FOR_LINEARIZATION: f64 = 400.0;
/// A mode that changes by e to this over the whole interval ties its two ends together only within rounding.
const DECAYED: f64 = 20.0;
/// A mode whose rate varies along an interval is carried as badly as one that is this much faster. At 1, the lowest
/// level of a harmonic well is off by thirty times the tolerance.
const VARYING_RATE: f64 = 1.4;

/// Which modes a mesh resolves.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Modes {
    /// Those that pairs of states make, which is cheap to tell.
    Estimated,
    /// The oscillations that can resonate between the two ends. That is enough to notice a branch point of a solution that has a shape.
    Resonant,
    /// All, as locating a branch point needs.
    All,
}

/// The frequencies among these eigenvalues. Where modes decay strongly towards both ends, each end takes up its own,
/// and those cannot resonate.
fn resonant_frequencies(values: &[Complex64]) -> impl Iterator<Item = f64> {
    let is_split = [1.0, -1.0].iter().all(|sign| values.iter().any(|value| sign * value.re > DECAYED));
    values.iter().filter(move |value| value.im > 0.0 && (!is_split || value.re.abs() < DECAYED)).map(|value| value.im)
}

impl Solver {
    /// Whether two Jacobians agree in each entry, but for those that change a state by little over the whole interval.
    fn is_alike(&self, a: &[f64], b: &[f64], known: usize) -> bool {
        let scales = &self.scales.states;
        (0..scales.len()).flat_map(|row| (0..scales.len()).map(move |column| (row, column))).all(|(row, column)| {
            let [a, b] = [a, b].map(|entries| entries[row * known + column] * scales[column] / scales[row]);
            (a - b).abs() <= NEARLY_LINEAR * a.abs().max(NEARLY_LINEAR)
        })
    }

    /// Calls `measure` with the Jacobian of the rates in the middle of each of these intervals, and the length of its rows.
    fn at_middles(
        &self,
        spline: &Spline,
        intervals: impl Iterator<Item = usize>,
        measure: impl Fn(&[f64], usize) -> f64,
    ) -> Vec<f64> {
        let (n, known) = (spline.dim, spline.dim + self.problem.free.len());
        let (mut inputs, mut jacobian) = ([spline.start(), &spline.scalars, &[0.0]].concat(), vec![0.0; n * known]);
        let mut last: Option<(Vec<f64>, f64)> = None;
        let at_middle = |interval: usize| {
            inputs[..n].copy_from_slice(&spline.piece(interval)[spline.degree.div_ceil(2) * n..][..n]);
            inputs[n + spline.scalars.len()] = spline.mesh[interval] + 0.5 * spline.width(interval);
            self.problem.running_jacobian.eval_into(&inputs, &mut jacobian);
            if self.mesh.modes == Modes::Estimated {
                return measure(&jacobian, known);
            }
            // Eigenvalues are costly, and change little where the Jacobian does.
            if !last.as_ref().is_some_and(|last| self.is_alike(&last.0, &jacobian, known)) {
                last = Some((jacobian.clone(), measure(&jacobian, known)));
            }
            last.as_ref().map_or(0.0, |last| last.1)
        };
        intervals.map(at_middle).collect()
    }

    /// The size of a scaled defect with its fast modes damped, or infinity on an interval that has none. Such a mode
    /// makes a defect that is larger than its error by its rate times the interval's width.
    pub(super) fn damped_defect(&self, spline: &Spline, interval: usize, defect: &[f64]) -> f64 {
        let (n, scales) = (spline.dim, &self.scales.states);
        let time = spline.width(interval) / (spline.degree * spline.degree) as f64;
        let damped = |jacobian: &[f64], known: usize| {
            let slope = |a: usize, b: usize| time * jacobian[a * known + b] * scales[b] / scales[a];
            if (0..n * n).all(|entry| slope(entry / n, entry % n).abs() < 1.0) {
                return f64::INFINITY;
            }
            let matrix = DMatrix::from_fn(n, n, |a, b| f64::from(a == b) - slope(a, b));
            equilibrated_solve(matrix, defect).map_or(f64::INFINITY, |damped| max_abs(&damped))
        };
        self.at_middles(spline, std::iter::once(interval), damped)[0]
    }

    /// The largest rate of any mode.
    pub(in crate::bvp) fn fastest_rate(&self, spline: &Spline) -> f64 {
        max_abs(&self.at_middles(spline, 0..spline.intervals(), |rows, known| spectral_radius(rows, spline.dim, known)))
    }

    /// The transfers with the modes damped that decay far too fast for their intervals, or none if there are no such modes.
    /// Collocation carries those on as if they hardly decayed.
    pub fn damped_transfers(&self, spline: &Spline, transfers: &[f64]) -> Option<Vec<f64>> {
        let (n, scales) = (spline.dim, &self.scales.states);
        let mut damped = None;
        // The mesh has tried to resolve them, so a smaller one has none.
        for interval in (0..spline.intervals()).filter(|_| spline.intervals() as f64 >= 0.5 * MOST_FOR_LINEARIZATION) {
            let middle = &spline.piece(interval)[spline.degree.div_ceil(2) * n..][..n];
            let (width, known) = (spline.width(interval), n + self.problem.free.len());
            let inputs = [middle, &spline.scalars, &[spline.mesh[interval] + 0.5 * width]].concat();
            let jacobian = self.problem.running_jacobian.eval(&inputs);
            let change =
                DMatrix::from_fn(n, n, |a, b| width * jacobian[a * known + b] * scales[b] / scales[a] / DECAYED);
            let one = DMatrix::identity(n, n);
            if change.trace() < -NEARLY_LINEAR
                && let Some(slow) = (&one - change).try_inverse()
            {
                let own = &mut damped.get_or_insert_with(|| transfers.to_vec())[interval * n * n..][..n * n];
                let filtered = (&one - (&one - slow).pow(4)) * DMatrix::from_row_slice(n, n, own);
                own.copy_from_slice(filtered.transpose().as_slice());
            }
        }
        damped
    }

    /// The angle through which the resonant modes turn from end to end. Branch points lie about π apart in it.
    pub fn resonant_phase(&self, spline: &Spline) -> f64 {
        let sum = |jacobian: &[f64], known| resonant_frequencies(&eigenvalues(jacobian, spline.dim, known)).sum();
        let frequencies = self.at_middles(spline, 0..spline.intervals(), sum);
        frequencies.iter().enumerate().map(|(interval, sum)| spline.width(interval) * sum).sum()
    }

    /// Into how many pieces each interval must go for perturbations to be carried accurately.
    pub(super) fn linearization_demand(&self, spline: &Spline) -> Vec<f64> {
        let (n, m) = (spline.dim, spline.degree as f64);
        // Collocation turns eᶻ into its Padé approximant, whose error is this times z²ᵐ⁺¹.
        let pade = (1..=spline.degree).map(|k| (k as f64 / (m + k as f64)).powi(2)).product::<f64>() / (2.0 * m + 1.0);
        let pade = pade / (1..=spline.degree).map(|k| (k * k) as f64).product::<f64>();
        let longest = (TOL_SHARE * self.mesh.tol / pade).powf(1.0 / (2.0 * m + 1.0));
        let rate = |jacobian: &[f64], known: usize| match self.mesh.modes {
            Modes::Estimated => {
                let square =
                    |a: usize| (0..n).map(|b| (jacobian[a * known + b] * jacobian[b * known + a]).abs()).sum::<f64>();
                (0..n).map(square).fold(0.0, f64::max).sqrt()
            }
            Modes::Resonant => resonant_frequencies(&eigenvalues(jacobian, n, known)).fold(0.0, f64::max),
            Modes::All => VARYING_RATE * spectral_radius(jacobian, n, known),
        };
        let mut demands = self.at_middles(spline, 0..spline.intervals(), rate);
        demands.iter_mut().enumerate().for_each(|(interval, rate)| *rate = spline.width(interval) * *rate / longest);
        // At the centre of a radial problem the Jacobian is infinite, and no interval is short enough for it.
        for (interval, state, tau) in [(0, spline.start(), 0.0), (spline.intervals() - 1, spline.end(), 1.0)] {
            let jacobian = self.problem.running_jacobian.eval(&[state, &spline.scalars, &[tau]].concat());
            if jacobian[..n * (n + self.problem.free.len())].iter().any(|entry| entry.is_infinite()) {
                demands[interval] = 0.0;
            }
        }
        let excess = (demands.iter().sum::<f64>() / MOST_FOR_LINEARIZATION).max(1.0);
        demands.iter_mut().for_each(|demand| *demand /= excess);
        demands
    }
}

/// Of the first `n` columns of `n` rows, or none where they are undefined.
fn eigenvalues(rows: &[f64], n: usize, length: usize) -> Vec<Complex64> {
    let matrix = DMatrix::from_fn(n, n, |a, b| rows[a * length + b]);
    if n <= 2 { block_eigenvalues(&matrix) } else { unsorted_eigenvalues(&matrix).unwrap_or_default() }
}

fn spectral_radius(rows: &[f64], n: usize, length: usize) -> f64 {
    eigenvalues(rows, n, length).iter().map(|value| value.norm()).fold(0.0, f64::max)
}
