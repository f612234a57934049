//! Functions given as tables of values, and the piecewise polynomials through them.

use serde::{Deserialize, Serialize};

use crate::numerics::rounding::ROUNDING_OF_STEP;
use crate::support::error::{Error, Result};
use crate::support::limits;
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

/// A function of one or two variables, given by its values. A model's formulas call it by name.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[must_use]
pub struct Table {
    x: Vec<f64>,
    y: Vec<f64>,
    kind: TableKind,
    outside: Outside,
    /// Whether `y` is the slope of the function.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    is_slope: bool,
    /// For a function of x and y, a row for each y.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    values: Option<Vec<Vec<f64>>>,
}

impl Table {
    /// The table with the value `y[i]` at `x[i]`. The x must rise.
    pub fn new(x: impl Into<Vec<f64>>, y: impl Into<Vec<f64>>) -> Self {
        Self {
            x: x.into(),
            y: y.into(),
            kind: TableKind::default(),
            outside: Outside::default(),
            is_slope: false,
            values: None,
        }
    }

    /// The integral of the curve with the value `slope[i]` at `x[i]`. It is zero at x = 0, or at its first row if that is out of range.
    /// [`Self::kind`] and [`Self::outside`] are those of the slope.
    pub fn of_slope(x: impl Into<Vec<f64>>, slope: impl Into<Vec<f64>>) -> Self {
        Self { is_slope: true, ..Self::new(x, slope) }
    }

    /// The function of two arguments with the value `values[j][i]` at `x[i]` and `y[j]`.
    pub fn of_grid(x: impl Into<Vec<f64>>, y: impl Into<Vec<f64>>, values: Vec<Vec<f64>>) -> Self {
        Self { values: Some(values), ..Self::new(x, y) }
    }

    /// One for a table of one argument. One of two is a sum of products, and has a pair for each, of x and of y.
    pub(crate) fn interpolants(&self, name: &str) -> Result<Vec<Interpolant>> {
        let Some(values) = &self.values else { return Ok(vec![Interpolant::new(name, self)?]) };
        let along = |axis: &[f64], values: Vec<f64>| Self { x: axis.to_vec(), y: values, values: None, ..*self };
        along(&self.x, vec![0.0; self.x.len()]).check("x")?;
        along(&self.y, vec![0.0; self.y.len()]).check("y")?;
        if values.len() != self.y.len() || values.iter().any(|row| row.len() != self.x.len()) {
            let (rows, columns) = (counted(self.y.len(), "row"), self.x.len());
            return Err(Error::input(format!(
                "`values` needs {rows}, one for each `y`, with {columns} numbers in each, one for each `x`"
            )));
        }
        let fault =
            values.iter().enumerate().find_map(|(j, row)| Some((j, row.iter().position(|value| !value.is_finite())?)));
        if let Some((j, i)) = fault {
            return Err(Error::input(format!("`values[{j}][{i}]` is {}, and must be finite", values[j][i])));
        }
        let factor = |(axis, values): (&[f64], Vec<f64>)| {
            Ok(Interpolant { is_factor: true, ..Interpolant::new(name, &along(axis, values))? })
        };
        products(values.clone())?
            .into_iter()
            .flat_map(|[row, column]| [(&self.x[..], row), (&self.y[..], column)])
            .map(factor)
            .collect()
    }

    /// How it is interpolated. The default is a cubic spline.
    pub fn kind(self, kind: TableKind) -> Self {
        Self { kind, ..self }
    }

    /// What it gives outside its range. The default is an error.
    pub fn outside(self, outside: Outside) -> Self {
        Self { outside, ..self }
    }

    /// `axis` is the user's name for its x.
    fn check(&self, axis: &str) -> Result<()> {
        let (x, y, other) = (&self.x, &self.y, if self.is_slope { "slope" } else { "y" });
        if x.len() != y.len() {
            return Err(Error::input(format!("`x` has {}, and `{other}` has {}", counted(x.len(), "row"), y.len())));
        }
        let (kind, fewest) = if self.kind == TableKind::Cubic { ("cubic", 4) } else { ("linear", 2) };
        if x.len() < fewest {
            let rows = counted(x.len(), "row");
            let error = Error::input(format!("it has too few rows: {rows}, and a {kind} table needs {fewest}"));
            return Err(if x.len() >= 2 { error.with_hint("add rows, or give `kind: \"linear\"`") } else { error });
        }
        for (name, column) in [(axis, x), (other, y)] {
            if let Some(row) = column.iter().position(|value| !value.is_finite()) {
                return Err(Error::input(format!("`{name}[{row}]` is {}, and must be finite", column[row])));
            }
        }
        let Some(row) = (1..x.len()).find(|&row| x[row] <= x[row - 1]) else { return Ok(()) };
        let (this, before) = (number(x[row]), number(x[row - 1]));
        Err(if x[row] == x[row - 1] {
            Error::input(format!("{axis} = {this} is repeated, in `{axis}[{}]` and `{axis}[{row}]`", row - 1))
                .with_hint("each x has one value; write a jump with `step`")
        } else {
            Error::input(format!("`{axis}` is not sorted: `{axis}[{row}]` is {this}, after {before}"))
                .with_hint(format!("put the rows in order of increasing {axis}"))
        })
    }
}

