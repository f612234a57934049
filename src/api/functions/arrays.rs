use rand::{Rng, SeedableRng};

use super::prelude::*;
use crate::api::convert::itemwise;
use crate::api::number_format::NumberFormat;
use crate::api::term::Term;
use crate::formula::Graph;
use crate::numerics::dense;
use crate::numerics::vector::{linspace, max_abs};
use crate::support::monitor::abandonable;
use crate::support::{check, limits};

/// With the rounding of each step carried along, so that a long sum keeps its digits.
fn total(terms: impl IntoIterator<Item = f64>) -> f64 {
    let (sum, lost) = terms.into_iter().fold((0.0f64, 0.0), |(sum, lost), term: f64| {
        let next = sum + term;
        (next, lost + if sum.abs() >= term.abs() { sum - next + term } else { term - next + sum })
    });
    if sum.is_finite() { sum + lost } else { sum }
}

fn numbers(items: &[Value], what: &str) -> Result<Vec<f64>> {
    let number = |(index, item): (usize, &Value)| {
        f64::from_value(item, what).or_else(|_| f64::from_value(item, &format!("{what}[{index}]"))).map_err(|error| {
            if item.is_array() { error.with_hint("take a column first, as in `rows.map(|row| row[0])`") } else { error }
        })
    };
    items.iter().enumerate().map(number).collect()
}

/// It is whole if all the items are, and a symbol in a closure that stands for a formula.
fn sum(items: &[Value]) -> Result<Value> {
    if let Some(term) = Term::among(items) {
        return items.iter().try_fold(Value::Whole(0), |sum, item| term.combined(Graph::add, &sum, item));
    }
    let whole = items.iter().try_fold(0i64, |sum, item| sum.checked_add(item.whole()?));
    whole.map_or_else(|| Ok(total(numbers(items, "array")?).into()), |whole| Ok(whole.into()))
}

fn product(a: &[Value], b: &[Value]) -> Result<Value> {
    let is_matrix = |items: &[Value]| items.first().is_some_and(Value::is_array);
    let rows =
        |items: &[Value], what| items.iter().map(|row| Vec::<Value>::from_value(row, what)).collect::<Result<Vec<_>>>();
    if is_matrix(a) {
        let each = |row: &Vec<Value>| crate::support::monitor::checkpoint().and_then(|()| product(row, b));
        return Ok(rows(a, "a")?.iter().map(each).collect::<Result<Vec<_>>>()?.to_value());
    }
    if a.len() != b.len() {
        return Err(Error::input(format!(
            "the arrays have {} and {} items, and must be equally long",
            a.len(),
            b.len()
        )));
    }
    if is_matrix(b) {
        let (a, b) = (numbers(a, "a")?, dense::from_rows(&Vec::from_value(&Value::List(b.to_vec()), "b")?)?);
        return Ok(b
            .column_iter()
            .map(|column| total(a.iter().zip(column).map(|(x, y)| x * y)))
            .collect::<Vec<_>>()
            .to_value());
    }
    if let Some(term) = Term::among(a.iter().chain(b)) {
        return sum(&a.iter().zip(b).map(|(x, y)| term.combined(Graph::mul, x, y)).collect::<Result<Vec<_>>>()?);
    }
    Ok(total(numbers(a, "a")?.into_iter().zip(numbers(b, "b")?).map(|(x, y)| x * y)).into())
}

/// The first item of one array or of several numbers by an order, or item by item of two arrays. NaN comes first.
fn extreme(call: &mut Call, beats: fn(f64, f64) -> bool) -> Result<Value> {
    let (given, wins) = (call.rest(), |a: f64, b: f64| a.is_nan() || beats(a, b));
    let items = match &given[..] {
        [array] => Vec::<Value>::from_value(array, "array")?,
        [a, b] if a.is_array() || b.is_array() => {
            return itemwise(a, b, |a, b| if wins(a, b) { a } else { b }).map(Value::vector);
        }
        _ => given,
    };
    if let Some(term) = Term::among(&items) {
        return items[1..]
            .iter()
            .try_fold(items[0].clone(), |best, item| term.called(call.function.name, &[best, item.clone()]));
    }
    let values = numbers(&items, "array")?;
    let best = (0..items.len()).reduce(|best, next| if wins(values[next], values[best]) { next } else { best });
    best.map(|index| items[index].clone()).ok_or_else(|| Error::input("the array is empty"))
}

fn modulo(value: f64, modulus: f64) -> f64 {
    let rest = value % modulus;
    let rest = if rest != 0.0 && (rest < 0.0) != (modulus < 0.0) { rest + modulus } else { rest + 0.0 };
    // A tiny negative value rounds up to the modulus itself.
    if rest == modulus { 0.0 } else { rest }
}

fn formatted(value: &Value, format: &NumberFormat, depth: usize) -> Result<Value> {
    if let Some(items) = value.items().filter(|_| depth < limits::NESTING) {
        return Ok(items.iter().map(|item| formatted(item, format, depth + 1)).collect::<Result<Vec<_>>>()?.to_value());
    }
    let text = value.is_text().then(|| format.text(&crate::api::summary(value))).flatten();
    text.map_or_else(|| format.number(f64::from_value(value, "number")?, value.whole()), Ok).map(Value::from)
}

