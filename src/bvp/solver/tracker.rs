//! Pseudo-arclength continuation, one step at a time. The caller decides what to look for and when to stop.

use crate::bvp::linear::dense::Determinant;
use crate::bvp::tuning::{MOST_STEPS, SHORTEST_CHORD};
use crate::bvp::{Corner, Obstacle, Scales, Solver, Spline};
use crate::numerics::root::bracketed_root;
use crate::numerics::rounding::{FINEST_ACCURACY, ILL_CONDITIONED_ERROR, NEGLIGIBLE_PART};
use crate::numerics::vector::scaled_distance;
use crate::support::error::{Error, ErrorKind, Result, attempt};

/// A step may grow by this factor to land on its goal, which saves a tiny last one.
const STRETCH: f64 = 1.2;
/// What is left of a refused step. At a half, the next one often fails too.
const SHRINKAGE: f64 = 0.3;

/// A solution on a branch.
#[derive(Clone)]
pub struct Point {
    pub spline: Spline,
    pub tangent: Spline,
    /// Of the Jacobian bordered by the tangent. It changes sign at a branch point.
    pub determinant: Determinant,
    /// The scaled transfer matrices of a periodic orbit.
    pub transfers: Vec<f64>,
    /// How far rounding may have moved the solution of a user's problem, in the scales.
    pub rounding: f64,
}

/// The present point of a continuation, and the length of its next step.
#[derive(Clone)]
pub struct Tracker {
    pub solver: Solver,
    pub here: Point,
    /// The arclength of the next step.
    pub step: f64,
    /// The tangent's rate of change over the last step.
    bend: Option<Spline>,
}

/// The angle, in radians, through which a step should turn. Twice that is refused. A user's problem gets the second,
/// since a layer that moves turns the tangent without bending the branch's diagram.
const TURNS: [f64; 2] = [0.15, 0.35];

impl Solver {
    /// The solution near `guess` in the plane across `normal`, with a tangent on that side.
    pub fn point(&mut self, guess: &Spline, normal: &Spline) -> Result<Point> {
        let spline = self.correct(guess, Some(normal))?;
        // The factors are from before the last correction. Beside a branch point of equilibria, that matters.
        if spline.dim == 0 { self.point_at(spline, normal) } else { Ok(self.point_as_factored(spline, normal)) }
    }

    /// A known solution, which may be singular.
    pub fn point_at(&mut self, spline: Spline, normal: &Spline) -> Result<Point> {
        self.linearize(&spline, Some(normal))?;
        Ok(self.point_as_factored(spline, normal))
    }

    fn point_as_factored(&self, spline: Spline, normal: &Spline) -> Point {
        let (tangent, mut determinant) = (self.tangent(&spline), self.determinant);
        determinant.multiply(1.0 / self.scales.inner(normal, &tangent));
        Point {
            transfers: if self.problem.is_periodic { self.transfers(&spline) } else { Vec::new() },
            rounding: if self.is_posed { self.rounding_error(&spline, 1) } else { 0.0 },
            spline,
            tangent,
            determinant,
        }
    }

    /// The solution at a fraction of the way between two.
    pub fn between(&mut self, a: &Point, b: &Point, theta: f64) -> Result<Point> {
        let chord = b.spline.minus(&a.spline);
        let (length, s) = (self.scales.length(&chord), theta);
        let cubic = a.spline.clone().plus(s * s * (3.0 - 2.0 * s), &chord);
        let guess =
            cubic.plus(length * s * (1.0 - s) * (1.0 - s), &a.tangent).plus(length * s * s * (s - 1.0), &b.tangent);
        self.point(&guess, &chord.times(1.0 / length))
    }

    /// The solution between two at which `test` changes sign, with its fraction of the way.
    pub fn locate(
        &mut self,
        a: &Point,
        b: &Point,
        width: f64,
        mut test: impl FnMut(&Point) -> Result<f64>,
    ) -> Result<(f64, Point)> {
        let ends = ((0.0, test(a)?), (1.0, test(b)?));
        let mut last = (1.0, b.clone());
        let theta = bracketed_root(
            |theta| {
                last = (theta, self.between(a, b, theta)?);
                test(&last.1)
            },
            ends.0,
            ends.1,
            width,
        )?;
        Ok(if theta == 0.0 { (0.0, a.clone()) } else { last })
    }

