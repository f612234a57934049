//! Polygons in the plane, whose vertices are complex numbers.

use crate::numerics::spectrum::Complex64;

/// A point within this part of an edge's length from that edge is too near to call. The curve that the polygon
/// stands for bulges by an eighth of the length times the angle turned, so this covers turns of up to 0.8 radians.
const UNDECIDED_MARGIN: f64 = 0.1;

pub fn to_point(node: Complex64) -> [f64; 2] {
    [node.re, node.im]
}

pub fn to_node(point: &[f64]) -> Complex64 {
    Complex64::new(point[0], point[1])
}

pub fn edges(polygon: &[Complex64]) -> impl Iterator<Item = (Complex64, Complex64)> + Clone {
    polygon.iter().copied().zip(polygon.iter().copied().cycle().skip(1))
}

fn cross(a: Complex64, b: Complex64) -> f64 {
    a.re * b.im - a.im * b.re
}

pub fn is_clockwise(polygon: &[Complex64]) -> bool {
    edges(polygon).map(|(a, b)| cross(a, b)).sum::<f64>() < 0.0
}

/// The area inside pairs of coordinates, which is positive if they run anticlockwise.
pub fn signed_area(points: &[Vec<f64>]) -> f64 {
    let nodes: Vec<Complex64> = points.iter().map(|point| to_node(point) - to_node(&points[0])).collect();
    0.5 * edges(&nodes).map(|(a, b)| cross(a, b)).sum::<f64>()
}

/// The angle through which a polygon turns at each corner.
pub fn turns(polygon: &[Complex64]) -> Vec<f64> {
    let n = polygon.len();
    (0..n).map(|k| ((polygon[(k + 1) % n] - polygon[k]) / (polygon[k] - polygon[(k + n - 1) % n])).arg()).collect()
}

pub fn crosses_itself(polygon: &[Complex64]) -> bool {
    let straddles = |(a, b): (Complex64, Complex64), (c, d): (Complex64, Complex64)| {
        cross(b - a, c - a) * cross(b - a, d - a) < 0.0
    };
    edges(polygon)
        .enumerate()
        .any(|(k, one)| edges(polygon).skip(k + 2).any(|other| straddles(one, other) && straddles(other, one)))
}

/// Whether a polygon contains a point, unless the point is too near an edge for a polygon to tell.
pub fn contains(polygon: &[Complex64], point: Complex64) -> Option<bool> {
    let mut inside = false;
    for (a, b) in edges(polygon) {
        let (edge, offset) = (b - a, point - a);
        let nearest = edge * ((offset.re * edge.re + offset.im * edge.im) / edge.norm_sqr()).clamp(0.0, 1.0);
        if (offset - nearest).norm_sqr() < UNDECIDED_MARGIN.powi(2) * edge.norm_sqr() {
            return None;
        }
        inside ^= (a.im > point.im) != (b.im > point.im) && (cross(edge, offset) > 0.0) == (edge.im > 0.0);
    }
    Some(inside)
}

/// The edges of a closed curve that is given as pairs of coordinates.
pub fn curve_edges(curve: &[Vec<f64>]) -> impl Iterator<Item = (&Vec<f64>, &Vec<f64>)> {
    curve.iter().zip(curve.iter().cycle().skip(1))
}

/// Whether a point lies within outer boundaries and outside their holes, all given as pairs of coordinates.
pub fn is_inside(curves: &[Vec<Vec<f64>>], point: &[f64]) -> bool {
    let passes = |(a, b): &(&Vec<f64>, &Vec<f64>)| {
        (a[1] > point[1]) != (b[1] > point[1]) && point[0] < a[0] + (b[0] - a[0]) * (point[1] - a[1]) / (b[1] - a[1])
    };
    curves.iter().flat_map(|curve| curve_edges(curve)).filter(passes).count() % 2 == 1
}

/// Where the lines through two edges meet, as parts of the way along each.
pub fn meeting((a, b): (Complex64, Complex64), (c, d): (Complex64, Complex64)) -> [f64; 2] {
    [cross(c - a, d - c), cross(c - a, b - a)].map(|area| area / cross(b - a, d - c))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_l_shape_excludes_its_notch_and_a_bow_tie_crosses_itself() {
        let shape = [[0.0, 0.0], [2.0, 0.0], [2.0, 1.0], [1.0, 1.0], [1.0, 2.0], [0.0, 2.0]].map(|at| to_node(&at));
        let verdicts = [[0.5, 1.5], [1.5, 1.5], [1.0, 0.01]].map(|at| contains(&shape, to_node(&at)));
        assert_eq!(verdicts, [Some(true), Some(false), None]);
        assert!((turns(&shape).iter().sum::<f64>() - std::f64::consts::TAU).abs() < 1e-14);
        assert!(!is_clockwise(&shape) && !crosses_itself(&shape));
        assert!(crosses_itself(&[shape[0], shape[2], shape[1], shape[5]]));
    }
}
