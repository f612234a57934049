//! The one engine for where orbits end.
//!
//! Orbits are followed in stages, each as long as all before it. Between stages, a few of those that are still open are
//! asked what they approach. So an attractor is found about when the first orbit nears it, and none is followed twice.

use super::FateOptions;
use super::escape::Escape;
use super::guess;
use super::known::{Known, Memory};
use super::returns::returning;
use super::verdict::{Event, Verdict};
use super::watch::Watch;
use crate::branch::Solution;
use crate::bvp::Coupling;
use crate::flow::{Integrator, ORBITS_PER_BLOCK, Outcome, ROUGH_TOL, Shot, USUAL_TOL};
use crate::model::Model;
use crate::model::period::check_times;
use crate::numerics::rounding::FAR_FROM_ROUNDING;
use crate::support::check;
use crate::support::error::{Result, attempt};
use crate::support::monitor::{Task, par_map, warn};
use crate::support::text::{counted, number};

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
/// The orbits that survey a model, so that all questions give its cycles the same numbers.
const SURVEYED: usize = 256;

/// How and when an orbit ended.
#[derive(Clone, Copy)]
pub struct End {
    pub verdict: Verdict,
    pub time: f64,
}

pub struct Question<'a> {
    pub count: usize,
    pub state: &'a dyn Fn(usize) -> Result<Vec<f64>>,
    /// The range of each state among the starts.
    pub ranges: Vec<[f64; 2]>,
    pub options: &'a FateOptions,
    /// Whether orbits go on past the default time while their energy falls.
    pub is_patient: bool,
}

pub struct Settled {
    pub ends: Vec<End>,
    /// Those that caught an orbit, in the order of their names.
    pub attractors: Vec<(String, Solution)>,
    /// How long an orbit was followed, unless patience added to that.
    pub time: f64,
}

impl Settled {
    pub fn attractor(&self, orbit: usize) -> Option<&(String, Solution)> {
        let Verdict::Caught(index) = self.ends[orbit].verdict else { return None };
        self.attractors.get(index as usize)
    }
}

/// An orbit that is still open, with its place among the ends.
type Open = (usize, Event);

struct Settler<'a> {
    model: &'a Model,
    integrator: Integrator,
    known: Known<'a>,
    escape: Escape<'a>,
    /// Whether its orbits only serve to find attractors.
    is_scouting: bool,
}

impl<'a> Settler<'a> {
    fn new(model: &'a Model, known: Known<'a>) -> Result<Self> {
        let (integrator, escape) =
            (Integrator::new(model, USUAL_TOL)?.with_sliding(), Escape::new(known.setting, &known.sizes));
        Ok(Self { model, integrator, known, escape, is_scouting: false })
    }

