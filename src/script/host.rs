//! What the functions of a session share, and their calls.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::path::PathBuf;

use rhai::{Dynamic, EvalAltResult, FnPtr, Module, NativeCallContext, Position, Shared};

use super::dialect::source::Sources;
use super::values::{Fallible, own_value, raised, to_dynamic, to_value};
use crate::api::{CATALOG, Foreign, FrontEnd, Function, Output, Value};
use crate::figure::Figure;
use crate::support::error::{Error, Result};
use crate::support::monitor::Monitor;

type Sink = Box<dyn FnMut(Output)>;

#[derive(Default)]
pub struct Host {
    pub monitor: Monitor,
    pub sources: RefCell<Sources>,
    pub importing: RefCell<Vec<PathBuf>>,
    /// The modules that the present text has imported, by the path that it gave.
    pub imported: RefCell<BTreeMap<String, Shared<Module>>>,
    /// Where relative `save` paths go.
    pub out: RefCell<PathBuf>,
    /// Each value of `--set`, and whether the script has asked for it.
    pub settings: RefCell<BTreeMap<String, (String, bool)>>,
    pub shows_inline: std::cell::Cell<bool>,
    /// Whether `+` has been warned of for joining arrays of numbers.
    pub has_joined: std::cell::Cell<bool>,
    /// What the last text gave to `exit`, if it called that.
    pub exit_status: std::cell::Cell<Option<u8>>,
    /// Those that `show` was given under evcxr, for the cell that runs the text to display.
    pub figures: RefCell<Vec<Figure>>,
    sink: RefCell<Option<Sink>>,
    /// The last warning as it was shown, which a loop need not repeat.
    pub last_warning: RefCell<String>,
}

impl Host {
    pub fn send_output_to(&self, sink: impl FnMut(Output) + 'static) {
        *self.sink.borrow_mut() = Some(Box::new(sink));
    }

    pub fn warn(&self, message: &str, hint: Option<String>, position: Position) {
        let shown = self.sources.borrow().excerpt(position, message, hint);
        let note = format!("warning: {}", shown.as_deref().unwrap_or(message));
        if self.last_warning.replace(note.clone()) != note {
            self.emit(Output::Note(note));
        }
    }

    pub fn emit(&self, output: Output) {
        match (self.sink.borrow_mut().as_mut(), output) {
            (Some(sink), output) => sink(output),
            (None, Output::Text(text)) => println!("{text}"),
            (None, Output::Note(text)) => eprintln!("{text}"),
            (None, Output::Figure(figure)) => self.figures.borrow_mut().push(figure),
        }
    }
}

/// One call of a function of the table.
struct Caller<'a> {
    host: &'a Host,
    context: &'a NativeCallContext<'a>,
    /// An error inside a closure, which has a position of its own.
    inner_error: Option<Box<EvalAltResult>>,
}

impl Host {
    pub fn call(
        &self,
        function: &'static Function,
        context: &NativeCallContext,
        arguments: Vec<Dynamic>,
    ) -> Fallible<Dynamic> {
        let arguments: Vec<Value> = arguments.into_iter().map(|value| to_value(&value)).collect();
        let mut caller = Caller { host: self, context, inner_error: None };
        let of_symbols = crate::api::on_symbols(function.name, &arguments).transpose();
        let result = of_symbols.unwrap_or_else(|| function.invoke(CATALOG, &mut caller, arguments));
        self.monitor.take_warnings().into_iter().for_each(|text| self.warn(&text, None, context.call_position()));
        result.map(to_dynamic).map_err(|error| caller.inner_error.unwrap_or_else(|| raised(&error)))
    }
}

impl FrontEnd for Caller<'_> {
    fn call(&mut self, callable: &dyn Foreign, argument: Value) -> Result<Value> {
        let fails = || Error::input("the closure fails");
        let closure = own_value(callable).try_cast::<FnPtr>().ok_or_else(fails)?;
        let result = closure.call_within_context::<Dynamic>(self.context, (to_dynamic(argument),));
        result.map(|value| to_value(&value)).map_err(|error| {
            self.inner_error = Some(error);
            fails()
        })
    }

    fn forget_missing_key(&mut self, key: &str) -> bool {
        let is_missing = |error: &mut Box<EvalAltResult>| matches!(error.unwrap_inner(), EvalAltResult::ErrorPropertyNotFound(name, _) if name == key);
        self.inner_error.take_if(is_missing).is_some()
    }

    fn emit(&self, output: Output) {
        self.host.emit(output);
    }

    fn shows_inline(&self) -> bool {
        self.host.shows_inline.get()
    }

    fn out_path(&self, path: &str) -> PathBuf {
        self.host.out.borrow().join(path)
    }

    fn setting(&self, name: &str) -> Option<String> {
        let mut settings = self.host.settings.borrow_mut();
        let (text, is_used) = settings.get_mut(name)?;
        *is_used = true;
        Some(text.clone())
    }
}
