//! Lines, shapes and text on an SVG page, drawn through plotters.

use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use crate::support::error::{Error, Result};

/// plotters rounds to whole pixels, so the page is drawn this much larger and shown smaller.
const FINE: f64 = 8.0;
pub const TEXT: f64 = 13.0;

pub type Spot = [f64; 2];

#[derive(Clone, Copy)]
pub struct Area {
    pub left: f64,
    pub top: f64,
    pub width: f64,
    pub height: f64,
}

pub struct Canvas<'a> {
    page: DrawingArea<SVGBackend<'a>, Shift>,
    failed: bool,
}

fn fine([x, y]: Spot) -> (i32, i32) {
    ((x * FINE).round() as i32, (y * FINE).round() as i32)
}

pub fn text_width(text: &str) -> f64 {
    0.58 * TEXT * text.chars().count() as f64
}

impl Canvas<'_> {
    pub fn line(&mut self, spots: &[Spot], color: RGBColor, width: f64) {
        let mut path: Vec<(i32, i32)> = spots.iter().copied().map(fine).collect();
        let last = path.last().copied();
        path.dedup_by(|a, b| (a.0 - b.0).abs() + (a.1 - b.1).abs() < 5);
        path.extend(last.filter(|last| path.last() != Some(last)));
        self.failed |= self.page.draw(&PathElement::new(path, color.stroke_width((width * FINE) as u32))).is_err();
    }

    pub fn polygon(&mut self, spots: &[Spot], color: RGBColor, opacity: f64) {
        self.failed |= self
            .page
            .draw(&Polygon::new(spots.iter().copied().map(fine).collect::<Vec<_>>(), color.mix(opacity).filled()))
            .is_err();
    }

    pub fn block(&mut self, [left, top]: Spot, [right, bottom]: Spot, color: RGBColor) {
        self.polygon(&[[left, top], [right, top], [right, bottom], [left, bottom]], color, 1.0);
    }

    pub fn dot(&mut self, spot: Spot, color: RGBColor, radius: f64) {
        self.failed |= self.page.draw(&Circle::new(fine(spot), (radius * FINE) as i32, color.filled())).is_err();
    }

    /// `align` is −1 for text that starts at the spot, 0 for centred text, and 1 for text that ends there.
    pub fn text(&mut self, text: &str, spot: Spot, align: i32, upright: bool, color: RGBColor) {
        // plotters takes a font's size as its line height.
        let font = FontDesc::new(FontFamily::SansSerif, 1.24 * TEXT * FINE, FontStyle::Normal);
        let font = if upright { font } else { font.transform(FontTransform::Rotate270) };
        let anchor = Pos::new([HPos::Left, HPos::Center, HPos::Right][(align + 1) as usize], VPos::Center);
        let text: String = text
            .chars()
            .take(300)
            .map(|c| if c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}') { ' ' } else { c })
            .collect();
        self.failed |= self.page.draw_text(&text, &font.color(&color).pos(anchor), fine(spot)).is_err();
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

/// The SVG document of a white page of this size, with whatever `draw` puts on it.
pub fn svg(size: Spot, draw: impl FnOnce(&mut Canvas)) -> Result<String> {
    let mut svg = String::new();
    {
        let (width, height) = fine(size);
        let mut canvas = Canvas {
            page: SVGBackend::with_string(&mut svg, (width as u32, height as u32)).into_drawing_area(),
            failed: false,
        };
        canvas.block([0.0, 0.0], size, WHITE);
        draw(&mut canvas);
        if canvas.failed || canvas.page.present().is_err() {
            return Err(Error::file("the figure cannot be drawn"));
        }
    }
    // Crisp edges keep the seams between triangles from showing.
    let body = svg
        .split_once('>')
        .map_or("", |parts| parts.1)
        .replace("<polygon opacity=\"1\" ", "<polygon ")
        .replace(" opacity=\"1\" stroke=", " stroke=");
    let body = body.replace("<polygon ", "<polygon class=\"f\" ").replace(" \"/>", "\"/>");
    let (width, height) = fine(size);
    Ok(format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{}\" height=\"{}\" viewBox=\"0 0 {width} {height}\" stroke-linejoin=\"round\" stroke-linecap=\"round\">\n\
         <style>polygon.f{{shape-rendering:crispEdges}}</style>{body}",
        size[0], size[1]
    ))
}
