//! A drawing: curves, dots and meshes in named columns, before they are put on a panel's axes.

use crate::local::Equilibrium;
use crate::model::{Model, velocity_name};

#[derive(Clone)]
pub enum Form {
    Line,
    Dashed,
    Arrow,
    Dots,
    Region,
    /// A region without its outline.
    Fill,
    /// The same in a deep colour, for filaments that an outline would drown.
    Solid,
    Mesh(Vec<[usize; 3]>),
    Text(String),
    /// Rectangles between pairs of opposite corners.
    Blocks,
    /// A region that hides what lies under it.
    Band,
    /// Cells centred on the points, which form a grid of this width. NaN leaves a cell empty.
    Heat {
        width: usize,
        values: Vec<f64>,
    },
}

#[derive(Clone, Copy, PartialEq)]
pub enum Tone {
    /// The layer's own colour.
    Own,
    /// Context: grey, and see-through if it is a surface.
    Faint,
    Ink,
    /// A fraction of the colour scale.
    Scale(f64),
    /// A place in the palette, for the parts of a shape.
    Palette(usize),
    /// One of any number of colours, for names.
    Distinct(usize),
    /// The same as a pale ground for other layers.
    Tint(usize),
    /// A ground of this part of grey.
    Shade(f64),
}

#[derive(Clone)]
pub struct Piece {
    pub form: Form,
    pub tone: Tone,
    pub points: Vec<Vec<f64>>,
    /// Its own entry in the legend.
    pub label: Option<String>,
}

#[derive(Default)]
pub struct Drawing {
    pub columns: Vec<String>,
    pub axes: Vec<String>,
    pub pieces: Vec<Piece>,
    /// The name and the range of the colour scale.
    pub scale: Option<(String, [f64; 2])>,
    /// Whether the panel should end where the data does.
    pub tight: bool,
    /// Whether a text is left out where the same stands at the same place along the first axis.
    pub has_twins: bool,
    /// What it was drawn from, if it is a potential.
    pub landscape: Option<Potential>,
}

pub fn piece(form: Form, tone: Tone, points: Vec<Vec<f64>>) -> Piece {
    Piece { form, tone, points, label: None }
}

pub fn closed(points: &[Vec<f64>]) -> Vec<Vec<f64>> {
    points.iter().chain(points.first()).cloned().collect()
}

/// One path that goes to each outline and back by the same way, and so fills all but the holes.
pub fn filled(outlines: &[Vec<Vec<f64>>], tone: Tone) -> Option<Piece> {
    let home = outlines.first()?.first()?;
    let path = outlines.iter().flat_map(|outline| closed(outline).into_iter().chain([home.clone()]));
    Some(piece(Form::Fill, tone, path.collect()))
}

impl Drawing {
    pub fn on_axes(mut self, axes: &[usize]) -> Self {
        self.axes = axes.iter().map(|&i| self.columns[i].clone()).collect();
        self
    }

    /// Gives a drawing of whole states a column for each of these axes that is a velocity.
    pub fn add_velocities(&mut self, model: &Model, axes: &[String]) {
        if !model.has_energy() || !self.columns.starts_with(model.states()) {
            return;
        }
        for (coordinate, name) in model.states()[..model.dof()].iter().map(|name| velocity_name(name)).enumerate() {
            if axes.contains(&name) && !self.columns.contains(&name) {
                self.columns.push(name);
                let points = self.pieces.iter_mut().flat_map(|piece| &mut piece.points);
                points.for_each(|point| point.push(model.field_at(&point[..model.dim()])[coordinate]));
            }
        }
    }

    /// In a model's states, with the axes that suit a curve or a surface.
    pub fn in_states(model: &Model, is_surface: bool, pieces: Vec<Piece>) -> Self {
        let (states, dof) = (model.states(), model.dof());
        let axes = match (model.has_energy(), is_surface) {
            (true, true) if dof > 1 => vec![0, 1, dof + 1],
            (true, _) => vec![0, 1],
            (false, _) => (0..model.dim().min(3)).collect(),
        };
        Self {
            columns: states.to_vec(),
            axes: axes.iter().map(|&i| states[i].clone()).collect(),
            pieces,
            ..Self::default()
        }
    }
}

/// A model's (effective) potential over a range of its first two coordinates. Any others are held at zero.
#[derive(Clone)]
pub struct Potential {
    pub model: Model,
    pub equilibria: Vec<Equilibrium>,
    /// States along the paths through the saddles, if they are to be drawn.
    pub paths: Vec<Vec<Vec<f64>>>,
    pub ranges: [[f64; 2]; 2],
}
