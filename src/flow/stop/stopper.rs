//! A stop as the orbits of one model meet it.

use super::region::Region;
use crate::flow::{EventHandler, Planes, Section, Step};
use crate::numerics::interval::Interval;

/// Each section and region, after the index of the part of the stop that it comes from.
#[derive(Default)]
pub struct Stops {
    pub(in crate::flow) sections: Vec<(usize, Section, Planes)>,
    pub(in crate::flow) regions: Vec<(usize, Region)>,
}

impl Stops {
    pub fn sections(&self) -> impl Iterator<Item = &Section> {
        self.sections.iter().map(|own| &own.1)
    }

    fn regions(&self) -> impl Iterator<Item = &Region> {
        self.regions.iter().map(|own| &own.1)
    }

    /// Whether an inequality changes with the time, or with whole turns of an angle.
    pub fn is_unsteady(&self) -> bool {
        self.regions().any(|region| region.is_unsteady)
    }

    /// Whether an inequality holds at a state, so that an orbit from there ends at once.
    pub fn holds(&self, state: &[f64], time: f64) -> bool {
        self.holding(state, time).is_some()
    }

    /// The first part that does.
    pub fn holding(&self, state: &[f64], time: f64) -> Option<usize> {
        self.regions.iter().find(|own| own.1.holds(state, time)).map(|own| own.0)
    }

    /// False only if it is proved that no inequality holds anywhere in a box of states.
    pub fn may_hold(&self, sides: &[Interval]) -> bool {
        self.regions().any(|region| region.may_hold(sides))
    }

    /// A function that changes sign at the edge of one part.
    pub fn margin(&self, part: usize, state: &[f64], time: f64) -> f64 {
        let heights = self.sections.iter().filter(|own| own.0 == part).map(|own| own.2.at(state));
        let margins = self.regions.iter().filter(|own| own.0 == part).map(|own| own.1.margin(state, time));
        heights.chain(margins).fold(f64::NEG_INFINITY, f64::max)
    }

    /// Puts a state at which an orbit has met one part exactly on it, if that takes only one component.
    pub fn snap(&self, part: usize, state: &mut [f64]) {
        self.sections.iter().filter(|own| own.0 == part).for_each(|own| own.2.snap(state));
    }

    /// How near a step comes to any part, if that is nearer than `known`. Its orbit began at the time `start`.
    pub fn clearance(&self, step: &Step, start: f64, known: f64) -> f64 {
        let least = self.sections.iter().fold(known, |least, own| own.2.clearance(step, least));
        self.regions().map(|region| region.clearance(step, start)).fold(least, f64::min)
    }
}

/// Ends an orbit at the first part of a stop that it meets.
pub struct Stopper<'a> {
    stops: &'a Stops,
    start: f64,
    is_first: bool,
    /// The index of that part.
    pub met: Option<usize>,
}

impl<'a> Stopper<'a> {
    /// For an orbit that starts at this time of the model.
    pub fn new(stops: &'a Stops, start: f64) -> Self {
        Self { stops, start, is_first: true, met: None }
    }
}

impl EventHandler for Stopper<'_> {
    #[inline]
    fn on_step(&mut self, step: &Step) -> Option<f64> {
        let (is_first, stops) = (std::mem::take(&mut self.is_first), self.stops);
        let crossings = stops.sections.iter().filter_map(|own| Some((own.2.first_crossing(step, is_first)?, own.0)));
        let entries = stops.regions.iter().filter_map(|own| Some((own.1.entry(step, self.start)?, own.0)));
        let (theta, part) = crossings.chain(entries).min_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)))?;
        self.met = Some(part);
        Some(theta)
    }
}
