//! One call of a script function: its description, its arguments and its options.

use rhai::{Dynamic, EvalAltResult, FnPtr, Map, NativeCallContext};

use super::convert::FromScript;
use super::host::Host;
use crate::support::error::{Error, Result};
use crate::support::text::{counted, suggestion};

/// A script function. Help, completion and the reference are all made from this.
pub struct Function {
    pub name: &'static str,
    /// The ways to call it. A last argument named `options` or `params` may be left out.
    pub forms: &'static [&'static str],
    pub doc: &'static str,
    pub options: &'static [(&'static str, &'static str)],
    pub example: &'static str,
    pub run: fn(&mut Call) -> Result<Dynamic>,
}

pub struct Call<'a> {
    pub function: &'static Function,
    pub host: &'a Host,
    context: &'a NativeCallContext<'a>,
    arguments: std::vec::IntoIter<Dynamic>,
    /// An error inside a closure, which has a position of its own.
    inner_error: Option<Box<EvalAltResult>>,
}

/// A map of options whose names have been checked.
#[derive(Default)]
pub struct Options(pub Map);

impl Function {
    fn takes(&self, count: usize) -> bool {
        self.forms.iter().any(|form| {
            let (head, list) = form.split_once('(').unwrap_or((form, ")"));
            let most = usize::from(head.contains('.')) + if list == ")" { 0 } else { list.split(',').count() };
            count == most
                || count + 1 == most && (list.ends_with("options)") || list == "params)" && !head.contains('.'))
        })
    }

    pub fn invoke(
        &'static self,
        host: &Host,
        context: &NativeCallContext,
        arguments: Vec<Dynamic>,
    ) -> Result<Dynamic, Box<EvalAltResult>> {
        let count = arguments.len();
        let mut call = Call { function: self, host, context, arguments: arguments.into_iter(), inner_error: None };
        let wrong_count = || {
            Error::input(format!("`{}` does not take {}", self.name, counted(count, "argument")))
                .with_hint(format!("call it as {}", self.forms.join(" or ")))
        };
        let result = if self.takes(count) { (self.run)(&mut call) } else { Err(wrong_count()) };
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
                Err(Error::input(format!("{owner} has no option `{key}`")).with_hint(suggestion(key, known, "options")))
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

/// An options struct with the named options of a script passed to its setters of the same names.
macro_rules! with_options {
    ($options:expr => $type:ty: $($name:ident),*) => {{
        let (given, mut built) = (&$options, <$type>::default());
        $(if let Some(value) = given.get(stringify!($name))? {
            built = built.$name(value);
        })*
        built
    }};
}

pub(super) use with_options;
