//! A layer: a drawing put on a panel's axes, with its colours and pens settled.

use std::sync::Arc;

use plotters::style::RGBColor;

use super::drawing::Form;
use super::drawing::Potential;
use crate::figure::PlotOptions;

/// The width of lines and the diameter of dots, in points, where they were asked for.
#[derive(Clone, Copy, Default)]
pub struct Pens {
    pub line: Option<f64>,
    pub dot: Option<f64>,
}

impl Pens {
    pub fn of(options: &PlotOptions) -> Self {
        Self { line: options.line_width, dot: options.marker_size }
    }

    pub fn or(self, other: Self) -> Self {
        Self { line: self.line.or(other.line), dot: self.dot.or(other.dot) }
    }
}

#[derive(Clone)]
pub struct Mark {
    pub form: Form,
    /// Its own entry in the legend.
    pub label: Option<String>,
    pub color: RGBColor,
    /// The fraction of the colour scale that gives its colour, if one does.
    pub on_scale: Option<f64>,
    pub opacity: f64,
    /// Thin marks are context, and stay out of the legend.
    pub thin: bool,
    /// Whether the options of its layer are for it.
    pub is_subject: bool,
    pub pens: Pens,
    /// The width of its line or the radius of its dots, in pixels, once its panel is finished.
    pub weight: f64,
    /// With zero for the third axis of a flat panel.
    pub points: Vec<[f64; 3]>,
}

#[derive(Clone)]
pub struct Layer {
    pub label: Option<String>,
    pub marks: Arc<[Mark]>,
    /// What a potential is drawn from again, once it is known how far the other layers reach.
    pub landscape: Option<Arc<(Potential, PlotOptions)>>,
}
