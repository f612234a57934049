//! Newton's method on the collocation equations.

use std::sync::Arc;

use crate::bvp::linear::dense::Determinant;
use crate::bvp::linear::factors::Factors;
use crate::bvp::linear::residual::{Constraints, Residual};
use crate::bvp::{MeshPolicy, Problem, Scales, Spline};
use crate::numerics::matrix::right_singular_vectors;
use crate::numerics::rounding::{
    CLEAR_OF_ROUNDING, ILL_CONDITIONED_ERROR, LARGEST_ERROR, ROOT_OF_ROUNDING, ROUNDING_OF_FORMULA,
};
use crate::numerics::search::{MOST_SQUARINGS, OUTGROWN};
use crate::numerics::spectrum::generic_vector;
use crate::numerics::vector::{along, max_abs};
use crate::support::error::{Error, Result};
use crate::support::monitor::{checkpoint, count_newton_iteration};
use crate::support::simd::Quad;
use crate::support::text::rounded;

/// Steps from a good guess, most of them with old factors. If more are needed, a shorter continuation step is cheaper.
const MOST_CORRECTIONS: usize = 24;
/// With fresh factors, a step above this part of the last means that the guess is too far.
const DIVERGING: f64 = 0.9;
/// A step above this part of the last has stopped converging: at rounding, or because the factors are stale.
const STALLED: f64 = 0.5;
/// Old factors serve while each step is below this part of the last. Higher needs more steps, and lower more
/// factorizations.
const FAST_CONTRACTION: f64 = 0.03;
/// With old factors the contraction slows by up to this much from one step to the next. Fresh factors that come too
/// early must be made again, which costs three such steps.
const NEXT_STEP_MARGIN: f64 = 10.0;
/// Damped steps from a rough guess. Those that converge at all mostly need under twenty.
const MOST_ITERATIONS: usize = 80;
/// A step that must be cut to this part of itself to make progress is at a singular Jacobian.
const LEAST_DAMPING: f64 = 1e-5;

/// A collocation problem with its scales, its rule for the mesh, and the factors of its last Jacobian.
#[derive(Clone)]
pub struct Solver {
    pub problem: Arc<Problem>,
    pub scales: Scales,
    pub mesh: MeshPolicy,
    /// Whether this is a user's problem. Nothing is then known beforehand of the solution's size or its conditioning.
    pub is_posed: bool,
    pub(super) factors: Factors,
    pub(super) residual: Residual,
    pub(in crate::bvp) determinant: Determinant,
}

/// Steps below this leave an error of about their square.
const CONVERGED: f64 = 1e-10;

/// The sizes of the steps of one run of Newton's method, which are logged however the run ends.
struct History {
    intervals: usize,
    sizes: Vec<f64>,
}

impl History {
    fn of(guess: &Spline) -> Self {
        Self { intervals: guess.intervals(), sizes: Vec::new() }
    }
}

impl Drop for History {
    fn drop(&mut self) {
        let sizes = || self.sizes.iter().map(|size| format!("{size:.0e}")).collect::<Vec<_>>().join(", ");
        log::debug!("Newton's method on {} intervals takes steps of {}", self.intervals, sizes());
    }
}

impl Solver {
    pub fn new(problem: impl Into<Arc<Problem>>, scales: Scales, mesh: MeshPolicy) -> Self {
        Self {
            problem: problem.into(),
            scales,
            mesh,
            is_posed: false,
            factors: Factors::default(),
            residual: Residual::default(),
            determinant: Determinant::ONE,
        }
    }

    /// The same problem with working memory of its own.
    pub fn fresh(&self) -> Self {
        Self {
            problem: self.problem.clone(),
            scales: self.scales.clone(),
            factors: Factors::default(),
            residual: Residual::default(),
            ..*self
        }
    }

    pub fn transfers(&self, spline: &Spline) -> Vec<f64> {
        self.factors.transfers(spline)
    }

    /// The Newton step at `spline`, with fresh factors or the last ones.
    pub(super) fn step(&mut self, spline: &Spline, constraints: &Constraints, refactor: bool) -> Result<Spline> {
        checkpoint()?;
        self.residual = Residual::at(&self.problem, &self.scales, spline, constraints);
        if refactor {
            count_newton_iteration();
            self.determinant = self.factors.factor(&self.problem, &self.scales, spline, constraints, &self.residual)?;
        }
        Ok(self.factors.step(&self.problem, &self.scales, spline, &self.residual))
    }

