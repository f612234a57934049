//! A panel and its layers: drawings put on the panel's axes, with their colours settled.

use std::sync::Arc;

use plotters::style::RGBColor;

use super::drawing::{Drawing, Form, Tone};
use super::{PlotOptions, Style, angles, color};
use crate::model::Model;
use crate::support::check;
use crate::support::error::{Error, Result};
use crate::support::text::suggestion;

/// Limits up to this far apart, such as [−3.2, 3.2], stand for one turn of an angle.
const LONGEST_TURN: f64 = 7.0;

pub struct Mark {
    pub form: Form,
    pub color: RGBColor,
    pub opacity: f64,
    /// Thin marks are context, and stay out of the legend.
    pub thin: bool,
    /// With zero for the third axis of a flat panel.
    pub points: Vec<[f64; 3]>,
}

#[derive(Clone)]
pub struct Layer {
    pub label: Option<String>,
    pub marks: Arc<[Mark]>,
}

#[derive(Clone)]
pub struct Panel {
    pub axes: Vec<String>,
    pub units: Vec<Option<String>>,
    /// That of the first layer, by which plain states are placed.
    pub model: Option<Model>,
    pub title: String,
    pub view: [f64; 2],
    pub limits: Option<Vec<[f64; 2]>>,
    pub equal: bool,
    pub tight: bool,
    pub scale: Option<(String, [f64; 2])>,
    pub layers: Vec<Layer>,
    colors_taken: usize,
    /// Each axis that is an angle, with the middle of the turn that it shows.
    turns: Vec<(usize, f64)>,
}

impl Panel {
    pub fn new(drawing: &Drawing, model: Option<&Model>, options: &PlotOptions) -> Result<Self> {
        let axes = options.axes.clone().unwrap_or(drawing.axes.clone());
        check::count("the number of `axes`", axes.len(), 2, 3)?;
        let unit = |name: &String| {
            let key = match name.as_str() {
                "excess" => "energy",
                "period" | "time of escape" => "t",
                other => other,
            };
            model?.unit(key).map(String::from)
        };
        // Against time an angle is drawn as it grows, and `limits` of more than a turn ask for that too.
        let turn = |(axis, name): (usize, &String)| {
            model.filter(|model| {
                model.angles().iter().any(|&i| model.states()[i] == *name)
                    && !axes.iter().any(|other| other == "t" || other == "τ")
            })?;
            match options.limits.as_ref().and_then(|limits| limits.get(axis)) {
                Some([low, high]) => (high - low < LONGEST_TURN).then_some((axis, 0.5 * (low + high))),
                None => Some((
                    axis,
                    angles::middle(&drawing.pieces, drawing.columns.iter().position(|column| column == name)?),
                )),
            }
        };
        Ok(Self {
            turns: axes.iter().enumerate().filter_map(turn).collect(),
            units: axes.iter().map(unit).collect(),
            model: model.cloned(),
            equal: axes == ["u", "v", "w"] && drawing.columns.len() > 3,
            axes,
            title: String::new(),
            view: [-57.0, 24.0],
            limits: None,
            tight: drawing.tight,
            scale: None,
            layers: Vec::new(),
            colors_taken: 0,
        })
    }

    fn take_settings(&mut self, options: &PlotOptions) -> Result<()> {
        if let Some(limits) = &options.limits {
            if limits.len() != self.axes.len()
                || limits.iter().any(|[low, high]| !(low < high && (high - low).is_finite()))
            {
                return Err(Error::input("`limits` needs a finite [low, high] for each axis"));
            }
            self.limits = Some(limits.clone());
        }
        self.view = options.view.unwrap_or(self.view);
        check::all_finite("`view`", &self.view)?;
        if options.opacity.is_some_and(|opacity| !(0.0..=1.0).contains(&opacity)) {
            return Err(Error::input("`opacity` must lie between 0 and 1"));
        }
        self.title = options.title.clone().unwrap_or(std::mem::take(&mut self.title));
        self.equal = options.equal.unwrap_or(self.equal);
        Ok(())
    }

