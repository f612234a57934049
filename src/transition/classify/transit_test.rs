//! Whether one orbit passes through the neck before it comes back to the section.

use super::energy_watch::EnergyWatch;
use super::growth::Growth;
use super::returns::Returns;
use super::ridge::Ridge;
use crate::flow::{EventHandler, Step};
use crate::invariant::Side;
use crate::transition::setup::neck::Neck;

/// How the test of an orbit ended.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Verdict {
    Transits,
    Stays,
    GainsEnergy,
}

/// The test of one orbit. It has passed once it crosses ξ = 0 inside the neck and goes on to the gate, the |ξ| at
/// which the neck ends, on the other side.
pub struct TransitTest<'a> {
    neck: &'a Neck,
    /// The sides from which the section is reached directly. A pass from any other has left by another neck first.
    entry_sides: &'a [Side],
    gates: [f64; 2],
    ridge: Ridge<'a>,
    energy: EnergyWatch<'a>,
    /// What the turns of angles between the saddle and its nearest copy add to ξ and to the unstable coordinate.
    shift: [f64; 2],
    end: Vec<f64>,
    pub returns: Returns<'a>,
    /// Nothing is sampled unless this is replaced.
    pub growth: Growth,
    pub verdict: Verdict,
    pub steps: usize,
    /// Under a drive, how near the orbit has come to the far side of the neck, as a ξ on the side that it enters by.
    pub approach: f64,
}

impl<'a> TransitTest<'a> {
    pub fn new(neck: &'a Neck, entry_sides: &'a [Side], returns: Returns<'a>, start: &[f64], excess: f64) -> Self {
        let shift = neck.shift_at(start);
        Self {
            neck,
            entry_sides,
            gates: neck.gates(excess),
            ridge: Ridge::new(&neck.across, shift[0], start),
            energy: EnergyWatch::new(neck, excess),
            shift,
            end: start.to_vec(),
            returns,
            growth: Growth::unsampled(),
            verdict: Verdict::Stays,
            steps: 0,
            approach: f64::INFINITY,
        }
    }

    /// The verdict on a crossing of ξ = 0, unless that lies outside the neck.
    fn judge(&self, (time, crossing): (f64, Vec<f64>)) -> Option<Verdict> {
        let (excess, first) = (self.energy.excess_at(&crossing), self.energy.excess);
        if self.energy.has_gained(&crossing, excess) {
            return Some(Verdict::GainsEnergy);
        }
        let counts = self.returns.had_lapped_by(time) && self.entry_sides.contains(&self.ridge.origin);
        let is_in_neck =
            self.neck.contains(&crossing, if self.neck.forcing.is_some() { excess.max(first) } else { first });
        is_in_neck.then_some(if counts { Verdict::Transits } else { Verdict::Stays })
    }

    /// Each turn of an angle leads to another copy of the saddle, and the nearest one counts.
    fn move_to_nearest_copy(&mut self, step: &Step) {
        step.write_end(&mut self.end);
        let shift = self.neck.shift_at(&self.end);
        if shift != std::mem::replace(&mut self.shift, shift) {
            self.ridge = Ridge::new(&self.neck.across, shift[0], &self.end);
        }
    }

    fn judge_by_energy(&mut self, step: &Step) -> Option<Verdict> {
        step.write_end(&mut self.end);
        let excess = self.energy.excess_at(&self.end);
        if self.energy.has_gained(&self.end, excess) {
            return Some(Verdict::GainsEnergy);
        }
        self.energy.rules_out(excess, self.ridge.crossing.is_some()).then_some(Verdict::Stays)
    }
}

impl EventHandler for TransitTest<'_> {
    fn on_step(&mut self, step: &Step) -> Option<f64> {
        self.steps += 1;
        self.growth.sample(self.neck, step, self.shift[1]);
        if self.neck.forcing.is_some() && self.returns.has_lapped() {
            self.approach = self.ridge.approach(step, self.approach);
        }
        let meeting = self.returns.meet(step);
        self.ridge.follow(step, meeting.returns_at);
        let (across, side) = (self.ridge.across, self.ridge.side());
        if (meeting.crosses || across.abs() >= self.gates[side.index()])
            && let Some(crossing) = self.ridge.crossing.take()
        {
            if let Some(verdict) = self.judge(crossing) {
                self.verdict = verdict;
                return meeting.returns_at.or(Some(1.0));
            }
            self.ridge.origin = side;
        }
        if self.neck.repeats && self.ridge.crossing.is_none() {
            self.move_to_nearest_copy(step);
        }
        if meeting.returns_at.is_some() || !self.energy.is_due(step, across) {
            return meeting.returns_at;
        }
        self.verdict = self.judge_by_energy(step)?;
        Some(1.0)
    }
}
