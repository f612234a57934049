//! The slices of one strip of the section, in panels of five over which Simpson's rule integrates their lengths.

use std::collections::BTreeMap;

use super::slice::{Slice, curves, links, partners, unpaired};
use crate::numerics::search::GUIDE_ACCURACY;
use crate::transition::locate::allowed_plane::{AllowedPlane, Strip};

/// Places along a strip are whole multiples of one over this, so that halving is exact.
const PLACES: u64 = 1 << 36;
/// The first panels of a strip, and the states tried on each of their slices. Together they see a hole or a piece
/// of about 3e-4 of the allowed region; finer ones are found from the neck or from their neighbours.
const FIRST_PANELS: u64 = 32;
const FIRST_SAMPLES: usize = 32;
/// The states that are scattered over each later slice, besides those that its neighbours suggest.
const LATER_SAMPLES: usize = 6;
/// A crossing is sought within this part of its move between the neighbouring slices. If it lies further off, the
/// search only takes longer.
const BRACKET: f64 = 0.2;
/// The error of a smooth panel is taken as this part of the difference between Simpson's rule on three slices and on
/// five. It is a fifteenth if all is smooth, and about this beside a corner or a tangent.
const SIMPSON_ERROR: f64 = 0.5;
/// A panel is also split until its arcs stray from their chords by less than this part of a slice, for the picture's
/// sake, and so that no arc is taken for another.
const LARGEST_SAG: f64 = 5e-3;
/// But not below this width, at which a corner no longer shows.
const NARROWEST_FOR_SAG: u64 = PLACES >> 12;

#[derive(Clone, Copy)]
pub struct Panel {
    start: u64,
    width: u64,
}

/// A panel's area and the error of that.
pub struct Integral {
    pub area: f64,
    pub error: f64,
    pub is_bent: bool,
}

pub struct Stack {
    pub strip: Strip,
    pub slices: BTreeMap<u64, Slice>,
    pub panels: Vec<Panel>,
    /// A slice beyond these places is tried as if it lay there, since the cut is smooth in the place even at a pole.
    reliable: [f64; 2],
}

fn place_of(key: u64) -> f64 {
    key as f64 / PLACES as f64
}

impl Panel {
    fn keys(self) -> [u64; 5] {
        [0, 1, 2, 3, 4].map(|k| self.start + k * (self.width / 4))
    }

    pub fn can_split(self) -> bool {
        self.width >= 8
    }

    pub fn holds(self, place: f64) -> bool {
        (place_of(self.start)..place_of(self.start + self.width)).contains(&place)
    }
}

impl Stack {
    pub fn new(strip: Strip, plane: &AllowedPlane) -> Self {
        let width = PLACES / FIRST_PANELS;
        let panels = (0..FIRST_PANELS).map(|k| Panel { start: k * width, width }).collect();
        let mut stack = Self { strip, slices: BTreeMap::new(), panels, reliable: plane.reliable(strip) };
        for key in (0..=4 * FIRST_PANELS).map(|k| k * (width / 4)) {
            stack.slices.insert(key, stack.scattered(key, FIRST_SAMPLES, plane));
        }
        stack
    }

    /// The position at which the states of a place are tried.
    pub fn position(&self, place: f64) -> f64 {
        self.strip.position(place.clamp(self.reliable[0], self.reliable[1]))
    }

    /// For each end, what the area gains if the cut goes on beyond the reliable place as it does within, and the error
    /// of that.
    pub fn beyond_reliable(&self) -> Vec<(f64, f64)> {
        let part = |slice: &Slice| slice.crossings.chunks(2).map(|run| run[1] - run[0]).sum::<f64>();
        let at_end = |end: f64, reliable: f64| {
            let (last, inset) = (self.slices.get(&((end * PLACES as f64) as u64))?, (reliable - end).abs());
            // The slope to the first slice that is this far from the end, with the distance of that.
            let slope = |distance: f64| {
                let pair = self.neighbours((((end - distance).abs() * PLACES as f64) as u64).clamp(1, PLACES))?;
                let (key, slice) = pair[usize::from(end == 0.0)];
                let distance = (place_of(key) - end).abs();
                Some(((part(slice) - part(last)) / (distance - inset), distance))
            };
            let (near, distance) = slope(1.5 * inset)?;
            let (far, triangle) = (slope(2.0 * distance)?.0, 0.5 * inset * inset * last.weight);
            Some((-near * triangle, 2.0 * (far - near).abs() * triangle))
        };
        at_end(0.0, self.reliable[0]).into_iter().chain(at_end(1.0, self.reliable[1])).collect()
    }

    /// Coordinates on the edge of the allowed region that transit.
    pub fn edge_points(&self) -> Vec<Vec<f64>> {
        let ends = |slice: &Slice| {
            let reached = [0.0, 1.0].into_iter().filter(|end| slice.crossings.contains(end));
            reached.map(|end| slice.point(end)).collect::<Vec<_>>()
        };
        self.slices.values().flat_map(ends).collect()
    }

