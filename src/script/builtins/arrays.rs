//! Arrays and strings that keep to the limits, and that can be read where they belong to a result.

use std::ops::{Range, RangeInclusive};
use std::rc::Rc;

use rhai::{Array, Dynamic, Engine, ImmutableString, NativeCallContext};

use crate::script::host::Host;
use crate::script::values::Fallible;
use crate::support::limits;

pub fn register(engine: &mut Engine, host: &Rc<Host>) {
    register_reading(engine);
    register_growth(engine);
    register_joining(engine, host);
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

fn append(array: &mut Array, more: Array) -> Fallible<()> {
    within_limit(array.len() + more.len(), limits::ARRAY_ITEMS, "the array").map(|()| array.extend(more))
}

/// `+` joins arrays, where a user of NumPy or MATLAB would expect a sum.
fn register_joining(engine: &mut Engine, host: &Rc<Host>) {
    let host = host.clone();
    let join = move |context: NativeCallContext, array: &mut Array, more: Array, least: usize| {
        let is_number = |item: &Dynamic| item.is_float() || item.is_int();
        if array.len() == more.len()
            && array.len() >= least
            && array.iter().chain(&more).all(is_number)
            && !host.has_joined.replace(true)
        {
            let hint = "`vector(a) + b` adds them item by item, and `concat(a, b)` joins them with no warning";
            host.warn(
                "`+` joins these arrays, and does not add their numbers",
                Some(hint.into()),
                context.call_position(),
            );
        }
        append(array, more)
    };
    let grow = join.clone();
    // `list += [x]` is how a list grows.
    engine.register_fn("+=", move |context: NativeCallContext, array: &mut Array, more: Array| {
        grow(context, array, more, 2)
    });
    engine.register_fn("+", move |context: NativeCallContext, mut array: Array, more: Array| {
        join(context, &mut array, more, 1).map(|()| array)
    });
}

/// The operations that can double a value at each use. rhai's own size limits would walk every array at every change.
fn register_growth(engine: &mut Engine) {
    fn append_text(text: &mut ImmutableString, more: ImmutableString) -> Fallible<()> {
        within_limit(text.len() + more.len(), limits::FILE_BYTES as usize, "the string").map(|()| *text += more)
    }
    engine.register_fn("append", append).register_fn("append", append_text).register_fn("+=", append_text);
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
    engine.register_fn("replace", |text: &mut ImmutableString, old: &str, new: &str| {
        let added = text.matches(old).count().saturating_mul(new.len());
        within_limit(added, limits::FILE_BYTES as usize, "the string").map(|()| *text = text.replace(old, new).into())
    });
    engine.disable_symbol("blob");
}
