//! A panel with two axes.

use super::axis::Axis;
use super::canvas::{Area, Canvas, Spot, TEXT, dashes, text_width};
use super::color::{self, INK};
use super::drawing::Form;
use super::layer::{Mark, Panel};
use super::raster::DepthMap;

/// A region is pale enough for what lies under it to show.
const REGION_OPACITY: f64 = 0.22;
/// A solid one still lets the dots of a Poincaré map through.
pub const SOLID_OPACITY: f64 = 0.75;
/// One that is only context is paler still.
const SHADOW_OPACITY: f64 = 0.13;

struct Frame {
    area: Area,
    x: Axis,
    y: Axis,
}

impl Frame {
    fn new(panel: &Panel, outer: Area) -> Self {
        let right = if panel.scale.is_some() { 96.0 } else { 20.0 };
        let area = Area {
            left: outer.left + 68.0,
            width: outer.width - 68.0 - right,
            top: outer.top + 2.0,
            height: outer.height - 52.0,
        };
        let mut ranges = panel.ranges();
        let widen =
            |[low, high]: [f64; 2], fraction: f64| [low - fraction * (high - low), high + fraction * (high - low)];
        if panel.limits.is_none() && !panel.tight {
            ranges.iter_mut().for_each(|range| *range = widen(*range, 0.06));
        }
        if panel.equal {
            let ratio = (ranges[0][1] - ranges[0][0]) / area.width * area.height / (ranges[1][1] - ranges[1][0]);
            ranges = vec![
                widen(ranges[0], 0.5 * (1.0 / ratio - 1.0).max(0.0)),
                widen(ranges[1], 0.5 * (ratio - 1.0).max(0.0)),
            ];
        }
        let axis = |index: usize| Axis::new(&panel.axes[index], panel.units[index].as_deref(), ranges[index], 8);
        Self { area, x: axis(0), y: axis(1) }
    }

    fn spot(&self, point: &[f64; 3]) -> Spot {
        [
            self.area.left + self.area.width * self.x.fraction(point[0]),
            self.area.top + self.area.height * (1.0 - self.y.fraction(point[1])),
        ]
    }

    fn sides(&self) -> [[f64; 2]; 2] {
        [[self.area.left, self.area.left + self.area.width], [self.area.top, self.area.top + self.area.height]]
    }

    fn clamped(&self, spot: Spot) -> Spot {
        [0, 1].map(|axis| spot[axis].clamp(self.sides()[axis][0], self.sides()[axis][1]))
    }

    /// The runs of a line that lie within the frame.
    fn clipped(&self, spots: &[Spot]) -> Vec<Vec<Spot>> {
        let mut runs: Vec<Vec<Spot>> = Vec::new();
        for pair in spots.windows(2) {
            let (mut from, mut to) = (0.0f64, 1.0f64);
            for (axis, [low, high]) in self.sides().into_iter().enumerate() {
                let [a, b] =
                    [low - 0.01, high + 0.01].map(|side| (side - pair[0][axis]) / (pair[1][axis] - pair[0][axis]));
                (from, to) = (from.max(a.min(b)), to.min(a.max(b)));
            }
            let at = |fraction: f64| {
                if fraction == 1.0 {
                    pair[1]
                } else {
                    [0, 1].map(|axis| pair[0][axis] + fraction * (pair[1][axis] - pair[0][axis]))
                }
            };
            match runs.last_mut() {
                _ if from > to => {}
                Some(run) if run.last() == Some(&at(from)) => run.push(at(to)),
                _ => runs.push(vec![at(from), at(to)]),
            }
        }
        runs
    }

