//! Tubes and ellipsoids.

use std::collections::HashSet;

use saddlepass::*;

use crate::common::*;

/// V − E + F, and the number of edges with a face on one side only. No edge may be used twice in one direction.
fn topology(surface: &Surface) -> (i64, usize) {
    let edges: HashSet<[usize; 2]> = surface.faces().iter().flat_map(|&[a, b, c]| [[a, b], [b, c], [c, a]]).collect();
    assert_eq!(edges.len(), 3 * surface.faces().len());
    let open = edges.iter().filter(|&&[a, b]| !edges.contains(&[b, a])).count();
    ((surface.vertices().len() + surface.faces().len()) as i64 - ((edges.len() + open) / 2) as i64, open)
}

/// Each vertex has the energy, and the stable manifold passes between its neighbours at 1e-8 of the surface's size.
fn check_vertices(surface: &Surface) {
    let (model, saddle) = (surface.model(), surface.saddle());
    for vertex in surface.vertices() {
        close(model.energy(vertex).unwrap() - saddle.energy().unwrap(), surface.excess(), 1e-9);
    }
    let extent =
        |i: usize| surface.vertices().iter().map(|vertex| (vertex[i] - saddle.state()[i]).abs()).fold(0.0, f64::max);
    let (sizes, form) = ([0, 1, 2, 3].map(extent), saddle.normal_form().unwrap());
    let growing = |state: &[f64]| form.to_normal(state).unwrap()[0];
    for vertex in surface.vertices().iter().step_by(surface.vertices().len() / 40) {
        // The manifold's normal is the direction that decides the late growth.
        let early = model.flow(vertex, 12.0 / saddle.eigenvalues()[0][0], &FlowOptions::default().stm(true)).unwrap();
        let normal = [0, 1, 2, 3]
            .map(|j| sizes[j] * (growing(&[0, 1, 2, 3].map(|i| saddle.state()[i] + early.stm().unwrap()[i][j]))));
        let length = normal.iter().map(|x| x * x).sum::<f64>().sqrt();
        let exit = |sign: f64| {
            let start = [0, 1, 2, 3].map(|i| vertex[i] + sign * 1e-8 * sizes[i] * normal[i] / length);
            let orbit =
                model.flow(&start, 45.0 / saddle.eigenvalues()[0][0], &FlowOptions::default().tol(1e-14)).unwrap();
            orbit
                .times()
                .iter()
                .zip(orbit.points())
                .find(|(time, state)| **time > early.duration() && growing(state).abs() > 5e-4)
                .map(|(_, state)| growing(state) > 0.0)
        };
        assert_eq!([exit(1.0), exit(-1.0)], [Some(true), Some(false)], "{surface} at {vertex:?}");
    }
}

#[test]
fn ellipsoids_are_closed_and_lie_on_the_manifold() {
    for (damping, excess) in [(80.0, 1e-4), (80.0, 3.68e-4), (80.0, 7e-4), (200.0, 7e-4), (40.0, 2e-4), (10.0, 1e-6)] {
        let surface = first_saddle(&arch(damping)).surface(excess, &SurfaceOptions::default().resolution(24)).unwrap();
        assert_eq!((surface.kind(), topology(&surface), surface.tips().len()), ("ellipsoid", (2, 0), 2));
        check_vertices(&surface);
    }
}

#[test]
fn the_papers_construction_gives_the_same_ellipsoid() {
    let surface = first_saddle(&arch(80.0))
        .surface(3.68e-4, &SurfaceOptions::default().method(SurfaceMethod::Bvp).resolution(24))
        .unwrap();
    assert_eq!((topology(&surface), surface.slices().len()), ((2, 0), 11));
    all_close(&surface.tips().concat(), &numbers(&reference("arch")["tips_damping_80"][2]["tips"]), 1e-7);
    check_vertices(&surface);
}