    pub(super) fn with_constraints<T>(
        &mut self,
        anchor: &Spline,
        normal: Option<&Spline>,
        work: impl FnOnce(&mut Self, &Constraints) -> T,
    ) -> T {
        let (mut velocity, own) = (self.problem.phase.then(|| anchor.velocity()), self.problem.own_states);
        velocity
            .iter_mut()
            .filter(|_| own < anchor.dim)
            .for_each(|velocity| velocity.clear_states(|state| state >= own));
        let gauges: Vec<Spline> = self.problem.gauges.iter().map(|gauge| gauge(anchor)).collect();
        work(self, &Constraints { anchor, directions: velocity.iter().chain(&gauges).chain(normal).collect() })
    }

    /// The solution close to a good guess, in the plane across `normal`. The factors are left at the solution.
    /// Mesh points follow the corners of the field, so that the solution changes smoothly along a branch.
    pub fn correct(&mut self, guess: &Spline, normal: Option<&Spline>) -> Result<Spline> {
        if self.problem.features.switches.is_empty() || guess.dim == 0 {
            return self.correct_on_mesh(guess, normal);
        }
        let mut spline = guess.clone();
        for round in 0..MOST_SQUARINGS {
            let survey = self.survey(&spline)?;
            if round > 0 && survey.is_aligned(&spline.mesh) {
                return Ok(spline);
            }
            let mesh = survey.moved_mesh(&spline.mesh).unwrap_or_else(|| survey.extended_mesh(&spline.mesh));
            let normal = normal.map(|normal| normal.on_mesh(mesh.clone(), spline.degree));
            spline = self.correct_on_mesh(&spline.on_mesh(mesh, spline.degree), normal.as_ref())?;
        }
        Err(Error::convergence("the places at which the orbit meets its switches do not settle"))
    }

    fn correct_on_mesh(&mut self, guess: &Spline, normal: Option<&Spline>) -> Result<Spline> {
        self.with_constraints(guess, normal, |solver, constraints| {
            let (mut spline, mut previous, mut refactor) = (guess.clone(), f64::INFINITY, true);
            let mut history = History::of(guess);
            for _ in 0..MOST_CORRECTIONS {
                let step = solver.step(&spline, constraints, refactor)?;
                let size = solver.scales.largest(&step);
                history.sizes.push(size);
                let contraction = size / previous;
                if refactor && (size < CONVERGED || size < ILL_CONDITIONED_ERROR && contraction > STALLED) {
                    return Ok(spline.plus(1.0, &step));
                }
                if contraction.is_nan() || refactor && contraction > DIVERGING {
                    break;
                }
                if !refactor && contraction > STALLED {
                    refactor = true;
                    continue;
                }
                spline = spline.plus(1.0, &step);
                // Old factors serve while they gain digits quickly. The last step needs fresh ones.
                refactor = contraction > FAST_CONTRACTION
                    || size * (NEXT_STEP_MARGIN * contraction).max(size) < CONVERGED
                    || size < CONVERGED;
                previous = size;
            }
            Err(Error::convergence("Newton's method does not converge"))
        })
    }

    /// The solution from a rough guess, by Newton steps that are shortened until they make progress.
    pub fn search(&mut self, guess: &Spline, normal: Option<&Spline>) -> Result<Spline> {
        self.with_constraints(guess, normal, |solver, constraints| {
            let (mut spline, mut damping, mut size) = (guess.clone(), 1.0f64, f64::NAN);
            let mut history = History::of(guess);
            for iteration in 1..=MOST_ITERATIONS {
                if solver.is_posed {
                    // Against the scales of a far smaller guess, the iterate's rounding would never look converged.
                    let sizes = solver.scales.states.iter_mut().zip(spline.minus(guess).magnitudes());
                    sizes.filter(|(scale, size)| *size > OUTGROWN * **scale).for_each(|(scale, size)| *scale = size);
                }
                let step = solver.step(&spline, constraints, true)?;
                size = solver.scales.largest(&step);
                history.sizes.push(size);
                if size < CONVERGED {
                    return Ok(spline.plus(1.0, &step));
                }
                let length = solver.scales.length(&step);
                damping = (4.0 * damping).min(1.0);
                while solver.next_length(&spline, damping, &step, constraints)? >= (1.0 - 0.25 * damping) * length
                    || length.is_nan()
                {
                    damping *= 0.5;
                    if size < ILL_CONDITIONED_ERROR
                        && (!solver.is_posed || size < CLEAR_OF_ROUNDING * solver.rounding_error(&spline, 3))
                    {
                        return Ok(spline);
                    } else if damping < LEAST_DAMPING {
                        return Err(solver.failure(&spline, constraints, iteration, size));
                    }
                }
                spline = spline.plus(damping, &step);
            }
            Err(solver.failure(&spline, constraints, MOST_ITERATIONS, size))
        })
    }

