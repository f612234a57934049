//! From closed rings of states to a mesh, with more rings where the surface bends.

use super::ends::mesh_failure;
use crate::geometry::mesh::stitch;
use crate::numerics::quadrature::Lagrange;
use crate::numerics::rounding::SLIGHT_PART;
use crate::numerics::search::MOST_TRIES;
use crate::numerics::vector::{along, bounds, distance, dot, norm, scaled, sub, unit};
use crate::support::error::Result;
use crate::support::limits;
use crate::support::monitor::{par_map, threads};

/// An edge of a ring is split at this many times the mean length. At 2 or more, stretched edges stay; near 1, nearly
/// all are split.
const LONGEST_EDGE: f64 = 1.8;
/// Rings count as no smaller and no larger than this, in the surface's extent. Tiny rings at a tip then need no more
/// detail, and long folded ones get more vertices.
const CIRCUMFERENCES: [f64; 2] = [0.5, 2.5];
/// An edge is also split where its length times its turn passes this over the squared count. A circle has 2π.
const LARGEST_BEND: f64 = 20.0;
/// A band may lie off the surface by this over the squared count, in circumferences. A circle's chords have π/4.
const LARGEST_SAG: f64 = 2.5;
/// A band is at most the surface's extent over this part of the count long, so that flat stretches have vertices too.
const BAND_LENGTH: f64 = 0.2;
/// Neighbouring rings may differ in shape by this, as a root mean square at unit size. More gives crossed triangles.
const SHAPE_CHANGE: f64 = 0.3;
/// Points round each ring with which two are lined up.
const TWIST_SAMPLES: usize = 32;
/// A ring that has this many times the vertices that were asked for spans a tear.
const MOST_GROWTH: usize = 16;
/// The halves of a band are tested in turn if it was this many times too long. Below 2, both are most likely short
/// enough.
const RETEST: f64 = 1.4;
/// Halving leaves a half of that on a smooth surface, and all of it at a tear. This lies between.
const STUBBORN: f64 = 0.75;
/// The states that one thread finds together. Fewer leave its lanes idle.
const SPOTS_PER_TASK: usize = 128;

/// States in order round the surface. A tip is a ring of one.
pub type Ring = Vec<Vec<f64>>;

/// A place along the surface, and a fraction of the way round.
pub type Spot = (f64, f64);

/// Measures each state against its extent over the whole surface.
pub struct Metric(Vec<f64>);

/// A ring in the metric's units, with the fraction of its length that lies before each node.
struct ScaledRing {
    nodes: Ring,
    fractions: Vec<f64>,
    circumference: f64,
}

impl Metric {
    pub fn of<'a>(states: impl Iterator<Item = &'a Vec<f64>>) -> Self {
        Self(bounds(states.map(Vec::as_slice), 4).iter().map(|[low, high]| 1.0 / (high - low)).collect())
    }

    pub fn distance(&self, a: &[f64], b: &[f64]) -> f64 {
        a.iter().zip(b).zip(&self.0).map(|((a, b), weight)| ((a - b) * weight).powi(2)).sum::<f64>().sqrt()
    }

    fn measured(&self, ring: &Ring) -> ScaledRing {
        let nodes: Ring =
            ring.iter().map(|state| state.iter().zip(&self.0).map(|(x, weight)| x * weight).collect()).collect();
        let mut fractions = vec![0.0];
        (0..nodes.len())
            .for_each(|k| fractions.push(fractions[k] + distance(&nodes[k], &nodes[(k + 1) % nodes.len()])));
        let circumference = fractions[nodes.len()];
        ScaledRing { nodes, fractions: scaled(&fractions, 1.0 / circumference.max(f64::MIN_POSITIVE)), circumference }
    }

    /// The edges of a ring that are too long, or bend too much, for about `count` to go round.
    fn coarse_edges(&self, ring: &Ring, count: usize) -> Vec<usize> {
        let (ring, n) = (self.measured(ring), ring.len());
        let edge = |k: usize| sub(&ring.nodes[(k + 1) % n], &ring.nodes[k % n]);
        let turn = |k: usize| distance(&unit(&edge(k)), &unit(&edge(k + 1)));
        let longest = LONGEST_EDGE * ring.circumference.min(CIRCUMFERENCES[1]) / count as f64;
        let is_coarse = |&k: &usize| {
            norm(&edge(k)) > longest
                || norm(&edge(k)) * turn(k).max(turn(k + n - 1))
                    > LARGEST_BEND * ring.circumference.max(CIRCUMFERENCES[0]) / (count * count) as f64
        };
        (0..n).filter(is_coarse).collect()
    }
}

