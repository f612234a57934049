//! The tubes of a periodic orbit.

use nalgebra::DMatrix;

use super::{Manifold, ManifoldOptions, PeriodicLayout, PeriodicOrbit, Side, Stability};
use crate::flow::{Integrator, Shot, Trajectory};
use crate::geometry::mesh::stitch;
use crate::numerics::matrix::times;
use crate::numerics::rounding::{MULTIPLE_ROOT_ERROR, ROUNDING_OF_RESULT, ROUNDING_OF_STEP};
use crate::numerics::spectrum::generic_vector;
use crate::numerics::vector::{
    along, bounds, distance, dot, largest_index, lerp, linspace, max_abs, scaled, scaled_distance,
};
use crate::support::error::{Error, Result};

/// The power method takes 28 laps over the logarithm of the ratio of the two largest multipliers.
const MOST_LAPS: usize = 100_000;
/// Orbits start this many roundings from the periodic orbit, so that their offset has seven digits.
const CLEAR_OF_ROUNDING: f64 = 1e7;
/// And between these parts of its size. Their distance from the manifold is the square, and shrinks as they leave;
/// nearer starts take longer and magnify the orbit's own error.
const OFFSETS: [f64; 2] = [1e-5, 1e-3];
/// Orbits need 12 of the tube's time scales to leave it from the nearest start, and get this many to reach a section.
const WAIT_TIME_SCALES: f64 = 50.0;
/// The most vertices along one orbit.
const MOST_VERTICES: usize = 2000;
/// With no end given, orbits run until they are this many of the orbit's sizes away.
const DEFAULT_REACH: f64 = 2.0;
/// With `stop` or `arclength`, they get twice that time and this many periods.
const WAIT_PERIODS: f64 = 20.0;
/// Arclength counts from this distance, in the orbit's size.
const VISIBLY_LEFT: f64 = 0.02;
/// The mesh starts at this distance, nearer than which all laps look the same.
const FIRST_VERTEX: f64 = 0.003;
/// A triangle spans a tear if it is this many times the median size, and this part of the manifold's extent. Less
/// makes holes where the tube only widens.
const TEAR: (f64, f64) = (8.0, 0.15);

/// The linear stable or unstable bundle of a periodic orbit, at evenly spaced times.
pub struct Tube {
    pub centres: Vec<Vec<f64>>,
    /// The Floquet mode towards side 1, of unit length in `scales` at the first centre.
    directions: Vec<Vec<f64>>,
    pub scales: Vec<f64>,
    /// The mean rate at which orbits leave.
    pub rate: f64,
    /// Whether the bundle is a Möbius strip. It then has one side, and `centres` goes round twice.
    pub twisted: bool,
}

impl Tube {
    /// Along the multiplier furthest from the unit circle.
    pub fn new(orbit: &PeriodicOrbit, stability: Stability, count: usize) -> Result<Self> {
        Self::in_scales(orbit, stability, count, PeriodicLayout::state_scales(orbit.model(), &orbit.spline))
    }