    /// A new slice with both its ends and `count` further states to try. They crowd at the ends, where slivers lie,
    /// and are shifted from slice to slice by the golden ratio, so that together they cover the strip evenly.
    fn scattered(&self, key: u64, count: usize, plane: &AllowedPlane) -> Slice {
        let (position, shift) = (self.position(place_of(key)), (self.slices.len() as f64 * 0.618_033_988_75).fract());
        let (span, own) = (plane.span(position), self.strip.position(place_of(key)));
        let width = if own == position { span } else { plane.span(own) }.map_or(0.0, |[low, high]| high - low);
        let weight = width * self.strip.stretch(place_of(key));
        let mut slice = Slice { position, span, weight, ..Slice::default() };
        let place = |k: usize| (std::f64::consts::FRAC_PI_2 * (k as f64 + shift) / count as f64).sin().powi(2);
        (0..count).map(place).chain([0.0, 1.0]).for_each(|place| slice.ask(place, 0.0));
        slice
    }

    /// The slices on either side of a key.
    fn neighbours(&self, key: u64) -> Option<[(u64, &Slice); 2]> {
        let pair = [self.slices.range(..key).next_back()?, self.slices.range(key..).next()?];
        Some(pair.map(|(&key, slice)| (key, slice)))
    }

    /// Halves a panel. The new slices are first tried where their neighbours have the cut's boundary.
    pub fn split(&mut self, index: usize, plane: &AllowedPlane) {
        let Panel { start, width } = self.panels[index];
        self.panels[index].width /= 2;
        self.panels.push(Panel { start: start + width / 2, width: width / 2 });
        for key in [1, 3, 5, 7].map(|k| start + k * (width / 8)) {
            let mut slice = self.scattered(key, LATER_SAMPLES, plane);
            if let Some([(_, a), (_, b)]) = self.neighbours(key) {
                let [forward, back] = links(a, b);
                let pairs = a.crossings.iter().zip(&forward).filter_map(|(from, to)| Some((from, b.crossings[(*to)?])));
                let expected: Vec<(f64, f64)> = pairs.map(|(from, to)| (0.5 * (from + to), from - to)).collect();
                for &(place, moved) in expected.iter().filter(|expected| expected.0 > 0.0 && expected.0 < 1.0) {
                    let margin = BRACKET * moved.abs() + GUIDE_ACCURACY;
                    [place - margin, place + margin].into_iter().for_each(|place| slice.ask(place, 0.0));
                }
                expected.windows(2).for_each(|pair| slice.ask(0.5 * (pair[0].0 + pair[1].0), 0.0));
                for (places, found) in [(&a.crossings, &forward), (&b.crossings, &back)] {
                    unpaired(found).for_each(|k| slice.ask(0.5 * (places[k] + places[k + 1]), 0.0));
                }
            }
            self.slices.insert(key, slice);
        }
    }

    /// Where an arc seems to turn back between two slices, it may be a filament that one of them has missed. That
    /// slice is then tried where the filament leads. Gives the number of such turns.
    pub fn follow_filaments(&mut self) -> usize {
        let slices: Vec<(u64, &Slice)> = self.slices.iter().map(|(&key, slice)| (key, slice)).collect();
        let all: Vec<_> = slices.windows(2).map(|pair| links(pair[0].1, pair[1].1)).collect();
        let (mut hints, mut turns) = (Vec::new(), 0);
        for (k, way) in (0..all.len()).flat_map(|k| [(k, 0), (k, 1)]) {
            let (rich, poor) = (slices[k + way], slices[k + 1 - way]);
            let behind = if way == 0 { k.checked_sub(1) } else { Some(k + 1).filter(|&k| k < all.len()) };
            let own = &rich.1.crossings;
            for first in unpaired(&all[k][way]) {
                let (centre, margin) = (0.5 * (own[first] + own[first + 1]), 0.2 * (own[first + 1] - own[first]));
                let ahead = behind.and_then(|gap| {
                    let ((key, slice), earlier) = (slices[gap + way], &all[gap][1 - way]);
                    let before = 0.5 * (slice.crossings[earlier[first]?] + slice.crossings[earlier[first + 1]?]);
                    Some(centre + (centre - before) * poor.0.abs_diff(rich.0) as f64 / key.abs_diff(rich.0) as f64)
                });
                // A filament mostly runs beside a neighbouring arc.
                let beside = [first.wrapping_sub(1), first + 2]
                    .map(|index| Some(centre + poor.1.crossings[(*all[k][way].get(index)?)?] - own[index]));
                let places = beside.into_iter().chain([ahead, Some(centre)]).flatten();
                hints.extend(places.map(|place| (poor.0, place, margin)));
                turns += 1;
            }
        }
        for (key, place, margin) in hints {
            self.slices.entry(key).or_default().ask(place, margin);
        }
        turns
    }

