//! `threshold`: the least value of a parameter at which an orbit escapes.
//!
//! Escape is not monotone in the load, so the whole range is scanned. The part below the first escape is then scanned
//! again, and searched wherever the orbit has a near miss. Only then are the ends of each stretch narrowed.

mod sweep;

use serde::{Deserialize, Serialize};

use super::engine::setting::afforded;
use crate::bvp::Coupling;
use crate::flow::{FINE_TOL, FlowOptions, Integrator, Stop, Trajectory};
use crate::model::Model;
use crate::model::period::check_times;
use crate::numerics::rounding::{CLEAR_OF_ERROR, ROUNDING_OF_STEP, SLIGHT_PART};
use crate::numerics::search::MOST_SQUARINGS;
use crate::numerics::spectrum::generic_vector;
use crate::numerics::vector::{bounds, linspace};
use crate::support::error::{Error, Result, attempt};
use crate::support::monitor::{Task, warn};
use crate::support::text::{counted, number, rounded};
use crate::support::{check, limits};
use sweep::{Sweep, Trial};

/// The search below the first escape looks at this many of the nearest misses in each round.
const NEAR_MISSES: usize = 16;
/// It divides the gaps beside each into this many parts.
const ZOOM: usize = 8;
/// These rounds find a stretch of some 1e-5 of the scan's spacing, if a near miss points to it.
const ZOOMS: usize = 6;
/// Narrow stretches gather just below a wide one, so this many gaps before the first escape are divided too.
const GAPS_BEFORE: usize = 24;
/// Values that are tried at once while brackets are narrowed, which fills the lanes.
const BATCH: usize = 32;
/// The operations of a field beyond which the search below the first escape is thinned. The scan itself never is.
const SMALL_MODEL: usize = 2048;
/// A value nearer to zero than this part of the scan's spacing counts as that large.
const LEAST_VALUE: f64 = 1e-3;

options! {
    /// Options of [`Model::threshold`].
    ThresholdOptions {
        /// How many evenly spaced values are scanned, the ends of the range among them.
        points: usize = 1024,
        ;
        /// The section or the inequality, or several, that an orbit must reach to escape. It is required.
        stop: Stop as Into,
        /// The time within which it must do so. It is required.
        time: f64,
        /// The time at which the orbit starts. The default is 0.
        start: f64,
        /// The error of one step, relative to each state's own size. It is also about the accuracy of the value. The default is 1e-14.
        tol: f64 where #[serde(skip_serializing_if = "Option::is_none")],
    }
}

/// The least value of a parameter at which an orbit escapes, and the stretches of values at which it does.
#[derive(Clone, Serialize, Deserialize)]
pub struct Threshold {
    model: Model,
    name: String,
    options: ThresholdOptions,
    value: Option<f64>,
    error: Option<f64>,
    trajectory: Option<Trajectory>,
    intervals: Vec<[f64; 2]>,
    values: Vec<f64>,
    times: Vec<Option<f64>>,
    /// How many orbits of the scan blow up without reaching the section.
    singular: usize,
    /// Whether the range was searched from its high end.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    is_falling: bool,
}

/// The values that divide a gap into even parts.
fn dividing([from, to]: [f64; 2], parts: usize) -> impl Iterator<Item = f64> {
    (1..parts).map(move |k| from + (to - from) * k as f64 / parts as f64)
}

struct Search<'a> {
    sweep: Sweep<'a>,
    integrator: Integrator,
    tol: f64,
    spacing: f64,
    /// By rising value.
    trials: Vec<Trial>,
}

