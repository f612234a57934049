//! The coefficients of Radau IIA with any odd number s of stages, whose order is 2s − 1.

use std::sync::LazyLock;

use nalgebra::DMatrix;

use crate::flow::polynomial::interpolant;
use crate::numerics::root::root_between;
use crate::numerics::search::SCAN_POINTS;
use crate::numerics::spectrum::{Complex64, eigenvalues, eigenvector};
use crate::support::error::{Error, Result};
use crate::support::simd::{Octet, Quad};

/// The stages that serve down to each tolerance. Fewer take more steps, and with more a long step is too hard to guess.
const STAGES: [(f64, usize); 3] = [(1e-3, 3), (1e-6, 5), (0.0, 7)];

/// Columns for [`Octet::mixing`], one for each stage or mode. Those beyond the last are zero.
type Columns = [Octet; Octet::LANES];

/// Places in a step, with the columns for the change and the slope of its polynomial at each.
pub struct Places {
    pub times: Octet,
    pub values: Columns,
    pub slopes: Columns,
}

pub struct Tableau {
    pub stages: usize,
    pub nodes: Places,
    /// A place between the nodes, and the start.
    pub probes: Places,
    /// The eigenvalues of the slopes at the nodes, for which the equations of the stages fall apart. The first is real, and each
    /// other stands for a pair.
    pub rates: Octet,
    /// From the stages to those modes, and back.
    pub into: Columns,
    pub back: Columns,
    /// From the stages to the coefficients of θ, θ² and so on, and back.
    coefficients: Columns,
    powers: Columns,
}

fn columns(entry: impl Fn(usize, usize) -> Option<f64>) -> Columns {
    std::array::from_fn(|column| Octet::from_fn(|lane| entry(lane, column).unwrap_or(0.0)))
}

/// The part of one of four complex numbers that a lane holds.
fn part(values: &[Complex64], lane: usize) -> Option<f64> {
    values.get(lane % Quad::LANES).map(|own| if lane < Quad::LANES { own.re } else { own.im })
}

