//! Follows orbits until they end.
//!
//! Orbits are followed in stages, each as long as all before it. Between stages, a few of those that are still open are
//! asked what they approach. So an attractor is found about when the first orbit nears it, and none is followed twice.

use super::escape::Escape;
use super::guess;
use super::known::Known;
use super::returns::returning;
use super::verdict::{End, Event, Verdict};
use super::wander::Refusals;
use super::watch::Watch;
use crate::attractor::Attractor;
use crate::flow::{Integrator, Outcome, ROUGH_TOL, Shot, Stopper};
use crate::model::Model;
use crate::numerics::rounding::FAR_FROM_ROUNDING;
use crate::support::error::{Result, attempt};
use crate::support::monitor::par_map;

/// The first stage, in time scales: of a model that does not depend on time, and under a periodic drive, whose
/// transients are long and whose main responses are known beforehand.
const FIRST_STAGE: [f64; 2] = [2.0, 16.0];
/// After a stage this many of the open orbits are asked. They show an attractor that has a hundredth of those.
const ASKED: usize = 96;
/// Before the last stage, only one in this many of those is followed on to see whether it repeats.
const FEWER_ASKED: usize = 3;
/// A guess of a cycle costs as much as following this many orbits. So many open orbits pay for each that fails.
const ORBITS_PER_FAILURE: usize = 64;
/// No more guesses than this may fail after one stage, as all do in chaos.
const MOST_FAILURES: usize = 8;
/// An orbit gets at most this many time scales to repeat, which hold the longest subharmonic.
const LONGEST_GUESS: f64 = 33.0;

/// An orbit that is still open, with its place among the ends.
pub type Open = (usize, Event);

/// The start of the orbit of an index.
pub type StartOf<'a> = &'a dyn Fn(usize) -> Result<Event>;

pub struct Settler<'a> {
    pub model: &'a Model,
    pub integrator: Integrator,
    pub known: Known<'a>,
    pub escape: Escape<'a>,
    /// Whether its orbits only serve to find attractors.
    is_scouting: bool,
    pub refusals: Refusals,
}

impl<'a> Settler<'a> {
    pub fn new(model: &'a Model, known: Known<'a>, tol: f64) -> Result<Self> {
        let (integrator, escape) =
            (Integrator::new(model, tol)?.with_sliding(), Escape::new(known.setting, &known.sizes));
        Ok(Self { model, integrator, known, escape, is_scouting: false, refusals: Refusals::default() })
    }

    /// Follows orbits up to a time, notes how they end, and gives back those that are still open.
    pub fn stage(&mut self, orbits: Vec<Open>, until: f64, ends: &mut [End]) -> Result<Vec<Open>> {
        self.stage_each(orbits, &|_| until, ends)
    }

    /// The same up to a time that depends on the one at which each stands.
    pub fn stage_each(&mut self, orbits: Vec<Open>, until: &dyn Fn(f64) -> f64, ends: &mut [End]) -> Result<Vec<Open>> {
        let starts: Vec<(usize, f64)> = orbits.iter().map(|orbit| (orbit.0, orbit.1.0)).collect();
        let shot = |(_, event): Open| {
            let time = (until(event.0) - event.0).max(0.0);
            Watch::shot(&self.known, &self.escape, event, time, self.is_scouting)
        };
        let (mut open, mut still, mut at_edges) = (Vec::new(), Vec::new(), Vec::new());
        for ((index, start), shot) in starts.into_iter().zip(self.integrator.run(orbits.into_iter().map(shot))?) {
            // A scout may go where the model has no answer.
            if !self.is_scouting {
                shot.check_known()?;
            }
            let time = if shot.outcome == Outcome::Finished { until(start).max(start) } else { start + shot.time };
            let verdict = match shot.outcome {
                Outcome::Singular
                    if self.known.stop.is_none() && self.escape.blows_up(self.model, (time, &shot.state)) =>
                {
                    Verdict::Escapes
                }
                Outcome::Singular => Verdict::Lost,
                _ => shot.handler.verdict,
            };
            ends[index] = End { verdict, time };
            if let Some(edge) = guess::edge_at(self.known.setting, &shot.state, verdict)? {
                at_edges.push((index, edge));
            } else if verdict == Verdict::Open {
                match shot.handler.still_at {
                    Some(_) => still.push((start, (index, (time, shot.state)))),
                    None => open.push((index, (time, shot.state))),
                }
            }
        }
        at_edges.into_iter().for_each(|(index, edge)| {
            ends[index].verdict = Verdict::Caught(self.known.add_confirmed(Attractor::Equilibrium(edge)) as u32)
        });
        let (model, setting) = (self.model, self.known.setting);
        for (rest, (start, orbit)) in
            par_map(&still, |still| guess::stuck_at(model, setting, &still.1.1))?.into_iter().zip(still)
        {
            match rest {
                Some(rest) => {
                    ends[orbit.0] = End {
                        verdict: Verdict::Caught(self.known.add_confirmed(Attractor::Equilibrium(rest)) as u32),
                        time: start,
                    }
                }
                None => open.push(orbit),
            }
        }
        Ok(open)
    }

