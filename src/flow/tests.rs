use proptest::prelude::*;

use super::compile::schedule::Recurrence;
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
    let model =
        Model::ode(["x", "y"], ["sin(y) + (2 + x^2)^-1.5", "x*y^2 - (3 + y)^0.3 + exp(-x^2)*tanh(y)"]).build().unwrap();
    let expected = model.flow(&[0.3, 0.1], 1.0, &FlowOptions::default().method(FlowMethod::Dop853)).unwrap();
    for (name, arch) in instruction_sets() {
        let mut integrator = Integrator::new(&model, 1e-12).unwrap();
        integrator.arch = arch;
        let alone = integrator.run_one(&[0.3, 0.1], 1.0, ()).unwrap().state;
        assert!(distance(&alone, expected.end()) < 1e-10, "{name}");
        // Each of these counts takes vectors of another width.
        for count in [3, 7, 16] {
            let shots = integrator.run((0..count).map(|_| Shot::new(vec![0.3, 0.1], 1.0, ()))).unwrap();
            assert_eq!(shots[count - 1].state, alone, "{name}");
        }
    }
}

#[test]
fn functions_on_vectors_are_within_two_roundings_of_the_scalar_ones() {
    use crate::support::wide::Wide;
    struct Apply(Function, f64);
    impl pulp::WithSimd for Apply {
        type Output = f64;

        #[inline(always)]
        fn with_simd<S: pulp::Simd>(self, simd: S) -> f64 {
            let wide = Wide::<S, 1>(simd);
            bytemuck::cast_slice::<_, f64>(&wide.apply(self.0, wide.splat(self.1)))[0]
        }
    }
    let sizes = (-4000..1000).map(|k| 1.017f64.powi(k));
    let quarters = (0..70_000).step_by(7).map(|k| f64::from(k) * std::f64::consts::FRAC_PI_2);
    for x in sizes.chain(quarters).chain([1e-310, 709.7, 745.0, f64::INFINITY, f64::NAN]).flat_map(|x| [x, -x]) {
        for function in [Function::Exp, Function::Sin, Function::Cos, Function::Tanh] {
            for (name, arch) in instruction_sets() {
                let (own, exact) = (arch.dispatch(Apply(function, x)), function.apply(x));
                let is_near = (own - exact).abs() <= 2.0 * f64::EPSILON * exact.abs();
                assert!(
                    is_near || own == exact || own.is_nan() && exact.is_nan(),
                    "{function:?}({x:e}) on {name}: {own:e}"
                );
            }
        }
    }
}

#[test]
fn unfactored_formulas_take_as_few_convolutions_as_factored_ones() {
    let cases = [
        // Two squares, and each coordinate times their sum.
        ("(px^2 + py^2)/2 - 0.9*x^2 + 2.3*y^2 + (x^2 + 4*y^2)^2/4", 4),
        // The squares of the coordinates and of the velocities, two quotients and two forces.
        ("px^2/(2*(1 + 0.4*y^2)) + py^2/(2*(1 + 0.3*x^2)) + x^4/4 - x^2/2 + y^2", 8),
        // Two squares, two exponentials, and each coordinate times their sum.
        ("(px^2 + py^2)/2 - exp(-2*(x + 1)^2 - (y - 0.2)^2) - 1.1*exp(-2*(x - 1)^2 - (y + 0.1)^2)", 6),
        // Two squares and two quotients.
        ("(px^2 + py^2)/2 + log(0.1 + x^2 + y^2/0.81)/2", 4),
    ];
    for (energy, count) in cases {
        let program = Integrator::new(&Model::hamiltonian(["x", "y"], energy).build().unwrap(), 1e-12).unwrap().program;
        let convolves = |own: &&(usize, Recurrence)| !matches!(own.1, Recurrence::Sum(_));
        assert_eq!(program.schedule.recurrences.iter().filter(convolves).count(), count, "{energy}");
    }
}

