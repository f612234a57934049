//! The marks of a panel with three axes. Faces, lines and dots are painted together, from back to front.

use std::collections::HashMap;

use nalgebra::Vector3;
use plotters::style::{BLACK, RGBColor, WHITE};

use super::camera::{Camera, Place, flat};
use super::canvas::{Area, Canvas, UNSEEN, dashes};
use super::notes::Notes;
use super::raster::DepthMap;
use super::{depth, legend};
use crate::figure::scene::color;
use crate::figure::scene::drawing::Form;
use crate::figure::scene::layer::Mark;
use crate::figure::scene::panel::Panel;

/// Lines and dots come this many pixels forward, so that those on a surface are not lost in it.
const LIFTS: [f64; 2] = [5.0, 12.0];
/// And each surface this many before the last, so that where two coincide the later one shows throughout.
const SURFACE_LIFT: f64 = 0.6;
/// A tangle of lines could fill the memory with samples. Shapes beyond this many go by their middles.
const MOST_SAMPLES: usize = 20_000_000;

enum Shape {
    Face([Place; 3], RGBColor, f64),
    Stroke(Vec<Place>, RGBColor, f64),
    Dot(Place, RGBColor, f64),
}

impl Shape {
    fn depth(&self) -> f64 {
        match self {
            Self::Face(corners, ..) => corners.iter().map(|corner| corner[2]).sum::<f64>() / 3.0,
            Self::Stroke(places, ..) => places.iter().map(|place| place[2]).fold(f64::MIN, f64::max) + LIFTS[0],
            Self::Dot(place, ..) => place[2] + LIFTS[1],
        }
    }

    /// The nodes of the page that it covers, each with its depth there.
    fn samples(&self, map: &DepthMap) -> Vec<(usize, f64)> {
        let disc = |[x, y, depth]: Place, radius: f64, lift: f64| {
            let offsets = [
                [0.0, 0.0],
                [1.0, 0.0],
                [-1.0, 0.0],
                [0.0, 1.0],
                [0.0, -1.0],
                [0.7, 0.7],
                [-0.7, 0.7],
                [0.7, -0.7],
                [-0.7, -0.7],
            ];
            offsets.map(|[right, down]| map.sample_at([x + radius * right, y + radius * down, depth + lift]))
        };
        let mut samples: Vec<(usize, f64)> = match self {
            Self::Face(corners, ..) => return map.samples_of(*corners),
            Self::Dot(place, _, radius) => {
                [0.5, 1.0].into_iter().flat_map(|part| disc(*place, part * radius, LIFTS[1])).collect()
            }
            Self::Stroke(places, _, width) => {
                let along = |pair: &[Place]| {
                    let [from, to] = [pair[0], pair[1]].map(Vector3::from);
                    let parts = ((to - from).xy().norm() / UNSEEN) as u32 + 1;
                    (0..=parts).map(move |k| Place::from(from.lerp(&to, f64::from(k) / f64::from(parts))))
                };
                places.windows(2).flat_map(along).flat_map(|place| disc(place, 0.5 * width, LIFTS[0])).collect()
            }
        };
        samples.sort_by_key(|sample| sample.0);
        samples.dedup_by_key(|sample| sample.0);
        samples
    }
}

/// A mesh on the page.
struct Placed {
    places: Vec<Place>,
    normals: Vec<Vector3<f64>>,
    faces: Vec<[usize; 3]>,
}

impl Placed {
    /// Each vertex takes the mean normal of its faces, so that slivers shade like their neighbours.
    fn new(places: Vec<Place>, faces: Vec<[usize; 3]>) -> Self {
        let mut normals = vec![Vector3::zeros(); places.len()];
        for face in &faces {
            let [a, b, c] = face.map(|corner| Vector3::from(places[corner]));
            face.iter().for_each(|&corner| normals[corner] += (b - a).cross(&(c - a)));
        }
        Self { places, normals, faces }
    }

