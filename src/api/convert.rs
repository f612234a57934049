//! Values ↔ the library's types.

use std::borrow::Cow;

use super::format::summary;
use super::value::{Map, Shared, Value};
use crate::branch::Solution;
use crate::figure::{Contours, Figure, Legend, Style};
use crate::item::{Item, Kind};
use crate::properties::Plain;
use crate::support::error::{Error, Result};
use crate::support::text::suggestion;
use crate::{
    Array, BoundaryMethod, Calculus, FlowMethod, Outside, PassageMethod, Side, Stability, Stop, SurfaceMethod,
    TableKind, Tensor,
};

/// A result of a known kind, without a copy of it.
pub struct Held<T>(Shared, std::marker::PhantomData<T>);

impl<T: Kind> std::ops::Deref for Held<T> {
    type Target = T;

    fn deref(&self) -> &T {
        T::within(&self.0).expect("the kind was checked when it was taken")
    }
}

pub fn describe(value: &Value) -> String {
    match value {
        Value::Result(item) => item.noun().into(),
        Value::List(_) | Value::Floats(_) | Value::Array(_) => "an array".into(),
        Value::Vector(_) => "a vector".into(),
        Value::Map(_) => "a map".into(),
        Value::Callable(_) => "a closure".into(),
        Value::Figure(_) => "a figure".into(),
        Value::Text(text) => format!("the text \"{}\"", text.chars().take(40).collect::<String>()),
        _ => summary(value),
    }
}

pub fn mismatch(what: &str, wanted: &str, given: &Value) -> Error {
    let error = Error::input(format!("`{what}` must be {wanted}, and is {}", describe(given)));
    let is_list_of_results = matches!(given, Value::List(items) if matches!(items[..], [Value::Result(_), ..]));
    if is_list_of_results { error.with_hint("take one of the array's items, as with `[0]`") } else { error }
}

pub trait FromValue: Sized {
    /// `what` names the argument or option in an error.
    fn from_value(value: &Value, what: &str) -> Result<Self>;

    /// An option may take more forms than an argument, whose place must tell what it is.
    fn from_option(value: &Value, what: &str) -> Result<Self> {
        Self::from_value(value, what)
    }
}

impl FromValue for Value {
    fn from_value(value: &Value, _: &str) -> Result<Self> {
        Ok(value.clone())
    }
}

impl FromValue for f64 {
    fn from_value(value: &Value, what: &str) -> Result<Self> {
        value.number().ok_or_else(|| mismatch(what, "a number", value))
    }
}

impl FromValue for usize {
    fn from_value(value: &Value, what: &str) -> Result<Self> {
        // A float would round a large seed onto its neighbours.
        if let Value::Whole(whole @ 0..) = *value {
            return Ok(whole as usize);
        }
        let whole = f64::from_value(value, what).ok().filter(|number| *number >= 0.0 && number.fract() == 0.0);
        whole.map(|number| number as usize).ok_or_else(|| mismatch(what, "a whole number that is not negative", value))
    }
}

impl FromValue for bool {
    fn from_value(value: &Value, what: &str) -> Result<Self> {
        if let Value::Truth(truth) = value { Ok(*truth) } else { Err(mismatch(what, "true or false", value)) }
    }
}

impl FromValue for String {
    fn from_value(value: &Value, what: &str) -> Result<Self> {
        match value {
            Value::Text(text) => Ok(text.to_string()),
            Value::Other(own) if own.is_text() => Ok(own.to_string()),
            _ => Err(mismatch(what, "text in double quotes", value)),
        }
    }
}

impl<T: FromValue> FromValue for Vec<T> {
    fn from_value(value: &Value, what: &str) -> Result<Self> {
        // The item's name is made only if it is needed.
        let item = |index: usize, item: &Value| {
            T::from_value(item, what).or_else(|_| T::from_value(item, &format!("{what}[{index}]")))
        };
        match (value, value.floats()) {
            (Value::List(items), _) => items.iter().enumerate().map(|(index, own)| item(index, own)).collect(),
            (Value::Array(array), _) => {
                array.rows().enumerate().map(|(index, own)| item(index, &own.to_value())).collect()
            }
            (_, Some(numbers)) => numbers.iter().enumerate().map(|(index, &own)| item(index, &own.into())).collect(),
            _ => Err(mismatch(what, "an array", value)),
        }
    }

