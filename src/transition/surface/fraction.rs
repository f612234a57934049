//! The probability of transition: evenly spread states of the energy surface, weighted by Liouville's measure, are tried.

use std::f64::consts::TAU;

use crate::flow::{FINE_TOL, Integrator, Section, Shot};
use crate::geometry::grid::Grid;
use crate::invariant::Side;
use crate::local::landscape_box;
use crate::numerics::estimate::{Estimate, REPLICATES};
use crate::numerics::root::root_between;
use crate::numerics::rounding::SLIGHT_PART;
use crate::numerics::sampling::Halton;
use crate::numerics::vector::{along, bounds, dot};
use crate::support::error::{Error, Result};
use crate::support::monitor::{Task, par_map};
use crate::transition::classify::returns::Returns;
use crate::transition::classify::ridge::side_of;
use crate::transition::classify::transit_test::{TransitTest, Verdict};
use crate::transition::setup::neck::Neck;

/// Sampling ends at this error, which leaves the grid and the orbits a part of the 1e-3 that is promised.
const SAMPLING_ERROR: f64 = 8.75e-4;
/// States of each sequence between two looks at the error.
const STATES_PER_ROUND: usize = 4096;
/// Two million states in all, which reach that error for any fraction.
const MOST_ROUNDS: usize = 64;
/// Grid nodes along each coordinate. The grid only tells which allowed positions connect to the saddle, so a forbidden
/// gap narrower than a cell is missed.
const CELLS: usize = 200;

/// The grid cells that touch the part of the allowed positions that holds the saddle.
fn reachable_cells(neck: &Neck, energy: f64) -> Result<(Grid, Vec<usize>)> {
    let grid = Grid::sample(landscape_box(&neck.model, Some(energy))?, [CELLS; 2], |q| neck.model.potential_at(q))?;
    let place = |axis: usize| {
        ((neck.state()[axis] - grid.ranges[axis][0]) / (grid.ranges[axis][1] - grid.ranges[axis][0])
            * (CELLS - 1) as f64) as usize
    };
    // A neck may be narrower than a cell, so the flood starts from a patch round the saddle.
    let saddle = place(1).clamp(4, CELLS - 5) * CELLS + place(0).clamp(4, CELLS - 5);
    let mut open: Vec<usize> = (0..49).map(|k| saddle + (k / 7) * CELLS + k % 7 - 3 * CELLS - 3).collect();
    let (mut seen, mut cells) = (vec![false; CELLS * CELLS], std::collections::BTreeSet::new());
    while let Some(node) = open.pop() {
        if grid.values[node] >= energy || std::mem::replace(&mut seen[node], true) {
            continue;
        }
        if [node % CELLS, node / CELLS].iter().any(|&index| index == 0 || index == CELLS - 1) {
            return Err(Error::unsupported("the energy surface is unbounded, so the surface holds no fraction of it")
                .with_hint("use the `.area` of a cut"));
        }
        cells.extend([node, node - 1, node - CELLS, node - CELLS - 1]);
        open.extend([node - 1, node + 1, node - CELLS, node + CELLS]);
    }
    Ok((grid, cells.into_iter().collect()))
}

/// The state of this energy at a position and an angle of the momentum, with its weight.
fn on_energy_surface(neck: &Neck, energy: f64, position: &[f64], angle: f64) -> Option<(Vec<f64>, f64)> {
    let model = &neck.model;
    let rest = model.at_rest(position).filter(|rest| model.energy_at(rest) < energy)?;
    let spread = model.hessian_at(&rest).view((2, 2), (2, 2)).into_owned().try_inverse()?.cholesky()?.l();
    let direction =
        [0.0, 0.0, spread[(0, 0)] * angle.cos(), spread[(1, 0)] * angle.cos() + spread[(1, 1)] * angle.sin()];
    let above = |speed: f64| model.energy_at(&along(&rest, &direction, speed)) - energy;
    let mut speed = (-2.0 * above(0.0)).sqrt();
    if above(speed).abs() > 1e-9 * speed * speed + 4.0 * model.energy_noise(&rest) {
        speed = root_between(
            above,
            0.0,
            (1..60).map(|k| speed * 2f64.powi(k)).find(|&speed| above(speed) > 0.0)?,
            1e-10 * speed,
        );
    }
    let state = along(&rest, &direction, speed);
    let weight = spread[(0, 0)] * spread[(1, 1)] * speed / dot(&model.gradient_at(&state), &direction);
    Some((state, weight)).filter(|_| weight.is_finite())
}

