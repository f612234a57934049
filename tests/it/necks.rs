//! Normal forms, dividing surfaces and gap times against the reference values and closed forms.

use std::f64::consts::{PI, TAU};

use saddlepass::*;

use crate::common::*;

fn of_order(saddle: &Equilibrium, order: usize) -> NormalForm {
    saddle.normal_form_with(&NormalFormOptions::default().order(order)).unwrap()
}

fn warnings<T>(work: impl FnOnce() -> T) -> (T, String) {
    let monitor = Monitor::new();
    (monitor.watch(work), monitor.take_warnings().concat())
}

fn hidden_mirror() -> Equilibrium {
    let energy = reference("necks")["hidden_mirror"]["energy"].as_str().unwrap().to_owned();
    Model::hamiltonian(["x", "y", "z"], &energy).build().unwrap().equilibrium(&[0.0; 6]).unwrap()
}

#[test]
fn the_earth_moon_point_has_the_published_coefficients() {
    let (terms, known) = (of_order(&first_saddle(&Model::three_body()), 6).terms().unwrap(), reference("necks"));
    let known = known["earth_moon_l1"]["terms"].as_array().unwrap();
    assert_eq!(terms.len(), known.len());
    for (term, known) in terms.iter().zip(known) {
        assert_eq!(term.powers(), numbers(&known["powers"]));
        close(term.coefficient(), number(&known["coefficient"]), 1e-11);
    }
}

#[test]
fn a_resonant_form_sums_to_the_energy_and_keeps_the_saddles_action() {
    // The frequencies are 1 and 2, and the gyroscopic term gives the resonant terms a phase.
    let energy =
        "(px^2 + py^2 + pz^2 - x^2 + y^2)/2 + 2*z^2 + x*sin(y*z) + x^3/3 + y^2*z/2 + y^2*pz/5 + x*y*exp(z) - x*y";
    let model = Model::hamiltonian(["x", "y", "z"], energy).build().unwrap();
    let form = of_order(&model.equilibrium(&[0.0; 6]).unwrap(), 10);
    let (resonant, normal) = (form.resonant().unwrap(), [0.004, 0.02, -0.01, 0.03, 0.015, 0.02]);
    assert!(
        resonant[0].harmonics() == [0, 2, -1] && resonant[0].powers() == [0.0, 1.0, 0.5] && resonant[0].phase() != 0.0
    );
    let value = |term: &Term| {
        let action =
            |k: usize| if k == 0 { normal[0] * normal[3] } else { 0.5 * f64::hypot(normal[k], normal[3 + k]).powi(2) };
        let angle: f64 = (1..3).map(|k| f64::from(term.harmonics()[k]) * f64::atan2(-normal[3 + k], normal[k])).sum();
        term.coefficient()
            * (0..3).map(|k| action(k).powf(term.powers()[k])).product::<f64>()
            * (angle + term.phase()).cos()
    };
    let state = form.from_normal(&normal).unwrap();
    close(form.terms().unwrap().iter().chain(&resonant).map(value).sum(), model.energy(&state).unwrap(), 1e-11);
    all_close(&form.to_normal(&state).unwrap(), &normal, 1e-11);
    let later = form.to_normal(model.flow(&state, 2.0, &FlowOptions::default().tol(1e-15)).unwrap().end()).unwrap();
    close(later[0] * later[3], normal[0] * normal[3], 1e-10);
    assert!(later[0] > 5.0 * normal[0]);
}

