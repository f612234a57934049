//! The second method: Dormand–Prince, from `ode_solvers`.
//!
//! Each step that the solver accepts is looked at once more. If a narrow feature could hide in it, it is dropped, and
//! the solver starts again with a shorter one. A step across a switch is refused.

use std::cell::RefCell;

use nalgebra::{DMatrix, DVector};
use ode_solvers::dop_shared::OutputType;
use ode_solvers::{Dop853, Dopri5, System};

use super::stepping::failure::{Failure, overlong_orbit, singular_orbit, stiffness};
use super::{FlowMethod, FlowOptions, Outcome, Planes, Shot, Step};
use crate::formula::Features;
use crate::model::Model;
use crate::numerics::root::bracketed_root;
use crate::support::error::{Error, Result};
use crate::support::limits;
use crate::support::monitor::checkpoint;
use crate::support::text::number;

/// The tolerance of the one Taylor step that gives the states and the time their units.
const SIZING_TOL: f64 = 1e-6;
/// The solver's first step, as a part of that one.
const FIRST_STEP: f64 = 0.01;
/// A state that passes zero is held to this part of `tol`, in its unit. More loses digits of a decaying orbit; less
/// stalls at each zero.
const ABSOLUTE_TOL: f64 = 1e-3;

/// Times since the start, with their states.
pub type Samples = Vec<(f64, Vec<f64>)>;

/// The parts of a step at which it is looked at. They are uneven, so that no oscillation looks the same at all of them.
const PLACES: [f64; 5] = [0.0, 0.23, 0.52, 0.79, 1.0];

/// Why the solver was stopped.
enum Halt {
    /// To take the last step again, with this length.
    Shorten(f64),
    Crossed,
    Full,
    Refused(Error),
}

#[derive(Default)]
struct Progress {
    samples: Samples,
    halt: Option<Halt>,
    /// The last switch that the solver's trial states lay across.
    tried_switch: Option<(usize, usize)>,
}

/// The field in scaled states and a scaled, always forward time. A state longer than the model's carries its transition matrix.
#[derive(Clone, Copy)]
struct Scaled<'a> {
    model: &'a Model,
    features: &'a Features,
    options: &'a FlowOptions,
    scales: &'a [f64],
    time_unit: f64,
    duration: f64,
    /// The time since the orbit's start at which this run of the solver began.
    origin: f64,
    stop: Option<&'a Planes>,
    progress: &'a RefCell<Progress>,
}

/// The height and the level of the plane that the last step has crossed.
fn crossed<'a>(samples: &Samples, stop: Option<&'a Planes>) -> Option<(&'a super::Linear, f64)> {
    let [.., (time, before), (end_time, after)] = &samples[..] else { return None };
    stop?.first_on_chord([before, after], end_time - time, *time == 0.0)
}

