use super::random_scenario::{cases, scenarios};
use super::*;
use crate::limits::NEAREST;
use crate::program::Individual;
use crate::space::Vector;

fn reynolds(count: usize, side: f64, range: f64, start: &str) -> String {
    format!(
        "world = {{ boundary = 'torus', size = [{side}, {}] }}
        [species.boid]
        count = {count}
        sight = {{ range = {range}, angle = 270 }}
        motion = {{ min_speed = 0.05, max_speed = 0.1 }}
        start = {{ {start} }}
        rules = {{ cohesion = {{ weight = 0.003 }}, alignment = {{ weight = 0.05 }}, separation = {{ weight = 0.01, range = {}, power = 1 }}, flee = {{ kind = 'separation', nearest = 1, weight = 0.01 }} }}",
        side * 0.75, range * 0.4,
    )
}

/// Each tuning takes its half of the scenarios, in a test of its own, since a driver compiles on one thread.
fn check_random_scenarios(dimensions: Dimensions, tuning: u64) {
    let test = |(text, seed): (String, u64)| {
        if seed % 2 == tuning {
            assert_all_agree(&world(&text), seed, &text);
        }
    };
    check(cases(dimensions), scenarios(dimensions), test).unwrap();
}

#[test]
fn random_scenarios_agree_with_the_reference_as_tuned_for_hardware() {
    check_random_scenarios(Dimensions::Two, 0);
}

#[test]
fn random_scenarios_agree_with_the_reference_as_tuned_for_software() {
    check_random_scenarios(Dimensions::Two, 1);
}

#[test]
fn random_scenarios_in_3d_agree_with_the_reference_as_tuned_for_hardware() {
    check_random_scenarios(Dimensions::Three, 0);
}

#[test]
fn random_scenarios_in_3d_agree_with_the_reference_as_tuned_for_software() {
    check_random_scenarios(Dimensions::Three, 1);
}

#[test]
fn a_random_scenario_that_fails_shrinks_to_the_cause() {
    let (cases, scenarios) = (cases(Dimensions::Two), scenarios(Dimensions::Two));
    let Err(TestError::Fail(_, (text, _))) = check(cases, scenarios, |(text, _)| assert!(!text.contains("swerve")))
    else {
        panic!("no scenario swerves");
    };
    let model = world(&text).0.model().clone();
    assert_eq!(model.species.iter().map(|species| species.rules.len()).sum::<usize>(), 1, "{text}");
    assert!(!text.contains("motion") && !text.contains("weight"), "{text}");
}

#[test]
fn every_size_and_shape_of_grid_agrees() {
    let crowd = "box = [[10.01, 10.01], [10.2, 10.2]]";
    let sizes = [0, 1, 63, 65, 257, 5000].map(|count| (count, 30.0, 1.0, ""));
    // One cell, two rows, a range above the world's size, everyone in one cell, and a flock lost in a vast world.
    let shapes = [
        (300, 2.0, 1.0, ""),
        (300, 3.0, 1.0, ""),
        (400, 10.0, 25.0, ""),
        (1500, 40.0, 1.0, crowd),
        (2000, 2000.0, 1.0, "box = [[-8, -8], [8, 8]]"),
    ];
    for (variety, (count, side, range, start)) in (0..).zip(sizes.into_iter().chain(shapes)) {
        let text = reynolds(count, side, range, start);
        assert_all_agree(&world(&text), variety, &text);
    }
}

#[test]
fn a_hair_thin_cone_or_blind_spot_ends_where_it_should() {
    let rules =
        "cohesion = {}, own = { kind = 'alignment', angle = 0.03 }, closest = { kind = 'cohesion', nearest = 2 }";
    let eyes = ["sight.angle = 0.05", "sight.angle = 359.95", "ageing.angle_loss = 2"];
    for (variety, eyes) in (0..).zip(eyes) {
        let text = format!(
            "world = {{ boundary = 'torus', size = [10, 10] }}
            species.boid = {{ count = 1500, sight.range = 4, {eyes}, motion.max_speed = 0.3, rules = {{ {rules} }} }}"
        );
        assert_all_agree(&world(&text), variety, &text);
    }
}

