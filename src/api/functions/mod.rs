//! The functions, by topic.

/// Example text that starts with the paper's arch, its lower saddle and the section through its deeper well.
macro_rules! with_arch {
    ($damping:literal, $rest:literal) => {
        concat!(
            "let model = arch(#{ damping: ",
            $damping,
            " });\nlet saddle = saddles(model)[0];\n",
            "let sigma = section(model, \"X\", wells(model)[0].state[0]);\n",
            $rest
        )
    };
}

/// Example text that starts with the escape equation under a harmonic force.
macro_rules! with_wave {
    ($rest:literal) => {
        concat!(
            "let well = mechanical(#{ coords: [\"x\"], potential: \"x^2/2 - x^3/3\", damping: 0.1 });\n",
            "let wave = drive(well, [\"F*sin(w*t)\"], #{ params: #{ F: 0.05, w: 0.85 } });\n",
            $rest
        )
    };
}

mod arrays;
mod built_in;
mod continuation;
mod driven;
mod equilibria;
mod figures;
mod files;
mod linear;
mod models;
mod noise;
mod orbits;
mod safety;
mod transition;
mod utilities;

use super::call::Catalog;

pub const CATALOG: Catalog = Catalog(&[
    ("Models", &[models::FUNCTIONS]),
    ("Built-in models", &[built_in::FUNCTIONS]),
    ("Equilibria and linear theory", &[equilibria::FUNCTIONS, linear::FUNCTIONS]),
    ("Orbits", &[orbits::FUNCTIONS]),
    ("Transition", &[transition::FUNCTIONS]),
    ("Attractors and safety", &[safety::FUNCTIONS]),
    ("Driven systems", &[driven::FUNCTIONS]),
    ("Noise", &[noise::FUNCTIONS]),
    ("Continuation", &[continuation::FUNCTIONS]),
    ("Figures and files", &[figures::FUNCTIONS, files::FUNCTIONS]),
    ("Arrays and matrices", &[arrays::FUNCTIONS]),
    ("Utilities", &[utilities::FUNCTIONS]),
]);

/// What each file of functions needs.
mod prelude {
    pub(super) use crate::api::call::{Call, Function, form};
    pub(super) use crate::api::convert::{FromValue, Held, ToValue, map, mismatch};
    pub(super) use crate::api::value::{Map, Shared, Value};
    pub(super) use crate::*;
}
