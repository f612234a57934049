//! A mesh of strips between lines that run along a surface, each as far as it can. It needs no closed rings, and
//! leaves out what is torn.

use std::collections::BTreeSet;

use super::rings::Metric;
use crate::geometry::mesh::stitch;
use crate::support::error::Result;
use crate::support::monitor::par_map;

/// Vertices lie about this far apart over the count, in the surface's extent. A ring of that count has half of it.
const SPACING: f64 = 5.0;
/// A line is added between two that are this many spacings apart somewhere.
const WIDEST_STRIP: f64 = 1.2;
/// A triangle with an edge of this many spacings spans a tear, and is left out.
const LONGEST_EDGE: f64 = 3.0;
/// How often a strip is halved. One that is still too wide is torn.
const MOST_HALVINGS: usize = 6;
/// No strips are halved once there are this many times the count, which bounds the time.
const MOST_LINES: usize = 5;

/// Why a line ends, or has a gap.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Trim {
    Plane,
    TurnsBack,
    /// It runs out of time, or into a singularity.
    Lost,
    /// Its orbit is not seen to end at this saddle.
    OverHilltop,
    NotFound,
    Torn,
}

/// States along the surface, each with a time that grows along the line.
#[derive(Default)]
pub struct Line {
    pub vertices: Vec<(f64, Vec<f64>)>,
    pub trims: BTreeSet<Trim>,
}

#[derive(Default)]
pub struct Strips {
    pub vertices: Vec<Vec<f64>>,
    pub faces: Vec<[usize; 3]>,
    trims: BTreeSet<Trim>,
}

pub fn spacing(count: usize) -> f64 {
    SPACING / count as f64
}

impl Line {
    /// Leaves out vertices that crowd, but keeps the ends.
    pub fn thinned(mut self, metric: &Metric, spacing: f64) -> Self {
        let (last, mut kept) = (self.vertices.pop(), Vec::<(f64, Vec<f64>)>::new());
        for vertex in self.vertices {
            if kept.last().into_iter().chain(&last).all(|other| metric.distance(&other.1, &vertex.1) > 0.4 * spacing)
                || kept.is_empty()
            {
                kept.push(vertex);
            }
        }
        Self { vertices: kept.into_iter().chain(last).collect(), ..self }
    }

    fn numbered(&self, first: usize) -> Vec<(usize, f64)> {
        self.vertices.iter().zip(first..).map(|(vertex, index)| (index, vertex.0)).collect()
    }

    /// The largest distance from one of its vertices to the other line's nearest in time.
    fn gap(&self, other: &Self, metric: &Metric) -> f64 {
        let gap = |(time, state): &(f64, Vec<f64>)| {
            let next = other.vertices.partition_point(|vertex| vertex.0 < *time);
            let beside = other.vertices.iter().skip(next.saturating_sub(1)).take(2);
            beside.map(|vertex| metric.distance(state, &vertex.1)).fold(f64::INFINITY, f64::min)
        };
        self.vertices.iter().map(gap).fold(0.0, f64::max)
    }
}

impl Strips {
    /// `lines_at` gives the lines at fractions of the way round.
    pub fn new(metric: &Metric, count: usize, lines_at: &(dyn Fn(&[f64]) -> Result<Vec<Line>> + Sync)) -> Result<Self> {
        let (mut lines, mut turns) =
            (Vec::<(f64, Line)>::new(), Vec::from_iter((0..count).map(|k| k as f64 / count as f64)));
        for _ in 0..=MOST_HALVINGS {
            lines.extend(turns.iter().copied().zip(par_map(turns.chunks(32), lines_at)?.into_iter().flatten()));
            lines.sort_by(|a, b| a.0.total_cmp(&b.0));
            let too_wide = |k: usize| {
                let ((from, a), (to, b)) = (&lines[k], &lines[(k + 1) % lines.len()]);
                let width = (to - from).rem_euclid(1.0);
                (a.gap(b, metric).max(b.gap(a, metric)) > WIDEST_STRIP * spacing(count))
                    .then_some((width, from + 0.5 * width))
            };
            let mut wide: Vec<(f64, f64)> = (0..lines.len()).filter_map(too_wide).collect();
            wide.sort_by(|a, b| b.0.total_cmp(&a.0));
            turns = wide.iter().take((MOST_LINES * count).saturating_sub(lines.len())).map(|strip| strip.1).collect();
        }
        let (mut all, mut numbered, mut strips) = (Vec::new(), Vec::new(), Self::default());
        for (_, line) in lines {
            numbered.push(line.numbered(all.len()));
            all.extend(line.vertices.into_iter().map(|vertex| vertex.1));
            strips.trims.extend(line.trims);
        }
        let pairs =
            numbered.iter().zip(numbered.iter().cycle().skip(1)).filter(|(a, b)| !a.is_empty() && !b.is_empty());
        let (mut renumbered, longest) = (vec![None; all.len()], LONGEST_EDGE * spacing(count));
        for face in pairs.flat_map(|(a, b)| stitch(a, b)) {
            if (0..3).any(|k| metric.distance(&all[face[k]], &all[face[(k + 1) % 3]]) > longest) {
                strips.trims.insert(Trim::Torn);
                continue;
            }
            let mut keep = |corner: usize| {
                strips.vertices.push(all[corner].clone());
                strips.vertices.len() - 1
            };
            let face = face.map(|corner| *renumbered[corner].get_or_insert_with(|| keep(corner)));
            strips.faces.push(face);
        }
        Ok(strips)
    }

    /// Where it ends. `plane` says so for the lines that reach their plane.
    pub fn description(&self, plane: &str) -> String {
        let place = |trim: &Trim| match trim {
            Trim::Plane => plane,
            Trim::TurnsBack => "where orbits turn back",
            Trim::Lost => "where orbits linger or meet a singularity",
            Trim::OverHilltop => "where orbits are not seen to end at this saddle",
            Trim::NotFound => "where shooting finds no manifold in the neck",
            Trim::Torn => "where neighbouring orbits part",
        };
        match &self.trims.iter().map(place).collect::<Vec<_>>()[..] {
            [] => "is meshed in strips that are not joined at the tip".into(),
            [only] => format!("is trimmed {only}"),
            [others @ .., last] => format!("is trimmed {} and {last}", others.join(", ")),
        }
    }
}
