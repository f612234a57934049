//! Times `flow_all` and each method of `boundary`. `benches/peers.sh` compares with other programs.

use criterion::{Criterion, criterion_group, criterion_main};
use saddlepass::{BoundaryMethod, BoundaryOptions, FlowOptions, Model, Result};

fn arch_cases(criterion: &mut Criterion) -> Result<()> {
    for damping in [0.0, 80.0] {
        let model = Model::arch(2)?.vary([("damping", damping)])?;
        let (saddle, well) = (model.saddles()?.remove(0), model.wells()?.remove(0));
        let section = model.section("X", well.state()[0])?;
        let mut group = criterion.benchmark_group(format!("damping {damping}"));
        let states: Vec<[f64; 4]> = (0..4096).map(|k| [well.state()[0], -2e-4, -1e-6 * f64::from(k), -1e-3]).collect();
        group.sample_size(10).bench_function("flow_all", |bench| {
            bench.iter(|| model.flow_all(&states, 0.1, &FlowOptions::default()).unwrap())
        });
        for method in [BoundaryMethod::Shooting, BoundaryMethod::Bisection, BoundaryMethod::Bvp] {
            let options = BoundaryOptions::default().method(method);
            group.bench_function(format!("{method:?}"), |bench| {
                bench.iter(|| saddle.boundary(3.68e-4, &section, &options).unwrap())
            });
        }
    }
    Ok(())
}

fn cases(criterion: &mut Criterion) {
    arch_cases(criterion).unwrap();
}

criterion_group!(benches, cases);
criterion_main!(benches);
