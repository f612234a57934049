use super::prelude::*;
use crate::api::format::summary;
use crate::api::number_format::float;
use crate::api::{Output, help, json};
use crate::numerics::vector::{linspace, max_abs, sub};
use crate::support::text::rounded;
use crate::support::{check, limits};

/// A number, or all the numbers of nested arrays, with the arrays' lengths.
fn flattened(value: &Value, depth: usize, numbers: &mut Vec<f64>, shape: &mut Vec<usize>) -> Result<()> {
    match value.items().filter(|_| depth < limits::NESTING) {
        Some(items) => {
            shape.push(items.len());
            items.iter().try_for_each(|item| flattened(item, depth + 1, numbers, shape))
        }
        None => f64::from_value(value, "value").map(|number| numbers.push(number)),
    }
}

/// The text of `--set` as a value of the default's kind.
fn setting(name: &str, text: &str, default: &Value) -> Result<Value> {
    let is_number = default.number().is_some();
    let number = text.trim().parse::<f64>().ok().filter(|number| number.is_finite());
    let parsed = match (text.trim().parse::<i64>(), number) {
        _ if default.is_text() => return Ok(text.into()),
        (Ok(whole), _) if !matches!(default, Value::Number(_)) => Some(whole.into()),
        (_, Some(number)) => Some(number.into()),
        _ => serde_json::from_str(text).ok().map(json::from_json).transpose()?,
    };
    let is_alike = |value: &Value| {
        std::mem::discriminant(value) == std::mem::discriminant(default) || value.is_array() && default.is_array()
    };
    let fits = |value: &Value| default.is_nothing() || is_alike(value) || is_number && number.is_some();
    parsed.filter(fits).or(default.is_nothing().then(|| text.into())).ok_or_else(|| {
        Error::input(format!("`--set {name}={text}` is not a value like the default, {}", summary(default)))
    })
}

pub const FUNCTIONS: &[Function] = &[
    Function {
        name: "help",
        forms: &[form!(help()), form!(help(name))],
        doc: "Lists the functions, describes one, or lists the properties of a result.",
        options: &[],
        example: "help(\"boundary\")",
        run: |call| {
            let text = match call.optional::<Value>("name")? {
                None => call.catalog.overview(),
                Some(thing) => match Shared::from_value(&thing, "name") {
                    Ok(object) => help::describe_kind(object.noun()),
                    Err(_) => call.catalog.describe(&String::from_value(&thing, "name")?)?,
                },
            };
            call.front_end.emit(Output::Text(text));
            Ok(Value::Nothing)
        },
    },
    Function {
        name: "setting",
        forms: &[form!(setting(name, default))],
        doc: "The value given by `--set NAME=VALUE`, or the default. It must be of the default's kind; arrays are written as JSON.",
        options: &[],
        example: "arch(#{ damping: setting(\"damping\", 80) })",
        run: |call| {
            let (name, default) = (call.next::<String>("name")?, call.next_value());
            let Some(text) = call.front_end.setting(&name) else { return Ok(default) };
            setting(&name, &text, &default)
        },
    },
    Function {
        name: "linspace",
        forms: &[form!(linspace(from, to, count))],
        doc: "Evenly spaced numbers, both ends included.",
        options: &[],
        example: "linspace(0, 1, 5)",
        run: |call| {
            let (from, to) = (check::finite("`from`", call.next("from")?)?, check::finite("`to`", call.next("to")?)?);
            Ok(linspace(from, to, check::count("`count`", call.next("count")?, 1, limits::ARRAY_ITEMS)?).to_value())
        },
    },
    Function {
        name: "div",
        forms: &[form!(div(a, b))],
        doc: "The whole number a/b, rounded towards zero as `%` expects. `/` always gives a float.",
        options: &[],
        example: "div(7, 2)",
        run: |call| {
            let (a, b) = (call.next_value(), call.next_value());
            let exact = a.whole().zip(b.whole()).and_then(|(a, b)| a.checked_div(b));
            let quotient = (f64::from_value(&a, "a")? / f64::from_value(&b, "b")?).trunc();
            let whole = exact.or((quotient.abs() < 9e18).then_some(quotient as i64));
            whole.map(Value::from).ok_or_else(|| {
                Error::input(format!("{} divided by {} is no whole number that fits", summary(&a), summary(&b)))
            })
        },
    },
    Function {
        name: "rounded",
        forms: &[form!(rounded(number, digits))],
        doc: "A number, or each of an array, rounded to this many significant digits, for printing.",
        options: &[],
        example: "print(`${rounded(100 * 0.276079, 3)} %`)",
        run: |call| {
            let (given, digits) = (call.next_value(), check::count("`digits`", call.next("digits")?, 1, 17)?);
            let round = |number: f64| rounded(number, digits).parse().unwrap_or(number);
            match given.is_array() {
                true => Ok(Vec::from_value(&given, "number")?.into_iter().map(round).collect::<Vec<f64>>().to_value()),
                false => Ok(round(f64::from_value(&given, "number")?).into()),
            }
        },
    },
    Function {
        name: "assert",
        forms: &[form!(assert(ok)), form!(assert(ok, message))],
        doc: "Fails unless `ok` is true.",
        options: &[],
        example: "assert(wells(arch()).len() == 2)",
        run: |call| {
            let (ok, message) = (call.next("ok")?, call.optional::<String>("message")?);
            if ok {
                Ok(Value::Nothing)
            } else {
                Err(Error::input(format!(
                    "assertion failed{}",
                    message.map(|text| format!(": {text}")).unwrap_or_default()
                )))
            }
        },
    },
    Function {
        name: "assert_close",
        forms: &[form!(assert_close(a, b, relative))],
        doc: "Fails unless two numbers, or two arrays of one shape, differ by at most `relative` times the largest magnitude in them.",
        options: &[],
        example: "assert_close(saddles(henon_heiles())[0].energy, 1/6, 1e-12)",
        run: |call| {
            let (given, mut numbers, mut shapes) =
                ([call.next_value(), call.next_value()], [vec![], vec![]], [vec![], vec![]]);
            (0..2).try_for_each(|k| flattened(&given[k], 0, &mut numbers[k], &mut shapes[k]))?;
            let relative = check::finite("`relative`", call.next("relative")?)?;
            let (gap, size) = (max_abs(&sub(&numbers[0], &numbers[1])), max_abs(&numbers.concat()));
            if shapes[0] == shapes[1] && gap <= relative * size && size.is_finite() {
                return Ok(Value::Nothing);
            }
            let fault = if shapes[0] == shapes[1] {
                format!("by {}, which is more than {}", rounded(gap / size, 2), float(relative))
            } else {
                "in shape".into()
            };
            Err(Error::input(format!(
                "assertion failed: {} and {} differ {fault}",
                summary(&given[0]),
                summary(&given[1])
            )))
        },
    },
];
