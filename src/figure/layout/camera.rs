//! The box of a panel with three axes, in parallel projection, and the text round it.

use nalgebra::{Matrix3, Vector3};

use super::axis::Axis;
use super::canvas::{Area, Canvas, Spot};
use super::font::{LINE, TEXT};
use super::notes::Notes;
use crate::figure::scene::color::{GREY, INK, RULE};
use crate::figure::scene::panel::Panel;

/// The room for the text beside the box and below it, in pixels, which takes at most half of the panel.
const MARGINS: Spot = [112.0, 48.0];
/// A shorter edge is seen end on, and gets no text.
const SHORTEST_EDGE: f64 = 24.0;

/// Position on the page, and depth, in pixels. Larger depth is nearer.
pub type Place = [f64; 3];

pub fn flat(place: &Place) -> Spot {
    [place[0], place[1]]
}

pub struct Camera {
    axes: Vec<Axis>,
    /// From the box with corners at ±1.
    matrix: Matrix3<f64>,
    centre: Spot,
    area: Area,
}

impl Camera {
    pub fn new(panel: &Panel, area: Area) -> Self {
        let ranges = panel.ranges();
        let sides = match panel.equal {
            true => Vector3::from_fn(|i, _| ranges[i][1] - ranges[i][0]).normalize(),
            false => Vector3::new(1.7, 1.0, 1.0),
        };
        let [(sin_a, cos_a), (sin_e, cos_e)] = panel.view.map(|angle| angle.to_radians().sin_cos());
        let turn =
            Matrix3::new(-sin_a, cos_a, 0.0, sin_e * cos_a, sin_e * sin_a, -cos_e, cos_e * cos_a, cos_e * sin_a, sin_e)
                * Matrix3::from_diagonal(&sides);
        let margins = [MARGINS[0].min(0.5 * area.width), MARGINS[1].min(0.5 * area.height)];
        let zoom = ((area.width - margins[0]) / turn.row(0).abs().sum())
            .min((area.height - margins[1]) / turn.row(1).abs().sum());
        let (matrix, [x, y]) = (turn * (0.5 * zoom), area.centre());
        let axis = |i: usize| Axis::new(&panel.quantities[i], ranges[i], [0, 1].map(|along| 2.0 * matrix[(along, i)]));
        Self { axes: (0..3).map(axis).collect(), matrix, centre: [x + 0.08 * margins[0], y - 0.42 * margins[1]], area }
    }

    pub fn in_box(&self, point: &[f64; 3]) -> Vector3<f64> {
        Vector3::from_fn(|i, _| 2.0 * self.axes[i].fraction(point[i]) - 1.0)
    }

    pub fn place(&self, in_box: Vector3<f64>) -> Place {
        let turned = self.matrix * in_box;
        [self.centre[0] + turned.x, self.centre[1] + turned.y, turned.z]
    }

    fn far(&self, axis: usize) -> f64 {
        if self.matrix[(2, axis)] > 0.0 { -1.0 } else { 1.0 }
    }

    /// The furthest corner, with these of its coordinates changed.
    fn corner(&self, changes: &[(usize, f64)]) -> Spot {
        let mut corner = Vector3::from_fn(|i, _| self.far(i));
        changes.iter().for_each(|&(axis, value)| corner[axis] = value);
        flat(&self.place(corner))
    }

    /// The three far walls with their grid.
    pub fn draw_box(&self, canvas: &mut Canvas) {
        for (axis, scale) in self.axes.iter().enumerate() {
            let [next, last] = [1, 2].map(|step| (axis + step) % 3).map(|other| (other, -self.far(other)));
            let across = |at: f64| {
                [self.corner(&[(axis, at), next]), self.corner(&[(axis, at)]), self.corner(&[(axis, at), last])]
            };
            scale.ticks.iter().for_each(|tick| canvas.line(&across(2.0 * scale.fraction(tick.0) - 1.0), RULE, 0.8));
            [-1.0, 1.0].into_iter().for_each(|at| canvas.line(&across(at), GREY, 0.8));
        }
    }

    /// The box of this size beside a place on the outer edge of an axis, at a gap from it.
    fn beside(&self, axis: usize, at: f64, gap: f64, size: Spot) -> Option<Area> {
        // The floor's near edge, or the wall's edge on the left.
        let leftmost = usize::from(self.corner(&[(0, -self.far(0))])[0] >= self.corner(&[(1, -self.far(1))])[0]);
        let out = if axis == 2 { leftmost } else { 1 - axis };
        let edge = |at: f64| self.corner(&[(axis, at), (out, -self.far(out))]);
        let run = [0, 1].map(|i| edge(1.0)[i] - edge(-1.0)[i]);
        let length = Some(run[0].hypot(run[1])).filter(|&length| length > SHORTEST_EDGE)?;
        let outward = run[1] * (edge(0.0)[0] - self.centre[0]) - run[0] * (edge(0.0)[1] - self.centre[1]);
        let normal = [run[1], -run[0]].map(|part| part / length.copysign(outward));
        let distance = gap + 0.5 * (normal[0].abs() * size[0] + normal[1].abs() * size[1]);
        Some(Area::around([0, 1].map(|i| edge(at)[i] + distance * normal[i]), size))
    }

    /// The numbers and titles of the axes. A number that would touch other text is left out.
    pub fn write_axes(&self, canvas: &mut Canvas, notes: &mut Notes) {
        let mut numbers = Vec::new();
        for (axis, scale) in self.axes.iter().enumerate() {
            for (at, text) in scale.ticks.iter().map(|(value, text)| (2.0 * scale.fraction(*value) - 1.0, text)) {
                let place = self
                    .beside(axis, at, 3.0, [text.width() + 5.0, TEXT])
                    .filter(|_| at.abs() < 0.96 || scale.ticks.len() < 4);
                numbers.extend(place.map(|place| (place.moved_into(self.area), text)));
            }
        }
        for (axis, scale) in self.axes.iter().enumerate() {
            let room = if axis == 2 { self.area.height } else { 0.6 * self.area.width };
            let Some(title) = scale.title.wrapped(room, 1).pop() else { continue };
            let size = if axis == 2 { [LINE, title.width()] } else { [title.width() + 6.0, LINE] };
            let places = (2..40).filter_map(|k| self.beside(axis, 0.0, 3.0 * f64::from(k), size));
            let places: Vec<Area> =
                places.map(|place| place.moved_into(self.area)).filter(|&place| notes.is_clear(place)).collect();
            // A short title must not slip in between two numbers.
            let middle = self.beside(axis, 0.0, 3.0, [scale.widest_tick() + 5.0, TEXT]);
            let clears_numbers = |place: &&Area| {
                !numbers.iter().map(|number| number.0).chain(middle).any(|other| other.overlaps(**place))
            };
            if let Some(&place) = places.iter().find(clears_numbers).or(places.last()) {
                canvas.text(&title, place.centre(), 0, axis != 2, INK);
                notes.taken.push(place);
            }
        }
        for (place, text) in numbers {
            if notes.is_clear(place) {
                canvas.text(text, place.centre(), 0, true, INK);
                notes.taken.push(place);
            }
        }
    }
}
