//! Agent-steps a second for each kind of work, on each fast engine: `cargo bench`.

use criterion::{Criterion, Throughput, criterion_group, criterion_main};
use volery::{Backend, EngineKind, Scenario, Simulation};

const NEAREST: &[(&str, &str)] = &[
    ("species.boid.sight.range", "none"),
    ("species.boid.rules.cohesion.nearest", "7"),
    ("species.boid.rules.alignment.nearest", "7"),
];

fn steps(criterion: &mut Criterion) {
    let workloads = [
        ("radius", "benchmark", 100_000, 10, &[][..]),
        ("nearest", "benchmark", 100_000, 10, NEAREST),
        ("murmuration", "murmuration", 100_000, 10, &[]),
        ("vision", "vision-crowd", 2000, 1, &[]),
        ("small world", "priorities", 20, 1000, &[]),
    ];
    for kind in [EngineKind::Cpu, EngineKind::Gpu] {
        let backend = Backend::new(kind).expect("an adapter");
        let mut group = criterion.benchmark_group(backend.to_string());
        for (label, name, agents, steps, changes) in workloads {
            let mut scenario = Scenario::built_in(name).expect("a built-in");
            scenario.scale_to(agents).expect("a valid size");
            for (key, value) in changes {
                scenario.set(key, value).expect("a valid key");
            }
            let mut simulation = Simulation::new(&scenario, &backend).expect("a valid scenario");
            group.sample_size(10).throughput(Throughput::Elements(agents as u64 * steps));
            group.bench_function(label, |bencher| bencher.iter(|| simulation.step(steps).expect("a step")));
        }
    }
}

criterion_group!(benches, steps);
criterion_main!(benches);
