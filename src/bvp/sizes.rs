//! The size of a state or a free scalar that has none of its own, because it is zero or rounding noise.

use nalgebra::DMatrix;

use super::linear::residual::{Constraints, Residual};
use super::{Problem, Scales, Spline};
use crate::model::Model;
use crate::numerics::GENERIC_FRACTION;
use crate::numerics::spectrum::balance;
use crate::numerics::vector::{dot, max_abs};

/// Only a state below this part of the largest is suspected of being noise. The field then decides, since units differ.
const SUSPECT: f64 = 1e-9;
/// Noise changes the field by at most this many roundings. It allows for a solution that was interpolated.
const ROUNDINGS: f64 = 1e6;
/// An orbit is sampled where each of this many states is largest. More cost time, and seldom show a new coupling.
const MOST_PEAKS: usize = 6;
/// A free scalar's scale is at least this part of the value at which it would change the solution by its own size.
/// Less forces short steps where the scalar passes zero; more hides its error.
const LEAST_EFFECT: f64 = 0.1;

/// How the sizes of a model's states compare, as its Jacobian implies.
pub struct Coupling {
    units: Vec<f64>,
    is_noise: Vec<bool>,
    /// Whether a state's rate depends on no state, as a clock's does. Its size says nothing of the others'.
    is_clock: Vec<bool>,
}

/// A state, the parameters and the time.
type Sample = Vec<f64>;

fn without(sample: &[f64], states: &[usize]) -> Sample {
    let mut sample = sample.to_vec();
    states.iter().for_each(|&state| sample[state] = 0.0);
    sample
}

/// Whether each of these values, with its bound on rounding, stays as it is or vanishes when some states are cleared.
fn is_kept(before: Vec<(f64, f64)>, after: Vec<(f64, f64)>) -> bool {
    let is_kept = |(a, b): ((f64, f64), (f64, f64))| {
        !a.0.is_finite() || (a.0 - b.0).abs() <= ROUNDINGS * a.1 || b.0.abs() <= ROUNDINGS * b.1
    };
    before.into_iter().zip(after).all(is_kept)
}

/// The most of the smallest states that can be cleared without harm to the rates, or to what `allows` tests.
fn noise_states(
    model: &Model,
    samples: &[Sample],
    magnitudes: &[f64],
    allows: &dyn Fn(&[usize]) -> bool,
) -> Vec<usize> {
    let limit = SUSPECT * max_abs(magnitudes);
    let mut states: Vec<usize> = (0..model.dim()).filter(|&i| magnitudes[i] > 0.0 && magnitudes[i] < limit).collect();
    states.sort_by(|&a, &b| magnitudes[a].total_cmp(&magnitudes[b]));
    let field = |sample: &[f64]| model.symbolic().tapes()[0].eval_with_error(sample);
    let is_idle = |states: &[usize]| {
        samples.iter().all(|sample| is_kept(field(sample), field(&without(sample, states)))) && allows(states)
    };
    while !states.is_empty() && !is_idle(&states) {
        states.pop();
    }
    states
}

impl Spline {
    /// The τ and the state at a place with nothing special about it, and where states are largest.
    fn peaks(&self) -> Vec<(f64, Vec<f64>)> {
        let at_node = |interval: usize, state: usize| self.piece(interval)[self.dim + state].abs();
        let peak = |state: usize| {
            let interval = (0..self.intervals()).max_by(|&a, &b| at_node(a, state).total_cmp(&at_node(b, state)))?;
            Some(self.mesh[interval] + self.width(interval) * self.scheme().points[0])
        };
        let states = (0..self.dim).step_by(self.dim.div_ceil(MOST_PEAKS).max(1));
        states.filter_map(peak).chain([GENERIC_FRACTION]).map(|tau| (tau, self.at(tau))).collect()
    }

    /// Each state's largest magnitude.
    pub fn magnitudes(&self) -> Vec<f64> {
        self.ranges().iter().map(|range| max_abs(range)).collect()
    }
}

impl Coupling {
    fn new(model: &Model, samples: &[Sample], magnitudes: &[f64], allows: &dyn Fn(&[usize]) -> bool) -> Self {
        let (dim, noise) = (model.dim(), noise_states(model, samples, magnitudes, allows));
        let mut slopes = DMatrix::zeros(dim, dim);
        for sample in samples {
            // Noise in the Jacobian would pass for a very weak coupling, and make the units absurd.
            let entries = model.symbolic().tapes()[1].eval(&without(sample, &noise));
            let jacobian = DMatrix::from_row_slice(dim, dim, &entries);
            slopes.zip_apply(&jacobian, |most: &mut f64, slope| {
                *most = if slope.is_finite() { most.max(slope.abs()) } else { *most };
            });
        }
        Self {
            is_noise: (0..dim).map(|state| noise.contains(&state)).collect(),
            is_clock: slopes.row_iter().map(|row| row.amax() == 0.0).collect(),
            units: balance(&slopes).0,
        }
    }

