//! Periodic orbits as solutions of a boundary-value problem: its scalars, scales and equations.

use std::borrow::Cow;

use super::{Levels, Multipliers};
use crate::bvp::{Coupling, MeshPolicy, Problem, ProblemBuilder, Scales, Solver, Spline};
use crate::formula::Id;
use crate::model::Model;
use crate::model::period::period_formula;
use crate::numerics::GENERIC_FRACTION;
use crate::numerics::vector::{max_abs, scaled_distance};
use crate::support::error::Result;

/// A state's scale is at least this part of what the others imply through the Jacobian. Less lets a state at rest
/// force a fine mesh.
pub(super) const LEAST_SCALE: f64 = 0.02;
/// And this part of its own value, so that the default tolerance stays above its rounding.
const LEAST_RELATIVE_SCALE: f64 = 1e-5;

/// Collocation carries a quarter of a sine to rounding.
const INTERVALS_PER_CYCLE: f64 = 4.0;

/// Where a periodic problem's scalars stand, after the model's parameters.
#[derive(Clone, Copy)]
pub struct PeriodicLayout {
    pub period: usize,
    pub unfolding: usize,
    pub energy: usize,
    /// From here on, the factors of the terms that [`Levels`] adds.
    pub first_level: usize,
    /// Whether it is the response to a drive. Its `period` then counts the drive's periods, and its phase is fixed.
    pub is_response: bool,
}

/// The orbit's extent, relative to the scales.
pub fn amplitude(spline: &Spline, scales: &[f64]) -> f64 {
    spline.ranges().iter().zip(scales).map(|([low, high], scale)| 0.5 * (high - low) / scale).fold(0.0, f64::max)
}

/// How far an orbit is from repeating after this part of its period, relative to the scales.
pub fn lap_gap(model: &Model, spline: &Spline, laps: usize, scales: &[f64]) -> f64 {
    let gap = |tau: f64| {
        let [now, later] = [tau, tau + 1.0].map(|tau| spline.at(tau / laps as f64));
        scaled_distance(&model.wrapped(&later, &now)[..model.dim()], &now[..model.dim()], scales)
    };
    gap(0.0).max(gap(GENERIC_FRACTION))
}

impl PeriodicLayout {
    /// The first lap of an orbit that goes round several times.
    pub fn one_of_laps(self, spline: &Spline, laps: usize) -> Spline {
        let (laps, mut scalars) = (laps as f64, spline.scalars.clone());
        scalars[self.period] /= laps;
        let mut nodes: Vec<f64> = spline.mesh.iter().map(|node| node * laps).filter(|&node| node < 0.99).collect();
        nodes = if nodes.len() < INTERVALS_PER_CYCLE as usize {
            Spline::uniform_mesh(INTERVALS_PER_CYCLE as usize)
        } else {
            [nodes, vec![1.0]].concat()
        };
        Spline::sample(nodes, spline.degree, scalars, |tau| spline.at(tau / laps))
    }

    pub fn of(model: &Model) -> Self {
        let period = model.params().len();
        Self { period, unfolding: period + 1, energy: period + 2, first_level: period + 3, is_response: false }
    }

    pub fn of_response(model: &Model) -> Self {
        Self { is_response: true, ..Self::of(model) }
    }

    /// The mesh of a response must carry each cycle of the drive, even where the response itself is flat.
    pub fn mesh(self, model: &Model, spline: &Spline, tol: f64) -> MeshPolicy {
        let cycles = period_formula(model).filter(|_| self.is_response).map_or(0.0, |period| period.cycles);
        MeshPolicy { fewest: INTERVALS_PER_CYCLE * cycles * spline.scalars[self.period], ..MeshPolicy::adaptive(tol) }
    }

    pub fn scalars(model: &Model, period: f64, energy: f64) -> Vec<f64> {
        [model.param_values(), vec![period, 0.0, energy]].concat()
    }

    /// Each state's extent on the orbit. A state that hardly moves takes a size from those that it is coupled to.
    pub fn state_scales(model: &Model, spline: &Spline) -> Vec<f64> {
        let ranges = spline.ranges();
        let extents: Vec<f64> = ranges.iter().map(|[low, high]| 0.5 * (high - low)).collect();
        let coupling = Coupling::along(model, spline, |_| 0.0, None);
        // A rate that is the small difference of large terms leaves their rounding in its state.
        let inputs = [spline.start(), &spline.scalars[..model.params().len()], &[0.0]].concat();
        let time = if model.is_autonomous() {
            spline.scalars[Self::of(model).period].abs().min(1.0 / coupling.rate)
        } else {
            0.0
        };
        let terms =
            model.symbolic().tapes()[0].eval_with_error(&inputs).into_iter().map(|rate| time * rate.1 / f64::EPSILON);
        let floors = ranges.iter().zip(terms).map(|(range, terms)| {
            LEAST_RELATIVE_SCALE * max_abs(range).max(terms.min(f64::MAX) * f64::from(terms.is_finite()))
        });
        coupling.sizes(&extents, LEAST_SCALE).into_iter().zip(floors).map(|(size, floor)| size.max(floor)).collect()
    }

