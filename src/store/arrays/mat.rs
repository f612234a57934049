//! MATLAB's files of versions 5 to 7. Each is a row of elements with a type and a length, and an array is such a row too.

use std::io::Read;

use super::{Contents, Encoding, cut_short, too_large};
use crate::numerics::array::Array;
use crate::support::error::{Error, Result};
use crate::support::limits;

const HEADER_BYTES: usize = 128;
/// The types of elements.
const ARRAY: u32 = 14;
const COMPRESSED: u32 = 15;
/// The classes of arrays, and the flag of a complex one.
const STRUCT: usize = 2;
const SPARSE: usize = 5;
const NUMERIC: std::ops::RangeInclusive<usize> = 6..=15;
const COMPLEX: usize = 0x800;

#[derive(Clone, Copy)]
struct Elements<'a> {
    rest: &'a [u8],
    is_big: bool,
}

impl<'a> Elements<'a> {
    fn word(&self, at: usize) -> Result<u32> {
        let bytes = self.rest.get(at..at + 4).ok_or_else(cut_short)?;
        Ok(Encoding('u', 4, self.is_big).numbers(bytes)[0] as u32)
    }

    /// The type of the next, its length, and as much of it as there is.
    fn next(&mut self) -> Result<(u32, usize, Self)> {
        let first = self.word(0)?;
        // A short element has its length in the same word as its type.
        let (kind, length, start) = if first >> 16 > 0 {
            (first & 0xffff, (first >> 16) as usize, 4)
        } else {
            (first, self.word(4)? as usize, 8)
        };
        let (end, all) = (start + length, self.rest);
        self.rest = all.get(if kind == COMPRESSED { end } else { end.next_multiple_of(8) }..).unwrap_or_default();
        Ok((kind, length, Self { rest: &all[start..end.min(all.len())], ..*self }))
    }

    fn bytes(&mut self) -> Result<(u32, &'a [u8])> {
        self.next().and_then(|(kind, length, own)| {
            (own.rest.len() == length).then_some((kind, own.rest)).ok_or_else(cut_short)
        })
    }

    /// MATLAB stores numbers in the shortest type that holds them, whatever their class.
    fn numbers(&mut self) -> Result<Vec<f64>> {
        let (kind, bytes) = self.bytes()?;
        let (letter, size) = match kind {
            1..=6 => (if kind % 2 == 1 { 'i' } else { 'u' }, 1 << ((kind - 1) / 2)),
            7 | 9 => ('f', if kind == 7 { 4 } else { 8 }),
            12 | 13 => (if kind == 12 { 'i' } else { 'u' }, 8),
            _ => return Err(cut_short()),
        };
        (bytes.len() / size <= limits::ARRAY_ITEMS)
            .then(|| Encoding(letter, size, self.is_big).numbers(bytes))
            .ok_or_else(too_large)
    }

    fn counts(&mut self) -> Result<Vec<usize>> {
        Ok(self.numbers()?.into_iter().map(|own| own as usize).collect())
    }

    /// The entries of a sparse matrix by columns, zeros and all.
    fn sparse(&mut self, shape: &[usize], count: usize) -> Result<Vec<f64>> {
        let (rows, starts, values, mut dense) = (self.counts()?, self.counts()?, self.numbers()?, vec![0.0; count]);
        if shape.len() != 2 || starts.len() != shape[1] + 1 || !starts.is_sorted() {
            return Err(cut_short());
        }
        for (column, entry) in starts
            .windows(2)
            .enumerate()
            .flat_map(|(column, ends)| (ends[0]..ends[1]).map(move |entry| (column, entry)))
        {
            let (row, value) =
                rows.get(entry).filter(|&&row| row < shape[0]).zip(values.get(entry)).ok_or_else(cut_short)?;
            dense[column * shape[0] + row] = *value;
        }
        Ok(dense)
    }

    /// Reads the elements as those of one array. The field of a struct has no name of its own.
    fn array(mut self, field: Option<String>, contents: &mut Contents) -> Result<()> {
        let (flags, mut shape) = (self.counts()?.first().copied().unwrap_or(0), self.counts()?);
        let own = self.bytes()?.1;
        let (name, class) = (field.unwrap_or_else(|| String::from_utf8_lossy(own).into_owned()), flags & 0xff);
        if class == STRUCT && shape == [1, 1] && name.matches('.').count() < limits::NESTING {
            let width = self.counts()?.first().copied().filter(|&width| width > 0).ok_or_else(cut_short)?;
            for field in self.bytes()?.1.chunks(width) {
                let field = String::from_utf8_lossy(field.split(|&byte| byte == 0).next().unwrap_or_default());
                let (_, length, inner) = self.next()?;
                if length > 0 {
                    inner.array(Some(format!("{name}.{field}")), contents)?;
                }
            }
            return Ok(());
        } else if class != SPARSE && !NUMERIC.contains(&class) || flags & COMPLEX != 0 || name.is_empty() {
            contents.skipped.extend(Some(name).filter(|name| !name.is_empty()));
            return Ok(());
        }
        let mut attempt = || {
            let count = contents.reserve(&shape)?;
            let values = if class == SPARSE { self.sparse(&shape, count)? } else { self.numbers()? };
            if shape.len() == 2 {
                shape.retain(|&side| side != 1);
            }
            Array::by_columns(std::mem::take(&mut shape), values).map_err(|_| cut_short())
        };
        let array = attempt().map_err(|error| error.context(format!("in `{name}`")))?;
        contents.arrays.insert(name, array);
        Ok(())
    }
}

pub fn read(bytes: &[u8], contents: &mut Contents) -> Result<()> {
    let (header, rest) = bytes.split_at_checked(HEADER_BYTES).ok_or_else(cut_short)?;
    let mut elements = Elements { rest, is_big: header.ends_with(b"MI") };
    if header.starts_with(b"MATLAB 7.3") || header[124..126].contains(&2) {
        return Err(Error::file("it is a MATLAB file of version 7.3, which is not read")
            .with_hint("save it again with `save(name, '-v7')`"));
    }
    let mut room = limits::FILE_BYTES;
    while !elements.rest.is_empty() {
        match elements.next()? {
            (ARRAY, _, own) => own.array(None, contents)?,
            (COMPRESSED, _, packed) => {
                // What has come out before a fault still names the array.
                let (mut source, mut bytes) = (flate2::read::ZlibDecoder::new(packed.rest), Vec::new());
                source.by_ref().take(8).read_to_end(&mut bytes).map_err(|_| cut_short())?;
                let length = u64::from(Elements { rest: &bytes, ..elements }.word(4)?);
                room = room.checked_sub(length).ok_or_else(too_large)?;
                let is_sound = source.take(length + 1).read_to_end(&mut bytes).is_ok();
                Elements { rest: &bytes, ..elements }.next()?.2.array(None, contents)?;
                is_sound.then_some(()).ok_or_else(cut_short)?;
            }
            _ => return Err(cut_short()),
        }
    }
    Ok(())
}
