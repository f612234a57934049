//! Closures as formulas. A closure is called once on symbols, and the expression that comes back is printed.

use std::cell::RefCell;
use std::collections::HashMap;
use std::rc::Rc;

use super::call::Call;
use super::convert::{FromValue, mismatch};
use super::term::{Symbols, Term, Trace};
use super::value::{Foreign, Value};
use crate::formula::{Function, Graph, Id, NamedCall};
use crate::support::error::{Error, Result};
use crate::support::text::exact;
use crate::support::{check, limits};

pub type Operator = fn(&mut Graph, Id, Id) -> Id;

impl Term {
    /// The first symbol among some values.
    pub fn among<'a>(values: impl IntoIterator<Item = &'a Value>) -> Option<&'a Self> {
        values.into_iter().find_map(|value| if let Value::Symbol(term) = value { Some(term) } else { None })
    }

    fn with(&self, build: impl FnOnce(&mut Graph) -> Id) -> Result<Value> {
        let (graph, most) = (&mut self.trace.borrow_mut().graph, limits::GRAPH_NODES / 8);
        if graph.size() > most {
            return Err(Error::input(format!(
                "the closure builds a formula of more than the limit of {most} operations"
            )));
        }
        Ok(Self { id: build(graph), trace: self.trace.clone() }.into())
    }

    /// A number, or a symbol of the same closure.
    fn operand(&self, value: &Value) -> Result<Id> {
        match value {
            Value::Symbol(term) if Rc::ptr_eq(&term.trace, &self.trace) => Ok(term.id),
            Value::Symbol(_) => Err(Error::input("a symbol from another model's closure has no meaning here")),
            _ => f64::from_value(value, "an operand").map(|number| self.trace.borrow_mut().graph.constant(number)),
        }
    }

    /// A function of numbers, and of symbols of this one's closure.
    pub fn called(&self, name: &str, arguments: &[Value]) -> Result<Value> {
        let arguments = arguments.iter().map(|value| self.operand(value)).collect::<Result<_>>()?;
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

    /// The same for an operator.
    pub fn combined(&self, apply: Operator, a: &Value, b: &Value) -> Result<Value> {
        let (a, b) = (self.operand(a)?, self.operand(b)?);
        self.with(|graph| apply(graph, a, b))
    }
}

/// A function or a table of some symbol, if the call is one. Only the model knows the names of its tables, so this is
/// looked up when it is called.
pub fn on_symbols(name: &str, arguments: &[Value]) -> Result<Option<Value>> {
    let Some(term) = Term::among(arguments) else { return Ok(None) };
    // `s.gz(s.x)` passes the map of symbols first.
    let arguments = &arguments[usize::from(matches!(arguments[0], Value::Map(_)) && term.is_table(name))..];
    let is_known = term.is_table(name)
        || Function::all_names().chain(["floor", "ceil", "round", "mod"]).any(|known| known == name);
    is_known.then(|| term.called(name, arguments)).transpose()
}

impl Call<'_> {
    /// The closure's value on symbols of these names. Any other value is itself.
    pub fn traced(&mut self, value: &Value, symbols: &Symbols) -> Result<Value> {
        let Value::Callable(closure) = value else { return Ok(value.clone()) };
        // The time joins the map only if it is asked for, so that a closure that walks the map sees the model's own names.
        match self.traced_once(&**closure, symbols) {
            Err(_) if !symbols.names.iter().any(|name| name == "t") && self.front_end.forget_missing_key("t") => {
                let names = [&symbols.names[..], &["t".into()]].concat();
                self.traced_once(&**closure, &Symbols { names, tables: symbols.tables.clone() })
            }
            result => result,
        }
    }

    fn traced_once(&mut self, closure: &dyn Foreign, symbols: &Symbols) -> Result<Value> {
        let trace = Rc::new(RefCell::new(Trace {
            graph: Graph::default(),
            symbols: symbols.clone(),
            calls: Vec::new(),
            places: HashMap::new(),
        }));
        let symbol = |(index, name): (usize, &String)| {
            (name.into(), Value::from(Term { id: trace.borrow_mut().graph.input(index), trace: trace.clone() }))
        };
        self.front_end.call(closure, Value::Map(symbols.names.iter().enumerate().map(symbol).collect()))
    }

    /// The text of a formula that is given as text, a number or a closure.
    pub fn formula(&mut self, value: &Value, what: &str, names: &Symbols) -> Result<String> {
        let value = self.traced(value, names)?;
        if let Value::Symbol(term) = &value {
            let Trace { graph, symbols, calls, .. } = &*term.trace.borrow();
            return Ok(graph.print_with_calls(term.id, &symbols.names, calls));
        }
        match f64::from_value(&value, what) {
            Ok(number) => Ok(exact(check::finite(&format!("`{what}`"), number)?)),
            Err(_) => String::from_value(&value, what)
                .map_err(|_| mismatch(what, "a formula: text, a number, or a closure that gives one", &value)),
        }
    }

    /// Formulas given as an array, or as one closure that gives an array.
    pub fn formulas(&mut self, value: &Value, what: &str, names: &Symbols) -> Result<Vec<String>> {
        let value = self.traced(value, names)?;
        let items = value.items().ok_or_else(|| mismatch(what, "an array of formulas", &value))?;
        items.iter().map(|item| self.formula(item, what, names)).collect()
    }
}
