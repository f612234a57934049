//! Named arrays from NumPy's, MATLAB's and JSON's files.

pub(super) mod market;
mod mat;
mod npy;

use std::collections::BTreeMap;
use std::path::Path;

use serde_json::Value;

use super::disk::{decode, read_bytes};
use crate::numerics::array::Array;
use crate::support::error::{Error, Result};
use crate::support::limits;
use crate::support::monitor::{abandonable, warn};

/// What has been read of a file.
#[derive(Default)]
pub struct Contents {
    pub arrays: BTreeMap<String, Array>,
    /// The names of what holds no numbers.
    skipped: Vec<String>,
    numbers: usize,
}

/// How a file holds one number: its letter in NumPy, its bytes, and whether the highest comes first.
#[derive(Clone, Copy)]
struct Encoding(char, usize, bool);

impl Encoding {
    fn is_known(self) -> bool {
        matches!((self.0, self.1), ('f', 4 | 8) | ('i' | 'u', 1 | 2 | 4 | 8) | ('b', 1))
    }

    fn numbers(self, bytes: &[u8]) -> Vec<f64> {
        let Self(kind, size, is_big) = self;
        let number = |own: &[u8]| {
            let bits =
                (0..size).fold(0u64, |bits, k| bits << 8 | u64::from(own[if is_big { k } else { size - 1 - k }]));
            match (kind, size) {
                ('f', 4) => f32::from_bits(bits as u32).into(),
                ('f', _) => f64::from_bits(bits),
                ('i', _) => ((bits << (64 - 8 * size)) as i64 >> (64 - 8 * size)) as f64,
                _ => bits as f64,
            }
        };
        bytes.chunks_exact(size).map(number).collect()
    }
}

fn too_large() -> Error {
    Error::file(format!("it would unpack to more than the limit of {} numbers", limits::ARRAY_ITEMS))
        .with_hint("save a large tensor as its indices and values, which `structure` takes too")
}

fn cut_short() -> Error {
    Error::file("it is cut short or damaged")
}

impl Contents {
    /// Counts an array against the limit before its memory is asked for, and gives the number of its entries.
    fn reserve(&mut self, shape: &[usize]) -> Result<usize> {
        // An empty array still has its rows.
        let room = Array::count(&shape.iter().map(|&side| side.max(1)).collect::<Vec<_>>());
        self.numbers =
            self.numbers.saturating_add(room.filter(|_| shape.len() <= limits::NESTING).unwrap_or(usize::MAX));
        Array::count(shape).filter(|_| self.numbers <= limits::ARRAY_ITEMS).ok_or_else(too_large)
    }

    fn add_json(&mut self, name: &str, value: &Value) -> Result<()> {
        fn array(value: &Value) -> Option<Result<Array>> {
            let Value::Array(items) = value else { return value.as_f64().map(|number| Ok(number.into())) };
            Some(items.iter().map(array).collect::<Option<Result<_>>>()?.and_then(Array::stacked))
        }
        match (value, array(value).transpose().map_err(|error| error.context(format!("in `{name}`")))?) {
            (Value::Object(entries), _) => {
                entries.iter().try_for_each(|(key, own)| self.add_json(&format!("{name}.{key}"), own))?
            }
            (_, Some(array)) => self.reserve(array.shape()).map(|_| drop(self.arrays.insert(name.into(), array)))?,
            _ => self.skipped.push(name.into()),
        }
        Ok(())
    }

    /// The kind of file is told from its first bytes.
    pub fn of(bytes: &[u8], stem: &str) -> Result<Self> {
        let mut contents = Self::default();
        if bytes.starts_with(b"PK") {
            npy::read_archive(bytes, &mut contents)?;
        } else if bytes.starts_with(npy::MAGIC) {
            npy::read(stem, &mut &bytes[..], &mut contents)?;
        } else if bytes.starts_with(b"MATLAB")
            || matches!(bytes.get(126..128), Some(b"IM" | b"MI")) && bytes[124..126].contains(&0)
        {
            mat::read(bytes, &mut contents)?;
        } else if let Some(text) = Some(decode(bytes)).filter(|text| text.trim_start().starts_with('{')) {
            let whole: Value =
                serde_json::from_str(&text).map_err(|error| Error::file(format!("it is no valid JSON: {error}")))?;
            whole.as_object().into_iter().flatten().try_for_each(|(name, value)| contents.add_json(name, value))?;
        } else {
            return Err(Error::file("it is no NumPy archive, MATLAB file of version 5 to 7, or JSON object")
                .with_hint(
                    "in MATLAB or Octave, save it with the option -v7; `read_matrix` reads a table of numbers",
                ));
        }
        Ok(contents)
    }
}

/// The arrays of numbers in an `.npz`, `.npy`, `.mat` or JSON file, by name. The field of a struct has the name `struct.field`.
///
/// Sparse matrices come back dense, and a single row or column of MATLAB's with one dimension. Text is left out, with a warning.
///
/// ```
/// # let folder = tempfile::tempdir().unwrap();
/// # let path = folder.path().join("beam.json");
/// std::fs::write(&path, r#"{ "K": [[2, -1], [-1, 2]] }"#).unwrap();
/// assert_eq!(saddlepass::read_arrays(&path)?["K"].shape(), [2, 2]);
/// # Ok::<(), saddlepass::Error>(())
/// ```
pub fn read_arrays(path: impl AsRef<Path>) -> Result<BTreeMap<String, Array>> {
    let (path, place) = (path.as_ref(), format!("in `{}`", path.as_ref().display()));
    let (bytes, stem) =
        (read_bytes(path, limits::FILE_BYTES)?, path.file_stem().unwrap_or_default().to_string_lossy().into_owned());
    let contents = abandonable(move || Contents::of(&bytes, &stem)).map_err(|error| error.context(&place))?;
    let skipped = contents.skipped.join("`, `");
    if !skipped.is_empty() && contents.arrays.is_empty() {
        return Err(Error::file(format!("{place}, nothing is an array of real numbers: it holds `{skipped}`")));
    } else if !skipped.is_empty() {
        warn(format!("{place}, what is no array of real numbers is left out: `{skipped}`"));
    }
    Ok(contents.arrays)
}
