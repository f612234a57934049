//! Follows orbits until each is caught by an attractor or escapes, and seeks further attractors where they are not.

use std::sync::Arc;

use super::attractors::Attractors;
use super::landscape::Landscape;
use crate::branch::Solution;
use crate::flow::{Crossing, EventHandler, Integrator, Outcome, Section, Shot, Step, USUAL_TOL};
use crate::model::Model;
use crate::support::error::{Result, attempt};
use crate::support::monitor::Task;
use crate::transition::Fate;
use crate::transition::classify::fate::FAR;
use crate::transition::poincare::Strobe;

/// Orbits that are held with their event handlers at once, and after which progress is shown.
const BLOCK: usize = 1 << 13;
/// The orbits that survey a model for its attractors. They find one with about a hundredth of the landscape.
const SURVEYED: usize = 256;
/// One of those is dropped if it takes more than this many steps for each time scale, as beside a singular point.
const SURVEY_STEPS: f64 = 2000.0;
/// Of the orbits that stay undecided, this many are followed on in each search for further attractors.
const FOLLOWED_ON: usize = 96;
/// A search ends after this many guesses have led to nothing, as all do in chaos.
const MOST_FAILURES: usize = 8;
/// Searches after the first pass. Each sees attractors with a smaller share of what is left.
const MOST_SEARCHES: usize = 4;
/// After a new attractor is found, the other guesses get this many time scales to show whether they are on it.
const SECOND_LOOK: f64 = 34.0;

#[derive(Clone, Copy, PartialEq)]
pub enum Verdict {
    Caught(u32),
    Escapes,
    /// It was still moving when its time was up.
    Open,
    /// It could not be followed further, and had not escaped.
    Lost,
}

/// How and when an orbit ended.
#[derive(Clone, Copy)]
pub struct End {
    pub verdict: Verdict,
    pub time: f64,
}

/// A time and a state.
type Event = (f64, Vec<f64>);

/// The test of one orbit.
struct Watch<'a> {
    attractors: &'a Attractors<'a>,
    /// The coordinates beyond which it has escaped.
    far: &'a [[f64; 2]],
    stop: Option<Crossing<'a>>,
    /// The time since its start from which the traps hold.
    from: f64,
    strobe: Option<Strobe>,
    /// The section of each limit cycle's trap, with the index of the attractor.
    sections: Vec<(usize, Crossing<'a>)>,
    state: Vec<f64>,
    /// The steps that it has taken, and the most that it may take in a unit of time.
    steps: (f64, f64),
    verdict: Verdict,
}

impl Watch<'_> {
    fn catch(&mut self, index: Option<usize>, theta: f64) -> Option<f64> {
        self.verdict = Verdict::Caught(index? as u32);
        Some(theta)
    }

    /// The fraction of a step, up to `end`, at which an attractor catches the orbit.
    fn caught(&mut self, step: &Step, end: f64) -> Option<f64> {
        let (known, model) = (&self.attractors.known, &self.attractors.landscape.run.model);
        let holding = |state: &[f64]| {
            known
                .iter()
                .position(|own| own.traps.iter().any(|trap| trap.section.is_none() && trap.contains(model, state)))
        };
        if let Some(strobe) = &mut self.strobe {
            let mut thetas = std::iter::from_fn(|| strobe.next_within(step, end));
            let (index, theta) = thetas.find_map(|theta| Some((holding(&step.state(theta))?, theta)))?;
            return self.catch(Some(index), theta);
        }
        if step.start_time < self.from || end < 1.0 {
            return None;
        }
        let on_section = self.sections.iter_mut().find_map(|(index, section)| {
            let is_inside = |&theta: &f64| known[*index].traps[0].contains(model, &step.state(theta));
            Some((*index, section.within(step).into_iter().find(is_inside)?))
        });
        if let Some((index, theta)) = on_section {
            return self.catch(Some(index), theta);
        }
        step.write_end(&mut self.state);
        let in_well = self.attractors.energies.and_then(|(_, bottom)| {
            let energy = model.energy_at(&self.state);
            if energy < bottom && self.stop.is_none() {
                self.verdict = Verdict::Escapes;
            }
            known.iter().position(|own| own.region.as_ref().is_some_and(|region| region.contains(&self.state, energy)))
        });
        self.catch(in_well.or_else(|| holding(&self.state)), 1.0).or((self.verdict == Verdict::Escapes).then_some(1.0))
    }
}

