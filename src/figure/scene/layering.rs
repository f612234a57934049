//! How a drawing becomes a layer of a panel.

use super::drawing::{Drawing, Form, Tone, piece};
use super::layer::{Mark, Pens};
use super::panel::Panel;
use super::{angles, color};
use crate::figure::{PlotOptions, Style};
use crate::model::Model;
use crate::numerics::rounding::SAME_STATE;
use crate::support::error::{Error, Result};
use crate::support::text::suggestion;

impl Panel {
    pub fn marks_of(
        &mut self,
        mut drawing: Drawing,
        model: Option<&Model>,
        options: &PlotOptions,
    ) -> Result<Vec<Mark>> {
        model.or(self.model.as_ref()).into_iter().for_each(|model| drawing.add_velocities(model, &self.axes));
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
            drawing.pieces = vec![piece(Form::Text(text.clone()), Tone::Ink, at)];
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
        let mut marks: Vec<Mark> = Vec::new();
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
            let chosen = chosen.filter(|_| is_subject);
            let color = chosen.unwrap_or(match piece.tone {
                Tone::Own => own,
                Tone::Faint | Tone::Scale(_) => color::GREY,
                Tone::Ink => color::INK,
                Tone::Palette(index) => color::in_turn(index),
                Tone::Distinct(index) => color::distinct(index),
                Tone::Tint(index) => color::tint(index),
                Tone::Shade(part) => color::blend(plotters::style::WHITE, color::GREY, part),
            });
            let on_axes =
                |point: &Vec<f64>| [0, 1, 2].map(|axis| columns.get(axis).map_or(0.0, |&column| point[column]));
            let is_twin = |other: &Mark| {
                let (own, theirs) = (on_axes(&piece.points[0])[0], other.points[0][0]);
                matches!((&form, &other.form), (Form::Text(a), Form::Text(b)) if a == b)
                    && (own - theirs).abs() <= SAME_STATE * own.abs()
            };
            if drawing.has_twins && self.marks().chain(&marks).any(is_twin) {
                continue;
            }
            marks.push(Mark {
                form,
                label: piece.label,
                color,
                on_scale: if let (Tone::Scale(fraction), None) = (piece.tone, chosen) { Some(fraction) } else { None },
                opacity: options.opacity.unwrap_or(if piece.tone == Tone::Faint { 0.16 } else { 1.0 }),
                thin: matches!(piece.tone, Tone::Faint | Tone::Scale(_) | Tone::Shade(_)),
                is_subject,
                pens: Pens::of(options),
                weight: 0.0,
                points: piece.points.iter().map(on_axes).collect(),
            });
        }
        Ok(marks)
    }
}
