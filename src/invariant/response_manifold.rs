//! The stable or unstable manifold of a response, as a curve at t = 0.
//!
//! States are released beside the response at each time of one lap, and form a line like smoke from a moving source.
//! That line is advanced in stages that stretch it little, and more states are released wherever it gets coarse.
//! At each whole period it is a further stretch of the curve, which starts where the one of a lap earlier ends.

use super::{Manifold, ManifoldOptions, PeriodicOrbit, Side, Stability, Tube};
use crate::bvp::Coupling;
use crate::flow::{FlowOptions, Integrator, Outcome, Shot, Stopper, Stops};
use crate::local::known_equilibria;
use crate::numerics::rounding::{NEGLIGIBLE_PART, TANGENT_OFFSET};
use crate::numerics::vector::{along, bounds, distance, dot, lerp, norm, sub};
use crate::support::error::{Error, Result, attempt};
use crate::support::limits;
use crate::support::monitor::Task;

/// Places round each period at which the direction of release is known.
const DIRECTIONS: usize = 256;
/// A stage lasts at most this many of the response's time scales, and this part of a period. In a longer one the line
/// could fold between two states that both leave the window.
const STAGE: (f64, f64) = (0.7, 0.125);
/// States further than these many sizes of the landscape are not shown by default, and are given up.
const WINDOWS: [f64; 2] = [2.5, 30.0];
/// The line turns by at most this many radians at a vertex, with the default `resolution`.
const TURN: f64 = 0.08;
/// Chords shorter than this part of the longest are not split for their turn, which at the tip of a fold never ends.
const SHORTEST_CHORD: f64 = 2e-3;
/// With no end given, each side grows to this many sizes of the landscape, which shows the first few fingers of an
/// eroded basin.
const DEFAULT_LENGTH: f64 = 120.0;
/// In any case it ends this many time scales, or this many laps, after it has left the response.
const LONGEST_WAIT: (f64, f64) = (40.0, 4.0);

/// A state of the line, with the time of its release. It has none once its orbit has ended or left the window.
#[derive(Clone)]
struct Particle {
    released: f64,
    state: Option<Vec<f64>>,
}

/// The line on one side. Its times count away from t = 0, in the direction in which orbits leave the response.
struct Streakline<'a> {
    orbit: &'a PeriodicOrbit,
    tube: &'a Tube,
    integrator: &'a Integrator,
    stop: Option<&'a Stops>,
    outward: f64,
    offset: f64,
    /// The time after which the tube repeats.
    lap: f64,
    /// The longest chord, in the tube's scales.
    chord: f64,
    turn: f64,
    time: f64,
    /// In order of release, which is towards the response.
    particles: Vec<Particle>,
}

