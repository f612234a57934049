//! What basins and thresholds look like.

use crate::attractor::{Basins, Threshold};
use crate::figure::scene::drawing::{Drawing, Form, Tone, piece};
use crate::support::text::rounded;

/// More cells than this along an axis would be finer than a printed page.
const MOST_CELLS: usize = 700;
/// The greys of the states that escape, and of the undecided ones.
const SHADES: [f64; 2] = [0.08, 0.75];

/// The edges of the cells round every `stride`th of some values.
fn cell_edges(values: &[f64], stride: usize) -> Vec<f64> {
    let centres: Vec<f64> = values.iter().copied().step_by(stride).collect();
    let between = centres.windows(2).map(|pair| 0.5 * (pair[0] + pair[1]));
    std::iter::once(values[0]).chain(between).chain(values.last().copied()).collect()
}

impl Drawing {
    pub(in crate::figure) fn of_basins(basins: &Basins) -> Self {
        let (names, stride) = (basins.names(), basins.x().len().div_ceil(MOST_CELLS));
        let (x, y) = (cell_edges(basins.x(), stride), cell_edges(basins.y(), stride));
        let mut corners = vec![Vec::new(); names.len()];
        for (j, row) in basins.labels().into_iter().step_by(stride).enumerate() {
            let (labels, mut first): (Vec<u32>, _) = (row.iter().copied().step_by(stride).collect(), 0);
            for run in labels.chunk_by(|a, b| a == b) {
                corners[run[0] as usize].extend([vec![x[first], y[j]], vec![x[first + run.len()], y[j + 1]]]);
                first += run.len();
            }
        }
        let count = basins.attractors().len();
        // An attractor keeps its colour from one map to the next, whichever others are there.
        let number = |name: &str| name[1..].parse::<usize>().unwrap_or(1) - 1;
        let has_one_letter = names[..count].iter().all(|name| name[..1] == names[0][..1]);
        let tone = |index: usize| match index.checked_sub(count) {
            Some(other) => Tone::Shade(SHADES[other]),
            None => Tone::Tint(if has_one_letter { number(&names[index]) } else { index }),
        };
        let blocks = |(index, points)| piece(Form::Blocks(String::clone(&names[index])), tone(index), points);
        let (columns, pieces) = (basins.axes().to_vec(), corners.into_iter().enumerate().map(blocks).collect());
        Self { columns, pieces, tight: true, ..Self::default() }.on_axes(&[0, 1])
    }

    /// The time of escape against the parameter.
    pub(in crate::figure) fn of_threshold(threshold: &Threshold) -> Self {
        let (values, [first, last]) = (threshold.values(), threshold.span());
        let arrivals = values.iter().zip(threshold.times()).filter_map(|(&value, time)| Some(vec![value, (*time)?]));
        let mut pieces = vec![
            piece(Form::Dashed, Tone::Faint, vec![vec![values[0], last], vec![values[values.len() - 1], last]]),
            piece(Form::Dots, Tone::Own, arrivals.collect()),
        ];
        let (at, text) = match threshold.value() {
            Some(value) => {
                pieces.push(piece(Form::Dashed, Tone::Ink, vec![vec![value, first], vec![value, last]]));
                (value, format!("{} = {}", threshold.name(), rounded(value, 6)))
            }
            None => (values[0], "nothing escapes".into()),
        };
        pieces.push(piece(Form::Text(text), Tone::Ink, vec![vec![at, first]]));
        Self { columns: vec![threshold.name().into(), "time of escape".into()], pieces, ..Self::default() }
            .on_axes(&[0, 1])
    }
}
