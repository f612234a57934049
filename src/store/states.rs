//! Tables of states as people and programs save them. Where a table could mean two things, it is refused.

use crate::formula::plain_operator;
use crate::support::error::{Error, Result};
use crate::support::text::counted;

/// The separators to try, in order. A space stands for any run of blanks.
const SEPARATORS: [char; 5] = [';', '\t', '|', ',', ' '];

fn cells(line: &str, separator: char) -> Vec<String> {
    let trimmed = |cell: &str| cell.trim().trim_matches(['"', '\'']).trim().to_owned();
    if separator == ' ' {
        return line.split_whitespace().map(trimmed).collect();
    }
    if !line.contains('"') {
        return line.split(separator).map(trimmed).collect();
    }
    let mut reader =
        csv::ReaderBuilder::new().has_headers(false).delimiter(separator as u8).from_reader(line.as_bytes());
    reader
        .records()
        .next()
        .and_then(|record| record.ok())
        .map_or(Vec::new(), |record| record.iter().map(trimmed).collect())
}

fn parse_number(cell: &str) -> Option<f64> {
    cell.parse().ok().or_else(|| {
        let plain = cell.chars().map(|c| match plain_operator(c) {
            'D' | 'd' => 'e',
            ',' => '.',
            other => other,
        });
        plain.collect::<String>().parse().ok()
    })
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

struct Layout {
    separator: char,
    columns: Vec<usize>,
    /// The index of the first line that may hold data.
    first: usize,
    /// The number of headings, if there are any.
    headings: Option<usize>,
}

fn is_blank(line: &str) -> bool {
    line.chars().all(|c| c.is_whitespace() || matches!(c, ',' | ';' | '"' | '\u{1a}'))
}

fn is_comment(line: &str) -> bool {
    // A row that starts with a spreadsheet's error is bad data, and must not be dropped in silence.
    const ERRORS: [&str; 8] = ["#DIV/0!", "#N/A", "#NAME?", "#NULL!", "#NUM!", "#REF!", "#VALUE!", "#SPILL!"];
    line.trim_start().starts_with(['#', '%']) && !ERRORS.iter().any(|error| line.trim_start().starts_with(error))
}

fn at_line(index: usize, cause: impl std::fmt::Display) -> Error {
    Error::input(format!("line {}: {cause}", index + 1))
}

fn without_trailing_blanks(mut cells: Vec<String>) -> Vec<String> {
    while cells.last().is_some_and(String::is_empty) {
        cells.pop();
    }
    cells
}

fn layout(lines: &[&str], states: &[String]) -> Result<Layout> {
    let numeric = |line: &str, separator: char| {
        let cells = without_trailing_blanks(cells(line, separator));
        (!cells.is_empty() && cells.iter().all(|cell| parse_number(cell).is_some())).then_some(cells.len())
    };
    let mut last_text = None;
    for (index, &line) in lines.iter().enumerate().filter(|line| !is_blank(line.1)) {
        for separator in SEPARATORS {
            let mut headings = without_trailing_blanks(cells(line.trim_start_matches(['#', '%']), separator));
            headings.retain(|heading| separator != ' ' || !heading.starts_with(['(', '[']));
            if let Some(columns) = columns_named(&headings, states) {
                // numpy writes its header as given, whatever separates the numbers.
                let data = lines[index + 1..].iter().find(|line| !is_blank(line) && !is_comment(line));
                let fits = |other: &char| data.is_none_or(|data| cells(data, *other).len() >= headings.len());
                let separator = std::iter::once(separator).chain(SEPARATORS).find(fits).unwrap_or(separator);
                return Ok(Layout {
                    separator,
                    columns: columns.map_err(|cause| at_line(index, cause))?,
                    first: index + 1,
                    headings: Some(headings.len()),
                });
            }
        }
        let counts = SEPARATORS.map(|separator| numeric(line, separator).filter(|_| !is_comment(line)));
        let Some(found) = counts
            .iter()
            .position(|&count| count == Some(states.len()))
            .or(counts.iter().position(|count| count.is_some_and(|count| count > 1)))
        else {
            last_text = Some(index);
            continue;
        };
        // Text just above the numbers with as many cells, or with some of the states' names, is a header that does not fit.
        if let Some(above) = last_text {
            let headings = cells(lines[above].trim_start_matches(['#', '%']), SEPARATORS[found]);
            let missing: Vec<&str> = states
                .iter()
                .filter(|state| columns_named(&headings, std::slice::from_ref(state)).is_none())
                .map(String::as_str)
                .collect();
            if missing.len() < states.len()
                || Some(headings.len()) == counts[found] && (SEPARATORS[found] != ' ' || !is_comment(lines[above]))
            {
                let is_data = headings.iter().any(|cell| parse_number(cell).is_some()) && missing.len() == states.len();
                let cause = if is_data {
                    "a cell is not a number".into()
                } else {
                    format!("the header has no column for {}", missing.join(", "))
                };
                return Err(at_line(above, cause).with_hint(format!("the states are {}", states.join(", "))));
            }
        }
        return Ok(Layout {
            separator: SEPARATORS[found],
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

pub fn parse_states(text: &str, states: &[String]) -> Result<Vec<Vec<f64>>> {
    let lines: Vec<&str> = text.lines().collect();
    let Layout { separator, columns, first, headings } = layout(&lines, states)?;
    let (mut rows, mut marks) = (Vec::new(), [None, None]);
    for (index, line) in lines.iter().enumerate().skip(first).filter(|line| !is_blank(line.1) && !is_comment(line.1)) {
        let mut cells = cells(line, separator);
        let width = headings.unwrap_or(states.len());
        while cells.len() > width && cells.last().is_some_and(String::is_empty) {
            cells.pop();
        }
        // R, and pandas with blanks, give the column of row numbers no heading.
        let counts_rows =
            |cell: &String| cell.parse::<usize>().is_ok_and(|number| number == rows.len() || number == rows.len() + 1);
        if headings.is_some() && separator != ',' && cells.len() == width + 1 && counts_rows(&cells[0]) {
            cells.remove(0);
        }
        if cells.len() != width {
            let wanted =
                if headings.is_some() { format!("the header has {width}") } else { format!("a state has {width}") };
            return Err(at_line(index, format!("the row has {}, and {wanted}", counted(cells.len(), "cell")))
                .with_hint(
                    "with decimal commas, separate the cells by semicolons; with extra columns, give a header",
                ));
        }
        let value = |(&column, state): (&usize, &String)| {
            let cell = &cells[column];
            [',', '.']
                .iter()
                .zip(&mut marks)
                .filter(|mark| cell.contains(*mark.0))
                .for_each(|mark| *mark.1 = Some(index));
            let shown: String = cell.chars().take(40).collect();
            let cause = if cell.is_empty() {
                format!("`{state}` is missing")
            } else {
                format!("`{shown}` under `{state}` is not a finite number")
            };
            parse_number(cell).filter(|value| value.is_finite()).ok_or_else(|| at_line(index, cause))
        };
        let may_be_units = rows.is_empty() && cells.iter().all(|cell| parse_number(cell).is_none());
        rows.push(columns.iter().zip(states).map(value).collect::<Result<Vec<f64>>>().map_err(|error| {
            if may_be_units {
                error.with_hint("if the row holds units, start it with `#`; nothing is converted")
            } else {
                error
            }
        })?);
        if let [Some(comma), Some(point)] = marks {
            return Err(at_line(
                comma.max(point),
                "the numbers hold both commas and points, so one of them may group thousands",
            )
            .with_hint("save the table with one decimal mark and no grouping"));
        }
    }
    Ok(rows)
}