#[test]
fn shifting_round_the_torus_changes_nothing() {
    // Positions on a lattice of 1/1024 stay exact when shifted, so only the order of sums can differ.
    let (arena, mut state) = world(&reynolds(3000, 32.0, 1.0, ""));
    state.agents.iter_mut().for_each(|agent| agent.position = (agent.position * 1024.0).floor() / 1024.0);
    let (world, shift) = (arena.model().world, Vector::new(13.375, 20.5, 0.0));
    let shifted = State::new(
        state.progress,
        state
            .agents
            .iter()
            .map(|agent| Individual { position: world.wrap(agent.position + shift), ..agent.clone() })
            .collect(),
    );
    for processor in all_engines() {
        let [plain, moved] =
            [&state, &shifted].map(|state| after(&processor, &(arena.clone(), state.clone()), 1).0.agents);
        for (a, b) in plain.iter().zip(&moved) {
            assert!(
                world.offset(world.wrap(a.position + shift), b.position).length() < 1e-5
                    && a.velocity().distance(b.velocity()) < 1e-6,
                "{}: {a:?} {b:?}",
                name(&processor)
            );
        }
    }
}

/// With no excuse for a pair on a switch, so the positions must be exact in f32.
fn assert_same_choices(arena: &Arc<Arena>, state: &State) {
    let inspect =
        |processor: &Processor| processor.load(arena.clone(), state.clone()).unwrap().inspect(Watch::ALL).unwrap();
    let expected = inspect(&Processor::Reference);
    assert!(!expected.is_empty());
    for processor in fast_processors(0) {
        let found = inspect(&processor);
        assert_eq!(found.len(), expected.len());
        for (got, want) in found.iter().zip(&expected).flat_map(|(got, want)| got.rules.iter().zip(&want.rules)) {
            assert!(
                got.selected == want.selected && got.force.distance(want.force) < 1e-5,
                "{}: {got:?} {want:?}",
                name(&processor)
            );
        }
    }
}

#[test]
fn ties_for_the_nearest_go_to_the_lower_id() {
    let rules = "cohesion = { nearest = 6 }, far = { kind = 'cohesion', nearest = 1, beyond = 1.5 }, alignment = { nearest = 3 }";
    // A world with no grid, a small one, a large one, and one with twenty agents on each spot.
    for (count, rows) in [(45, 20), (200, 20), (400, 20), (400, 1)] {
        let (arena, mut state) = world(&format!(
            "world = {{ boundary = 'torus', size = [20, 20] }}\n[species.boid]\ncount = {count}\nstart.speed = 1\nrules = {{ {rules} }}"
        ));
        for agent in &mut state.agents {
            agent.position = Vector::new((agent.id * 7 % 20).into(), (agent.id / 20 * 3 % rows).into(), 0.0);
        }
        assert_same_choices(&arena, &state);
    }
}

#[test]
fn hunters_in_a_small_world_find_their_one_nearest() {
    let rules = "attack = { kind = 'cohesion', of = 'prey', nearest = 1 }, far = { kind = 'alignment', of = 'prey', nearest = 1, beyond = 20 },
        near = { kind = 'match_speed', of = 'prey', nearest = 1, range = 6 }, mate = { kind = 'cohesion', nearest = 1 }";
    for (world_text, hunters, prey) in [
        ("boundary = 'torus', size = [60, 45]", 3, 35),
        ("boundary = 'torus', size = [60, 45, 30]", 21, 16),
        ("boundary = 'walls', size = [60, 45]", 40, 49),
    ] {
        let text = format!(
            "world = {{ {world_text} }}\nspecies.prey = {{ count = {prey}, start.speed = [0.5, 1] }}
            species.hunter = {{ count = {hunters}, sight = {{ range = 40, angle = 200 }}, start.speed = 1, rules = {{ {} }} }}",
            rules.replace('\n', "")
        );
        assert_all_agree(&world(&text), 0, &text);
    }
}

#[test]
fn the_last_bits_of_a_distance_decide_who_is_nearest() {
    let start = "start = { box = [[-1, -1], [1, 1]], speed = [0.5, 1] }";
    let rules = [(1, "alignment"), (3, "match_speed"), (7, "alignment"), (12, "match_speed"), (NEAREST, "alignment")]
        .map(|(k, kind)| format!("k{k} = {{ kind = '{kind}', of = ['boid', 'other'], nearest = {k} }}"));
    for count in [250, 2500] {
        let (arena, mut state) = world(&format!(
            "world.boundary = 'open'
            species.watcher = {{ count = 3, {start}, rules = {{ {} }} }}
            species.boid = {{ count = {count}, {start} }}
            species.other = {{ count = {count}, {start} }}",
            rules.join(", ")
        ));
        for agent in &mut state.agents {
            let excess = f64::from(agent.id * 211 % 5003) * f64::from(f32::EPSILON);
            let axis = [Vector::X, Vector::Y, Vector::NEG_X, Vector::NEG_Y][agent.id as usize % 4];
            agent.position = if agent.species == 0 { Vector::ZERO } else { axis * (1.0 + excess) };
        }
        assert_same_choices(&arena, &state);
    }
}