impl Search<'_> {
    fn add(&mut self, values: impl IntoIterator<Item = f64>) -> Result<()> {
        self.trials.extend(self.sweep.trials(&self.integrator, values)?);
        self.trials.sort_by(|a, b| a.value.total_cmp(&b.value));
        self.trials.dedup_by(|a, b| a.value == b.value);
        Ok(())
    }

    /// The trials before the first that escapes.
    fn safe(&self) -> &[Trial] {
        &self.trials[..self.trials.iter().position(Trial::escapes).unwrap_or(self.trials.len())]
    }

    /// A load that keeps a symmetry never excites what breaks it, though the least imperfection would.
    fn warn_of_symmetry(&self, orbit: &Trajectory, [low, least]: [f64; 2]) -> Result<()> {
        let (model, state) = (self.sweep.model, self.sweep.state);
        let ranges = bounds(orbit.points().iter().map(Vec::as_slice), model.dim());
        let extents: Vec<f64> = ranges.iter().map(|[low, high]| high - low).collect();
        let sizes = Coupling::among(model, state, [orbit.end()].into_iter()).sizes(&extents, 1.0);
        let nudge = generic_vector(model.dim(), 2);
        let imperfect: Vec<f64> = (0..model.dim()).map(|i| state[i] + SLIGHT_PART * sizes[i] * nudge[i]).collect();
        let values = linspace(0.7, 0.99, MOST_SQUARINGS).into_iter().map(|part| low + part * (least - low));
        let sweep = Sweep { state: &imperfect, ..self.sweep };
        let trials = attempt("an imperfect start", sweep.trials(&self.integrator, values))?.unwrap_or_default();
        if let Some(first) = trials.iter().find(|trial| trial.escapes()) {
            warn(format!(
                "from a start that is off by a millionth the orbit escapes already at {} = {}, as where the load keeps a symmetry that is unstable; give the model its imperfection",
                model.params()[self.sweep.param].0,
                rounded(self.sweep.sense * first.value, 3)
            ));
        }
        Ok(())
    }

    fn seek_earlier(&mut self, points: usize) -> Result<()> {
        let count = self.safe().len();
        let [points, misses, gaps] =
            [points, NEAR_MISSES, GAPS_BEFORE].map(|own| afforded(self.sweep.model, SMALL_MODEL, own));
        if count < self.trials.len() {
            self.add(dividing([self.trials[0].value, self.trials[count].value], points))?;
        }
        for _ in 0..ZOOMS {
            let safe = self.safe();
            let is_dip =
                |&k: &usize| safe[k].clearance < safe[k - 1].clearance && safe[k].clearance <= safe[k + 1].clearance;
            let mut dips: Vec<usize> = (1..safe.len().saturating_sub(1)).filter(is_dip).collect();
            dips.sort_by(|&a, &b| safe[a].clearance.total_cmp(&safe[b].clearance));
            let before = (safe.len().saturating_sub(gaps)..safe.len()).filter(|_| safe.len() < self.trials.len());
            let gaps = dips.into_iter().take(misses).flat_map(|k| [k - 1, k]).chain(before);
            let values: Vec<f64> =
                gaps.flat_map(|k| dividing([k, k + 1].map(|k| self.trials[k].value), ZOOM)).collect();
            self.add(values)?;
        }
        Ok(())
    }

    fn least_width(&self, value: f64) -> f64 {
        ROUNDING_OF_STEP.max(self.tol) * value.abs().max(LEAST_VALUE * self.spacing)
    }

    /// Each change of the outcome, as a safe value and one that escapes, narrowed to the change nearest the safe one.
    fn edges(&self) -> Result<Vec<[f64; 2]>> {
        let changes = self.trials.windows(2).filter(|pair| pair[0].escapes() != pair[1].escapes());
        let ordered = |pair: &[Trial]| {
            if pair[1].escapes() { [pair[0].value, pair[1].value] } else { [pair[1].value, pair[0].value] }
        };
        let mut edges: Vec<[f64; 2]> = changes.map(ordered).collect();
        loop {
            let mut open: Vec<_> =
                edges.iter_mut().filter(|edge| (edge[1] - edge[0]).abs() > self.least_width(edge[1])).collect();
            if open.is_empty() {
                return Ok(edges);
            }
            let parts = (afforded(self.sweep.model, SMALL_MODEL, BATCH).max(BATCH / 2) / open.len()).max(2);
            let trials = self.sweep.trials(&self.integrator, open.iter().flat_map(|edge| dividing(**edge, parts)))?;
            for (edge, trials) in open.iter_mut().zip(trials.chunks(parts - 1)) {
                let count = trials.iter().position(Trial::escapes).unwrap_or(trials.len());
                **edge = [
                    trials[..count].last().map_or(edge[0], |trial| trial.value),
                    trials.get(count).map_or(edge[1], |trial| trial.value),
                ];
            }
        }
    }

    /// How far from a value less accurate orbits still agree that it is an edge. That bounds its own error.
    fn error_at(&self, value: f64) -> Result<f64> {
        let widths = std::iter::successors(Some(self.least_width(value)), |width| Some(2.0 * width));
        let widths: Vec<f64> = widths.take_while(|&width| width < self.spacing).collect();
        let values = widths.iter().flat_map(|width| [value - width, value + width]);
        let trials = self.sweep.trials(&self.sweep.integrator(CLEAR_OF_ERROR * self.tol), values)?;
        let agreeing = trials.chunks(2).position(|pair| !pair[0].escapes() && pair[1].escapes());
        Ok(agreeing.map_or(self.spacing, |index| widths[index]))
    }
}

