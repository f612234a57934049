//! Numbers and names in messages.

/// A number to six digits, for messages and summaries.
pub fn number(value: f64) -> String {
    rounded(value, 6)
}

pub fn rounded(value: f64, digits: usize) -> String {
    exact(format!("{value:.*e}", digits - 1).parse().unwrap_or(value))
}

/// The shortest text that reads back as the same number.
pub fn exact(value: f64) -> String {
    if value == 0.0 || !value.is_finite() || (1e-3..1e7).contains(&value.abs()) {
        format!("{value}")
    } else {
        format!("{value:e}")
    }
}

pub fn numbers(values: &[f64]) -> String {
    format!("[{}]", values.iter().map(|&value| number(value)).collect::<Vec<_>>().join(", "))
}

/// A count with its noun, such as "1 curve" or "2 curves".
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// The known name that `typed` most likely misspells.
pub fn nearest<S: AsRef<str>>(typed: &str, known: &[S]) -> Option<String> {
    let lower: String = typed.to_lowercase().chars().take(100).collect();
    let allowed = (lower.chars().count() + 1) / 3;
    let distance = |name: &str| {
        let name = name.to_lowercase();
        let (edits, [short, long]) = (
            strsim::osa_distance(&lower, &name),
            if lower.len() < name.len() { [&lower, &name] } else { [&name, &lower] },
        );
        // A few letters are near to many words. A missing or a swapped one is a slip, and another one is another word.
        let keeps_letters = short.chars().all(|c| short.matches(c).count() <= long.matches(c).count());
        let is_shortened = long.starts_with(short) && short.len() >= if *short == lower { 3 } else { 4 };
        match lower.chars().count() {
            _ if is_shortened => edits.min(allowed),
            0..=3 if !keeps_letters => usize::MAX,
            4..=5 if !keeps_letters && (edits > 1 || lower.chars().next() != name.chars().next()) => usize::MAX,
            _ => edits,
        }
    };
    let (edits, name) = known.iter().map(|name| (distance(name.as_ref()), name.as_ref())).min_by_key(|pair| pair.0)?;
    (edits <= allowed).then(|| name.to_owned())
}

/// A hint for an unknown name: the nearest known one, or else all of them.
pub fn suggestion<S: AsRef<str>>(typed: &str, known: &[S], plural: &str) -> String {
    match nearest(typed, known) {
        Some(name) => format!("did you mean `{name}`?"),
        None if known.is_empty() => format!("there are no {plural}"),
        None => format!("the {plural} are {}", known.iter().map(AsRef::as_ref).collect::<Vec<_>>().join(", ")),
    }
}

pub fn escape_xml(text: &str) -> String {
    let visible: String = text.chars().filter(|&c| c == '\n' || !c.is_control()).collect();
    visible.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&#34;")
}

/// A summary lists this many items.
pub const MOST_SHOWN: usize = 12;
