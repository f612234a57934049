//! Newton's method for one equilibrium. Convergence is judged against rounding error, so it needs no scale.

use nalgebra::{DMatrix, DVector};

use crate::formula::Tape;
use crate::model::{Model, Statics};
use crate::numerics::GENERIC_FRACTION;
use crate::numerics::affine::Affine;
use crate::numerics::interval::Interval;
use crate::numerics::matrix::equilibrated_solve;
use crate::numerics::rounding::{CLEAR_OF_ROUNDING, FEW_ROUNDINGS, LARGEST_ERROR, NEGLIGIBLE_PART, ROUNDING_OF_STEP};
use crate::numerics::search::MOST_ITERATIONS;
use crate::numerics::vector::lerp;

/// Shifts of a root at which the field must show, as parts of a component, and as they are for one that is zero. They
/// span the scales that a model may have.
const PROBE_SHIFTS: [[f64; 3]; 2] = [[1e-8, 1e-5, 1e-2], [1e-12, 1e-3, 1e3]];
/// A field below this may be what underflow has left on a plateau.
pub const UNDERFLOW: f64 = 1e-250;
/// A root of multiplicity m takes about m·36 steps to reach rounding. This many serve a triple one.
const MOST_STEPS: usize = 160;
/// A run whose steps are still being shortened after this many is wandering.
const MOST_SHORTENED: usize = 40;
/// So is one that has left the field's domain more often than this.
const MOST_RETURNS: usize = 4;
/// Towards a multiple root at zero, each step leaves (m − 1)/m of a component, which lies in this range.
const LINEAR_CONVERGENCE: std::ops::Range<f64> = 0.45..0.95;
/// The coefficients of a conserved sum have nine digits at least, which leaves this many roundings in the field.
const PINNED_ROOT: f64 = 1e7;

fn vanishes(field: &[(f64, f64)], margin: f64) -> bool {
    field.iter().all(|(value, error)| value.abs() <= margin * error && error.is_finite())
}

/// Equations whose roots are equilibria: a model's whole field, or its statics.
pub trait Field {
    fn tape(&self) -> &Tape;
    fn jacobian_at(&self, point: &[f64]) -> DMatrix<f64>;
}

impl Field for Model {
    fn tape(&self) -> &Tape {
        self.field_tape()
    }

    fn jacobian_at(&self, point: &[f64]) -> DMatrix<f64> {
        self.jacobian_at(point)
    }
}

impl Field for Statics {
    fn tape(&self) -> &Tape {
        &self.tape
    }

    fn jacobian_at(&self, point: &[f64]) -> DMatrix<f64> {
        self.jacobian_at(point)
    }
}

fn field_with_error(model: &dyn Field, state: &[f64]) -> Vec<(f64, f64)> {
    model.tape().eval_with_error(state)
}

/// Whether the field vanishes as far as rounding can tell.
pub fn is_root(model: &dyn Field, state: &[f64]) -> bool {
    vanishes(&field_with_error(model, state), 2.0)
}

fn is_defined(model: &dyn Field, state: &[f64]) -> bool {
    !model.tape().eval(state).iter().any(|value| value.is_nan())
}

/// For a step out of the field's domain, as under a root: the edge if that is a root, and else half the way to it.
fn kept_inside(model: &dyn Field, from: &[f64], to: &[f64]) -> Vec<f64> {
    let (mut inside, mut outside) = (from.to_vec(), to.to_vec());
    for _ in 0..f64::MANTISSA_DIGITS {
        let middle = lerp(&inside, &outside, 0.5);
        if is_defined(model, &middle) { inside = middle } else { outside = middle }
    }
    let edge: Vec<f64> = inside
        .iter()
        .zip(from)
        .map(|(&x, from)| if x.abs() < NEGLIGIBLE_PART * from.abs() { 0.0 } else { x })
        .collect();
    if is_root(model, &edge) { edge } else { lerp(from, &inside, 0.5) }
}

