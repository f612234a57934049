use std::path::Path;

use super::figures::as_figure;
use super::prelude::*;
use crate::api::json::{Purpose, from_item, to_json, with_item};

fn from_cell(cell: &Cell) -> Value {
    match cell {
        Cell::Whole(whole) => (*whole).into(),
        Cell::Number(number) => (*number).into(),
        Cell::Truth(truth) => (*truth).into(),
        Cell::Text(text) => text.as_str().into(),
        Cell::Empty => Value::Nothing,
    }
}

/// Puts a value into a map, or with a name such as `a.b` into a map within it.
fn insert(all: &mut Map, name: &str, value: Value) {
    if let Some((outer, inner)) =
        name.split_once('.').filter(|_| name.matches('.').count() < crate::support::limits::NESTING)
        && let Value::Map(own) = all.entry(outer.into()).or_insert(Value::Map(Map::new()))
    {
        return insert(own, inner, value);
    }
    all.insert(name.into(), value);
}

pub const FUNCTIONS: &[Function] = &[
    Function {
        name: "save",
        forms: &[form!(save(thing, path))],
        doc: "Saves by the path's extension. Figures: `.svg`, `.png`, `.pdf`, `.html`. Results, and arrays and maps of them or of numbers: `.json`, and for NumPy `.npz`. A result, an array of results, of rows or of flat maps, a map of columns, or a heat map: `.csv`. Surfaces: also `.vtk`, `.ply`. A relative path goes under `--out`. Missing folders are made, and a failed save leaves an older file whole.",
        options: &[],
        example: "save(flow(lorenz(), [1, 1, 1], 2), \"example.csv\")",
        run: |call| {
            let (value, path) = (call.next_value(), call.next::<String>("path")?);
            let path = call.front_end.out_path(&path);
            let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
            if matches!(value, Value::Figure(_))
                || ["svg", "png", "pdf", "html"].iter().any(|known| extension == *known)
            {
                as_figure(&value)?.save(path)?;
            } else {
                with_item(&value, Purpose::Saving, |item| save(item, &path))?;
            }
            Ok(Value::Nothing)
        },
    },
    Function {
        name: "load",
        forms: &[form!(load(path))],
        doc: "What was saved as JSON, whole and with its model. Loading runs no script.",
        options: &[],
        example: "save(saddles(arch())[0], \"example.json\");\nperiodic_orbit(load(\"example.json\"), 1e-4)",
        run: |call| from_item(load(call.next::<String>("path")?)?),
    },
    Function {
        name: "exists",
        forms: &[form!(exists(path))],
        doc: "Whether `load` would find a file at this path.",
        options: &[],
        example: "exists(\"example.json\")",
        run: |call| Ok(Path::new(&call.next::<String>("path")?).is_file().into()),
    },
    Function {
        name: "out_path",
        forms: &[form!(out_path(path))],
        doc: "Where `save` writes this path: under `--out`, unless it is absolute. With it, `exists` and `load` find what a script has saved.",
        options: &[],
        example: "save([1, 2], \"example.json\");\nload(out_path(\"example.json\"))",
        run: |call| {
            let path = call.next::<String>("path")?;
            Ok(call.front_end.out_path(&path).to_string_lossy().into_owned().into())
        },
    },
    Function {
        name: "read_states",
        forms: &[form!(read_states(model, path))],
        doc: "The states in a table, by column name, or by position if it has no header.",
        options: &[],
        example: "save(flow(lorenz(), [1, 1, 1], 2), \"example.csv\");\nread_states(lorenz(), \"example.csv\")",
        run: |call| Ok(call.next::<Held<Model>>("model")?.read_states(call.next::<String>("path")?)?.to_value()),
    },
    Function {
        name: "read_table",
        forms: &[form!(read_table(path))],
        doc: "Any table, as a map from each heading to its column. Columns with no heading are `column1`, `column2`…, and an empty cell is `()`.",
        options: &[],
        example: "save(#{ heel: [0, 0.2, 0.4], arm: [0, 0.11, 0.17] }, \"example.csv\");\nread_table(\"example.csv\").arm",
        run: |call| {
            let table = crate::store::read_table(call.next::<String>("path")?)?;
            let column = |name| Ok((name, table.cells(name)?.iter().map(from_cell).collect::<Vec<_>>()));
            Ok(map(table.names().into_iter().map(column).collect::<Result<Vec<_>>>()?))
        },
    },
    Function {
        name: "read_matrix",
        forms: &[form!(read_matrix(path))],
        doc: "A table of numbers or a Matrix Market file, as rows.",
        options: &[],
        example: "save([[2, -1], [-1, 2]], \"example.csv\");\nread_matrix(\"example.csv\")",
        run: |call| Ok(read_matrix(call.next::<String>("path")?)?.to_value()),
    },
    Function {
        name: "read_arrays",
        forms: &[form!(read_arrays(path))],
        doc: "The numbers and arrays in NumPy's `.npz`, MATLAB's `.mat` (versions 5 to 7) or plain JSON, as a map of nested arrays. A sparse matrix comes back dense, a single row or column of MATLAB's as a plain array, and a struct as a map.",
        options: &[],
        example: "save(#{ K: [[2, -1], [-1, 2]] }, \"example.npz\");\nread_arrays(\"example.npz\").K",
        run: |call| {
            let mut all = Map::new();
            read_arrays(call.next::<String>("path")?)?
                .into_iter()
                .for_each(|(name, array)| insert(&mut all, &name, array.to_value()));
            Ok(Value::Map(all))
        },
    },
    Function {
        name: "json",
        forms: &[form!(json(value))],
        doc: "One line of JSON, with floats exact. A result becomes the map of its properties, and a float that is not finite becomes null.",
        options: &[],
        example: "json(#{ well: wells(arch())[0].state, third: 1/3 })",
        run: |call| Ok(to_json(&call.next_value(), Purpose::Reading)?.to_string().into()),
    },
];
