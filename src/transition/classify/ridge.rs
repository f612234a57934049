//! On which side of the plane ξ = 0 through the saddle an orbit is, and where it last went over.

use crate::flow::{Linear, Step};
use crate::invariant::Side;

pub fn side_of(across: f64) -> Side {
    if across > 0.0 { Side::Positive } else { Side::Negative }
}

pub struct Ridge<'a> {
    height: &'a Linear,
    /// What the turns of angles between the saddle and its nearest copy add to `height`.
    shift: f64,
    /// The side that the orbit belongs to: that of its start, until a crossing has been judged.
    pub origin: Side,
    /// The present ξ.
    pub across: f64,
    /// The time and the state at which it crossed away from `origin`, unless it has come back.
    pub crossing: Option<(f64, Vec<f64>)>,
}

impl<'a> Ridge<'a> {
    pub fn new(height: &'a Linear, shift: f64, state: &[f64]) -> Self {
        let across = height.at(state) - shift;
        Self { height, shift, origin: side_of(across), across, crossing: None }
    }

    pub fn side(&self) -> Side {
        side_of(self.across)
    }

    /// Through a step, or up to a part of it.
    #[inline]
    pub fn follow(&mut self, step: &Step, until: Option<f64>) {
        let (before, end) = (
            self.side(),
            until.map_or_else(|| step.end_value(self.height), |theta| self.height.at(&step.state(theta))),
        );
        self.across = end - self.shift;
        if self.side() == self.origin {
            self.crossing = None;
        } else if self.side() != before {
            let theta = step.passes(self.height, self.shift).first().copied().unwrap_or(0.0);
            self.crossing = Some((step.time(theta).abs(), step.state(theta)));
        }
    }

    /// The least ξ within a step, taken as positive on the side of `origin`, if that is below `known`.
    pub fn approach(&self, step: &Step, known: f64) -> f64 {
        let ((start, travel), sign) = (step.range(self.height), self.origin.sign());
        if sign * (start - self.shift) - travel >= known {
            return known;
        }
        known.min(sign * (step.project(self.height).extremes()[self.origin.index()] - self.shift))
    }
}
