//! Why a branch ends, and the tests that must pass before a reason is given.

use serde::{Deserialize, Serialize};

use super::Solution;
use super::family::Family;
use super::run::ContinuationRun;
use crate::bvp::{Scales, Solver, Spline, Tracker};
use crate::invariant::amplitude;
use crate::model::angles::whole_turns;
use crate::numerics::rounding::{ALL_BUT_INFINITE, NEGLIGIBLE_PART, SAME_STATE};
use crate::support::error::Result;
use crate::support::text::rounded;

/// A solution grows without bound if it has kept growing, by the second factor in all, while the parameter has closed in on a value to the
/// first part of its scale and beyond, until no further solution is found. Bratu's grows only like a logarithm.
const SLOW_GROWTH: (f64, f64) = (1e-6, 1.3);
/// An orbit at this part of its largest amplitude has shrunk to an equilibrium, on a branch and on a locus. The
/// parameter is then within its square of the Hopf point; nearer, the equations are singular.
const SHRUNK: [f64; 2] = [1e-4, 3e-3];
/// The period grows without bound if it has grown by the first factor, while doubling it moves the parameter by less
/// than the second, in its scale.
const LONG_PERIOD: (f64, f64) = (1e3, 1e-4);
/// Towards a homoclinic orbit the parameter converges exponentially, and is followed until its slope is flat. That
/// slope must then change by less than this many times as much per arclength, which rules out a fold.
const STILL_BEND: f64 = 1e3;
/// An orbit nears a saddle if it comes within this part of its size. A canard is as still, but passes no equilibrium.
const NEAR_SADDLE: f64 = 1e-4;
/// Where a branch fails, its last solutions are those with at least this part of the last period.
const RECENT_PERIOD: f64 = 0.85;

/// Why one end of a branch is where it is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum EndReason {
    /// It reaches the target or an end of the range.
    Range,
    /// It has come back to its start.
    Closed,
    /// The period grows without bound, as the orbit nears a saddle.
    Homoclinic,
    /// The solution grows without bound, or its period does for another cause.
    Unbounded,
    /// The orbit shrinks to an equilibrium.
    Equilibrium,
    /// The frequency of a Hopf point falls to zero.
    #[serde(rename = "bogdanov-takens")]
    BogdanovTakens,
    /// The multipliers of a torus point meet at 1 or at −1.
    Resonance,
    /// It has taken `max_steps` steps.
    MaxSteps,
    /// It cannot be continued.
    Failed,
    /// The orbit has become one of half its period, gone round twice.
    #[serde(rename = "period-doubling")]
    PeriodDoubling,
    /// The equilibrium meets a pole of the field.
    Singular,
}

impl std::fmt::Display for EndReason {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(serde_json::json!(self).as_str().unwrap_or_default())
    }
}

impl EndReason {
    /// Release 1 saved only sentences, which are thus part of the file format. It never looked for a saddle.
    pub(super) fn of_release_1(stopped: &str) -> Vec<Self> {
        let words = [
            ("the branch is closed", Self::Closed),
            ("the limit of", Self::MaxSteps),
            ("it cannot be continued", Self::Failed),
            ("the orbit shrinks", Self::Equilibrium),
            ("the period grows", Self::Unbounded),
            ("the solution grows", Self::Unbounded),
        ];
        let reason =
            |sentence: &str| words.iter().find(|pair| sentence.starts_with(pair.0)).map_or(Self::Range, |pair| pair.1);
        stopped.trim_start_matches("at one end ").split("; at the other ").map(reason).collect()
    }
}

/// A reason, and the sentence that gives it.
pub type End = (EndReason, String);

/// Watches a walk for a solution that runs off to infinity or shrinks to a point.
pub struct Limits {
    first: Spline,
    scales: Scales,
    /// The largest amplitude so far, for periodic orbits.
    widest: f64,
    /// The last distance from a saddle.
    closest: Option<f64>,
    /// Whether the period has grown so long that it has no bound, whatever the cause.
    is_endless: bool,
    /// The parameter and the scales when the former last moved notably.
    last_move: (f64, Scales),
}

impl Limits {
    pub fn new(first: &Spline, scales: &Scales) -> Self {
        let last_move = (f64::INFINITY, scales.clone());
        Self { first: first.clone(), scales: scales.clone(), widest: 0.0, closest: None, is_endless: false, last_move }
    }

