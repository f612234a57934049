//! What a name that is followed stands for, and whether the solution can be followed in it.

use super::{FollowOptions, Solution};
use crate::invariant::{OrbitOptions, PeriodicLayout};
use crate::local::{Equilibrium, equilibrium_close_to};
use crate::model::Model;
use crate::model::drive::is_drive_param;
use crate::model::period::{period_formula, require_period};
use crate::numerics::GENERIC_FRACTION;
use crate::support::error::{Error, Result, attempt};

/// A change of a parameter that is no simple ratio, so that frequencies which it parts have no common period after it.
const NUDGE: f64 = 1e-3 * GENERIC_FRACTION;

/// A scalar of a solution, by its name.
#[derive(Clone, Copy)]
pub struct Parameter<'a> {
    pub name: &'a str,
    pub scalar: usize,
    /// The scalar is the named value plus this.
    pub offset: f64,
}

impl<'a> Parameter<'a> {
    pub fn of(solution: &Solution, name: &'a str) -> Result<Self> {
        let (model, layout) = (solution.model(), PeriodicLayout::of(solution.model()));
        let (scalar, offset) = match (solution, model.param_index(name), name) {
            (Solution::Bvp(solution), ..) if solution.free.contains(&solution.scalar(name)?) => {
                return Err(Error::input(format!("`{name}` is already an unknown of the problem"))
                    .with_hint("follow another parameter, or solve with this one fixed and one condition fewer"));
            }
            (Solution::Bvp(solution), ..) => (solution.scalar(name)?, 0.0),
            (_, Ok(index), _) => (check_param(solution, name, index)?, 0.0),
            (Solution::PeriodicOrbit(orbit), _, "energy" | "excess" | "period") if orbit.periods().is_some() => {
                return Err(Error::input(format!("the drive fixes the {name} of its response"))
                    .with_hint("follow a parameter, such as the drive's amplitude or frequency"));
            }
            (Solution::PeriodicOrbit(_), _, "energy") if model.is_conservative() => (layout.energy, 0.0),
            (Solution::PeriodicOrbit(orbit), _, "excess") if model.is_conservative() => {
                let no_saddle = || {
                    Error::input("this orbit was not grown from a saddle, so it has no excess energy")
                        .with_hint("follow it in \"energy\"")
                };
                (layout.energy, orbit.saddle_energy.ok_or_else(no_saddle)?)
            }
            (Solution::PeriodicOrbit(orbit), _, "period") if model.is_conservative() || orbit.levels() > 0 => {
                (layout.period, 0.0)
            }
            (Solution::PeriodicOrbit(orbit), _, "energy" | "excess") if orbit.levels() > 0 => {
                return Err(Error::input(format!("the model conserves something, but does not name it as its {name}"))
                    .with_hint("follow this family in \"period\", or define the model with `hamiltonian`"));
            }
            (_, _, "energy" | "excess" | "period") => {
                return Err(Error::input(format!(
                    "only the periodic orbits of a conservative model form a family in {name}"
                ))
                .with_hint("follow a parameter"));
            }
            (_, Err(error), _) => return Err(error),
        };
        Ok(Self { name, scalar, offset })
    }
}

/// A response needs a period that keeps step with the drive as the parameter moves.
fn check_period(model: &Model, name: &str, value: f64) -> Result<()> {
    // A small move stays within whatever range the model allows.
    let moved = if value == 0.0 { NUDGE } else { value * (1.0 + NUDGE) };
    let moved = model.vary([(name, moved)])?;
    let Some(own) = period_formula(model) else { return Ok(()) };
    let periods = own.value_for(&moved) / require_period(&moved, "periodic responses")?;
    if (periods - periods.round()).abs() > NUDGE * NUDGE {
        return Err(Error::unsupported("the drive's frequencies share another period"));
    }
    Ok(())
}

/// A parameter of the model must leave it autonomous or periodic, and a conservative family conservative.
fn check_param(solution: &Solution, name: &str, index: usize) -> Result<usize> {
    let (model, symbolic) = (solution.model(), solution.model().symbolic());
    let (time, value) = (model.dim() + model.params().len(), model.params()[index].1);
    if matches!(solution, Solution::PeriodicOrbit(orbit) if orbit.periods().is_some()) {
        return check_period(model, name, value)
            .map(|()| index)
            .map_err(|error| error.context(format!("with other values of `{name}`")));
    }
    if symbolic.graph.depends_on(&symbolic.field, |input| input == time) {
        // Terms in `t` that a parameter switches off must stay off along the branch.
        model
            .vary([(name, (1.0 + GENERIC_FRACTION) * value + GENERIC_FRACTION)])
            .map_or(Ok(()), |moved| moved.require_autonomous("equilibria and periodic orbits"))
            .map_err(|error| error.context(format!("with other values of `{name}`")))?;
    }
    if matches!(solution, Solution::PeriodicOrbit(_))
        && model.is_conservative()
        && symbolic.graph.depends_on(&symbolic.force, |input| input == model.dim() + index)
        && !model.vary([(name, value + 1.0)]).is_ok_and(|other| other.is_conservative())
    {
        return Err(Error::unsupported(format!(
            "changing `{name}` ends the conservation of energy, and with it this family of orbits"
        )));
    }
    Ok(index)
}

impl Equilibrium {
    /// What a parameter moves, in a model that is driven or may become so. One that stands only in the drive moves the
    /// response to it, or the equilibrium under the load that it leaves. Any other moves the equilibrium without it.
    pub(super) fn moved_by(&self, name: &str, options: &FollowOptions) -> Result<Solution> {
        let model = self.model();
        let Ok(index) = model.param_index(name) else { return Ok(Solution::Equilibrium(self.undriven()?)) };
        let value = model.params()[index].1;
        let moved = attempt("the model with another value", model.vary([(name, value + NUDGE * (1.0 + value.abs()))]))?;
        let wakes =
            |moved: &Model| !model.definition().has_drive() && !moved.is_autonomous() && moved.period().is_some();
        if !is_drive_param(model, index) && !moved.as_ref().is_some_and(wakes) {
            return Ok(Solution::Equilibrium(self.undriven()?));
        }
        let run = moved.as_ref().unwrap_or(model).long_run()?.model;
        if !run.is_autonomous() {
            return self.response(&OrbitOptions::default().tol(options.tol)).map(Solution::PeriodicOrbit);
        }
        if !run.symbolic().graph.depends_on(&run.symbolic().field, |input| input == model.dim() + index) {
            return Err(Error::input(format!("`{name}` acts only for a while, and so moves no equilibrium"))
                .with_hint(
                    "`threshold` gives the value at which an orbit escapes; for the static load, drive with a constant",
                ));
        }
        equilibrium_close_to(&run.vary([(name, value)])?, self.state()).map(Solution::Equilibrium)
    }
}
