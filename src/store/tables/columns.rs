//! Any table, as named columns of numbers or text.

use super::Read;
use super::body::{Body, DecimalMarks, UNITS_HINT};
use super::ground_motion;
use super::heading::{column_name, rename_leading};
use super::layout::{Layout, layout};
use super::record::{Field, Record, records};
use super::spelling::unguarded;
use crate::support::error::{Error, Result};
use crate::support::text::suggestion;

/// One entry of a table.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Cell {
    /// A number in a column that holds only whole ones.
    Whole(i64),
    /// Any other number, which may be infinite or NaN.
    Number(f64),
    /// `true` or `false`.
    Truth(bool),
    /// Anything else.
    Text(String),
    /// Nothing.
    Empty,
}

/// The columns of a table, in the file's order.
#[derive(Clone, Debug, PartialEq)]
pub struct Columns(Vec<(String, Vec<Cell>)>);

impl Columns {
    /// The names of the columns. One without a heading is `column1`, `column2`…, by its place.
    pub fn names(&self) -> Vec<&str> {
        self.0.iter().map(|column| column.0.as_str()).collect()
    }

    /// The cells of a column.
    pub fn cells(&self, name: &str) -> Result<&[Cell]> {
        let found = self.0.iter().find(|column| column.0 == name).map(|column| &column.1[..]);
        found.ok_or_else(|| {
            Error::input(format!("there is no column `{name}`")).with_hint(suggestion(name, &self.names(), "columns"))
        })
    }

    /// A column that must hold only numbers.
    pub fn numbers(&self, name: &str) -> Result<Vec<f64>> {
        let number = |(row, cell): (usize, &Cell)| match cell {
            Cell::Whole(whole) => Ok(*whole as f64),
            Cell::Number(number) => Ok(*number),
            _ => Err(Error::input(format!("row {} of the column `{name}` is not a number", row + 1))),
        };
        self.cells(name)?.iter().enumerate().map(number).collect()
    }
}

fn text_of(field: &Field) -> String {
    let in_apostrophes = field.text.strip_prefix('\'').and_then(|rest| rest.strip_suffix('\''));
    in_apostrophes.filter(|_| !field.is_quoted).unwrap_or(unguarded(&field.text)).into()
}

fn column_names(headings: &[Field], quotes_mark_text: bool) -> Vec<String> {
    let short = |heading: &Field| {
        let is_literal = heading.is_quoted && quotes_mark_text || !heading.trimmed().ends_with([')', ']']);
        if is_literal { text_of(heading) } else { column_name(heading, headings).into() }
    };
    let short: Vec<String> = headings.iter().map(short).collect();
    let name = |(column, name): (usize, &String)| match short.iter().filter(|other| *other == name).count() {
        _ if name.is_empty() => format!("column{}", column + 1),
        1 => name.clone(),
        // `x[0]` and `x[1]` have no unit.
        _ => text_of(&headings[column]),
    };
    short.iter().enumerate().map(name).collect()
}

type Row<'a> = (Record<'a>, Vec<Field>);

/// The cells of one column. Quotes make a number text, except in a column that is otherwise numbers.
fn column_cells<'a>(
    rows: &[Row<'a>],
    column: usize,
    quotes_mark_text: bool,
    marks: &mut DecimalMarks<'a>,
) -> Vec<Cell> {
    let fields = || rows.iter().map(|row| &row.1[column]).filter(|field| !field.is_empty());
    let is_marked = |field: &Field| field.is_quoted && quotes_mark_text || unguarded(&field.text) != field.text;
    let quotes_numbers = fields().any(|field| field.number().is_some() && field.text.contains(','));
    let is_numeric = fields().all(|field| field.number().is_some()) && (quotes_numbers || !fields().all(is_marked));
    let whole = |field: &Field| field.trimmed().parse::<i64>().ok().filter(|_| field.trimmed() != "-0");
    let is_whole = fields().all(|field| field.number().is_none() || whole(field).is_some());
    let cell = |(record, fields): &Row<'a>| {
        let field = &fields[column];
        match field.number().filter(|_| is_numeric || !is_marked(field)) {
            Some(number) => {
                marks.note(field, *record);
                whole(field).filter(|_| is_whole).map_or(Cell::Number(number), Cell::Whole)
            }
            None if is_marked(field) => Cell::Text(text_of(field)),
            None if field.text.is_empty() => Cell::Empty,
            None => field.text.to_lowercase().parse().map_or_else(|_| Cell::Text(text_of(field)), Cell::Truth),
        }
    };
    rows.iter().map(cell).collect()
}