/// For a state on the edge of a root or a fractional power, where the field's slope is infinite: one close by, where it is not.
pub fn off_the_edge(model: &Model, state: &[f64]) -> Option<Vec<f64>> {
    let offset = |i: usize| (ROUNDING_OF_STEP * state[i].abs()).max(PROBE_SHIFTS[1][0].powi(3));
    let near: Vec<Affine> = (0..state.len()).map(|i| Interval::around(state[i], offset(i)).into()).collect();
    if !model.field_tape().enclose(&near).is_singular {
        return None;
    }
    let mut moved = state.to_vec();
    for (i, sign) in (0..state.len()).flat_map(|i| [(i, -1.0), (i, 1.0)]) {
        let kept = std::mem::replace(&mut moved[i], state[i] + sign * offset(i) / (i as f64 + 1.0).sqrt());
        moved[i] = if is_defined(model, &moved) { moved[i] } else { kept };
    }
    // Rounding may leave the state a hair inside, where the slope is finite and means nothing.
    let is_steep = |(own, inside): (&f64, &f64)| !own.is_finite() || own.abs() > 1.5 * inside.abs() && *inside != 0.0;
    model.jacobian_at(state).iter().zip(&model.jacobian_at(&moved)).any(is_steep).then_some(moved)
}

/// Whether the root of a pinned model is one of the model itself.
pub fn is_nearly_root(model: &Model, state: &[f64]) -> bool {
    vanishes(&field_with_error(model, state), PINNED_ROOT)
}

/// The root that Newton's method reaches. `limit` may shorten each step, or give up with `None`.
pub fn newton(
    model: &dyn Field,
    start: &[f64],
    mut limit: impl FnMut(&[f64], &[f64]) -> Option<f64>,
) -> Option<Vec<f64>> {
    let (mut state, mut before) = (start.to_vec(), start.to_vec());
    let (mut steady_steps, mut returns) = (0, 0);
    for iteration in 0..MOST_STEPS {
        let mut field = field_with_error(model, &state);
        if iteration > 0 && returns < MOST_RETURNS && field.iter().any(|value| value.0.is_nan()) {
            (state, returns) = (kept_inside(model, &before, &state), returns + 1);
            field = field_with_error(model, &state);
        }
        if vanishes(&field, 2.0) {
            return Some(state);
        }
        let step = equilibrated_solve(model.jacobian_at(&state), &field.iter().map(|f| -f.0).collect::<Vec<_>>())?;
        let damping = limit(&state, &step)?;
        let mut shrinks_steadily = false;
        before.clone_from(&state);
        for (x, step) in state.iter_mut().zip(&step) {
            let next = *x + damping * step;
            shrinks_steadily |= *x != 0.0 && LINEAR_CONVERGENCE.contains(&(next / *x));
            // A root at exactly zero is never reached by relative steps, least of all a degenerate one.
            *x = if next.abs() < NEGLIGIBLE_PART * x.abs()
                || steady_steps > MOST_ITERATIONS && next.abs() < LINEAR_CONVERGENCE.end * x.abs()
            {
                0.0
            } else {
                next
            };
        }
        steady_steps = if shrinks_steadily { steady_steps + 1 } else { 0 };
        if iteration > MOST_SHORTENED && damping < 1.0 {
            break;
        }
    }
    None
}

/// One more Newton step, kept if it leaves a root a root. The test for convergence allows a few roundings more than are needed.
pub fn polished(model: &dyn Field, root: Vec<f64>) -> Vec<f64> {
    let candidate = equilibrated_solve(model.jacobian_at(&root), &model.tape().eval(&root)).map(|step| {
        let moved = root.iter().zip(step).map(|(x, step)| x - step);
        moved
            .zip(uncertainty(model, &root).unwrap_or(vec![0.0; root.len()]))
            .map(|(x, doubt)| if x.abs() <= doubt { 0.0 } else { x })
            .collect::<Vec<f64>>()
    });
    candidate.filter(|state| is_root(model, state)).unwrap_or(root)
}

