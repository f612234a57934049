//! Surfaces as VTK and PLY. The position is three of the states, and every state is kept as data on the vertices.

use crate::geometry::mesh::face_outward;
use crate::item::Item;
use crate::local::PartKind;
use crate::support::error::{Error, Result};
use crate::support::text::exact;

struct Mesh {
    names: Vec<String>,
    position: [usize; 3],
    vertices: Vec<Vec<f64>>,
    faces: Vec<[usize; 3]>,
}

/// The properties of a vertex that readers of PLY take for its position, normal and colour.
const PLY_NAMES: &str = "x y z nx ny nz red green blue alpha";

/// The names, of which each that has a `stand_in` is replaced, by one that no other has.
fn renamed(names: &[String], stand_in: impl Fn(usize, &String) -> Option<String>) -> Vec<String> {
    let mut all = names.to_vec();
    for (index, mut name) in names.iter().enumerate().filter_map(|(index, name)| Some((index, stand_in(index, name)?)))
    {
        while all.contains(&name) {
            name.push('_');
        }
        all[index] = name;
    }
    all
}

impl Mesh {
    fn of(item: &Item) -> Result<Self> {
        let mut names = item.model().map_or(Vec::new(), |model| model.states().to_vec());
        let mut position =
            item.model().filter(|model| model.has_energy()).map_or([0, 1, 2], |model| [0, 1, model.dof() + 1]);
        let (mut vertices, mut faces) = (Vec::new(), Vec::new());
        match item {
            Item::Surface(surface) => (vertices, faces) = (surface.vertices().to_vec(), surface.faces().to_vec()),
            Item::Manifold(manifold) => (vertices, faces) = (manifold.vertices().to_vec(), manifold.faces().to_vec()),
            Item::Shape(shape) => {
                names = shape.columns().to_vec();
                position = [0, 1, 2]
                    .map(|axis| names.iter().position(|name| Some(name) == shape.axes.get(axis)).unwrap_or(usize::MAX));
                for part in shape.parts().iter().filter(|part| part.kind == PartKind::Mesh) {
                    faces.extend(part.faces.iter().map(|face| face.map(|corner| corner + vertices.len())));
                    vertices.extend(part.points.iter().cloned());
                }
            }
            _ => {}
        }
        if faces.is_empty() {
            return Err(Error::input(format!(
                "only a surface can be saved as a mesh, and this is {} without faces",
                item.noun()
            ))
            .with_hint("use .csv or .json"));
        }
        // Both formats want ASCII names without blanks.
        let is_plain = |name: &String| name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
        let names = renamed(&names, |index, name| (!is_plain(name)).then(|| format!("state{}", index + 1)));
        let in_space = |vertex: &Vec<f64>| position.map(|state| vertex.get(state).copied().unwrap_or(0.0));
        face_outward(&mut faces, &vertices.iter().map(in_space).collect::<Vec<_>>());
        Ok(Self { names, position, vertices, faces })
    }

    fn position(&self, vertex: &[f64]) -> String {
        self.position.map(|state| exact(vertex.get(state).copied().unwrap_or(0.0))).join(" ")
    }

    fn face_lines(&self) -> String {
        self.faces.iter().map(|[a, b, c]| format!("3 {a} {b} {c}\n")).collect()
    }
}

pub fn vtk(item: &Item) -> Result<String> {
    let mesh = Mesh::of(item)?;
    let (points, cells) = (mesh.vertices.len(), mesh.faces.len());
    let mut text =
        format!("# vtk DataFile Version 4.2\nsaddlepass\nASCII\nDATASET UNSTRUCTURED_GRID\nPOINTS {points} double\n");
    text.extend(mesh.vertices.iter().map(|vertex| mesh.position(vertex) + "\n"));
    text += &format!(
        "CELLS {cells} {}\n{}CELL_TYPES {cells}\n{}POINT_DATA {points}\n",
        4 * cells,
        mesh.face_lines(),
        "5\n".repeat(cells)
    );
    // By default a reader takes only the first of several scalars, but every array of a field.
    for (state, name) in mesh.names.iter().enumerate() {
        text += &match state {
            0 => format!("SCALARS {name} double 1\nLOOKUP_TABLE default\n"),
            1 => format!("FIELD states {}\n{name} 1 {points} double\n", mesh.names.len() - 1),
            _ => format!("{name} 1 {points} double\n"),
        };
        text.extend(mesh.vertices.iter().map(|vertex| exact(vertex[state]) + "\n"));
    }
    Ok(text)
}

pub fn ply(item: &Item) -> Result<String> {
    let mesh = Mesh::of(item)?;
    let mut text = format!("ply\nformat ascii 1.0\nelement vertex {}\n", mesh.vertices.len());
    let states = renamed(&mesh.names, |_, name| {
        PLY_NAMES.split(' ').any(|taken| taken == name).then(|| format!("state_{name}"))
    });
    text.extend(
        ["x", "y", "z"].map(String::from).into_iter().chain(states).map(|name| format!("property double {name}\n")),
    );
    text += &format!("element face {}\nproperty list uchar int vertex_indices\nend_header\n", mesh.faces.len());
    let line = |vertex: &Vec<f64>| {
        format!(
            "{} {}\n",
            mesh.position(vertex),
            vertex.iter().map(|&value| exact(value)).collect::<Vec<_>>().join(" ")
        )
    };
    text.extend(mesh.vertices.iter().map(line));
    Ok(text + mesh.face_lines().as_str())
}