    pub fn at(model: &Model, state: &[f64], params: &[f64]) -> Self {
        Self::new(
            model,
            &[[state, params, &[0.0]].concat()],
            &state.iter().map(|x| x.abs()).collect::<Vec<_>>(),
            &|_| true,
        )
    }

    /// Along an orbit, on which the model's time is `time(τ)`. A small state that the conditions of a problem ask for is no noise.
    pub fn along(model: &Model, spline: &Spline, time: impl Fn(f64) -> f64, problem: Option<&Problem>) -> Self {
        let samples: Vec<Sample> = spline
            .peaks()
            .into_iter()
            .map(|(tau, state)| [&state, &spline.scalars[..model.params().len()], &[time(tau)]].concat())
            .collect();
        let allows = |states: &[usize]| {
            let mut cleared = spline.clone();
            cleared.clear_states(|state| states.contains(&state));
            problem.is_none_or(|problem| is_kept(problem.conditions_at(spline), problem.conditions_at(&cleared)))
        };
        Self::new(model, &samples, &spline.magnitudes(), &allows)
    }

    /// Each state's own size, or this part of what the others imply if that is more.
    pub fn sizes(&self, own: &[f64], part: f64) -> Vec<f64> {
        let counts = |&i: &usize| !self.is_noise[i] && !self.is_clock[i];
        let common = (0..own.len()).filter(counts).map(|i| own[i] / self.units[i]).fold(0.0, f64::max);
        let size = |i: usize| match (common.is_normal(), self.is_clock[i] && !self.is_noise[i] && own[i].is_normal()) {
            (_, true) => own[i],
            (true, _) => own[i].max(part * common * self.units[i]),
            (false, _) => own[i].max(self.units[i]),
        };
        (0..own.len()).map(size).collect()
    }
}

impl Problem {
    /// The conditions, each with a bound on its rounding.
    fn conditions_at(&self, spline: &Spline) -> Vec<(f64, f64)> {
        let scales = Scales { states: vec![1.0; spline.dim], scalars: Vec::new() };
        let residual = Residual::at(self, &scales, spline, &Constraints { anchor: spline, directions: Vec::new() });
        self.boundary.eval_with_error(&residual.boundary_inputs(spline))
    }

    /// Raises the scales of these free scalars to a part of the value at which each would matter to some equation.
    pub fn raise_scales(&self, spline: &Spline, scalars: &[usize], scales: &mut Scales) {
        if scalars.is_empty() {
            return;
        }
        let (n, known) = (spline.dim, spline.dim + self.free.len());
        let peaks = if n > 0 { spline.peaks() } else { Vec::new() };
        let of_rates: Vec<Vec<f64>> = peaks
            .iter()
            .map(|(tau, state)| self.running_jacobian.eval(&[state, &spline.scalars[..], &[*tau]].concat()))
            .collect();
        let inputs = [spline.start(), &spline.scalars, spline.end(), &vec![0.0; self.integrals]].concat();
        let of_conditions: Vec<f64> = self.boundary_jacobian.eval(&inputs).iter().map(|slope| slope.abs()).collect();
        let others = self.free.iter().map(|free| if scalars.contains(free) { 0.0 } else { scales.scalars[*free] });
        let units: Vec<f64> = scales.states.repeat(2).into_iter().chain(others).collect();
        for (column, &scalar) in (n..).zip(&self.free).filter(|free| scalars.contains(free.1)) {
            let by_rates = of_rates.iter().flat_map(|slopes| {
                scales.states.iter().enumerate().map(|(state, scale)| scale / slopes[state * known + column].abs())
            });
            let by_conditions =
                of_conditions.chunks(n + known + self.integrals).map(|row| dot(row, &units) / row[n + column]);
            let effect = by_rates.chain(by_conditions).filter(|&size| size > 0.0).fold(f64::INFINITY, f64::min);
            // On a trivial solution a scalar has no effect at all, and only its own value is left to go by.
            let own = spline.scalars[scalar].abs();
            scales.scalars[scalar] = scales.scalars[scalar].max((LEAST_EFFECT * effect).min(own.max(1.0)));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn noise_is_sized_like_zero_and_a_truly_small_state_is_not() {
        let sizes = |rate: &str, z: f64| {
            let model = Model::ode(["x", "z"], ["1 - x - x*z", rate]).build().unwrap();
            Coupling::at(&model, &[1.0, z], &[]).sizes(&[1.0, z], 0.1)
        };
        assert_eq!(sizes("z*(x - 2)", 1e-40), sizes("z*(x - 2)", 0.0));
        assert!(sizes("1e-40*x - z", 1e-40)[1] < 1e-15);
    }
}
