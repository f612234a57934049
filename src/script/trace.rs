//! Closures as formulas. A closure is called once on symbols, and the expression that comes back is printed.

use std::cell::RefCell;
use std::rc::Rc;

use rhai::{Array, Dynamic, Engine, EvalAltResult, FnPtr, Map};

use super::call::Call;
use super::convert::{FromScript, mismatch};
use crate::formula::{Function, Graph, Id};
use crate::support::error::Result;
use crate::support::text::exact;
use crate::support::{check, limits};

#[derive(Clone)]
pub struct Term {
    graph: Rc<RefCell<Graph>>,
    id: Id,
}

type Operator = fn(&mut Graph, Id, Id) -> Id;
type Traced = Result<Term, Box<EvalAltResult>>;

impl Term {
    fn with(&self, build: impl FnOnce(&mut Graph) -> Id) -> Traced {
        let mut graph = self.graph.borrow_mut();
        if graph.size() > limits::GRAPH_NODES / 8 {
            return Err(format!(
                "the closure builds a formula of more than the limit of {} operations",
                limits::GRAPH_NODES / 8
            )
            .into());
        }
        Ok(Self { id: build(&mut graph), graph: self.graph.clone() })
    }

    fn combined(&self, apply: Operator, a: &Dynamic, b: &Dynamic) -> Traced {
        let id = |value: &Dynamic| match value.read_lock::<Term>() {
            Some(term) if Rc::ptr_eq(&term.graph, &self.graph) => Ok(term.id),
            Some(_) => Err("a symbol from another model's closure has no meaning here".to_owned()),
            None => f64::from_script(value, "an operand")
                .map(|number| self.graph.borrow_mut().constant(number))
                .map_err(|error| error.to_string()),
        };
        let (a, b) = (id(a)?, id(b)?);
        self.with(|graph| apply(graph, a, b))
    }
}

fn no_branching() -> Result<bool, Box<EvalAltResult>> {
    Err("a closure that stands for a formula cannot compare its symbols, or take `abs`, `min` or `max` of them\n  = \
         it is traced once, with no values, and must be smooth: `tanh(x/1e-3)` can stand for a step"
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
    for name in Function::NAMES {
        engine.register_fn(name, move |x: Term| x.with(|graph| graph.call_named(name, x.id).unwrap_or(x.id)));
    }
    for name in ["==", "!=", "<", "<=", ">", ">=", "min", "max"] {
        engine
            .register_fn(name, |_: Term, _: Dynamic| no_branching())
            .register_fn(name, |_: f64, _: Term| no_branching());
        engine.register_fn(name, |_: i64, _: Term| no_branching());
    }
    for name in ["abs", "sign", "floor", "round"] {
        engine.register_fn(name, |_: Term| no_branching());
    }
}

impl Call<'_> {
    /// The closure's value on symbols of these names. Any other value is itself.
    fn traced(&mut self, value: &Dynamic, names: &[String]) -> Result<Dynamic> {
        let Some(closure) = value.read_lock::<FnPtr>().map(|closure| closure.clone()) else {
            return Ok(value.flatten_clone());
        };
        let graph = Rc::new(RefCell::new(Graph::default()));
        let symbol = |(index, name): (usize, &String)| {
            (name.into(), Dynamic::from(Term { id: graph.borrow_mut().input(index), graph: graph.clone() }))
        };
        self.call_closure(&closure, names.iter().enumerate().map(symbol).collect::<Map>().into())
    }

    /// The text of a formula that is given as text, a number or a closure.
    pub fn formula(&mut self, value: &Dynamic, what: &str, names: &[String]) -> Result<String> {
        let value = self.traced(value, names)?;
        if let Some(term) = value.read_lock::<Term>() {
            let graph = term.graph.borrow();
            if !graph.depends_on(&[term.id], |index| index >= names.len()) {
                return Ok(graph.print(term.id, names));
            }
        }
        match f64::from_script(&value, what) {
            Ok(number) => Ok(exact(check::finite(&format!("`{what}`"), number)?)),
            Err(_) => String::from_script(&value, what)
                .map_err(|_| mismatch(what, "a formula: text, a number, or a closure that gives one", &value)),
        }
    }

    /// Formulas given as an array, or as one closure that gives an array.
    pub fn formulas(&mut self, value: &Dynamic, what: &str, names: &[String]) -> Result<Vec<String>> {
        let value = self.traced(value, names)?;
        let items = value
            .read_lock::<Array>()
            .map(|items| items.clone())
            .ok_or_else(|| mismatch(what, "an array of formulas", &value))?;
        items.iter().map(|item| self.formula(item, what, names)).collect()
    }
}
