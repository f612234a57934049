//! The cells that this kernel has run, for a console's history.

use serde_json::{Value, json};

/// The code of each cell, and the text of its value.
#[derive(Default)]
pub struct History(pub Vec<(String, Option<String>)>);

/// Whether a text fits a pattern with `*` and `?`.
fn fits(pattern: &str, text: &str) -> bool {
    let text: Vec<char> = text.chars().collect();
    // Whether the pattern so far fits the text's first so many characters.
    let mut fitting: Vec<bool> = (0..=text.len()).map(|count| count == 0).collect();
    for wanted in pattern.chars() {
        let first = fitting.iter().position(|&fits| fits).unwrap_or(usize::MAX);
        let goes_on = |count: usize| count > 0 && fitting[count - 1] && (wanted == '?' || wanted == text[count - 1]);
        fitting = (0..=text.len()).map(|count| if wanted == '*' { count >= first } else { goes_on(count) }).collect();
    }
    fitting[text.len()]
}

impl History {
    pub fn answer(&self, request: &Value) -> Value {
        let (number, kind) =
            (|key: &str| request[key].as_u64().map(|number| number as usize), &request["hist_access_type"]);
        let is_wanted = |&(line, (code, _)): &(usize, &(String, _))| match kind.as_str() {
            // There is one session, which is also the present one, 0.
            Some("range") => {
                matches!(request["session"].as_i64().unwrap_or(0), 0 | 1)
                    && (number("start").unwrap_or(0)..number("stop").filter(|&stop| stop > 0).unwrap_or(usize::MAX))
                        .contains(&line)
            }
            Some("search") => {
                fits(request["pattern"].as_str().unwrap_or("*"), code)
                    && !(request["unique"] == true && self.0[line..].iter().any(|later| later.0 == *code))
            }
            _ => true,
        };
        let cells: Vec<_> = (1..).zip(&self.0).filter(is_wanted).collect();
        let skipped = number("n").filter(|_| kind != "range").map_or(0, |most| cells.len().saturating_sub(most));
        let entry = |(line, cell): &(usize, &(String, _))| {
            json!([1, line, if request["output"] == true { json!(cell) } else { json!(cell.0) }])
        };
        json!({ "status": "ok", "history": cells[skipped..].iter().map(entry).collect::<Vec<_>>() })
    }
}
