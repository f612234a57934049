//! How text is written in a cell so that it reads back as the same text, and no spreadsheet runs it.

use super::record::{COMMENT_MARKS, Field};

/// Whether text starts like a spreadsheet's formula, perhaps after the apostrophes that guard one.
fn is_formula(text: &str) -> bool {
    text.trim_start_matches('\'').starts_with(['=', '+', '-', '@', '\t', '\r'])
}

pub fn unguarded(text: &str) -> &str {
    text.strip_prefix('\'').filter(|rest| is_formula(rest)).unwrap_or(text)
}

/// A cell of text. It is quoted if it could be taken for anything else, or if `in_quotes` asks for that.
pub fn spelled(text: &str, in_quotes: bool) -> String {
    let guarded = if is_formula(text) { format!("'{text}") } else { text.into() };
    let is_ambiguous = text.is_empty()
        || text.contains([',', ';', '\t', '|', '"', '\n', '\r'])
        || text.starts_with(COMMENT_MARKS)
        || text.trim().trim_matches('\'') != text
        || text.to_lowercase().parse::<bool>().is_ok()
        || text.split(' ').any(|word| Field { text: word.into(), is_quoted: false }.number().is_some());
    if in_quotes || is_ambiguous { format!("\"{}\"", guarded.replace('"', "\"\"")) } else { guarded }
}
