//! The paper's method for a damped model. An orbit of the stable manifold is the unknown of a boundary-value problem:
//! it starts on a plane at a given energy, and ends on the saddle's stable subspace. Continuation carries it round the curve.
//!
//! The orbit ends long before it reaches the saddle. The error of that dies out backward along it at the unstable rate.

use super::outline::Outline;
use crate::bvp::tuning::MOST_STEPS;
use crate::bvp::{DEFAULT_DEGREE, MeshPolicy, Point, ProblemBuilder, Scales, Solver, Spline, Tracker};
use crate::flow::Trajectory;
use crate::formula::Id;
use crate::geometry::polygon::{is_clockwise, to_node};
use crate::numerics::search::{MOST_ITERATIONS, TOL_SHARE};
use crate::numerics::spectrum::Complex64;
use crate::numerics::vector::{along, distance, dot, lerp, sub};
use crate::support::error::{Error, Result, attempt};
use crate::support::monitor::par_map;
use crate::transition::locate::bracket::{Found, LocateFailure, Locator, Probe};
use crate::transition::locate::rays::SectionFrame;
use crate::transition::setup::chart::Chart;
use crate::transition::setup::neck::Neck;

/// The orbit stays in the neck for this times ln(1/tol) time scales, after which the error of its end condition is
/// below `tol`. At 1 that error rules `.error`; more lengthens the mesh.
const DURATION_MARGIN: f64 = 1.15;
/// To measure that error, the orbit is cut to this part, which about undoes [`DURATION_MARGIN`].
const SHORTENED: f64 = 0.88;
/// The full orbit's error is at most this part of the change that the shortening makes.
const END_ERROR: f64 = 0.3;
/// The first mesh has an interval for every two radians of the fastest mode, within these bounds. It adapts
/// afterwards.
const FIRST_MESH: [usize; 2] = [20, 2000];
/// The first step of each continuation, in the cut's size. Steps adapt from there.
const FIRST_STEP: f64 = 0.1;
/// The longest step round the curve, which gives a circle a dozen vertices. More, and their normals cross.
const LONGEST_STEP: f64 = 0.5;
/// A step closes the curve if it passes the start within this part of its length. A chord strays by about a twentieth;
/// much more would close on a neighbouring turn.
const CLOSING_GAP: f64 = 0.2;
/// A new node is solved for directly within this arclength of a known solution, and reached in steps from further
/// away.
const LONGEST_CORRECTION: f64 = 0.3;
/// With a coarser tolerance the mesh would be too rough for the continuation to keep to the curve.
const COARSEST_TOL: f64 = 1e-6;

/// The problem of an orbit that starts on a plane. Its scalars, after the model's parameters, are the duration,
/// the excess energy, and the start's two local coordinates.
pub struct StableOrbits<'a> {
    pub neck: &'a Neck,
    /// The plane, and the two local coordinates, each as a point and a covector.
    pub plane: (Vec<f64>, Vec<f64>),
    pub coordinates: [(Vec<f64>, Vec<f64>); 2],
    pub excess: f64,
    pub tol: f64,
}

/// The solutions that continuation found round the cut, which serve as guesses for any other point of it.
pub struct ClosedBranch {
    solver: Solver,
    points: Vec<Point>,
    first_local: usize,
}

