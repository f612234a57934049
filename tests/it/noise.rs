//! Noise against the reference values, and the honesty of its errors.

use saddlepass::*;

use crate::common::*;

fn overdamped(temperature: f64) -> Model {
    let noise = Noise::default().each([(2.0 * temperature).sqrt()]);
    Model::ode(["x"], ["x - x^3"]).build().unwrap().noisy(&noise).unwrap()
}

fn double_well(damping: f64, temperature: f64) -> Model {
    let well = Model::mechanical(["x"], "x^4/4 - x^2/2").damping(damping).build().unwrap();
    well.noisy(&Noise::default().temperature(temperature)).unwrap()
}

/// How far the truth lies from an answer, in its errors.
fn miss(found: &FirstPassage, truth: f64) -> f64 {
    (truth / found.mean_time().or(found.probability()).unwrap() - 1.0) / found.error()
}

#[test]
fn mean_times_on_a_line_are_those_of_quadrature() {
    for case in reference("noise")["overdamped"]["cases"].as_array().unwrap() {
        let options = PassageOptions::default().stop(format!("x > {}", case["stop"]));
        let found = overdamped(number(&case["kT"])).first_passage(&[-1.0], &options).unwrap();
        assert!(miss(&found, number(&case["mean_time"])).abs() < 1.0 && found.error() <= 0.05, "{found}");
        assert_eq!(found.method() == PassageMethod::Splitting, number(&case["kT"]) < 0.02);
    }
}

#[test]
fn the_plane_has_the_mean_time_and_the_committor_of_a_grid() {
    let expected = &reference("noise")["overdamped_plane"];
    let field = ["x - x^3 + 2*x*(y - x^2/2) - 0.1", "-2*(y - x^2/2)"];
    let model = Model::ode(["x", "y"], field).build().unwrap().noisy(&Noise::default().each([0.4; 2])).unwrap();
    let found = model.first_passage(&[-1.0, 0.5], &PassageOptions::default().stop("x > 0.8")).unwrap();
    assert!(miss(&found, number(&expected["mean_time"])).abs() < 1.0, "{found}");
    for case in expected["committor"].as_array().unwrap() {
        let options = CommittorOptions::default().from("x < -0.8").to("x > 0.8");
        let found = model.committor(&[numbers(&case["state"])], &options).unwrap();
        assert!((found.values()[0] - number(&case["value"])).abs() < found.errors()[0], "{found}");
    }
}

#[test]
fn rates_are_those_of_the_klein_kramers_operator() {
    for case in reference("noise")["double_well"]["cases"].as_array().unwrap() {
        let (model, rate) = (double_well(number(&case["damping"]), number(&case["kT"])), number(&case["rate"]));
        if number(&case["kT"]) == 0.025 {
            close(model.wells().unwrap()[0].kramers(&model.saddles().unwrap()[0]).unwrap().rate(), rate, 0.1);
            let options = PassageOptions::default().stop("x > 0 && H < -0.2").tol(0.1);
            assert!(miss(&model.first_passage(&[-1.0, 0.0], &options).unwrap(), rate.recip()).abs() < 1.0);
        }
    }
}

#[test]
fn instantons_have_their_actions() {
    for case in reference("noise")["instantons"]["cases"].as_array().unwrap() {
        let text = |value: &serde_json::Value| value.as_str().unwrap().to_owned();
        let (builder, well) = match case["field"].as_array() {
            Some(field) => (Model::ode(["x", "y"], field.iter().map(text)), vec![-1.0, 0.0]),
            None => (
                Model::mechanical(["x", "y"], &text(&case["potential"])).damping(number(&case["damping"])),
                vec![-1.0, -0.5, 0.0, 0.0],
            ),
        };
        let model = builder.build().unwrap().noisy(&Noise::default().each(numbers(&case["noise"]))).unwrap();
        let saddle = model.equilibrium(&vec![0.0; well.len()]).unwrap();
        close(model.equilibrium(&well).unwrap().instanton(&saddle).unwrap().action(), number(&case["action"]), 1e-4);
    }
}

