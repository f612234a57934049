//! The separator and the header of a table whose column names are not known beforehand.
//! Titles stand at the top, so the rows at the bottom show what data looks like.

use super::heading::{check_titles, counts_columns, is_prose, may_count_columns, without_unit};
use super::record::{Field, Record, SEPARATORS};
use crate::support::error::{Error, Result};

/// How many of the last rows vote on the shape of a row: enough that a few damaged ones are outvoted.
const SAMPLED_ROWS: usize = 50;

pub struct Layout {
    pub separator: char,
    pub headings: Option<Vec<Field>>,
    /// The index of the first record that may hold data.
    pub first: usize,
    pub width: usize,
}

fn has_number(fields: &[Field]) -> bool {
    fields.iter().any(|field| field.number().is_some())
}

fn is_numeric(fields: &[Field]) -> bool {
    has_number(fields) && fields.iter().all(|field| field.is_empty() || field.number().is_some())
}

/// The separator that makes the most of a row: all numbers, or else a quoted cell, some numbers, or more than one cell.
fn separator_of(row: &Record) -> char {
    let splits = |test: fn(&[Field]) -> bool| {
        SEPARATORS.into_iter().find(|&separator| {
            let fields = row.fields(separator);
            fields.len() > 1 && test(&fields)
        })
    };
    let text = || splits(|_| true).filter(|&separator| separator != ' ');
    let has_quoted = || splits(|fields| fields.iter().any(|field| field.is_quoted));
    splits(is_numeric).or_else(has_quoted).or_else(|| splits(has_number)).or_else(text).unwrap_or(',')
}

/// The last row of a table of bare words, if blanks alone part them and every row has as many.
fn words_in_columns(records: &[Record]) -> Option<Vec<Field>> {
    let rows = || records.iter().filter(|record| record.is_row());
    let last = rows().next_back()?.fields(' ');
    let fits = |row: &Record| row.fields(separator_of(row)).len() == 1 && row.fields(' ').len() == last.len();
    (last.len() > 1 && rows().count() > 1 && rows().all(fits)).then_some(last)
}

/// One column of numbers with decimal commas, which could pass for two of whole numbers. A single name right above it
/// tells, and so does a zero that leads a fraction.
fn decimal_column(records: &[Record]) -> Option<Layout> {
    let is_whole = |text: &str| !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit());
    let is_number = |record: &Record| {
        let parts = record.text.trim().split_once(',');
        Field { text: record.text.into(), is_quoted: false }.number().is_some()
            && parts.is_none_or(|(_, fraction)| fraction.starts_with(|c: char| c.is_ascii_digit()))
    };
    let first = records.iter().rposition(|record| record.is_row() && !is_number(record)).map_or(0, |last| last + 1);
    let fractions = || {
        records[first..].iter().filter(|row| row.is_row()).filter_map(|row| Some(row.text.trim().split_once(',')?.1))
    };
    let is_padded = fractions().any(|fraction| is_whole(fraction) && fraction.len() > 1 && fraction.starts_with('0'));
    let above = first.checked_sub(1).map(|header| &records[header]);
    let heading =
        above.map(|header| header.fields(';')).filter(|fields| fields.len() == 1 && !fields[0].text.contains(','));
    let is_name = |fields: &Vec<Field>| {
        let is_adjacent = above.zip(records.get(first)).is_some_and(|(header, row)| row.line == header.line + 1);
        let (name, has_unit) = (without_unit(&fields[0]), fields[0].trimmed().ends_with([')', ']']));
        is_padded || is_adjacent && (has_unit || !name.contains(' ')) && !is_prose(fields)
    };
    let headings = heading.filter(is_name);
    let is_column = fractions().next().is_some() && (headings.is_some() || above.is_none() && is_padded);
    is_column.then_some(Layout { separator: ';', headings, first, width: 1 })
}

/// A row of the commonest shape, and its separator. Of two shapes that are as common, the lower is taken.
fn typical_row(records: &[Record]) -> Option<(char, Vec<Field>)> {
    let rows = records.iter().rev().filter(|record| record.is_row()).take(SAMPLED_ROWS);
    let mut rows: Vec<_> = rows.map(|row| (separator_of(row), row.fields(separator_of(row)))).collect();
    if let Some(topmost) = rows.iter().rposition(|row| has_number(&row.1)) {
        // Lines of text above the last block of numbers are titles, and have no vote.
        let block = rows.iter().position(|row| has_number(&row.1)).unwrap_or(topmost);
        let end = (block..=topmost).find(|&k| !has_number(&rows[k].1)).unwrap_or(topmost + 1);
        rows = rows[block..end].to_vec();
    } else if let Some(words) = words_in_columns(records) {
        return Some((' ', words));
    }
    let votes =
        |row: &(char, Vec<Field>)| rows.iter().filter(|other| other.0 == row.0 && other.1.len() == row.1.len()).count();
    rows.iter().rev().max_by_key(|row| votes(row)).cloned()
}

