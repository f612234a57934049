//! A panel with three axes, in parallel projection. Faces, lines and dots are sorted by depth together.

use std::collections::HashMap;

use nalgebra::{Matrix3, Vector3};
use plotters::style::{BLACK, RGBColor, WHITE};

use super::axis::Axis;
use super::canvas::{Area, Canvas, Spot, TEXT, dashes, text_width};
use super::color::{self, GREY, INK, RULE};
use super::drawing::Form;
use super::layer::{Mark, Panel};
use super::raster::DepthMap;

/// Position on the page, and depth, in pixels. Larger depth is nearer.
type Place = [f64; 3];

struct Camera {
    axes: Vec<Axis>,
    /// From the box with corners at ±1.
    matrix: Matrix3<f64>,
    centre: Spot,
}

enum Shape {
    Face([Place; 3], RGBColor, f64),
    Stroke(Vec<Place>, RGBColor, f64),
    Dot(Place, RGBColor, f64),
}

fn flat(place: &Place) -> Spot {
    [place[0], place[1]]
}

/// Whether text centred on a spot touches none of the others.
fn is_clear(text: &str, [x, y]: Spot, taken: &[(Spot, &str)]) -> bool {
    let apart = |other: &str| 0.5 * (text_width(text) + text_width(other)) + 3.0;
    taken.iter().all(|&(spot, other)| (spot[0] - x).abs() > apart(other) || (spot[1] - y).abs() > TEXT)
}

impl Camera {
    fn new(panel: &Panel, area: Area) -> Self {
        let ranges = panel.ranges();
        let axes: Vec<Axis> = (0..3)
            .map(|i| Axis::new(&panel.axes[i], panel.units[i].as_deref(), ranges[i], if i == 1 { 4 } else { 6 }))
            .collect();
        let sides = if panel.equal {
            Vector3::from_fn(|i, _| ranges[i][1] - ranges[i][0]).normalize()
        } else {
            Vector3::new(1.7, 1.0, 1.0)
        };
        let ((sin_a, cos_a), (sin_e, cos_e)) =
            (panel.view[0].to_radians().sin_cos(), panel.view[1].to_radians().sin_cos());
        let turn =
            Matrix3::new(-sin_a, cos_a, 0.0, sin_e * cos_a, sin_e * sin_a, -cos_e, cos_e * cos_a, cos_e * sin_a, sin_e)
                * Matrix3::from_diagonal(&sides);
        let zoom =
            ((area.width - 150.0) / turn.row(0).abs().sum()).min((area.height - 44.0) / turn.row(1).abs().sum()) / 2.0;
        Self {
            axes,
            matrix: turn * zoom,
            centre: [area.left + 0.5 * area.width + 4.0, area.top + 0.5 * area.height - 16.0],
        }
    }

    fn in_box(&self, point: &[f64; 3]) -> Vector3<f64> {
        Vector3::from_fn(|i, _| 2.0 * self.axes[i].fraction(point[i]) - 1.0)
    }

    fn place(&self, in_box: Vector3<f64>) -> Place {
        let turned = self.matrix * in_box;
        [self.centre[0] + turned.x, self.centre[1] + turned.y, turned.z]
    }

