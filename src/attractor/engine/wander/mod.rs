//! Quasi-periodic and chaotic attractors. They are sought among the orbits that nothing else has caught in their time.
//!
//! A set is named only if
//! - of a swarm of orbits on it, none ends elsewhere in a long time, so that it is no transient and no saddle;
//! - the swarm comes back to where it began, so that it does not creep towards something smaller;
//! - orbits that start beside it do not stay beside it, as they would among the tori of a conserved quantity;
//! - and its exponents say clearly which kind it is.

mod cloud;

use super::settler::{Open, Settler};
use super::verdict::{End, Event, Verdict};
use crate::attractor::{Aperiodic, Attractor, AttractorKind};
use crate::flow::{CLEAR_GROWTH, Integrator, ROUGH_TOL, spectra};
use crate::numerics::estimate::{Estimate, REPLICATES};
use crate::numerics::sampling::Halton;
use crate::numerics::search::GUIDE_ACCURACY;
use crate::support::error::{Result, attempt};
use crate::support::monitor::par_map;
pub use cloud::Cloud;
use cloud::{WINDOW, extents, sampled};

/// The steps of each orbit of the check, which are some two thousand laps.
const LONG_RUN: f64 = 16_000.0;
/// Or up to this many, where the model is so slow that the usual time takes them.
const LONGEST_RUN: f64 = 4.0 * LONG_RUN;
/// The orbits of the swarm, for a model that is cheap to evaluate. A transient then passes only if it lasts 1e5 laps.
const SWARM: usize = 256;
/// The points of a cloud.
const POINTS: usize = 8192;
/// An orbit within this part of a cloud's extent is on it, however fine the cloud is. Less only leaves the slow undecided.
const LEAST_REACH: f64 = 0.01;
/// Orbits start this many times as far beside it, and those that stay within twice that have not been drawn in.
const BESIDE: f64 = 4.0;
/// No more sets than this may fail in one question, as each does where nothing attracts.
const MOST_REFUSED: usize = 3;

/// What one question has learnt of sets that do not attract.
#[derive(Default)]
pub struct Refusals {
    count: usize,
    /// The longest time for which orbits were followed on, if some of them then ended.
    pub transient: f64,
}

/// The kind of set on which orbits have these exponents over a time, if they tell.
fn kind_of(settler: &Settler, spectra: &[Vec<f64>], time: f64) -> Option<AttractorKind> {
    let (setting, model) = (settler.known.setting, &settler.known.setting.run.model);
    let largest = Estimate::of_replicates(&spectra.iter().map(|own| own[0]).collect::<Vec<_>>());
    // The flow itself and a second frequency are neutral, unless a drive stands for them.
    let neutral = 2usize.saturating_sub(setting.tones.len().max(usize::from(setting.period.is_some())));
    let is_zero = |exponent: &f64| exponent.abs() * time * CLEAR_GROWTH < 2.0;
    let is_torus = |own: &Vec<f64>| own[..neutral].iter().all(is_zero) && (own[0] < 0.0 || is_zero(&own[0]));
    if largest.value > largest.error && largest.value * time > CLEAR_GROWTH {
        Some(AttractorKind::Chaotic)
    } else {
        (model.dim() >= neutral && spectra.iter().all(is_torus)).then_some(AttractorKind::QuasiPeriodic)
    }
}

