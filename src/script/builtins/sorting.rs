//! Sorting that takes whole numbers with floats. rhai's own also ignores a comparison that fails or gives a float, and
//! would leave the array in a wrong order.

use std::cmp::Ordering;

use rhai::{Array, Dynamic, Engine, FnPtr, NativeCallContext};

use crate::script::values::{Fallible, to_value};

fn describe(value: &Dynamic) -> String {
    crate::api::describe(&to_value(value))
}

/// NaN comes last.
fn natural_order(a: &Dynamic, b: &Dynamic) -> Fallible<Ordering> {
    let number = |value: &Dynamic| value.as_float().or_else(|_| value.as_int().map(|whole| whole as f64));
    if let (Ok(a), Ok(b)) = (a.as_int(), b.as_int()) {
        Ok(a.cmp(&b))
    } else if let (Ok(a), Ok(b)) = (number(a), number(b)) {
        Ok(a.partial_cmp(&b).unwrap_or(a.is_nan().cmp(&b.is_nan())))
    } else if a.type_id() == b.type_id() && (a.is_string() || a.is_char() || a.is_bool() || a.is_unit()) {
        Ok(a.to_string().cmp(&b.to_string()))
    } else {
        let hint = "give a comparison, as in `cuts.sort(|a, b| a.area - b.area)`";
        Err(format!("{} and {} have no order\n  = {hint}", describe(a), describe(b)).into())
    }
}

/// A stable merge sort, which unlike the standard one can pass an error on, and survives a comparison that is no order.
fn sorted(items: &[Dynamic], comes_after: &dyn Fn(&Dynamic, &Dynamic) -> Fallible<bool>) -> Fallible<Array> {
    if items.len() < 2 {
        return Ok(items.to_vec());
    }
    let (left, right) = items.split_at(items.len() / 2);
    let (mut left, mut right) =
        (sorted(left, comes_after)?.into_iter().peekable(), sorted(right, comes_after)?.into_iter().peekable());
    let mut merged = Array::with_capacity(items.len());
    while let (Some(a), Some(b)) = (left.peek(), right.peek()) {
        merged.extend(if comes_after(a, b)? { right.next() } else { left.next() });
    }
    merged.extend(left.chain(right));
    Ok(merged)
}

fn sorted_by(context: NativeCallContext, items: &mut Array, comparison: FnPtr) -> Fallible<Array> {
    sorted(items, &|a, b| {
        let verdict = comparison.call_raw(&context, None, [a.clone(), b.clone()])?;
        let by_sign = || to_value(&verdict).number().map(|sign| sign > 0.0).ok_or(());
        // As in rhai, true means that the two are in order.
        verdict.as_bool().map(|in_order| !in_order).or_else(|_| by_sign()).map_err(|_| {
            format!("a comparison must give a number, or true or false, and gives {}", describe(&verdict)).into()
        })
    })
}

pub fn register(engine: &mut Engine) {
    for (ending, later) in [("", Ordering::Greater), ("_desc", Ordering::Less)] {
        let order = move |items: &mut Array| sorted(items, &|a, b| Ok(natural_order(a, b)? == later));
        engine.register_fn(format!("order{ending}"), order);
        rhai::FuncRegistration::new(format!("sort{ending}"))
            .with_purity(false)
            .register_into_engine(engine, move |items: &mut Array| order(items).map(|sorted| *items = sorted));
    }
    for ending in ["", "_by"] {
        engine.register_fn(format!("order{ending}"), sorted_by);
        rhai::FuncRegistration::new(format!("sort{ending}")).with_purity(false).register_into_engine(
            engine,
            |context: NativeCallContext, items: &mut Array, comparison: FnPtr| {
                sorted_by(context, items, comparison).map(|sorted| *items = sorted)
            },
        );
    }
}
