//! What an orbit that is not yet caught seems to settle on.
//!
//! That is only a guess. It counts once Newton's method has made an equilibrium or a periodic orbit of it, round which
//! orbits are seen to contract.

use super::setting::Setting;
use super::watch::Event;
use crate::branch::Solution;
use crate::flow::FlowOptions;
use crate::invariant::OrbitOptions;
use crate::local::Equilibrium;
use crate::model::Model;
use crate::numerics::vector::{lerp, scaled_distance};
use crate::support::error::{Result, attempt};

/// A guess must return within this part of its own size. A chaotic orbit seldom does.
const RETURNS: f64 = 0.05;
/// Two states that stick, and a state between them, move by less than this part of their distance.
const STUCK: f64 = 1e-6;

pub fn equilibrium(setting: &Setting, state: &[f64]) -> Result<Option<Solution>> {
    let model = &setting.run.model;
    let root = model.is_autonomous().then(|| model.equilibrium(&model.wrapped(state, &setting.centre)));
    Ok(root
        .map(|root| attempt("an equilibrium at an orbit's end", root))
        .transpose()?
        .flatten()
        .map(Solution::Equilibrium))
}

/// From the orbit over a further time. `Ok(None)` if that does not even nearly repeat, which is cheap to tell.
pub fn cycle(setting: &Setting, (start, state): &Event, time: f64) -> Result<Option<Solution>> {
    let (model, options) = (&setting.run.model, OrbitOptions::default());
    let orbit = model.flow(&model.wrapped(state, &setting.centre), time, &FlowOptions::default().start(*start))?;
    let (lap, gap) = match setting.period {
        Some(period) => (orbit.clone(), orbit.best_return(period)?.1),
        None => orbit.last_lap()?,
    };
    if gap > RETURNS {
        return Ok(None);
    }
    let found = if setting.period.is_some() {
        lap.periodic_orbit(&options)
    } else {
        lap.periodic_orbit_of_energy(0.0, &options)
    };
    // Collocation takes no jumps.
    let has_switches = !model.features()?.switches.is_empty();
    let found =
        found.or_else(|error| if has_switches && !error.is_interrupt() { lap.attracting_orbit() } else { Err(error) });
    found.map(|orbit| Some(Solution::PeriodicOrbit(orbit)))
}

/// The equilibrium that stands for a state at which an orbit sticks, since friction holds a whole range of them: the
/// well that lies downhill, or for an `ode` one that is joined to it by states that stick too, or else the state itself.
pub fn stuck_at(model: &Model, setting: &Setting, (time, state): &Event) -> Result<Option<Equilibrium>> {
    let still = setting.equilibria.first().map_or(&setting.run.model, Equilibrium::model);
    let still = if setting.run.model.is_autonomous() { &setting.run.model } else { still };
    if !still.is_autonomous() || model.switch_at(state)?.is_none() {
        return Ok(None);
    }
    let state = model.wrapped(state, &setting.centre);
    if model.has_energy() {
        let end =
            attempt("the way down from a state that sticks", still.descent(&state))?.and_then(|descent| descent.end);
        return Ok(end.filter(|end| end.index() == 0));
    }
    let is_joined = |other: &Equilibrium| {
        let (between, gap) =
            (lerp(&state, other.state(), 0.5), scaled_distance(&state, other.state(), &setting.scales));
        let orbit = model.flow(&between, setting.time_scale, &FlowOptions::default().start(*time));
        gap < STUCK || orbit.is_ok_and(|orbit| scaled_distance(orbit.end(), &between, &setting.scales) < STUCK * gap)
    };
    match attempt("the middle of the states that stick", still.rest_near(&state))?.filter(is_joined) {
        None if model.kink_at(&state, *time)?.is_some_and(|kink| kink.is_jump) => {
            attempt("a state that sticks", Equilibrium::on_any_switch(still, state))
        }
        middle => Ok(middle.filter(|middle| middle.missing_derivative().is_ok_and(|cause| cause.is_some()))),
    }
}
