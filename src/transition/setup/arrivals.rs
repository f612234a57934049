//! Orbits from the neck back to the section, which show by which sides and where that is reached.

use super::chart::Chart;
use super::neck::Neck;
use super::problem::{Arrival, History, TransitProblem};
use crate::flow::{Crossing, EventHandler, Integrator, ROUGH_TOL, Shot, Step, USUAL_TOL};
use crate::invariant::Side;
use crate::numerics::sampling::Halton;
use crate::numerics::search::GLANCE_POINTS;
use crate::support::error::Result;

/// Orbits back from the neck get this part of the usual time. At a tenth of this they fall short of the section, and
/// cuts are refused. More costs time, since those on the far side run to the end of it.
const BACKWARD_WAIT: f64 = 0.25;
/// Without damping their energy is looked at after this many steps, since it costs about a step.
const STEPS_PER_LOOK: usize = 16;

/// Follows an orbit back from the neck to the section.
struct BackwardSearch<'a> {
    neck: &'a Neck,
    chart: &'a Chart,
    side: Side,
    section: Crossing<'a>,
    gate: f64,
    /// The energies between which it is followed. Only rounding, at a near collision, takes it below the first.
    energies: [f64; 2],
    steps: usize,
    left_neck: bool,
    /// Whether it has been on the other side of ξ = 0 since then.
    strayed: bool,
    arrived: bool,
    /// The crossings in the chart's direction so far, and how many more are wanted after the next.
    history: History,
    laps: usize,
}

impl BackwardSearch<'_> {
    /// Notes the crossings of a step, up to the last that is wanted.
    fn last_lap(&mut self, step: &Step) -> Option<f64> {
        self.section.within(step).into_iter().find(|&theta| {
            let state = step.state(theta);
            let is_own = self.chart.heading(&state) > 0.0;
            let is_last = is_own && self.history.len() == self.laps;
            self.history.extend((is_own && !is_last).then_some(state));
            is_last
        })
    }
}

impl EventHandler for BackwardSearch<'_> {
    fn on_step(&mut self, step: &Step) -> Option<f64> {
        let hit = if self.laps == 0 { self.section.on_step(step) } else { self.last_lap(step) };
        let at_hit = hit.map(|theta| step.state(theta));
        let across = at_hit.as_ref().map_or_else(|| step.end_value(&self.neck.across), |end| self.neck.across.at(end));
        let across = self.side.sign() * across;
        if self.left_neck && across < 0.0 && !std::mem::replace(&mut self.strayed, true) {
            let crossing = step.passes(&self.neck.across, 0.0).first().map(|&fraction| step.state(fraction));
            if crossing.is_some_and(|state| {
                self.neck.contains(&state, (self.neck.model.energy_at(&state) - self.neck.energy).abs())
            }) {
                return Some(1.0);
            }
        }
        self.left_neck |= across > self.gate;
        // A copy of the section, a turn away, may be met in the direction that the chart does not hold.
        self.arrived =
            at_hit.is_some_and(|end| self.chart.height.first.period.is_none() || self.chart.heading(&end) > 0.0);
        self.steps += 1;
        let is_due = !self.neck.model.is_conservative() || self.steps.is_multiple_of(STEPS_PER_LOOK);
        let is_kept = || (self.energies[0]..=self.energies[1]).contains(&self.neck.model.energy_at(&step.state(1.0)));
        hit.or_else(|| (is_due && !is_kept()).then_some(1.0))
    }
}

