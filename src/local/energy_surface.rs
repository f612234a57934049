//! The bound on all motion of one energy: the zero-velocity curve, and the surface over it.

use std::collections::HashMap;

use super::{Part, PartKind, Shape};
use crate::geometry::grid::Grid;
use crate::local::known_equilibria;
use crate::model::Model;
use crate::numerics::root::root_between;
use crate::numerics::search::MOST_ROUNDS;
use crate::numerics::vector::{bounds, lerp};
use crate::support::check;
use crate::support::error::{Error, Result};
use crate::support::text::number;

/// The box reaches this part of the equilibria's spread beyond them.
const MARGIN: f64 = 0.3;
/// Nodes along each side of the grid that tests whether the box holds all that the energy allows.
const SCAN_NODES: usize = 33;
/// The part by which each side moves out while it does not. More leaves the region small in its box.
const BOX_GROWTH: f64 = 0.15;
/// The grid of the zero-velocity curve, which then looks smooth at a figure's size.
const CURVE_GRID: [usize; 2] = [161, 121];
/// The grid of the mesh, which keeps its triangles to a few thousand.
const MESH_GRID: [usize; 2] = [57, 37];

/// A box of the first two coordinates that shows the equilibria, and, if it is bounded, all that `energy` allows.
pub fn landscape_box(model: &Model, energy: Option<f64>) -> Result<[[f64; 2]; 2]> {
    let equilibria = known_equilibria(model)?;
    let mut ranges = bounds(equilibria.iter().map(|equilibrium| equilibrium.state()), model.dof().min(2));
    let levels = bounds(equilibria.iter().filter_map(|e| e.energy()).chain(energy).collect::<Vec<_>>().chunks(1), 1)[0];
    for (axis, range) in ranges.iter_mut().enumerate() {
        // How far the quadratic energy of each equilibrium lets this coordinate go.
        let reach =
            |state: &[f64]| (2.0 * (levels[1] - levels[0]) / model.hessian_at(state)[(axis, axis)].abs()).sqrt();
        let spread = range[1] - range[0];
        let nearest = equilibria.iter().map(|equilibrium| reach(equilibrium.state())).fold(f64::INFINITY, f64::min);
        let margin = if equilibria.len() == 1 {
            3.0 * nearest
        } else {
            (MARGIN * spread).max(if spread < nearest { 1.5 * nearest } else { 0.0 })
        };
        *range = match (margin.is_normal() && spread.is_finite(), model.within()) {
            (_, None) if model.angles().contains(&axis) => [-std::f64::consts::PI, std::f64::consts::PI],
            (true, Some(within)) => [
                (range[0] - margin).max(within[axis][0].min(range[0])),
                (range[1] + margin).min(within[axis][1].max(range[1])),
            ],
            (true, None) => [range[0] - margin, range[1] + margin],
            (false, Some(within)) => within[axis],
            (false, None) => super::feature_box(&model.undriven()?)
                .map(|sides| sides[axis].hull((*range).into()))
                .map(|side| [side.low, side.high])?,
        };
    }
    let ranges = [ranges[0], ranges.get(1).copied().unwrap_or([0.0, 1.0])];
    let Some(energy) = energy else { return Ok(ranges) };
    let mut wider = ranges;
    for _ in 0..MOST_ROUNDS {
        let grid = Grid::sample(wider, [SCAN_NODES, SCAN_NODES], |q| model.potential_at(q))?;
        let allowed: Vec<[f64; 2]> = (0..SCAN_NODES * SCAN_NODES)
            .filter(|&node| grid.values[node] < energy)
            .map(|node| grid.node(node))
            .collect();
        let reached = bounds(allowed.iter().map(|node| &node[..]), 2);
        let open = [0, 1].map(|axis| {
            let is_whole_turn =
                model.angles().contains(&axis) && wider[axis][1] - wider[axis][0] >= std::f64::consts::TAU;
            !is_whole_turn
                && (reached[axis][0] == wider[axis][0]
                    || reached[axis][1] >= grid.node(SCAN_NODES * SCAN_NODES - 1)[axis])
        });
        if open == [false; 2] {
            return Ok(wider);
        }
        for axis in (0..2).filter(|&axis| open[axis]) {
            let growth = BOX_GROWTH * (wider[axis][1] - wider[axis][0]);
            wider[axis] = [wider[axis][0] - growth, wider[axis][1] + growth];
        }
    }
    Ok(ranges)
}

