//! Script values ↔ Rust values.

use rhai::{Array, Dynamic, Map};

use super::format::summary;
use super::object::Object;
use crate::branch::Solution;
use crate::figure::{Contours, Figure, Legend, Style};
use crate::item::{Item, Kind};
use crate::properties::Plain;
use crate::support::error::{Error, Result};
use crate::support::text::suggestion;
use crate::{BoundaryMethod, FlowMethod, Outside, Side, Stability, SurfaceMethod, TableKind};

/// A result of a known kind, without a copy of it.
pub struct Held<T>(Object, std::marker::PhantomData<T>);

impl<T: Kind> std::ops::Deref for Held<T> {
    type Target = T;

    fn deref(&self) -> &T {
        T::within(self.0.item()).expect("the kind was checked when it was taken")
    }
}

pub fn describe(value: &Dynamic) -> String {
    match value.read_lock::<Object>() {
        Some(object) => object.item().noun().into(),
        None if value.is_array() => "an array".into(),
        None if value.is::<super::vector::Vector>() => "a vector".into(),
        None if value.is_map() => "a map".into(),
        None if value.is_fnptr() => "a closure".into(),
        None if value.is::<Figure>() => "a figure".into(),
        None if value.is_string() => format!("the text \"{}\"", value.to_string().chars().take(40).collect::<String>()),
        None => summary(value),
    }
}

pub fn mismatch(what: &str, wanted: &str, given: &Dynamic) -> Error {
    let error = Error::input(format!("`{what}` must be {wanted}, and is {}", describe(given)));
    let is_list_of_results =
        given.read_lock::<Array>().is_some_and(|array| array.first().is_some_and(Dynamic::is::<Object>));
    if is_list_of_results { error.with_hint("take one of the array's items, as with `[0]`") } else { error }
}

pub trait FromScript: Sized {
    /// `what` names the argument or option in an error.
    fn from_script(value: &Dynamic, what: &str) -> Result<Self>;
}

impl FromScript for Dynamic {
    fn from_script(value: &Dynamic, _: &str) -> Result<Self> {
        Ok(value.flatten_clone())
    }
}

impl FromScript for f64 {
    fn from_script(value: &Dynamic, what: &str) -> Result<Self> {
        value
            .as_float()
            .or_else(|_| value.as_int().map(|whole| whole as f64))
            .map_err(|_| mismatch(what, "a number", value))
    }
}

impl FromScript for usize {
    fn from_script(value: &Dynamic, what: &str) -> Result<Self> {
        let whole = f64::from_script(value, what).ok().filter(|number| *number >= 0.0 && number.fract() == 0.0);
        whole.map(|number| number as usize).ok_or_else(|| mismatch(what, "a whole number that is not negative", value))
    }
}

impl FromScript for bool {
    fn from_script(value: &Dynamic, what: &str) -> Result<Self> {
        value.as_bool().map_err(|_| mismatch(what, "true or false", value))
    }
}

impl FromScript for String {
    fn from_script(value: &Dynamic, what: &str) -> Result<Self> {
        if value.is_string() || value.is_char() {
            Ok(value.to_string())
        } else {
            Err(mismatch(what, "text in double quotes", value))
        }
    }
}

impl<T: FromScript> FromScript for Vec<T> {
    fn from_script(value: &Dynamic, what: &str) -> Result<Self> {
        if what == "log" && value.is_string() {
            return Ok(vec![T::from_script(value, what)?]);
        }
        let array = value.read_lock::<Array>().ok_or_else(|| mismatch(what, "an array", value))?;
        // The item's name is made only if it is needed.
        let item =
            |(index, item)| T::from_script(item, what).or_else(|_| T::from_script(item, &format!("{what}[{index}]")));
        array.iter().enumerate().map(item).collect()
    }
}

impl FromScript for [f64; 2] {
    fn from_script(value: &Dynamic, what: &str) -> Result<Self> {
        Vec::<f64>::from_script(value, what)
            .ok()
            .and_then(|pair| pair.try_into().ok())
            .ok_or_else(|| mismatch(what, "an array of two numbers", value))
    }
}

impl FromScript for Side {
    fn from_script(value: &Dynamic, what: &str) -> Result<Self> {
        Side::BOTH
            .into_iter()
            .find(|side| f64::from_script(value, what).is_ok_and(|sign| sign == side.sign()))
            .ok_or_else(|| mismatch(what, "1 or -1", value))
    }
}

