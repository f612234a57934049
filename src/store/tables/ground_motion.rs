//! A record of the PEER strong-motion database: one series at even steps of time, written along its rows.

use super::record::{Field, Record};
use crate::support::error::Result;
use crate::support::text::counted;

/// The line that gives the count and the step is the fourth, unless someone has added a remark.
const MOST_TITLES: usize = 8;

type Series = (&'static str, Vec<f64>);

/// The count and the step, from `NPTS= 10, DT= .02 SEC` or the older `10 .02 NPTS, DT`.
fn count_and_step(record: &Record) -> Option<(usize, f64)> {
    let text = record.text.to_uppercase();
    let words: Vec<&str> = text.split(|c: char| c.is_whitespace() || c == ',' || c == '=').collect();
    let mut numbers = words.iter().map(|word| word.trim_end_matches("SEC")).filter(|word| word.parse::<f64>().is_ok());
    let found = (numbers.next()?.parse().ok()?, numbers.next()?.parse().ok()?);
    (words.contains(&"NPTS") && words.contains(&"DT")).then_some(found)
}

/// Fields of fixed width leave no blank before a minus sign.
fn numbers(row: &Record) -> Result<Vec<f64>> {
    let (mut spaced, mut last) = (String::new(), ' ');
    for c in row.text.chars() {
        spaced.extend((c == '-' && last.is_ascii_digit()).then_some(' ').into_iter().chain([c]));
        last = c;
    }
    let number = |word: &str| {
        Field { text: word.into(), is_quoted: false }
            .number()
            .ok_or_else(|| row.error(format!("`{word}` is not a number")))
    };
    spaced.split_whitespace().map(number).collect()
}

/// The times and the values, each with its name, if the text is such a record.
pub fn parse(records: &[Record]) -> Option<Result<[Series; 2]>> {
    let mut titles = records.iter().take(MOST_TITLES).enumerate().filter(|title| !title.1.is_comment());
    let (index, (count, step)) = titles.find_map(|(index, record)| Some((index, count_and_step(record)?)))?;
    let says =
        |word: &&str| records[..index].iter().any(|title| title.text.trim_start().to_lowercase().starts_with(word));
    let name = ["acceleration", "velocity", "displacement"].into_iter().find(says)?;
    let rows = records[index + 1..].iter().filter(|record| !record.is_blank()).map(numbers);
    Some(rows.collect::<Result<Vec<_>>>().and_then(|rows| {
        let mut values = rows.concat();
        // The last row may be filled up with zeros.
        while values.len() > count && values.last() == Some(&0.0) {
            values.pop();
        }
        if values.len() != count {
            return Err(
                records[index].error(format!("NPTS is {count}, and {} follow", counted(values.len(), "number")))
            );
        }
        Ok([("time", (0..count).map(|k| k as f64 * step).collect()), (name, values)])
    }))
}
