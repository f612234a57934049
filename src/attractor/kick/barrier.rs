//! What the lowest exit of a well says of its kicks, where the energy never grows.

use super::kicks::weights;
use crate::attractor::engine::setting::Setting;
use crate::attractor::tongues::Miss;
use crate::flow::{Linear, Step};
use crate::local::Equilibrium;
use crate::model::Model;
use crate::model::angles::has_periodic_energy;
use crate::numerics::root::root_between;
use crate::numerics::rounding::{CLEAR_OF_ROUNDING, SLIGHT_PART};
use crate::numerics::spectrum::real_eigenvector;
use crate::numerics::vector::{dot, scaled_distance, sub};
use crate::support::error::{Result, attempt};

/// Near misses are watched for at this many of the lowest exits.
const WATCHED_EXITS: usize = 6;

pub struct Barrier {
    model: Model,
    /// The well, and then the others in which an orbit below the barrier must stay.
    wells: Vec<Vec<f64>>,
    saddles: Vec<Vec<f64>>,
    pub across: Vec<Linear>,
    weights: Vec<f64>,
    pub bottom: f64,
    pub top: f64,
    /// An orbit below this energy is surely below the top.
    level: f64,
    /// Whether the exits come from a list that is proved complete.
    pub is_proved: bool,
}

impl Barrier {
    pub fn of(well: &Equilibrium, setting: &Setting) -> Result<Option<Self>> {
        let model = well.model();
        let keeps_falling =
            (setting.is_passive || model.is_conservative()) && model.is_autonomous() && !model.is_driven();
        // A pass on a crease is no saddle, and may be lower than all of them.
        if !keeps_falling || model.statics()?.is_loaded || !model.field_graph().0.is_smooth(model.energy_nodes()) {
            return Ok(None);
        }
        let exits = attempt("the exits of the well", well.exits())?.unwrap_or_default();
        let is_periodic = has_periodic_energy(model);
        let beside =
            |exit: &Equilibrium| model.wrapped(exit.state(), if is_periodic { well.state() } else { exit.state() });
        let saddles: Vec<Vec<f64>> = exits.iter().map(beside).collect();
        let (bottom, top) = (
            model.energy_at(well.state()),
            saddles.iter().map(|own| model.energy_at(own)).fold(f64::INFINITY, f64::min),
        );
        if !(top - bottom).is_normal() || top < bottom {
            return Ok(None);
        }
        let mut barrier = Self {
            model: model.clone(),
            wells: vec![well.state().to_vec()],
            saddles: Vec::new(),
            across: Vec::new(),
            weights: weights(model, well.state(), setting)?,
            level: top - SLIGHT_PART * (top - bottom) - CLEAR_OF_ROUNDING * model.energy_noise(&saddles[0]),
            is_proved: !setting.is_unproved,
            bottom,
            top,
        };
        for (exit, state) in exits.iter().zip(saddles).take(WATCHED_EXITS) {
            let covector = real_eigenvector(&model.jacobian_at(&state).transpose(), exit.eigenvalues()[0][0]);
            let Some(covector) = attempt("the way across a saddle", covector)? else { continue };
            barrier.across.push(Linear::new(&state, &covector[..model.dof()]));
            barrier.saddles.push(state);
        }
        Ok(Some(barrier))
    }

    /// Adds a well in which orbits have been seen to end, and gives its index.
    pub fn add_well(&mut self, well: &Equilibrium) -> Option<usize> {
        // Under a torque an orbit may roll on from there, to the next copy of its own well.
        has_periodic_energy(&self.model).then(|| {
            self.wells.push(well.state().to_vec());
            self.wells.len() - 1
        })
    }

    /// The index of a well that a state cannot leave: its energy is below the barrier, and falls all the way to there.
    pub fn holding(&self, state: &[f64]) -> Option<usize> {
        let model = &self.model;
        if model.angles().is_empty() && model.energy_at(state) >= self.level {
            return None;
        }
        self.wells.iter().position(|well| {
            let state = model.wrapped(state, well);
            let (energy, rest) = (model.energy_at(&state), model.energy_at(well));
            // Just beyond the saddle the ridge is too thin for any samples, so the orbit must have fallen well below it.
            let still = [&state[..model.dof()], &well[model.dof()..]].concat();
            energy < self.level
                && model.energy_at(&still) < 0.5 * (rest + self.level)
                && dot(&model.gradient_at(&still), &sub(&still, well)) >= 0.0
                && std::iter::once(model.energy_at(&still))
                    .chain(model.energies_towards(&still, well))
                    .is_sorted_by(|a, b| a >= b)
        })
    }

    /// Notes where a step turns back along a saddle's own direction, if that is nearer to it than `nearest`.
    pub fn watch(&self, step: &Step, start: f64, nearest: &mut Option<Miss>) {
        for (saddle, across) in self.across.iter().enumerate() {
            let path = step.project(across);
            let slope = |theta: f64| path.value_and_slope(theta).1;
            let first = slope(0.0);
            if first * slope(1.0) < 0.0 {
                let (theta, centre) = (root_between(slope, 0.0, 1.0, SLIGHT_PART), &self.saddles[saddle]);
                let state = self.model.wrapped(&step.state(theta), centre);
                let distance = scaled_distance(&state, centre, &self.weights);
                if nearest.is_none_or(|known| distance < known.distance) {
                    *nearest = Some(Miss {
                        saddle,
                        time: start + step.time(theta),
                        distance,
                        across: across.at(&state),
                        side: -first.signum(),
                    });
                }
            }
        }
    }
}
