//! What tells a header from a title, and a column's name from its heading.

use super::record::{Field, Record};
use crate::formula::{Function, plain_operator};
use crate::support::error::Result;
use crate::support::text::counted;

/// The columns that a saved result may have before its states.
const LEADING: [&str; 11] =
    ["t", "tau", "curve", "orbit", "part", "vector", "state", "excess", "stable", "special", "period"];

/// A name for one of the leading columns that no other column has.
pub fn distinct(leading: &str, is_taken: impl Fn(&str) -> bool) -> String {
    let mut name = leading.to_owned();
    while is_taken(&name) {
        name = if name == "t" { "time".into() } else { name + "_" };
    }
    name
}

/// Renames the time column of a header such as `t,t,x`, which release 1 wrote for a model with a state named `t`.
pub fn rename_leading(headings: &mut [Field]) {
    for column in 0..headings.len() {
        let name = headings[column].text.clone();
        if LEADING.contains(&name.as_str()) && headings[column + 1..].iter().any(|later| later.text == name) {
            headings[column].text = distinct(&name, |name| headings.iter().any(|heading| heading.text == name));
        }
    }
}

/// A heading without its unit in brackets.
pub fn without_unit(heading: &Field) -> &str {
    heading.trimmed().split(['(', '[']).next().unwrap_or_default().trim()
}

/// The heading without its unit, but with the arguments of a function, as in `sin(x)`, `f(0)`, or `V(x)` beside a column `x`.
pub fn column_name<'a>(heading: &'a Field, all: &[Field]) -> &'a str {
    /// The units that are likely to name a column too.
    const UNITS: [&str; 16] = ["s", "m", "g", "h", "N", "V", "A", "K", "J", "W", "C", "F", "T", "L", "Pa", "min"];
    let is_argument = |word: &str| {
        let is_column = all.iter().any(|other| other != heading && without_unit(other) == word);
        word.parse::<f64>().is_ok() || is_column && !UNITS.contains(&word)
    };
    let mut name = heading.trimmed();
    while name.ends_with([')', ']']) {
        let mut depth = 0;
        let opens = |c: char| {
            depth += i32::from(matches!(c, ')' | ']')) - i32::from(matches!(c, '(' | '['));
            depth == 0
        };
        let Some(open) = name.rfind(opens) else { break };
        let (before, inside) = (&name[..open], &name[open + 1..name.len() - 1]);
        let function = before.rsplit(|c: char| !c.is_alphanumeric()).next().unwrap_or_default();
        let is_call = name.ends_with(')')
            && !function.is_empty()
            && (Function::NAMES.contains(&function)
                || function == "abs"
                || inside.split(',').map(str::trim).all(is_argument));
        // Brackets after an operator, as in `1/(1+x)`, are part of a formula.
        if is_call || before.is_empty() || before.ends_with(['/', '*', '^', '+', '-']) {
            break;
        }
        name = before.trim_end();
    }
    name
}

/// Whether a row has no number, and mostly units in brackets.
pub fn are_units(fields: &[Field]) -> bool {
    let inside = |cell: &Field| Some(cell.trimmed().strip_prefix(['(', '['])?.strip_suffix([')', ']'])?.to_owned());
    // Accountants write negative numbers in brackets, but a unit may be 1.
    let is_unit = |unit: &String| unit == "1" || Field { text: unit.clone(), is_quoted: false }.number().is_none();
    let filled = fields.iter().filter(|field| !field.is_empty()).count();
    2 * fields.iter().filter_map(inside).filter(is_unit).count() > filled
        && fields.iter().all(|field| field.number().is_none())
}

/// Whether words are a sentence, and so no names of columns.
pub fn is_prose(words: &[Field]) -> bool {
    const COMMON: &str =
        "and by conditions data for from in initial of on points run start starting state states the with";
    let is_common = |word: &str| COMMON.split(' ').any(|common| word.eq_ignore_ascii_case(common));
    words.iter().map(Field::trimmed).any(|word| is_common(word) || word.ends_with([':', '.']))
}

/// Whether these are the headings 0, 1, 2… that pandas gives to columns without names.
pub fn counts_columns(fields: &[Field]) -> bool {
    !fields.is_empty() && fields.iter().enumerate().all(|(column, field)| field.trimmed() == column.to_string())
}

/// Whether a first row of 0, 1, 2… stands above a row with no whole number, and so may be such headings.
pub fn may_count_columns(first: &[Field], below: Option<Vec<Field>>) -> bool {
    counts_columns(first) && below.is_some_and(|row| row.iter().all(|field| field.trimmed().parse::<i64>().is_err()))
}

/// Refuses a line above a table with no header that starts as a number, since it may be a damaged row.
pub fn check_titles(titles: &[Record], width: usize) -> Result<()> {
    let starts_as_number = |title: &&Record| {
        let is_sign = |c: char| c.is_whitespace() || "+-.\"".contains(plain_operator(c));
        title.text.trim_start_matches(is_sign).starts_with(|c: char| c.is_ascii_digit())
    };
    titles.iter().find(starts_as_number).map_or(Ok(()), |title| {
        Err(title
            .error(format!("this starts with a number, but is no row of {}", counted(width, "number")))
            .with_hint("keep numbers apart, and start a title with `#`"))
    })
}
