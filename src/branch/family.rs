//! What differs between branches of equilibria, of periodic orbits and of boundary-value solutions.

use std::borrow::Cow;
use std::cell::OnceCell;
use std::sync::Arc;

use nalgebra::DMatrix;

use super::detect::stability::Spectrum;
use super::locus::Locus;
use super::parameter::Parameter;
use super::{FollowOptions, Solution, SpecialKind};
use crate::bvp::tuning::LEAST_SCALE;
use crate::bvp::{Coupling, MeshPolicy, Modes, Point, Problem, ProblemBuilder, Scales, Solver, Spline};
use crate::invariant::{Levels, PeriodicLayout, PeriodicOrbit};
use crate::local::Equilibrium;
use crate::model::conserved::conserved_sums;
use crate::model::kink::kink_at;
use crate::model::period::period_formula;
use crate::model::{Degree, Model};
use crate::numerics::rounding::{NEGLIGIBLE_PART, ROUNDING_OF_FORMULA};
use crate::numerics::search::NEARLY_LINEAR;
use crate::numerics::spectrum::stiff_eigenvalues;
use crate::support::error::{Error, Result};

/// Collocation leaves the parameter an error of about the tolerance to this power. Above 1.5, a coarse mesh gives false
/// folds towards a homoclinic end.
const SUPERCONVERGENCE: f64 = 1.3;

/// The equations of a branch, and the parameter that it is followed in.
pub struct Family<'a> {
    /// Any one member, which holds the equations. On a locus it is the solution of a special point.
    pub member: &'a Solution,
    pub model: &'a Model,
    /// The model whose equilibria are solved for, which is pinned to the level of what the real one conserves.
    pub equations: Model,
    levels: Option<Levels>,
    pub name: &'a str,
    pub options: &'a FollowOptions,
    /// The scalar that is followed, which is the named value plus `offset`.
    pub scalar: usize,
    pub offset: f64,
    pub locus: Option<Locus<'a>>,
    /// The member's own problem, with the scalars that are followed among its unknowns.
    own_problem: OnceCell<Arc<Problem>>,
    /// For a locus of equilibria, how far the states move along the branch that its first point was found on.
    least_sizes: Vec<f64>,
    /// A notable change of the parameter, once its range is known.
    pub notable_change: OnceCell<f64>,
}

impl<'a> Family<'a> {
    /// The branch through a solution, or the locus through a special point.
    pub fn new(start: &'a Solution, name: &'a str, options: &'a FollowOptions) -> Result<Self> {
        let (member, model) = (start.plain(), start.model());
        let Parameter { scalar, offset, .. } = Parameter::of(member, name)?;
        let first = start.special().map(|point| Locus::first_parameter(point, scalar)).transpose()?;
        let moving: Vec<usize> = first.iter().map(|first| first.scalar).chain([scalar]).collect();
        let params: Vec<usize> = moving.iter().copied().filter(|&scalar| scalar < model.params().len()).collect();
        let (mut equations, mut levels) = (model.clone(), None);
        match member {
            Solution::Equilibrium(equilibrium) => {
                // A branch goes through a corner, and so may start on one.
                if start.special().is_some() || kink_at(model, equilibrium.state(), 0.0)?.is_none() {
                    equilibrium.require_derivative()?;
                }
                if equilibrium.is_degenerate() {
                    equations = model.pinned(equilibrium.state(), &params, Degree::Quadratic)?.unwrap_or(equations);
                }
            }
            Solution::PeriodicOrbit(orbit) if orbit.levels() > 0 => {
                let sums = conserved_sums(model, &orbit.spline.magnitudes(), &params);
                // Only their ratios matter, and an orbit that is born at a Hopf point has no size yet.
                let scales = Coupling::at(model, orbit.spline.start(), &model.param_values())
                    .sizes(&orbit.spline.magnitudes(), LEAST_SCALE);
                let scales = if sums.len() < orbit.levels() {
                    PeriodicLayout::state_scales(model, &orbit.spline)
                } else {
                    scales
                };
                levels = Some(Levels::through(model, &orbit.spline, &scales, &sums, orbit.levels())?);
            }
            _ => {}
        }
        let own_problem = OnceCell::new();
        let tangent = start
            .special()
            .filter(|point| point.tangent.dim == 0)
            .and_then(|point| point.tangent.scalars.get(model.params().len()..));
        let least_sizes = tangent.unwrap_or_default().iter().map(|change| LEAST_SCALE * change.abs()).collect();
        let mut family = Self {
            member,
            model,
            equations,
            levels,
            name,
            options,
            scalar,
            offset,
            locus: None,
            own_problem,
            least_sizes,
            notable_change: OnceCell::new(),
        };
        if let Some((point, first)) = start.special().zip(first) {
            let spline = family.plain_spline(member);
            let free = family.builder(&moving, &|| family.own_sizes(&spline))?.1;
            family.locus = Some(Locus::new(point, first, &family.equations, &spline, free));
        }
        Ok(family)
    }

