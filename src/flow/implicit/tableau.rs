//! The coefficients of Radau IIA with any odd number s of stages, whose order is 2s − 1.

use std::sync::LazyLock;

use nalgebra::DMatrix;

use crate::flow::polynomial::interpolant;
use crate::numerics::root::root_between;
use crate::numerics::search::SCAN_POINTS;
use crate::numerics::spectrum::{Complex64, eigenvalues, eigenvector};
use crate::support::error::{Error, Result};

/// The stages that serve down to each tolerance. Fewer take more steps, and more only make each dearer.
const STAGES: [(f64, usize); 3] = [(1e-3, 3), (1e-6, 5), (0.0, 7)];

/// One of the systems into which the equations of the stages fall apart.
pub struct Mode {
    /// The eigenvalue of [`Tableau::slopes`]. The first is real, and each other stands for a pair.
    pub rate: Complex64,
    /// From the stages to it, and back.
    pub into: Vec<Complex64>,
    pub back: Vec<Complex64>,
}

/// Each row weighs the changes of the state at the stages.
pub struct Tableau {
    pub nodes: Vec<f64>,
    /// For the slope of the polynomial at each node.
    pub slopes: Vec<Vec<f64>>,
    pub modes: Vec<Mode>,
    /// A place between the nodes, with the rows for the value and the slope there.
    pub probe: (f64, Vec<f64>, Vec<f64>),
    /// For the slope at the start.
    pub first_slope: Vec<f64>,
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
        let row = |of: &dyn Fn(usize, f64) -> f64, x: f64| (0..stages).map(|j| of(j, x)).collect::<Vec<_>>();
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
        let mode = |k: usize| {
            // The real mode's vector may come with any phase.
            let phase = if k == 0 { vectors[(stages - 1, 0)] } else { 1.0.into() };
            let back = vectors.column(k).iter().map(|entry| entry / phase * if k == 0 { 1.0 } else { 2.0 }).collect();
            Mode { rate: rates[k], into: inverse.row(k).iter().map(|entry| entry * phase).collect(), back }
        };
        let middle = 0.5 * (nodes[stages / 2 - 1] + nodes[stages / 2]);
        Ok(Self {
            slopes: nodes.iter().map(|&node| row(&slope, node)).collect(),
            modes: (0..stages).filter(|&k| k == 0 || rates[k].im > 0.0).map(mode).collect(),
            probe: (middle, row(&value, middle), row(&slope, middle)),
            first_slope: row(&slope, 0.0),
            nodes,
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

    /// The coefficients of a state's polynomial, from its start and its changes at the stages.
    pub fn polynomial(&self, start: f64, changes: impl Iterator<Item = f64>) -> Vec<f64> {
        let (places, data): (Vec<f64>, Vec<f64>) =
            std::iter::once((0.0, 0.0)).chain(self.nodes.iter().copied().zip(changes)).unzip();
        let mut coefficients = interpolant(&places, &data);
        coefficients[0] = start;
        coefficients
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn three_stages_have_their_closed_form_nodes_and_rate() {
        let tableau = Tableau::new(3).unwrap();
        assert!(
            (tableau.nodes[0] - (4.0 - 6f64.sqrt()) / 10.0).abs()
                + (tableau.nodes[1] - (4.0 + 6f64.sqrt()) / 10.0).abs()
                < 1e-15
        );
        assert!((tableau.modes[0].rate - (3.0 + 9f64.cbrt() - 3f64.cbrt())).norm() < 1e-13 && tableau.modes.len() == 2);
    }
}
