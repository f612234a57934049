//! The frame of a panel with two axes: its margins, which are as wide as its text needs, its ticks and its colour scale.

use super::axis::{Axis, Quantity};
use super::canvas::{Area, Canvas, Spot};
use super::finish::MARGIN;
use super::font::LINE;
use super::markup::Text;
use crate::figure::scene::color::{Colormap, INK};
use crate::figure::scene::panel::Panel;

/// From the frame to its numbers, from those to the title, and from that to the edge, in pixels.
const GAPS: [f64; 3] = [7.0, 5.0, 4.0];
/// Numbers get at least this width, so that most frames line up.
const LEAST_NUMBER: f64 = 24.0;
/// The colour scale's distance from the frame, its width, and the number of its steps.
const BAR: (f64, f64, i32) = (9.0, 12.0, 64);
/// An axis's title has at most this many lines.
const MOST_LINES: usize = 2;
/// However much its text takes, the frame keeps this size.
const LEAST_SIDE: f64 = 20.0;

pub struct Frame {
    pub area: Area,
    outer: Area,
    x: Axis,
    y: Axis,
    scale: Option<Axis>,
}

fn widened([low, high]: [f64; 2], fraction: f64) -> [f64; 2] {
    [low - fraction * (high - low), high + fraction * (high - low)]
}

impl Frame {
    fn within(panel: &Panel, mut ranges: [[f64; 2]; 2], mut area: Area, outer: Area) -> Self {
        let ratio = (ranges[0][1] - ranges[0][0]) / area.width * area.height / (ranges[1][1] - ranges[1][0]);
        // A map has nothing beyond its edges, so its frame takes its shape.
        if panel.equal && panel.tight && (0.2..5.0).contains(&ratio) {
            area = Area::around(area.centre(), [area.width * ratio.min(1.0), area.height / ratio.max(1.0)]);
        } else if panel.equal {
            ranges = [
                widened(ranges[0], 0.5 * (1.0 / ratio - 1.0).max(0.0)),
                widened(ranges[1], 0.5 * (ratio - 1.0).max(0.0)),
            ];
        }
        let upright = [0.0, area.height];
        Self {
            area,
            outer,
            x: Axis::new(&panel.quantities[0], ranges[0], [area.width, 0.0]),
            y: Axis::new(&panel.quantities[1], ranges[1], upright),
            scale: panel.scale.as_ref().map(|(title, range)| Axis::new(&Quantity::named(title), *range, upright)),
        }
    }

    /// The ticks depend on the frame's size, and that on their numbers, so the margins grow until they hold them.
    pub fn new(panel: &Panel, outer: Area) -> Self {
        let (ranges, margin) = (panel.ranges(), if panel.limits.is_none() && !panel.tight { MARGIN } else { 0.0 });
        let (ranges, mut margins) = ([0, 1].map(|axis| widened(ranges[axis], margin)), [0.0; 3]);
        loop {
            let [left, right, below] = margins;
            let (width, height) =
                ((outer.width - left - right).max(LEAST_SIDE), (outer.height - below - 2.0).max(LEAST_SIDE));
            let frame = Self::within(
                panel,
                ranges,
                Area { left: outer.left + left, top: outer.top + 2.0, width, height },
                outer,
            );
            let needed = frame.margins();
            if (0..3).all(|side| needed[side] <= margins[side]) {
                return frame;
            }
            margins = [0, 1, 2].map(|side| margins[side].max(needed[side]));
        }
    }

    fn title(&self, axis: &Axis, is_upright: bool) -> Vec<Text> {
        axis.title.wrapped(if is_upright { self.outer.width } else { self.outer.height } - 2.0 * GAPS[2], MOST_LINES)
    }

    /// From an upright axis to the outer edge of its numbers.
    fn numbers_beside(axis: &Axis) -> f64 {
        GAPS[0] + axis.widest_tick().max(LEAST_NUMBER)
    }