impl Model {
    /// The least value of a parameter in `[low, high]` at which the orbit from `state` reaches a section within a time:
    /// the dynamic buckling load, or the amplitude that capsizes. For `[high, low]` it is the greatest, as of a stiffness.
    ///
    /// ```
    /// # use saddlepass::*;
    /// let well = Model::mechanical(["x"], "x^2/2 - x^3/3").build()?;
    /// let loaded = well.drive(&Drive::new(["F"]).param("F", 0.0))?;
    /// let options = ThresholdOptions::default().stop(loaded.section("x", 5.0)?).time(100.0);
    /// // A sudden load buckles it at three quarters of the static one.
    /// assert!((loaded.threshold(&[0.0, 0.0], "F", [0.0, 0.3], &options)?.value().unwrap() - 0.1875).abs() < 1e-8);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn threshold(
        &self,
        state: &[f64],
        name: &str,
        range: [f64; 2],
        options: &ThresholdOptions,
    ) -> Result<Threshold> {
        let (param, sense) = (self.param_index(name)?, if range[0] > range[1] { -1.0 } else { 1.0 });
        let [low, high] = range.map(|end| sense * end);
        let (Some(stop), Some(time)) = (&options.stop, options.time) else {
            let missing = if options.stop.is_none() { "stop" } else { "time" };
            return Err(Error::input(format!("`{missing}` is missing"))
                .with_hint("an orbit escapes if it reaches `stop` within `time`"));
        };
        check::all_finite("the range", &[range[0], range[1], high - low])?;
        if low == high {
            return Err(Error::input(format!("both ends of the range are {}", number(low))));
        }
        check::positive("`time`", time)?;
        let values = linspace(low, high, check::count("`points`", options.points, 2, limits::CUT_POINTS)?);
        let tol = options.tol.map_or(Ok(FINE_TOL), check::tolerance)?;
        let flow = FlowOptions { start: options.start, ..FlowOptions::default().tol(tol).stop(stop.clone()) };
        let at = |value: f64| {
            let value = sense * value;
            self.vary([(name, value)]).map_err(|error| error.context(format!("at {name} = {}", number(value))))
        };
        [low, high].into_iter().try_for_each(|end| at(end)?.require_noiseless("thresholds"))?;
        check_times(&at(high)?, options.start.unwrap_or(0.0), time)?;
        at(low)?.flow_all_details(&[state], time, &flow)?;

        let sweep = Sweep {
            model: self,
            param,
            sense,
            state,
            stop: &stop.bound(self, &[param])?,
            start: options.start.unwrap_or(0.0),
            time,
        };
        let (integrator, task) = (sweep.integrator(tol), Task::start("threshold"));
        let mut search = Search { sweep, integrator, tol, spacing: values[1] - values[0], trials: Vec::new() };
        let at_ends = search.sweep.trials(&search.integrator, [low, high])?;
        if let Some(arrival) = at_ends[0].arrival {
            let ([first, last], arrival) = (range.map(number), rounded(arrival, 6));
            let (end, side) = if sense > 0.0 { ("low", "below") } else { ("high", "above") };
            return Err(Error::input(format!(
                "the orbit already escapes at the {end} end, {name} = {first}: it reaches `stop` at t = {arrival}"
            ))
            .with_hint(match at_ends[1].escapes() {
                true => format!("the threshold, if there is one, lies {side} the range"),
                false => format!("it does not at {last}; the range [{last}, {first}] searches from there"),
            }));
        }
        let scan = search.sweep.trials(&search.integrator, values.iter().copied())?;
        log::info!(
            "threshold: {} of {} scanned values escape",
            scan.iter().filter(|trial| trial.escapes()).count(),
            scan.len()
        );
        task.reached(0.25);
        search.trials.clone_from(&scan);
        search.seek_earlier(options.points)?;
        task.reached(0.75);
        let ends: Vec<f64> = search.edges()?.iter().map(|edge| edge[1]).collect();
        let mut threshold = Threshold {
            model: self.clone(),
            name: name.into(),
            options: options.clone(),
            value: None,
            error: None,
            trajectory: None,
            intervals: ends.chunks(2).map(|pair| [pair[0], *pair.get(1).unwrap_or(&high)]).collect(),
            values,
            times: scan.iter().map(|trial| trial.arrival).collect(),
            singular: scan.iter().filter(|trial| trial.is_singular).count(),
            is_falling: sense < 0.0,
        };
        let Some(&least) = ends.first() else { return Ok(threshold.unmirrored()) };
        // `flow` rounds otherwise than the sweep, and the value must be one at which it too escapes.
        let error = search.error_at(least)?;
        let margins = std::iter::successors(Some(error), |margin| Some(2.0 * margin))
            .take_while(|&margin| margin <= search.spacing);
        for margin in std::iter::once(0.0).chain(margins) {
            let orbit = at(least + margin)?.flow(state, time, &flow)?;
            if orbit.duration() < time {
                search.warn_of_symmetry(&orbit, [low, least])?;
                threshold.intervals[0] = threshold.intervals[0].map(|end| end.max(least + margin));
                return Ok(Threshold {
                    value: Some(least + margin),
                    error: Some(error + margin),
                    trajectory: Some(orbit),
                    ..threshold
                }
                .unmirrored());
            }
        }
        Err(Error::convergence(format!(
            "the orbit escapes at {name} = {}, but rounding decides whether it does",
            number(sense * least)
        ))
        .with_hint("the motion is chaotic over this time; take a shorter `time`"))
    }
}