/// Numbers that come of a vector are one too.
fn like_arguments(call: &Call, array: Value) -> Value {
    let numbers = call.has_vector.then(|| Vec::<f64>::from_value(&array, "").ok()).flatten();
    numbers.map_or(array, Value::vector)
}

fn count(call: &mut Call, what: &str, most: usize) -> Result<usize> {
    check::count(&format!("`{what}`"), call.next(what)?, 0, most)
}

pub const FUNCTIONS: &[Function] = &[
    Function {
        name: "vector",
        forms: &[form!(vector(array))],
        doc: "Numbers with arithmetic: `+ - * / ^` and the elementary functions work item by item, with a number, an array or another vector. It serves wherever an array of numbers does, and `.to_array()` gives one. It may be made of a range, such as `0..5`.",
        options: &[],
        example: "let t = vector(linspace(0, 1, 5));\nexp(-t)*sin(2*pi*t) + 1",
        run: |call| {
            let given = call.next_value();
            let Some(range) = (if let Value::Other(own) = &given { own.range() } else { None }) else {
                return Ok(Value::vector(numbers(&Vec::from_value(&given, "array")?, "array")?));
            };
            check::count(
                "the range's length",
                range.end.saturating_sub(range.start).max(0) as usize,
                0,
                limits::ARRAY_ITEMS,
            )?;
            Ok(Value::vector(range.map(|whole| whole as f64)))
        },
    },
    Function {
        name: "concat",
        forms: &[form!(concat(a, b; c))],
        doc: "The items of two or three arrays, as one. It is a vector if any of them is.",
        options: &[],
        example: "concat([0.1, 0.2], zeros(2))",
        run: |call| {
            let parts = call
                .rest()
                .iter()
                .zip(["a", "b", "c"])
                .map(|(part, what)| Vec::<Value>::from_value(part, what))
                .collect::<Result<Vec<_>>>()?;
            check::count("the joined length", parts.iter().map(Vec::len).sum(), 0, limits::ARRAY_ITEMS)?;
            Ok(like_arguments(call, parts.concat().to_value()))
        },
    },
    Function {
        name: "sum",
        forms: &[form!(sum(array))],
        doc: "The sum of the items, with no loss of digits however many there are.",
        options: &[],
        example: "sum([1, 2, 3.5])",
        run: |call| call.next::<Vec<Value>>("array").and_then(|items| sum(&items)),
    },
    Function {
        name: "mean",
        forms: &[form!(mean(array))],
        doc: "The mean of the items.",
        options: &[],
        example: "mean([1, 2, 6])",
        run: |call| match call.next::<Vec<Value>>("array")? {
            items if items.is_empty() => Err(Error::input("the array is empty")),
            items => match sum(&items)? {
                Value::Symbol(term) => term.combined(Graph::div, &term.clone().into(), &items.len().to_value()),
                total => Ok((f64::from_value(&total, "array")? / items.len() as f64).into()),
            },
        },
    },
    Function {
        name: "min",
        forms: &[form!(min(array)), form!(min(a, b; c))],
        doc: "The least item of an array, which is NaN if any is, or the least of several numbers. With an array and a second argument it works item by item, and gives a vector.",
        options: &[],
        example: "min([3, 1.5, 2])",
        run: |call| extreme(call, |a, b| a < b),
    },
    Function {
        name: "max",
        forms: &[form!(max(array)), form!(max(a, b; c))],
        doc: "The greatest, in the same ways as `min`.",
        options: &[],
        example: "max(vector([-1, 2]), 0)",
        run: |call| extreme(call, |a, b| a > b),
    },
    Function {
        name: "norm",
        forms: &[form!(norm(array))],
        doc: "The Euclidean length. Of `[re, im]` it is the modulus.",
        options: &[],
        example: "norm([3, 4])",
        run: |call| {
            let items: Vec<Value> = call.next("array")?;
            if let Some(term) = Term::among(&items) {
                return term.combined(Graph::pow, &product(&items, &items)?, &0.5.into());
            }
            // In units of a power of two near the largest, no square overflows and none is rounded by the scaling.
            let values = numbers(&items, "array")?;
            let unit = Some(max_abs(&values).log2().floor().exp2())
                .filter(|unit| unit.is_finite() && *unit > 0.0)
                .unwrap_or(1.0);
            Ok((unit * total(values.iter().map(|x| (x / unit).powi(2))).sqrt()).into())
        },
    },
    Function {
        name: "dot",
        forms: &[form!(dot(a, b))],
        doc: "The scalar product, or the matrix product if either is an array of rows.",
        options: &[],
        example: "dot([[0, 1], [-1, 0]], [2, 3])",
        run: |call| {
            let (a, b): (Vec<Value>, Vec<Value>) = (call.next("a")?, call.next("b")?);
            let columns = b.first().and_then(|row| Some(row.items()?.len())).unwrap_or(1);
            check::count(
                "the number of items in the product",
                a.len().saturating_mul(columns),
                0,
                limits::ARRAY_ITEMS,
            )?;
            product(&a, &b).map(|product| like_arguments(call, product))
        },
    },
    Function {
        name: "zeros",
        forms: &[form!(zeros(count)), form!(zeros(rows, columns))],
        doc: "An array of zeros, or an array of rows of them.",
        options: &[],
        example: "zeros(2, 3)",
        run: |call| {
            let rows = count(call, "count", limits::ARRAY_ITEMS)?;
            if call.has_nothing_left() {
                return Ok(vec![0.0; rows].to_value());
            }
            let columns = count(call, "columns", limits::ARRAY_ITEMS)?;
            check::count("the number of items", rows * columns, 0, limits::ARRAY_ITEMS)?;
            Ok(vec![vec![0.0; columns]; rows].to_value())
        },
    },
    Function {
        name: "logspace",
        forms: &[form!(logspace(from, to, count))],
        doc: "The powers of ten whose exponents are `linspace(from, to, count)`, as in NumPy and MATLAB.",
        options: &[],
        example: "logspace(-4, -1, 4)",
        run: |call| {
            let ends: [f64; 2] = [call.next("from")?, call.next("to")?];
            if let Some(end) = ends.iter().find(|end| !(-307.0..=308.0).contains(*end)) {
                return Err(Error::input(format!("10^{} is no float", crate::support::text::number(*end)))
                    .with_hint("`from` and `to` are exponents: `logspace(0, 3, 4)` runs from 1 to 1000"));
            }
            let exponents =
                linspace(ends[0], ends[1], check::count("`count`", call.next("count")?, 1, limits::ARRAY_ITEMS)?);
            Ok(exponents.into_iter().map(|exponent| 10f64.powf(exponent)).collect::<Vec<_>>().to_value())
        },
    },
    Function {
        name: "mod",
        forms: &[form!(mod(value, modulus))],
        doc: "The remainder with the sign of the modulus, where `%` keeps that of the value. An array gives a vector.",
        options: &[],
        example: "mod(-1, 2*pi)",
        run: |call| {
            let (value, modulus) = (call.next_value(), call.next_value());
            if f64::from_value(&modulus, "").is_ok_and(|modulus| modulus == 0.0) {
                return Err(Error::input("the modulus is zero"));
            }
            if let (Some(value), Some(modulus)) = (value.whole(), modulus.whole()) {
                let rest = value.wrapping_rem_euclid(modulus);
                return Ok((if modulus < 0 && rest != 0 { rest + modulus } else { rest }).into());
            }
            let rests = itemwise(&value, &modulus, modulo)?;
            Ok(if value.is_array() || modulus.is_array() { Value::vector(rests) } else { rests[0].into() })
        },
    },
    Function {
        name: "random",
        forms: &[form!(random(count, seed))],
        doc: "Numbers that are uniform between 0 and 1. A seed gives the same ones on every machine.",
        options: &[],
        example: "2*vector(random(3, 42)) - 1",
        run: |call| {
            let count = count(call, "count", limits::ARRAY_ITEMS)?;
            let mut generator = rand_pcg::Pcg64::seed_from_u64(call.next::<usize>("seed")? as u64);
            Ok((0..count).map(|_| generator.random::<f64>()).collect::<Vec<_>>().to_value())
        },
    },
    Function {
        name: "format",
        forms: &[form!(format(number, format))],
        doc: "A number as text, in a format as Python writes it, such as `.3e`, `8.2f`, `.4g`, `03d` or `.1%`. An array gives an array.",
        options: &[],
        example: "print(`area ${format(0.000123456, \".3e\")}`)",
        run: |call| formatted(&call.next_value(), &NumberFormat::new(&call.next::<String>("format")?)?, 0),
    },
    Function {
        name: "eig",
        forms: &[form!(eig(matrix; options))],
        doc: "The eigenvalues of a square matrix as `[re, im]`, by falling real part.",
        options: &[(
            "vectors",
            "whether to give `#{ values, vectors }`, with a unit eigenvector of `[re, im]` pairs for each value",
        )],
        example: "eig([[0, 1], [-4, 0]])",
        run: |call| {
            let (matrix, has_vectors) =
                (dense::square(&call.next::<Vec<_>>("matrix")?)?, call.options()?.get("vectors")?.unwrap_or(false));
            let (values, vectors) = abandonable(move || dense::spectrum(&matrix, has_vectors))?;
            Ok(if has_vectors {
                map([("values", values.to_value()), ("vectors", vectors.to_value())])
            } else {
                values.to_value()
            })
        },
    },
    Function {
        name: "solve",
        forms: &[form!(solve(matrix, right))],
        doc: "The x for which `dot(matrix, x)` is `right`. A singular matrix is an error, and a nearly singular one gets a warning.",
        options: &[],
        example: "solve([[2, 1], [1, 3]], [3, 5])",
        run: |call| {
            let solution =
                dense::solve(dense::square(&call.next::<Vec<_>>("matrix")?)?, &call.next::<Vec<f64>>("right")?)?;
            Ok(like_arguments(call, solution.to_value()))
        },
    },
];