impl Scaled<'_> {
    fn unscaled(&self, y: &DVector<f64>) -> Vec<f64> {
        y.iter().zip(self.scales).map(|(y, scale)| y * scale).collect()
    }

    /// The inputs of the model's features.
    fn inputs(&self, time: f64, state: &[f64]) -> Vec<f64> {
        [&state[..self.model.dim()], &[self.options.start_time() + time]].concat()
    }

    fn refusal(&self, time: f64, switch: usize, knot: usize) -> Error {
        let method = format!("{:?}", self.options.method).to_lowercase();
        let (time, own) = (number(self.options.start_time() + time), &self.features.switches[switch]);
        match own.table().filter(|table| table.is_undefined(knot) || table.is_undefined(knot + 1)) {
            Some(table) => table.range_error("the orbit leaves", &format!(", near t = {time}")),
            None => Error::unsupported(format!(
                "near t = {time} the orbit meets {}, and \"{method}\" cannot vouch for a result beyond it",
                self.features.describe(switch, knot)
            ))
            .with_hint("the default method locates each switch"),
        }
    }

    /// What is wrong with a step, judged on the cubic through its ends and their rates.
    fn inspect(&self, (time, before): &(f64, Vec<f64>), (end_time, after): &(f64, Vec<f64>)) -> Option<Halt> {
        let (span, dim, start) = (end_time - time, self.model.dim(), self.options.start_time());
        let rates = [(time, before), (end_time, after)]
            .map(|(time, state)| self.model.timed_field(&state[..dim], start + time));
        let inputs = |s: f64| {
            let component = |i: usize| {
                let rise = after[i] - before[i];
                before[i]
                    + s * rise
                    + s * (1.0 - s) * ((1.0 - s) * (span * rates[0][i] - rise) - s * (span * rates[1][i] - rise))
            };
            self.inputs(time + s * span, &(0..dim).map(component).collect::<Vec<_>>())
        };
        let samples = PLACES.map(|place| self.features.sample(inputs(place)));
        let demand =
            if self.features.pole(&samples).is_some() { f64::INFINITY } else { self.features.demand(&samples, None) };
        if demand > 1.0 {
            return Some(Halt::Shorten(span / (2.0 * demand).min(8.0)));
        }
        let noise = vec![0.0; self.features.switches.len()];
        let points = self.features.switch_points(inputs, &PLACES, &samples, &noise);
        // To start on a switch is not to cross it.
        let point = points.into_iter().find(|point| *time != 0.0 || point.place > 0.0)?;
        // The orbit may stop at its section first.
        let at_switch = inputs(point.place);
        Some(
            match self
                .stop
                .and_then(|stop| stop.first_on_chord([&before[..dim], &at_switch[..dim]], span, *time == 0.0))
            {
                Some(_) if point.place < 1.0 => Halt::Shorten(0.9 * point.place * span),
                _ => Halt::Refused(self.refusal(time + point.place * span, point.switch, point.knot)),
            },
        )
    }

    fn note_switches(&self, time: f64, state: &[f64]) {
        let mut progress = self.progress.borrow_mut();
        let Some((last_time, last)) = progress.samples.last() else { return };
        let [known, tried] =
            [self.inputs(*last_time, last), self.inputs(time, state)].map(|at| self.features.arguments(&at));
        for (index, switch) in
            self.features.switches.iter().enumerate().filter(|&(i, _)| !(known[i] + tried[i]).is_nan())
        {
            let (from, to) = (switch.piece_at(known[index]), switch.piece_at(tried[index]));
            if from != to {
                progress.tried_switch = Some((index, if to > from { from } else { from - 1 }));
            }
        }
    }

    /// Runs the solver from the last sample.
    fn run(self, first_step: f64) {
        let state = self.progress.borrow().samples.last().map(|last| last.1.clone()).unwrap_or_default();
        // The library's `Dop853` gives its twelfth stage the wrong time, so the time is carried as one more state.
        let clock = (!self.model.is_autonomous()).then_some(0.0);
        let y = DVector::from_vec(state.iter().zip(self.scales).map(|(x, scale)| x / scale).chain(clock).collect());
        let (tol, horizon) = (self.options.tol, (self.duration - self.origin) / self.time_unit);
        let longest = horizon.min(self.options.max_step.unwrap_or(f64::INFINITY) / self.time_unit.abs());
        let (atol, first_step, never, sparse) =
            (ABSOLUTE_TOL * tol, (first_step / self.time_unit).min(longest), u32::MAX, OutputType::Sparse);
        // The factors of the step control are Hairer's defaults. A failure shows in where the samples end.
        let _ = if self.options.method == FlowMethod::Dop853 {
            Dop853::from_param(
                self, 0.0, horizon, 0.0, y, tol, atol, 0.9, 0.0, 0.333, 6.0, longest, first_step, never, never, sparse,
            )
            .integrate()
        } else {
            Dopri5::from_param(
                self, 0.0, horizon, 0.0, y, tol, atol, 0.9, 0.04, 0.2, 10.0, longest, first_step, never, never, sparse,
            )
            .integrate()
        };
    }
}

impl System<f64, DVector<f64>> for Scaled<'_> {
    fn system(&self, x: f64, y: &DVector<f64>, rate: &mut DVector<f64>) {
        let x = y.get(self.scales.len()).map_or(x, |&clock| clock);
        let (state, dim, elapsed) = (self.unscaled(y), self.model.dim(), self.origin + x * self.time_unit);
        let time = self.options.start_time() + elapsed;
        let mut field = self.model.timed_field(&state[..dim], time);
        if state.len() > dim {
            field.extend(
                &(self.model.timed_jacobian(&state[..dim], time) * DMatrix::from_column_slice(dim, dim, &state[dim..])),
            );
        }
        if !self.features.switches.is_empty() {
            self.note_switches(elapsed, &state);
        }
        rate.fill(1.0);
        (0..field.len()).for_each(|i| rate[i] = field[i] * self.time_unit / self.scales[i]);
    }

    fn solout(&mut self, x: f64, y: &DVector<f64>, _: &DVector<f64>) -> bool {
        let sample = (self.origin + x * self.time_unit, self.unscaled(y));
        let Progress { samples, halt, tried_switch } = &mut *self.progress.borrow_mut();
        if x == 0.0 {
            return false;
        }
        *halt = samples.last().filter(|_| !self.features.is_empty()).and_then(|last| self.inspect(last, &sample));
        if halt.is_none() {
            let foreseen = if self.stop.is_some() || samples.len() < 1 << 16 { 1.0 } else { self.duration / sample.0 };
            samples.push(sample);
            *tried_switch = None;
            if crossed(samples, self.stop).is_some() {
                *halt = Some(Halt::Crossed);
            } else if samples.len() as f64 * foreseen * (y.len() + 6) as f64 > limits::STORED_NUMBERS as f64 {
                *halt = Some(Halt::Full);
            }
        }
        halt.is_some() || checkpoint().is_err()
    }
}

