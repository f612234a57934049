//! The value that a script gives to Rust.

use rhai::Dynamic;

use super::values::{Object, to_value};
use crate::api::{json, summary};
use crate::figure::{Figure, show_text};
use crate::item::Item;
use crate::support::error::Result;

/// The value of a script's last expression.
// A trait object, so that it is dropped by the code that made it; see `Interpreter`.
pub struct Reply(Box<dyn std::borrow::Borrow<Dynamic>>);

impl Reply {
    pub(super) fn new(value: Dynamic) -> Self {
        Self(Box::new(value))
    }

    fn value(&self) -> &Dynamic {
        (*self.0).borrow()
    }

    /// Whether the text ended in a statement, and so has no value.
    pub fn is_nothing(&self) -> bool {
        self.value().is_unit()
    }

    /// The value, if it is a number.
    pub fn number(&self) -> Option<f64> {
        to_value(self.value()).number()
    }

    /// The value, if it is a result.
    pub fn item(&self) -> Option<Item> {
        self.value().read_lock::<Object>().map(|object| object.item().clone())
    }

    /// The value, if it is a figure.
    pub fn figure(&self) -> Option<Figure> {
        self.value().read_lock::<Figure>().map(|figure| figure.clone())
    }

    /// The value as the script function `json` gives it.
    pub fn json(&self) -> Result<String> {
        json::to_json(&to_value(self.value()), json::Purpose::Reading).map(|value| value.to_string())
    }

    /// Shows it in an evcxr notebook.
    pub fn evcxr_display(&self) {
        match (self.figure(), self.item()) {
            (Some(figure), _) => figure.evcxr_display(),
            (_, Some(item)) => item.evcxr_display(),
            _ if self.is_nothing() => {}
            _ => show_text(&self.to_string()),
        }
    }
}

impl std::fmt::Display for Reply {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&summary(&to_value(self.value())))
    }
}

impl std::fmt::Debug for Reply {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        std::fmt::Display::fmt(self, f)
    }
}
