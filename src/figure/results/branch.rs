//! Bifurcation diagrams, and loci in the plane of their two parameters.

use std::f64::consts::TAU;

use crate::branch::{Branch, Row, SpecialKind};
use crate::figure::scene::drawing::{Drawing, Form, Tone, piece};
use crate::numerics::rounding::SAME_STATE;
use crate::numerics::vector::{bounds, scaled_distance};

/// The points that stand for one solution. A periodic orbit shows its greatest and least values, and a boundary-value
/// solution its extreme. An orbit's amplitude is the largest among the first `coordinates` states.
fn points(row: &Row, coordinates: usize) -> Vec<Vec<f64>> {
    let backbone = row.period.zip(row.ranges.as_ref()).map_or(Vec::new(), |(period, ranges)| {
        vec![TAU / period, ranges.iter().take(coordinates).map(|[low, high]| 0.5 * (high - low)).fold(0.0, f64::max)]
    });
    let states = match &row.ranges {
        None => vec![row.start.to_vec()],
        Some(ranges) if row.period.is_some() => {
            [1, 0].map(|end| ranges.iter().map(|range| range[end]).collect()).to_vec()
        }
        Some(ranges) => vec![ranges.iter().map(|&[low, high]| if high >= -low { high } else { low }).collect()],
    };
    states
        .into_iter()
        .map(|state| [row.first.as_slice(), &[row.value], &state, row.period.as_slice(), &row.free, &backbone].concat())
        .collect()
}

/// The chords that stand for one step of a branch.
const CHORDS: usize = 8;

/// A cubic through each step of a curve, as chords. It keeps its direction at each point that is no corner, and no column
/// passes beyond its values at the two ends of a step. So a fold is round, and lies exactly where it was found.
fn rounded_steps(points: &[Vec<f64>], is_corner: impl Fn(usize) -> bool) -> Vec<Vec<Vec<f64>>> {
    let ranges = bounds(points.iter().map(Vec::as_slice), points[0].len());
    let size = |range: &[f64; 2]| (range[1] - range[0]).max(SAME_STATE * range[1].abs()).max(f64::MIN_POSITIVE);
    let sizes: Vec<f64> = ranges.iter().map(size).collect();
    let lengths: Vec<f64> = points.windows(2).map(|pair| scaled_distance(&pair[0], &pair[1], &sizes)).collect();
    let secant = |step: usize, i: usize| (points[step + 1][i] - points[step][i]) / lengths[step];
    // That of the parabola through three points, within the limits of Fritsch and Carlson.
    let slope = |step: usize, end: usize, i: usize| {
        let other = (step + 2 * end).checked_sub(1).filter(|&other| other < lengths.len() && !is_corner(step + end))?;
        let (own, next) = (secant(step, i), secant(other, i));
        let mean = (own * lengths[other] + next * lengths[step]) / (lengths[step] + lengths[other]);
        Some(if own * next > 0.0 { mean.abs().min(3.0 * own.abs().min(next.abs())).copysign(own) } else { 0.0 })
            .filter(|_| next.is_finite())
    };
    let at = |step: usize, s: f64| {
        let column = |i: usize| {
            let rise = points[step + 1][i] - points[step][i];
            let [early, late] = [0, 1]
                .map(|end| slope(step, end, i).map(|slope| slope * lengths[step] - rise).filter(|own| own.is_finite()));
            // With one end free, the step is a parabola.
            let (early, late) =
                (early.or(late.map(|own| -own)).unwrap_or(0.0), late.or(early.map(|own| -own)).unwrap_or(0.0));
            points[step][i] + s * rise + s * (1.0 - s) * ((1.0 - s) * early - s * late)
        };
        (0..sizes.len()).map(column).collect()
    };
    (0..lengths.len()).map(|step| (1..=CHORDS).map(|k| at(step, k as f64 / CHORDS as f64)).collect()).collect()
}

impl Drawing {
    pub(in crate::figure) fn of_branch(branch: &Branch) -> Self {
        let (rows, model) = (branch.rows(), branch.model());
        let points = |row: &Row| points(row, if model.has_energy() { model.dof() } else { model.dim() });
        // A special point is on the edge of stability, so its neighbour speaks for the step.
        let is_stable = |k: usize| rows[if rows[k].special.is_some() { k + 1 } else { k }].is_stable != Some(false);
        let (steps, mut pieces): (Vec<usize>, _) = ((0..rows.len() - 1).collect(), Vec::new());
        let all: Vec<_> = rows.iter().map(points).collect();
        for line in 0..all[0].len() {
            let points: Vec<Vec<f64>> = all.iter().map(|own| own[line.min(own.len() - 1)].clone()).collect();
            let curves =
                rounded_steps(&points, |k| rows[k].special.is_some_and(|point| point.kind() == SpecialKind::Corner));
            for run in steps.chunk_by(|&a, &b| is_stable(a) == is_stable(b)) {
                let form = if is_stable(run[0]) { Form::Line } else { Form::Dashed };
                let along = std::iter::once(&points[run[0]]).chain(run.iter().flat_map(|&step| &curves[step]));
                pieces.push(piece(form, Tone::Own, along.cloned().collect()));
            }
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
            // These come last, so that a user's own names win.
            .chain(rows[0].period.iter().flat_map(|_| ["frequency", "amplitude"].map(String::from)))
            .collect();
        Self { columns, pieces, has_twins: true, ..Self::default() }.on_axes(&[0, 1])
    }
}
