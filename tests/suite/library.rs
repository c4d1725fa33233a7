//! The library's interface: what has been released keeps its signatures and traits.

use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::str::FromStr;
use volery::*;

/// Compiles only if the type has the traits.
macro_rules! has {
    ($($name:ty),*: $($traits:tt)*) => {{
        fn check<T: $($traits)*>() {}
        $(check::<$name>();)*
    }};
}

const _: fn() = || {
    has!(Agent, Catch, Divergence, End, EngineKind, Error, Measure, Run, Sample, Scenario, SeenArc, Snapshot, Sweep, Twins:
        Clone + Debug + Send + Sync + UnwindSafe + RefUnwindSafe);
    has!(Agent, Catch, Divergence, EngineKind, Measure: Copy + PartialEq);
    has!(Sample, SeenArc, Snapshot: PartialEq);
    has!(EngineKind: Default + Eq + Hash + FromStr);
    has!(Measure: Ord + Hash + FromStr);
    has!(Error: std::error::Error);
    has!(Backend: Clone + Debug + Display + Send + Sync);
    has!(Simulation: Debug + Send);
};

/// Only has to compile, and must never be edited: it stands for the programs that users have written.
const _: fn() -> Result<()> = || {
    let mut scenario = Scenario::load("a").or(Scenario::built_in("a")).or(Scenario::from_toml("a", ""))?;
    let _: Vec<&'static str> = Scenario::built_in_names().collect();
    scenario.set("dt", 1)?.scale_to(1usize)?.start_from("a.csv")?.check()?;
    let _: (&str, String) = (scenario.name(), scenario.to_toml());
    let backend = Backend::new(EngineKind::Auto).or(Backend::on_adapter("a"))?;
    let _: (String, &'static str) = (backend.adapter(), backend.engine().name());
    let _: [(&'static str, &'static [&'static str]); 1] = [Measure::ALL[0]].map(|it| (it.name(), it.columns()));

    let mut world = Simulation::new(&scenario, &backend)?;
    let Catch { step, id, species, age, position, by, .. } = world.step(1u64)?[0];
    let _: (u64, u32, usize, f64, [f64; 2], u32) = (step, id, species, age, position, by);
    let _: (u64, f64, bool) = (world.steps_done(), world.time(), world.is_finished());
    let _: (Vec<&str>, Vec<[f64; 3]>) = (world.species(), world.obstacles());
    let agent: Agent = world.agents()?[0];
    let _: (u32, usize, [[f64; 2]; 2]) = (agent.id(), agent.species(), [agent.position(), agent.velocity()]);
    let _: [f64; 4] = [agent.heading(), agent.speed(), agent.age(), agent.energy()];
    let sample: Sample = world.measure(Measure::ALL)?.remove(0);
    let _: Vec<(&'static str, Option<f64>)> = sample.values().collect();
    let _: (usize, Option<f64>) = (sample.count(), sample.get("a"));
    let SeenArc { from, to, of, .. } = world.visual_field(0u32)?.remove(0);
    let _: (f64, f64, String) = (from, to, of);

    Sweep::new(&scenario).vary("dt", [1, 2])?.runs(2u64).keep_agents().for_each(&backend, |mut run: Run| {
        let Snapshot { step, time, samples, agents, .. } = run.snapshots.remove(0);
        let _: (u64, f64, Vec<Sample>, Vec<Agent>) = (step, time, samples, agents);
        let _: ([u64; 4], End, Vec<Catch>) =
            ([run.combination, run.replicate, run.seed, run.steps], run.end, run.catches);
    })?;
    let twins = Twins::new(&scenario).agent(0u32).nudge(1e-3).burn_in(1u64);
    let Divergence { step, time, distance, exponent, .. } = twins.benettin().or(twins.divergence(&backend))?[0];
    let _: (u64, f64, f64, Option<f64>) = (step, time, distance, exponent);
    let _ = [Error::Input, Error::Failure, Error::Interrupted]
        .map(|kind| [End::Steps, End::Caught, End::Error(kind(String::new()))]);
    Ok(())
};

#[test]
fn columns_and_coordinates_say_what_the_agents_do() {
    for engine in [EngineKind::Reference, EngineKind::Cpu, EngineKind::Gpu] {
        let mut world =
            Simulation::new(&Scenario::built_in("survival").unwrap(), &Backend::new(engine).unwrap()).unwrap();
        world.step(20).unwrap();
        let agents = world.agents().unwrap();
        assert_eq!((world.dimensions(), world.columns()), (2, vec!["position", "heading", "speed", "age", "energy"]));
        assert_eq!(
            world.column("position").unwrap(),
            Vec::from_iter(agents.iter().flat_map(Agent::coordinates).copied())
        );
        assert_eq!(world.column("energy").unwrap(), Vec::from_iter(agents.iter().map(Agent::energy)));
        assert!(agents.iter().any(|agent| agent.energy() < 1.0));
        assert!(world.column("enrgy").unwrap_err().to_string().contains("did you mean `energy`?"));
        let shapes =
            world.obstacle_shapes().into_iter().map(|shape| [shape.centre()[0], shape.centre()[1], shape.radius()]);
        assert_eq!(world.obstacles(), Vec::from_iter(shapes));
        let sample = world.measure(Measure::ALL).unwrap().remove(0);
        assert_eq!(Vec::from_iter(sample.columns()), Vec::from_iter(sample.values()));
    }
}
