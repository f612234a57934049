//! What a branch of equilibria may meet between two points: a corner of the field, a jump, a pole, or the end of a table.
//!
//! A corner is passed by solving on a level of its switch's argument just before it, and then on one just beyond. That
//! holds Newton's method to one smooth piece, and finds the branch even where it turns back.

use crate::bvp::{Point, Solver, Spline};
use crate::formula::SwitchPoint;
use crate::numerics::rounding::{CLEAR_OF_ROUNDING, FINEST_ACCURACY, NEGLIGIBLE_PART, TANGENT_OFFSET};
use crate::numerics::search::MOST_SQUARINGS;
use crate::numerics::vector::{lerp, scaled, sub};
use crate::support::error::{Error, Result, attempt};

/// A knot of a switch across which the Jacobian jumps.
#[derive(Clone, Copy)]
pub struct Corner {
    switch: usize,
    knot: usize,
    /// 1 if the branch passes it upward, and −1 if downward.
    onward: f64,
}

pub enum Obstacle {
    Corner(Corner),
    /// With words for its cause.
    Pole(String),
    End(Error),
}

/// How a point lies to a corner.
struct Bearing {
    /// The distance beyond it in the scales, and the least that is clear of it.
    beyond: f64,
    clearance: f64,
    onward: Spline,
}

impl Solver {
    /// The first obstacle on the chord between two equilibria.
    pub fn obstacle_between(&self, from: &Spline, to: &Spline) -> Option<Obstacle> {
        let (problem, features) = (&self.problem, &self.problem.features);
        if from.dim > 0 || features.is_empty() {
            return None;
        }
        let inputs = |part: f64| lerp(&from.scalars, &to.scalars, part);
        let (places, noise) = ([0.0, 0.5, 1.0], vec![0.0; features.switches.len()]);
        let samples = places.map(|part| features.sample(inputs(part)));
        let offset = scaled(&sub(&to.scalars, &from.scalars), FINEST_ACCURACY / self.scales.distance(from, to));
        let at_switch = |SwitchPoint { place, switch, knot }| {
            let table = features.switches[switch].table();
            if let Some(table) = table.filter(|table| table.is_undefined(knot) || table.is_undefined(knot + 1)) {
                return Some(Obstacle::End(Error::unsupported(table.range_error("it leaves", "").message())));
            }
            // Far from the origin, the offset must still clear the rounding of the switch's argument.
            let (point, slope) = (inputs(place), samples[2].arguments[switch] - samples[0].arguments[switch]);
            let least =
                4.0 * features.switch_arguments(&point)[switch].1 / slope.abs() * self.scales.distance(from, to);
            let offset =
                scaled(&offset, (least / FINEST_ACCURACY).clamp(1.0, TANGENT_OFFSET / FINEST_ACCURACY).max(1.0));
            if problem.boundary.jumps(&point, &offset) {
                let what = if problem.gauges.is_empty() { "jumps" } else { "has no derivative" };
                let switch = features.describe(switch, knot);
                return Some(Obstacle::End(Error::unsupported(format!("it meets {switch}, where the field {what}"))));
            }
            let onward = (features.switches[switch].knots()[knot] - samples[0].arguments[switch]).signum();
            problem.boundary_jacobian.jumps(&point, &offset).then_some(Obstacle::Corner(Corner {
                switch,
                knot,
                onward,
            }))
        };
        // Along the branch itself a pole may cancel, as V²/(g − x)² does where V and g − x vanish together.
        let with_one_moved = |&scalar: &usize| {
            let mut moved = from.scalars.clone();
            moved[scalar] = to.scalars[scalar];
            features.pole(&[features.sample(from.scalars.clone()), features.sample(moved)])
        };
        let pole = || {
            let ends = [0.0, 1.0].map(|part| features.sample(inputs(part)));
            let is_crossed = features.has_vanishing_denominator(&ends);
            is_crossed.then(|| features.pole(&ends).or_else(|| problem.free.iter().find_map(with_one_moved)))?
        };
        let points = features.switch_points(inputs, &places, &samples, &noise);
        points.into_iter().find_map(at_switch).or_else(|| pole().map(Obstacle::Pole))
    }

