//! What an orbit that is not yet caught seems to settle on.
//!
//! That is only a guess. It counts once Newton's method has made an equilibrium or a periodic orbit of it, round which
//! orbits are seen to contract.

use super::known::Known;
use super::returns::Return;
use super::setting::Setting;
use super::verdict::{Event, Verdict};
use crate::attractor::Attractor;
use crate::flow::FlowOptions;
use crate::invariant::{OrbitOptions, attracting_orbit};
use crate::local::{Equilibrium, equilibrium_close_to, rest_near};
use crate::model::Model;
use crate::model::kink::{kink_at, switch_at};
use crate::numerics::rounding::SAME_STATE;
use crate::numerics::vector::{lerp, scaled_distance};
use crate::support::error::{Result, attempt};

pub fn equilibrium(setting: &Setting, state: &[f64]) -> Result<Option<Attractor>> {
    let model = &setting.run.model;
    let root = model.is_autonomous().then(|| equilibrium_close_to(model, &model.wrapped(state, &setting.centre)));
    Ok(root
        .map(|root| attempt("an equilibrium at an orbit's end", root))
        .transpose()?
        .flatten()
        .map(Attractor::Equilibrium))
}

/// From an orbit that nearly repeats. `None` if the cycle is unstable, or known.
pub fn cycle(known: &Known, guess: &Return) -> Result<Option<Attractor>> {
    let (setting, model, options) = (known.setting, &known.setting.run.model, OrbitOptions::default());
    let (start, mut state) = guess.start.clone();
    // A response starts with a period of its drive.
    if let Some(wait) =
        setting.period.map(|period| (-start).rem_euclid(period)).filter(|&wait| wait > SAME_STATE * guess.time)
    {
        state = model.flow(&state, wait, &FlowOptions::default().start(start))?.end().to_vec();
    }
    let (lap, shot) = attracting_orbit(model, state, guess.time, &guess.sizes)?;
    if !shot.is_stable() || known.place_of(&Attractor::PeriodicOrbit(shot.clone())).is_some() {
        return Ok(None);
    }
    // Collocation gives the small multipliers their digits, but takes no jumps.
    let solved = if setting.period.is_some() {
        lap.periodic_orbit(&options)
    } else {
        lap.periodic_orbit_of_energy(0.0, &options)
    };
    Ok(Some(Attractor::PeriodicOrbit(attempt("collocation of an attractor", solved)?.unwrap_or(shot))))
}

/// The equilibrium on the edge of a root that an orbit has reached in a finite time, as an empty tank does.
pub fn edge_at(setting: &Setting, state: &[f64], verdict: Verdict) -> Result<Option<Equilibrium>> {
    let is_there = |point: &&Equilibrium| {
        point.index() == 0 && scaled_distance(point.state(), state, &setting.scales) < SAME_STATE
    };
    let edges = setting.resting.iter().filter(|_| matches!(verdict, Verdict::Open | Verdict::Lost));
    let Some(point) = edges.into_iter().find(is_there) else { return Ok(None) };
    Ok(point.missing_derivative()?.map(|_| point.clone()))
}

/// The equilibrium that stands for a state at which an orbit sticks, since friction holds a whole range of them: the
/// well that lies downhill, or for an `ode` one that is joined to it by states that stick too, or else the state itself.
pub fn stuck_at(model: &Model, setting: &Setting, (time, state): &Event) -> Result<Option<Equilibrium>> {
    let still = setting.equilibria.first().map_or(&setting.run.model, Equilibrium::model);
    let still = if setting.run.model.is_autonomous() { &setting.run.model } else { still };
    if !still.is_autonomous() || switch_at(model, state)?.is_none() {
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
        gap < SAME_STATE
            || orbit.is_ok_and(|orbit| scaled_distance(orbit.end(), &between, &setting.scales) < SAME_STATE * gap)
    };
    match attempt("the middle of the states that stick", rest_near(still, &state))?.filter(is_joined) {
        None if kink_at(model, &state, *time)?.is_some_and(|kink| kink.is_jump) => {
            attempt("a state that sticks", Equilibrium::on_any_switch(still, state))
        }
        middle => Ok(middle.filter(|middle| middle.missing_derivative().is_ok_and(|cause| cause.is_some()))),
    }
}
