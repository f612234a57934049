//! `gap_times`: how long the states that enter a well stay in it, beside what statistical theory expects.

mod gate;
mod volume;

use serde::{Deserialize, Serialize};

use super::dividing::{Bounded, DividingSurface};
use crate::flow::{EventHandler, Integrator, ORBITS_PER_BLOCK, Shot, Step, USUAL_TOL};
use crate::local::Equilibrium;
use crate::model::Model;
use crate::model::angles::has_periodic_energy;
use crate::numerics::estimate::Estimate;
use crate::numerics::rounding::SLIGHT_PART;
use crate::numerics::search::{GLANCE_POINTS, NEARLY_LINEAR, SHORT_STEP};
use crate::support::check;
use crate::support::error::{Error, Result};
use crate::support::monitor::{Task, warn};
use crate::support::text::{number, rounded};
use gate::Gate;
use volume::Well;

/// By default an orbit is followed for this many statistical lifetimes. The mean gap time is at most one, so that at most
/// one orbit in so many can be left.
const LIFETIMES: f64 = 200.0;
/// And for no more than this many of the saddle's time scales, which take a thousand orbits some seconds.
const LONGEST_WAIT: f64 = 2e4;

options! {
    /// Options of [`DividingSurface::gap_times`].
    GapOptions {
        ;
        /// How long each orbit is followed. The default is 200 statistical lifetimes, up to 20,000 of the saddle's time scales.
        time: f64,
    }
}

/// The times that the states of a dividing surface spend in the well that they enter.
#[derive(Clone, Serialize, Deserialize)]
pub struct GapTimes {
    saddle: Equilibrium,
    well: Option<Equilibrium>,
    excess: f64,
    time: f64,
    flux: f64,
    /// The open exits with their fluxes, the one of entry first.
    fluxes: Vec<(String, f64)>,
    /// For each state, when it leaves and by which of those.
    gaps: Vec<Option<(f64, usize)>>,
    /// The part of the flux that may be counted wrongly.
    doubt: f64,
    volume: Option<Estimate>,
}

/// Stops an orbit at the first gate that it meets.
struct Leaving<'a> {
    gates: &'a [Gate],
    /// The side into which it heads, while it is still on the first gate.
    side: Option<f64>,
    exit: Option<usize>,
    steps: usize,
}

impl EventHandler for Leaving<'_> {
    fn on_step(&mut self, step: &Step) -> Option<f64> {
        let meeting = |(k, gate): (usize, &Gate)| Some((gate.first_in_step(step, self.side.filter(|_| k == 0))?, k));
        let first = self.gates.iter().enumerate().filter_map(meeting).min_by(|a, b| a.0.total_cmp(&b.0));
        (self.side, self.exit) = (None, first.map(|first| first.1));
        self.steps += 1;
        // Rounding at a near collision can change an orbit's energy, and then nothing is known of it.
        let own = &self.gates[0].manifold;
        let is_spoilt = || {
            let state = step.state(1.0);
            (own.model().energy_at(&state) - own.energy).abs()
                > NEARLY_LINEAR * own.excess + own.model().energy_noise(&state)
        };
        first.map(|first| first.0).or((self.steps.is_multiple_of(GLANCE_POINTS) && is_spoilt()).then_some(1.0))
    }
}

impl DividingSurface {
    /// There is none round a body, as in the three-body problem, where both ways down end on a pole.
    fn well(&self) -> Result<Option<Equilibrium>> {
        let (mut wells, side) = (self.saddle().joins()?, self.side());
        match (wells[side.index()].take(), &wells[1 - side.index()]) {
            (None, Some(well)) => Err(Error::input(format!(
                "the way down from {} on side {} ends in no well",
                self.saddle().name(),
                side.sign()
            ))
            .with_hint(format!(
                "give `dividing_surface` the `side` {}, which leads to {}",
                -side.sign(),
                well.name()
            ))),
            (own, _) => Ok(own),
        }
    }

    /// A gate stands at every turn of an angle, which under a torque is right only for a well that one copy of it opens.
    fn check_turns(&self, well: &Equilibrium, exit: &Equilibrium, energy: f64) -> Result<()> {
        if has_periodic_energy(self.model()) || exit.index() != 1 {
            return Ok(());
        }
        let is_plain = match exit.is_at(self.saddle()) {
            true => self.saddle().copies_beside(well)? == [self.saddle().state()],
            false => exit.copies_beside(well)?.iter().filter(|copy| self.model().energy_at(copy) < energy).count() < 2,
        };
        if is_plain {
            return Ok(());
        }
        Err(Error::unsupported(format!(
            "{} borders the well at another turn of an angle, where the energy is not the same",
            exit.name()
        ))
        .with_hint("leave out `angles`, and give a `within` that holds the well and its exits"))
    }