/// The state of this energy and position with the most, or the least, of the second momentum.
fn fastest_sideways(model: &Model, position: &[f64], energy: f64, upper: bool) -> Vec<f64> {
    let Some(rest) = model.at_rest(position) else { return vec![f64::NAN; 4] };
    let hessian = model.hessian_at(&rest);
    let direction = [0.0, 0.0, -hessian[(2, 3)] / hessian[(2, 2)], 1.0];
    let curvature = hessian[(3, 3)] + direction[2] * hessian[(2, 3)];
    let guess = (2.0 * (energy - model.energy_at(&rest)) / curvature).sqrt() * if upper { 1.0 } else { -1.0 };
    let at = |push: f64| crate::numerics::vector::along(&rest, &direction, push);
    let beyond =
        (1..40).map(|k| guess * 2f64.powi(k)).find(|&push| model.energy_at(&at(push)) >= energy).unwrap_or(f64::NAN);
    at(root_between(|push| model.energy_at(&at(push)) - energy, 0.0, beyond, 0.0))
}

impl Model {
    /// The bound on all motion of this energy, in two degrees of freedom: the zero-velocity curve, and a mesh of the
    /// states at which the first coordinate is at rest. On the axes (x, y, py) that mesh is the outline of the energy surface.
    pub fn energy_surface(&self, energy: f64) -> Result<Shape> {
        self.require_energy()?;
        check::finite("the energy", energy)?;
        if self.dof() != 2 {
            return Err(Error::unsupported(format!(
                "the energy surface is drawn for two degrees of freedom, and the model has {}",
                self.dof()
            )));
        }
        let ranges = landscape_box(self, Some(energy))?;
        let fine = Grid::sample(ranges, CURVE_GRID, |q| self.potential_at(q))?;
        let rim = |grid: &Grid, [a, b]: [usize; 2]| {
            let at = |fraction: f64| lerp(&grid.node(a), &grid.node(b), fraction);
            self.at_rest(&at(root_between(|fraction| self.potential_at(&at(fraction)) - energy, 0.0, 1.0, 1e-13)))
                .unwrap_or(vec![f64::NAN; 4])
        };
        let curve = |chain: Vec<[usize; 2]>| {
            Part::new("zero-velocity curve", PartKind::Curve, chain.into_iter().map(|edge| rim(&fine, edge)).collect())
        };
        let mut parts: Vec<Part> = fine.crossed_edges(energy).into_iter().map(curve).collect();

        let grid = Grid::sample(ranges, MESH_GRID, |q| self.potential_at(q))?;
        let mut mesh = Part::new("energy surface", PartKind::Mesh, Vec::new());
        let mut known: HashMap<([usize; 2], bool), usize> = HashMap::new();
        for (corners, upper) in grid.triangles().flat_map(|corners| [(corners, true), (corners, false)]) {
            let allowed = |node: usize| grid.values[node] < energy;
            let mut polygon = Vec::new();
            for (a, b) in (0..3)
                .map(|k| (corners[k], corners[(k + 1) % 3]))
                .filter(|_| corners.iter().all(|&n| grid.values[n].is_finite()))
            {
                polygon.extend(allowed(a).then_some(([a, a], upper)));
                polygon.extend((allowed(a) != allowed(b)).then_some(([a.min(b), a.max(b)], true)));
            }
            let mut vertex = |key @ (edge, upper): ([usize; 2], bool)| {
                *known.entry(key).or_insert_with(|| {
                    mesh.points.push(if edge[0] == edge[1] {
                        fastest_sideways(self, &grid.node(edge[0]), energy, upper)
                    } else {
                        rim(&grid, edge)
                    });
                    mesh.points.len() - 1
                })
            };
            let ids: Vec<usize> = polygon.into_iter().map(&mut vertex).collect();
            mesh.faces.extend(
                (2..ids.len()).map(|k| if upper { [ids[0], ids[k - 1], ids[k]] } else { [ids[0], ids[k], ids[k - 1]] }),
            );
        }
        if mesh.faces.is_empty() {
            return Err(Error::input(format!("the energy {} allows no motion", number(energy)))
                .with_hint("this is the energy itself, not the excess over a saddle"));
        }
        parts.insert(0, mesh);
        if parts.iter().flat_map(|part| part.points.iter().flatten()).any(|value| !value.is_finite()) {
            return Err(Error::unsupported(
                "the energy surface cannot be drawn: the kinetic energy does not grow with the momenta everywhere",
            ));
        }
        let axes = [0, 1, 3].map(|i| self.states()[i].clone()).to_vec();
        Ok(Shape {
            model: self.clone(),
            kind: "energy surface".into(),
            columns: self.states().to_vec(),
            axes,
            values: vec![("energy".into(), vec![energy])],
            parts,
        })
    }
}
