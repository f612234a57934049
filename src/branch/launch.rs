//! The first step of a branch, from a start that may be singular, or onto the branch that is born at a special point.

use std::f64::consts::TAU;

use super::family::Family;
use super::run::ContinuationRun;
use super::{Branch, FollowOptions, Solution, Span, SpecialKind, SpecialPoint, no_branch};
use crate::bvp::tuning::{FIRST_STEP, SINE_INTERVALS};
use crate::bvp::{Coupling, DEFAULT_DEGREE, Point, Solver, Spline};
use crate::invariant::{Multipliers, OrbitOptions, PeriodicLayout, PeriodicOrbit};
use crate::model::conserved::conserved_sums;
use crate::numerics::rounding::{CLEAR_OF_ROUNDING, MULTIPLE_ROOT_ERROR};
use crate::numerics::search::{MOST_ROUNDS, NEARLY_LINEAR, OUT_OF_SCALE, SHORT_STEP};
use crate::numerics::spectrum::{Complex64, simple_eigenvector};
use crate::numerics::vector::max_abs;
use crate::support::error::{Error, Result, attempt};
use crate::support::monitor::warn;

/// A solution further than this many steps from its guess lies on another branch. It allows for scales that are off by
/// that much.
const NEARBY: f64 = 30.0;
/// The first steps that are tried, in the scales. They are short, so that no special point lies within.
const FIRST_STEPS: [f64; 3] = [1e-4, 1e-6, 1e-8];
/// At a regular start, the tangent agrees with the first step's to this cosine.
const REGULAR_TANGENT: f64 = 0.95;
/// A predicted size below this is that of a branch that stays at zero.
const LEAST_SLOPE: f64 = 1e-200;
/// The parts of the range over which a size is predicted, in turn. The later ones serve beside a fold.
const PREDICTIONS: [f64; 4] = [0.1, 1e-3, 1e-5, 1e-7];
/// Between the steepness 1 of a new branch, and 2 of the old one.
const STRAIGHT_OUT: f64 = 1.5;
/// What is left of the step after Newton's method has failed.
const SHRINKAGE: f64 = 0.05;
/// The part of the range by which that step should move the parameter. More may pass a special point; less is lost in
/// the solver's error.
const WANTED_MOVE: f64 = 5e-6;
/// Where two modes cross together, only the cubic terms fix a new branch's direction, so the step must be longer to be
/// clear of rounding. These are that step, and the part of the range by which it may move the parameter.
const MULTIPLE_START: [f64; 2] = [0.05, 5e-4];
/// The new branch's scale is this many times the first step, which is about its size a twentieth of the range away.
const BRANCH_SIZE: f64 = 100.0;

/// The first solutions of a branch, with the solver that found them.
pub struct Launch {
    pub solver: Solver,
    /// The solution from which both directions leave, if it belongs to the branch.
    pub start: Option<Point>,
    /// The first point in each direction that has one.
    pub first_points: Vec<Point>,
    /// Whether the start has no one tangent: it is a corner, or another branch crosses there.
    pub is_singular: bool,
}

/// The solution a short way along a direction, if there is one close by.
fn step_along(solver: &mut Solver, from: &Spline, direction: &Spline, length: f64) -> Result<Option<Point>> {
    let guess = from.clone().plus(length, direction);
    let found = attempt("a first step of the branch", solver.point(&guess, &direction.times(length.signum())))?;
    Ok(found.filter(|point| solver.scales.distance(&point.spline, &guess) < NEARBY * length.abs()))
}

/// The same along a null direction, if the solution is on a new branch. That runs straight out along its chord, while
/// the old one reaches the plane across the direction only by its curvature, and so twice as steeply.
fn step_off(solver: &mut Solver, from: &Spline, direction: &Spline, length: f64) -> Result<Option<Point>> {
    Ok(step_along(solver, from, direction, length)?.filter(|point| {
        let steepness = solver.scales.inner(&point.tangent, direction) * solver.scales.distance(&point.spline, from);
        steepness / length < STRAIGHT_OUT
    }))
}

