//! What a dividing surface and its gap times look like.

use crate::figure::scene::drawing::{Drawing, Form, Piece, Tone, closed, piece};
use crate::numerics::search::{GLANCE_POINTS, SCAN_POINTS};
use crate::numerics::vector::linspace;
use crate::transition::{DividingSurface, GapTimes};

fn labelled(label: &str, piece: Piece) -> Piece {
    Piece { label: Some(label.into()), ..piece }
}

impl Drawing {
    /// On the coordinate that the sphere spans most in the neck's own sizes, and its momentum.
    pub(in crate::figure) fn of_dividing_surface(gate: &DividingSurface) -> Self {
        let (dof, some) = (gate.model().dof(), |states: &[Vec<f64>]| states[..states.len().min(SCAN_POINTS)].to_vec());
        let sphere = match dof {
            2 => piece(Form::Line, Tone::Ink, closed(gate.nhim())),
            _ => piece(Form::Dots, Tone::Ink, some(gate.nhim())),
        };
        let states = labelled("dividing surface", piece(Form::Dots, Tone::Own, some(gate.states())));
        let ranges = crate::numerics::vector::bounds(gate.nhim().iter().map(Vec::as_slice), 2 * dof);
        let areas: Vec<f64> =
            (0..dof).map(|i| (ranges[i][1] - ranges[i][0]) * (ranges[dof + i][1] - ranges[dof + i][0])).collect();
        let widest = crate::numerics::vector::largest_index(&areas);
        Self::in_states(gate.model(), false, vec![states, labelled("invariant sphere", sphere)])
            .on_axes(&[widest, dof + widest])
    }

    /// The share that is still in the well, beside the exponential of statistical theory.
    pub(in crate::figure) fn of_gap_times(gaps: &GapTimes) -> Self {
        let (count, mut times) = (gaps.times().len(), gaps.times().into_iter().flatten().collect::<Vec<f64>>());
        times.sort_by(f64::total_cmp);
        let (left, last) =
            (|gone: usize| (count - gone) as f64 / count as f64, times.last().copied().unwrap_or(gaps.time()));
        // On a logarithmic axis each of the last orbits is a visible step.
        let is_shown = |&(gone, _): &(usize, &f64)| gone % (1 + (count - gone) / SCAN_POINTS) == 0;
        let steps = times
            .iter()
            .enumerate()
            .filter(is_shown)
            .flat_map(|(gone, &time)| [vec![time, left(gone)], vec![time, left(gone + 1)]]);
        let line = [vec![0.0, 1.0]]
            .into_iter()
            .chain(steps)
            .chain([vec![last, left(times.len())]])
            .filter(|point| point[1] > 0.0);
        let mut pieces = vec![labelled("orbits", piece(Form::Line, Tone::Own, line.collect()))];
        pieces.extend(gaps.total_rate().map(|rate| {
            let times = linspace(0.0, last.min((count.max(2) as f64).ln() / rate), GLANCE_POINTS);
            labelled(
                "statistical",
                piece(Form::Dashed, Tone::Ink, times.iter().map(|&time| vec![time, (-rate * time).exp()]).collect()),
            )
        }));
        Self { columns: ["time", "survival"].map(String::from).into(), pieces, ..Self::default() }.on_axes(&[0, 1])
    }
}
