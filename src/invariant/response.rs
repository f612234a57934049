//! The periodic response to a drive, near a trajectory or grown from an equilibrium.

use super::{OrbitOptions, PeriodicLayout, PeriodicOrbit};
use crate::bvp::tuning::{LINEAR_DECADES, RESCALE};
use crate::bvp::{DEFAULT_DEGREE, Solver, Spline, Tracker, most_intervals};
use crate::flow::{FlowOptions, PER_STEP, Trajectory};
use crate::local::Equilibrium;
use crate::model::Model;
use crate::model::period::require_period;
use crate::numerics::rounding::{CLEAR_OF_ROUNDING, NEGLIGIBLE_PART};
use crate::numerics::search::{CLOSER_RETURN, NEARLY_LINEAR};
use crate::numerics::vector::{along, bounds, scaled_distance, sub};
use crate::support::error::{Error, ErrorKind, Result, attempt};
use crate::support::text::{counted, rounded};
use crate::support::{check, limits};

/// The highest order of subharmonic that is recognized without `periods`.
pub const MOST_PERIODS: usize = 32;
/// The first step of the continuation in the drive's strength, and the longest, in the response's size.
const STEPS: [f64; 2] = [0.1, 0.5];

/// An undamped mode in resonance has no linear response to start from. Every state then relaxes at this rate for each
/// period, which fades as the drive grows.
const RELAXATION: f64 = 0.5;

fn checked_periods(options: &OrbitOptions) -> Result<Option<usize>> {
    check::tolerance(options.tol)?;
    options.periods.map(|periods| check::count("`periods`", periods, 1, limits::PERIODS)).transpose()
}

/// A function of τ on an even mesh that carries the drive, with at least this many intervals.
fn even_mesh(model: &Model, periods: usize, intervals: usize) -> Result<Spline> {
    let empty = Spline::algebraic(PeriodicLayout::scalars(model, periods as f64, 0.0));
    let count = intervals.max(2 * PeriodicLayout::of_response(model).mesh(model, &empty, 0.0).fewest as usize);
    let most = most_intervals(model.dim(), DEFAULT_DEGREE);
    let mesh = Spline::uniform_mesh(check::count("the number of intervals that the response needs", count, 1, most)?);
    Ok(Spline { mesh, ..empty })
}

fn solver(model: &Model, guess: &Spline, options: &OrbitOptions) -> Solver {
    let layout = PeriodicLayout::of_response(model);
    let scales = layout.scales(model, guess, PeriodicLayout::state_scales(model, guess));
    Solver::new(layout.problem(model, &scales, None), scales, layout.mesh(model, guess, options.tol))
}

fn solve(model: &Model, guess: &Spline, options: &OrbitOptions) -> Result<PeriodicOrbit> {
    let mut rough = solver(model, guess, options);
    let mut spline = rough.search(guess, None)?;
    // A trajectory that decays to rest leaves a response that is only rounding, and has no size to measure errors by.
    let sizes = spline.magnitudes();
    if sizes.iter().zip(&rough.scales.states).all(|(size, scale)| *size <= f64::EPSILON * scale) {
        spline.clear_states(|_| true);
    }
    let mut fine = solver(model, &spline, options);
    let spline = fine.solve(&spline, None)?;
    PeriodicOrbit::solved(model, PeriodicLayout::of_response(model), &fine, spline, options)
}

impl PeriodicOrbit {
    /// The fewest periods of the drive after which a response repeats.
    pub(super) fn fewest_periods(&self) -> usize {
        let (model, spline, periods) = (self.model(), &self.spline, self.periods().unwrap_or(1));
        let scales = PeriodicLayout::state_scales(model, spline);
        let repeats = |&part: &usize| {
            let later = model.wrapped(&spline.at(part as f64 / periods as f64), spline.start());
            periods % part == 0
                && scaled_distance(&later, spline.start(), &scales) < CLEAR_OF_ROUNDING * self.options.tol
        };
        (1..periods).find(repeats).unwrap_or(periods)
    }

