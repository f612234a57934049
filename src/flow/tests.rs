use proptest::prelude::*;

use super::*;
use crate::formula::{Function, tests::seeded};
use crate::model::Model;
use crate::numerics::vector::distance;
use crate::support::simd::instruction_sets;

fn oscillator() -> Model {
    Model::mechanical(["x"], "x^2/2").build().unwrap()
}

#[test]
fn every_instruction_set_follows_the_closed_form_whatever_the_batch() {
    for (name, arch) in instruction_sets() {
        let mut integrator = Integrator::new(&oscillator(), 1e-13).unwrap();
        integrator.arch = arch;
        let shots = integrator.run((0..70).map(|i| Shot::new(vec![1.0, 0.0], f64::from(i) - 30.0, ()))).unwrap();
        for shot in shots {
            assert!(distance(&shot.state, &[shot.time.cos(), -shot.time.sin()]) < 1e-12, "{name}");
            assert_eq!(shot.state, integrator.run_one(&[1.0, 0.0], shot.time, ()).unwrap().state, "{name}");
        }
    }
}

#[test]
fn every_instruction_set_handles_powers_and_functions() {
    let model = Model::ode(["x", "y"], ["sin(y) + (2 + x^2)^-1.5", "x*y^2 - (3 + y)^0.3"]).build().unwrap();
    let expected = model.flow(&[0.3, 0.1], 1.0, &FlowOptions::default().method(FlowMethod::Dop853)).unwrap();
    for (name, arch) in instruction_sets() {
        let mut integrator = Integrator::new(&model, 1e-12).unwrap();
        integrator.arch = arch;
        assert!(distance(&integrator.run_one(&[0.3, 0.1], 1.0, ()).unwrap().state, expected.end()) < 1e-10, "{name}");
    }
}

#[test]
fn a_series_with_gaps_does_not_fool_the_step_size() {
    for power in [4, 6, 8, 10] {
        let model = Model::mechanical(["x"], &format!("x^{power}")).build().unwrap();
        let orbit = model.flow(&[0.0, 1.0], 50.0, &FlowOptions::default()).unwrap();
        assert!((model.energy(orbit.end()).unwrap() - 0.5).abs() < 1e-9, "{power}");
    }
}

#[test]
fn units_of_time_and_length_do_not_matter() {
    for (frequency, size) in [(1e15, 1e-10), (1e-9, 1e11)] {
        let model = Model::mechanical(["x"], "w^2*x^2/2").param("w", frequency).build().unwrap();
        for method in [FlowMethod::Taylor, FlowMethod::Dop853, FlowMethod::Dopri5] {
            let orbit = model.flow(&[size, 0.0], -20.0 / frequency, &FlowOptions::default().method(method)).unwrap();
            assert!((orbit.end()[0] / size - 20f64.cos()).abs() < 1e-10, "{method:?}");
        }
    }
}

#[test]
fn finds_both_crossings_of_a_grazing_orbit() {
    let model = oscillator();
    let orbit = model.flow(&[0.0, 1.0], 7.0, &FlowOptions::default()).unwrap();
    let level: f64 = 1.0 - 1e-6;
    let times: Vec<f64> = orbit.crossings(&model.section("x", level).unwrap()).unwrap().iter().map(|c| c.0).collect();
    assert!(times.len() == 2 && distance(&times, &[level.asin(), std::f64::consts::PI - level.asin()]) < 1e-8);
}

#[test]
fn stops_at_a_section_and_gives_the_transition_matrix() {
    let model = oscillator();
    for method in [FlowMethod::Taylor, FlowMethod::Dop853, FlowMethod::Dopri5] {
        let section = model.section("x", 0.0).unwrap();
        let options = FlowOptions::default().method(method).stm(true).stop(section.clone());
        let orbit = model.flow(&[0.0, 1.0], 100.0, &options).unwrap();
        assert!((orbit.duration() - std::f64::consts::PI).abs() < 1e-10, "{method:?}");
        assert!(distance(&orbit.stm().unwrap().concat(), &[-1.0, 0.0, 0.0, -1.0]) < 1e-10, "{method:?}");
        assert!(distance(&orbit.at(1.0).unwrap(), &[1f64.sin(), 1f64.cos()]) < 1e-10, "{method:?}");
        assert_eq!(orbit.crossings(&section).unwrap().len(), 1, "{method:?}");
    }
}

#[test]
fn a_blow_up_and_an_endless_orbit_are_errors() {
    let model = Model::ode(["x"], ["x^2"]).build().unwrap();
    for method in [FlowMethod::Taylor, FlowMethod::Dop853, FlowMethod::Dopri5] {
        let error = model.flow(&[1.0], 2.0, &FlowOptions::default().method(method)).err().unwrap();
        assert!(error.message().contains("blows up") && error.message().ends_with("t = 1"), "{error}");
        let error = oscillator().flow(&[1.0, 0.0], 1e30, &FlowOptions::default().method(method)).err().unwrap();
        assert!(error.message().contains("limit"), "{error}");
    }
}

proptest! {
    #![proptest_config(seeded(8))]

    #[test]
    fn each_recurrence_matches_runge_kutta(x in 0.3..0.6f64, y in 0.3..0.6f64) {
        let calls = Function::NAMES.map(|name| format!("{name}({} + x*y)", if name.ends_with("cosh") { 1.5 } else { 0.1 }));
        for rate in calls.iter().map(String::as_str).chain(["x^y", "2^x", "x^-3", "x^2.5", "x^0.37", "y^7", "x/y"]) {
            let model = Model::ode(["x", "y"], [&format!("0.1*{rate}"), "-0.3*x"]).build().unwrap();
            let ends = [FlowMethod::Taylor, FlowMethod::Dop853]
                .map(|method| model.flow_all(&[[x, y]], 0.5, &FlowOptions::default().method(method)).unwrap());
            prop_assert!(distance(&ends[0][0], &ends[1][0]) < 1e-10, "{rate}");
        }
    }

    #[test]
    fn energy_is_conserved_or_falls(start in prop::array::uniform4(-1e-3..1e-3f64), damping in 1.0..200.0) {
        let energies = |model: &Model| -> Vec<f64> {
            let orbit = model.flow(&start, 0.05, &FlowOptions::default()).unwrap();
            orbit.points().iter().map(|state| model.energy(state).unwrap()).collect()
        };
        let arch = Model::arch(2).unwrap();
        let kept = energies(&arch);
        prop_assert!(kept.iter().all(|energy| (energy - kept[0]).abs() < 1e-10 * (kept[0].abs() + 1e-3)));
        prop_assert!(energies(&arch.vary([("damping", damping)]).unwrap()).windows(2).all(|pair| pair[1] < pair[0]));
    }
}
