//! The states of a plane grid, which may all have one energy.

use crate::model::{Model, velocity_name};
use crate::numerics::root::root_between;
use crate::numerics::rounding::SLIGHT_PART;
use crate::numerics::search::{MOST_BISECTIONS, MOST_ITERATIONS};
use crate::support::error::{Error, Result};

pub struct Plane<'a> {
    model: &'a Model,
    at: Vec<f64>,
    /// The state that each axis stands for. A velocity has the place of its momentum.
    pub places: [usize; 2],
    pub has_velocities: bool,
}

impl<'a> Plane<'a> {
    pub fn new(model: &'a Model, axes: &[String; 2], at: Option<&Vec<f64>>) -> Result<Self> {
        let (mut at, dof) = (at.cloned().unwrap_or(vec![0.0; model.dim()]), model.dof());
        if model.has_energy() && at.len() == dof {
            at = model.from_velocities(&at, &vec![0.0; dof])?;
        }
        model.check_state(&at).map_err(|error| error.context("in `at`"))?;
        let velocity = |name: &String| {
            let is_own = model.has_energy() && !model.states().contains(name);
            model.states()[..dof]
                .iter()
                .position(|coordinate| is_own && velocity_name(coordinate) == *name)
                .map(|i| dof + i)
        };
        let [first, second] =
            [0, 1].map(|axis| velocity(&axes[axis]).map_or_else(|| model.state_index(&axes[axis]), Ok));
        let (places, has_velocities) = ([first?, second?], axes.iter().any(|name| velocity(name).is_some()));
        if places[0] == places[1]
            || has_velocities && (0..2).any(|axis| places[axis] >= dof && velocity(&axes[axis]).is_none())
        {
            return Err(Error::input(format!("the `axes` {} and {} are not independent", axes[0], axes[1]))
                .with_hint("take two different states, and do not mix velocities with momenta"));
        }
        if has_velocities {
            let velocities = model.velocities(&at)?;
            at[dof..].copy_from_slice(&velocities);
        }
        Ok(Self { model, at, places, has_velocities })
    }

    /// The state at a point. `solved` is a further place, with its value.
    pub fn state(&self, point: [f64; 2], solved: Option<(usize, f64)>) -> Result<Vec<f64>> {
        let mut state = self.at.clone();
        [state[self.places[0]], state[self.places[1]]] = point;
        solved.into_iter().for_each(|(place, value)| state[place] = value);
        let (coordinates, velocities) = state.split_at(self.model.dof());
        if self.has_velocities { self.model.from_velocities(coordinates, velocities) } else { Ok(state) }
    }

    /// The place of the first momentum that is no axis.
    pub fn free_momentum(&self) -> Result<usize> {
        self.model.require_energy()?;
        (self.model.dof()..self.model.dim())
            .find(|place| !self.places.contains(place))
            .ok_or_else(|| Error::input("`energy` sets a momentum that is not an axis, and there is none"))
    }

    /// The positive value of that momentum at which a point has an energy at a time, or the larger of two. `size` is a guess.
    pub fn momentum_for(&self, point: [f64; 2], (place, size): (usize, f64), energy: f64, time: f64) -> Option<f64> {
        let excess = |value: f64| {
            let state = self.state(point, Some((place, value)));
            state.map_or(f64::NAN, |state| self.model.timed_energy(&state, time) - energy)
        };
        let is_beyond = |&value: &f64| excess(value) > excess(0.5 * value).max(0.0);
        let mut sizes = std::iter::successors(Some(size), |value| Some(2.0 * value)).take(MOST_BISECTIONS);
        let high = excess(0.0).is_finite().then(|| sizes.find(is_beyond))??;
        // The energy is convex in a momentum. Where it first falls, as in a turning frame, its least value decides.
        let mut ends = [0.0, high];
        if excess(0.0) > 0.0 && excess(SLIGHT_PART * high) < excess(0.0) {
            for _ in 0..MOST_ITERATIONS {
                let inner = [0.49, 0.51].map(|part| ends[0] + part * (ends[1] - ends[0]));
                ends = if excess(inner[0]) < excess(inner[1]) { [ends[0], inner[1]] } else { [inner[0], ends[1]] };
            }
        }
        (excess(ends[0]) <= 0.0).then(|| root_between(excess, ends[0], high, 0.0))
    }
}