    /// One name stands for a list of one.
    fn from_option(value: &Value, what: &str) -> Result<Self> {
        let lone = value.is_text().then(|| T::from_value(value, what).ok()).flatten();
        lone.map_or_else(|| Self::from_value(value, what), |name| Ok(vec![name]))
    }
}

impl FromValue for [f64; 2] {
    fn from_value(value: &Value, what: &str) -> Result<Self> {
        Vec::<f64>::from_value(value, what)
            .ok()
            .and_then(|pair| pair.try_into().ok())
            .ok_or_else(|| mismatch(what, "an array of two numbers", value))
    }
}

impl FromValue for std::collections::BTreeMap<String, f64> {
    fn from_value(value: &Value, what: &str) -> Result<Self> {
        let entry =
            |(name, value): (&String, &Value)| Ok((name.clone(), f64::from_value(value, &format!("{what}.{name}"))?));
        Map::from_value(value, what)?.iter().map(entry).collect()
    }
}

impl FromValue for Side {
    fn from_value(value: &Value, what: &str) -> Result<Self> {
        Side::BOTH
            .into_iter()
            .find(|side| f64::from_value(value, what).is_ok_and(|sign| sign == side.sign()))
            .ok_or_else(|| mismatch(what, "1 or -1", value))
    }
}

impl FromValue for Legend {
    fn from_value(value: &Value, what: &str) -> Result<Self> {
        if let &Value::Truth(is_shown) = value {
            return Ok(if is_shown { Self::Top } else { Self::Hidden });
        }
        // matplotlib says "upper", and MATLAB "north".
        let words = summary(value).to_lowercase().replace([' ', '-', '_'], "");
        let twins = [
            ("upper", "top"),
            ("lower", "bottom"),
            ("north", "top"),
            ("south", "bottom"),
            ("west", "left"),
            ("east", "right"),
        ];
        match twins.iter().fold(words, |words, (theirs, ours)| words.replace(theirs, ours)).as_str() {
            "top" => Ok(Self::Top),
            "topleft" => Ok(Self::TopLeft),
            "topright" => Ok(Self::TopRight),
            "bottomleft" => Ok(Self::BottomLeft),
            "bottomright" => Ok(Self::BottomRight),
            _ => Err(mismatch(
                what,
                "\"top\", \"top left\", \"top right\", \"bottom left\", \"bottom right\" or false",
                value,
            )),
        }
    }
}

impl FromValue for Contours {
    fn from_value(value: &Value, what: &str) -> Result<Self> {
        match value.is_array() {
            true => Vec::from_value(value, what).map(Self::At),
            false => usize::from_value(value, what)
                .map(Self::Count)
                .map_err(|_| mismatch(what, "a count, or an array of values", value)),
        }
    }
}

impl<T: Kind> FromValue for Held<T> {
    fn from_value(value: &Value, what: &str) -> Result<Self> {
        match value {
            Value::Result(item) if T::within(item).is_some() => Ok(Held(item.clone(), std::marker::PhantomData)),
            _ => Err(mismatch(what, T::NOUN, value)),
        }
    }
}

impl FromValue for crate::Section {
    fn from_value(value: &Value, what: &str) -> Result<Self> {
        Held::<Self>::from_value(value, what).map(|section| Self::clone(&section))
    }

    /// Several are crossed wherever one of them is.
    fn from_option(value: &Value, what: &str) -> Result<Self> {
        if !value.is_array() {
            return Self::from_value(value, what);
        }
        let joined = Vec::<Self>::from_value(value, what)?.into_iter().reduce(Self::or);
        joined.ok_or_else(|| Error::input(format!("`{what}` is an empty array, and needs a section")))
    }
}

