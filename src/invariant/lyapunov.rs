//! The periodic orbit about an equilibrium, grown from a linear mode.

use std::f64::consts::TAU;

use super::shooting::by_shooting;
use super::{OrbitOptions, PeriodicLayout, PeriodicOrbit, amplitude};
use crate::bvp::tuning::{LINEAR_DECADES, RESCALE, SINE_INTERVALS};
use crate::bvp::{DEFAULT_DEGREE, MeshPolicy, Solver, Spline, Tracker};
use crate::local::{CentreMode, Equilibrium};
use crate::model::drive::require_undriven;
use crate::numerics::search::{NEARLY_LINEAR, OUTGROWN};
use crate::support::check;
use crate::support::error::{Error, Result, attempt};
use crate::support::text::number;

/// The first step of the continuation, in the orbit's size.
const FIRST_STEP: f64 = 0.3;
/// The family is lost if the orbit shrinks to this part of its largest size, or its energy to half.
const SHRUNK: f64 = 0.02;
/// With more states collocation takes seconds and hundreds of megabytes, so shooting is tried first.
const MOST_COLLOCATED: usize = 32;

fn linear_orbit(mode: &CentreMode, excess: f64) -> Spline {
    let scalars = PeriodicLayout::scalars(mode.rest.model(), TAU / mode.omega, mode.rest_energy() + excess);
    Spline::sample(Spline::uniform_mesh(SINE_INTERVALS), DEFAULT_DEGREE, scalars, |time| mode.state(excess, TAU * time))
}

impl Equilibrium {
    /// The Lyapunov orbit that grows from a centre mode of a well, or of a saddle of any index, at this energy above it.
    ///
    /// ```
    /// # use saddlepass::*;
    /// let model = Model::mechanical(["x", "y"], "x^4/4 - x^2/2 + y^2").build()?;
    /// let orbit = model.saddles()?[0].periodic_orbit(0.1, &OrbitOptions::default())?;
    /// assert!((orbit.period() - std::f64::consts::TAU / 2f64.sqrt()).abs() < 1e-9);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn periodic_orbit(&self, excess: f64, options: &OrbitOptions) -> Result<PeriodicOrbit> {
        self.model().require_noiseless("periodic orbits")?;
        let model = self.model();
        model.require_energy()?;
        require_undriven(
            model,
            "its periodic orbits form no family in the energy",
            "`periodic_orbit(saddle)`, with no energy, gives the response to the drive",
        )?;
        check::tolerance(options.tol)?;
        if !model.is_conservative() {
            return Err(match self.index() {
                1 => Error::input("a damped model has no periodic orbit about its saddle")
                    .with_hint("take the saddle of `model.vary(#{ damping: 0 })`"),
                _ => Error::input("the model does not conserve its energy, so no family of orbits grows from rest")
                    .with_hint("take away the damping and `force`, or pass a trajectory near a limit cycle"),
            });
        }
        let (centre, mode) = (CentreMode::new(self, options.mode, excess)?, options.mode);
        let (layout, target) = (PeriodicLayout::of(model), linear_orbit(&centre, excess));
        if model.dim() > MOST_COLLOCATED && model.features()?.switches.is_empty() {
            log::info!("periodic_orbit: multiple shooting from the linear mode {mode}, continued in amplitude");
            if let Some(mut orbit) = attempt("multiple shooting", by_shooting(&centre, &target, excess, options))? {
                orbit.saddle_energy = self.energy();
                return Ok(orbit);
            }
        }
        log::info!("periodic_orbit: collocation from the linear mode {mode}, continued in energy");
        let goal = target.scalars[layout.energy];
        let lost = |reached: f64| {
            Error::convergence(format!(
                "the family of periodic orbits of {} cannot be followed past an excess energy of {}",
                self.name(),
                number(centre.sign * reached)
            ))
        };

        // Start where the linear orbit is nearly right, so that it cannot lead to another family.
        for first in (0..LINEAR_DECADES).map(|k| excess * 0.1f64.powi(k)) {
            let guess = linear_orbit(&centre, first);
            let mut scales = layout.scales(model, &guess, PeriodicLayout::state_scales(model, &guess));
            scales.states.iter_mut().zip(centre.scales(0.01 * first)).for_each(|(own, neck)| *own = own.max(neck));
            let mut solver = Solver::new(
                layout.problem(model, &scales, Some(layout.energy)),
                scales,
                MeshPolicy::adaptive(options.tol),
            );
            let growing = guess.scalar_axis(layout.energy).times(centre.sign);
            let near = attempt("the linear orbit as a guess", solver.point(&guess, &growing))?;
            let Some(start) = near.filter(|point| solver.scales.largest(&point.spline.minus(&guess)) < NEARLY_LINEAR)
            else {
                continue;
            };
            let mut spline = start.spline.clone();
            if first != excess {
                let (mut highest, mut scales) = (first.abs(), solver.scales.clone());
                let mut tracker = Tracker::new(solver, start, FIRST_STEP);
                let followed = tracker.run_to(layout.energy, goal, 1.0, |_, next| {
                    let reached = centre.sign * (next.spline.scalars[layout.energy] - centre.rest_energy());
                    highest = highest.max(reached);
                    if amplitude(&next.spline, &scales.states) < SHRUNK
                        || reached < 0.5 * highest
                        || next.spline.scalars[layout.period] > OUTGROWN * guess.scalars[layout.period]
                    {
                        return Err(lost(highest));
                    }
                    let sizes = PeriodicLayout::state_scales(model, &next.spline);
                    let grown = sizes.iter().zip(&scales.states).any(|(new, old)| *new > RESCALE * old);
                    Ok(grown.then(|| {
                        scales = layout.scales(
                            model,
                            &next.spline,
                            sizes.iter().zip(&scales.states).map(|(new, old)| new.max(*old)).collect(),
                        );
                        scales.clone()
                    }))
                });
                if let Some(refusal) =
                    followed.as_ref().err().filter(|error| error.kind() == crate::ErrorKind::Unsupported)
                {
                    return Err(refusal.clone());
                }
                spline = attempt("the continuation in energy", followed)?.ok_or_else(|| {
                    lost(highest)
                        .with_hint("the family turns back, ends or meets a singularity there; try a smaller excess")
                })?;
                solver = tracker.solver;
            }
            spline = solver.solve(&spline, Some(&spline.scalar_axis(layout.energy)))?;
            let mut orbit = PeriodicOrbit::solved(model, PeriodicLayout::of(model), &solver, spline, options)?;
            orbit.saddle_energy = self.energy();
            return Ok(orbit);
        }
        Err(lost(0.0).with_hint(
            "the excess energy may be lost in the rounding of that at rest, or two modes may be close to resonance",
        ))
    }
}
