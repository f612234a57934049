//! What the answers about noise look like.

use crate::figure::scene::drawing::{Drawing, Form, Tone, piece};
use crate::noise::{Committor, FirstPassage, Kramers};
use crate::numerics::vector::bounds;
use crate::support::text::rounded;

/// A curve has at most about this many points.
const MOST_POINTS: usize = 2000;
/// Below this chance a survival curve would look flat, and the share that has arrived is drawn.
const RARE: f64 = 0.01;

impl Drawing {
    pub(in crate::figure) fn of_passage(passage: &FirstPassage) -> Self {
        let (times, arrived) = (passage.times(), passage.arrived());
        let last = times.last().zip(arrived.last()).map_or((0.0, 0.0), |(&time, &share)| (time, share));
        let kept = times.iter().copied().zip(arrived.iter().copied()).step_by(1 + times.len() / MOST_POINTS);
        let all = [(0.0, 0.0)].into_iter().chain(kept).chain([last]).chain(passage.time().map(|time| (time, last.1)));
        let line = piece(Form::Line, Tone::Own, all.map(|(time, share)| vec![time, 1.0 - share, share]).collect());
        let columns = ["time", "survival", "arrived"].map(String::from).into();
        Self { columns, pieces: vec![line], ..Self::default() }
            .on_axes(&[0, if last.1 > 0.0 && last.1 < RARE { 2 } else { 1 }])
    }

    /// Against the one state that varies, or else as colours on the first two that do.
    pub(in crate::figure) fn of_committor(committor: &Committor) -> Self {
        let (model, states) = (committor.model(), committor.states());
        let ranges = bounds(states.iter().map(Vec::as_slice), model.dim());
        let varied: Vec<usize> = (0..model.dim()).filter(|&i| ranges[i][0] < ranges[i][1]).collect();
        let rows = states.iter().zip(committor.values()).map(|(state, &value)| [&state[..], &[value]].concat());
        let mut drawing = Self { columns: [model.states(), &["committor".into()]].concat(), ..Self::default() };
        if let [first, second, ..] = varied[..] {
            drawing.pieces = rows.map(|row| piece(Form::Dots, Tone::Scale(row[model.dim()]), vec![row])).collect();
            return Self { scale: Some(("committor".into(), [0.0, 1.0])), ..drawing }.on_axes(&[first, second]);
        }
        drawing.pieces = vec![piece(Form::Dots, Tone::Own, rows.collect())];
        drawing.on_axes(&[varied.first().copied().unwrap_or(0), model.dim()])
    }

    /// The barrier in kT, along the straight way over it.
    pub(in crate::figure) fn of_kramers(kramers: &Kramers) -> Self {
        let top = vec![vec![1.0, kramers.barrier() / kramers.temperature()]];
        let line = kramers.profile().iter().map(|own| vec![own[0], own[1] / kramers.temperature()]).collect();
        let text = Form::Text(format!("rate {}", rounded(kramers.rate(), 3)));
        let pieces = vec![
            piece(Form::Line, Tone::Own, line),
            piece(Form::Dots, Tone::Ink, top.clone()),
            piece(text, Tone::Ink, top),
        ];
        let columns =
            ["part of the straight way from the well to the saddle", "energy over kT"].map(String::from).into();
        Self { columns, pieces, ..Self::default() }.on_axes(&[0, 1])
    }
}
