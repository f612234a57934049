//! The JSON file: a format version and a checksum round one result. `docs/files.md` describes it.

use serde_json::{Value, json};

use crate::item::{Item, RESULT_KEY};
use crate::support::error::{Error, Result};
use crate::support::limits;

const VERSION: u64 = 1;

/// Of the data as compact JSON, so that re-indenting a file does not break it.
fn checksum(data: &Value) -> String {
    format!("{:08x}", crc32fast::hash(data.to_string().as_bytes()))
}

/// The numbers of a plain value that have no fraction, in the order of the keys. Those of results are left out, since
/// their types are known.
fn whole_numbers(value: &mut Value) -> Vec<&mut Value> {
    match value {
        Value::Array(items) => items.iter_mut().flat_map(whole_numbers).collect(),
        Value::Object(entries) => {
            let mut entries: Vec<_> = entries.iter_mut().filter(|entry| entry.0 != RESULT_KEY).collect();
            entries.sort_by(|a, b| a.0.cmp(b.0));
            entries.into_iter().flat_map(|entry| whole_numbers(entry.1)).collect()
        }
        number if number.as_f64().is_some_and(|number| number.fract() == 0.0) => vec![number],
        _ => Vec::new(),
    }
}

/// Which of those are integers, as the lengths of runs that alternate, floats first. JSON itself does not tell 1.0 from 1.
fn runs_of_types(data: &mut Value) -> Vec<usize> {
    let is_float: Vec<bool> = whole_numbers(data).iter().map(|number| number.is_f64()).collect();
    let no_floats = (is_float.first() == Some(&false)).then_some(0);
    no_floats.into_iter().chain(is_float.chunk_by(|a, b| a == b).map(<[bool]>::len)).collect()
}

/// With no runs, as in the files of earlier releases, all are taken for floats.
fn restore_types(data: &mut Value, runs: &[usize]) {
    let mut is_float = runs.iter().enumerate().flat_map(|(run, &length)| std::iter::repeat_n(run % 2 == 0, length));
    for number in whole_numbers(data) {
        let value = number.as_f64().unwrap_or_default();
        *number =
            if is_float.next().unwrap_or(true) { json!(value) } else { json!(number.as_i64().unwrap_or(value as i64)) };
    }
}

/// The kind and the data of a loaded item as they were written, whatever the order in which they were read.
fn as_written(item: &Item) -> Option<Value> {
    fn restore_results(value: &mut Value) -> Option<()> {
        match value {
            Value::Object(entries) if entries.len() == 1 && entries.contains_key(RESULT_KEY) => {
                entries[RESULT_KEY] = as_written(&Item::from_json(entries[RESULT_KEY].take()).ok()?)?;
                Some(())
            }
            Value::Object(entries) => entries.values_mut().try_for_each(restore_results),
            Value::Array(items) => items.iter_mut().try_for_each(restore_results),
            _ => Some(()),
        }
    }
    let mut tagged = serde_json::to_value(item).ok()?;
    restore_results(&mut tagged["data"]).map(|()| tagged)
}

pub fn write(item: &Item) -> Result<String> {
    let mut tagged =
        serde_json::to_value(item).map_err(|error| Error::file(format!("this cannot be saved: {error}")))?;
    let mut file = json!({ "format": "saddlepass", "version": VERSION, "kind": tagged["kind"], "checksum": checksum(&tagged["data"]) });
    let runs = if matches!(item, Item::Value(_)) { runs_of_types(&mut tagged["data"]) } else { Vec::new() };
    if runs.len() > 1 {
        file["types"] = json!(runs);
    }
    file["data"] = tagged["data"].take();
    let text = file.to_string() + "\n";
    if text.len() as u64 > limits::FILE_BYTES {
        return Err(Error::file(format!(
            "the file would pass the limit of {} MB, and could not be loaded again",
            limits::FILE_BYTES >> 20
        ))
        .with_hint("save it as .csv"));
    }
    Ok(text)
}

pub fn read(text: &str) -> Result<Item> {
    let mut file: Value = serde_json::from_str(text).map_err(|error| {
        Error::file(if error.is_eof() {
            "it is cut short".into()
        } else {
            format!("it is not JSON, or is damaged ({error})")
        })
    })?;
    if file["format"] != "saddlepass" {
        return Err(Error::file("it is JSON, but was not saved by saddlepass"));
    }
    match file["version"].as_u64() {
        Some(VERSION) => {}
        Some(newer) if newer > VERSION => {
            return Err(Error::file(format!(
                "it has format version {newer}, and this program reads up to version {VERSION}"
            ))
            .with_hint("it was saved by a newer saddlepass; upgrade"));
        }
        _ => return Err(Error::file("it is damaged: its format version is missing or invalid")),
    }
    let is_as_written = file["checksum"] == checksum(&file["data"]);
    if !is_as_written && file["kind"] == "value" {
        let runs: Vec<usize> = serde_json::from_value(file["types"].take()).unwrap_or_default();
        let mut restored = file["data"].clone();
        restore_types(&mut restored, &runs);
        let again = as_written(&Item::Value(restored.to_string()));
        if again.is_some_and(|again| file["checksum"] == checksum(&again["data"])) {
            return Ok(Item::Value(restored.to_string()));
        }
    }
    let mut tagged = json!({ "kind": file["kind"] });
    tagged["data"] = file["data"].take();
    let item = Item::from_json(tagged);
    // Another program may have sorted the keys, or written 1.0 as 1.
    let is_same = |item: &Item| as_written(item).is_some_and(|again| file["checksum"] == checksum(&again["data"]));
    if !is_as_written && !item.as_ref().is_ok_and(is_same) {
        return Err(Error::file("it is damaged or was edited: its checksum does not match"));
    }
    item.map_err(|error| Error::file(format!("it is damaged: {error}")))
}
