//! Arithmetic on states held as slices.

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

pub fn lerp(a: &[f64], b: &[f64], share: f64) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| a + share * (b - a)).collect()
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
    a.iter().position(|value| value.abs() >= most * (1.0 - 1e-9)).unwrap_or(0)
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

/// The root between two ends whose values differ in sign, to within `width`, by Anderson–Björck false position.
pub fn bracketed_root<E>(
    mut f: impl FnMut(f64) -> Result<f64, E>,
    (mut a, mut fa): (f64, f64),
    (mut b, mut fb): (f64, f64),
    width: f64,
) -> Result<f64, E> {
    if fa == 0.0 {
        return Ok(a);
    }
    let mut earlier_span = (b - a).abs();
    for round in 1..400 {
        let span = (b - a).abs();
        let least_move = 0.5 * width.max(4.0 * f64::EPSILON * b.abs());
        if fb == 0.0 || span <= 2.0 * least_move {
            break;
        }
        let mut x = b - fb * (b - a) / (fb - fa);
        if (x - b).abs() < least_move {
            x = b + least_move.copysign(a - b);
        }
        let stalled = round % 6 == 0 && span > 0.5 * std::mem::replace(&mut earlier_span, span);
        if stalled || !(x > a.min(b) && x < a.max(b)) {
            x = 0.5 * (a + b);
        }
        let fx = f(x)?;
        if (fx > 0.0) == (fb > 0.0) {
            let damping = 1.0 - fx / fb;
            fa *= if damping > 0.0 { damping } else { 0.5 };
        } else {
            (a, fa) = (b, fb);
        }
        (b, fb) = (x, fx);
    }
    Ok(b)
}

/// [`bracketed_root`] for a function that cannot fail.
pub fn root_between(mut f: impl FnMut(f64) -> f64, a: f64, b: f64, width: f64) -> f64 {
    let ends = ((a, f(a)), (b, f(b)));
    let Ok(root) = bracketed_root(|x| Ok::<_, std::convert::Infallible>(f(x)), ends.0, ends.1, width);
    root
}
