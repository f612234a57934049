//! The closed forms against integration of the linearized model, and as limits of the nonlinear results.

use saddlepass::*;

use crate::common::*;

fn unequally_damped() -> Model {
    Model::mechanical(["x", "y"], "x^4/4 - x^2/2 + y^2 + 0.5*x*y")
        .mass([1, 3])
        .damping_each([0.1, 0.7])
        .build()
        .unwrap()
}

#[test]
fn the_basis_is_symplectic_and_diagonalizes_the_energy() {
    let mut random = uniform(3);
    for _ in 0..30 {
        let mut r = || 0.6 * random() - 0.3;
        let energy = format!(
            "(px + ({})*y)^2/2 + (py + ({})*z)^2/3 + (pz + ({})*x)^2 + ({})*px*py - x^2 + y^2 + z^2 + ({})*x*y + ({})*y*z",
            r(),
            r(),
            r(),
            r(),
            r(),
            r()
        );
        let model = Model::hamiltonian(["x", "y", "z"], &energy).build().unwrap();
        let form = model.equilibrium(&[0.0; 6]).unwrap().normal_form().unwrap();
        let basis = form.basis();
        let product = |a: usize, b: usize| {
            (0..3).map(|i| basis[i][a] * basis[i + 3][b] - basis[i + 3][a] * basis[i][b]).sum::<f64>()
        };
        assert!((0..6).all(|a| (a..6).all(|b| (product(a, b) - f64::from(b == a + 3)).abs() < 1e-12)));
        let z = [r(), r(), r(), r(), r(), r()];
        let expected = form.lambda() * z[0] * z[3]
            + (1..3).map(|k| 0.5 * form.omega()[k - 1] * (z[k] * z[k] + z[k + 3] * z[k + 3])).sum::<f64>();
        assert!((model.energy(&form.from_normal(&z).unwrap()).unwrap() - expected).abs() < 1e-13);
    }
    let paper = first_saddle(&arch(80.0)).normal_form().unwrap();
    all_close(
        &paper.damping_matrix().concat(),
        &[-40., 0., -40., 0., 0., 0., 0., 0., -40., 0., -40., 0., 0., 0., 0., -80.],
        1e-12,
    );
    let signs = |basis: Vec<Vec<f64>>| {
        basis.concat().iter().map(|&x| if x.abs() < 1e-12 { 0.0 } else { x.signum() }).collect::<Vec<_>>()
    };
    assert_eq!(signs(paper.basis()), signs(paper.saddle().nondimensional().unwrap().basis));
}

#[test]
fn solutions_match_integration_also_when_overdamped_or_coupled() {
    for model in [arch(0.0), arch(80.0), arch(5000.0), unequally_damped()] {
        let (saddle, form) = (first_saddle(&model), first_saddle(&model).normal_form().unwrap());
        let (start, time) = (form.from_normal(&[1e-4, 2e-4, -3e-4, 1e-4]).unwrap(), 1.5 / form.lambda());
        all_close(
            &form.solution(&start, time).unwrap(),
            saddle.linearize().unwrap().flow(&start, time, &FlowOptions::default()).unwrap().end(),
            1e-10,
        );
    }
    fails(first_saddle(&unequally_damped()).normal_form().unwrap().classify(&[0.1; 4]), "does not apply");
}

#[test]
fn classes_match_what_orbits_do() {
    let mut random = uniform(8);
    for damping in [0.0, 80.0, 600.0] {
        let form = first_saddle(&arch(damping)).normal_form().unwrap();
        let system = form.system().unwrap();
        for _ in 0..40 {
            let z = [(); 4].map(|()| 2e-3 * random() - 1e-3);
            let sides = [-0.04, 0.04].map(|time| {
                system.flow(&z, time, &FlowOptions::default()).map(|orbit| orbit.end()[0] > orbit.end()[2]).unwrap()
            });
            let expected = if sides[0] == sides[1] { OrbitClass::NonTransit } else { OrbitClass::Transit };
            assert_eq!(form.classify(&form.from_normal(&z).unwrap()).unwrap(), expected);
        }
        let (class, tilt) = (
            |z: [f64; 4]| form.classify(&form.from_normal(&z).unwrap()).unwrap(),
            form.saddle().nondimensional().unwrap().kp,
        );
        assert_eq!(class([tilt * 1e-3, 1e-4, 1e-3, 0.0]), OrbitClass::Asymptotic);
        assert_eq!(class([0.0, 1e-4, 0.0, 0.0]), if damping == 0.0 { OrbitClass::Centre } else { OrbitClass::Focus });
    }
}