#[test]
fn a_series_says_how_far_it_serves() {
    let saddle = first_saddle(&Model::three_body());
    let (low, high) = (of_order(&saddle, 6), of_order(&saddle, 12));
    // The first term that is left out has the degree 7 in the amplitude, and the excess the degree 2.
    // Lower down, the residual is rounding.
    close(low.residual(1.6e-4).unwrap() / low.residual(4e-5).unwrap(), 32.0, 0.1);
    let reach = high.reach().unwrap().unwrap();
    close(high.residual(reach).unwrap(), 1e-3, 0.02);
    assert!(reach > low.reach().unwrap().unwrap() && high.residual(10.0).unwrap() > 1.0);
    assert!(warnings(|| high.from_normal(&[0.0, 0.05, 0.0, 0.0])).1.is_empty());
    assert!(warnings(|| high.from_normal(&[0.0, 0.5, 0.0, 0.0])).1.contains("does not serve"));
    fails(hidden_mirror().normal_form_with(&NormalFormOptions::default().order(19)), "the limit is 150000");
    let creased =
        Model::mechanical(["x", "y"], "y^2 - x^2 + abs(x)^3").build().unwrap().equilibrium(&[0.0; 4]).unwrap();
    fails(creased.normal_form_with(&NormalFormOptions::default().order(4)), "no Taylor series");
}

#[test]
fn the_hidden_mirror_has_the_flux_and_the_volume_of_quadrature() {
    let saddle = hidden_mirror();
    for case in reference("necks")["hidden_mirror"]["cases"].as_array().unwrap() {
        let gate = saddle.dividing_surface(number(&case["excess"]), &DividingOptions::default().count(64)).unwrap();
        assert!(gate.error() < 1e-8 && gate.is_hyperbolic());
        close(gate.flux(), number(&case["flux"]), gate.error());
        let across = |z: &Vec<f64>| (z[0] - 0.3 * z[1] * z[1] - 0.2 * z[1] * z[2]).abs();
        assert!(gate.nhim().iter().all(|z| across(z) + z[3].abs() < 1e-8), "the sphere is u = 0 with no momentum");
        assert!(gate.states().iter().all(|z| across(z) < 1e-5 && z[3] > 0.0));
        let gaps = gate.gap_times(&GapOptions::default().time(50.0)).unwrap();
        assert!(gaps.volume_error().unwrap() < 1.5e-3);
        close(gaps.volume().unwrap(), number(&case["volume"]), gaps.volume_error().unwrap() + 1e-4);
    }
}

#[test]
fn the_flux_is_the_action_the_area_of_the_cut_and_the_volume_of_the_series() {
    let saddle = first_saddle(&Model::muller_brown());
    let gate = saddle.dividing_surface(15.0, &DividingOptions::default().count(8)).unwrap();
    let orbit = saddle.periodic_orbit(15.0, &OrbitOptions::default()).unwrap();
    close(gate.flux(), orbit.action().unwrap(), gate.error());
    all_close(
        saddle.model().flow(&gate.nhim()[3], orbit.period(), &FlowOptions::default()).unwrap().end(),
        &gate.nhim()[3],
        1e-6,
    );

    let saddle = first_saddle(&Model::arch(3).unwrap());
    let gate = saddle.dividing_surface(1e-4, &DividingOptions::default().count(1)).unwrap();
    let cut = saddle.boundary(1e-4, &through_well(saddle.model(), 0), &BoundaryOptions::default().tol(1e-5)).unwrap();
    assert_eq!(cut.method(), Some(CutMethod::Rays));
    close(gate.flux(), cut.area(), cut.error() + gate.error());

    // Without a resonance the flux is (2π)² times the area of the actions below the energy.
    let (saddle, excess) = (hidden_mirror(), 0.01);
    let terms = of_order(&saddle, 12).terms().unwrap();
    let energy = |a: f64, b: f64| {
        let centres = terms.iter().filter(|term| term.powers()[0] == 0.0);
        centres.map(|term| term.coefficient() * a.powf(term.powers()[1]) * b.powf(term.powers()[2])).sum::<f64>()
    };
    let sector = |k: i32| {
        let part = f64::from(k) / 200.0;
        let sum = (0..30).fold(excess, |sum, _| sum * excess / energy(sum * part, sum * (1.0 - part)));
        0.5 * sum * sum * if k % 200 == 0 { 1.0 } else { f64::from(2 + 2 * (k % 2)) } / 600.0
    };
    let flux = saddle.dividing_surface(excess, &DividingOptions::default().count(1)).unwrap().flux();
    close(flux, TAU * TAU * (0..=200).map(sector).sum::<f64>(), 1e-9);
}