    /// The three far walls with their grid, and the labels on the outer edges.
    fn draw_box(&self, canvas: &mut Canvas) {
        let far = Vector3::from_fn(|i, _| if self.matrix[(2, i)] > 0.0 { -1.0 } else { 1.0 });
        let corner = |changes: &[(usize, f64)]| {
            let mut corner = far;
            changes.iter().for_each(|&(axis, value)| corner[axis] = value);
            flat(&self.place(corner))
        };
        for (axis, scale) in self.axes.iter().enumerate() {
            let (next, last) = ((axis + 1) % 3, (axis + 2) % 3);
            let across = |at: f64| {
                [
                    corner(&[(axis, at), (next, -far[next])]),
                    corner(&[(axis, at)]),
                    corner(&[(axis, at), (last, -far[last])]),
                ]
            };
            scale.ticks.iter().for_each(|tick| canvas.line(&across(2.0 * scale.fraction(tick.0) - 1.0), RULE, 0.8));
            [-1.0, 1.0].into_iter().for_each(|at| canvas.line(&across(at), GREY, 0.8));
            // The floor's near edge, or the wall's edge on the left.
            let leftmost = if corner(&[(0, -far[0])])[0] < corner(&[(1, -far[1])])[0] { 0 } else { 1 };
            let out = if axis == 2 { leftmost } else { 1 - axis };
            let edge = |at: f64| corner(&[(axis, at), (out, -far[out])]);
            let run = [0, 1].map(|i| edge(1.0)[i] - edge(-1.0)[i]);
            let mut normal = [run[1], -run[0]].map(|part| part / run[0].hypot(run[1]).max(1e-9));
            if normal[0] * (edge(0.0)[0] - self.centre[0]) + normal[1] * (edge(0.0)[1] - self.centre[1]) < 0.0 {
                normal = normal.map(|part| -part);
            }
            let beside = |at: f64, gap: f64, width: f64| {
                [edge(at)[0] + normal[0] * (gap + 0.5 * width), edge(at)[1] + normal[1] * (gap + 7.0)]
            };
            if run[0].hypot(run[1]) > 30.0 {
                let inner = scale
                    .ticks
                    .iter()
                    .map(|(value, text)| (2.0 * scale.fraction(*value) - 1.0, text))
                    .filter(|tick| tick.0.abs() < 0.93);
                // On a foreshortened edge, a label that would touch another is left out.
                let mut taken: Vec<(Spot, &str)> = Vec::new();
                for (at, text) in inner {
                    let spot = beside(at, 6.0, text_width(text));
                    if is_clear(text, spot, &taken) {
                        canvas.text(text, spot, 0, true, INK);
                        taken.push((spot, text));
                    }
                }
                let widest = scale.ticks.iter().map(|tick| text_width(&tick.1)).fold(0.0, f64::max);
                let (gap, width) = if axis == 2 {
                    (22.0 + widest, 0.0)
                } else {
                    (22.0 + normal[0].abs() * widest, text_width(&scale.label) * normal[0].abs())
                };
                let [x, y] = beside(0.0, gap, width);
                let drop = (0..8)
                    .map(|k| 2.0 * f64::from(k))
                    .find(|drop| axis == 2 || is_clear(&scale.label, [x, y + drop], &taken));
                canvas.text(&scale.label, [x, y + drop.unwrap_or(0.0)], 0, axis != 2, INK);
            }
        }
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

fn shapes_of(mark: &Mark, camera: &Camera, solid: &DepthMap, most_faces: usize, shapes: &mut Vec<Shape>) {
    let places: Vec<Place> = mark.points.iter().map(|point| camera.place(camera.in_box(point))).collect();
    let shown = |index: usize| camera.in_box(&mark.points[index]).amax() <= 1.0 + 1e-9;
    match &mark.form {
        Form::Mesh(faces) => {
            let mut whole = Placed::new(places, faces.clone());
            whole.faces.retain(|face| {
                face.iter().all(|&corner| shown(corner)) && !solid.hides_all_of(face.map(|corner| whole.places[corner]))
            });
            let coarser = || {
                (0..30)
                    .map(|k| whole.merged(2.0 * 1.15f64.powi(k)))
                    .find(|mesh| mesh.faces.len() <= most_faces.max(1600))
            };
            let coarser = if whole.faces.len() > most_faces.max(1600) { coarser() } else { None };
            let mesh = coarser.as_ref().unwrap_or(&whole);
            shapes.extend(
                mesh.faces
                    .iter()
                    .map(|face| Shape::Face(mesh.corners(face), mesh.shade(face, mark.color), mark.opacity)),
            );
        }
        Form::Dots => shapes.extend(
            (0..places.len()).filter(|&k| shown(k)).map(|k| Shape::Dot(places[k], mark.color, mark.dot_radius())),
        ),
        Form::Text(_) | Form::Heat { .. } | Form::Blocks(_) | Form::Fill | Form::Solid => {}
        Form::Line | Form::Arrow | Form::Region | Form::Dashed => {
            let indices: Vec<usize> = (0..places.len()).collect();
            for run in indices.split(|&k| !shown(k)) {
                let run: Vec<Place> = run.iter().map(|&k| places[k]).collect();
                let pieces = if matches!(mark.form, Form::Dashed) { dashes(&run) } else { short_pieces(&run) };
                shapes.extend(pieces.into_iter().map(|piece| Shape::Stroke(piece, mark.color, mark.line_width())));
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
    let mut shapes = Vec::new();
    panel.marks().for_each(|mark| shapes_of(mark, &camera, &solid, most_faces, &mut shapes));
    // Lines and dots come a little forward, so that those on a surface are not lost in it.
    let depth = |shape: &Shape| match shape {
        Shape::Face(corners, ..) => corners.iter().map(|corner| corner[2]).sum::<f64>() / 3.0,
        Shape::Stroke(places, ..) => places.iter().map(|place| place[2]).fold(f64::MIN, f64::max) + 7.0,
        Shape::Dot(place, ..) => place[2] + 16.0,
    };
    shapes.sort_by(|a, b| depth(a).total_cmp(&depth(b)));
    for shape in shapes {
        match shape {
            Shape::Face(corners, color, opacity) => canvas.polygon(&corners.each_ref().map(flat), color, opacity),
            Shape::Dot(place, color, radius) => canvas.dot(flat(&place), color, radius),
            Shape::Stroke(places, ..) if places.iter().all(|&place| solid.hides(place, 8.0)) => {}
            Shape::Stroke(places, color, width) => {
                canvas.line(&places.iter().map(flat).collect::<Vec<_>>(), color, width)
            }
        }
    }
    for mark in panel.marks() {
        let spots = || {
            mark.points
                .iter()
                .map(|point| camera.in_box(point))
                .filter(|point| point.amax() <= 1.001)
                .map(|point| flat(&camera.place(point)))
        };
        match &mark.form {
            Form::Text(text) => {
                spots().take(1).for_each(|[x, y]| canvas.text(text, [x + 6.0, y - 10.0], -1, true, mark.color))
            }
            Form::Arrow => canvas.arrowhead(&spots().collect::<Vec<_>>(), mark.color),
            _ => {}
        }
    }
}