    pub(super) fn in_scales(
        orbit: &PeriodicOrbit,
        stability: Stability,
        count: usize,
        scales: Vec<f64>,
    ) -> Result<Self> {
        let (model, dim, outward) = (orbit.model(), orbit.model().dim(), stability.outward());
        let [re, im] = orbit.multipliers()[if outward > 0.0 { 0 } else { dim - 1 }];
        let growth = outward * re.abs().ln();
        if im != 0.0 || growth < MULTIPLE_ROOT_ERROR {
            let side = if outward > 0.0 {
                "largest multiplier is not real and outside"
            } else {
                "smallest multiplier is not real and inside"
            };
            return Err(Error::unsupported(format!("the orbit has no such tube: its {side} the unit circle")));
        }
        let twisted = re < 0.0;
        let step = orbit.period() * if twisted { 2.0 } else { 1.0 } / count as f64;
        let centres = (0..count).map(|k| orbit.at(k as f64 * step)).collect::<Result<Vec<_>>>()?;
        // Each piece starts afresh on the orbit, so that its instability cannot lead the integration astray.
        let identity = DMatrix::<f64>::identity(dim, dim);
        let pieces = centres.iter().enumerate().map(|(k, centre)| {
            Shot::new([centre, identity.as_slice()].concat(), outward * step, ()).starting_at(k as f64 * step)
        });
        let pieces = Integrator::variational(model, ROUNDING_OF_STEP)?.run(pieces)?;
        let transfers: Vec<DMatrix<f64>> =
            pieces.iter().map(|shot| DMatrix::from_column_slice(dim, dim, &shot.state[dim..])).collect();
        let zero = vec![0.0; dim];
        let mut directions =
            vec![generic_vector(dim, 0).iter().zip(&scales).map(|(v, s)| v * s).collect::<Vec<f64>>(); count];
        for _ in 0..MOST_LAPS {
            let (before, mut at) = (directions[0].clone(), 0);
            for _ in 0..count {
                let moved = times(&transfers[at], &directions[at]);
                at = if outward > 0.0 { (at + 1) % count } else { (at + count - 1) % count };
                // With only the mean growth taken out, each start lies on a different orbit, in order round the tube.
                let size = if at == 0 {
                    scaled_distance(&moved, &zero, &scales)
                } else {
                    (growth * step / orbit.period()).exp()
                };
                directions[at] = scaled(&moved, 1.0 / size);
            }
            if scaled_distance(&before, &directions[0], &scales) < ROUNDING_OF_RESULT {
                let coords = if model.has_energy() { model.dof() } else { dim };
                let mean: Vec<f64> =
                    (0..coords).map(|i| directions.iter().map(|direction| direction[i]).sum()).collect();
                let sign = mean[largest_index(&mean)].signum();
                let directions = directions.iter().map(|direction| scaled(direction, sign)).collect();
                return Ok(Self { centres, directions, scales, rate: growth / orbit.period(), twisted });
            }
        }
        Err(Error::convergence(
            "the direction of the orbit's manifold does not settle: two multipliers are of the same size",
        ))
    }

    /// A time within which an orbit of the tube reaches any section that it is going to.
    pub fn max_time(&self) -> f64 {
        WAIT_TIME_SCALES / self.rate
    }

    /// The nearest state that has the orbit's energy, if the model conserves that.
    pub fn at_energy(&self, orbit: &PeriodicOrbit, state: Vec<f64>) -> Vec<f64> {
        let model = orbit.model();
        let Some(energy) = orbit.keeps_energy().then(|| orbit.energy()).flatten() else { return state };
        let gradient = model.gradient_at(&state);
        let uphill: Vec<f64> = gradient.iter().zip(&self.scales).map(|(slope, scale)| slope * scale * scale).collect();
        along(&state, &uphill, (energy - model.energy_at(&state)) / dot(&gradient, &uphill))
    }

    /// The state at a small scaled distance from each centre.
    pub fn starts(&self, orbit: &PeriodicOrbit, side: Side, offset: f64) -> Vec<Vec<f64>> {
        self.centres
            .iter()
            .zip(&self.directions)
            .map(|(centre, direction)| self.at_energy(orbit, along(centre, direction, side.sign() * offset)))
            .collect()
    }

    /// The state at a small signed distance from the orbit, at any fraction of the way round an untwisted tube.
    pub fn start_at(&self, orbit: &PeriodicOrbit, turn: f64, offset: f64) -> Vec<f64> {
        self.at_energy(orbit, along(&orbit.spline.at(turn), &self.direction_at(turn), offset))
    }

    /// The Floquet mode at any fraction of the way round the tube.
    pub(super) fn direction_at(&self, turn: f64) -> Vec<f64> {
        let (count, place) = (self.directions.len(), turn * self.directions.len() as f64);
        lerp(&self.directions[place as usize % count], &self.directions[(place as usize + 1) % count], place.fract())
    }

    /// An offset whose square is negligible, and which still stands clear of rounding.
    pub fn offset(&self) -> f64 {
        let rounding: Vec<f64> =
            self.centres[0].iter().zip(&self.scales).map(|(x, scale)| f64::EPSILON * x / scale).collect();
        (CLEAR_OF_ROUNDING * max_abs(&rounding)).clamp(OFFSETS[0], OFFSETS[1])
    }
}

/// The times at which an orbit's vertices stand, and the first is where it has visibly left the periodic orbit.
fn vertex_times(orbit: &Trajectory, skipped: f64, spacing: f64) -> Vec<f64> {
    let span = orbit.duration().abs();
    let first = skipped.min(0.5 * span);
    let count = (((span - first) / spacing).ceil() as usize).clamp(2, MOST_VERTICES);
    linspace(first, span, count + 1).into_iter().map(|time| time.copysign(orbit.duration())).collect()
}

