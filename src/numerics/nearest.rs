//! The distance to the nearest of many points, by a k-d tree.

use super::vector::bounds;

/// So few points are compared one by one, which is faster than dividing them further.
const LEAF: usize = 8;

/// The middle point of each stretch divides it, along the axis on which it is widest.
pub struct PointTree {
    dim: usize,
    coordinates: Vec<f64>,
    axes: Vec<usize>,
}

fn divide(points: &mut [Vec<f64>], axes: &mut [usize]) {
    if points.len() > LEAF {
        let (ranges, middle) = (bounds(points.iter().map(Vec::as_slice), points[0].len()), points.len() / 2);
        let width = |axis: usize| ranges[axis][1] - ranges[axis][0];
        let axis = (0..ranges.len()).max_by(|&a, &b| width(a).total_cmp(&width(b))).unwrap_or(0);
        points.select_nth_unstable_by(middle, |a, b| a[axis].total_cmp(&b[axis]));
        axes[middle] = axis;
        divide(&mut points[..middle], &mut axes[..middle]);
        divide(&mut points[middle + 1..], &mut axes[middle + 1..]);
    }
}

impl PointTree {
    pub fn new(mut points: Vec<Vec<f64>>) -> Self {
        let mut axes = vec![0; points.len()];
        divide(&mut points, &mut axes);
        Self { dim: points.first().map_or(0, Vec::len), coordinates: points.concat(), axes }
    }

    /// The distance to the nearest point, or `cap` if that is less.
    pub fn distance(&self, place: &[f64], cap: f64) -> f64 {
        self.search(place, 0, self.axes.len(), cap * cap).sqrt()
    }

    fn search(&self, place: &[f64], from: usize, to: usize, least: f64) -> f64 {
        let point = |index: usize| &self.coordinates[index * self.dim..][..self.dim];
        let square = |index: usize| point(index).iter().zip(place).map(|(a, b)| (a - b) * (a - b)).sum::<f64>();
        if to - from <= LEAF {
            return (from..to).map(square).fold(least, f64::min);
        }
        let middle = from + (to - from) / 2;
        let offset = place[self.axes[middle]] - point(middle)[self.axes[middle]];
        let [near, far] =
            if offset < 0.0 { [(from, middle), (middle + 1, to)] } else { [(middle + 1, to), (from, middle)] };
        let least = self.search(place, near.0, near.1, least.min(square(middle)));
        if offset * offset < least { self.search(place, far.0, far.1, least) } else { least }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numerics::sampling::Halton;
    use crate::numerics::vector::distance;

    #[test]
    fn the_tree_agrees_with_a_comparison_of_all() {
        let sequence = Halton::new(3, 1);
        let points: Vec<Vec<f64>> = (0..1000).map(|k| sequence.point(k)).collect();
        let tree = PointTree::new(points.clone());
        for place in (1000..1200).map(|k| sequence.point(k)) {
            let nearest = points.iter().map(|point| distance(point, &place)).fold(0.06, f64::min);
            assert!((tree.distance(&place, 0.06) - nearest).abs() < 1e-15);
        }
    }
}
