//! What differs between branches of equilibria, of periodic orbits and of boundary-value solutions.

use super::{FollowOptions, Solution};
use crate::bvp::{Coupling, MeshPolicy, Point, ProblemBuilder, Scales, Solver, Spline};
use crate::invariant::{Multipliers, PeriodicLayout, PeriodicOrbit};
use crate::local::Equilibrium;
use crate::model::Model;
use crate::numerics::GENERIC_FRACTION;
use crate::numerics::spectrum::{self, Complex64};
use crate::support::error::{Error, Result};

/// A state's scale is at least this part of what the others imply through the Jacobian, so that one near zero does not
/// force short steps.
const LEAST_SCALE: f64 = 0.1;

/// The equations of a branch, and the parameter that it is followed in.
pub struct Family<'a> {
    /// Any one member, which holds the equations.
    pub member: &'a Solution,
    pub model: &'a Model,
    pub name: &'a str,
    pub options: &'a FollowOptions,
    /// The scalar that is followed, which is the named value plus `offset`.
    pub scalar: usize,
    pub offset: f64,
}

/// What tells a solution's stability.
pub enum Spectrum {
    Eigenvalues(Vec<Complex64>),
    Multipliers(Multipliers),
    None,
}

impl<'a> Family<'a> {
    pub fn new(member: &'a Solution, name: &'a str, options: &'a FollowOptions) -> Result<Self> {
        let model = member.model();
        let is_energy = matches!(name, "energy" | "excess") && model.param_index(name).is_err();
        let (scalar, offset) = match member {
            Solution::Bvp(solution) if solution.free.contains(&solution.scalar(name)?) => {
                return Err(Error::input(format!("`{name}` is already an unknown of the problem"))
                    .with_hint("follow another parameter, or solve with this one fixed and one condition fewer"));
            }
            Solution::Bvp(solution) => (solution.scalar(name)?, 0.0),
            Solution::PeriodicOrbit(orbit) if is_energy && model.is_conservative() => {
                let no_saddle = || {
                    Error::input("this orbit was not grown from a saddle, so it has no excess energy")
                        .with_hint("follow it in \"energy\"")
                };
                (
                    PeriodicLayout::of(model).energy,
                    if name == "excess" { orbit.saddle_energy.ok_or_else(no_saddle)? } else { 0.0 },
                )
            }
            _ if is_energy => {
                return Err(Error::input(format!(
                    "only the periodic orbits of a conservative model form a family in {name}"
                ))
                .with_hint("follow a parameter"));
            }
            _ => (model.param_index(name)?, 0.0),
        };
        let symbolic = model.symbolic();
        let time = model.dim() + model.params().len();
        if !matches!(member, Solution::Bvp(_))
            && !is_energy
            && symbolic.graph.depends_on(&symbolic.field, |index| index == time)
        {
            // Terms in `t` that a parameter switches off must stay off along the branch.
            let moved = model.vary([(name, (1.0 + GENERIC_FRACTION) * model.params()[scalar].1 + GENERIC_FRACTION)]);
            moved
                .map_or(Ok(()), |moved| moved.require_autonomous("equilibria and periodic orbits"))
                .map_err(|error| error.context(format!("with other values of `{name}`")))?;
        }
        if let Solution::Equilibrium(equilibrium) = member {
            equilibrium.require_derivative()?;
        }
        let damps = !is_energy && symbolic.graph.depends_on(&symbolic.force, |index| index == model.dim() + scalar);
        if matches!(member, Solution::PeriodicOrbit(_))
            && model.is_conservative()
            && damps
            && !model.vary([(name, model.params()[scalar].1 + 1.0)]).is_ok_and(|other| other.is_conservative())
        {
            return Err(Error::unsupported(format!(
                "changing `{name}` ends the conservation of energy, and with it this family of orbits"
            )));
        }
        Ok(Self { member, model, name, options, scalar, offset })
    }

    pub fn is_periodic(&self) -> bool {
        matches!(self.member, Solution::PeriodicOrbit(_))
    }

    pub fn value(&self, spline: &Spline) -> f64 {
        spline.scalars[self.scalar] - self.offset
    }

    /// An equilibrium's scalars are the parameters, then its state.
    pub fn spline(&self, solution: &Solution) -> Spline {
        match solution {
            Solution::Equilibrium(equilibrium) => {
                Spline::algebraic([&equilibrium.model().param_values(), equilibrium.state()].concat())
            }
            Solution::PeriodicOrbit(orbit) => orbit.spline.clone(),
            Solution::Bvp(solution) => solution.spline.clone(),
        }
    }

    /// A spline on the mesh that the options ask for.
    pub fn as_asked(&self, spline: Spline) -> Spline {
        if spline.dim == 0 || self.options.intervals.is_none() && self.options.degree.is_none() {
            return spline;
        }
        let (count, old) = (self.options.intervals.unwrap_or(2 * spline.intervals()), spline.intervals());
        let node = |k: usize| {
            let (whole, part) = (k * old / count, (k * old % count) as f64 / count as f64);
            spline.mesh[whole] + if part > 0.0 { part * spline.width(whole) } else { 0.0 }
        };
        spline.on_mesh((0..=count).map(node).collect(), self.options.degree.unwrap_or(spline.degree))
    }

