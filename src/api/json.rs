//! Values ↔ JSON.

use serde_json::{Value as Json, json};

use super::convert::{ToValue, describe};
use super::value::Value;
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

pub fn to_json(value: &Value, purpose: Purpose) -> Result<Json> {
    nested(value, purpose, 0)
}

fn nested(value: &Value, purpose: Purpose, depth: usize) -> Result<Json> {
    let inner = |value: &Value| nested(value, purpose, depth + 1);
    Ok(match value {
        _ if depth > DEEPEST => {
            return Err(Error::input(format!("the value nests deeper than the limit of {DEEPEST}")));
        }
        Value::Nothing => Json::Null,
        Value::Truth(truth) => json!(truth),
        Value::Whole(whole) => json!(whole),
        Value::Number(number) if purpose == Purpose::Reading => json!(number),
        Value::Number(number) => float_json(*number),
        Value::Text(text) => json!(**text),
        Value::Other(own) if own.is_text() => json!(own.to_string()),
        Value::List(_) | Value::Floats(_) | Value::Vector(_) | Value::Array(_) => {
            Json::Array(value.items().unwrap_or_default().iter().map(inner).collect::<Result<_>>()?)
        }
        Value::Map(entries) => {
            Json::Object(entries.iter().map(|(key, value)| Ok((key.clone(), inner(value)?))).collect::<Result<_>>()?)
        }
        Value::Result(item) if purpose == Purpose::Saving => json!({ RESULT_KEY: **item }),
        Value::Result(item) => {
            let mut entries = serde_json::Map::new();
            // The slices of a cut are cuts again, each as costly as itself.
            let is_shown = |name: &String| match **item {
                Item::Cut(_) if name == "slices" => false,
                _ => !MODELS.contains(&name.as_str()),
            };
            for name in properties::names(item).into_iter().filter(is_shown) {
                let property = attempt("a property", properties::get(item, &name))?;
                entries.insert(name, property.map_or(Ok(Json::Null), |value| inner(&value.to_value()))?);
            }
            Json::Object(entries)
        }
        _ => return Err(Error::input(format!("{} has no form in JSON", describe(value)))),
    })
}

pub fn from_json(value: Json) -> Result<Value> {
    Plain::from_json(value).map(Plain::to_value)
}

pub fn from_item(item: Item) -> Result<Value> {
    Plain::of(item).map(Plain::to_value)
}

/// Lends any value as an item, without copying a result.
pub fn with_item<T>(value: &Value, purpose: Purpose, work: impl FnOnce(&Item) -> Result<T>) -> Result<T> {
    match value {
        Value::Result(item) => work(item),
        _ => work(&Item::Value(to_json(value, purpose)?.to_string())),
    }
}