/// Whether the field stays at rounding level between two roots.
pub fn same_root(model: &dyn Field, a: &[f64], b: &[f64]) -> bool {
    let between = field_with_error(model, &lerp(a, b, GENERIC_FRACTION));
    vanishes(&between, FEW_ROUNDINGS) || {
        let (at_a, at_b) = (field_with_error(model, a), field_with_error(model, b));
        (0..a.len()).all(|i| between[i].0.abs() <= FEW_ROUNDINGS * at_a[i].1.max(at_b[i].1))
    }
}

/// False far out on a plateau, where the field vanishes only by underflow or cancellation, and at the tip of a cone,
/// where it vanishes only within a bound on rounding that is as large as the field all round.
pub fn is_isolated(model: &Model, root: &[f64]) -> bool {
    let own = field_with_error(model, root);
    (0..root.len()).all(|i| {
        let shifts = [PROBE_SHIFTS[0].map(|part| part * root[i]), PROBE_SHIFTS[1]].concat();
        [-1.0, 1.0].iter().all(|sign| {
            shifts.iter().any(|shift| {
                let mut moved = root.to_vec();
                moved[i] += sign * shift;
                field_with_error(model, &moved).iter().zip(&own).any(|((value, error), own)| {
                    value.is_nan() || value.abs() > CLEAR_OF_ROUNDING * error.max(own.1) + UNDERFLOW
                })
            })
        })
    })
}

/// How far rounding may have moved each component of a root. `None` if the Jacobian is singular.
fn uncertainty(model: &dyn Field, root: &[f64]) -> Option<Vec<f64>> {
    let inverse = model.jacobian_at(root).lu().try_inverse()?;
    let errors = DVector::from_iterator(root.len(), field_with_error(model, root).iter().map(|f| f.1));
    Some((inverse.abs() * errors).data.into())
}

/// Whether the Jacobian is singular, as far as rounding lets one tell.
pub fn is_degenerate(model: &Model, root: &[f64]) -> bool {
    let Some(doubt) = uncertainty(model, root) else { return true };
    let jacobian = model.jacobian_at(root);
    let (scales, balanced) = crate::numerics::spectrum::balance(&jacobian);
    let singular_values = balanced.singular_values();
    let moved: Vec<f64> = root.iter().zip(doubt).map(|(x, doubt)| x + doubt).collect();
    let change = model.jacobian_at(&moved) - jacobian;
    let change = DMatrix::from_fn(root.len(), root.len(), |i, j| change[(i, j)] * scales[j] / scales[i]);
    let regular = singular_values.min() > ROUNDING_OF_STEP * singular_values.max()
        && change.amax() < LARGEST_ERROR * singular_values.min();
    !regular
}

#[cfg(test)]
mod tests {
    use super::*;

    fn root_of(rate: &str, start: f64) -> (Model, Option<Vec<f64>>) {
        let model = Model::ode(["x"], [rate]).build().unwrap();
        let root = newton(&model, &[start], |_, _| Some(1.0));
        (model, root)
    }

    #[test]
    fn roots_are_found_at_any_scale_and_a_multiple_one_is_degenerate() {
        let (tiny, root) = root_of("x^2 - 4e-60", 1e-29);
        assert!(root.is_some_and(|root| (root[0] / 2e-30 - 1.0).abs() < 1e-15 && !is_degenerate(&tiny, &root)));
        let (triple, root) = root_of("x^3", 1.0);
        assert!(root == Some(vec![0.0]) && is_degenerate(&triple, &[0.0]) && is_isolated(&triple, &[0.0]));
    }

    #[test]
    fn a_plateau_holds_no_isolated_root_and_close_roots_stay_two() {
        assert!(!is_isolated(&root_of("x*exp(-x^2)", 1.0).0, &[1e4]));
        let pair = root_of("(x - 1)*(x - 1.000001)", 0.0).0;
        assert!(!same_root(&pair, &[1.0], &[1.000001]) && same_root(&pair, &[1.0], &[1.0 + f64::EPSILON]));
    }
}
