//! NumPy's arrays, alone and in archives. Nothing is ever unpickled.

use std::io::{Cursor, Read};

use super::{Contents, Encoding, cut_short, too_large};
use crate::numerics::array::Array;
use crate::support::error::{Error, Result};
use crate::support::limits;

pub const MAGIC: &[u8] = b"\x93NUMPY";

fn take(source: &mut dyn Read, count: usize) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    source
        .take(count as u64)
        .read_to_end(&mut bytes)
        .ok()
        .filter(|&read| read == count)
        .map(|_| bytes)
        .ok_or_else(cut_short)
}

/// The type, whether the first index runs fastest, and the shape, from the text of a Python dictionary.
fn header(text: &str) -> Option<(&str, bool, Vec<usize>)> {
    let value = |key: &str| Some(text.split_once(key)?.1.split_once(':')?.1.trim_start());
    let sides =
        value("shape")?.strip_prefix('(')?.split_once(')')?.0.split(',').map(|side| side.trim().trim_end_matches('L'));
    let shape = sides.filter(|side| !side.is_empty()).map(|side| side.parse().ok()).collect::<Option<_>>()?;
    Some((
        value("descr")?.split(['\'', '"']).nth(usize::from(!value("descr")?.starts_with('[')))?,
        value("fortran_order")?.starts_with("True"),
        shape,
    ))
}

pub fn read(name: &str, source: &mut dyn Read, contents: &mut Contents) -> Result<()> {
    let mut attempt = || {
        let start =
            take(source, MAGIC.len() + 2).ok().filter(|start| start.starts_with(MAGIC)).ok_or_else(cut_short)?;
        let size = if start[MAGIC.len()] == 1 { 2 } else { 4 };
        let length = Encoding('u', size, false).numbers(&take(source, size)?)[0] as usize;
        let text = String::from_utf8_lossy(&take(source, length.min(limits::FORMULA_BYTES))?).into_owned();
        let (kind, is_by_columns, shape) = header(&text).ok_or_else(cut_short)?;
        let encoding = Encoding(
            kind.chars().nth(1).unwrap_or('V'),
            kind.get(2..).and_then(|size| size.parse().ok()).unwrap_or(0),
            kind.starts_with('>'),
        );
        match encoding.0 {
            'O' => {
                return Err(Error::file("it holds Python objects, which are never unpickled")
                    .with_hint("save plain arrays; `.toarray()` makes one of a sparse matrix"));
            }
            'f' if !encoding.is_known() => {
                return Err(Error::file(format!("its type `{kind}` is no real number of 4 or 8 bytes")));
            }
            _ if !encoding.is_known() => contents.skipped.push(name.into()),
            _ => {
                let values = encoding.numbers(&take(source, contents.reserve(&shape)? * encoding.1)?);
                // An archive compares its checksum at the end.
                source.read(&mut [0]).map_err(|_| cut_short())?;
                contents.arrays.insert(
                    name.into(),
                    if is_by_columns { Array::by_columns(shape, values) } else { Array::new(shape, values) }?,
                );
            }
        }
        Ok(())
    };
    attempt().map_err(|error| error.context(format!("in `{name}`")))
}

pub fn read_archive(bytes: &[u8], contents: &mut Contents) -> Result<()> {
    let Ok(mut archive) = zip::ZipArchive::new(Cursor::new(bytes)) else { return Err(first_fault(bytes)) };
    if archive.decompressed_size().is_some_and(|size| size > u128::from(limits::FILE_BYTES)) {
        return Err(too_large());
    }
    for index in 0..archive.len() {
        let mut file =
            archive.by_index(index).map_err(|error| Error::file(format!("the archive cannot be read: {error}")))?;
        let name = String::from_utf8_lossy(file.name_raw()).into_owned();
        match name.strip_suffix(".npy") {
            Some(name) => read(name, &mut file, contents)?,
            None => contents.skipped.push(name),
        }
    }
    Ok(())
}

/// The error of an archive that has lost the list at its end. It names the last array that was begun.
fn first_fault(bytes: &[u8]) -> Error {
    let name = |header: &[u8]| {
        let length = usize::from(u16::from_le_bytes([*header.get(26)?, *header.get(27)?]));
        Some(std::str::from_utf8(header.get(30..30 + length)?).ok()?.strip_suffix(".npy")?.to_owned())
    };
    let last =
        (0..bytes.len()).rev().filter(|&at| bytes[at..].starts_with(b"PK\x03\x04")).find_map(|at| name(&bytes[at..]));
    last.map_or_else(cut_short, |name| Error::file(format!("it is cut short or damaged, in or after `{name}`")))
}
