//! With weak damping the orbits just below the barrier are too few, since escapes drain them faster than noise refills them.
//! Mel'nikov and Meshkov (1986) give that factor from the energy that is lost in one swing.

use std::f64::consts::PI;

use super::gibbs::Gibbs;
use crate::numerics::quadrature::gauss_legendre;
use crate::numerics::root::root_between;
use crate::numerics::rounding::NEGLIGIBLE_PART;
use crate::numerics::search::SCAN_POINTS;
use crate::support::error::{Error, Result};
use crate::support::monitor::warn;

/// The way from the saddle is walked in this many steps for each distance to the well.
const STEPS: f64 = 64.0;
/// A ridge within this many kT of the saddle's energy is as high as the saddle.
const TWIN: f64 = 0.5;
/// The nodes of each integral.
const NODES: usize = 200;

/// What becomes of an orbit that leaves the saddle with its energy.
enum Swing {
    /// It turns back at this coordinate.
    Turns(f64),
    /// It reaches a ridge as high as the saddle there.
    Passes(f64),
    /// It never comes back, and the highest ridge on its way is there.
    Leaves(Option<f64>),
}

/// The factor for a loss of so many kT.
fn depopulation(loss: f64) -> f64 {
    // In the angle whose tangent is twice Mel'nikov's variable. The nodes crowd towards its end, where a small loss acts.
    let (nodes, weights) = gauss_legendre(NODES);
    let term = |(node, weight): (f64, f64)| {
        2.0 * node * weight * (-(-0.25 * loss / (0.5 * PI * node * node).sin().powi(2)).exp_m1()).ln()
    };
    nodes.into_iter().zip(weights).map(term).sum::<f64>().exp()
}

struct Line<'a> {
    gibbs: &'a Gibbs,
    top: &'a [f64],
}

impl Line<'_> {
    fn rest(&self, place: f64) -> Vec<f64> {
        self.gibbs.model.at_rest(&[place]).unwrap_or(vec![f64::NAN; 2])
    }

    /// The potential above the saddle's.
    fn height(&self, place: f64) -> f64 {
        self.gibbs.rise(self.top, &self.rest(place))
    }

    fn swing(&self, step: f64) -> Swing {
        let place = |k: usize| self.top[0] + step * k as f64;
        let (margin, mut recent, mut ridge, mut wall) =
            (TWIN * self.gibbs.temperature, [0.0; 2], None::<(f64, f64)>, None);
        for k in 1..SCAN_POINTS {
            let height = self.height(place(k));
            if k > 2 && recent[1] > recent[0] && recent[1] >= height {
                if recent[1] > -margin {
                    return Swing::Passes(place(k - 1));
                }
                ridge = ridge.filter(|own| own.1 > recent[1]).or(Some((place(k - 1), recent[1])));
            }
            if height > 0.0 || height.is_nan() {
                let level = |own: f64| Some(self.height(own)).filter(|own| own.is_finite()).unwrap_or(margin);
                wall = wall.or_else(|| Some(root_between(level, place(k - 1), place(k), NEGLIGIBLE_PART * step.abs())));
            }
            if let Some(wall) = wall.filter(|_| height > margin || height.is_nan()) {
                return Swing::Turns(wall);
            }
            recent = [recent[1], height];
        }
        Swing::Leaves(ridge.map(|own| own.0))
    }

    /// In kT, on the way to a coordinate and back.
    fn loss(&self, end: f64) -> f64 {
        let (model, (nodes, weights), length) = (&self.gibbs.model, gauss_legendre(NODES), end - self.top[0]);
        let drag = |(node, weight): (f64, f64)| {
            let rest = self.rest(end - length * node * node);
            let momentum = (-2.0 * self.height(rest[0]) / model.hessian_at(&rest)[(1, 1)]).max(0.0).sqrt();
            let [forth, back] = [momentum, -momentum].map(|own| model.force_at(&[rest[0], rest[1] + own])[0]);
            2.0 * node * weight * (back - forth)
        };
        nodes.into_iter().zip(weights).map(drag).sum::<f64>() * length.abs() / self.gibbs.temperature
    }
}

/// For one degree of freedom.
pub fn factor(gibbs: &Gibbs, bottom: &[f64], top: &[f64]) -> Result<f64> {
    let (line, step) = (Line { gibbs, top }, (bottom[0] - top[0]) / STEPS);
    let factor = match [step, -step].map(|own| line.swing(own)) {
        // From a well on the other side, some orbits come straight back.
        [Swing::Turns(near), Swing::Turns(far)] => {
            let losses = [line.loss(near), line.loss(far)];
            depopulation(losses[0]) * depopulation(losses[1]) / depopulation(losses[0] + losses[1])
        }
        [Swing::Turns(near), _] => depopulation(line.loss(near)),
        [Swing::Passes(ridge), _] => depopulation(0.5 * line.loss(ridge)),
        [Swing::Leaves(ridge), _] => {
            let factor = ridge.map_or(1.0, |ridge| depopulation(0.5 * line.loss(ridge)));
            if factor < 0.9 {
                warn("the well has a lower way out, and the damping is too weak for the formula to hold at this one; `first_passage` samples both".into());
            }
            factor
        }
    };
    Some(factor).filter(|own| *own > 0.0).ok_or_else(|| {
        Error::unsupported("a swing at the barrier's energy loses none of it, so the formula does not apply")
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_factor_has_its_limits() {
        assert!((depopulation(1e-4) / (1e-4 * (1.0 - 0.824 * 1e-2)) - 1.0).abs() < 1e-4);
        assert!(((1.0 - depopulation(40.0)) / libm::erfc(0.5 * 40f64.sqrt()) - 1.0).abs() < 1e-3);
    }
}
