//! Figures and results in an evcxr notebook, which calls a value's `evcxr_display` and reads what that prints.

use std::sync::{Mutex, PoisonError};

use crate::figure::{Figure, PlotOptions};
use crate::item::{Item, with_kinds};
use crate::support::text::escape_xml;

/// What the present cell has shown, as HTML. Each cell links a copy of this crate, and so starts with none.
static SHOWN: Mutex<String> = Mutex::new(String::new());

/// evcxr keeps a cell's last content of each type, and a notebook shows only one of the types. So the first thing is
/// sent as it is, and after that all of them together as HTML.
fn show(media_type: &str, content: &str, html: &str) {
    let mut shown = SHOWN.lock().unwrap_or_else(PoisonError::into_inner);
    let is_first = shown.is_empty();
    *shown += &format!("<div>{html}</div>");
    let (media_type, content) = if is_first { (media_type, content) } else { ("text/html", shown.as_str()) };
    println!("EVCXR_BEGIN_CONTENT {media_type}\n{content}\nEVCXR_END_CONTENT");
}

pub fn show_text(text: &str) {
    show("text/plain", text, &format!("<pre>{}</pre>", escape_xml(text)));
}

impl Figure {
    /// Shows it in an evcxr notebook.
    pub fn evcxr_display(&self) {
        match self.svg() {
            Ok(svg) => show("image/svg+xml", &svg, &svg),
            Err(error) => show_text(&error.to_string()),
        }
    }
}

impl Item {
    /// Shows it in an evcxr notebook: its summary, above its figure if it has an extent.
    pub fn evcxr_display(&self) {
        let picture = match self {
            Self::Model(_)
            | Self::Equilibrium(_)
            | Self::NormalForm(_)
            | Self::Section(_)
            | Self::LeastEnergy(_)
            | Self::SpecialPoint(_) => String::new(),
            _ => Figure::of(self, &PlotOptions::default()).and_then(|figure| figure.svg()).unwrap_or_default(),
        };
        let html = format!("<pre>{}</pre>{picture}", escape_xml(&self.to_string()));
        show("text/html", &html, &html);
    }
}

macro_rules! shown_as_items {
    ($($type:ident $noun:literal,)*) => {$(
        impl crate::$type {
            /// Shows it in an evcxr notebook.
            pub fn evcxr_display(&self) {
                Item::from(self).evcxr_display();
            }
        }
    )*};
}

with_kinds!(shown_as_items);
