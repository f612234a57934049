//! The built-in font: how wide a text is, where its glyphs stand, and where it breaks into lines.

use std::sync::LazyLock;

use ttf_parser::{Face, GlyphId};

use super::markup::{Level, Text};

/// The least gap between two texts side by side.
pub const GAP: f64 = 14.0;

/// The size of text, in the page's own pixels. Another `font_size` scales the whole page.
pub const TEXT: f64 = 13.0;
/// The distance between two lines.
pub const LINE: f64 = 17.0;

/// DejaVu Sans. It is wider than the usual fonts of a browser, so what fits in it also fits in an SVG.
pub static FONT: LazyLock<Face> =
    LazyLock::new(|| Face::parse(dejavu::sans::regular(), 0).expect("the built-in font is whole"));

/// A glyph, with its origin from the start of the baseline, upwards, and its size, in pixels.
pub struct Glyph {
    pub id: GlyphId,
    pub letter: char,
    pub origin: [f64; 2],
    pub size: f64,
}

/// A length of the font, in the size of its text.
pub fn in_ems(units: impl Into<f64>) -> f64 {
    units.into() / f64::from(FONT.units_per_em())
}

pub fn advance(glyph: GlyphId) -> f64 {
    in_ems(FONT.glyph_hor_advance(glyph).unwrap_or(0))
}

fn top(glyph: GlyphId) -> f64 {
    in_ems(FONT.glyph_bounding_box(glyph).map_or(0, |bounds| bounds.y_max))
}

fn kerning(left: GlyphId, right: GlyphId) -> Option<f64> {
    FONT.tables().kern?.subtables.into_iter().find_map(|table| table.glyphs_kerning(left, right)).map(in_ems)
}

/// The glyphs of one line, and its width.
fn shaped(letters: &[(char, Level)]) -> (Vec<Glyph>, f64) {
    let (mut glyphs, mut width) = (Vec::<Glyph>::new(), 0.0);
    for &(letter, level) in letters {
        let letter = if letter == '\n' { ' ' } else { letter };
        let (id, size) = (FONT.glyph_index(letter).unwrap_or(GlyphId(0)), TEXT * level.size);
        let previous = glyphs.last().filter(|previous| previous.size == size).map(|previous| previous.id);
        width += size * previous.and_then(|left| kerning(left, id)).unwrap_or(0.0);
        // An accent, such as the dot of a rate, is drawn for a small letter, and must rise to clear a tall one.
        let is_accent = advance(id) == 0.0 && FONT.glyph_bounding_box(id).is_some_and(|bounds| bounds.y_min > 0);
        let clearance = previous.filter(|_| is_accent).zip(FONT.glyph_index('x')).map(|(base, x)| top(base) - top(x));
        let origin = [width, TEXT * level.rise + size * clearance.unwrap_or(0.0).max(0.0)];
        glyphs.push(Glyph { id, letter, origin, size });
        width += size * advance(id);
    }
    (glyphs, width)
}

impl Text {
    pub fn width(&self) -> f64 {
        shaped(&self.0).1
    }

    /// Its glyphs from the spot that it is aligned to, which is level with the middle of the small letters.
    pub fn glyphs(&self, align: i32) -> Vec<Glyph> {
        let (mut glyphs, width) = shaped(&self.0);
        for glyph in &mut glyphs {
            glyph.origin = [glyph.origin[0] - 0.5 * f64::from(align + 1) * width, glyph.origin[1] - 0.27 * TEXT];
        }
        glyphs
    }

    /// In at most so many lines of this width, broken at blanks where it can be. What is left over becomes "…".
    pub fn wrapped(&self, width: f64, most: usize) -> Vec<Text> {
        let (mut lines, mut rest) = (Vec::new(), &self.0[..]);
        while !rest.is_empty() && lines.len() < most {
            let given = rest.iter().position(|letter| letter.0 == '\n').unwrap_or(rest.len());
            let counts: Vec<usize> = (1..=given).collect();
            let fitting =
                |room: f64| counts.partition_point(|&count| shaped(&rest[..count]).1 <= room).max(1).min(given);
            let fits = fitting(width);
            if lines.len() + 1 == most && fits < rest.len() {
                lines.push(Text([&rest[..fitting(width - TEXT)], &[('…', Level::PLAIN)]].concat()));
                break;
            }
            let blank =
                rest.get(..=fits).filter(|_| fits < given).and_then(|line| line.iter().rposition(|l| l.0 == ' '));
            let end = blank.unwrap_or(fits);
            lines.push(Text(rest[..end].to_vec()));
            rest = &rest[end + usize::from(rest.get(end).is_some_and(|letter| letter.0.is_whitespace()))..];
        }
        lines
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn wrapping_keeps_every_word_and_the_width() {
        let title = "The transition ellipsoid of a damped arch\nunder averyveryveryverylongwordthatcannotfit";
        let lines = Text::new(title).wrapped(120.0, 20);
        assert!(lines.iter().all(|line| line.width() <= 120.0));
        let letters: String = lines.iter().flat_map(|line| &line.0).map(|letter| letter.0).collect();
        assert_eq!(letters.replace(' ', ""), title.replace([' ', '\n'], ""));
        let cut = Text::new(title).wrapped(120.0, 2);
        assert!(cut.len() == 2 && cut[1].width() <= 120.0 && cut[1].0.last().unwrap().0 == '…');
    }
}
