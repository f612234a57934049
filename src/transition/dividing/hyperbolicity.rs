//! Whether orbits leave the invariant sphere faster than they part within it. Only then does it persist, and only then
//! does its dividing surface have no recrossings nearby.

use serde::{Deserialize, Serialize};

use super::centre_manifold::{CentreManifold, Place};
use super::shooting::Shooter;
use crate::numerics::minimize::cross;
use crate::numerics::rounding::{LARGEST_ERROR, TANGENT_OFFSET};
use crate::numerics::sampling::Halton;
use crate::numerics::search::GLANCE_POINTS;
use crate::numerics::spectrum::generic_vector;
use crate::numerics::vector::{along, norm, scaled, sub, unit};
use crate::support::error::Result;

/// Orbits run for this many of the saddle's time scales, and more where the slowest mode needs them for as many radians.
/// Growth is measured over the second half, by when it has lost its start.
const LEGS: [f64; 2] = [120.0, 600.0];
/// The swing of a bounded deviation, which must not pass for growth.
const SWING: f64 = 10.0;

/// The two rates of growth on the orbit on which they are nearest.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Rates {
    pub normal: f64,
    pub tangent: f64,
    pub is_hyperbolic: bool,
}

/// An orbit on the sphere, with a unit deviation across it and one along it, and the logarithms of their growth.
struct Tracer {
    place: Place,
    across: Vec<f64>,
    along: Vec<f64>,
    growth: [f64; 2],
}

impl Shooter {
    /// From orbits along each mode and spread between. There are none if an orbit finds a gap in the sphere.
    pub fn rates(&self, manifold: &CentreManifold, level: f64) -> Result<Option<Rates>> {
        let (dim, lambda) = (manifold.dim(), manifold.form.lambda());
        let legs = (LEGS[0] * lambda / manifold.form.omega()[0]).clamp(LEGS[0], LEGS[1]) as usize;
        let step = (TANGENT_OFFSET * level.sqrt()).max(manifold.noise() / LARGEST_ERROR);
        let spread = Halton::directions(dim, 1, if dim == 2 { 0 } else { GLANCE_POINTS });
        let tracer = |direction: Vec<f64>| {
            let along = unit(generic_vector(dim, 0).as_slice());
            Some(Tracer {
                place: manifold.on_sphere(&direction, level)?,
                across: vec![1.0, 0.0],
                along,
                growth: [0.0; 2],
            })
        };
        let tracers = cross(dim, 1.0).into_iter().skip(1).step_by(4).chain(spread).map(tracer);
        let Some(mut tracers) = tracers.collect::<Option<Vec<_>>>() else { return Ok(None) };
        for leg in 0..legs {
            let starts = |own: &Tracer| {
                let beside = Place { offsets: [step * own.across[0], step * own.across[1]], ..own.place.clone() };
                [own.place.clone(), beside, Place::on_manifold(along(&own.place.centre, &own.along, step))]
            };
            let ends = self.ends(manifold, &tracers.iter().flat_map(starts).collect::<Vec<_>>(), 1.0 / lambda)?;
            for (own, [end, beside, within]) in tracers.iter_mut().zip(ends.as_chunks().0) {
                let gaps = [sub(&beside.offsets, &end.offsets), sub(&within.centre, &end.centre)];
                for (growth, gap) in own.growth.iter_mut().zip(&gaps).filter(|_| leg >= legs / 2) {
                    *growth += (norm(gap) / step).ln();
                }
                let Some(place) = manifold.on_sphere(&end.centre, level) else { return Ok(None) };
                (own.place, [own.across, own.along]) = (place, gaps.map(|gap| scaled(&gap, 1.0 / norm(&gap))));
            }
        }
        let (lead, time) = (|growth: &[f64; 2]| growth[0] - growth[1].max(0.0), (legs - legs / 2) as f64 / lambda);
        Ok(tracers.iter().map(|own| own.growth).min_by(|a, b| lead(a).total_cmp(&lead(b))).map(|growth| Rates {
            normal: growth[0].max(0.0) / time,
            tangent: growth[1].max(0.0) / time,
            is_hyperbolic: lead(&growth) > SWING.ln(),
        }))
    }
}
