//! Bifurcation diagrams, and loci in the plane of their two parameters.

use crate::branch::{Branch, Row};
use crate::figure::scene::drawing::{Drawing, Form, Tone, piece};

/// The points that stand for one solution. A periodic orbit shows its greatest and least values, and a boundary-value
/// solution its extreme.
fn points(row: &Row) -> Vec<Vec<f64>> {
    let states = match &row.ranges {
        None => vec![row.start.to_vec()],
        Some(ranges) if row.period.is_some() => {
            [1, 0].map(|end| ranges.iter().map(|range| range[end]).collect()).to_vec()
        }
        Some(ranges) => vec![ranges.iter().map(|&[low, high]| if high >= -low { high } else { low }).collect()],
    };
    states
        .into_iter()
        .map(|state| [row.first.as_slice(), &[row.value], &state, row.period.as_slice(), &row.free].concat())
        .collect()
}

impl Drawing {
    pub(in crate::figure) fn of_branch(branch: &Branch) -> Self {
        let rows = branch.rows();
        // A special point is on the edge of stability, so its neighbour speaks for the step.
        let is_stable = |k: usize| rows[if rows[k].special.is_some() { k + 1 } else { k }].is_stable != Some(false);
        let (steps, mut pieces): (Vec<usize>, _) = ((0..rows.len() - 1).collect(), Vec::new());
        for run in steps.chunk_by(|&a, &b| is_stable(a) == is_stable(b)) {
            let points: Vec<_> = rows[run[0]..=run[run.len() - 1] + 1].iter().map(points).collect();
            let form = if is_stable(run[0]) { Form::Line } else { Form::Dashed };
            let line = |k: usize| piece(form.clone(), Tone::Own, points.iter().map(|all| all[k].clone()).collect());
            pieces.extend((0..points[0].len()).map(line));
        }
        for (row, special) in rows.iter().filter_map(|row| Some((row, row.special?))) {
            let at = points(row)[..1].to_vec();
            let label = Form::Text(special.kind().to_string());
            pieces.extend([piece(Form::Dots, Tone::Ink, at.clone()), piece(label, Tone::Ink, at)]);
        }
        let parameters = branch.first_name().into_iter().chain([branch.name()]).map(String::from);
        let period = rows[0].period.map(|_| "period".to_owned());
        let columns = parameters
            .chain(branch.model().states().iter().cloned())
            .chain(period)
            .chain(branch.free_names())
            .collect();
        Self { columns, pieces, ..Self::default() }.on_axes(&[0, 1])
    }
}
