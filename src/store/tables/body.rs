//! The rows below a header: which records are data, how many cells each has, and what marks their decimals.

use std::cell::OnceCell;

use super::heading::are_units;
use super::record::{COMMENT_MARKS, Field, Record};
use crate::support::error::Result;
use crate::support::monitor::warn;
use crate::support::text::counted;

pub struct Body<'a> {
    pub records: &'a [Record<'a>],
    pub separator: char,
    pub width: usize,
    /// What sets the width, as in "the header has".
    pub measure: &'static str,
    pub has_header: bool,
    /// Whether the first column may hold text, such as `#1`.
    pub may_have_labels: bool,
    /// Whether a row of nothing but quoted blanks counts.
    pub keeps_quoted_blanks: bool,
}

impl<'a> Body<'a> {
    /// Each row with its `width` fields.
    pub fn rows(&self) -> impl Iterator<Item = Result<(Record<'a>, Vec<Field>)>> {
        let numeric = OnceCell::new();
        let is_data = move |record: &&Record| {
            if record.is_comment() {
                self.may_have_labels && self.is_labelled_row(record, numeric.get_or_init(|| self.numeric_columns()))
            } else {
                !self.is_gap(record)
            }
        };
        let mut rows = self.records.iter().filter(is_data).peekable();
        // Above text, cells in brackets are more likely text too.
        let has_numbers = || self.numeric_columns().contains(&true);
        rows.next_if(|row| self.has_header && are_units(&row.fields(self.separator)) && has_numbers());
        rows.enumerate().map(|(index, record)| Ok((*record, self.fit(record, index)?)))
    }

    fn is_gap(&self, record: &Record) -> bool {
        record.is_blank() && !(self.keeps_quoted_blanks && record.text.contains('"'))
    }

    /// A warning for rows of empty cells between the others. They may only be spacing, or may be values that are missing.
    pub fn empty_rows(&self) -> Option<String> {
        let (first, last) =
            (self.records.iter().position(Record::is_row)?, self.records.iter().rposition(Record::is_row)?);
        let mut gaps = self.records[first..last].iter().filter(|record| self.is_gap(record));
        let (line, others) = (gaps.next()?.line, gaps.count());
        Some(match others {
            0 => format!("line {line} has only empty cells, and is left out"),
            _ => format!("line {line} and {} have only empty cells, and are left out", counted(others, "later line")),
        })
    }

    /// Whether the plain rows all start with a number, and whether any has one further on.
    fn numeric_columns(&self) -> [bool; 2] {
        let rows = || self.records.iter().filter(|other| other.is_row()).map(|row| row.fields(self.separator));
        let rows = || rows().filter(|row| !are_units(row));
        [
            rows().next().is_some() && rows().all(|row| row[0].number().is_some()),
            rows().any(|row| row[1..].iter().any(|field| field.number().is_some())),
        ]
    }

    /// Whether a record that starts like a comment is a whole row whose label starts with the mark. It is a comment
    /// if a blank follows the mark, if it lacks the numbers of the others, or if it is a row that was commented out.
    fn is_labelled_row(&self, record: &Record, &[starts_with_numbers, has_numbers]: &[bool; 2]) -> bool {
        let (fields, filled) = (record.fields(self.separator), record.filled_fields(self.separator).len());
        let label = Field { text: fields[0].text.trim_start_matches(COMMENT_MARKS).into(), is_quoted: false };
        let has_blank = label.text.starts_with(char::is_whitespace)
            || (self.separator == ' ' || self.width == 1) && !label.text.contains(char::is_alphanumeric);
        (filled..=fields.len()).contains(&self.width)
            && !has_blank
            && (fields[1..].iter().any(|field| field.number().is_some()) || !has_numbers && !starts_with_numbers)
            && !(label.number().is_some() && starts_with_numbers)
    }

    fn fit(&self, record: &Record, index: usize) -> Result<Vec<Field>> {
        let mut fields = record.fields(self.separator);
        while fields.len() > self.width && fields.last().is_some_and(Field::is_empty) {
            fields.pop();
        }
        // R, and pandas with blanks, give the column of row numbers no heading.
        let counts_rows = |field: &Field| field.trimmed().parse().is_ok_and(|n: usize| n == index || n == index + 1);
        if self.has_header && self.separator != ',' && fields.len() == self.width + 1 && counts_rows(&fields[0]) {
            fields.remove(0);
        }
        if fields.len() != self.width {
            return Err(record
                .error(format!("the row has {}, and {} {}", counted(fields.len(), "cell"), self.measure, self.width))
                .with_hint(
                    "with decimal commas, separate the cells by semicolons; with extra columns, give a header",
                ));
        }
        Ok(fields)
    }
}

pub const UNITS_HINT: &str = "if the row holds units, start it with `#`; nothing is converted";

/// Where the numbers so far show each decimal mark.
#[derive(Default)]
pub struct DecimalMarks<'a> {
    point: Option<Record<'a>>,
    comma: Option<Record<'a>>,
    /// Whether some comma cannot be grouping thousands.
    comma_is_decimal: bool,
}

impl<'a> DecimalMarks<'a> {
    pub fn note(&mut self, number: &Field, record: Record<'a>) {
        if number.text.contains('.') {
            self.point.get_or_insert(record);
        }
        if let Some((whole, rest)) = number.trimmed().split_once(',') {
            self.comma.get_or_insert(record);
            let whole = whole.trim_start_matches(|c: char| !c.is_ascii_digit());
            self.comma_is_decimal |= !(1..=3).contains(&whole.len()) || whole.starts_with('0') || rest.len() != 3;
        }
    }

    /// For a single column, where no semicolon shows that its commas are decimal.
    pub fn warn_unless_decimal(&self) {
        if let Some(comma) = self.comma.filter(|_| !self.comma_is_decimal) {
            warn(format!("line {}: the comma is read as decimal, though it may group thousands", comma.line));
        }
    }

    pub fn check(&self, separator: char) -> Result<()> {
        let (record, cause) = match (self.comma, self.point) {
            (Some(comma), Some(point)) => (
                if comma.line > point.line { comma } else { point },
                "the numbers hold both commas and points, so one of them may group thousands",
            ),
            (Some(comma), None) if !self.comma_is_decimal && separator != ';' => {
                (comma, "the comma may mark decimals, or group thousands")
            }
            _ => return Ok(()),
        };
        Err(record.error(cause).with_hint("save the table with decimal points and no grouping"))
    }
}
