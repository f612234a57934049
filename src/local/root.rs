//! Newton's method for one equilibrium. Convergence is judged against rounding error, so it needs no scale.

use nalgebra::{DMatrix, DVector};

use crate::model::Model;
use crate::numerics::matrix::equilibrated_solve;
use crate::numerics::vector::{along, distance, lerp};

fn vanishes(field: &[(f64, f64)], margin: f64) -> bool {
    field.iter().all(|(value, error)| value.abs() <= margin * error && error.is_finite())
}

fn field_with_error(model: &Model, state: &[f64]) -> Vec<(f64, f64)> {
    model.field_tape().eval_with_error(state)
}

/// The root that Newton's method reaches. `limit` may shorten each step, or give up with `None`.
pub fn newton(model: &Model, start: &[f64], mut limit: impl FnMut(&[f64], &[f64]) -> Option<f64>) -> Option<Vec<f64>> {
    let mut state = start.to_vec();
    let mut steady_steps = 0;
    for iteration in 0..160 {
        let field = field_with_error(model, &state);
        if vanishes(&field, 2.0) {
            return Some(state);
        }
        let step = equilibrated_solve(model.jacobian_at(&state), &field.iter().map(|f| -f.0).collect::<Vec<_>>())?;
        let share = limit(&state, &step)?;
        let mut shrinks_steadily = false;
        for (x, step) in state.iter_mut().zip(&step) {
            let next = *x + share * step;
            shrinks_steadily |= *x != 0.0 && (0.45..0.95).contains(&(next / *x));
            // A root at exactly zero is never reached by relative steps, least of all a degenerate one.
            *x = if next.abs() < 1e-9 * x.abs() || steady_steps > 60 && next.abs() < 0.95 * x.abs() {
                0.0
            } else {
                next
            };
        }
        steady_steps = if shrinks_steadily { steady_steps + 1 } else { 0 };
        if iteration > 40 && share < 1.0 {
            break;
        }
    }
    None
}

/// One more Newton step, kept if it leaves a root a root. The test for convergence allows a few roundings more than are needed.
pub fn polished(model: &Model, root: Vec<f64>) -> Vec<f64> {
    let candidate = equilibrated_solve(model.jacobian_at(&root), &model.field_at(&root)).map(|step| {
        let moved = root.iter().zip(step).map(|(x, step)| x - step);
        moved
            .zip(uncertainty(model, &root).unwrap_or(vec![0.0; root.len()]))
            .map(|(x, doubt)| if x.abs() <= doubt { 0.0 } else { x })
            .collect::<Vec<f64>>()
    });
    candidate.filter(|state| vanishes(&field_with_error(model, state), 2.0)).unwrap_or(root)
}

/// Whether the field stays at rounding level between two roots.
pub fn same_root(model: &Model, a: &[f64], b: &[f64]) -> bool {
    let between = field_with_error(model, &lerp(a, b, 0.371));
    vanishes(&between, 20.0) || {
        let (at_a, at_b) = (field_with_error(model, a), field_with_error(model, b));
        (0..a.len()).all(|i| between[i].0.abs() <= 20.0 * at_a[i].1.max(at_b[i].1))
    }
}

/// False far out on a plateau, where the field vanishes only by underflow or cancellation.
pub fn is_isolated(model: &Model, root: &[f64]) -> bool {
    (0..root.len()).all(|i| {
        // The fixed shifts serve a component that is zero but for rounding.
        let shifts = [1e-8 * root[i], 1e-5 * root[i], 1e-2 * root[i], 1e-12, 1e-3, 1e3];
        [-1.0, 1.0].iter().all(|sign| {
            shifts.iter().any(|shift| {
                let mut moved = root.to_vec();
                moved[i] += sign * shift;
                field_with_error(model, &moved).iter().any(|(value, error)| value.abs() > 1e3 * error + 1e-250)
            })
        })
    })
}

/// How far rounding may have moved each component of a root. `None` if the Jacobian is singular.
fn uncertainty(model: &Model, root: &[f64]) -> Option<Vec<f64>> {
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
    let regular = singular_values.min() > 1e-13 * singular_values.max() && change.amax() < 1e-3 * singular_values.min();
    !regular
}

/// Whether a regular root differs from a known one by no more than rounding may have moved them. The straight line between them, which
/// [`same_root`] tries, misses where one component is a curved function of another that is only rounding noise.
pub fn differ_by_rounding(model: &Model, root: &[f64], known: &[Vec<f64>]) -> bool {
    let Some(own) = uncertainty(model, root) else { return false };
    let is_near = |other: &Vec<f64>| {
        let doubt = uncertainty(model, other).map_or(own.clone(), |doubt| along(&own, &doubt, 1.0));
        (0..root.len()).all(|i| (root[i] - other[i]).abs() <= 4.0 * doubt[i])
    };
    let nearest = known.iter().min_by(|a, b| distance(a, root).total_cmp(&distance(b, root)));
    nearest.is_some_and(|other| is_near(other) && !is_degenerate(model, root) && !is_degenerate(model, other))
}
