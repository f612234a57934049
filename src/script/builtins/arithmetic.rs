//! Numbers that behave as in mathematics and IEEE 754, where stock rhai's do not.

use std::any::TypeId;

use rhai::{Array, Dynamic, Engine};

use super::vector;
use crate::api::number_format;
use crate::formula::{Function, Graph};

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
    // rhai calls a comparison of two kinds false, which would hide `0 < x < 1`.
    let (numbers, chained) = ([TypeId::of::<f64>(), TypeId::of::<i64>()], "write `0 < x && x < 1`");
    let kinds = [
        (TypeId::of::<bool>(), "true or false", chained),
        (TypeId::of::<Array>(), "an array", "write `a.filter(|x| x > 0)` or `min(a) > 0`"),
    ];
    for (name, (kind, noun, hint)) in ["<", "<=", ">", ">="].into_iter().flat_map(|name| kinds.map(|kind| (name, kind)))
    {
        for types in numbers.into_iter().flat_map(|number| [[kind, number], [number, kind]]) {
            engine.register_raw_fn(name, types, move |_, _| {
                Err::<bool, _>(format!("`{name}` compares a number with {noun}\n  = {hint}").into())
            });
        }
    }
    binary(engine, "min", |a, b| if a < b || a.is_nan() { a } else { b });
    binary(engine, "max", |a, b| if a > b || a.is_nan() { a } else { b });
    for name in ["**", "pow"] {
        binary(engine, name, f64::powf);
        vector::register_binary(engine, name, f64::powf);
    }
    for (name, apply) in [("hypot", f64::hypot as fn(f64, f64) -> f64), ("atan2", f64::atan2), ("/", |a, b| a / b)] {
        binary(engine, name, apply);
        vector::register_binary(engine, name, apply);
        engine.register_fn(name, move |a: i64, b: i64| apply(a as f64, b as f64));
    }
    engine.register_fn("**", whole_power).register_fn("pow", whole_power);
    assignment(engine, "/=", |a, b| (a as f64 / b as f64).into());
    assignment(engine, "**=", whole_power);
    for name in Function::NAMES.into_iter().chain(["step"]) {
        // Scripts and formulas share one definition of each function.
        let mut graph = Graph::default();
        let input = graph.input(0);
        let root = graph.call_named(name, &[input]);
        let tape = crate::formula::Tape::new(&graph, root.as_slice());
        let apply = move |x| match name {
            "log10" => f64::log10(x),
            "cbrt" => f64::cbrt(x),
            _ => tape.value(&[x]),
        };
        unary(engine, name, apply.clone());
        vector::register_unary(engine, name, apply);
    }
    let sign = |x: f64| if x == 0.0 { 0.0 } else { x.signum() };
    for (name, apply) in [
        ("abs", f64::abs as fn(f64) -> f64),
        ("sign", sign),
        ("floor", f64::floor),
        ("ceil", f64::ceil),
        ("round", f64::round),
    ] {
        vector::register_unary(engine, name, apply);
    }
    unary(engine, "is_nan", f64::is_nan);
    unary(engine, "is_finite", f64::is_finite);
    unary(engine, "ceil", f64::ceil);
    for name in ["floor", "ceiling", "round"] {
        engine.register_fn(name, |whole: i64| whole);
    }
    for name in ["to_string", "to_debug", "print", "debug"] {
        engine.register_fn(name, number_format::float);
    }
}