    fn shortest(self) -> Result<Self> {
        let (model, spline, periods, part) =
            (self.model(), &self.spline, self.periods().unwrap_or(1), self.fewest_periods());
        if part == periods {
            return Ok(self);
        }
        let Spline { mesh, scalars, .. } = even_mesh(model, part, spline.intervals() * part / periods)?;
        let guess = Spline::sample(mesh, DEFAULT_DEGREE, scalars, |tau| spline.at(tau * part as f64 / periods as f64));
        solve(model, &guess, &self.options)
    }
}

impl Trajectory {
    /// The number of periods after which the end repeats best, with the gap in the trajectory's own size.
    fn best_return(&self, period: f64) -> Result<(usize, f64)> {
        let (model, end, last) = (self.model(), self.end(), self.times()[0] + self.duration());
        let count = ((self.duration().abs() / period + NEGLIGIBLE_PART) as usize).min(MOST_PERIODS);
        let earlier =
            (1..=count).map(|k| last - (k as f64 * period).min(self.duration().abs()).copysign(self.duration()));
        let recent = self.times().partition_point(|time| (time - last).abs() > count as f64 * period);
        let ranges = bounds(self.points()[recent..].iter().map(Vec::as_slice), end.len());
        let mut scales: Vec<f64> = ranges.iter().map(|[low, high]| (high - low).max(f64::MIN_POSITIVE)).collect();
        model.angles().iter().for_each(|&i| scales[i] = scales[i].min(std::f64::consts::TAU));
        let gap = |state: &Vec<f64>| scaled_distance(&model.wrapped(state, end), end, &scales);
        let gaps: Vec<f64> = self.at_each(earlier)?.iter().map(gap).collect();
        let closest = gaps.iter().copied().fold(f64::INFINITY, f64::min);
        let best = gaps.iter().position(|&gap| gap <= (CLOSER_RETURN * closest).max(NEGLIGIBLE_PART));
        Ok(best.map_or((1, f64::INFINITY), |index| (index + 1, gaps[index])))
    }

    /// The last of it as a guess of a response, which starts at a whole number of periods.
    fn last_periods(&self, period: f64, periods: usize) -> Result<Spline> {
        let (model, span, first) = (self.model(), periods as f64 * period, self.times()[0]);
        if self.duration().abs() < (1.0 - NEGLIGIBLE_PART) * span {
            let longer =
                model.flow(&self.points()[0], span.copysign(self.duration()), &FlowOptions::default().start(first));
            return longer?.last_periods(period, periods);
        }
        let last = first + self.duration();
        let low = if self.duration() > 0.0 { last - span } else { last };
        // Where the trajectory does not end with a period, the start of its last stretch stands in for the rest.
        let origin = period * (low / period - NEGLIGIBLE_PART).ceil();
        // The integrator's steps show where the spikes are.
        let inside = self.times().iter().filter(|time| (low..=low + span).contains(time)).step_by(PER_STEP);
        let mut steps: Vec<f64> = inside.map(|time| ((time - origin) / span).rem_euclid(1.0)).collect();
        let Spline { mesh, scalars, .. } = even_mesh(model, periods, 0)?;
        steps.extend(mesh);
        steps.sort_by(f64::total_cmp);
        let mesh = Spline::mesh_through(steps.into_iter());
        check::count(
            "the number of intervals that the response needs",
            mesh.len() - 1,
            1,
            most_intervals(model.dim(), DEFAULT_DEGREE),
        )?;
        let is_wrapped = |tau: f64| origin + tau * span > low + span * (1.0 + NEGLIGIBLE_PART);
        let time = |tau: f64| origin + span * (tau - f64::from(is_wrapped(tau)));
        let times = Spline::times_on(&mesh, DEFAULT_DEGREE).into_iter().map(time).chain([low, low + span]);
        let mut states = self.at_each(times.map(|time| time.clamp(first.min(last), first.max(last))))?;
        let ends = states.split_off(states.len() - 2);
        let winding = sub(&ends[1], &model.wrapped(&ends[1], &ends[0]));
        let turns = sub(&model.wrapped(&states[0], &vec![0.0; model.dim()]), &states[0]);
        let mut states = states.into_iter().map(|state| along(&state, &turns, 1.0));
        Ok(Spline::sample(mesh, DEFAULT_DEGREE, scalars, |tau| {
            along(&states.next().unwrap_or_default(), &winding, f64::from(is_wrapped(tau)))
        }))
    }

