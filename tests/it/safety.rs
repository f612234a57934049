//! Least kicks, shares and exponents against the reference values, and against a scan that shares no code with them.

use rayon::prelude::*;
use saddlepass::*;

use crate::common::*;

#[test]
fn the_least_kicks_are_no_dearer_than_the_reference_scans() {
    let known = reference("safety");
    for case in known["least_kicks"]["cases"].as_array().unwrap() {
        let code =
            "let kick = least_kick(well); assert(fate(model, kick.state) == \"W2\"); [kick.energy, kick.lower_bound]";
        let reply = Session::new().run(&format!("{} {code}", case["setup"].as_str().unwrap())).unwrap();
        let found = numbers(&serde_json::from_str(&reply.json().unwrap()).unwrap());
        close(found[0], number(&case["energy"]), 1e-6);
        close(found[1], number(&case["barrier"]), 1e-10);
    }
    let magnet = |k: u8| format!(" - 1/sqrt((x - cos(2*pi*{k}/3))^2 + (y - sin(2*pi*{k}/3))^2 + 0.04)");
    let potential = format!("0.32*(x^2 + y^2){}{}{}", magnet(0), magnet(1), magnet(2));
    let well = Model::mechanical(["x", "y"], &potential).damping(0.2).build().unwrap().wells().unwrap().remove(0);
    let shock = Attractor::from(&well).least_kick(&KickOptions::default().along(vec!["x".into(), "y".into()])).unwrap();
    let known = &known["magnetic_pendulum"];
    assert!((shock.size().unwrap() - number(&known["size"])).abs() < number(&known["within"]));
}

#[test]
fn the_shares_are_those_of_the_reference() {
    for (case, accuracy) in reference("safety")["shares"]["cases"].as_array().unwrap().iter().zip([2e-3, 2e-3, 6e-3]) {
        let spec = ["states", "field", "angles"]
            .map(|key| case.get(key).map_or(String::new(), |own| format!("{key}: {own},")));
        let code = format!(
            "let found = attractors(ode(#{{ {} }}), #{{ within: {} }}); found.shares.keys().map(|name| [found.shares[name], found.errors[name]])",
            spec.concat(),
            case["within"]
        );
        let mut found: Vec<[f64; 2]> =
            serde_json::from_str(&Session::new().run(&code).unwrap().json().unwrap()).unwrap();
        let mut expected: Vec<f64> = case["shares"].as_object().unwrap().values().map(number).collect();
        found.retain(|own| own[0] > 0.0);
        found.sort_by(|a, b| a[0].total_cmp(&b[0]));
        expected.sort_by(f64::total_cmp);
        let agrees = |([share, error], expected): (&[f64; 2], &f64)| {
            (share - expected).abs() < error + accuracy && *error < 0.02
        };
        assert!(found.len() == expected.len() && found.iter().zip(&expected).all(agrees), "{found:?} {expected:?}");
    }
}

#[test]
fn the_errors_of_shares_are_honest() {
    let model = Model::ode(["x", "y", "z"], ["-x", "-y", "-z"]).build().unwrap();
    let options = AttractorOptions::default().within(vec![[-1.0, 1.0]; 3]).count(400).stop("x^2 + y^2 + z^2 > 1");
    let misses = |seed: &usize| {
        let found = model.attractors(&options.clone().seed(*seed)).unwrap();
        (found.shares()[0].1 - std::f64::consts::FRAC_PI_6).abs() > found.errors()[0].1
    };
    assert!((0..200).filter(misses).count() <= 4);
}

#[test]
fn the_exponents_of_lorenz_are_the_accepted_ones() {
    let (model, known) = (Model::lorenz(), numbers(&reference("safety")["lorenz_exponents"]["values"]));
    let found = model.exponents(&[1.0, 1.0, 1.0], 5e3, &ExponentOptions::default()).unwrap();
    all_close(&found, &known, 1e-3);
    close(found.iter().sum(), -41.0 / 3.0, 1e-7);
    let sample = model.attractors(&AttractorOptions::default().count(20)).unwrap();
    let [(name, Attractor::Aperiodic(set))] = sample.attractors() else { panic!("{sample}") };
    assert!(
        name == "C1" && (0..3).all(|i| (set.exponents()[i] - known[i]).abs() < set.errors()[i]),
        "{:?}",
        set.exponents()
    );
}

#[test]
fn unfair_questions_get_their_reasons() {
    let model = Model::mechanical(["x"], "x^4/4 - x^2/2").damping(0.1).build().unwrap();
    let kick = |point: &Equilibrium, options: KickOptions| Attractor::from(point).least_kick(&options);
    let (well, usual) = (&model.wells().unwrap()[0], KickOptions::default);
    fails(kick(&first_saddle(&model), usual()), "is unstable");
    fails(kick(&model.vary([("damping", 0.0)]).unwrap().wells().unwrap()[0], usual()), "without damping");
    fails(kick(well, usual().stop("x > 0")), "holds on the attractor itself");
    fails(kick(well, usual().stop("x = 0")), "is no inequality");
    fails(kick(well, usual().along(vec!["z".into()])), "no state `z`");
    fails(kick(well, usual().along(vec!["x".into()]).scales(vec![1.0, 2.0])), "has 2 numbers");
    fails(
        model.attractors(&AttractorOptions::default().within(vec![[0.0, 1.0]])),
        "has 1 range, and the model has 2 states",
    );
    fails(model.attractors(&AttractorOptions::default().within(vec![[0.0, 1.0], [1.0, 0.0]])), "for px");
    fails(model.attractors(&AttractorOptions::default().stop(Stop::named("undecided", "x > 1"))), "cannot be named");
    fails(model.basins(&BasinOptions::default().energy(1.0)), "there is none");
}

