//! Where a table's numbers start, what separates them, and which column holds each state.

use super::line::{at_line, cells, is_blank, is_comment, parse_number, without_trailing_blanks};
use crate::formula::plain_operator;
use crate::support::error::{Error, Result};
use crate::support::text::counted;

/// The separators to try, in order. A space stands for any run of blanks.
const SEPARATORS: [char; 5] = [';', '\t', '|', ',', ' '];

pub struct Layout {
    pub separator: char,
    pub columns: Vec<usize>,
    /// The index of the first line that may hold data.
    pub first: usize,
    /// The number of headings, if there are any.
    pub headings: Option<usize>,
}

/// A heading without its unit in brackets.
fn bare(heading: &str) -> &str {
    heading.split(['(', '[']).next().unwrap_or(heading).trim()
}

/// The column of each state, if a line names them all. Exact names go first, since `x` and `X` may both be states.
fn columns_named(headings: &[String], states: &[String]) -> Option<Result<Vec<usize>, String>> {
    let column = |state: &String| {
        let matching =
            |same: &dyn Fn(&str) -> bool| (0..headings.len()).filter(|&k| same(bare(&headings[k]))).collect::<Vec<_>>();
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

/// Whether words are a sentence, and so no names of columns.
fn is_prose(words: &[String]) -> bool {
    const COMMON: &str =
        "and by conditions data for from in initial of on points run start starting state states the with";
    words
        .iter()
        .any(|word| COMMON.split(' ').any(|common| word.eq_ignore_ascii_case(common)) || word.ends_with([':', '.']))
}

/// Whether these are the headings 0, 1, 2… that pandas gives to columns without names.
fn counts_columns(cells: &[String], count: usize) -> bool {
    cells.len() == count && cells.iter().enumerate().all(|(column, cell)| *cell == column.to_string())
}

/// The layout under a line that is a header. `data` is the first row below it.
fn under_header(line: &str, index: usize, data: Option<&str>, states: &[String]) -> Result<Option<Layout>> {
    for separator in SEPARATORS {
        let mut headings = without_trailing_blanks(cells(line.trim_start_matches(['#', '%']), separator));
        headings.retain(|heading| separator != ' ' || !heading.starts_with(['(', '[']));
        let is_numbered = headings
            .split_first()
            .is_some_and(|(corner, rest)| corner.is_empty() && counts_columns(rest, states.len()));
        if let Some(columns) =
            columns_named(&headings, states).or(is_numbered.then(|| Ok((1..=states.len()).collect())))
        {
            // numpy writes its header as given, whatever separates the numbers.
            let fits = |other: &char| data.is_none_or(|data| cells(data, *other).len() >= headings.len());
            return Ok(Some(Layout {
                separator: std::iter::once(separator).chain(SEPARATORS).find(fits).unwrap_or(separator),
                columns: columns.map_err(|cause| at_line(index, cause))?,
                first: index + 1,
                headings: Some(headings.len()),
            }));
        }
    }
    Ok(None)
}

/// Above numbers with no header, text must be a title: neither a header that does not fit, nor a damaged row.
fn check_titles(lines: &[&str], separator: char, width: usize, states: &[String]) -> Result<()> {
    let titles = || lines.iter().enumerate().filter(|line| !is_blank(line.1));
    let about_states = |error: Error| error.with_hint(format!("the states are {}", states.join(", ")));
    if let Some((index, line)) = titles().next_back() {
        let headings = cells(line.trim_start_matches(['#', '%']), separator);
        let is_missing = |state: &&String| columns_named(&headings, std::slice::from_ref(*state)).is_none();
        let missing: Vec<&str> = states.iter().filter(is_missing).map(String::as_str).collect();
        let has_number = headings.iter().any(|cell| parse_number(cell).is_some());
        let fills_columns = headings.len() == width && (separator != ' ' || !is_prose(&headings));
        if missing.len() < states.len() || fills_columns && !has_number {
            return Err(about_states(at_line(index, format!("the header has no column for {}", missing.join(", ")))));
        } else if fills_columns && !is_comment(line) {
            return Err(about_states(at_line(index, "a cell is not a number")));
        }
    }
    let starts_as_number = |line: &str| {
        let unsigned = line.trim_start_matches(|c: char| c.is_whitespace() || "+-.\"".contains(plain_operator(c)));
        unsigned.starts_with(|c: char| c.is_ascii_digit())
    };
    titles().find(|line| starts_as_number(line.1)).map_or(Ok(()), |(index, _)| {
        Err(at_line(index, format!("this starts with a number, but is no row of {}", counted(width, "number")))
            .with_hint("keep numbers apart, and start a title with `#`"))
    })
}

pub fn layout(lines: &[&str], states: &[String]) -> Result<Layout> {
    let is_row = |line: &&str| !is_blank(line) && !is_comment(line);
    let mut rows = lines.iter().copied().enumerate().filter(|line| is_row(&line.1)).peekable();
    for (index, &line) in lines.iter().enumerate().filter(|line| !is_blank(line.1)) {
        rows.next_if(|row| row.0 == index);
        let below = rows.peek().map(|row| row.1);
        if let Some(layout) = under_header(line, index, below, states)? {
            return Ok(layout);
        }
        let numeric = |separator: char| {
            let cells = without_trailing_blanks(cells(line, separator));
            (is_row(&line) && cells.iter().all(|cell| parse_number(cell).is_some())).then_some((separator, cells))
        };
        let readings: Vec<(char, Vec<String>)> = SEPARATORS.into_iter().filter_map(numeric).collect();
        let whole = readings.iter().find(|reading| reading.1.len() == states.len());
        let Some((separator, first)) = whole.or(readings.iter().find(|reading| reading.1.len() > 1)) else { continue };
        check_titles(&lines[..index], *separator, first.len(), states)?;
        let has_no_whole_number = |row: &str| cells(row, *separator).iter().all(|cell| cell.parse::<i64>().is_err());
        if counts_columns(first, states.len()) && below.is_some_and(has_no_whole_number) {
            return Err(at_line(
                index,
                "this may be a state, or the header that pandas gives to columns without names",
            )
            .with_hint(format!("head the table with {}", states.join(", "))));
        }
        return Ok(Layout {
            separator: *separator,
            columns: (0..states.len()).collect(),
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
