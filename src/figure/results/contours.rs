//! The levels of contours, and their lines.

use crate::figure::Contours;
use crate::figure::scene::drawing::{Form, Piece, Tone, piece};
use crate::geometry::grid::Grid;
use crate::numerics::vector::{bounds, linspace};
use crate::support::check;
use crate::support::error::Result;

const USUAL_COUNT: usize = 15;
const MOST_COUNT: usize = 200;
/// The even levels reach this part of the landscape's depth above its highest saddle.
const ABOVE_SADDLES: f64 = 0.45;
/// Beyond them, so many pale levels show the walls, each at least twice as far off as the last.
const OUTER_LEVELS: i32 = 7;
/// They are spread further if more than this part of the panel would lie beyond the last.
const BARE: f64 = 0.03;
/// The part of grey that those have.
const OUTER_SHADE: f64 = 0.45;

impl Contours {
    /// In order. A count is spread evenly within a range.
    pub(in crate::figure) fn values(&self, [low, high]: [f64; 2]) -> Result<Vec<f64>> {
        let mut values = match self {
            Self::Count(count) => {
                let half = 0.5 * (high - low) / check::count("`levels`", *count, 1, MOST_COUNT)? as f64;
                return Ok(if *count == 1 { vec![low + half] } else { linspace(low + half, high - half, *count) });
            }
            Self::At(values) => values.clone(),
        };
        check::count("the number of `levels`", values.len(), 1, MOST_COUNT)?;
        check::all_finite("`levels`", &values)?;
        values.sort_by(f64::total_cmp);
        Ok(values)
    }
}

/// The energies that matter: from the lowest well to a little above the highest saddle. Without those, the lower part of
/// what the grid holds.
fn energies_of_interest(quantile: impl Fn(f64) -> f64, equilibria: &[(usize, f64)]) -> [f64; 2] {
    let range = |wanted: fn(usize) -> bool| {
        let chosen = equilibria.iter().filter(|point| wanted(point.0));
        bounds(chosen.map(|point| point.1).collect::<Vec<_>>().chunks(1), 1)[0]
    };
    let ([well, _], [low, high]) = (range(|index| index == 0), range(|index| index <= 1));
    let ([_, top], rounding) = (range(|_| true), 1e-9 * (quantile(0.6) - quantile(0.0)));
    match well.is_finite() {
        true if high - low > rounding => [low, high + ABOVE_SADDLES * (high - low)],
        true => [well, quantile(0.6)],
        // As between attracting bodies, whose wells have no bottom.
        false if top - low > rounding => [low - ABOVE_SADDLES * (top - low), top],
        false => [quantile(0.1), quantile(0.8)],
    }
}

/// The contours of a potential with equilibria of these indices and heights in view, and the range of their colour scale.
/// It `is_whole` unless the grid is a slice of more coordinates.
pub fn of_potential(
    grid: &Grid,
    equilibria: &[(usize, f64)],
    is_whole: bool,
    levels: Option<&Contours>,
) -> Result<(Vec<Piece>, [f64; 2])> {
    let mut sorted: Vec<f64> = grid.values.iter().copied().filter(|value| value.is_finite()).collect();
    sorted.sort_by(f64::total_cmp);
    let quantile = |fraction: f64| sorted.get((fraction * sorted.len() as f64) as usize).copied().unwrap_or(0.0);
    let mut range = energies_of_interest(quantile, equilibria);
    let values = levels.unwrap_or(&Contours::Count(USUAL_COUNT)).values(range)?;
    if matches!(levels, Some(Contours::At(_))) {
        let ends = [values[0], values[values.len() - 1]];
        range = if ends[0] < ends[1] { ends } else { [range[0].min(ends[0]), range[1].max(ends[1])] };
    }
    let ([low, high], depth) = (range, range[1] - range[0]);
    let mut all: Vec<_> =
        values.into_iter().map(|level| (level, Form::Line, Tone::Scale((level - low) / depth))).collect();
    if levels.is_none() {
        let outward = |from: f64, to: f64, sign: f64| {
            let first = 0.25 * depth;
            let ratio = (sign * (to - from) / first).powf(1.0 / f64::from(OUTER_LEVELS - 1)).max(2.0);
            (0..OUTER_LEVELS).map(move |k| from + sign * first * ratio.powi(k))
        };
        let beyond = outward(low, quantile(BARE), -1.0).chain(outward(high, quantile(1.0 - BARE), 1.0));
        all.extend(beyond.map(|level| (level, Form::Line, Tone::Shade(OUTER_SHADE))));
        // Those through the saddles outline the wells.
        let saddles = equilibria.iter().filter(|point| point.0 == 1 && is_whole);
        let mut through: Vec<f64> = saddles.map(|point| point.1).collect();
        through.dedup_by(|a, b| (*a - *b).abs() < 1e-9 * depth);
        all.extend(through.into_iter().take(4).map(|level| (level, Form::Dashed, Tone::Faint)));
    }
    let lines = |(level, form, tone): (f64, Form, Tone)| {
        grid.contours(level).into_iter().map(move |points| piece(form.clone(), tone, points))
    };
    Ok((all.into_iter().flat_map(lines).collect(), range))
}

/// The contours of values on a grid that may be uneven, row after row.
pub fn of_table([x, y]: [&[f64]; 2], values: &[f64], levels: &[f64], [low, high]: [f64; 2]) -> Vec<Piece> {
    let size = [x.len(), y.len()];
    let grid = Grid { ranges: size.map(|count| [0.0, (count - 1) as f64]), size, values: values.to_vec() };
    let between = |nodes: &[f64], place: f64| {
        let below = (place as usize).min(nodes.len() - 2);
        let (part, ratio) = (place - below as f64, nodes[below + 1] / nodes[below]);
        // Nodes in one ratio are evenly spaced in the logarithm, and so are the cells drawn between them.
        let is_geometric = nodes.len() > 2
            && ratio > 0.0
            && nodes.windows(2).all(|pair| (pair[1] / pair[0] / ratio - 1.0).abs() < 1e-6);
        if is_geometric {
            nodes[below] * ratio.powf(part)
        } else {
            nodes[below] + part * (nodes[below + 1] - nodes[below])
        }
    };
    let line = |places: Vec<Vec<f64>>| places.iter().map(|at| vec![between(x, at[0]), between(y, at[1])]).collect();
    let lines = |&level: &f64| {
        let tone = Tone::Scale((level - low) / (high - low));
        grid.contours(level).into_iter().map(move |places| piece(Form::Line, tone, line(places)))
    };
    levels.iter().flat_map(lines).collect()
}