impl EventHandler for Watch<'_> {
    #[inline]
    fn on_step(&mut self, step: &Step) -> Option<f64> {
        self.steps.0 += 1.0;
        if self.steps.0 > self.steps.1 * (step.start_time + self.attractors.landscape.time_scale) {
            self.verdict = Verdict::Lost;
            return Some(1.0);
        }
        let is_far = |(i, range): (usize, &[f64; 2])| !(range[0]..range[1]).contains(&step.end_component(i));
        let escape = match &mut self.stop {
            Some(stop) => stop.on_step(step),
            None => self.far.iter().enumerate().any(is_far).then_some(1.0),
        };
        let caught = if self.attractors.known.is_empty() && self.attractors.energies.is_none() {
            None
        } else {
            self.caught(step, escape.unwrap_or(1.0))
        };
        caught.or_else(|| escape.inspect(|_| self.verdict = Verdict::Escapes))
    }
}

/// A model, and what is known of where its orbits go.
pub struct Settler<'a> {
    model: &'a Model,
    pub attractors: Attractors<'a>,
    far: Vec<[f64; 2]>,
    /// The most steps of an orbit in a unit of time.
    pace: f64,
}

/// What a model has whatever is asked of it, so that all questions give its attractors the same names.
pub struct Survey {
    pub landscape: Landscape,
    attractors: Vec<(String, Solution)>,
}

impl Model {
    pub(super) fn survey(&self) -> Result<Arc<Survey>> {
        self.derived(|| {
            let landscape = Landscape::new(self)?;
            let mut settler = Settler::new(&landscape.run.model, Attractors::new(&landscape, None)?, &landscape.centre);
            settler.pace = SURVEY_STEPS / landscape.time_scale;
            for solution in settler.attractors.evident()? {
                settler.attractors.add(solution, None)?;
            }
            if landscape.settles() && settler.attractors.energies.is_none() {
                let starts =
                    landscape.scattered(SURVEYED).into_iter().map(|state| (landscape.run.from.unwrap_or(0.0), state));
                attempt("the survey for attractors", settler.search(starts.collect()))?;
            }
            settler.attractors.put_in_order(0);
            let attractors = settler.attractors.known.into_iter().map(|known| (known.name, known.solution)).collect();
            Ok(Survey { landscape, attractors })
        })
    }

    pub(in crate::transition) fn driven_fate(&self, states: &[impl AsRef<[f64]>]) -> Result<Vec<Fate>> {
        let states: Vec<&[f64]> = states.iter().map(AsRef::as_ref).collect();
        states.iter().try_for_each(|state| self.field(state).map(drop))?;
        let (survey, task) = (self.survey()?, Task::start("fate"));
        let largest: Vec<f64> =
            (0..self.dim()).map(|i| states.iter().map(|state| state[i].abs()).fold(0.0, f64::max)).collect();
        let mut settler = survey.settler(self, None, &largest)?;
        let ends = settler.settle(
            states.len(),
            &|index| Ok(states[index].to_vec()),
            [0.0, survey.landscape.time_from(0.0)],
            &task,
        )?;
        Ok(ends.iter().map(|end| settler.fate(end.verdict)).collect())
    }
}

impl Survey {
    /// `largest` is the size of each state among the starts.
    pub fn settler<'a>(&'a self, model: &'a Model, stop: Option<&Section>, largest: &[f64]) -> Result<Settler<'a>> {
        let mut attractors = Attractors::new(&self.landscape, stop)?;
        for (name, solution) in &self.attractors {
            attractors.add(solution.clone(), Some(name))?;
        }
        Ok(Settler::new(model, attractors, largest))
    }
}

impl<'a> Settler<'a> {
    fn new(model: &'a Model, attractors: Attractors<'a>, largest: &[f64]) -> Self {
        let Landscape { centre, scales, .. } = attractors.landscape;
        let reach = |i: usize| {
            if model.angles().contains(&i) {
                f64::INFINITY
            } else {
                FAR * (centre[i].abs() + scales[i]).max(largest[i].abs())
            }
        };
        let far =
            (0..if model.has_energy() { model.dof() } else { model.dim() }).map(|i| [-reach(i), reach(i)]).collect();
        Self { model, attractors, far, pace: f64::INFINITY }
    }

    pub fn fate(&self, verdict: Verdict) -> Fate {
        match verdict {
            Verdict::Caught(index) => Fate::Settles(self.attractors.known[index as usize].name.clone()),
            Verdict::Escapes => Fate::Escapes,
            Verdict::Open | Verdict::Lost => Fate::Undecided,
        }
    }