impl FromValue for Array {
    fn from_value(value: &Value, what: &str) -> Result<Self> {
        if let Value::Array(array) = value {
            return Ok(Self::clone(array));
        }
        match value.items() {
            Some(items) if items.first().is_some_and(Value::is_array) => {
                Self::stacked(Vec::from_value(value, what)?).map_err(|error| error.context(format!("in `{what}`")))
            }
            Some(_) => Vec::<f64>::from_value(value, what).map(Self::from),
            None => value.number().map(Self::from).ok_or_else(|| mismatch(what, "an array of numbers", value)),
        }
    }
}

impl FromValue for Tensor {
    fn from_value(value: &Value, what: &str) -> Result<Self> {
        let Value::Map(entries) = value else { return Array::from_value(value, what).map(Self::from) };
        let sparse = || {
            let spec =
                super::call::Options::checked(entries.clone(), "a sparse tensor", &["indices", "values", "base"])?;
            let base = spec.get("base")?.ok_or_else(|| {
                Error::input("`base` is missing").with_hint("it is 1 for MATLAB's indices, and 0 for Python's")
            })?;
            // A lone entry comes from MATLAB as one row and one number.
            match spec.required::<Value>("values")?.number() {
                Some(value) => Ok(Self::sparse(vec![spec.required("indices")?], vec![value], base)),
                None => Ok(Self::sparse(spec.required("indices")?, spec.required("values")?, base)),
            }
        };
        sparse().map_err(|error: Error| error.context(format!("in `{what}`")))
    }
}

impl FromValue for Stop {
    fn from_value(value: &Value, what: &str) -> Result<Self> {
        let named =
            |(name, own): (&String, &Value)| Ok(Self::named(name, Self::from_value(own, &format!("{what}.{name}"))?));
        let (parts, kind) = match value {
            Value::Map(entries) => (entries.iter().map(named).collect::<Result<_>>()?, "map"),
            _ if value.is_array() => (Vec::<Self>::from_value(value, what)?, "array"),
            _ => {
                let section = crate::Section::from_value(value, what).map(Self::from);
                let stop = section.or_else(|_| String::from_value(value, what).map(Self::from));
                return stop.map_err(|_| mismatch(what, "a section or an inequality such as \"x > 2\"", value));
            }
        };
        let joined = parts.into_iter().reduce(Self::or);
        joined.ok_or_else(|| Error::input(format!("`{what}` is an empty {kind}, and needs a section or an inequality")))
    }
}

macro_rules! cloned {
    ($($type:ident in $variant:ident: $noun:literal),*) => {$(
        impl FromValue for $type {
            fn from_value(value: &Value, what: &str) -> Result<Self> {
                if let Value::$variant(inner) = value { Ok(Self::clone(inner)) } else { Err(mismatch(what, $noun, value)) }
            }
        }
    )*};
}

cloned!(Shared in Result: "a result", Figure in Figure: "a figure", Map in Map: "a map such as #{ name: value }");

macro_rules! choices {
    ($($type:ident: $($name:literal $variant:ident),*;)*) => {$(
        impl FromValue for $type {
            fn from_value(value: &Value, what: &str) -> Result<Self> {
                match String::from_value(value, what)?.as_str() {
                    $($name => Ok(Self::$variant),)*
                    other => Err(Error::input(format!("`{what}` cannot be \"{other}\"")).with_hint(suggestion(other, &[$($name),*], "choices"))),
                }
            }
        }
    )*};
}

choices! {
    FlowMethod: "auto" Auto, "taylor" Taylor, "radau" Radau, "dop853" Dop853, "dopri5" Dopri5;
    BoundaryMethod: "shooting" Shooting, "bvp" Bvp, "bisection" Bisection, "hybrid" Hybrid;
    SurfaceMethod: "flow" Flow, "bvp" Bvp;
    Calculus: "ito" Ito, "stratonovich" Stratonovich;
    PassageMethod: "direct" Direct, "splitting" Splitting;
    TableKind: "cubic" Cubic, "linear" Linear;
    Outside: "error" Error, "zero" Zero, "hold" Hold;
    Stability: "stable" Stable, "unstable" Unstable;
    Style: "line" Line, "solid" Line, "dashed" Dashed, "dots" Dots, "points" Dots, "arrow" Arrow, "filled" Filled;
}

