//! Tables of states as people and programs save them. Where a table could mean two things, it is refused.

mod layout;
mod line;

use crate::support::error::Result;
use crate::support::text::counted;
use layout::{Layout, layout};
use line::{at_line, cells, is_blank, is_comment, parse_number};

/// Where the numbers so far show each decimal mark.
#[derive(Default)]
struct Marks {
    point: Option<usize>,
    comma: Option<usize>,
    /// Whether some comma cannot be grouping thousands.
    comma_is_decimal: bool,
}

impl Marks {
    fn note(&mut self, cell: &str, index: usize) {
        if cell.contains('.') {
            self.point.get_or_insert(index);
        }
        if let Some((whole, rest)) = cell.split_once(',') {
            self.comma.get_or_insert(index);
            let whole = whole.trim_start_matches(|c: char| !c.is_ascii_digit());
            self.comma_is_decimal |= !(1..=3).contains(&whole.len()) || whole.starts_with('0') || rest.len() != 3;
        }
    }

    fn check(&self, separator: char) -> Result<()> {
        let (index, cause) = match (self.comma, self.point) {
            (Some(comma), Some(point)) => {
                (comma.max(point), "the numbers hold both commas and points, so one of them may group thousands")
            }
            (Some(comma), None) if !self.comma_is_decimal && separator != ';' => {
                (comma, "the comma may mark decimals, or group thousands")
            }
            _ => return Ok(()),
        };
        Err(at_line(index, cause).with_hint("save the table with decimal points and no grouping"))
    }
}

pub fn parse_states(text: &str, states: &[String]) -> Result<Vec<Vec<f64>>> {
    let lines: Vec<&str> = text.lines().collect();
    let Layout { separator, columns, first, headings } = layout(&lines, states)?;
    let (mut rows, mut marks) = (Vec::new(), Marks::default());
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
            marks.note(cell, index);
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
    }
    marks.check(separator).map(|()| rows)
}
