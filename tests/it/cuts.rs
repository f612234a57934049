//! Cuts of the arch against invariants, and the methods against one another.

use saddlepass::*;

use crate::common::*;

/// States a little inside a cut transit, and those a little outside do not.
fn check_separates(cut: &Cut, margin: f64) {
    let points = cut.points();
    let centre = [1, 3].map(|i| points.iter().map(|state| state[i]).sum::<f64>() / points.len() as f64);
    for (stretch, expected) in [(1.0 - margin, true), (1.0 + margin, false)] {
        let rest = |state: &Vec<f64>| {
            [centre[0] + stretch * (state[1] - centre[0]), centre[1] + stretch * (state[3] - centre[1])]
        };
        let states: Vec<_> = points
            .iter()
            .step_by(5)
            .map(|state| cut.saddle().state_on(cut.section(), cut.excess(), &rest(state)).unwrap())
            .collect();
        assert!(
            cut.saddle().transits(cut.section(), &states).unwrap().iter().all(|&transits| transits == expected),
            "{cut}"
        );
    }
}

#[test]
fn the_curve_separates_the_states_and_their_fates() {
    for damping in [0.0, 80.0] {
        let model = arch(damping);
        check_separates(
            &cut_by(BoundaryMethod::Shooting, &first_saddle(&model), 3.68e-4, &through_well(&model, 0)),
            1e-7,
        );
    }
    let model = arch(80.0);
    let states = [-1.7e-3, 1e-3].map(|momentum| {
        first_saddle(&model).state_on(&through_well(&model, 0), 3.68e-4, &[-2.3e-4, momentum]).unwrap()
    });
    assert_eq!(model.fate(&states).unwrap(), ["W2", "W1"].map(|name| Fate::Settles(name.into())));
}

#[test]
fn the_methods_agree_on_a_seeded_sample_of_arches() {
    let (mut random, mut filled) = (uniform(11), 0);
    for case in 0..24 {
        let imperfection = if case % 4 == 0 { 0.0 } else { 1.0 };
        let damping = [0.0, 200.0 * random().powi(3), 60.0 * random()][case % 3];
        let params = [
            ("thermal_load", 170.0 + 50.0 * random()),
            ("gamma1", imperfection * 1.2e-4 * random()),
            ("gamma2", imperfection * -1e-4 * random()),
        ];
        let model = arch(damping).vary(params).unwrap();
        let (saddle, section) = (first_saddle(&model), through_well(&model, case % 5 % 2));
        let hilltop = model
            .equilibria()
            .unwrap()
            .iter()
            .find(|point| point.index() == 2)
            .map_or(1.0, |top| top.energy().unwrap() - saddle.energy().unwrap());
        let excess = (0.95 * hilltop).min(6e-4) * if damping == 0.0 { 2e-5f64.powf(random()) } else { random().sqrt() };
        let cuts = METHODS.map(|method| cut_by(method, &saddle, excess, &section));
        for cut in &cuts[1..] {
            close(cut.area(), cuts[0].area(), (10.0 * (cut.error() + cuts[0].error())).clamp(1e-11, 1e-7));
        }
        if damping == 0.0 {
            let action = saddle.periodic_orbit(excess, &OrbitOptions::default()).unwrap().action().unwrap();
            cuts.iter().for_each(|cut| close(cut.area(), action, (10.0 * cut.error()).clamp(1e-11, 1e-7)));
        }
        if !cuts[0].is_empty() {
            check_separates(&cuts[0], 1e-5);
            filled += 1;
        }
    }
    assert!(filled >= 16);
}

#[test]
fn a_cut_grows_from_nothing_where_the_ellipsoid_touches() {
    let (model, touching) =
        (arch(80.0), number(&reference("arch")["least_excess_energy"]["damping_80_anywhere_on_section"]));
    let cut =
        |method, above: f64| cut_by(method, &first_saddle(&model), touching * (1.0 + above), &through_well(&model, 0));
    for method in METHODS {
        assert!(cut(method, -1e-6).is_empty());
        // Near its birth the area is linear in the energy.
        close(100.0 * cut(method, 1e-6).area(), cut(BoundaryMethod::Shooting, 1e-4).area(), 1e-4);
    }
}

