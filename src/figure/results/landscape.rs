//! Drawings of a model's potential, of a saddle's directions, and of a section.

use std::f64::consts::TAU;

use super::contours;
use crate::attractor::Landscape;
use crate::figure::scene::drawing::Potential;
use crate::figure::scene::drawing::{Drawing, Form, Piece, Tone, filled, piece};
use crate::figure::scene::panel::Panel;
use crate::figure::{Contours, PlotOptions};
use crate::flow::Section;
use crate::geometry::grid::Grid;
use crate::local::{Equilibrium, NormalForm, anchor, landscape_box};
use crate::model::Model;
use crate::numerics::root::root_between;
use crate::numerics::vector::{along, lerp, linspace, scaled};
use crate::support::error::{Error, Result, attempt};
use crate::support::monitor::par_map;

/// Nodes along each side of the grid of an allowed region, which leaves cells of two or three points on the page.
const REGION_NODES: usize = 361;
/// That grid reaches this part beyond the limits on each side, since `equal` may widen them.
const BEYOND_LIMITS: f64 = 0.4;

/// Nodes along each side of the grid of a potential.
const POTENTIAL_NODES: [usize; 2] = [201, 171];

fn named_dots(equilibria: &[Equilibrium], position: impl Fn(&[f64]) -> Vec<f64>) -> Vec<Piece> {
    let dot = |point: &Equilibrium| {
        [Form::Dots, Form::Text(point.name())].map(|form| piece(form, Tone::Ink, vec![position(point.state())]))
    };
    equilibria.iter().flat_map(dot).collect()
}

impl Potential {
    pub fn coordinates(&self) -> &[String] {
        &self.model.states()[..self.model.dof().min(2)]
    }

    pub fn drawing(&self, levels: Option<&Contours>) -> Result<Drawing> {
        let (model, dof, ranges) = (&self.model, self.model.dof(), self.ranges);
        let (statics, states) =
            (model.undriven()?.statics()?, self.equilibria.iter().map(Equilibrium::state).collect::<Vec<_>>());
        let (still, from) = (model.undriven()?, anchor(model, &states));
        let is_loaded = !states.is_empty() && statics.is_loaded;
        let height = |q: &[f64]| model.potential_at(q) - if is_loaded { statics.work(&still, &from, q).0 } else { 0.0 };
        let mut drawing = Drawing {
            columns: self.coordinates().to_vec(),
            tight: dof > 1,
            landscape: Some(self.clone()),
            ..Drawing::default()
        };
        if dof == 1 {
            let curve = linspace(ranges[0][0], ranges[0][1], 300).into_iter().map(|x| vec![x, height(&[x])]);
            drawing.columns.push("energy".into());
            drawing.pieces.push(piece(Form::Line, Tone::Own, curve.filter(|point| point[1].is_finite()).collect()));
        } else {
            let grid = Grid::sample(ranges, POTENTIAL_NODES, |q| height(&[q, &vec![0.0; dof - 2]].concat()))?;
            let is_in_view =
                |point: &&Equilibrium| (0..2).all(|i| (ranges[i][0]..=ranges[i][1]).contains(&point.state()[i]));
            let marks: Vec<(usize, f64)> = self
                .equilibria
                .iter()
                .filter(is_in_view)
                .map(|point| (point.index(), height(&point.state()[..dof])))
                .collect();
            let (pieces, range) = contours::of_potential(&grid, &marks, dof == 2, levels)?;
            let is_inside = |state: &Vec<f64>| (0..2).all(|i| (ranges[i][0]..=ranges[i][1]).contains(&state[i]));
            let stretches = self
                .paths
                .iter()
                .flat_map(|path| path.split(|state| !is_inside(state)))
                .filter(|stretch| stretch.len() > 1);
            let paths = stretches
                .map(|stretch| piece(Form::Line, Tone::Ink, stretch.iter().map(|state| state[..2].to_vec()).collect()));
            let pieces = pieces.into_iter().chain(paths);
            let title = model.unit("energy").map_or("potential".into(), |unit| format!("potential ({unit})"));
            // With few levels the contours alone would not span the panel.
            let corners = [0, 1].map(|end| piece(Form::Line, Tone::Faint, vec![vec![ranges[0][end], ranges[1][end]]]));
            (drawing.pieces, drawing.scale) = (pieces.chain(corners).collect(), Some((title, range)));
        }
        let position = |state: &[f64]| vec![state[0], if dof == 1 { height(&state[..1]) } else { state[1] }];
        drawing.pieces.extend(named_dots(&self.equilibria, position));
        Ok(drawing.on_axes(&[0, 1]))
    }
}

