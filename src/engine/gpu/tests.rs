use std::sync::Arc;

use super::engine::GpuEngine;
use super::*;
use crate::Scenario;
use crate::engine::inspection::Watch;
use crate::engine::interface::Engine;
use crate::engine::processor::Processor;
use crate::engine::tests::{GPUS, after, assert_agrees, open_gpu, world};

fn built_in(name: &str, agents: usize) -> String {
    Scenario::built_in(name).unwrap().scale_to(agents).unwrap().to_toml()
}

#[test]
fn the_device_has_no_more_than_the_default_limits() {
    let (granted, default) = (GPUS[0].device.limits(), wgpu::Limits::default());
    assert!(granted.max_storage_buffers_per_shader_stage <= default.max_storage_buffers_per_shader_stage);
    assert!(granted.max_compute_workgroup_storage_size <= default.max_compute_workgroup_storage_size);
    assert!(granted.max_compute_invocations_per_workgroup <= default.max_compute_invocations_per_workgroup);
}

#[test]
fn the_largest_scenario_and_the_largest_small_world_run() {
    let profile: Vec<String> = (0..16).map(|point| format!("[{point}, {}]", point % 3)).collect();
    let rules: String = (0..16)
        .map(|rule| {
            format!(
                "rules.r{rule} = {{ kind = 'cohesion', range = 2, weight = 0.01, profile = [{}] }}\n",
                profile.join(", ")
            )
        })
        .collect();
    let species: String = (0..16)
        .map(|index| format!("[species.s{index}]\ncount = 20\n{}", if index < 2 { &rules } else { "" }))
        .collect();
    let full = "obstacles = { count = 256, radius = 0.1 }\n[species.a]\ncount = 256\nmotion.max_speed = 1\nstamina.drain = 0.1\nrules.cohesion.range = 3".to_owned();
    for (text, small) in [(species, false), (full, true)] {
        let (arena, state) = world(&format!("world = {{ boundary = 'torus', size = [9, 9] }}\n{text}"));
        assert_eq!(small::is_small(&arena.program, GPUS[0].tuning), small);
        assert_agrees(
            &mut *Processor::Gpu(GPUS[0].clone()).load(arena.clone(), state).unwrap(),
            &arena,
            Watch::ALL,
            "largest",
        );
    }
}

#[test]
fn a_far_sighted_hunter_shares_its_search_among_a_workgroup() {
    let (arena, state) = world(
        "world = { boundary = 'torus', size = [100, 100] }
        [species.hawk]
        count = 3
        rules.cohesion = { of = 'boid', power = 0, reduce = 'sum', angle = 200 }
        rules.alignment = { of = 'boid', range = 20 }
        rules.separation = { of = 'boid', nearest = 2 }
        [species.boid]
        count = 200000",
    );
    for gpu in &*GPUS {
        let mut engine = GpuEngine::new(gpu, arena.clone(), &state).unwrap();
        let found = engine.inspect(Watch::one(0)).unwrap();
        assert!(found[0].rules[0].selected > 100_000 && found[0].examined >= 200_000, "{found:?}");
        (0..3).for_each(|id| _ = assert_agrees(&mut engine, &arena, Watch::one(id), "hunter"));
    }
}

#[test]
fn a_huge_neighbourhood_gives_the_right_force_or_a_clear_error() {
    // One thread makes a search for the nearest, and this one must first read past nearly all.
    let (arena, state) = world(
        "world = { boundary = 'torus', size = [100, 100] }
        [species.hawk]
        count = 1
        rules.cohesion = { of = 'boid', nearest = 1, beyond = 60 }
        [species.boid]
        count = 200000",
    );
    let frozen = crate::engine::reference::Frozen::new(&arena, &state.agents, 0).unwrap();
    let want = crate::engine::reference::rules::inspect(&frozen, &state.agents[0]).unwrap().rules[0];
    let mut engine = GpuEngine::new(&GPUS[0], arena, &state).unwrap();
    match (engine.inspect(Watch::one(0)), engine.advance(1, &mut Vec::new())) {
        (Ok(found), Ok(())) => assert!(
            found[0].rules[0].selected == want.selected
                && found[0].rules[0].force.distance(want.force) < 1e-3 * want.force.length()
        ),
        (first, second) => assert!(
            [first.err(), second.err()]
                .iter()
                .all(|error| error.as_ref().is_some_and(|error| error.to_string().contains("65,535")))
        ),
    }
}

#[test]
fn tunings_change_no_bit_of_a_small_world() {
    let start = world(&Scenario::built_in("predation").unwrap().to_toml());
    let [hardware, software] = GPUS.each_ref().map(|gpu| after(&Processor::Gpu(gpu.clone()), &start, 2000));
    assert!(!hardware.1.is_empty() && hardware == software);
}