    pub fn scales(self, model: &Model, spline: &Spline, states: Vec<f64>) -> Scales {
        let mut scalars = Scales::of_scalars(&spline.scalars);
        scalars[self.unfolding..].fill(1.0);
        if !self.is_response {
            scalars[self.energy] = Self::energy_scale(model, spline, &states);
        }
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

    /// The problem with a `further` scalar unknown.
    pub fn problem(self, model: &Model, scales: &Scales, further: Option<usize>) -> Problem {
        let (builder, free) = self.builder(model, scales, None, false);
        builder.build(free.into_iter().chain(further).collect())
    }

    /// The equations and their unknown scalars. A conservative model's orbits come in a family, so its plain problem is
    /// singular: a term μ∇H, whose μ comes out zero, makes room for a condition on the energy. With `is_period_given`,
    /// the period picks the member of a family, and its energy or last level is free.
    pub fn builder(
        self,
        model: &Model,
        scales: &Scales,
        levels: Option<&Levels>,
        is_period_given: bool,
    ) -> (ProblemBuilder, Vec<usize>) {
        let count = self.first_level + levels.map_or(0, Levels::count);
        let mut builder = ProblemBuilder::new(model.dim(), count);
        let (start, end, scalars) = (builder.start(), builder.end(), builder.scalars());
        let duration = self.duration(&mut builder, model);
        builder.flow(model, duration);
        (builder.phase, builder.is_periodic) = (!self.is_response, true);
        for (state, (&start, end)) in start.iter().zip(end).enumerate() {
            if model.angles().contains(&state) {
                builder.equate_angles(start, end);
            } else {
                builder.equate(start, end);
            }
        }
        if self.is_response {
            return (builder, Vec::new());
        }
        let mut free = Vec::from_iter((!is_period_given).then_some(self.period));
        if model.is_conservative() {
            for (state, slope) in builder.of_model(model, &model.symbolic().gradient, &start).into_iter().enumerate() {
                let term = builder.graph.mul(scalars[self.unfolding], slope);
                let term = builder.graph.scale(scales.states[state].powi(2) / scales.scalars[self.energy], term);
                builder.rates[state] = builder.graph.add(builder.rates[state], term);
            }
            let energy = builder.energy(model, &start);
            builder.equate(energy, scalars[self.energy]);
            free.push(self.unfolding);
            free.extend(is_period_given.then_some(self.energy));
        }
        if let Some(levels) = levels {
            levels.impose(&mut builder, model, &scalars[self.first_level..], is_period_given);
            free.extend(self.first_level..count);
        }
        (builder, free)
    }

    /// The time that τ = 1 stands for.
    pub(super) fn duration(self, builder: &mut ProblemBuilder, model: &Model) -> Id {
        let scalars = builder.scalars();
        let Some(period) = period_formula(model).filter(|_| self.is_response) else { return scalars[self.period] };
        let once = builder.graph.import(&period.graph, &[period.node], |_, input| scalars[input - model.dim()]);
        builder.graph.mul(scalars[self.period], once[0])
    }

    /// Of the first `n` states, which any others do not act on.
    pub fn multipliers(self, solver: &Solver, spline: &Spline, transfers: &[f64], n: usize) -> Result<Multipliers> {
        let mut multipliers = self.multipliers_of(solver, spline, transfers, n)?;
        if let Some(damped) = solver.damped_transfers(spline, transfers) {
            multipliers.drop_unresolved(&self.multipliers_of(solver, spline, &damped, n)?);
        }
        Ok(multipliers)
    }

    fn multipliers_of(self, solver: &Solver, spline: &Spline, transfers: &[f64], n: usize) -> Result<Multipliers> {
        let (dim, mut inputs) = (spline.dim, [spline.start(), &spline.scalars, &[0.0]].concat());
        let rows = transfers.chunks_exact(dim * dim).flat_map(|matrix| matrix.chunks_exact(dim).take(n));
        let own: Cow<[f64]> =
            if n == dim { transfers.into() } else { rows.flat_map(|row| &row[..n]).copied().collect() };
        if self.is_response {
            return Multipliers::of_product(&own, n);
        }
        let mut velocities = vec![0.0; spline.intervals() * n];
        for (interval, velocity) in velocities.chunks_exact_mut(n).enumerate() {
            inputs[..n].copy_from_slice(&spline.piece(interval)[..n]);
            solver.problem.running.eval_into(&inputs, velocity);
            velocity.iter_mut().zip(&solver.scales.states).for_each(|(rate, scale)| *rate /= scale);
        }
        Multipliers::new(&own, velocities, n)
    }
}