/// The potential, if the model has one, with the named equilibria and some paths.
pub fn of(
    model: &Model,
    equilibria: Vec<Equilibrium>,
    paths: Vec<Vec<Vec<f64>>>,
    options: &PlotOptions,
) -> Result<Drawing> {
    if !model.has_energy() {
        let lines = paths.into_iter().map(|path| piece(Form::Line, Tone::Own, path));
        return Ok(Drawing::in_states(model, false, lines.chain(named_dots(&equilibria, <[f64]>::to_vec)).collect()));
    }
    let ranges = if let Some(&[x, y]) = options.limits.as_deref() { [x, y] } else { landscape_box(model, None)? };
    Potential { model: model.clone(), equilibria, paths, ranges }.drawing(options.levels.as_ref())
}

/// Contours with the path through each saddle, or the diagram of levels where there are too many coordinates for that.
pub fn of_landscape(landscape: &Landscape, options: &PlotOptions) -> Result<Drawing> {
    let (model, equilibria) = (landscape.model(), landscape.equilibria());
    if model.has_energy() && model.dof() > 2 {
        return super::levels::diagram(model, &equilibria);
    }
    let saddles = equilibria.iter().filter(|point| point.index() == 1 && model.positions() > 1);
    let paths = par_map(saddles, |saddle| attempt("the path through a saddle", saddle.path()))?;
    let mut paths: Vec<Vec<Vec<f64>>> = paths.into_iter().flatten().collect();
    // What leaves the panel across an angle's end comes back at the other.
    for &angle in model.angles().iter().filter(|_| model.has_energy()) {
        let turned = |turn: f64| (0..model.dim()).map(|i| if i == angle { turn } else { 0.0 }).collect::<Vec<_>>();
        let copies = |path: &Vec<Vec<f64>>| {
            [-TAU, 0.0, TAU].map(|turn| path.iter().map(|state| along(state, &turned(turn), 1.0)).collect())
        };
        paths = paths.iter().flat_map(copies).collect();
    }
    of(model, equilibria, paths, options)
}

/// The region of positions that an energy allows, and its zero-velocity curve, as finely as the limits need.
pub fn allowed_positions(model: &Model, energy: f64, limits: Option<[[f64; 2]; 2]>) -> Result<Drawing> {
    let widened = |[low, high]: [f64; 2]| [low - BEYOND_LIMITS * (high - low), high + BEYOND_LIMITS * (high - low)];
    let ranges = limits.map_or_else(|| landscape_box(model, Some(energy)), |limits| Ok(limits.map(widened)))?;
    let mut grid = Grid::sample(ranges, [REGION_NODES; 2], |q| model.potential_at(q))?;
    let mut drawing = Drawing { columns: model.states()[..2].to_vec(), ..Drawing::default() }.on_axes(&[0, 1]);
    let rim = |grid: &Grid, [a, b]: [usize; 2]| {
        let at = |part: f64| lerp(&grid.node(a), &grid.node(b), part);
        let above = |part: f64| model.potential_at(&at(part)) - energy;
        if above(1.0) >= 0.0 { at(root_between(above, 0.0, 1.0, 1e-6)) } else { at(1.0) }
    };
    let chains = |grid: &Grid| -> Vec<Vec<Vec<f64>>> {
        grid.crossed_edges(energy)
            .into_iter()
            .map(|chain| chain.into_iter().map(|edge| rim(grid, edge)).collect())
            .collect()
    };
    let curves = chains(&grid);
    // With its border forbidden, every outline of the region closes. A pole is allowed.
    for (node, value) in grid.values.iter_mut().enumerate() {
        let is_border = [node % REGION_NODES, node / REGION_NODES].iter().any(|k| [0, REGION_NODES - 1].contains(k));
        *value = if is_border || value.is_nan() { f64::INFINITY } else { *value };
    }
    drawing.pieces.extend(filled(&chains(&grid), Tone::Faint));
    drawing.pieces.extend(curves.into_iter().map(|curve| piece(Form::Line, Tone::Faint, curve)));
    Ok(drawing)
}