    /// The sizes of a solution's own states and scalars.
    pub fn sizes(&self, spline: &Spline) -> Scales {
        match self.member {
            Solution::Bvp(solution) => solution.scales(spline),
            Solution::PeriodicOrbit(_) => PeriodicLayout::of(self.model).scales(
                self.model,
                spline,
                PeriodicLayout::state_scales(self.model, spline),
            ),
            Solution::Equilibrium(_) => {
                let (params, state) = spline.scalars.split_at(self.model.params().len());
                let quarter_box = |i: usize| Some(self.model.within()?.get(i)?).map(|[low, high]| 0.25 * (high - low));
                let own: Vec<f64> =
                    (0..state.len()).map(|i| state[i].abs().max(quarter_box(i).unwrap_or(0.0))).collect();
                let scalars =
                    [Scales::of_scalars(params), Coupling::at(self.model, state).sizes(&own, LEAST_SCALE)].concat();
                Scales { states: Vec::new(), scalars }
            }
        }
    }

    pub fn solver(&self, scales: Scales) -> Result<Solver> {
        let problem = match self.member {
            Solution::Bvp(solution) => solution.builder()?.build([&solution.free[..], &[self.scalar]].concat()),
            Solution::PeriodicOrbit(_) => {
                PeriodicLayout::of(self.model).problem(self.model, &scales, Some(self.scalar))
            }
            Solution::Equilibrium(_) => {
                let (first, count) = (self.model.params().len(), scales.scalars.len());
                let mut builder = ProblemBuilder::new(0, count);
                let state = builder.scalars().split_off(first);
                builder.names =
                    self.model.params().iter().map(|param| &param.0).chain(self.model.states()).cloned().collect();
                builder.conditions = builder.of_model(self.model, &self.model.symbolic().field, &state);
                builder.build((first..count).chain([self.scalar]).collect())
            }
        };
        Ok(Solver::new(
            problem,
            scales,
            MeshPolicy { intervals: self.options.intervals, ..MeshPolicy::adaptive(self.options.tol) },
        ))
    }

    pub fn spectrum(&self, solver: &Solver, point: &Point) -> Result<Spectrum> {
        Ok(match self.member {
            Solution::Bvp(_) => Spectrum::None,
            Solution::PeriodicOrbit(_) => {
                Spectrum::Multipliers(PeriodicLayout::multipliers(solver, &point.spline, &point.transfers)?)
            }
            Solution::Equilibrium(_) => {
                let (scalars, dim) = (&point.spline.scalars, self.model.dim());
                // The problem's own Jacobian serves at any parameter value, even one for which no model can be made.
                let entries = solver.problem.boundary_jacobian.eval_with_limits(scalars);
                Spectrum::Eigenvalues(spectrum::eigenvalues(&nalgebra::DMatrix::from_fn(dim, dim, |i, j| {
                    entries[i * (dim + 1) + j]
                }))?)
            }
        })
    }

    pub fn solution(&self, solver: &Solver, point: &Point, spectrum: &Spectrum) -> Result<Solution> {
        let spline = &point.spline;
        Ok(match (self.member, spectrum) {
            (Solution::Bvp(solution), _) => {
                Solution::Bvp(solution.with(spline.clone(), solver.local_error(spline).max(1e-15))?)
            }
            (Solution::PeriodicOrbit(member), Spectrum::Multipliers(multipliers)) => {
                let mut orbit = PeriodicOrbit::new(
                    self.model,
                    spline.clone(),
                    multipliers,
                    solver.local_error(spline),
                    &member.options.clone().tol(self.options.tol),
                )?;
                orbit.saddle_energy =
                    member.saddle_energy.filter(|_| self.scalar == PeriodicLayout::of(self.model).energy);
                Solution::PeriodicOrbit(orbit)
            }
            _ => Solution::Equilibrium(Equilibrium::at(
                &self.model.with_values(&spline.scalars)?,
                spline.scalars[self.model.params().len()..].to_vec(),
            )?),
        })
    }

    /// Scaled numbers that tell solutions apart, whatever their mesh or phase.
    pub fn signature(&self, spline: &Spline, scales: &Scales) -> Vec<f64> {
        let mut signature: Vec<f64> =
            spline.scalars.iter().zip(&scales.scalars).map(|(value, scale)| value / scale).collect();
        for (state, scale) in scales.states.iter().enumerate() {
            let mean = spline.integral(|x| x[state]);
            signature.extend([mean, spline.integral(|x| (x[state] - mean).powi(2)).sqrt()].map(|value| value / scale));
            signature.extend((!self.is_periodic()).then(|| spline.start()[state] / scale));
        }
        signature
    }
}
