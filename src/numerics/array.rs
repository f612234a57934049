//! Numbers in any number of dimensions.

use crate::support::error::{Error, Result};

/// A dense array whose last index runs fastest. With no dimensions it is one number.
#[derive(Clone, Debug, PartialEq)]
pub struct Array {
    shape: Vec<usize>,
    values: Vec<f64>,
}

impl Array {
    /// Fails unless there is a value for each entry.
    pub fn new(shape: Vec<usize>, values: Vec<f64>) -> Result<Self> {
        if Self::count(&shape) != Some(values.len()) {
            return Err(Error::input(format!("{} values do not fill the shape {shape:?}", values.len())));
        }
        Ok(Self { shape, values })
    }

    /// The entries of a shape, unless they overflow.
    pub(crate) fn count(shape: &[usize]) -> Option<usize> {
        shape.iter().try_fold(1usize, |count, &side| count.checked_mul(side))
    }

    /// From values whose first index runs fastest, as in Fortran and MATLAB.
    pub fn by_columns(shape: Vec<usize>, values: Vec<f64>) -> Result<Self> {
        let mut array = Self::new(shape, values)?;
        let place = |entry: usize| {
            array.index(entry).iter().zip(&array.shape).rev().fold(0, |place, (index, side)| place * side + index)
        };
        array.values = (0..array.values.len()).map(|entry| array.values[place(entry)]).collect();
        Ok(array)
    }

    /// Arrays of one shape as the rows of another.
    pub fn stacked(rows: Vec<Self>) -> Result<Self> {
        let inner = rows.first().map_or(Vec::new(), |row| row.shape.clone());
        if let Some(row) = rows.iter().position(|row| row.shape != inner) {
            return Err(Error::input(format!(
                "item {row} has the shape {:?}, and item 0 has {inner:?}",
                rows[row].shape
            )));
        }
        Ok(Self {
            shape: [vec![rows.len()], inner].concat(),
            values: rows.into_iter().flat_map(|row| row.values).collect(),
        })
    }

    /// The indices of an entry of [`Self::values`].
    pub(crate) fn index(&self, mut entry: usize) -> Vec<usize> {
        let mut index = self.shape.clone();
        index.iter_mut().rev().for_each(|own| (*own, entry) = (entry % *own, entry / *own));
        index
    }

    /// The arrays along its first dimension.
    pub(crate) fn rows(&self) -> impl Iterator<Item = Self> {
        let (count, inner) = self.shape.split_first().unwrap_or((&0, &[]));
        let size = self.values.len() / (*count).max(1);
        (0..*count).map(move |row| Self { shape: inner.to_vec(), values: self.values[row * size..][..size].to_vec() })
    }

    pub(crate) fn into_parts(self) -> (Vec<usize>, Vec<f64>) {
        (self.shape, self.values)
    }

    getters! {
        /// Its length in each dimension.
        shape: & [usize];
        /// Its entries.
        values: & [f64];
    }
}

impl From<f64> for Array {
    fn from(value: f64) -> Self {
        Self { shape: Vec::new(), values: vec![value] }
    }
}

impl From<Vec<f64>> for Array {
    fn from(values: Vec<f64>) -> Self {
        Self { shape: vec![values.len()], values }
    }
}
