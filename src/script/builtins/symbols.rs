//! Arithmetic on the symbols of a closure that stands for a formula.

use rhai::{Dynamic, Engine};

use crate::api::{self, Operator, Term, Value};
use crate::formula::Graph;
use crate::script::values::{Fallible, given, to_dynamic, to_value};

fn no_branching() -> Fallible<bool> {
    Err("a closure that stands for a formula cannot compare its symbols\n  = \
         it is traced once, with no values: write the choice with `step`, `sign`, `abs`, `min` or `max`"
        .into())
}

pub fn register(engine: &mut Engine) {
    engine.register_type_with_name::<Term>("symbol");
    let operators: [(&str, Operator); 5] =
        [("+", Graph::add), ("-", Graph::sub), ("*", Graph::mul), ("/", Graph::div), ("**", Graph::pow)];
    for (name, apply) in operators {
        let after = move |a: Value, b: Term| given(b.combined(apply, &a, &b.clone().into()));
        engine.register_fn(name, move |a: Term, b: Dynamic| given(a.combined(apply, &a.clone().into(), &to_value(&b))));
        engine.register_fn(name, move |a: f64, b: Term| after(a.into(), b));
        engine.register_fn(name, move |a: i64, b: Term| after(a.into(), b));
    }
    engine.register_fn("-", |x: Term| given(x.combined(Graph::mul, &(-1.0).into(), &x.clone().into())));
    engine.register_fn("+", |x: Term| x);
    for name in ["==", "!=", "<", "<=", ">", ">="] {
        engine
            .register_fn(name, |_: Term, _: Dynamic| no_branching())
            .register_fn(name, |_: f64, _: Term| no_branching());
        engine.register_fn(name, |_: i64, _: Term| no_branching());
    }
}

/// A function or a table of some symbol, if the call is one.
pub fn on_symbols(name: &str, arguments: &[&mut Dynamic]) -> Fallible<Option<Dynamic>> {
    if !arguments.iter().any(|value| value.is::<Term>()) {
        return Ok(None);
    }
    let term = api::on_symbols(name, &arguments.iter().map(|value| to_value(value)).collect::<Vec<_>>());
    term.map(|term| term.map(to_dynamic)).map_err(|error| crate::script::values::raised(&error))
}