/// Leaves out the triangles between orbits that have parted, as where one reaches `stop` and its neighbour turns back.
fn drop_tears(manifold: &mut Manifold) {
    let (vertices, dim) = (&manifold.vertices, manifold.model.dim());
    let extents: Vec<f64> = bounds(vertices.iter().map(Vec::as_slice), dim)
        .iter()
        .map(|[low, high]| (high - low).max(f64::MIN_POSITIVE))
        .collect();
    let size = |face: &[usize; 3]| {
        (0..3).map(|k| scaled_distance(&vertices[face[k]], &vertices[face[(k + 1) % 3]], &extents)).fold(0.0, f64::max)
    };
    let mut sizes: Vec<f64> = manifold.faces.iter().map(size).collect();
    sizes.sort_by(f64::total_cmp);
    let longest = sizes.get(sizes.len() / 2).map_or(0.0, |median| (TEAR.0 * median).max(TEAR.1));
    manifold.faces.retain(|face| size(face) <= longest);
}

impl PeriodicOrbit {
    /// The tube of orbits that leave this one, forward or backward in time, along its most extreme multiplier.
    ///
    /// With no end given, they run until they are about twice the orbit's size away. Of a response to a drive it gives
    /// the states of the tube at t = 0, as [`Manifold::curves`].
    pub fn manifold(&self, stability: Stability, options: &ManifoldOptions) -> Result<Manifold> {
        if self.periods().is_some() {
            return self.stroboscopic_manifold(stability, options);
        }
        options.checked(self.model(), self.spline.start())?;
        let (model, count) = (self.model(), options.resolution);
        let tube = Tube::new(self, stability, count)?;
        let time_to = |distance: f64| (distance / tube.offset()).ln() / tube.rate;
        let open_ended = options.stop.is_some() || options.arclength.is_some();
        let duration = options.time.map_or(
            if open_ended {
                time_to(DEFAULT_REACH) * 2.0 + WAIT_PERIODS * self.period()
            } else {
                time_to(DEFAULT_REACH)
            },
            f64::abs,
        );
        let mut manifold = Manifold::empty(model, stability, options);
        for side in Side::chosen(if tube.twisted { Some(Side::Positive) } else { options.side }) {
            let starts = tube.starts(self, side, tube.offset());
            // Length is counted once the orbit has visibly left, and not on its many laps before that.
            let lap: f64 = self.points().windows(2).map(|pair| distance(&pair[0], &pair[1])).sum();
            let head_start = -lap * time_to(VISIBLY_LEFT).max(0.0) / self.period();
            let orbits = options.orbits(
                model,
                &starts,
                stability.outward() * duration,
                head_start,
                Some(time_to(DEFAULT_REACH)),
            )?;
            let spacing = self.period().min(4.0 / tube.rate) * 2.0 / count as f64;
            let mut lines: Vec<Vec<(usize, f64)>> = Vec::new();
            for (orbit, _) in &orbits {
                let times = vertex_times(orbit, time_to(FIRST_VERTEX).max(0.0), spacing);
                lines.push(
                    times.iter().enumerate().map(|(k, time)| (manifold.vertices.len() + k, time.abs())).collect(),
                );
                manifold.vertices.extend(orbit.at_each(times)?);
            }
            (0..count).for_each(|k| manifold.faces.extend(stitch(&lines[k], &lines[(k + 1) % count])));
            manifold.add_orbits(orbits);
        }
        if options.stop.is_some() {
            drop_tears(&mut manifold);
        }
        if model.has_energy() && model.dof() > 1 {
            let leaving =
                |i: usize| tube.directions.iter().map(|direction| direction[i]).sum::<f64>().abs() / tube.scales[i];
            manifold.long_axis = (leaving(1) > leaving(0)).then_some(1);
        }
        Ok(manifold)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tube_of_a_linear_saddle_leaves_along_its_eigenvector_at_its_rate() {
        let model = crate::Model::mechanical(["x", "y"], "y^2/2 - 2*x^2").build().unwrap();
        let orbit = model.saddles().unwrap()[0].periodic_orbit(0.5, &Default::default()).unwrap();
        let tube = Tube::new(&orbit, Stability::Stable, 8).unwrap();
        assert!((tube.rate - 2.0).abs() < 1e-9 && !tube.twisted);
        assert!(
            tube.starts(&orbit, Side::Positive, 1e-3)
                .iter()
                .all(|at| at[0] > 0.0 && (at[2] / at[0] + 2.0).abs() < 1e-8)
        );
    }
}