#[test]
fn the_wedge_holds_the_velocities_that_transit_and_closes_at_the_shadow() {
    for (model, excess) in [(arch(0.0), 1e-4), (arch(80.0), 1e-4), (arch(4000.0), 1e-4), (unequally_damped(), 0.01)] {
        let saddle = first_saddle(&model);
        let (form, linear, centre) = (saddle.normal_form().unwrap(), saddle.linearize().unwrap(), saddle.state());
        let shadow = form.shadow(excess).unwrap();
        let outline = &shadow.parts()[0].points;
        let edge = if shadow.kind() == "strip" {
            [0, 1].map(|i| 0.3 * outline[2][i] + 0.7 * outline[3][i])
        } else {
            [outline[10][0], outline[10][1]]
        };
        let towards = |share: f64| [0, 1].map(|i| centre[i] + share * (edge[i] - centre[i]));
        let width =
            |share: f64| form.wedge(&towards(share), excess).map_or(0.0, |wedge| wedge.value("width").unwrap()[0]);
        assert!(width(1.0 - 1e-6) > 0.0 && width(1.0 + 1e-6) == 0.0);

        let (position, masses) = (towards(0.6), [0, 1].map(|i| 1.0 / model.jacobian(centre).unwrap()[i][i + 2]));
        let kinetic = saddle.energy().unwrap() + excess - linear.energy(&[position[0], position[1], 0.0, 0.0]).unwrap();
        let crosses = |angle: f64| {
            let speed = (2.0 * kinetic / (masses[0] * angle.cos().powi(2) + masses[1] * angle.sin().powi(2))).sqrt();
            let start = [position[0], position[1], masses[0] * speed * angle.cos(), masses[1] * speed * angle.sin()];
            let side = |state: &[f64]| form.to_normal(state).map(|z| z[0] > z[2]).unwrap();
            side(&start)
                != side(linear.flow(&start, 25.0 / saddle.eigenvalues()[0][0], &FlowOptions::default()).unwrap().end())
        };
        let angles = form.wedge(&position, excess).unwrap().value("angles").unwrap().to_vec();
        assert_eq!(
            [angles[0] - 1e-5, angles[0] + 1e-5, angles[1] - 1e-5, angles[1] + 1e-5].map(crosses),
            [false, true, true, false]
        );
    }
}

#[test]
fn the_spheres_have_the_energy_and_their_circles_are_asymptotic() {
    for damping in [0.0, 80.0] {
        let saddle = first_saddle(&arch(damping));
        let (form, linear) = (saddle.normal_form().unwrap(), saddle.linearize().unwrap());
        let check_energy = |state: &[f64]| close(linear.energy(state).unwrap() - saddle.energy().unwrap(), 1e-4, 1e-10);
        form.critical_surface(1e-4)
            .unwrap()
            .parts()
            .iter()
            .flat_map(|part| &part.points)
            .for_each(|state| check_energy(state));
        for part in form.mcgehee(1e-4, 1e-3).unwrap().parts() {
            let state = form.from_normal(&part.points[3][..4]).unwrap();
            check_energy(&state);
            if part.label.starts_with('a') {
                let end = linear
                    .flow(&state, if part.label.ends_with('+') { 0.03 } else { -0.03 }, &FlowOptions::default())
                    .unwrap();
                assert!(form.to_normal(end.end()).is_ok_and(|z| z[0].hypot(z[2]) < 1e-7), "{}", part.label);
            }
        }
    }
}

#[test]
fn nonlinear_results_tend_to_the_linear_ones() {
    let saddle = first_saddle(&arch(80.0));
    let linear = first_saddle(&saddle.linearize().unwrap());
    let gaps = [1e-6, 1e-8].map(|excess: f64| {
        let area = |saddle: &Equilibrium| {
            cut_by(
                BoundaryMethod::Shooting,
                saddle,
                excess,
                &saddle.model().section("X", saddle.state()[0] + 0.05 * excess.sqrt()).unwrap(),
            )
            .area()
        };
        (area(&saddle) / area(&linear) - 1.0).abs()
    });
    assert!(gaps[1] < 0.2 * gaps[0] && gaps[1] < 3e-3, "{gaps:?}");
    let free = first_saddle(&arch(0.0));
    close(
        free.periodic_orbit(1e-9, &OrbitOptions::default()).unwrap().period(),
        std::f64::consts::TAU / free.normal_form().unwrap().omega()[0],
        1e-6,
    );
}