    fn run(&self, starts: impl IntoIterator<Item = Event>, time: f64) -> Result<Vec<Shot<Watch<'_>>>> {
        self.integrator
            .run(starts.into_iter().map(|start| Watch::shot(&self.known, &self.escape, start, time, self.is_scouting)))
    }

    /// Follows orbits up to a time, notes how they end, and gives back those that are still open.
    fn stage(&mut self, orbits: Vec<Open>, until: f64, ends: &mut [End]) -> Result<Vec<Open>> {
        let Some(start) = orbits.first().map(|orbit| orbit.1.0) else { return Ok(orbits) };
        let (indices, starts): (Vec<usize>, Vec<Event>) = orbits.into_iter().unzip();
        let (mut open, mut still, mut at_edges) = (Vec::new(), Vec::new(), Vec::new());
        for (index, shot) in indices.into_iter().zip(self.run(starts, until - start)?) {
            // A scout may go where the model has no answer.
            if !self.is_scouting {
                shot.check_known()?;
            }
            let time = if shot.outcome == Outcome::Finished { until } else { start + shot.time };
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
                if shot.handler.still_at.is_some() { &mut still } else { &mut open }.push((index, (time, shot.state)));
            }
        }
        at_edges
            .into_iter()
            .for_each(|(index, edge)| ends[index].verdict = Verdict::Caught(self.known.add_stuck(edge) as u32));
        let (model, setting) = (self.model, self.known.setting);
        for (rest, orbit) in par_map(&still, |orbit| guess::stuck_at(model, setting, &orbit.1))?.into_iter().zip(still)
        {
            match rest {
                Some(rest) => {
                    ends[orbit.0] = End { verdict: Verdict::Caught(self.known.add_stuck(rest) as u32), time: start }
                }
                None => open.push(orbit),
            }
        }
        Ok(open)
    }

    /// Adds the attractors that some of the open orbits approach. They have run for `age` since the long run began.
    fn discover(&mut self, open: &[Open], age: f64, is_last: bool) -> Result<()> {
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
        for guess in returning(setting, &self.integrator, asked, look, pace)? {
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
    fn follow(&mut self, mut open: Vec<Open>, [start, end]: [f64; 2], ends: &mut [End]) -> Result<(Vec<Open>, bool)> {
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

    /// Follows orbits only for the attractors that they lead to, and gives the ends.
    fn explore(&mut self, starts: Vec<Event>, start: f64) -> Result<Vec<End>> {
        let setting = self.known.setting;
        let mut ends = vec![End { verdict: Verdict::Open, time: start }; starts.len()];
        let end = starts.first().map_or(start, |first| first.0 + setting.lead(first.0)) + setting.wait;
        let own = std::mem::replace(&mut self.integrator, Integrator::new(self.model, ROUGH_TOL)?.with_sliding());
        self.is_scouting = true;
        let followed = self.follow(starts.into_iter().enumerate().collect(), [start, end], &mut ends);
        (self.integrator, self.is_scouting) = (own, false);
        attempt("the search for attractors", followed).map(|_| ends)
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

    /// Settles some of a question's orbits.
    fn answer(&mut self, question: &Question, mut indices: Vec<usize>, span: [f64; 2], ends: &mut [End]) -> Result<()> {
        let (setting, [start, end]) = (self.known.setting, span);
        let is_short = end < start + setting.lead(start) + setting.wait;
        let is_first = indices.first() == Some(&0);
        let open = loop {
            let starts =
                indices.iter().map(|&index| Ok((index, (start, (question.state)(index)?)))).collect::<Result<_>>()?;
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
        if is_short || self.known.stop.is_some() {
            return Ok(());
        }
        let open = self.without_drifting(open, ends)?;
        let waits = question.is_patient && question.options.time.is_none();
        if waits && (setting.is_passive || self.known.attractors.iter().any(|own| own.region().is_some())) {
            self.wait_out(open, start, ends)?;
        }
        Ok(())
    }
}

/// Finds the cycles that scattered orbits lead to, and numbers them.
fn survey(memory: &Memory, known: &Known) -> Result<()> {
    let (setting, from) = (&memory.setting, memory.setting.run.from.unwrap_or(0.0));
    let mut own = Known::new(memory, None, setting.scales.clone())?;
    let evident = own.attractors.len();
    known.attractors.iter().try_for_each(|found| own.adopt(found))?;
    let adopted = own.attractors.len();
    let mut settler = Settler::new(&setting.run.model, own)?;
    let ends = settler.explore(setting.scattered(SURVEYED).into_iter().map(|state| (from, state)).collect(), from)?;
    let is_surveyed = |&index: &usize| {
        !(evident..adopted).contains(&index) || ends.iter().any(|end| end.verdict == Verdict::Caught(index as u32))
    };
    settler.known.name((0..settler.known.attractors.len()).filter(is_surveyed).collect(), true);
    Ok(())
}

impl Model {
    pub(super) fn settle(&self, question: &Question, task: &Task) -> Result<Settled> {
        let options = question.options;
        let start = check::finite("`start`", options.start.unwrap_or(0.0))?;
        options.time.map(|time| check::positive("`time`", time)).transpose()?;
        options.stop.iter().try_for_each(|stop| stop.check_model(self))?;
        let memory = self.memory()?;
        let setting = &memory.setting;
        let time = options.time.unwrap_or(setting.lead(start) + setting.wait);
        check_times(self, start, time)?;
        log::info!("{} orbits are followed for up to {}", question.count, number(time));

        let reach = |i: usize| {
            question.ranges[i].map(|end| (end - setting.centre[i]).abs()).into_iter().filter(|x| x.is_finite())
        };
        let own = |i: usize| if self.angles().contains(&i) { 0.0 } else { reach(i).fold(0.0, f64::max) };
        let sizes: Vec<f64> = (0..self.dim()).map(|i| own(i).max(setting.scales[i])).collect();
        let sizes = Coupling::at(self, &setting.centre, &self.param_values()).sizes(&sizes, 1.0);
        let mut settler = Settler::new(self, Known::new(&memory, options.stop.as_ref(), sizes)?)?;
        let (mut ends, blocks) = (
            vec![End { verdict: Verdict::Open, time: start }; question.count],
            question.count.div_ceil(ORBITS_PER_BLOCK),
        );
        // Each block is spread over all the starts, so that the first finds most of the attractors.
        for block in 0..blocks {
            settler.answer(
                question,
                (block..question.count).step_by(blocks).collect(),
                [start, start + time],
                &mut ends,
            )?;
            task.reached((block + 1) as f64 / blocks as f64);
        }

        let lost = ends.iter().filter(|end| end.verdict == Verdict::Lost).count();
        if lost > 0 && options.stop.is_none() {
            let orbits = counted(lost, "orbit");
            warn(format!(
                "{orbits} could not be followed, as at a pole; that counts as \"undecided\", and with a `stop` before it as \"escapes\""
            ));
        }
        let known = settler.known;
        let is_reached = |&index: &usize| ends.iter().any(|end| end.verdict == Verdict::Caught(index as u32));
        let reached: Vec<usize> = (0..known.attractors.len()).filter(is_reached).collect();
        if reached.iter().any(|&index| known.is_unnamed_cycle(index)) && !memory.is_surveyed() {
            survey(&memory, &known)?;
        }
        let mut named = known.name(reached, false);
        named.sort_by(|a, b| (a.1.starts_with('P'), a.1.len(), &a.1).cmp(&(b.1.starts_with('P'), b.1.len(), &b.1)));
        for end in &mut ends {
            if let Verdict::Caught(index) = &mut end.verdict {
                *index = named.iter().position(|own| own.0 == *index as usize).unwrap_or_default() as u32;
            }
        }
        let attractors =
            named.into_iter().map(|(index, name)| (name.clone(), known.shown(index, &name, self))).collect();
        Ok(Settled { ends, attractors, time })
    }
}
