//! One call of a script function: its description, its arguments and its options.

use std::ops::RangeInclusive;

use rhai::{Dynamic, EvalAltResult, FnPtr, Map, NativeCallContext};

use super::convert::FromScript;
use super::host::Host;
use crate::support::error::{Error, Result};
use crate::support::options::{FromSource, OptionHelp, OptionSource};
use crate::support::text::{counted, suggestion};

/// What a function gives to rhai.
pub type Fallible<T> = Result<T, Box<EvalAltResult>>;

/// A script function. Help, completion and the reference are all made from this.
pub struct Function {
    pub name: &'static str,
    pub forms: &'static [Form],
    pub doc: &'static str,
    pub options: &'static [OptionHelp],
    pub example: &'static str,
    pub run: fn(&mut Call) -> Result<Dynamic>,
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
        $crate::script::call::Form {
            text: concat!($head, stringify!($name), "(", $(stringify!($first), $(", ", stringify!($rest),)*)? ")"),
            arity: most $(- $optional)?..=most,
            is_method: $before > 0,
        }
    }};
}

pub(super) use form;

/// All the script functions, by topic.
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
    pub host: &'a Host,
    /// Whether some argument was a vector. All are given as arrays.
    pub has_vector: bool,
    context: &'a NativeCallContext<'a>,
    arguments: std::vec::IntoIter<Dynamic>,
    /// An error inside a closure, which has a position of its own.
    inner_error: Option<Box<EvalAltResult>>,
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
        host: &Host,
        catalog: Catalog,
        context: &NativeCallContext,
        mut arguments: Vec<Dynamic>,
    ) -> Result<Dynamic, Box<EvalAltResult>> {
        if let Some(term) = super::trace::on_symbols(self.name, &arguments.iter_mut().collect::<Vec<_>>())? {
            return Ok(term);
        }
        let has_vector = arguments.iter().any(Dynamic::is::<super::vector::Vector>);
        arguments.iter_mut().for_each(|value| super::vector::to_arrays(value, 0));
        let count = arguments.len();
        let mut call = Call {
            catalog,
            function: self,
            host,
            has_vector,
            context,
            arguments: arguments.into_iter(),
            inner_error: None,
        };
        let wrong_count = || {
            Error::input(format!("`{}` does not take {}", self.name, counted(count, "argument")))
                .with_hint(format!("call it as {}", self.usage(" or ")))
        };
        let fits = self.forms.iter().any(|form| form.arity.contains(&count));
        let result = if fits { (self.run)(&mut call) } else { Err(wrong_count()) };
        host.monitor.take_warnings().into_iter().for_each(|text| host.warn(&text, None, context.call_position()));
        result.map_err(|error| call.inner_error.unwrap_or_else(|| raised(&error)))
    }
}

/// As text, so that a script can catch and print it. An interrupt cannot be caught.
pub fn raised(error: &Error) -> Box<EvalAltResult> {
    if error.is_interrupt() {
        EvalAltResult::ErrorTerminated(Dynamic::UNIT, rhai::Position::NONE).into()
    } else {
        error.to_string().into()
    }
}

impl Call<'_> {
    /// The next argument. `what` names it in an error.
    pub fn next<T: FromScript>(&mut self, what: &str) -> Result<T> {
        T::from_script(&self.next_value(), what)
    }

    pub fn next_value(&mut self) -> Dynamic {
        self.arguments.next().unwrap_or_default()
    }

    pub fn rest(&mut self) -> Vec<Dynamic> {
        self.arguments.by_ref().collect()
    }

    pub fn has_nothing_left(&self) -> bool {
        self.arguments.len() == 0
    }

    /// A built-in operator or function of two values of any kind.
    pub fn apply(&self, name: &str, a: Dynamic, b: Dynamic) -> Result<Dynamic> {
        self.context.call_native_fn(name, (a, b)).map_err(|error| Error::input(error.to_string()))
    }

    pub fn has_number_next(&self) -> bool {
        self.arguments.as_slice().first().is_some_and(|value| value.is_float() || value.is_int())
    }

    pub fn has_array_next(&self) -> bool {
        self.arguments.as_slice().first().is_some_and(Dynamic::is_array)
    }

    pub fn has_only_options_left(&self) -> bool {
        matches!(self.arguments.as_slice(), [last] if last.is_map())
    }

    pub fn optional<T: FromScript>(&mut self, what: &str) -> Result<Option<T>> {
        self.arguments.next().map(|value| T::from_script(&value, what)).transpose()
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

    /// Whether the last closure failed for want of this key of a map. If so, that failure is dropped.
    pub fn forget_missing_key(&mut self, key: &str) -> bool {
        let is_missing = |error: &mut Box<EvalAltResult>| matches!(error.unwrap_inner(), EvalAltResult::ErrorPropertyNotFound(name, _) if name == key);
        self.inner_error.take_if(is_missing).is_some()
    }

    pub fn call_closure(&mut self, closure: &FnPtr, argument: Dynamic) -> Result<Dynamic> {
        closure.call_within_context(self.context, (argument,)).map_err(|error| {
            self.inner_error = Some(error);
            Error::input("the closure fails")
        })
    }
}

impl Options {
    /// `owner` names what takes them, in an error.
    pub fn checked(map: Map, owner: &str, known: &[&str]) -> Result<Self> {
        match map.keys().find(|key| !known.contains(&key.as_str())) {
            Some(key) => {
                let habit =
                    super::habits::for_name(key).filter(|_| key.ends_with("label") && known.contains(&"labels"));
                Err(Error::input(format!("{owner} has no option `{key}`"))
                    .with_hint(habit.unwrap_or(suggestion(key, known, "options"))))
            }
            None => Ok(Self(map)),
        }
    }

    pub fn get<T: FromScript>(&self, name: &str) -> Result<Option<T>> {
        self.0.get(name).map(|value| T::from_script(value, name)).transpose()
    }

    pub fn required<T: FromScript>(&self, name: &str) -> Result<T> {
        self.get(name)?.ok_or_else(|| Error::input(format!("`{name}` is missing")))
    }
}

impl<T: FromScript> OptionSource<T> for Options {
    fn value(&self, name: &str) -> Result<Option<T>> {
        self.get(name)
    }
}