impl Threshold {
    getters! {
        /// The model, with the parameter as it was given.
        model: & Model;
        /// The name of the parameter.
        name: & str;
        /// The least value that was found to escape, if any was, or in a falling range the greatest.
        value: copy Option<f64>;
        /// An estimate of its absolute error. It does not allow for a stretch that the scan has missed.
        error: copy Option<f64>;
        /// Each stretch of the range that was found to escape, in order.
        intervals: & [[f64; 2]];
        /// The values of the scan.
        values: & [f64];
        /// When the orbit of each of those reaches the section, if it does.
        times: & [Option<f64>];
    }

    /// With the parameter's own values in rising order, where the search had their negatives.
    fn unmirrored(mut self) -> Self {
        if self.is_falling {
            self.value = self.value.map(|value| 0.0 - value);
            self.intervals = self.intervals.iter().rev().map(|[from, to]| [0.0 - to, 0.0 - from]).collect();
            self.values = self.values.iter().rev().map(|value| 0.0 - value).collect();
            self.times.reverse();
        }
        self
    }

    /// The orbit at the threshold, up to the section.
    pub fn trajectory(&self) -> Option<&Trajectory> {
        self.trajectory.as_ref()
    }

    /// The time at which the orbits start, and that by which they must escape.
    pub(crate) fn span(&self) -> [f64; 2] {
        [0.0, self.options.time.unwrap_or_default()].map(|time| self.options.start.unwrap_or_default() + time)
    }

    /// The spacing of the scan. A stretch that is narrower than this may be missed.
    pub fn resolution(&self) -> f64 {
        self.values[1] - self.values[0]
    }
}

impl std::fmt::Display for Threshold {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let (name, time) = (&self.name, number(self.options.time.unwrap_or_default()));
        let [low, high] = [self.values[0], self.values[self.values.len() - 1]].map(number);
        match self.value.zip(self.error) {
            Some((value, error)) => {
                write!(
                    f,
                    "threshold {name} = {} (error {}) for escape within {time}",
                    number(value),
                    rounded(error, 1)
                )?;
                match &self.intervals[..] {
                    [only] if self.is_falling && only[0] == self.values[0] => {
                        write!(f, "; all values down to {low} escape")?
                    }
                    [only] if !self.is_falling && Some(&only[1]) == self.values.last() => {
                        write!(f, "; all values up to {high} escape")?
                    }
                    all => write!(
                        f,
                        "; escape does not persist {} it, and holds on {}",
                        if self.is_falling { "below" } else { "above" },
                        counted(all.len(), "interval")
                    )?,
                }
            }
            None => write!(f, "no threshold: no {name} from {low} to {high} escapes within {time}")?,
        }
        write!(f, "; scanned in steps of {}", rounded(self.resolution(), 2))?;
        match self.singular {
            0 => Ok(()),
            count => write!(f, "; at {} the orbit blows up without reaching `stop`", counted(count, "value")),
        }
    }
}
