//! An attractor that never repeats as a cloud of points, and whether an orbit keeps to it.

use crate::attractor::engine::returns::RETURNS;
use crate::attractor::engine::setting::Setting;
use crate::attractor::engine::verdict::Event;
use crate::flow::{EventHandler, Integrator, Shot, Step, Strobe};
use crate::numerics::GENERIC_FRACTION;
use crate::numerics::nearest::PointTree;
use crate::numerics::search::OUTGROWN;
use crate::numerics::vector::bounds;
use crate::support::error::Result;

/// With no drive to keep time by, an orbit is sampled once in so many steps, which is about half a lap. Fast stretches
/// then get as many samples as slow ones.
const STEPS_PER_SAMPLE: usize = 4;
/// The samples by which an orbit is judged. One that only passes by does not keep near for so many.
pub const WINDOW: usize = 32;

/// Samples of one orbit. They are fewer than were wanted if it could not be followed.
pub struct Sampler<'a> {
    setting: &'a Setting,
    start: f64,
    strobe: Option<Strobe>,
    wanted: usize,
    pub steps: usize,
    pub samples: Vec<Event>,
}

impl EventHandler for Sampler<'_> {
    fn on_step(&mut self, step: &Step) -> Option<f64> {
        self.steps += 1;
        // The steps themselves could fall into time with the orbit.
        let mut own =
            self.steps.is_multiple_of(STEPS_PER_SAMPLE).then(|| (GENERIC_FRACTION * self.steps as f64).fract());
        while let Some(theta) = self.strobe.as_mut().map_or_else(|| own.take(), |strobe| strobe.next_within(step, 1.0))
        {
            self.samples.push((self.start + step.time(theta), step.state(theta)));
        }
        let is_lost = self.strobe.is_some() && self.setting.is_frantic(self.steps as f64, step.start_time);
        self.samples.truncate(self.wanted);
        (is_lost || self.samples.len() == self.wanted).then_some(1.0)
    }
}

pub fn sampled<'a>(
    setting: &'a Setting,
    integrator: &Integrator,
    starts: &[Event],
    wanted: usize,
) -> Result<Vec<Sampler<'a>>> {
    let shot = |(start, state): &Event| {
        let lead = setting.lead(*start);
        let strobe =
            setting.beat().map(|beat| Strobe::new(beat * ((start + lead) / beat).floor() + beat - start, beat));
        let time = lead + wanted as f64 * setting.beat().map_or(OUTGROWN * setting.time_scale, |beat| 2.0 * beat);
        let sampler = Sampler { setting, start: *start, strobe, wanted, steps: 0, samples: Vec::with_capacity(wanted) };
        Shot::new(state.clone(), time, sampler).starting_at(*start)
    };
    Ok(integrator.run(starts.iter().map(shot))?.into_iter().map(|shot| shot.handler).collect())
}

/// The extent of each state among samples. One that hardly moves, or only fades, is measured by the others.
pub fn extents(setting: &Setting, samples: &[Event]) -> Vec<f64> {
    let (model, scales) = (&setting.run.model, &setting.scales);
    let ranges = bounds(samples.iter().map(|sample| &sample.1[..]), model.dim());
    let own = |i: usize| if model.angles().contains(&i) { 2.0 } else { ranges[i][1] - ranges[i][0] };
    let largest = (0..model.dim()).map(|i| own(i) / scales[i]).fold(0.0, f64::max);
    (0..model.dim()).map(|i| own(i).max(RETURNS * largest * scales[i])).collect()
}

pub struct Cloud {
    pub extents: Vec<f64>,
    tree: PointTree,
    /// An orbit that keeps this near, in the mean and in parts of the extents, is on it.
    pub reach: f64,
}

/// A sample in parts of the extents, with a point on a circle for each angle and each further tone.
fn embedded(setting: &Setting, extents: &[f64], (time, state): &Event) -> Vec<f64> {
    let (angles, on_circle) = (setting.run.model.angles(), |angle: f64| [0.5 * angle.cos(), 0.5 * angle.sin()]);
    let plain = (0..extents.len()).filter(|i| !angles.contains(i)).map(|i| state[i] / extents[i]);
    let phases = angles.iter().map(|&i| state[i]).chain(setting.tones.iter().skip(1).map(|tone| tone * time));
    plain.chain(phases.flat_map(on_circle)).collect()
}

impl Cloud {
    pub fn new(setting: &Setting, samples: &[Event]) -> Self {
        let extents = extents(setting, samples);
        let tree = PointTree::new(samples.iter().map(|sample| embedded(setting, &extents, sample)).collect());
        Self { extents, tree, reach: f64::INFINITY }
    }

    /// The mean distance of a window of samples from it. Some that are far off already put it far beyond `reach`.
    pub fn distance(&self, setting: &Setting, window: &[Event]) -> f64 {
        let cap = WINDOW.isqrt() as f64 * 2.0 * self.reach;
        let each = window.iter().map(|sample| self.tree.distance(&embedded(setting, &self.extents, sample), cap));
        if window.len() < WINDOW { f64::INFINITY } else { each.sum::<f64>() / window.len() as f64 }
    }
}
