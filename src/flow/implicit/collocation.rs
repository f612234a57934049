//! The equations of one step of Radau IIA, by Newton's method with a fixed Jacobian (Hairer and Wanner, 1996).
//!
//! The error is that of the whole polynomial, and not only of its end, since stops are located on it. It is the defect
//! between the nodes, passed through the real system of the step. For a slow state that gives the defect times the step,
//! and for a fast one its distance from where the field would hold it.

use super::factors::Factors;
use super::tableau::{Places, Tableau};
use crate::flow::compile::program::Program;
use crate::formula::Compensated;
use crate::numerics::GENERIC_FRACTION;
use crate::numerics::rounding::{FEW_ROUNDINGS, NEAR_UNDERFLOW, ROUNDING_OF_STEP};
use crate::numerics::search::{MOST_ROUNDS, TOL_SHARE};
use crate::numerics::vector::dot;
use crate::support::simd::{Octet, Quad, vectorized};

/// The Jacobian is kept for as long as each of Newton's corrections is below this part of the last.
const FAST_CONTRACTION: f64 = 0.01;

/// The stages of a state are the lanes of one [`Octet`].
pub struct Collocation<'a> {
    program: &'a Program,
    pub tableau: &'static Tableau,
    tol: f64,
    /// The model's own states. Each column of a transition matrix has as many, and the same Jacobian.
    own: usize,
    jacobian: Vec<f64>,
    /// Samples of the rounding of each rate.
    rounding: Vec<[f64; 2]>,
    /// Whether the Jacobian is that of the step's start, and whether it is worth renewing.
    pub is_fresh: bool,
    pub is_stale: bool,
    /// The step that the factors are for.
    factored: f64,
    factors: Factors,
    /// What rounding does to each state in such a step.
    noise: Vec<f64>,
    /// The change of each state at each stage.
    pub changes: Vec<Octet>,
    /// The error that each state may have.
    allowed: Vec<f64>,
    /// The defects of each state, and then what they ask for.
    defects: Vec<Octet>,
    inputs: Vec<Octet>,
    slots: Vec<Compensated>,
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
            factors: Factors::default(),
            noise: vec![0.0; dim],
            changes: vec![Octet::default(); dim],
            allowed: vec![0.0; dim],
            defects: vec![Octet::default(); dim],
            inputs: vec![Octet::default(); dim + 1],
            slots: Vec::new(),
        })
    }

    /// The rates less the polynomial's slopes.
    #[inline(always)]
    fn find_defects(&mut self, start: &[f64], places: &Places, [time, span]: [f64; 2]) {
        // In the program's graph the time stands between the state and the transition matrix.
        for (i, (&start, changes)) in start.iter().zip(&self.changes).enumerate() {
            self.inputs[i + usize::from(i >= self.own)] = Octet::splat(start) + changes.mixing(&places.values);
        }
        self.inputs[self.own] = Octet::splat(time) + places.times * span;
        // Over a long step, rounding in the rates would add up to a drift of what the field conserves.
        self.program.rates_tape().eval_compensated(&self.inputs, &mut self.slots, &mut self.defects);
        for (defects, changes) in self.defects.iter_mut().zip(&self.changes) {
            *defects = *defects - changes.mixing(&places.slopes) * span.recip();
        }
    }

    pub fn linearize(&mut self, state: &[f64], time: f64) {
        let inputs = [&state[..self.own], &[time], &state[self.own..]].concat();
        self.program.jacobian_tape().eval_into(&inputs, &mut self.jacobian);
        self.program.rates_tape().rounding_samples(&inputs, &mut self.rounding);
        (self.is_fresh, self.is_stale, self.factored) = (true, false, 0.0);
    }

    /// About the rate of the fastest mode, by the power method.
    pub fn fastest_rate(&self, [vector, next]: &mut [Vec<f64>; 2]) -> f64 {
        let size =
            |vector: &[f64]| vector.iter().zip(&self.allowed).map(|(x, own)| (x / own).abs()).fold(0.0, f64::max);
        if !size(vector).is_normal() {
            *vector = (0..self.own).map(|i| self.allowed[i] * (1.0 + (GENERIC_FRACTION * i as f64).fract())).collect();
        }
        let mut growth = || {
            let before = size(vector);
            vector.iter_mut().for_each(|x| *x /= before);
            next.clear();
            next.extend(self.jacobian.chunks_exact(self.own).map(|row| dot(row, vector)));
            std::mem::swap(vector, next);
            size(vector)
        };
        // Two products, since the pair of an oscillation turns the vector.
        (growth() * growth()).sqrt()
    }

    #[inline(always)]
    fn weigh(&mut self, start: &[f64]) {
        for (i, allowed) in self.allowed.iter_mut().enumerate() {
            *allowed = self.tol * start[i].abs().max(self.changes[i].largest()) + self.noise[i] + NEAR_UNDERFLOW;
        }
    }

    /// False if a mode grows so fast that a step this long would damp it.
    #[inline(always)]
    fn factor(&mut self, span: f64) -> bool {
        let is_positive =
            self.factors.factor(self.tableau.rates * span.recip(), &self.jacobian, &self.allowed[..self.own]);
        for (defects, rounding) in self.defects.iter_mut().zip(&self.rounding) {
            *defects = Octet(rounding.map(Quad::splat));
        }
        self.factors.solve(&mut self.defects);
        for (noise, own) in self.noise.iter_mut().zip(&self.defects) {
            let size = own.lane(0).abs() + own.lane(Quad::LANES).abs();
            *noise = if size.is_finite() { FEW_ROUNDINGS * size } else { 0.0 };
        }
        let is_sound = is_positive == (span > 0.0 || self.own.is_multiple_of(2));
        self.factored = if is_sound { span } else { 0.0 };
        is_sound
    }

    /// The largest of the defects, in parts of what is allowed.
    #[inline(always)]
    fn size(&self) -> f64 {
        let (mut most, mut poison) = (Octet::default(), Octet::default());
        for (&defects, &allowed) in self.defects.iter().zip(&self.allowed) {
            most = most.zip(defects * allowed.recip(), |most, own| if own.abs() > most { own.abs() } else { most });
            poison = poison + defects * 0.0;
        }
        most.largest() + (poison.0[0] + poison.0[1]).sum()
    }

    /// Corrects `changes` from a guess until they solve the step, and says whether they do.
    pub fn solve(&mut self, start: &[f64], time: f64, span: f64) -> bool {
        vectorized(
            #[inline(always)]
            || {
                self.weigh(start);
                (self.factored == span || self.factor(span)) && self.iterate(start, time, span)
            },
        )
    }

    #[inline(always)]
    fn iterate(&mut self, start: &[f64], time: f64, span: f64) -> bool {
        let (tableau, mut last) = (self.tableau, f64::INFINITY);
        for round in 0..MOST_ROUNDS {
            self.find_defects(start, &tableau.nodes, [time, span]);
            for defects in &mut self.defects {
                *defects = defects.mixing(&tableau.into);
            }
            self.factors.solve(&mut self.defects);
            for (steps, changes) in self.defects.iter_mut().zip(&mut self.changes) {
                *steps = steps.mixing(&tableau.back);
                *changes = *changes + *steps;
            }
            self.weigh(start);
            let size = self.size();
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
        vectorized(
            #[inline(always)]
            || {
                self.find_defects(start, &self.tableau.probes, [time, span]);
                // The defect at the start shows a layer there. Of a smooth orbit it overstates the error. The first system is
                // real, so it solves for both at once.
                for own in &mut self.defects {
                    *own = Octet([Quad([own.lane(0), 0.0, 0.0, 0.0]), Quad([TOL_SHARE * own.lane(1), 0.0, 0.0, 0.0])]);
                }
                self.factors.solve(&mut self.defects);
                self.size()
            },
        )
    }
}