#[test]
fn of_two_open_necks_only_the_given_one_counts() {
    let model = arch(0.0).vary([("gamma1", 0.0), ("gamma2", 0.0)]).unwrap();
    let (saddles, section) = (model.saddles().unwrap(), through_well(&model, 0));
    let cuts = [0, 1].map(|k| cut_by(BoundaryMethod::Shooting, &saddles[k], 2e-4, &section));
    close(cuts[0].area(), cuts[1].area(), 1e-9);
    let centre = [1, 3].map(|i| cuts[0].points().iter().map(|state| state[i]).sum::<f64>() / 128.0);
    let state = [saddles[0].state_on(&section, 2e-4, &centre).unwrap()];
    assert_eq!([0, 1].map(|k| saddles[k].transits(&section, &state).unwrap()[0]), [true, false]);
}

#[test]
fn a_loose_tolerance_still_has_an_honest_error() {
    let (model, known) = (arch(80.0), number(&reference("arch")["cuts"][5]["area"]));
    for (method, tol) in METHODS.into_iter().flat_map(|method| [1e-3, 1e-6, 1e-12].map(|tol| (method, tol))) {
        let cut = first_saddle(&model)
            .boundary(3.68e-4, &through_well(&model, 0), &BoundaryOptions::default().method(method).tol(tol).points(7))
            .unwrap();
        close(cut.area(), known, (10.0 * cut.error()).max(1e-11));
        assert!(cut.error() < 10.0 * tol.max(1e-11) && cut.points().len() == 7, "{method:?} {cut}");
    }
}

#[test]
fn the_manifolds_of_an_orbit_end_on_the_cut() {
    let (model, excess) = (arch(0.0), 2e-4);
    let (saddle, section) = (first_saddle(&model), through_well(&model, 0));
    let orbit = saddle.periodic_orbit(excess, &OrbitOptions::default()).unwrap();
    for stability in [Stability::Stable, Stability::Unstable] {
        let tube = orbit
            .manifold(stability, &ManifoldOptions::default().side(Side::Positive).stop(section.clone()).resolution(256))
            .unwrap();
        let ends: Vec<&[f64]> = tube.orbits().iter().map(Trajectory::end).collect();
        let area: f64 =
            (0..256).map(|k| 0.5 * (ends[k][1] * ends[(k + 1) % 256][3] - ends[k][3] * ends[(k + 1) % 256][1])).sum();
        close(area.abs(), orbit.action().unwrap(), 1e-3);
        assert!(ends.iter().all(|end| (end[2] < 0.0) == (stability == Stability::Stable)));
    }
}

#[test]
fn the_descriptor_peaks_on_the_cut() {
    let model = arch(80.0);
    let (saddle, section) = (first_saddle(&model), through_well(&model, 0));
    let (map, cut) = (
        saddle.descriptor(3.68e-4, &section, &DescriptorOptions::default()).unwrap(),
        cut_by(BoundaryMethod::Shooting, &saddle, 3.68e-4, &section),
    );
    let (dx, dy) = (map.x()[1] - map.x()[0], map.y()[1] - map.y()[0]);
    for (row, &y) in map.values().iter().zip(map.y()).filter(|row| (-2.6e-3..-0.7e-3).contains(row.1)) {
        let peak = (0..row.len()).max_by(|&a, &b| row[a].partial_cmp(&row[b]).unwrap()).unwrap();
        assert!(cut.points().iter().any(|state| ((state[1] - map.x()[peak]) / dx).hypot((state[3] - y) / dy) < 1.5));
    }
}

#[test]
fn an_empty_cut_says_when_its_section_is_out_of_reach() {
    let model = Model::mechanical(["x", "y"], "x^4/4 - x^2/2 + 2*y^2").build().unwrap();
    let far = cut_by(BoundaryMethod::Shooting, &first_saddle(&model), 0.1, &model.section("x", 5.0).unwrap());
    let damped = cut_by(BoundaryMethod::Shooting, &first_saddle(&arch(80.0)), 1e-4, &through_well(&arch(80.0), 0));
    assert!(far.to_string().ends_with("allows no state there") && damped.to_string().ends_with("empty"));
}