#[test]
fn tubes_and_halves_are_open() {
    for method in [SurfaceMethod::Flow, SurfaceMethod::Bvp] {
        let tube =
            first_saddle(&arch(0.0)).surface(2e-4, &SurfaceOptions::default().method(method).resolution(24)).unwrap();
        assert_eq!((tube.kind(), topology(&tube).0), ("tube", 0));
        check_vertices(&tube);
    }
    let saddle = first_saddle(&arch(80.0));
    let [whole, one, other] = [None, Some(Side::Positive), Some(Side::Negative)].map(|side| {
        saddle
            .surface(2e-4, &side.into_iter().fold(SurfaceOptions::default().resolution(16), SurfaceOptions::side))
            .unwrap()
    });
    assert!(topology(&one).0 == 1 && one.tips()[0][0] > saddle.state()[0]);
    assert!((one.fraction().unwrap() + other.fraction().unwrap() - whole.fraction().unwrap()).abs() < 1e-3);
}

#[test]
fn the_mesh_meets_the_section_in_the_cut() {
    for (damping, stopped) in [(80.0, false), (0.0, true), (2.0, true)] {
        let (model, excess) = (arch(damping), 3.68e-4);
        let (saddle, section) = (first_saddle(&model), through_well(&model, 0));
        let options = SurfaceOptions::default().side(Side::Positive);
        let surface = saddle.surface(excess, &if stopped { options.stop(section.clone()) } else { options }).unwrap();
        let level = section.point()[0] * (1.0 - 1e-9);
        let mut area = 0.0;
        for face in surface.faces() {
            let mut ends = [None, None];
            for (a, b) in (0..3)
                .map(|k| (&surface.vertices()[face[k]], &surface.vertices()[face[(k + 1) % 3]]))
                .filter(|(a, b)| (a[0] < level) != (b[0] < level) && a[2] < 0.0)
            {
                ends[usize::from(a[0] < level)] =
                    Some([1, 3].map(|i| a[i] + (b[i] - a[i]) * (level - a[0]) / (b[0] - a[0])));
            }
            area += ends[0].zip(ends[1]).map_or(0.0, |(a, b)| 0.5 * (a[0] * b[1] - a[1] * b[0]));
        }
        close(area.abs(), cut_by(BoundaryMethod::Shooting, &saddle, excess, &section).area(), 0.02);
    }
}

#[test]
fn the_fraction_of_a_separable_tube_is_its_integral() {
    // With energy e in x, the shell's volume is the period of x times that of y, and the tube holds the flights between its ends.
    let (model, excess) = (Model::mechanical(["x", "y"], "x^4/4 - x^2/2 + y^2").build().unwrap(), 0.1);
    let options = SurfaceOptions::default().side(Side::Positive).stop(model.section("x", 1.0).unwrap()).resolution(12);
    let speed = |energy: f64, x: f64| (2.0 * (energy + x * x / 2.0 - x.powi(4) / 4.0)).max(0.0).sqrt();
    let integral = |to: f64, f: &dyn Fn(f64) -> f64| {
        (0..100_000).map(|k| f(to * (f64::from(k) + 0.5) / 1e5) * to / 1e5).sum::<f64>()
    };
    let expected = integral(1.0, &|x| speed(excess, x) - speed(0.0, x)) / (4.0 * integral(2.0, &|x| speed(excess, x)));
    assert!((first_saddle(&model).surface(excess, &options).unwrap().fraction().unwrap() - expected).abs() < 1e-3);
}

