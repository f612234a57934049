//! The well in which a damped orbit settles.

use super::trapping::TrappingRegion;
use crate::flow::{EventHandler, Integrator, Outcome, Shot, Step, USUAL_TOL};
use crate::formula::Switch;
use crate::local::Equilibrium;
use crate::model::Model;
use crate::model::angles::whole_turns;
use crate::numerics::vector::{bounds, distance};
use crate::support::error::{Error, Result};
use crate::support::monitor::Task;
use crate::support::text::{number, numbers};

/// Orbits that are followed in one batch, after which progress is shown.
const BLOCK: usize = 2048;
/// An orbit is first followed for this many of the slowest time scales, in which linear damping leaves nothing of any
/// energy.
const FIRST_WAIT: f64 = 300.0;
/// An orbit has escaped at this many times the extent of the equilibria and the starts. Less could mistake a long
/// excursion.
pub const FAR: f64 = 1e6;
/// It has also escaped once it is this part of the landscape's depth below the lowest equilibrium, which clears the
/// integrator's error.
const BELOW_ALL: f64 = 1e-6;
/// A decay rate below this part of the fastest rate is rounding.
const UNDAMPED: f64 = 1e-12;
/// An orbit within this part of the landscape's extent from an equilibrium rests there.
const AT_REST: f64 = 1e-3;

/// Where an orbit ends up.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Fate {
    /// In the well of this name, or under a drive on the attractor.
    Settles(String),
    /// Beyond every equilibrium, for good.
    Escapes,
    /// On no attractor that could be confirmed, as on a chaotic one. Only a driven orbit has this fate.
    Undecided,
}

impl std::fmt::Display for Fate {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(match self {
            Self::Settles(name) => name,
            Self::Escapes => "escapes",
            Self::Undecided => "undecided",
        })
    }
}

/// Follows an orbit until it is trapped in a well or gone.
struct Settling<'a> {
    model: &'a Model,
    traps: &'a [TrappingRegion],
    /// Below the lowest equilibrium's energy no well can be reached any more.
    bottom: f64,
    /// Coordinates beyond which the orbit is gone.
    far: &'a [[f64; 2]],
    state: Vec<f64>,
    fate: Option<Option<usize>>,
    /// The orbit's greatest distance from `centre` so far, and the last time at which it was that far.
    centre: &'a [f64],
    furthest: (f64, f64),
}

impl Settling<'_> {
    /// Whether the orbit, which has run for this time, has long stopped getting further away.
    fn is_confined(&self, time: f64) -> bool {
        self.furthest.1 < 0.5 * time
    }
}

impl EventHandler for Settling<'_> {
    fn on_step(&mut self, step: &Step) -> Option<f64> {
        step.write_end(&mut self.state);
        let energy = self.model.energy_at(&self.state);
        self.model.angles().iter().for_each(|&i| self.state[i] -= whole_turns(self.state[i], self.centre[i]));
        let distance = distance(self.centre, &self.state);
        if distance >= (1.0 - 1e-6) * self.furthest.0 {
            self.furthest = (distance.max(self.furthest.0), step.time(1.0));
        }
        let gone = energy < self.bottom
            || self.far.iter().zip(&self.state).any(|(range, x)| !(range[0]..range[1]).contains(x));
        self.fate =
            self.traps.iter().position(|trap| trap.contains(&self.state, energy)).map(Some).or(gone.then_some(None));
        self.fate.map(|_| 1.0)
    }
}

/// The further times, in the slowest time scale, for which an orbit that has not settled is followed.
const EXTENSIONS: [f64; 3] = [3e3, 3e4, 3e5];

impl Model {
    /// The range of the energies of these equilibria, and an energy below which no well can be reached any more.
    pub(in crate::transition) fn depth_and_bottom(&self, equilibria: &[Equilibrium]) -> (f64, f64) {
        let energies: Vec<f64> = equilibria.iter().filter_map(Equilibrium::energy).collect();
        let [lowest, highest] = bounds(energies.chunks(1), 1)[0];
        let depth = if highest > lowest { highest - lowest } else { 1e30 };
        // A well at a kink of the potential is no equilibrium that Newton's method finds, and it may be the deepest.
        let may_have_kink = !self.field_graph().0.switches(self.energy_nodes()).iter().all(Switch::is_smooth);
        // Under a steady torque each turn leads to lower copies of the wells.
        if may_have_kink || !self.has_periodic_energy() {
            return (depth, f64::NEG_INFINITY);
        }
        (depth, lowest - BELOW_ALL * if highest > lowest { depth } else { lowest.abs() } - f64::MIN_POSITIVE)
    }

