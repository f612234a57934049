//! A page as a vector PDF, which holds the glyphs of the built-in font that it uses.

use std::collections::BTreeMap;

use miniz_oxide::deflate::compress_to_vec_zlib;
use pdf_writer::types::{CidFontType, FontFlags, LineCapStyle, LineJoinStyle, SystemInfo, UnicodeCmap};
use pdf_writer::{Content, Filter, Finish, Name, Pdf, Rect, Ref, Str};
use plotters::style::RGBColor;
use subsetter::GlyphRemapper;
use ttf_parser::GlyphId;

use crate::figure::layout::canvas::{Canvas, Primitive, Spot, thinned};
use crate::figure::layout::font::{FONT, advance, in_ems};
use crate::figure::layout::markup::Text;
use crate::support::error::{Error, Result};
use crate::support::monitor::checkpoint;

const COMPRESSION: u8 = 6;
/// Viewers smooth each polygon's edge on its own, which leaves pale seams. An outline this wide closes them. Between
/// polygons that are see-through they are faint, and an outline would show.
const SEAM: f32 = 0.35;
const FONT_KEY: Name = Name(b"F");
const SYSTEM: SystemInfo = SystemInfo { registry: Str(b"Adobe"), ordering: Str(b"Identity"), supplement: 0 };

/// The content of the page, and what it refers to.
struct Sheet {
    content: Content,
    glyphs: GlyphRemapper,
    letters: BTreeMap<u16, char>,
    /// In hundredths.
    opacities: Vec<u8>,
}

/// Hundredths of a pixel are finer than any print.
fn short(value: f64) -> f32 {
    ((100.0 * value).round() / 100.0) as f32
}

fn parts(RGBColor(red, green, blue): RGBColor) -> [f32; 3] {
    [red, green, blue].map(|part| (f32::from(part) / 0.255).round() / 1000.0)
}

impl Sheet {
    fn path(&mut self, spots: &[Spot]) -> &mut Content {
        for (index, [x, y]) in spots.iter().map(|spot| spot.map(short)).enumerate() {
            if index == 0 {
                self.content.move_to(x, y)
            } else {
                self.content.line_to(x, y)
            };
        }
        &mut self.content
    }

    /// Holds until the state is restored.
    fn see_through(&mut self, opacity: f64) {
        let hundredths = (100.0 * opacity).round() as u8;
        self.opacities.extend((!self.opacities.contains(&hundredths)).then_some(hundredths));
        self.content.save_state().set_parameters(Name(format!("O{hundredths}").as_bytes()));
    }

    fn polygon(&mut self, spots: &[Spot], color: RGBColor, opacity: f64) {
        let [red, green, blue] = parts(color);
        self.content.set_fill_rgb(red, green, blue).set_stroke_rgb(red, green, blue);
        if opacity < 1.0 {
            self.see_through(opacity);
            self.path(spots).fill_nonzero().restore_state();
        } else {
            self.content.set_line_width(SEAM);
            self.path(spots).close_fill_nonzero_and_stroke();
        }
    }

    fn text(&mut self, text: &Text, [x, y]: Spot, align: i32, upright: bool) {
        self.content.begin_text();
        for run in text.glyphs(align).chunk_by(|a, b| a.size == b.size && a.origin[1] == b.origin[1]) {
            let ([along, up], size) = (run[0].origin, run[0].size);
            // The page's y runs downwards.
            let matrix = if upright {
                [1.0, 0.0, 0.0, -1.0, x + along, y - up]
            } else {
                [0.0, -1.0, -1.0, 0.0, x - up, y - along]
            };
            self.content.set_font(FONT_KEY, short(size)).set_text_matrix(matrix.map(short));
            let (mut shown, mut reached) = (self.content.show_positioned(), along);
            let mut items = shown.items();
            for glyph in run {
                let code = self.glyphs.remap(glyph.id.0);
                self.letters.entry(code).or_insert(glyph.letter);
                let kerning = short(1000.0 * (reached - glyph.origin[0]) / size);
                if kerning != 0.0 {
                    items.adjust(kerning);
                }
                items.show(Str(&code.to_be_bytes()));
                reached = glyph.origin[0] + size * advance(glyph.id);
            }
        }
        self.content.end_text();
    }

    fn draw(&mut self, primitive: &Primitive, color: RGBColor) {
        let [red, green, blue] = parts(color);
        match *primitive {
            Primitive::Line { ref spots, width } => {
                self.content.set_stroke_rgb(red, green, blue).set_line_width(width as f32);
                self.path(&thinned(spots)).stroke();
            }
            // A line with round ends and almost no length is a disc, in a tenth of the room of four curves.
            Primitive::Dot { spot, radius } => {
                self.content.set_stroke_rgb(red, green, blue).set_line_width((2.0 * radius) as f32);
                self.path(&[spot, [spot[0] + 0.02, spot[1]]]).stroke();
            }
            Primitive::Polygon { ref spots, opacity } => self.polygon(spots, color, opacity),
            Primitive::Text { ref text, spot, align, upright } => {
                self.content.set_fill_rgb(red, green, blue);
                self.text(text, spot, align, upright);
            }
        }
    }

