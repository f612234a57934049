//! Numbers that behave as in mathematics and IEEE 754, where stock rhai's do not.

use std::any::TypeId;
use std::ops::{Range, RangeInclusive};

use rhai::{Array, Dynamic, Engine, EvalAltResult, ImmutableString};

use super::format;
use crate::formula::{Function, Graph};
use crate::support::limits;

type Fallible<T> = Result<T, Box<EvalAltResult>>;

/// Registers a function of two numbers for each mix with a float in it.
fn binary<T: Clone + 'static>(engine: &mut Engine, name: &str, apply: fn(f64, f64) -> T) {
    engine.register_fn(name, apply);
    engine.register_fn(name, move |a: i64, b: f64| apply(a as f64, b));
    engine.register_fn(name, move |a: f64, b: i64| apply(a, b as f64));
}

fn unary<T: Clone + 'static>(engine: &mut Engine, name: &str, apply: impl Fn(f64) -> T + Clone + 'static) {
    engine.register_fn(name, apply.clone());
    engine.register_fn(name, move |x: i64| apply(x as f64));
}

fn whole_power(base: i64, exponent: i64) -> Dynamic {
    let whole = u32::try_from(exponent).ok().and_then(|exponent| base.checked_pow(exponent));
    whole.map_or_else(|| (base as f64).powf(exponent as f64).into(), Dynamic::from)
}

/// `a op= b` for whole numbers whose result may be a float.
fn assignment(engine: &mut Engine, name: &str, apply: fn(i64, i64) -> Dynamic) {
    engine.register_raw_fn(name, [TypeId::of::<i64>(); 2], move |_, args| {
        *args[0] = apply(args[0].as_int()?, args[1].as_int()?);
        Ok(())
    });
}

pub fn register(engine: &mut Engine) {
    engine.set_fast_operators(false);
    binary(engine, "==", |a, b| a == b);
    binary(engine, "!=", |a, b| a != b);
    binary(engine, "<", |a, b| a < b);
    binary(engine, "<=", |a, b| a <= b);
    binary(engine, ">", |a, b| a > b);
    binary(engine, ">=", |a, b| a >= b);
    binary(engine, "**", f64::powf);
    for (name, apply) in [("hypot", f64::hypot as fn(f64, f64) -> f64), ("atan2", f64::atan2), ("/", |a, b| a / b)] {
        binary(engine, name, apply);
        engine.register_fn(name, move |a: i64, b: i64| apply(a as f64, b as f64));
    }
    engine.register_fn("**", whole_power);
    assignment(engine, "/=", |a, b| (a as f64 / b as f64).into());
    assignment(engine, "**=", whole_power);
    for name in Function::NAMES {
        // Scripts and formulas share one definition of each function.
        let mut graph = Graph::default();
        let input = graph.input(0);
        let root = graph.call_named(name, input);
        let tape = crate::formula::Tape::new(&graph, root.as_slice());
        unary(engine, name, move |x| tape.value(&[x]));
    }
    unary(engine, "log10", f64::log10);
    unary(engine, "is_nan", f64::is_nan);
    unary(engine, "is_finite", f64::is_finite);
    unary(engine, "ceil", f64::ceil);
    for name in ["floor", "ceiling", "round"] {
        engine.register_fn(name, |whole: i64| whole);
    }
    for name in ["to_string", "to_debug", "print", "debug"] {
        engine.register_fn(name, format::float);
    }
    register_growth(engine);
    register_reading(engine);
}

/// rhai counts `get` and `extract` as changing an array, and so would refuse them on the read-only arrays of a result.
fn register_reading(engine: &mut Engine) {
    fn extract(array: &mut Array, start: i64, length: i64) -> Array {
        let start = if start < 0 { start.saturating_add(array.len() as i64) } else { start };
        array.iter().skip(start.max(0) as usize).take(length.max(0) as usize).cloned().collect()
    }
    fn between(array: &mut Array, start: i64, end: i64) -> Array {
        extract(array, start.max(0), end.saturating_sub(start.max(0)))
    }
    engine.register_fn("extract", extract);
    engine.register_fn("extract", |array: &mut Array, start: i64| extract(array, start, i64::MAX));
    engine.register_fn("extract", |array: &mut Array, range: Range<i64>| between(array, range.start, range.end));
    engine.register_fn("extract", |array: &mut Array, range: RangeInclusive<i64>| {
        between(array, *range.start(), range.end().saturating_add(1))
    });
    engine.register_fn("get", |array: &mut Array, index: i64| {
        let index = if index < 0 { index.saturating_add(array.len() as i64) } else { index };
        usize::try_from(index).ok().and_then(|index| array.get(index)).cloned().unwrap_or_default()
    });
}

fn within_limit(length: usize, limit: usize, what: &str) -> Fallible<()> {
    if length <= limit { Ok(()) } else { Err(format!("{what} would be longer than the limit of {limit}").into()) }
}

/// The operations that can double a value at each use. rhai's own size limits would walk every array at every change.
fn register_growth(engine: &mut Engine) {
    fn append(array: &mut Array, more: Array) -> Fallible<()> {
        within_limit(array.len() + more.len(), limits::ARRAY_ITEMS, "the array").map(|()| array.extend(more))
    }
    fn append_text(text: &mut ImmutableString, more: ImmutableString) -> Fallible<()> {
        within_limit(text.len() + more.len(), limits::FILE_BYTES as usize, "the string").map(|()| *text += more)
    }
    for name in ["+=", "append"] {
        engine.register_fn(name, append).register_fn(name, append_text);
    }
    engine.register_fn("+", |mut array: Array, more: Array| append(&mut array, more).map(|()| array));
    engine.register_fn("+", |mut text: ImmutableString, more: ImmutableString| {
        append_text(&mut text, more).map(|()| text)
    });
    engine.register_fn("pad", |array: &mut Array, length: i64, item: Dynamic| {
        let (length, each) = (
            usize::try_from(length).unwrap_or(0).max(array.len()),
            item.read_lock::<Array>().map_or(1, |inner| inner.len().max(1)),
        );
        within_limit(length.saturating_mul(each), limits::ARRAY_ITEMS, "the array").map(|()| array.resize(length, item))
    });
    engine.register_fn("pad", |text: &mut ImmutableString, length: i64, filler: char| {
        let missing = usize::try_from(length).unwrap_or(0).saturating_sub(text.chars().count());
        within_limit(missing, limits::ARRAY_ITEMS, "the string").map(|()| *text += filler.to_string().repeat(missing))
    });
    engine.disable_symbol("blob");
}
