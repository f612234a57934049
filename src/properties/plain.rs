//! The value of a property, in a form that scripts and files can both take.

use std::sync::Arc;

use serde_json::Value;

use crate::branch::Solution;
use crate::item::{FLOAT_KEY, Item, Kind, RESULT_KEY};
use crate::support::error::{Error, Result};

#[derive(Clone)]
pub enum Plain {
    Nothing,
    Number(f64),
    Whole(i64),
    Truth(bool),
    Text(Arc<str>),
    List(Vec<Plain>),
    Map(Vec<(String, Plain)>),
    Result(Box<Item>),
}

impl Plain {
    /// From the JSON of a saved value.
    pub fn from_json(value: Value) -> Result<Self> {
        Ok(match value {
            Value::Null => Self::Nothing,
            Value::Bool(truth) => Self::Truth(truth),
            Value::Number(number) => number.as_i64().map_or_else(|| number.as_f64().to_plain(), Self::Whole),
            Value::String(text) => text.to_plain(),
            Value::Array(items) => Self::List(items.into_iter().map(Self::from_json).collect::<Result<_>>()?),
            Value::Object(mut entries) => {
                match (entries.len(), entries.get(FLOAT_KEY).and_then(|text| text.as_str()?.parse().ok())) {
                    (1, Some(number)) => Self::Number(number),
                    (1, None) if entries.contains_key(RESULT_KEY) => Self::of(
                        Item::from_json(entries[RESULT_KEY].take())
                            .map_err(|error| Error::file(format!("a result in it is damaged: {error}")))?,
                    )?,
                    _ => Self::Map(
                        entries
                            .into_iter()
                            .map(|(key, value)| Ok((key, Self::from_json(value)?)))
                            .collect::<Result<_>>()?,
                    ),
                }
            }
        })
    }

    pub fn of(item: Item) -> Result<Self> {
        match item {
            Item::Value(text) => {
                Self::from_json(serde_json::from_str(&text).map_err(|error| Error::file(error.to_string()))?)
            }
            result => Ok(Self::Result(result.into())),
        }
    }
}

pub trait ToPlain {
    fn to_plain(self) -> Plain;
}

macro_rules! conversions {
    ($($it:ident: $type:ty => $plain:expr;)*) => {$(
        impl ToPlain for $type {
            fn to_plain(self) -> Plain {
                let $it = self;
                $plain
            }
        }
    )*};
}

conversions! {
    plain: Plain => plain;
    number: f64 => Plain::Number(number);
    whole: usize => Plain::Whole(whole as i64);
    truth: bool => Plain::Truth(truth);
    text: String => Plain::Text(text.into());
    attractor: crate::Attractor => Plain::Result(Item::from(&attractor).into());
    solution: Solution => Plain::Result(Item::from(&solution).into());
}

impl<T: Kind> ToPlain for T {
    fn to_plain(self) -> Plain {
        Plain::Result(self.into_item().into())
    }
}

impl<T: ToPlain> ToPlain for Vec<T> {
    fn to_plain(self) -> Plain {
        Plain::List(self.into_iter().map(T::to_plain).collect())
    }
}

impl<T: ToPlain, const N: usize> ToPlain for [T; N] {
    fn to_plain(self) -> Plain {
        Vec::from(self).to_plain()
    }
}

impl<T: ToPlain> ToPlain for Option<T> {
    fn to_plain(self) -> Plain {
        self.map_or(Plain::Nothing, T::to_plain)
    }
}

pub fn map<K: Into<String>, V: ToPlain>(entries: impl IntoIterator<Item = (K, V)>) -> Plain {
    Plain::Map(entries.into_iter().map(|(key, value)| (key.into(), value.to_plain())).collect())
}
