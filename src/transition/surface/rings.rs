//! From closed rings of states to a mesh, with more rings where the surface bends.

use super::ends::torn;
use crate::invariant::stitch;
use crate::support::error::Result;
use crate::support::limits;
use crate::support::vector::{along, bounds, distance, dot, lerp, norm, scaled, sub};

/// States in order round the surface. A tip is a ring of one.
pub type Ring = Vec<Vec<f64>>;

/// Measures each state against its extent over the whole surface.
struct Metric(Vec<f64>);

impl Metric {
    fn of<'a>(rings: impl Iterator<Item = &'a Ring>) -> Self {
        Self(bounds(rings.flatten().map(Vec::as_slice), 4).iter().map(|[low, high]| 1.0 / (high - low)).collect())
    }

    fn measured(&self, ring: &Ring) -> Ring {
        ring.iter().map(|state| state.iter().zip(&self.0).map(|(x, weight)| x * weight).collect()).collect()
    }
}

/// The point at a share of the way round, counted in nodes.
fn at(ring: &Ring, share: f64) -> Vec<f64> {
    let place = share.rem_euclid(1.0) * ring.len() as f64;
    lerp(&ring[place as usize % ring.len()], &ring[(place as usize + 1) % ring.len()], place.fract())
}

/// A ring's outline at evenly numbered places, about its own centre and at unit size.
fn outline(ring: &Ring, count: usize) -> Ring {
    let points: Ring = (0..count).map(|k| at(ring, k as f64 / count as f64)).collect();
    let centre = points.iter().fold(vec![0.0; 4], |sum, point| along(&sum, point, 1.0 / count as f64));
    let size = (points.iter().map(|point| distance(point, &centre).powi(2)).sum::<f64>() / count as f64).sqrt().max(1e-300);
    points.iter().map(|point| scaled(&sub(point, &centre), 1.0 / size)).collect()
}

/// The share of a turn by which `to` must be rotated to line up with `from`, and the mismatch that remains.
/// The flow twists the rings, and triangles should not follow that twist.
fn twist(from: &Ring, to: &Ring) -> (f64, f64) {
    if from.len().min(to.len()) == 1 {
        return (0.0, 0.0);
    }
    let count = to.len().min(64);
    let (from, to) = (outline(from, count), outline(to, count));
    let overlap = |shift: usize| (0..count).map(|k| dot(&from[k], &to[(k + shift) % count])).sum::<f64>() / count as f64;
    let (best, shift) = (0..count).map(|shift| (overlap(shift), shift)).max_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or((1.0, 0));
    let (before, after) = (overlap((shift + count - 1) % count), overlap((shift + 1) % count));
    let between = (0.5 * (before - after) / (before - 2.0 * best + after)).clamp(-0.5, 0.5);
    ((shift as f64 + if between.is_nan() { 0.0 } else { between }) / count as f64, (2.0 - 2.0 * best).max(0.0).sqrt())
}

/// Whether the band between two rings is a poor stand-in for the surface through the ring between them.
fn needs_middle(first: &Ring, middle: &Ring, last: &Ring) -> bool {
    let (n, (back, mismatch_back), (on, mismatch_on)) = (middle.len(), twist(middle, first), twist(middle, last));
    let girth: f64 = (0..n).map(|k| distance(&middle[k], &middle[(k + 1) % n])).sum();
    // As much as the rings' own chords stray from the surface.
    let allowed = 0.8 * girth.max(0.3) / (n * n) as f64;
    let strays = |k: usize| {
        let (a, b) = (at(first, k as f64 / n as f64 + back), at(last, k as f64 / n as f64 + on));
        let (lengthwise, round) = (sub(&b, &a), sub(&middle[(k + 1) % n], &middle[(k + n - 1) % n]));
        let across = |v: &[f64], axis: &[f64]| along(v, axis, -dot(v, axis) / dot(axis, axis).max(1e-300));
        norm(&across(&across(&sub(&middle[k], &a), &round), &across(&lengthwise, &round))) > 2.0 * allowed || norm(&lengthwise) > 5.0 / n as f64
    };
    mismatch_back.max(mismatch_on) > 0.3 || (0..n).any(strays)
}

/// Rings at these places, and at more between them until the bands are flat.
pub fn refined(places: Vec<f64>, count: usize, rings_at: impl Fn(&[f64]) -> Result<Vec<Ring>>) -> Result<Vec<Ring>> {
    let mut rings: Vec<(f64, Ring)> = places.iter().copied().zip(rings_at(&places)?).collect();
    let metric = Metric::of(rings.iter().map(|ring| &ring.1));
    let mut open: Vec<[usize; 2]> = (1..rings.len()).map(|k| [k - 1, k]).collect();
    while !open.is_empty() {
        let middles: Vec<f64> = open.iter().map(|&[a, b]| 0.5 * (rings[a].0 + rings[b].0)).collect();
        if rings.len() * count > limits::VERTICES / 2 || rings.len() > 60 * count || open.iter().any(|&[a, b]| rings[b].0 - rings[a].0 < 1e-6) {
            return Err(torn());
        }
        for (([a, b], place), middle) in std::mem::take(&mut open).into_iter().zip(&middles).zip(rings_at(&middles)?) {
            if needs_middle(&metric.measured(&rings[a].1), &metric.measured(&middle), &metric.measured(&rings[b].1)) {
                open.extend([[a, rings.len()], [rings.len(), b]]);
                rings.push((*place, middle));
            }
        }
    }
    rings.sort_by(|a, b| a.0.total_cmp(&b.0));
    Ok(rings.into_iter().map(|ring| ring.1).collect())
}

/// The vertices and triangles of rings that all run the same way round.
pub fn triangulate(rings: &[Ring]) -> (Vec<Vec<f64>>, Vec<[usize; 3]>) {
    let (metric, mut first, mut faces) = (Metric::of(rings.iter()), 0, Vec::new());
    let line = |first: usize, len: usize, twist: f64| -> Vec<(usize, f64)> {
        let start = (twist * len as f64).round();
        let node = |k: usize| (first + (start as isize + k as isize).rem_euclid(len as isize) as usize, (start + k as f64) / len as f64 - twist);
        (0..=if len == 1 { 0 } else { len }).map(node).collect()
    };
    for pair in rings.windows(2) {
        let twist = twist(&metric.measured(&pair[0]), &metric.measured(&pair[1])).0;
        faces.extend(stitch(&line(first, pair[0].len(), 0.0), &line(first + pair[0].len(), pair[1].len(), twist)));
        first += pair[0].len();
    }
    (rings.concat(), faces)
}
