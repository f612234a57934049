//! `vector`: numbers with arithmetic, which serve wherever an array of numbers does.

use std::any::TypeId;
use std::rc::Rc;

use rhai::{Array, Dynamic, Engine, EvalAltResult, EvalContext};

use crate::api::number_format::float;
use crate::api::{self, FromValue};
use crate::script::values::{Fallible, Vector, raised, to_value};
use crate::support::error::{Error, Result};

fn itemwise(a: &Dynamic, b: &Dynamic, apply: impl Fn(f64, f64) -> f64) -> Result<Vector> {
    api::itemwise(&to_value(a), &to_value(b), apply).map(Vector::new)
}

/// Registers a function for each pair of a vector with a vector, an array or a number.
fn for_pairs<T: Clone + 'static>(
    engine: &mut Engine,
    name: &str,
    apply: impl Fn(&Dynamic, &Dynamic) -> Result<T> + Clone + 'static,
) {
    let own = TypeId::of::<Vector>();
    let others = [TypeId::of::<Array>(), TypeId::of::<f64>(), TypeId::of::<i64>()];
    for types in others.into_iter().flat_map(|other| [[own, other], [other, own]]).chain([[own, own]]) {
        let apply = apply.clone();
        engine.register_raw_fn(name, types, move |_, pair| apply(pair[0], pair[1]).map_err(|error| raised(&error)));
    }
}

pub fn register_binary(engine: &mut Engine, name: &str, apply: fn(f64, f64) -> f64) {
    for_pairs(engine, name, move |a, b| itemwise(a, b, apply));
}

pub fn register_unary(engine: &mut Engine, name: &str, apply: impl Fn(f64) -> f64 + 'static) {
    engine.register_fn(name, move |vector: Vector| Vector::new(vector.0.iter().map(|&x| apply(x))));
}

fn are_equal(a: &Dynamic, b: &Dynamic) -> Result<bool> {
    let numbers = |value: &Dynamic| match value.read_lock::<Vector>() {
        Some(vector) => Ok(Some(vector.0.to_vec())),
        None if value.is_array() => Ok(Vec::<f64>::from_value(&to_value(value), "").ok()),
        None => Err(no_comparison()),
    };
    Ok(numbers(a)? == numbers(b)?)
}

fn no_comparison() -> Error {
    Error::input("a vector is not compared item by item")
        .with_hint("write `v.filter(|x| x > 0)`, `v.all(|x| x > 0)` or `min(v) > 0`")
}

pub fn register(engine: &mut Engine) {
    engine.register_type_with_name::<Vector>("vector").register_iterator::<Vector>();
    register_binary(engine, "+", |a, b| a + b);
    register_binary(engine, "-", |a, b| a - b);
    register_binary(engine, "*", |a, b| a * b);
    register_binary(engine, "%", |a, b| a % b);
    register_unary(engine, "-", |x| -x);
    register_unary(engine, "+", |x| x);
    // rhai would push the vector onto the array.
    engine.register_raw_fn("+=", [TypeId::of::<Array>(), TypeId::of::<Vector>()], |_, pair| {
        *pair[0] = Dynamic::from(itemwise(pair[0], pair[1], |a, b| a + b).map_err(|error| raised(&error))?);
        Ok(())
    });
    for_pairs(engine, "==", are_equal);
    for_pairs(engine, "!=", |a, b| are_equal(a, b).map(|equal| !equal));
    // And it would call any such comparison false.
    ["<", "<=", ">", ">="].into_iter().for_each(|name| for_pairs::<bool>(engine, name, |_, _| Err(no_comparison())));
    let length = |vector: &mut Vector| vector.0.len() as i64;
    engine
        .register_fn("len", length)
        .register_get("len", length)
        .register_fn("to_array", |vector: &mut Vector| vector.to_array());
    let set = |vector: &mut Vector, index: i64, value: f64| {
        vector.place(index).map(|place| Rc::make_mut(&mut vector.0)[place] = value)
    };
    engine
        .register_indexer_get(|vector: &mut Vector, index: i64| vector.place(index).map(|place| vector.0[place]))
        .register_indexer_set(set)
        .register_indexer_set(move |vector: &mut Vector, index: i64, value: i64| set(vector, index, value as f64));
    for name in ["to_string", "to_debug", "print", "debug"] {
        engine.register_fn(name, |vector: &mut Vector| {
            format!("[{}]", vector.0.iter().map(|&x| float(x)).collect::<Vec<_>>().join(", "))
        });
    }
}

/// Calls a method of arrays with vectors in their place, if there are any and there is such a method. Floats that come
/// from a vector are a vector again.
pub fn as_arrays(name: &str, arguments: &mut [&mut Dynamic], mut context: EvalContext) -> Fallible<Option<Dynamic>> {
    if !name.starts_with(char::is_alphabetic) || !arguments.iter().any(|value| value.is::<Vector>()) {
        return Ok(None);
    }
    let as_array =
        |value: &Dynamic| value.read_lock::<Vector>().map_or_else(|| value.clone(), |vector| vector.to_array());
    let (mut copies, is_own) =
        (arguments.iter().map(|value| as_array(value)).collect::<Vec<_>>(), arguments[0].is::<Vector>());
    if arguments[0].is_read_only() {
        copies[0] = std::mem::take(&mut copies[0]).into_read_only();
    }
    let result = match context.call_native_fn_raw(name, true, &mut copies.iter_mut().collect::<Vec<_>>()) {
        Err(error) if matches!(*error, EvalAltResult::ErrorFunctionNotFound(..)) => return Ok(None),
        result => result?,
    };
    let as_vector = |value: Dynamic| match Vec::<f64>::from_value(&to_value(&value), "").ok().filter(|_| is_own) {
        Some(numbers) => Dynamic::from(Vector::new(numbers)),
        None => value,
    };
    if !arguments[0].is_read_only() && copies[0].is_array() {
        *arguments[0] = as_vector(copies.swap_remove(0));
    }
    let has_floats = result.read_lock::<Array>().is_some_and(|items| items.iter().all(Dynamic::is_float));
    Ok(Some(if has_floats { as_vector(result) } else { result }))
}