impl FromScript for Legend {
    fn from_script(value: &Dynamic, what: &str) -> Result<Self> {
        if let Ok(is_shown) = value.as_bool() {
            return Ok(if is_shown { Self::Top } else { Self::Hidden });
        }
        // matplotlib says "upper", and MATLAB "north".
        let words = value.to_string().to_lowercase().replace([' ', '-', '_'], "");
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

impl FromScript for Contours {
    fn from_script(value: &Dynamic, what: &str) -> Result<Self> {
        match value.is_array() {
            true => Vec::from_script(value, what).map(Self::At),
            false => usize::from_script(value, what)
                .map(Self::Count)
                .map_err(|_| mismatch(what, "a count, or an array of values", value)),
        }
    }
}

impl<T: Kind> FromScript for Held<T> {
    fn from_script(value: &Dynamic, what: &str) -> Result<Self> {
        let object = value.read_lock::<Object>().filter(|object| T::within(object.item()).is_some());
        object
            .map(|object| Held(object.clone(), std::marker::PhantomData))
            .ok_or_else(|| mismatch(what, T::NOUN, value))
    }
}

impl FromScript for crate::Section {
    fn from_script(value: &Dynamic, what: &str) -> Result<Self> {
        if value.is_array() && what == "stop" {
            let sections = Vec::<Held<Self>>::from_script(value, what)?;
            let joined = sections.iter().map(|section| Self::clone(section)).reduce(Self::or);
            return joined.ok_or_else(|| Error::input("`stop` is an empty array, and needs a section"));
        }
        Held::<Self>::from_script(value, what).map(|section| Self::clone(&section))
    }
}

macro_rules! cloned {
    ($($type:ty: $noun:literal),*) => {$(
        impl FromScript for $type {
            fn from_script(value: &Dynamic, what: &str) -> Result<Self> {
                value.read_lock::<$type>().map(|inner| inner.clone()).ok_or_else(|| mismatch(what, $noun, value))
            }
        }
    )*};
}

cloned!(Object: "a result", Figure: "a figure", Map: "a map such as #{ name: value }");

macro_rules! choices {
    ($($type:ident: $($name:literal $variant:ident),*;)*) => {$(
        impl FromScript for $type {
            fn from_script(value: &Dynamic, what: &str) -> Result<Self> {
                match String::from_script(value, what)?.as_str() {
                    $($name => Ok(Self::$variant),)*
                    other => Err(Error::input(format!("`{what}` cannot be \"{other}\"")).with_hint(suggestion(other, &[$($name),*], "choices"))),
                }
            }
        }
    )*};
}

choices! {
    FlowMethod: "taylor" Taylor, "dop853" Dop853, "dopri5" Dopri5;
    BoundaryMethod: "shooting" Shooting, "bvp" Bvp, "bisection" Bisection, "hybrid" Hybrid;
    SurfaceMethod: "flow" Flow, "bvp" Bvp;
    TableKind: "cubic" Cubic, "linear" Linear;
    Outside: "error" Error, "zero" Zero, "hold" Hold;
    Stability: "stable" Stable, "unstable" Unstable;
    Style: "line" Line, "solid" Line, "dashed" Dashed, "dots" Dots, "points" Dots, "arrow" Arrow, "filled" Filled;
}

pub trait ToScript {
    fn to_script(self) -> Dynamic;
}

macro_rules! as_themselves {
    ($($type:ty),*) => {$(
        impl ToScript for $type {
            fn to_script(self) -> Dynamic {
                Dynamic::from(self)
            }
        }
    )*};
}

as_themselves!(f64, bool, String, (), Figure, Dynamic);

impl ToScript for usize {
    fn to_script(self) -> Dynamic {
        Dynamic::from_int(self as i64)
    }
}

impl ToScript for Item {
    fn to_script(self) -> Dynamic {
        Dynamic::from(Object::new(self))
    }
}

impl ToScript for Plain {
    fn to_script(self) -> Dynamic {
        match self {
            Self::Nothing => Dynamic::UNIT,
            Self::Number(number) => number.into(),
            Self::Whole(whole) => whole.into(),
            Self::Truth(truth) => truth.into(),
            Self::Text(text) => (*text).into(),
            Self::List(items) => {
                // A run of one label, as in a row of basins, shares its text.
                let mut last: Option<(std::sync::Arc<str>, Dynamic)> = None;
                let convert = |item: Self| match (item, &last) {
                    (Self::Text(text), Some((known, value))) if text == *known => value.clone(),
                    (Self::Text(text), _) => last.insert((text.clone(), (*text).into())).1.clone(),
                    (other, _) => other.to_script(),
                };
                Dynamic::from_array(items.into_iter().map(convert).collect())
            }
            Self::Map(entries) => map(entries),
            Self::Result(item) => item.to_script(),
        }
    }
}

impl ToScript for Solution {
    fn to_script(self) -> Dynamic {
        Item::from(&self).to_script()
    }
}

impl<T: Kind> ToScript for T {
    fn to_script(self) -> Dynamic {
        self.into_item().to_script()
    }
}

impl<T: ToScript> ToScript for Vec<T> {
    fn to_script(self) -> Dynamic {
        Dynamic::from_array(self.into_iter().map(T::to_script).collect())
    }
}

impl<T: ToScript, const N: usize> ToScript for [T; N] {
    fn to_script(self) -> Dynamic {
        Vec::from(self).to_script()
    }
}

impl<T: ToScript> ToScript for Option<T> {
    fn to_script(self) -> Dynamic {
        self.map_or(Dynamic::UNIT, T::to_script)
    }
}

pub fn map<K: AsRef<str>, V: ToScript>(entries: impl IntoIterator<Item = (K, V)>) -> Dynamic {
    Dynamic::from_map(entries.into_iter().map(|(key, value)| (key.as_ref().into(), value.to_script())).collect())
}