#[test]
fn slices_tunings_and_a_growing_log_change_no_bit() {
    // The flock falls together, so that a step turns heavy mid-run; and over a thousand are caught in one step.
    let text = "world = { boundary = 'torus', size = [60, 60] }
        [species.boid]
        count = 4000
        respawn = true
        motion = { max_speed = 3, wander.amplitude = 10 }
        rules = { homing = { point = [30, 30], weight = 2 }, alignment = { range = 1 } }
        [species.hawk]
        count = 1
        radius = 4
        catches = 'boid'
        start = { box = [[30, 30], [30, 30]], speed = 0 }";
    let start = world(&text.replace("radius = 4", "radius = 1"));
    let expected = after(&Processor::Gpu(GPUS[1].clone()), &start, 14);
    for budget in [3e4, 2e6] {
        let (mut engine, mut catches) = (GpuEngine::new(&GPUS[0], start.0.clone(), &start.1).unwrap(), Vec::new());
        engine.recorder.budget = budget;
        engine.advance(14, &mut catches).unwrap();
        assert!((engine.state().unwrap(), catches) == expected, "budget {budget}");
    }
    let massacre = world(&text.replace("radius = 4", "radius = 25"));
    let ids =
        |processor: &Processor| after(processor, &massacre, 1).1.iter().map(|catch| catch.agent.id).collect::<Vec<_>>();
    assert!(ids(&Processor::Reference).len() > 2000);
    assert_eq!(ids(&Processor::Gpu(GPUS[0].clone())), ids(&Processor::Reference));
}

#[test]
fn steps_neither_wait_nor_allocate() {
    let (gpu, (arena, state)) = (open_gpu(Tuning::HARDWARE), world(&built_in("benchmark", 50_000)));
    let mut engine = GpuEngine::new(&gpu, arena, &state).unwrap();
    engine.advance(1, &mut Vec::new()).unwrap();
    let (allocations, _) = (gpu.allocations(), engine.take_traffic());
    engine.advance(40, &mut Vec::new()).unwrap();
    assert_eq!([engine.take_traffic().waits, gpu.allocations()], [1, allocations], "one wait, for the whole call");
    assert!(
        engine.dispatches_per_step().is_some_and(|count| count <= 8) && engine.memory() <= 80 * 50_000,
        "{}",
        engine.memory()
    );
}

#[test]
fn millions_of_agents_dispatch_in_rows_and_sum_accurately() {
    const COUNT: usize = 2_200_000;
    let (arena, state) = world(&format!(
        "world = {{ boundary = 'torus', size = [900, 900] }}\n[species.boid]\ncount = {COUNT}\nstart = {{ speed = [100, 100.01], heading = [0, 90] }}"
    ));
    for processor in [Processor::Gpu(GPUS[0].clone()), Processor::Cpu(fearless_simd::Level::new())] {
        let mut engine = processor.load(arena.clone(), state.clone()).unwrap();
        assert_agrees(&mut *engine, &arena, Watch::sample(50, COUNT), "millions");
        let (got, want) = (
            engine.moments(Default::default()).unwrap()[0],
            crate::engine::moments::Moments::of(engine.state().unwrap().agents.iter()),
        );
        let near = |a: Option<f64>, b: Option<f64>, share: f64| {
            assert!((a.unwrap() / b.unwrap() - 1.0).abs() < share, "{a:?} {b:?}")
        };
        near(got.speed.mean(), want.speed.mean(), 1e-7);
        near(got.speed.deviation(), want.speed.deviation(), 1e-4);
        near(got.origin_distance.deviation(), want.origin_distance.deviation(), 1e-6);
        near(Some(got.course.length()), Some(want.course.length()), 1e-6);
    }
}

#[test]
fn a_lost_device_is_a_clear_error() {
    for agents in [20, 2000] {
        let (gpu, (arena, state)) = (open_gpu(Tuning::HARDWARE), world(&built_in("benchmark", agents)));
        let mut engine = Processor::Gpu(Arc::clone(&gpu)).load(arena, state).unwrap();
        gpu.device.destroy();
        let error = engine.advance(5, &mut Vec::new()).unwrap_err().to_string();
        assert!(error.contains("was lost"), "{error}");
    }
}

#[test]
fn dropped_work_is_noticed() {
    let (arena, state) = world(&built_in("benchmark", 2000));
    let mut engine = GpuEngine::new(&GPUS[0], arena, &state).unwrap();
    engine.recorder.worlds.form.series = Default::default();
    assert!(engine.advance(5, &mut Vec::new()).unwrap_err().to_string().contains("dropped work"));
}