impl Streakline<'_> {
    fn start(&self, released: f64) -> Result<Vec<f64>> {
        let time = self.outward * released;
        Ok(along(&self.orbit.at(time)?, &self.tube.direction_at((time / self.lap).rem_euclid(1.0)), self.offset))
    }

    fn scaled(&self, vector: &[f64]) -> Vec<f64> {
        vector.iter().zip(&self.tube.scales).map(|(x, scale)| x / scale).collect()
    }

    fn remoteness(&self, state: &[f64]) -> f64 {
        let centre = &self.tube.centres[0];
        norm(&self.scaled(&sub(&self.orbit.model().wrapped(state, centre), centre)))
    }

    /// Carries states on from their own times to the line's.
    fn carried(&self, states: Vec<(f64, Vec<f64>)>) -> Result<Vec<Option<Vec<f64>>>> {
        let shot = |(from, state): (f64, Vec<f64>)| {
            Shot::new(
                state,
                self.outward * (self.time - from),
                self.stop.map(|stop| Stopper::new(stop, self.outward * from)),
            )
            .starting_at(self.outward * from)
        };
        let end = |shot: Shot<_>| {
            shot.check_known()?;
            Ok(Some(shot.state)
                .filter(|state| shot.outcome == Outcome::Finished && self.remoteness(state) < WINDOWS[1]))
        };
        self.integrator.run(states.into_iter().map(shot))?.into_iter().map(end).collect()
    }

    fn release(&mut self, times: Vec<f64>) -> Result<()> {
        let starts = times.iter().map(|&time| Ok((time, self.start(time)?))).collect::<Result<_>>()?;
        let states = self.carried(starts)?;
        self.particles.extend(times.into_iter().zip(states).map(|(released, state)| Particle { released, state }));
        self.particles.sort_by(|a, b| a.released.total_cmp(&b.released));
        if self.particles.len() > limits::VERTICES {
            return Err(Error::input(format!(
                "the manifold needs more than the limit of {} vertices",
                limits::VERTICES
            ))
            .with_hint("end it sooner with `time` or `arclength`, or take a lower `resolution`"));
        }
        Ok(())
    }

    /// The chord from one particle to the next, in parts of the longest that is allowed there.
    fn chord_after(&self, index: usize) -> Option<Vec<f64>> {
        let (from, to) = (self.particles.get(index)?.state.as_ref()?, self.particles.get(index + 1)?.state.as_ref()?);
        let allowed = self.chord * (self.remoteness(from).min(self.remoteness(to)) / WINDOWS[0]).max(1.0).powi(2);
        Some(self.scaled(&sub(to, from)).iter().map(|x| x / allowed).collect())
    }

    fn is_coarse(&self, index: usize) -> bool {
        let (pair, chord) = (&self.particles[index..index + 2], self.chord_after(index));
        let turns_from = |own: &[f64], other: usize| {
            self.chord_after(other).is_some_and(|other| dot(own, &other) < self.turn.cos() * norm(own) * norm(&other))
        };
        pair[1].released - pair[0].released > NEGLIGIBLE_PART * self.lap
            && match chord {
                Some(chord) if norm(&chord) > 1.0 => true,
                Some(chord) => {
                    norm(&chord) > SHORTEST_CHORD
                        && [index.wrapping_sub(1), index + 1]
                            .iter()
                            .any(|&other| other != usize::MAX && turns_from(&chord, other))
                }
                // The end of a piece is sought until it lies well outside what is shown.
                None => pair
                    .iter()
                    .flat_map(|particle| &particle.state)
                    .any(|state| self.remoteness(state) < 0.5 * WINDOWS[1]),
            }
    }

    fn advance(&mut self, time: f64) -> Result<()> {
        let from = std::mem::replace(&mut self.time, time);
        let alive = self.particles.iter().filter_map(|particle| Some((from, particle.state.clone()?)));
        let ends = self.carried(alive.collect())?;
        self.particles
            .iter_mut()
            .filter(|particle| particle.state.is_some())
            .zip(ends)
            .for_each(|(own, end)| own.state = end);
        let mut times = Vec::from_iter((from < self.lap).then_some(time.min(self.lap)));
        loop {
            self.release(times)?;
            let coarse = (0..self.particles.len() - 1).filter(|&index| self.is_coarse(index));
            times = coarse.map(|k| 0.5 * (self.particles[k].released + self.particles[k + 1].released)).collect();
            if times.is_empty() {
                return Ok(());
            }
        }
    }

    /// The states from the response outward, up to an age. Each gap in the line is a `None`.
    fn outward_states(&self, oldest: f64, window: f64) -> Vec<Option<Vec<f64>>> {
        let mut states = Vec::new();
        for (index, particle) in self.particles.iter().enumerate().rev() {
            if self.chord_after(index).is_some_and(|chord| norm(&chord) > 1.0) {
                states.push(None);
            }
            let is_shown =
                |state: &&Vec<f64>| self.time - particle.released <= oldest && self.remoteness(state) < window;
            states.push(particle.state.as_ref().filter(is_shown).cloned());
        }
        states
    }
}

/// The curve that leaves one point of the response, as far as it has been grown.
struct Curve {
    pieces: Vec<Vec<Vec<f64>>>,
    /// The length that it may still gain.
    room: f64,
}

impl Curve {
    /// `turns` is taken from each state, and `length` measures a chord.
    fn extend(&mut self, states: Vec<Option<Vec<f64>>>, turns: &[f64], length: impl Fn(&[f64], &[f64]) -> f64) {
        for state in states.into_iter().map(|state| state.map(|state| sub(&state, turns))) {
            let Some(piece) = self.pieces.last_mut().filter(|_| self.room > 0.0) else { return };
            match (piece.last(), state) {
                (Some(last), Some(state)) => {
                    let chord = length(last, &state);
                    piece.push(if chord > self.room { lerp(last, &state, self.room / chord) } else { state });
                    self.room -= chord;
                }
                (None, state) => piece.extend(state),
                (Some(_), None) => self.pieces.push(Vec::new()),
            }
        }
    }
}

