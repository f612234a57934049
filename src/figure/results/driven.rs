//! What basins and thresholds look like.

use crate::attractor::{Basins, Threshold};
use crate::figure::scene::drawing::{Drawing, Form, Piece, Tone, piece};
use crate::support::text::rounded;

/// The greys of the ends that are no place to go to.
const SHADES: [(&str, f64); 3] = [("escapes", 0.08), ("undecided", 0.75), ("forbidden", 0.3)];

/// The edges of the cells round evenly spaced values.
fn cell_edges(values: &[f64]) -> Vec<f64> {
    let half = 0.5 * (values[1] - values[0]);
    std::iter::once(values[0] - half).chain(values.iter().map(|value| value + half)).collect()
}

/// A tone of its own for each name. An attractor keeps its tint from one map to the next, whichever others of its kind
/// are there.
pub fn tones(names: &[String]) -> Vec<Tone> {
    let shade = |name: &String| SHADES.iter().find(|shade| shade.0 == name).map(|shade| Tone::Shade(shade.1));
    let number = |name: &String| name.strip_prefix(names[0].chars().next()?)?.parse::<u16>().ok()?.checked_sub(1);
    let mut taken: Vec<usize> = names.iter().filter_map(number).map(usize::from).collect();
    let mut next =
        || (0..).find(|index| !taken.contains(index)).inspect(|&index| taken.push(index)).unwrap_or_default();
    names
        .iter()
        .map(|name| shade(name).unwrap_or_else(|| Tone::Tint(number(name).map_or_else(&mut next, usize::from))))
        .collect()
}

impl Drawing {
    pub(in crate::figure) fn of_basins(basins: &Basins) -> Self {
        let (names, x, y) = (basins.names(), cell_edges(basins.x()), cell_edges(basins.y()));
        let mut corners: Vec<Vec<Vec<f64>>> = vec![Vec::new(); names.len()];
        // A run of cells that the row before had too makes that block taller. This has its place by its first cell.
        let mut open: Vec<Option<(u32, usize, usize)>> = vec![None; x.len()];
        for (j, row) in basins.labels().into_iter().enumerate() {
            let mut first = 0;
            for run in row.chunk_by(|a, b| a == b) {
                let own = &mut corners[run[0] as usize];
                match open[first].filter(|block| (block.0, block.1) == (run[0], run.len()) && own[block.2][1] == y[j]) {
                    Some((.., corner)) => own[corner][1] = y[j + 1],
                    None => {
                        own.extend([vec![x[first], y[j]], vec![x[first + run.len()], y[j + 1]]]);
                        open[first] = Some((run[0], run.len(), own.len() - 1));
                    }
                }
                first += run.len();
            }
        }
        let blocks = |((name, tone), points): ((&String, Tone), _)| Piece {
            label: Some(name.clone()),
            ..piece(Form::Blocks, tone, points)
        };
        let pieces = names.iter().zip(tones(&names)).zip(corners).map(blocks).collect();
        Self { columns: basins.axes().to_vec(), pieces, tight: true, ..Self::default() }.on_axes(&[0, 1])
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
