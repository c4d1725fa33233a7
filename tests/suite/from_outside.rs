//! A program that steers a running simulation through the library.

use volery::*;

use crate::program::Desk;

const KINDS: [EngineKind; 3] = [EngineKind::Reference, EngineKind::Cpu, EngineKind::Gpu];
const FLOCK: &str = "dt = 0.5\n[world]\nboundary = 'torus'\nsize = [40, 40]\n\
    [species.bird]\ncount = 600\nsight.range = 2\nmotion = { max_speed = 1, wander.amplitude = 10 }\n\
    rules.alignment.weight = 0.2\nsetup = 'me.goal = random_direction()'\n\
    [species.hawk]\ncount = 5\nradius = 0.5\ncatches = 'bird'\nmotion.max_speed = 1";

fn flock(kind: EngineKind, changes: &[(&str, &str)]) -> Simulation {
    let mut scenario = Scenario::from_toml("flock", FLOCK).unwrap();
    changes.iter().for_each(|(key, value)| _ = scenario.set(key, value).unwrap());
    let mut simulation = Simulation::new(&scenario, &Backend::new(kind).unwrap()).unwrap();
    assert!(!simulation.step(8).unwrap().is_empty());
    simulation
}

fn copy(simulation: &mut Simulation) -> Simulation {
    let bytes = simulation.checkpoint().unwrap().to_bytes().unwrap();
    Simulation::resume(Checkpoint::from_bytes(&bytes).unwrap(), simulation.backend()).unwrap()
}

fn assert_go_on_alike(first: &mut Simulation, second: &mut Simulation) {
    assert_eq!(first.step(6).unwrap(), second.step(6).unwrap());
    assert!(first.agents_table().unwrap() == second.agents_table().unwrap(), "{first:?}");
}

#[test]
fn what_is_written_is_read_back_and_a_copy_goes_on_alike() {
    let far = [
        ("world", "{ boundary = 'open' }"),
        ("species.bird.start.box", "[[1e7, 0], [10000040, 40]]"),
        ("species.hawk.start.box", "[[1e7, 0], [10000040, 40]]"),
    ];
    for (kind, changes) in KINDS.into_iter().map(|kind| (kind, &[][..])).chain([(EngineKind::Cpu, &far[..])]) {
        let mut simulation = flock(kind, changes);
        let (ids, species) = (simulation.column("id").unwrap(), simulation.column("species").unwrap());
        let agents = simulation.agents().unwrap();
        assert_eq!(ids, Vec::from_iter(agents.iter().map(|agent| f64::from(agent.id()))));
        assert_eq!(simulation.column("position").unwrap(), Vec::from_iter(agents.iter().flat_map(Agent::position)));
        let east = if changes.is_empty() { 0.0 } else { 1e7 };
        for (name, offset) in [("velocity", 0.0), ("goal", 0.0), ("position", east)] {
            let values = Vec::from_iter(ids.iter().flat_map(|id| [offset + id / 32.0, 0.25]));
            simulation.set_column(name, &values).unwrap();
            for (index, (read, written)) in simulation.column(name).unwrap().into_iter().zip(values).enumerate() {
                let is_lacking = name == "goal" && species[index / 2] == 1.0;
                assert!(if is_lacking { read.is_nan() } else { (read - written).abs() < 1e-5 }, "{kind:?} {name}");
            }
            let mut other = copy(&mut simulation);
            assert_eq!(simulation.inspect(agents[9].id()).unwrap(), other.inspect(agents[9].id()).unwrap());
        }
        let mut other = copy(&mut simulation);
        assert_go_on_alike(&mut simulation, &mut other);
    }
}

#[test]
fn writing_back_what_was_read_or_what_is_refused_changes_no_bit() {
    for kind in KINDS {
        let (mut touched, mut untouched) = (flock(kind, &[]), flock(kind, &[]));
        for name in ["position", "velocity", "heading", "speed", "age", "goal"] {
            let mut values = touched.column(name).unwrap();
            touched.set_column(name, &values).unwrap();
            assert!(touched.set_column(name, &values[1..]).is_err());
            values.fill(0.5);
            values[20] = f64::NAN;
            assert!(touched.set_column(name, &values).unwrap_err().to_string().contains("cannot be"));
        }
        let count = touched.agent_count();
        for (name, value, width) in [("heading", 0.0, 2), ("age", 1.5, 1), ("id", 0.0, 1), ("energy", 1.0, 1)] {
            assert!(matches!(touched.set_column(name, &vec![value; width * count]), Err(Error::Input(_))), "{name}");
        }
        assert!(touched.change([("dt", "0.25"), ("species.bird.count", "5")]).is_err());
        assert_go_on_alike(&mut touched, &mut untouched);
    }
}

#[test]
fn a_change_gives_the_bytes_of_a_resume_with_that_change() {
    let desk = Desk::new();
    desk.write("flock.toml", FLOCK);
    for kind in KINDS {
        desk.run(&format!("run flock.toml --steps 8 --every 4 --engine {} --out before --force", kind.name()));
        desk.run("resume before --set species.bird.sight.range=5 --steps 21 --out after --force");
        let loaded = Checkpoint::load(desk.path("before")).unwrap();
        assert_eq!((loaded.engine, &loaded.catches), (kind, &desk.bytes("before/catches.csv")));
        for mut simulation in [flock(kind, &[]), Simulation::resume(loaded, &Backend::new(kind).unwrap()).unwrap()] {
            let (mut sampling, mut tables) = (Sampling::default(), Tables::default());
            sampling.every = Some(4);
            simulation.change([("species.bird.sight.range", 5)]).unwrap();
            simulation.record(13, &sampling, &mut tables, &Watcher::default()).unwrap();
            assert!(tables.stats == desk.bytes("after/stats.csv") && tables.catches == desk.bytes("after/catches.csv"));
            assert!(simulation.agents_table().unwrap() == desk.bytes("after/final.csv"), "{kind:?}");
        }
    }
}

#[test]
fn work_that_is_stopped_or_fails_leaves_the_simulation_whole() {
    for kind in KINDS {
        let (mut stopped, mut other, watcher) = (flock(kind, &[]), flock(kind, &[]), Watcher::default());
        let outcome = std::thread::scope(|scope| {
            scope.spawn(|| {
                while watcher.done().is_none_or(|(done, _)| done < 3) {
                    std::thread::yield_now();
                }
                watcher.stop();
            });
            stopped.record(1 << 30, &Sampling::default(), &mut Tables::default(), &watcher)
        });
        assert!(matches!(outcome, Err(Error::Interrupted(_))));
        other.step(stopped.steps_done() - 8).unwrap();
        assert_go_on_alike(&mut stopped, &mut other);

        let mut failing = flock(kind, &[("species.hawk.step", "'me.speed = 1 / (t - 6)'")]);
        assert!(failing.record(40, &Sampling::default(), &mut Tables::default(), &Watcher::default()).is_err());
        assert_eq!((failing.steps_done(), failing.column("id").unwrap().len()), (12, failing.agent_count()));
        failing.change([("species.hawk.step", "none")]).unwrap();
        failing.step(1).unwrap();
    }
}