struct Shape {
    separator: char,
    typical: Vec<Field>,
    /// Whether only one row starts with an empty cell, as the header above pandas' row labels does.
    has_one_corner: bool,
}

impl Shape {
    fn filled_width(&self) -> usize {
        self.typical.iter().rposition(|field| !field.is_empty()).map_or(0, |last| last + 1)
    }

    /// Whether so many headings fit the rows, which may be padded, or start with row numbers that have no heading.
    fn fits(&self, headings: usize) -> bool {
        let is_numbered = self.separator != ',' && self.typical[0].trimmed().parse::<usize>().is_ok();
        (self.filled_width()..=self.typical.len()).contains(&headings)
            || is_numbered && headings > 1 && headings + 1 == self.typical.len()
    }

    /// A number in quotes is text, unless the rows quote their numbers too or it has a decimal comma.
    fn is_number(&self, field: &Field) -> bool {
        let rows_quote_numbers = self.typical.iter().any(|own| own.is_quoted && own.number().is_some());
        field.number().is_some() && (!field.is_quoted || rows_quote_numbers || field.text.contains(','))
    }

    /// Whether a record has a number, or nothing, wherever the typical row has a number.
    fn is_data(&self, record: &Record) -> bool {
        let fields = record.fields(self.separator);
        let agrees =
            |(field, own): (&Field, &Field)| own.number().is_none() || field.is_empty() || self.is_number(field);
        let is_numbered_header =
            fields.len() > 2 - usize::from(self.has_one_corner) && fields[0].is_empty() && counts_columns(&fields[1..]);
        record.is_row()
            && fields.len() >= self.filled_width()
            && fields.iter().any(|field| self.is_number(field))
            && fields.iter().zip(&self.typical).all(agrees)
            && !is_numbered_header
    }

    /// The record's headings, if it has one for each column and none is a number.
    fn names(&self, record: &Record) -> Option<Vec<Field>> {
        // numpy writes its header as a comment, and as given, whatever separates the numbers.
        let others = SEPARATORS.into_iter().filter(|_| record.is_comment());
        std::iter::once(self.separator).chain(others).find_map(|separator| {
            let headings = record.headings(separator);
            let is_sentence = |heading: &Field| {
                let words = Record { text: without_unit(heading), ..*record }.fields(' ');
                words.len() > 2 && is_prose(&words) && separator != self.separator || words.len() > 4
            };
            let is_remark = record.is_comment()
                && (separator == ' ' && is_prose(&headings)
                    || headings.len() == 1 && headings[0].text.contains(' ')
                    || headings.iter().any(is_sentence));
            (self.fits(headings.len()) && !is_remark && !headings.iter().any(|heading| self.is_number(heading)))
                .then_some(headings)
        })
    }

    /// Of the records above the data, the one that is the header.
    fn header(&self, above: &[Record]) -> Option<(usize, Vec<Field>)> {
        let named = |is_comment: bool| {
            let records = above.iter().enumerate().filter(move |(_, record)| record.is_comment() == is_comment);
            records.filter_map(|(index, record)| Some((index, self.names(record)?)))
        };
        let candidates: Vec<_> = named(false).collect();
        // A title may have as many parts as the table has columns. A gap after it, or its prose, gives it away.
        let is_title = |pair: &[(usize, Vec<Field>)]| {
            let (upper, lower) = (&above[pair[0].0], &above[pair[1].0]);
            let comments = above[pair[0].0..pair[1].0].iter().filter(|record| record.is_comment()).count();
            let has_gap = lower.line > upper.line + upper.text.lines().count() + comments;
            let is_sentence = |text: &str| text.contains(", ") && !text.contains('"');
            let has_several_words = pair[0].1.len() == 1 && !pair[0].1[0].is_quoted && upper.text.contains(' ');
            (has_gap && has_number(&self.typical))
                || is_sentence(upper.text) && !is_sentence(lower.text)
                || has_several_words && (has_gap || has_number(&self.typical))
                || self.separator == ' ' && is_prose(&pair[0].1)
        };
        let titles = candidates.windows(2).take_while(|pair| is_title(pair)).count();
        candidates
            .into_iter()
            .nth(titles)
            .or_else(|| {
                // Headings may be numbers, as in `x,10,20`. A row that does not fit is taken too, so that the misfit is told.
                let (index, last) = above.iter().enumerate().rfind(|(_, record)| record.is_row())?;
                let headings = last.headings(self.separator);
                let is_split = self.separator != ' ' && headings.len() > 1 && !last.text.contains(", ");
                let is_header =
                    self.fits(headings.len()) && (self.separator != ' ' || !is_prose(&headings)) || is_split;
                (is_header && headings.first()?.number().is_none()).then_some((index, headings))
            })
            .or_else(|| named(true).next_back())
    }
}