pub trait ToValue: Sized {
    fn to_value(self) -> Value;

    fn to_array(items: Vec<Self>) -> Value {
        Value::List(items.into_iter().map(Self::to_value).collect())
    }
}

impl ToValue for f64 {
    fn to_value(self) -> Value {
        self.into()
    }

    fn to_array(items: Vec<Self>) -> Value {
        Value::Floats(items)
    }
}

macro_rules! as_themselves {
    ($($type:ty),*) => {$(
        impl ToValue for $type {
            fn to_value(self) -> Value {
                Value::from(self)
            }
        }
    )*};
}

as_themselves!(bool, String, Figure, Value);

impl ToValue for usize {
    fn to_value(self) -> Value {
        Value::Whole(self as i64)
    }
}

impl ToValue for Item {
    fn to_value(self) -> Value {
        Value::Result(self.into())
    }
}

impl ToValue for Plain {
    fn to_value(self) -> Value {
        match self {
            Self::Nothing => Value::Nothing,
            Self::Number(number) => number.into(),
            Self::Whole(whole) => whole.into(),
            Self::Truth(truth) => truth.into(),
            Self::Text(text) => Value::Text(text),
            Self::List(items) => {
                let float = |item: &Self| if let Self::Number(number) = item { Some(*number) } else { None };
                items.iter().map(float).collect::<Option<_>>().map_or_else(|| items.to_value(), Value::Floats)
            }
            Self::Map(entries) => map(entries),
            Self::Result(item) => item.to_value(),
        }
    }
}

impl ToValue for Array {
    fn to_value(self) -> Value {
        match self.shape() {
            [] => self.values()[0].into(),
            [_] => Value::Floats(self.into_parts().1),
            _ => Value::Array(self.into()),
        }
    }
}

impl ToValue for Solution {
    fn to_value(self) -> Value {
        Item::from(&self).to_value()
    }
}

impl<T: Kind> ToValue for T {
    fn to_value(self) -> Value {
        self.into_item().to_value()
    }
}

impl<T: ToValue> ToValue for Vec<T> {
    fn to_value(self) -> Value {
        T::to_array(self)
    }
}

impl<T: ToValue, const N: usize> ToValue for [T; N] {
    fn to_value(self) -> Value {
        Vec::from(self).to_value()
    }
}

impl<T: ToValue> ToValue for Option<T> {
    fn to_value(self) -> Value {
        self.map_or(Value::Nothing, T::to_value)
    }
}

pub fn map<K: AsRef<str>, V: ToValue>(entries: impl IntoIterator<Item = (K, V)>) -> Value {
    Value::Map(entries.into_iter().map(|(key, value)| (key.as_ref().into(), value.to_value())).collect())
}

/// A function of two numbers, item by item. A single number goes with each item.
pub fn itemwise(a: &Value, b: &Value, apply: impl Fn(f64, f64) -> f64) -> Result<Vec<f64>> {
    fn items(value: &Value) -> Result<Option<Cow<'_, [f64]>>> {
        match value.floats() {
            Some(numbers) => Ok(Some(numbers.into())),
            None => value.is_array().then(|| Vec::from_value(value, "operand").map(Cow::Owned)).transpose(),
        }
    }
    let number = |value| f64::from_value(value, "operand");
    Ok(match (items(a)?, items(b)?) {
        (Some(a), Some(b)) if a.len() != b.len() => {
            return Err(Error::input(format!(
                "the vectors have {} and {} items, and must be equally long",
                a.len(),
                b.len()
            ))
            .with_hint("`concat` joins them"));
        }
        (Some(a), Some(b)) => a.iter().zip(b.iter()).map(|(&a, &b)| apply(a, b)).collect(),
        (Some(a), None) => number(b).map(|b| a.iter().map(|&a| apply(a, b)).collect())?,
        (None, Some(b)) => number(a).map(|a| b.iter().map(|&b| apply(a, b)).collect())?,
        (None, None) => vec![apply(number(a)?, number(b)?)],
    })
}
