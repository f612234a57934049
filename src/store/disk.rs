//! Reading text in whatever encoding an editor chose, and writing files whole or not at all.

use std::io::{Read, Write};
use std::path::{Path, PathBuf};

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::support::error::{Error, Result};

/// As many as Linux follows.
const MOST_LINKS: usize = 40;

/// Text with its byte-order mark gone and its line ends made `\n`.
pub fn decode(bytes: &[u8]) -> String {
    // UTF-16 without a mark shows in the zero half of each ASCII character.
    let zeros = |offset: usize| bytes.iter().skip(offset).step_by(2).take(200).filter(|&&byte| byte == 0).count();
    let unmarked = [(1, UTF_16LE), (0, UTF_16BE)]
        .into_iter()
        .find(|&(offset, _)| 4 * zeros(offset) > bytes.len().min(400))
        .map(|found| found.1);
    let text = match Encoding::for_bom(bytes).map(|found| found.0).or(unmarked) {
        Some(encoding) => encoding.decode(bytes).0.into_owned(),
        // Stray Latin-1 bytes may stand in a file that is otherwise UTF-8.
        None => bytes
            .utf8_chunks()
            .map(|chunk| [chunk.valid(), &WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0].concat())
            .collect(),
    };
    if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text }
}

fn cause(error: &std::io::Error) -> String {
    let text = error.to_string();
    text.split(" (os error").next().unwrap_or(&text).to_lowercase()
}

pub fn read_bytes(path: &Path, limit: u64) -> Result<Vec<u8>> {
    let failed = |error: std::io::Error| Error::file(format!("`{}` cannot be read: {}", path.display(), cause(&error)));
    let too_large = || Error::file(format!("`{}` is larger than the limit of {} MB", path.display(), limit >> 20));
    let (file, mut bytes) = (std::fs::File::open(path).map_err(failed)?, Vec::new());
    if file.metadata().map_err(failed)?.len() > limit
        || file.take(limit + 1).read_to_end(&mut bytes).map_err(failed)? as u64 > limit
    {
        return Err(too_large());
    }
    Ok(bytes)
}

pub fn read_text(path: &Path, limit: u64) -> Result<String> {
    let text = decode(&read_bytes(path, limit)?);
    if text.contains('\0') {
        return Err(Error::file(format!("`{}` is not a text file", path.display())));
    }
    Ok(text)
}

/// Where a path leads through its links, whether or not a file is there yet.
fn destination(path: &Path) -> std::io::Result<PathBuf> {
    let mut path = path.to_owned();
    for _ in 0..MOST_LINKS {
        let Ok(target) = path.read_link() else { return Ok(path) };
        path = path.parent().unwrap_or(Path::new("")).join(target);
    }
    Err(std::io::Error::other("its links lead in a circle"))
}

/// Gives a new file the owner and the group of the old, if that is allowed and the old has no other name.
#[cfg(unix)]
fn can_stand_in(draft: &std::fs::File, old: &std::fs::Metadata) -> bool {
    use std::os::unix::fs::MetadataExt;
    let has_owner = draft.metadata().is_ok_and(|new| (new.uid(), new.gid()) == (old.uid(), old.gid()));
    old.nlink() == 1 && (has_owner || std::os::unix::fs::fchown(draft, Some(old.uid()), Some(old.gid())).is_ok())
}

#[cfg(not(unix))]
fn can_stand_in(_: &std::fs::File, _: &std::fs::Metadata) -> bool {
    true
}

pub fn write_atomically(path: &Path, bytes: &[u8]) -> Result<()> {
    let write = || -> std::io::Result<()> {
        // A device or a pipe cannot be replaced.
        let existing = path.metadata().ok();
        if existing.as_ref().is_some_and(|old| !old.is_file()) {
            return std::fs::write(path, bytes);
        }
        let path = destination(path)?;
        if existing.is_some() {
            std::fs::OpenOptions::new().append(true).open(&path)?;
        }
        let folder = path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."));
        std::fs::create_dir_all(folder)?;
        let mut draft =
            tempfile::Builder::new().prefix(".saddlepass").make_in(folder, |name| std::fs::File::create_new(name))?;
        draft.as_file_mut().write_all(bytes)?;
        // The draft has at least shown that the disk has room.
        if existing.as_ref().is_some_and(|old| !can_stand_in(draft.as_file(), old)) {
            return draft.close().and_then(|()| std::fs::write(&path, bytes));
        }
        existing.map(|old| draft.as_file().set_permissions(old.permissions())).transpose()?;
        draft.as_file().sync_all()?;
        draft.persist(&path).map(drop).map_err(|error| error.error)
    };
    write().map_err(|error| Error::file(format!("`{}` cannot be written: {}", path.display(), cause(&error))))
}