    fn embed_font(&self, pdf: &mut Pdf, next: &mut Ref) -> Result<Ref> {
        let [font, glyphs, descriptor, file, unicode] = [(); 5].map(|()| next.bump());
        let subset = subsetter::subset(dejavu::sans::regular(), 0, &self.glyphs)
            .map_err(|error| Error::file(format!("the font cannot be put into the PDF: {error}")))?;
        // Two figures in one document must not give different subsets the same name.
        let hash = crc32fast::hash(&subset);
        let tag: String = (0..6).map(|place| char::from(b'A' + (hash / 26u32.pow(place) % 26) as u8)).collect();
        let name = format!("{tag}+DejaVuSans");
        let (name, milli) = (Name(name.as_bytes()), |units: i16| (1000.0 * in_ems(units)) as f32);
        pdf.type0_font(font)
            .base_font(name)
            .encoding_predefined(Name(b"Identity-H"))
            .descendant_font(glyphs)
            .to_unicode(unicode);
        let mut cid = pdf.cid_font(glyphs);
        cid.subtype(CidFontType::Type2).base_font(name).system_info(SYSTEM).font_descriptor(descriptor);
        cid.cid_to_gid_map_predefined(Name(b"Identity"));
        cid.widths().consecutive(0, self.glyphs.remapped_gids().map(|old| (1000.0 * advance(GlyphId(old))) as f32));
        cid.finish();
        let bounds = FONT.global_bounding_box();
        pdf.font_descriptor(descriptor)
            .name(name)
            .flags(FontFlags::SYMBOLIC)
            .bbox(Rect::new(milli(bounds.x_min), milli(bounds.y_min), milli(bounds.x_max), milli(bounds.y_max)))
            .italic_angle(0.0)
            .ascent(milli(FONT.ascender()))
            .descent(milli(FONT.descender()))
            .cap_height(milli(FONT.capital_height().unwrap_or(FONT.ascender())))
            .stem_v(90.0)
            .font_file2(file);
        pdf.stream(file, &compress_to_vec_zlib(&subset, COMPRESSION))
            .filter(Filter::FlateDecode)
            .pair(Name(b"Length1"), subset.len() as i32);
        let mut letters = UnicodeCmap::new(Name(b"Letters"), SYSTEM);
        self.letters.iter().for_each(|(&code, &letter)| letters.pair(code, letter));
        pdf.cmap(unicode, &letters.finish());
        Ok(font)
    }
}

pub fn document(canvas: &Canvas) -> Result<Vec<u8>> {
    let pixel = canvas.pixel as f32;
    let [width, height] = canvas.size.map(|length| (length * canvas.pixel) as f32);
    let mut sheet = Sheet {
        content: Content::new(),
        glyphs: GlyphRemapper::new(),
        letters: BTreeMap::new(),
        opacities: Vec::new(),
    };
    sheet.content.transform([pixel, 0.0, 0.0, -pixel, 0.0, height]);
    sheet.content.set_line_cap(LineCapStyle::RoundCap).set_line_join(LineJoinStyle::RoundJoin);
    for (primitive, color) in &canvas.contents {
        checkpoint()?;
        sheet.draw(primitive, *color);
    }
    let (mut pdf, mut next) = (Pdf::new(), Ref::new(1));
    pdf.set_version(1, 4);
    let ([catalog, tree, page, content], font) =
        ([(); 4].map(|()| next.bump()), sheet.embed_font(&mut pdf, &mut next)?);
    pdf.catalog(catalog).pages(tree);
    pdf.pages(tree).kids([page]).count(1);
    let mut page = pdf.page(page);
    page.parent(tree).media_box(Rect::new(0.0, 0.0, width, height)).contents(content);
    let mut resources = page.resources();
    resources.fonts().pair(FONT_KEY, font);
    let mut states = resources.ext_g_states();
    for &hundredths in &sheet.opacities {
        states
            .insert(Name(format!("O{hundredths}").as_bytes()))
            .dict()
            .pair(Name(b"ca"), f32::from(hundredths) / 100.0);
    }
    states.finish();
    resources.finish();
    page.finish();
    pdf.stream(content, &compress_to_vec_zlib(&sheet.content.finish(), COMPRESSION)).filter(Filter::FlateDecode);
    Ok(pdf.finish())
}
