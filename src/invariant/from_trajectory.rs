//! The periodic orbit near a trajectory.

use std::f64::consts::TAU;

use super::layout::{LEAST_SCALE, lap_gap};
use super::{Levels, OrbitOptions, PeriodicLayout, PeriodicOrbit, amplitude};
use crate::bvp::{MeshPolicy, Solver, Spline};
use crate::flow::Trajectory;
use crate::model::Model;
use crate::model::conserved::conserved_sums;
use crate::numerics::rounding::{DOUBLE_ROOT_GAP, MULTIPLE_ROOT_ERROR, SAME_STATE, SLIGHT_PART};
use crate::numerics::search::CLOSER_RETURN;
use crate::numerics::vector::{dot, max_abs, scaled_distance};
use crate::support::check;
use crate::support::error::{Error, ErrorKind, Result, attempt};
use crate::support::text::number;

/// One with this part of the guess's period is the trivial solution of period zero.
const COLLAPSED: f64 = 1e-3;
/// A return within the first of these parts of the orbit's size always counts, and one beyond the second never.
const LAP_GAPS: [f64; 2] = [0.01, 0.5];
/// Conserved quantities that are not linear are tried up to this many, as Kepler's problem in space has.
const MOST_CURVED: usize = 5;

fn solver(model: &Model, guess: &Spline, levels: Option<&Levels>, options: &OrbitOptions) -> Solver {
    let layout = PeriodicLayout::of(model);
    let scales = layout.scales(model, guess, PeriodicLayout::state_scales(model, guess));
    let (builder, free) = layout.builder(model, &scales, levels, false);
    Solver::new(builder.build(free), scales, MeshPolicy::adaptive(options.tol))
}

fn solve(model: &Model, guess: &Spline, levels: Option<&Levels>, options: &OrbitOptions) -> Result<PeriodicOrbit> {
    let (layout, mut guess) = (PeriodicLayout::of(model), guess.clone());
    guess.scalars.extend(vec![0.0; levels.map_or(0, Levels::count)]);
    let mut solver = solver(model, &guess, levels, options);
    let mut spline = solver.solve(&guess, None)?;
    if amplitude(&spline, &solver.scales.states) < MULTIPLE_ROOT_ERROR
        || spline.scalars[layout.period] < COLLAPSED * guess.scalars[layout.period]
    {
        return Err(Error::convergence("it shrinks to a point"));
    }
    let laps = laps(model, &spline, &solver.scales.states);
    if laps > 1 {
        spline = solver.solve(&layout.one_of_laps(&spline, laps), None)?;
    }
    PeriodicOrbit::solved(model, layout, &solver, spline, options)
}

/// How often a solution goes round its orbit.
fn laps(model: &Model, spline: &Spline, scales: &[f64]) -> usize {
    let turns = model.angles().iter().map(|&i| ((spline.end()[i] - spline.start()[i]) / TAU).abs().round() as usize);
    // Each lap takes some intervals, unless it is a steady rotation.
    let most = turns.max().unwrap_or(0).max(spline.intervals() / 2);
    let size = amplitude(spline, scales).min(1.0);
    (2..=most).rev().find(|&laps| lap_gap(model, spline, laps, scales) < SAME_STATE * size).unwrap_or(1)
}

/// For a model that may conserve anything. More and more quantities are assumed, until the orbit that is found is
/// isolated among those with the same values of them.
fn search(model: &Model, guess: &Spline, options: &OrbitOptions) -> Result<PeriodicOrbit> {
    let (sums, scales) = (conserved_sums(model, &guess.magnitudes(), &[]), PeriodicLayout::state_scales(model, guess));
    let with = |count: usize| {
        let levels = (count > 0).then(|| Levels::through(model, guess, &scales, &sums, count)).transpose()?;
        solve(model, guess, levels.as_ref(), options)
    };
    let is_isolated = |orbit: &PeriodicOrbit| {
        orbit.multipliers().iter().filter(|[re, im]| (re - 1.0).hypot(*im) < DOUBLE_ROOT_GAP).count()
            <= 1 + orbit.levels()
    };
    let mut best = with(sums.len());
    // A sum may only have seemed conserved, where a term of the field was switched off.
    for count in (sums.len() + 1..model.dim()).take(MOST_CURVED).chain((!sums.is_empty()).then_some(0)) {
        if best.as_ref().map_or_else(|error| error.kind() != ErrorKind::Convergence, is_isolated) {
            break;
        }
        best = attempt("the orbit as one of a family", with(count))?.map_or(best, Ok);
    }
    best
}

