//! A table of states, whose header is found by the states' names.

use super::Read;
use super::body::{Body, DecimalMarks, UNITS_HINT};
use super::heading::{check_titles, counts_columns, is_prose, may_count_columns, rename_leading, without_unit};
use super::record::{Field, Record, SEPARATORS, records};
use crate::support::error::{Error, Result};
use crate::support::text::counted;

/// The labels of rows that a spreadsheet derives from the others. A state may have one of the second kind too, unless it stands at the end.
const SUMS: [&str; 6] = ["total", "totals", "subtotal", "grand total", "sum", "sums"];
const STATISTICS: [&str; 7] = ["mean", "average", "avg", "median", "std", "stdev", "count"];

fn is_labelled(fields: &[Field], labels: &[&str]) -> bool {
    fields
        .iter()
        .any(|field| labels.iter().any(|label| field.trimmed().trim_end_matches(':').eq_ignore_ascii_case(label)))
}

struct Layout {
    separator: char,
    /// The column of each state.
    columns: Vec<usize>,
    /// The index of the first record that may hold data.
    first: usize,
    /// The number of headings, if there are any.
    headings: Option<usize>,
}

/// The column of each state, if the headings name them all. Exact names go first, since `x` and `X` may both be states.
fn columns_named(headings: &[Field], states: &[String]) -> Option<Result<Vec<usize>, String>> {
    let column = |state: &String| {
        let matching = |same: &dyn Fn(&str) -> bool| {
            (0..headings.len()).filter(|&k| same(without_unit(&headings[k]))).collect::<Vec<_>>()
        };
        let exact = matching(&|heading| heading == state);
        let loose = |heading: &str| {
            heading.to_lowercase().replace('_', "") == state.to_lowercase().replace('_', "")
                && !states.iter().any(|other| other == heading)
        };
        match if exact.is_empty() { matching(&loose) } else { exact }[..] {
            [] => None,
            [only] => Some(Ok(only)),
            _ => Some(Err(format!("two columns are named `{state}`"))),
        }
    };
    states.iter().map(column).collect::<Option<Vec<_>>>().map(|columns| columns.into_iter().collect())
}

/// The layout under a record that is a header. `data` is the first row below it.
fn under_header(header: &Record, index: usize, data: Option<&Record>, states: &[String]) -> Result<Option<Layout>> {
    for separator in SEPARATORS {
        let mut headings = header.headings(separator);
        rename_leading(&mut headings);
        let is_numbered =
            headings.len() == states.len() + 1 && headings[0].is_empty() && counts_columns(&headings[1..]);
        if let Some(columns) =
            columns_named(&headings, states).or(is_numbered.then(|| Ok((1..=states.len()).collect())))
        {
            // numpy writes its header as given, whatever separates the numbers.
            let fits = |other: &char| data.is_none_or(|data| data.fields(*other).len() >= headings.len());
            return Ok(Some(Layout {
                separator: std::iter::once(separator).chain(SEPARATORS).find(fits).unwrap_or(separator),
                columns: columns.map_err(|cause| header.error(cause))?,
                first: index + 1,
                headings: Some(headings.len()),
            }));
        }
    }
    Ok(None)
}

/// The last text above numbers with no header must be a title: neither a header that does not fit, nor a damaged row.
fn check_last_title(title: &Record, separator: char, width: usize, states: &[String]) -> Result<()> {
    let about_states = |error: Error| error.with_hint(format!("the states are {}", states.join(", ")));
    let headings = Record { text: title.text.trim_start_matches(['#', '%']), ..*title }.fields(separator);
    let is_missing = |state: &&String| columns_named(&headings, std::slice::from_ref(*state)).is_none();
    let missing: Vec<&str> = states.iter().filter(is_missing).map(String::as_str).collect();
    let has_number = headings.iter().any(|field| field.number().is_some());
    let fills_columns = headings.len() == width && (separator != ' ' || !is_prose(&headings));
    if missing.len() < states.len() || fills_columns && !has_number {
        Err(about_states(title.error(format!("the header has no column for {}", missing.join(", ")))))
    } else if fills_columns && !title.is_comment() {
        Err(about_states(title.error("a cell is not a number")))
    } else {
        Ok(())
    }
}

