//! A page as a list of lines, shapes and text, from which the SVG and the PNG are both made.

use plotters::style::RGBColor;

/// The size of text, in pixels.
pub const TEXT: f64 = 13.0;

pub type Spot = [f64; 2];

#[derive(Clone, Copy)]
pub struct Area {
    pub left: f64,
    pub top: f64,
    pub width: f64,
    pub height: f64,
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
        text: String,
        spot: Spot,
        align: i32,
        upright: bool,
    },
}

/// A white page, with its contents from back to front.
pub struct Canvas {
    pub size: Spot,
    pub contents: Vec<(Primitive, RGBColor)>,
}

pub fn text_width(text: &str) -> f64 {
    0.58 * TEXT * text.chars().count() as f64
}

impl Canvas {
    pub fn new(size: Spot) -> Self {
        let mut canvas = Self { size, contents: Vec::new() };
        canvas.block([0.0, 0.0], size, plotters::style::WHITE);
        canvas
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

    /// `align` is −1 for text that starts at the spot, 0 for centred text, and 1 for text that ends there.
    pub fn text(&mut self, text: &str, spot: Spot, align: i32, upright: bool, color: RGBColor) {
        let printable = |c: char| if c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}') { ' ' } else { c };
        let text = text.chars().take(300).map(printable).collect();
        self.contents.push((Primitive::Text { text, spot, align, upright }, color));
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

/// A line cut into dashes.
pub fn dashes<const N: usize>(spots: &[[f64; N]]) -> Vec<Vec<[f64; N]>> {
    let (mut dashes, mut phase) = (vec![Vec::new()], 0.0);
    for pair in spots.windows(2) {
        let length = (pair[1][0] - pair[0][0]).hypot(pair[1][1] - pair[0][1]);
        let parts = length.ceil().clamp(1.0, 2000.0);
        for part in 0..=parts as usize {
            phase = (phase + if part > 0 { length / parts } else { 0.0 }) % 11.0;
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
