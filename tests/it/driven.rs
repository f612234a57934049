//! Driven models, against a separate solver's values and against plain integration.

use saddlepass::*;

use crate::common::*;

fn escape_equation(force: f64) -> Model {
    let well = Model::mechanical(["x"], "x^2/2 - x^3/3").damping(0.1).build().unwrap();
    well.drive(&Drive::new(["F*sin(w*t)"]).param("F", force).param("w", 0.85)).unwrap()
}

fn response(point: &Equilibrium) -> PeriodicOrbit {
    point.response(&OrbitOptions::default()).unwrap()
}

fn follow(orbit: &PeriodicOrbit, name: &str, target: f64) -> Branch {
    Solution::PeriodicOrbit(orbit.clone()).follow(name, Span::To(target), &FollowOptions::default()).unwrap()
}

fn orbit_of(solution: &Solution) -> &PeriodicOrbit {
    let Solution::PeriodicOrbit(orbit) = solution else { panic!("{solution:?} is no orbit") };
    orbit
}

fn threshold(model: &Model, state: &[f64], high: f64, stop: Section, time: f64) -> Threshold {
    model.threshold(state, "F", [0.0, high], &ThresholdOptions::default().stop(stop).time(time)).unwrap()
}

#[test]
fn the_responses_of_the_escape_equation_and_their_special_points() {
    let (model, expected) = (escape_equation(0.05), &reference("driven")["escape"]);
    let settled = model.flow(&[0.0, 0.0], 300.0, &FlowOptions::default()).unwrap();
    for (orbit, name) in [
        (settled.periodic_orbit(&OrbitOptions::default()).unwrap(), "response_at_F_0_05"),
        (response(&model.wells().unwrap()[0]), "response_at_F_0_05"),
        (response(&model.saddles().unwrap()[0]), "hilltop_response_at_F_0_05"),
    ] {
        all_close(&orbit.at(0.0).unwrap(), &numbers(&expected[name]["state"]), 1e-10);
        for (found, wanted) in orbit.multipliers().iter().zip(expected[name]["multipliers"].as_array().unwrap()) {
            all_close(found, &numbers(wanted), 1e-8);
        }
    }
    let branch = follow(&response(&model.wells().unwrap()[0]), "F", 0.12);
    let folds = numbers(&expected["folds"]);
    let values: Vec<f64> = branch.special().iter().map(SpecialPoint::value).collect();
    all_close(&values, &[folds[1], folds[0], number(&expected["period_doubling"])], 1e-9);
}

#[test]
fn the_responses_of_a_forced_nerve() {
    let case = &reference("driven")["frc"];
    let field = case["field"].as_array().unwrap().iter().map(|text| text.as_str().unwrap());
    let model = Model::ode(["v", "w"], field).param("r", 0.0).param("be", 100.0).build().unwrap();
    let forced = follow(&response(&model.equilibrium(&[0.5, 0.0]).unwrap()), "r", 0.2);
    let branch = follow(orbit_of(forced.end()), "be", 3.0);
    for expected in case["responses"].as_array().unwrap() {
        let solutions = branch.at(number(&expected["be"])).unwrap();
        let orbit = orbit_of(&solutions[0]);
        all_close(&orbit.at(0.0).unwrap(), &numbers(&expected["state"]), 1e-8);
        orbit
            .multipliers()
            .iter()
            .zip(expected.get("multipliers").map(numbers).unwrap_or_default())
            .for_each(|(own, wanted)| close(own[0], wanted, 1e-7));
    }
}

#[test]
fn thresholds_of_a_wave_a_step_and_the_arch() {
    let (expected, wave) = (reference("driven"), escape_equation(0.0));
    let beyond = wave.section("x", 5.0).unwrap();
    let found = threshold(&wave, &[0.0, 0.0], 0.3, beyond.clone(), 8.0 * wave.period().unwrap());
    close(found.value().unwrap(), number(&expected["escape"]["least_F"]["value"]), 1e-10);
    assert!(
        found.intervals().len() > 3 && found.error().unwrap() < 1e-11 && found.trajectory().unwrap().end()[0] == 5.0
    );

    let step = Drive::new(["F"]).param("F", 0.0);
    let undamped = wave.undriven().unwrap().vary([("damping", 0.0)]).unwrap().drive(&Drive::new(["F"])).unwrap();
    close(
        threshold(&undamped, &[0.0, 0.0], 0.3, beyond, 60.0).value().unwrap(),
        number(&expected["step_load"]["value"]),
        1e-10,
    );
    fails(wave.drive(&step), "has a parameter `F` already");

    let loaded = arch(80.0).drive(&Drive::new(["-F", "0"]).param("F", 0.0)).unwrap();
    let found = threshold(&loaded, loaded.wells().unwrap()[0].state(), 2.0, loaded.section("X", -1e-3).unwrap(), 0.2);
    close(found.value().unwrap(), number(&expected["arch_step_load"]["value"]), 1e-9);
}

