//! A lasting script session. The prompt, the kernel and `run` are all faces of this.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;
use std::rc::Rc;

use rhai::{AST, Dynamic, Engine, Expr, Module, Scope, Shared, Stmt};

use super::convert::Object;
use super::source::Sources;
use super::{engine, format, functions, plain, properties};
use crate::figure::Figure;
use crate::item::Item;
use crate::support::error::{Error, Result};
use crate::support::limits;
use crate::support::monitor::Monitor;

/// What a script sends out while it runs.
pub enum Output {
    Text(String),
    /// For standard error.
    Note(String),
    Figure(Figure),
}

type Sink = Box<dyn FnMut(Output)>;

/// What the functions of a session share.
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
    sink: RefCell<Option<Sink>>,
}

impl Host {
    pub fn emit(&self, output: Output) {
        match (self.sink.borrow_mut().as_mut(), output) {
            (Some(sink), output) => sink(output),
            (None, Output::Text(text)) => println!("{text}"),
            (None, Output::Note(text)) => eprintln!("{text}"),
            (None, Output::Figure(figure)) => figure.evcxr_display(),
        }
    }
}

/// Runs script text, and keeps its variables and functions from one text to the next.
///
/// ```
/// let mut session = saddlepass::Session::new();
/// session.run("let model = henon_heiles();")?;
/// assert_eq!(session.run("saddles(model).len()")?.to_string(), "3");
/// # Ok::<(), saddlepass::Error>(())
/// ```
pub struct Session {
    engine: Engine,
    scope: Scope<'static>,
    /// The functions and closures of earlier texts.
    definitions: AST,
    pub(crate) host: Rc<Host>,
}

/// The value of a script's last expression.
pub struct Reply(Dynamic);

impl Default for Session {
    fn default() -> Self {
        Self::new()
    }
}

impl Session {
    /// A session that prints to standard output.
    pub fn new() -> Self {
        let host = Rc::new(Host::default());
        host.shows_inline.set(std::env::var_os("EVCXR_IS_RUNTIME").is_some());
        Self { engine: engine::new(&host), scope: Scope::new(), definitions: AST::empty(), host }
    }

    /// Runs a text. Whatever it defined before an error stays defined.
    pub fn run(&mut self, code: &str) -> Result<Reply> {
        self.run_named("script", code)
    }

    /// Sets a variable to a result.
    pub fn set(&mut self, name: &str, item: impl Into<Item>) -> Result<()> {
        self.scope.push_dynamic(name, plain::from_item(item.into())?);
        Ok(())
    }

    /// The handle with which another thread can cancel a run.
    pub fn monitor(&self) -> Monitor {
        self.host.monitor.clone()
    }

    /// `name` stands in errors. If it is a path, imports are found beside it.
    pub(crate) fn run_named(&mut self, name: &str, code: &str) -> Result<Reply> {
        let monitor = self.monitor();
        monitor.resume();
        let rewritten = self.host.sources.borrow_mut().add(name, code);
        let evaluate = || monitor.watch(|| self.evaluate(name, &rewritten));
        let outcome = catch_unwind(AssertUnwindSafe(|| {
            stacker::maybe_grow(limits::STACK_BYTES / 2, limits::STACK_BYTES, evaluate)
        }));
        self.host.importing.borrow_mut().clear();
        let outcome = outcome.map_err(|panic| {
            let cause = panic
                .downcast_ref::<String>()
                .map(String::as_str)
                .or(panic.downcast_ref::<&str>().copied())
                .unwrap_or("unknown");
            Error::unsupported(format!("saddlepass met a fault of its own: {cause}"))
                .with_hint("please report it, with the script")
        })?;
        outcome
            .map(Reply)
            .map_err(|error| self.host.sources.borrow().explain(*error, &self.variables(), &self.function_names()))
    }

    fn evaluate(&mut self, name: &str, code: &str) -> Result<Dynamic, Box<rhai::EvalAltResult>> {
        let mut ast = self.engine.compile(code)?;
        ast.set_source(name);
        let whole = self.definitions.merge(&ast);
        self.definitions = whole.clone_functions_only();
        let value = self.engine.eval_ast_with_scope::<Dynamic>(&mut self.scope, &whole);
        // rhai forgets a text's imports when the text ends, so they are made lasting here.
        let imported = self.host.imported.take();
        for statement in ast.statements() {
            if let Stmt::Import(import, _) = statement
                && let Expr::StringConstant(path, _) = &import.0
                && let Some(module) = imported.get(path.as_str())
            {
                self.engine.register_static_module(import.1.name.as_str(), module.clone());
            }
        }
        value.map(Dynamic::flatten)
    }

    pub(crate) fn send_output_to(&mut self, sink: impl FnMut(Output) + 'static) {
        *self.host.sink.borrow_mut() = Some(Box::new(sink));
    }

    pub(crate) fn variables(&self) -> Vec<String> {
        self.scope.iter_raw().map(|(name, ..)| name.to_owned()).collect()
    }

    /// The properties or keys of a variable.
    pub(crate) fn members(&self, variable: &str) -> Option<Vec<String>> {
        let value = self.scope.get(variable)?;
        let keys = value.read_lock::<rhai::Map>().map(|map| map.keys().map(|key| key.to_string()).collect());
        keys.or_else(|| value.read_lock::<Object>().map(|object| properties::names(object.item())))
    }

    pub(crate) fn function_names(&self) -> Vec<String> {
        let own = self
            .definitions
            .iter_functions()
            .map(|function| function.name.to_owned())
            .filter(|name| !name.contains('$'));
        let built_in = functions::all()
            .map(|function| function.name)
            .chain(crate::formula::Function::NAMES)
            .chain(["print", "len", "push", "map", "filter"]);
        built_in.map(String::from).chain(own).collect()
    }
}

impl Reply {
    /// Whether the text ended in a statement, and so has no value.
    pub fn is_nothing(&self) -> bool {
        self.0.is_unit()
    }

    /// The value, if it is a number.
    pub fn number(&self) -> Option<f64> {
        super::convert::FromScript::from_script(&self.0, "").ok()
    }

    /// The value, if it is a result.
    pub fn item(&self) -> Option<Item> {
        self.0.read_lock::<Object>().map(|object| object.item().clone())
    }

    /// The value, if it is a figure.
    pub fn figure(&self) -> Option<Figure> {
        self.0.read_lock::<Figure>().map(|figure| figure.clone())
    }

    /// The value as the script function `json` gives it.
    pub fn json(&self) -> Result<String> {
        plain::to_json(&self.0, plain::Purpose::Reading).map(|value| value.to_string())
    }

    /// Shows it in an evcxr notebook.
    pub fn evcxr_display(&self) {
        match (self.figure(), self.item()) {
            (Some(figure), _) => figure.evcxr_display(),
            (_, Some(item)) => item.evcxr_display(),
            _ if self.is_nothing() => {}
            _ => println!("EVCXR_BEGIN_CONTENT text/plain\n{self}\nEVCXR_END_CONTENT"),
        }
    }
}

impl std::fmt::Display for Reply {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&format::summary(&self.0))
    }
}

impl std::fmt::Debug for Reply {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        std::fmt::Display::fmt(self, f)
    }
}
