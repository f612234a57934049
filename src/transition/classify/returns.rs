//! Where an orbit comes back to the section, once it has made the laps that a later pass asks for.

use crate::flow::{Crossing, EventHandler, Planes, Step};

pub struct Returns<'a> {
    /// Laps are counted on the first.
    planes: [Option<Crossing<'a>>; 2],
    /// The crossings in `direction` that are still to come, and the time of the last.
    laps: usize,
    lapped_at: f64,
    /// The sign of the height's rate at such a crossing.
    direction: f64,
}

/// What one step does at the section.
#[derive(Default)]
pub struct Meeting {
    /// The part of the step after which the orbit has come back.
    pub returns_at: Option<f64>,
    /// Whether it crosses at all.
    pub crosses: bool,
}

impl<'a> Returns<'a> {
    pub fn new(planes: [Option<&'a Planes>; 2]) -> Self {
        Self { planes: planes.map(|plane| plane.map(Crossing::new)), laps: 0, lapped_at: 0.0, direction: 0.0 }
    }

    pub fn after(self, laps: usize, direction: f64) -> Self {
        Self { laps, direction, ..self }
    }

    pub fn has_lapped(&self) -> bool {
        self.laps == 0
    }

    pub fn had_lapped_by(&self, time: f64) -> bool {
        self.has_lapped() && time >= self.lapped_at
    }

    #[inline]
    pub fn meet(&mut self, step: &Step) -> Meeting {
        if self.laps > 0 {
            return self.count_laps(step);
        }
        let returns_at = self.planes.iter_mut().flatten().filter_map(|plane| plane.on_step(step)).reduce(f64::min);
        Meeting { returns_at, crosses: returns_at.is_some() }
    }

    fn count_laps(&mut self, step: &Step) -> Meeting {
        let Some(section) = &mut self.planes[0] else { return Meeting::default() };
        let (thetas, height) = (section.within(step), section.height());
        for &theta in &thetas {
            if self.laps == 0 {
                return Meeting { returns_at: Some(theta), crosses: true };
            }
            if self.direction * step.span * step.project(height).value_and_slope(theta).1 > 0.0 {
                (self.laps, self.lapped_at) = (self.laps - 1, step.time(theta).abs());
            }
        }
        Meeting { returns_at: None, crosses: !thetas.is_empty() }
    }
}