    /// The gate and the flux of each other exit that is open. Without a well, any saddle may be one.
    fn other_exits(&self, well: Option<&Equilibrium>, energy: f64) -> Result<Vec<(Gate, f64)>> {
        let mut exits = Vec::new();
        for exit in well.map_or_else(|| self.model().saddles(), Equilibrium::exits)? {
            let excess = energy - self.model().energy_at(exit.state());
            well.map_or(Ok(()), |well| self.check_turns(well, &exit, energy))?;
            if excess > SLIGHT_PART * self.excess() && !exit.is_at(self.saddle()) {
                let bounded = Bounded::new(&exit, excess, SLIGHT_PART).map_err(|error| {
                    if error.is_interrupt() { error } else { error.context("at another exit of the well") }
                })?;
                bounded.warn_unless_hyperbolic();
                exits.push((Gate::new(bounded.fitted.manifold), bounded.flux.value));
            }
        }
        Ok(exits)
    }

    /// Follows each state until it leaves the well by any of its exits, and measures the well's energy surface.
    ///
    /// ```
    /// # use saddlepass::*;
    /// let model = Model::mechanical(["x", "y"], "x^4/4 - x^2/2 + y^2").build()?;
    /// let gate = model.saddles()?[0].dividing_surface(0.1, &DividingOptions::default())?;
    /// let gaps = gate.gap_times(&GapOptions::default())?;
    /// // The modes exchange no energy, so much of the well never reacts.
    /// assert!(gaps.reactive_volume() < 0.5 * gaps.volume()?);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn gap_times(&self, options: &GapOptions) -> Result<GapTimes> {
        let (model, saddle, manifold) = (self.model(), self.saddle(), self.manifold()?);
        model.require_noiseless("gap times")?;
        if !model.is_conservative() {
            return Err(Error::unsupported(
                "gap times need orbits that keep their energy, and this model has damping or another force",
            )
            .with_hint("`fate(model, gate.states)` says where the states end"));
        }
        options.time.map(|time| check::positive("`time`", time)).transpose()?;
        let (well, energy, lambda) = (self.well()?, manifold.energy, manifold.form.lambda());
        if let Some(time) = options.time.filter(|time| time * lambda < SHORT_STEP) {
            let [time, least] = [time, SHORT_STEP / lambda].map(|own| rounded(own, 2));
            return Err(Error::input(format!("`time` is {time}, and orbits need {least} to get clear of the surface")));
        }
        let all = [(Gate::new(manifold), self.flux())].into_iter().chain(self.other_exits(well.as_ref(), energy)?);
        let (gates, fluxes): (Vec<Gate>, Vec<f64>) = all.unzip();
        let (mut parting, mut named, mut known) = (Vec::new(), Vec::new(), Vec::new());
        for (gate, flux) in gates.iter().zip(fluxes) {
            let exit = gate.manifold.form.saddle();
            let is_within = |well: &Equilibrium| {
                Ok(exit.joins()?.iter().all(|end| end.as_ref().is_some_and(|end| end.is_at(well))))
            };
            let is_within = well.as_ref().map_or(Ok(false), is_within)?;
            parting.extend((!is_within).then_some(gate));
            named.push((exit.name(), if is_within { 2.0 * flux } else { flux }));
            known.extend(exit.path()?);
        }
        let volume = well.as_ref().map(|well| Well::new(well, energy, parting)?.volume(known)).transpose()?.flatten();
        let lifetime = volume.map_or(f64::INFINITY, |volume| volume.value / self.flux());
        let time = options.time.unwrap_or((LIFETIMES * lifetime).min(LONGEST_WAIT / lambda));
        let (integrator, task, mut gaps) = (Integrator::new(model, USUAL_TOL)?, Task::start("gap_times"), Vec::new());
        for block in self.states().chunks(ORBITS_PER_BLOCK) {
            let leaving = || Leaving { gates: &gates, side: Some(self.side().sign()), exit: None, steps: 0 };
            for shot in integrator.run(block.iter().map(|state| Shot::new(state.clone(), time, leaving())))? {
                shot.check_known()?;
                gaps.push(shot.handler.exit.map(|exit| (shot.time, exit)));
            }
            task.reached(gaps.len() as f64 / self.states().len() as f64);
        }
        let gaps = GapTimes {
            saddle: saddle.clone(),
            well,
            excess: self.excess(),
            time,
            flux: self.flux(),
            fluxes: named,
            gaps,
            doubt: self.doubt(),
            volume,
        };
        if gaps.is_bound() {
            warn(format!(
                "{} of {} orbits were not seen to leave by the time {}, so the mean gap time and the reactive volume are lower bounds",
                gaps.remaining(),
                gaps.gaps.len(),
                rounded(time, 3)
            ));
        }
        Ok(gaps)
    }
}

