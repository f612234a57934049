//! Which of some orbits nearly repeat, and after what time. It is told in lanes, so that Newton's method is spent only on those.

use super::escape::Escape;
use super::setting::Setting;
use super::verdict::Event;
use crate::flow::{Crossing, EventHandler, Integrator, Linear, Plane, Planes, Shot, Step, Strobe};
use crate::model::Model;
use crate::model::angles::whole_turns;
use crate::numerics::interval::Interval;
use crate::numerics::rounding::NEGLIGIBLE_PART;
use crate::numerics::search::CLOSER_RETURN;
use crate::support::error::Result;

/// An orbit nearly repeats if it returns within this part of its own size. A chaotic one seldom does.
pub const RETURNS: f64 = 0.05;

/// An orbit that comes back near to its start.
pub struct Return {
    pub start: Event,
    pub time: f64,
    /// The range of each state on the way.
    pub sizes: Vec<f64>,
    pub gap: f64,
}

/// The distance between two states in parts of some sizes, but for whole turns.
pub fn gap(model: &Model, a: &[f64], b: &[f64], sizes: &[f64]) -> f64 {
    let part =
        |i: usize| (a[i] - b[i] - if model.angles().contains(&i) { whole_turns(a[i], b[i]) } else { 0.0 }) / sizes[i];
    (0..a.len()).map(|i| part(i).powi(2)).sum::<f64>().sqrt()
}

/// Keeps an orbit's states once in each period of the drive, or else on planes through its start.
struct Passes<'a> {
    strobe: Option<Strobe>,
    planes: Option<Crossing<'a>>,
    passes: Vec<Event>,
    ranges: Vec<Interval>,
    escape: &'a Escape<'a>,
    steps: f64,
    most_steps: f64,
}

impl EventHandler for Passes<'_> {
    fn on_step(&mut self, step: &Step) -> Option<f64> {
        let mut thetas: Vec<f64> = self.planes.as_mut().map_or(Vec::new(), |planes| planes.within(step));
        thetas.extend(std::iter::from_fn(|| self.strobe.as_mut()?.next_within(step, 1.0)));
        self.passes.extend(thetas.into_iter().map(|theta| (step.time(theta), step.state(theta))));
        self.ranges.iter_mut().enumerate().for_each(|(i, range)| *range = range.hull(step.end_component(i).into()));
        self.steps += 1.0;
        (self.steps > self.most_steps || self.escape.is_far(step) || self.escape.is_running_wild(step, self.steps))
            .then_some(1.0)
    }
}

/// The plane across the motion at a state, and for a rotation the planes of its angles at every turn.
fn planes_through(setting: &Setting, state: &[f64]) -> Planes {
    let (model, rates) = (&setting.run.model, setting.run.model.field_at(state));
    let plane =
        |normal: Vec<f64>, period| Plane { height: Linear::new(state, &normal), direction: None, only: None, period };
    let turning =
        |&angle: &usize| plane((0..state.len()).map(|i| f64::from(i == angle)).collect(), Some(std::f64::consts::TAU));
    let across = rates.iter().zip(&setting.scales).map(|(rate, scale)| rate / scale / scale).collect();
    Planes { first: plane(across, None), others: model.angles().iter().map(turning).collect() }
}

/// Those of some orbits that nearly repeat within a time, the closest first. `pace` is the most steps in a unit of time.
pub fn returning(
    escape: &Escape,
    integrator: &Integrator,
    starts: Vec<Event>,
    time: f64,
    pace: f64,
) -> Result<Vec<Return>> {
    let (setting, model) = (escape.setting, &escape.setting.run.model);
    let planes: Vec<_> =
        starts.iter().map(|start| setting.period.is_none().then(|| planes_through(setting, &start.1))).collect();
    let shots = starts.iter().zip(&planes).map(|((start, state), planes)| {
        let (strobe, planes) =
            (setting.period.map(|period| Strobe::new(period, period)), planes.as_ref().map(Crossing::new));
        let ranges = state.iter().map(|&x| x.into()).collect();
        Shot::new(
            state.clone(),
            time,
            Passes { strobe, planes, passes: Vec::new(), ranges, escape, steps: 0.0, most_steps: pace * time },
        )
        .starting_at(*start)
    });
    let best = |(shot, start): (Shot<Passes>, &Event)| {
        let own = |i: usize| {
            shot.handler.ranges[i].width().min(if model.angles().contains(&i) {
                std::f64::consts::TAU
            } else {
                f64::MAX
            })
        };
        // A state that hardly moves, or only fades, is measured by the others.
        let largest = (0..model.dim()).map(|i| own(i) / setting.scales[i]).fold(0.0, f64::max);
        // Under a parametric load all may fade, to a response of no size.
        let least = (RETURNS * largest).max(if setting.period.is_some() { NEGLIGIBLE_PART } else { 0.0 });
        let sizes: Vec<f64> = (0..model.dim()).map(|i| own(i).max(least * setting.scales[i])).collect();
        let gaps: Vec<(f64, f64)> =
            shot.handler.passes.iter().map(|(time, state)| (*time, gap(model, state, &start.1, &sizes))).collect();
        let closest = gaps.iter().map(|pass| pass.1).fold(f64::INFINITY, f64::min);
        let &(time, gap) =
            gaps.iter().find(|pass| pass.1 <= (CLOSER_RETURN * closest).clamp(RETURNS.powi(3), RETURNS))?;
        Some(Return { start: start.clone(), time, sizes, gap })
    };
    let mut found: Vec<Return> = integrator.run(shots)?.into_iter().zip(&starts).filter_map(best).collect();
    found.sort_by(|a, b| a.gap.total_cmp(&b.gap));
    Ok(found)
}
