//! Times `flow_all`, each method of `boundary`, lists of equilibria, and `basins` beside `flow_all`.
//! `benches/peers.sh` compares with other programs.

use std::time::Instant;

use saddlepass::{BasinOptions, BoundaryMethod, BoundaryOptions, FlowOptions, Model, ModelBuilder, Result};

/// The least time of this many runs is shown, since other work on the machine can only add to it.
const RUNS: usize = 20;

fn least_time<T>(runs: usize, work: impl Fn() -> Result<T>) -> Result<f64> {
    let mut least = f64::INFINITY;
    for _ in 0..runs {
        let started = Instant::now();
        std::hint::black_box(work()?);
        least = least.min(started.elapsed().as_secs_f64());
    }
    Ok(least)
}

fn time<T>(name: &str, work: impl Fn() -> Result<T>) -> Result<()> {
    println!("  {name:<10} {:8.2} ms", 1e3 * least_time(RUNS, work)?);
    Ok(())
}

/// Each run has a new model, which knows no attractor. `flow_all` runs until 99 % of the orbits have been decided.
fn basins_beside_flow_all(name: &str, builder: &ModelBuilder, reach: f64) -> Result<()> {
    let model = builder.clone().build()?;
    let grid = BasinOptions::default().axes(model.states()[..2].to_vec()).limits(vec![[-reach, reach]; 2]);
    let ratio = |resolution: usize| -> Result<f64> {
        let basins = || builder.clone().build()?.basins(&grid.clone().resolution(resolution));
        let map = basins()?;
        let mut times = map.times().concat();
        times.sort_by(f64::total_cmp);
        let state = |x: f64, y: f64| [vec![x, y], vec![0.0; model.states().len() - 2]].concat();
        let states: Vec<Vec<f64>> = map.y().iter().flat_map(|&y| map.x().iter().map(move |&x| state(x, y))).collect();
        let plain = || model.flow_all(&states, times[times.len() * 99 / 100], &FlowOptions::default());
        Ok(least_time(3, basins)? / least_time(3, plain)?)
    };
    println!("  {name:<10} {:5.2} times flow_all at 101 × 101, and {:5.2} at 21 × 21", ratio(101)?, ratio(21)?);
    Ok(())
}

fn landscapes() -> Result<()> {
    let magnet = |x: &str, y: &str| format!(" - 1/sqrt((x - {x})^2 + (y - {y})^2 + 0.04)");
    let magnets = [("1", "0"), ("-0.5", "sqrt(3)/2"), ("-0.5", "-sqrt(3)/2")].map(|(x, y)| magnet(x, y)).concat();
    let magnets = Model::mechanical(["x", "y"], &format!("0.32*(x^2 + y^2){magnets}")).damping(0.2);
    println!("landscape");
    time("magnets", || magnets.clone().build()?.landscape())?;
    for modes in [2, 4, 10] {
        time(&format!("{modes} modes"), || Model::arch(modes)?.landscape())?;
    }
    let well = Model::arch(10)?.wells()?.remove(0);
    time("its exits", || Model::arch(10)?.equilibrium(well.state())?.exits())?;
    println!("basins");
    basins_beside_flow_all("magnets", &magnets, 2.0)?;
    let thomas = Model::ode(["x", "y", "z"], ["sin(y) - 0.1665*x", "sin(z) - 0.1665*y", "sin(x) - 0.1665*z"]);
    basins_beside_flow_all("Thomas", &thomas, 6.0)?;
    let junction = Model::mechanical(["d"], "-cos(d) - 0.5*d").damping(0.2).angles(["d"]);
    basins_beside_flow_all("junction", &junction, 3.0)?;
    basins_beside_flow_all("Duffing", &Model::mechanical(["x"], "x^4/4").force(["0.2*cos(t)"]).damping(0.08), 1.5)?;
    basins_beside_flow_all(
        "Lorenz",
        &Model::ode(["x", "y", "z"], ["10*(y - x)", "x*(28 - z) - y", "x*y - 8*z/3"]),
        10.0,
    )
}

/// The Rust side of `package.py`.
fn million(span: f64) -> Result<()> {
    let (model, count) = (Model::henon_heiles(), 1_000_000);
    let states: Vec<[f64; 4]> =
        (0..count).map(|k| [0.3 * f64::from(k) / f64::from(count - 1), 0.0, 0.0, 0.2]).collect();
    println!("{}", least_time(1, || model.flow_all(&states, span, &FlowOptions::default()))?);
    Ok(())
}

fn main() -> Result<()> {
    let words: Vec<String> = std::env::args().skip(1).collect();
    match words.first().map(String::as_str) {
        Some("idle") => return Ok(()),
        Some("million") => return million(words[1].parse().expect("a time span")),
        _ => {}
    }
    for damping in [0.0, 80.0] {
        let model = Model::arch(2)?.vary([("damping", damping)])?;
        let (saddle, well) = (model.saddles()?.remove(0), model.wells()?.remove(0));
        let section = model.section("X", well.state()[0])?;
        println!("damping {damping}");
        let states: Vec<[f64; 4]> = (0..4096).map(|k| [well.state()[0], -2e-4, -1e-6 * f64::from(k), -1e-3]).collect();
        time("flow_all", || model.flow_all(&states, 0.1, &FlowOptions::default()))?;
        for method in [BoundaryMethod::Shooting, BoundaryMethod::Bisection, BoundaryMethod::Bvp] {
            let options = BoundaryOptions::default().method(method);
            time(&format!("{method:?}"), || saddle.boundary(3.68e-4, &section, &options))?;
        }
    }
    landscapes()
}