#[test]
fn states_are_even_in_flux_and_their_gap_times_have_the_closed_form() {
    // The mode along y keeps its energy e, whose action grows as e^(3/4) where the quartic term rules.
    let model = Model::mechanical(["x", "y"], "x^4/4 - x^2/2 + y^2/2 + 40*y^4").build().unwrap();
    let saddle = first_saddle(&model);
    let gate = saddle.dividing_surface(0.3, &DividingOptions::default().count(2000).side(Side::Negative)).unwrap();
    let below = gate.states().iter().filter(|z| 0.5 * z[2] * z[2] > 0.2).count() as f64 / 2000.0;
    let action = |excess: f64| saddle.periodic_orbit(excess, &OrbitOptions::default()).unwrap().action().unwrap();
    assert!((below - action(0.1) / action(0.3)).abs() < 0.015 && gate.states().iter().all(|z| z[2] < 0.0), "{below}");

    // One swing to the far wall and back takes 2K(k)/√s, with s = √(1 + 4e) and k² = (1 + s)/2s, at the energy e of x.
    let gaps = gate.gap_times(&GapOptions::default()).unwrap();
    for (state, time) in gate.states().iter().zip(gaps.times()).filter(|pair| pair.0[2].abs() > 0.01) {
        let root = (1.0 + 2.0 * state[2] * state[2]).sqrt();
        let mean =
            (0..20).fold((1.0, (0.5 - 0.5 / root).sqrt()), |(a, b): (f64, f64), _| (0.5 * (a + b), (a * b).sqrt())).0;
        close(time.unwrap(), PI / mean / root.sqrt(), 1e-7);
    }
    assert!(!gaps.is_bound() && gaps.reactive_volume() < gaps.volume().unwrap());
}

#[test]
fn a_well_with_three_exits_is_left_by_each() {
    let saddle = Model::henon_heiles().equilibrium(&[1.0, 0.0, 0.0, 0.0]).unwrap();
    let gate = |side| saddle.dividing_surface(0.05, &DividingOptions::default().side(side).count(2000)).unwrap();
    fails(gate(Side::Positive).gap_times(&GapOptions::default()), "ends in no well");
    let gaps = gate(Side::Negative).gap_times(&GapOptions::default()).unwrap();
    let shares = gaps.shares();
    assert!(shares.len() == 3 && shares[1].1 > 0.1 && (shares[1].1 - shares[2].1).abs() < 0.04, "{shares:?}");
    gaps.fluxes().iter().for_each(|exit| close(exit.1, gaps.flux(), 1e-6));
    // At this energy hardly any orbit is trapped, so the three entries sweep all of the well.
    close(3.0 * gaps.reactive_volume(), gaps.volume().unwrap(), gaps.error() + 0.03);
}

#[test]
fn a_sphere_that_has_lost_its_hyperbolicity_says_so() {
    // Across the ridge the curvature is y² − 1, whose mean on the fast orbit of energy e is e/4 − 1.
    let model = Model::mechanical(["x", "y"], "x^4/4 + (y^2 - 1)*x^2/2 + 2*y^2").mass(["1", "0.04"]).build().unwrap();
    let saddle = model.equilibrium(&[0.0; 4]).unwrap();
    let gate = |excess| warnings(|| saddle.dividing_surface(excess, &DividingOptions::default().count(4)).unwrap());
    let ((before, silence), (after, warning)) = (gate(3.0), gate(5.0));
    assert!(
        before.is_hyperbolic() && silence.is_empty() && (before.rates()[0] - 0.5).abs() < 0.02,
        "{:?}",
        before.rates()
    );
    assert!(!after.is_hyperbolic() && warning.contains("lost its normal hyperbolicity"));
    close(after.flux(), TAU * 5.0 / 10.0, 1e-9);
}
