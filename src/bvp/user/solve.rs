//! From a guess to a solution with its error.

use super::guess::fine_intervals;
use super::structure::Structure;
use crate::bvp::{BvpGuess, BvpSolution, DEFAULT_DEGREE, MeshPolicy, Modes, Scales, Solver, Spline};
use crate::flow::FlowOptions;
use crate::numerics::rounding::{CLEAR_OF_ROUNDING, LARGEST_ERROR, ROUNDING_OF_RESULT, SLIGHT_PART};
use crate::support::error::{Error, ErrorKind, Result, attempt};
use crate::support::text::rounded;

/// A solution that halving the mesh moves by far more than `tol` is refused, but not below this change, or below this
/// many times the estimate of rounding. `.error` reports it.
const ILL_CONDITIONED: (f64, f64) = (1e-7, 30.0);
/// Samples of the rounding error. With three, all are a tenth of the typical size once in a thousand problems.
const ROUNDING_SAMPLES: u64 = 3;
/// The last mesh must have been solved in scales within this factor of the solution's own.
const STEADY_SCALES: f64 = 10.0;
/// A mode of this rate, over the whole interval, is resolved by an even mesh that is still cheap.
const MILD_RATE: f64 = 1e3;
/// Each stage makes a problem this many times stiffer. The last mesh then still has points inside the new layers.
const STIFFENING: f64 = 5.0;

struct Search<'a> {
    posed: &'a BvpSolution,
    solver: Solver,
    structure: Structure,
}

impl Search<'_> {
    fn scales(&self, spline: &Spline) -> Scales {
        let mut scales = self.posed.scales(spline, Some(&self.solver.problem));
        self.solver.problem.raise_scales(spline, &self.posed.free_params(), &mut scales);
        scales
    }

    /// The solution on the mesh of the guess.
    fn newton(&mut self, guess: &Spline) -> Result<Spline> {
        if self.structure.is_linear {
            // No step is shortened or judged. On a mesh that is still too coarse, rounding could fail any such test.
            let mut spline = self.solver.full_step(guess.clone(), None)?;
            self.structure.set_clocks(&mut spline);
            if self.solver.scales.largest(&spline).is_finite() {
                return Ok(spline);
            }
        }
        self.solver.search(guess, None)
    }

    /// The solution on a mesh that meets the tolerance.
    fn adapt(&mut self, mut guess: Spline) -> Result<Spline> {
        self.structure.set_clocks(&mut guess);
        if self.structure.is_linear {
            guess.clear_states(|state| !self.structure.is_clock(state));
        }
        self.solver.scales = self.scales(&guess);
        let is_blank =
            guess.magnitudes().iter().enumerate().all(|(i, &size)| size == 0.0 || self.structure.is_clock(i));
        let guessed = if is_blank { vec![0.0; guess.dim] } else { self.solver.scales.states.clone() };
        let mut spline = self.newton(&guess)?;
        let is_remnant: Vec<bool> = spline
            .magnitudes()
            .iter()
            .zip(&guessed)
            .map(|(size, guessed)| *size < ROUNDING_OF_RESULT * guessed)
            .collect();
        spline.clear_states(|state| is_remnant[state]);
        for round in 0..self.solver.mesh.rounds() {
            let mut scales = self.scales(&spline);
            scales.states.iter_mut().zip(&guessed).for_each(|(own, guessed)| *own = own.max(SLIGHT_PART * guessed));
            let is_steady = scales.all().zip(self.solver.scales.all()).all(|(a, b)| (a / b).max(b / a) < STEADY_SCALES);
            self.solver.scales = scales;
            match self.solver.mesh_of_round(&spline, round)? {
                Some(mesh) => spline = spline.on_mesh(mesh, spline.degree),
                None if is_steady && round > 0 => return Ok(spline),
                None => {}
            }
            spline = self.newton(&spline)?;
        }
        self.solver.mesh.give_up().map(|()| spline)
    }

    /// A guess whose mesh has found the layers of a stiff linear problem. A layer that is not resolved spoils the
    /// solution everywhere, and leaves no clue to its place. So the problem is slowed down, and sped up by stages.
    fn with_layers(&mut self, mut guess: Spline) -> Result<Spline> {
        self.structure.set_clocks(&mut guess);
        let (problem, mut slowness) = (self.solver.problem.clone(), MILD_RATE / self.solver.fastest_rate(&guess));
        while slowness > 0.0 && slowness * STIFFENING < 1.0 {
            let mut builder = self.posed.builder()?;
            for state in (0..guess.dim).filter(|&state| !self.structure.is_clock(state)) {
                builder.rates[state] = builder.graph.scale(slowness, builder.rates[state]);
            }
            self.solver.problem = builder.build(self.posed.free.clone()).into();
            guess = attempt("a slower problem", self.adapt(guess.clone()))?.unwrap_or(guess);
            slowness *= STIFFENING;
        }
        self.solver.problem = problem;
        Ok(guess)
    }

    fn solve(&mut self, mut guess: Spline) -> Result<BvpSolution> {
        if self.structure.is_linear {
            guess = self.with_layers(guess)?;
        }
        let spline = self.adapt(guess)?;
        if self.solver.has_redundant_condition(&spline) {
            return Err(Error::input(
                "the problem is singular: one condition follows from the others, so the solution is not unique",
            )
            .with_hint("replace it with one that says something new"));
        }
        if !self.structure.is_linear
            && !self.solver.holds(&spline, (CLEAR_OF_ROUNDING * self.posed.tol).max(ILL_CONDITIONED.0))
        {
            return Err(Error::convergence("Newton's method comes to a halt where the equations do not hold"));
        }
        let (rounding, coarse) = (self.solver.rounding_error(&spline, ROUNDING_SAMPLES), spline.halved());
        let change = self.newton(&coarse)?.minus(&coarse);
        let change = self.solver.scales.largest(&change);
        let of_rounding = ILL_CONDITIONED.1 * rounding;
        if change > (CLEAR_OF_ROUNDING * self.posed.tol).max(ILL_CONDITIONED.0).max(of_rounding.min(LARGEST_ERROR)) {
            let hint = if of_rounding > change {
                "rounding alone moves it that far, so the problem is singular or too ill-conditioned for double precision"
            } else {
                "the conditions do not pin down one solution: look for one that repeats another, or for a resonance"
            };
            let message = format!("the solution moves by {} when the mesh is halved", rounded(change, 2));
            return Err(Error::convergence(message).with_hint(hint));
        }
        self.posed.with(spline, change + rounding)
    }

    /// Guesses to try after a constant state has failed: the orbit from it, and the same state on a fine mesh.
    fn further_guesses(&self, state: &[f64]) -> Result<Vec<Spline>> {
        let (posed, scalars) = (self.posed, &self.posed.spline.scalars);
        let mesh = Spline::uniform_mesh(fine_intervals(state.len()));
        let fine = Spline::sample(mesh, DEFAULT_DEGREE, scalars.clone(), |_| state.to_vec());
        if self.structure.is_linear {
            return Ok(vec![fine]);
        }
        let orbit = posed.model().flow(state, posed.duration(), &FlowOptions::default().start(posed.start()));
        let orbit = attempt(
            "the orbit from the guess",
            orbit.and_then(|orbit| Spline::of_trajectory(&orbit, scalars.clone())),
        )?;
        Ok(orbit.into_iter().chain([fine]).collect())
    }
}

