//! The equations of one step of Radau IIA, by Newton's method with a fixed Jacobian (Hairer and Wanner, 1996).
//!
//! The error is that of the whole polynomial, and not only of its end, since stops are located on it. It is the defect
//! between the nodes, passed through the real system of the step. For a slow state that gives the defect times the step,
//! and for a fast one its distance from where the field would hold it.

use super::factors::Factors;
use super::tableau::Tableau;
use crate::flow::compile::program::Program;
use crate::numerics::GENERIC_FRACTION;
use crate::numerics::rounding::{NEAR_UNDERFLOW, ROUNDING_OF_STEP};
use crate::numerics::search::{MOST_ROUNDS, TOL_SHARE};
use crate::numerics::spectrum::Complex64;

/// The Jacobian is kept for as long as each of Newton's corrections is below this part of the last.
const FAST_CONTRACTION: f64 = 0.01;

pub struct Collocation<'a> {
    program: &'a Program,
    pub tableau: &'static Tableau,
    tol: f64,
    /// The model's own states. Each column of a transition matrix has as many, and the same Jacobian.
    own: usize,
    jacobian: Vec<f64>,
    /// A bound on the rounding of each rate, with signs that follow no pattern.
    rounding: Vec<f64>,
    /// Whether the Jacobian is that of the step's start, and whether it is worth renewing.
    pub is_fresh: bool,
    pub is_stale: bool,
    /// The step that the factors are for.
    pub factored: f64,
    real: Factors<f64>,
    complex: Vec<Factors<Complex64>>,
    /// What rounding does to each state in such a step.
    noise: Vec<f64>,
    /// The change of each state at each stage, stage by stage.
    pub changes: Vec<f64>,
    /// The error that each state may have.
    allowed: Vec<f64>,
    inputs: Vec<f64>,
    slots: Vec<[f64; 2]>,
}

impl<'a> Collocation<'a> {
    pub fn new(program: &'a Program, tol: f64) -> crate::Result<Self> {
        let (tableau, own, dim) =
            (Tableau::of(tol)?, program.source.field.len(), program.dim() - usize::from(program.has_clock));
        Ok(Self {
            program,
            tableau,
            tol: tol.max(ROUNDING_OF_STEP),
            own,
            jacobian: vec![0.0; own * own],
            rounding: Vec::new(),
            is_fresh: false,
            is_stale: true,
            factored: 0.0,
            real: Factors::default(),
            complex: tableau.modes[1..].iter().map(|_| Factors::default()).collect(),
            noise: Vec::new(),
            changes: vec![0.0; tableau.nodes.len() * dim],
            allowed: vec![0.0; dim],
            inputs: vec![0.0; dim + 1],
            slots: Vec::new(),
        })
    }

    /// In the program's graph the time stands between the state and the transition matrix.
    fn set_inputs(&mut self, value: impl Fn(&Self, usize) -> f64, time: f64) {
        for i in 0..self.allowed.len() {
            self.inputs[i + usize::from(i >= self.own)] = value(self, i);
        }
        self.inputs[self.own] = time;
    }

    /// The rates less a polynomial's slope, where it has a value. Both are rows of weights for the stages.
    fn defect(
        &mut self,
        start: &[f64],
        value: impl Fn(&Self, usize) -> f64,
        slope: &[f64],
        [time, span]: [f64; 2],
        out: &mut [f64],
    ) {
        self.set_inputs(|this, i| start[i] + value(this, i), time);
        // Over a long step, rounding in the rates would add up to a drift of what the field conserves.
        self.program.rates_tape().eval_compensated(&self.inputs, &mut self.slots, out);
        for (weight, changes) in slope.iter().zip(self.changes.chunks_exact(start.len())) {
            let weight = weight / span;
            out.iter_mut().zip(changes).for_each(|(own, change)| *own -= weight * change);
        }
    }

    pub fn linearize(&mut self, state: &[f64], time: f64) {
        self.set_inputs(|_, i| state[i], time);
        self.program.jacobian_tape().eval_into(&self.inputs, &mut self.jacobian);
        let signed = |(i, own): (usize, (f64, f64))| own.1.copysign((GENERIC_FRACTION * (i * i) as f64).fract() - 0.5);
        self.rounding = self
            .program
            .rates_tape()
            .eval_with_error(&self.inputs)
            .into_iter()
            .take(state.len())
            .enumerate()
            .map(signed)
            .collect();
        (self.is_fresh, self.is_stale, self.factored) = (true, false, 0.0);
    }

    /// About the rate of the fastest mode, by the power method.
    pub fn fastest_rate(&self, vector: &mut Vec<f64>) -> f64 {
        let size =
            |vector: &[f64]| vector.iter().zip(&self.allowed).map(|(x, own)| (x / own).abs()).fold(0.0, f64::max);
        if !size(vector).is_normal() {
            *vector = (0..self.own).map(|i| self.allowed[i] * (1.0 + (GENERIC_FRACTION * i as f64).fract())).collect();
        }
        let mut growth = || {
            let before = size(vector);
            *vector = self
                .jacobian
                .chunks_exact(self.own)
                .map(|row| row.iter().zip(&*vector).map(|(a, x)| a * (x / before)).sum())
                .collect();
            size(vector)
        };
        // Two products, since the pair of an oscillation turns the vector.
        (growth() * growth()).sqrt()
    }

