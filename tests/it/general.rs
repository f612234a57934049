//! Models that users type: other units, axes, kinetic energies and dimensions.

use std::f64::consts::{PI, TAU};

use saddlepass::*;

use crate::common::*;

#[test]
fn units_shifts_rotations_and_swaps_change_nothing() {
    let fraction = |size: f64, angle: f64, shift: [f64; 2], swapped: bool| {
        let (sin, cos) = angle.sin_cos();
        let potential = format!(
            "u = (({cos})*(x - ({0})) + ({sin})*(y - ({1})))/{size}; v = (({cos})*(y - ({1})) - ({sin})*(x - ({0})))/{size}; \
             {size}^2*(u^4/4 - u^2/2 + (v - u^2/4)^2)",
            shift[0], shift[1]
        );
        let order = |pair: [f64; 2]| if swapped { [pair[1], pair[0]] } else { pair };
        let model =
            Model::mechanical(if swapped { ["y", "x"] } else { ["x", "y"] }, &potential).damping(0.05).build().unwrap();
        let section = model.plane(&order([shift[0] + size * cos, shift[1] + size * sin]), &order([cos, sin])).unwrap();
        METHODS.map(|method| cut_by(method, &first_saddle(&model), 0.1 * size * size, &section).fraction().unwrap())
    };
    let plain = fraction(1.0, 0.0, [0.0; 2], false)[0];
    for (size, angle, shift, swapped) in [
        (1e-3, 0.0, [0.0; 2], false),
        (1e3, 0.0, [0.0; 2], true),
        (1.0, 0.0, [7.0, -20.0], false),
        (1.0, 1.1, [0.3, 0.0], false),
    ] {
        all_close(&fraction(size, angle, shift, swapped), &[plain; 3], 1e-8);
    }
}

#[test]
fn magnetic_terms_varying_mass_and_nonlinear_damping() {
    let energy = "(px + 0.2*y)^2/2 + (py - 0.2*x)^2/(2 + x^2) + (x^2 - 1)^2/4 + y^2 + 0.1*x*y";
    let free = Model::hamiltonian(["x", "y"], energy).build().unwrap();
    let action = first_saddle(&free).periodic_orbit(0.05, &OrbitOptions::default()).unwrap().action().unwrap();
    METHODS.into_iter().for_each(|method| {
        close(cut_by(method, &first_saddle(&free), 0.05, &through_well(&free, 0)).area(), action, 1e-8)
    });
    let damped = Model::hamiltonian(["x", "y"], energy)
        .force(["-0.02*(px + 0.2*y) - 0.05*(px + 0.2*y)^3", "-0.07*(py - 0.2*x)"])
        .build()
        .unwrap();
    let areas = METHODS.map(|method| cut_by(method, &first_saddle(&damped), 0.05, &through_well(&damped, 0)).area());
    assert!(areas[0] > 0.0 && areas[0] < action);
    all_close(&areas, &[areas[0]; 3], 1e-8);
}

#[test]
fn the_earth_moon_family_closes_where_it_skims_the_moon() {
    let model = Model::three_body();
    let l1 = first_saddle(&model);
    let orbit = l1.periodic_orbit(-1.39 - l1.energy().unwrap(), &OrbitOptions::default()).unwrap();
    // A second method: the integrator carries the orbit and its transition matrix once round.
    let furthest = orbit.points().into_iter().min_by(|a, b| a[0].total_cmp(&b[0])).unwrap();
    let lap = model.flow(&furthest, orbit.period(), &FlowOptions::default().tol(1e-15).stm(true)).unwrap();
    all_close(lap.end(), &lap.points()[0], 1e-7);
    let (trace, largest): (f64, f64) = ((0..4).map(|i| lap.stm().unwrap()[i][i]).sum(), orbit.multipliers()[0][0]);
    close(largest + 1.0 / largest + 2.0, trace, 1e-6);
    let family = Solution::PeriodicOrbit(l1.periodic_orbit(1e-3, &OrbitOptions::default()).unwrap())
        .follow("energy", Span::To(-1.39), &FollowOptions::default())
        .unwrap();
    close(PeriodicOrbit::try_from(Item::from(family.end())).unwrap().period(), orbit.period(), 1e-9);
}

