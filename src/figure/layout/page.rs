//! The page: its size, and its panels side by side under their titles and legends.
//!
//! Everything is laid out in pixels of which text is always 13 high, and the whole is then scaled to the font's size.

use super::canvas::{Area, Canvas, Spot};
use super::font::{LINE, TEXT};
use super::legend::Key;
use super::markup::Text;
use super::{flat, solid};
use crate::figure::scene::drawing::Form;
use crate::figure::scene::panel::Panel;
use crate::figure::{Figure, Legend, PlotOptions};
use crate::support::error::{Error, Result};
use crate::support::text::rounded;

/// A panel on a screen, whose pixel is this many points.
pub const PANEL: Spot = [520.0, 410.0];
pub const SCREEN_PIXEL: f64 = 0.75;
pub const POINTS_PER_MM: f64 = 72.0 / 25.4;
/// In print, the font is as large as leaves a panel this many pixels, within the sizes that journals ask for.
const PRINTED_PANEL: Spot = [391.5, 250.0];
const PRINTED_FONTS: [f64; 2] = [6.0, 9.0];
/// Panels that were given no `columns` stand side by side only if each gets this many millimetres.
const NARROWEST_MM: f64 = 55.0;
/// Axes and their numbers fit in no smaller panel.
const SMALLEST_PANEL: Spot = [130.0, 110.0];
/// The height of a title and one row of legend. Where the page's height is free, more is added to it.
const USUAL_HEADING: f64 = 48.0;
/// Where it is fixed, a heading takes at most this part of its panel.
const MOST_HEADING: f64 = 0.45;
/// The margin beside a heading.
const INDENT: f64 = 10.0;
/// The triangles that one figure may hold, which keeps its file under 2 MB.
const FACES: usize = 21_000;

/// What was asked of the page. Lengths are in points.
#[derive(Clone, Copy, Default)]
pub struct Page {
    pub width: Option<f64>,
    pub height: Option<f64>,
    pub font_size: Option<f64>,
    /// The most panels in a row, and whether there must be that many.
    pub columns: (usize, bool),
}

/// The grid of panels, with the size of a cell in pixels, and that of a pixel in points.
pub struct Layout {
    pub columns: usize,
    pub cell: Spot,
    pub pixel: f64,
}

impl Page {
    pub fn with(self, options: &PlotOptions) -> Self {
        let given = options
            .size
            .map(|[width, height]| [Some(width), Some(height)])
            .or(options.width.map(|width| [Some(width), None]));
        let [width, height] = given.map_or([self.width, self.height], |size| size.map(|mm| Some(mm? * POINTS_PER_MM)));
        Self { width, height, font_size: options.font_size.or(self.font_size), ..self }
    }

    fn columns_for(&self, panels: usize) -> usize {
        // How much the usual panel must shrink to fit its cell.
        let fit = |columns: &usize, [width, height]: Spot| {
            (width / *columns as f64 / PANEL[0]).min(height / panels.div_ceil(*columns) as f64 / PANEL[1])
        };
        match (self.columns, self.width, self.height) {
            ((most, true), ..) | ((most, _), None, _) => most,
            ((most, _), Some(width), None) => ((width / POINTS_PER_MM / NARROWEST_MM) as usize).clamp(1, most),
            (_, Some(width), Some(height)) => (1..=panels)
                .rev()
                .max_by(|a, b| fit(a, [width, height]).total_cmp(&fit(b, [width, height])))
                .unwrap_or(1),
        }
    }

    pub fn layout(&self, panels: usize) -> Result<Layout> {
        let columns = self.columns_for(panels);
        let width = self.width.map_or(PANEL[0] * SCREEN_PIXEL, |width| width / columns as f64);
        let height = self.height.map_or(width * PANEL[1] / PANEL[0], |height| height / panels.div_ceil(columns) as f64);
        let printed = (TEXT * (width / PRINTED_PANEL[0]).min(height / PRINTED_PANEL[1]))
            .clamp(PRINTED_FONTS[0], PRINTED_FONTS[1]);
        let font = self.font_size.or(self.width.map(|_| (2.0 * printed).round() / 2.0));
        let pixel = font.map_or(SCREEN_PIXEL, |font| font / TEXT);
        let cell = [width / pixel, height / pixel];
        if cell[0] < SMALLEST_PANEL[0] || cell[1] < SMALLEST_PANEL[1] {
            let [width, height] = [width, height].map(|length| rounded(length / POINTS_PER_MM, 3));
            return Err(Error::input(format!(
                "a panel of {width} × {height} mm has no room for axes in a font of {} points",
                rounded(pixel * TEXT, 3)
            ))
            .with_hint("`size` is in millimetres, and `font_size` in points"));
        }
        Ok(Layout { columns, cell, pixel })
    }
}

