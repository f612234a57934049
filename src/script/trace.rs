//! Closures as formulas. A closure is called once on symbols, and the expression that comes back is printed.

use std::cell::RefCell;
use std::collections::HashMap;
use std::rc::Rc;

use rhai::{Array, Dynamic, Engine, EvalAltResult, FnPtr, Map};

use super::call::Call;
use super::convert::{FromScript, mismatch};
use crate::formula::{Function, Graph, Id, NamedCall};
use crate::support::error::Result;
use crate::support::text::exact;
use crate::support::{check, limits};

/// What a closure may use.
#[derive(Clone)]
pub struct Symbols {
    pub names: Vec<String>,
    pub tables: Vec<String>,
}

/// The expression of one closure. Calls of functions and tables are kept by name, for the parser to read.
struct Trace {
    graph: Graph,
    symbols: Symbols,
    calls: Vec<NamedCall>,
    places: HashMap<NamedCall, usize>,
}

#[derive(Clone)]
pub struct Term {
    trace: Rc<RefCell<Trace>>,
    id: Id,
}

type Operator = fn(&mut Graph, Id, Id) -> Id;
type Traced = Result<Term, Box<EvalAltResult>>;

impl Term {
    fn with(&self, build: impl FnOnce(&mut Graph) -> Id) -> Traced {
        let graph = &mut self.trace.borrow_mut().graph;
        if graph.size() > limits::GRAPH_NODES / 8 {
            return Err(format!(
                "the closure builds a formula of more than the limit of {} operations",
                limits::GRAPH_NODES / 8
            )
            .into());
        }
        Ok(Self { id: build(graph), trace: self.trace.clone() })
    }

    /// A number, or a symbol of the same closure.
    fn operand(&self, value: &Dynamic) -> Result<Id, String> {
        match value.read_lock::<Term>() {
            Some(term) if Rc::ptr_eq(&term.trace, &self.trace) => Ok(term.id),
            Some(_) => Err("a symbol from another model's closure has no meaning here".to_owned()),
            None => f64::from_script(value, "an operand")
                .map(|number| self.trace.borrow_mut().graph.constant(number))
                .map_err(|error| error.to_string()),
        }
    }

    fn called(&self, name: &str, arguments: &[&mut Dynamic]) -> Traced {
        let arguments = arguments.iter().map(|value| self.operand(value)).collect::<Result<_, _>>()?;
        let input = {
            let Trace { symbols, calls, places, .. } = &mut *self.trace.borrow_mut();
            let call = NamedCall { name: name.into(), arguments };
            let place = *places.entry(call.clone()).or_insert_with(|| {
                calls.push(call);
                calls.len() - 1
            });
            symbols.names.len() + place
        };
        self.with(|graph| graph.input(input))
    }

    fn is_table(&self, name: &str) -> bool {
        self.trace.borrow().symbols.tables.iter().any(|table| table == name)
    }

    fn combined(&self, apply: Operator, a: &Dynamic, b: &Dynamic) -> Traced {
        let (a, b) = (self.operand(a)?, self.operand(b)?);
        self.with(|graph| apply(graph, a, b))
    }
}

fn no_branching() -> Result<bool, Box<EvalAltResult>> {
    Err("a closure that stands for a formula cannot compare its symbols\n  = \
         it is traced once, with no values: write the choice with `step`, `sign`, `abs`, `min` or `max`"
        .into())
}

pub fn register(engine: &mut Engine) {
    engine.register_type_with_name::<Term>("symbol");
    let operators: [(&str, Operator); 5] =
        [("+", Graph::add), ("-", Graph::sub), ("*", Graph::mul), ("/", Graph::div), ("**", Graph::pow)];
    for (name, apply) in operators {
        engine.register_fn(name, move |a: Term, b: Dynamic| a.combined(apply, &Dynamic::from(a.clone()), &b));
        engine.register_fn(name, move |a: f64, b: Term| b.combined(apply, &a.into(), &Dynamic::from(b.clone())));
        engine.register_fn(name, move |a: i64, b: Term| b.combined(apply, &a.into(), &Dynamic::from(b.clone())));
    }
    engine.register_fn("-", |x: Term| x.with(|graph| graph.scale(-1.0, x.id))).register_fn("+", |x: Term| x);
    for name in ["==", "!=", "<", "<=", ">", ">="] {
        engine
            .register_fn(name, |_: Term, _: Dynamic| no_branching())
            .register_fn(name, |_: f64, _: Term| no_branching());
        engine.register_fn(name, |_: i64, _: Term| no_branching());
    }
}