    /// The solution between two at which a scalar has exactly this value.
    pub fn reach(&mut self, a: &Point, b: &Point, scalar: usize, value: f64) -> Result<Point> {
        let mut point = self.locate(a, b, NEGLIGIBLE_PART, |point| Ok(point.spline.scalars[scalar] - value))?.1;
        let shift = (value - point.spline.scalars[scalar]) / point.tangent.scalars[scalar];
        if shift.abs() < 10.0 * NEGLIGIBLE_PART {
            point.spline = point.spline.plus(shift, &point.tangent);
        }
        point.spline.scalars[scalar] = value;
        Ok(point)
    }
}

impl Tracker {
    pub fn new(solver: Solver, here: Point, step: f64) -> Self {
        Self { solver, here, step, bend: None }
    }

    /// The next solution, on the present mesh. If a scalar would pass its `goal`, the step ends exactly there.
    pub fn propose(&mut self, longest: f64, goal: Option<(usize, f64)>) -> Result<Point> {
        self.step = self.step.min(longest);
        let mut refusal = None;
        loop {
            let (here, mut normal) = (&self.here, self.here.tangent.clone());
            let distance =
                |(scalar, value): (usize, f64)| (value - here.spline.scalars[scalar]) / here.tangent.scalars[scalar];
            let landing = goal.filter(|&goal| distance(goal) > 0.0 && distance(goal) <= STRETCH * self.step);
            self.step = landing.map_or(self.step, distance);
            let mut guess = here.spline.clone().plus(self.step, &here.tangent);
            if let Some(bend) = &self.bend {
                guess = guess.plus(0.5 * self.step * self.step, bend);
            }
            if let Some((scalar, value)) = landing {
                guess.scalars[scalar] = value;
                normal = guess
                    .scalar_axis(scalar)
                    .times(self.solver.scales.scalars[scalar].copysign(here.tangent.scalars[scalar]));
            }
            let found = (self.solver.check_way_between(&here.spline, &guess))
                .and_then(|()| self.solver.point(&guess, &normal))
                .and_then(|next| self.solver.check_way_between(&here.spline, &next.spline).map(|()| next));
            refusal = found.as_ref().err().filter(|error| error.kind() == ErrorKind::Unsupported).cloned().or(refusal);
            if let Some(mut next) = attempt("a continuation step", found)? {
                let turn = self.turn_to(&next, self.step);
                let wanted = TURNS[usize::from(self.solver.is_posed && !self.turns_in_scalars(&next))];
                if turn < 2.0 * wanted {
                    landing.inspect(|&(scalar, value)| next.spline.scalars[scalar] = value);
                    self.step *= (wanted / turn).clamp(0.5, 2.0);
                    return Ok(next);
                }
                log::debug!("dropped a continuation step of {:.1e}: it turns by {turn:.2} radians", self.step);
            }
            self.shorten().map_err(|error| refusal.clone().unwrap_or(error))?;
        }
    }

    /// Words for a pole of the field that a branch of equilibria has all but reached.
    pub fn pole_ahead(&self) -> Option<String> {
        let ahead = self.here.spline.clone().plus(SHORTEST_CHORD, &self.here.tangent);
        let Obstacle::Pole(cause) = self.solver.obstacle_between(&self.here.spline, &ahead)? else { return None };
        Some(cause)
    }

    /// The solution just before a corner that the next step would pass, if the way there is straight enough.
    pub fn propose_corner(&mut self, longest: f64) -> Result<Option<(Point, Corner)>> {
        let (here, length) = (&self.here, STRETCH * self.step.min(longest));
        let ahead = here.spline.clone().plus(length, &here.tangent);
        let Some(Obstacle::Corner(corner)) = self.solver.obstacle_between(&here.spline, &ahead) else {
            return Ok(None);
        };
        let found = attempt(
            "a step to the corner",
            self.solver.beside_corner(&here.spline, Some(&here.tangent), corner, -1.0),
        )?;
        let is_on_branch = |next: &Point| {
            let moved = self.solver.scales.distance(&next.spline, &here.spline);
            moved < 2.0 * length
                && self.turn_to(next, moved) < 2.0 * TURNS[0]
                && self.solver.obstacle_between(&here.spline, &next.spline).is_none()
        };
        Ok(found.filter(is_on_branch).map(|next| (next, corner)))
    }

