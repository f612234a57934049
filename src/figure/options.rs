//! The options of a figure.

use crate::support::error::{Error, Result};
use crate::support::text::number;

/// Lengths in millimetres from a thumbnail to a poster.
const PAGE_LENGTHS: [f64; 2] = [10.0, 1200.0];
/// And sizes in points.
const FONT_SIZES: [f64; 2] = [3.0, 100.0];
const PEN_SIZES: [f64; 2] = [0.01, 100.0];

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

/// Where the legend stands.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub enum Legend {
    /// Above the axes, where it covers no data.
    #[default]
    Top,
    /// In that corner of the axes.
    TopLeft,
    /// In that corner of the axes.
    TopRight,
    /// In that corner of the axes.
    BottomLeft,
    /// In that corner of the axes.
    BottomRight,
    /// Nowhere.
    Hidden,
}

/// The levels of contours.
#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub enum Contours {
    /// So many, evenly spaced.
    Count(usize),
    /// At these values.
    At(Vec<f64>),
}

options! {
    /// Options of [`plot`](super::plot) and [`Figure::add`](super::Figure::add).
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
        /// The axes that are logarithmic, by name. Where no axis has that name, "x", "y" and "z" are the first, second and third.
        log: Vec<String>,
        /// The title of each axis, and then that of the colour scale if it is to change.
        labels: Vec<String>,
        /// `[width, height]` of the page, in millimetres.
        size: [f64; 2],
        /// The width of the page in millimetres, from which its height follows.
        width: f64,
        /// The size of all text, in points. On a page of a given size the default is 6 to 9, and 8 at a width of 85 mm.
        font_size: f64,
        /// The width of lines, in points. What `plot` is given also holds for later layers.
        line_width: f64,
        /// The diameter of dots, in the same way. By default they shrink as their number grows.
        marker_size: f64,
        /// "top", which is above the axes, a corner such as "top right" or "bottom left", or `false`.
        legend: Legend,
        /// The number of contours, or an array of their values, for a model's potential or over a heat map.
        levels: Contours,
        ;
        /// The text above the panel.
        title,
        /// The layer's entry in the legend.
        label,
        /// Blue, red, green, purple, orange, sky, yellow, black, grey or white, in lower case, or `"#rrggbb"`.
        color,
        /// Text to write at the layer's first point, in place of the layer.
        text,
        /// The colour scale: viridis (the default), magma, inferno, plasma, cividis, coolwarm or grey. `_r` after the name reverses it.
        colormap,
    }
}

impl PlotOptions {
    /// Checks what does not depend on the figure.
    pub(super) fn check(&self) -> Result<()> {
        let [width, height] = self.size.map_or([None; 2], |size| size.map(Some));
        let lengths = [
            ("the width in `size`", width, PAGE_LENGTHS, "mm"),
            ("the height in `size`", height, PAGE_LENGTHS, "mm"),
            ("`width`", self.width, PAGE_LENGTHS, "mm"),
            ("`font_size`", self.font_size, FONT_SIZES, "points"),
            ("`line_width`", self.line_width, PEN_SIZES, "points"),
            ("`marker_size`", self.marker_size, PEN_SIZES, "points"),
        ];
        for (what, given, [low, high], unit) in lengths {
            if let Some(value) = given.filter(|value| !(low..=high).contains(value)) {
                let value = number(value);
                return Err(Error::input(format!("{what} is {value}, and must lie between {low} and {high} {unit}")));
            }
        }
        if self.size.is_some() && self.width.is_some() {
            return Err(Error::input("`size` and `width` both give the page's width"));
        }
        if self.opacity.is_some_and(|opacity| !(0.0..=1.0).contains(&opacity)) {
            return Err(Error::input("`opacity` must lie between 0 and 1"));
        }
        Ok(())
    }

    /// The first option that is given, of those that say how one layer is made.
    pub(super) fn for_a_layer(&self) -> Option<&'static str> {
        let given = [
            ("axes", self.axes.is_some()),
            ("style", self.style.is_some()),
            ("opacity", self.opacity.is_some()),
            ("parts", self.parts.is_some()),
            ("levels", self.levels.is_some()),
            ("label", self.label.is_some()),
            ("color", self.color.is_some()),
            ("text", self.text.is_some()),
        ];
        given.into_iter().find(|option| option.1).map(|option| option.0)
    }
}
