//! With weak damping the orbits just below the barrier are too few, since escapes drain them faster than noise refills them.
//! Mel'nikov and Meshkov (1986) give that factor from the energy that is lost in one swing.

use std::f64::consts::PI;

use super::gibbs::Gibbs;
use super::two_exits::two_exits;
use crate::numerics::quadrature::gauss_legendre;
use crate::numerics::root::root_between;
use crate::numerics::rounding::NEGLIGIBLE_PART;
use crate::numerics::search::SCAN_POINTS;
use crate::support::error::{Error, Result};

/// The way from the saddle is walked in this many steps for each distance to the well.
const STEPS: f64 = 64.0;
/// A ridge within this many kT of the saddle's energy is as high as the saddle.
const TWIN: f64 = 0.5;
/// The nodes of each integral.
const NODES: usize = 200;
/// A ridge this many kT above the saddle takes none of its orbits.
const HIGHEST_RIDGE: f64 = 60.0;

/// What an orbit meets that leaves the saddle with its energy.
#[derive(Default)]
struct Swing {
    /// The coordinate at which it turns back.
    wall: Option<f64>,
    /// The coordinate of another way out, and its height above the saddle in kT.
    ridge: Option<(f64, f64)>,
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
        let (temperature, mut recent, mut swing) = (self.gibbs.temperature, [0.0; 2], Swing::default());
        for k in 1..SCAN_POINTS {
            let height = self.height(place(k)) / temperature;
            if k > 2 && recent[1] > recent[0] && recent[1] >= height {
                let crest = recent[1] + (height - recent[0]).powi(2) / (8.0 * (2.0 * recent[1] - recent[0] - height));
                swing.ridge = swing.ridge.filter(|own| own.1 > crest).or(Some((place(k - 1), crest)));
                if crest > -TWIN {
                    break;
                }
            }
            if swing.wall.is_none() && (height > 0.0 || height.is_nan()) {
                let level = |own: f64| Some(self.height(own)).filter(|own| own.is_finite()).unwrap_or(temperature);
                swing = Swing {
                    wall: Some(root_between(level, place(k - 1), place(k), NEGLIGIBLE_PART * step.abs())),
                    ridge: None,
                };
            }
            if height > HIGHEST_RIDGE || height.is_nan() {
                break;
            }
            recent = [recent[1], height];
        }
        swing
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

/// For one degree of freedom: the factor of this saddle, and that of the way out on the well's other side.
pub fn factors(gibbs: &Gibbs, bottom: &[f64], top: &[f64]) -> Result<[f64; 2]> {
    let (line, step) = (Line { gibbs, top }, (bottom[0] - top[0]) / STEPS);
    let [near, far] = [step, -step].map(|own| line.swing(own));
    let Some(loss) = near.wall.or(near.ridge.map(|own| own.0)).map(|end| line.loss(end)) else { return Ok([1.0; 2]) };
    if loss <= 0.0 || loss.is_nan() {
        return Err(Error::unsupported(
            "a swing at the barrier's energy loses none of it, so the formula does not apply",
        ));
    }
    let (gap, [own, other]) = match near.ridge {
        None => (f64::INFINITY, [depopulation(loss), 0.0]),
        Some((_, gap)) if gap >= 0.0 => (gap, two_exits(0.5 * loss, gap)),
        Some((_, gap)) => {
            let [lower, upper] = two_exits(0.5 * loss, -gap);
            (gap, [upper, lower])
        }
    };
    if own <= 0.0 || own.is_nan() {
        return Err(Error::unsupported(
            "the well has a lower way out, and under so weak a damping next to no orbit gets up to this one",
        ));
    }
    // From a well on the other side, some orbits come straight back.
    let returned = far.wall.filter(|_| far.ridge.is_none_or(|ridge| ridge.1 > TWIN)).map_or(1.0, |wall| {
        let (beyond, share) = (line.loss(wall), own / (own + other * (-gap).exp()));
        depopulation(beyond) / depopulation(share * loss + beyond)
    });
    Ok([own * returned, other])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn two_exits_have_the_limits_of_one() {
        for loss in [1e-6, 0.01, 0.7, 30.0] {
            let (twins, apart) = (two_exits(loss, 0.0), two_exits(loss, 59.0));
            assert!(twins.iter().all(|own| (own / depopulation(loss) - 1.0).abs() < 1e-3), "{loss}: {twins:?}");
            assert!((apart[0] / depopulation(2.0 * loss) - 1.0).abs() < 1e-3, "{loss}: {apart:?}");
        }
    }

    #[test]
    fn the_factor_has_its_limits() {
        assert!((depopulation(1e-4) / (1e-4 * (1.0 - 0.824 * 1e-2)) - 1.0).abs() < 1e-4);
        assert!(((1.0 - depopulation(40.0)) / libm::erfc(0.5 * 40f64.sqrt()) - 1.0).abs() < 1e-3);
    }
}
