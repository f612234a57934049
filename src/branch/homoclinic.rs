//! Orbits that linger at a saddle, and so stand for a homoclinic orbit.
//!
//! Such an orbit's parameters differ from the homoclinic orbit's by less than its closest distance from the saddle.

use super::family::Family;
use crate::bvp::tuning::LEAST_SCALE;
use crate::bvp::{Solver, Spline};
use crate::invariant::amplitude;
use crate::local::equilibrium_close_to;
use crate::model::angles::whole_turns;
use crate::numerics::search::MOST_SQUARINGS;
use crate::numerics::vector::{along, max_abs, scaled_distance};
use crate::support::error::{Error, Result, attempt};

/// An orbit lingers where its speed is below this part of its greatest.
const LINGERING: f64 = 1e-3;
/// On a locus the closest distance is kept in this range. Above it the parameters lose digits; below it the multipliers do.
const CLOSENESS: std::ops::Range<f64> = 1e-12..1e-8;
/// The distance at which a new period aims.
const AIM: f64 = 1e-10;
/// One change keeps the period between these factors, so that the guess stays good.
const STRETCHES: [f64; 2] = [0.7, 2.0];

/// The extent of each state of an orbit, and its scaled speed at each node.
struct Speeds {
    extents: Vec<f64>,
    speeds: Vec<f64>,
}

impl Speeds {
    fn of(model: &crate::Model, orbit: &Spline, scales: &[f64]) -> Self {
        let size = LEAST_SCALE * amplitude(orbit, scales);
        let extents: Vec<f64> =
            orbit.ranges().iter().zip(scales).map(|([low, high], scale)| (high - low).max(size * scale)).collect();
        let rest = vec![0.0; orbit.dim];
        Self {
            speeds: orbit.states().map(|state| scaled_distance(&model.field_at(state), &rest, &extents)).collect(),
            extents,
        }
    }

    fn slowest(&self) -> usize {
        (0..self.speeds.len()).min_by(|&a, &b| self.speeds[a].total_cmp(&self.speeds[b])).unwrap_or(0)
    }
}

impl Family<'_> {
    fn speeds(&self, solver: &Solver, orbit: &Spline) -> Result<Speeds> {
        Ok(Speeds::of(&self.model.with_values(&orbit.scalars)?, orbit, &solver.scales.states))
    }

    /// How near an orbit's slowest point is to a saddle, relative to the orbit's extent. `None` if none lies beside it.
    pub fn saddle_distance(&self, solver: &Solver, orbit: &Spline) -> Result<Option<f64>> {
        let (model, speeds) = (self.model.with_values(&orbit.scalars)?, self.speeds(solver, orbit)?);
        let slowest = &orbit.values[speeds.slowest() * orbit.dim..][..orbit.dim];
        let has = |point: &crate::Equilibrium, sign: f64| point.eigenvalues().iter().any(|value| sign * value[0] > 0.0);
        let found = attempt("the equilibrium beside an orbit", equilibrium_close_to(&model, slowest))?;
        let saddle = found.filter(|point| has(point, 1.0) && has(point, -1.0));
        Ok(saddle.map(|saddle| scaled_distance(slowest, saddle.state(), &speeds.extents)))
    }

    /// The same periodic orbit, started at its fastest point, so that it lingers inside the interval.
    pub fn restarted_at_fastest(&self, solver: &Solver, orbit: &Spline) -> Result<Spline> {
        let speeds = self.speeds(solver, orbit)?.speeds;
        let at_node = |interval: &usize| speeds[interval * (orbit.degree + 1)];
        let first = (0..orbit.intervals()).max_by(|a, b| at_node(a).total_cmp(&at_node(b))).unwrap_or(0);
        let (shift, (before, after)) = (orbit.mesh[first], orbit.mesh.split_at(first));
        let mesh = after.iter().map(|node| node - shift).chain(before.iter().skip(1).map(|node| node + 1.0 - shift));
        let mesh: Vec<f64> = mesh.take(orbit.intervals()).chain([1.0]).collect();
        let turns: Vec<f64> = (0..orbit.dim)
            .map(|i| if self.model.angles().contains(&i) { whole_turns(orbit.end()[i], orbit.start()[i]) } else { 0.0 })
            .collect();
        Ok(Spline::sample(mesh, orbit.degree, orbit.scalars.clone(), |tau| {
            along(&orbit.at((tau + shift).fract()), &turns, (tau + shift).floor())
        }))
    }

    /// A guess of the orbit with another period: time is added or cut where it lingers.
    pub fn with_period(&self, solver: &Solver, orbit: &Spline, period: f64) -> Result<Spline> {
        let Some(index) = self.period().filter(|&index| orbit.scalars[index] != period) else {
            return Ok(orbit.clone());
        };
        let (speeds, times) = (self.speeds(solver, orbit)?, Spline::times_on(&orbit.mesh, orbit.degree));
        let (slowest, limit) = (speeds.slowest(), LINGERING * max_abs(&speeds.speeds));
        let is_fast = |node: &usize| speeds.speeds[*node] > limit;
        let ends =
            [(0..slowest).rfind(is_fast).unwrap_or(0), (slowest..times.len()).find(is_fast).unwrap_or(times.len() - 1)];
        // All in units of the old period. A cut is spread over the whole stretch, and a pause stands at its slowest point.
        let added = period / orbit.scalars[index] - 1.0;
        let (stretch, pause) = (times[ends[1]] - times[ends[0]], times[slowest]);
        let from = if added > 0.0 { pause } else { (pause + added * (pause - times[ends[0]]) / stretch).max(0.0) };
        let (to, whole) = (from - added.min(0.0), 1.0 + added);
        let pauses = (added * orbit.intervals() as f64).ceil().max(1.0) as usize;
        let mut mesh: Vec<f64> = orbit.mesh.iter().copied().filter(|&node| node < from).collect();
        mesh.extend((0..=pauses).map(|k| from + added.max(0.0) * k as f64 / pauses as f64));
        mesh.extend(orbit.mesh.iter().filter(|&&node| node > to).map(|node| node + added));
        mesh.dedup_by(|later, kept| *later - *kept < f64::EPSILON.sqrt());
        mesh.iter_mut().for_each(|node| *node /= whole);
        mesh.retain(|&node| node < 1.0 - f64::EPSILON.sqrt());
        mesh.push(1.0);
        let mut scalars = orbit.scalars.clone();
        scalars[index] = period;
        Ok(Spline::sample(mesh, orbit.degree, scalars, |tau| match tau * whole {
            time if time < from => orbit.at(time),
            time => orbit.at((time - added).max(to)),
        }))
    }

    /// The orbit with a period that brings it close enough to its saddle, if its own does not.
    pub fn lingering(&self, solver: &mut Solver, orbit: &Spline) -> Result<Option<Spline>> {
        let (mut changed, period) = (None, self.period().unwrap_or(0));
        for _ in 0..MOST_SQUARINGS {
            let orbit: &Spline = changed.as_ref().unwrap_or(orbit);
            let Some(distance) = self.saddle_distance(solver, orbit)?.filter(|&distance| distance < LINGERING) else {
                break;
            };
            if CLOSENESS.contains(&distance) {
                return Ok(changed);
            }
            let stretch = (AIM.ln() / distance.ln()).clamp(STRETCHES[0], STRETCHES[1]);
            let guess = self.with_period(solver, orbit, stretch * orbit.scalars[period])?;
            changed = Some(solver.solve(&guess, Some(&guess.scalar_axis(self.scalar)))?);
        }
        Err(Error::convergence("the orbit cannot be kept close to a saddle"))
    }
}