    /// The length of the step that the same factors would take next.
    pub(super) fn next_length(
        &mut self,
        spline: &Spline,
        damping: f64,
        step: &Spline,
        constraints: &Constraints,
    ) -> Result<f64> {
        let next = self.step(&spline.clone().plus(damping, step), constraints, false)?;
        Ok(self.scales.length(&next).min(f64::INFINITY))
    }

    /// Says where the equations are least satisfied.
    fn failure(&self, spline: &Spline, constraints: &Constraints, iteration: usize, size: f64) -> Error {
        if let Some(error) = self.obstacle(spline) {
            return Error::convergence(format!("Newton's method fails at iteration {iteration}: {}", error.message()))
                .with_hint(error.hint().unwrap_or_default());
        }
        let residual = Residual::at(&self.problem, &self.scales, spline, constraints);
        let conditions = residual.conditions[..self.problem.conditions].iter().map(|miss| miss.abs()).enumerate();
        let (along, condition) =
            (residual.worst_interval(spline), conditions.max_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or((0, 0.0)));
        let place = if along.1.is_nan() || along.1 > condition.1 {
            format!("the differential equation is furthest from holding near τ = {}", rounded(spline.mesh[along.0], 3))
        } else {
            format!("condition {} is furthest from holding, by {}", condition.0 + 1, rounded(condition.1, 3))
        };
        let cause = if !size.is_finite() {
            "the equations are undefined"
        } else if size * ROOT_OF_ROUNDING > 1.0 {
            "the equations are singular"
        } else {
            "no step makes progress"
        };
        Error::convergence(format!("Newton's method fails at iteration {iteration}, where {cause}; {place}"))
    }

    /// The solution from a rough guess, on a mesh that meets the tolerance.
    pub fn solve(&mut self, guess: &Spline, normal: Option<&Spline>) -> Result<Spline> {
        let (mut spline, mut normal) = (guess.clone(), normal.map(|normal| normal.on_mesh_of(guess).into_owned()));
        for round in 0..self.mesh.rounds() {
            spline = self.search(&spline, normal.as_ref())?;
            let Some(mesh) = self.mesh_of_round(&spline, round)? else { return Ok(spline) };
            normal = normal.map(|normal| normal.on_mesh(mesh.clone(), spline.degree));
            spline = spline.on_mesh(mesh, spline.degree);
        }
        self.mesh.give_up()?;
        self.search(&spline, normal.as_ref())
    }

    /// How the solution changes when each interval is halved, on that finer mesh.
    pub fn change_on_halving(&mut self, spline: &Spline, normal: Option<&Spline>) -> Result<Spline> {
        let coarse = spline.halved();
        let normal = normal.map(|normal| normal.on_mesh_of(&coarse).into_owned());
        Ok(self.search(&coarse, normal.as_ref())?.plus(-1.0, &coarse))
    }

    /// How far rounding may have moved the solution at which the factors stand, in the scales. A problem that is
    /// ill-conditioned magnifies it. Each further sample makes an underestimate less likely.
    pub fn rounding_error(&self, spline: &Spline, samples: u64) -> f64 {
        (0..samples).map(|seed| self.scales.largest(&self.moved_by_rounding(spline, seed))).fold(0.0, f64::max)
    }

    /// The same for one scalar, in its own unit.
    pub fn rounding_error_of(&self, spline: &Spline, scalar: usize) -> f64 {
        (0..2).map(|seed| self.moved_by_rounding(spline, seed).scalars[scalar].abs()).fold(0.0, f64::max)
    }

    fn moved_by_rounding(&self, spline: &Spline, seed: u64) -> Spline {
        let noise = self.residual.of_rounding(&self.problem, &self.scales, spline, seed);
        self.factors.step(&self.problem, &self.scales, spline, &noise)
    }

    /// Whether the equations hold to this part of the scales, or to their rounding. Short steps of Newton's method do not
    /// show that: up an exponential they are all alike, however far the equation is from holding.
    pub fn holds(&self, spline: &Spline, part: f64) -> bool {
        let residual =
            Residual::at(&self.problem, &self.scales, spline, &Constraints { anchor: spline, directions: Vec::new() });
        let rounding = || residual.of_rounding(&self.problem, &self.scales, spline, 0).worst_interval(spline).1;
        let worst = residual.worst_interval(spline).1;
        worst <= part || worst <= CLEAR_OF_ROUNDING * rounding()
    }

