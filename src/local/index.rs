//! The index of an equilibrium: the number of directions in which it is pushed away.

use nalgebra::{DMatrix, DVector};

use super::root::off_the_edge;
use crate::model::Model;
use crate::model::kink::{Kink, kinks_at};
use crate::model::statics::may_be_loaded;
use crate::numerics::rounding::{CLEAR_OF_ROUNDING, ROUNDING_OF_RESULT};
use crate::numerics::search::{MOST_SQUARINGS, OUT_OF_REACH};
use crate::numerics::spectrum::{eigenvalues, unsorted_eigenvalues};
use crate::numerics::vector::{along, dot, max_abs};
use crate::support::error::Result;

/// The eigenvalues of the symmetric part of a matrix, in units that bring its rows to like size, each with its vector.
pub fn principal_axes(matrix: &DMatrix<f64>) -> Vec<(f64, Vec<f64>)> {
    let dim = matrix.nrows();
    let entry =
        |i: usize, j: usize| Some(0.5 * (matrix[(i, j)] + matrix[(j, i)])).filter(|x| x.is_finite()).unwrap_or(0.0);
    let mut scales = vec![1.0; dim];
    for _ in 0..MOST_SQUARINGS {
        let size = |i: usize| (0..dim).map(|j| (entry(i, j) * scales[i] * scales[j]).abs()).fold(0.0, f64::max);
        scales = (0..dim).map(|i| if size(i) > 0.0 { scales[i] / size(i).sqrt() } else { scales[i] }).collect();
    }
    let eigen = DMatrix::from_fn(dim, dim, |i, j| entry(i, j) * scales[i] * scales[j]).symmetric_eigen();
    let axis = |k: usize| (eigen.eigenvalues[k], (0..dim).map(|i| eigen.eigenvectors[(i, k)] * scales[i]).collect());
    (0..dim).map(axis).collect()
}

/// Where the curvature cannot tell: along how many of its axes the energy first visibly falls. `rise` gives the change of
/// the energy at a point, and its rounding.
fn falling_axes(matrix: &DMatrix<f64>, centre: &[f64], rise: impl Fn(&[f64]) -> (f64, f64)) -> usize {
    let falls = |direction: &[f64]| {
        let visible = |power: i32| {
            let [(a, noise), (b, _)] = [1.0, -1.0].map(|sign| rise(&along(centre, direction, sign * 2f64.powi(power))));
            let changes = [a, b].map(|change| if change.is_nan() { 0.0 } else { change });
            (max_abs(&changes) > CLEAR_OF_ROUNDING * noise.max(0.0)).then_some(changes[0].min(changes[1]))
        };
        (-60..60).find_map(visible).is_some_and(|change| change < 0.0)
    };
    principal_axes(matrix).iter().filter(|axis| falls(&axis.1)).count()
}

/// The Morse index of the energy. Where `force` acts at rest it is that of the whole static stiffness.
pub fn index(model: &Model, state: &[f64], is_degenerate: bool) -> Result<usize> {
    let (inside, energy, noise) =
        (off_the_edge(model, state).unwrap_or(state.to_vec()), model.energy_at(state), model.energy_noise(state));
    let coords = &state[..model.dof()];
    if may_be_loaded(model)
        && let Some(statics) = Some(model.statics()?).filter(|statics| statics.is_loaded)
        && let Some(stiffness) = statics.stiffness(model, &inside[..coords.len()])
    {
        if is_degenerate {
            let rise = |to: &[f64]| {
                let (work, size) = statics.work(model, coords, to);
                (model.potential_at(to) - energy - work, noise + f64::EPSILON * size)
            };
            return Ok(falling_axes(&stiffness, coords, rise));
        }
        let squares = unsorted_eigenvalues(&(statics.mobility(&inside) * stiffness))?;
        return Ok(squares.iter().filter(|square| square.re < 0.0).count());
    }
    let mut hessian = model.hessian_at(&inside);
    // Across the bottom of a crease the energy rises whatever its curvature, so only the axes along the crease can fall.
    for crease in kinks_at(model, state, 0.0)?
        .into_iter()
        .filter(|kink| kink.is_jump && max_abs(&kink.normal[coords.len()..]) == 0.0)
    {
        let normal = DVector::from_vec(crease.normal);
        let across = (0..coords.len()).filter(|&i| normal[i] != 0.0);
        let stiffest = across.map(|i| hessian[(i, i)].abs() / normal[i].powi(2)).fold(0.0, f64::max);
        hessian += &normal * normal.transpose() * (stiffest * OUT_OF_REACH);
    }
    Ok(match is_degenerate {
        true => falling_axes(&hessian, state, |to| (model.energy_at(to) - energy, noise)),
        false => principal_axes(&hessian).iter().filter(|axis| axis.0 < 0.0).count(),
    })
}

/// That of an `ode` on a jump that pushes back from both sides, so that orbits slide along it. None anywhere else.
pub fn sliding_index(model: &Model, state: &[f64]) -> Result<Option<usize>> {
    let holds = |kink: &Kink| kink.is_jump && dot(&kink.normal, &kink.jump) < 0.0;
    let Some(Kink { normal, jump, .. }) = kinks_at(model, state, 0.0)?.into_iter().find(holds) else { return Ok(None) };
    let (normal, jump, jacobian) = (DVector::from_vec(normal), DVector::from_vec(jump), model.jacobian_at(state));
    let sliding = &jacobian - &jump / normal.dot(&jump) * normal.tr_mul(&jacobian);
    let noise = ROUNDING_OF_RESULT * crate::numerics::spectrum::balance(&jacobian).1.amax();
    Ok(Some(eigenvalues(&sliding)?.iter().filter(|value| value.re > noise).count()))
}
