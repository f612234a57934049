//! What a mesh must respect besides its error estimate: narrow features of the field, and the places where it switches.
//!
//! Collocation keeps its order only if each corner is a mesh point. Across a jump that moves with the solution, its
//! linearization is wrong, and so that is refused.

use crate::bvp::{Solver, Spline};
use crate::formula::{Sample, SwitchPoint};
use crate::numerics::rounding::{FINEST_ACCURACY, NEGLIGIBLE_PART, ROUNDING_OF_RESULT, ROUNDING_OF_STEP};
use crate::numerics::vector::{scaled, sub};
use crate::support::error::{Error, Result};
use crate::support::text::rounded;

/// An old mesh point within this part of its interval from a corner gives way to it. Less leaves very uneven
/// intervals.
const CROWDED: f64 = 0.2;

#[derive(Default)]
pub struct Survey {
    /// Into how many pieces each interval must go, so that no feature can hide in it. Empty if there can be none.
    pub demands: Vec<f64>,
    /// Each τ at which the field switches, in order, with how near to it a mesh point must be.
    pub corners: Vec<(f64, f64)>,
}

impl Survey {
    pub fn is_aligned(&self, mesh: &[f64]) -> bool {
        self.corners.iter().all(|&(place, tolerance)| (mesh[nearest(mesh, place)] - place).abs() <= tolerance)
    }

    /// The mesh with a point moved to each corner, and the others carried along. `None` if it has too few points.
    pub fn moved_mesh(&self, mesh: &[f64]) -> Option<Vec<f64>> {
        let (last, count) = (mesh.len() - 1, self.corners.len());
        if count >= last {
            return None;
        }
        let mut fixed = vec![(0, 0.0)];
        for (k, &(place, _)) in self.corners.iter().enumerate() {
            fixed.push((nearest(mesh, place).clamp(fixed[k].0 + 1, last - (count - k)), place));
        }
        fixed.push((last, 1.0));
        let stretch = |ends: &[(usize, f64)]| {
            let ((first, from), (next, to)) = (ends[0], ends[1]);
            (first..next).map(move |node| from + (to - from) * (mesh[node] - mesh[first]) / (mesh[next] - mesh[first]))
        };
        Some(fixed.windows(2).flat_map(stretch).chain([1.0]).collect())
    }

    /// The mesh with a point at each corner. An old point gives way to a corner that is very near it.
    pub fn extended_mesh(&self, mesh: &[f64]) -> Vec<f64> {
        let mut is_kept = vec![true; mesh.len()];
        for &(place, _) in &self.corners {
            let node = nearest(mesh, place);
            let other = if place < mesh[node] { node - 1 } else { (node + 1).min(mesh.len() - 1) };
            is_kept[node] &= node == 0
                || node + 1 == mesh.len()
                || (place - mesh[node]).abs() > CROWDED * (mesh[other] - mesh[node]).abs();
        }
        let kept = mesh.iter().zip(is_kept).filter(|node| node.1).map(|node| *node.0);
        let mut extended: Vec<f64> = kept.chain(self.corners.iter().map(|corner| corner.0)).collect();
        extended.sort_by(f64::total_cmp);
        extended
    }
}

fn nearest(mesh: &[f64], place: f64) -> usize {
    let after = mesh.partition_point(|&node| node < place).clamp(1, mesh.len() - 1);
    after - usize::from(place - mesh[after - 1] < mesh[after] - place)
}

impl Spline {
    /// The inputs of a problem's rates at one τ.
    pub(in crate::bvp) fn inputs_at(&self, tau: f64) -> Vec<f64> {
        [&self.at(tau.max(0.0))[..], &self.scalars, &[tau]].concat()
    }
}

impl Solver {
    /// How near to a corner a mesh point must be. Perturbations are carried wrongly over the gap between them.
    pub(in crate::bvp) fn corner_tolerance(&self) -> f64 {
        self.mesh.tol.clamp(ROUNDING_OF_RESULT, NEGLIGIBLE_PART)
    }

    /// Refuses a switch at which the field or the energy jumps, unless its place is known beforehand.
    fn check_jump(&self, spline: &Spline, point: SwitchPoint) -> Result<()> {
        let (problem, inputs) = (&self.problem, spline.inputs_at(point.place));
        let offset = scaled(
            &sub(&spline.inputs_at(point.place + FINEST_ACCURACY), &spline.inputs_at(point.place - FINEST_ACCURACY)),
            0.5,
        );
        let is_step = problem.features.switches[point.switch].is_step();
        let what = if !problem.moving_switches[point.switch] {
            return Ok(());
        } else if problem.running.jumps(&inputs, &offset) {
            if problem.gauges.is_empty() { "field" } else { "field or its derivative" }
        } else if is_step && problem.energy.as_ref().is_some_and(|energy| energy.jumps(&inputs, &offset)) {
            "energy"
        } else {
            return Ok(());
        };
        let (switch, place) = (problem.features.describe(point.switch, point.knot), rounded(point.place, 3));
        Err(Error::unsupported(format!("at τ = {place} the orbit meets {switch}, where the {what} jumps")).with_hint(
            "collocation takes corners, and jumps at fixed times; `flow` follows an orbit across a jump of the field",
        ))
    }