impl StableOrbits<'_> {
    fn duration(&self) -> usize {
        self.neck.model.params().len()
    }

    fn energy(&self) -> usize {
        self.duration() + 1
    }

    fn local(&self) -> usize {
        self.duration() + 2
    }

    /// With the energy free and the start on a line of local coordinates, or with the energy fixed and the start free.
    fn solver(&self, line: Option<(&[f64], &[f64])>, states: &[f64]) -> Solver {
        let model = &self.neck.model;
        let mut builder = ProblemBuilder::new(model.dim(), self.local() + 3);
        let (start, end, scalars) = (builder.start(), builder.end(), builder.scalars());
        builder.flow(model, scalars[self.duration()]);
        let on_plane = builder.height(&start, &self.plane.0, &self.plane.1);
        let on_subspace = builder.height(&end, self.neck.state(), &self.neck.unstable_covector);
        builder.conditions.extend([on_plane, on_subspace]);
        let (energy, level) = (builder.energy(model, &start), builder.graph.constant(self.neck.energy));
        let excess = builder.graph.sub(energy, level);
        builder.equate(excess, scalars[self.energy()]);
        let along_line = self.local() + 2;
        for (axis, (point, covector)) in self.coordinates.iter().enumerate() {
            let wanted: Id = line.map_or(scalars[self.local() + axis], |(origin, direction)| {
                let (origin, offset) =
                    (builder.graph.constant(origin[axis]), builder.graph.scale(direction[axis], scalars[along_line]));
                builder.graph.add(origin, offset)
            });
            let coordinate = builder.height(&start, point, covector);
            builder.equate(coordinate, wanted);
        }
        let free = if line.is_some() { vec![self.energy(), along_line] } else { vec![self.local(), self.local() + 1] };
        let mut scalars = vec![1.0; self.local() + 3];
        scalars[self.energy()] = self.excess;
        // Only the orbit's start is used, and mesh points converge at twice the order of the error estimate, hence the
        // root.
        Solver::new(
            builder.build(free),
            Scales { states: states.to_vec(), scalars },
            MeshPolicy::adaptive(self.tol.sqrt() * TOL_SHARE),
        )
    }

    pub fn local_of(&self, state: &[f64]) -> Vec<f64> {
        self.coordinates.iter().map(|(point, covector)| dot(covector, &sub(state, point))).collect()
    }

    /// The strong stable orbit as a first solution. `history` runs backward from beside the saddle to the plane.
    fn first_solution(&self, history: &Trajectory) -> Result<Spline> {
        let (neck, flight) = (self.neck, history.duration().abs());
        let offset = sub(&history.points()[0], neck.state());
        let lingering =
            (neck.size(self.excess).min(neck.nonlinear) / neck.across.slope(&offset).abs()).ln() / neck.stable.0;
        let duration = (flight - lingering).max(0.0) + DURATION_MARGIN * (1.0 / self.tol).ln() / neck.rate;
        let fastest = neck.form.omega().iter().copied().fold(neck.stable.0, f64::max);
        let mesh = Spline::uniform_mesh(((0.5 * duration * fastest) as usize).clamp(FIRST_MESH[0], FIRST_MESH[1]));
        let times: Vec<f64> =
            Spline::times_on(&mesh, DEFAULT_DEGREE).iter().map(|tau| tau * duration - flight).collect();
        let mut states = history.at_each(times.iter().filter(|&&time| time < 0.0).copied())?.into_iter();
        let scalars = [
            neck.model.param_values(),
            vec![duration, neck.model.energy_at(history.end()) - neck.energy, 0.0, 0.0, 0.0],
        ]
        .concat();
        let decayed = |tau: f64| along(neck.state(), &offset, (-neck.stable.0 * (tau * duration - flight)).exp());
        Ok(Spline::sample(mesh, DEFAULT_DEGREE, scalars, |tau| states.next().unwrap_or_else(|| decayed(tau))))
    }

    /// Continues the solution, with its start on a line and its energy free, until a scalar has a value.
    fn slide(&self, mut spline: Spline, direction: &[f64], states: &[f64], goal: (usize, f64)) -> Result<Spline> {
        let along_line = self.local() + 2;
        spline.scalars[along_line] = 0.0;
        let mut solver = self.solver(Some((&self.local_of(spline.start()), direction)), states);
        let spline = solver.solve(&spline, Some(&spline.scalar_axis(along_line)))?;
        let here = solver.point(&spline, &spline.scalar_axis(along_line))?;
        Tracker::new(solver, here, FIRST_STEP).run_to(goal.0, goal.1, 1.0, |_, _| Ok(None))
    }

    /// From the strong stable orbit to the boundary, by way of the local origin, which must be inside, and then round it.
    pub fn closed_branch(&self, history: &Trajectory) -> Result<ClosedBranch> {
        let mut spline = self.first_solution(history)?;
        let neck_sizes = self.neck.form.scales(self.excess);
        let states: Vec<f64> =
            spline.ranges().iter().zip(neck_sizes).map(|([low, high], neck)| neck.max(0.5 * (high - low))).collect();
        let stable = self.local_of(spline.start());
        if spline.scalars[self.energy()] >= self.excess || distance(&stable, &[0.0, 0.0]) > 0.5 {
            spline = self.slide(spline, &[-stable[0], -stable[1]], &states, (self.local() + 2, 1.0))?;
        }
        spline = self.slide(spline, &[1.0, 0.0], &states, (self.energy(), self.excess))?;
        let (first, home) = (self.local(), self.local_of(spline.start()));
        spline.scalars[first..first + 2].copy_from_slice(&home);
        let mut solver = self.solver(None, &states);
        let here = solver.point(&spline, &spline.scalar_axis(first + 1))?;
        let heading = here.tangent.scalars[first..first + 2].to_vec();
        let (mut tracker, mut points) = (Tracker::new(solver, here.clone(), 0.5 * FIRST_STEP), vec![here]);
        while points.len() < MOST_STEPS {
            let next = tracker.propose(LONGEST_STEP, None)?;
            let [from, to] = [&tracker.here, &next].map(|point| sub(&point.spline.scalars[first..first + 2], &home));
            let (before, after) = (dot(&from, &heading), dot(&to, &heading));
            if points.len() > 3
                && before < 0.0
                && after >= 0.0
                && distance(&lerp(&from, &to, before / (before - after)), &[0.0, 0.0])
                    < CLOSING_GAP * distance(&from, &to)
            {
                // A last point close to the first would leave the polygon a very short edge.
                points.truncate(points.len() - usize::from(-before < 0.3 * (after - before)));
                return Ok(ClosedBranch { solver: tracker.solver, points, first_local: first });
            }
            tracker.accept(next, None)?;
            points.push(tracker.here.clone());
        }
        Err(LocateFailure::Missed.error())
    }
}