    fn corners(&self, face: &[usize; 3]) -> [Place; 3] {
        face.map(|corner| self.places[corner])
    }

    fn shade(&self, face: &[usize; 3], color: RGBColor) -> RGBColor {
        let normal =
            face.iter().filter_map(|&corner| self.normals[corner].try_normalize(0.0)).sum::<Vector3<f64>>().normalize();
        let light = (normal * normal.z.signum()).dot(&Vector3::new(-0.35, -0.55, 0.76)).max(0.0);
        if light > 0.55 {
            color::blend(color, WHITE, 1.1 * (light - 0.55))
        } else {
            color::blend(color, BLACK, 0.7 * (0.55 - light))
        }
    }

    /// The mesh with the vertices that share a cell of this many pixels, and face the same way, merged.
    fn merged(&self, cell: f64) -> Self {
        let (mut known, mut sums) = (HashMap::new(), Vec::<(Vector3<f64>, Vector3<f64>, f64)>::new());
        let mut merge = |(place, normal): (&Place, &Vector3<f64>)| {
            let fresh = known.len();
            let index = *known.entry((place.map(|x| (x / cell).floor() as i64), normal.z > 0.0)).or_insert(fresh);
            sums.resize(known.len(), Default::default());
            sums[index] = (sums[index].0 + Vector3::from(*place), sums[index].1 + normal, sums[index].2 + 1.0);
            index
        };
        let renumbered: Vec<usize> = self.places.iter().zip(&self.normals).map(&mut merge).collect();
        let faces = self
            .faces
            .iter()
            .map(|face| face.map(|corner| renumbered[corner]))
            .filter(|[a, b, c]| a != b && b != c && a != c);
        Self {
            places: sums.iter().map(|sum| (sum.0 / sum.2).into()).collect(),
            normals: sums.iter().map(|sum| sum.1).collect(),
            faces: faces.collect(),
        }
    }
}

fn shapes_of(
    mark: &Mark,
    camera: &Camera,
    solid: &DepthMap,
    (most_faces, lift): (usize, f64),
    shapes: &mut Vec<Shape>,
) {
    let places: Vec<Place> = mark.points.iter().map(|point| camera.place(camera.in_box(point))).collect();
    let shown = |index: usize| camera.in_box(&mark.points[index]).amax() <= 1.0 + 1e-9;
    match &mark.form {
        Form::Mesh(faces) => {
            let mut whole = Placed::new(places, faces.clone());
            whole.faces.retain(|face| {
                face.iter().all(|&corner| shown(corner))
                    && !solid
                        .hides_all_of(face.map(|corner| whole.places[corner]).map(|[x, y, depth]| [x, y, depth + lift]))
            });
            let coarser = || {
                (0..30)
                    .map(|k| whole.merged(2.0 * 1.15f64.powi(k)))
                    .find(|mesh| mesh.faces.len() <= most_faces.max(1600))
            };
            let coarser = if whole.faces.len() > most_faces.max(1600) { coarser() } else { None };
            let mesh = coarser.as_ref().unwrap_or(&whole);
            shapes.extend(mesh.faces.iter().map(|face| {
                Shape::Face(
                    mesh.corners(face).map(|[x, y, depth]| [x, y, depth + lift]),
                    mesh.shade(face, mark.color),
                    mark.opacity,
                )
            }));
        }
        Form::Dots => shapes
            .extend((0..places.len()).filter(|&k| shown(k)).map(|k| Shape::Dot(places[k], mark.color, mark.weight))),
        Form::Text(_) | Form::Heat { .. } | Form::Blocks | Form::Band | Form::Fill | Form::Solid => {}
        Form::Line | Form::Arrow | Form::Region | Form::Dashed => {
            let indices: Vec<usize> = (0..places.len()).collect();
            for run in indices.split(|&k| !shown(k)) {
                let run: Vec<Place> = run.iter().map(|&k| places[k]).collect();
                let pieces =
                    if matches!(mark.form, Form::Dashed) { dashes(&run, mark.weight) } else { short_pieces(&run) };
                shapes.extend(pieces.into_iter().map(|piece| Shape::Stroke(piece, mark.color, mark.weight)));
            }
        }
    }
}

