//! One call of a function: its description, its arguments and its options.

use std::ops::RangeInclusive;
use std::path::PathBuf;
use std::rc::Rc;

use super::convert::FromValue;
use super::value::{Foreign, Map, Value};
use crate::figure::Figure;
use crate::support::error::{Error, Result};
use crate::support::monitor::under_name;
use crate::support::options::{FromSource, OptionHelp, OptionSource};
use crate::support::text::{counted, suggestion};

/// What a function sends out while it runs.
pub enum Output {
    Text(String),
    /// For standard error.
    Note(String),
    Figure(Figure),
}

/// What the functions need of the language that calls them.
pub trait FrontEnd {
    /// The front end keeps the callable's own error, and raises that in place of the one that the function gives.
    fn call(&mut self, callable: &dyn Foreign, argument: Value) -> Result<Value>;
    /// Whether the last callable failed for want of this key of a map. If so, that failure is dropped.
    fn forget_missing_key(&mut self, key: &str) -> bool;
    fn emit(&self, output: Output);
    fn shows_inline(&self) -> bool;
    /// Where a file of this path is written.
    fn out_path(&self, path: &str) -> PathBuf;
    /// The text that the user has set a name to.
    fn setting(&self, name: &str) -> Option<String>;
}

/// A function. Help, completion and the reference are all made from this.
pub struct Function {
    pub name: &'static str,
    pub forms: &'static [Form],
    pub doc: &'static str,
    pub options: &'static [OptionHelp],
    pub example: &'static str,
    pub run: fn(&mut Call) -> Result<Value>,
}

/// One way to call a function. [`form`] makes it.
pub struct Form {
    pub text: &'static str,
    pub arity: RangeInclusive<usize>,
    /// Whether it is written after its first argument, as in `model.energy(state)`.
    pub is_method: bool,
}

/// A [`Form`] from the call as it is written. An argument after `;` may be left out.
macro_rules! form {
    ($receiver:ident.$($call:tt)*) => {
        form!(@ concat!(stringify!($receiver), "."), 1, $($call)*)
    };
    ($name:ident($($arguments:tt)*)) => {
        form!(@ "", 0, $name($($arguments)*))
    };
    (@ $head:expr, $before:literal, $name:ident(; $optional:ident)) => {
        form!(@ $head, $before, $name($optional), 1)
    };
    (@ $head:expr, $before:literal, $name:ident($($argument:ident),*; $optional:ident)) => {
        form!(@ $head, $before, $name($($argument,)* $optional), 1)
    };
    (@ $head:expr, $before:literal, $name:ident($($first:ident $(, $rest:ident)*)?) $(, $optional:literal)?) => {{
        let most = $before + <[&str]>::len(&[$(stringify!($first) $(, stringify!($rest))*)?]);
        $crate::api::call::Form {
            text: concat!($head, stringify!($name), "(", $(stringify!($first), $(", ", stringify!($rest),)*)? ")"),
            arity: most $(- $optional)?..=most,
            is_method: $before > 0,
        }
    }};
}

pub(super) use form;

/// All the functions, by topic.
#[derive(Clone, Copy)]
pub struct Catalog(pub &'static [(&'static str, &'static [&'static [Function]])]);

impl Catalog {
    pub fn all(self) -> impl Iterator<Item = &'static Function> {
        self.0.iter().flat_map(|topic| topic.1).copied().flatten()
    }

    pub fn find(self, name: &str) -> Option<&'static Function> {
        self.all().find(|function| function.name == name)
    }
}

/// One call in progress, with the arguments that have not been read yet.
pub struct Call<'a> {
    pub catalog: Catalog,
    pub function: &'static Function,
    pub front_end: &'a mut dyn FrontEnd,
    /// Whether some argument was a vector. All are given as arrays.
    pub has_vector: bool,
    arguments: std::vec::IntoIter<Value>,
}

/// A map of options whose names have been checked.
#[derive(Default)]
pub struct Options(pub Map);

