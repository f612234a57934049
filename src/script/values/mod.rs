//! rhai's values ↔ those of the function table.

mod object;
mod vector;

use std::any::Any;
use std::ops::{Range, RangeInclusive};
use std::rc::Rc;
use std::sync::Arc;

pub use object::Object;
use rhai::{Array, Dynamic, EvalAltResult, Map};
pub use vector::Vector;

use crate::api::{Foreign, Term, ToValue, Value};
use crate::figure::Figure;
use crate::support::error::{Error, Result};
use crate::support::limits;

/// What a function gives to rhai.
pub type Fallible<T> = Result<T, Box<EvalAltResult>>;

/// As text, so that a script can catch and print it. An interrupt cannot be caught.
pub fn raised(error: &Error) -> Box<EvalAltResult> {
    if error.is_interrupt() {
        EvalAltResult::ErrorTerminated(Dynamic::UNIT, rhai::Position::NONE).into()
    } else {
        error.to_string().into()
    }
}

pub fn given(result: Result<Value>) -> Fallible<Dynamic> {
    result.map(to_dynamic).map_err(|error| raised(&error))
}

/// A value that only rhai knows.
struct Own(Dynamic);

impl std::fmt::Display for Own {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&without_rust_paths(&self.0.to_string()))
    }
}

impl Foreign for Own {
    fn is_text(&self) -> bool {
        self.0.is_char()
    }

    fn range(&self) -> Option<Range<i64>> {
        let inclusive =
            || self.0.read_lock::<RangeInclusive<i64>>().map(|own| *own.start()..own.end().saturating_add(1));
        self.0.read_lock::<Range<i64>>().map(|range| range.clone()).or_else(inclusive)
    }
}

pub fn own_value(foreign: &dyn Foreign) -> Dynamic {
    (foreign as &dyn Any).downcast_ref::<Own>().map(|own| own.0.clone()).unwrap_or_default()
}

pub fn to_value(value: &Dynamic) -> Value {
    nested(value, 0)
}

fn nested(value: &Dynamic, depth: usize) -> Value {
    if let Ok(number) = value.as_float() {
        number.into()
    } else if let Ok(whole) = value.as_int() {
        whole.into()
    } else if let Some(items) = value.read_lock::<Array>().filter(|_| depth <= limits::NESTING) {
        let floats = items.iter().map(|item| item.as_float().ok()).collect::<Option<_>>();
        floats.map_or_else(|| Value::List(items.iter().map(|item| nested(item, depth + 1)).collect()), Value::Floats)
    } else if let Some(object) = value.read_lock::<Object>() {
        object.shared().into()
    } else if let Some(vector) = value.read_lock::<Vector>() {
        if depth == 0 { Value::Vector(vector.0.clone()) } else { Value::Floats(vector.0.to_vec()) }
    } else if let Some(entries) = value.read_lock::<Map>().filter(|_| depth <= limits::NESTING) {
        Value::Map(entries.iter().map(|(key, item)| (key.to_string(), nested(item, depth + 1))).collect())
    } else if let Ok(text) = value.as_immutable_string_ref() {
        text.as_str().into()
    } else if let Ok(truth) = value.as_bool() {
        truth.into()
    } else if let Some(term) = value.read_lock::<Term>() {
        term.clone().into()
    } else if let Some(figure) = value.read_lock::<Figure>() {
        figure.clone().into()
    } else if value.is_unit() {
        Value::Nothing
    } else if value.is_fnptr() {
        Value::Callable(Rc::new(Own(value.flatten_clone())))
    } else {
        Value::Other(Rc::new(Own(value.flatten_clone())))
    }
}

pub fn to_dynamic(value: Value) -> Dynamic {
    match value {
        Value::Nothing => Dynamic::UNIT,
        Value::Truth(truth) => truth.into(),
        Value::Whole(whole) => whole.into(),
        Value::Number(number) => number.into(),
        Value::Text(text) => (*text).into(),
        Value::List(items) => {
            // A run of one label, as in a row of basins, shares its text.
            let mut last: Option<(Arc<str>, Dynamic)> = None;
            let convert = |item: Value| match (item, &last) {
                (Value::Text(text), Some((known, value))) if text == *known => value.clone(),
                (Value::Text(text), _) => last.insert((text.clone(), (*text).into())).1.clone(),
                (other, _) => to_dynamic(other),
            };
            Dynamic::from_array(items.into_iter().map(convert).collect())
        }
        Value::Floats(numbers) => Dynamic::from_array(numbers.into_iter().map(Dynamic::from_float).collect()),
        Value::Array(array) => Dynamic::from_array(array.rows().map(|row| to_dynamic(row.to_value())).collect()),
        Value::Vector(numbers) => Dynamic::from(Vector(numbers)),
        Value::Map(entries) => {
            Dynamic::from_map(entries.into_iter().map(|(key, item)| (key.into(), to_dynamic(item))).collect())
        }
        Value::Result(item) => Dynamic::from(Object::new(item)),
        Value::Figure(figure) => Dynamic::from(*figure),
        Value::Symbol(term) => Dynamic::from(term),
        Value::Callable(own) | Value::Other(own) => own_value(&*own),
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