/// The first solution of a locus, with its true null vectors or its long period.
fn onto_locus(run: &ContinuationRun, mut spline: Spline) -> Result<Spline> {
    let family = run.family;
    let mut solver = family.solver(run.scales(&spline, None)?)?;
    if family.is_homoclinic() {
        if family.is_periodic() {
            spline = family.restarted_at_fastest(&solver, &spline)?;
        }
        return Ok(family.lingering(&mut solver, &spline)?.unwrap_or(spline));
    }
    solver.search(&spline, Some(&spline.scalar_axis(family.scalar)))
}

/// A start at or near zero has no size to scale by. It takes the size that the tangent predicts a tenth of the range
/// away, or nearer, as far as the branch is indeed straight in those scales. At a fold it never is.
fn predict_scales(run: &ContinuationRun, solver: &mut Solver, start: &Point) -> Result<()> {
    let (scalar, spline) = (run.family.scalar, &start.spline);
    let ranges = match spline.dim {
        0 => spline.scalars[run.family.model.params().len()..].iter().map(|&x| [x, x]).collect(),
        _ => spline.ranges(),
    };
    let is_zero = run.family.locus.is_none() && max_abs(&run.family.model.own_sizes(&ranges)) == 0.0;
    for part in PREDICTIONS {
        let slope = start.tangent.times(part * run.width() / start.tangent.scalars[scalar]);
        let change = solver.scales.largest(&slope.clone().plus(-slope.scalars[scalar], &spline.scalar_axis(scalar)));
        if !(change.is_finite() && change > if is_zero { LEAST_SLOPE } else { OUT_OF_SCALE }) {
            break;
        }
        let mut trial = solver.fresh();
        trial.scales = run.scales(&spline.clone().plus(1.0, &slope), (!is_zero).then_some(&solver.scales))?;
        let direction = trial.scales.normalized(&start.tangent);
        for length in [FIRST_STEP, -FIRST_STEP] {
            let is_straight = |point: Point| {
                let moved = point.spline.scalars[scalar] - spline.scalars[scalar];
                (moved / (length * direction.scalars[scalar]) - 1.0).abs() < NEARLY_LINEAR
            };
            if step_along(&mut trial, spline, &direction, length)?.is_some_and(is_straight) {
                solver.scales = trial.scales;
                return Ok(());
            }
        }
    }
    if is_zero && spline.dim == 0 { scales_beside_zero(run, solver, spline) } else { Ok(()) }
}

/// An equilibrium can leave zero with no slope, as under a load that goes with the square of a voltage. Its size is then
/// that of the equilibrium a little way along, where one Newton step comes close to it.
fn scales_beside_zero(run: &ContinuationRun, solver: &mut Solver, start: &Spline) -> Result<()> {
    let axis = start.scalar_axis(run.family.scalar);
    let onward = if run.bounds[1] > run.start { 1.0 } else { -1.0 };
    for part in PREDICTIONS {
        let guess = start.clone().plus(onward * part * run.width(), &axis);
        let forces = solver.problem.boundary.eval_with_error(&guess.scalars);
        if forces.iter().all(|(force, rounding)| force.abs() <= CLEAR_OF_ROUNDING * rounding) {
            break;
        }
        let mut trial = solver.fresh();
        let Some(linear) = attempt("a step from zero", trial.full_step(guess, Some(&axis)))? else { continue };
        trial.scales = run.scales(&linear, None)?;
        let found = attempt("an equilibrium beside zero", trial.correct(&linear, Some(&axis)))?;
        if found.is_some_and(|found| trial.scales.distance(&found, &linear) < NEARLY_LINEAR) {
            run.size_at_start.set(Some(run.size_at_start.get().unwrap_or(f64::INFINITY).min(part * run.width())));
            solver.scales = run.scales(&linear, None)?;
            break;
        }
    }
    Ok(())
}

/// The start, headed for a first point, if the step is smooth and its tests mean something. At a branch point they do not.
pub fn regular_start(solver: &mut Solver, start: &Spline, first: &Point) -> Result<Option<Point>> {
    let start = solver.point_at(start.clone(), &first.tangent)?;
    let is_regular = solver.scales.inner(&start.tangent, &first.tangent) > REGULAR_TANGENT
        && start.determinant.relative_to(first.determinant).abs() > MULTIPLE_ROOT_ERROR;
    Ok(is_regular.then_some(start))
}