fn oscillators(count: usize, coupling: f64, damping: f64) -> Model {
    let names = &["x", "y", "z", "w"][..=count];
    let terms: String = names[1..]
        .iter()
        .enumerate()
        .map(|(k, name)| format!(" + {}*{name}^2/2 + {coupling}*x^2*{name}", 2.0 + 1.3 * k as f64))
        .collect();
    Model::mechanical(names, &format!("x^4/4 - x^2/2{terms}")).damping(damping).build().unwrap()
}

#[test]
fn a_separable_system_in_three_and_four_degrees_of_freedom() {
    // A state transits if its oscillators hold less than the excess, so the volume is a simplex in their actions.
    for (count, factorial) in [(2, 2.0), (3, 6.0)] {
        let (model, excess) = (oscillators(count, 0.0, 0.0), 0.1);
        let omega: Vec<f64> = (0..count).map(|k| (2.0 + 1.3 * k as f64).sqrt()).collect();
        for method in [BoundaryMethod::Shooting, BoundaryMethod::Bisection] {
            let cut = cut_by(method, &first_saddle(&model), excess, &through_well(&model, 0));
            close(
                cut.area(),
                omega.iter().map(|omega| TAU * excess / omega).product::<f64>() / factorial,
                (3.0 * cut.error()).min(1e-3),
            );
            close(cut.fraction().unwrap(), (excess / (excess + 0.25)).powi(count as i32), 1e-3);
        }
        for (mode, omega) in omega.iter().enumerate() {
            close(
                first_saddle(&model).periodic_orbit(excess, &OrbitOptions::default().mode(mode)).unwrap().period(),
                TAU / omega,
                1e-10,
            );
        }
    }
}

#[test]
fn a_coupled_system_agrees_with_a_count() {
    for count in [2, 3] {
        let (model, excess, mut random) = (oscillators(count, 0.15, 0.02), 0.25, uniform(5));
        let (saddle, section) = (first_saddle(&model), through_well(&model, 0));
        let mut states = Vec::new();
        while states.len() < 20_000 {
            let rest: Vec<f64> =
                (0..2 * count).map(|i| (2.0 * random() - 1.0) * if i < count { 0.9 } else { 1.05 }).collect();
            states.extend(saddle.state_on(&section, excess, &rest));
        }
        let counted =
            saddle.transits(&section, &states).unwrap().iter().filter(|&&transits| transits).count() as f64 / 2e4;
        let fraction = cut_by(BoundaryMethod::Shooting, &saddle, excess, &section).fraction().unwrap();
        assert!((fraction - counted).abs() < 4.0 * (counted / 2e4).sqrt() && counted > 0.05, "{fraction} {counted}");
        let least = saddle.least_energy(&section, &LeastEnergyOptions::default()).unwrap();
        let rest: Vec<f64> = (0..2 * count + 2).filter(|i| i % (count + 1) != 0).map(|i| least.state()[i]).collect();
        let near =
            [1.0 - 1e-6, 1.0 + 1e-6].map(|share| saddle.state_on(&section, share * least.excess(), &rest).unwrap());
        assert_eq!(saddle.transits(&section, &near).unwrap(), [false, true]);
    }
}