impl Settler<'_> {
    /// The known attractor that each orbit keeps to, if any.
    fn kept_to(&self, orbits: &[Event]) -> Result<Vec<Option<usize>>> {
        let (setting, clouds) = (self.known.setting, self.known.clouds());
        if clouds.is_empty() {
            return Ok(vec![None; orbits.len()]);
        }
        let samplers = sampled(setting, &Integrator::new(self.model, ROUGH_TOL)?.with_sliding(), orbits, WINDOW)?;
        let nearest = |window: &[Event]| {
            let distances = clouds.iter().map(|(index, cloud)| (*index, cloud.distance(setting, window) / cloud.reach));
            distances.filter(|own| own.1 < 1.0).min_by(|a, b| a.1.total_cmp(&b.1)).map(|own| own.0)
        };
        Ok(par_map(samplers.chunks(SWARM), |some| {
            Ok(some.iter().map(|own| nearest(&own.samples)).collect::<Vec<_>>())
        })?
        .concat())
    }

    /// Ends the orbits that keep to a known cloud, and gives back the others.
    pub fn without_wandering(&self, open: Vec<Open>, ends: &mut [End]) -> Result<Vec<Open>> {
        let found = self.kept_to(&open.iter().map(|orbit| orbit.1.clone()).collect::<Vec<_>>())?;
        let end = |(orbit, index): (Open, Option<usize>)| match index {
            Some(index) => {
                ends[orbit.0].verdict = Verdict::Caught(index as u32);
                None
            }
            None => Some(orbit),
        };
        Ok(open.into_iter().zip(found).filter_map(end).collect())
    }

    /// Where each orbit is after a time, unless it has ended on something that is known or now found.
    fn survivors(&mut self, orbits: Vec<Event>, time: f64) -> Result<Vec<Option<Event>>> {
        let (setting, count) = (self.known.setting, orbits.len());
        let (mut ends, known) = (vec![End { verdict: Verdict::Open, time }; count], self.known.attractors.len());
        let mut open = self.stage_each(orbits.into_iter().enumerate().collect(), &|now| now + time, &mut ends)?;
        self.discover(&open, setting.wait, true)?;
        if self.known.attractors.len() > known {
            open = self.stage_each(open, &|now| now + time, &mut ends)?;
        }
        let mut all = vec![None; count];
        self.without_wandering(open, &mut ends)?.into_iter().for_each(|(index, event)| all[index] = Some(event));
        Ok(all)
    }

    /// The attractor that an orbit is on, if it passes all tests. `time` is that of a long run.
    fn confirmed(&mut self, orbit: Event, time: f64) -> Result<Option<Aperiodic>> {
        let (setting, model) = (self.known.setting, &self.known.setting.run.model);
        let swarm = setting.afforded(SWARM);
        // On a torus orbits never part, so each of the swarm starts where the samples of the one before will end.
        let (each, wanted) = (POINTS / swarm, POINTS + WINDOW * swarm);
        let seeds = sampled(setting, &self.integrator, &[orbit], wanted)?.swap_remove(0).samples;
        let sizes = extents(setting, &seeds);
        if seeds.len() < wanted || !sizes.iter().all(|size| size.is_normal()) {
            return Ok(None);
        }
        let spread = |events: &[Event], count: usize| {
            events.iter().step_by(events.len() / count).take(count).cloned().collect::<Vec<_>>()
        };
        let glance = spectra(self.model, &spread(&seeds, 1), time / REPLICATES as f64, &sizes)?.swap_remove(0);
        log::debug!("an orbit that does not repeat has about the exponents {glance:?}");
        if glance.iter().sum::<f64>() * time > -CLEAR_GROWTH && model.angles().len() < model.dim() {
            return Ok(None);
        }
        let directions = Halton::directions(model.dim(), 3, swarm);
        let moved = |count: usize, part: f64| {
            let one = |((time, state), way): (Event, &Vec<f64>)| {
                (time, (0..state.len()).map(|i| state[i] + part * way[i] * sizes[i]).collect())
            };
            spread(&seeds, count).into_iter().zip(&directions).map(one).collect::<Vec<Event>>()
        };
        let mut ends =
            self.survivors([moved(swarm, GUIDE_ACCURACY), moved(swarm / 4, BESIDE * LEAST_REACH)].concat(), time)?;
        let beside: Vec<Event> = ends.split_off(swarm).into_iter().flatten().collect();
        let Some(ends) = ends.into_iter().collect::<Option<Vec<Event>>>() else { return Ok(None) };

        let mut samplers = sampled(setting, &self.integrator, &ends, each + WINDOW)?;
        if samplers.iter().any(|own| own.samples.len() < each + WINDOW) {
            return Ok(None);
        }
        let windows: Vec<Vec<Event>> = samplers.iter_mut().map(|own| own.samples.split_off(each)).collect();
        let samples: Vec<Event> = samplers.into_iter().flat_map(|own| own.samples).collect();
        let mut cloud = Cloud::new(setting, &samples);
        let reach = 2.0 * windows.iter().map(|window| cloud.distance(setting, window)).fold(0.0, f64::max);
        let returns = seeds.chunks(WINDOW).take(REPLICATES).all(|window| cloud.distance(setting, window) <= reach);
        cloud.reach = reach.max(LEAST_REACH);
        let stays_beside = |own: &&cloud::Sampler| {
            (cloud.reach..2.0 * BESIDE * LEAST_REACH).contains(&cloud.distance(setting, &own.samples))
        };
        let staying = sampled(setting, &self.integrator, &beside, WINDOW)?.iter().filter(stays_beside).count();
        log::debug!(
            "a set has the reach {reach:.1e}; its swarm returns: {returns}; {staying} of {} stay beside it",
            swarm / 4
        );
        if !returns || 4 * staying > swarm / 4 {
            return Ok(None);
        }

        let span = 0.5 * time * swarm as f64 / SWARM as f64;
        let spectra = spectra(self.model, &spread(&ends, REPLICATES), span, &cloud.extents)?;
        let Some(kind) = kind_of(self, &spectra, span) else { return Ok(None) };
        let estimate = |i: usize| {
            Estimate::of_replicates(&spectra.iter().map(|own| own[i]).collect::<Vec<_>>()).widened(1.0 / span)
        };
        let (exponents, errors) = (0..model.dim()).map(estimate).map(|own| (own.value, own.error)).unzip();
        let (times, points): (Vec<f64>, Vec<_>) =
            samples.into_iter().map(|(time, state)| (time, model.wrapped(&state, &setting.centre))).unzip();
        let (points, times, checked) = (points.into(), times.into(), swarm as f64 * time);
        Ok(Some(Aperiodic {
            model: model.clone(),
            kind,
            points,
            times,
            exponents,
            errors,
            checked,
            cloud: Some(cloud.into()),
        }))
    }

    /// Adds an attractor that one of some orbits is on or leads to, and says whether there is one.
    fn seek_wandering(&mut self, open: &[Open]) -> Result<bool> {
        let setting = self.known.setting;
        let pilots: Vec<Event> =
            open.iter().step_by(open.len().div_ceil(WINDOW)).map(|orbit| orbit.1.clone()).collect();
        let pace = |own: &cloud::Sampler| Some(own.steps as f64 / (own.samples.get(WINDOW - 1)?.0 - own.samples[0].0));
        let mut paces: Vec<f64> =
            sampled(setting, &self.integrator, &pilots, WINDOW)?.iter().filter_map(pace).collect();
        paces.sort_by(f64::total_cmp);
        let Some(pace) = paces.get(paces.len() / 2) else { return Ok(false) };
        let time = (LONG_RUN / pace).max(setting.wait.min(LONGEST_RUN / pace));
        let pilots = self.survivors(pilots, time)?;
        log::debug!("{} of {} open orbits go on for {time:e}", pilots.iter().flatten().count(), pilots.len());
        if pilots.iter().any(Option::is_none) {
            self.refusals.transient = self.refusals.transient.max(time);
        }
        for pilot in pilots.into_iter().flatten().take(MOST_REFUSED - self.refusals.count) {
            match attempt("the check of a set that does not repeat", self.confirmed(pilot, time))?.flatten() {
                Some(set) => {
                    self.known.add_confirmed(Attractor::Aperiodic(set));
                    return Ok(true);
                }
                None => self.refusals.count += 1,
            }
        }
        Ok(false)
    }

    /// Ends the orbits that are on an attractor that never repeats, and gives back the others.
    pub fn settle_wandering(&mut self, open: Vec<Open>, ends: &mut [End]) -> Result<Vec<Open>> {
        let mut open = self.without_wandering(open, ends)?;
        while !open.is_empty() && self.known.setting.may_wander() && self.refusals.count < MOST_REFUSED {
            let own = std::mem::replace(&mut self.integrator, Integrator::new(self.model, ROUGH_TOL)?.with_sliding());
            let found = self.seek_wandering(&open);
            self.integrator = own;
            if attempt("the search for attractors that do not repeat", found)? != Some(true) {
                break;
            }
            open = self.without_wandering(open, ends)?;
        }
        Ok(open)
    }
}