    pub fn is_equilibrium(&self) -> bool {
        matches!(self.member, Solution::Equilibrium(_))
    }

    pub fn is_periodic(&self) -> bool {
        matches!(self.member, Solution::PeriodicOrbit(_))
    }

    pub fn is_response(&self) -> bool {
        self.layout().is_response
    }

    /// Whether the drive's frequency passes zero between two responses. The period is endless there, so they are not
    /// on one branch, however alike they look.
    pub fn frequency_vanishes_between(&self, a: &Spline, b: &Spline) -> bool {
        let Some(period) = period_formula(self.model).filter(|_| self.is_response()) else { return false };
        let [a, b] = [a, b].map(|spline| period.value_at(self.model, &spline.scalars[..self.model.params().len()]));
        a * b < 0.0
    }

    fn layout(&self) -> PeriodicLayout {
        if let Solution::PeriodicOrbit(orbit) = self.member { orbit.layout() } else { PeriodicLayout::of(self.model) }
    }

    /// The scaled slope of the parameter below which its sign says nothing.
    pub fn flat_slope(&self) -> f64 {
        let of_mesh = if self.period().is_some() { self.options.tol.powf(SUPERCONVERGENCE) } else { 0.0 };
        NEGLIGIBLE_PART.max(of_mesh)
    }

    pub fn is_homoclinic(&self) -> bool {
        self.locus.as_ref().is_some_and(|locus| locus.kind == SpecialKind::Homoclinic)
    }

    /// The scalar of the period or the duration, if that is an unknown.
    pub fn free_period(&self) -> Option<usize> {
        let period = self.period()?;
        let is_free = match self.member {
            Solution::Bvp(solution) => solution.free.contains(&period),
            _ => !self.moving().contains(&period) && !self.is_response(),
        };
        (is_free && !self.is_homoclinic()).then_some(period)
    }

    pub fn period(&self) -> Option<usize> {
        match self.member {
            Solution::Bvp(solution) => Some(solution.duration_scalar()),
            Solution::PeriodicOrbit(_) => Some(self.layout().period),
            _ => None,
        }
    }

    /// The first parameter of a locus, and the one that is followed.
    fn moving(&self) -> Vec<usize> {
        self.locus.iter().map(|locus| locus.first.scalar).chain([self.scalar]).collect()
    }

    pub fn value(&self, spline: &Spline) -> f64 {
        spline.scalars[self.scalar] - self.offset
    }

    /// An equilibrium's scalars are the parameters, then its state.
    pub fn plain_spline(&self, solution: &Solution) -> Spline {
        match solution {
            Solution::Equilibrium(equilibrium) => {
                Spline::algebraic([&equilibrium.model().param_values(), equilibrium.state()].concat())
            }
            Solution::PeriodicOrbit(orbit) => orbit.spline.clone(),
            Solution::Bvp(solution) => solution.spline.clone(),
            Solution::Special(point) => self.plain_spline(point.solution()),
        }
    }

    /// All the unknowns of a solution. A special point that is new to its locus gets a guess of its null vectors.
    pub fn spline(&self, solution: &Solution) -> Spline {
        let plain = self.plain_spline(solution);
        match (&self.locus, solution.special()) {
            (Some(locus), Some(point)) => locus.extended(point, &plain, || self.own_sizes(&plain)),
            _ => plain,
        }
    }

