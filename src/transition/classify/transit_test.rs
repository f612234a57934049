//! Whether one orbit passes through the neck before it comes back to the section.

use crate::flow::{Crossing, EventHandler, Planes, Step};
use crate::invariant::Side;
use crate::transition::setup::neck::Neck;

/// The unstable coordinate is sampled at most this often, in the saddle's time scales. Shooting interpolates it by
/// cubics, whose error grows as the fourth power; denser samples only cost time.
const SAMPLE_SPACING: f64 = 0.15;
/// A damped orbit cannot transit once it is this part of its first excess below the saddle. Any value above zero is
/// right in theory; the margin covers the integrator's error, and more only follows orbits for longer.
const LOST_ENERGY: f64 = 0.02;
/// An orbit whose excess energy has grown by this factor shows a force that adds energy. Nearer to 1, the integrator's
/// error would; much more lets a weak source of energy pass unnoticed.
const GAINED_ENERGY: f64 = 1.01;
/// For a tiny excess the gain must also pass this part of the landscape's energy, and this many roundings' inverse.
const LEAST_GAIN: f64 = 1e-6;
/// The energy is looked at no more often than this many steps, and half a time scale, since it costs about a step.
const STEPS_PER_ENERGY_CHECK: usize = 8;
/// Room for this many samples saves most orbits from growing their list.
const USUAL_SAMPLES: usize = 40;

/// How the test of an orbit ended.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Verdict {
    Transits,
    Stays,
    GainsEnergy,
}

/// The saddle's unstable coordinate and its rate at one time, which shooting needs.
#[derive(Clone, Copy)]
pub struct Sample {
    pub time: f64,
    pub value: f64,
    pub rate: f64,
}

/// The test of one orbit. It has passed once it crosses ξ = 0 inside the neck and goes on to the gate, the |ξ| at
/// which the neck ends, on the other side.
pub struct TransitTest<'a> {
    neck: &'a Neck,
    /// The sides from which the section is reached directly. A pass from any other has left by another neck first.
    entry_sides: &'a [Side],
    planes: [Option<Crossing<'a>>; 2],
    gates: [f64; 2],
    /// The |ξ| within which a state in the neck cannot have lost so much energy that it counts.
    ridge: f64,
    excess: f64,
    /// The side whose gate it was last beyond, or on which it started.
    origin: Side,
    across: f64,
    /// Where it last crossed ξ = 0 away from `origin`.
    crossing: Option<Vec<f64>>,
    /// The steps since the energy was last looked at, and the time then.
    unchecked: (usize, f64),
    end: Vec<f64>,
    /// What the turns of angles between the saddle and its nearest copy add to ξ and to the unstable coordinate.
    shift: [f64; 2],
    /// The crossings in its own direction that are still to come before it may transit, and the time of the last.
    laps: (usize, f64),
    /// The sign of the height's rate at such a crossing.
    direction: f64,
    /// The time of `crossing`.
    crossed_at: f64,
    pub verdict: Verdict,
    pub steps: usize,
    pub samples: Vec<Sample>,
    /// Under a drive, how near the orbit has come to the far side of the neck, as a ξ on the side that it enters by.
    pub approach: f64,
}

pub fn side_of(across: f64) -> Side {
    if across > 0.0 { Side::Positive } else { Side::Negative }
}

