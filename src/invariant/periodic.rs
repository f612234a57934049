//! Periodic orbits as solutions of a boundary-value problem.

use std::f64::consts::TAU;

use serde::{Deserialize, Serialize};

use super::Multipliers;
use crate::bvp::{Coupling, MeshPolicy, Problem, ProblemBuilder, Scales, Solver, Spline};
use crate::flow::Trajectory;
use crate::model::Model;
use crate::model::angles::whole_turns;
use crate::numerics::spectrum::as_pairs;
use crate::numerics::vector::{along, dot, max_abs, scaled_distance};
use crate::support::check;
use crate::support::error::{Error, Result};
use crate::support::text::{number, rounded};

/// A state's scale is at least this part of what the others imply through the Jacobian. Less lets a state at rest
/// force a fine mesh.
const LEAST_SCALE: f64 = 0.02;
/// And this part of its own value, so that the default tolerance stays above its rounding.
const LEAST_RELATIVE_SCALE: f64 = 1e-5;
/// An orbit that Newton's method has brought to this part of the guess's size is an equilibrium.
const SHRUNK: f64 = 1e-4;
/// One with this part of the guess's period is the trivial solution of period zero.
const COLLAPSED: f64 = 1e-3;
/// The last return counts as a lap if it is within this many times the closest. Less takes several laps of an orbit
/// that is still converging; more takes half of a doubled one.
const LAP_GAP: f64 = 3.0;
/// A return within the first of these parts of the orbit's size always counts, and one beyond the second never.
const LAP_GAPS: [f64; 2] = [0.01, 0.5];
/// A crossing within this part of the duration from the end is the end itself.
const OWN_END: f64 = 1e-6;
/// A multiplier this near to the unit circle is on it, as those of a conservative model are but for their error.
const UNIT_CIRCLE: f64 = 1e-7;

options! {
    /// Options of a periodic orbit's computation.
    OrbitOptions {
        /// The error allowed, relative to the orbit's size.
        tol: f64 = 1e-10,
        /// Which of a saddle's centre modes to grow, from 0 for the slowest.
        mode: usize = 0,
    }
}

/// A periodic orbit with its Floquet multipliers.
#[derive(Clone, Serialize, Deserialize)]
pub struct PeriodicOrbit {
    model: Model,
    pub(crate) options: OrbitOptions,
    period: f64,
    multipliers: Vec<[f64; 2]>,
    is_stable: bool,
    error: f64,
    /// The energy of the saddle that it was grown from.
    pub(crate) saddle_energy: Option<f64>,
    pub(crate) spline: Spline,
}

/// Where a periodic problem's scalars stand, after the model's parameters.
#[derive(Clone, Copy)]
pub struct PeriodicLayout {
    pub period: usize,
    pub unfolding: usize,
    pub energy: usize,
}

/// The orbit's extent, relative to the scales.
pub fn amplitude(spline: &Spline, scales: &[f64]) -> f64 {
    spline.ranges().iter().zip(scales).map(|([low, high], scale)| 0.5 * (high - low) / scale).fold(0.0, f64::max)
}

impl PeriodicLayout {
    pub fn of(model: &Model) -> Self {
        let period = model.params().len();
        Self { period, unfolding: period + 1, energy: period + 2 }
    }

    pub fn scalars(model: &Model, period: f64, energy: f64) -> Vec<f64> {
        [model.param_values(), vec![period, 0.0, energy]].concat()
    }

    /// Each state's extent on the orbit. A state that hardly moves takes a size from those that it is coupled to.
    pub fn state_scales(model: &Model, spline: &Spline) -> Vec<f64> {
        let ranges = spline.ranges();
        let extents: Vec<f64> = ranges.iter().map(|[low, high]| 0.5 * (high - low)).collect();
        let sizes = Coupling::along(model, spline, |_| 0.0).sizes(&extents, LEAST_SCALE);
        sizes.into_iter().zip(&ranges).map(|(size, range)| size.max(LEAST_RELATIVE_SCALE * max_abs(range))).collect()
    }

    pub fn scales(self, model: &Model, spline: &Spline, states: Vec<f64>) -> Scales {
        let mut scalars = Scales::of_scalars(&spline.scalars);
        scalars[self.unfolding] = 1.0;
        scalars[self.energy] = Self::energy_scale(model, spline, &states);
        Scales { states, scalars }
    }

