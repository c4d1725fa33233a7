//! Follows a flock as it falls into step: `cargo run --release --example flock`.

use volery::{Backend, EngineKind, Measure, Scenario, Simulation};

fn main() -> volery::Result<()> {
    let mut scenario = Scenario::load("coordination")?;
    scenario.set("species.boid.rules.alignment.weight", 0.3)?;
    let backend = Backend::new(EngineKind::Auto)?;
    let mut simulation = Simulation::new(&scenario, &backend)?;
    println!("running {backend}");

    while !simulation.is_finished() {
        simulation.step(500)?;
        let boids = simulation.measure(&[Measure::Polarisation])?.remove(0);
        println!("t = {:.1}: polarisation {:.3}", simulation.time(), boids.get("polarisation").unwrap_or(0.0));
    }
    if let Some(first) = simulation.agents()?.first() {
        println!("boid {} ends at {:.3?}", first.id(), first.position());
    }
    Ok(())
}
