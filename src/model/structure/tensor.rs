//! A dense or a sparse tensor, and the checks of its entries.

use super::polynomial::Term;
use crate::numerics::array::Array;
use crate::support::error::{Error, Result};
use crate::support::text::counted;

/// A matrix or a tensor of a [`Structure`](super::Structure). An [`Array`] converts into a dense one.
#[derive(Clone, Debug)]
pub struct Tensor(Entries);

#[derive(Clone, Debug)]
enum Entries {
    Dense(Array),
    Sparse { indices: Vec<Vec<usize>>, values: Vec<f64>, base: usize },
}

impl From<Array> for Tensor {
    fn from(array: Array) -> Self {
        Self(Entries::Dense(array))
    }
}

impl Tensor {
    /// From a row of indices for each value, which count from `base`, 0 or 1. Values with the same indices add up.
    pub fn sparse(indices: Vec<Vec<usize>>, values: Vec<f64>, base: usize) -> Self {
        Self(Entries::Sparse { indices, values, base })
    }

    /// The length of a dense one along its first index.
    pub(super) fn side(&self) -> Option<usize> {
        if let Entries::Dense(array) = &self.0 { Some(array.shape().first().copied().unwrap_or(1)) } else { None }
    }

    /// The number of coordinates that a sparse one reaches.
    pub(super) fn extent(&self) -> usize {
        let Entries::Sparse { indices, base, .. } = &self.0 else { return 0 };
        indices.iter().flatten().max().map_or(0, |most| most.saturating_add(1).saturating_sub(*base))
    }

    /// The entries that are not zero, if it has so many indices of this size. `source` says why it must.
    pub(super) fn terms(&self, name: &str, order: usize, (size, source): (usize, &str)) -> Result<Vec<Term>> {
        let fault = |text: String| Err(Error::input(format!("`{name}` {text}")));
        let entries: Vec<(Vec<usize>, f64)> = match &self.0 {
            Entries::Dense(array) => {
                let (shape, values) = (array.shape(), array.values().iter().enumerate().filter(|own| *own.1 != 0.0));
                let sides = shape.iter().map(usize::to_string).collect::<Vec<_>>().join(" × ");
                match shape {
                    // MATLAB drops dimensions of length 1.
                    _ if size == 1 && array.values().len() == 1 => values.map(|own| (vec![0; order], *own.1)).collect(),
                    [length] if order == 2 && *length == size => values.map(|own| (vec![own.0; 2], *own.1)).collect(),
                    [rows, columns] if order == 2 && rows != columns => {
                        return fault(format!("is {sides}, and must be square"));
                    }
                    _ if shape != vec![size; order] => {
                        let (sides, wanted) = (
                            if shape.is_empty() { "one number".into() } else { sides },
                            vec![size.to_string(); order].join(" × "),
                        );
                        return fault(format!("is {sides}, and must be {wanted}, since {source}"));
                    }
                    _ => values.map(|own| (array.index(own.0), *own.1)).collect(),
                }
            }
            Entries::Sparse { base, .. } if *base > 1 => {
                return fault(format!("has the `base` {base}, which must be 0 or 1"));
            }
            Entries::Sparse { indices, values, .. } if indices.len() != values.len() => {
                return fault(format!(
                    "has {} of `indices`, and {}",
                    counted(indices.len(), "row"),
                    counted(values.len(), "value")
                ));
            }
            Entries::Sparse { indices, values, base } => {
                if let Some(row) = indices.iter().position(|index| index.len() != order) {
                    return fault(format!("has {} numbers in `indices[{row}]`, and needs {order}", indices[row].len()));
                } else if let Some(row) =
                    indices.iter().position(|index| index.iter().any(|own| !(*base..base + size).contains(own)))
                {
                    let last = base + size - 1;
                    return fault(format!(
                        "has {:?} in `indices[{row}]`, which is out of the range {base} to {last}, since {source}",
                        indices[row]
                    ));
                }
                indices
                    .iter()
                    .map(|index| index.iter().map(|own| own - base).collect())
                    .zip(values.iter().copied())
                    .collect()
            }
        };
        if let Some((index, value)) = entries.iter().find(|own| !own.1.is_finite()) {
            return fault(format!("has {value} at {index:?}, counted from 0, and must be finite"));
        }
        Ok(entries
            .into_iter()
            .map(|(index, value)| (index.into_iter().map(|own| own as u8).collect(), value))
            .collect())
    }
}
