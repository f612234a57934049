//! A function on a rectangular grid, and its contours by marching triangles.

use crate::numerics::vector::lerp;
use crate::support::error::Result;
use crate::support::monitor::par_map;

/// Values of a function on a rectangular grid, row after row.
pub struct Grid {
    pub ranges: [[f64; 2]; 2],
    pub size: [usize; 2],
    pub values: Vec<f64>,
}

impl Grid {
    pub fn sample(ranges: [[f64; 2]; 2], size: [usize; 2], f: impl Fn(&[f64]) -> f64 + Sync) -> Result<Self> {
        let mut grid = Self { ranges, size, values: Vec::new() };
        let row = |j: usize| Ok((0..size[0]).map(|i| f(&grid.node(j * size[0] + i))).collect::<Vec<_>>());
        grid.values = par_map(0..size[1], row)?.concat();
        Ok(grid)
    }

    pub fn node(&self, index: usize) -> [f64; 2] {
        let place = |axis: usize, i: usize| {
            self.ranges[axis][0]
                + (self.ranges[axis][1] - self.ranges[axis][0]) * i as f64 / (self.size[axis] - 1) as f64
        };
        [place(0, index % self.size[0]), place(1, index / self.size[0])]
    }

    pub fn triangles(&self) -> impl Iterator<Item = [usize; 3]> {
        let width = self.size[0];
        (0..width * (self.size[1] - 1))
            .filter(move |a| (a + 1) % width != 0)
            .flat_map(move |a| [[a, a + 1, a + 1 + width], [a, a + 1 + width, a + width]])
    }

    /// The curves at a level, as chains of the grid edges that they cross. An edge runs from below the level to above.
    pub fn crossed_edges(&self, level: f64) -> Vec<Vec<[usize; 2]>> {
        let below = |node: usize| self.values[node] < level;
        let mut next = std::collections::BTreeMap::new();
        for corners in self.triangles().filter(|corners| corners.iter().all(|&node| !self.values[node].is_nan())) {
            let sides = [0, 1, 2].map(|k| [corners[k], corners[(k + 1) % 3]]);
            let leaving = sides.iter().find(|[a, b]| below(*a) && !below(*b));
            if let (Some(&from), Some(&[a, b])) = (leaving, sides.iter().find(|[a, b]| !below(*a) && below(*b))) {
                next.insert(from, [b, a]);
            }
        }
        let entered: std::collections::HashSet<[usize; 2]> = next.values().copied().collect();
        let (open, closed): (Vec<[usize; 2]>, Vec<[usize; 2]>) = next.keys().partition(|edge| !entered.contains(*edge));
        let follow = |start| std::iter::successors(Some(start), |edge| next.remove(edge)).collect::<Vec<_>>();
        open.into_iter().chain(closed).map(follow).filter(|chain| chain.len() > 1).collect()
    }

    /// The curves at a level, interpolated within the grid.
    pub fn contours(&self, level: f64) -> Vec<Vec<Vec<f64>>> {
        let point = |[a, b]: [usize; 2]| {
            lerp(&self.node(a), &self.node(b), (level - self.values[a]) / (self.values[b] - self.values[a]))
        };
        self.crossed_edges(level).into_iter().map(|chain| chain.into_iter().map(point).collect()).collect()
    }
}