impl ScaledRing {
    /// The point at a fraction of the way round, on a cubic through the nodes, so that chords add no error of their own.
    fn at(&self, fraction: f64) -> Vec<f64> {
        let (n, fraction) = (self.nodes.len(), fraction.rem_euclid(1.0));
        if n < 4 {
            return self.nodes[0].clone();
        }
        let before = self.fractions.partition_point(|&start| start <= fraction).clamp(1, n) - 1;
        let place = |k: usize| self.fractions[k % n] + (k / n) as f64 - 1.0;
        let near: Vec<usize> = (before + n - 1..before + n + 3).collect();
        let factors = Lagrange::new(near.iter().map(|&k| place(k)).collect()).values(fraction);
        near.iter().zip(factors).fold(vec![0.0; 4], |sum, (k, factor)| along(&sum, &self.nodes[k % n], factor))
    }
}

/// A ring's outline at evenly numbered places, about its own centre and at unit size.
fn outline(ring: &ScaledRing, count: usize) -> Ring {
    let points: Ring = (0..count).map(|k| ring.at(k as f64 / count as f64)).collect();
    let centre = points.iter().fold(vec![0.0; 4], |sum, point| along(&sum, point, 1.0 / count as f64));
    let size = (points.iter().map(|point| distance(point, &centre).powi(2)).sum::<f64>() / count as f64)
        .sqrt()
        .max(f64::MIN_POSITIVE);
    points.iter().map(|point| scaled(&sub(point, &centre), 1.0 / size)).collect()
}

/// The fraction of a turn by which `to` must be rotated to line up with `from`, and the mismatch that remains.
/// The flow twists the rings, and triangles should not follow that twist.
fn twist(from: &ScaledRing, to: &ScaledRing) -> (f64, f64) {
    if from.nodes.len().min(to.nodes.len()) == 1 {
        return (0.0, 0.0);
    }
    let count = TWIST_SAMPLES;
    let (from, to) = (outline(from, count), outline(to, count));
    let overlap =
        |shift: usize| (0..count).map(|k| dot(&from[k], &to[(k + shift) % count])).sum::<f64>() / count as f64;
    let (best, shift) =
        (0..count).map(|shift| (overlap(shift), shift)).max_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or((1.0, 0));
    let (before, after) = (overlap((shift + count - 1) % count), overlap((shift + 1) % count));
    let between = (0.5 * (before - after) / (before - 2.0 * best + after)).clamp(-0.5, 0.5);
    ((shift as f64 + if between.is_nan() { 0.0 } else { between }) / count as f64, (2.0 - 2.0 * best).max(0.0).sqrt())
}

/// The factor by which the band between two rings is too long, judged by how far the ring between them lies off it.
fn overlength(first: &ScaledRing, middle: &ScaledRing, last: &ScaledRing, count: usize) -> f64 {
    let (n, (back, mismatch_back), (on, mismatch_on)) = (middle.nodes.len(), twist(middle, first), twist(middle, last));
    // A band may stray from the surface about as far as a ring's own chords do.
    let allowed = LARGEST_SAG * middle.circumference.max(CIRCUMFERENCES[0]) / (count * count) as f64;
    let strays = |k: usize| {
        let (a, b) = (first.at(middle.fractions[k] + back), last.at(middle.fractions[k] + on));
        let (lengthwise, round) = (sub(&b, &a), sub(&middle.nodes[(k + 1) % n], &middle.nodes[(k + n - 1) % n]));
        let across = |v: &[f64], axis: &[f64]| along(v, axis, -dot(v, axis) / dot(axis, axis).max(f64::MIN_POSITIVE));
        let off = norm(&across(&across(&sub(&middle.nodes[k], &a), &round), &across(&lengthwise, &round)));
        (off / allowed).sqrt().max(BAND_LENGTH * count as f64 * norm(&lengthwise))
    };
    let mismatch =
        if middle.circumference > 3.0 / count as f64 { mismatch_back.max(mismatch_on) / SHAPE_CHANGE } else { 0.0 };
    (0..n).map(strays).fold(mismatch, f64::max)
}

