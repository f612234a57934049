//! Functions given as tables of values, and the piecewise polynomials through them.

use serde::{Deserialize, Serialize};

use crate::support::error::{Error, Result};
use crate::support::text::{counted, number};

/// How a [`Table`] is interpolated.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum TableKind {
    /// The cubic spline with not-a-knot ends. It needs four rows.
    #[default]
    Cubic,
    /// Straight lines between the rows.
    Linear,
}

/// What a [`Table`] gives outside the range of its x.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Outside {
    /// Nothing: an orbit that goes there is an error.
    #[default]
    Error,
    /// Zero.
    Zero,
    /// The value at the nearer end.
    Hold,
}

/// A function of one variable, given by its values. A model's formulas call it by name.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[must_use]
pub struct Table {
    x: Vec<f64>,
    y: Vec<f64>,
    kind: TableKind,
    outside: Outside,
}

impl Table {
    /// The table with the value `y[i]` at `x[i]`. The x must rise.
    pub fn new(x: impl Into<Vec<f64>>, y: impl Into<Vec<f64>>) -> Self {
        Self { x: x.into(), y: y.into(), kind: TableKind::default(), outside: Outside::default() }
    }

    /// How it is interpolated. The default is a cubic spline.
    pub fn kind(self, kind: TableKind) -> Self {
        Self { kind, ..self }
    }

    /// What it gives outside its range. The default is an error.
    pub fn outside(self, outside: Outside) -> Self {
        Self { outside, ..self }
    }

    fn check(&self) -> Result<()> {
        let (x, y) = (&self.x, &self.y);
        if x.len() != y.len() {
            return Err(Error::input(format!("`x` has {}, and `y` has {}", counted(x.len(), "row"), y.len())));
        }
        let (kind, fewest) = if self.kind == TableKind::Cubic { ("cubic", 4) } else { ("linear", 2) };
        if x.len() < fewest {
            let rows = counted(x.len(), "row");
            let error = Error::input(format!("it has too few rows: {rows}, and a {kind} table needs {fewest}"));
            return Err(if x.len() >= 2 { error.with_hint("add rows, or give `kind: \"linear\"`") } else { error });
        }
        for (name, column) in [("x", x), ("y", y)] {
            if let Some(row) = column.iter().position(|value| !value.is_finite()) {
                return Err(Error::input(format!("`{name}[{row}]` is {}, and must be finite", column[row])));
            }
        }
        let Some(row) = (1..x.len()).find(|&row| x[row] <= x[row - 1]) else { return Ok(()) };
        let (this, before) = (number(x[row]), number(x[row - 1]));
        Err(if x[row] == x[row - 1] {
            Error::input(format!("x = {this} is repeated, in `x[{}]` and `x[{row}]`", row - 1))
                .with_hint("each x has one value; write a jump with `step`")
        } else {
            Error::input(format!("`x` is not sorted: `x[{row}]` is {this}, after {before}"))
                .with_hint("put the rows in order of increasing x")
        })
    }
}

/// The second derivatives at the knots of the not-a-knot spline, from each interval's width and mean slope.
fn spline_curvatures(widths: &[f64], slopes: &[f64]) -> Vec<f64> {
    // A tridiagonal system in the inner knots. Each end is the linear extrapolation of its two neighbours.
    let inner = widths.len() - 1;
    let mut rows: Vec<[f64; 4]> = (0..inner)
        .map(|i| [widths[i], 2.0 * (widths[i] + widths[i + 1]), widths[i + 1], 6.0 * (slopes[i + 1] - slopes[i])])
        .collect();
    let (left, right) = (widths[0] / widths[1], widths[inner] / widths[inner - 1]);
    rows[0][1] += widths[0] * (1.0 + left);
    rows[0][2] -= widths[0] * left;
    rows[inner - 1][1] += widths[inner] * (1.0 + right);
    rows[inner - 1][0] -= widths[inner] * right;
    for i in 1..inner {
        let factor = rows[i][0] / rows[i - 1][1];
        rows[i][1] -= factor * rows[i - 1][2];
        rows[i][3] -= factor * rows[i - 1][3];
    }
    let mut curvatures = vec![0.0; inner + 2];
    for i in (0..inner).rev() {
        curvatures[i + 1] = (rows[i][3] - rows[i][2] * curvatures[i + 2]) / rows[i][1];
    }
    curvatures[0] = curvatures[1] + left * (curvatures[1] - curvatures[2]);
    curvatures[inner + 1] = curvatures[inner] + right * (curvatures[inner] - curvatures[inner - 1]);
    curvatures
}

