use super::*;
use crate::engine::many::Reading;
use crate::engine::moments::Extras;
use crate::measure::Measurer;
use crate::scenario::Measure;

/// Each figure that a GPU sums, against the same from its agents in f64.
fn assert_sums_agree(text: &str, steps: u32) {
    let (arena, state) = world(text);
    let measures = Vec::from_iter(
        Measure::ALL.iter().copied().filter(|&measure| !matches!(measure, Measure::Groups | Measure::Variables)),
    );
    let (measurer, extras) = (Measurer::new(&arena, &measures), Extras::of(&measures));
    for gpu in &*GPUS {
        let mut engine = Processor::Gpu(gpu.clone()).load(arena.clone(), state.clone()).unwrap();
        engine.advance(steps, &mut Vec::new()).unwrap();
        assert!(!engine.summable(extras).need_agents(&measures), "{text}");
        let (moments, population) = (&engine.moments(extras).unwrap(), &engine.population());
        let summed = measurer.read(Reading { step: steps, population, moments, agents: &[] });
        let agents = engine.state().unwrap().agents;
        // Spreads cannot be known better than f32 holds what they are spreads of.
        let rounding = 1e-7 * agents.iter().map(|agent| agent.position.length().max(agent.speed)).fold(1.0, f64::max);
        for (got, want) in summed.iter().zip(measurer.read_agents(steps, &agents)) {
            assert_eq!(got.count(), want.count());
            for ((name, got), (_, want)) in got.values().zip(want.values()) {
                let slack = if name.starts_with("origin") || name.starts_with("centre") { rounding } else { 2e-7 };
                let is_near = |(got, want): (f64, f64)| (got - want).abs() <= 2e-6 * want.abs() + slack;
                assert!(got == want || got.zip(want).is_some_and(is_near), "{name}: {got:?}, not {want:?}\n{text}");
            }
        }
    }
}

/// Hawks remove a part of the prey, so that ids have gaps; and one species is a single agent, and one nobody.
fn hunted(boundary: &str, prey: usize, dimensions: Dimensions) -> String {
    let [low, high, top, pitch] =
        if dimensions.is_3d() { [", 2", ", 9", ", 12", ", pitch = [-20, 70]"] } else { [""; 4] };
    format!(
        "world = {{ boundary = '{boundary}', size = [60, 40{top}] }}
        [species.hawk]
        count = 2
        radius = 5
        catches = 'boid'
        start.box = [[10, 10{low}], [30, 20{high}]]
        [species.boid]
        count = {prey}
        start = {{ box = [[1, 1{low}], [45, 25{high}]], speed = [0, 2], heading = [0, 200]{pitch} }}
        rules.alignment.nearest = 3
        [species.loner]
        count = 1
        start.box = [[10, 10{low}], [30, 20{high}]]
        [species.extinct]
        count = 0
        start.box = [[10, 10{low}], [30, 20{high}]]"
    )
}

#[test]
fn a_gpu_sums_every_measure_but_groups_as_the_host_would() {
    for (boundary, prey) in [("torus", 60), ("open", 60), ("walls", 2500), ("torus", 40_000)] {
        assert_sums_agree(&hunted(boundary, prey, Dimensions::Two), 3);
    }
    assert_sums_agree(&hunted("torus", 40_000, Dimensions::Two), 0);
}

#[test]
fn a_gpu_sums_the_measures_in_3d_too() {
    for (boundary, prey) in [("open", 60), ("torus", 7000)] {
        assert_sums_agree(&hunted(boundary, prey, Dimensions::Three), 3);
    }
    let sheet = "start = { box = [[9000, -7000, 5], [9100, -6950, 6]], speed = [100, 100.01] }";
    assert_sums_agree(
        &format!("world = {{ boundary = 'open', dimensions = 3 }}\n[species.boid]\ncount = 6000\n{sheet}"),
        0,
    );
}

#[test]
fn sums_stay_accurate_for_a_thin_flock_far_from_the_origin_and_for_a_straggler() {
    let open = "world.boundary = 'open'\n[species.boid]\nrules.alignment.nearest = 3";
    let far = "start = { box = [[9000, -7000], [9100, -6999]], speed = [100, 100.01] }";
    let straggler = "start = [{ count = 1, box = [[1e4, 1e4], [1e4, 1e4]] }, { box = [[0, 0], [30, 30]] }]";
    for (count, start) in [(100, far), (6000, far), (100, straggler), (6000, straggler)] {
        assert_sums_agree(&format!("{open}\ncount = {count}\n{start}"), 0);
    }
}
