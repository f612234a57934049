//! The periodic orbit in a saddle's neck, grown from a linear mode.

use std::f64::consts::TAU;

use super::shooting::by_shooting;
use super::{OrbitOptions, PeriodicLayout, PeriodicOrbit, amplitude};
use crate::bvp::tuning::{LINEAR_DECADES, RESCALE, SINE_INTERVALS};
use crate::bvp::{DEFAULT_DEGREE, MeshPolicy, Solver, Spline, Tracker};
use crate::local::{Equilibrium, NormalForm};
use crate::model::drive::require_undriven;
use crate::numerics::rounding::ILL_CONDITIONED_ERROR;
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

fn linear_orbit(form: &NormalForm, mode: usize, excess: f64) -> Spline {
    let (omega, dof) = (form.omega()[mode], form.dof());
    let scalars = PeriodicLayout::scalars(form.model(), TAU / omega, form.saddle_energy() + excess);
    Spline::sample(Spline::uniform_mesh(SINE_INTERVALS), DEFAULT_DEGREE, scalars, |time| {
        let (mut normal, radius) = (vec![0.0; 2 * dof], (2.0 * excess / omega).sqrt());
        (normal[mode + 1], normal[dof + mode + 1]) = (radius * (TAU * time).cos(), -radius * (TAU * time).sin());
        form.state_of(&normal)
    })
}

/// Lyapunov's theorem fails where another frequency is a whole multiple of the mode's own.
fn check_resonance(form: &NormalForm, mode: usize) -> Result<()> {
    for (other, omega) in form.omega().iter().enumerate().filter(|other| other.0 != mode) {
        let ratio = omega / form.omega()[mode];
        if ratio > 0.5 && (ratio - ratio.round()).abs() < ILL_CONDITIONED_ERROR {
            return Err(Error::unsupported(format!(
                "modes {mode} and {other} of {} are in {}:1 resonance, so mode {mode} has no family of its own",
                form.saddle().name(),
                ratio.round()
            ))
            .with_hint("detune a parameter, or pass a trajectory as the guess"));
        }
    }
    Ok(())
}

impl Equilibrium {
    /// The Lyapunov orbit of a saddle, at this energy above it.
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
        let (form, model) = (self.normal_form()?, self.model());
        require_undriven(
            model,
            "its periodic orbits form no family in the energy",
            "`periodic_orbit(saddle)`, with no energy, gives the response to the drive",
        )?;
        form.check_excess(excess)?;
        check::tolerance(options.tol)?;
        if !model.is_conservative() {
            return Err(Error::input("a damped model has no periodic orbit about its saddle")
                .with_hint("take the saddle of `model.vary(#{ damping: 0 })`"));
        }
        if form.omega().is_empty() {
            return Err(Error::input(
                "with one degree of freedom a saddle has no centre mode, and so no periodic orbit",
            ));
        }
        let mode = check::count("`mode`", options.mode, 0, form.omega().len() - 1)?;
        check_resonance(&form, mode)?;
        let (layout, target) = (PeriodicLayout::of(model), linear_orbit(&form, mode, excess));
        if model.dim() > MOST_COLLOCATED && model.features()?.switches.is_empty() {
            log::info!("periodic_orbit: multiple shooting from the linear mode {mode}, continued in amplitude");
            if let Some(mut orbit) = attempt("multiple shooting", by_shooting(&form, &target, excess, options))? {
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
                number(reached)
            ))
        };

        // Start where the linear orbit is nearly right, so that it cannot lead to another family.
        for first in (0..LINEAR_DECADES).map(|k| excess * 0.1f64.powi(k)) {
            let guess = linear_orbit(&form, mode, first);
            let mut scales = layout.scales(model, &guess, PeriodicLayout::state_scales(model, &guess));
            scales.states.iter_mut().zip(form.scales(0.01 * first)).for_each(|(own, neck)| *own = own.max(neck));
            let mut solver = Solver::new(
                layout.problem(model, &scales, Some(layout.energy)),
                scales,
                MeshPolicy::adaptive(options.tol),
            );
            let rising = guess.scalar_axis(layout.energy);
            let near = attempt("the linear orbit as a guess", solver.point(&guess, &rising))?;
            let Some(start) = near.filter(|point| solver.scales.largest(&point.spline.minus(&guess)) < NEARLY_LINEAR)
            else {
                continue;
            };
            let mut spline = start.spline.clone();
            if first < excess {
                let (mut highest, mut scales) = (first, solver.scales.clone());
                let mut tracker = Tracker::new(solver, start, FIRST_STEP);
                let followed = tracker.run_to(layout.energy, goal, 1.0, |_, next| {
                    let reached = next.spline.scalars[layout.energy] - form.saddle_energy();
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
                        .with_hint("the family turns back, ends or meets a singularity there; try a lower energy")
                })?;
                solver = tracker.solver;
            }
            spline = solver.solve(&spline, Some(&spline.scalar_axis(layout.energy)))?;
            let mut orbit = PeriodicOrbit::solved(model, PeriodicLayout::of(model), &solver, spline, options)?;
            orbit.saddle_energy = self.energy();
            return Ok(orbit);
        }
        Err(lost(0.0).with_hint(
            "the excess energy may be lost in the rounding of the saddle's own, or two modes may be close to resonance",
        ))
    }
}