/// V = x⁴/4 − x²/2 + ax + (k + sx²)(y − bx² − cx)²/2. Below the barrier, the side of the saddle's x tells the well.
struct Valley {
    terms: [f64; 5],
    damping: f64,
}

impl Valley {
    fn seeded(seed: u64) -> Self {
        let mut draw = uniform(seed);
        let terms = [[-0.1, 0.1], [0.5, 8.0], [0.0, 3.0], [-0.9, 0.9], [-0.6, 0.6]]
            .map(|[low, high]| low + (high - low) * draw());
        Self { terms, damping: 0.003 * 15f64.powf(draw()) }
    }

    /// The energy and the rates.
    fn at(&self, [x, y, u, v]: [f64; 4]) -> (f64, [f64; 4]) {
        let [a, k, s, b, c] = self.terms;
        let (stiffness, off) = (k + s * x * x, y - b * x * x - c * x);
        let slope = x * x * x - x + a + s * x * off * off - stiffness * off * (2.0 * b * x + c);
        let energy = 0.25 * x.powi(4) - 0.5 * x * x + a * x + 0.5 * (stiffness * off * off + u * u + v * v);
        (energy, [u, v, -slope - self.damping * u, -stiffness * off - self.damping * v])
    }

    /// Where the classical Runge–Kutta method finds an orbit once it is below an energy.
    fn last_x(&self, mut state: [f64; 4], energy: f64, step: f64) -> f64 {
        while self.at(state).0 >= energy {
            let rates = |by: [f64; 4], part: f64| self.at(std::array::from_fn(|i| state[i] + part * step * by[i])).1;
            let first = rates([0.0; 4], 0.0);
            let second = rates(first, 0.5);
            let third = rates(second, 0.5);
            let fourth = rates(third, 1.0);
            state =
                std::array::from_fn(|i| state[i] + step / 6.0 * (first[i] + 2.0 * (second[i] + third[i]) + fourth[i]));
        }
        state[0]
    }
}

fn scan_below_the_least_kick(seeds: std::ops::Range<u64>, angles: usize) {
    for seed in seeds {
        let valley = Valley::seeded(seed);
        let [a, k, s, b, c] = valley.terms;
        let potential = format!("x^4/4 - x^2/2 + {a}*x + ({k} + {s}*x^2)*(y - {b}*x^2 - {c}*x)^2/2");
        let model = Model::mechanical(["x", "y"], &potential).damping(valley.damping).build().unwrap();
        let (well, saddle) = (model.wells().unwrap().remove(0), first_saddle(&model));
        let kick = Attractor::from(&well).least_kick(&KickOptions::default()).unwrap();
        let (top, [x, y]) = (saddle.energy().unwrap(), [0, 1].map(|i| well.state()[i]));
        let leaves = |state: [f64; 4], step: f64| {
            (valley.last_x(state, top, step) - saddle.state()[0]) * (x - saddle.state()[0]) < 0.0
        };
        assert!(leaves(kick.state().unwrap().try_into().unwrap(), 1e-3), "seed {seed}: {kick}");
        let (highest, barrier) = (kick.energy().unwrap() * (1.0 - 1e-4), top - well.energy().unwrap());
        let is_cheaper = |&index: &usize| {
            let level = [1.0, 1.0, 1.0, 0.97, 0.9, 0.75, 0.5, 0.25][index % 8];
            let (speed, angle) = (
                (2.0 * (barrier + level * (highest - barrier))).sqrt(),
                std::f64::consts::TAU * index as f64 / angles as f64,
            );
            let state = [x, y, speed * angle.cos(), speed * angle.sin()];
            leaves(state, 0.02) && leaves(state, 1e-3)
        };
        assert_eq!((0..angles).into_par_iter().find_any(is_cheaper), None, "seed {seed}: {kick}");
    }
}

#[test]
fn no_scan_finds_a_cheaper_kick() {
    scan_below_the_least_kick(0..3, 10_000);
}

#[test]
#[ignore = "takes a minute"]
fn nor_in_thirty_wells() {
    scan_below_the_least_kick(0..30, 60_000);
}

#[test]
fn a_kick_that_runs_into_a_pole_short_of_the_stop_is_warned_of() {
    let warnings = |stop: &str| {
        let plate = "mechanical(#{ coords: [\"x\"], potential: \"x^2/2 - 0.09/(1 - x)\", damping: 0.1 })";
        let output = command(&root(), &["eval", &format!("least_kick(wells({plate})[0], #{{ stop: \"{stop}\" }})")]);
        assert!(output.status.success(), "{}", text(&output.stderr));
        text(&output.stderr)
    };
    assert!(warnings("x < -0.6").contains("runs into a pole without reaching `stop`"));
    assert_eq!(warnings("x < -0.6 || x > 0.95"), "");
}