pub fn along_own_branch(run: &ContinuationRun, start: &Solution) -> Result<Launch> {
    let family = run.family;
    let mut spline = family.as_asked(family.spline(start));
    if family.locus.is_some() {
        spline = onto_locus(run, spline).map_err(|error| error.context("the locus cannot be started"))?;
    }
    let mut solver = family.solver(run.scales(&spline, None)?)?;
    if spline.dim > 0 {
        // At a fold the parameter cannot be held, but a start that came from a branch needs no correction.
        spline =
            attempt("the correction of the start", solver.solve(&spline, Some(&spline.scalar_axis(family.scalar))))?
                .unwrap_or(spline);
    }
    let (axis, scales) = (spline.scalar_axis(family.scalar), solver.scales.clone());
    let mut point = solver.point_at(spline.clone(), &axis)?;
    if let Solution::Equilibrium(equilibrium) = start
        && let Err(no_derivative) = equilibrium.require_derivative()
    {
        let first_points = solver.points_beside_corner(&spline)?;
        let first = first_points.first().ok_or(no_derivative)?;
        let start = Some(Point { spline, ..first.clone() });
        return Ok(Launch { solver, start, first_points, is_singular: true });
    }
    predict_scales(run, &mut solver, &point)?;
    if !scales.all().eq(solver.scales.all()) {
        point = solver.point_at(spline.clone(), &axis)?;
    }
    let mut first_points = Vec::new();
    for sign in [1.0, -1.0] {
        // A step that bends is kept only if all shorter ones do too, since it cannot be searched for special points.
        let mut chosen = None;
        let slope = sign * point.tangent.scalars[family.scalar];
        let room = (run.bounds[usize::from(slope > 0.0)] - run.start) / slope;
        // A step beyond the range would drop all that lies between the start and its end.
        for length in FIRST_STEPS.into_iter().filter(|&length| length < room || room <= FIRST_STEPS[2] || room.is_nan())
        {
            let Some(found) = step_along(&mut solver, &spline, &point.tangent, sign * length)? else { continue };
            if regular_start(&mut solver, &spline, &found)?.is_some() {
                chosen = Some(found);
                break;
            }
            chosen = chosen.or(Some(found));
        }
        first_points.extend(chosen);
    }
    if first_points.is_empty() {
        return Err(no_branch("Newton's method finds no solution beside the start")
            .with_hint("the solution may not be isolated, or the model may be singular there"));
    }
    if matches!(start, Solution::Equilibrium(equilibrium) if equilibrium.is_degenerate())
        && first_points.iter().all(|point| solver.has_redundant_condition(&point.spline))
    {
        return Err(no_branch("the equilibria beside the start are not isolated").with_hint(format!(
            "no conserved quantity tells them apart that is linear or quadratic, and the same for every `{}`; eliminate a state",
            family.name
        )));
    }
    Ok(Launch { solver, start: Some(point), first_points, is_singular: false })
}

/// Steps off along a null direction, whose natural size is unknown. The step is shortened until it moves the parameter
/// by a small but measurable amount.
fn along_null_direction(
    run: &ContinuationRun,
    mut solver: Solver,
    from: &Spline,
    direction: &Spline,
    signs: &[f64],
    [mut length, wanted_move]: [f64; 2],
) -> Result<Launch> {
    let family = run.family;
    let mut best = None;
    for _ in 0..MOST_ROUNDS {
        let Some(found) = step_off(&mut solver, from, direction, length)? else {
            length *= SHRINKAGE;
            continue;
        };
        let moved = (family.value(&found.spline) - family.value(from)).abs() / run.width();
        best = Some((length, found));
        if moved < 4.0 * wanted_move {
            break;
        }
        length *= (wanted_move / moved).sqrt().max(0.01);
    }
    let (length, first) = best.ok_or_else(|| {
        no_branch("Newton's method finds nothing along the new direction")
            .with_hint("the bifurcation may be degenerate")
    })?;
    solver = family.solver(run.scales(&from.clone().plus(BRANCH_SIZE * length, direction), None)?)?;
    let (direction, length) = (solver.scales.normalized(direction), length * solver.scales.length(direction));
    let mut first_points = vec![solver.point(&first.spline, &direction)?];
    for sign in &signs[1..] {
        first_points.extend(step_off(&mut solver, from, &direction, sign * length)?);
    }
    Ok(Launch { solver, start: None, first_points, is_singular: true })
}