/// The layout of a plain CSV file, such as `save` writes: a row of names, rows of that width, and nothing else.
/// Its cells may then hold anything, since no guess depends on them.
fn plain_csv(records: &[Record]) -> Option<Layout> {
    let (top, rows) = records.split_first().filter(|(top, rows)| top.is_row() && !rows.is_empty())?;
    let headings = top.fields(',');
    let is_whole = |field: &Field| {
        let has_blank = field.text.starts_with(' ') || headings.len() == 1 && field.text.contains(' ');
        field.is_quoted || !has_blank && !field.text.contains(['"', ';', '\t', '|'])
    };
    let has_quoted_number =
        |row: &Record| row.fields(',').iter().any(|field| field.is_quoted && field.number().is_some());
    let is_name = |field: &Field| {
        !field.is_empty() && (field.number().is_none() || field.is_quoted && !rows.iter().any(has_quoted_number))
    };
    let fits = |row: &Record| {
        let fields = row.fields(',');
        row.is_row() && fields.len() == headings.len() && fields.iter().all(is_whole)
    };
    (headings.iter().all(|field| is_whole(field) && is_name(field)) && rows.iter().all(fits)).then(|| Layout {
        separator: ',',
        first: 1,
        width: headings.len(),
        headings: Some(headings.clone()),
    })
}

pub fn layout(records: &[Record]) -> Result<Layout> {
    if let Some(layout) = plain_csv(records).or_else(|| decimal_column(records)) {
        return Ok(layout);
    }
    let (separator, typical) = typical_row(records).ok_or_else(|| Error::input("there is no table"))?;
    let rows = records.iter().filter(|record| record.is_row()).map(|row| row.filled_fields(separator));
    let mut corners = rows.filter(|row| row.len() > 1).map(|row| row[0].is_empty());
    let shape =
        Shape { separator, typical, has_one_corner: corners.next() == Some(true) && !corners.any(|empty| empty) };
    let data = records.iter().position(|record| shape.is_data(record)).unwrap_or(records.len());
    let filled: Vec<Record> = records[..data].iter().filter(|record| !record.is_blank()).copied().collect();
    if let Some((index, mut headings)) = shape.header(&filled) {
        // MATLAB and COMSOL mark a header with `%` as they do their remarks. Alone among cells, it means per cent.
        let marked = records.iter().filter(|record| record.text.starts_with('%') && record.is_comment());
        let own = filled[index].filled_fields(separator);
        if filled[index].text.starts_with('%')
            && own.len() == headings.len()
            && (marked.count() == 1 || !filled[index].text.starts_with("% "))
        {
            headings = own;
        }
        if let Some(row) = filled[..index]
            .iter()
            .find(|row| row.is_row() && is_numeric(&row.fields(separator)) && row.filled_fields(separator).len() > 1)
        {
            return Err(row.error("these numbers stand above the header").with_hint("keep one table in a file"));
        }
        let first = records.partition_point(|record| record.line <= filled[index].line);
        return Ok(Layout { separator, first, width: headings.len(), headings: Some(headings) });
    }
    let mut rows = records[data..].iter().filter(|record| record.is_row());
    let first = rows.next().ok_or_else(|| Error::input("there is no table"))?;
    let fields = first.filled_fields(separator);
    let width = fields.len().max(shape.filled_width());
    check_titles(&filled, width)?;
    if width > 1 && may_count_columns(&fields, rows.next().map(|row| row.fields(separator))) {
        return Err(first
            .error("this may be data, or the header that pandas gives to columns without names")
            .with_hint("head the table with the names of its columns"));
    }
    Ok(Layout { separator, headings: None, first: data, width })
}