#[test]
fn a_part_says_why_it_ends_and_its_orbits_lead_to_the_saddle() {
    let options = SurfaceOptions::default().resolution(16);
    for (damping, excess, cause) in [(0.5, 3.68e-4, "swings back"), (80.0, 8e-4, "hilltop")] {
        let (model, saddle) = (arch(damping), first_saddle(&arch(damping)));
        let part = saddle.surface(excess, &options).unwrap();
        assert!(!part.is_closed() && part.to_string().contains(cause) && part.faces().len() > 200, "{part}");
        fails(part.fraction(), "only a part");
        for vertex in part.vertices().iter().step_by(23) {
            close(model.energy(vertex).unwrap() - saddle.energy().unwrap(), excess, 1e-8);
            // Orbits a millionth to either side of it come to lie in different wells.
            let pushed = |push: f64| {
                let start = [vertex[0], vertex[1], vertex[2] + push, vertex[3]];
                let orbit = model.flow(&start, 0.1, &FlowOptions::default()).unwrap();
                (0..200).map(move |k| orbit.at(5e-4 * f64::from(k)).unwrap()[0])
            };
            assert!(pushed(1e-8).zip(pushed(-1e-8)).any(|(a, b)| a * b < -2.5e-7), "{vertex:?}");
        }
    }
    assert!(first_saddle(&arch(80.0)).surface(1e-4, &options).unwrap().is_closed());
    fails(first_saddle(&arch(80.0)).surface(8e-4, &options.method(SurfaceMethod::Bvp)), "the default method");
}

#[test]
fn orbits_that_miss_stop_are_trimmed_and_the_others_end_on_it() {
    let model = Model::mechanical(["x", "y"], "x^4/4 - x^2/2 + 1.5*(y - 0.4*x - 0.45*x^2)^2").build().unwrap();
    let (saddle, stop) = (first_saddle(&model), model.section("x", -1.2).unwrap());
    let tube = saddle.surface(0.4, &SurfaceOptions::default().stop(stop.clone()).side(Side::Negative)).unwrap();
    let least = tube.vertices().iter().map(|vertex| vertex[0]).fold(0.0, f64::min);
    assert!((least + 1.2).abs() < 1e-9 && tube.to_string().contains("turn back"), "{tube}");

    let orbit = saddle.periodic_orbit(0.02, &OrbitOptions::default()).unwrap();
    let far = model.section("x", -1.6).unwrap();
    let manifold = orbit.manifold(Stability::Unstable, &ManifoldOptions::default().stop(far.or(stop))).unwrap();
    for (index, orbit) in manifold.orbits().iter().enumerate() {
        assert_eq!((orbit.end()[0] + 1.2).abs() > 1e-9, manifold.missed().contains(&index));
    }
}

#[test]
fn the_lorenz_manifold_is_even_and_leads_to_the_origin() {
    let model = Model::lorenz();
    let sheet = model
        .equilibrium(&[0.0; 3])
        .unwrap()
        .manifold(Stability::Stable, &ManifoldOptions::default().arclength(100.0))
        .unwrap();
    let length = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| (a - b).powi(2)).sum::<f64>().sqrt();
    let mut edges: Vec<f64> =
        sheet.faces().iter().map(|face| length(&sheet.vertices()[face[0]], &sheet.vertices()[face[1]])).collect();
    edges.sort_by(f64::total_cmp);
    assert!(
        edges[edges.len() - 1] < 4.0 * edges[edges.len() / 2] && sheet.faces().len() > 3 * sheet.vertices().len() / 2
    );
    // The slow direction, the z axis, is reached as far as any.
    assert!(sheet.vertices().iter().any(|vertex| vertex[2] < -99.0));
    for vertex in sheet.vertices().iter().step_by(97) {
        let orbit = model.flow(vertex, 2.0, &FlowOptions::default()).unwrap();
        let nearest = orbit.points().iter().map(|state| state[0].hypot(state[1])).fold(f64::INFINITY, f64::min);
        assert!(nearest < 1e-2, "{vertex:?}");
    }
    let line = model
        .equilibrium(&[0.0; 3])
        .unwrap()
        .manifold(Stability::Unstable, &ManifoldOptions::default().arclength(20.0))
        .unwrap();
    close(line.orbits()[0].points().windows(2).map(|pair| length(&pair[0], &pair[1])).sum(), 20.0, 1e-3);
}
