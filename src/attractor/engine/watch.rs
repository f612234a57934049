//! The test of one orbit, step by step: whether an attractor has caught it, or it has escaped.

use super::escape::Escape;
use super::known::Known;
use super::verdict::{Event, Verdict};
use crate::flow::{Crossing, EventHandler, Shot, Step, Stopper, Strobe};
use crate::numerics::rounding::NEGLIGIBLE_PART;

pub struct Watch<'a> {
    known: &'a Known<'a>,
    escape: &'a Escape<'a>,
    stop: Option<Stopper<'a>>,
    /// The time since its start from which the traps hold.
    from: f64,
    strobe: Option<Strobe>,
    /// The section of each limit cycle's trap, with the index of the attractor.
    sections: Vec<(usize, Crossing<'a>)>,
    needs_energy: bool,
    state: Vec<f64>,
    steps: f64,
    /// If it only serves to find attractors, the steps in a unit of time at which it is given up.
    scout_pace: Option<f64>,
    /// Its start, for as long as it stands still there.
    pub still_at: Option<Vec<f64>>,
    pub verdict: Verdict,
}

impl<'a> Watch<'a> {
    pub fn shot(known: &'a Known, escape: &'a Escape, (start, state): Event, time: f64, is_scout: bool) -> Shot<Self> {
        let (setting, attractors) = (known.setting, known.attractors.iter().enumerate());
        let from = start + setting.lead(start);
        let watch = Self {
            known,
            escape,
            stop: known.stop.as_ref().map(|stop| Stopper::new(stop, start)),
            from: from - start,
            strobe: setting.period.map(|period| Strobe::new(period * (from / period).ceil() - start, period)),
            sections: attractors
                .filter_map(|(index, own)| Some((index, Crossing::new(own.traps().first()?.section.as_ref()?))))
                .collect(),
            needs_energy: escape.needs_energy() || known.attractors.iter().any(|own| own.region().is_some()),
            state: if setting.period.is_some() { Vec::new() } else { state.clone() },
            steps: 0.0,
            scout_pace: is_scout.then(|| known.scout_pace()),
            still_at: (known.may_stick && from == start && time >= setting.time_scale).then(|| state.clone()),
            verdict: Verdict::Open,
        };
        Shot::new(state, time, watch).starting_at(start)
    }

    /// The attractor that catches the orbit within a step, up to the fraction `end`, and the fraction at which it does.
    fn caught(&mut self, step: &Step, end: f64) -> Option<(Verdict, f64)> {
        let (attractors, model) = (&self.known.attractors, &self.known.setting.run.model);
        let caught = |index: usize| Verdict::Caught(index as u32);
        let holding = |state: &[f64]| {
            attractors.iter().position(|own| {
                own.traps()
                    .iter()
                    .any(|trap| trap.section.is_none() && trap.is_near(state) && trap.contains(model, state))
            })
        };
        if let Some(strobe) = &mut self.strobe {
            let mut thetas = std::iter::from_fn(|| strobe.next_within(step, end));
            return thetas.find_map(|theta| Some((caught(holding(&step.state(theta))?), theta)));
        }
        if step.start_time < self.from || end < 1.0 {
            return None;
        }
        step.write_end(&mut self.state);
        let is_near = |own: &&mut (usize, Crossing)| attractors[own.0].traps()[0].is_near(&self.state);
        let on_section = self.sections.iter_mut().filter(is_near).find_map(|(index, section)| {
            let is_inside = |&theta: &f64| attractors[*index].traps()[0].contains(model, &step.state(theta));
            Some((caught(*index), section.within(step).into_iter().find(is_inside)?))
        });
        if on_section.is_some() || !self.known.setting.looks_at(self.steps) {
            return on_section;
        }
        let (state, energy) = (&self.state, if self.needs_energy { model.energy_at(&self.state) } else { f64::NAN });
        let in_well =
            attractors.iter().position(|own| own.region().is_some_and(|region| region.contains(model, state, energy)));
        if self.escape.is_plunging(energy, self.steps, step.start_time) && self.stop.is_none() {
            return Some((Verdict::Lost, 1.0));
        }
        let is_gone = || self.stop.is_none() && self.escape.is_below_all(state, energy);
        Some((in_well.or_else(|| holding(state)).map(caught).or_else(|| is_gone().then_some(Verdict::Escapes))?, 1.0))
    }
}

impl EventHandler for Watch<'_> {
    #[inline]
    fn on_step(&mut self, step: &Step) -> Option<f64> {
        let setting = self.known.setting;
        self.steps += 1.0;
        let is_astray = |pace: f64| {
            self.steps > pace * (step.start_time + setting.time_scale)
                || setting.is_frantic(self.steps, step.start_time)
        };
        if self.scout_pace.is_some_and(is_astray) || self.stop.is_none() && self.escape.is_bogged(step, self.steps) {
            self.verdict = Verdict::Lost;
            return Some(1.0);
        }
        let has_moved = |start: &mut Vec<f64>| {
            let is_away = |i: usize| (step.end_component(i) - start[i]).abs() > NEGLIGIBLE_PART * setting.scales[i];
            (0..start.len()).any(is_away)
        };
        self.still_at.take_if(has_moved);
        let escape = match &mut self.stop {
            Some(stop) => stop.on_step(step),
            None => self.escape.is_far(step).then_some(1.0),
        };
        let gone =
            self.stop.as_ref().and_then(|stop| stop.met).map_or(Verdict::Escapes, |part| Verdict::Stopped(part as u32));
        let (verdict, theta) = self.caught(step, escape.unwrap_or(1.0)).or(escape.map(|theta| (gone, theta)))?;
        self.verdict = verdict;
        Some(theta)
    }
}
