//! Values as text for people.

use super::number_format::float;
use super::value::Value;
use crate::support::text::MOST_SHOWN;

/// A value as the prompt shows it. Long arrays lose their middle.
pub fn summary(value: &Value) -> String {
    if let Value::Text(text) = value { text.to_string() } else { nested(value, 0) }
}

fn nested(value: &Value, depth: usize) -> String {
    let joined = |open: &str, items: Vec<String>, close: &str| {
        let one_line = items.join(", ");
        if one_line.len() <= 110 || depth > 0 {
            format!("{open}{one_line}{close}")
        } else {
            format!("{open}\n  {}\n{close}", items.join(",\n  "))
        }
    };
    match value {
        _ if depth > 6 => "…".into(),
        Value::Nothing => "()".into(),
        Value::Truth(truth) => truth.to_string(),
        Value::Whole(whole) => whole.to_string(),
        Value::Number(number) => float(*number),
        Value::Text(text) => format!("{text:?}"),
        Value::List(_) | Value::Floats(_) | Value::Vector(_) | Value::Array(_) => {
            let array = value.items().unwrap_or_default();
            let show = |items: &[Value]| items.iter().map(|item| nested(item, depth + 1)).collect::<Vec<_>>();
            let most = if value.floats().is_some() { 2 * MOST_SHOWN } else { MOST_SHOWN };
            let items = if array.len() <= most {
                show(&array)
            } else {
                [show(&array[..3]), vec![format!("… {} more", array.len() - 5)], show(&array[array.len() - 2..])]
                    .concat()
            };
            joined("[", items, "]")
        }
        Value::Map(map) => joined(
            "#{",
            map.iter()
                .take(4 * MOST_SHOWN)
                .map(|(key, value)| format!("{key}: {}", nested(value, depth + 1)))
                .collect(),
            "}",
        ),
        Value::Result(item) => item.to_string(),
        Value::Figure(figure) => figure.to_string(),
        Value::Symbol(_) => "a symbol".into(),
        Value::Callable(own) | Value::Other(own) => own.to_string(),
    }
}
