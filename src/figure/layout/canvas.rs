//! A page as a list of lines, shapes and text, from which the SVG, the PNG and the PDF are all made.

use std::collections::HashSet;

use plotters::style::{RGBColor, WHITE};

use super::font::LINE;
use super::markup::Text;
use crate::figure::scene::color::INK;

/// Places closer than this many pixels cannot be told apart.
pub const UNSEEN: f64 = 0.5;

pub type Spot = [f64; 2];

#[derive(Clone, Copy)]
pub struct Area {
    pub left: f64,
    pub top: f64,
    pub width: f64,
    pub height: f64,
}

impl Area {
    pub fn around([x, y]: Spot, [width, height]: Spot) -> Self {
        Self { left: x - 0.5 * width, top: y - 0.5 * height, width, height }
    }

    pub fn right(&self) -> f64 {
        self.left + self.width
    }

    pub fn bottom(&self) -> f64 {
        self.top + self.height
    }

    pub fn centre(&self) -> Spot {
        [self.left + 0.5 * self.width, self.top + 0.5 * self.height]
    }

    pub fn outline(&self) -> [Spot; 5] {
        let (left, top, right, bottom) = (self.left, self.top, self.right(), self.bottom());
        [[left, top], [right, top], [right, bottom], [left, bottom], [left, top]]
    }

    pub fn contains(&self, spot: Spot) -> bool {
        self.clamped(spot) == spot
    }

    pub fn overlaps(&self, other: Self) -> bool {
        self.left < other.right() && other.left < self.right() && self.top < other.bottom() && other.top < self.bottom()
    }

    pub fn moved_into(self, outer: Self) -> Self {
        let left = self.left.min(outer.right() - self.width).max(outer.left);
        Self { left, top: self.top.min(outer.bottom() - self.height).max(outer.top), ..self }
    }
}

/// One thing on the page. Places are in pixels from the top left.
pub enum Primitive {
    Line {
        spots: Vec<Spot>,
        width: f64,
    },
    Polygon {
        spots: Vec<Spot>,
        opacity: f64,
    },
    Dot {
        spot: Spot,
        radius: f64,
    },
    /// See [`Canvas::text`].
    Text {
        text: Text,
        spot: Spot,
        align: i32,
        upright: bool,
    },
}

/// A page, with its contents from back to front.
pub struct Canvas {
    pub size: Spot,
    /// The size of a pixel, in points.
    pub pixel: f64,
    /// Whether its size was asked for, in millimetres.
    pub is_printed: bool,
    pub contents: Vec<(Primitive, RGBColor)>,
}

/// A line's points, without those that are too near the last to be seen.
pub fn thinned(spots: &[Spot]) -> Vec<Spot> {
    let mut kept = spots.to_vec();
    kept.dedup_by(|a, b| (a[0] - b[0]).abs() + (a[1] - b[1]).abs() < UNSEEN);
    kept.extend(spots.last().filter(|&last| kept.last() != Some(last)));
    kept
}

impl Canvas {
    pub fn on_white(mut self) -> Self {
        self.block([0.0, 0.0], self.size, WHITE);
        self.contents.rotate_right(1);
        self
    }

    pub fn line(&mut self, spots: &[Spot], color: RGBColor, width: f64) {
        self.contents.push((Primitive::Line { spots: spots.to_vec(), width }, color));
    }

    pub fn polygon(&mut self, spots: &[Spot], color: RGBColor, opacity: f64) {
        self.contents.push((Primitive::Polygon { spots: spots.to_vec(), opacity }, color));
    }

    pub fn block(&mut self, [left, top]: Spot, [right, bottom]: Spot, color: RGBColor) {
        self.polygon(&[[left, top], [right, top], [right, bottom], [left, bottom]], color, 1.0);
    }

    pub fn dot(&mut self, spot: Spot, color: RGBColor, radius: f64) {
        self.contents.push((Primitive::Dot { spot, radius }, color));
    }

    /// Of dots that cannot be told apart, only the first is drawn.
    pub fn dots(&mut self, spots: impl Iterator<Item = Spot>, color: RGBColor, radius: f64) {
        let mut taken = HashSet::new();
        spots
            .filter(|spot| taken.insert(spot.map(|x| (x / UNSEEN) as i64)))
            .for_each(|spot| self.dot(spot, color, radius));
    }

    /// `align` is −1 for text that starts at the spot, 0 for centred text, and 1 for text that ends there.
    pub fn text(&mut self, text: &Text, spot: Spot, align: i32, upright: bool, color: RGBColor) {
        self.contents.push((Primitive::Text { text: text.clone(), spot, align, upright }, color));
    }

    /// Lines of text, with the first at this spot.
    pub fn lines(&mut self, lines: &[Text], mut spot: Spot, align: i32, upright: bool) {
        for line in lines {
            self.text(line, spot, align, upright, INK);
            spot[usize::from(upright)] += LINE;
        }
    }

    /// An arrowhead halfway along a line.
    pub fn arrowhead(&mut self, spots: &[Spot], color: RGBColor) {
        let length = |pair: &[Spot]| (pair[1][0] - pair[0][0]).hypot(pair[1][1] - pair[0][1]);
        let mut remaining = 0.5 * spots.windows(2).map(length).sum::<f64>();
        for pair in spots.windows(2) {
            if length(pair) > remaining {
                let (dx, dy) = ((pair[1][0] - pair[0][0]) / length(pair), (pair[1][1] - pair[0][1]) / length(pair));
                let at = |along: f64, across: f64| {
                    [
                        pair[0][0] + (remaining + along) * dx - across * dy,
                        pair[0][1] + (remaining + along) * dy + across * dx,
                    ]
                };
                return self.polygon(&[at(6.0, 0.0), at(-5.0, 4.2), at(-5.0, -4.2)], color, 1.0);
            }
            remaining -= length(pair);
        }
    }
}

/// A line of this width cut into dashes.
pub fn dashes<const N: usize>(spots: &[[f64; N]], width: f64) -> Vec<Vec<[f64; N]>> {
    let (mut dashes, mut phase, stretch) = (vec![Vec::new()], 0.0, (0.5 * width).max(1.0));
    for pair in spots.windows(2) {
        let length = (pair[1][0] - pair[0][0]).hypot(pair[1][1] - pair[0][1]);
        let parts = length.ceil().clamp(1.0, 2000.0);
        for part in 0..=parts as usize {
            phase = (phase + if part > 0 { length / parts / stretch } else { 0.0 }) % 11.0;
            let last = dashes.len() - 1;
            match (phase < 6.5, dashes[last].is_empty()) {
                (true, _) => dashes[last]
                    .push(std::array::from_fn(|i| pair[0][i] + (pair[1][i] - pair[0][i]) * part as f64 / parts)),
                (false, false) => dashes.push(Vec::new()),
                (false, true) => {}
            }
        }
    }
    dashes
        .into_iter()
        .filter(|dash| dash.len() > 1)
        .map(|dash| vec![dash[0], dash[dash.len() / 2], dash[dash.len() - 1]])
        .collect()
}
