//! One line of constant position across the allowed region, and how its crossings of the cut join the next line's.

use crate::numerics::rounding::NEGLIGIBLE_PART;
use crate::transition::locate::bracket::Probe;

/// An arc that turns back counts as much as one that moves by this part of a slice. Less breaks a thin, steep filament
/// into pieces; more joins unrelated ones.
const TURN_COST: f64 = 0.03;

/// Places along a slice are fractions of its span of momenta.
#[derive(Default)]
pub struct Slice {
    pub position: f64,
    /// Absent where the energy allows no state.
    pub span: Option<[f64; 2]>,
    /// The area that the whole span stands for, for each unit of place along the strip.
    pub weight: f64,
    /// The places that have been tried, in order, and whether each transits.
    pub samples: Vec<(f64, bool)>,
    /// The places that are to be tried.
    pub pending: Vec<f64>,
    /// The points of the boundary that have been located, each with whether the cut lies above it, and its error.
    pub located: Vec<(f64, bool, f64)>,
    /// Where the cut begins and ends, in turn. The ends of the slice count where the cut reaches them.
    pub crossings: Vec<f64>,
}

impl Slice {
    pub fn point(&self, place: f64) -> Vec<f64> {
        let [low, high] = self.span.unwrap_or_default();
        vec![self.position, low + place * (high - low)]
    }

    /// Asks for a place to be tried, unless one within `margin` has been.
    pub fn ask(&mut self, place: f64, margin: f64) {
        let place = place.clamp(NEGLIGIBLE_PART, 1.0 - NEGLIGIBLE_PART);
        let next = self.samples.partition_point(|sample| sample.0 < place - margin);
        if self.span.is_some() && self.samples.get(next).is_none_or(|sample| sample.0 > place + margin) {
            self.pending.push(place);
        }
    }

    /// Each pair of neighbouring samples with different verdicts, and the boundary between them if it is known.
    fn changes(&self) -> impl Iterator<Item = (&[(f64, bool)], Option<f64>)> {
        self.samples.windows(2).filter(|pair| pair[0].1 != pair[1].1).map(|pair| {
            let fits = |known: &&(f64, bool, f64)| {
                known.1 == pair[1].1 && (pair[0].0 - known.2..=pair[1].0 + known.2).contains(&known.0)
            };
            (pair, self.located.iter().find(fits).map(|known| known.0.clamp(pair[0].0, pair[1].0)))
        })
    }

    /// A probe for each change that has not been located. Its place is that of the slice, or minus that.
    pub fn probes(&self, excess: f64) -> Vec<Probe> {
        let [low, high] = self.span.unwrap_or_default();
        let probe = |pair: &[(f64, bool)]| {
            let (sign, limits) =
                if pair[0].1 { (1.0, [pair[0].0, pair[1].0]) } else { (-1.0, [-pair[1].0, -pair[0].0]) };
            let (origin, direction) = (vec![self.position, low, excess], vec![0.0, sign * (high - low), 0.0]);
            Probe {
                origin,
                direction,
                guess: 0.5 * (limits[0] + limits[1]),
                spread: limits[1] - limits[0],
                limits,
                size: 1.0,
            }
        };
        self.changes().filter(|change| change.1.is_none()).map(|change| probe(change.0)).collect()
    }

    pub fn update_crossings(&mut self) {
        let end = |sample: Option<&(f64, bool)>, place: f64| sample.filter(|sample| sample.1).map(|_| place);
        let inner = self.changes().map(|(pair, place)| place.unwrap_or(0.5 * (pair[0].0 + pair[1].0)));
        self.crossings =
            end(self.samples.first(), 0.0).into_iter().chain(inner).chain(end(self.samples.last(), 1.0)).collect();
    }

    /// The weighted length of the cut's stretch of this index.
    pub fn run(&self, index: usize) -> f64 {
        self.weight * (self.crossings[2 * index + 1] - self.crossings[2 * index])
    }

    pub fn length(&self) -> f64 {
        (0..self.crossings.len() / 2).map(|index| self.run(index)).sum()
    }

    pub fn contains(&self, place: f64) -> bool {
        self.crossings.partition_point(|&crossing| crossing <= place) % 2 == 1
    }
}

