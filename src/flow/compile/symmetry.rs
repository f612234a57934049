//! Orbits that start on a plane of symmetry, such as y = 0 or x = y.
//!
//! Formulas that mirror each other usually round alike, and so keep such an orbit exactly on its plane, even where that is
//! unstable. Regrouped, they would not. So these orbits run on the formulas as they were typed.

use std::sync::Arc;

use super::program::Program;
use super::source::Source;
use crate::numerics::search::SHORT_STEP;
use crate::numerics::vector::{along, max_abs};

impl Program {
    pub fn as_typed(&self) -> Arc<Program> {
        self.as_typed.get_or_init(|| Source { is_as_typed: true, ..self.source.clone() }.compile()).clone()
    }

    /// Whether this is regrouped, and some state is zero and stays so, or keeps the same size as another.
    pub fn could_break_symmetry(&self, state: &[f64], time: f64) -> bool {
        let state = &state[..self.source.field.len()];
        let pairs = || (0..state.len()).flat_map(|i| (0..=i).map(move |j| (i, j)));
        let holds =
            |values: &[f64], (i, j): (usize, usize)| values[i].abs() == if i == j { 0.0 } else { values[j].abs() };
        if self.source.is_as_typed || !pairs().any(|pair| holds(state, pair)) {
            return false;
        }
        let field = |state: &[f64]| self.field_tape().eval(&[state, &[time]].concat());
        let rates = field(state);
        let later = field(&along(state, &rates, SHORT_STEP * max_abs(state) / max_abs(&rates).max(f64::MIN_POSITIVE)));
        pairs().any(|pair| [state, &rates, &later].iter().all(|values| holds(values, pair)))
    }
}
