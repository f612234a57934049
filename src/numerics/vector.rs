//! Arithmetic on states held as slices.

use crate::numerics::rounding::NEGLIGIBLE_PART;

pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

pub fn norm(a: &[f64]) -> f64 {
    dot(a, a).sqrt()
}

/// The largest magnitude, or NaN if there is one.
pub fn max_abs(a: &[f64]) -> f64 {
    a.iter().fold(0.0, |most: f64, value| if value.abs() > most || value.is_nan() { value.abs() } else { most })
}

pub fn sub(a: &[f64], b: &[f64]) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| a - b).collect()
}

pub fn scaled(a: &[f64], factor: f64) -> Vec<f64> {
    a.iter().map(|a| a * factor).collect()
}

pub fn unit(a: &[f64]) -> Vec<f64> {
    scaled(a, 1.0 / norm(a))
}

/// `origin + distance * direction`.
pub fn along(origin: &[f64], direction: &[f64], distance: f64) -> Vec<f64> {
    origin.iter().zip(direction).map(|(x, d)| x + distance * d).collect()
}

pub fn lerp(a: &[f64], b: &[f64], fraction: f64) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| a + fraction * (b - a)).collect()
}

pub fn distance(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| (a - b) * (a - b)).sum::<f64>().sqrt()
}

/// The distance with each component measured in its own scale.
pub fn scaled_distance(a: &[f64], b: &[f64], scales: &[f64]) -> f64 {
    a.iter().zip(b).zip(scales).map(|((a, b), s)| ((a - b) / s).powi(2)).sum::<f64>().sqrt()
}

/// Where the largest magnitude stands. Of values equal but for rounding, the first counts.
pub fn largest_index(a: &[f64]) -> usize {
    let most = max_abs(a);
    a.iter().position(|value| value.abs() >= most * (1.0 - NEGLIGIBLE_PART)).unwrap_or(0)
}

pub fn linspace(from: f64, to: f64, count: usize) -> Vec<f64> {
    let last = count.saturating_sub(1).max(1);
    (0..count).map(|i| if i == last { to } else { from + (to - from) * i as f64 / last as f64 }).collect()
}

/// The least and the greatest value of each component.
pub fn bounds<'a>(points: impl IntoIterator<Item = &'a [f64]>, dim: usize) -> Vec<[f64; 2]> {
    let mut ranges = vec![[f64::INFINITY, f64::NEG_INFINITY]; dim];
    for point in points {
        for (range, &value) in ranges.iter_mut().zip(point) {
            *range = [range[0].min(value), range[1].max(value)];
        }
    }
    ranges
}