/// The orbit from `start`, up to `duration` or the first crossing of `stop`. Its event handler is the solver's own steps.
pub fn solve(
    model: &Model,
    options: &FlowOptions,
    start: &[f64],
    duration: f64,
    stop: Option<&Planes>,
) -> Result<Shot<Samples>> {
    let (dim, start_time, samples) = (model.dim(), options.start_time(), vec![(0.0, start.to_vec())]);
    // The solver has one absolute tolerance for all states. One rough series step sizes them, and nothing else is taken from it.
    let sizing = FlowOptions::default().tol(SIZING_TOL).integrator(model, start.len() > dim)?;
    let first = sizing.run_shot(Shot::new(start.to_vec(), duration, |_: &Step| Some(1.0)).starting_at(start_time))?;
    if first.outcome != Outcome::Stopped {
        return Ok(first.with_handler(samples));
    }
    let sizes = start.iter().zip(&first.state).map(|(a, b)| a.abs().max(b.abs()));
    let scales: Vec<f64> = sizes.map(|size| if size > 0.0 { size } else { 1.0 }).collect();
    let (features, progress) = (model.features()?, RefCell::new(Progress { samples, ..Progress::default() }));
    let (features, time_unit) = (&*features, first.time);
    let mut system = Scaled {
        model,
        features,
        options,
        scales: &scales,
        time_unit,
        duration,
        origin: 0.0,
        stop,
        progress: &progress,
    };
    let mut step = FIRST_STEP * time_unit;
    let halt = loop {
        system.run(step);
        checkpoint()?;
        let mut progress = progress.borrow_mut();
        system.origin = progress.samples[progress.samples.len() - 1].0;
        match progress.halt.take() {
            Some(Halt::Shorten(shorter)) if shorter.abs() > 4.0 * f64::EPSILON * system.origin.abs() => step = shorter,
            halt => break halt,
        }
    };
    let Progress { mut samples, tried_switch: last_try, .. } = progress.take();
    let (last, (time, end)) = (samples.len() - 1, samples[samples.len() - 1].clone());
    let (mut shot, is_finite) =
        (Shot::new(end.clone(), duration, ()).starting_at(start_time), end.iter().all(|x| x.is_finite()));
    match (halt, crossed(&samples, stop)) {
        (Some(Halt::Refused(error)), _) => shot.fail(time, &end, Failure::Refused(error)),
        (Some(Halt::Crossed), Some((height, level))) => {
            let (earlier, before) = samples[last - 1].clone();
            let from_there = options.clone().start(start_time + earlier);
            let after = |span: f64| {
                solve(model, &from_there, &before, span, None).and_then(|shot| shot.check().map(|()| shot.state))
            };
            let ends = ((0.0, height.at(&before) - level), (time - earlier, height.at(&end) - level));
            let span = bracketed_root(|span| after(span).map(|state| height.at(&state) - level), ends.0, ends.1, 0.0)?;
            samples[last] = (earlier + span, after(span)?);
            ((shot.time, shot.state), shot.outcome) = (samples[last].clone(), Outcome::Stopped);
        }
        (Some(Halt::Full), _) => {
            let order = if options.method == FlowMethod::Dop853 { 8 } else { 5 };
            let cause =
                stiffness(&model.timed_jacobian(&end[..dim], start_time + time), recent_step(&samples, 1), order);
            return Err(overlong_orbit(&start[..dim], start_time + time, cause));
        }
        (None, _) if is_finite && (time / duration - 1.0).abs() < 1e-12 => {
            (samples[last].0, shot.time) = (duration, duration)
        }
        _ => {
            let failure = match last_try {
                Some((switch, knot)) => Failure::Refused(system.refusal(time, switch, knot)),
                None => Failure::Singular(singular_orbit(start_time + time, &end[..dim], None)),
            };
            shot.fail(time, &end, failure);
        }
    }
    Ok(shot.with_handler(samples))
}

/// The mean length of the last steps, each of which left `per_step` samples.
pub fn recent_step(samples: &Samples, per_step: usize) -> f64 {
    let recent = &samples[samples.len().saturating_sub(100 * per_step + 1)..];
    (recent[recent.len() - 1].0 - recent[0].0) * per_step as f64 / (recent.len() - 1) as f64
}
