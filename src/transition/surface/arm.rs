//! One half of the surface by the default method: its waist by shooting, and the rest by the backward flow from the gate.
//!
//! Beyond the gate a vertex is the orbit from a radius of the gate's disc, run back for a time. The energy ties the two
//! together. Towards a tip both are scaled at once, which stays smooth at the tip and where the orbit stops gaining energy.

use std::f64::consts::{FRAC_PI_2, TAU};

use super::ends::{End, torn};
use super::rings::{self, Ring};
use super::waist::{Disc, Waist};
use crate::flow::{Crossing, Integrator, Linear, Outcome, Shot};
use crate::invariant::Side;
use crate::support::error::Result;
use crate::support::monitor::par_map;
use crate::support::vector::along;
use crate::transition::neck::Neck;

struct Arm<'a> {
    waist: Waist<'a>,
    disc: Disc,
    radii: Vec<f64>,
    integrator: Integrator,
}

/// The orbits from `radius · x` on a spoke, run back for `time + stretch · x`, or to a plane.
#[derive(Clone, Copy)]
struct Line {
    spoke: usize,
    radius: f64,
    time: f64,
    stretch: f64,
}

/// False position on one line. The ends are pairs of x and the energy above the surface's.
struct Root {
    below: (f64, f64),
    above: Option<(f64, f64)>,
    next: f64,
    last_was_below: bool,
    found: Option<(Vec<f64>, f64)>,
}

fn angle(spoke: usize, count: usize) -> f64 {
    TAU * spoke as f64 / count as f64
}

impl Arm<'_> {
    /// The state of the surface on each line, with its time from the gate.
    fn solve(&self, lines: &[Line], plane: Option<&Linear>) -> Result<Vec<(Vec<f64>, f64)>> {
        let (neck, excess) = (self.waist.neck, self.waist.excess);
        // Without damping the energy is the same all along, so the radius is that of the gate's own ring.
        let damped = neck.form.is_damped();
        let mut roots: Vec<Root> = lines.iter().map(|_| Root { below: (0.0, -0.5 * excess), above: None, next: 1.0, last_was_below: false, found: None }).collect();
        for _ in 0..80 {
            let open: Vec<usize> = (0..lines.len()).filter(|&k| roots[k].found.is_none()).collect();
            if open.is_empty() {
                break;
            }
            let shot = |&k: &usize| {
                let (line, x) = (lines[k], roots[k].next);
                let (angle, radius) = (angle(line.spoke, self.radii.len()), self.radii[line.spoke] * (line.radius * x).min(1.02));
                let mut start = self.waist.state(1.0, angle, radius, self.disc.speed(angle, radius));
                if !damped {
                    start = self.at_energy(start, angle);
                }
                let crossing = plane.map(|height| Crossing::new(height, &start));
                Shot::new(start, -(line.time + line.stretch * x), crossing)
            };
            for (&k, shot) in open.iter().zip(self.integrator.run(open.iter().map(shot))?) {
                if shot.outcome != if plane.is_some() { Outcome::Stopped } else { Outcome::Finished } {
                    return Err(torn());
                }
                let (root, miss) = (&mut roots[k], neck.model.energy_at(&shot.state) - neck.energy - excess);
                let pinned = root.above.is_some_and(|above| above.0 - root.below.0 < 1e-14);
                if !damped || pinned || miss.abs() <= 1e-11 * excess + 2.0 * neck.model.energy_noise(&shot.state) {
                    root.found = Some((shot.state, -shot.time));
                } else {
                    root.narrow(miss);
                }
            }
        }
        roots.into_iter().map(|root| root.found.ok_or_else(torn)).collect()
    }

    /// Removes the error that the disc's polynomial leaves in the energy.
    fn at_energy(&self, state: Vec<f64>, angle: f64) -> Vec<f64> {
        let (neck, model) = (self.waist.neck, &self.waist.neck.model);
        let outward = crate::local::spectrum::times(&neck.form.basis, &[0.0, angle.cos(), 0.0, angle.sin()]);
        let slope = crate::support::vector::dot(&model.gradient_at(&state), &outward);
        along(&state, &outward, (neck.energy + self.waist.excess - model.energy_at(&state)) / slope)
    }

    fn ring(&self, line: impl Fn(usize) -> Line) -> Result<Ring> {
        Ok(self.solve(&(0..self.radii.len()).map(line).collect::<Vec<_>>(), None)?.into_iter().map(|found| found.0).collect())
    }
}