    /// The angle of a step of this length. A jump to a parallel branch keeps the tangent, and shows in the chord.
    fn turn_to(&self, next: &Point, length: f64) -> f64 {
        let (scales, here) = (&self.solver.scales, &self.here);
        let angle = |a: &Spline| scales.length(&scales.normalized(a).plus(-1.0, &here.tangent));
        // A very short chord is mostly rounding.
        angle(&next.tangent).max(if length > ILL_CONDITIONED_ERROR {
            2.0 * angle(&next.spline.minus(&here.spline))
        } else {
            0.0
        })
    }

    /// Whether the scalars' part of the tangent changes by a good part of a turn, as it does at a fold.
    fn turns_in_scalars(&self, next: &Point) -> bool {
        let (from, to) = (&self.here.tangent.scalars, &next.tangent.scalars);
        scaled_distance(from, to, &self.solver.scales.scalars) > 0.5 * TURNS[0]
    }

    /// Refuses the last proposal.
    pub fn shorten(&mut self) -> Result<()> {
        self.step *= SHRINKAGE;
        self.bend = None;
        if self.step >= FINEST_ACCURACY {
            Ok(())
        } else {
            Err(Error::convergence("Newton's method fails even for the shortest step"))
        }
    }

    /// Moves on to a proposal, with new scales if they are given, and a better mesh if one is needed.
    /// The determinant is comparable only with those of points that are proposed from here.
    pub fn accept(&mut self, next: Point, scales: Option<Scales>) -> Result<()> {
        let length = self.solver.scales.distance(&next.spline, &self.here.spline);
        self.bend = (length > SHORTEST_CHORD).then(|| next.tangent.minus(&self.here.tangent).times(1.0 / length));
        self.here = next;
        if let Some(scales) = scales {
            self.step *= scales.length(&self.here.tangent);
            self.solver.scales = scales;
            self.bend = None;
            self.here =
                self.solver.point_at(self.here.spline.clone(), &self.solver.scales.normalized(&self.here.tangent))?;
        }
        self.adapt_mesh()
    }

    pub fn adapt_mesh(&mut self) -> Result<()> {
        for round in 0..if self.solver.mesh.intervals.is_some() { 1 } else { self.solver.mesh.rounds() } {
            let Some(mesh) = self.solver.mesh_of_round(&self.here.spline, round)? else { return Ok(()) };
            self.move_to_mesh(mesh)?;
        }
        self.solver.mesh.give_up()
    }

    /// Takes the mesh that a solution further on needs.
    pub fn adapt_mesh_for(&mut self, further: &Spline) -> Result<()> {
        let mut further = further.clone();
        for _ in 0..self.solver.mesh.rounds() {
            let Some(mesh) = self.solver.better_mesh(&further)? else { break };
            let normal = self.here.tangent.on_mesh(mesh.clone(), further.degree);
            further = self.solver.correct(&further.on_mesh(mesh, further.degree), Some(&normal))?;
        }
        self.move_to_mesh(further.mesh)
    }

    fn move_to_mesh(&mut self, mesh: Vec<f64>) -> Result<()> {
        let moved = |spline: &Spline| spline.on_mesh(mesh.clone(), spline.degree);
        self.here = self.solver.point(&moved(&self.here.spline), &moved(&self.here.tangent))?;
        self.bend = self.bend.as_ref().map(moved);
        Ok(())
    }

    /// Follows the branch until a scalar has this value. `watch` sees each step, and may end the run with an error.
    pub fn run_to(
        &mut self,
        scalar: usize,
        value: f64,
        longest: f64,
        mut watch: impl FnMut(&Point, &Point) -> Result<Option<Scales>>,
    ) -> Result<Spline> {
        for _ in 0..MOST_STEPS {
            let gap = |point: &Point| point.spline.scalars[scalar] - value;
            let mut next = self.propose(longest, Some((scalar, value)))?;
            let arrived = gap(&next) * gap(&self.here) <= 0.0;
            if arrived && gap(&next) != 0.0 {
                next = self.solver.reach(&self.here, &next, scalar, value)?;
            }
            let scales = watch(&self.here, &next)?;
            if arrived {
                return self.solver.solve(&next.spline, Some(&next.spline.scalar_axis(scalar)));
            }
            self.accept(next, scales)?;
        }
        Err(Error::convergence(format!("the continuation does not arrive within {MOST_STEPS} steps")))
    }
}