#[test]
fn a_far_flung_agent_costs_neither_time_nor_memory() {
    for rules in ["cohesion = { range = 1.5 }", "cohesion = { nearest = 7 }", "cohesion = { nearest = 3, angle = 90 }"]
    {
        let (arena, near) = world(&format!(
            "world.boundary = 'open'\n[species.boid]\ncount = 20000\nstart = {{ box = [[0, 0], [140, 140]], speed = 0.05 }}\nmotion.budget = 0.05\nrules = {{ {rules} }}"
        ));
        let mut far = near.clone();
        (far.agents[0].position, far.agents[0].heading) = (Vector::new(1e6, -3e5, 0.0), Vector::NEG_X);
        // Any slower, and its own steps would be lost to rounding there, which is an error.
        far.agents[0].speed = 10.0;
        for processor in &all_engines()[1..] {
            let [(work_near, memory_near), (work_far, memory_far)] = [&near, &far].map(|state| {
                let mut engine = processor.load(arena.clone(), state.clone()).unwrap();
                let memory = engine.memory();
                assert_agrees(&mut *engine, &arena, Watch::sample(100, 20_000), rules);
                (engine.inspect(Watch::ALL).unwrap().iter().map(|found| u64::from(found.examined)).sum::<u64>(), memory)
            });
            assert!(
                work_far < work_near * 5 / 4 && work_near < 20_000 * 600,
                "{rules} on {}: {work_near}, then {work_far}",
                name(processor)
            );
            assert_eq!(memory_far, memory_near);
        }
    }
}

#[test]
fn no_agent_ends_a_step_inside_overlapping_obstacles() {
    let text = "world = { boundary = 'torus', size = [30, 30] }\nobstacles = { count = 60, radius = [1, 2.5] }\n[species.boid]\ncount = 600\nstart.speed = 0.7";
    let start = world(text);
    for processor in all_engines() {
        for agent in after(&processor, &start, 40).0.agents {
            assert!(
                start
                    .0
                    .obstacles
                    .deepest(&start.0.model().world, agent.position)
                    .is_none_or(|overlap| overlap.depth < 0.003),
                "{}: {agent:?}",
                name(&processor)
            );
        }
    }
}

#[test]
fn the_check_notices_a_wrong_engine() {
    let (text, processor) = (reynolds(500, 10.0, 1.0, ""), Processor::Cpu(Level::new()));
    let ((arena, state), (other, _)) = (world(&text), world(&text.replace("0.003", "0.00301")));
    let agreement = check_step(&mut *processor.load(other, state).unwrap(), &arena, Watch::ALL).unwrap();
    assert!(agreement.wrong.len() > 400, "{agreement:?}");
}

#[test]
fn a_state_that_blows_up_is_an_error() {
    for (count, processor) in [10, 400].into_iter().flat_map(|count| all_engines().map(|processor| (count, processor)))
    {
        let (arena, state) = world(&format!(
            "world = {{ boundary = 'torus', size = [9, 9] }}\n[species.boid]\ncount = {count}\nrules.cruise = {{ speed = 0, weight = -1000 }}"
        ));
        let error = processor.load(arena, state).unwrap().advance(50, &mut Vec::new()).unwrap_err().to_string();
        assert!(error.contains("in step 5 ") && error.contains("finite"), "{}: {error}", name(&processor));
    }
}

#[test]
fn powers_whose_weights_would_leave_single_precision_agree() {
    for (size, rule) in [
        (1e7, "cohesion = { power = 6, reduce = 'direction' }"),
        (1e8, "alignment = { power = -6, reduce = 'weighted_mean' }"),
        (1e-8, "cohesion = { power = 6, reduce = 'weighted_mean', weight = 1e-10 }"),
    ] {
        let text = format!(
            "world = {{ boundary = 'torus', size = [{size:e}, {size:e}] }}
            [species.boid]
            count = 100
            start.speed = {:e}
            rules.{rule}",
            size / 100.0
        );
        assert_all_agree(&world(&text), 0, &text);
    }
}