/// A line in pieces short enough to have one depth each.
fn short_pieces(run: &[Place]) -> Vec<Vec<Place>> {
    let mut pieces: Vec<Vec<Place>> = run.first().map(|&first| vec![first]).into_iter().collect();
    for (index, &place) in run.iter().enumerate().skip(1) {
        let last = pieces.len() - 1;
        pieces[last].push(place);
        if index + 1 < run.len() && (Vector3::from(place) - Vector3::from(pieces[last][0])).norm() > 10.0 {
            pieces.push(vec![place]);
        }
    }
    pieces
}

fn paint(canvas: &mut Canvas, mut shapes: Vec<Shape>, map: &DepthMap) {
    shapes.sort_by(|a, b| a.depth().total_cmp(&b.depth()));
    let has_faces = shapes.iter().any(|shape| matches!(shape, Shape::Face(..)));
    let sampled = shapes.iter().zip(0..).filter(|_| has_faces);
    let samples = sampled.flat_map(|(shape, index)| {
        shape.samples(map).into_iter().map(move |(node, depth)| (node as u32, depth as f32, index))
    });
    for index in depth::order(shapes.len(), samples.take(MOST_SAMPLES).collect()) {
        match &shapes[index] {
            Shape::Face(corners, color, opacity) => canvas.polygon(&corners.each_ref().map(flat), *color, *opacity),
            Shape::Dot(place, color, radius) => canvas.dot(flat(place), *color, *radius),
            Shape::Stroke(places, color, width) => {
                canvas.line(&places.iter().map(flat).collect::<Vec<_>>(), *color, *width)
            }
        }
    }
}

pub fn draw(canvas: &mut Canvas, panel: &Panel, area: Area, most_faces: usize) {
    let camera = Camera::new(panel, area);
    camera.draw_box(canvas);
    let mut solid = DepthMap::new(area);
    for mark in panel.marks().filter(|mark| mark.opacity == 1.0) {
        let Form::Mesh(faces) = &mark.form else { continue };
        let corners = faces.iter().map(|face| face.map(|corner| camera.in_box(&mark.points[corner])));
        corners
            .filter(|corners| corners.iter().all(|corner| corner.amax() <= 1.0 + 1e-9))
            .for_each(|corners| solid.cover(corners.map(|corner| camera.place(corner))));
    }
    let (mut shapes, mut lift, first) = (Vec::new(), 0.0, canvas.contents.len());
    for mark in panel.marks() {
        shapes_of(mark, &camera, &solid, (most_faces, lift), &mut shapes);
        // The parts of one shape are many small meshes, which must not drift apart.
        lift = (lift + SURFACE_LIFT * f64::from(matches!(mark.form, Form::Mesh(_)))).min(2.0 * SURFACE_LIFT);
    }
    shapes.retain(
        |shape| !matches!(shape, Shape::Stroke(places, ..) if places.iter().all(|&place| solid.hides(place, 8.0))),
    );
    paint(canvas, shapes, &solid);
    let mut notes = Notes::new(area);
    notes.taken.extend(legend::in_corner(canvas, panel, area));
    camera.write_axes(canvas, &mut notes);
    notes.avoid(&canvas.contents[first..]);
    for mark in panel.marks() {
        let spots = || {
            mark.points
                .iter()
                .map(|point| camera.in_box(point))
                .filter(|point| point.amax() <= 1.001)
                .map(|point| flat(&camera.place(point)))
        };
        match &mark.form {
            Form::Text(text) => spots().take(1).for_each(|[x, y]| notes.write(canvas, text, [x, y], mark.color)),
            Form::Arrow => canvas.arrowhead(&spots().collect::<Vec<_>>(), mark.color),
            _ => {}
        }
    }
}
