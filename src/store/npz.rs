//! Results as NumPy's `.npz`: a zip file, not compressed, of one array for each property.

use super::zip;
use crate::item::Item;
use crate::properties::{self, Plain};
use crate::support::error::{Error, Result};
use crate::support::limits;

/// The data of an array starts at a multiple of this many bytes.
const ALIGNMENT: usize = 64;
/// NumPy's own limit.
const MOST_DIMENSIONS: usize = 32;

/// Each value under a name, with those of nested maps and results under `outer.inner`. An array of maps or of results
/// gives an array for each of their names.
fn named(value: Plain) -> Result<Vec<(String, Plain)>> {
    let is_record = |item: &Plain| matches!(item, Plain::Map(_) | Plain::Result(_));
    let entries = match value {
        Plain::Map(entries) => entries,
        Plain::Result(item) => properties::listed(&item)?,
        Plain::List(items)
            if items
                .iter()
                .any(|item| is_record(item) || matches!(item, Plain::List(inner) if inner.iter().any(is_record))) =>
        {
            let (count, mut columns) = (items.len(), Vec::<(String, Vec<Plain>)>::new());
            for (index, item) in items.into_iter().enumerate().filter(|item| !matches!(item.1, Plain::Nothing)) {
                for (name, value) in named(item)? {
                    let place = columns.iter().position(|column| column.0 == name).unwrap_or(columns.len());
                    columns.extend((place == columns.len()).then(|| (name, vec![Plain::Nothing; count])));
                    if !matches!(std::mem::replace(&mut columns[place].1[index], value), Plain::Nothing) {
                        return Err(Error::input(format!("`{}` is the name of two arrays", columns[place].0)));
                    }
                }
            }
            return Ok(columns.into_iter().map(|(name, column)| (name, Plain::List(column))).collect());
        }
        Plain::Nothing => return Ok(Vec::new()),
        other => return Ok(vec![(String::new(), other)]),
    };
    let mut all = Vec::new();
    for (outer, value) in entries {
        all.extend(
            named(value)?.into_iter().map(|(inner, value)| {
                (if inner.is_empty() { outer.clone() } else { format!("{outer}.{inner}") }, value)
            }),
        );
    }
    Ok(all)
}

/// Widens a shape to hold a value at this depth.
fn measure(value: &Plain, depth: usize, shape: &mut Vec<usize>) {
    if let Plain::List(items) = value {
        shape.resize(shape.len().max(depth + 1), 0);
        shape[depth] = shape[depth].max(items.len());
        items.iter().for_each(|item| measure(item, depth + 1, shape));
    }
}

/// The items in NumPy's order, with nothing where a row is short. `None` if a number stands among arrays.
fn flatten<'a>(value: &'a Plain, shape: &[usize], cells: &mut Vec<&'a Plain>) -> Option<()> {
    match (value, shape) {
        (_, []) => cells.push(value),
        (Plain::Nothing, _) => cells.extend(std::iter::repeat_n(&Plain::Nothing, shape.iter().product())),
        (Plain::List(items), [length, inner @ ..]) => {
            (0..*length).try_for_each(|index| flatten(items.get(index).unwrap_or(&Plain::Nothing), inner, cells))?
        }
        _ => return None,
    }
    Some(())
}

/// NumPy's name of the type that holds all the cells, and their bytes.
fn encoded(cells: &[&Plain], room: usize) -> Option<(String, Vec<u8>)> {
    let letters = |cell: &Plain| {
        if let Plain::Text(text) = cell { Some(text.chars().map(u32::from).collect::<Vec<_>>()) } else { None }
    };
    if let Some(width) = cells.iter().filter_map(|cell| Some(letters(cell)?.len().max(1))).max() {
        let padded = |cell: &&Plain| {
            let own = letters(cell).or(matches!(cell, Plain::Nothing).then(Vec::new))?;
            Some(
                own.into_iter().chain(std::iter::repeat(0)).take(width).flat_map(u32::to_le_bytes).collect::<Vec<u8>>(),
            )
        };
        let fits = cells.len().saturating_mul(4 * width) <= room;
        return fits
            .then(|| Some((format!("<U{width}"), cells.iter().map(padded).collect::<Option<Vec<_>>>()?.concat())))?;
    }
    let are_all = |test: fn(&&Plain) -> bool| !cells.is_empty() && cells.iter().all(test);
    let whole = |cell: &Plain| match *cell {
        Plain::Whole(whole) => Some(whole),
        Plain::Truth(truth) => Some(truth.into()),
        _ => None,
    };
    let number = |cell: &Plain| {
        if let Plain::Number(number) = *cell { number } else { whole(cell).map_or(f64::NAN, |whole| whole as f64) }
    };
    Some(if are_all(|cell| matches!(cell, Plain::Truth(_))) {
        ("|b1".into(), cells.iter().map(|cell| u8::from(whole(cell) == Some(1))).collect())
    } else if are_all(|cell| matches!(cell, Plain::Whole(_))) {
        ("<i8".into(), cells.iter().filter_map(|cell| whole(cell)).flat_map(i64::to_le_bytes).collect())
    } else {
        ("<f8".into(), cells.iter().flat_map(|cell| number(cell).to_le_bytes()).collect())
    })
}

/// A `.npy` file of at most so many bytes.
fn array(name: &str, value: &Plain, room: usize) -> Result<Vec<u8>> {
    let (mut shape, mut cells) = (Vec::new(), Vec::new());
    measure(value, 0, &mut shape);
    if shape.iter().fold(8usize, |bytes, &length| bytes.saturating_mul(length.max(1))) > room {
        return Err(Error::input(format!(
            "with `{name}`, the arrays are larger than the limit of {} MB",
            limits::NPZ_BYTES >> 20
        )));
    }
    let parts = flatten(value, &shape, &mut cells)
        .filter(|()| shape.len() <= MOST_DIMENSIONS)
        .and_then(|()| encoded(&cells, room));
    let (kind, data) = parts.ok_or_else(|| {
        Error::input(format!(
            "`{name}` is no array that NumPy has: its items differ in kind or in depth, or are too long"
        ))
        .with_hint("give a map with an array for each kind, or save it as .json")
    })?;
    let lengths: String = shape.iter().map(|length| format!("{length},")).collect();
    let header = format!("{{'descr': '{kind}', 'fortran_order': False, 'shape': ({lengths}), }}");
    let length = (header.len() + 11).next_multiple_of(ALIGNMENT) - 10;
    Ok([
        b"\x93NUMPY\x01\x00",
        &(length as u16).to_le_bytes()[..],
        format!("{header:0$}\n", length - 1).as_bytes(),
        &data,
    ]
    .concat())
}

pub fn write(item: &Item) -> Result<Vec<u8>> {
    let (mut files, mut room) = (Vec::<(String, Vec<u8>)>::new(), limits::NPZ_BYTES);
    for (name, value) in named(Plain::of(item.clone())?)? {
        let name = if name.is_empty() { "values".into() } else { name };
        let (file, bytes) = (format!("{name}.npy"), array(&name, &value, room)?);
        if files.len() == zip::MOST_FILES || files.iter().any(|other| other.0 == file) {
            return Err(Error::input(format!(
                "`{name}` is the name of two arrays, or one of more than {}",
                zip::MOST_FILES
            )));
        }
        room = room.saturating_sub(bytes.len());
        files.push((file, bytes));
    }
    Ok(zip::archive(&files))
}
