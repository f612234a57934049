//! Against the values of a separate solver.

use saddlepass::*;

use crate::common::*;

#[test]
fn coefficients_equilibria_and_eigenvalues() {
    let (known, model) = (reference("arch"), arch(0.0));
    let beam = model.galerkin().unwrap();
    let diagonal = vec![beam.geometric[0][0], beam.geometric[1][1]];
    for (name, values) in [("beta", beam.beta), ("M", beam.mass), ("K", beam.stiffness), ("G", diagonal)] {
        values
            .iter()
            .zip(numbers(&known["coefficients"][name]))
            .for_each(|(&found, expected)| close(found, expected, 1e-10));
    }
    let found = model.equilibria().unwrap();
    assert_eq!(found.len(), 5);
    for (point, expected) in found.iter().zip(known["equilibria"].as_array().unwrap()) {
        assert!(point.name() == expected["name"] && point.index() as f64 == number(&expected["index"]));
        close(point.energy().unwrap(), number(&expected["energy"]), 1e-10);
        point.state().iter().zip(numbers(&expected["q"])).for_each(|(&found, expected)| close(found, expected, 1e-10));
    }
    for damping in [0, 80] {
        all_close(
            first_saddle(&arch(f64::from(damping))).eigenvalues().as_flattened(),
            &numbers(&known["eigenvalues_at_S1"][damping.to_string()]),
            1e-10,
        );
    }
}

#[test]
fn nondimensional_form() {
    let (known, form) =
        (&reference("arch")["nondimensional_at_S1_damping_80"], first_saddle(&arch(80.0)).nondimensional().unwrap());
    let names = ["omega0", "cx", "cy", "c1", "lambda", "omega_p", "s1", "s2", "kp"];
    for (name, value) in names.into_iter().zip([
        form.omega0,
        form.cx,
        form.cy,
        form.c1,
        form.lambda,
        form.omega_p,
        form.s1,
        form.s2,
        form.kp,
    ]) {
        close(value, number(&known[name]), 1e-10);
    }
    all_close(&form.basis.concat(), &numbers(&known["basis"]), 1e-10);
    fails(arch(0.0).saddles().unwrap()[1].nondimensional(), "A32");
}

fn check_orbit(saddle: &Equilibrium, excess: f64, known: &serde_json::Value) {
    let orbit = saddle.periodic_orbit(excess, &OrbitOptions::default()).unwrap();
    close(orbit.period(), number(&known["period"]), 1e-8);
    close(orbit.action().unwrap(), number(&known["action"]), 1e-8);
    close(orbit.multipliers()[0][0], number(&known["multiplier"]), 1e-8);
    close(1.0 / orbit.multipliers()[3][0], number(&known["multiplier"]), 1e-8);
}

#[test]
fn periodic_orbits() {
    for known in reference("arch")["periodic_orbits"].as_array().unwrap() {
        check_orbit(&first_saddle(&arch(0.0)), number(&known["excess"]), known);
    }
}

#[test]
fn cuts_by_each_method_with_honest_errors() {
    for known in reference("arch")["cuts"].as_array().unwrap() {
        let (model, area) = (arch(number(&known["damping"])), number(&known["area"]));
        for method in METHODS.into_iter().chain((known["damping"] == 0).then_some(BoundaryMethod::Hybrid)) {
            let cut = cut_by(method, &first_saddle(&model), number(&known["excess"]), &through_well(&model, 0));
            assert_eq!(cut.is_empty(), area == 0.0);
            close(cut.area(), area, (10.0 * cut.error()).clamp(1e-11, 1e-8));
            close(cut.fraction().unwrap(), number(&known["fraction"]), 1e-8);
        }
    }
}

#[test]
fn tips_and_least_energies() {
    let (known, model) = (reference("arch"), arch(80.0));
    for row in known["tips_damping_80"].as_array().unwrap() {
        let tips = [Side::Positive, Side::Negative]
            .map(|side| first_saddle(&model).fastest_trajectory(number(&row["excess"]), side).unwrap().end().to_vec());
        all_close(&tips.concat(), &numbers(&row["tips"]), 1e-7);
    }
    let at_well = LeastEnergyOptions::default().at(model.wells().unwrap()[0].state()[..2].to_vec());
    for (name, damping, options) in [
        ("damping_80_anywhere_on_section", 80.0, &LeastEnergyOptions::default()),
        ("damping_80_at_W1", 80.0, &at_well),
        ("damping_0_at_W1", 0.0, &at_well),
    ] {
        let least = first_saddle(&arch(damping)).least_energy(&through_well(&model, 0), options).unwrap();
        close(least.excess(), number(&known["least_excess_energy"][name]), 1e-7);
    }
}

