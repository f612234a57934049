//! Times `flow_all` and each method of `boundary`. `benches/peers.sh` compares with other programs.

use std::time::Instant;

use saddlepass::{BoundaryMethod, BoundaryOptions, FlowOptions, Model, Result};

/// The least time of this many runs is shown, since other work on the machine can only add to it.
const RUNS: usize = 20;

fn time<T>(name: &str, work: impl Fn() -> Result<T>) -> Result<()> {
    let mut least = f64::INFINITY;
    for _ in 0..RUNS {
        let started = Instant::now();
        std::hint::black_box(work()?);
        least = least.min(started.elapsed().as_secs_f64());
    }
    println!("  {name:<10} {:8.2} ms", 1e3 * least);
    Ok(())
}

fn main() -> Result<()> {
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
    Ok(())
}
