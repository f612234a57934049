//! Whether a damped orbit on the ridge ends at this saddle. Above a hilltop's energy it may pass over to another.
//!
//! Such an orbit cannot be followed for long, since errors grow. So it is put back on the ridge by shooting, again and
//! again, until it is too low to pass the hilltop.

use super::local_manifold::{SPEED_ACCURACY, exits};
use crate::flow::{Integrator, Shot, USUAL_TOL};
use crate::local::Equilibrium;
use crate::numerics::search::MOST_ROUNDS;
use crate::numerics::vector::{dot, scaled};
use crate::support::error::Result;
use crate::transition::classify::transits::Trial;
use crate::transition::locate::bracket::{Locator, Probe, TransitClassifier};
use crate::transition::setup::neck::Neck;

/// A leg lasts this part of the time in which the orbit would leave, so that its error grows to about 1e-4.
const LEG: f64 = 0.6;
/// The likely and the largest correction after a leg, in the neck's width.
const CORRECTIONS: [f64; 2] = [1e-3, 0.3];

/// Its points are states followed by the excess energy.
struct Ridge<'a>(&'a Neck, f64);

impl TransitClassifier for Ridge<'_> {
    fn neck(&self) -> &Neck {
        self.0
    }

    fn shoots(&self) -> bool {
        true
    }

    fn try_points(&self, points: &[Vec<f64>]) -> Result<Vec<Trial>> {
        exits(self.0, self.1, points.iter().map(|point| point[..point.len() - 1].to_vec()))
    }
}

/// For each state on the ridge, whether its orbit is on this side of the hilltops once it is lower than all of them.
pub fn ends_at_saddle(neck: &Neck, excess: f64, hilltops: &[Equilibrium], states: Vec<Vec<f64>>) -> Result<Vec<bool>> {
    let (mut verdicts, mut open) = (vec![false; states.len()], Vec::from_iter(states.into_iter().enumerate()));
    let (integrator, dof) = (Integrator::new(&neck.model, USUAL_TOL)?, neck.model.dof());
    let direction = [scaled(&neck.unstable, neck.size(excess)), vec![0.0]].concat();
    let level = hilltops.iter().filter_map(Equilibrium::energy).fold(f64::INFINITY, f64::min);
    // A position in the centre mode's coordinates, which run along the ridge.
    let across_neck = |state: &[f64]| {
        let normal = neck.form.normal_of(&neck.wrapped(&neck.model.at_rest(&state[..dof]).unwrap_or(state.to_vec())));
        [normal[1], normal[3]]
    };
    let tops: Vec<[f64; 2]> = hilltops.iter().map(|hilltop| across_neck(hilltop.state())).collect();
    for leg in 0..=MOST_ROUNDS {
        for (index, state) in open.extract_if(.., |entry| neck.model.energy_at(&entry.1) < level) {
            let own = across_neck(&state);
            verdicts[index] = tops.iter().all(|top| dot(&own, top) < dot(top, top) || dot(top, top) == 0.0);
        }
        if leg == MOST_ROUNDS {
            break;
        }
        let trials = exits(neck, excess, open.iter().map(|entry| entry.1.clone()))?;
        let time = |trial: &Trial| LEG * trial.samples.last().map_or(0.0, |sample| sample.time);
        let shots = integrator
            .run(open.iter().zip(&trials).map(|(entry, trial)| Shot::new(entry.1.clone(), time(trial), ())))?;
        let probe = |shot: Shot<()>| Probe {
            origin: [shot.state, vec![excess]].concat(),
            direction: direction.clone(),
            guess: 0.0,
            spread: CORRECTIONS[0],
            limits: [-CORRECTIONS[1], CORRECTIONS[1]],
            size: 1.0,
        };
        let probes: Vec<Probe> = shots.into_iter().map(probe).collect();
        let found = Ridge(neck, excess).locate(&probes, SPEED_ACCURACY)?;
        let corrected = open.iter().zip(&probes).zip(found).filter(|entry| entry.1.failure.is_none());
        open = corrected.map(|((entry, probe), found)| (entry.0, probe.at(found.place)[..2 * dof].to_vec())).collect();
    }
    Ok(verdicts)
}