impl TransitProblem {
    /// The orbit back from a state in the neck, out by one side.
    fn backward_shot(&self, side: Side, start: Vec<f64>, excess: f64, laps: usize) -> Shot<BackwardSearch<'_>> {
        let (neck, chart, excess) = (&self.neck, &self.chart, self.neck.energy_scale(excess));
        let floor =
            if neck.model.is_conservative() { neck.energy - excess - neck.typical_energy() } else { f64::NEG_INFINITY };
        Shot::new(
            start,
            -neck.arrow * BACKWARD_WAIT * neck.max_time() * (laps + 1) as f64,
            BackwardSearch {
                neck,
                chart,
                side,
                section: Crossing::new(&chart.height),
                gate: neck.gates(excess)[side.index()],
                energies: [floor, neck.energy_ceiling(excess)],
                steps: 0,
                left_neck: false,
                strayed: false,
                arrived: false,
                history: Vec::new(),
                laps,
            },
        )
    }

    /// Where the orbits back from these states in the neck cross the section, up to `laps` times after the first.
    pub fn run_back(&self, starts: Vec<(Side, Vec<f64>)>, excess: f64, laps: usize, tol: f64) -> Result<Vec<History>> {
        let shots = starts.into_iter().map(|(side, start)| self.backward_shot(side, start, excess, laps));
        let history = |mut shot: Shot<BackwardSearch>| {
            shot.handler.history.extend(shot.handler.arrived.then_some(shot.state));
            shot.handler.history
        };
        Ok(Integrator::new(&self.neck.model, tol)?.run(shots)?.into_iter().map(history).collect())
    }

    /// How long those take that make all the laps within a time.
    pub fn times_back(&self, starts: Vec<(Side, Vec<f64>)>, excess: f64, time: f64) -> Result<Vec<f64>> {
        let shot = |(side, start)| {
            let Shot { state, handler, .. } = self.backward_shot(side, start, excess, self.laps);
            Shot::new(state, -self.neck.arrow * time, handler)
        };
        let shots = Integrator::new(&self.neck.model, ROUGH_TOL)?.run(starts.into_iter().map(shot))?;
        Ok(shots.iter().filter(|shot| shot.handler.arrived).map(|shot| shot.time.abs()).collect())
    }

    /// Normal coordinates at the saddle itself, with all this energy in the unstable mode.
    fn through_saddle(&self, side: Side, excess: f64) -> Vec<f64> {
        let (form, n) = (&self.neck.form, self.neck.form.dof());
        let speed = -self.neck.arrow * side.sign() * (excess / form.lambda()).sqrt();
        (0..2 * n).map(|i| if i % n == 0 { speed } else { 0.0 }).collect()
    }

    /// The first to arrive of some orbits from all over the neck. Those through its middle can all miss a window.
    fn soonest_off_centre(
        &self,
        integrator: &Integrator,
        excess: f64,
        side: Option<Side>,
    ) -> Result<Option<Shot<BackwardSearch<'_>>>> {
        let (form, n) = (&self.neck.form, self.neck.form.dof());
        let scout = |(k, direction): (usize, &Vec<f64>), side: Side| {
            let part = (k as f64 + 0.5) / GLANCE_POINTS as f64;
            let mut place = self.through_saddle(side, (1.0 - part) * excess);
            for (mode, omega) in (1..n).zip(form.omega()) {
                let radius = (2.0 * part * excess / omega).sqrt();
                (place[mode], place[n + mode]) = (radius * direction[2 * mode - 2], radius * direction[2 * mode - 1]);
            }
            self.backward_shot(side, form.state_of(&place), excess, 0)
        };
        let (directions, sides) =
            (Halton::directions(2 * n - 2, 0, GLANCE_POINTS), side.map_or(Side::BOTH.to_vec(), |own| vec![own]));
        let scouts = directions.iter().enumerate().flat_map(|own| sides.iter().map(move |&side| scout(own, side)));
        let arrived = integrator.run(scouts)?.into_iter().filter(|shot| shot.handler.arrived);
        Ok(arrived.min_by(|a, b| a.time.abs().total_cmp(&b.time.abs())))
    }

    pub(super) fn find_arrivals(&mut self, excess: f64, side: Option<Side>) -> Result<()> {
        /// Parts of the excess energy, from the stable orbit's zero up. Damping adds to them on the way back, so they
        /// crowd at the low end, where one is likeliest to arrive with the energy that was asked for.
        const ENERGY_FRACTIONS: [f64; 8] = [0.0, 1e-3, 0.01, 0.04, 0.12, 0.3, 0.6, 1.0];
        let (neck, n) = (&self.neck, self.neck.form.dof());
        let launch = |side: Side, fraction: f64| {
            let start = match fraction == 0.0 {
                true => neck.stable_start(side, excess),
                false => neck.form.state_of(&self.through_saddle(side, fraction * excess)),
            };
            self.backward_shot(side, start, excess, 0)
        };
        // Two orbits on each side show which sides the section is reached from. The other side's may wander for long.
        let integrator = Integrator::new(&neck.model, USUAL_TOL)?;
        let scouts = integrator
            .run([0.0, 1.0].into_iter().flat_map(|fraction| Side::BOTH.map(|side| launch(side, fraction))))?;
        let mut entry_sides = Vec::from_iter(side);
        for pair in scouts.chunks(2) {
            let arrived = || pair.iter().filter(|shot| shot.handler.arrived);
            let soonest = arrived().map(|shot| shot.time.abs()).fold(f64::INFINITY, f64::min);
            if entry_sides.is_empty() {
                entry_sides.extend(
                    arrived()
                        .filter(|shot| shot.time.abs() == soonest || !shot.handler.strayed)
                        .map(|shot| shot.handler.side),
                );
            }
        }
        let is_in_doubt = n > 1 && (entry_sides.is_empty() || self.chart.height.first.only.is_some());
        let beside = is_in_doubt.then(|| self.soonest_off_centre(&integrator, excess, side)).transpose()?.flatten();
        let soonest = beside.as_ref().map(|shot| shot.handler.side);
        entry_sides.extend(soonest.filter(|side| !entry_sides.contains(side)));
        let mut shots = integrator.run(
            ENERGY_FRACTIONS
                .into_iter()
                .flat_map(|fraction| entry_sides.iter().map(move |&side| (side, fraction)))
                .map(|(side, fraction)| launch(side, fraction)),
        )?;
        if shots.iter().all(|shot| !shot.handler.arrived) {
            shots.extend(beside);
        }
        let arrival = |(index, shot): (usize, &Shot<BackwardSearch>)| {
            let excess = neck.model.energy_at(&shot.state) - neck.energy;
            shot.handler.arrived.then(|| Arrival {
                side: shot.handler.side,
                state: shot.state.clone(),
                excess,
                is_stable_orbit: index < entry_sides.len(),
            })
        };
        self.arrivals = shots.iter().enumerate().filter_map(arrival).collect();
        if entry_sides.is_empty() {
            let height = self.chart.height.at(neck.state());
            let level = height - self.chart.height.first.nearest_level(height);
            let beyond =
                if self.chart.height.first.holds(neck.state()) { self.chart.direction * neck.arrow } else { level };
            let towards = self.chart.height.slope(&neck.stable.1) * beyond;
            entry_sides.push(if towards < 0.0 { Side::Positive } else { Side::Negative });
        }
        log::debug!(
            "{} orbits lead back from the neck to the section, on the sides {entry_sides:?}",
            self.arrivals.len()
        );
        self.entry_sides = entry_sides;
        Ok(())
    }
}
