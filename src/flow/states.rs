//! The states of a trajectory in one block, since an allocation for each would cost as much as the orbit does.

use std::sync::OnceLock;

use serde::{Deserialize, Serialize, Serializer};

#[derive(Deserialize)]
#[serde(try_from = "Vec<Vec<f64>>")]
pub struct States {
    dim: usize,
    values: Vec<f64>,
    /// The same as separate vectors, once a caller has asked for those.
    rows: OnceLock<Vec<Vec<f64>>>,
}

impl States {
    pub fn new(dim: usize, values: Vec<f64>) -> Self {
        Self { dim, values, rows: OnceLock::new() }
    }

    pub fn get(&self, index: usize) -> &[f64] {
        &self.values[index * self.dim..][..self.dim]
    }

    pub fn iter(&self) -> std::slice::ChunksExact<'_, f64> {
        self.values.chunks_exact(self.dim)
    }

    pub fn rows(&self) -> &[Vec<f64>] {
        self.rows.get_or_init(|| self.iter().map(<[f64]>::to_vec).collect())
    }
}

impl TryFrom<Vec<Vec<f64>>> for States {
    type Error = &'static str;

    fn try_from(rows: Vec<Vec<f64>>) -> Result<Self, Self::Error> {
        let dim = rows.first().map_or(0, Vec::len);
        let is_even = dim > 0 && rows.iter().all(|row| row.len() == dim);
        is_even.then(|| Self::new(dim, rows.concat())).ok_or("a trajectory needs states of one length")
    }
}

impl Serialize for States {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.iter())
    }
}