/// The direction of one of the branches that are born where several modes cross together, with its first step.
fn one_of_several(
    family: &Family,
    solver: &mut Solver,
    from: &Spline,
    mut directions: Vec<Spline>,
) -> Result<(Spline, [f64; 2])> {
    warn(
        "several modes cross at this point, so further branches may be born there than the one that is followed".into(),
    );
    let mut is_blurred = false;
    for direction in &directions {
        // At the point's own value of the parameter, the modes that the direction leaves out may still be singular.
        let shift = NEARLY_LINEAR * MULTIPLE_START[0].powi(2) * solver.scales.scalars[family.scalar];
        let guess = from.clone().plus(MULTIPLE_START[0], direction).plus(shift, &from.scalar_axis(family.scalar));
        let found = attempt("one of several new branches", solver.search(&guess, Some(direction)))?;
        match found.filter(|found| solver.scales.distance(found, from) < NEARBY * MULTIPLE_START[0]) {
            Some(found) if from.dim == 0 && solver.has_redundant_condition(&found) => is_blurred = true,
            Some(found) => return Ok((solver.scales.normalized(&found.minus(from)), MULTIPLE_START)),
            None => {}
        }
    }
    if is_blurred { Err(not_told_apart()) } else { Ok((directions.remove(0), [SHORT_STEP, WANTED_MOVE])) }
}

fn not_told_apart() -> Error {
    no_branch("several modes cross here, and Newton's method does not tell their branches apart")
        .with_hint("if the solutions further on are isolated, find one and follow that")
}

/// The equilibrium as an orbit of no size, and the oscillation that grows from it.
fn hopf_orbit(point: &SpecialPoint, name: &str) -> Result<(PeriodicOrbit, Spline)> {
    let (equilibrium, value) =
        point.hopf().ok_or_else(|| no_branch("the equilibrium has no pair of complex eigenvalues"))?;
    let (model, state, omega) = (equilibrium.model(), equilibrium.state(), value.im);
    let mode = simple_eigenvector(&model.jacobian_at(state), value)?;
    let moving = Vec::from_iter(model.param_index(name));
    let sums = if equilibrium.is_degenerate() { conserved_sums(model, state, &moving).len() } else { 0 };
    let sample = |scalars, state: &dyn Fn(f64) -> Vec<f64>| {
        Spline::sample(Spline::uniform_mesh(SINE_INTERVALS), DEFAULT_DEGREE, scalars, state)
    };
    let point =
        sample([PeriodicLayout::scalars(model, TAU / omega, 0.0), vec![0.0; sums]].concat(), &|_| state.to_vec());
    let wave = sample(vec![0.0; point.scalars.len()], &|time| {
        mode.iter().map(|entry| (entry * Complex64::from_polar(1.0, TAU * time)).re).collect()
    });
    // The state's own value says nothing of the size of the cycles.
    let coupling = Coupling::at(model, state, &model.param_values());
    let reaches = [0.0, 0.3, 0.6].map(|tau| coupling.reach(&wave.at(tau), omega));
    let own = Some(max_abs(state) / max_abs(&wave.values)).filter(|size| size.is_normal());
    let size = reaches.into_iter().flatten().reduce(f64::min).map(|reach| reach / NEARLY_LINEAR).or(own);
    Ok((
        PeriodicOrbit::new(
            model,
            point,
            &Multipliers { trivial: Some(1.0), others: Vec::new() },
            0.0,
            &OrbitOptions::default(),
        )?,
        wave.times(size.unwrap_or(1.0)),
    ))
}

