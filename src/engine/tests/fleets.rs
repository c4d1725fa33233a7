use super::*;
use crate::{Backend, End, Simulation, Sweep};

/// Few places and short rounds, so that places change hands often and samples fall between rounds.
fn cramped(tuning: Tuning) -> Backend {
    Backend { processor: Processor::Gpu(open_gpu(Tuning { fleet_worlds: 5, round_work: 1e6, ..tuning })) }
}

/// Returns how the runs ended.
fn assert_same_as_alone(backend: &Backend, text: &str, key: &str, values: &[f64]) -> Vec<End> {
    let scenario = Scenario::from_toml("test", text).unwrap();
    let (sweep, mut ends) = (Sweep::new(&scenario).vary(key, values).unwrap().runs(4), Vec::new());
    let compare = |run: crate::Run| {
        let mut scenario = scenario.clone();
        scenario.set(key, values[run.combination as usize]).unwrap().set("seed", run.seed).unwrap();
        let (mut alone, mut catches) = (Simulation::new(&scenario, backend).unwrap(), Vec::new());
        let measures = alone.model().output.measures.clone();
        for snapshot in &run.snapshots {
            catches.extend(alone.step(snapshot.step - alone.steps_done()).unwrap());
            assert_eq!(alone.measure(&measures).unwrap(), snapshot.samples, "at step {}", snapshot.step);
        }
        let last = u64::from(alone.model().steps);
        match (&run.end, alone.step(last - alone.steps_done())) {
            (End::Error(error), Err(own)) => assert_eq!(error.to_string(), own.to_string()),
            (_, rest) => assert!(rest.unwrap().is_empty() && catches == run.catches),
        }
        let every = u64::from(alone.model().output.every);
        let samples = 1 + if let End::Error(_) = run.end { run.steps / every } else { run.steps.div_ceil(every) };
        assert_eq!((run.steps, run.snapshots.len() as u64), (alone.steps_done(), samples));
        ends.push(run.end);
    };
    sweep.for_each(backend, compare).unwrap();
    ends
}

#[test]
fn a_run_has_the_same_bits_in_a_fleet_as_alone_however_it_pauses_and_ends() {
    let tunings = [Tuning::HARDWARE, Tuning::SOFTWARE];
    for (prey, measures, tuning) in [(40, "'all'", 0), (40, "'shape'", 1), (300, "'all'", 1), (300, "'shape'", 0)] {
        let text = format!(
            "steps = 45
            stop.caught = {}
            output = {{ every = 7, measure = [{measures}] }}
            world = {{ boundary = 'torus', size = [20, 20] }}
            obstacles = {{ count = 9, radius = 0.3 }}
            [species.boid]
            count = {prey}
            respawn = true
            motion = {{ max_speed = 1, wander.amplitude = 10 }}
            rules.alignment.range = 2
            [species.hawk]
            count = 2
            catches = 'boid'",
            6 * prey
        );
        // The largest hawks fill the log within a few steps, again and again.
        let ends = assert_same_as_alone(&cramped(tunings[tuning]), &text, "species.hawk.radius", &[6.0, 0.5, 3.0]);
        assert!(matches!(ends[..], [End::Caught, _, _, _, End::Steps, ..]), "{ends:?}");
    }
}

#[test]
fn a_world_that_blows_up_leaves_its_place_fit_for_the_next() {
    for count in [30, 300] {
        let text = format!(
            "steps = 30\nworld.boundary = 'open'\n[species.boid]\ncount = {count}\nrules.homing.point = [0, 0]
            start.box = [[1, 1], [9, 9]]\nrules.homing.power = 1\nrules.homing.reduce = 'sum'"
        );
        let key = "species.boid.rules.homing.weight";
        let ends = assert_same_as_alone(&cramped(Tuning::HARDWARE), &text, key, &[-20.0, 0.01, -20.0, 0.02]);
        assert!(
            ends.chunks(4).zip([true, false].repeat(2)).all(|(ends, fails)| matches!(ends[0], End::Error(_)) == fails)
        );
    }
}

#[test]
fn runs_with_more_prey_do_not_join_a_fleet_whose_log_is_too_short() {
    let text = "steps = 2
        world = { boundary = 'torus', size = [9, 9] }
        species = { few.count = 3, many.count = 300, hawk = { count = 1, radius = 9, catches = 'few' } }";
    let sweep = Sweep::new(&Scenario::from_toml("test", text).unwrap()).vary("species.hawk.catches", ["few", "many"]);
    let (backend, mut caught) = (Backend { processor: Processor::Gpu(GPUS[0].clone()) }, Vec::new());
    sweep.unwrap().runs(1).for_each(&backend, |run| caught.push(run.catches.len())).unwrap();
    assert_eq!(caught, [3, 300]);
}
