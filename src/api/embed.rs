//! The table of functions for a front end in another crate, such as Python's.
//!
//! Its values can pass between threads, so that the front end's own thread stays free while a function runs.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;
use std::rc::Rc;
use std::sync::Arc;

use serde_json::json;

use super::{CATALOG, Foreign, FrontEnd, Output, ToValue, Value};
use crate::item::{Kind, with_kinds};
use crate::support::error::{Error, Result};
use crate::*;

/// The stack that a function may need.
pub const STACK_BYTES: usize = crate::support::limits::STACK_BYTES;

/// What the functions take and give.
#[allow(missing_docs)]
pub enum Data {
    Nothing,
    Truth(bool),
    Whole(i64),
    Number(f64),
    Text(Arc<str>),
    List(Vec<Data>),
    Array(Vec<usize>, Vec<f64>),
    Map(BTreeMap<String, Data>),
    Result(Arc<Item>),
    Figure(Box<Figure>),
}

impl TryFrom<Data> for Value {
    type Error = Error;

    fn try_from(data: Data) -> Result<Self> {
        Ok(match data {
            Data::Nothing => Self::Nothing,
            Data::Truth(truth) => truth.into(),
            Data::Whole(whole) => whole.into(),
            Data::Number(number) => number.into(),
            Data::Text(text) => Self::Text(text),
            Data::List(items) => Self::List(items.into_iter().map(Self::try_from).collect::<Result<_>>()?),
            Data::Array(shape, values) => Array::new(shape, values)?.to_value(),
            Data::Map(entries) => {
                Self::Map(entries.into_iter().map(|(key, own)| Ok((key, own.try_into()?))).collect::<Result<_>>()?)
            }
            Data::Result(item) => Self::Result(item),
            Data::Figure(figure) => Self::Figure(figure),
        })
    }
}

impl From<Value> for Data {
    fn from(value: Value) -> Self {
        match value {
            Value::Truth(truth) => Self::Truth(truth),
            Value::Whole(whole) => Self::Whole(whole),
            Value::Number(number) => Self::Number(number),
            Value::Text(text) => Self::Text(text),
            Value::List(items) => Self::List(items.into_iter().map(Self::from).collect()),
            Value::Floats(numbers) => Self::Array(vec![numbers.len()], numbers),
            Value::Vector(numbers) => Value::Floats(Rc::unwrap_or_clone(numbers)).into(),
            Value::Array(array) => {
                let (shape, values) = Rc::unwrap_or_clone(array).into_parts();
                Self::Array(shape, values)
            }
            Value::Map(entries) => Self::Map(entries.into_iter().map(|(key, own)| (key, own.into())).collect()),
            Value::Result(item) => Self::Result(item),
            Value::Figure(figure) => Self::Figure(figure),
            Value::Nothing | Value::Symbol(_) | Value::Callable(_) | Value::Other(_) => Self::Nothing,
        }
    }
}

struct Caller {
    shows_inline: bool,
    shown: RefCell<Vec<Data>>,
}

impl FrontEnd for Caller {
    fn call(&mut self, _: &dyn Foreign, _: Value) -> Result<Value> {
        Err(Error::input("a front end in another crate turns its callables into text itself"))
    }

    fn forget_missing_key(&mut self, _: &str) -> bool {
        false
    }

    fn emit(&self, output: Output) {
        self.shown.borrow_mut().push(match output {
            Output::Text(text) | Output::Note(text) => Data::Text(text.into()),
            Output::Figure(figure) => Data::Figure(figure.into()),
        });
    }

    fn shows_inline(&self) -> bool {
        self.shows_inline
    }

    fn out_path(&self, path: &str) -> PathBuf {
        path.into()
    }

    fn setting(&self, _: &str) -> Option<String> {
        None
    }
}

/// Runs work under a monitor, and turns a panic into an error.
pub fn guarded<T>(monitor: &Monitor, work: impl FnOnce() -> Result<T>) -> Result<T> {
    catch_unwind(AssertUnwindSafe(|| monitor.watch(work))).unwrap_or_else(|panic| Err(Error::of_panic(&*panic)))
}

/// The value of a function, and the texts and figures that it shows.
pub fn call(name: &str, arguments: Vec<Data>, shows_inline: bool) -> Result<(Data, Vec<Data>)> {
    let function = CATALOG.find(name).ok_or_else(|| Error::input(format!("there is no function `{name}`")))?;
    let arguments = arguments.into_iter().map(Value::try_from).collect::<Result<_>>()?;
    let mut caller = Caller { shows_inline, shown: RefCell::default() };
    Ok((function.invoke(CATALOG, &mut caller, arguments)?.into(), caller.shown.take()))
}

/// A property of a result.
pub fn property(item: &Item, name: &str) -> Result<Data> {
    Ok(crate::properties::get(item, name)?.to_value().into())
}

/// The names of its properties, which for some kinds differ from one result to the next.
pub fn property_names(item: &Item) -> Vec<String> {
    crate::properties::names(item)
}

/// A result as the text of its file.
pub fn to_text(item: &Item) -> Result<String> {
    crate::store::json::write(item)
}

/// The reverse.
pub fn from_text(text: &str) -> Result<Data> {
    super::json::from_item(crate::store::json::read(text)?).map(Data::from)
}

/// What kind of result it is, with its article.
pub fn noun(item: &Item) -> &'static str {
    item.noun()
}

/// Every function and every kind of result with its description, as JSON.
pub fn table() -> String {
    macro_rules! type_names {
        ($($type:ident $noun:literal,)*) => { [$((stringify!($type), $type::NOUN)),*] };
    }
    let kind = |(name, noun): (&str, &str)| {
        let properties = crate::properties::ALL.iter().filter(|kind| kind.0 == noun).flat_map(|kind| kind.1);
        json!({ "name": name, "noun": noun, "properties": Vec::from_iter(properties.map(|own| [own.name, own.doc])) })
    };
    let functions =
        CATALOG.0.iter().flat_map(|(topic, all)| all.iter().copied().flatten().map(move |own| (topic, own)));
    let function = |(topic, own): (_, &super::Function)| {
        let forms: Vec<_> = own.forms.iter().map(|form| json!([form.text, form.arity.start()])).collect();
        json!({ "name": own.name, "topic": topic, "forms": forms, "doc": own.doc, "options": own.options, "example": own.example })
    };
    json!({ "functions": Vec::from_iter(functions.map(function)), "kinds": Vec::from_iter(with_kinds!(type_names).map(kind)) }).to_string()
}
