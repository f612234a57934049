//! The arcs in which the manifold crosses the section on one pass.
//!
//! The ring of orbits is cut into panels of five. A panel is halved until a quartic holds its crossings, or until it stands
//! for so little of the ring that it is left out. The ring's image has the cut on its left, since the flow keeps orientation.

use std::sync::{Arc, LazyLock};

use super::ring::{Node, Ring};
use crate::numerics::quadrature::gauss_legendre;
use crate::numerics::root::{root_between, root_in};
use crate::numerics::rounding::{CLEAR_OF_ERROR, ROUNDING_OF_RESULT};
use crate::numerics::search::MOST_TRIES;
use crate::numerics::vector::{bounds, linspace};
use crate::support::error::{Error, Result};
use crate::transition::setup::problem::TransitProblem;
use crate::transition::tuning::FIRST_NODES;

/// The largest fourth difference of a panel, in the tube's radius: where the ring is not stretched, and at most. In between
/// it grows as the root of the stretch, since a filament is as much thinner. The quartic errs by a hundredth of it or less.
const BENDS: [f64; 2] = [2e-5, 2e-3];
/// The same for a panel of orbits that end early, which only must not hide one that goes on.
const SCOUTING_BEND: f64 = 0.02;
/// A longer panel could hide a fold between its nodes.
const LONGEST_PANEL: f64 = 1.5;
/// The error of the area beneath a quartic is a quarter of this, times its length and its fourth difference to the power 3/2.
/// Those of the panels add in squares.
const AREA_ERROR: f64 = 0.02;
/// Beside a graze the stretch grows as the root of the ring's resolution, and along a filament as that itself.
const FILAMENT_STRETCH: f64 = 2e3;
/// The part of the ring below which a panel is left out. A finer filament is as thin as the error of its quartics.
const FINEST_PANEL: f64 = 1e-6;

pub type Point = [f64; 2];

/// When the panels that remain are left out.
pub struct Effort {
    /// Once they hold less than this part of the ring together,
    pub share: f64,
    /// or this part of those that are kept,
    pub of_cut: f64,
    /// or once so many orbits are used.
    pub orbits: usize,
}

/// Coordinates on the section in which the tube has a radius of about 1.
#[derive(Clone, Copy)]
pub struct Units {
    centre: Point,
    sizes: Point,
}

impl Units {
    /// With the proportions of the middle of some points, which a pole of the potential does not change.
    pub fn round(points: &[&[f64]], sizes: &[f64]) -> Self {
        let middle = |axis: usize| {
            let mut values: Vec<f64> = points.iter().map(|point| point[axis]).collect();
            values.sort_by(f64::total_cmp);
            [1, 5, 9].map(|tenths| values.get(tenths * values.len() / 10).copied().unwrap_or(0.0))
        };
        let [q, p] = [0, 1].map(middle);
        let aspect = Some(((q[2] - q[0]) / (p[2] - p[0]) * sizes[1] / sizes[0]).sqrt())
            .filter(|own| own.is_normal())
            .unwrap_or(1.0);
        Self { centre: [q[1], p[1]], sizes: [sizes[0] * aspect, sizes[1] / aspect] }
    }

    pub fn local(&self, coordinates: &[f64]) -> Point {
        [0, 1].map(|i| (coordinates[i] - self.centre[i]) / self.sizes[i])
    }

    pub fn place(&self, point: Point) -> Vec<f64> {
        (0..2).map(|i| self.centre[i] + point[i] * self.sizes[i]).collect()
    }

    pub fn area(&self) -> f64 {
        self.sizes[0] * self.sizes[1]
    }
}

pub fn gap(a: Point, b: Point) -> f64 {
    (a[0] - b[0]).hypot(a[1] - b[1])
}

/// A stretch of a panel along which q only rises, or only falls.
pub struct Span {
    /// Newton's form of q and p, in a parameter that runs from 0 to 4 over the panel.
    differences: [[f64; 5]; 2],
    pub nodes: Arc<[Node]>,
    pub range: [f64; 2],
    pub ends: [Point; 2],
    /// The spans before and after it, where its arc goes on.
    pub neighbours: [Option<usize>; 2],
    /// Which of the cuts it bounds.
    pub cut: usize,
    /// By how much the ring has been drawn out there.
    pub stretch: f64,
}

pub fn forward_differences(mut values: [f64; 5]) -> [f64; 5] {
    (1..5).for_each(|order| (order..5).rev().for_each(|k| values[k] -= values[k - 1]));
    values
}

fn differences(nodes: &[Node], units: &Units) -> [[f64; 5]; 2] {
    [0, 1].map(|axis| forward_differences(std::array::from_fn(|k| units.local(&nodes[k].point)[axis])))
}

