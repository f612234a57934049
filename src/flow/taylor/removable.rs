//! A step from a state at which the field is 0/0 but has a limit, as a gate's rate z/(1 − e⁻ᶻ) has at z = 0.
//!
//! No series can be computed there. The step's polynomial comes from collocation at Gauss points instead, which lie
//! clear of its start.

use crate::flow::compile::guard::Field;
use crate::flow::compile::program::{Position, Program};
use crate::flow::polynomial::interpolant;
use crate::flow::taylor::kernel::Lanes;
use crate::formula::{Hazard, Tape};
use crate::numerics::quadrature::gauss_legendre;
use crate::numerics::rounding::NEGLIGIBLE_PART;
use crate::numerics::search::MOST_TRIES;
use crate::numerics::vector::max_abs;

/// The degrees of the polynomial and of the one that gauges its error. The first is the lowest order of any series.
const DEGREES: [usize; 2] = [8, 6];
/// Steps are tried down to 1e-24 of the first.
const MOST_HALVINGS: i32 = 80;

/// The coefficients of each state, in the part of the step that has passed.
type Polynomials = Vec<Vec<f64>>;

fn value(coefficients: &[f64], x: f64) -> f64 {
    coefficients.iter().rev().fold(0.0, |sum, c| sum * x + c)
}

/// The integral from `start` of the polynomial with these slopes at these places.
fn integral(start: f64, places: &[f64], slopes: Vec<f64>) -> Vec<f64> {
    std::iter::once(start).chain(interpolant(places, &slopes).iter().zip(1..).map(|(c, k)| c / f64::from(k))).collect()
}

struct Start<'a> {
    position: Position,
    /// The rates of all that a lane carries.
    limits: &'a Tape,
    rates: Vec<f64>,
    tol: f64,
}

impl Program {
    /// The inputs of [`Self::rates_tape`]: the states, the time, and the transition matrix.
    fn all_inputs(&self, state: &[f64]) -> Vec<f64> {
        [&self.inputs(state)[..], &state[self.source.field.len()..]].concat()
    }
}

impl Start<'_> {
    /// Each with its rounding. An orbit may also stay where the denominator vanishes.
    fn rates_at(&self, state: &[f64]) -> Vec<(f64, f64)> {
        let inputs = self.position.program.all_inputs(state);
        let rates = self.limits.eval_with_error(&inputs);
        let limits = || self.limits.eval_with_limits(&inputs).into_iter().map(|rate| (rate, 0.0)).collect();
        if rates.iter().any(|rate| rate.0.is_nan()) { limits() } else { rates }
    }

    /// The step, and the part of each state's size by which rounding may have moved it.
    fn collocate(&self, span: f64, degree: usize) -> Option<(Polynomials, f64)> {
        let (start, (places, weights)) = (&self.position.state, gauss_legendre(degree));
        let mut orbit: Polynomials = start.iter().zip(&self.rates).map(|(x, rate)| vec![*x, span * rate]).collect();
        for _ in 0..MOST_TRIES {
            let rates: Vec<_> = places.iter().map(|&place| self.rates_at(&state_at(&orbit, place))).collect();
            let of_state = |i: usize| integral(start[i], &places, rates.iter().map(|rate| span * rate[i].0).collect());
            let earlier = std::mem::replace(&mut orbit, (0..start.len()).map(of_state).collect());
            let noise = |i: usize| {
                rates.iter().zip(&weights).map(|(rate, weight)| span.abs() * weight * rate[i].1).sum::<f64>()
                    / size(&orbit[i])
            };
            let noise = max_abs(&(0..start.len()).map(noise).collect::<Vec<_>>());
            if gap(&orbit, &earlier) <= noise.max(self.tol) {
                return Some((orbit, noise));
            }
        }
        None
    }

    /// The step with an estimate of its error, unless it is too long to have one.
    fn step(&self, span: f64) -> Option<(Polynomials, f64)> {
        let (fine, noise) = self.collocate(span, DEGREES[0]).filter(|found| self.is_guarded(&found.0))?;
        let error = gap(&fine, &self.collocate(span, DEGREES[1])?.0) + noise;
        Some((fine, error))
    }

    /// Whether the step passes no switch and no feature.
    fn is_guarded(&self, orbit: &Polynomials) -> bool {
        let (program, mut held) = (&self.position.program, self.position.held.clone());
        let (mut first, mut is_safe) = (vec![f64::NAN; program.guards.len()], true);
        for place in [0.0, 0.01, 0.25, 0.5, 0.75, 1.0] {
            program.values(&state_at(orbit, place), &mut held, |index, guard, value, held| {
                first[index] = if first[index].is_nan() { value } else { first[index] };
                let is_outside = match guard.hazard() {
                    Some(Hazard::Denominator(_)) if first[index] == 0.0 => false,
                    Some(hazard) => (value - first[index]).abs() > hazard.reach(first[index], DEGREES[1] as f64),
                    // An orbit that starts on a switch finds its side in the next step.
                    None => {
                        let ends = [Field::Low, Field::High].map(|end| held[guard.held(end)]);
                        !ends.contains(&first[index]) && (value < ends[0] || value > ends[1])
                    }
                };
                is_safe &= !(is_outside && guard.is_active(held));
            });
        }
        is_safe
    }
}

fn size(coefficients: &[f64]) -> f64 {
    max_abs(&[0.0, 0.5, 1.0].map(|x| value(coefficients, x))).max(f64::MIN_POSITIVE)
}

/// The largest difference, relative to each state's size.
fn gap(a: &Polynomials, b: &Polynomials) -> f64 {
    let gaps = a.iter().zip(b).flat_map(|(a, b)| [0.3, 0.6, 1.0].map(|x| (value(a, x) - value(b, x)) / size(a)));
    max_abs(&gaps.collect::<Vec<_>>())
}

fn state_at(orbit: &Polynomials, place: f64) -> Vec<f64> {
    orbit.iter().map(|state| value(state, place)).collect()
}

impl Lanes<'_> {
    /// If the field at the start of a lane's series is 0/0 and has a limit, takes a step of at most `span`, and gives it.
    pub(super) fn step_from_limit(&mut self, lane: usize, span: f64) -> Option<f64> {
        let (program, position) = (self.program, Position { state: self.start_of(lane), ..self.position(lane) });
        let inputs = program.all_inputs(&position.state);
        let limits = program.rates_tape();
        let rates = limits.eval_with_limits(&inputs);
        if limits.eval(&inputs).iter().all(|rate| !rate.is_nan()) || !max_abs(&rates).is_finite() {
            return None;
        }
        let (start, mut best) = (Start { position, limits, rates, tol: self.log2_tol.exp2() }, None);
        // A shorter step has less error of its own, and more of the formula's rounding.
        for length in (0..MOST_HALVINGS).map(|k| span * 0.5f64.powi(k)) {
            let least = best.as_ref().map_or(f64::INFINITY, |best: &(_, f64, f64)| best.1);
            match start.step(length) {
                _ if least <= start.tol => break,
                Some((orbit, error)) if error < least => best = Some((orbit, error, length)),
                _ if least < NEGLIGIBLE_PART => break,
                _ => {}
            }
        }
        let (orbit, _, span) = best.filter(|best| best.1 < NEGLIGIBLE_PART.max(start.tol))?;
        self.dense.set_step(lane, span, &orbit, &state_at(&orbit, 1.0));
        Some(span)
    }
}