#[test]
fn a_linear_ship_rolls_as_its_spectrum_says() {
    let sea = Drive::new(["0.03*wave(t)"]).process("wave", Process::Jonswap { height: 6.0, period: 10.0, gamma: 3.3 });
    let ship = Model::mechanical(["x"], "0.18*x^2").damping(0.05).build().unwrap().drive(&sea).unwrap();
    let ends = ship.flow_all(&vec![[0.0; 2]; 50_000], 250.0, &FlowOptions::default()).unwrap();
    for (state, name) in ["x", "v"].into_iter().enumerate() {
        let deviation = (ends.iter().map(|end| end[state].powi(2)).sum::<f64>() / 5e4).sqrt();
        close(deviation, number(&reference("noise")["linear_roll"][name]), 0.01);
    }
}

#[test]
fn the_number_of_threads_changes_nothing() {
    let code = "let m = noisy(mechanical(#{ coords: [\"x\"], potential: \"x^4/4 - x^2/2\", damping: 1 }), #{ temperature: 0.1 });
        json([flow_all(m, linspace(-3, 3, 700).map(|x| [x, 0]), 9),
            [\"direct\", \"splitting\"].map(|by| first_passage(m, [-1, 0], #{ stop: \"x > 0\", count: 3000, method: by }).mean_time)])";
    let [one, three] = ["--threads=1", "--threads=3"].map(|threads| command(&root(), &["eval", code, threads]));
    assert!(one.status.success() && one.stdout == three.stdout, "{}", text(&one.stderr));
}

/// The misses of so many seeds of each of some questions, of which about one in a hundred may pass 1.
fn check_honesty(seeds: usize) {
    use PassageMethod::{Direct, Splitting};
    let free = Model::ode(["x"], ["0"]).build().unwrap().noisy(&Noise::default().each([1])).unwrap();
    let with = |stop: &str, method| PassageOptions::default().stop(stop).method(method).tol(0.1);
    let questions = [
        (overdamped(0.1), vec![-1.0], with("x > 0", Direct).tol(0.05), 30.821302),
        (overdamped(0.1), vec![-1.0], with("x > 0", Direct).step(0.125), 30.821302),
        (overdamped(0.05), vec![-1.0], with("x > 1", Splitting), 729.67069),
        (overdamped(0.0125), vec![-1.0], with("x > 0", Splitting), 1.0993222e9),
        (free.clone(), vec![0.0], with("x > 2", Direct).time(1.0), 0.04550026),
        (free, vec![0.0], with("x > 5", Splitting).time(1.0), 5.7330314e-7),
        (double_well(0.5, 0.025), vec![-1.0, 0.0], with("x > 0 && H < -0.2", Splitting), 1.0 / 7.793e-6),
    ];
    let mut beyond = 0;
    for (model, state, options, truth) in &questions {
        let misses: Vec<f64> = (0..seeds)
            .map(|seed| miss(&model.first_passage(state, &options.clone().seed(seed)).unwrap(), *truth))
            .collect();
        let (own, spread) = (
            misses.iter().filter(|own| own.abs() > 1.0).count(),
            (misses.iter().map(|own| own * own).sum::<f64>() / seeds as f64).sqrt(),
        );
        println!("{truth:e}: {own} of {seeds} beyond their error, and the usual miss is {spread:.2} of it");
        assert!(own <= 1 + seeds / 30 && spread > 0.05);
        beyond += own;
    }
    assert!(beyond <= 1 + seeds * questions.len() / 60);
}

#[test]
fn errors_are_honest() {
    check_honesty(4);
}

#[test]
#[ignore = "takes some minutes"]
fn also_over_a_hundred_seeds() {
    check_honesty(100);
}

#[test]
fn the_jobs_of_the_sweep_are_pooled() {
    let (folder, path) = (tempfile::tempdir().unwrap(), root().join("scripts/sweep/chance.rhai"));
    let run = |job: &str| text(&command(folder.path(), &["run", path.to_str().unwrap(), "--set", job]).stdout);
    assert!(["job=0", "job=3", "job=-1"].map(run)[2].contains("from 1000 orbits"));
}