impl<'a> TransitTest<'a> {
    pub fn new(
        neck: &'a Neck,
        entry_sides: &'a [Side],
        planes: [Option<&'a Planes>; 2],
        start: &[f64],
        excess: f64,
    ) -> Self {
        let shift = neck.shift_at(start);
        let across = neck.across.at(start) - shift[0];
        Self {
            neck,
            entry_sides,
            planes: planes.map(|plane| plane.map(Crossing::new)),
            gates: neck.gates(excess),
            ridge: neck.size(LOST_ENERGY * excess).min(0.1 * neck.nonlinear),
            excess,
            origin: side_of(across),
            across,
            crossing: None,
            unchecked: (0, 0.0),
            end: start.to_vec(),
            shift,
            laps: (0, 0.0),
            direction: 0.0,
            crossed_at: 0.0,
            verdict: Verdict::Stays,
            steps: 0,
            approach: f64::INFINITY,
            samples: Vec::with_capacity(USUAL_SAMPLES),
        }
    }

    /// For a later pass, which first crosses the section so many more times in this direction.
    pub fn after(self, laps: usize, direction: f64) -> Self {
        Self { laps: (laps, 0.0), direction, ..self }
    }

    pub fn has_lapped(&self) -> bool {
        self.laps.0 == 0
    }

    /// Counts the laps that end in a step. Gives the crossing that comes after them all, and whether there was any before.
    fn count_laps(&mut self, step: &Step) -> (Option<f64>, bool) {
        let Some(section) = &mut self.planes[0] else { return (None, false) };
        let (thetas, height) = (section.within(step), section.height());
        for &theta in &thetas {
            if self.laps.0 == 0 {
                return (Some(theta), true);
            }
            if self.direction * step.span * step.project(height).value_and_slope(theta).1 > 0.0 {
                self.laps = (self.laps.0 - 1, step.time(theta).abs());
            }
        }
        (None, !thetas.is_empty())
    }

    fn note_approach(&mut self, step: &Step) {
        let ((start, travel), sign) = (step.range(&self.neck.across), self.origin.sign());
        if sign * (start - self.shift[0]) - travel < self.approach {
            let extreme = step.project(&self.neck.across).extremes()[self.origin.index()];
            self.approach = self.approach.min(sign * (extreme - self.shift[0]));
        }
    }

    /// Whether a state has clearly more energy than the orbit started with.
    fn has_gained(&self, state: &[f64], excess: f64) -> bool {
        let least = || {
            LEAST_GAIN * self.neck.typical_energy().min(self.excess / LEAST_GAIN)
                + self.neck.model.energy_noise(state) / LEAST_GAIN
        };
        !self.neck.gains_energy()
            && self.neck.forcing.is_none()
            && excess > GAINED_ENERGY * self.excess
            && excess - self.excess > least()
    }

    /// Damping has taken too much for the orbit to climb the saddle, or a force is feeding it.
    fn is_settled_by_energy(&mut self, step: &Step) -> bool {
        self.unchecked = (0, step.start_time.abs());
        step.write_end(&mut self.end);
        let excess = self.neck.model.energy_at(&self.end) - self.neck.energy;
        if self.has_gained(&self.end, excess) {
            self.verdict = Verdict::GainsEnergy;
            return true;
        }
        if self.neck.gains_energy() {
            return self.neck.energy + excess > self.neck.energy_ceiling(self.excess);
        }
        // An orbit that has just crossed ξ = 0 is left to finish, since the ridge is curved and the plane is not.
        excess < -LOST_ENERGY * self.excess && self.crossing.is_none()
    }
}

impl EventHandler for TransitTest<'_> {
    fn on_step(&mut self, step: &Step) -> Option<f64> {
        self.steps += 1;
        let time = step.start_time.abs();
        // Fast modes force steps far shorter than the growth needs to be sampled at.
        if self.samples.last().is_none_or(|last| (time - last.time) * self.neck.rate > SAMPLE_SPACING) {
            let (value, rate) = step.start_value_and_rate(&self.neck.unstable_coordinate);
            let bend = self.neck.curvature.as_ref().map_or((0.0, 0.0), |curvature| curvature.at_start(step));
            let (value, rate) = (value + bend.0, rate + bend.1);
            let saddle = self.neck.forcing.as_ref().map_or((0.0, 0.0), |forcing| forcing.saddle_at(time));
            self.samples.push(Sample {
                time,
                value: value - self.shift[1] - saddle.0,
                rate: self.neck.arrow * rate - saddle.1,
            });
        }
        if self.neck.forcing.is_some() && self.laps.0 == 0 {
            self.note_approach(step);
        }
        let (mut returned, mut meets_section): (Option<f64>, _) = (None, false);
        if self.laps.0 > 0 {
            (returned, meets_section) = self.count_laps(step);
        } else {
            for plane in self.planes.iter_mut().flatten() {
                returned = plane.on_step(step).map(|theta| theta.min(returned.unwrap_or(theta))).or(returned);
            }
        }
        let across =
            returned.map_or_else(|| step.end_value(&self.neck.across), |theta| self.neck.across.at(&step.state(theta)));
        let across = across - self.shift[0];
        let side = side_of(across);
        if side == self.origin {
            self.crossing = None;
        } else if side != side_of(self.across) {
            let theta = step.passes(&self.neck.across, self.shift[0]).first().copied().unwrap_or(0.0);
            (self.crossing, self.crossed_at) = (Some(step.state(theta)), step.time(theta).abs());
        }
        self.across = across;
        let outside = across.abs() >= self.gates[side.index()];
        if (outside || meets_section || returned.is_some())
            && let Some(crossing) = self.crossing.take()
        {
            let excess = self.neck.model.energy_at(&crossing) - self.neck.energy;
            if self.has_gained(&crossing, excess) {
                self.verdict = Verdict::GainsEnergy;
                return returned.or(Some(1.0));
            }
            if self
                .neck
                .contains(&crossing, if self.neck.forcing.is_some() { excess.max(self.excess) } else { self.excess })
            {
                let is_due = self.laps.0 == 0 && self.crossed_at >= self.laps.1;
                self.verdict =
                    if is_due && self.entry_sides.contains(&self.origin) { Verdict::Transits } else { Verdict::Stays };
                return returned.or(Some(1.0));
            }
            self.origin = side;
        }
        if self.neck.repeats && self.crossing.is_none() {
            step.write_end(&mut self.end);
            let shift = self.neck.shift_at(&self.end);
            if shift != std::mem::replace(&mut self.shift, shift) {
                self.across = self.neck.across.at(&self.end) - shift[0];
                self.origin = side_of(self.across);
            }
        }
        self.unchecked.0 += 1;
        let is_due = self.unchecked.0 >= STEPS_PER_ENERGY_CHECK
            && across.abs() > self.ridge
            && (time - self.unchecked.1) * self.neck.rate > 0.5;
        // A drive can give back what damping has taken.
        let check_energy =
            is_due && !self.neck.model.is_conservative() && (self.neck.forcing.is_none() || self.neck.gains_energy());
        returned.or_else(|| (check_energy && self.is_settled_by_energy(step)).then_some(1.0))
    }
}
