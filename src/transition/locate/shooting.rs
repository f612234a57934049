//! The secant step of shooting.
//!
//! The boundary is the limit of the zero set of g = w·(φ_T(x) − saddle) as T grows. Two nearby orbits give a secant root
//! for every T at once. Early roots are off because the stable manifold curves away from g = 0, and late ones because the
//! orbits have left the neck. The T at which the root changes least is taken, and that change estimates its error.
//! Where the neck has a `curvature`, g includes it. Under a drive the saddle moves, and g is measured from where it is.

use crate::transition::classify::growth::Sample;
use crate::transition::classify::transits::Trial;

/// A root is compared with those within this many of the saddle's time scales on each side. Shorter, and a root that
/// is flat by chance looks converged; longer, and the window is never inside the neck.
const WINDOW: f64 = 0.8;
/// The orbits must last for this much of the window after the root.
const SHORTEST_WINDOW: f64 = 0.6;
/// The gap grows at least fourfold over a window in the neck. Half of that allows for nonlinear terms.
const LEAST_GROWTH: f64 = 2.0;
/// The error of a root is this times its change over the window. It enters `.error` directly: at a tenth of this, half
/// of the gallery's cuts err by more than they say. More costs rounds.
const SAFETY: f64 = 1.3;
/// Going back in time, the search ends once the uncertainty is this many times the least so far.
const PAST_BEST: f64 = 10.0;

/// Each time of `a` with both orbits' values then, for as long as both last.
fn side_by_side<'a>(a: &'a [Sample], b: &'a [Sample]) -> impl Iterator<Item = (f64, f64, f64)> + 'a {
    let mut piece = 0;
    a.iter().map_while(move |sample| {
        while b.get(piece + 1)?.time < sample.time {
            piece += 1;
        }
        let (from, to) = (b[piece], b[piece + 1]);
        let (span, rise) = (to.time - from.time, to.value - from.value);
        let s = (sample.time - from.time) / span;
        let cubic = from.value
            + s * rise
            + s * (1.0 - s) * ((1.0 - s) * (span * from.rate - rise) - s * (span * to.rate - rise));
        Some((sample.time, sample.value, cubic))
    })
}

/// How far apart two orbits get in the growing coordinate.
pub fn separation(a: &[Sample], b: &[Sample]) -> f64 {
    side_by_side(a, b).map(|(_, a, b)| (a - b).abs()).fold(0.0, f64::max)
}

/// The place of the boundary on the line through two tried places, and its uncertainty.
pub fn predict(a: &(f64, Trial), b: &(f64, Trial), rate: f64) -> Option<(f64, f64)> {
    // Time, root, and the gap between the orbits.
    let roots: Vec<(f64, f64, f64)> = side_by_side(&a.1.samples, &b.1.samples)
        .map(|(time, at_a, at_b)| (time, at_a / (at_a - at_b), at_b - at_a))
        .collect();
    let mut best: Option<(f64, f64)> = None;
    let (mut first, mut last) = (roots.len(), roots.len());
    // Each root is judged by its neighbours within one time scale on both sides. Early and late errors can have the same
    // sign, so a root that is flat on one side only may still be far off.
    for (middle, &(time, root, _)) in roots.iter().enumerate().rev().skip(1) {
        while first > 0 && (first >= middle || time - roots[first].0 < WINDOW / rate) {
            first -= 1;
        }
        last = last.min(roots.len() - 1);
        while last > middle + 1 && roots[last - 1].0 - time > WINDOW / rate {
            last -= 1;
        }
        // The gap between the orbits must grow at about the saddle's rate, or they are not in the neck yet.
        if first < middle
            && roots[last].0 - time > SHORTEST_WINDOW / rate
            && roots[last].2 / roots[first].2 > LEAST_GROWTH
        {
            let uncertainty =
                SAFETY * roots[first..=last].iter().map(|other| (other.1 - root).abs()).fold(0.0, f64::max);
            match best {
                Some(best) if uncertainty > PAST_BEST * best.1 => break,
                Some(best) if uncertainty >= best.1 => {}
                _ => best = Some((root, uncertainty)),
            }
        }
    }
    best.map(|(root, uncertainty)| (a.0 + root * (b.0 - a.0), uncertainty * (b.0 - a.0).abs()))
        .filter(|(place, uncertainty)| (place + uncertainty).is_finite())
}

#[cfg(test)]
mod tests {
    use super::*;

    /// An orbit from `place` whose unstable coordinate is zero from 0.3, with a stable transient and a quadratic term.
    fn orbit(place: f64, growth: f64) -> (f64, Trial) {
        let sample = |k: i32| {
            let time = 0.2 * f64::from(k);
            let (linear, transient) = ((place - 0.3) * (growth * time).exp(), 0.1 * (-time).exp());
            let rate = growth * linear * (1.0 + 2.0 * linear) - transient;
            Sample { time, value: linear * (1.0 + linear) + transient, rate }
        };
        (place, Trial { transits: place < 0.3, samples: (0..40).map(sample).collect(), ..Trial::default() })
    }

    #[test]
    fn the_prediction_is_far_finer_than_the_bracket_and_its_uncertainty_holds() {
        let (place, uncertainty) = predict(&orbit(0.2999, 1.0), &orbit(0.3002, 1.0), 1.0).unwrap();
        assert!((place - 0.3).abs() <= uncertainty && uncertainty < 3e-5, "{place} ± {uncertainty}");
    }

    #[test]
    fn orbits_that_do_not_part_predict_nothing() {
        assert!(predict(&orbit(0.29, 0.0), &orbit(0.31, 0.0), 1.0).is_none());
    }
}