/// A polynomial in the distance from `origin`.
#[derive(Clone, Copy, Debug)]
pub struct Piece {
    pub origin: f64,
    pub coefficients: [f64; 4],
}

/// A table as a piecewise polynomial. Piece `i` holds between knots `i − 1` and `i`, so the first and last are outside.
#[derive(Debug)]
pub struct Interpolant {
    pub name: String,
    pub knots: Vec<f64>,
    pub pieces: Vec<Piece>,
    pub degree: usize,
    pub outside: Outside,
    range: [f64; 2],
}

/// The part of its range by which a table may be overrun without an error. An orbit that turns exactly at the last row
/// overshoots by the integrator's error, some 1e-12.
const END_MARGIN: f64 = 1e-10;

/// What differentiating `order` times brings down from a power.
pub fn falling_factorial(power: usize, order: usize) -> f64 {
    (0..order).map(|k| power as f64 - k as f64).product()
}

impl Interpolant {
    pub fn new(name: &str, table: &Table) -> Result<Self> {
        table.check()?;
        let (x, y, last) = (&table.x, &table.y, table.x.len() - 1);
        let widths: Vec<f64> = x.windows(2).map(|pair| pair[1] - pair[0]).collect();
        let slopes: Vec<f64> = (0..last).map(|i| (y[i + 1] - y[i]) / widths[i]).collect();
        let (degree, curvatures) = match table.kind {
            TableKind::Cubic => (3, spline_curvatures(&widths, &slopes)),
            TableKind::Linear => (1, vec![0.0; x.len()]),
        };
        let inside = (0..last).map(|i| {
            let (width, start, end) = (widths[i], curvatures[i], curvatures[i + 1]);
            let slope = slopes[i] - width * (2.0 * start + end) / 6.0;
            Piece { origin: x[i], coefficients: [y[i], slope, 0.5 * start, (end - start) / (6.0 * width)] }
        });
        let inside: Vec<Piece> = inside.collect();
        if inside.iter().any(|piece| piece.coefficients.iter().any(|value| !value.is_finite())) {
            return Err(Error::input("its slopes are too large for a float"));
        }
        let beyond = |end: usize| Piece {
            origin: x[end],
            coefficients: match table.outside {
                Outside::Error => [f64::NAN; 4],
                Outside::Zero => [0.0; 4],
                Outside::Hold => [y[end], 0.0, 0.0, 0.0],
            },
        };
        let mut knots = x.clone();
        if table.outside == Outside::Error {
            let margin = END_MARGIN * (x[last] - x[0]) + 4.0 * f64::EPSILON * x[0].abs().max(x[last].abs());
            knots[0] -= margin;
            knots[last] += margin;
        }
        let pieces = [vec![beyond(0)], inside, vec![beyond(last)]].concat();
        Ok(Self { name: name.into(), knots, pieces, degree, outside: table.outside, range: [x[0], x[last]] })
    }

    /// The piece that holds at `u`. Both ends of the range count as inside.
    pub fn piece_at(&self, u: f64) -> usize {
        self.knots.partition_point(|&knot| knot <= u) - usize::from(self.knots.last() == Some(&u))
    }

    /// Whether it is an error to be in this piece.
    pub fn is_undefined(&self, piece: usize) -> bool {
        self.pieces[piece].coefficients[0].is_nan()
    }

    /// The derivative of this order at `u`.
    pub fn at(&self, order: usize, u: f64) -> f64 {
        let Piece { origin, coefficients } = self.pieces[self.piece_at(u)];
        (order..4).rev().fold(0.0, |sum, k| sum * (u - origin) + falling_factorial(k, order) * coefficients[k])
    }

    /// The error for an argument beyond the range. `what` ends in a verb such as "leaves".
    pub fn range_error(&self, what: &str, place: &str) -> Error {
        let [low, high] = self.range.map(number);
        Error::input(format!("{what} the range of the table `{}`, {low} to {high}{place}", self.name))
            .with_hint("extend the table, or give it `outside: \"hold\"` or `\"zero\"`")
    }
}
