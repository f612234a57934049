//! Whether one orbit passes through the neck before it comes back to the section.

use super::neck::Neck;
use crate::flow::{Crossing, Linear, Step, Watcher};
use crate::invariant::Side;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Verdict {
    Transits,
    Stays,
    GainsEnergy,
}

/// The growing coordinate and its rate at a time.
#[derive(Clone, Copy)]
pub struct Sample {
    pub time: f64,
    pub value: f64,
    pub rate: f64,
}

/// An orbit has passed once it crosses ξ = 0 inside the neck and goes on to the gate on the other side.
pub struct Passage<'a> {
    neck: &'a Neck,
    /// The sides from which the section is reached directly. A pass from any other has left by another neck first.
    homes: &'a [Side],
    planes: [Option<Crossing<'a>>; 2],
    gates: [f64; 2],
    excess: f64,
    /// The side whose gate it was last beyond, or on which it started.
    origin: Side,
    across: f64,
    /// Where it last crossed ξ = 0 away from `origin`.
    crossing: Option<Vec<f64>>,
    /// The steps since the energy was last looked at, and the time then.
    unchecked: (usize, f64),
    end: Vec<f64>,
    pub verdict: Verdict,
    pub samples: Vec<Sample>,
}

pub fn side_of(across: f64) -> Side {
    if across > 0.0 { Side::Positive } else { Side::Negative }
}

impl<'a> Passage<'a> {
    pub fn new(neck: &'a Neck, homes: &'a [Side], planes: [Option<&'a Linear>; 2], start: &[f64], excess: f64) -> Self {
        let across = neck.across.at(start);
        Self {
            neck,
            homes,
            planes: planes.map(|plane| plane.map(|height| Crossing::new(height, start))),
            gates: neck.gates(excess),
            excess,
            origin: side_of(across),
            across,
            crossing: None,
            unchecked: (0, 0.0),
            end: start.to_vec(),
            verdict: Verdict::Stays,
            samples: Vec::with_capacity(40),
        }
    }

    /// Damping has taken too much for the orbit to climb the saddle, or a force is feeding it.
    fn is_settled_by_energy(&mut self, step: &Step) -> bool {
        self.unchecked = (0, step.start_time);
        step.write_end(&mut self.end);
        let excess = self.neck.model.energy_at(&self.end) - self.neck.energy;
        if excess > 1.01 * self.excess
            && excess - self.excess
                > 1e-6 * self.neck.typical_energy().min(1e6 * self.excess)
                    + 1e6 * self.neck.model.energy_noise(&self.end)
        {
            self.verdict = Verdict::GainsEnergy;
            return true;
        }
        // A curved ridge lets a state just below the saddle's energy lie on the wrong side of the plane ξ = 0.
        excess < -0.02 * self.excess && self.crossing.is_none()
    }
}

impl Watcher for Passage<'_> {
    fn watch(&mut self, step: &Step) -> Option<f64> {
        // Fast modes force steps far shorter than the growth needs to be sampled at.
        if self.samples.last().is_none_or(|last| (step.start_time - last.time) * self.neck.rate > 0.15) {
            let (value, rate) = step.start_value_and_rate(&self.neck.growing);
            self.samples.push(Sample { time: step.start_time, value, rate });
        }
        let mut returned: Option<f64> = None;
        for plane in self.planes.iter_mut().flatten() {
            returned = plane.watch(step).map(|share| share.min(returned.unwrap_or(share))).or(returned);
        }
        let across =
            returned.map_or_else(|| step.end_value(&self.neck.across), |share| self.neck.across.at(&step.state(share)));
        let side = side_of(across);
        if side == self.origin {
            self.crossing = None;
        } else if side != side_of(self.across) {
            let share = step.passes(&self.neck.across, 0.0).first().copied().unwrap_or(0.0);
            self.crossing = Some(step.state(share));
        }
        self.across = across;
        let outside = across.abs() >= self.gates[side.index()];
        if (outside || returned.is_some())
            && let Some(crossing) = self.crossing.take()
        {
            if self.neck.holds(&crossing, self.excess) {
                self.verdict = if self.homes.contains(&self.origin) { Verdict::Transits } else { Verdict::Stays };
                return returned.or(Some(1.0));
            }
            self.origin = side;
        }
        self.unchecked.0 += 1;
        let is_due = self.unchecked.0 >= 8 && (step.start_time - self.unchecked.1) * self.neck.rate > 0.5;
        let check_energy = is_due && !self.neck.model.is_conservative();
        returned.or_else(|| (check_energy && self.is_settled_by_energy(step)).then_some(1.0))
    }
}