impl Root {
    fn narrow(&mut self, miss: f64) {
        let is_below = miss < 0.0;
        // An end that stays twice in a row counts for half, so that both ends close in.
        let weight = if is_below == std::mem::replace(&mut self.last_was_below, is_below) { 0.5 } else { 1.0 };
        if is_below {
            (self.below, self.above) = ((self.next, miss), self.above.map(|(x, miss)| (x, weight * miss)));
        } else {
            (self.above, self.below.1) = (Some((self.next, miss)), weight * self.below.1);
        }
        let (a, at_a) = self.below;
        self.next = self.above.map_or(1.1 * a, |(b, at_b)| a + (b - a) * at_a / (at_a - at_b));
    }
}

/// The rings from the middle of the neck to the end.
pub fn rings(neck: &Neck, side: Side, excess: f64, end: &End, count: usize) -> Result<Vec<Ring>> {
    let reach = end.axis.points().iter().map(|state| neck.across.at(state).abs()).fold(0.0, f64::max);
    let across = side.sign() * (0.5 * reach).min(1.5 * neck.size(excess)).min(0.8 * neck.gates(excess)[side.index()]);
    let gate = neck.model.plane(&along(neck.state(), &neck.stable.1, across), &neck.across_normal)?;
    let (gate_time, gate_state) = end.axis.crossings(&gate)?.into_iter().next().ok_or_else(torn)?;
    let flight = gate_time - end.axis.duration();
    let waist = Waist { neck, excess, gate: neck.form.normal_of(&gate_state) };
    let spokes = |share: f64| (0..count).map(|spoke| (share, angle(spoke, count))).collect::<Vec<_>>();
    let radii: Vec<f64> = waist.on_surface(&spokes(1.0))?.into_iter().map(|found| found.1).collect();
    let arm = Arm { disc: waist.gate_disc(&radii)?, waist, radii, integrator: Integrator::new(&neck.model, 1e-15)? };

    let to_plane = |spoke| Line { spoke, radius: 1.0, time: 3.0 * flight + 3.0 / neck.rate, stretch: 0.0 };
    let rim = end.plane().map(|plane| arm.solve(&(0..count).map(to_plane).collect::<Vec<_>>(), Some(&plane.height()))).transpose()?;
    // Places run from 0 in the middle of the neck, through 1 at the gate, to 2 at the end.
    let ring_at = |place: f64| match &rim {
        _ if place <= 1.0 => Ok(arm.waist.on_surface(&spokes(place))?.into_iter().map(|found| found.0).collect()),
        Some(rim) if place == 2.0 => Ok(rim.iter().map(|found| found.0.clone()).collect()),
        None if place == 2.0 => Ok(vec![end.axis.end().to_vec()]),
        Some(rim) => arm.ring(|spoke| Line { spoke, radius: 1.0, time: (place - 1.0) * rim[spoke].1, stretch: 0.0 }),
        None => {
            let (sin, cos) = (FRAC_PI_2 * (place - 1.0)).sin_cos();
            arm.ring(|spoke| Line { spoke, radius: cos, time: 0.0, stretch: sin * flight })
        }
    };
    let pieces = ((flight * neck.form.omega()[0]) as usize).clamp(4, 400);
    let places = [0.0, 0.5].into_iter().chain((0..=pieces).map(|k| 1.0 + k as f64 / pieces as f64)).collect();
    rings::refined(places, count, |places| par_map(places, |&place| ring_at(place)))
}