#[test]
fn the_safe_share_and_each_label_agree_with_plain_integration() {
    let (model, limits) = (escape_equation(0.07), vec![[-0.8, 1.2], [-1.0, 1.0]]);
    let (beyond, time) = (model.section("x", 5.0).unwrap(), 16.0 * model.period().unwrap());
    let options = BasinOptions::default().limits(limits).stop(beyond.clone());
    let basins = model.basins(&options.clone().time(time)).unwrap();
    let escapes = basins.shares().into_iter().find(|share| share.0 == "escapes").unwrap().1;
    close(1.0 - escapes, number(&reference("driven")["escape"]["safe_share"]["value"]), 1e-12);

    // Two responses share the well here, and fingers of escape reach into both basins.
    let model = escape_equation(0.068);
    let (basins, long) = (model.basins(&options.resolution(61)).unwrap(), 400.0 * model.period().unwrap());
    let starts: Vec<[f64; 2]> = basins.y().iter().flat_map(|&p| basins.x().iter().map(move |&x| [x, p])).collect();
    let ends = model.flow_all(&starts, long, &FlowOptions::default().stop(beyond)).unwrap();
    assert_eq!(basins.names(), ["P1", "P2", "escapes", "undecided"]);
    for (&label, end) in basins.labels().concat().iter().zip(ends) {
        match basins.attractors().get(label as usize) {
            Some((_, attractor)) => all_close(&end, &orbit_of(attractor).at(0.0).unwrap(), 1e-8),
            None => assert_eq!((label, end[0]), (2, 5.0)),
        }
    }
}

#[test]
fn cuts_under_a_drive() {
    for case in reference("driven")["cuts"].as_array().unwrap() {
        let (setup, forces, start) = (case["setup"].as_str().unwrap(), &case["drive"], &case["start"]);
        let areas = script(&format!(
            "{setup} let driven = equilibrium(drive(model, {forces}), saddle.state);
            [\"shooting\", \"bisection\"].map(|method| boundary(driven, excess, sigma, #{{ start: {start}, method: method }}).area)"
        ));
        let areas = numbers(&serde_json::from_str(&areas).unwrap());
        // The reference is a count, good to about 1e-4.
        close(areas[0], number(&case["area"]), 2e-4);
        close(areas[0], areas[1], 1e-9);
    }
}

#[test]
fn a_branch_of_responses_does_not_pass_a_frequency_of_zero() {
    let slow = escape_equation(0.005).vary([("w", 0.5)]).unwrap();
    let branch = follow(&response(&slow.wells().unwrap()[0]), "w", -1.0);
    assert!(branch.values().iter().all(|&w| w > 0.0) && branch.values().last() < Some(&1e-3));
    // So weak a wave has a single response at each frequency, which is stable.
    assert!(branch.special().is_empty());
}

#[test]
fn bad_questions_get_their_reasons() {
    let (wave, still) = (escape_equation(0.05), escape_equation(0.05).undriven().unwrap());
    let driven = |force: &str, period: &str| still.drive(&Drive::new([force]).period(period));
    fails(driven("sin(w*t)", "7.392"), "the formulas differ between");
    fails(driven("exp(-1e6*(t - 500)^2)", "3"), "comes only once");
    ["1e-300", "1e300"].into_iter().for_each(|period| fails(driven("cos(t)", period), "cycles of the formulas"));
    fails(still.flow(&[0.1, 0.0], 1.0, &FlowOptions::default().start(1e17)), "the time is rounded");
    fails(driven("0.1*x", "3"), "no formula depends on the time");
    fails(driven("sin(w*t)", "2*pi/0.85").unwrap().vary([("w", 1.0)]), "`period` is");
    fails(still.drive(&Drive::new(["1", "2"])), "the drive has 2 forces, and needs 1");
    fails(wave.basins(&BasinOptions::default().resolution(2001)), "must lie between 2 and 2000");
    let options = ThresholdOptions::default().stop(wave.section("x", 5.0).unwrap()).time(59.0);
    fails(wave.threshold(&[0.0, 0.0], "F", [0.2, 0.3], &options), "already escapes at the low end");
    assert_eq!(wave.threshold(&[0.0, 0.0], "F", [0.0, 0.05], &options).unwrap().value(), None);
    let two_tones = still.drive(&Drive::new(["sin(t) + sin(sqrt(2)*t)"])).unwrap();
    fails(two_tones.wells().unwrap()[0].response(&OrbitOptions::default()), "no small multiples of one");
    fails(Model::mechanical(["x"], "x^2*(2 + sin(t))").build().unwrap().wells(), "`drive`");

    let shaken = arch(80.0).drive(&Drive::new(["0.1*sin(600*t)", "0"])).unwrap();
    let (saddle, section) = (first_saddle(&shaken), through_well(&shaken, 0));
    fails(saddle.surface(1e-4, &SurfaceOptions::default()), "no fixed tube or ellipsoid");
    fails(saddle.normal_form().unwrap().shadow(1e-4), "only without a drive");
    fails(saddle.least_energy(&section, &LeastEnergyOptions::default()), "the model is driven");
    fails(
        saddle.boundary(1e-4, &section, &BoundaryOptions::default().method(BoundaryMethod::Bvp)),
        "the model is driven",
    );
    fails(saddle.manifold(Stability::Stable, &ManifoldOptions::default()), "no orbit rests");
}