/// A value at a fraction of the way round, from those at even fractions.
pub fn round_about(values: &[f64], turn: f64) -> f64 {
    let place = turn * values.len() as f64;
    let near = |offset: usize| values[(place as usize + values.len() + offset - 1) % values.len()];
    Lagrange::new(vec![-1.0, 0.0, 1.0, 2.0])
        .values(place.fract())
        .iter()
        .enumerate()
        .map(|(offset, factor)| factor * near(offset))
        .sum()
}

/// Lays rings of about `count` states on a surface.
pub struct Mesher<'a> {
    pub metric: Metric,
    pub count: usize,
    /// The place at which the surface ends in a point, and that point.
    pub tip: Option<(f64, Vec<f64>)>,
    pub states_at: &'a (dyn Fn(&[Spot]) -> Result<Ring> + Sync),
}

struct GrowingRing {
    place: f64,
    /// Each state with its fraction of the way round, and the fractions that are still to come.
    nodes: Vec<(f64, Vec<f64>)>,
    wanted: Vec<f64>,
    rounds: usize,
}

impl GrowingRing {
    fn states(&self) -> Ring {
        self.nodes.iter().map(|node| node.1.clone()).collect()
    }
}

/// Two rings, and how many times too long the band was of which theirs is a half.
struct Band {
    ends: [usize; 2],
    excess: f64,
    is_stubborn: bool,
}

