//! What lets an options struct be filled by name, so that scripts need no list of their own.

use super::error::Result;

/// An option's name and its description.
pub type OptionHelp = (&'static str, &'static str);

/// Named values, such as a script's map, that can be read as a `T`.
pub trait OptionSource<T> {
    fn value(&self, name: &str) -> Result<Option<T>>;
}

/// Options that take from a source whatever it gives, and keep their defaults for the rest.
pub trait FromSource<S>: Sized {
    fn from_source(source: &S) -> Result<Self>;
}