/// A function or a table of some symbol, if the call is one. Only the model knows the names of its tables, so this is
/// looked up when it is called.
pub fn on_symbols(name: &str, arguments: &[&mut Dynamic]) -> Result<Option<Dynamic>, Box<EvalAltResult>> {
    let Some(term) = arguments.iter().find_map(|value| value.read_lock::<Term>().map(|term| term.clone())) else {
        return Ok(None);
    };
    // `s.gz(s.x)` passes the map of symbols first.
    let arguments = &arguments[usize::from(arguments[0].is_map() && term.is_table(name))..];
    let is_known = term.is_table(name)
        || Function::all_names().chain(["floor", "ceil", "round", "mod"]).any(|known| known == name);
    is_known.then(|| term.called(name, arguments).map(Dynamic::from)).transpose()
}

impl Call<'_> {
    /// The closure's value on symbols of these names. Any other value is itself.
    fn traced(&mut self, value: &Dynamic, symbols: &Symbols) -> Result<Dynamic> {
        let Some(closure) = value.read_lock::<FnPtr>().map(|closure| closure.clone()) else {
            return Ok(value.flatten_clone());
        };
        // The time joins the map only if it is asked for, so that a closure that walks the map sees the model's own names.
        match self.traced_once(&closure, symbols) {
            Err(_) if !symbols.names.iter().any(|name| name == "t") && self.forget_missing_key("t") => {
                let names = [&symbols.names[..], &["t".into()]].concat();
                self.traced_once(&closure, &Symbols { names, tables: symbols.tables.clone() })
            }
            result => result,
        }
    }

    fn traced_once(&mut self, closure: &FnPtr, symbols: &Symbols) -> Result<Dynamic> {
        let trace = Rc::new(RefCell::new(Trace {
            graph: Graph::default(),
            symbols: symbols.clone(),
            calls: Vec::new(),
            places: HashMap::new(),
        }));
        let symbol = |(index, name): (usize, &String)| {
            (name.into(), Dynamic::from(Term { id: trace.borrow_mut().graph.input(index), trace: trace.clone() }))
        };
        self.call_closure(closure, symbols.names.iter().enumerate().map(symbol).collect::<Map>().into())
    }

    /// The text of a formula that is given as text, a number or a closure.
    pub fn formula(&mut self, value: &Dynamic, what: &str, names: &Symbols) -> Result<String> {
        let value = self.traced(value, names)?;
        if let Some(term) = value.read_lock::<Term>() {
            let Trace { graph, symbols, calls, .. } = &*term.trace.borrow();
            return Ok(graph.print_with_calls(term.id, &symbols.names, calls));
        }
        match f64::from_script(&value, what) {
            Ok(number) => Ok(exact(check::finite(&format!("`{what}`"), number)?)),
            Err(_) => String::from_script(&value, what)
                .map_err(|_| mismatch(what, "a formula: text, a number, or a closure that gives one", &value)),
        }
    }

    /// Formulas given as an array, or as one closure that gives an array.
    pub fn formulas(&mut self, value: &Dynamic, what: &str, names: &Symbols) -> Result<Vec<String>> {
        let value = self.traced(value, names)?;
        let items = value
            .read_lock::<Array>()
            .map(|items| items.clone())
            .ok_or_else(|| mismatch(what, "an array of formulas", &value))?;
        items.iter().map(|item| self.formula(item, what, names)).collect()
    }
}
