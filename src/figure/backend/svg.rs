//! A page as an SVG document, drawn through plotters.

use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use crate::figure::layout::canvas::{Canvas, Primitive, Spot, thinned};
use crate::figure::layout::font::TEXT;
use crate::figure::layout::markup::{Level, Text};
use crate::figure::layout::page::{POINTS_PER_MM, SCREEN_PIXEL};
use crate::numerics::vector::dot;
use crate::support::error::{Error, Result};
use crate::support::text::{escape_xml, rounded};

/// plotters rounds to whole pixels, so the page is drawn this much larger and shown smaller.
const FINE: f64 = 8.0;
/// plotters writes only plain text. This stands in for each text, and no other part of the document holds it.
const STAND_IN: &str = "\u{e000}";

fn fine([x, y]: Spot) -> (i32, i32) {
    ((x * FINE).round() as i32, (y * FINE).round() as i32)
}

/// The content of a text element. Not all viewers know `baseline-shift`, so each run moves from the last.
fn spans(text: &Text) -> String {
    let (size, mut rise) = (TEXT * FINE, 0.0);
    let span = |(index, (letters, level)): (usize, (String, Level))| {
        // The first run's shift takes the place of the element's own, which centres it.
        let shift =
            size * (std::mem::replace(&mut rise, level.rise) - level.rise + if index == 0 { 0.27 } else { 0.0 });
        match index == 0 && level == Level::PLAIN {
            true => escape_xml(&letters),
            false => format!(
                "<tspan dy=\"{shift:.0}\" font-size=\"{:.0}\">{}</tspan>",
                size * level.size,
                escape_xml(&letters)
            ),
        }
    };
    text.runs().enumerate().map(span).collect()
}

/// The points of an outline without which it would move by more than the file's rounding, by Douglas and Peucker's method.
fn corners(spots: &[Spot]) -> Vec<Spot> {
    let (mut kept, mut open) = (Vec::from_iter(spots.first().copied()), vec![spots]);
    while let Some(run) = open.pop() {
        let [from, between @ .., to] = run else { continue };
        let chord = [to[0] - from[0], to[1] - from[1]];
        let gap = |spot: &Spot| {
            let own = [spot[0] - from[0], spot[1] - from[1]];
            let part = (dot(&own, &chord) / dot(&chord, &chord).max(f64::MIN_POSITIVE)).clamp(0.0, 1.0);
            (own[0] - part * chord[0]).hypot(own[1] - part * chord[1])
        };
        match between.iter().map(gap).zip(1..).max_by(|a, b| a.0.total_cmp(&b.0)) {
            Some((gap, k)) if gap > 0.5 / FINE => open.extend([&run[k..], &run[..=k]]),
            _ => kept.push(*to),
        }
    }
    kept
}

fn draw(page: &DrawingArea<SVGBackend, Shift>, primitive: &Primitive, color: RGBColor) -> bool {
    let path = |spots: &[Spot]| spots.iter().copied().map(fine).collect::<Vec<_>>();
    let drawn = match *primitive {
        Primitive::Line { ref spots, width } => page
            .draw(&PathElement::new(path(&thinned(spots)), color.stroke_width((width * FINE).round().max(1.0) as u32))),
        Primitive::Polygon { ref spots, opacity } => {
            page.draw(&Polygon::new(path(&corners(spots)), color.mix(opacity).filled()))
        }
        Primitive::Dot { spot, radius } => {
            page.draw(&Circle::new(fine(spot), (radius * FINE).round().max(1.0) as i32, color.filled()))
        }
        Primitive::Text { spot, align, upright, .. } => {
            // plotters takes a font's size as its line height.
            let font = FontDesc::new(FontFamily::SansSerif, 1.24 * TEXT * FINE, FontStyle::Normal);
            let font = if upright { font } else { font.transform(FontTransform::Rotate270) };
            let anchor = Pos::new([HPos::Left, HPos::Center, HPos::Right][(align + 1) as usize], VPos::Center);
            page.draw_text(STAND_IN, &font.color(&color).pos(anchor), fine(spot))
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
    let mut texts = canvas.contents.iter().filter_map(|content| match &content.0 {
        Primitive::Text { text, .. } => Some(spans(text)),
        _ => None,
    });
    let stand_in = format!("\n{STAND_IN}\n");
    let body: String = body.split(&stand_in).flat_map(|part| [part.into(), texts.next().unwrap_or_default()]).collect();
    let [across, down] = size.map(|length| match canvas.is_printed {
        true => rounded(length * canvas.pixel / POINTS_PER_MM, 6) + "mm",
        false => rounded(length * canvas.pixel / SCREEN_PIXEL, 6),
    });
    Ok(format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{across}\" height=\"{down}\" viewBox=\"0 0 {width} {height}\" stroke-linejoin=\"round\" stroke-linecap=\"round\">\n\
         <style>polygon.f{{shape-rendering:crispEdges}}</style>{body}"
    ))
}