/// The value and the slope of Newton's form.
pub fn quartic(differences: &[f64; 5], t: f64) -> (f64, f64) {
    (0..4).rev().fold((differences[4], 0.0), |(value, slope), k| {
        let (factor, over) = (t - k as f64, 1.0 / (k + 1) as f64);
        (differences[k] + value * factor * over, (slope * factor + value) * over)
    })
}

impl Span {
    pub fn at(&self, t: f64) -> Point {
        self.differences.each_ref().map(|own| quartic(own, t).0)
    }

    pub fn tangent(&self, t: f64) -> Point {
        self.differences.each_ref().map(|own| quartic(own, t).1)
    }

    /// Whether q rises, so that the cut lies above.
    pub fn rises(&self) -> bool {
        self.ends[1][0] > self.ends[0][0]
    }

    /// The parameter at which it crosses a line of constant q.
    pub fn crossing(&self, q: f64) -> Option<f64> {
        let [first, last] = [0, 1].map(|end| (self.range[end], self.ends[end][0] - q));
        ((first.1 > 0.0) != (last.1 > 0.0))
            .then(|| root_in(|t| quartic(&self.differences[0], t).0 - q, first, last, ROUNDING_OF_RESULT))
    }

    /// −∫p dq between two parameters.
    pub fn area(&self, [from, to]: [f64; 2]) -> f64 {
        static RULE: LazyLock<(Vec<f64>, Vec<f64>)> = LazyLock::new(|| gauss_legendre(4));
        let term = |t: f64| quartic(&self.differences[1], t).0 * quartic(&self.differences[0], t).1;
        (from - to)
            * RULE.0.iter().zip(&RULE.1).map(|(node, weight)| weight * term(from + node * (to - from))).sum::<f64>()
    }

    /// How far a chord over a unit of the parameter strays from it.
    pub fn sag(&self) -> f64 {
        let [q, p] = &self.differences;
        q[2].hypot(p[2]).max((q[2] + 2.0 * q[3]).hypot(p[2] + 2.0 * p[3])) / 8.0
    }
}

/// The arcs of one or two cuts.
#[derive(Default)]
pub struct Arcs<'a> {
    pub rings: Vec<Ring<'a>>,
    pub units: Option<Units>,
    pub spans: Vec<Span>,
    /// The ends of arcs, beyond which something was left out.
    pub loose_ends: usize,
    /// That of the area, from the starts and from the quartics.
    pub error: f64,
    /// The part of the ring that was left out, over the part that was kept.
    pub left_out: f64,
}

impl<'a> Arcs<'a> {
    /// Adds the arcs of a cut.
    pub fn add(&mut self, problem: &'a TransitProblem, excess: f64, tol: f64, effort: &Effort) -> Result<()> {
        let (ring, count) = (Ring::new(problem, excess, tol)?, 8 * FIRST_NODES);
        let round = |&side| (0..count).map(move |k| Node::new(side, k as f64 / count as f64));
        let mut nodes: Vec<Node> = problem.entry_sides.iter().flat_map(round).collect();
        let mut orbits = ring.follow(&mut nodes, 1.0 / count as f64)?;
        let arrived: Vec<&[f64]> = nodes.iter().filter(|node| node.depth > 0).map(|node| &node.point[..]).collect();
        let units = *self.units.get_or_insert_with(|| Units::round(&arrived, &problem.scales(excess)));
        let closed = |ring: &[Node]| [ring, &[ring[0].turned()]].concat();
        let panels = |nodes: Vec<Node>| nodes.windows(5).step_by(4).map(<[Node]>::to_vec).collect::<Vec<_>>();
        let (mut open, mut kept): (Vec<Vec<Node>>, Vec<_>) =
            (nodes.chunks(count).map(closed).flat_map(panels).collect(), Vec::new());
        let (wanted, least_bend, mut squares) = (problem.laps + 1, BENDS[0].max(CLEAR_OF_ERROR * ring.noise()), 0.0);
        let (width_of, mut lost) = (|nodes: &Vec<Node>| nodes[4].label - nodes[0].label, 0.0);
        for _ in 0..MOST_TRIES {
            for nodes in std::mem::take(&mut open) {
                let [q, p] = differences(&nodes, &units);
                let length: f64 =
                    nodes.windows(2).map(|pair| gap(units.local(&pair[0].point), units.local(&pair[1].point))).sum();
                let (bend, stretch) = (q[4].hypot(p[4]), length / (std::f64::consts::TAU * width_of(&nodes)));
                let (depth, allowed) = (nodes[0].depth, (BENDS[0] * stretch.sqrt()).clamp(least_bend, BENDS[1]));
                let is_held = length < LONGEST_PANEL && bend < if depth == wanted { allowed } else { SCOUTING_BEND };
                if nodes.iter().filter(|node| node.is_lost).count() > 2 {
                    lost += width_of(&nodes);
                } else if !nodes.iter().all(|node| node.depth == depth && !node.is_lost) || !is_held {
                    open.push(nodes);
                } else if depth == wanted {
                    squares += (AREA_ERROR * length * bend.powf(1.5)).powi(2);
                    kept.push((nodes, stretch));
                }
            }
            let width = open.first().map_or(0.0, width_of);
            let enough = effort.share.max(effort.of_cut * kept.iter().map(|own| width_of(&own.0)).sum::<f64>());
            if width < FINEST_PANEL || width * (open.len() as f64) < enough || orbits + 4 * open.len() > effort.orbits {
                break;
            }
            let mut new: Vec<Node> =
                open.iter().flat_map(|nodes| (0..4).map(|k| Node::within(nodes, f64::from(k) + 0.5))).collect();
            orbits += ring.follow(&mut new, width / 8.0)?;
            let halved = |(old, new): (&Vec<Node>, &[Node])| {
                panels((0..9).map(|k| [&old[..], new][k % 2][k / 2].clone()).collect())
            };
            open = open.iter().zip(new.chunks(4)).flat_map(halved).collect();
        }
        log::debug!(
            "{orbits} orbits round the manifold give {} panels, and leave out {} and {lost:.1e} of the ring",
            kept.len(),
            open.len()
        );
        kept.sort_by(|a, b| a.0[0].side.index().cmp(&b.0[0].side.index()).then(a.0[0].label.total_cmp(&b.0[0].label)));
        self.error += std::f64::consts::PI * ring.error() + f64::sqrt(squares);
        if kept.is_empty() {
            return Err(Error::unsupported("no orbit of the manifold was found to make this pass"));
        }
        self.left_out +=
            (lost + open.iter().map(width_of).sum::<f64>()) / kept.iter().map(|own| width_of(&own.0)).sum::<f64>();
        let cut = self.rings.len();
        self.rings.push(ring);
        kept.chunk_by(|a, b| a.0[0].side == b.0[0].side).for_each(|panels| self.add_ring(panels, &units, cut));
        Ok(())
    }