    /// Adds the attractors that some of the open orbits approach. They have run for `age` since the long run began.
    pub fn discover(&mut self, open: &[Open], age: f64, is_last: bool) -> Result<()> {
        let setting = self.known.setting;
        if open.is_empty() || age <= 0.0 || !setting.settles() {
            return Ok(());
        }
        let stride = open.len().div_ceil(ASKED);
        let asked: Vec<Event> = open.iter().skip(stride / 2).step_by(stride).map(|orbit| orbit.1.clone()).collect();
        let (before, stride) =
            (self.known.attractors.len(), if is_last { 1 } else { asked.len().div_ceil(MOST_FAILURES) });
        for (k, (_, state)) in asked.iter().enumerate() {
            // Once one has shown a new equilibrium, all are asked.
            if k % stride == 0 || self.known.attractors.len() > before {
                guess::equilibrium(setting, state)?.map(|rest| self.known.add(rest)).transpose()?;
            }
        }
        if setting.runs_down() && !is_last {
            return Ok(());
        }
        // A relaxation cycle may last far longer than any time scale of its equilibria.
        let longest = if is_last && setting.period.is_none() { age } else { LONGEST_GUESS * setting.time_scale };
        let look = (0.5 * age).min(longest).max(FIRST_STAGE[0] * setting.time_scale);
        let asked = asked.into_iter().step_by(if is_last { 1 } else { FEWER_ASKED.min(stride) }).collect();
        let mut failures =
            if is_last { MOST_FAILURES } else { open.len().div_ceil(ORBITS_PER_FAILURE).min(MOST_FAILURES) };
        let pace = if self.is_scouting { self.known.scout_pace() } else { f64::INFINITY };
        for guess in returning(&self.escape, &self.integrator, asked, look, pace)? {
            // One beside a known cycle is likely to be caught by it, if there is time.
            if failures > 0 && !self.known.is_beside_a_cycle(&guess, is_last) {
                let cycle = attempt("a periodic attractor", guess::cycle(&self.known, &guess))?.flatten();
                failures -= usize::from(cycle.map(|cycle| self.known.add(cycle)).transpose()?.flatten().is_none());
            }
        }
        Ok(())
    }

    /// Follows orbits that started at `start` up to a time, in stages. Gives back those that are still open, and says
    /// whether the last look has found an attractor that they had no chance to be caught by.
    pub fn follow(
        &mut self,
        mut open: Vec<Open>,
        [start, end]: [f64; 2],
        ends: &mut [End],
    ) -> Result<(Vec<Open>, bool)> {
        let setting = self.known.setting;
        let (steady, first) =
            (start + setting.lead(start), FIRST_STAGE[usize::from(setting.period.is_some())] * setting.time_scale);
        let mut known = self.known.attractors.len();
        while let Some(now) = open.first().map(|orbit| orbit.1.0).filter(|&now| now < end) {
            let until = steady + first.max(2.0 * (now - steady));
            // The last stage is no shorter than a time scale, so that each orbit meets the traps.
            let until = if until + setting.time_scale < end && setting.settles() { until } else { end };
            open = self.stage(open, until, ends)?;
            known = self.known.attractors.len();
            self.discover(&open, until - steady, until == end)?;
        }
        Ok((open, self.known.attractors.len() > known))
    }

    /// Follows orbits only for the attractors that they lead to, and gives the ends with the orbits that are still open.
    pub fn explore(&mut self, starts: Vec<Event>, start: f64) -> Result<(Vec<End>, Vec<Open>)> {
        let setting = self.known.setting;
        let mut ends = vec![End { verdict: Verdict::Open, time: start }; starts.len()];
        let end = starts.first().map_or(start, |first| first.0 + setting.lead(first.0)) + setting.wait;
        let own = std::mem::replace(&mut self.integrator, Integrator::new(self.model, ROUGH_TOL)?.with_sliding());
        self.is_scouting = true;
        let followed = self.follow(starts.into_iter().enumerate().collect(), [start, end], &mut ends);
        (self.integrator, self.is_scouting) = (own, false);
        attempt("the search for attractors", followed).map(|followed| (ends, followed.map_or(Vec::new(), |own| own.0)))
    }

