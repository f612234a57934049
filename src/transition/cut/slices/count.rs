//! The area of a cut with filaments, by stratified sampling.
//!
//! Each strip is divided into cells that halve in size towards the boundary that the slices know, where filaments
//! gather. Two random states are tried in each. Wherever the cut lies the estimate has no bias, and the pairs that
//! disagree give its error.

use std::collections::BTreeSet;

use rand::{Rng, SeedableRng};

use super::stack::Stack;
use crate::numerics::estimate::Estimate;
use crate::support::error::Result;
use crate::support::monitor::par_map;
use crate::transition::locate::allowed_plane::AllowedPlane;
use crate::transition::locate::bracket::TransitClassifier;

/// A strip is halved this often each way everywhere, and at most the second number of times at the boundary.
const LEVELS: [i32; 2] = [6, 24];

/// A square of places, of side 2^−level, in one strip.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Cell {
    stack: usize,
    level: i32,
    at: [i64; 2],
}

/// The cells of one level that a segment passes through or within half a cell of.
fn near(stack: usize, [from, to]: [[f64; 2]; 2], level: i32, cells: &mut BTreeSet<Cell>) {
    let count = 2f64.powi(level);
    let steps = (2.0 * count * (to[0] - from[0]).abs().max((to[1] - from[1]).abs())).ceil().max(1.0);
    let corner = |step: usize| {
        [0, 1].map(|axis| (count * (from[axis] + (to[axis] - from[axis]) * step as f64 / steps) - 0.5).floor() as i64)
    };
    let mut corners: Vec<[i64; 2]> = (0..=steps as usize).map(corner).collect();
    corners.dedup();
    for [i, j] in corners {
        cells.extend([[i, j], [i + 1, j], [i, j + 1], [i + 1, j + 1]].map(|at| Cell { stack, level, at }));
    }
}

/// About `most` cells that cover the strips, and are finest beside the segments of each.
fn graded(segments: &[Vec<[[f64; 2]; 2]>], most: usize, coarsest: i32) -> Vec<Cell> {
    let side = 1 << coarsest;
    let first = |stack| (0..side * side).map(move |k| Cell { stack, level: coarsest, at: [k / side, k % side] });
    let (mut leaves, mut open): (Vec<Cell>, Vec<Cell>) = (Vec::new(), (0..segments.len()).flat_map(first).collect());
    let most = most + open.len();
    for level in coarsest..LEVELS[1] {
        let mut marked = BTreeSet::new();
        for (stack, segments) in segments.iter().enumerate() {
            segments.iter().for_each(|&segment| near(stack, segment, level, &mut marked));
        }
        let (split, kept): (Vec<Cell>, Vec<Cell>) = open.iter().partition(|cell| marked.contains(cell));
        if split.is_empty() || leaves.len() + kept.len() + 4 * split.len() > most {
            break;
        }
        leaves.extend(kept);
        let quarters = |cell: Cell| {
            [0, 1, 2, 3].map(|k| Cell {
                level: level + 1,
                at: [2 * cell.at[0] + k / 2, 2 * cell.at[1] + k % 2],
                ..cell
            })
        };
        open = split.into_iter().flat_map(quarters).collect();
    }
    [leaves, open].concat()
}

/// The area and its error. `strays` transit, but lie outside the slices' boundary. A piece of area `unseen` would have
/// shown among them. Each step of `fineness` halves the cells.
pub fn area(
    plane: &AllowedPlane,
    classifier: &impl TransitClassifier,
    stacks: &[Stack],
    strays: &[Vec<f64>],
    (most_cells, fineness): (usize, i32),
    unseen: f64,
) -> Result<(f64, f64)> {
    let known = |stack: &Stack| {
        let place = |point: &Vec<f64>| {
            let [low, high] = plane.span(point[0])?;
            Some([[stack.strip.place(point[0]), (point[1] - low) / (high - low)]; 2]).filter(|at| !at[0][0].is_nan())
        };
        stack.segments().into_iter().chain(strays.iter().filter_map(place)).collect()
    };
    let mut cells =
        graded(&stacks.iter().map(known).collect::<Vec<_>>(), most_cells << (2 * fineness), LEVELS[0] + fineness);
    cells.sort();
    let columns: Vec<&[Cell]> =
        cells.chunk_by(|a, b| (a.stack, a.level, a.at[0]) == (b.stack, b.level, b.at[0])).collect();
    // Each cell's area, and how many of its two states transit.
    let tried = par_map(columns.chunks(16).enumerate(), |(seed, columns)| {
        let (mut rng, mut areas, mut points) = (rand_pcg::Pcg64::seed_from_u64(seed as u64), Vec::new(), Vec::new());
        for column in columns {
            let (strip, side) = (stacks[column[0].stack].strip, 0.5f64.powi(column[0].level));
            let weight = |part: f64| {
                let place = (column[0].at[0] as f64 + part) * side;
                plane.span(strip.position(place)).map_or(0.0, |[low, high]| (high - low) * strip.stretch(place))
            };
            let gauss = 0.5 / 3f64.sqrt();
            areas.resize(areas.len() + column.len(), 0.5 * (weight(0.5 - gauss) + weight(0.5 + gauss)) * side * side);
            for (cell, half) in column.iter().flat_map(|cell| [(cell, 0.0), (cell, 0.5)]) {
                let position = stacks[cell.stack].position((cell.at[0] as f64 + rng.random::<f64>()) * side);
                let [low, high] = plane.span(position).unwrap_or_default();
                let place = (cell.at[1] as f64 + half + 0.5 * rng.random::<f64>()) * side;
                points.push(vec![position, low + place * (high - low), plane.excess]);
            }
        }
        let trials = classifier.try_points(&points)?;
        let hits = trials.chunks(2).map(|pair| pair.iter().filter(|trial| trial.transits).count());
        Ok(areas.into_iter().zip(hits).collect::<Vec<_>>())
    })?;
    let tried = || tried.iter().flatten();
    let variance: f64 = tried().filter(|cell| cell.1 == 1).map(|cell| 0.25 * cell.0 * cell.0).sum();
    let unseen = unseen.min(0.5 * tried().map(|cell| cell.0).fold(0.0, f64::max));
    let area =
        Estimate::with_variance(tried().map(|cell| 0.5 * cell.0 * cell.1 as f64).sum(), variance).widened(unseen);
    Ok((area.value, area.error))
}