    /// Without the null vectors of a locus.
    pub fn plain<'s>(&self, spline: &'s Spline) -> Cow<'s, Spline> {
        self.locus.as_ref().map_or(Cow::Borrowed(spline), |locus| Cow::Owned(locus.projected(spline)))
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

    /// The sizes of the states and scalars of an equilibrium or a periodic orbit, or rough ones of any other solution.
    fn own_sizes(&self, plain: &Spline) -> Scales {
        match self.member {
            Solution::Bvp(solution) => solution.scales(plain, self.own_problem.get().map(AsRef::as_ref)),
            Solution::PeriodicOrbit(_) => {
                self.layout().scales(self.model, plain, PeriodicLayout::state_scales(self.model, plain))
            }
            _ => {
                let (params, state) = plain.scalars.split_at(self.model.params().len());
                let quarter_box = |i: usize| Some(self.model.within()?.get(i)?).map(|[low, high]| 0.25 * (high - low));
                let mut own = self.model.own_sizes(&state.iter().map(|&x| [x, x]).collect::<Vec<_>>());
                own.iter_mut().enumerate().for_each(|(i, own)| *own = own.max(quarter_box(i).unwrap_or(0.0)));
                own.iter_mut().zip(&self.least_sizes).for_each(|(own, least)| *own = own.max(*least));
                let change = *self.notable_change.get().unwrap_or(&0.0);
                let states = Coupling::at(self.model, state, params)
                    .with_neighbour(self.scalar, change)
                    .sizes(&own, LEAST_SCALE);
                Scales { states: Vec::new(), scalars: [Scales::of_scalars(params), states].concat() }
            }
        }
    }

    /// The largest decade of a range within which the parameter leaves a regular equilibrium's field of a like size.
    pub fn mild_change(&self, width: f64) -> Option<f64> {
        let Solution::Equilibrium(point) = self.member else { return None };
        let (params, state) = (self.model.param_values(), point.state());
        let scales = self.own_sizes(&self.plain_spline(self.member)).scalars.split_off(params.len());
        let rate = Coupling::at(self.model, state, &params).with_neighbour(self.scalar, width).rate / NEARLY_LINEAR;
        let is_mild = |change: f64| {
            let mut moved = params.clone();
            moved[self.scalar] += change;
            let field = self.model.symbolic().tapes()[0].eval(&[state, &moved, &[0.0]].concat());
            Coupling::at(self.model, state, &moved).rate <= rate
                && !field.iter().zip(&scales).any(|(force, scale)| force.abs() > rate * scale)
        };
        let decades = std::iter::successors(Some(width), |change| Some(0.1 * change));
        let mut decades = decades.take_while(|&change| change > ROUNDING_OF_FORMULA * width && !point.is_degenerate());
        decades.find(|&change| is_mild(change) && is_mild(-change))
    }

    /// The sizes of a solution's states and scalars, without the null vectors of a locus.
    pub fn sizes(&self, plain: &Spline) -> Result<Scales> {
        let mut loose: Vec<usize> = self.locus.iter().map(|locus| locus.first.scalar).collect();
        if let Solution::Bvp(solution) = self.member {
            loose.extend(solution.free_params());
        } else if loose.is_empty() {
            return Ok(self.own_sizes(plain));
        }
        let problem = self.own_problem(&|| self.own_sizes(plain))?;
        let mut scales = self.own_sizes(plain);
        problem.raise_scales(plain, &loose, &mut scales);
        Ok(scales)
    }

    /// The member's equations and their unknown scalars, when the `moving` ones are given.
    fn builder(&self, moving: &[usize], scales: &dyn Fn() -> Scales) -> Result<(ProblemBuilder, Vec<usize>)> {
        Ok(match self.member {
            Solution::Bvp(solution) => (solution.builder()?, solution.free.clone()),
            Solution::PeriodicOrbit(_) => {
                let layout = self.layout();
                let is_period_given = moving.contains(&layout.period);
                if is_period_given && self.levels.as_ref().is_some_and(|levels| !levels.is_curved()) {
                    return Err(Error::input("this orbit is isolated among those with the same sums of the states")
                        .with_hint("follow a parameter"));
                }
                layout.builder(self.model, &scales(), self.levels.as_ref(), is_period_given)
            }
            _ => {
                let (model, first) = (&self.equations, self.model.params().len());
                let mut builder = ProblemBuilder::new(0, first + model.dim());
                let state = builder.scalars().split_off(first);
                builder.names = model.params().iter().map(|param| &param.0).chain(model.states()).cloned().collect();
                builder.conditions = builder.of_model(model, &model.symbolic().field, &state);
                (builder, (first..first + model.dim()).collect())
            }
        })
    }

    fn own_problem(&self, scales: &dyn Fn() -> Scales) -> Result<Arc<Problem>> {
        if let Some(problem) = self.own_problem.get() {
            return Ok(problem.clone());
        }
        let (builder, free) = self.builder(&self.moving(), scales)?;
        Ok(self.own_problem.get_or_init(|| builder.build([free, self.moving()].concat()).into()).clone())
    }

    pub fn solver(&self, scales: Scales) -> Result<Solver> {
        let problem = if self.locus.is_none() && !self.is_periodic() {
            self.own_problem(&|| scales.clone())?
        } else {
            let (builder, free) = self.builder(&self.moving(), &|| scales.clone())?;
            let (builder, free) = match &self.locus {
                Some(locus) => locus.equations(builder, self.period()),
                None => (builder, free),
            };
            builder.build([free, vec![self.scalar]].concat()).into()
        };
        let is_posed = matches!(self.member, Solution::Bvp(_));
        let modes = if is_posed { Modes::Resonant } else { Modes::Estimated };
        let own = match self.member {
            Solution::PeriodicOrbit(orbit) => orbit.layout().mesh(self.model, &orbit.spline, self.options.tol),
            _ => MeshPolicy::adaptive(self.options.tol),
        };
        let mesh = MeshPolicy { intervals: self.options.intervals, modes, ..own };
        let mut solver = Solver::new(problem, scales, mesh);
        solver.is_posed = is_posed;
        Ok(solver)
    }

    pub fn spectrum(&self, solver: &Solver, point: &Point) -> Result<Spectrum> {
        let (spline, dim) = (&point.spline, self.model.dim());
        Ok(match self.member {
            Solution::PeriodicOrbit(orbit) => {
                let multipliers = orbit.layout().multipliers(solver, spline, &point.transfers, dim)?;
                let mut spectrum =
                    Spectrum::of_multipliers(multipliers, orbit.levels() + usize::from(orbit.keeps_energy()));
                if self.locus.is_some() {
                    spectrum.modes.clear();
                }
                spectrum
            }
            Solution::Equilibrium(_) => {
                // The problem's own Jacobian serves at any parameter value, even one for which no model can be made.
                let (tape, width) = (&solver.problem.boundary_jacobian, solver.problem.free.len());
                let block = |entries: Vec<f64>| DMatrix::from_fn(dim, dim, |i, j| entries[i * width + j]);
                let errors = || block(tape.eval_with_error(&spline.scalars).iter().map(|entry| entry.1).collect());
                let mut values = stiff_eigenvalues(&block(tape.eval_with_limits(&spline.scalars)), errors)?;
                self.locus.iter().for_each(|locus| locus.remove_critical(spline, &mut values));
                Spectrum::of_eigenvalues(values)
            }
            _ => Spectrum::default(),
        })
    }

    /// The equilibrium, orbit or boundary-value solution at a point.
    pub fn plain_solution(&self, solver: &Solver, point: &Point, spectrum: &Spectrum) -> Result<Solution> {
        let (spline, error) = (self.plain(&point.spline).into_owned(), || solver.local_error(&point.spline));
        Ok(match (self.member, &spectrum.multipliers) {
            (Solution::Bvp(solution), _) => Solution::Bvp(solution.with(spline, error() + point.rounding)?),
            (Solution::PeriodicOrbit(member), Some(multipliers)) => {
                let options = member.options.clone().tol(self.options.tol);
                let mut orbit = PeriodicOrbit::new(self.model, spline, multipliers, error(), &options)?;
                let keeps_model = self.moving().iter().all(|&scalar| scalar >= self.model.params().len());
                orbit.saddle_energy = member.saddle_energy.filter(|_| keeps_model);
                Solution::PeriodicOrbit(orbit)
            }
            _ => Solution::Equilibrium(Equilibrium::at(
                &self.model.with_values(&spline.scalars)?,
                spline.scalars[self.model.params().len()..].to_vec(),
            )?),
        })
    }

    /// A member of the branch. That of a locus is a special point.
    pub fn solution(&self, solver: &Solver, point: &Point, spectrum: &Spectrum) -> Result<Solution> {
        let solution = self.plain_solution(solver, point, spectrum)?;
        Ok(match &self.locus {
            Some(locus) => Solution::Special(Box::new(locus.member(self, point, solution))),
            None => solution,
        })
    }

    /// Scaled numbers that tell solutions apart, whatever their mesh or phase.
    pub fn signature(&self, spline: &Spline, scales: &Scales) -> Vec<f64> {
        let spline = self.plain(spline);
        let mut signature: Vec<f64> =
            spline.scalars.iter().zip(&scales.scalars).map(|(value, scale)| value / scale).collect();
        // An angle that has gone round once is back where it was.
        for angle in self.model.angles().iter().filter(|_| spline.dim == 0) {
            let scalar = self.model.params().len() + angle;
            let (sin, cos) = spline.scalars[scalar].sin_cos();
            signature[scalar] = cos / scales.scalars[scalar];
            signature.push(sin / scales.scalars[scalar]);
        }
        for (state, scale) in scales.states.iter().take(spline.dim).enumerate() {
            let mean = spline.integral(|x| x[state]);
            signature.extend([mean, spline.integral(|x| (x[state] - mean).powi(2)).sqrt()].map(|value| value / scale));
            signature.extend(
                (!self.is_periodic() || self.is_response() && !self.model.angles().contains(&state))
                    .then(|| spline.start()[state] / scale),
            );
        }
        signature
    }
}
