//! A page as a PNG image, with a font that is built in.

use tiny_skia::{FillRule, LineCap, LineJoin, Paint, Path, PathBuilder, Pixmap, Stroke, Transform};
use ttf_parser::{Face, GlyphId, OutlineBuilder};

use super::canvas::{Canvas, Primitive, Spot, TEXT};
use super::svg::thinned;
use crate::support::error::{Error, Result};
use crate::support::monitor::checkpoint;

/// Pixels of the image to one of the page.
const SCALE: f32 = 2.0;
/// Long lines are stroked in pieces of this many points, since the cost of one path grows faster than its length.
const POINTS_PER_STROKE: usize = 500;

fn polyline(spots: &[Spot]) -> Option<Path> {
    let (mut path, (first, rest)) = (PathBuilder::new(), spots.split_first()?);
    path.move_to(first[0] as f32, first[1] as f32);
    rest.iter().for_each(|spot| path.line_to(spot[0] as f32, spot[1] as f32));
    path.finish()
}

/// Collects the outlines of glyphs along a line of text, in the font's units.
struct Pen {
    path: PathBuilder,
    /// Where the present glyph's origin stands.
    x: f32,
    y: f32,
}

impl OutlineBuilder for Pen {
    fn move_to(&mut self, x: f32, y: f32) {
        self.path.move_to(self.x + x, self.y + y);
    }

    fn line_to(&mut self, x: f32, y: f32) {
        self.path.line_to(self.x + x, self.y + y);
    }

    fn quad_to(&mut self, x1: f32, y1: f32, x: f32, y: f32) {
        self.path.quad_to(self.x + x1, self.y + y1, self.x + x, self.y + y);
    }

    fn curve_to(&mut self, x1: f32, y1: f32, x2: f32, y2: f32, x: f32, y: f32) {
        self.path.cubic_to(self.x + x1, self.y + y1, self.x + x2, self.y + y2, self.x + x, self.y + y);
    }

    fn close(&mut self) {
        self.path.close();
    }
}

fn lettering(font: &Face, text: &str, spot: Spot, align: i32, upright: bool) -> Option<Path> {
    let (mut pen, mut previous, mut width) = (Pen { path: PathBuilder::new(), x: 0.0, y: 0.0 }, None, 0.0);
    let small_height = font.glyph_index('x').and_then(|x| font.glyph_bounding_box(x)).map_or(0, |bounds| bounds.y_max);
    for glyph in text.chars().map(|c| font.glyph_index(c).unwrap_or(GlyphId(0))) {
        let advance = f32::from(font.glyph_hor_advance(glyph).unwrap_or(0));
        let kerning =
            |left| font.tables().kern?.subtables.into_iter().find_map(|table| table.glyphs_kerning(left, glyph));
        // An accent, such as the dot of a rate, is drawn for a small letter, and must rise to clear a tall one.
        let is_accent = advance == 0.0 && font.glyph_bounding_box(glyph).is_some_and(|bounds| bounds.y_min > 0);
        let base = previous.filter(|_| is_accent).and_then(|base| font.glyph_bounding_box(base));
        width += f32::from(previous.replace(glyph).and_then(kerning).unwrap_or(0));
        (pen.x, pen.y) = (width, base.map_or(0.0, |base| f32::from(base.y_max - small_height).max(0.0)));
        font.outline_glyph(glyph, &mut pen);
        width += advance;
    }
    // The spot is level with the middle of the small letters, a quarter of the size above the baseline.
    let (em, size) = (f32::from(font.units_per_em()), TEXT as f32);
    let placed = Transform::from_translate(-0.5 * (align + 1) as f32 * width, -0.25 * em)
        .post_scale(size / em, -size / em)
        .post_rotate(if upright { 0.0 } else { -90.0 })
        .post_translate(spot[0] as f32, spot[1] as f32);
    pen.path.finish()?.transform(placed)
}

pub fn image(canvas: &Canvas) -> Result<Vec<u8>> {
    let failed =
        |cause: &dyn std::fmt::Display| Error::file(format!("the figure cannot be turned into a PNG: {cause}"));
    let font = Face::parse(dejavu::sans::regular(), 0).map_err(|error| failed(&error))?;
    let [width, height] = canvas.size.map(|length| (SCALE * length as f32) as u32);
    let mut image = Pixmap::new(width, height).ok_or_else(|| failed(&"it has no size"))?;
    let (scale, mut paint) = (Transform::from_scale(SCALE, SCALE), Paint::default());
    for (primitive, color) in &canvas.contents {
        checkpoint()?;
        let opacity = if let Primitive::Polygon { opacity, .. } = primitive { *opacity } else { 1.0 };
        paint.set_color_rgba8(color.0, color.1, color.2, (255.0 * opacity).round() as u8);
        // Crisp edges keep the seams between triangles from showing.
        paint.anti_alias = !matches!(primitive, Primitive::Polygon { .. });
        let filled = match *primitive {
            Primitive::Polygon { ref spots, .. } => polyline(spots),
            Primitive::Dot { spot, radius } => PathBuilder::from_circle(spot[0] as f32, spot[1] as f32, radius as f32),
            Primitive::Text { ref text, spot, align, upright } => lettering(&font, text, spot, align, upright),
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
    image.encode_png().map_err(|error| failed(&error))
}
