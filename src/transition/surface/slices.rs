//! One half of the surface by the paper's construction, as rings from the middle of the neck that all run the same way round.

use super::ends::{End, mesh_failure};
use super::rings::Ring;
use crate::flow::{Crossing, FINE_TOL, FlowOptions, Integrator, Linear, Outcome, Shot};
use crate::geometry::polygon::{is_clockwise, to_node};
use crate::invariant::{PeriodicOrbit, Side, Stability, Tube};
use crate::numerics::matrix::times;
use crate::numerics::vector::{distance, lerp, scaled};
use crate::support::error::Result;
use crate::support::monitor::par_map;
use crate::transition::cut::smooth::by_bvp::StableOrbits;
use crate::transition::setup::neck::Neck;
use crate::transition::tuning::EVEN_SAMPLES;

/// The first slice lies at this part of that length, since the trajectory never reaches the saddle itself.
const FIRST_SLICE: f64 = 1e-4;
/// The tolerance of each slice's collocation.
const SLICE_TOL: f64 = 1e-8;

/// The periodic orbit, and where its stable manifold meets evenly spaced planes.
pub fn along_tube(neck: &Neck, orbit: &PeriodicOrbit, side: Side, end: &End, count: usize) -> Result<Vec<Ring>> {
    let (tube, last) = (Tube::new(orbit, Stability::Stable, count)?, end.plane().ok_or_else(mesh_failure)?);
    let mut starts = tube.starts(orbit, neck.tube_side(orbit, &tube, side), tube.offset());
    let mut rings = vec![tube.starts(orbit, side, 0.0)];
    let (integrator, planes) = (Integrator::new(&neck.model, FINE_TOL)?, count / 4);
    for plane in 1..=planes {
        let height = Linear::new(&lerp(neck.state(), last.point(), plane as f64 / planes as f64), last.normal()).into();
        let shots = integrator
            .run(starts.iter().map(|start| Shot::new(start.clone(), -neck.max_time(), Crossing::new(&height))))?;
        starts = shots
            .into_iter()
            .map(|shot| if shot.outcome == Outcome::Stopped { Ok(shot.state) } else { Err(mesh_failure()) })
            .collect::<Result<_>>()?;
        rings.push(starts.clone());
    }
    Ok(rings)
}

/// Slices on planes normal to the fastest trajectory, at equal arclength along it. Each is reached by a homotopy from that
/// trajectory and continued round, so it keeps to its own part of the ellipsoid even where its plane meets another.
pub fn across_fastest(neck: &Neck, excess: f64, end: &End, count: usize) -> Result<Vec<Ring>> {
    let (form, axis) = (&neck.form, end.axis.resampled(EVEN_SAMPLES)?);
    // Lengths and angles are those of the saddle's plane, so that slices lie square to the ellipsoid's long direction.
    let in_saddle_plane = |z: Vec<f64>| [z[0], 0.0, z[2], 0.0];
    let mut lengths = vec![0.0];
    for pair in axis.points().windows(2) {
        lengths.push(
            lengths[lengths.len() - 1]
                + distance(&in_saddle_plane(form.normal_of(&pair[0])), &in_saddle_plane(form.normal_of(&pair[1]))),
        );
    }
    let slice = |k: usize| {
        let length = lengths[lengths.len() - 1] * (k as f64 / count as f64).max(FIRST_SLICE);
        let after = lengths.partition_point(|&so_far| so_far < length).clamp(1, lengths.len() - 1);
        let time = lerp(
            &axis.times()[after - 1..after],
            &axis.times()[after..=after],
            (length - lengths[after - 1]) / (lengths[after] - lengths[after - 1]),
        )[0];
        let history = neck.model.flow(&axis.points()[0], time, &FlowOptions::default())?;
        let centre = history.end().to_vec();
        let normal = match end.plane() {
            Some(plane) if k == count => plane.normal().to_vec(),
            _ if k == 0 => neck.across_normal.clone(),
            _ => {
                times(&form.inverse.transpose(), &in_saddle_plane(times(&form.inverse, &neck.model.field_at(&centre))))
            }
        };
        let radius = (2.0 * (neck.energy + excess - neck.model.energy_at(&centre)) / form.omega()[0]).sqrt();
        let coordinates =
            [1, 3].map(|row| (centre.clone(), scaled(form.inverse.row(row).transpose().as_slice(), 1.0 / radius)));
        let orbits = StableOrbits { neck, plane: (centre, normal), coordinates, excess, tol: SLICE_TOL };
        let mut ring =
            orbits.closed_branch(&history).map_err(|error| error.context(format!("slice {k} fails")))?.starts();
        let nodes: Vec<_> = ring.iter().map(|state| to_node(&orbits.local_of(state))).collect();
        if is_clockwise(&nodes) {
            ring.reverse();
        }
        Ok(ring)
    };
    let mut rings = par_map(0..count + usize::from(end.plane().is_some()), slice)?;
    rings.extend(end.tip().map(|tip| vec![tip]));
    Ok(rings)
}
