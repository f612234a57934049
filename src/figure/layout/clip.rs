//! The parts of lines and polygons that lie within an area.

use super::canvas::{Area, Spot};

impl Area {
    fn sides(&self) -> [[f64; 2]; 2] {
        [[self.left, self.right()], [self.top, self.bottom()]]
    }

    pub fn clamped(&self, spot: Spot) -> Spot {
        [0, 1].map(|axis| spot[axis].clamp(self.sides()[axis][0], self.sides()[axis][1]))
    }

    /// The runs of a line that lie within it.
    pub fn clipped(&self, spots: &[Spot]) -> Vec<Vec<Spot>> {
        let mut runs: Vec<Vec<Spot>> = Vec::new();
        for pair in spots.windows(2) {
            let (mut from, mut to) = (0.0f64, 1.0f64);
            for (axis, [low, high]) in self.sides().into_iter().enumerate() {
                let [a, b] =
                    [low - 0.01, high + 0.01].map(|side| (side - pair[0][axis]) / (pair[1][axis] - pair[0][axis]));
                (from, to) = (from.max(a.min(b)), to.min(a.max(b)));
            }
            let at = |fraction: f64| {
                if fraction == 1.0 {
                    pair[1]
                } else {
                    [0, 1].map(|axis| pair[0][axis] + fraction * (pair[1][axis] - pair[0][axis]))
                }
            };
            match runs.last_mut() {
                _ if from > to => {}
                Some(run) if run.last() == Some(&at(from)) => run.push(at(to)),
                _ => runs.push(vec![at(from), at(to)]),
            }
        }
        runs
    }

    /// The part of a polygon that lies within it.
    pub fn clipped_region(&self, spots: &[Spot]) -> Vec<Spot> {
        let mut polygon = spots.to_vec();
        for (axis, end) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
            let depth = |spot: &Spot| (spot[axis] - self.sides()[axis][end]) * if end == 0 { 1.0 } else { -1.0 };
            let kept = |(a, b): (&Spot, &Spot)| {
                let cut = [0, 1].map(|i| a[i] + (b[i] - a[i]) * depth(a) / (depth(a) - depth(b)));
                (depth(a) >= 0.0)
                    .then_some(*a)
                    .into_iter()
                    .chain(((depth(a) >= 0.0) != (depth(b) >= 0.0)).then_some(cut))
            };
            polygon = polygon.iter().zip(polygon.iter().cycle().skip(1)).flat_map(kept).collect();
        }
        polygon
    }
}
