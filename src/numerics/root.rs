//! The root of a function of one variable: secant steps until the sign changes, and false position from then on.
//!
//! Plain false position leaves one end fixed and converges slowly. Following Anderson and Björck (1973), the value at
//! an end that stays is scaled down, which gives an order of about 1.7.

use crate::numerics::search::MOST_BISECTIONS;

/// A place and the function's value there.
pub type Sample = (f64, f64);

/// A bracket that has not halved within this many steps is bisected. Fewer would interrupt false position while it
/// closes in from one side, and more only cost time at a jump or a multiple root.
const STEPS_PER_HALVING: usize = 6;

/// A search that its caller drives, so that many can share the lanes of the integrator.
pub struct RootSearch {
    older: Sample,
    newer: Sample,
    is_bracketed: bool,
    steps: usize,
    earlier_width: f64,
}

impl RootSearch {
    pub fn new(older: Sample, newer: Sample) -> Self {
        let is_bracketed = (older.1 > 0.0) != (newer.1 > 0.0);
        Self { older, newer, is_bracketed, steps: 0, earlier_width: (newer.0 - older.0).abs() }
    }

    pub fn is_bracketed(&self) -> bool {
        self.is_bracketed
    }

    pub fn latest(&self) -> Sample {
        self.newer
    }

    pub fn width(&self) -> f64 {
        (self.newer.0 - self.older.0).abs()
    }

    /// The slope of the secant.
    pub fn slope(&self) -> f64 {
        (self.newer.1 - self.older.1) / (self.newer.0 - self.older.0)
    }

    /// Where the secant vanishes.
    pub fn estimate(&self) -> f64 {
        let ((a, at_a), (b, at_b)) = (self.older, self.newer);
        b - at_b * (b - a) / (at_b - at_a)
    }

    /// The place to try next. Within a bracket it lies at least `least_move` from the latest.
    pub fn propose(&mut self, least_move: f64) -> f64 {
        let (a, b, mut x) = (self.older.0, self.newer.0, self.estimate());
        if !self.is_bracketed {
            return x;
        }
        if (x - b).abs() < least_move {
            x = b + least_move.copysign(a - b);
        }
        self.steps += 1;
        let width = self.width();
        let has_stalled = self.steps.is_multiple_of(STEPS_PER_HALVING)
            && width > 0.5 * std::mem::replace(&mut self.earlier_width, width);
        if has_stalled || !(x > a.min(b) && x < a.max(b)) { 0.5 * (a + b) } else { x }
    }

    pub fn record(&mut self, sample: Sample) {
        let changes_sign = (sample.1 > 0.0) != (self.newer.1 > 0.0);
        if self.is_bracketed && !changes_sign {
            let weight = 1.0 - sample.1 / self.newer.1;
            self.older.1 *= if weight > 0.0 { weight } else { 0.5 };
        } else {
            self.older = self.newer;
        }
        self.is_bracketed |= changes_sign;
        self.newer = sample;
    }
}

/// The root between two samples whose values differ in sign, to within `width`.
pub fn bracketed_root<E>(mut f: impl FnMut(f64) -> Result<f64, E>, a: Sample, b: Sample, width: f64) -> Result<f64, E> {
    if a.1 == 0.0 {
        return Ok(a.0);
    }
    let mut search = RootSearch { is_bracketed: true, ..RootSearch::new(a, b) };
    for _ in 0..MOST_BISECTIONS {
        let (place, value) = search.latest();
        let resolution = width.max(4.0 * f64::EPSILON * place.abs());
        if value == 0.0 || search.width() <= resolution {
            break;
        }
        let x = search.propose(0.5 * resolution);
        search.record((x, f(x)?));
    }
    Ok(search.latest().0)
}

/// [`bracketed_root`] for a function that cannot fail.
pub fn root_in(mut f: impl FnMut(f64) -> f64, a: Sample, b: Sample, width: f64) -> f64 {
    let Ok(root) = bracketed_root(|x| Ok::<_, std::convert::Infallible>(f(x)), a, b, width);
    root
}

/// [`root_in`] where the values at the ends are not yet known.
pub fn root_between(mut f: impl FnMut(f64) -> f64, a: f64, b: f64, width: f64) -> f64 {
    let ends = ((a, f(a)), (b, f(b)));
    root_in(f, ends.0, ends.1, width)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn simple_roots_multiple_roots_and_jumps_are_found() {
        assert!((root_between(|x| x.exp() - 2.0, -5.0, 30.0, 0.0) - 2f64.ln()).abs() < 1e-15);
        assert!((root_between(|x| (x - 0.3).powi(9), 0.0, 1.0, 1e-12) - 0.3).abs() < 1e-12);
        assert!((root_between(|x| if x < 0.7 { -1e-9 } else { 1.0 }, 0.0, 1.0, 0.0) - 0.7).abs() < 1e-15);
    }

    #[test]
    fn a_search_finds_its_own_bracket() {
        let f = |x: f64| x.ln() - 1.0;
        let mut search = RootSearch::new((1.0, f(1.0)), (1.5, f(1.5)));
        while search.latest().1.abs() > 1e-14 {
            let x = search.propose(0.0);
            search.record((x, f(x)));
        }
        assert!((search.latest().0 - std::f64::consts::E).abs() < 1e-13);
    }
}