    /// On the left, on the right, and below.
    fn margins(&self) -> [f64; 3] {
        let title = |axis, is_upright| GAPS[1] + LINE * self.title(axis, is_upright).len() as f64 + GAPS[2];
        let overhang = |tick: Option<&(f64, Text)>, end: f64| {
            tick.map_or(0.0, |(at, text)| 0.5 * text.width() - (self.x.fraction(*at) - end).abs() * self.area.width)
                + GAPS[2]
        };
        let scale =
            self.scale.as_ref().map_or(14.0, |scale| BAR.0 + BAR.1 + Self::numbers_beside(scale) + title(scale, false));
        let left = (Self::numbers_beside(&self.y) + title(&self.y, false)).max(overhang(self.x.ticks.first(), 0.0));
        [left, scale.max(overhang(self.x.ticks.last(), 1.0)), GAPS[0] + LINE - 2.0 + title(&self.x, true)]
            .map(f64::ceil)
    }

    pub fn spot(&self, point: &[f64; 3]) -> Spot {
        [
            self.area.left + self.area.width * self.x.fraction(point[0]),
            self.area.top + self.area.height * (1.0 - self.y.fraction(point[1])),
        ]
    }

    /// The ticks, numbers and title of an upright axis at this place, on its left (−1) or its right (1).
    fn draw_upright(&self, canvas: &mut Canvas, axis: &Axis, x: f64, side: f64) {
        let level = |value: f64| self.area.bottom() - self.area.height * axis.fraction(value);
        axis.minor_ticks.iter().for_each(|&at| canvas.line(&[[x, level(at)], [x + 2.2 * side, level(at)]], INK, 0.7));
        for (at, text) in &axis.ticks {
            canvas.line(&[[x, level(*at)], [x + 4.0 * side, level(*at)]], INK, 1.0);
            canvas.text(text, [x + side * GAPS[0], level(*at)], -side as i32, true, INK);
        }
        let lines = self.title(axis, false);
        let size = [LINE * lines.len() as f64, lines.iter().map(Text::width).fold(0.0, f64::max)];
        let middle = [x + side * (Self::numbers_beside(axis) + GAPS[1] + 0.5 * size[0]), self.area.centre()[1]];
        let place = Area::around(middle, size).moved_into(self.outer);
        canvas.lines(&lines, [place.left + 0.5 * LINE, place.centre()[1]], 0, false);
    }

    pub fn draw(&self, canvas: &mut Canvas, colormap: Colormap) {
        let (area, bottom) = (self.area, self.area.bottom());
        canvas.line(&area.outline(), INK, 1.0);
        let across = |value: f64| area.left + area.width * self.x.fraction(value);
        self.x
            .minor_ticks
            .iter()
            .for_each(|&at| canvas.line(&[[across(at), bottom], [across(at), bottom + 2.2]], INK, 0.7));
        for (at, text) in &self.x.ticks {
            canvas.line(&[[across(*at), bottom], [across(*at), bottom + 4.0]], INK, 1.0);
            canvas.text(text, [across(*at), bottom + GAPS[0] + 0.5 * LINE], 0, true, INK);
        }
        let lines = self.title(&self.x, true);
        let size = [lines.iter().map(Text::width).fold(0.0, f64::max), 0.0];
        let middle = [area.centre()[0], bottom + GAPS[0] + LINE - 2.0 + GAPS[1] + 0.5 * LINE];
        canvas.lines(&lines, Area::around(middle, size).moved_into(self.outer).centre(), 0, true);
        self.draw_upright(canvas, &self.y, area.left, -1.0);
        let Some(scale) = &self.scale else { return };
        let (left, level) = (area.right() + BAR.0, |k: i32| bottom - area.height * f64::from(k) / f64::from(BAR.2));
        for k in 0..BAR.2 {
            canvas.block(
                [left, level(k + 1)],
                [left + BAR.1, level(k)],
                colormap.at(f64::from(k) / f64::from(BAR.2 - 1)),
            );
        }
        self.draw_upright(canvas, scale, left + BAR.1, 1.0);
    }
}
