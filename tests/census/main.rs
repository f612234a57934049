//! A census of cuts and surfaces on seeded models, each judged by an independent integrator and by the action.
//! `cargo test --release --test census -- --ignored --nocapture` runs the whole.

mod families;
mod honesty;
mod judge;

use std::time::Instant;

use saddlepass::*;

#[derive(Default)]
struct Tally {
    asked: usize,
    cuts: usize,
    /// The cuts whose error is at most 1e-6, and those that equal the action within their error.
    precise: usize,
    at_action: [usize; 2],
    surfaces: usize,
    whole: usize,
    errors: Vec<f64>,
    seconds: [Vec<f64>; 2],
    faults: Vec<String>,
}

fn timed<T>(seconds: &mut Vec<f64>, work: impl FnOnce() -> T) -> T {
    let start = Instant::now();
    let result = work();
    seconds.push(start.elapsed().as_secs_f64());
    result
}

fn census(seeds: impl Iterator<Item = usize>) -> Tally {
    let mut tally = Tally::default();
    for question in seeds.map(families::question) {
        let (saddle, excess, name) = (&question.saddle, question.excess, &question.name);
        let section = question.model.section("x", question.level).unwrap();
        tally.asked += 1;
        println!("{name}\n  {}", question.script);
        match timed(&mut tally.seconds[0], || saddle.boundary(excess, &section, &BoundaryOptions::default())) {
            Ok(cut) => {
                let orbit = (!question.is_damped).then(|| saddle.periodic_orbit(excess, &OrbitOptions::default()));
                let action = orbit.and_then(|orbit| orbit.ok()?.action());
                let shortfall = action.map(|action| 1.0 - cut.area() / action);
                println!("  {cut}; {:.2} s; below the action by {shortfall:?}", tally.seconds[0][tally.asked - 1]);
                tally.cuts += 1;
                tally.precise += usize::from(cut.error() <= 1e-6);
                tally.at_action[0] += usize::from(shortfall.is_some_and(|part| part.abs() <= cut.error() + 1e-9));
                tally.at_action[1] += usize::from(action.is_some());
                tally.errors.push(cut.error());
                tally
                    .faults
                    .extend(judge::fault_of_cut(&question, &cut, action).map(|fault| format!("cut {name}: {fault}")));
            }
            Err(error) => println!("  no cut: {}", error.message()),
        }
        match timed(&mut tally.seconds[1], || saddle.surface(excess, &SurfaceOptions::default())) {
            Ok(surface) => {
                println!("  {surface}; {:.2} s", tally.seconds[1][tally.asked - 1]);
                tally.surfaces += 1;
                tally.whole += usize::from(!surface.to_string().contains("only a part"));
                tally.faults.extend(
                    judge::fault_of_surface(&question, &surface).map(|fault| format!("surface {name}: {fault}")),
                );
            }
            Err(error) => println!("  no surface: {}", error.message()),
        }
    }
    tally
}

#[test]
fn one_model_of_each_family_twice() {
    let tally = census(0..14);
    assert!(tally.faults.is_empty(), "{:#?}", tally.faults);
    assert_eq!([tally.cuts, tally.surfaces], [tally.asked; 2]);
}

#[test]
#[ignore = "it takes some minutes"]
fn all_models() {
    // `CENSUS_FROM` moves on to models that no one has looked at.
    let first = std::env::var("CENSUS_FROM").map_or(0, |text| text.parse().unwrap());
    let mut tally = census(first..first + 210);
    let quantiles = |values: &mut Vec<f64>| {
        values.sort_by(f64::total_cmp);
        [0.5, 0.9, 1.0].map(|part| values[(part * (values.len() - 1) as f64) as usize])
    };
    println!(
        "{} cuts of {}, {} of them to 1e-6; {:?} equal the action",
        tally.cuts, tally.asked, tally.precise, tally.at_action
    );
    println!("{} surfaces, {} of them whole", tally.surfaces, tally.whole);
    println!("median, ninth decile and largest error: {:?}", quantiles(&mut tally.errors));
    println!("the same of the seconds for cuts and surfaces: {:.2?}", tally.seconds.each_mut().map(quantiles));
    assert!(tally.faults.is_empty(), "{:#?}", tally.faults);
    assert!(100 * tally.cuts >= 99 * tally.asked && 100 * tally.surfaces >= 95 * tally.asked);
}
