//! Newton's homotopy: the curve on which F(u) = λ·F(u₀), followed from λ = 1 until λ = 0.
//!
//! A damped Newton's method creeps along this curve, and stalls where λ turns. Pseudo-arclength goes round such turns.

use super::vector::{along, dot, norm, scaled, sub, unit};
use crate::numerics::search::{MOST_PATH_STEPS, SAME_WAY};
use crate::support::error::Result;

/// The first step and the shortest, in the scales.
const STEPS: [f64; 2] = [0.05, 1e-7];
/// Corrections of one step. It is accepted once the last is below the given part of it, and tangents agree to the cosine.
const MOST_CORRECTIONS: usize = 4;
const CORRECTED: f64 = 0.01;

/// The Newton steps at a point, for its own residual and for that of the start. `None` where there are none.
pub type Steps<'a> = dyn FnMut(&[f64]) -> Result<Option<[Vec<f64>; 2]>> + 'a;

struct Curve<'a, 'b> {
    start: &'a [f64],
    scales: &'a [f64],
    steps: &'a mut Steps<'b>,
}

impl Curve<'_, '_> {
    /// A place holds each unknown's scaled offset from the start, and then λ.
    fn unknowns(&self, place: &[f64]) -> Vec<f64> {
        self.start.iter().zip(self.scales).zip(place).map(|((start, scale), offset)| start + scale * offset).collect()
    }

    /// The move back to the curve at a fixed λ, and the tangent.
    fn linearized(&mut self, place: &[f64]) -> Result<Option<[Vec<f64>; 2]>> {
        let (unknowns, share) = (self.unknowns(place), place[self.start.len()]);
        let Some([own, first]) = (self.steps)(&unknowns)? else { return Ok(None) };
        let in_scales =
            |step: &[f64], last: f64| step.iter().zip(self.scales).map(|(x, scale)| x / scale).chain([last]).collect();
        let found: [Vec<f64>; 2] = [in_scales(&along(&own, &first, -share), 0.0), in_scales(&first, -1.0)];
        Ok(found.iter().all(|vector| norm(vector).is_finite()).then_some(found))
    }

    /// The place and the tangent one step on.
    fn step(&mut self, from: &[f64], heading: &[f64], length: f64) -> Result<Option<[Vec<f64>; 2]>> {
        let mut place = along(from, heading, length);
        for _ in 0..MOST_CORRECTIONS {
            let Some([back, tangent]) = self.linearized(&place)? else { break };
            let correction = along(&back, &tangent, -dot(&back, heading) / dot(&tangent, heading));
            place = along(&place, &correction, 1.0);
            if norm(&correction) < CORRECTED * length {
                let tangent = unit(&scaled(&tangent, dot(&tangent, heading)));
                return Ok((dot(&tangent, heading) > SAME_WAY).then_some([place, tangent]));
            } else if norm(&correction) > length {
                break;
            }
        }
        Ok(None)
    }
}

/// A point close to a root, for Newton's method to finish from.
pub fn near_root(start: &[f64], scales: &[f64], steps: &mut Steps) -> Result<Option<Vec<f64>>> {
    let (n, mut curve) = (start.len(), Curve { start, scales, steps });
    let origin = [vec![0.0; n], vec![1.0]].concat();
    let Some([_, downhill]) = curve.linearized(&origin)? else { return Ok(None) };
    for sign in [1.0, -1.0] {
        let (mut place, mut heading, mut length) = (origin.clone(), unit(&scaled(&downhill, sign)), STEPS[0]);
        for _ in 0..MOST_PATH_STEPS {
            match curve.step(&place, &heading, length)? {
                Some([next, _]) if next[n] <= 0.0 => {
                    return Ok(Some(curve.unknowns(&along(
                        &place,
                        &sub(&next, &place),
                        place[n] / (place[n] - next[n]),
                    ))));
                }
                Some([next, tangent]) => (place, heading, length) = (next, tangent, 1.6 * length),
                None if length < STEPS[1] => break,
                None => length *= 0.3,
            }
        }
    }
    Ok(None)
}
