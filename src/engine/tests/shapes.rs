//! Clumps, lines, piles and giants: right, and with no more candidates than an even flock has.

use super::*;
use crate::program::Individual;
use crate::space::Vector;

fn shape(name: &str, agents: usize) -> String {
    let text = std::fs::read_to_string(format!("{}/benches/shapes/{name}.toml", env!("CARGO_MANIFEST_DIR"))).unwrap();
    Scenario::from_toml(name, &text).unwrap().scale_to(agents).unwrap().to_toml()
}

/// The mean for each species.
fn candidates(engine: &mut dyn Engine) -> Vec<f64> {
    let found = engine.inspect(Watch::ALL).unwrap();
    let of_species = found.chunk_by(|a, b| a.agent.species == b.agent.species);
    of_species.map(|all| all.iter().map(|one| f64::from(one.examined)).sum::<f64>() / all.len() as f64).collect()
}

pub fn assert_right_and_cheap((arena, state): &(Arc<Arena>, State), variety: usize, most: f64, context: &str) {
    for processor in [Processor::Cpu(Level::new()), Processor::Gpu(GPUS[variety % 2].clone())] {
        let context = format!("{context} on {}", name(&processor));
        let mut engine = processor.load(arena.clone(), state.clone()).unwrap();
        for step in 0..3 {
            let candidates = candidates(&mut *engine);
            assert!(candidates.iter().all(|&mean| mean < most), "{context}, step {step}: {candidates:?}");
            let agreement = check_step(&mut *engine, arena, Watch::sample(150, state.agents.len())).unwrap();
            assert!(agreement.checked > 100 && agreement.wrong.is_empty(), "{context}: {agreement:?}");
        }
    }
}

#[test]
fn every_shape_of_the_benchmark_is_right_and_cheap() {
    for (variety, name) in
        ["clump", "core", "far-flocks", "hunters", "giant-rock", "whale", "point"].into_iter().enumerate()
    {
        // A core's cells are full, so that those of its halo are not empty.
        let most = if name == "core" { 1500.0 } else { 1000.0 };
        assert_right_and_cheap(&world(&shape(name, 30_000)), variety, most, name);
    }
}

#[test]
fn a_line_is_cheap_at_any_angle() {
    let (arena, state) = world(&shape("line", 30_000));
    for (variety, degrees) in [0.0, 90.0, 45.0, 63.435, 1.0f64].into_iter().enumerate() {
        let along = crate::space::turning::direction(degrees, 0.0);
        let place = |agent: &Individual| Individual {
            position: along * f64::from(agent.id) / 9.7,
            heading: along,
            ..agent.clone()
        };
        let line = State::new(state.progress, state.agents.iter().map(place).collect());
        assert_right_and_cheap(&(arena.clone(), line), variety, 150.0, &format!("{degrees} degrees"));
    }
}

#[test]
fn every_shape_in_three_dimensions_is_right_and_cheap() {
    let names = ["clump", "core", "far-flocks", "hunters", "giant-rock", "whale", "point", "sheet"];
    for (variety, name) in names.into_iter().enumerate() {
        // An even flock has two and a half times the candidates that it has in a plane.
        assert_right_and_cheap(&world(&shape(&format!("3d/{name}"), 30_000)), variety, 2500.0, name);
    }
}

#[test]
fn a_line_through_space_is_cheap_at_any_angle() {
    let (arena, state) = world(&shape("3d/line", 30_000));
    let ways = [Vector::Z, Vector::ONE, Vector::new(0.0, 1.0, -1.0), Vector::new(0.02, 2.0, 1.0)];
    for (variety, along) in ways.map(Vector::normalize).into_iter().enumerate() {
        let place = |agent: &Individual| Individual {
            position: along * f64::from(agent.id) / 9.7,
            heading: along,
            ..agent.clone()
        };
        let line = State::new(state.progress, state.agents.iter().map(place).collect());
        assert_right_and_cheap(&(arena.clone(), line), variety, 300.0, &along.to_string());
    }
}

#[test]
fn far_searches_in_space_heed_cones_inner_limits_and_the_seams() {
    for (variety, boundary) in ["torus", "walls", "open"].into_iter().enumerate() {
        let pebbles = (0..900)
            .map(|index| format!("[{}, {}, {}, 0.1]", 700 + index % 10, 300 + index / 10 % 10, 200 + index / 100));
        let text = format!(
            "world = {{ boundary = '{boundary}', size = [3000, 1000, 800] }}
            obstacles = {{ at = [[40, 500, 400, 300], {}] }}
            [species.boid]
            count = 6000
            start = [{{ box = [[0, 0, 0], [9, 9, 9]] }}, {{ box = [[2990, 990, 790], [3000, 1000, 800]] }}, {{ box = [[1500, 500, 5], [1510, 505, 9]] }}]
            rules.cohesion = {{ nearest = 3, angle = 40 }}
            [species.hawk]
            count = 400
            rules.cohesion = {{ of = ['boid', 'hawk'], nearest = 12, beyond = 400, angle = 200 }}
            rules.separation = {{ of = 'obstacles', nearest = 2 }}
            start.box = [[400, 0, 0], [3000, 1000, 800]]",
            Vec::from_iter(pebbles).join(", ")
        );
        assert_right_and_cheap(&world(&text), variety, 2500.0, boundary);
    }
}

