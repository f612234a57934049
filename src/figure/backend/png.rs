//! A page as a PNG image, with a font that is built in.

use tiny_skia::{FillRule, LineCap, LineJoin, Paint, Path, PathBuilder, Pixmap, Stroke, Transform};
use ttf_parser::OutlineBuilder;

use crate::figure::layout::canvas::{Canvas, Primitive, Spot, thinned};
use crate::figure::layout::font::{FONT, in_ems};
use crate::figure::layout::markup::Text;
use crate::support::error::{Error, Result};
use crate::support::monitor::checkpoint;

/// The dots per inch of a figure for the screen, and of one with a size.
const RESOLUTIONS: [f64; 2] = [192.0, 300.0];
/// A poster gets fewer, so that it has at most this many pixels.
const MOST_PIXELS: f64 = 6e7;
/// The signature and the header of a PNG, after which its resolution may stand.
const HEADER_BYTES: usize = 33;
/// Long lines are stroked in pieces of this many points, since the cost of one path grows faster than its length.
const POINTS_PER_STROKE: usize = 500;

fn polyline(spots: &[Spot]) -> Option<Path> {
    let (mut path, (first, rest)) = (PathBuilder::new(), spots.split_first()?);
    path.move_to(first[0] as f32, first[1] as f32);
    rest.iter().for_each(|spot| path.line_to(spot[0] as f32, spot[1] as f32));
    path.finish()
}

/// Collects the outline of a glyph, in the font's units.
struct Pen(PathBuilder);

impl OutlineBuilder for Pen {
    fn move_to(&mut self, x: f32, y: f32) {
        self.0.move_to(x, y);
    }

    fn line_to(&mut self, x: f32, y: f32) {
        self.0.line_to(x, y);
    }

    fn quad_to(&mut self, x1: f32, y1: f32, x: f32, y: f32) {
        self.0.quad_to(x1, y1, x, y);
    }

    fn curve_to(&mut self, x1: f32, y1: f32, x2: f32, y2: f32, x: f32, y: f32) {
        self.0.cubic_to(x1, y1, x2, y2, x, y);
    }

    fn close(&mut self) {
        self.0.close();
    }
}

fn lettering(text: &Text, spot: Spot, align: i32, upright: bool) -> Option<Path> {
    let mut line = PathBuilder::new();
    for glyph in text.glyphs(align) {
        let (mut pen, scale) = (Pen(PathBuilder::new()), (glyph.size * in_ems(1)) as f32);
        FONT.outline_glyph(glyph.id, &mut pen);
        let placed =
            Transform::from_scale(scale, -scale).post_translate(glyph.origin[0] as f32, -glyph.origin[1] as f32);
        pen.0.finish().and_then(|path| path.transform(placed)).inspect(|path| line.push_path(path));
    }
    line.finish()?.transform(
        Transform::from_rotate(if upright { 0.0 } else { -90.0 }).post_translate(spot[0] as f32, spot[1] as f32),
    )
}

/// The chunk that tells a document how large the image is.
fn resolution_chunk(dots_per_inch: f64) -> Vec<u8> {
    let per_metre = ((dots_per_inch / 0.0254).round() as u32).to_be_bytes();
    let body = [b"pHYs", &per_metre[..], &per_metre, &[1]].concat();
    [&9u32.to_be_bytes()[..], &body, &crc32fast::hash(&body).to_be_bytes()].concat()
}

pub fn image(canvas: &Canvas) -> Result<Vec<u8>> {
    let failed =
        |cause: &dyn std::fmt::Display| Error::file(format!("the figure cannot be turned into a PNG: {cause}"));
    let inches = canvas.size.map(|length| length * canvas.pixel / 72.0);
    let resolution = RESOLUTIONS[usize::from(canvas.is_printed)].min((MOST_PIXELS / (inches[0] * inches[1])).sqrt());
    let [width, height] = inches.map(|length| (resolution * length).round() as u32);
    let mut image = Pixmap::new(width, height).ok_or_else(|| failed(&"it has no size"))?;
    let scale = Transform::from_scale(width as f32 / canvas.size[0] as f32, height as f32 / canvas.size[1] as f32);
    let mut paint = Paint::default();
    for (primitive, color) in &canvas.contents {
        checkpoint()?;
        let opacity = if let Primitive::Polygon { opacity, .. } = primitive { *opacity } else { 1.0 };
        paint.set_color_rgba8(color.0, color.1, color.2, (255.0 * opacity).round() as u8);
        // Crisp edges keep the seams between triangles from showing.
        paint.anti_alias = !matches!(primitive, Primitive::Polygon { .. });
        let filled = match *primitive {
            Primitive::Polygon { ref spots, .. } => polyline(spots),
            Primitive::Dot { spot, radius } => PathBuilder::from_circle(spot[0] as f32, spot[1] as f32, radius as f32),
            Primitive::Text { ref text, spot, align, upright } => lettering(text, spot, align, upright),
            Primitive::Line { ref spots, width } => {
                let (line_cap, line_join, spots) = (LineCap::Round, LineJoin::Round, thinned(spots));
                let stroke = Stroke { width: width as f32, line_cap, line_join, ..Stroke::default() };
                for first in (0..spots.len()).step_by(POINTS_PER_STROKE) {
                    checkpoint()?;
                    let piece = polyline(&spots[first..spots.len().min(first + POINTS_PER_STROKE + 1)]);
                    piece.inspect(|path| image.stroke_path(path, &paint, &stroke, scale, None));
                }
                None
            }
        };
        filled.inspect(|path| image.fill_path(path, &paint, FillRule::Winding, scale, None));
    }
    let mut bytes = image.encode_png().map_err(|error| failed(&error))?;
    bytes.splice(HEADER_BYTES..HEADER_BYTES, resolution_chunk(resolution));
    Ok(bytes)
}
