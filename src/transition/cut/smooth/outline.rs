//! From a few points of a plane region's boundary to the whole curve and its area.
//!
//! New nodes are sought along the normals of the curve through the old ones, so the region need not be convex or
//! star-shaped. Each doubling roughly squares the error, and measures the error of the last.

use crate::geometry::closed_curve::ClosedCurve;
use crate::geometry::polygon::{crosses_itself, edges, to_node, to_point, turns};
use crate::numerics::rounding::{CLEAR_OF_ERROR, SLIGHT_PART};
use crate::numerics::spectrum::Complex64;
use crate::support::error::Result;
use crate::transition::locate::bracket::{Found, LocateFailure, Locator, Probe};
use crate::transition::locate::rays::{Rays, SectionFrame};
use crate::transition::tuning::LEAST_SEARCH;

/// The boundary is sought within this many edge lengths of where it is expected. Fewer miss it at a sharp bend; more
/// can find the far side of a thin cut.
const SEARCH_EDGES: f64 = 4.0;
/// An edge is split where the polygon turns by more than this many radians. More, and neighbouring normals cross
/// before they meet the boundary; less only adds nodes.
const SHARP_TURN: f64 = 0.45;
/// It is also split if it is this many times its neighbour, since sudden changes of spacing slow the Fourier series.
const UNEVEN_EDGES: f64 = 3.0;
/// A polygon that needs edges below this part of the cut's size has a true corner.
const SHORTEST_EDGE: f64 = 1e-5;
/// The rays' ends serve as nodes if their short waves are below this. Higher wastes a try on a bent cut; lower sends a
/// round one the slower way, by a polygon.
const SMOOTH_TAIL: f64 = 0.01;
/// That try is given up at this many nodes, by which a polygon's spacing does better.
const MOST_NODES_FROM_RAYS: usize = 256;
/// The next doubling is assumed to gain this many times less than the last. At 1, `.error` is too small for a cut
/// whose series has only begun to converge; more costs a needless doubling.
const GAIN_SAFETY: f64 = 3.0;
/// Errors of points alternate in sign round the curve, so that of the area is at most this part of the largest.
const POINT_TO_AREA: f64 = 0.1;
/// Doubling ends when the area's expected error is within this many times the accuracy, which is half of `tol`.
const AREA_SLACK: f64 = 3.0;
/// With fewer nodes than this, a miss that does not fall may be a wave that they cannot yet hold.
const FEWEST_FOR_NOISE: usize = 64;
/// The most nodes of a curve. A smooth cut that needs more has filaments, which no single curve follows.
pub const MOST_NODES: usize = 2048;
/// A curve with the most nodes is still given if the new ones miss the last curve by less than this part of its size.
/// Where orbits graze a corner of the field, the miss falls only as a power of the number of nodes, and ends near 1e-5.
const LARGEST_MISS: f64 = 2e-3;

/// A closed boundary, in a frame's local coordinates and anticlockwise.
#[derive(Clone)]
pub struct Outline {
    pub frame: SectionFrame,
    pub curve: ClosedCurve,
    /// The relative error of the area.
    pub error: f64,
}

/// Nodes on the boundary, and the mean error of their places.
pub type Nodes = (Vec<Complex64>, f64);

fn checked(found: Vec<Found>) -> Result<Vec<Found>> {
    found.iter().find_map(|found| found.failure).map_or(Ok(found), |failure| Err(failure.error()))
}

fn mean_error(found: &[Found]) -> f64 {
    found.iter().map(|found| found.error).sum::<f64>() / found.len() as f64
}

/// The boundary along each line, given as a point, a unit normal, an uncertainty and a reach.
fn project(
    frame: &SectionFrame,
    locator: &dyn Locator,
    lines: &[(Complex64, Complex64, f64, f64)],
    accuracy: f64,
) -> Result<Nodes> {
    let probe = |&(point, normal, spread, reach): &(Complex64, Complex64, f64, f64)| {
        frame.probe(&to_point(point), &to_point(normal), spread.min(0.3 * reach), reach)
    };
    let found = checked(locator.locate(&lines.iter().map(probe).collect::<Vec<Probe>>(), accuracy)?)?;
    Ok((lines.iter().zip(&found).map(|(line, found)| line.0 + line.1 * found.place).collect(), mean_error(&found)))
}

/// The boundary along a curve's normals, at each node or halfway to the next.
fn project_curve(
    frame: &SectionFrame,
    locator: &dyn Locator,
    curve: &ClosedCurve,
    offset: f64,
    spread: f64,
    accuracy: f64,
) -> Result<Nodes> {
    let line = |((point, normal), (a, b)): ((Complex64, Complex64), (Complex64, Complex64))| {
        (point, normal, spread, (SEARCH_EDGES * (b - a).norm()).max(LEAST_SEARCH))
    };
    let lines: Vec<_> = curve.at_nodes(offset).into_iter().zip(edges(&curve.nodes)).map(line).collect();
    project(frame, locator, &lines, accuracy)
}

