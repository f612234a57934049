//! Rough paths to start from: the way down from the saddle, reversed, and that bent to each side.

use std::f64::consts::PI;

use super::descent::Path;
use super::equations::Equations;
use crate::flow::{FlowOptions, ROUGH_TOL, Trajectory};
use crate::local::Equilibrium;
use crate::numerics::matrix::extend_basis;
use crate::numerics::search::{EFFORT, GUIDE_ACCURACY, NEARLY_LINEAR, SHORT_STEP};
use crate::numerics::spectrum::{balance, generic_vector, real_eigenvector};
use crate::numerics::vector::{along, bounds, lerp, linspace, scaled, scaled_distance, sub};
use crate::support::error::{Result, attempt};

/// The step of a path times the fastest rate, and its fewest and most nodes.
const REACH: f64 = 0.2;
const NODES: [f64; 2] = [256.0, 8192.0];
/// A path waits at the saddle for this many of its slowest decays.
const WAIT: f64 = 6.0;
/// The most directions in which it is bent, and by what parts of its size.
const MOST_BENDS: usize = 4;
const BENDS: [f64; 4] = [0.25, -0.25, 0.7, -0.7];

/// The orbits that leave the saddle and come to rest in the well. On a ring both do.
pub fn ways_down(well: &Equilibrium, saddle: &Equilibrium) -> Result<Vec<Trajectory>> {
    let (model, growth) = (well.model().undriven()?, saddle.eigenvalues()[0][0]);
    let (jacobian, zeros) = (model.jacobian_at(saddle.state()), vec![0.0; model.dim()]);
    let (way, units) = (real_eigenvector(&jacobian, growth)?, balance(&jacobian).0);
    let gap = |state: &[f64]| scaled_distance(&model.wrapped(state, well.state()), well.state(), &units);
    let offset = SHORT_STEP * gap(saddle.state()) / scaled_distance(&way, &zeros, &units);
    let time = -SHORT_STEP.ln() / growth + GUIDE_ACCURACY.ln() / well.eigenvalues()[0][0];
    let mut ways = Vec::new();
    for sign in [1.0, -1.0].into_iter().filter(|_| time > 0.0 && time.is_finite()) {
        for length in [1.0, 2.0, 8.0] {
            let orbit = model.flow(
                &along(saddle.state(), &way, sign * offset),
                length * time,
                &FlowOptions::default().tol(ROUGH_TOL),
            );
            let Some(orbit) = attempt("the way down from the saddle", orbit)? else { break };
            if gap(orbit.end()) < NEARLY_LINEAR.powi(2) * gap(saddle.state()) {
                ways.push(orbit);
                break;
            }
        }
    }
    Ok(ways)
}

/// The equations, and the first guess. With no way down to this well that is a straight line.
pub fn reversed(well: &Equilibrium, saddle: &Equilibrium, down: Option<&Trajectory>) -> Result<(Equations, Path)> {
    let (model, top) = (well.model(), saddle.state());
    let bottom = model.wrapped(well.state(), down.map_or(top, Trajectory::end));
    let points = down.into_iter().flat_map(Trajectory::states).chain([top, &bottom]);
    let extents: Vec<f64> = bounds(points, model.dim()).iter().map(|ends| ends[1] - ends[0]).collect();
    let equations = Equations::new(model.sde()?, [&bottom, top], &extents)?;
    let ([early, late], n) = (equations.decays.map(|decay| WAIT / decay), model.dof());
    let own = down.map_or(2.0 * early, Trajectory::duration);
    // Slow noise starts earlier than the model's own motion does.
    let (lead, statics) = ((1.5 * early - own).max(0.0), model.undriven()?.statics()?);
    let duration = lead + own + late;
    let most = NODES[1].min((EFFORT / equations.well.len().pow(3)) as f64).max(NODES[0]);
    let times = linspace(lead + own, -late, (duration * equations.fastest / REACH).clamp(NODES[0], most) as usize);
    let states = match down {
        Some(down) => down.at_each(times.iter().map(|time| time.clamp(0.0, own)))?,
        None => {
            times.iter().map(|time| lerp(top, &bottom, 1.0 / (1.0 + (WAIT * (1.0 - time / early)).exp()))).collect()
        }
    };
    let offset = |state: Vec<f64>| {
        let rest = (n > 0).then(|| statics.rest(model, &state[..n])).flatten();
        let mut offset = sub(&rest.map_or(state.clone(), |rest| lerp(&state, &rest, 2.0)), &bottom);
        offset.resize(equations.well.len(), 0.0);
        offset
    };
    let mut nodes: Vec<Vec<f64>> = states.into_iter().map(offset).collect();
    let last = nodes.len() - 1;
    (nodes[0], nodes[last]) = (vec![0.0; equations.well.len()], equations.saddle.clone());
    Ok((equations, Path { nodes, costates: Vec::new(), duration, action: f64::INFINITY }))
}

/// The guess itself is bent a little too, so that it leaves a plane of symmetry that is unstable.
pub fn with_bends(equations: &Equations, guess: Path) -> Vec<Path> {
    let (n, positions) = (equations.well.len(), equations.sde.own);
    let in_sizes = |offset: &[f64]| (0..n).map(|i| offset[i] / equations.sizes[i]).collect::<Vec<f64>>();
    let mut basis = Vec::new();
    extend_basis(&mut basis, &in_sizes(&equations.saddle), 0.0);
    let bends = MOST_BENDS.min(EFFORT / (64 * guess.nodes.len() * n.pow(3)));
    for axis in 0..positions {
        let way: Vec<f64> = (0..n)
            .map(|i| if positions > 2 * MOST_BENDS { generic_vector(n, axis)[i] } else { f64::from(i == axis) })
            .collect();
        if basis.len() <= bends {
            extend_basis(&mut basis, &way, NEARLY_LINEAR);
        }
    }
    let bent = |way: &[f64], size: f64| {
        let way: Vec<f64> = way.iter().zip(&equations.sizes).map(|(own, size)| own * size).collect();
        let moved = |node: &Vec<f64>| {
            let [from, to] =
                [&scaled(node, 0.0), &equations.saddle].map(|end| scaled_distance(node, end, &equations.sizes));
            along(node, &way, size * (PI * from / (from + to)).sin())
        };
        Path { nodes: guess.nodes.iter().map(moved).collect(), ..guess.clone() }
    };
    let others = basis[1..].iter().flat_map(|way| BENDS.map(|size| bent(way, size)));
    [bent(generic_vector(n, 0).as_slice(), SHORT_STEP)].into_iter().chain(others).collect()
}
