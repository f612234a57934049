//! One half of an undamped surface by the default method: the periodic orbit's stable manifold, followed backward.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, PoisonError};

use super::ends::{End, mesh_failure};
use super::rings::{Mesher, Metric, Ring, Spot, round_about};
use crate::flow::{Crossing, FINE_TOL, Integrator, Outcome, Recorder, Shot, Trajectory};
use crate::invariant::{PeriodicOrbit, Side, Stability, Tube};
use crate::numerics::vector::linspace;
use crate::support::error::Result;
use crate::transition::setup::neck::Neck;
use crate::transition::tuning::{FIRST_STATIONS, TUBE_SPOKES};

/// The rings from the periodic orbit to the end.
pub fn rings(neck: &Neck, orbit: &PeriodicOrbit, side: Side, end: &End, count: usize) -> Result<Vec<Ring>> {
    let (tube, plane) =
        (Tube::new(orbit, Stability::Stable, TUBE_SPOKES)?, end.plane().ok_or_else(mesh_failure)?.height());
    let (offset, integrator) =
        (neck.tube_side(orbit, &tube, side).sign() * tube.offset(), Integrator::new(&neck.model, FINE_TOL)?);
    let start = |turn: f64| tube.start_at(orbit, turn, offset);
    let to_end = |turns: &[f64]| {
        let shot =
            |start: Vec<f64>| Shot::new(start.clone(), -neck.max_time().max(tube.max_time()), Crossing::new(&plane));
        let shots = integrator.run(turns.iter().map(|&turn| shot(start(turn))))?;
        shots
            .into_iter()
            .map(
                |shot| {
                    if shot.outcome == Outcome::Stopped { Ok((shot.state, -shot.time)) } else { Err(mesh_failure()) }
                },
            )
            .collect::<Result<(Ring, Vec<f64>)>>()
    };
    let (rim, flights) = to_end(&linspace(0.0, 1.0, TUBE_SPOKES + 1)[..TUBE_SPOKES])?;
    let metric = Metric::of(rim.iter().chain(&tube.centres).chain(end.axis.points()));
    // Every ring has a state on the same orbits, so each is followed once.
    let known = Mutex::new(HashMap::new());
    let known = || known.lock().unwrap_or_else(PoisonError::into_inner);
    let orbits = |turns: &[f64]| -> Result<Vec<Arc<Trajectory>>> {
        let new: Vec<f64> = turns.iter().copied().filter(|turn| !known().contains_key(&turn.to_bits())).collect();
        let shot = |&turn: &f64| {
            let start = start(turn);
            Shot::new(start.clone(), -round_about(&flights, turn).max(0.0), Recorder::of_ends(&start))
        };
        for (turn, shot) in new.iter().zip(integrator.run(new.iter().map(shot))?) {
            let orbit = Arc::new(shot.handler.into_trajectory(&neck.model, FINE_TOL)?);
            known().insert(turn.to_bits(), orbit);
        }
        Ok(turns.iter().map(|turn| known()[&turn.to_bits()].clone()).collect())
    };
    // A place is roughly the fraction of the way to the end, since orbits leave exponentially.
    let at_one_place = |spots: &[Spot]| {
        let (place, turns): (f64, Vec<f64>) = (spots[0].0, spots.iter().map(|spot| spot.1).collect());
        match place {
            0.0 => turns.iter().map(|turn| Ok(tube.at_energy(orbit, orbit.at(turn * orbit.period())?))).collect(),
            1.0 => Ok(to_end(&turns)?.0),
            _ => {
                let shot = |(&turn, orbit): (&f64, Arc<Trajectory>)| {
                    orbit.shot_to(-(round_about(&flights, turn) + place.ln() / tube.rate).max(0.0))
                };
                let shots = integrator.run(turns.iter().zip(orbits(&turns)?).map(shot))?;
                Ok(shots.into_iter().map(|shot| shot.state).collect())
            }
        }
    };
    let states_at = |spots: &[Spot]| {
        Ok(spots.chunk_by(|a, b| a.0 == b.0).map(at_one_place).collect::<Result<Vec<Ring>>>()?.concat())
    };
    Mesher { metric, count, tip: None, states_at: &states_at }.refined(linspace(0.0, 1.0, FIRST_STATIONS))
}
