//! What a name that is followed stands for, and whether the solution can be followed in it.

use super::Solution;
use crate::invariant::PeriodicLayout;
use crate::numerics::GENERIC_FRACTION;
use crate::support::error::{Error, Result};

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

/// A parameter of the model must leave it autonomous, and a conservative family conservative.
fn check_param(solution: &Solution, name: &str, index: usize) -> Result<usize> {
    let (model, symbolic) = (solution.model(), solution.model().symbolic());
    let (time, value) = (model.dim() + model.params().len(), model.params()[index].1);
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