    pub(super) fn check_way_between(&self, from: &Spline, to: &Spline) -> Result<()> {
        Err(match self.obstacle_between(from, to) {
            None => return Ok(()),
            Some(Obstacle::End(error)) => error,
            Some(Obstacle::Pole(cause)) => Error::unsupported(cause),
            Some(Obstacle::Corner(corner)) => Error::unsupported(format!(
                "it meets {}, where the field has no derivative",
                self.problem.features.describe(corner.switch, corner.knot)
            )),
        })
    }

    fn bearing(&self, spline: &Spline, corner: Corner) -> Bearing {
        let (features, mut normal) = (&self.problem.features, spline.zero());
        for &scalar in &self.problem.free {
            let [before, after] = [-TANGENT_OFFSET, TANGENT_OFFSET].map(|step| {
                let moved = spline.clone().plus(step * self.scales.scalars[scalar], &spline.scalar_axis(scalar));
                features.arguments(&moved.scalars)[corner.switch]
            });
            normal.scalars[scalar] = (after - before) / (2.0 * TANGENT_OFFSET) * self.scales.scalars[scalar];
        }
        let (slope, (value, rounding)) =
            (self.scales.length(&normal), features.switch_arguments(&spline.scalars)[corner.switch]);
        let knot = features.switches[corner.switch].knots()[corner.knot];
        Bearing {
            beyond: corner.onward * (value - knot) / slope,
            clearance: NEGLIGIBLE_PART.max(CLEAR_OF_ROUNDING * rounding.max(f64::EPSILON * knot.abs()) / slope),
            onward: normal.times(corner.onward / slope),
        }
    }

    /// The solution just before a corner (−1) or just beyond (1), headed onward. `tangent` leads there from `from`.
    pub fn beside_corner(
        &mut self,
        from: &Spline,
        tangent: Option<&Spline>,
        corner: Corner,
        side: f64,
    ) -> Result<Point> {
        let mut spline = from.clone();
        for round in 0..MOST_SQUARINGS {
            let Bearing { beyond, clearance, onward } = self.bearing(&spline, corner);
            if round > 0 && (beyond - side * clearance).abs() < 0.5 * clearance {
                return self.point_at(spline, &onward);
            }
            let way = tangent.unwrap_or(&onward);
            let guess = spline.plus((side * clearance - beyond) / self.scales.inner(way, &onward), way);
            spline = self.correct(&guess, Some(&onward))?;
        }
        Err(Error::convergence("no solution is found beside the corner"))
    }

    /// The corner itself, from the solution beside it.
    pub fn on_corner(&self, beside: &Point, corner: Corner) -> Point {
        let Bearing { beyond, onward, .. } = self.bearing(&beside.spline, corner);
        let spline = beside.spline.clone().plus(-beyond / self.scales.inner(&beside.tangent, &onward), &beside.tangent);
        Point { spline, ..beside.clone() }
    }

    /// The solutions next to one that lies on a corner, each headed away from it.
    pub fn points_beside_corner(&mut self, start: &Spline) -> Result<Vec<Point>> {
        let problem = self.problem.clone();
        for (switch, (value, _)) in problem.features.switch_arguments(&start.scalars).into_iter().enumerate() {
            let knots = problem.features.switches[switch].knots();
            let nearest =
                (0..knots.len()).min_by(|&a, &b| (knots[a] - value).abs().total_cmp(&(knots[b] - value).abs()));
            let mut points = Vec::new();
            for onward in [1.0, -1.0] {
                let corner = Corner { switch, knot: nearest.unwrap_or(0), onward };
                let Bearing { beyond, clearance, .. } = self.bearing(start, corner);
                if beyond.abs() < clearance {
                    let found = attempt("a solution beside the corner", self.beside_corner(start, None, corner, 1.0))?;
                    points.extend(found.filter(|point| self.scales.distance(&point.spline, start) < clearance.sqrt()));
                }
            }
            if !points.is_empty() {
                return Ok(points);
            }
        }
        Ok(Vec::new())
    }
}
