//! The parts of the engine that a random scenario is too small or too tame to reach, in three dimensions.

use std::sync::Arc;

use super::engine::GpuEngine;
use crate::Scenario;
use crate::engine::agreement::check_step;
use crate::engine::arena::Arena;
use crate::engine::inspection::Watch;
use crate::engine::interface::Engine;
use crate::engine::moments::Extras;
use crate::engine::processor::Processor;
use crate::engine::state::{Caught, State};
use crate::engine::tests::{GPUS, after, assert_agrees, world};
use crate::program::Individual;
use crate::space::turning::in_world;
use crate::space::{Dimensions, Vector, elongation};

fn on_gpu(variety: usize) -> Processor {
    Processor::Gpu(GPUS[variety % 2].clone())
}

fn mean_candidates(engine: &mut dyn Engine, watch: Watch) -> f64 {
    let found = engine.inspect(watch).unwrap();
    found.iter().map(|one| f64::from(one.examined)).sum::<f64>() / found.len() as f64
}

#[test]
fn the_standard_workload_keeps_to_its_memory_and_candidates() {
    let (arena, state) = world(&Scenario::built_in("benchmark-3d").unwrap().to_toml());
    let (model, count) = (arena.model(), state.agents.len());
    let in_range = count as f64 * Dimensions::Three.ball_volume(1.0) / model.world.volume();
    let mut engine = GpuEngine::new(&GPUS[0], arena.clone(), &state).unwrap();
    // Before any inspection has enlarged the log.
    assert!(engine.memory() <= 120 * count as u64, "{}", engine.memory());
    let candidates = mean_candidates(&mut engine, Watch::sample(1000, count));
    assert!(candidates <= 3.5 * in_range, "{candidates}");
    assert_eq!(engine.dispatches_per_step(), Some(6));
    assert_agrees(&mut engine, &arena, Watch::sample(50, count), "the standard workload");
}

#[test]
fn far_searches_descend_the_octree_and_heed_cones_inner_limits_and_the_seam() {
    let rocks =
        (0..729).map(|index| format!("[{}, {}, {}, 0.1]", 700 + index % 9, 300 + index / 9 % 9, 500 + index / 81));
    let rocks = Vec::from_iter(rocks).join(", ");
    for (variety, boundary) in ["torus", "walls", "open"].into_iter().enumerate() {
        let (arena, state) = world(&format!(
            "world = {{ boundary = '{boundary}', size = [3000, 1000, 800] }}
            obstacles.at = [[40, 500, 400, 300], {rocks}]
            [species.boid]
            count = 6000
            start = [
                {{ box = [[0, 0, 0], [9, 9, 9]] }},
                {{ box = [[2990, 990, 790], [3000, 1000, 800]] }},
                {{ box = [[1500, 500, 100], [1510, 505, 105]] }},
            ]
            rules.cohesion = {{ nearest = 3, angle = 50 }}
            [species.hawk]
            count = 400
            rules.cohesion = {{ of = ['boid', 'hawk'], nearest = 12, beyond = 400, angle = 200 }}
            rules.separation = {{ of = 'obstacles', nearest = 2 }}
            start.box = [[400, 0, 0], [3000, 1000, 800]]"
        ));
        let mut engine = on_gpu(variety).load(arena.clone(), state).unwrap();
        for _ in 0..3 {
            let candidates = mean_candidates(&mut *engine, Watch::sample(600, 6400));
            let agreement = check_step(&mut *engine, &arena, Watch::sample(400, 6400)).unwrap();
            assert!(candidates < 1000.0 && agreement.wrong.is_empty(), "{boundary}: {candidates}, {agreement:?}");
        }
    }
}

#[test]
fn a_flock_that_gathers_and_scatters_has_the_same_bits_when_resumed() {
    let (arena, start) = world(
        "world = { boundary = 'torus', size = [60, 60, 60] }
        [species.boid]
        count = 3000
        motion = { max_speed = 20, max_turn = 180, wander.amplitude = 1 }
        start = [{ box = [[50, 50, 50], [50, 50, 50]], count = 2000, speed = [0.01, 3] }, {}]
        rules = { separation = { nearest = 4, weight = 0.2 }, alignment = { range = 0.05, weight = 0.01 } }",
    );
    let (whole, _) = after(&on_gpu(0), &(arena.clone(), start.clone()), 40);
    let (mut state, mut sizes) = (start, Vec::new());
    for steps in [1, 1, 1, 7, 30] {
        state = after(&on_gpu(0), &(arena.clone(), state), steps).0;
        sizes.push(state.geometries[0].cells());
    }
    assert!(state == whole);
    assert!(sizes[0] > 1_000_000 && sizes[4] <= 3000, "the cells follow the crowding: {sizes:?}");
}