#[test]
fn more_modes() {
    for (modes, known) in reference("arch")["more_modes"].as_object().unwrap() {
        let model = Model::arch(modes.parse().unwrap()).unwrap();
        for point in [model.wells().unwrap().remove(0), first_saddle(&model)] {
            let known = &known[point.name()];
            [point.energy().unwrap(), point.state()[0], point.state()[1]]
                .into_iter()
                .zip(["energy", "X", "Y"])
                .for_each(|(value, name)| close(value, number(&known[name]), 1e-7));
            all_close(
                &point
                    .eigenvalues()
                    .iter()
                    .map(|value| value[1])
                    .filter(|&omega| omega > 0.0)
                    .rev()
                    .collect::<Vec<_>>(),
                &numbers(&known["omega"]),
                1e-7,
            );
        }
        let form = first_saddle(&model).normal_form().unwrap();
        all_close(
            &[&[form.lambda()], form.omega()].concat(),
            &[numbers(&known["S1"]["lambda"]), numbers(&known["S1"]["omega"])].concat(),
            1e-7,
        );
    }
}

#[test]
fn other_systems() {
    let built_in = [
        ("henon_heiles", Model::henon_heiles()),
        ("ship", Model::ship()),
        ("three_body", Model::three_body()),
        ("muller_brown", Model::muller_brown()),
    ];
    for (name, model) in built_in {
        let known = &reference("systems")[name];
        let (saddle, excess) = (model.equilibrium(&numbers(&known["saddle"])).unwrap(), number(&known["excess"]));
        close(saddle.energy().unwrap(), number(&known["saddle_energy"]), 1e-10);
        all_close(saddle.eigenvalues().as_flattened(), &numbers(&known["eigenvalues"]), 1e-10);
        check_orbit(&saddle, excess, &known["periodic_orbit"]);
        let Some(x) = known["cut"]["section_x"].as_f64() else { continue };
        let force = known["damped_cut"]["force"].as_array().unwrap().iter().map(|text| text.as_str().unwrap());
        let typed = Model::hamiltonian(["x", "y"], known["energy"].as_str().unwrap())
            .param("mu", known["mu"].as_f64().unwrap_or(0.0))
            .force(force)
            .build()
            .unwrap();
        for method in METHODS {
            close(
                cut_by(method, &saddle, excess, &model.section("x", x).unwrap()).area(),
                number(&known["cut"]["area"]),
                1e-8,
            );
            let damped =
                cut_by(method, &typed.equilibrium(saddle.state()).unwrap(), excess, &typed.section("x", x).unwrap());
            close(damped.area(), number(&known["damped_cut"]["area"]), 1e-8);
        }
    }
}

#[test]
fn all_equilibria_are_found_with_and_without_a_box() {
    let found = Model::muller_brown().equilibria().unwrap();
    assert_eq!(found.len(), 5);
    for (point, known) in found.iter().zip(reference("systems")["muller_brown"]["equilibria"].as_array().unwrap()) {
        all_close(&point.state()[..2], &numbers(&known["q"]), 1e-8);
    }
    let count = |model: Model| model.equilibria().unwrap().len();
    assert_eq!(
        [Model::double_proton_transfer(), Model::three_body(), Model::de_leon_berne(), Model::lorenz()].map(count),
        [9, 5, 3, 3]
    );
    let typed = Model::hamiltonian(["x", "y"], reference("systems")["three_body"]["energy"].as_str().unwrap())
        .param("mu", 0.012);
    assert_eq!(count(typed.build().unwrap()), 5);
    for (size, shift) in [(1e-9, 0.0), (1e6, 0.0), (1.0, 300.0)] {
        let wells =
            Model::mechanical(["x", "y"], "(((x - b)/a)^2 - 1)^2 + ((y/a)^2 - 1)^2").param("a", size).param("b", shift);
        assert_eq!(count(wells.build().unwrap()), 9, "{size} {shift}");
    }
    fails(Model::mechanical(["x"], "-cos(x)").build().unwrap().equilibria(), "within");
}

#[test]
fn cuts_of_any_shape() {
    for known in reference("cuts")["any_shape"].as_array().unwrap() {
        let setup = known["setup"].as_str().unwrap();
        close(
            script(&format!("{setup} boundary(saddle, excess, sigma).area")).trim().parse().unwrap(),
            number(&known["area"]),
            1e-3,
        );
    }
}

#[test]
fn later_passes() {
    for known in reference("cuts")["later_passes"].as_array().unwrap().chunks(3) {
        let setup = known[0]["setup"].as_str().unwrap();
        let code = "boundary(saddle, excess, sigma, #{ pass: [1, 2, 3] }).map(|cut| [cut.area, cut.error])";
        let cuts = Session::new().run(&format!("{setup} {code}")).unwrap().json().unwrap();
        for (cut, pass) in serde_json::from_str::<Vec<[f64; 2]>>(&cuts).unwrap().into_iter().zip(known) {
            let ([area, error], expected) = (cut, number(&pass["area"]));
            // In a row of wells, orbits come back after any time, and the reference has only those within about t = 130.
            // By t = 4800, a leapfrog method on 65,536 Sobol points finds 0.563 and 0.391.
            if let Some(pass) = pass["pass"].as_u64().filter(|_| setup.contains("cos(x))/2")) {
                let longer = [0.563, 0.391][pass as usize - 2];
                assert!(expected < area && area < longer && longer < area * (1.0 + error), "{area} ± {error}");
            } else {
                assert!((area - expected).abs() < 3e-3 * number(&known[0]["area"]), "{area} for {expected}");
            }
        }
    }
}
