//! A page as an SVG document, drawn through plotters.

use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::canvas::{Canvas, Primitive, Spot, TEXT};
use crate::support::error::{Error, Result};

/// plotters rounds to whole pixels, so the page is drawn this much larger and shown smaller.
const FINE: f64 = 8.0;

fn fine([x, y]: Spot) -> (i32, i32) {
    ((x * FINE).round() as i32, (y * FINE).round() as i32)
}

/// A line's points, without those that are too near the last to be seen.
pub fn thinned(spots: &[Spot]) -> Vec<Spot> {
    let mut kept = spots.to_vec();
    kept.dedup_by(|a, b| (fine(*a).0 - fine(*b).0).abs() + (fine(*a).1 - fine(*b).1).abs() < 5);
    kept.extend(spots.last().filter(|&&last| kept.last().map(|&spot| fine(spot)) != Some(fine(last))));
    kept
}

fn draw(page: &DrawingArea<SVGBackend, Shift>, primitive: &Primitive, color: RGBColor) -> bool {
    let path = |spots: &[Spot]| spots.iter().copied().map(fine).collect::<Vec<_>>();
    let drawn = match *primitive {
        Primitive::Line { ref spots, width } => {
            page.draw(&PathElement::new(path(&thinned(spots)), color.stroke_width((width * FINE) as u32)))
        }
        Primitive::Polygon { ref spots, opacity } => page.draw(&Polygon::new(path(spots), color.mix(opacity).filled())),
        Primitive::Dot { spot, radius } => page.draw(&Circle::new(fine(spot), (radius * FINE) as i32, color.filled())),
        Primitive::Text { ref text, spot, align, upright } => {
            // plotters takes a font's size as its line height.
            let font = FontDesc::new(FontFamily::SansSerif, 1.24 * TEXT * FINE, FontStyle::Normal);
            let font = if upright { font } else { font.transform(FontTransform::Rotate270) };
            let anchor = Pos::new([HPos::Left, HPos::Center, HPos::Right][(align + 1) as usize], VPos::Center);
            page.draw_text(text, &font.color(&color).pos(anchor), fine(spot))
        }
    };
    drawn.is_ok()
}

pub fn document(canvas: &Canvas) -> Result<String> {
    let (size, mut svg) = (canvas.size, String::new());
    let (width, height) = fine(size);
    {
        let page = SVGBackend::with_string(&mut svg, (width as u32, height as u32)).into_drawing_area();
        if !canvas.contents.iter().all(|(primitive, color)| draw(&page, primitive, *color)) || page.present().is_err() {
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
    Ok(format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{}\" height=\"{}\" viewBox=\"0 0 {width} {height}\" stroke-linejoin=\"round\" stroke-linecap=\"round\">\n\
         <style>polygon.f{{shape-rendering:crispEdges}}</style>{body}",
        size[0], size[1]
    ))
}
