//! Figures and results in an evcxr notebook, which calls a value's `evcxr_display` and reads what that prints.

use super::{Figure, PlotOptions};
use crate::item::{Item, with_kinds};
use crate::support::text::escape_xml;

pub fn print_content(media_type: &str, content: impl std::fmt::Display) {
    println!("EVCXR_BEGIN_CONTENT {media_type}\n{content}\nEVCXR_END_CONTENT");
}

impl Figure {
    /// Shows it in an evcxr notebook.
    pub fn evcxr_display(&self) {
        match self.svg() {
            Ok(svg) => print_content("image/svg+xml", svg),
            Err(error) => print_content("text/plain", error),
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
        print_content("text/html", format_args!("<pre>{}</pre>{picture}", escape_xml(&self.to_string())));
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
