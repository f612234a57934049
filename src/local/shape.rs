//! Geometry that is there to be drawn: curves, regions and meshes, with a few named numbers.

use serde::{Deserialize, Serialize};

use crate::model::Model;
use crate::support::text::{counted, numbers};

/// Labelled curves, regions and meshes in named coordinates.
#[derive(Clone, Serialize, Deserialize)]
pub struct Shape {
    pub(crate) model: Model,
    pub(crate) kind: String,
    pub(crate) columns: Vec<String>,
    /// The columns that a figure shows unless told otherwise.
    pub(crate) axes: Vec<String>,
    pub(crate) values: Vec<(String, Vec<f64>)>,
    pub(crate) parts: Vec<Part>,
}

/// One piece of a [`Shape`].
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Part {
    /// What it is.
    pub label: String,
    /// How its points are joined.
    pub kind: PartKind,
    /// Its points, in the shape's columns.
    pub points: Vec<Vec<f64>>,
    /// The triangles of a mesh.
    pub faces: Vec<[usize; 3]>,
}

/// How the points of a [`Part`] are joined.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum PartKind {
    /// In order.
    Curve,
    /// In order, round a filled region.
    Region,
    /// By triangles.
    Mesh,
}

impl Part {
    pub(crate) fn new(label: &str, kind: PartKind, points: Vec<Vec<f64>>) -> Self {
        Self { label: label.into(), kind, points, faces: Vec::new() }
    }

    /// The mesh through `point(share along, angle around)`.
    pub(crate) fn revolved(label: &str, rings: usize, point: impl Fn(f64, f64) -> Vec<f64>) -> Self {
        const AROUND: usize = 40;
        let at = |index: usize| {
            point(
                (index / AROUND) as f64 / (rings - 1) as f64,
                std::f64::consts::TAU * (index % AROUND) as f64 / AROUND as f64,
            )
        };
        Self {
            label: label.into(),
            kind: PartKind::Mesh,
            points: (0..rings * AROUND).map(at).collect(),
            faces: grid_faces(rings, AROUND),
        }
    }
}

/// The triangles between closed rings that are stored one after another.
fn grid_faces(rings: usize, around: usize) -> Vec<[usize; 3]> {
    let quad = |a: usize| {
        let b = a - a % around + (a + 1) % around;
        [[a, b, b + around], [a, b + around, a + around]]
    };
    (0..(rings - 1) * around).flat_map(quad).collect()
}

impl Shape {
    getters! {
        /// The model that it belongs to.
        model: & Model;
        /// What it is, such as `"strip"` or `"ellipse"`.
        kind: & str;
        /// The names of each point's numbers.
        columns: & [String];
        /// Its pieces.
        parts: & [Part];
    }

    /// A number or vector that describes it, by name.
    pub fn value(&self, name: &str) -> Option<&[f64]> {
        self.values.iter().find(|value| value.0 == name).map(|value| &value.1[..])
    }
}

impl std::fmt::Display for Shape {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{} with {}", self.kind, counted(self.parts.len(), "part"))?;
        self.values.iter().try_for_each(|(name, value)| match value[..] {
            [one] => write!(f, ", {name} {}", crate::support::text::number(one)),
            _ => write!(f, ", {name} {}", numbers(value)),
        })
    }
}