fn twice_round(orbit: &PeriodicOrbit) -> PeriodicOrbit {
    let (mut doubled, once) = (orbit.clone(), &orbit.spline);
    doubled.spline.mesh =
        once.mesh.iter().map(|time| 0.5 * time).chain(once.mesh[1..].iter().map(|time| 0.5 + 0.5 * time)).collect();
    let second: Vec<f64> = once.values.iter().zip(orbit.winding().iter().cycle()).map(|(x, turns)| x + turns).collect();
    doubled.spline.values = [&once.values[..once.values.len() - once.dim], &second].concat();
    doubled.spline.scalars[PeriodicLayout::of(orbit.model()).period] *= 2.0;
    doubled
}

impl SpecialPoint {
    /// The branch that is born at a branch, Hopf or period-doubling point. A fold gives its own branch again. A torus
    /// point is an error, since tori cannot be followed.
    pub fn follow(&self, name: &str, span: Span, options: &FollowOptions) -> Result<Branch> {
        options.check(self.model())?;
        let (member, wave) = match (self.kind(), self.solution()) {
            (SpecialKind::Hopf | SpecialKind::Bautin, _) => {
                hopf_orbit(self, name).map(|(orbit, wave)| (Solution::PeriodicOrbit(orbit), Some(wave)))?
            }
            (SpecialKind::PeriodDoubling, Solution::PeriodicOrbit(orbit)) => {
                (Solution::PeriodicOrbit(twice_round(orbit)), None)
            }
            (SpecialKind::Branch, solution) => (solution.clone(), None),
            (SpecialKind::Torus, _) => {
                return Err(Error::unsupported(
                    "a torus is born at this point, and only equilibria and periodic orbits can be followed",
                )
                .with_hint("follow `point.solution` to stay on its own branch"));
            }
            (_, solution) => return solution.follow(name, span, options),
        };
        let family = Family::new(&member, name, options)?;
        let run = ContinuationRun::new(&family, &member, span)?.with_computed_start();
        let from = family.as_asked(family.spline(&member));
        let launch = if let Some(wave) = wave {
            let wave = wave.on_mesh(from.mesh.clone(), from.degree);
            let solver = family.solver(run.scales(&from.clone().plus(1.0, &wave), None)?)?;
            let direction = solver.scales.normalized(&wave);
            along_null_direction(&run, solver, &from, &direction, &[1.0], [SHORT_STEP, WANTED_MOVE])?
        } else {
            let mut solver = family.solver(run.scales(&from, None)?)?;
            let is_crossing = self.kind() == SpecialKind::Branch;
            let old = if !is_crossing || self.name != name {
                from.scalar_axis(family.scalar)
            } else if from.dim == 0 {
                self.tangent.clone()
            } else {
                self.tangent.on_mesh(from.mesh.clone(), from.degree)
            };
            let mut directions = solver.null_directions(&from, &solver.scales.normalized(&old), self.multiplicity())?;
            let (mut direction, first_step) = match self.multiplicity() {
                1 => (directions.remove(0), [SHORT_STEP, WANTED_MOVE]),
                _ => one_of_several(&family, &mut solver, &from, directions)?,
            };
            let lead =
                if from.dim == 0 { &direction.scalars[family.model.params().len()..] } else { &direction.values[..] };
            direction = direction.times(lead[crate::numerics::vector::largest_index(lead)].signum());
            let mut launch = along_null_direction(
                &run,
                solver,
                &from,
                &direction,
                if is_crossing { &[1.0, -1.0] } else { &[1.0] },
                first_step,
            )
            .map_err(|error| match (self.multiplicity(), error.kind()) {
                (2.., crate::ErrorKind::Convergence) => not_told_apart(),
                _ => error,
            })?;
            launch.start = is_crossing
                .then(|| launch.solver.point_at(from.clone(), &launch.first_points[0].tangent))
                .transpose()?;
            launch
        };
        run.branch(launch)
    }

    /// The curve of such points in a second parameter: of folds, Hopf points, period-doublings, torus points or
    /// homoclinic orbits. Its solutions are special points, whose values are those of the first parameter.
    pub fn locus(&self, name: &str, span: Span, options: &FollowOptions) -> Result<Branch> {
        options.check(self.model())?;
        Solution::Special(Box::new(self.clone())).own_branch(name, span, options)
    }
}