    fn add_ring(&mut self, panels: &[(Vec<Node>, f64)], units: &Units, cut: usize) {
        let (first, mut turns) = (self.spans.len(), Vec::new());
        for (nodes, stretch) in panels {
            let (differences, nodes) = (differences(nodes, units), Arc::<[Node]>::from(&nodes[..]));
            let (slope, places) = (|t: f64| quartic(&differences[0], t).1, linspace(0.0, 4.0, 9));
            let folds = places.windows(2).filter(|pair| slope(pair[0]) * slope(pair[1]) < 0.0);
            let folds = folds.map(|pair| root_between(slope, pair[0], pair[1], ROUNDING_OF_RESULT));
            let inner = folds.map(|t| (t, differences.each_ref().map(|own| quartic(own, t).0), f64::NAN));
            let end = |k: usize| (k as f64, units.local(&nodes[k].point), nodes[k].label);
            for pair in [end(0)].into_iter().chain(inner).chain([end(4)]).collect::<Vec<_>>().windows(2) {
                let (range, ends) = ([pair[0].0, pair[1].0], [pair[0].1, pair[1].1]);
                let nodes = nodes.clone();
                self.spans.push(Span {
                    differences,
                    nodes,
                    range,
                    ends,
                    neighbours: [None; 2],
                    cut,
                    stretch: *stretch,
                });
                turns.push([pair[0].2, pair[1].2]);
            }
        }
        for (k, next) in (0..turns.len()).map(|k| (k, (k + 1) % turns.len())) {
            if turns[k][1].is_nan() || turns[k][1] % 1.0 == turns[next][0] {
                self.spans[first + k].neighbours[1] = Some(first + next);
                self.spans[first + next].neighbours[0] = Some(first + k);
            } else {
                self.loose_ends += 2;
            }
        }
    }

    /// Whether the arcs wind on without end. Those that end where an orbit grazes the section are drawn out far less.
    pub fn has_filaments(&self) -> bool {
        self.loose_ends > 0 && self.spans.iter().any(|span| span.stretch > FILAMENT_STRETCH)
    }

    /// The range of q in which every cut has arcs.
    pub fn range(&self) -> [f64; 2] {
        let ranges = self
            .spans
            .chunk_by(|a, b| a.cut == b.cut)
            .map(|own| bounds(own.iter().flat_map(|span| &span.ends).map(|end| &end[..]), 1)[0]);
        ranges.reduce(|a, b| [a[0].max(b[0]), a[1].min(b[1])]).unwrap_or([f64::INFINITY, f64::NEG_INFINITY])
    }
}
