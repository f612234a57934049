//! Lowers the action of a path of straight pieces between fixed ends, by the method of Levenberg and Marquardt.
//!
//! A little noise is added to every state, so that any path has a finite action, and no guess needs to obey the model.

use nalgebra::{DMatrix, DVector};

use super::equations::Equations;
use crate::numerics::rounding::{NEGLIGIBLE_PART, SLIGHT_PART};
use crate::numerics::search::{FAR_AWAY, MOST_ITERATIONS};
use crate::numerics::vector::{along, lerp};
use crate::support::error::Result;
use crate::support::monitor::checkpoint;

/// The first damping, and the factors by which it falls after a step that gains and grows after one that does not.
const DAMPING: (f64, f64, f64) = (0.1, 0.3, 5.0);

#[derive(Clone)]
pub struct Path {
    /// Offsets at even times.
    pub nodes: Vec<Vec<f64>>,
    /// One for each piece.
    pub costates: Vec<Vec<f64>>,
    pub duration: f64,
    pub action: f64,
}

/// The gradient by each node, and the blocks of the Hessian on the diagonal and below it, without the curvature of the field and with it.
struct Quadratic {
    gradient: Vec<DVector<f64>>,
    diagonal: Vec<DMatrix<f64>>,
    below: Vec<DMatrix<f64>>,
    curvatures: Vec<DMatrix<f64>>,
}

impl Quadratic {
    /// The step of each inner node, if the Hessian is positive with so much of the curvature.
    fn step(&self, damping: &DVector<f64>, curved: f64) -> Option<Vec<DVector<f64>>> {
        let (last, mut kept) = (self.gradient.len() - 1, Vec::<(DMatrix<f64>, DVector<f64>)>::new());
        let below = |k: usize| &self.below[k] + &self.curvatures[k] * curved;
        for k in 1..last {
            let mut block = &self.diagonal[k]
                + (&self.curvatures[k - 1] + &self.curvatures[k]) * curved
                + DMatrix::from_diagonal(damping);
            let mut right = -&self.gradient[k];
            if let Some((coupling, own)) = kept.last() {
                let below = below(k - 1);
                (block, right) = (block - &below * coupling, right - below * own);
            }
            let factors = block.cholesky()?;
            kept.push((factors.solve(&below(k).transpose()), factors.solve(&right)));
        }
        let mut steps = vec![DVector::zeros(damping.len()); last + 1];
        for k in (1..last).rev() {
            steps[k] = &kept[k - 1].1 - &kept[k - 1].0 * &steps[k + 1];
        }
        Some(steps)
    }
}

impl Path {
    fn span(&self) -> f64 {
        self.duration / (self.nodes.len() - 1) as f64
    }

    pub fn middles(&self) -> impl Iterator<Item = Vec<f64>> {
        self.nodes.windows(2).map(|ends| lerp(&ends[0], &ends[1], 0.5))
    }

    /// Sets the action and the costates, and gives the inverse covariance of each piece.
    fn priced(&mut self, equations: &Equations, added: &DVector<f64>) -> Option<Vec<DMatrix<f64>>> {
        let (n, span, mut action, mut costates, mut inverses) = (added.len(), self.span(), 0.0, Vec::new(), Vec::new());
        for (middle, ends) in self.middles().zip(self.nodes.windows(2)) {
            let parts = equations.parts.eval(&middle);
            let noise = DMatrix::from_column_slice(n, parts.len() / n - 1, &parts[n..]);
            let miss = DVector::from_fn(n, |i, _| (ends[1][i] - ends[0][i]) / span - parts[i]);
            let inverse = (&noise * noise.transpose() + DMatrix::from_diagonal(added)).cholesky()?.inverse();
            let costate = &inverse * &miss;
            action += 0.5 * span * costate.dot(&miss);
            costates.push(costate.data.into());
            inverses.push(inverse);
        }
        (self.action, self.costates) = (action, costates);
        action.is_finite().then_some(inverses)
    }

    fn quadratic(&self, equations: &Equations, inverses: &[DMatrix<f64>]) -> Quadratic {
        let (n, span, count) = (self.nodes[0].len(), self.span(), self.nodes.len());
        let (gradient, diagonal) = (vec![DVector::zeros(n); count], vec![DMatrix::zeros(n, n); count]);
        let mut own = Quadratic { gradient, diagonal, below: Vec::new(), curvatures: Vec::new() };
        for (k, middle) in self.middles().enumerate() {
            let (values, costate) = (
                equations.slopes.eval(&[&middle[..], &self.costates[k]].concat()),
                DVector::from_column_slice(&self.costates[k]),
            );
            let pull = DVector::from_column_slice(&values[n..2 * n]) * (0.5 * span);
            let [slope, curvature] =
                [0, 1].map(|half| DMatrix::from_row_slice(n, n, &values[2 * n + half * n * n..][..n * n]));
            let [first, second] = [-1.0, 1.0].map(|sign| DMatrix::identity(n, n) * (sign / span) - &slope * 0.5);
            let weighted = &inverses[k] * &first * span;
            own.gradient[k] += &pull - &costate;
            own.gradient[k + 1] += pull + costate;
            own.diagonal[k] += first.tr_mul(&weighted);
            own.diagonal[k + 1] += second.tr_mul(&(&inverses[k] * &second)) * span;
            own.below.push(second.tr_mul(&weighted));
            own.curvatures.push(curvature * (0.25 * span));
        }
        own
    }

    /// With noise added that would raise each variance at the well by about this part.
    pub fn lowered(mut self, equations: &Equations, softening: f64) -> Result<Self> {
        let (decay, squares) = (
            equations.decays[0],
            DVector::from_iterator(equations.sizes.len(), equations.sizes.iter().map(|own| own * own)),
        );
        let (added, stiffness) = (
            &squares * (softening * decay / equations.scale),
            squares.map(|own| self.span() * decay * equations.scale / own),
        );
        let Some(mut inverses) = self.priced(equations, &added) else {
            return Ok(Self { action: f64::INFINITY, ..self });
        };
        let (mut damping, mut quiet) = (DAMPING.0, 0);
        for _ in 0..2 * MOST_ITERATIONS {
            let quadratic = self.quadratic(equations, &inverses);
            let (next, own) = loop {
                checkpoint()?;
                let damped = &stiffness * damping;
                let steps = quadratic.step(&damped, 1.0).or_else(|| quadratic.step(&damped, 0.0)).unwrap_or_default();
                let nodes: Vec<_> =
                    self.nodes.iter().zip(&steps).map(|(node, step)| along(node, step.as_slice(), 1.0)).collect();
                let mut next = Self { nodes, costates: Vec::new(), ..self };
                match (!steps.is_empty())
                    .then(|| next.priced(equations, &added))
                    .flatten()
                    .filter(|_| next.action < self.action)
                {
                    Some(own) => break (next, own),
                    None if damping > FAR_AWAY => return Ok(self),
                    None => damping *= DAMPING.2,
                }
            };
            quiet = if self.action - next.action < SLIGHT_PART * self.action { quiet + 1 } else { 0 };
            (self, inverses, damping) = (next, own, (damping * DAMPING.1).max(NEGLIGIBLE_PART));
            if quiet == 2 {
                break;
            }
        }
        Ok(self)
    }
}
