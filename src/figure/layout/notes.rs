//! Places the text that belongs to a point, clear of other text and, where it can be, of lines and dots.

use std::collections::HashSet;

use plotters::style::RGBColor;

use super::canvas::{Area, Canvas, Primitive, Spot};
use super::font::TEXT;
use super::markup::Text;

/// The side of the cells in which ink is noted, in pixels.
const CELL: f64 = 3.0;
/// The distances from its point at which a note is tried. Further off it would seem to belong to another.
const DISTANCES: [f64; 3] = [5.0, 12.0, 22.0];
/// The directions, the usual corners first.
const DIRECTIONS: [Spot; 8] =
    [[1.0, -1.0], [1.0, 1.0], [-1.0, -1.0], [-1.0, 1.0], [1.0, 0.0], [-1.0, 0.0], [0.0, -1.0], [0.0, 1.0]];
/// What a place costs, in cells of ink, for covering other text and for each pixel of distance.
const COSTS: [f64; 2] = [1e4, 0.6];

/// The text that is placed so far within an area.
pub struct Notes {
    area: Area,
    inked: HashSet<[i32; 2]>,
    pub taken: Vec<Area>,
    /// Whether a note needs a pale ground, as among contours.
    pub has_ground: bool,
}

fn cell(spot: Spot) -> [i32; 2] {
    spot.map(|x| (x / CELL).floor() as i32)
}

impl Notes {
    pub fn new(area: Area) -> Self {
        Self { area, inked: HashSet::new(), taken: Vec::new(), has_ground: false }
    }

    /// Keeps later notes off these lines and dots.
    pub fn avoid(&mut self, contents: &[(Primitive, RGBColor)]) {
        for (primitive, _) in contents {
            match primitive {
                Primitive::Dot { spot, radius } => self
                    .inked
                    .extend(DIRECTIONS.map(|[x, y]| cell([spot[0] + 0.7 * radius * x, spot[1] + 0.7 * radius * y]))),
                Primitive::Line { spots, .. } => self.inked.extend(spots.windows(2).flat_map(|pair| {
                    let parts = ((pair[1][0] - pair[0][0]).hypot(pair[1][1] - pair[0][1]) / CELL) as i32 + 1;
                    let at = move |k: i32| {
                        [0, 1].map(|i| pair[0][i] + (pair[1][i] - pair[0][i]) * f64::from(k) / f64::from(parts))
                    };
                    (0..parts).map(move |k| cell(at(k)))
                })),
                _ => {}
            }
        }
    }

    pub fn is_clear(&self, place: Area) -> bool {
        !self.taken.iter().any(|other| other.overlaps(place))
    }

    fn ink_in(&self, place: Area) -> f64 {
        let ([left, top], [right, bottom]) = (cell([place.left, place.top]), cell([place.right(), place.bottom()]));
        (left..=right)
            .flat_map(|i| (top..=bottom).map(move |j| [i, j]))
            .filter(|cell| self.inked.contains(cell))
            .count() as f64
    }

    pub fn write(&mut self, canvas: &mut Canvas, markup: &str, [x, y]: Spot, color: RGBColor) {
        let Some(text) = Text::new(markup).wrapped(self.area.width - 4.0, 1).pop() else { return };
        let size = [text.width() + 2.0, TEXT];
        let place = |distance: f64, [right, down]: Spot| {
            let slant = if right * down == 0.0 { 1.3 } else { 0.8 };
            let wanted =
                [x + right * (0.5 * size[0] + slant * distance), y + down * (0.5 * size[1] + slant * distance)];
            let place = Area::around(wanted, size).moved_into(self.area);
            let covers = !self.is_clear(place) || place.contains([x, y]);
            (place, COSTS[0] * f64::from(covers) + COSTS[1] * distance + self.ink_in(place))
        };
        let places = DISTANCES.iter().flat_map(|&distance| DIRECTIONS.map(|direction| place(distance, direction)));
        if let Some((place, _)) = places.min_by(|a, b| a.1.total_cmp(&b.1)) {
            if self.has_ground {
                canvas.polygon(&place.outline(), plotters::style::WHITE, 0.8);
            }
            canvas.text(&text, place.centre(), 0, true, color);
            self.taken.push(place);
        }
    }
}