impl ClosedBranch {
    fn node(&self, spline: &Spline) -> Complex64 {
        to_node(&spline.scalars[self.first_local..])
    }

    pub fn polygon(&self) -> Vec<Complex64> {
        self.points.iter().map(|point| self.node(&point.spline)).collect()
    }

    /// Where each of its orbits starts.
    pub fn starts(&self) -> Vec<Vec<f64>> {
        self.points.iter().map(|point| point.spline.start().to_vec()).collect()
    }

    /// The direction in which only the start's local coordinates change.
    fn local_direction(&self, like: &Spline, direction: Complex64) -> Spline {
        like.scalar_axis(self.first_local)
            .times(direction.re)
            .plus(direction.im, &like.scalar_axis(self.first_local + 1))
    }

    /// The solution that starts on a line of local coordinates.
    pub fn solution_on(&self, origin: Complex64, direction: Complex64) -> Result<Spline> {
        let gap = |point: &&Point| (self.node(&point.spline) - origin).norm();
        let nearest = self.points.iter().min_by(|a, b| gap(a).total_cmp(&gap(b))).unwrap_or(&self.points[0]);
        let (mut solver, mut here) = (self.solver.fresh(), nearest.clone());
        let across = |offset: Complex64| (offset / direction).im;
        let mut longest: f64 = LONGEST_CORRECTION;
        for _ in 0..MOST_ITERATIONS {
            let remaining = across(origin - self.node(&here.spline)) / across(self.node(&here.tangent));
            let guess = here.spline.clone().plus(remaining.clamp(-longest, longest), &here.tangent);
            if remaining.abs() <= longest {
                if let Some(found) = attempt(
                    "a solution on the line",
                    solver.correct(&guess, Some(&self.local_direction(&guess, direction * Complex64::I))),
                )? {
                    return Ok(found);
                }
            } else if let Some(nearer) = attempt("a step towards the line", solver.point(&guess, &here.tangent))? {
                here = nearer;
                continue;
            }
            longest = 0.5 * longest.min(remaining.abs());
        }
        Err(Error::convergence("Newton's method does not converge between two of its solutions"))
    }