#[test]
fn far_searches_heed_cones_inner_limits_and_the_seam() {
    for (variety, boundary) in ["torus", "walls", "open"].into_iter().enumerate() {
        let text = format!(
            "world = {{ boundary = '{boundary}', size = [3000, 1000] }}
            obstacles = {{ at = [[40, 500, 300], {}] }}
            [species.boid]
            count = 6000
            start = [{{ box = [[0, 0], [20, 20]] }}, {{ box = [[2980, 970], [3000, 1000]] }}, {{ box = [[1500, 500], [1510, 505]] }}]
            rules.cohesion = {{ nearest = 3, angle = 20 }}
            [species.hawk]
            count = 400
            rules.cohesion = {{ of = ['boid', 'hawk'], nearest = 12, beyond = 400, angle = 200 }}
            rules.separation = {{ of = 'obstacles', nearest = 2 }}
            start.box = [[400, 0], [3000, 1000]]",
            Vec::from_iter((0..900).map(|index| format!("[{}, {}, 0.1]", 700 + index % 30, 300 + index / 30))).join(", ")
        );
        assert_right_and_cheap(&world(&text), variety, 1500.0, boundary);
    }
}

#[test]
fn a_gpu_reads_few_of_those_within_an_inner_limit() {
    // Reading all their cells would take about 390 and 360.
    let (plane, space) = (("[100, 100]", 5, 200.0), ("[30, 30, 30]", 3, 330.0));
    for (variety, (boundary, (size, beyond, most))) in
        [("torus", plane), ("walls", plane), ("torus", space)].into_iter().enumerate()
    {
        let text = format!(
            "world = {{ boundary = '{boundary}', size = {size} }}
            species.boid = {{ count = 40000, rules.cohesion = {{ nearest = 3, range = 2 }} }}
            species.hawk = {{ count = 300, rules.cohesion = {{ of = 'boid', nearest = 7, beyond = {beyond}, range = {} }} }}",
            beyond + 2
        );
        let (arena, state) = world(&text);
        let mut engine = Processor::Gpu(GPUS[variety % 2].clone()).load(arena.clone(), state).unwrap();
        let read = candidates(&mut *engine)[1];
        assert!(read < most, "{read}\n{text}");
        assert_agrees(&mut *engine, &arena, Watch::sample(4000, 40_300), &text);
    }
}

#[test]
fn a_separation_sees_behind_the_cone_of_the_search_that_it_lies_in() {
    // With no grid, in a crowd, and so thinly spread that each lane searches alone.
    for (variety, (count, side)) in [(40, 4), (3000, 25), (3000, 140)].into_iter().enumerate() {
        let text = format!(
            "world = {{ boundary = 'torus', size = [{side}, {side}] }}
            [species.boid]
            count = {count}
            sight = {{ range = 1.5, angle = 100 }}
            rules = {{ cohesion.weight = 1, separation = {{ range = 1, angle = 360, power = 0, reduce = 'mean' }} }}"
        );
        assert_all_agree(&world(&text), variety as u64, &text);
    }
}

#[test]
fn a_flock_that_gathers_and_scatters_has_the_same_bits_when_resumed() {
    let text = "world = { boundary = 'torus', size = [200, 200] }
        [species.boid]
        count = 3000
        motion = { max_speed = 20, max_turn = 180, wander.amplitude = 1 }
        start = [{ box = [[50, 50], [50, 50]], count = 2000, speed = [0.01, 3] }, {}]
        rules = { separation = { nearest = 4, weight = 0.2 }, alignment = { range = 0.05, weight = 0.01 } }";
    let start = world(text);
    for processor in &all_engines()[1..] {
        let (whole, _) = after(processor, &start, 40);
        let mut state = start.1.clone();
        let mut sizes = Vec::new();
        for steps in [1, 1, 1, 7, 30] {
            state = after(processor, &(start.0.clone(), state), steps).0;
            sizes.push(state.geometries[0].cells());
        }
        assert!(state == whole, "{}", name(processor));
        assert!(sizes[0] > 1_000_000 && sizes[4] <= 3000, "the cells follow the crowding: {sizes:?}");
    }
}

#[test]
fn a_pile_too_large_to_compare_in_pairs_keeps_its_order() {
    let (arena, state) = world(
        "world.boundary = 'open'
        [species.boid]
        count = 150_000
        start = [{ box = [[3, 3], [3, 3]], heading = 0, speed = 1, count = 140_000 }, { box = [[0, 0], [9, 9]] }]
        rules.alignment = { nearest = 2, weight = 0 }",
    );
    for processor in &all_engines()[1..] {
        let mut engine = processor.load(arena.clone(), state.clone()).unwrap();
        engine.advance(2, &mut Vec::new()).unwrap();
        assert_agrees(&mut *engine, &arena, Watch::sample(30, 150_000), "a pile");
        let moved = engine.state().unwrap().agents;
        assert!(moved.iter().map(|agent| agent.id).eq(0..150_000) && moved[0].position == Vector::new(6.0, 3.0, 0.0));
    }
}

#[test]
fn species_that_share_code_keep_their_own_numbers_and_neighbours() {
    for (variety, count) in [(0, 12), (1, 12), (0, 150), (1, 150)] {
        let species = (0..7).map(|index| {
            let [next, later] = [1, 3].map(|ahead| (index + ahead) % 7);
            format!(
                "[species.s{index}]
                count = {}
                sight.range = 2.{index}
                motion.max_speed = 0.{next}1
                rules.cohesion = {{ weight = 0.{next}, profile = [[0, {index}], [2, 1]] }}
                rules.separation = {{ of = ['s{next}', 's{later}'], range = 1.{later} }}
                rules.alignment = {{ of = 's{later}', nearest = {} }}\n",
                count + index,
                2 + index / 5
            )
        });
        let text = format!("world = {{ boundary = 'torus', size = [12, 12] }}\n{}", String::from_iter(species));
        assert_all_agree(&world(&text), variety, &text);
    }
}