impl GapTimes {
    getters! {
        /// The saddle by which the states enter.
        saddle: & Equilibrium;
        /// The flux of entry.
        flux: copy f64;
        /// The energy above that saddle.
        excess: copy f64;
        /// How long an orbit was followed at most.
        time: copy f64;
        /// The name and the flux of each exit that is open at this energy. The first is that of entry. A saddle with the
        /// well on both sides counts twice.
        fluxes: & [(String, f64)];
    }

    /// The model.
    pub fn model(&self) -> &Model {
        self.saddle.model()
    }

    /// The time at which each state leaves, unless it is still in the well.
    pub fn times(&self) -> Vec<Option<f64>> {
        self.gaps.iter().map(|gap| gap.map(|gap| gap.0)).collect()
    }

    /// The name of the saddle by which each leaves.
    pub fn exits(&self) -> Vec<Option<&str>> {
        self.gaps.iter().map(|gap| Some(self.fluxes.get((*gap)?.1)?.0.as_str())).collect()
    }

    /// The share of the states that leaves by each exit.
    pub fn shares(&self) -> Vec<(String, f64)> {
        let share =
            |k: usize| self.gaps.iter().flatten().filter(|gap| gap.1 == k).count() as f64 / self.gaps.len() as f64;
        self.fluxes.iter().enumerate().map(|(k, exit)| (exit.0.clone(), share(k))).collect()
    }

    fn remaining(&self) -> usize {
        self.gaps.iter().filter(|gap| gap.is_none()).count()
    }

    /// Whether some orbit is still in the well. It then counts with [`Self::time`], and the mean is a lower bound.
    pub fn is_bound(&self) -> bool {
        self.remaining() > 0
    }

    fn estimate(&self) -> Estimate {
        let times: Vec<f64> = self.times().iter().map(|time| time.unwrap_or(self.time)).collect();
        // Where the share that is left falls as the square of the time, those orbits stay as long again.
        let tail = self.time * self.remaining() as f64 / times.len() as f64;
        Estimate::of_skewed(&times).widened(tail)
    }

    /// The mean gap time.
    pub fn mean(&self) -> f64 {
        self.estimate().value
    }

    /// The relative error of the mean, the reactive volume and the rate, at a confidence of 99 %.
    pub fn error(&self) -> f64 {
        self.estimate().relative_error() + self.doubt
    }

    /// The well. Round a body there is none.
    pub fn well(&self) -> Option<&Equilibrium> {
        self.well.as_ref()
    }

    /// The volume of the energy surface that the orbits sweep: the flux times the mean gap time.
    pub fn reactive_volume(&self) -> f64 {
        self.flux() * self.mean()
    }

    fn whole(&self) -> Result<Estimate> {
        self.volume.ok_or_else(|| {
            if self.well.is_none() {
                return Error::unsupported(
                    "the way down from the saddle ends in no well, from which to measure a volume",
                );
            }
            Error::unsupported("the well's energy surface reaches as far as it was followed, so it has no volume")
                .with_hint("take an energy at which the well is closed but for its necks")
        })
    }

    /// The volume ∫δ(H − E) of the well's whole energy surface. An error if that is unbounded.
    pub fn volume(&self) -> Result<f64> {
        Ok(self.whole()?.value)
    }

    /// The relative error of the volume and the statistical rate, at a confidence of 99 %.
    pub fn volume_error(&self) -> Result<f64> {
        Ok(self.whole()?.relative_error() + self.doubt)
    }

    /// The rate at which the states that react leave: one over the mean gap time.
    pub fn rate(&self) -> f64 {
        self.mean().recip()
    }

    /// The statistical rate of escape by this saddle: the flux over the volume.
    pub fn rrkm_rate(&self) -> Result<f64> {
        Ok(self.flux() / self.volume()?)
    }

    /// The statistical rate of escape by any exit.
    pub(crate) fn total_rate(&self) -> Option<f64> {
        Some(self.fluxes.iter().map(|exit| exit.1).sum::<f64>() / self.volume?.value)
    }
}

impl std::fmt::Display for GapTimes {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let place = self.well.as_ref().map_or(String::new(), |well| format!(" in {}", well.name()));
        write!(f, "gap times{place} at excess {} above {}: ", number(self.excess), self.saddle.name())?;
        let (bound, error) = (if self.is_bound() { "at least " } else { "" }, rounded(self.error(), 1));
        write!(
            f,
            "mean {bound}{} (relative error {error}), reactive volume {bound}{}",
            rounded(self.mean(), 4),
            rounded(self.reactive_volume(), 4)
        )?;
        self.volume.map_or(Ok(()), |volume| {
            write!(f, " of {}, statistical rate {}", rounded(volume.value, 4), rounded(self.flux() / volume.value, 4))
        })
    }
}
