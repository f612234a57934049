//! A coarse image of triangles, to find a mesh's outline and the faces that are hidden.

use super::canvas::{Area, Spot};
use crate::geometry::grid::Grid;

/// The nearest depth at each point of an area. Larger is nearer.
pub struct DepthMap {
    grid: Grid,
    per_pixel: f64,
}

/// The nodes along a pixel, which on a poster are fewer, so that there are at most about so many in all.
const PER_PIXEL: f64 = 1.5;
const MOST_NODES: f64 = 2e6;

impl DepthMap {
    pub fn new(area: Area) -> Self {
        let per_pixel = PER_PIXEL.min((MOST_NODES / (area.width * area.height)).sqrt());
        let size = [area.width, area.height].map(|length| (length * per_pixel) as usize + 9);
        let ranges = [(area.left, size[0]), (area.top, size[1])]
            .map(|(start, count)| [start - 4.0 / per_pixel, start + (count - 5) as f64 / per_pixel]);
        Self { grid: Grid { ranges, size, values: vec![f64::NEG_INFINITY; size[0] * size[1]] }, per_pixel }
    }

    /// Each node that a triangle covers, with its depth there. The outermost nodes are left out, so that outlines close.
    fn covered(&self, corners: [[f64; 3]; 3]) -> impl Iterator<Item = (usize, f64)> + use<> {
        let [a, b, c] = corners.map(|[x, y, depth]| {
            [(x - self.grid.ranges[0][0]) * self.per_pixel, (y - self.grid.ranges[1][0]) * self.per_pixel, depth]
        });
        let size = self.grid.size;
        let span = move |axis: usize| {
            (a[axis].min(b[axis]).min(c[axis]).ceil().max(4.0) as usize)
                ..=(a[axis].max(b[axis]).max(c[axis]).max(0.0) as usize).min(size[axis] - 5)
        };
        let area = (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0]);
        span(1).flat_map(move |j| span(0).map(move |i| (i, j))).filter_map(move |(i, j)| {
            let (x, y) = (i as f64 - a[0], j as f64 - a[1]);
            let (s, t) =
                ((x * (c[1] - a[1]) - y * (c[0] - a[0])) / area, (y * (b[0] - a[0]) - x * (b[1] - a[1])) / area);
            (s >= -1e-9 && t >= -1e-9 && s + t <= 1.0 + 1e-9)
                .then(|| (j * size[0] + i, a[2] + s * (b[2] - a[2]) + t * (c[2] - a[2])))
        })
    }

    /// The nodes that a triangle covers, or else the nearest to its middle, each with its depth there.
    pub fn samples_of(&self, corners: [[f64; 3]; 3]) -> Vec<(usize, f64)> {
        let covered: Vec<_> = self.covered(corners).collect();
        let middle = [0, 1, 2].map(|i| corners.iter().map(|corner| corner[i]).sum::<f64>() / 3.0);
        if covered.is_empty() { vec![self.sample_at(middle)] } else { covered }
    }

    pub fn sample_at(&self, place: [f64; 3]) -> (usize, f64) {
        let [i, j] = [0, 1].map(|axis| {
            (((place[axis] - self.grid.ranges[axis][0]) * self.per_pixel).round() as usize)
                .min(self.grid.size[axis] - 1)
        });
        (j * self.grid.size[0] + i, place[2])
    }

    pub fn cover(&mut self, corners: [[f64; 3]; 3]) {
        for (node, depth) in self.covered(corners) {
            self.grid.values[node] = self.grid.values[node].max(depth);
        }
    }

    /// Whether something covered lies in front of a point by more than `margin`, all round it.
    pub fn hides(&self, [x, y, depth]: [f64; 3], margin: f64) -> bool {
        let [i, j] = [(x, 0), (y, 1)].map(|(value, axis)| {
            (((value - self.grid.ranges[axis][0]) * self.per_pixel) as usize).min(self.grid.size[axis] - 2)
        });
        [0, 1, self.grid.size[0], self.grid.size[0] + 1]
            .iter()
            .all(|offset| self.grid.values[j * self.grid.size[0] + i + offset] > depth + margin)
    }

    pub fn hides_all_of(&self, corners: [[f64; 3]; 3]) -> bool {
        corners.iter().all(|&corner| self.hides(corner, 2.0))
            && self.covered(corners).all(|(node, depth)| self.grid.values[node] > depth + 2.0)
    }

    /// The closed outlines of what is covered, with the steps of the grid smoothed away.
    pub fn outlines(mut self) -> Vec<Vec<Spot>> {
        self.grid.values.iter_mut().for_each(|value| *value = f64::from(value.is_finite()));
        let smoothed = |points: Vec<Vec<f64>>| {
            let n = points.len() - 1;
            let mean =
                |k: usize| [0, 1].map(|axis| (0..9).map(|offset| points[(k + offset) % n][axis]).sum::<f64>() / 9.0);
            (0..n).step_by(4).chain([0]).map(mean).collect()
        };
        self.grid.contours(0.5).into_iter().filter(|points| points.len() > 12).map(smoothed).collect()
    }
}