#[test]
fn a_cut_that_is_not_convex_or_has_two_pieces_keeps_the_action() {
    // A long, anharmonic channel shears the cut into a crescent.
    let model =
        Model::mechanical(["x", "y"], "-0.3*x^2/(1 + x^2) + (y - 0.8*x^2/(1 + x^2))^2 + (y - 0.8*x^2/(1 + x^2))^4")
            .build()
            .unwrap();
    let saddle = model.equilibrium(&[0.0; 4]).unwrap();
    let action = saddle.periodic_orbit(0.05, &OrbitOptions::default()).unwrap().action().unwrap();
    let cut = cut_by(BoundaryMethod::Shooting, &saddle, 0.05, &model.section("x", 12.0).unwrap());
    close(cut.area(), action, 1e-8);
    let corners: Vec<f64> = cut
        .points()
        .windows(3)
        .map(|p| (p[1][1] - p[0][1]) * (p[2][3] - p[1][3]) - (p[1][3] - p[0][3]) * (p[2][1] - p[1][1]))
        .collect();
    assert!(corners.iter().any(|&turn| turn < 0.0) && corners.iter().any(|&turn| turn > 0.0));

    // Both sides of the saddle lead down to the line y = 1.
    let model = Model::mechanical(["x", "y"], "-x^2/2 + 4*(y - x^2)^2").build().unwrap();
    let saddle = model.equilibrium(&[0.0; 4]).unwrap();
    let cut = cut_by(BoundaryMethod::Shooting, &saddle, 0.005, &model.section("y", 1.0).unwrap());
    assert_eq!(cut.curves().len(), 2);
    close(cut.area(), 2.0 * saddle.periodic_orbit(0.005, &OrbitOptions::default()).unwrap().action().unwrap(), 1e-8);
}

#[test]
fn what_has_no_right_answer_is_refused_with_the_reason() {
    let boundary = |model: ModelBuilder| {
        let model = model.build()?;
        model.equilibrium(&vec![0.0; model.states().len()])?.boundary(
            0.05,
            &model.section("x", 1.0)?,
            &BoundaryOptions::default(),
        )
    };
    let wells = || Model::mechanical(["x", "y"], "x^4/4 - x^2/2 + y^2");
    fails(boundary(Model::mechanical(["x", "y"], "x^6 - x^4 + y^2")), "degenerate");
    fails(boundary(wells().damping(-0.1)), "adds energy");
    fails(boundary(wells().force(["-0.01*px + px^3", "0"])), "adds energy");
    let resonant = Model::mechanical(["x", "y", "z"], "x^4/4 - x^2/2 + y^2/2 + 2*z^2 + y^2*z").build().unwrap();
    fails(resonant.equilibrium(&[0.0; 6]).unwrap().periodic_orbit(0.01, &OrbitOptions::default()), "resonance");
    // Only part of the tube gets as far as this section.
    let (model, by_bvp) = (arch(0.0), BoundaryOptions::default().method(BoundaryMethod::Bvp));
    fails(first_saddle(&model).boundary(3.68e-4, &model.section("X", 1.7e-3).unwrap(), &by_bvp), "the default method");
    fails(boundary(Model::mechanical(["x", "y"], "x^4/4 - x^2/2 + y^2/(1 + 8*y^2)")).unwrap().fraction(), "unbounded");
}

#[test]
fn orbits_settle_or_escape() {
    let model = Model::henon_heiles().vary([("damping", 0.1)]).unwrap();
    assert_eq!(
        model.fate(&[[0.0, 0.0, 0.3, 0.0], [0.0, 0.0, 0.9, 0.0]]).unwrap(),
        [Fate::Settles("W1".into()), Fate::Escapes]
    );
    let pendulum = Model::mechanical(["x"], "-cos(x)").damping(0.5).within([[-8.0, 8.0]]).build().unwrap();
    assert_eq!(
        pendulum.fate(&[[PI + 0.01, 0.0], [PI - 0.01, 0.0]]).unwrap(),
        ["W1", "W2"].map(|name| Fate::Settles(name.into()))
    );
    // This one goes round until it is outside the box.
    assert_eq!(pendulum.fate(&[[0.0, 12.0]]).unwrap(), [Fate::Settles("E1".into())]);
}