    fn shot(&self, (start, state): Event, time: f64) -> Shot<Watch<'_>> {
        let (attractors, landscape) = (&self.attractors, self.attractors.landscape);
        let from = landscape.run.from.map_or(start, |from| from.max(start));
        let sections = attractors.known.iter().enumerate();
        let watch = Watch {
            attractors,
            far: &self.far,
            stop: attractors.stop.as_ref().map(|stop| Crossing::new(&stop.1)),
            from: from - start,
            strobe: landscape.period.map(|period| Strobe::new(period * (from / period).ceil() - start, period)),
            sections: sections
                .filter_map(|(index, own)| Some((index, Crossing::new(own.traps.first()?.section.as_ref()?))))
                .collect(),
            state: if landscape.period.is_some() { Vec::new() } else { state.clone() },
            steps: (0.0, self.pace),
            verdict: Verdict::Open,
        };
        Shot::new(state, time, watch).starting_at(start)
    }

    fn run(&self, starts: impl IntoIterator<Item = Event>, time: f64) -> Result<Vec<Shot<Watch<'_>>>> {
        Integrator::new(self.model, USUAL_TOL)?
            .with_sliding()
            .run(starts.into_iter().map(|start| self.shot(start, time)))
    }

    /// Where those of some orbits that are still open after a time have got to.
    fn still_open(&self, starts: Vec<Event>, time: f64) -> Result<Vec<Event>> {
        let times: Vec<f64> = starts.iter().map(|start| start.0 + time).collect();
        let shots = times.into_iter().zip(self.run(starts, time)?);
        Ok(shots.filter(|pair| pair.1.outcome == Outcome::Finished).map(|(time, shot)| (time, shot.state)).collect())
    }

    /// Follows orbits on, and adds the attractors that they lead to. Says whether there were any.
    fn search(&mut self, starts: Vec<Event>) -> Result<bool> {
        let (landscape, known) = (self.attractors.landscape, self.attractors.known.len());
        let earliest = starts.iter().map(|start| start.0).fold(f64::INFINITY, f64::min);
        let (mut open, mut failures) = (self.still_open(starts, landscape.time_from(earliest))?, 0);
        while let Some((time, state)) = open.pop().filter(|_| failures < MOST_FAILURES) {
            let Some(guesses) = self.attractors.guess_from(time, &state)? else { continue };
            let before = self.attractors.known.len();
            for guess in guesses {
                self.attractors.add(guess, None)?;
            }
            if self.attractors.known.len() > before {
                open = self.still_open(open, SECOND_LOOK * landscape.time_scale)?;
            } else {
                failures += 1;
            }
        }
        self.attractors.put_in_order(known);
        Ok(self.attractors.known[known..].iter().any(|new| !new.traps.is_empty() || new.region.is_some()))
    }

    /// The end of each of `count` orbits, which start at one time and last for another.
    pub fn settle(
        &mut self,
        count: usize,
        state: &dyn Fn(usize) -> Result<Vec<f64>>,
        [start, time]: [f64; 2],
        task: &Task,
    ) -> Result<Vec<End>> {
        let mut ends = vec![End { verdict: Verdict::Open, time: start + time }; count];
        let open =
            |ends: &[End]| (0..count).filter(|&index| ends[index].verdict == Verdict::Open).collect::<Vec<usize>>();
        let starts =
            |indices: &[usize]| indices.iter().map(|&index| Ok((start, state(index)?))).collect::<Result<Vec<Event>>>();
        for search in 0.. {
            let indices = open(&ends);
            for (number, block) in indices.chunks(BLOCK).enumerate() {
                for (&index, shot) in block.iter().zip(self.run(starts(block)?, time)?) {
                    shot.check_known()?;
                    let verdict = if shot.outcome == Outcome::Singular { Verdict::Lost } else { shot.handler.verdict };
                    ends[index] = End { verdict, time: start + shot.time };
                }
                task.reached(((number + 1) * BLOCK) as f64 / indices.len() as f64);
            }
            let indices = open(&ends);
            if indices.is_empty() || search == MOST_SEARCHES || !self.attractors.landscape.settles() {
                break;
            }
            let chosen: Vec<usize> = indices.iter().copied().step_by(indices.len().div_ceil(FOLLOWED_ON)).collect();
            let late = self.still_open(starts(&chosen)?, time)?;
            // The orbits go on past the time that was asked for, where a table may have ended.
            if attempt("the search for further attractors", self.search(late))? != Some(true) {
                break;
            }
        }
        Ok(ends)
    }
}
