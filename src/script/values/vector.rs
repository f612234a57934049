//! A vector as a script holds it.

use std::rc::Rc;

use rhai::{Dynamic, EvalAltResult, Position};

#[derive(Clone)]
pub struct Vector(pub Rc<Vec<f64>>);

impl Vector {
    pub fn new(numbers: impl IntoIterator<Item = f64>) -> Self {
        Self(Rc::new(numbers.into_iter().collect()))
    }

    pub fn to_array(&self) -> Dynamic {
        Dynamic::from_array(self.0.iter().copied().map(Dynamic::from_float).collect())
    }

    pub fn place(&self, index: i64) -> Result<usize, Box<EvalAltResult>> {
        let place = usize::try_from(if index < 0 { index.saturating_add(self.0.len() as i64) } else { index });
        let outside = || EvalAltResult::ErrorArrayBounds(self.0.len(), index, Position::NONE).into();
        place.ok().filter(|&place| place < self.0.len()).ok_or_else(outside)
    }
}

impl IntoIterator for Vector {
    type Item = f64;
    type IntoIter = std::vec::IntoIter<f64>;

    fn into_iter(self) -> Self::IntoIter {
        Rc::unwrap_or_clone(self.0).into_iter()
    }
}
