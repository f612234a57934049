//! An undamped cut as the place where the periodic orbit's stable tube meets the section.

use super::outline::{MOST_NODES, Outline};
use super::seeds::Seed;
use crate::flow::{Crossing, FlowOptions, Integrator, Outcome, Shot};
use crate::geometry::frame::Frame;
use crate::geometry::polygon::to_node;
use crate::invariant::{OrbitOptions, PeriodicOrbit, Side, Stability, Tube};
use crate::numerics::rounding::ROUNDING_OF_STEP;
use crate::numerics::vector::{linspace, scaled_distance};
use crate::support::error::{Error, Result};
use crate::transition::locate::bracket::{LocateFailure, Locator, SectionClassifier};
use crate::transition::locate::rays::SectionFrame;
use crate::transition::setup::neck::Neck;
use crate::transition::setup::problem::TransitProblem;
use crate::transition::tuning::FIRST_NODES;

/// The states of the lap that become collocation's guess, and so its first mesh.
const LAP_SAMPLES: usize = 33;

impl Neck {
    /// The side of the tube that lies on a side of the neck.
    pub fn tube_side(&self, orbit: &PeriodicOrbit, tube: &Tube, side: Side) -> Side {
        let mean = |side| tube.starts(orbit, side, 1e-3).iter().map(|state| self.across.at(state)).sum::<f64>();
        if (mean(Side::Positive) > mean(Side::Negative)) == (side == Side::Positive) {
            Side::Positive
        } else {
            Side::Negative
        }
    }
}

impl TransitProblem {
    pub fn outline_of_tube(
        &self,
        orbit: &PeriodicOrbit,
        side: Side,
        excess: f64,
        tol: f64,
        accuracy: f64,
    ) -> Result<Outline> {
        let integrator = Integrator::new(&self.neck.model, tol)?;
        let crossings = |count: usize, skip: usize| -> Result<Vec<Vec<f64>>> {
            let tube = Tube::new(orbit, Stability::Stable, count)?;
            if tube.twisted {
                return Err(Error::unsupported(
                    "the periodic orbit has a negative multiplier at this energy, so its tube bounds nothing",
                ));
            }
            let starts = tube.starts(orbit, self.neck.tube_side(orbit, &tube, side), tube.offset());
            let duration = -self.neck.max_time().max(tube.max_time());
            let shots = integrator.run(
                starts
                    .iter()
                    .skip(skip)
                    .step_by(skip + 1)
                    .map(|start| Shot::new(start.clone(), duration, Crossing::new(&self.chart.height))),
            )?;
            if shots
                .iter()
                .any(|shot| shot.outcome != Outcome::Stopped || shot.time.abs() < orbit.period().min(1.0 / tube.rate))
            {
                return Err(LocateFailure::Edge.error());
            }
            Ok(shots.iter().map(|shot| self.chart.coordinates(&shot.state)).collect())
        };
        let first = crossings(FIRST_NODES, 0)?;
        let frame = SectionFrame { frame: Frame::around(&first).ok_or_else(|| LocateFailure::Missed.error())?, excess };
        let local = |points: Vec<Vec<f64>>| (points.iter().map(|point| to_node(&frame.local(point))).collect(), 0.0);
        Outline::doubled(&frame, local(first), accuracy, MOST_NODES, |curve, _| {
            crossings(2 * curve.nodes.len(), 1).map(local)
        })
    }

    /// The paper's proposal: bisection gives one orbit that winds onto the periodic orbit, and a lap of it is the guess.
    pub fn orbit_by_bisection(&self, seed: &Seed, tol: f64, options: &OrbitOptions) -> Result<PeriodicOrbit> {
        let (neck, ray) = (&self.neck, seed.frame.ray(&[1.0, 0.0], 1.0, 0.4));
        let found = SectionClassifier { problem: self, tol, shooting: false }
            .locate(std::slice::from_ref(&ray), ROUNDING_OF_STEP)?[0];
        if let Some(failure) = found.failure {
            return Err(failure.error());
        }
        let point = ray.at(found.place);
        let trial = self.try_points(std::slice::from_ref(&point), tol)?.swap_remove(0);
        let (start, last) =
            self.lift(&point[..2], point[2]).zip(trial.samples.last()).ok_or_else(|| LocateFailure::Edge.error())?;
        let orbit = neck.model.flow(&start, last.time, &FlowOptions::default().tol(tol))?;

        // Its laps are the gaps between its passes through p₂ = 0. The one that closes best is the nearest to periodic.
        let lap_plane =
            neck.model.plane(neck.state(), &neck.form.inverse.row(3).iter().copied().collect::<Vec<_>>())?;
        let (passes, scales) = (orbit.crossings(&lap_plane)?, neck.form.scales(point[2]));
        let gap = |lap: &&[(f64, Vec<f64>)]| scaled_distance(&lap[0].1, &lap[2].1, &scales);
        let lap = passes.windows(3).min_by(|a, b| gap(a).total_cmp(&gap(b)));
        let lap = lap.ok_or_else(|| {
            Error::convergence("the bisected orbit leaves the neck before it has gone round once")
                .with_hint("use the method \"bvp\"")
        })?;
        let times = linspace(lap[0].0, lap[2].0, LAP_SAMPLES);
        let samples = times.iter().map(|time| time - lap[0].0).zip(orbit.at_each(times.iter().copied())?).collect();
        crate::flow::Trajectory::from_samples(&neck.model, tol, samples)
            .periodic_orbit_of_energy(neck.energy + point[2], options)
    }
}