/// For each crossing of `own`, that of `other` on the same arc. Neighbouring pairs are without partners where an arc
/// turns back between the slices. They are chosen so that the other arcs move least.
pub fn partners(own: &[f64], other: &[f64]) -> Vec<Option<usize>> {
    let (n, m) = (own.len(), other.len());
    if n == m && own.iter().zip(other).all(|(a, b)| (a - b).abs() < TURN_COST) {
        return (0..n).map(Some).collect();
    }
    // The least cost of all the crossings from each pair of indices on.
    let (mut cost, at) = (vec![f64::INFINITY; (n + 3) * (m + 3)], |i: usize, j: usize| i * (m + 3) + j);
    cost[at(n, m)] = 0.0;
    let turn = |places: &[f64], k: usize| places.get(k + 1).map_or(f64::INFINITY, |next| next - places[k] + TURN_COST);
    let choices = |cost: &[f64], i: usize, j: usize| {
        let moved = own.get(i).zip(other.get(j)).map_or(f64::INFINITY, |(a, b)| (a - b).abs());
        [moved + cost[at(i + 1, j + 1)], turn(own, i) + cost[at(i + 2, j)], turn(other, j) + cost[at(i, j + 2)]]
    };
    for (i, j) in (0..=n).rev().flat_map(|i| (0..=m).rev().map(move |j| (i, j))).skip(1) {
        cost[at(i, j)] = choices(&cost, i, j).into_iter().fold(f64::INFINITY, f64::min);
    }
    let (mut found, mut j) = (Vec::new(), 0);
    while found.len() < n {
        let [kept, own_turns, other_turns] = choices(&cost, found.len(), j);
        if kept <= own_turns.min(other_turns) {
            found.push(Some(j));
            j += 1;
        } else if own_turns <= other_turns {
            found.extend([None; 2]);
        } else {
            j += 2;
        }
    }
    found
}

/// The partners of the crossings of two slices, each in the other.
pub fn links(a: &Slice, b: &Slice) -> [Vec<Option<usize>>; 2] {
    let (forward, mut back) = (partners(&a.crossings, &b.crossings), vec![None; b.crossings.len()]);
    forward.iter().enumerate().for_each(|(index, partner)| partner.iter().for_each(|&k| back[k] = Some(index)));
    [forward, back]
}

/// The first crossing of each pair that has no partner.
pub fn unpaired(partners: &[Option<usize>]) -> impl Iterator<Item = usize> {
    (0..partners.len()).filter(|&index| partners[index].is_none()).step_by(2)
}

/// The closed curves through the crossings of these slices, with the cut on their left.
pub fn curves(slices: &[&Slice]) -> Vec<Vec<Vec<f64>>> {
    let crossings = |k: usize| slices.get(k).map_or(&[][..], |slice| &slice.crossings);
    // A crossing with the cut above it leads to the next slice, and one with the cut below to the last.
    let (mut next, outside) = (Vec::new(), Slice::default());
    let slice = |k: usize| slices.get(k).copied().unwrap_or(&outside);
    for k in 0..slices.len() {
        let ([ahead, _], [_, behind]) = (links(slice(k), slice(k + 1)), links(slice(k.wrapping_sub(1)), slice(k)));
        let mut own = vec![None; crossings(k).len()];
        for (parity, neighbour, found) in [(0, k + 1, ahead), (1, k.wrapping_sub(1), behind)] {
            (parity..found.len())
                .step_by(2)
                .for_each(|index| own[index] = found[index].map(|partner| (neighbour, partner)));
            for first in unpaired(&found) {
                let (from, to) = if first % 2 == parity { (first, first + 1) } else { (first + 1, first) };
                own[from] = Some((k, to));
            }
        }
        next.push(own);
    }
    let starts: Vec<(usize, usize)> =
        (0..slices.len()).flat_map(|k| (0..crossings(k).len()).map(move |index| (k, index))).collect();
    let follow = |start: (usize, usize)| {
        let nodes = std::iter::successors(next[start.0][start.1].take(), |&(k, index)| next[k][index].take());
        nodes
            .map(|(k, index)| slices[k].point(crossings(k)[index].clamp(NEGLIGIBLE_PART, 1.0 - NEGLIGIBLE_PART)))
            .collect::<Vec<_>>()
    };
    starts.into_iter().map(follow).filter(|curve| curve.len() > 2).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::polygon::signed_area;

    #[test]
    fn a_ring_gives_an_anticlockwise_outline_and_a_clockwise_hole() {
        let slice = |k: i32| {
            let position = 0.01 * f64::from(k);
            let half = |radius: f64| (radius * radius - position * position).sqrt();
            let crossings = [-half(1.0), -half(0.5), half(0.5), half(1.0)].map(|p| (p + 2.0) / 4.0);
            let crossings = crossings.into_iter().filter(|place| !place.is_nan()).collect();
            Slice { position, span: Some([-2.0, 2.0]), crossings, ..Slice::default() }
        };
        let slices: Vec<Slice> = (-110..110).map(slice).collect();
        let areas: Vec<f64> =
            curves(&slices.iter().collect::<Vec<_>>()).iter().map(|curve| signed_area(curve)).collect();
        let expected = [1.0, -0.25].map(|part| part * std::f64::consts::PI);
        assert!(
            areas.len() == 2 && (areas[0] - expected[0]).abs() + (areas[1] - expected[1]).abs() < 5e-3,
            "{areas:?}"
        );
    }
}