/// Pairs of a row and a column whose products add up to a matrix, by elimination with full pivoting. Interpolation is linear
/// in the data, so the products of their splines add up to the spline of the whole grid. Smooth data need few.
fn products(mut rest: Vec<Vec<f64>>) -> Result<Vec<[Vec<f64>; 2]>> {
    let largest = |rest: &[Vec<f64>]| {
        let entries = rest
            .iter()
            .enumerate()
            .flat_map(|(j, row)| row.iter().enumerate().map(move |(i, value)| (value.abs(), j, i)));
        entries.fold((0.0, 0, 0), |best, own| if own.0 > best.0 { own } else { best })
    };
    let (size, mut pairs) = (largest(&rest).0, Vec::new());
    while let Some((_, j, i)) = Some(largest(&rest)).filter(|own| own.0 > ROUNDING_OF_STEP * size || pairs.is_empty()) {
        if pairs.len() == limits::GRID_RANK {
            return Err(Error::input(format!(
                "its values vary too roughly along both axes, since they take more than {} products",
                limits::GRID_RANK
            ))
            .with_hint(format!("thin out one axis to {} values", limits::GRID_RANK)));
        }
        let (row, column): (_, Vec<f64>) =
            (rest[j].clone(), rest.iter().map(|own| if size > 0.0 { own[i] / rest[j][i] } else { 0.0 }).collect());
        rest.iter_mut()
            .zip(&column)
            .for_each(|(own, factor)| own.iter_mut().zip(&row).for_each(|(value, pivot)| *value -= factor * pivot));
        pairs.push([row, column]);
    }
    Ok(pairs)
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
    pub coefficients: [f64; Piece::TERMS],
}

impl Piece {
    /// Those of the integral of a cubic.
    pub const TERMS: usize = 5;

    fn at(&self, order: usize, u: f64) -> f64 {
        (order..Self::TERMS)
            .rev()
            .fold(0.0, |sum, k| sum * (u - self.origin) + falling_factorial(k, order) * self.coefficients[k])
    }

    /// With this value at its origin.
    fn integral(self, value: f64) -> Self {
        let term =
            |k: usize| if k == 0 { value + 0.0 * self.coefficients[0] } else { self.coefficients[k - 1] / k as f64 };
        Self { coefficients: std::array::from_fn(term), ..self }
    }
}

/// A table as a piecewise polynomial. Piece `i` holds between knots `i − 1` and `i`, so the first and last are outside.
#[derive(Debug)]
pub struct Interpolant {
    pub name: String,
    pub knots: Vec<f64>,
    pub pieces: Vec<Piece>,
    pub degree: usize,
    pub outside: Outside,
    /// Whether it is one of the pairs that make a table of two arguments.
    pub is_factor: bool,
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
        table.check("x")?;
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
            Piece { origin: x[i], coefficients: [y[i], slope, 0.5 * start, (end - start) / (6.0 * width), 0.0] }
        });
        let inside: Vec<Piece> = inside.collect();
        if inside.iter().any(|piece| piece.coefficients.iter().any(|value| !value.is_finite())) {
            return Err(Error::input("its slopes are too large for a float"));
        }
        let beyond = |end: usize| Piece {
            origin: x[end],
            coefficients: match table.outside {
                Outside::Error => [f64::NAN; Piece::TERMS],
                Outside::Zero => [0.0; Piece::TERMS],
                Outside::Hold => [y[end], 0.0, 0.0, 0.0, 0.0],
            },
        };
        let mut knots = x.clone();
        if table.outside == Outside::Error {
            let margin = END_MARGIN * (x[last] - x[0]) + 4.0 * f64::EPSILON * x[0].abs().max(x[last].abs());
            knots[0] -= margin;
            knots[last] += margin;
        }
        let pieces = [vec![beyond(0)], inside, vec![beyond(last)]].concat();
        let own = Self {
            name: name.into(),
            knots,
            pieces,
            degree,
            outside: table.outside,
            is_factor: false,
            range: [x[0], x[last]],
        };
        Ok(if table.is_slope { own.integral() } else { own })
    }

    fn integral(mut self) -> Self {
        let zero = if (self.range[0]..=self.range[1]).contains(&0.0) { 0.0 } else { self.range[0] };
        let (first, slopes) = (self.piece_at(zero).clamp(1, self.pieces.len() - 2), self.pieces.clone());
        let through = |piece: Piece, u: f64, value: f64| piece.integral(value - piece.integral(0.0).at(0, u));
        // Outward from its zero, so that the values beside that keep their digits. A piece begins at its origin.
        self.pieces[first] = through(slopes[first], zero, 0.0);
        for (k, slope) in slopes.iter().enumerate().skip(first + 1) {
            self.pieces[k] = slope.integral(self.pieces[k - 1].at(0, slope.origin));
        }
        for k in (0..first).rev() {
            self.pieces[k] = through(slopes[k], slopes[k + 1].origin, self.pieces[k + 1].coefficients[0]);
        }
        // Whatever the slope does at the ends, its integral does not jump.
        Self {
            degree: self.degree + 1,
            outside: if self.outside == Outside::Zero { Outside::Hold } else { self.outside },
            ..self
        }
    }

    /// Whether both change their piece together, as the factors along one axis of a table of two arguments do.
    pub fn shares_pieces(&self, other: &Self) -> bool {
        std::ptr::eq(self, other) || self.is_factor && self.name == other.name && self.knots == other.knots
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
        self.pieces[self.piece_at(u)].at(order, u)
    }

    /// The error for an argument beyond the range. `what` ends in a verb such as "leaves".
    pub fn range_error(&self, what: &str, place: &str) -> Error {
        let [low, high] = self.range.map(number);
        Error::input(format!("{what} the range of the table `{}`, {low} to {high}{place}", self.name))
            .with_hint("extend the table, or give it `outside: \"hold\"` or `\"zero\"`")
    }
}
