//! Whether kicks succeed: their orbits end on something else, or reach the stop.

use super::barrier::Barrier;
use super::kicks::Kicks;
use crate::attractor::Attractor;
use crate::attractor::engine::settler::{Open, Settler};
use crate::attractor::engine::verdict::{End, Event, Verdict};
use crate::attractor::engine::watch::Watch;
use crate::attractor::tongues::{Contest, Miss, Point, Trial};
use crate::flow::{EventHandler, Integrator, Linear, Outcome, Shot, Step, Stopper};
use crate::numerics::rounding::SLIGHT_PART;
use crate::numerics::search::GLANCE_POINTS;
use crate::support::error::{Result, attempt};

pub struct Judge<'a> {
    pub kicks: Kicks<'a>,
    pub settler: Settler<'a>,
    /// The place of the kicked attractor among those that are known.
    pub home: Option<u32>,
    pub barrier: Option<Barrier>,
    /// For each well of the barrier, its place among the attractors. Empty while the barrier decides nothing.
    pub wells: Vec<u32>,
    pub time: f64,
    pub is_patient: bool,
    /// The least kick whose orbit stayed undecided.
    pub undecided: f64,
    /// The least whose orbit blew up or met a pole, and so failed to reach the stop.
    pub lost: f64,
    /// How often in a row a closer look has decided nothing.
    pub fruitless: usize,
}

/// Follows one kick's orbit until its end is known, or it has gone where the model is too stiff to follow.
struct Lookout<'a> {
    judge: &'a Judge<'a>,
    /// A stop that moves may come to an orbit that has been caught, so that alone is watched for then.
    watch: Result<Watch<'a>, Stopper<'a>>,
    start: f64,
    miss: Option<Miss>,
    held: Option<u32>,
    steps: f64,
    end: Vec<f64>,
}

type Look = (Vec<End>, Vec<Option<Miss>>, Vec<Open>);

impl EventHandler for Lookout<'_> {
    fn on_step(&mut self, step: &Step) -> Option<f64> {
        let theta = match &mut self.watch {
            Ok(watch) => watch.on_step(step),
            Err(stopper) => stopper.on_step(step).or_else(|| {
                let known = &self.judge.settler.known;
                let (region, stop) = (known.attractors[self.judge.home? as usize].region()?, known.stop.as_ref()?);
                step.write_end(&mut self.end);
                let is_late = known.setting.lead(self.start + step.time(1.0)) == 0.0;
                self.held =
                    self.judge.home.filter(|_| is_late && region.shelters(&known.setting.run.model, &self.end, stop));
                self.held.map(|_| 1.0)
            }),
        };
        self.steps += 1.0;
        if theta.is_none() && self.judge.settler.known.setting.is_frantic(self.steps, step.start_time) {
            return Some(1.0);
        }
        let Some(barrier) = self.judge.barrier.as_ref().filter(|_| theta.is_none()) else { return theta };
        barrier.watch(step, self.start, &mut self.miss);
        if !self.judge.wells.is_empty() && self.judge.settler.known.setting.looks_at(self.steps) {
            step.write_end(&mut self.end);
            self.held = barrier.holding(&self.end).map(|well| self.judge.wells[well]);
        }
        self.held.map(|_| 1.0)
    }
}