impl Layout {
    pub fn finished(&self, panel: &Panel) -> Result<Panel> {
        panel.finished(self.pixel, self.cell[0] * self.cell[1] / (PANEL[0] * PANEL[1]))
    }
}

/// A title and a legend above a panel, where neither covers any data.
struct Heading<'a> {
    title: Vec<Text>,
    key: Key<'a>,
}

impl<'a> Heading<'a> {
    fn new(panel: &'a Panel, title: &str, [width, height]: Spot) -> Self {
        let title = Text::new(title).wrapped(width - 2.0 * INDENT, ((0.5 * height / LINE) as usize).max(1));
        let room = [width - 2.0 * INDENT, height - LINE * title.len() as f64];
        Self { title, key: if panel.legend == Legend::Top { Key::new(panel, room) } else { Key::default() } }
    }

    fn height(&self) -> f64 {
        let parts = [LINE * self.title.len() as f64, self.key.size[1]];
        10.0 + parts.iter().map(|&part| if part > 0.0 { part + 2.0 } else { 0.0 }).sum::<f64>()
    }

    fn draw(&self, canvas: &mut Canvas, area: Area) {
        canvas.lines(&self.title, [area.left + INDENT, area.top + 5.0 + 0.5 * LINE], -1, true);
        // It starts where the axes usually do, if it has the room.
        let indent = (area.width - INDENT - self.key.size[0]).clamp(INDENT, 60.0);
        self.key.draw(canvas, [area.left + indent, area.top + area.height - 4.0 - self.key.size[1]]);
    }
}

impl Figure {
    /// A panel's title, after its letter if there are several.
    pub(in crate::figure) fn title_of(&self, index: usize) -> String {
        let title = &self.panels[index].title;
        if self.panels.len() > 1 { format!("({}) {title}", char::from(b'a' + index as u8)) } else { title.clone() }
    }
}

pub fn render(figure: &Figure) -> Result<Canvas> {
    let layout = figure.page.layout(figure.panels.len())?;
    let panels =
        figure.panels.iter().map(|panel| Ok(layout.finished(panel)?.in_logarithms())).collect::<Result<Vec<_>>>()?;
    let solids = panels.iter().filter(|panel| panel.axes.len() == 3).flat_map(Panel::marks);
    let meshes = solids.filter(|mark| matches!(&mark.form, Form::Mesh(faces) if faces.len() > 1000));
    let (faces_each, [width, height]) = (FACES / meshes.count().max(1), layout.cell);
    let is_free = figure.page.height.is_none();
    let room = [width, if is_free { 2.0 * height } else { MOST_HEADING * height }];
    let headings: Vec<Heading> =
        panels.iter().enumerate().map(|(k, panel)| Heading::new(panel, &figure.title_of(k), room)).collect();
    let mut canvas = Canvas {
        size: [width * layout.columns as f64, 0.0],
        pixel: layout.pixel,
        is_printed: figure.page.width.is_some(),
        contents: Vec::new(),
    };
    for (row, headings) in panels.chunks(layout.columns).zip(headings.chunks(layout.columns)) {
        let (top, above) = (canvas.size[1], headings.iter().map(Heading::height).fold(0.0, f64::max));
        let height = height + if is_free { (above - USUAL_HEADING).max(0.0) } else { 0.0 };
        for (column, (panel, heading)) in row.iter().zip(headings).enumerate() {
            let left = width * column as f64;
            heading.draw(&mut canvas, Area { left, top, width, height: above });
            let area = Area { left, top: top + above, width, height: height - above };
            if panel.axes.len() == 2 {
                flat::draw(&mut canvas, panel, area)
            } else {
                solid::draw(&mut canvas, panel, area, faces_each)
            }
        }
        canvas.size[1] += height;
    }
    Ok(canvas.on_white())
}