/// Refuses a row with bare text wherever the other rows have numbers, if it is the first or repeats the header.
fn check_text_rows(rows: &[Row], headings: Option<&[Field]>, columns: &[Vec<Cell>]) -> Result<()> {
    let is_number = |cell: &Cell| matches!(cell, Cell::Whole(_) | Cell::Number(_));
    let numeric: Vec<usize> = (0..columns.len()).filter(|&k| columns[k].iter().any(is_number)).collect();
    let is_text = |row: usize| {
        numeric.iter().all(|&k| !is_number(&columns[k][row]))
            && numeric.iter().any(|&k| matches!(columns[k][row], Cell::Text(_)) && !rows[row].1[k].is_quoted)
    };
    for (index, (record, fields)) in rows.iter().enumerate().filter(|row| is_text(row.0)) {
        if headings == Some(fields) {
            return Err(record.error("the header stands here again").with_hint("keep one table in a file"));
        } else if index == 0 || headings.is_none() {
            return Err(record.error("this row has text where the others have numbers").with_hint(UNITS_HINT));
        }
    }
    Ok(())
}

pub fn parse_columns(text: &str) -> Result<Read<Columns>> {
    let records = records(text);
    if let Some(series) = ground_motion::parse(&records) {
        let column = |(name, numbers): (&str, Vec<f64>)| (name.into(), numbers.into_iter().map(Cell::Number).collect());
        return Ok((Columns(series?.map(column).into()), Vec::new()));
    }
    let Layout { separator, mut headings, first, width } = layout(&records)?;
    let quotes_all = |fields: &[Field]| fields.iter().all(|field| field.is_quoted);
    let quotes_headings = headings.as_deref().is_none_or(quotes_all);
    let body = Body {
        records: &records[first..],
        separator,
        width,
        measure: if headings.is_some() { "the header has" } else { "the others have" },
        has_header: headings.is_some(),
        may_have_labels: true,
        keeps_quoted_blanks: !quotes_headings,
    };
    let rows: Vec<Row> = body.rows().collect::<Result<_>>()?;
    if rows.is_empty() {
        let fits = |other: &&Record| width > 1 && other.filled_fields(separator).len() == width;
        let above = records[..first.saturating_sub(1)].iter().filter(|record| record.is_row());
        if let Some(lost) = above.chain(records[first..].iter().filter(|record| record.is_comment())).find(fits) {
            return Err(lost
                .error("this may be a row of the table, which has no other, or a title or comment")
                .with_hint("put the header first, and quote cells that start with `#` or `%`"));
        }
    }
    // Some programs quote every cell. Their quotes say nothing, and neither do those around all numbers of a table.
    let numbers = || rows.iter().flat_map(|row| &row.1).filter(|field| field.number().is_some());
    let quotes_mark_text = if quotes_headings {
        !numbers().any(|field| field.is_quoted)
    } else {
        width == 1
            || numbers().any(|field| !field.is_quoted)
            || rows.iter().all(|row| row.1.iter().any(|field| field.number().is_none()))
    };
    let mut marks = DecimalMarks::default();
    let mut cells: Vec<_> =
        (0..width).map(|column| column_cells(&rows, column, quotes_mark_text, &mut marks)).collect();
    marks.check(separator)?;
    if width == 1 {
        marks.warn_unless_decimal();
    }
    check_text_rows(&rows, headings.as_deref(), &cells)?;
    let headings = headings.get_or_insert_with(|| vec![Field { text: String::new(), is_quoted: false }; width]);
    rename_leading(headings);
    // A spreadsheet's margin or gap is no column.
    for gap in (0..width).rev().filter(|_| !rows.is_empty()) {
        if headings[gap].is_empty()
            && (quotes_headings || !headings[gap].is_quoted)
            && cells[gap].iter().all(|cell| *cell == Cell::Empty)
        {
            headings.remove(gap);
            cells.remove(gap);
        }
    }
    let names = column_names(headings, quotes_mark_text);
    if let Some(repeated) = (1..names.len()).find(|&k| names[..k].contains(&names[k])) {
        return Err(records[first - 1].error(format!("two columns are named `{}`", names[repeated])));
    }
    Ok((Columns(names.into_iter().zip(cells).collect()), body.empty_rows().into_iter().collect()))
}