    /// How much the energy changes over one scale of the states.
    fn energy_scale(model: &Model, spline: &Spline, states: &[f64]) -> f64 {
        if !model.has_energy() {
            return 1.0;
        }
        let change = |state: &[f64]| {
            model
                .gradient_at(state)
                .iter()
                .zip(states)
                .map(|(slope, scale)| (slope * scale).powi(2))
                .sum::<f64>()
                .sqrt()
        };
        spline.integral(change) / amplitude(spline, states).min(1.0)
    }

    /// The problem with `further` scalars unknown. A conservative model's orbits come in a family, so its plain problem is
    /// singular: a term μ∇H, whose μ comes out zero, makes room for a condition on the energy.
    pub fn problem(self, model: &Model, scales: &Scales, further: Option<usize>) -> Problem {
        let mut builder = ProblemBuilder::new(model.dim(), self.energy + 1);
        let (start, end, scalars) = (builder.start(), builder.end(), builder.scalars());
        builder.flow(model, scalars[self.period]);
        builder.phase = true;
        for (state, (&start, end)) in start.iter().zip(end).enumerate() {
            if model.angles().contains(&state) {
                builder.equate_angles(start, end);
            } else {
                builder.equate(start, end);
            }
        }
        let mut free = vec![self.period];
        if model.is_conservative() {
            for (state, slope) in builder.of_model(model, &model.symbolic().gradient, &start).into_iter().enumerate() {
                let term = builder.graph.mul(scalars[self.unfolding], slope);
                let term = builder.graph.scale(scales.states[state].powi(2) / scales.scalars[self.energy], term);
                builder.rates[state] = builder.graph.add(builder.rates[state], term);
            }
            let energy = builder.energy(model, &start);
            builder.equate(energy, scalars[self.energy]);
            free.push(self.unfolding);
        }
        builder.build(free.into_iter().chain(further).collect())
    }

    pub fn multipliers(solver: &Solver, spline: &Spline, transfers: &[f64]) -> Result<Multipliers> {
        let (n, mut inputs) = (spline.dim, [spline.start(), &spline.scalars, &[0.0]].concat());
        let mut velocities = vec![0.0; spline.intervals() * n];
        for (interval, velocity) in velocities.chunks_exact_mut(n).enumerate() {
            inputs[..n].copy_from_slice(&spline.piece(interval)[..n]);
            solver.problem.running.eval_into(&inputs, velocity);
            velocity.iter_mut().zip(&solver.scales.states).for_each(|(rate, scale)| *rate /= scale);
        }
        Multipliers::new(transfers, velocities, n)
    }
}

impl Trajectory {
    /// The periodic orbit near this one, at its energy if the model conserves energy.
    /// A trajectory that goes round more than once is cut to its last lap.
    pub fn periodic_orbit(&self, options: &OrbitOptions) -> Result<PeriodicOrbit> {
        self.model().require_autonomous("periodic orbits")?;
        let energy = if self.model().is_conservative() { self.model().energy_at(&self.points()[0]) } else { 0.0 };
        self.last_lap()?.periodic_orbit_of_energy(energy, options)
    }

    /// For a trajectory that goes round once.
    pub(crate) fn periodic_orbit_of_energy(&self, energy: f64, options: &OrbitOptions) -> Result<PeriodicOrbit> {
        check::tolerance(options.tol)?;
        let (lap, model, layout) = (self, self.model(), PeriodicLayout::of(self.model()));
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
        let scales = layout.scales(model, &guess, PeriodicLayout::state_scales(model, &guess));
        let mut solver = Solver::new(layout.problem(model, &scales, None), scales, MeshPolicy::adaptive(options.tol));
        let found = solver.solve(&guess, None).and_then(|spline| {
            if amplitude(&spline, &solver.scales.states) < SHRUNK
                || spline.scalars[layout.period] < COLLAPSED * lap.duration().abs()
            {
                return Err(Error::convergence("it shrinks to a point"));
            }
            PeriodicOrbit::solved(model, &solver, spline, options)
        });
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
        if let Some(&angle) = model.angles().iter().find(|&&i| (end[i] - points[0][i]).abs() > TAU) {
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
            time.abs() < (1.0 - OWN_END) * self.duration().abs() && dot(&normal, &self.model().field_at(state)) > 0.0
        });
        let gaps: Vec<(f64, f64)> = returns.map(|(time, state)| (*time, gap(state))).collect();
        let whole = gap(&points[0]);
        let closest = gaps.iter().map(|gap| gap.1).fold(whole, f64::min);
        match gaps.iter().rev().find(|gap| gap.1 <= (LAP_GAP * closest).clamp(LAP_GAPS[0], LAP_GAPS[1])) {
            Some(&(time, _)) => {
                self.model().flow(&self.at(self.times()[0] + time)?, self.duration() - time, &Default::default())
            }
            None => Ok(self.clone()),
        }
    }
}