impl BvpSolution {
    /// Solves the problem that this holds, which as yet has only its scalars.
    pub(super) fn solved_from(&self, guess: &BvpGuess) -> Result<Self> {
        let spline = guess.spline(self).map_err(|error| error.context("in `guess`"))?;
        let mut builder = self.builder()?;
        let structure = Structure::of(&mut builder, &self.free);
        let problem = builder.build(self.free.clone());
        let (scales, mesh) = (
            self.scales(&spline, Some(&problem)),
            MeshPolicy { modes: Modes::Resonant, ..MeshPolicy::adaptive(self.tol) },
        );
        let mut solver = Solver::new(problem, scales, mesh);
        solver.is_posed = true;
        let mut search = Search { posed: self, solver, structure };
        let mut result = search.solve(spline.clone());
        if let BvpGuess::State(state) = guess
            && result.as_ref().is_err_and(|error| error.kind() == ErrorKind::Convergence)
        {
            for guess in search.further_guesses(state)? {
                if let Some(found) = attempt("another guess", search.solve(guess))? {
                    result = Ok(found);
                    break;
                }
            }
        }
        if !search.structure.is_linear && result.as_ref().is_err_and(|error| error.kind() == ErrorKind::Convergence) {
            let (mut guess, mut solver) = (spline, search.solver.fresh());
            search.structure.set_clocks(&mut guess);
            solver.scales = search.scales(&guess);
            result = solver.persist(&guess, &mut |guess| search.solve(guess))?.map_or(result, Ok);
        }
        result.map_err(|error| match (error.kind(), error.hint()) {
            (ErrorKind::Convergence, None) if !search.structure.is_linear => error.with_hint(
                "there may be no solution; try a closer `guess`, or solve an easier case and `follow` it here",
            ),
            _ => error,
        })
    }
}