    /// Ends the orbits that drift away, and gives back the others.
    fn without_drifting(&self, open: Vec<Open>, ends: &mut [End]) -> Result<Vec<Open>> {
        let verdicts =
            self.escape.drifting(&self.integrator, &open.iter().map(|orbit| &orbit.1).collect::<Vec<_>>())?;
        let (gone, staying): (Vec<_>, Vec<_>) = open.into_iter().zip(verdicts).partition(|pair| pair.1);
        gone.iter().for_each(|pair| ends[pair.0.0].verdict = Verdict::Escapes);
        Ok(staying.into_iter().map(|pair| pair.0).collect())
    }

    /// Follows orbits on for as long as their energy falls.
    fn wait_out(&mut self, mut open: Vec<Open>, start: f64, ends: &mut [End]) -> Result<()> {
        let (setting, mut earlier) = (self.known.setting, vec![f64::NAN; ends.len()]);
        let model = &setting.run.model;
        while let Some(age) = open.first().map(|orbit| orbit.1.0 - start).filter(|&age| age < setting.patience) {
            open.iter().for_each(|(index, (_, state))| earlier[*index] = model.energy_at(state));
            open = self.stage(open, start + 2.0 * age, ends)?;
            let known = self.known.attractors.len();
            self.discover(&open, 2.0 * age, false)?;
            let falls = |(index, (_, state)): &Open| {
                earlier[*index] - model.energy_at(state) > FAR_FROM_ROUNDING * model.energy_noise(state)
            };
            open.retain(|orbit| falls(orbit) || self.known.attractors.len() > known);
        }
        self.without_drifting(open, ends).map(drop)
    }

    /// Follows caught orbits through the whole time, for a stop that moves and so may come to them later.
    fn stop_caught(&self, start_of: StartOf, indices: &[usize], end: f64, ends: &mut [End]) -> Result<()> {
        let Some(stop) = self.known.stop.as_ref().filter(|stop| stop.is_unsteady()) else { return Ok(()) };
        let caught = indices.iter().filter(|&&index| matches!(ends[index].verdict, Verdict::Caught(_)));
        let starts = caught.map(|&index| Ok((index, start_of(index)?))).collect::<Result<Vec<Open>>>()?;
        let shot = |(_, (time, state)): &Open| {
            Shot::new(state.clone(), end - time, Stopper::new(stop, *time)).starting_at(*time)
        };
        for ((index, (start, _)), shot) in starts.iter().zip(self.integrator.run(starts.iter().map(shot))?) {
            if let Some(part) = shot.handler.met {
                ends[*index] = End { verdict: Verdict::Stopped(part as u32), time: start + shot.time };
            }
        }
        Ok(())
    }

    /// Settles the orbits of these indices within a span of time. If `is_patient`, those that still make progress get more.
    pub fn answer(
        &mut self,
        start_of: StartOf,
        all: &[usize],
        span: [f64; 2],
        is_patient: bool,
        ends: &mut [End],
    ) -> Result<()> {
        let (setting, [start, end], mut indices) = (self.known.setting, span, all.to_vec());
        let is_short = end < start + setting.lead(start) + setting.wait;
        let is_first = indices.first() == Some(&0);
        let open = loop {
            let starts = indices.iter().map(|&index| Ok((index, start_of(index)?))).collect::<Result<_>>()?;
            let (open, has_news) = self.follow(starts, span, ends)?;
            let known = self.known.attractors.len();
            if is_short && setting.settles() && is_first {
                // Over a short time no orbit may get near enough to show an attractor whose trap it has entered.
                // The first block is a sample of them all.
                let late = open.iter().step_by(open.len().div_ceil(ASKED).max(1)).map(|orbit| orbit.1.clone());
                self.explore(late.collect(), start)?;
            }
            if open.is_empty() || !has_news && self.known.attractors.len() == known {
                break open;
            }
            indices = open.iter().map(|orbit| orbit.0).collect();
        };
        let may_go_on = !is_short && self.known.stop.is_none();
        let open = if may_go_on { self.without_drifting(open, ends)? } else { open };
        let mut open = self.settle_wandering(open, ends)?;
        // Transients are followed for as long as others have been seen to last.
        let limit = if may_go_on && is_patient { end + self.refusals.transient } else { end };
        while let Some(now) = open.first().map(|orbit| orbit.1.0).filter(|&now| now < limit) {
            open = self.stage(open, limit.min(2.0 * now - start), ends)?;
            open = self.without_wandering(open, ends)?;
        }
        let has_well = self.known.attractors.iter().any(|own| own.region().is_some());
        if may_go_on && is_patient && (setting.is_passive || has_well) {
            self.wait_out(open, start, ends)?;
        }
        self.stop_caught(start_of, all, end, ends)
    }
}