/// Sums, products and functions of x, y and their shifts, which stay finite and repeat their parts.
fn formulas() -> impl Strategy<Value = String> {
    let leaves =
        prop::sample::select(&["x", "y", "(x + 1)", "(x - 0.5)", "(0.3*y - 1)", "(y + 2)", "0.7", "(x - y)", "t"][..]);
    let shapes = [
        "A*B",
        "A*B*A",
        "(A + B)",
        "(A - 0.4*B)",
        "(A*x + B*x)",
        "A^2",
        "A/(2 + B^2)",
        "A^2/(2 + B^2)^2",
        "sin(A)*B",
        "exp(-A^2)*B",
        "tanh(A)",
        "(3 + A^2)^-1.5*B",
        "atan(A)",
        "sqrt(2 + A^2)",
        "sin(A)^5",
        "(A + 0*B - A + y)",
    ];
    leaves.prop_map(str::to_string).prop_recursive(3, 12, 2, move |inner| {
        (prop::sample::select(shapes.to_vec()), inner.clone(), inner)
            .prop_map(|(shape, a, b)| format!("({})", shape.replace('A', &a).replace('B', &b)))
    })
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn a_regrouped_program_follows_its_formulas(parts in prop::array::uniform4(formulas())) {
        let [a, b, c, d] = parts;
        let model = Model::ode(["x", "y"], [format!("{a} + {b}*{c}"), format!("{d}*{a} - {b}")]).build().unwrap();
        let start = [0.31, -0.17];
        let time = 0.05 / (1.0 + crate::numerics::vector::norm(&model.field_at(&start)));
        let [own, other] = [FlowMethod::Taylor, FlowMethod::Dop853]
            .map(|method| model.flow(&start, time, &FlowOptions::default().method(method).stm(true).tol(1e-13)).unwrap());
        prop_assert!(distance(own.end(), other.end()) < 1e-11);
        let matrices = [own, other].map(|orbit| orbit.stm().unwrap().concat());
        prop_assert!(distance(&matrices[0], &matrices[1]) < 1e-10);
    }
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn high_powers_in_extreme_units_follow_the_reduced_formulas(
        parts in prop::array::uniform2(formulas()),
        shape in prop::sample::select(vec!["(3*x)^N", "(0.3/x)^N", "(9*x*x)^(N + 0.5)", "(18*x*y)^N", "(3*x)^N*(0.17/y)^N"]),
        power in 5..120u32,
        decades in prop::array::uniform3(-30.0..30.0f64),
    ) {
        let [wall, product] = [shape.replace('N', &power.to_string()), ["(3*x)"; 14].join("*")];
        let rates = [format!("{} - {wall}", parts[0]), format!("{} + {product}", parts[1])];
        let ([across, along, time], start) = (decades.map(|decades| 10f64.powf(decades)), [0.31, -0.17]);
        let in_time = |word: &str| match word.strip_prefix('t') {
            Some(rest) if !rest.starts_with(char::is_alphabetic) => format!("(t/{time:e}){rest}"),
            _ => word.into(),
        };
        let timed = rates.each_ref().map(|rate| rate.split_inclusive(|c: char| !c.is_alphabetic()).map(in_time).collect::<String>());
        let in_units = |i: usize| format!("x = X/{across:e}; y = Y/{along:e}; ({})*{:e}", timed[i], [across, along][i] / time);
        let (reduced, model) = (Model::ode(["x", "y"], &rates).build().unwrap(), Model::ode(["X", "Y"], [0, 1].map(in_units)).build().unwrap());
        let span = 0.005 / (1.0 + crate::numerics::vector::norm(&reduced.field_at(&start)));
        let expected = reduced.flow(&start, span, &FlowOptions::default().method(FlowMethod::Dop853).tol(1e-13)).unwrap();
        let orbit = model.flow(&[start[0] * across, start[1] * along], span * time, &FlowOptions::default().stm(true));
        let orbit = orbit.map_err(|error| TestCaseError::fail(format!("{error} for {:?}", [0, 1].map(in_units))))?;
        prop_assert!(distance(&[orbit.end()[0] / across, orbit.end()[1] / along], expected.end()) < 1e-11);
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
    let level: f64 = 1.0 - 1e-6;
    for method in [FlowMethod::Taylor, FlowMethod::Dop853, FlowMethod::Dopri5] {
        let (options, section) = (FlowOptions::default().method(method), model.section("x", level).unwrap());
        let orbit = model.flow(&[0.0, 1.0], 7.0, &options).unwrap();
        let times: Vec<f64> = orbit.crossings(&section).unwrap().iter().map(|c| c.0).collect();
        assert!(times.len() == 2 && distance(&times, &[level.asin(), std::f64::consts::PI - level.asin()]) < 1e-8);
        let stopped = model.flow(&[0.0, 1.0], 7.0, &options.stop(section)).unwrap();
        assert!((stopped.duration() - level.asin()).abs() < 1e-8, "{method:?}");
    }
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