pub fn inside(neck: &Neck, excess: f64, sides: &[Side], ends: &[Option<Section>; 2]) -> Result<f64> {
    let (energy, task) = (neck.energy + excess, Task::start("fraction"));
    let (grid, cells) = reachable_cells(neck, energy)?;
    let corners: Vec<[f64; 2]> =
        cells.iter().flat_map(|&cell| [grid.node(cell), grid.node(cell + CELLS + 1)]).collect();
    let extent = bounds(corners.iter().map(|corner| &corner[..]), 2);
    let cell_of = |position: &[f64]| {
        let index = |axis: usize| {
            ((position[axis] - grid.ranges[axis][0]) / (grid.ranges[axis][1] - grid.ranges[axis][0])
                * (CELLS - 1) as f64) as usize
        };
        index(1) * CELLS + index(0)
    };
    let heights = ends.each_ref().map(|end| end.as_ref().map(Section::height));
    let walls =
        ends.each_ref().map(|end| end.iter().flat_map(Section::parts).map(|part| part.height()).collect::<Vec<_>>());
    let integrator =
        Integrator::new(&neck.model, (SLIGHT_PART * excess / (excess + neck.typical_energy())).max(FINE_TOL))?;
    let weights = |seed: u64, batch: std::ops::Range<usize>| {
        let (sequence, mut total, mut inside) = (Halton::new(3, seed), 0.0, 0.0);
        let mut tried = (Vec::new(), Vec::new());
        for point in batch.map(|k| sequence.point(k)) {
            let position = [0, 1].map(|axis| extent[axis][0] + point[axis] * (extent[axis][1] - extent[axis][0]));
            let reachable = cells.binary_search(&cell_of(&position)).is_ok();
            let Some((state, weight)) =
                reachable.then(|| on_energy_surface(neck, energy, &position, TAU * point[2])).flatten()
            else {
                continue;
            };
            total += weight;
            let side = side_of(neck.across.at(&state));
            let cut_off = walls[side.index()]
                .iter()
                .any(|wall| wall.at(&state) * wall.at(neck.state()) < 0.0 && wall.first.admits(&state));
            // Without damping an orbit from the other half could wander for ever.
            if !cut_off && (sides.contains(&side) || !neck.model.is_conservative()) {
                let test =
                    TransitTest::new(neck, sides, Returns::new(heights.each_ref().map(Option::as_ref)), &state, excess);
                tried.0.push(weight);
                tried.1.push(Shot::new(state, neck.max_time(), test));
            }
        }
        for (weight, shot) in tried.0.into_iter().zip(integrator.run(tried.1)?) {
            shot.check_known()?;
            inside += if shot.handler.verdict == Verdict::Transits { weight } else { 0.0 };
        }
        Ok((inside, total))
    };
    let mut sums = [(0.0, 0.0); REPLICATES];
    for round in 0..MOST_ROUNDS {
        for (sum, part) in sums.iter_mut().zip(par_map(0..REPLICATES as u64, |seed| {
            weights(seed, round * STATES_PER_ROUND..(round + 1) * STATES_PER_ROUND)
        })?) {
            *sum = (sum.0 + part.0, sum.1 + part.1);
        }
        let Estimate { value: mean, error } = Estimate::of_replicates(&sums.map(|(inside, total)| inside / total));
        task.reached(SAMPLING_ERROR / error);
        if round > 0 && error < SAMPLING_ERROR {
            return Ok(mean);
        }
    }
    Err(Error::convergence("the probability of transition does not settle to 1e-3"))
}