fn layout(records: &[Record], states: &[String]) -> Result<Layout> {
    let mut rows = records.iter().filter(|record| record.is_row()).peekable();
    for (index, record) in records.iter().enumerate() {
        rows.next_if(|row| row.line == record.line);
        let below = rows.peek().copied();
        if let Some(layout) = under_header(record, index, below, states)? {
            return Ok(layout);
        }
        let numeric = |separator: char| {
            let mut fields = record.filled_fields(separator);
            fields.retain(|field| !field.is_empty());
            (record.is_row() && !fields.is_empty() && fields.iter().all(|field| field.number().is_some()))
                .then_some((separator, fields))
        };
        let readings: Vec<(char, Vec<Field>)> = SEPARATORS.into_iter().filter_map(numeric).collect();
        let whole = readings.iter().find(|reading| reading.1.len() == states.len());
        let Some((separator, first)) = whole.or(readings.iter().find(|reading| reading.1.len() > 1)) else { continue };
        records[..index].last().map(|title| check_last_title(title, *separator, first.len(), states)).transpose()?;
        check_titles(&records[..index], first.len())?;
        if first.len() == states.len() && may_count_columns(first, below.map(|row| row.fields(*separator))) {
            return Err(record
                .error("this may be a state, or the header that pandas gives to columns without names")
                .with_hint(format!("head the table with {}", states.join(", "))));
        }
        // Only a column that is empty in every row is passed over, so that a missing number is still noticed.
        let cells = record.filled_fields(*separator);
        let is_filled = |&column: &usize| {
            let is_gap = |row: &Record| row.fields(*separator).get(column).is_none_or(Field::is_empty);
            cells.get(column).is_none_or(|cell| !cell.is_empty())
                || !records[index..].iter().filter(|row| row.is_row()).all(is_gap)
        };
        return Ok(Layout {
            separator: *separator,
            columns: (0..).filter(is_filled).take(states.len()).collect(),
            first: index,
            headings: None,
        });
    }
    Err(Error::input("there is no table of states").with_hint(format!(
        "give a header that names {}, or rows of {}",
        states.join(", "),
        counted(states.len(), "number")
    )))
}

pub fn parse_states(text: &str, states: &[String]) -> Result<Read<Vec<Vec<f64>>>> {
    let records = records(text);
    let filled: Vec<Record> = records.iter().filter(|record| !record.is_blank()).copied().collect();
    let Layout { separator, columns, first, headings } = layout(&filled, states)?;
    let line = filled.get(first).map_or(usize::MAX, |record| record.line);
    let body = Body {
        records: &records[records.partition_point(|record| record.line < line)..],
        separator,
        width: headings.unwrap_or(columns.last().map_or(0, |last| last + 1)),
        measure: if headings.is_some() { "the header has" } else { "a state has" },
        has_header: headings.is_some(),
        may_have_labels: headings.is_some() && !columns.contains(&0),
        keeps_quoted_blanks: false,
    };
    let (mut rows, mut marks) = (Vec::new(), DecimalMarks::default());
    let mut warnings = Vec::from_iter(body.empty_rows());
    let is_plain =
        |row: &&Record| row.is_row() && !is_labelled(&row.fields(separator), &[&SUMS[..], &STATISTICS].concat());
    let last_plain = body.records.iter().rfind(is_plain).map_or(usize::MAX, |row| row.line);
    for row in body.rows() {
        let (record, fields) = row?;
        if record.line > last_plain && is_labelled(&fields, &STATISTICS)
            || last_plain < usize::MAX && is_labelled(&fields, &SUMS)
        {
            warnings.push(format!("line {} is labelled as a summary of the others, and is left out", record.line));
            continue;
        }
        let value = |(&column, state): (&usize, &String)| {
            let field = &fields[column];
            marks.note(field, record);
            field.number().filter(|value| value.is_finite()).ok_or_else(|| {
                let shown: String = field.trimmed().chars().take(40).collect();
                let error = record.error(if field.is_empty() {
                    format!("`{state}` is missing")
                } else {
                    format!("`{shown}` under `{state}` is not a finite number")
                });
                let may_be_units = rows.is_empty() && fields.iter().all(|field| field.number().is_none());
                if may_be_units { error.with_hint(UNITS_HINT) } else { error }
            })
        };
        let state = columns.iter().zip(states).map(value).collect::<Result<_>>()?;
        rows.push(state);
    }
    marks.check(separator).map(|()| (rows, warnings))
}
