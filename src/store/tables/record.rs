//! The records of a table, their cells, and the numbers in them.

use crate::formula::plain_operator;
use crate::support::error::Error;

/// The separators to try, in order. A space stands for any run of blanks.
pub const SEPARATORS: [char; 5] = [';', '\t', '|', ',', ' '];
/// What starts a comment.
pub const COMMENT_MARKS: [char; 2] = ['#', '%'];

/// One line, or several where a quoted cell holds a line break.
#[derive(Clone, Copy)]
pub struct Record<'a> {
    /// The number of its first line, from 1.
    pub line: usize,
    pub text: &'a str,
}

/// A cell as it was written. Whether it was quoted tells text from a number, which the `csv` crate does not report.
#[derive(Clone, PartialEq)]
pub struct Field {
    pub text: String,
    pub is_quoted: bool,
}

impl Field {
    /// The text without blanks and stray quotes around it.
    pub fn trimmed(&self) -> &str {
        self.text.trim().trim_matches(['"', '\'']).trim()
    }

    pub fn is_empty(&self) -> bool {
        self.trimmed().is_empty()
    }

    pub fn number(&self) -> Option<f64> {
        let text = self.trimmed();
        text.parse().ok().or_else(|| {
            let plain = text.chars().map(|c| match plain_operator(c) {
                'D' | 'd' => 'e',
                ',' => '.',
                other => other,
            });
            plain.collect::<String>().parse().ok()
        })
    }
}

/// The length, with its quotes, of the quoted cell that starts `text`. A quote that is never closed, or is closed in
/// the middle of a cell, is an ordinary character.
fn quoted_length(text: &str, ends_cell: impl Fn(&str) -> bool) -> Option<usize> {
    let mut end = text.starts_with('"').then_some(1)?;
    loop {
        end += text[end..].find('"')? + 1;
        if !text[end..].starts_with('"') {
            return ends_cell(&text[end..]).then_some(end);
        }
        end += 1;
    }
}

/// The records that hold anything but blanks.
pub fn records(text: &str) -> Vec<Record<'_>> {
    let ends_cell = |rest: &str| rest.is_empty() || rest.starts_with(SEPARATORS) || rest.starts_with('\n');
    let (mut records, mut rest, mut line) = (Vec::new(), text, 1);
    while !rest.is_empty() {
        let mut end = 0;
        loop {
            end += rest[end..].find(['\n', '"']).unwrap_or(rest.len() - end);
            if !rest[end..].starts_with('"') {
                break;
            }
            // After a blank, a quote is more likely prose or a ditto mark than the start of a cell of several lines.
            let starts_cell = end == 0 || rest[..end].ends_with([';', '\t', '|', ',']);
            end += quoted_length(&rest[end..], ends_cell).filter(|_| starts_cell).unwrap_or(1);
        }
        if !rest[..end].trim().is_empty() {
            records.push(Record { line, text: &rest[..end] });
        }
        line += 1 + rest[..end].matches('\n').count();
        rest = rest.get(end + 1..).unwrap_or_default();
    }
    records
}

impl Record<'_> {
    pub fn fields(&self, separator: char) -> Vec<Field> {
        let separates = |c: char| c == separator || separator == ' ' && c.is_whitespace();
        let ends_cell = |rest: &str| {
            let rest = rest.trim_start_matches(|c: char| c.is_whitespace() && !separates(c));
            rest.is_empty() || rest.starts_with(separates)
        };
        let (mut fields, mut rest) = (Vec::new(), if separator == ' ' { self.text.trim_end() } else { self.text });
        loop {
            rest = rest.trim_start_matches(|c: char| c.is_whitespace() && (separator == ' ' || c != separator));
            let quoted = quoted_length(rest, ends_cell);
            let skipped = quoted.unwrap_or(0);
            let next = rest[skipped..].split_once(separates);
            let text = match quoted {
                Some(length) => rest[1..length - 1].replace("\"\"", "\""),
                None => next.map_or(rest, |split| split.0).trim().to_owned(),
            };
            fields.push(Field { text, is_quoted: quoted.is_some() });
            let Some((_, after)) = next else { return fields };
            rest = after;
        }
    }

    /// The fields up to the last that holds something. Spreadsheets pad every row to the widest.
    pub fn filled_fields(&self, separator: char) -> Vec<Field> {
        let mut fields = self.fields(separator);
        while fields.last().is_some_and(Field::is_empty) {
            fields.pop();
        }
        fields
    }

    /// The record read as a header, which numpy writes as a comment and others with units after a blank.
    pub fn headings(&self, separator: char) -> Vec<Field> {
        let mut headings =
            Record { text: self.text.trim_start_matches(COMMENT_MARKS), ..*self }.filled_fields(separator);
        headings.retain(|heading| separator != ' ' || !heading.trimmed().starts_with(['(', '[']));
        headings
    }

    pub fn is_blank(&self) -> bool {
        self.text.chars().all(|c| c.is_whitespace() || matches!(c, ',' | ';' | '"' | '\u{1a}'))
    }

    pub fn is_comment(&self) -> bool {
        // A row that starts with a spreadsheet's error is bad data, and must not be dropped in silence.
        const ERRORS: [&str; 8] = ["#DIV/0!", "#N/A", "#NAME?", "#NULL!", "#NUM!", "#REF!", "#VALUE!", "#SPILL!"];
        let text = self.text.trim_start();
        let is_too_wide = text.starts_with("###") && text.trim_start_matches('#').starts_with([',', ';', '\t']);
        text.starts_with(COMMENT_MARKS) && !is_too_wide && !ERRORS.iter().any(|error| text.starts_with(error))
    }

    pub fn is_row(&self) -> bool {
        !self.is_blank() && !self.is_comment()
    }

    pub fn error(&self, cause: impl std::fmt::Display) -> Error {
        Error::input(format!("line {}: {cause}", self.line))
    }
}
