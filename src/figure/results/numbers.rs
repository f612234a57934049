//! What plain numbers look like: points, lines with gaps, and heat maps.

use serde::Deserialize;

use super::contours;
use crate::figure::PlotOptions;
use crate::figure::scene::drawing::{Drawing, Form, Tone, piece};
use crate::figure::scene::panel::Panel;
use crate::numerics::vector::bounds;
use crate::support::error::{Error, Result};

/// More cells than this along an axis would be finer than the page.
const MOST_CELLS: usize = 160;

/// Grid values as a script gives them.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Table {
    pub x: Vec<f64>,
    pub y: Vec<f64>,
    pub values: Vec<Vec<Option<f64>>>,
    #[serde(default)]
    pub name: String,
}

impl Drawing {
    pub(in crate::figure) fn of_table(table: Table, columns: Vec<String>, options: &PlotOptions) -> Result<Self> {
        if table.x.len().min(table.y.len()) < 2
            || table.values.len() != table.y.len()
            || table.values.iter().any(|row| row.len() != table.x.len())
            || columns.len() != 2
        {
            return Err(Error::input(
                "a heat map has two axes, and needs a row of `values` for each of `y`, with a value for each of `x`",
            ));
        }
        let strides = [&table.x, &table.y].map(|nodes| nodes.len().div_ceil(MOST_CELLS));
        let [x, y] = [(&table.x, strides[0]), (&table.y, strides[1])]
            .map(|(nodes, stride)| Vec::from_iter(nodes.iter().copied().step_by(stride)));
        let rows = table.values.iter().step_by(strides[1]);
        let values: Vec<f64> =
            rows.flat_map(|row| row.iter().step_by(strides[0]).map(|value| value.unwrap_or(f64::NAN))).collect();
        let range = bounds(values.chunks(1), 1)[0];
        let levels = options.levels.as_ref().map(|levels| levels.values(range)).transpose()?.unwrap_or_default();
        let mut pieces = contours::of_table([&x, &y], &values, &levels, range);
        let points = y.iter().flat_map(|&y| x.iter().map(move |&x| vec![x, y])).collect();
        pieces.insert(0, piece(Form::Heat { width: x.len(), values }, Tone::Own, points));
        Ok(Self {
            has_twins: false,
            axes: columns.clone(),
            columns,
            pieces,
            scale: Some((table.name, range)),
            tight: true,
            landscape: None,
        })
    }

    /// A point, rows of points, or a map of `x`, `y` and `values`. A line breaks where a number is missing.
    pub(in crate::figure) fn of_numbers(text: &str, options: &PlotOptions, panel: Option<&Panel>) -> Result<Self> {
        let axes = panel.map(|panel| panel.axes.clone()).or(options.axes.clone());
        let plain = |count: usize| ["x", "y", "z"].map(String::from)[..count].to_vec();
        if let Ok(table) = serde_json::from_str::<Table>(text) {
            return Self::of_table(table, axes.unwrap_or(plain(2)), options);
        }
        let rows = serde_json::from_str::<Vec<Vec<Option<f64>>>>(text).or_else(|_| {
            serde_json::from_str::<Vec<f64>>(text).map(|point| vec![point.into_iter().map(Some).collect()])
        });
        let rows = rows.map_err(|_| {
            Error::input("this cannot be plotted")
                .with_hint("give a result, an array of points of finite numbers, or a map of `x`, `y` and `values`")
        })?;
        let width = rows.first().map_or(axes.as_ref().map_or(2, Vec::len), Vec::len);
        let fits = |names: &Vec<String>| names.len() == width && rows.iter().all(|row| row.len() == width);
        let candidates = [
            axes.clone(),
            panel.and_then(|panel| Some(panel.model.as_ref()?.states().to_vec())),
            axes.is_none().then(|| plain(width.clamp(2, 3))),
        ];
        let columns = candidates.into_iter().flatten().find(fits).ok_or_else(|| {
            Error::input(format!("points of length {width} do not fit the axes")).with_hint(match rows.len() {
                1 => "a point has a number for each axis; for a curve, call `plot(xs, ys)`",
                _ => "give each point a number for each axis, or add whole states to the figure of a result",
            })
        })?;
        let points: Vec<Option<Vec<f64>>> = rows.into_iter().map(|row| row.into_iter().collect()).collect();
        if !points.is_empty() && points.iter().all(Option::is_none) {
            return Err(Error::input("this cannot be plotted, since no point has only finite numbers"));
        }
        let run = |run: &[Option<Vec<f64>>]| {
            piece(
                if run.len() == 1 { Form::Dots } else { Form::Line },
                Tone::Own,
                run.iter().flatten().cloned().collect(),
            )
        };
        let pieces = points.split(Option::is_none).map(run).collect();
        Ok(Self { axes: columns.clone(), columns, pieces, ..Self::default() })
    }
}
