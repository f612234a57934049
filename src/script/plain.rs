//! Script values ↔ JSON.

use rhai::{Array, Dynamic, Map};
use serde_json::{Value, json};

use super::convert::{ToScript, describe};
use super::object::Object;
use crate::item::{Item, RESULT_KEY, float_json};
use crate::properties::{self, MODELS, Plain};
use crate::support::error::{Error, Result, attempt};

/// JSON readers refuse much deeper nesting.
const DEEPEST: usize = 100;

#[derive(Clone, Copy, PartialEq)]
pub enum Purpose {
    /// Results become maps of their properties, and a float that is not finite becomes null.
    Reading,
    /// Everything can be had back.
    Saving,
}

pub fn to_json(value: &Dynamic, purpose: Purpose) -> Result<Value> {
    nested(value, purpose, 0)
}

fn nested(value: &Dynamic, purpose: Purpose, depth: usize) -> Result<Value> {
    let inner = |value: &Dynamic| nested(value, purpose, depth + 1);
    Ok(if depth > DEEPEST {
        return Err(Error::input(format!("the value nests deeper than the limit of {DEEPEST}")));
    } else if let Ok(number) = value.as_float() {
        if purpose == Purpose::Reading { json!(number) } else { float_json(number) }
    } else if let Ok(whole) = value.as_int() {
        json!(whole)
    } else if let Ok(truth) = value.as_bool() {
        json!(truth)
    } else if value.is_string() || value.is_char() {
        json!(value.to_string())
    } else if value.is_unit() {
        Value::Null
    } else if let Some(vector) = value.read_lock::<super::vector::Vector>() {
        inner(&vector.to_array())?
    } else if let Some(array) = value.read_lock::<Array>() {
        Value::Array(array.iter().map(inner).collect::<Result<_>>()?)
    } else if let Some(entries) = value.read_lock::<Map>() {
        Value::Object(entries.iter().map(|(key, value)| Ok((key.to_string(), inner(value)?))).collect::<Result<_>>()?)
    } else if let Some(object) = value.read_lock::<Object>() {
        if purpose == Purpose::Saving {
            return Ok(json!({ RESULT_KEY: object.item() }));
        }
        let mut entries = serde_json::Map::new();
        for name in properties::names(object.item()).into_iter().filter(|name| !MODELS.contains(&name.as_str())) {
            let property = attempt("a property", properties::get(object.item(), &name))?;
            entries.insert(name, property.map_or(Ok(Value::Null), |value| inner(&value.to_script()))?);
        }
        Value::Object(entries)
    } else {
        return Err(Error::input(format!("{} has no form in JSON", describe(value))));
    })
}

pub fn from_json(value: Value) -> Result<Dynamic> {
    Plain::from_json(value).map(Plain::to_script)
}

pub fn from_item(item: Item) -> Result<Dynamic> {
    Plain::of(item).map(Plain::to_script)
}

/// Lends any value as an item, without copying a result.
pub fn with_item<T>(value: &Dynamic, purpose: Purpose, work: impl FnOnce(&Item) -> Result<T>) -> Result<T> {
    match value.read_lock::<Object>() {
        Some(object) => work(object.item()),
        None => work(&Item::Value(to_json(value, purpose)?.to_string())),
    }
}