#[test]
fn a_far_sighted_hunter_and_the_pointer_see_all_three_axes() {
    let (arena, state) = world(
        "world = { boundary = 'torus', size = [30, 30, 30] }
        species.hawk = { count = 2, rules.cohesion = { of = 'boid', power = 0, reduce = 'sum', angle = 200 } }
        species.boid.count = 20000",
    );
    let pointer = Vector::new(29.9, 0.2, 17.0);
    let distance = |agent: &&Individual| arena.model().world.offset(pointer, agent.position).length();
    let nearest = state.agents.iter().min_by(|a, b| distance(a).total_cmp(&distance(b))).unwrap();
    for gpu in &*GPUS {
        let mut engine = GpuEngine::new(gpu, arena.clone(), &state).unwrap();
        assert!(engine.recorder.blueprint.table.as_ref().unwrap().is_pooled[0]);
        let overview = engine.overview(Some(pointer)).unwrap();
        assert_eq!(overview.nearest.unwrap().1, nearest.id);
        assert!(overview.examples[1].iter().all(|&at| state.agents.iter().any(|agent| agent.position == at)));
        (0..2).for_each(|id| _ = assert_agrees(&mut engine, &arena, Watch::one(id), "hunter"));
    }
}

#[test]
fn catches_and_every_kind_of_respawn_are_the_references() {
    for (variety, (prey, side, boundary)) in
        [(120, 6, "torus"), (120, 6, "walls"), (3000, 20, "torus"), (3000, 20, "open")].into_iter().enumerate()
    {
        let all = format!("box = [[0, 0, 0], [{side}, {side}, {side}]]");
        let start = world(&format!(
            "world = {{ boundary = '{boundary}', size = [{side}, {side}, {side}] }}
            obstacles.at = [[2, 2, 2, 1.5]]
            [species.mouse]
            count = {prey}
            radius = 0.2
            respawn = true
            start = [
                {{ {all}, velocity = [-1, 1] }},
                {{ ball = {{ centre = [3, 3, 3], radius = 2.5 }} }},
                {{ disc = {{ centre = [3, 3, 4], radius = 2 }}, heading = [0, 90], pitch = [-80, 30] }},
                {{ {all}, pitch = 90 }},
            ]
            [species.cat]
            count = {}
            radius = 0.9
            catches = 'mouse'
            start = {{ {all} }}",
            prey / 6
        ));
        let [(got, caught), (want, wanted)] = [on_gpu(variety), Processor::Reference].map(|it| after(&it, &start, 2));
        let names = |catches: &[Caught]| Vec::from_iter(catches.iter().map(|it| (it.step, it.agent.id, it.by)));
        assert!(wanted.len() >= 30 && names(&caught) == names(&wanted), "{boundary}: {}", wanted.len());
        let logged = caught.iter().zip(&wanted).map(|(got, want)| (&got.agent, &want.agent));
        for (got, want) in got.agents.iter().zip(&want.agents).chain(logged) {
            let apart = start.0.model().world.offset(got.position, want.position).length();
            assert!(
                got.id == want.id && apart.max(got.velocity().distance(want.velocity())) < 1e-4,
                "{got:?} {want:?}"
            );
            assert_eq!(got.heading.truncate().length() == 0.0, want.heading.truncate().length() == 0.0, "{got:?}");
        }
    }
}

#[test]
fn a_fault_of_code_is_worded_with_all_three_numbers() {
    for count in [30, 3000] {
        let (arena, state) = world(&format!(
            "world = {{ boundary = 'torus', size = [9, 9, 9] }}
            species.boid = {{ count = {count}, step = 'me.force = vector(1, 2, 3 / (me.id - 7))' }}"
        ));
        let [got, want] = [on_gpu(0), Processor::Reference].map(|processor| {
            processor.load(arena.clone(), state.clone()).unwrap().advance(1, &mut Vec::new()).unwrap_err().to_string()
        });
        assert!(got == want && got.contains("(1.0, 2.0, inf)"), "{got}\n{want}");
    }
}

#[test]
fn the_shape_of_a_thin_flock_is_accurate_however_it_lies() {
    let slope = Vector::new(2.0, -3.0, 6.0) / 7.0;
    for (count, sides) in [(100, [900.0, 300.0, 1.0]), (6000, [1.0, 2.0, 900.0]), (6000, [900.0, 900.0, 1.0])] {
        let (arena, state): (Arc<Arena>, State) = world(&format!(
            "world = {{ boundary = 'open', dimensions = 3 }}
            species.boid = {{ count = {count}, start.box = [[0, 0, 0], {sides:?}] }}"
        ));
        let tilted =
            state.agents.iter().map(|agent| Individual { position: in_world(slope, agent.position), ..agent.clone() });
        let mut engine = on_gpu(0).load(arena, State::new(state.progress, tilted.collect())).unwrap();
        let got =
            engine.moments(Extras { centre: true, shape: true, ..Extras::default() }).unwrap()[0].outline.unwrap();
        let agents = engine.state().unwrap().agents;
        let centre = agents.iter().map(|agent| agent.position).sum::<Vector>() / f64::from(count);
        let want = elongation(Dimensions::Three, agents.iter().map(|agent| agent.position - centre)).unwrap();
        assert!(want > 500.0 && (got.elongation.unwrap() / want - 1.0).abs() < 1e-4, "{got:?}, not {want}");
    }
}