    /// The end at a point, if there is one. `bend` is the rate at which the parameter's slope changes.
    pub fn end_at(&mut self, run: &ContinuationRun, tracker: &Tracker, bend: f64) -> Result<Option<End>> {
        let Tracker { solver, here, .. } = tracker;
        // Still nearer to a pole, the tests for special points would be all rounding.
        if let Some(end) = at_pole(run.family, tracker) {
            return Ok(Some(end));
        }
        let (family, spline) = (run.family, run.family.plain(&here.spline));
        if (family.value(&spline) - self.last_move.0).abs() > 0.1 * solver.scales.scalars[family.scalar] {
            self.last_move = (family.value(&spline), solver.scales.clone());
        }
        let own = |scales: &Scales| [&scales.states[..spline.dim], &scales.scalars[..spline.scalars.len()]].concat();
        if own(&solver.scales).iter().zip(own(&self.last_move.1)).any(|(now, then)| *now > ALL_BUT_INFINITE * then) {
            return Ok(Some((EndReason::Unbounded, near("the solution grows without bound", family, &spline))));
        }
        if family.is_periodic() && !family.is_response() {
            let size = amplitude(&spline, &self.scales.states);
            self.widest = self.widest.max(size);
            if size < SHRUNK[usize::from(family.locus.is_some())] * self.widest {
                return Ok(Some((
                    EndReason::Equilibrium,
                    near("the orbit shrinks to an equilibrium", family, &spline),
                )));
            }
        }
        let Some(period) = family.free_period() else { return Ok(None) };
        let (duration, slope) = (spline.scalars[period], here.tangent.scalars[period]);
        let moving = family.locus.iter().map(|locus| locus.first.scalar).chain([family.scalar]);
        let speed: f64 = moving.map(|scalar| here.tangent.scalars[scalar].abs() / solver.scales.scalars[scalar]).sum();
        let drift = if slope * duration > 0.0 { speed * duration / slope } else { f64::INFINITY };
        let is_still = drift < family.flat_slope() && bend.abs() < STILL_BEND * family.flat_slope();
        let is_long = duration / self.first.scalars[period] > LONG_PERIOD.0 && drift < LONG_PERIOD.1;
        if !is_still && !is_long {
            return Ok(None);
        }
        self.is_endless |= is_long;
        let distance = family.saddle_distance(solver, &spline)?;
        // A distance that no longer falls is at rounding, or else belongs to an orbit that only passes close.
        let earlier = std::mem::replace(&mut self.closest, distance);
        let is_nearing = distance.is_some_and(|distance| distance < earlier.unwrap_or(0.0).max(NEGLIGIBLE_PART));
        // Where some state is very slow, the period is long well before the orbit comes near the saddle.
        let may_near = is_nearing || distance.is_some() && earlier.is_none();
        let is_over = is_long && (!may_near || duration / self.first.scalars[period] > LONG_PERIOD.0.powi(2));
        Ok(match distance.is_some_and(|distance| distance < NEAR_SADDLE) {
            true => (is_still && is_nearing || is_over).then(|| at_saddle(family, solver, &spline)),
            false => is_over.then(|| (EndReason::Unbounded, endless(family, &spline))),
        })
    }

    /// The true reason why no further solution is found, if the last ones show it.
    pub fn behind_failure(
        &self,
        run: &ContinuationRun,
        tracker: &Tracker,
        entries: &[(f64, &Solution)],
    ) -> Result<Option<End>> {
        let (family, solver, here) = (run.family, &tracker.solver, &tracker.here.spline);
        if let Some(end) = at_pole(family, tracker) {
            return Ok(Some(end));
        }
        let endless = || self.is_endless.then(|| (EndReason::Unbounded, endless(family, here)));
        Ok(Self::homoclinic_at_failure(run, solver, entries)?
            .or_else(endless)
            .or_else(|| Self::slow_growth(run, solver, entries)))
    }