    pub(super) fn response(&self, options: &OrbitOptions) -> Result<PeriodicOrbit> {
        let (given, run) = (checked_periods(options)?, self.model().long_run()?);
        // Once a ramp is over, the trajectory is one of the model that it leaves.
        if run.from.is_some_and(|from| self.times()[0] + self.duration() > from) && !run.model.is_autonomous() {
            return self.of_model(&run.model).response(options);
        }
        let (model, period) = (self.model(), require_period(self.model(), "periodic responses")?);
        let periods = given.map_or_else(|| self.best_return(period).map(|best| best.0), Ok)?;
        log::info!("periodic_orbit: collocation from the last {}", counted(periods, "period"));
        let over = |periods: usize| solve(model, &self.last_periods(period, periods)?, options);
        let found = match over(periods) {
            Ok(orbit) if given.is_none() => orbit.shortest(),
            Err(error) if given.is_none() && periods > 1 && error.kind() == ErrorKind::Convergence => {
                attempt("the response of one period", over(1))?.ok_or(error)
            }
            found => found,
        };
        let found = match found {
            Err(error) if error.kind() == ErrorKind::Convergence => {
                let guess = self.last_periods(period, periods)?;
                let finish = &mut |guess| solve(model, &guess, options);
                let orbit = solver(model, &guess, options).persist(&guess, finish)?.ok_or(error);
                if given.is_none() { orbit.and_then(PeriodicOrbit::shortest) } else { orbit }
            }
            found => found,
        };
        found.map_err(|error| match error.kind() {
            ErrorKind::Convergence => error
                .context(format!("no response of {} is found near the trajectory", counted(periods, "period")))
                .with_hint("give a trajectory whose end nearly repeats; a chaotic one never does"),
            _ => error,
        })
    }
}

impl Equilibrium {
    /// The periodic response that grows from this well or saddle as the drive is turned up from zero.
    ///
    /// ```
    /// # use saddlepass::*;
    /// let spring = Model::mechanical(["x"], "x^2/2").damping(0.5).build()?;
    /// let shaken = spring.drive(&Drive::new(["0.1*sin(t)"]))?;
    /// let response = shaken.wells()?[0].response(&OrbitOptions::default())?;
    /// assert!((response.at(0.0)?[0] + 0.2).abs() < 1e-9);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn response(&self, options: &OrbitOptions) -> Result<PeriodicOrbit> {
        self.model().require_noiseless("periodic responses")?;
        let (periods, run) = (checked_periods(options)?.unwrap_or(1), self.model().long_run()?);
        let model = if run.from.is_some() && run.model.period().is_some() { &run.model } else { self.model() };
        require_period(model, "periodic responses")?;
        let Spline { mesh, scalars, .. } = even_mesh(model, periods, 0)?;
        let rest = Spline::sample(mesh, DEFAULT_DEGREE, scalars, |_| self.state().to_vec());
        log::info!("periodic_orbit: collocation, continued in the strength of the drive");
        let growth = |relaxation| Growth { model, rest: &rest, options, relaxation }.response();
        let found = growth(0.0)
            .or_else(|error| attempt("the response with more damping on the way", growth(RELAXATION))?.ok_or(error));
        found.map_err(|error| error.context(format!("the response cannot be grown from {}", self.name())))
    }
}

/// The branch of responses from a state of rest, in the strength of the drive, which the scalar `unfolding` holds.
struct Growth<'a> {
    model: &'a Model,
    rest: &'a Spline,
    options: &'a OrbitOptions,
    relaxation: f64,
}