impl Function {
    /// The ways to call it, as text.
    pub fn usage(&self, separator: &str) -> String {
        self.forms.iter().map(|form| form.text).collect::<Vec<_>>().join(separator)
    }

    pub fn invoke(
        &'static self,
        catalog: Catalog,
        front_end: &mut dyn FrontEnd,
        mut arguments: Vec<Value>,
    ) -> Result<Value> {
        let (count, mut has_vector) = (arguments.len(), false);
        if !self.forms.iter().any(|form| form.arity.contains(&count)) {
            return Err(Error::input(format!("`{}` does not take {}", self.name, counted(count, "argument")))
                .with_hint(format!("call it as {}", self.usage(" or "))));
        }
        for argument in &mut arguments {
            if let Value::Vector(numbers) = argument {
                (*argument, has_vector) = (Value::Floats(Rc::unwrap_or_clone(std::mem::take(numbers))), true);
            }
        }
        let mut call = Call { catalog, function: self, front_end, has_vector, arguments: arguments.into_iter() };
        under_name(self.name, || (self.run)(&mut call))
    }
}

impl Call<'_> {
    /// The next argument. `what` names it in an error.
    pub fn next<T: FromValue>(&mut self, what: &str) -> Result<T> {
        T::from_value(&self.next_value(), what)
    }

    pub fn next_value(&mut self) -> Value {
        self.arguments.next().unwrap_or_default()
    }

    pub fn rest(&mut self) -> Vec<Value> {
        self.arguments.by_ref().collect()
    }

    pub fn has_nothing_left(&self) -> bool {
        self.arguments.len() == 0
    }

    pub fn has_number_next(&self) -> bool {
        self.arguments.as_slice().first().is_some_and(|value| value.number().is_some())
    }

    pub fn has_array_next(&self) -> bool {
        self.arguments.as_slice().first().is_some_and(Value::is_array)
    }

    pub fn has_only_options_left(&self) -> bool {
        matches!(self.arguments.as_slice(), [Value::Map(_)])
    }

    pub fn optional<T: FromValue>(&mut self, what: &str) -> Result<Option<T>> {
        self.arguments.next().map(|value| T::from_value(&value, what)).transpose()
    }

    pub fn options(&mut self) -> Result<Options> {
        let map: Map = self.optional("options")?.unwrap_or_default();
        let known: Vec<&str> = self.function.options.iter().map(|option| option.0).collect();
        let options = Options::checked(map, &format!("`{}`", self.function.name), &known)?;
        if self.arguments.len() > 0 {
            return Err(Error::input(format!("`{}` has too many arguments", self.function.name)));
        }
        Ok(options)
    }

    /// The options as the library's own struct.
    pub fn typed_options<T: FromSource<Options>>(&mut self) -> Result<T> {
        T::from_source(&self.options()?)
    }
}

impl Options {
    /// `owner` names what takes them, in an error.
    pub fn checked(map: Map, owner: &str, known: &[&str]) -> Result<Self> {
        match map.keys().find(|key| !known.contains(&key.as_str())) {
            Some(key) => {
                // As matplotlib's `xlabel` and `ylabel`.
                let habit = (key.ends_with("label") && key.len() == "xlabel".len() && known.contains(&"labels"))
                    .then(|| "write `plot(xs, ys, #{ labels: [\"x\", \"y\"] })`".into());
                Err(Error::input(format!("{owner} has no option `{key}`"))
                    .with_hint(habit.unwrap_or(suggestion(key, known, "options"))))
            }
            None => Ok(Self(map)),
        }
    }

    pub fn get<T: FromValue>(&self, name: &str) -> Result<Option<T>> {
        self.0.get(name).map(|value| T::from_option(value, name)).transpose()
    }

    pub fn required<T: FromValue>(&self, name: &str) -> Result<T> {
        self.get(name)?.ok_or_else(|| Error::input(format!("`{name}` is missing")))
    }
}

impl<T: FromValue> OptionSource<T> for Options {
    fn value(&self, name: &str) -> Result<Option<T>> {
        self.get(name)
    }
}