    /// One whole Newton step, which solves a linear problem.
    pub fn full_step(&mut self, spline: Spline, normal: Option<&Spline>) -> Result<Spline> {
        let step =
            self.with_constraints(&spline, normal, |solver, constraints| solver.step(&spline, constraints, true))?;
        Ok(spline.plus(1.0, &step))
    }

    /// Whether, at a solution, some condition says nothing that the others do not.
    pub fn has_redundant_condition(&self, spline: &Spline) -> bool {
        let residual =
            Residual::at(&self.problem, &self.scales, spline, &Constraints { anchor: spline, directions: Vec::new() });
        let entries = self.problem.boundary_jacobian.eval(&residual.boundary_inputs(spline));
        let mut matrix = nalgebra::DMatrix::from_row_slice(
            self.problem.conditions,
            entries.len() / self.problem.conditions,
            &entries,
        );
        matrix.column_iter_mut().for_each(|mut column| column /= column.amax().max(f64::MIN_POSITIVE));
        matrix.row_iter_mut().for_each(|mut row| row /= row.amax().max(f64::MIN_POSITIVE));
        matrix.iter().all(|entry| entry.is_finite()) && matrix.singular_values().min() < ROUNDING_OF_FORMULA
    }

    /// Factors at a point without moving it.
    pub fn linearize(&mut self, spline: &Spline, normal: Option<&Spline>) -> Result<()> {
        let normal = normal.map(|normal| normal.on_mesh_of(spline));
        self.with_constraints(spline, normal.as_deref(), |solver, constraints| {
            solver.step(spline, constraints, true).map(drop)
        })
    }

    /// The unit tangent of the branch where it was last factored, on the side of that `normal`.
    pub fn tangent(&self, spline: &Spline) -> Spline {
        self.scales.normalized(&self.factors.step(&self.problem, &self.scales, spline, &self.residual.of_tangent()))
    }

    /// The direction across `normal` in which the equations are singular. Where they are algebraic, and singular in
    /// `count` directions, the part of each unknown's axis in those follows. A symmetry puts its branches there.
    pub fn null_directions(&mut self, spline: &Spline, normal: &Spline, count: usize) -> Result<Vec<Spline>> {
        self.linearize(spline, Some(normal))?;
        let (problem, scales) = (&self.problem, &self.scales);
        let of_free = problem.free.iter().map(|&scalar| scales.scalars[scalar]);
        let units: Vec<f64> = scales.states.repeat(2).into_iter().chain(of_free).collect();
        let slopes = problem.boundary_jacobian.eval_with_limits(&self.residual.boundary_inputs(spline));
        let slope =
            |row: usize, column: usize| slopes[row * (units.len() + problem.integrals) + column] * units[column];
        if spline.dim > 0 {
            // One step of inverse iteration.
            let mut residual = self.residual.clone();
            let generic = generic_vector(Quad::LANES * residual.collocation.len(), 0);
            residual.collocation = generic.as_slice().as_chunks().0.iter().map(|&lanes| Quad(lanes)).collect();
            residual.conditions.fill(0.0);
            for (row, entry) in generic_vector(problem.conditions, 0).iter().enumerate() {
                residual.conditions[row] = entry * (0..units.len()).map(|column| slope(row, column).abs()).sum::<f64>();
            }
            return Ok(vec![scales.normalized(&self.factors.step(problem, scales, spline, &residual))]);
        }
        // A whole row may vanish, so each is measured by its own state, and all by one rate.
        let mut matrix = nalgebra::DMatrix::from_fn(problem.conditions, units.len(), |i, j| slope(i, j) / units[i]);
        matrix /= matrix.amax().max(f64::MIN_POSITIVE);
        matrix = matrix.insert_row(0, 0.0);
        problem.free.iter().enumerate().for_each(|(j, &scalar)| matrix[(0, j)] = normal.scalars[scalar] / units[j]);
        let basis: Vec<Vec<f64>> = right_singular_vectors(matrix).into_iter().take(count).map(|own| own.1).collect();
        let of_axis = |j: usize| basis.iter().fold(vec![0.0; units.len()], |sum, own| along(&sum, own, own[j]));
        let of_axes = (0..units.len()).filter(|_| count > 1).map(of_axis).filter(|own| max_abs(own) > LARGEST_ERROR);
        let direction = |parts: Vec<f64>| {
            let mut direction = spline.zero();
            problem
                .free
                .iter()
                .zip(parts)
                .for_each(|(&scalar, part)| direction.scalars[scalar] = part * scales.scalars[scalar]);
            scales.normalized(&direction)
        };
        Ok([basis.first().cloned().unwrap_or_default()].into_iter().chain(of_axes).map(direction).collect())
    }
}
