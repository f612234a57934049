//! What the functions take and give.

use std::any::Any;
use std::borrow::Cow;
use std::collections::BTreeMap;
use std::ops::Range;
use std::rc::Rc;
use std::sync::Arc;

use super::term::Term;
use crate::figure::Figure;
use crate::item::Item;
use crate::numerics::array::Array;

pub type Map = BTreeMap<String, Value>;
/// A result that is not copied.
pub type Shared = Arc<Item>;

#[derive(Clone, Default)]
pub enum Value {
    #[default]
    Nothing,
    Truth(bool),
    Whole(i64),
    Number(f64),
    Text(Arc<str>),
    List(Vec<Value>),
    /// A list of floats, without a value for each.
    Floats(Vec<f64>),
    /// The same with arithmetic, where a language tells the two apart.
    Vector(Rc<Vec<f64>>),
    /// Rows of floats, or arrays of those, in one block.
    Array(Rc<Array>),
    Map(Map),
    Result(Shared),
    Figure(Box<Figure>),
    /// What a callable computes with when it stands for a formula.
    Symbol(Term),
    Callable(Rc<dyn Foreign>),
    /// Anything else, which goes back to its front end as it came.
    Other(Rc<dyn Foreign>),
}

/// A value of a front end's own.
pub trait Foreign: Any + std::fmt::Display {
    /// Whether it serves as the text that it displays.
    fn is_text(&self) -> bool;
    /// The whole numbers that it stands for.
    fn range(&self) -> Option<Range<i64>>;
}

impl Value {
    pub fn vector(numbers: impl IntoIterator<Item = f64>) -> Self {
        Self::Vector(Rc::new(numbers.into_iter().collect()))
    }

    pub fn whole(&self) -> Option<i64> {
        if let Self::Whole(whole) = self { Some(*whole) } else { None }
    }

    pub fn number(&self) -> Option<f64> {
        if let Self::Number(number) = self { Some(*number) } else { self.whole().map(|whole| whole as f64) }
    }

    pub fn floats(&self) -> Option<&[f64]> {
        match self {
            Self::Floats(numbers) => Some(numbers),
            Self::Vector(numbers) => Some(numbers),
            _ => None,
        }
    }

    /// Those of an array of any kind.
    pub fn items(&self) -> Option<Cow<'_, [Self]>> {
        match self {
            Self::List(items) => Some(items.into()),
            Self::Array(array) => Some(array.rows().map(super::ToValue::to_value).collect()),
            _ => self.floats().map(|numbers| numbers.iter().copied().map(Self::Number).collect()),
        }
    }

    pub fn is_array(&self) -> bool {
        matches!(self, Self::List(_) | Self::Floats(_) | Self::Vector(_) | Self::Array(_))
    }

    pub fn is_text(&self) -> bool {
        matches!(self, Self::Text(_))
    }

    pub fn is_callable(&self) -> bool {
        matches!(self, Self::Callable(_))
    }

    pub fn is_nothing(&self) -> bool {
        matches!(self, Self::Nothing)
    }
}

macro_rules! variants {
    ($($type:ty: $variant:ident),*) => {$(
        impl From<$type> for Value {
            fn from(value: $type) -> Self {
                Self::$variant(value.into())
            }
        }
    )*};
}

variants!(bool: Truth, i64: Whole, f64: Number, &str: Text, String: Text, Shared: Result, Figure: Figure, Term: Symbol);