    fn slow_growth(run: &ContinuationRun, solver: &Solver, entries: &[(f64, &Solution)]) -> Option<End> {
        // An orbit grows so through a canard explosion too, which has an end.
        let (family, last) = (run.family, entries.last().filter(|_| !run.family.is_periodic())?);
        let is_apart =
            |entry: &(f64, &Solution)| (entry.0 - last.0).abs() > SLOW_GROWTH.0 * solver.scales.scalars[family.scalar];
        let settled = &entries[entries.iter().rposition(is_apart)? + 1..];
        let sizes = |entry: &(f64, &Solution)| match family.plain_spline(entry.1) {
            spline if spline.dim > 0 => spline.magnitudes(),
            spline => spline.scalars[family.model.params().len()..].iter().map(|x| x.abs()).collect(),
        };
        let (first, middle, end) = (sizes(&settled[0]), sizes(&settled[settled.len() / 2]), sizes(last));
        let grows = |i: usize| {
            first[i] < middle[i]
                && middle[i] < end[i]
                && end[i] > SLOW_GROWTH.1 * first[i]
                && end[i]
                    > 0.5
                        * solver
                            .scales
                            .all()
                            .nth(if solver.scales.states.is_empty() { family.model.params().len() + i } else { i })
                            .unwrap_or(0.0)
        };
        let closes_in = (settled[settled.len() / 2].0 - last.0).abs() < 0.1 * (settled[0].0 - last.0).abs();
        let sentence =
            near("the solution keeps growing while the parameter settles", family, &family.plain_spline(last.1));
        (closes_in && (0..first.len()).any(grows))
            .then(|| (EndReason::Unbounded, format!("{sentence}; it can be followed no further")))
    }

    /// A symmetric orbit that passes its saddle twice can be all but singular before its parameter has settled. Such a
    /// failure is a homoclinic end too, if the last solutions show the period growing as the distance falls.
    fn homoclinic_at_failure(
        run: &ContinuationRun,
        solver: &Solver,
        entries: &[(f64, &Solution)],
    ) -> Result<Option<End>> {
        let (family, spline) = (run.family, |entry: &(f64, &Solution)| run.family.plain_spline(entry.1));
        let (Some(period), Some(last), None) = (family.free_period(), entries.last(), &family.locus) else {
            return Ok(None);
        };
        let orbit = spline(last);
        let is_shorter = |entry| spline(entry).scalars[period] / orbit.scalars[period] < RECENT_PERIOD;
        let Some(since) = entries.iter().rposition(is_shorter) else { return Ok(None) };
        let spread = entries[since..].iter().map(|entry| (entry.0 - last.0).abs()).fold(0.0, f64::max);
        let (now, before) =
            (family.saddle_distance(solver, &orbit)?, family.saddle_distance(solver, &spline(&entries[since]))?);
        let is_nearing = |&(now, before): &(f64, f64)| now < before.min(NEAR_SADDLE.sqrt());
        let is_settled = spread < LONG_PERIOD.1 * solver.scales.scalars[family.scalar];
        Ok(now.zip(before).filter(|pair| is_settled && is_nearing(pair)).map(|_| {
            let (reason, sentence) = at_saddle(family, solver, &orbit);
            (
                reason,
                format!(
                    "{sentence}; it can be followed no further, with {} settled to {}",
                    family.name,
                    rounded(spread, 1)
                ),
            )
        }))
    }
}

fn near(what: &str, family: &Family, spline: &Spline) -> String {
    format!("{what} near {} = {}", family.name, rounded(family.value(spline), 7))
}

fn at_pole(family: &Family, tracker: &Tracker) -> Option<End> {
    let cause = tracker.pole_ahead()?;
    Some((EndReason::Singular, format!("{}, where {cause}", near("it ends", family, &tracker.here.spline))))
}

fn endless(family: &Family, spline: &Spline) -> String {
    near(
        &format!("the {} grows without bound", if family.is_periodic() { "period" } else { "duration" }),
        family,
        spline,
    )
}

/// Only an orbit that closes, but for whole turns, tends to a homoclinic one.
fn at_saddle(family: &Family, solver: &Solver, orbit: &Spline) -> End {
    let gap = |i: usize| orbit.end()[i] - whole_turns(orbit.end()[i], orbit.start()[i]) - orbit.start()[i];
    let is_loop = (0..orbit.dim).all(|i| gap(i).abs() < SAME_STATE * solver.scales.states[i]);
    (if is_loop { EndReason::Homoclinic } else { EndReason::Unbounded }, endless(family, orbit))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_sentences_of_release_1_give_their_reasons() {
        let both = "at one end it reaches the end of the range, p = 0; at the other the limit of 3 steps is reached";
        assert_eq!(EndReason::of_release_1(both), [EndReason::Range, EndReason::MaxSteps]);
        assert_eq!(EndReason::MaxSteps.to_string(), "max_steps");
    }
}