impl Trajectory {
    /// The periodic orbit near this one, at its energy, and at its values of whatever else the model conserves.
    /// A trajectory that goes round more than once is cut to its last lap.
    ///
    /// If the model depends on time it is the response that the end of the trajectory is near. That starts at t = 0.
    pub fn periodic_orbit(&self, options: &OrbitOptions) -> Result<PeriodicOrbit> {
        self.model().require_noiseless("periodic orbits")?;
        let model = self.model();
        if !model.is_autonomous() || options.periods.is_some() {
            return self.response(options);
        }
        let energy = if model.is_conservative() { model.energy_at(&self.points()[0]) } else { 0.0 };
        let found = self.last_lap().and_then(|lap| lap.periodic_orbit_of_energy(energy, options));
        match found {
            // With its drive switched off, a state of rest is where a curve of responses starts.
            Err(error) if model.period().is_some() && !error.is_interrupt() => {
                attempt("the response to a drive of zero", self.response(options))?.ok_or(error)
            }
            found => found,
        }
    }

    /// For a trajectory that goes round once.
    pub(crate) fn periodic_orbit_of_energy(&self, energy: f64, options: &OrbitOptions) -> Result<PeriodicOrbit> {
        check::tolerance(options.tol)?;
        let (lap, model) = (self, self.model());
        log::info!("periodic_orbit: collocation from a lap of duration {}", number(lap.duration()));
        let mut guess = Spline::of_trajectory(lap, PeriodicLayout::scalars(model, lap.duration().abs(), energy))?;
        if lap.duration() < 0.0 {
            guess = Spline::sample(
                guess.mesh.iter().rev().map(|time| 1.0 - time).collect(),
                guess.degree,
                guess.scalars.clone(),
                |time| guess.at(1.0 - time),
            );
        }
        let found =
            if model.is_conservative() { solve(model, &guess, None, options) } else { search(model, &guess, options) };
        let found = match found {
            Err(error) if error.kind() == ErrorKind::Convergence => {
                let is_near = |orbit: &PeriodicOrbit| (0.5..2.0).contains(&(orbit.period() / lap.duration().abs()));
                let finish = &mut |guess| solve(model, &guess, None, options);
                solver(model, &guess, None, options).persist(&guess, finish)?.filter(is_near).ok_or(error)
            }
            found => found,
        };
        found.map_err(|error| {
            if error.kind() == crate::ErrorKind::Unsupported {
                return error;
            }
            error.context("no periodic orbit is found near the trajectory").with_hint(
                "give a trajectory that nearly closes; a model whose energy only falls has no periodic orbit",
            )
        })
    }

    /// The piece since the orbit last came close to its end, or all of it.
    fn last_lap(&self) -> Result<Trajectory> {
        let (points, end) = (self.points(), self.end());
        let ranges = crate::numerics::vector::bounds(points[points.len() / 2..].iter().map(Vec::as_slice), end.len());
        let mut scales: Vec<f64> =
            ranges.iter().map(|range| (range[1] - range[0]).max(1e-8 * max_abs(range)).max(1e-300)).collect();
        let (model, field) = (self.model(), self.model().field_at(end));
        let mut normal: Vec<f64> = field.iter().zip(&scales).map(|(rate, scale)| rate / scale / scale).collect();
        // A rotation comes back to its end a turn later, on a section of its angle.
        let rotating = model.angles().iter().find(|&&i| (end[i] - points[0][i]).abs() > TAU);
        if let Some(&angle) = rotating {
            normal = (0..end.len()).map(|i| if i == angle { field[i] } else { 0.0 }).collect();
            // Where the speed hardly varies, its own range is no measure of a gap.
            scales.iter_mut().zip(end).for_each(|(scale, x)| *scale = scale.max(LEAST_SCALE * x.abs()));
        }
        model.angles().iter().for_each(|&i| scales[i] = scales[i].min(TAU));
        let gap = |state: &[f64]| scaled_distance(&model.wrapped(state, end), end, &scales);
        if !max_abs(&normal).is_normal() {
            return Err(Error::input("the trajectory stands still, and is no guess of a periodic orbit"));
        }
        let mut crossings = self.crossings(&self.model().plane(end, &normal)?)?;
        crossings.iter_mut().for_each(|crossing| crossing.0 -= self.times()[0]);
        let returns = crossings.iter().filter(|(time, state)| {
            time.abs() < (1.0 - SLIGHT_PART) * self.duration().abs()
                && dot(&normal, &self.model().field_at(state)) > 0.0
        });
        let gaps: Vec<(f64, f64)> = returns.map(|(time, state)| (*time, gap(state))).collect();
        let whole = gap(&points[0]);
        let closest = gaps.iter().map(|gap| gap.1).fold(whole, f64::min);
        let close = gaps.iter().rev().find(|gap| gap.1 <= (CLOSER_RETURN * closest).clamp(LAP_GAPS[0], LAP_GAPS[1]));
        // Part of a turn is no guess of a rotation, however far from closing the whole turn is.
        match close.or(gaps.last().filter(|_| rotating.is_some() && whole > LAP_GAPS[1])) {
            Some(&(time, _)) => {
                self.model().flow(&self.at(self.times()[0] + time)?, self.duration() - time, &Default::default())
            }
            None => Ok(self.clone()),
        }
    }
}