    /// How far the curve moves when the mesh is halved, and when the orbit ends sooner.
    fn error(&self) -> Result<f64> {
        let error_at = |point: &Point| {
            let (spline, mut solver) = (&point.spline, self.solver.fresh());
            let normal = self.local_direction(spline, self.node(&point.tangent));
            let by_mesh = self.node(&solver.change_on_halving(spline, Some(&normal))?).norm();
            let kept = spline.mesh.partition_point(|&time| time < SHORTENED);
            let tau = spline.mesh[kept];
            let mut shorter = Spline::sample(
                spline.mesh[..=kept].iter().map(|time| time / tau).collect(),
                spline.degree,
                spline.scalars.clone(),
                |time| spline.at(time * tau),
            );
            shorter.scalars[self.first_local - 2] *= tau;
            let shorter = solver.search(&shorter, Some(&self.local_direction(&shorter, self.node(&point.tangent))))?;
            Ok(by_mesh + END_ERROR * (self.node(&shorter) - self.node(spline)).norm())
        };
        Ok(par_map(self.points.iter().step_by(self.points.len().div_ceil(2)), error_at)?
            .into_iter()
            .fold(0.0, f64::max))
    }
}

struct BranchLocator<'a> {
    closed_branch: &'a ClosedBranch,
    frame: &'a SectionFrame,
    error: f64,
}

impl Locator for BranchLocator<'_> {
    fn locate(&self, probes: &[Probe], _: f64) -> Result<Vec<Found>> {
        par_map(probes, |probe| {
            let [origin, ahead] = [0.0, 1.0].map(|place| to_node(&self.frame.local(&probe.at(place)[..2])));
            let found = self.closed_branch.node(&self.closed_branch.solution_on(origin, ahead - origin)?);
            Ok(Found { place: ((found - origin) / (ahead - origin)).re, error: self.error, failure: None })
        })
    }
}

/// The damped cut round a frame's centre. `history` is the strong stable orbit, back to the section.
pub fn outline(
    neck: &Neck,
    chart: &Chart,
    frame: &SectionFrame,
    history: &Trajectory,
    accuracy: f64,
) -> Result<Outline> {
    let inverse = frame.axes.clone().try_inverse().ok_or_else(|| LocateFailure::Missed.error())?;
    let centre = chart.lift(&frame.centre, neck.energy + frame.excess).ok_or_else(|| LocateFailure::Edge.error())?;
    let coordinate = |axis: usize| {
        (
            centre.clone(),
            along(
                &crate::numerics::vector::scaled(&chart.covector(0), inverse[(axis, 0)]),
                &chart.covector(1),
                inverse[(axis, 1)],
            ),
        )
    };
    let plane = (chart.section.point().to_vec(), chart.section.normal().to_vec());
    let orbits = StableOrbits {
        neck,
        plane,
        coordinates: [0, 1].map(coordinate),
        excess: frame.excess,
        tol: accuracy.min(COARSEST_TOL),
    };
    let lost = |error: Error| match error.hint() {
        None => error
            .context("the continuation of the stable manifold fails")
            .with_hint("the cut may meet the edge of the allowed region; compare the method \"shooting\""),
        Some(_) => error,
    };
    let closed_branch = orbits.closed_branch(history).map_err(lost)?;
    let mut polygon = closed_branch.polygon();
    if is_clockwise(&polygon) {
        polygon.reverse();
    }
    let locator = BranchLocator { closed_branch: &closed_branch, frame, error: closed_branch.error().map_err(lost)? };
    Outline::from_polygon(frame, &locator, &polygon, accuracy).map_err(lost)
}