/// Splits edges until the polygon turns gently everywhere.
fn rounded_off(frame: &SectionFrame, locator: &dyn Locator, mut polygon: Vec<Complex64>) -> Result<Vec<Complex64>> {
    loop {
        let (n, turns) = (polygon.len(), turns(&polygon));
        let lengths: Vec<f64> = edges(&polygon).map(|(a, b)| (b - a).norm()).collect();
        let sharp = |k: usize, neighbour: usize, corner: usize| {
            lengths[k] > UNEVEN_EDGES * lengths[neighbour]
                || turns[corner].abs() > SHARP_TURN && lengths[k] > 0.5 * lengths[neighbour]
        };
        let split: Vec<usize> =
            (0..n).filter(|&k| sharp(k, (k + n - 1) % n, k) || sharp(k, (k + 1) % n, (k + 1) % n)).collect();
        if split.is_empty() {
            return Ok(polygon);
        }
        let line = |&k: &usize| {
            let (a, b) = (polygon[k], polygon[(k + 1) % n]);
            (
                0.5 * (a + b),
                (b - a) * Complex64::new(0.0, -1.0 / lengths[k]),
                0.05 * lengths[k],
                SEARCH_EDGES * lengths[k],
            )
        };
        let shortest = lengths.iter().copied().fold(f64::INFINITY, f64::min);
        let found =
            project(frame, locator, &split.iter().map(line).collect::<Vec<_>>(), (1e-3 * shortest).min(SLIGHT_PART))?.0;
        split.iter().zip(found).rev().for_each(|(&k, node)| polygon.insert(k + 1, node));
        if polygon.len() > MOST_NODES / 4 || shortest < SHORTEST_EDGE || crosses_itself(&polygon) {
            return Err(LocateFailure::Missed.error());
        }
    }
}

impl Outline {
    pub fn from_rays(rays: Rays, locator: &dyn Locator, accuracy: f64) -> Result<Self> {
        let Rays { frame, directions, found } = rays;
        let probes: Vec<Probe> = directions
            .iter()
            .zip(&found)
            .map(|(direction, found)| frame.ray(direction, found.place, 1.5 * found.error))
            .collect();
        let found = checked(locator.locate(&probes, accuracy)?)?;
        let polygon: Vec<Complex64> =
            directions.iter().zip(&found).map(|(direction, found)| to_node(direction) * found.place).collect();
        let curve = ClosedCurve::through(polygon.clone());
        if curve.tail() < SMOOTH_TAIL
            && let Some(outline) = crate::support::error::attempt(
                "the curve through the rays",
                Self::located(&frame, locator, (polygon.clone(), mean_error(&found)), accuracy, MOST_NODES_FROM_RAYS),
            )?
        {
            return Ok(outline);
        }
        let polygon = rounded_off(&frame, locator, polygon)?;
        Self::from_polygon(&frame, locator, &polygon, accuracy)
    }

    /// From an anticlockwise polygon on the boundary that turns gently.
    pub fn from_polygon(
        frame: &SectionFrame,
        locator: &dyn Locator,
        polygon: &[Complex64],
        accuracy: f64,
    ) -> Result<Self> {
        // The polygon has more vertices where the curve bends, so numbering them evenly puts more nodes there too.
        let count = polygon.len().next_power_of_two().max(16);
        let node = |k: usize| {
            let place = (k * polygon.len()) as f64 / count as f64;
            polygon[place as usize] * (1.0 - place.fract())
                + polygon[(place as usize + 1) % polygon.len()] * place.fract()
        };
        let guide = ClosedCurve::through((0..count).map(node).collect()).smoothed();
        Self::located(frame, locator, project_curve(frame, locator, &guide, 0.0, 0.01, accuracy)?, accuracy, MOST_NODES)
    }

    fn located(frame: &SectionFrame, locator: &dyn Locator, nodes: Nodes, accuracy: f64, most: usize) -> Result<Self> {
        Self::doubled(frame, nodes, accuracy, most, |curve, spread| {
            project_curve(frame, locator, curve, 0.5, spread, accuracy)
        })
    }