    pub fn add(&mut self, mut drawing: Drawing, model: Option<&Model>, options: &PlotOptions) -> Result<()> {
        model.or(self.model.as_ref()).into_iter().for_each(|model| drawing.add_velocities(model, &self.axes));
        self.take_settings(options)?;
        let column = |axis: &String| {
            let missing = || {
                Error::input(format!("this has no `{axis}` to put on an axis")).with_hint(suggestion(
                    axis,
                    &drawing.columns,
                    "choices",
                ))
            };
            drawing.columns.iter().position(|name| name == axis || name == "τ" && axis == "tau").ok_or_else(missing)
        };
        let columns = self.axes.iter().map(column).collect::<Result<Vec<usize>>>()?;
        let chosen = options.color.as_deref().map(color::parse).transpose()?;
        if let Some(text) = &options.text {
            let at: Vec<Vec<f64>> =
                drawing.pieces.iter().flat_map(|piece| piece.points.first()).take(1).cloned().collect();
            drawing.pieces = vec![super::drawing::piece(Form::Text(text.clone()), Tone::Ink, at)];
        }
        for &(axis, middle) in &self.turns {
            drawing.pieces =
                drawing.pieces.into_iter().flat_map(|piece| angles::wrapped(piece, columns[axis], middle)).collect();
        }
        let own = color::in_turn(self.colors_taken);
        self.colors_taken += usize::from(
            chosen.is_none()
                && drawing
                    .pieces
                    .iter()
                    .any(|piece| piece.tone == Tone::Own && !matches!(piece.form, Form::Heat { .. })),
        );
        // Where a drawing has a subject, the options are for that, and not for its context.
        let has_subject = drawing.pieces.iter().any(|piece| piece.tone == Tone::Own);
        let (mut marks, before) = (Vec::new(), self.layers.len());
        for piece in drawing.pieces.into_iter().filter(|piece| !piece.points.is_empty()) {
            let is_subject = piece.tone == Tone::Own || !has_subject;
            let form = match (piece.form, options.style.filter(|_| is_subject)) {
                (Form::Line | Form::Dashed | Form::Dots | Form::Region, Some(style)) => match style {
                    Style::Line => Form::Line,
                    Style::Dashed => Form::Dashed,
                    Style::Dots => Form::Dots,
                    Style::Arrow => Form::Arrow,
                    Style::Filled => Form::Region,
                },
                (Form::Fill, Some(style)) if style != Style::Filled => continue,
                (form, _) => form,
            };
            let color = chosen.filter(|_| is_subject).unwrap_or(match piece.tone {
                Tone::Own => own,
                Tone::Faint => color::GREY,
                Tone::Ink => color::INK,
                Tone::Scale(fraction) => color::on_scale(fraction),
                Tone::Palette(index) => color::in_turn(index),
                Tone::Tint(index) => color::tint(index),
                Tone::Shade(part) => color::blend(plotters::style::WHITE, color::GREY, part),
            });
            let points = piece
                .points
                .iter()
                .map(|point| [0, 1, 2].map(|axis| columns.get(axis).map_or(0.0, |&column| point[column])))
                .collect();
            let opacity = options.opacity.unwrap_or(if piece.tone == Tone::Faint { 0.16 } else { 1.0 });
            let mark = Mark { form, color, opacity, thin: matches!(piece.tone, Tone::Faint | Tone::Scale(_)), points };
            match &mark.form {
                Form::Blocks(name) => self.layers.push(Layer { label: Some(name.clone()), marks: [mark].into() }),
                _ => marks.push(mark),
            }
        }
        // What is drawn over a map must not take the panel beyond it.
        if self.layers.len() > before && before == 0 {
            self.limits = Some(self.ranges());
        }
        self.scale = drawing.scale.or(self.scale.take());
        if self.layers.len() == before || !marks.is_empty() {
            self.layers.push(Layer { label: options.label.clone(), marks: marks.into() });
        }
        Ok(())
    }

    pub fn marks(&self) -> impl Iterator<Item = &Mark> {
        self.layers.iter().flat_map(|layer| layer.marks.iter())
    }

    /// The limits, or else the range of the data, on each axis. None is empty.
    pub fn ranges(&self) -> Vec<[f64; 2]> {
        let data = || {
            crate::numerics::vector::bounds(
                self.marks().flat_map(|mark| &mark.points).map(|point| &point[..]),
                self.axes.len(),
            )
        };
        let widened = |[low, high]: [f64; 2]| match high - low {
            width if width > 1e-10 * high.abs() => [low, high],
            _ if low > high || high == 0.0 => [-1.0, 1.0],
            _ => [low - 0.1 * high.abs(), high + 0.1 * high.abs()],
        };
        self.limits.clone().unwrap_or_else(|| data().into_iter().map(widened).collect())
    }
}

impl Mark {
    pub fn line_width(&self) -> f64 {
        if self.thin { 1.1 } else { 1.8 }
    }

    pub fn dot_radius(&self) -> f64 {
        // A cloud shows its structure only if its dots stay apart.
        match self.points.len() {
            0..=12 => 3.8,
            13..=300 => 2.4,
            count => (2.4 * (300.0 / count as f64).sqrt()).max(0.55),
        }
    }
}
