//! Values as text for people.

use rhai::{Array, Dynamic, Map};

use super::number_format::float;
use super::object::Object;
use super::vector::Vector;
use crate::figure::Figure;

/// A value as the prompt shows it. Long arrays lose their middle.
pub fn summary(value: &Dynamic) -> String {
    if let Ok(text) = value.as_immutable_string_ref() { text.to_string() } else { nested(value, 0) }
}

fn nested(value: &Dynamic, depth: usize) -> String {
    const SHOWN: usize = 12;
    let joined = |open: &str, items: Vec<String>, close: &str| {
        let one_line = items.join(", ");
        if one_line.len() <= 110 || depth > 0 {
            format!("{open}{one_line}{close}")
        } else {
            format!("{open}\n  {}\n{close}", items.join(",\n  "))
        }
    };
    if depth > 6 {
        "…".into()
    } else if let Ok(number) = value.as_float() {
        float(number)
    } else if let Some(vector) = value.read_lock::<Vector>() {
        nested(&vector.to_array(), depth)
    } else if let Some(array) = value.read_lock::<Array>() {
        let show = |items: &[Dynamic]| items.iter().map(|item| nested(item, depth + 1)).collect::<Vec<_>>();
        let most = if array.iter().all(|item| item.is_float()) { 2 * SHOWN } else { SHOWN };
        let items = if array.len() <= most {
            show(&array)
        } else {
            [show(&array[..3]), vec![format!("… {} more", array.len() - 5)], show(&array[array.len() - 2..])].concat()
        };
        joined("[", items, "]")
    } else if let Some(map) = value.read_lock::<Map>() {
        joined(
            "#{",
            map.iter().take(4 * SHOWN).map(|(key, value)| format!("{key}: {}", nested(value, depth + 1))).collect(),
            "}",
        )
    } else if let Some(object) = value.read_lock::<Object>() {
        object.item().to_string()
    } else if let Some(figure) = value.read_lock::<Figure>() {
        figure.to_string()
    } else if value.is_string() {
        format!("{value:?}")
    } else if value.is_unit() {
        "()".into()
    } else {
        without_rust_paths(&value.to_string())
    }
}

/// rhai names some types by their paths in Rust, which mean nothing to the writer of a script.
pub fn without_rust_paths(text: &str) -> String {
    let starts = ["saddlepass::", "rhai::", "alloc::", "core::", "std::"].map(|root| text.find(root));
    let Some(start) = starts.into_iter().flatten().min() else { return text.into() };
    let mut depth = 0;
    let is_past = |c: char| {
        depth += i32::from(c == '<') - i32::from(c == '>');
        depth < 0 || depth == 0 && !c.is_alphanumeric() && !"_:>".contains(c)
    };
    let (path, rest) = text[start..].split_at(text[start..].find(is_past).unwrap_or(text.len() - start));
    let noun = match path.split('<').next().and_then(|path| path.rsplit("::").next()).unwrap_or_default() {
        "Term" => "a symbol",
        "Object" => "a result",
        "Figure" => "a figure",
        "Vector" => "a vector",
        "Range" | "RangeInclusive" | "StepRange" | "BitRange" | "CharsStream" => "a range",
        _ => "a value of another kind",
    };
    format!("{}{noun}{}", &text[..start], without_rust_paths(rest))
}