impl PeriodicOrbit {
    /// From a solver whose factors stand at `spline`.
    pub(crate) fn solved(model: &Model, solver: &Solver, spline: Spline, options: &OrbitOptions) -> Result<Self> {
        let multipliers = PeriodicLayout::multipliers(solver, &spline, &solver.transfers(&spline))?;
        let error = solver.local_error(&spline);
        Self::new(model, spline, &multipliers, error, options)
    }

    pub(crate) fn new(
        model: &Model,
        spline: Spline,
        multipliers: &Multipliers,
        error: f64,
        options: &OrbitOptions,
    ) -> Result<Self> {
        Ok(Self {
            model: model.with_values(&spline.scalars)?,
            options: options.clone(),
            period: spline.scalars[PeriodicLayout::of(model).period],
            multipliers: as_pairs(&multipliers.all()),
            is_stable: multipliers
                .nontrivial(model.is_conservative())
                .iter()
                .all(|value| value.norm() <= 1.0 + UNIT_CIRCLE),
            error,
            saddle_energy: None,
            spline,
        })
    }

    getters! {
        /// The model.
        model: & Model;
        /// The period.
        period: copy f64;
        /// The Floquet multipliers as `[re, im]`, by falling modulus. The trivial ones are computed, not set to 1.
        multipliers: & [[f64; 2]];
        /// Whether no multiplier lies outside the unit circle.
        is_stable: copy bool;
        /// An estimate of the largest error of the points, relative to the orbit's size.
        error: copy f64;
    }

    /// What a period adds to each state: whole turns to an angle that rotates, and otherwise nothing.
    pub(crate) fn winding(&self) -> Vec<f64> {
        let (start, end) = (self.spline.start(), self.spline.at(1.0));
        (0..start.len())
            .map(|i| if self.model.angles().contains(&i) { whole_turns(end[i], start[i]) } else { 0.0 })
            .collect()
    }

    /// The action ∮p·dq, unless the model is an `ode`.
    pub fn action(&self) -> Option<f64> {
        let (dof, mean) = (self.model.dof(), self.spline.start());
        let rate = |state: &[f64]| {
            dot(&crate::numerics::vector::sub(&state[dof..], &mean[dof..]), &self.model.field_at(state))
        };
        self.model.has_energy().then(|| self.period * self.spline.integral(rate) + dot(&mean[dof..], &self.winding()))
    }

    /// The energy, or its mean if the model does not conserve it. An `ode` has none.
    pub fn energy(&self) -> Option<f64> {
        match self.model.is_conservative() {
            true => Some(self.spline.scalars[PeriodicLayout::of(&self.model).energy]),
            false => self.model.has_energy().then(|| self.spline.integral(|state| self.model.energy_at(state))),
        }
    }

    /// The time of each of [`Self::points`].
    pub fn times(&self) -> Vec<f64> {
        Spline::times_on(&self.spline.mesh, self.spline.degree).into_iter().map(|tau| tau * self.period).collect()
    }

    /// States round the orbit. The last is the first again, but for whole turns of angles.
    pub fn points(&self) -> Vec<Vec<f64>> {
        self.spline.states().map(<[f64]>::to_vec).collect()
    }

    /// The state at any time.
    pub fn at(&self, time: f64) -> Result<Vec<f64>> {
        let laps = check::finite("the time", time)? / self.period;
        Ok(along(&self.spline.at(laps.rem_euclid(1.0)), &self.winding(), laps.floor()))
    }
}

impl std::fmt::Display for PeriodicOrbit {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let (stability, [re, im]) = (if self.is_stable { "stable" } else { "unstable" }, self.multipliers[0]);
        write!(
            f,
            "{stability} periodic orbit of period {}, largest multiplier {}",
            number(self.period),
            rounded(re.hypot(im), 6)
        )?;
        self.energy().map_or(Ok(()), |energy| write!(f, ", energy {}", number(energy)))
    }
}
