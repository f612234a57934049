//! Where the arcs of two cuts cross.

use super::arcs::{Arcs, Span, gap};
use super::ring::Node;
use crate::geometry::polygon::{meeting, to_node};
use crate::numerics::root::root_between;
use crate::numerics::rounding::{ROOT_OF_ROUNDING, ROUNDING_OF_RESULT, SLIGHT_PART};
use crate::numerics::search::{MOST_SQUARINGS, TOL_SHARE};
use crate::numerics::spectrum::Complex64;
use crate::numerics::vector::linspace;
use crate::support::error::Result;

/// Two spans are compared at this many positions, between which they cross at most once.
const COMPARED: usize = 5;

/// The spans of the two cuts that cross, each with its parameter there.
pub type Meeting<'a> = [(&'a Span, f64); 2];

impl Span {
    /// The parameter at a position within its range.
    fn parameter(&self, q: f64) -> f64 {
        self.crossing(q).unwrap_or(self.range[usize::from((self.ends[1][0] - q).abs() < (self.ends[0][0] - q).abs())])
    }

    /// Bounds on q and on p.
    fn extent(&self) -> [[f64; 2]; 2] {
        let (bulge, [a, b]) = (self.sag() * (self.range[1] - self.range[0]).powi(2), self.ends);
        let spread = (bulge * (1.0 + ((b[1] - a[1]) / (b[0] - a[0])).abs())).min(2.0 * bulge + gap(a, b));
        [[a[0].min(b[0]), a[0].max(b[0])], [a[1].min(b[1]) - spread, a[1].max(b[1]) + spread]]
    }
}

impl Arcs<'_> {
    /// On the thickest filaments first.
    pub fn meetings(&self) -> Vec<Meeting<'_>> {
        let (first, second) = self.spans.split_at(self.spans.partition_point(|span| span.cut == 0));
        let (extents, mut found): (Vec<_>, Vec<Meeting>) = (second.iter().map(Span::extent).collect(), Vec::new());
        for (one, own) in first.iter().map(|one| (one, one.extent())) {
            for (other, theirs) in second.iter().zip(&extents) {
                let [q, p] = [0, 1].map(|axis| [own[axis][0].max(theirs[axis][0]), own[axis][1].min(theirs[axis][1])]);
                if q[0] >= q[1] || p[0] > p[1] {
                    continue;
                }
                let above = |q: f64| one.at(one.parameter(q))[1] - other.at(other.parameter(q))[1];
                for pair in linspace(q[0], q[1], COMPARED)
                    .windows(2)
                    .filter(|pair| (above(pair[0]) > 0.0) != (above(pair[1]) > 0.0))
                {
                    let q = root_between(above, pair[0], pair[1], ROUNDING_OF_RESULT);
                    found.push([one, other].map(|span| (span, span.parameter(q))));
                }
            }
        }
        let stretch = |meeting: &Meeting| meeting[0].0.stretch * meeting[1].0.stretch;
        found.sort_by(|a, b| stretch(a).total_cmp(&stretch(b)));
        found
    }

    /// Whether the rings are so exact that their own orbits can polish a crossing.
    pub fn can_polish(&self) -> bool {
        self.rings.iter().all(|ring| ring.error() < SLIGHT_PART)
    }

    /// The coordinates at which orbits of the two rings meet, by Newton's method with the arcs' tangents.
    pub fn polished(&self, mut open: Vec<Meeting>) -> Result<Vec<Vec<f64>>> {
        let (Some(units), mut points) = (self.units, Vec::new()) else { return Ok(Vec::new()) };
        let noise: f64 = self.rings.iter().map(|ring| ring.noise() / TOL_SHARE).sum();
        for _ in 0..MOST_SQUARINGS {
            let mut nodes =
                [0, 1].map(|cut| Vec::from_iter(open.iter().map(|own| Node::within(&own[cut].0.nodes, own[cut].1))));
            for (cut, (ring, nodes)) in self.rings.iter().zip(&mut nodes).enumerate() {
                let spacings = open.iter().map(|own| own[cut].0.nodes[1].label - own[cut].0.nodes[0].label);
                ring.follow(nodes, spacings.fold(SLIGHT_PART, f64::min))?;
            }
            for (k, mut own) in std::mem::take(&mut open).into_iter().enumerate() {
                let ends = [0, 1].map(|cut| to_node(&units.local(&nodes[cut][k].point)));
                let line = |cut: usize| -> (Complex64, Complex64) {
                    (ends[cut], ends[cut] + to_node(&own[cut].0.tangent(own[cut].1)))
                };
                let (steps, first) = (meeting(line(0), line(1)), line(0));
                let is_sound = |cut: usize| {
                    nodes[cut][k].depth == own[cut].0.nodes[0].depth && !nodes[cut][k].is_lost && steps[cut].abs() < 1.0
                };
                let (is_sound, stretch) = (is_sound(0) && is_sound(1), own[0].0.stretch.max(own[1].0.stretch));
                if is_sound && (ends[0] - ends[1]).norm() < ROOT_OF_ROUNDING + noise + ROUNDING_OF_RESULT * stretch {
                    let place = first.0 + steps[0] * (first.1 - first.0);
                    points.push(units.place([place.re, place.im]));
                } else if is_sound {
                    own.iter_mut().zip(steps).for_each(|(own, step)| own.1 += step);
                    open.push(own);
                }
            }
        }
        Ok(points)
    }
}