    pub(in crate::bvp) fn survey(&self, spline: &Spline) -> Result<Survey> {
        let (features, mut survey) = (&self.problem.features, Survey::default());
        if features.is_empty() || spline.dim == 0 {
            return Ok(survey);
        }
        let (n, m, times) = (spline.dim, spline.degree, Spline::times_on(&spline.mesh, spline.degree));
        let mut inputs = spline.inputs_at(0.0);
        let mut sample = |(state, &tau): (&[f64], &f64)| {
            inputs[..n].copy_from_slice(state);
            inputs[n + spline.scalars.len()] = tau;
            features.sample(inputs.clone())
        };
        let samples: Vec<Sample> = spline.states().zip(&times).map(&mut sample).collect();
        for interval in 0..spline.intervals() {
            let nodes = interval * (m + 1)..(interval + 1) * (m + 1) + 1;
            // The ends of the orbit may be singular, as r = 0 is, since the equations are not asked to hold there.
            let inner = &samples[nodes.start.max(1)..nodes.end.min(times.len() - 1)];
            let free_end = [0, times.len() - 1].into_iter().find(|end| nodes.contains(end)).map(|end| &samples[end]);
            survey.demands.push(features.demand(inner, free_end).min(spline.width(interval) / ROUNDING_OF_RESULT));
            if features.switches.is_empty() {
                continue;
            }
            let mut moved = spline.inputs_at(times[nodes.start + 1]);
            moved
                .iter_mut()
                .zip(&self.scales.states)
                .zip(1..)
                .for_each(|((x, scale), k)| *x += ROUNDING_OF_STEP * scale * f64::from(k));
            let noise: Vec<f64> = features
                .arguments(&moved)
                .iter()
                .zip(&samples[nodes.start + 1].arguments)
                .map(|(a, b)| (a - b).abs())
                .collect();
            for point in
                features.switch_points(|tau| spline.inputs_at(tau), &times[nodes.clone()], &samples[nodes], &noise)
            {
                self.check_jump(spline, point)?;
                // Across a knot of a cubic spline only the third derivative jumps.
                let is_smooth = features.switches[point.switch].is_smooth();
                let (near, earlier) = (self.corner_tolerance(), survey.corners.last().map_or(0.0, |corner| corner.0));
                if point.place - earlier > 0.5 * near && 1.0 - point.place > 0.5 * near {
                    // Where the argument hardly moves, as in the tail of a spiral, its noise leaves the place uncertain.
                    let argument =
                        |offset: f64| features.arguments(&spline.inputs_at(point.place + offset))[point.switch];
                    let blur = noise[point.switch] * 2.0 * near / (argument(near) - argument(-near)).abs();
                    survey.corners.push((point.place, blur.max(if is_smooth { near.sqrt() } else { near })));
                }
            }
        }
        Ok(survey)
    }

    /// Refuses a solution that passes the zero of a denominator.
    pub(in crate::bvp) fn check_poles(&self, spline: &Spline) -> Result<()> {
        let (features, times) = (&self.problem.features, Spline::times_on(&spline.mesh, spline.degree));
        if features.is_empty() || spline.dim == 0 {
            return Ok(());
        }
        let inner = &times[1..times.len() - 1];
        let samples: Vec<Sample> = inner.iter().map(|&tau| features.sample(spline.inputs_at(tau))).collect();
        let pole = samples.windows(2).zip(inner).find_map(|(pair, tau)| Some((features.pole(pair)?, rounded(*tau, 3))));
        pole.map_or(Ok(()), |(cause, place)| {
            Err(Error::convergence(format!("near τ = {place} the solution is singular: {cause}")))
        })
    }

    /// Why Newton's method cannot work from this iterate, if the field is to blame.
    pub(in crate::bvp) fn obstacle(&self, spline: &Spline) -> Option<Error> {
        let times = Spline::times_on(&spline.mesh, spline.degree).into_iter().filter(|_| spline.dim > 0);
        let outside = |tau: f64| {
            let place = format!(", at τ = {}", rounded(tau, 3));
            self.problem.features.outside_table(&spline.inputs_at(tau), "the orbit leaves", &place)
        };
        times.into_iter().find_map(outside).or_else(|| self.survey(spline).err())
    }
}