    /// Where the orbit from each state settles. The model must be damped. Under a drive the orbits start at t = 0, and
    /// the names are those of [`Self::basins`].
    pub fn fate(&self, states: &[impl AsRef<[f64]>]) -> Result<Vec<Fate>> {
        if self.is_driven() || !self.is_autonomous() {
            return self.driven_fate(states);
        }
        self.require_energy()?;
        if self.is_conservative() {
            return Err(Error::input("without damping an orbit never settles")
                .with_hint("give the model damping, or use `transits`"));
        }
        let equilibria = self.equilibria()?;
        let (depth, bottom) = self.depth_and_bottom(&equilibria);
        let mut traps = Vec::new();
        for well in self.wells()? {
            if !well.is_stable() {
                return Err(Error::unsupported(format!(
                    "the force adds energy near {}, so nothing settles there",
                    well.name()
                )));
            }
            let name = well.name();
            traps.push(TrappingRegion::new(well, depth).ok_or_else(|| {
                Error::unsupported(format!(
                    "the well {name} is degenerate, so there is no telling when an orbit has settled in it"
                ))
            })?);
        }
        let rates = equilibria.iter().flat_map(|equilibrium| equilibrium.eigenvalues()).map(|value| value[0].abs());
        let fastest = equilibria
            .iter()
            .flat_map(|equilibrium| equilibrium.eigenvalues())
            .map(|value| value[0].hypot(value[1]))
            .fold(0.0, f64::max);
        // Quadratic drag damps no linear mode, and then the time scale is that of the motion itself.
        let slowest = rates.filter(|&rate| rate > UNDAMPED * fastest).fold(fastest, f64::min);
        if slowest == 0.0 {
            return Err(Error::unsupported("the model has no well, and no other equilibrium with a time scale"));
        }
        let (integrator, task) = (Integrator::new(self, USUAL_TOL)?.without_jumps(), Task::start("fate"));
        let extent = bounds(equilibria.iter().map(Equilibrium::state), self.dof());
        let span = extent.iter().map(|[low, high]| high - low).fold(0.0, f64::max);
        let (centre, mut fates) = (&equilibria[0].state()[..self.dof()], Vec::with_capacity(states.len()));
        for block in states.chunks(BLOCK) {
            block.iter().try_for_each(|state| self.field(state.as_ref()).map(drop))?;
            let furthest =
                block.iter().flat_map(|state| &state.as_ref()[..self.dof()]).fold(span, |most, x| most.max(x.abs()));
            let far: Vec<[f64; 2]> = extent
                .iter()
                .map(
                    |[low, high]| {
                        if span > 0.0 { [low - FAR * furthest, high + FAR * furthest] } else { [f64::MIN, f64::MAX] }
                    },
                )
                .collect();
            let shot = |state: &[f64], time: f64| {
                Shot::new(
                    state.to_vec(),
                    time,
                    Settling {
                        model: self,
                        traps: &traps,
                        bottom,
                        far: &far,
                        state: state.to_vec(),
                        fate: None,
                        centre,
                        furthest: (0.0, 0.0),
                    },
                )
            };
            let mut shots = integrator.run(block.iter().map(|state| shot(state.as_ref(), FIRST_WAIT / slowest)))?;
            // Under drag that fades with the speed, the energy falls only as a power of time.
            for time in EXTENSIONS.map(|factor| factor / slowest) {
                let is_open = |shot: &&mut Shot<Settling>| {
                    shot.outcome == Outcome::Finished && shot.handler.is_confined(shot.time)
                };
                let open: Vec<_> = shots.iter_mut().filter(is_open).collect();
                let further = integrator.run(open.iter().map(|earlier| shot(&earlier.state, time)))?;
                open.into_iter().zip(further).for_each(|(earlier, further)| *earlier = further);
            }
            for (shot, start) in shots.into_iter().zip(block) {
                if shot.outcome != Outcome::Stopped {
                    shot.check()?;
                }
                fates.push(match shot.handler.fate {
                    Some(Some(trap)) => Fate::Settles(traps[trap].well.name()),
                    Some(None) => Fate::Escapes,
                    None => unsettled(self, &equilibria, start.as_ref(), &shot)?,
                });
            }
            task.reached(fates.len() as f64 / states.len() as f64);
        }
        Ok(fates)
    }
}

/// An orbit that no trap has caught either rests on a saddle, rests in a well outside the box, or has coasted out onto a plateau.
fn unsettled(model: &Model, known: &[Equilibrium], start: &[f64], shot: &Shot<Settling>) -> Result<Fate> {
    let (end, time) = (&shot.state[..], shot.time);
    let extent = bounds(known.iter().map(Equilibrium::state), model.dof());
    let span = extent.iter().map(|[low, high]| high - low).fold(0.0, f64::max);
    let is_outside = |i: usize| !(extent[i][0] - span..=extent[i][1] + span).contains(&end[i]);
    let beyond = (0..model.dof()).any(|i| is_outside(i) && !model.angles().contains(&i));
    let resting =
        crate::support::error::attempt("the search for an equilibrium at the orbit's end", model.equilibrium(end))?
            .filter(|rest| distance(rest.state(), end) <= AT_REST * span);
    match resting {
        None if beyond && !shot.handler.is_confined(time) => Ok(Fate::Escapes),
        _ => Err(Error::convergence(format!(
            "the orbit from {} is in no known well after a time of {}",
            numbers(start),
            number(time)
        ))
        .with_hint(match resting {
            Some(rest) => format!(
                "it rests at {}, which is {}",
                numbers(rest.state()),
                if rest.index() == 0 {
                    "a well that `wells` does not list: widen `within`, or name coordinates of period 2π in `angles`"
                } else {
                    "a saddle"
                }
            ),
            None => format!("it is still moving, at {}", numbers(end)),
        })),
    }
}