    /// The part of a polygon that lies within the frame.
    fn clipped_region(&self, spots: &[Spot]) -> Vec<Spot> {
        let mut polygon = spots.to_vec();
        for (axis, end) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
            let depth = |spot: &Spot| (spot[axis] - self.sides()[axis][end]) * if end == 0 { 1.0 } else { -1.0 };
            let kept = |(a, b): (&Spot, &Spot)| {
                let cut = [0, 1].map(|i| a[i] + (b[i] - a[i]) * depth(a) / (depth(a) - depth(b)));
                (depth(a) >= 0.0)
                    .then_some(*a)
                    .into_iter()
                    .chain(((depth(a) >= 0.0) != (depth(b) >= 0.0)).then_some(cut))
            };
            polygon = polygon.iter().zip(polygon.iter().cycle().skip(1)).flat_map(kept).collect();
        }
        polygon
    }

    fn draw_mark(&self, canvas: &mut Canvas, mark: &Mark, scale: [f64; 2]) {
        let spots: Vec<Spot> = mark.points.iter().map(|point| self.spot(point)).collect();
        match &mark.form {
            Form::Dots => spots
                .iter()
                .filter(|&&spot| self.clamped(spot) == spot)
                .for_each(|&spot| canvas.dot(spot, mark.color, mark.dot_radius())),
            Form::Text(_) => {}
            Form::Blocks(_) => spots
                .chunks_exact(2)
                .for_each(|pair| canvas.block(self.clamped(pair[0]), self.clamped(pair[1]), mark.color)),
            Form::Fill => {
                let opacity = if mark.thin { SHADOW_OPACITY } else { REGION_OPACITY * mark.opacity };
                canvas.polygon(&self.clipped_region(&spots), mark.color, opacity);
            }
            Form::Solid => canvas.polygon(&self.clipped_region(&spots), mark.color, SOLID_OPACITY * mark.opacity),
            Form::Dashed => self
                .clipped(&spots)
                .iter()
                .flat_map(|run| dashes(run))
                .for_each(|dash| canvas.line(&dash, mark.color, mark.line_width())),
            Form::Line | Form::Arrow | Form::Region => {
                if matches!(mark.form, Form::Region) {
                    canvas.polygon(&self.clipped_region(&spots), mark.color, REGION_OPACITY * mark.opacity);
                }
                for run in self.clipped(&spots) {
                    canvas.line(&run, mark.color, mark.line_width());
                    if matches!(mark.form, Form::Arrow) {
                        canvas.arrowhead(&run, mark.color);
                    }
                }
            }
            // Seen along the other states, a surface is its shadow.
            Form::Mesh(faces) => {
                let mut map = DepthMap::new(self.area);
                faces.iter().for_each(|face| map.cover(face.map(|corner| [spots[corner][0], spots[corner][1], 0.0])));
                let outlines = map.outlines();
                // One path that returns to its start after each outline leaves the holes empty.
                let joined: Vec<Spot> =
                    outlines.iter().flat_map(|outline| outline.iter().chain(&outlines[0][..1])).copied().collect();
                canvas.polygon(
                    &joined,
                    mark.color,
                    if mark.thin { SHADOW_OPACITY } else { 0.35 * mark.opacity.sqrt() },
                );
                outlines.iter().filter(|_| !mark.thin).for_each(|outline| canvas.line(outline, mark.color, 1.2));
            }
            Form::Heat { width, values } => {
                let halfway = |a: usize, b: usize| [0, 1].map(|axis| 0.5 * (spots[a][axis] + spots[b][axis]));
                let height = values.len() / width;
                for (node, value) in values.iter().enumerate().filter(|cell| !cell.1.is_nan()) {
                    let (i, j) = (node % width, node / width);
                    let (before, after) = (
                        j.saturating_sub(1) * width + i.saturating_sub(1),
                        (j + 1).min(height - 1) * width + (i + 1).min(width - 1),
                    );
                    canvas.block(
                        self.clamped(halfway(node, before)),
                        self.clamped(halfway(node, after)),
                        color::on_scale((value - scale[0]) / (scale[1] - scale[0]).max(1e-300)),
                    );
                }
            }
        }
    }

    fn draw_axes(&self, canvas: &mut Canvas) {
        let [[left, right], [top, bottom]] = self.sides();
        canvas.line(&[[left, top], [right, top], [right, bottom], [left, bottom], [left, top]], INK, 1.0);
        for (value, text) in &self.x.ticks {
            let x = self.spot(&[*value, 0.0, 0.0])[0];
            canvas.line(&[[x, bottom], [x, bottom + 4.0]], INK, 1.0);
            canvas.text(text, [x, bottom + 15.0], 0, true, INK);
        }
        for (value, text) in &self.y.ticks {
            let y = self.spot(&[0.0, *value, 0.0])[1];
            canvas.line(&[[left - 4.0, y], [left, y]], INK, 1.0);
            canvas.text(text, [left - 7.0, y], 1, true, INK);
        }
        canvas.text(&self.x.label, [0.5 * (left + right), bottom + 36.0], 0, true, INK);
        canvas.text(&self.y.label, [left - 55.0, 0.5 * (top + bottom)], 0, false, INK);
    }

    fn draw_scale(&self, canvas: &mut Canvas, name: &str, range: [f64; 2]) {
        let ([[_, right], [top, bottom]], axis) = (self.sides(), Axis::new(name, None, range, 7));
        let level = |fraction: f64| bottom - fraction * (bottom - top);
        (0..64).for_each(|k| {
            canvas.block(
                [right + 10.0, level(f64::from(k + 1) / 64.0)],
                [right + 22.0, level(f64::from(k) / 64.0)],
                color::on_scale(f64::from(k) / 63.0),
            )
        });
        axis.ticks
            .iter()
            .for_each(|(value, text)| canvas.text(text, [right + 26.0, level(axis.fraction(*value))], -1, true, INK));
        canvas.text(&axis.label, [right + 80.0, level(0.5)], 0, false, INK);
    }
}

pub fn draw(canvas: &mut Canvas, panel: &Panel, outer: Area) {
    let frame = Frame::new(panel, outer);
    panel
        .marks()
        .for_each(|mark| frame.draw_mark(canvas, mark, panel.scale.as_ref().map_or([0.0, 1.0], |scale| scale.1)));
    frame.draw_axes(canvas);
    if let Some((name, range)) = &panel.scale {
        frame.draw_scale(canvas, name, *range);
    }
    let mut taken: Vec<(Spot, f64)> = Vec::new();
    for mark in panel.marks() {
        let (Form::Text(text), [x, y]) = (&mark.form, frame.spot(&mark.points[0])) else { continue };
        // Beside its point, in the first corner that is in the frame and clear of other labels.
        let half = 0.5 * text_width(text);
        let corners = [[1.0, -1.0], [1.0, 1.0], [-1.0, -1.0], [-1.0, 1.0]]
            .map(|[right, down]| [x + right * (half + 5.0), y + down * 0.8 * TEXT]);
        let is_free = |&&[x, y]: &&Spot| {
            [[x - half, y - 6.0], [x + half, y + 6.0]].iter().all(|&end| frame.clamped(end) == end)
                && taken.iter().all(|(other, width)| (other[0] - x).abs() > width + half || (other[1] - y).abs() > TEXT)
        };
        if frame.clamped([x, y]) == [x, y] {
            let spot = *corners.iter().find(is_free).unwrap_or(&corners[0]);
            canvas.text(text, spot, 0, true, mark.color);
            taken.push((spot, half));
        }
    }
}