    /// Whether a panel's slices are still to be tried somewhere, so that its error is not known yet.
    pub fn is_waiting(&self, panel: Panel) -> bool {
        panel.keys().iter().any(|key| !self.slices[key].pending.is_empty())
    }

    /// The boundary as segments between places along the strip and along its slices.
    pub fn segments(&self) -> Vec<[[f64; 2]; 2]> {
        let (mut segments, slices) = (Vec::new(), Vec::from_iter(&self.slices));
        for pair in slices.windows(2) {
            let point = |side: usize, index: usize| [place_of(*pair[side].0), pair[side].1.crossings[index]];
            let found = links(pair[0].1, pair[1].1);
            segments.extend(found[0].iter().enumerate().filter_map(|(k, to)| Some([point(0, k), point(1, (*to)?)])));
            for (side, found) in found.iter().enumerate() {
                segments.extend(unpaired(found).map(|k| [point(side, k), point(side, k + 1)]));
            }
        }
        segments
    }

    /// The keys of the slices beside a point, and the point's place along them.
    fn beside(&self, point: &[f64], plane: &AllowedPlane) -> Option<([(u64, &Slice); 2], f64)> {
        let place = Some(self.strip.place(point[0])).filter(|place| !place.is_nan())?;
        let [low, high] = plane.span(point[0])?;
        Some((self.neighbours(((place * PLACES as f64) as u64).clamp(1, PLACES))?, (point[1] - low) / (high - low)))
    }

    /// Whether a point of this strip that is known to transit lies outside all that the slices show.
    pub fn misses(&self, point: &[f64], plane: &AllowedPlane) -> bool {
        self.beside(point, plane).is_some_and(|([(_, a), (_, b)], place)| {
            let is_passed = |(&from, partner): (&f64, Option<usize>)| {
                partner.is_some_and(|partner| {
                    let to = b.crossings[partner];
                    (place - 0.5 * (from + to)).abs() <= (to - from).abs() + GUIDE_ACCURACY
                })
            };
            !a.contains(place)
                && !b.contains(place)
                && !a.crossings.iter().zip(partners(&a.crossings, &b.crossings)).any(is_passed)
        })
    }

    /// Tries the slices beside such a point at its place.
    pub fn seek(&mut self, point: &[f64], plane: &AllowedPlane) {
        if let Some((keys, place)) = self.beside(point, plane).map(|(pair, place)| (pair.map(|slice| slice.0), place)) {
            keys.into_iter().for_each(|key| self.slices.entry(key).or_default().ask(place, 0.0));
        }
    }

    pub fn integral(&self, panel: Panel) -> Integral {
        let (slices, width) = (panel.keys().map(|key| &self.slices[&key]), place_of(panel.width));
        let weighted = |factors: [f64; 5], value: &dyn Fn(&Slice) -> f64| {
            (0..5).map(|k| factors[k] * value(slices[k])).sum::<f64>()
        };
        let fourth = |value: &dyn Fn(&Slice) -> f64| weighted([1.0, -4.0, 6.0, -4.0, 1.0], value).abs() / 12.0;
        let located =
            weighted([0.2; 5], &|slice| slice.weight * slice.located.iter().map(|known| known.2).sum::<f64>());
        // The width and the weight of each pair of crossings between which an arc turns back.
        let mut turns = Vec::new();
        for pair in slices.windows(2) {
            for (slice, found) in pair.iter().zip(links(pair[0], pair[1])) {
                turns.extend(unpaired(&found).map(|k| (slice.crossings[k + 1] - slice.crossings[k], slice.weight)));
            }
        }
        let (area, error, sag) = if turns.is_empty() {
            let count = slices[0].crossings.len();
            let sag = |index: usize| weighted([0.5, 0.0, -1.0, 0.0, 0.5], &|slice| slice.crossings[index]).abs();
            let error = SIMPSON_ERROR * (0..count / 2).map(|index| fourth(&|slice| slice.run(index))).sum::<f64>();
            // Boole's rule is Simpson's with that difference taken out.
            let area = weighted([7.0, 32.0, 12.0, 32.0, 7.0], &Slice::length) / 90.0;
            (area, error, (0..count).map(sag).fold(0.0, f64::max))
        } else {
            let error = 0.5 * turns.iter().map(|turn| turn.0 * turn.1).sum::<f64>() + fourth(&Slice::length);
            let area = weighted([1.0, 4.0, 2.0, 4.0, 1.0], &Slice::length) / 12.0;
            (area, error, turns.iter().map(|turn| turn.0).fold(0.0, f64::max))
        };
        let is_bent = panel.width > NARROWEST_FOR_SAG && sag > LARGEST_SAG;
        Integral { area: width * area, error: width * (error + located), is_bent }
    }

    pub fn curves(&self) -> Vec<Vec<Vec<f64>>> {
        curves(&self.slices.values().collect::<Vec<_>>())
    }
}