    /// Doubles the nodes until the curve has this accuracy. `between` gives those halfway, from the curve and its likely error.
    pub fn doubled(
        frame: &SectionFrame,
        (nodes, mut place_error): Nodes,
        accuracy: f64,
        most: usize,
        mut between: impl FnMut(&ClosedCurve, f64) -> Result<Nodes>,
    ) -> Result<Self> {
        let mut curve = ClosedCurve::through(nodes);
        let (mut earlier_miss, mut miss_before) = (f64::INFINITY, f64::INFINITY);
        loop {
            let n = curve.nodes.len();
            let (halfway, error) = between(&curve, curve.likely_miss())?;
            place_error = 0.5 * (place_error + error);
            let across =
                |((point, normal), node): ((Complex64, Complex64), &Complex64)| ((node - point) / normal).re.abs();
            let misses: Vec<f64> = curve.at_nodes(0.5).into_iter().zip(&halfway).map(across).collect();
            let miss = misses.iter().copied().fold(0.0, f64::max);
            let finer = ClosedCurve::through(curve.nodes.iter().zip(&halfway).flat_map(|(&a, &b)| [a, b]).collect());
            let change = (finer.area() / curve.area() - 1.0).abs();
            // The error falls geometrically as the nodes double, so the next miss is about miss² / earlier miss.
            let gain = if earlier_miss.is_finite() { (GAIN_SAFETY * miss / earlier_miss).min(1.0) } else { 1.0 };
            let left = (miss * gain).min(miss.max(finer.tail()));
            let at_noise = miss < CLEAR_OF_ERROR * accuracy && gain == 1.0 && n >= FEWEST_FOR_NOISE;
            log::debug!("{n} new nodes miss the curve by {miss:.1e}, and change its area by {change:.1e}");
            let has_converged = POINT_TO_AREA * left <= AREA_SLACK * accuracy && change * gain <= AREA_SLACK * accuracy
                || at_noise
                || 2 * n >= most && miss < SLIGHT_PART;
            let is_usable = 2 * n >= MOST_NODES && miss < LARGEST_MISS;
            if has_converged || is_usable {
                if crosses_itself(&finer.sampled(finer.nodes.len().min(256))) && crosses_itself(&finer.nodes) {
                    return Err(LocateFailure::Missed.error());
                }
                let length: f64 = edges(&finer.nodes).map(|(a, b)| (b - a).norm()).sum();
                // Without fast convergence, the strip between the last two curves bounds the error of the finer one.
                let strip = edges(&curve.nodes).zip(&misses).map(|((a, b), miss)| (b - a).norm() * miss).sum::<f64>();
                let of_curve =
                    if has_converged { (change * gain).max(POINT_TO_AREA * left) } else { strip / finer.area().abs() };
                let error = of_curve + place_error * length / finer.area().abs();
                let curve = if finer.area() > 0.0 {
                    finer
                } else {
                    ClosedCurve::through(finer.nodes.into_iter().rev().collect())
                };
                return Ok(Self { frame: frame.clone(), curve, error });
            }
            // A large miss that two doublings have not lessened is a boundary with filaments.
            if 2 * n >= most || miss.is_nan() || n > FEWEST_FOR_NOISE && miss > miss_before.max(LARGEST_MISS) {
                return Err(LocateFailure::Missed.error());
            }
            (curve, earlier_miss, miss_before) = (finer, miss, earlier_miss);
        }
    }

    pub fn area(&self) -> f64 {
        self.curve.area() * self.frame.determinant()
    }

    /// Coordinates on the section, evenly round the curve.
    pub fn points(&self, count: usize) -> Vec<Vec<f64>> {
        self.curve.sampled(count).into_iter().map(|node| self.frame.place(&to_point(node))).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numerics::root::root_between;
    use std::f64::consts::PI;

    /// The outline of r < radius(θ), with the boundary located by a plain root search.
    fn outline(radius: fn(f64) -> f64) -> Outline {
        struct Star(fn(f64) -> f64);
        impl Locator for Star {
            fn locate(&self, probes: &[Probe], _: f64) -> Result<Vec<Found>> {
                let found = |probe: &Probe| {
                    let outside = |place| to_node(&probe.at(place)).norm() - self.0(to_node(&probe.at(place)).arg());
                    let place = root_between(outside, probe.limits[0], probe.limits[1].min(5.0), 0.0);
                    Found { place, error: 1e-15, failure: None }
                };
                Ok(probes.iter().map(found).collect())
            }
        }
        let rays = SectionFrame::aligned(vec![0.1, 0.0], &[0.5, 2.0], 1.0).fit(&Star(radius), &|_| Ok(true)).unwrap();
        Outline::from_rays(rays, &Star(radius), 1e-10).unwrap()
    }

    #[test]
    fn a_smooth_region_that_is_not_convex_has_its_area_to_the_tolerance() {
        let found = outline(|angle| 1.0 + 0.2 * (3.0 * angle).cos());
        assert!((found.area() / (1.02 * PI) - 1.0).abs() < 1e-10 && found.error < 1e-9);
    }

    #[test]
    fn a_creased_region_has_an_error_that_holds() {
        // r² = 1 + max(cos θ, 0)^1.5 / 2, whose integral has the beta function B(1/2, 5/4).
        let found = outline(|angle| (1.0 + 0.5 * angle.cos().max(0.0).powf(1.5)).sqrt());
        let exact = PI + 0.25 * 1.748_038_369_528_08;
        assert!((found.area() / exact - 1.0).abs() <= found.error && found.error < 1e-5, "{}", found.error);
    }
}
