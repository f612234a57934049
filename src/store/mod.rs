//! Results ↔ files.

mod arrays;
mod csv;
mod disk;
pub(crate) mod json;
mod mesh;
mod npz;
mod tables;
mod tidy;
mod zip;

use std::path::Path;

pub use arrays::read_arrays;
pub(crate) use disk::{decode, read_text, write_atomically};
pub use tables::{Cell, Columns};

#[cfg(feature = "figures")]
use crate::figure::{Figure, PlotOptions};
use crate::item::Item;
use crate::model::Model;
use crate::support::error::{Error, Result};
use crate::support::limits;
use crate::support::monitor::{abandonable, warn};

fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

#[cfg(not(feature = "html"))]
fn needs_feature(name: &str) -> Error {
    Error::unsupported(format!("this format needs the Cargo feature `{name}`, which this build lacks"))
}

/// Saves a result by the path's extension: `.json` (whole), `.csv`, `.npz`, `.vtk` or `.ply` (surfaces), or as its figure.
/// Missing folders are made, and a failed save leaves an older file whole.
///
/// ```
/// # use saddlepass::*;
/// # let folder = tempfile::tempdir().unwrap();
/// let (saddle, path) = (Model::ship().saddles()?.remove(0), folder.path().join("saddle.json"));
/// save(&saddle, &path)?;
/// let again: Equilibrium = load(&path)?.try_into()?;
/// assert_eq!(again.state(), saddle.state());
/// # Ok::<(), Error>(())
/// ```
pub fn save(item: impl Into<Item>, path: impl AsRef<Path>) -> Result<()> {
    let (item, path) = (item.into(), path.as_ref());
    let encode = match extension(path).as_str() {
        "json" => json::write,
        "csv" => csv::write,
        "npz" => return write_atomically(path, &abandonable(move || npz::write(&item))?),
        "vtk" => mesh::vtk,
        "ply" => mesh::ply,
        #[cfg(feature = "figures")]
        "svg" | "png" | "pdf" | "html" => return Figure::of(&item, &PlotOptions::default())?.save(path),
        #[cfg(not(feature = "figures"))]
        "svg" | "png" | "pdf" | "html" => return Err(needs_feature("figures")),
        _ => {
            return Err(Error::input(format!("`{}` does not end in a known format", path.display()))
                .with_hint("use .json, .csv, .npz, .vtk, .ply, .svg, .png, .pdf or .html"));
        }
    };
    write_atomically(path, abandonable(move || encode(&item))?.as_bytes())
}

/// A result that was saved as JSON, whole and with its model.
pub fn load(path: impl AsRef<Path>) -> Result<Item> {
    let path = path.as_ref();
    let text = read_text(path, limits::FILE_BYTES)?;
    abandonable(move || json::read(&text))
        .map_err(|error| error.context(format!("`{}` cannot be loaded", path.display())))
}

/// Any table, as named columns. It reads every form that [`Model::read_states`] does, and all CSV that [`save`] writes.
pub fn read_table(path: impl AsRef<Path>) -> Result<Columns> {
    read_with(path.as_ref(), tables::parse_columns)
}

/// A table of numbers or a Matrix Market file, as rows. Any headings are left out.
pub fn read_matrix(path: impl AsRef<Path>) -> Result<Vec<Vec<f64>>> {
    let (text, place) = (read_text(path.as_ref(), limits::FILE_BYTES)?, format!("in `{}`", path.as_ref().display()));
    if text.starts_with(arrays::market::BANNER) {
        return arrays::market::rows(&text).map_err(|error| error.context(place));
    }
    let table = read_table(&path)?;
    let columns = table
        .names()
        .into_iter()
        .map(|name| table.numbers(name))
        .collect::<Result<Vec<_>>>()
        .map_err(|error| error.context(place))?;
    Ok((0..columns.first().map_or(0, Vec::len)).map(|row| columns.iter().map(|column| column[row]).collect()).collect())
}

fn read_with<T: Send + 'static>(
    path: &Path,
    parse: impl FnOnce(&str) -> Result<tables::Read<T>> + Send + 'static,
) -> Result<T> {
    let (text, place) = (read_text(path, limits::FILE_BYTES)?, format!("in `{}`", path.display()));
    let (table, warnings) = abandonable(move || parse(&text)).map_err(|error| error.context(&place))?;
    warnings.into_iter().for_each(|warning| warn(format!("{place}, {warning}")));
    Ok(table)
}

#[cfg(feature = "figures")]
impl Figure {
    /// Saves the figure as `.svg`, `.png`, `.pdf` or `.html`.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        let path = path.as_ref();
        let encode: fn(&Self) -> Result<Vec<u8>> = match extension(path).as_str() {
            "svg" => |figure| figure.svg().map(String::into_bytes),
            "png" => Self::png,
            "pdf" => Self::pdf,
            #[cfg(feature = "html")]
            "html" => |figure| Ok(figure.html().into_bytes()),
            #[cfg(not(feature = "html"))]
            "html" => return Err(needs_feature("html")),
            _ => {
                return Err(Error::input(format!("a figure cannot be saved as `{}`", path.display()))
                    .with_hint("use .svg, .png, .pdf or .html"));
            }
        };
        let figure = self.clone();
        write_atomically(path, &abandonable(move || encode(&figure))?)
    }
}

impl Model {
    /// The states in a table: by column name, or by position if it has no header.
    pub fn read_states(&self, path: impl AsRef<Path>) -> Result<Vec<Vec<f64>>> {
        let names = self.states().to_vec();
        read_with(path.as_ref(), move |text| tables::parse_states(text, &names))
    }
}