#[test]
fn a_buffer_that_the_host_does_not_know_is_an_error() {
    let mut shader = shader::Shader { entry_points: vec![("test", "touch")], ..Default::default() };
    let text = "@group(0) @binding(0) var<storage, read_write> stray: u32;\n@compute @workgroup_size(1) fn touch() { stray = 1u; }";
    shader.write("test", text.to_owned());
    let kernel = kernel::Source::new(shader.into()).kernel(&GPUS[0], "touch").unwrap();
    let (arena, state) = world(&built_in("benchmark", 2000));
    let worlds = GpuEngine::new(&GPUS[0], arena, &state).unwrap().recorder.worlds;
    let bound = kernel::Pass::new(&GPUS[0], kernel, |name| worlds.named(name));
    assert!(bound.is_err_and(|error| error.to_string().contains("`stray`, which is no buffer")));
}

#[test]
fn numbers_change_in_place_and_structure_does_not() {
    let text = built_in("benchmark", 2000);
    let (arena, state) = world(&text);
    let mut engine = GpuEngine::new(&GPUS[0], arena, &state).unwrap();
    engine.advance(0, &mut Vec::new()).unwrap();
    let (tuned, _) = world(&text.replace("weight = 0.003", "weight = 0.03").replace("range = 1,", "range = 1.3,"));
    assert!(engine.retune(&tuned));
    assert_agrees(&mut engine, &tuned, Watch::sample(200, 2000), "retuned");
    assert!(!engine.retune(&world(&text.replace("power = 1", "power = -1")).0));
}

#[test]
fn only_a_driver_that_caps_loops_keeps_worlds_with_vision_from_being_small() {
    let capped = Tuning { has_loop_cap: true, ..Tuning::HARDWARE };
    let steps = |agents, tuning| {
        let blueprint = blueprint::Blueprint::new(&world(&built_in("vision-mill", agents)).0, tuning);
        blueprint.table.is_none().then_some(blueprint.form.job.steps_per_dispatch)
    };
    assert_eq!([steps(50, capped), steps(70, capped)], [Some(1), None]);
    assert_eq!([steps(50, Tuning::HARDWARE), steps(256, Tuning::HARDWARE)], [Some(64), Some(4)]);
}

#[test]
fn vision_is_budgeted_by_what_it_tested_and_only_its_own_pass_is_sliced() {
    let (arena, state) = world(&built_in("vision-crowd", 600));
    let [mut whole, mut sliced] = [(); 2].map(|()| GpuEngine::new(&GPUS[0], arena.clone(), &state).unwrap());
    let tests: u32 = whole.inspect(Watch::ALL).unwrap().iter().map(|found| found.examined).sum();
    let per_step = whole.dispatches_per_step().unwrap() as u64;
    // The first guess of 64 tests for each body would need slices with either.
    (whole.recorder.budget, sliced.recorder.budget) = (3.0 * tests as f32, tests as f32 / 2.0);
    let [whole, sliced] = [whole, sliced].map(|mut engine| {
        engine.advance(1, &mut Vec::new()).and_then(|()| engine.advance(1, &mut Vec::new())).unwrap();
        engine.take_traffic();
        engine.advance(1, &mut Vec::new()).unwrap();
        (engine.take_traffic(), engine.state().unwrap())
    });
    assert_eq!(whole.0.dispatches, 1 + per_step);
    // Each slice also signs a receipt.
    assert!((per_step + 6..per_step + 40).contains(&sliced.0.dispatches) && sliced.0.waits == 1, "{:?}", sliced.0);
    assert!(whole.1 == sliced.1);
}

#[test]
fn a_submission_that_a_driver_drops_is_noticed_whatever_is_read() {
    for agents in [20, 2000] {
        let (arena, state) = world(&built_in("benchmark", agents));
        let mut engine = GpuEngine::new(&GPUS[0], arena, &state).unwrap();
        engine.advance(1, &mut Vec::new()).unwrap();
        // As if one more had been sent than the device has signed for.
        engine.recorder.worlds.receipts += 1;
        assert!(engine.state().unwrap_err().to_string().contains("dropped work"));
    }
}

#[test]
fn a_range_that_code_suddenly_widens_is_taken_in_slices() {
    let (arena, state) = world(
        "world = { boundary = 'torus', size = [60, 60] }
        [species.boid]
        count = 6000
        setup = 'me.a = 0'
        step = 'me.a += 1 / len(neighbours(range=inf if t == 2 else 3))'",
    );
    let [whole, sliced] = [1e9, 4e6].map(|budget| {
        let mut engine = GpuEngine::new(&GPUS[0], arena.clone(), &state).unwrap();
        engine.recorder.budget = budget;
        engine.advance(4, &mut Vec::new()).unwrap();
        (engine.take_traffic().dispatches, engine.state().unwrap())
    });
    // The third step reads nine times the budget, and each slice also signs a receipt.
    assert!(sliced.0 >= whole.0 + 18 && sliced.1 == whole.1, "{} and {}", whole.0, sliced.0);
}