impl Judge<'_> {
    /// How orbits end, by the engine behind `fate`.
    pub fn settled(&mut self, starts: &[Event]) -> Result<Vec<End>> {
        let first = starts.iter().map(|start| start.0).fold(f64::INFINITY, f64::min);
        let last = starts.iter().map(|start| start.0).fold(f64::MIN, f64::max);
        let (mut ends, indices) =
            (vec![End { verdict: Verdict::Open, time: first }; starts.len()], Vec::from_iter(0..starts.len()));
        self.settler.answer(
            &|index| Ok(starts[index].clone()),
            &indices,
            [first, last + self.time],
            self.is_patient,
            &mut ends,
        )?;
        Ok(ends)
    }

    pub fn is_success(&self, verdict: Verdict) -> bool {
        match verdict {
            Verdict::Stopped(_) => true,
            _ if self.settler.known.stop.is_some() => false,
            Verdict::Caught(index) => Some(index) != self.home,
            Verdict::Escapes | Verdict::Lost => true,
            Verdict::Open => false,
        }
    }

    /// Lets the barrier decide orbits from now on, also for a well that one has been seen to end in.
    pub fn trust_well(&mut self, verdict: Verdict) {
        if let (Verdict::Caught(index), Some(barrier)) = (verdict, &mut self.barrier)
            && !self.wells.is_empty()
            && !self.wells.contains(&index)
            && let Attractor::Equilibrium(well) = &self.settler.known.attractors[index as usize].solution
        {
            self.wells.extend(barrier.add_well(well).map(|_| index));
        }
    }

    /// The ends by what is known already, with the misses, and the orbits that this leaves open.
    fn first_look(&self, starts: &[Event]) -> Result<Look> {
        let Settler { known, escape, integrator, .. } = &self.settler;
        let shot = |event: &Event| {
            let moving = known.stop.as_ref().filter(|stop| stop.is_unsteady()).map(|stop| Stopper::new(stop, event.0));
            let watch =
                moving.map_or_else(|| Ok(Watch::shot(known, escape, event.clone(), self.time, false).handler), Err);
            let lookout = Lookout {
                judge: self,
                watch,
                start: event.0,
                miss: None,
                held: None,
                steps: 0.0,
                end: event.1.clone(),
            };
            Shot::new(event.1.clone(), self.time, lookout).starting_at(event.0)
        };
        let (mut ends, mut misses, mut open) = (Vec::new(), Vec::new(), Vec::new());
        for (index, shot) in integrator.run(starts.iter().map(shot))?.into_iter().enumerate() {
            let (own, time) = (&shot.handler, shot.handler.start + shot.time);
            let verdict = match (&own.watch, own.held) {
                _ if shot.check_known().is_err() => Verdict::Open,
                _ if shot.outcome == Outcome::Singular => Verdict::Lost,
                (_, Some(well)) => Verdict::Caught(well),
                (Ok(watch), _) => watch.verdict,
                (Err(stopper), _) => stopper.met.map_or(Verdict::Open, |part| Verdict::Stopped(part as u32)),
            };
            ends.push(End { verdict, time });
            misses.push(own.miss);
            open.extend(
                (shot.outcome == Outcome::Finished && known.stop.is_none()).then_some((index, (time, shot.state))),
            );
        }
        Ok((ends, misses, open))
    }
}

impl Contest for Judge<'_> {
    fn scattered(&self, index: usize, size: f64) -> Point {
        self.kicks.scattered(index, size)
    }

    fn sites_near(&self, site: usize) -> Vec<usize> {
        self.kicks.sites_near(site, self.scales())
    }

    fn telling(&self) -> Option<Vec<Vec<f64>>> {
        self.kicks.telling()
    }

    fn start(&self, point: &Point) -> Option<Event> {
        self.kicks.start(point)
    }

    fn trials(&mut self, points: &[Point]) -> Result<Vec<Trial>> {
        let (places, starts): (Vec<usize>, Vec<Event>) =
            points.iter().enumerate().filter_map(|(k, point)| Some((k, self.start(point)?))).unzip();
        let (mut ends, misses, open) = self.first_look(&starts)?;
        let open = self.settler.without_wandering(open, &mut ends)?;
        if !open.is_empty() && (self.fruitless < 2 || points.len() >= GLANCE_POINTS) {
            let again: Vec<Event> = open.iter().map(|orbit| starts[orbit.0].clone()).collect();
            let decided = attempt("a closer look at some kicks", self.settled(&again))?.unwrap_or_default();
            self.fruitless =
                if decided.iter().all(|end| end.verdict == Verdict::Open) { self.fruitless + 1 } else { 0 };
            open.iter().zip(decided).for_each(|(orbit, end)| ends[orbit.0] = end);
        }
        let mut trials = vec![Trial::default(); points.len()];
        for (((place, End { verdict, time }), miss), start) in places.into_iter().zip(ends).zip(misses).zip(starts) {
            self.trust_well(verdict);
            let had_its_time = self.settler.known.stop.is_some() && time >= start.0 + self.time * (1.0 - SLIGHT_PART);
            if verdict == Verdict::Open && !had_its_time {
                self.undecided = self.undecided.min(points[place].size);
            }
            if verdict == Verdict::Lost && !self.is_success(verdict) {
                self.lost = self.lost.min(points[place].size);
            }
            let stop = if let Verdict::Stopped(part) = verdict { Some(part as usize) } else { None };
            trials[place] = Trial { succeeds: self.is_success(verdict), time, stop, miss };
        }
        Ok(trials)
    }

    fn integrator(&self) -> &Integrator {
        &self.settler.integrator
    }

    fn scales(&self) -> &[f64] {
        &self.settler.known.setting.scales
    }

    fn margin(&self, part: usize, (time, state): &Event) -> f64 {
        self.settler.known.stop.as_ref().map_or(f64::NAN, |stop| stop.margin(part, state, *time))
    }

    fn across(&self) -> &[Linear] {
        self.barrier.as_ref().map_or(&[], |barrier| &barrier.across)
    }
}