impl Mesher<'_> {
    /// The rings at these places, with more states where the flow has stretched them. Several grow in step, because one
    /// alone would leave most lanes idle. The largest go first, since one that is torn makes all the others useless.
    fn rings_at(&self, places: &[f64]) -> Result<Vec<Ring>> {
        let start = |&place: &f64| match self.tip.as_ref().filter(|tip| tip.0 == place) {
            Some(tip) => GrowingRing { place, nodes: vec![(0.0, tip.1.clone())], wanted: Vec::new(), rounds: 0 },
            None => {
                let wanted = (0..self.count).map(|k| k as f64 / self.count as f64).collect();
                GrowingRing { place, nodes: Vec::new(), wanted, rounds: 0 }
            }
        };
        let mut rings: Vec<GrowingRing> = places.iter().map(start).collect();
        // The first to start are spread along the whole surface.
        let mut open: Vec<(usize, &mut GrowingRing)> = rings.iter_mut().enumerate().collect();
        open.sort_by_key(|ring| ring.0.reverse_bits());
        loop {
            open.retain(|ring| !ring.1.wanted.is_empty());
            open.sort_by_key(|ring| std::cmp::Reverse(ring.1.nodes.len() + ring.1.wanted.len()));
            let (mut spots, mut growing) = (Vec::new(), Vec::new());
            for (_, ring) in &mut open {
                if spots.len() < 2 * SPOTS_PER_TASK * threads() {
                    spots.extend(ring.wanted.iter().map(|&turn| (ring.place, turn)));
                    growing.push(ring);
                }
            }
            if spots.is_empty() {
                return Ok(rings.iter().map(GrowingRing::states).collect());
            }
            let mut found = par_map(spots.chunks(SPOTS_PER_TASK), self.states_at)?.into_iter().flatten();
            for GrowingRing { nodes, wanted, rounds, .. } in growing.into_iter().map(|ring| &mut **ring) {
                nodes.extend(wanted.drain(..).zip(found.by_ref()));
                nodes.sort_by(|a, b| a.0.total_cmp(&b.0));
                let coarse = self.metric.coarse_edges(&nodes.iter().map(|node| node.1.clone()).collect(), self.count);
                *rounds += 1;
                if !coarse.is_empty() && (nodes.len() > MOST_GROWTH * self.count || *rounds == MOST_TRIES) {
                    return Err(mesh_failure());
                }
                wanted.extend(coarse.iter().map(|&k| 0.5 * (nodes[k].0 + nodes.get(k + 1).map_or(1.0, |next| next.0))));
            }
        }
    }

    /// Rings at these places, and at more between them until the bands are flat.
    pub fn refined(&self, places: Vec<f64>) -> Result<Vec<Ring>> {
        let most_vertices = (limits::VERTICES / 2).min(40 * self.count * self.count + 20_000);
        let mut rings: Vec<(f64, Ring)> = places.iter().copied().zip(self.rings_at(&places)?).collect();
        let first = |k: usize| Band { ends: [k - 1, k], excess: f64::INFINITY, is_stubborn: false };
        let mut waiting: Vec<Band> = (1..rings.len()).map(first).collect();
        while !waiting.is_empty() {
            // A band that halving does not shorten may span a tear, so the worst is followed down before the others.
            let stubborn = waiting.iter().filter(|band| band.is_stubborn).map(|band| band.excess).reduce(f64::max);
            let is_next = |band: &mut Band| stubborn.is_none_or(|worst| band.is_stubborn && band.excess == worst);
            let open: Vec<Band> = waiting.extract_if(.., is_next).collect();
            let ends = |band: &Band| band.ends.map(|ring| rings[ring].0);
            if rings.iter().map(|ring| ring.1.len()).sum::<usize>() > most_vertices
                || open.iter().map(ends).any(|[a, b]| b - a < SLIGHT_PART)
            {
                return Err(mesh_failure());
            }
            let middles: Vec<f64> = open.iter().map(ends).map(|[a, b]| 0.5 * (a + b)).collect();
            let found = self.rings_at(&middles)?;
            let excesses = par_map(open.iter().zip(&found), |(&Band { ends: [a, b], .. }, middle)| {
                let [first, middle, last] = [&rings[a].1, middle, &rings[b].1].map(|ring| self.metric.measured(ring));
                Ok(overlength(&first, &middle, &last, self.count))
            })?;
            for (((band, place), middle), excess) in open.into_iter().zip(middles).zip(found).zip(excesses) {
                if excess > RETEST {
                    let (halves, is_stubborn) =
                        ([[band.ends[0], rings.len()], [rings.len(), band.ends[1]]], excess > STUBBORN * band.excess);
                    waiting.extend(halves.map(|ends| Band { ends, excess, is_stubborn }));
                }
                if excess > 1.0 {
                    rings.push((place, middle));
                }
            }
        }
        rings.sort_by(|a, b| a.0.total_cmp(&b.0));
        Ok(rings.into_iter().map(|ring| ring.1).collect())
    }
}

/// The vertices and triangles of rings that all run the same way round.
pub fn triangulate(rings: &[Ring]) -> (Vec<Vec<f64>>, Vec<[usize; 3]>) {
    let (metric, mut first, mut faces) = (Metric::of(rings.iter().flatten()), 0, Vec::new());
    // Once round from the node nearest to a share, each node with how far it is past that share.
    let line = |first: usize, ring: &ScaledRing, from: f64| -> Vec<(usize, f64)> {
        let (len, from) = (ring.nodes.len(), from.rem_euclid(1.0));
        let start = (0..=len)
            .min_by(|&a, &b| (ring.fractions[a] - from).abs().total_cmp(&(ring.fractions[b] - from).abs()))
            .unwrap_or(0);
        (start..=start + if len == 1 { 0 } else { len })
            .map(|k| (first + k % len, ring.fractions[k % len] + (k / len) as f64 - from))
            .collect()
    };
    for pair in rings.windows(2) {
        let (near, far) = (metric.measured(&pair[0]), metric.measured(&pair[1]));
        faces.extend(stitch(&line(first, &near, 0.0), &line(first + pair[0].len(), &far, twist(&near, &far).0)));
        first += pair[0].len();
    }
    (rings.concat(), faces)
}