impl PeriodicOrbit {
    /// The size of each state in the landscape round a response, which may itself be tiny.
    fn landscape_scales(&self) -> Result<Vec<f64>> {
        let (model, centre) = (self.model(), self.spline.start());
        let equilibria = known_equilibria(&model.undriven()?)?;
        let mut gaps: Vec<Vec<f64>> =
            equilibria.iter().map(|point| sub(&model.wrapped(point.state(), centre), centre)).collect();
        gaps.sort_by(|a, b| norm(a).total_cmp(&norm(b)));
        let reach = bounds(gaps.iter().take(2).map(Vec::as_slice).chain([&vec![0.0; centre.len()][..]]), centre.len());
        let turn = |i: usize| if model.angles().contains(&i) { std::f64::consts::PI } else { f64::INFINITY };
        let size =
            |(i, (own, reach)): (usize, (&[f64; 2], [f64; 2]))| (own[1] - own[0]).max(reach[1] - reach[0]).min(turn(i));
        let sizes: Vec<f64> = self.spline.ranges().iter().zip(reach).enumerate().map(size).collect();
        Ok(Coupling::along(model, &self.spline, |tau| tau * self.period(), None).sizes(&sizes, 1.0))
    }

    pub(super) fn stroboscopic_manifold(&self, stability: Stability, options: &ManifoldOptions) -> Result<Manifold> {
        let (model, periods, task) = (self.model(), self.periods().unwrap_or(1), Task::start("manifold"));
        let (stop, period) = (options.checked(model, self.spline.start())?, self.period() / periods as f64);
        let tube = Tube::in_scales(self, stability, DIRECTIONS * periods, self.landscape_scales()?)?;
        let (copies, outward) = (if tube.twisted { 2 * periods } else { periods }, stability.outward());
        let (lap, leaving) = (copies as f64 * period, -TANGENT_OFFSET.ln() / tube.rate);
        let oldest = options.time.map_or(leaving + (LONGEST_WAIT.0 / tube.rate).max(LONGEST_WAIT.1 * lap), f64::abs);
        let has_end = options.time.is_some() || options.arclength.is_some();
        let stages = (period * tube.rate / STAGE.0).max(1.0 / STAGE.1).ceil();
        if (oldest + lap) / period * stages > limits::STEPS as f64 {
            return Err(Error::input(format!("the manifold needs more than the limit of {} stages", limits::STEPS))
                .with_hint("end it sooner, with `time`"));
        }
        let integrator = Integrator::new(model, 0.01 * options.tol)?;
        let mut manifold = Manifold::empty(model, stability, options);
        for side in Side::chosen(if tube.twisted { Some(Side::Positive) } else { options.side }) {
            let fineness = ManifoldOptions::default().resolution as f64 / options.resolution as f64;
            let mut line = Streakline {
                orbit: self,
                tube: &tube,
                integrator: &integrator,
                stop: stop.as_ref(),
                outward,
                offset: side.sign() * TANGENT_OFFSET,
                lap,
                chord: 2.0 / options.resolution as f64,
                turn: (TURN * fineness).min(0.5),
                time: 0.0,
                particles: Vec::new(),
            };
            line.release(vec![0.0])?;
            let room = options.arclength.unwrap_or(if has_end { f64::INFINITY } else { DEFAULT_LENGTH });
            let origin = |copy: usize| Ok(Curve { pieces: vec![vec![self.at(outward * copy as f64 * period)?]], room });
            let mut curves = (0..copies).map(origin).collect::<Result<Vec<_>>>()?;
            for count in 1.. {
                for stage in 1..=stages as usize {
                    line.advance(period * (count as f64 - 1.0 + stage as f64 / stages))?;
                }
                let turns = sub(&self.at(outward * line.time)?, &curves[count % copies].pieces[0][0]);
                let turns: Vec<f64> = sub(&turns, &model.wrapped(&turns, &vec![0.0; turns.len()]));
                let length =
                    |a: &[f64], b: &[f64]| if has_end { distance(a, b) } else { norm(&line.scaled(&sub(a, b))) };
                curves[count % copies].extend(
                    line.outward_states(oldest, WINDOWS[usize::from(has_end)]),
                    &turns,
                    length,
                );
                task.reached(line.time / (oldest + lap));
                let is_gone = line.time >= lap && line.particles.iter().all(|particle| particle.state.is_none());
                if is_gone || line.time >= oldest + lap || curves.iter().all(|curve| curve.room <= 0.0) {
                    break;
                }
            }
            for piece in curves.into_iter().flat_map(|curve| curve.pieces).filter(|piece| piece.len() > 1) {
                manifold.vertices.extend(piece);
                manifold.curve_ends.push(manifold.vertices.len());
            }
            // One orbit for each side, as far as it leaves the response.
            let flow = FlowOptions { stop: options.stop.clone(), ..FlowOptions::default() };
            let orbit = model.flow(&line.start(0.0)?, outward * leaving.min(oldest), &flow);
            manifold.orbits.extend(attempt("an orbit of the manifold", orbit)?);
        }
        Ok(manifold)
    }
}
