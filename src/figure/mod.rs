//! Results → pictures.

mod angles;
mod axis;
mod branch;
mod canvas;
mod color;
mod cut;
mod drawing;
mod driven;
mod evcxr;
mod flat;
#[cfg(feature = "html")]
mod html;
mod landscape;
mod layer;
mod page;
mod png;
mod raster;
mod results;
mod solid;
mod svg;

use crate::item::Item;
use crate::support::check;
use crate::support::error::{Error, Result};
use crate::support::text::counted;
use drawing::Drawing;
pub(crate) use evcxr::print_content;
use layer::{Layer, Panel};

/// How a layer's curves are drawn.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Style {
    /// A solid line, with nothing filled.
    #[serde(alias = "solid")]
    Line,
    /// A dashed line.
    Dashed,
    /// A dot at each point.
    #[serde(alias = "points")]
    Dots,
    /// A solid line with an arrowhead halfway along.
    Arrow,
    /// A line round a tinted region.
    Filled,
}

options! {
    /// Options of [`plot`] and [`Figure::add`].
    PlotOptions {
        ;
        /// The two or three states to show, velocities such as `"vx"`, or `"t"`. For plain numbers, the names of their columns.
        axes: Vec<String>,
        /// "line", "dashed", "dots", "arrow" or "filled". With a style, a manifold shows its orbits, and a surface its slices.
        style: Style,
        /// `[azimuth, elevation]` of a view on three axes, in degrees.
        view: [f64; 2],
        /// How much a surface hides, from 0 to 1.
        opacity: f64,
        /// `[low, high]` for each axis.
        limits: Vec<[f64; 2]>,
        /// Whether one unit is as long on each axis.
        equal: bool,
        /// The labels of the only parts of a shape to draw.
        parts: Vec<String>,
        ;
        /// The text above the panel.
        title,
        /// The layer's entry in the legend.
        label,
        /// Blue, red, green, purple, orange, sky, yellow, black, grey or white, in lower case, or `"#rrggbb"`.
        color,
        /// Text to write at the layer's first point, in place of the layer.
        text,
    }
}

/// One or more panels of layers. A figure does not change: adding to it gives a new one.
#[derive(Clone)]
pub struct Figure {
    panels: Vec<Panel>,
    columns: usize,
}

/// The figure of a result, or of rows of numbers.
pub fn plot(item: impl Into<Item>, options: &PlotOptions) -> Result<Figure> {
    Figure::of(&item.into(), options)
}

/// Figures side by side, in rows of `columns`. Their panels are lettered.
pub fn panels(figures: &[Figure], columns: usize) -> Result<Figure> {
    let panels: Vec<Panel> = figures.iter().flat_map(|figure| figure.panels.clone()).collect();
    check::count("the number of panels", panels.len(), 1, 26)?;
    Ok(Figure { columns: check::count("`columns`", columns, 1, 26)?.min(panels.len()), panels })
}

impl Figure {
    pub(crate) fn of(item: &Item, options: &PlotOptions) -> Result<Self> {
        let drawing = Drawing::of(item, options, None)?;
        let mut panel = Panel::new(&drawing, item.model(), options)?;
        panel.add(drawing, item.model(), options)?;
        Ok(Self { panels: vec![panel], columns: 1 })
    }

    pub(crate) fn with(&self, item: &Item, options: &PlotOptions) -> Result<Self> {
        let [panel] = &self.panels[..] else {
            return Err(Error::input("a figure of several panels takes no more layers")
                .with_hint("add to each figure before calling `panels`"));
        };
        if options.axes.as_ref().is_some_and(|axes| *axes != panel.axes) {
            return Err(Error::input(format!("the figure's axes are already {}", panel.axes.join(", "))));
        }
        let mut panel = panel.clone();
        panel.add(Drawing::of(item, options, Some(&panel))?, item.model(), options)?;
        Ok(Self { panels: vec![panel], columns: 1 })
    }

    /// The figure with one more layer.
    pub fn add(&self, item: impl Into<Item>, options: &PlotOptions) -> Result<Self> {
        self.with(&item.into(), options)
    }

    /// The figure as an SVG document.
    pub fn svg(&self) -> Result<String> {
        svg::document(&page::render(self))
    }

    /// The figure as a PNG image, at twice the size of the SVG. The font is built in.
    pub fn png(&self) -> Result<Vec<u8>> {
        png::image(&page::render(self))
    }

    /// The figure as a web page that needs no network, in which surfaces can be rotated.
    #[cfg(feature = "html")]
    pub fn html(&self) -> String {
        html::page(self)
    }
}

impl std::fmt::Display for Figure {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let layers: Vec<&Layer> = self.panels.iter().flat_map(|panel| &panel.layers).collect();
        write!(
            f,
            "figure with {} and {}; `show` or `save` it",
            counted(self.panels.len(), "panel"),
            counted(layers.len(), "layer")
        )
    }
}

impl std::fmt::Debug for Figure {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        std::fmt::Display::fmt(self, f)
    }
}
