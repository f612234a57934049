//! The rhai state of a session: its engine, variables and functions.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::rc::Rc;

use rhai::{AST, Dynamic, Engine, Expr, Scope, Stmt};

use super::dialect::scopes::{Rival, Surroundings};
use super::host::Host;
use super::values::{Object, to_dynamic};
use super::{Reply, engine};
use crate::api::{CATALOG, json};
use crate::item::Item;
use crate::properties;
use crate::support::error::{Error, Result};
use crate::support::limits;

/// Each evcxr cell links a copy of this crate and of rhai, with statics of its own, and rhai's values must be changed
/// and dropped by the copy that made them. Calls through this trait's table always reach that copy.
pub trait Interpreter {
    fn run(&mut self, name: &str, code: &str) -> Result<Reply>;
    fn set(&mut self, name: &str, item: Item) -> Result<()>;
    fn variables(&self) -> Vec<String>;
    /// The properties or keys of a variable.
    fn members(&self, variable: &str) -> Option<Vec<String>>;
    fn function_names(&self) -> Vec<String>;
}

struct Rhai {
    engine: Engine,
    scope: Scope<'static>,
    /// The functions and closures of earlier texts.
    definitions: AST,
    host: Rc<Host>,
}

pub fn new(host: &Rc<Host>) -> Box<dyn Interpreter> {
    Box::new(Rhai { engine: engine::new(host), scope: Scope::new(), definitions: AST::empty(), host: host.clone() })
}

impl Rhai {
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
}

impl Interpreter for Rhai {
    fn run(&mut self, name: &str, code: &str) -> Result<Reply> {
        let monitor = self.host.monitor.clone();
        self.host.exit_status.set(None);
        self.host.last_warning.take();
        let rival = |name: &str, count: usize| {
            let is_own = self.definitions.iter_functions().any(|own| own.name == name && own.params.len() == count);
            if is_own { Rival::Wins } else { engine::rival(&self.engine, name, count) }
        };
        let variables: Vec<_> =
            self.scope.iter_raw().map(|(name, _, value)| (name.to_owned(), value.is_fnptr())).collect();
        let rewritten = self.host.sources.borrow_mut().add(name, code, &Surroundings { variables, rival: &rival });
        let evaluate = || monitor.watch(|| self.evaluate(name, &rewritten));
        let outcome = catch_unwind(AssertUnwindSafe(|| {
            stacker::maybe_grow(limits::STACK_BYTES / 2, limits::STACK_BYTES, evaluate)
        }));
        self.host.importing.borrow_mut().clear();
        let outcome = outcome.map_err(|panic| Error::of_panic(&*panic))?;
        outcome
            .map(Reply::new)
            .map_err(|error| self.host.sources.borrow().explain(*error, &self.variables(), &self.function_names()))
    }

    fn set(&mut self, name: &str, item: Item) -> Result<()> {
        self.scope.push_dynamic(name, to_dynamic(json::from_item(item)?));
        Ok(())
    }

    fn variables(&self) -> Vec<String> {
        self.scope.iter_raw().map(|(name, ..)| name.to_owned()).collect()
    }

    fn members(&self, variable: &str) -> Option<Vec<String>> {
        let value = self.scope.get(variable)?;
        let keys = value.read_lock::<rhai::Map>().map(|map| map.keys().map(|key| key.to_string()).collect());
        keys.or_else(|| value.read_lock::<Object>().map(|object| properties::names(object.item())))
    }

    fn function_names(&self) -> Vec<String> {
        let own = self
            .definitions
            .iter_functions()
            .map(|function| function.name.to_owned())
            .filter(|name| !name.contains('$'));
        let built_in = CATALOG
            .all()
            .map(|function| function.name)
            .chain(crate::formula::Function::all_names())
            .chain(["print", "len", "push", "map", "filter"]);
        built_in.map(String::from).chain(own).collect()
    }
}