impl Tableau {
    fn new(stages: usize) -> Result<Self> {
        let legendre = |x: f64| {
            let next = |[lower, last]: [f64; 2], k: usize| {
                [last, ((2 * k + 1) as f64 * x * last - k as f64 * lower) / (k + 1) as f64]
            };
            let [lower, last] = (1..stages).fold([1.0, x], next);
            last - lower
        };
        let (at, place) = (|c: f64| legendre(2.0 * c - 1.0), |k: usize| k as f64 / SCAN_POINTS as f64);
        let inner = (0..SCAN_POINTS - 1).filter(|&k| at(place(k)) * at(place(k + 1)) < 0.0);
        let nodes: Vec<f64> = inner.map(|k| root_between(at, place(k), place(k + 1), 0.0)).chain([1.0]).collect();
        let others =
            |j: usize| std::iter::once(0.0).chain(nodes.iter().copied()).filter(|&c| c != nodes[j]).collect::<Vec<_>>();
        let value = |j: usize, x: f64| others(j).iter().map(|c| (x - c) / (nodes[j] - c)).product::<f64>();
        let slope = |j: usize, x: f64| {
            let factor = |left_out: f64, c: f64| if c == left_out { 1.0 } else { x - c } / (nodes[j] - c);
            others(j)
                .iter()
                .map(|&left_out| others(j).iter().map(|&c| factor(left_out, c)).product::<f64>())
                .sum::<f64>()
        };
        let matrix = DMatrix::from_fn(stages, stages, |i, j| slope(j, nodes[i]));
        let mut rates = eigenvalues(&matrix)?;
        rates.sort_by(|a, b| a.im.abs().total_cmp(&b.im.abs()));
        let vectors = DMatrix::from_columns(
            &rates.iter().map(|&rate| eigenvector(&matrix, rate, 0)).collect::<Result<Vec<_>>>()?,
        );
        let inverse = vectors
            .clone()
            .try_inverse()
            .ok_or_else(|| Error::convergence("the stages of Radau's method do not part"))?;
        // The real mode's vector may come with any phase.
        let modes: Vec<usize> = (0..stages).filter(|&k| k == 0 || rates[k].im > 0.0).collect();
        let (phase, is_stage) = (vectors[(stages - 1, 0)], |j: usize| j < stages);
        let of_modes = |real: Complex64, pair: &dyn Fn(usize) -> Complex64| -> Vec<Complex64> {
            modes.iter().map(|&k| if k == 0 { real.re.into() } else { pair(k) }).collect()
        };
        let into = |j: usize| of_modes(inverse[(0, j)] * phase, &|k| inverse[(k, j)]);
        let back = |j: usize| of_modes(vectors[(j, 0)] / phase, &|k| 2.0 * vectors[(j, k)].conj());
        let places = |times: &[f64]| Places {
            times: Octet::from_fn(|lane| times.get(lane).copied().unwrap_or(0.0)),
            values: columns(|lane, j| Some(value(Some(j).filter(|&j| is_stage(j))?, *times.get(lane)?))),
            slopes: columns(|lane, j| Some(slope(Some(j).filter(|&j| is_stage(j))?, *times.get(lane)?))),
        };
        let basis = |j: usize| {
            interpolant(&[&[0.0], &nodes[..]].concat(), &Vec::from_iter((0..=stages).map(|k| f64::from(k == j + 1))))
        };
        let mut shifts = of_modes(rates[0], &|k| rates[k]);
        shifts.resize(Quad::LANES, shifts[0]);
        Ok(Self {
            stages,
            nodes: places(&nodes),
            probes: places(&[0.5 * (nodes[stages / 2 - 1] + nodes[stages / 2]), 0.0]),
            rates: Octet::from_fn(|lane| part(&shifts, lane).unwrap_or(0.0)),
            into: columns(|lane, j| part(&is_stage(j).then(|| into(j))?, lane)),
            back: columns(|j, lane| part(&is_stage(j).then(|| back(j))?, lane)),
            coefficients: columns(|power, j| is_stage(j).then(|| basis(j))?.get(power + 1).copied()),
            powers: columns(|j, power| Some(nodes.get(j)?.powi(power as i32 + 1))),
        })
    }

    pub fn of(tol: f64) -> Result<&'static Self> {
        static ALL: [LazyLock<Result<Tableau>>; 3] = [
            LazyLock::new(|| Tableau::new(STAGES[0].1)),
            LazyLock::new(|| Tableau::new(STAGES[1].1)),
            LazyLock::new(|| Tableau::new(STAGES[2].1)),
        ];
        ALL[STAGES.iter().position(|own| tol >= own.0).unwrap_or(0)].as_ref().map_err(Error::clone)
    }

    /// The coefficients of θ, θ² and so on in a state's polynomial, from its changes at the stages.
    #[inline(always)]
    pub fn polynomial(&self, changes: Octet) -> Octet {
        // Alone, that product would cost four digits.
        let rough = changes.mixing(&self.coefficients);
        rough + (changes - rough.mixing(&self.powers)).mixing(&self.coefficients)
    }

    /// From such coefficients to the changes at the stages of the next step, which is so many times as long.
    #[inline(always)]
    pub fn extrapolation(&self, ratio: f64) -> Columns {
        let (one, mut columns) = (Octet::splat(1.0), Columns::default());
        let (place, mut power) = (one + self.nodes.times * ratio, one);
        for column in &mut columns {
            power = power * place;
            *column = power - one;
        }
        columns
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn three_stages_have_their_closed_form_nodes_and_rate() {
        let tableau = Tableau::new(3).unwrap();
        let (nodes, root) = (tableau.nodes.times, 6f64.sqrt());
        assert!((nodes.lane(0) - (4.0 - root) / 10.0).abs() + (nodes.lane(1) - (4.0 + root) / 10.0).abs() < 1e-15);
        assert!((tableau.rates.lane(0) - (3.0 + 9f64.cbrt() - 3f64.cbrt())).abs() < 1e-13);
    }
}
