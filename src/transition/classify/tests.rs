//! Each part of the transit test, on orbits that are known in closed form.

use std::f64::consts::PI;

use super::energy_watch::EnergyWatch;
use super::growth::Growth;
use super::returns::Returns;
use super::ridge::Ridge;
use super::transit_test::{TransitTest, Verdict};
use crate::flow::{EventHandler, Integrator, Linear, Planes, Shot, Step};
use crate::invariant::Side;
use crate::model::Model;
use crate::transition::setup::neck::Neck;

fn run<W: EventHandler>(model: &Model, start: &[f64], time: f64, handler: W) -> Shot<W> {
    Integrator::new(model, 1e-13).unwrap().run_one(start, time, handler).unwrap()
}

/// Along x = cos t.
fn swing(time: f64, handler: impl FnMut(&Step) -> Option<f64> + Send) -> f64 {
    run(&Model::mechanical(["x"], "x^2/2").build().unwrap(), &[1.0, 0.0], time, handler).time
}

fn level(x: f64) -> Linear {
    Linear::new(&[x, 0.0], &[1.0, 0.0])
}

fn neck(potential: &str, damping: f64) -> Neck {
    let model = Model::mechanical(["x"], potential).damping(damping).build().unwrap();
    Neck::new(&model.equilibrium(&[0.0, 0.0]).unwrap()).unwrap()
}

#[test]
fn an_orbit_returns_at_the_first_crossing_after_its_laps() {
    let [middle, high] = [0.0, 0.5].map(|x| Planes::from(level(x)));
    for (laps, direction, expected) in [(0, 0.0, 0.5), (1, -1.0, 1.5), (1, 1.0, 2.5), (2, 1.0, 4.5)] {
        let mut returns = Returns::new([Some(&middle), None]).after(laps, direction);
        assert!((swing(20.0, |step| returns.meet(step).returns_at) - expected * PI).abs() < 1e-11);
        assert!(returns.had_lapped_by(expected * PI) && returns.had_lapped_by(1.0) == (laps == 0));
    }
    let mut either = Returns::new([Some(&middle), Some(&high)]);
    assert!((swing(20.0, |step| either.meet(step).returns_at) - PI / 3.0).abs() < 1e-11);
}

#[test]
fn a_crossing_of_the_ridge_is_kept_until_the_orbit_comes_back() {
    let height = level(0.0);
    let followed = |time: f64| {
        let (mut ridge, mut approach) = (Ridge::new(&height, 0.5, &[1.0, 0.0]), f64::INFINITY);
        swing(time, |step| {
            approach = ridge.approach(step, approach);
            ridge.follow(step, None);
            None
        });
        (ridge.side(), ridge.crossing, approach)
    };
    let (side, crossing, approach) = followed(4.0);
    assert!(side == Side::Negative && (crossing.unwrap().0 - PI / 3.0).abs() < 1e-11 && (approach + 1.5).abs() < 1e-11);
    assert!(matches!(followed(6.0), (Side::Positive, None, _)));
}

#[test]
fn the_samples_of_a_linear_saddle_grow_at_its_rate() {
    let (neck, mut growth) = (neck("-2*x^2", 0.0), Growth::new());
    run(&neck.model, &[0.3, 0.1], 5.0, |step: &Step| {
        growth.sample(&neck, step, 0.0);
        None
    });
    assert!(growth.samples.len() > 3);
    for sample in &growth.samples {
        assert!((sample.value / growth.samples[0].value / (2.0 * sample.time).exp() - 1.0).abs() < 1e-10);
        assert!((sample.rate / sample.value - 2.0).abs() < 1e-10);
    }
}

#[test]
fn energy_rules_out_a_spent_orbit_unless_it_has_crossed_and_shows_a_gain() {
    let neck = neck("x^4/4 - x^2/2", 0.1);
    let watch = EnergyWatch::new(&neck, 0.1);
    assert!(watch.rules_out(-0.05, false) && !watch.rules_out(-0.05, true) && !watch.rules_out(-1e-9, false));
    assert!(watch.has_gained(&[0.0, 1.0], watch.excess_at(&[0.0, 1.0])) && !watch.has_gained(&[0.0, 0.2], 0.1 + 1e-9));
}

#[test]
fn an_orbit_transits_if_it_heads_for_the_neck_with_energy_to_spare_from_a_side_that_counts() {
    let section = Planes::from(level(1.0));
    let verdict = |damping: f64, momentum: f64, sides: &[Side]| {
        let (neck, start) = (neck("x^4/4 - x^2/2", damping), [1.0, momentum]);
        let test = TransitTest::new(
            &neck,
            sides,
            Returns::new([Some(&section), None]),
            &start,
            0.5 * momentum * momentum - 0.25,
        );
        run(&neck.model, &start, 100.0, test).handler.verdict
    };
    assert_eq!(verdict(0.0, -0.72, &Side::BOTH), Verdict::Transits);
    assert_eq!(
        [verdict(0.0, 0.72, &Side::BOTH), verdict(0.5, -0.72, &Side::BOTH), verdict(0.0, -0.72, &[])],
        [Verdict::Stays; 3]
    );
}