/// Each column of the basis as a line through the saddle, at the energy of a unit of action.
pub fn normal_directions(form: &NormalForm) -> Drawing {
    let (dof, names) = (form.dof(), form.coordinate_names());
    let mut pieces = Vec::new();
    for (column, name) in names.iter().enumerate().take(dof + 1) {
        let axis: Vec<f64> = (0..2 * dof).map(|i| f64::from(i == column)).collect();
        let ends =
            vec![form.state_of(&scaled(&axis, if column % dof == 0 { 0.0 } else { -1.0 })), form.state_of(&axis)];
        pieces.extend([
            piece(Form::Text(name.clone()), Tone::Ink, ends[1..].to_vec()),
            piece(Form::Line, Tone::Palette(column), ends),
        ]);
    }
    Drawing::in_states(form.model(), false, pieces)
}

/// The line or the plane in which a section meets the panel, as far as the panel's other layers reach.
pub fn section_outline(section: &Section, options: &PlotOptions, panel: Option<&Panel>) -> Result<Drawing> {
    let model = section.model();
    let mut drawing = Drawing::in_states(model, false, Vec::new());
    drawing.axes = panel.map(|panel| panel.axes.clone()).or(options.axes.clone()).unwrap_or(drawing.axes);
    let states = drawing.axes.iter().map(|name| model.state_index(name)).collect::<Result<Vec<usize>>>()?;
    let ranges: Vec<[f64; 2]> = match panel {
        Some(panel) => panel.ranges(),
        None => states
            .iter()
            .map(|&i| [-1.0, 1.0].map(|sign| section.point()[i] + sign * section.point()[i].abs().max(1e-3)))
            .collect(),
    };
    let weight = |axis: usize| (section.normal()[states[axis]] * (ranges[axis][1] - ranges[axis][0])).abs();
    let solved = (0..states.len()).max_by(|&a, &b| weight(a).total_cmp(&weight(b))).unwrap_or(0);
    if (0..model.dim()).any(|i| section.normal()[i] != 0.0 && !states.contains(&i)) {
        return Err(Error::input(format!(
            "the section {} cannot be seen on the axes {}",
            section.equation(),
            drawing.axes.join(", ")
        )));
    }
    let free: Vec<usize> = (0..states.len()).filter(|&axis| axis != solved).collect();
    let corner = |ends: &[usize]| {
        let mut state = section.point().to_vec();
        free.iter().zip(ends).for_each(|(&axis, &end)| state[states[axis]] = ranges[axis][end]);
        state[states[solved]] -= section.height().at(&state) / section.normal()[states[solved]];
        state
    };
    drawing.pieces.push(match free.len() {
        1 => piece(Form::Dashed, Tone::Faint, vec![corner(&[0]), corner(&[1])]),
        _ => piece(
            Form::Dashed,
            Tone::Faint,
            [[0, 0], [1, 0], [1, 1], [0, 1], [0, 0]].iter().map(|ends| corner(ends)).collect(),
        ),
    });
    Ok(drawing)
}
