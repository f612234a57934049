//! One line of a table: its cells, and the numbers in them.

use crate::formula::plain_operator;
use crate::support::error::Error;

pub fn cells(line: &str, separator: char) -> Vec<String> {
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

pub fn parse_number(cell: &str) -> Option<f64> {
    cell.parse().ok().or_else(|| {
        let plain = cell.chars().map(|c| match plain_operator(c) {
            'D' | 'd' => 'e',
            ',' => '.',
            other => other,
        });
        plain.collect::<String>().parse().ok()
    })
}

pub fn is_blank(line: &str) -> bool {
    line.chars().all(|c| c.is_whitespace() || matches!(c, ',' | ';' | '"' | '\u{1a}'))
}

pub fn is_comment(line: &str) -> bool {
    // A row that starts with a spreadsheet's error is bad data, and must not be dropped in silence.
    const ERRORS: [&str; 8] = ["#DIV/0!", "#N/A", "#NAME?", "#NULL!", "#NUM!", "#REF!", "#VALUE!", "#SPILL!"];
    let line = line.trim_start();
    let is_too_wide = line.starts_with("###") && line.trim_start_matches('#').starts_with([',', ';', '\t']);
    line.starts_with(['#', '%']) && !is_too_wide && !ERRORS.iter().any(|error| line.starts_with(error))
}

pub fn at_line(index: usize, cause: impl std::fmt::Display) -> Error {
    Error::input(format!("line {}: {cause}", index + 1))
}

pub fn without_trailing_blanks(mut cells: Vec<String>) -> Vec<String> {
    while cells.last().is_some_and(String::is_empty) {
        cells.pop();
    }
    cells
}