impl Growth<'_> {
    fn solver(&self, guess: &Spline) -> Solver {
        let (model, layout) = (self.model, PeriodicLayout::of_response(self.model));
        let mut scales = layout.scales(model, guess, PeriodicLayout::state_scales(model, guess));
        scales.scalars[layout.unfolding] = guess.scalars[layout.unfolding];
        let (mut builder, _) = layout.builder(model, &scales, None, false);
        let (state, strength) = (builder.start(), builder.scalars()[layout.unfolding]);
        let (tau, duration) = (builder.graph.input(builder.tau_index()), layout.duration(&mut builder, model));
        let (time, whole) = (builder.time(tau, duration), builder.graph.constant(1.0));
        let drive = builder.of_model_at(model, &model.symbolic().drive, &state, time);
        let (graph, relaxation) = (&mut builder.graph, self.relaxation * guess.scalars[layout.period]);
        let missing = graph.sub(whole, strength);
        for (index, rate) in builder.rates.iter_mut().enumerate() {
            let rest = graph.constant(self.rest.start()[index]);
            let (offset, force) = (graph.sub(state[index], rest), graph.mul(duration, drive[index]));
            let pull = graph.scale(relaxation, offset);
            let both = graph.add(force, pull);
            let taken = graph.mul(missing, both);
            *rate = graph.sub(*rate, taken);
        }
        Solver::new(builder.build(vec![layout.unfolding]), scales, layout.mesh(model, guess, self.options.tol))
    }

    /// Whether the state stays at rest, as under a parametric drive, or one of zero.
    fn is_idle(&self) -> Result<bool> {
        let (model, rest) = (self.model, self.rest);
        let span = rest.scalars[PeriodicLayout::of(model).period] * model.period().unwrap_or(0.0);
        let undriven = model.undriven()?.timed_field(rest.start(), 0.0);
        let mut times = Spline::times_on(&rest.mesh, rest.degree).into_iter();
        Ok(times.all(|tau| model.timed_field(rest.start(), tau * span) == undriven))
    }

    /// The response to the strongest drive, by decades, under which it is nearly linear.
    fn nearly_linear(&self, axis: &Spline) -> Result<(Solver, Spline)> {
        for strength in (0..LINEAR_DECADES).map(|k| 0.1f64.powi(k)) {
            let guess = self.rest.clone().plus(strength, axis);
            let linear = self.solver(&guess).full_step(guess, Some(axis))?;
            let mut solver = self.solver(&linear);
            let found = solver.correct(&linear, Some(axis));
            if let Some(refusal) = found.as_ref().err().filter(|error| error.kind() == ErrorKind::Unsupported) {
                return Err(refusal.clone());
            }
            let near = attempt("the linear response as a guess", found)?;
            if let Some(spline) = near.filter(|spline| solver.scales.largest(&spline.minus(&linear)) < NEARLY_LINEAR) {
                let spline = solver.solve(&spline, Some(axis))?;
                return Ok((solver, spline));
            }
        }
        Err(Error::convergence("however weak the drive, no isolated response is found near the linear one")
            .with_hint("an undamped mode at a multiple of the drive's frequency would do that: add damping, or change the frequency"))
    }

    fn response(&self) -> Result<PeriodicOrbit> {
        let (model, strength) = (self.model, PeriodicLayout::of(self.model).unfolding);
        if self.is_idle()? {
            return solve(model, self.rest, self.options);
        }
        let (mut solver, mut spline) = self.nearly_linear(&self.rest.scalar_axis(strength))?;
        if spline.scalars[strength] < 1.0 {
            let start = solver.point(&spline, &spline.scalar_axis(strength))?;
            let (mut scales, mut strongest) = (solver.scales.clone(), spline.scalars[strength]);
            let followed = Tracker::new(solver, start, STEPS[0]).run_to(strength, 1.0, STEPS[1], |_, next| {
                strongest = strongest.max(next.spline.scalars[strength]);
                if next.spline.scalars[strength] < 0.0 {
                    return Err(Error::convergence("it turns back to a drive of zero"));
                }
                let (mut wanted, sizes) = (scales.clone(), PeriodicLayout::state_scales(model, &next.spline));
                wanted.states.iter_mut().zip(sizes).for_each(|(scale, size)| *scale = scale.max(size));
                wanted.scalars[strength] = strongest;
                let has_grown = wanted.all().zip(scales.all()).any(|(new, old)| new > RESCALE * old);
                Ok(has_grown.then(|| wanted.clone()).inspect(|_| scales = wanted))
            });
            spline = followed.map_err(|error| match error.kind() {
                ErrorKind::Convergence => error
                    .context(format!("its branch reaches {} % of the drive", rounded(100.0 * strongest, 4)))
                    .with_hint("weaken the drive, or pass a trajectory as the guess"),
                _ => error,
            })?;
        }
        spline.scalars[strength] = 0.0;
        solve(model, &spline, self.options)
    }
}