    fn weigh(&mut self, start: &[f64]) {
        for (i, allowed) in self.allowed.iter_mut().enumerate() {
            let size = self.changes[i..]
                .iter()
                .step_by(start.len())
                .fold(start[i].abs(), |size, change| size.max(change.abs()));
            *allowed = self.tol * size + self.noise.get(i).unwrap_or(&0.0) + NEAR_UNDERFLOW;
        }
    }

    /// False if a mode grows so fast that a step this long would damp it.
    fn factor(&mut self, span: f64) -> bool {
        let (sizes, modes) = (&self.allowed[..self.own], &self.tableau.modes);
        let phase =
            self.real.factor(modes[0].rate.re / span, &self.jacobian, sizes) * span.signum().powi(self.own as i32);
        for (own, mode) in self.complex.iter_mut().zip(&modes[1..]) {
            own.factor(mode.rate / span, &self.jacobian, sizes);
        }
        self.noise.clone_from(&self.rounding);
        self.noise.chunks_exact_mut(self.own).for_each(|column| self.real.solve(column));
        self.noise.iter_mut().for_each(|own| *own = if own.is_finite() { own.abs() } else { 0.0 });
        self.factored = if phase > 0.0 { span } else { 0.0 };
        phase > 0.0
    }

    fn size_of(&self, changes: &[f64]) -> f64 {
        let parts = changes.chunks_exact(self.allowed.len()).flat_map(|own| own.iter().zip(&self.allowed));
        parts
            .map(|(change, allowed)| (change / allowed).abs())
            .fold(0.0, |most, own| if own > most || own.is_nan() { own } else { most })
    }

    /// Corrects `changes` from a guess until they solve the step, and says whether they do.
    pub fn solve(&mut self, start: &[f64], time: f64, span: f64) -> bool {
        let (dim, tableau) = (start.len(), self.tableau);
        self.weigh(start);
        if self.factored != span && !self.factor(span) {
            return false;
        }
        let (mut defects, mut steps) = (vec![0.0; self.changes.len()], vec![0.0; self.changes.len()]);
        let (mut real, mut complex, mut last) = (vec![0.0; dim], vec![Complex64::default(); dim], f64::INFINITY);
        for round in 0..MOST_ROUNDS {
            for (stage, out) in defects.chunks_exact_mut(dim).enumerate() {
                self.defect(
                    start,
                    |this, i| this.changes[stage * dim + i],
                    &tableau.slopes[stage],
                    [time + tableau.nodes[stage] * span, span],
                    out,
                );
            }
            steps.fill(0.0);
            for (index, mode) in tableau.modes.iter().enumerate() {
                complex.fill(Complex64::default());
                for (weight, defects) in mode.into.iter().zip(defects.chunks_exact(dim)) {
                    complex.iter_mut().zip(defects).for_each(|(own, defect)| *own += weight * defect);
                }
                match index.checked_sub(1) {
                    Some(pair) => {
                        complex.chunks_exact_mut(self.own).for_each(|column| self.complex[pair].solve(column))
                    }
                    None => {
                        real.iter_mut().zip(&complex).for_each(|(own, whole)| *own = whole.re);
                        real.chunks_exact_mut(self.own).for_each(|column| self.real.solve(column));
                        complex.iter_mut().zip(&real).for_each(|(whole, &own)| *whole = own.into());
                    }
                }
                for (weight, steps) in mode.back.iter().zip(steps.chunks_exact_mut(dim)) {
                    steps
                        .iter_mut()
                        .zip(&complex)
                        .for_each(|(step, own)| *step += weight.re * own.re - weight.im * own.im);
                }
            }
            self.changes.iter_mut().zip(&steps).for_each(|(change, step)| *change += step);
            self.weigh(start);
            let size = self.size_of(&steps);
            let rate = size / last;
            self.is_stale |= rate > FAST_CONTRACTION && size > 1.0;
            // Corrections that have stopped falling within the tolerance are rounding.
            if size < TOL_SHARE
                || round > 0 && (size < 1.0 || rate < 1.0 && size * rate < TOL_SHARE * TOL_SHARE * (1.0 - rate))
            {
                return true;
            } else if size.is_nan() || round > 1 && rate > 0.9 {
                break;
            }
            last = size;
        }
        false
    }

    /// The error of the step that has been solved, as a part of what is allowed.
    pub fn error(&mut self, start: &[f64], time: f64, span: f64) -> f64 {
        let (dim, tableau, mut defects) = (start.len(), self.tableau, vec![0.0; 2 * start.len()]);
        let ((place, value, slope), (between, first)) = (&tableau.probe, defects.split_at_mut(dim));
        let at_probe =
            |this: &Self, i: usize| value.iter().zip(this.changes[i..].iter().step_by(dim)).map(|(a, b)| a * b).sum();
        self.defect(start, at_probe, slope, [time + place * span, span], between);
        // The defect at the start shows a layer there. Of a smooth orbit it overstates the error.
        self.defect(start, |_, _| 0.0, &tableau.first_slope, [time, span], first);
        first.iter_mut().for_each(|own| *own *= TOL_SHARE);
        defects.chunks_exact_mut(self.own).for_each(|column| self.real.solve(column));
        self.size_of(&defects)
    }
}
