use glam::DVec2;
use proptest::sample::select;
use std::f64::consts::TAU;

use super::*;
use crate::engine::inspection::{FieldArc, Inspection};
use crate::program::Individual;

fn birds(boundary: &str, counts: &[usize], side: f64, more: &str) -> String {
    let species = counts.iter().enumerate().map(|(index, count)| {
        format!(
            "[species.s{index}]\ncount = {count}\nradius = {}\nstart.box = [[0, 0], [{side}, {side}]]\nmotion = {{ max_speed = 1, reverse = true }}\n\
             rules.vision = {{ alpha0 = 0.5, alpha1 = 0.08, beta0 = 0.1, beta1 = 0.08 }}\n\
             rules.first = {{ kind = 'vision', of = 's0', alpha0 = -0.2, alpha1 = 0.3, beta0 = 0.2, beta1 = 0 }}\n",
            0.5 + 0.4 * index as f64,
        )
    });
    format!("world = {{ boundary = '{boundary}', size = [{side}, {side}] }}\n{more}\n{}", species.collect::<String>())
}

fn inspect(processor: &Processor, (arena, state): &(Arc<Arena>, State), watch: Watch) -> Vec<Inspection> {
    processor.load(arena.clone(), state.clone()).unwrap().inspect(watch).unwrap()
}

fn assert_same_view(got: &Inspection, want: &Inspection, context: &str) {
    let (runs, wanted) = (got.field.as_ref().unwrap(), want.field.as_ref().unwrap());
    assert_eq!(runs.len(), wanted.len(), "{context}");
    for arc in wanted {
        let is_same = |other: &&FieldArc| DVec2::from_angle(other.from).distance(DVec2::from_angle(arc.from)) < 3e-5;
        let found = runs.iter().find(is_same).unwrap_or_else(|| panic!("{context}: no {arc:?}"));
        assert!(
            found.layer == arc.layer && (found.to - found.from - (arc.to - arc.from)).abs() < 6e-5,
            "{context}: {found:?} {arc:?}"
        );
    }
    assert!(
        got.rules.iter().zip(&want.rules).all(|(a, b)| a.force.distance(b.force) < 1e-3
            && a.turn.distance(b.turn) < 1e-3
            && a.selected == b.selected),
        "{context}"
    );
}

#[test]
fn random_scenes_agree_with_the_reference() {
    let counts = select(vec![&[40][..], &[30, 10], &[700], &[400, 150], &[300, 60, 5]]);
    let rocks = select(vec![
        "",
        "obstacles = { at = [[3, 4, 2], [9, 1, 0.7], [1, 9, 0], [7, 7, 0.4], [12, 5, 1]], solid = false }",
    ]);
    let scenes = (
        counts,
        select(vec![0.01, 0.03, 0.3]),
        rocks,
        select(vec!["torus", "walls", "open"]),
        any::<u32>().no_shrink(),
    );
    let outcome = check(10, scenes, |(counts, density, rocks, boundary, seed)| {
        let side = (counts[0] as f64 / density).sqrt().round();
        let text = format!("seed = {seed}\n{}", birds(boundary, counts, side, rocks));
        assert_all_agree(&world(&text), seed.into(), &text);
    });
    outcome.unwrap();
}

#[test]
fn a_body_larger_than_the_torus_is_read_a_few_times_at_most() {
    let scene = world(&birds("torus", &[150, 120], 30.0, "").replace("radius = 0.9", "radius = 1e5"));
    let want = inspect(&Processor::Reference, &scene, Watch::one(0)).remove(0);
    for processor in fast_processors(0) {
        let got = inspect(&processor, &scene, Watch::one(0)).remove(0);
        assert_same_view(&got, &want, &name(&processor));
        assert!(got.examined < 100 * 270, "{}: {}", name(&processor), got.examined);
    }
}

/// Agent 0 in the middle, and the rest on a spiral round it at even angles over `sweep`, with sky between them.
fn comb(counts: &[usize], sweep: f64) -> (Arc<Arena>, State) {
    let (arena, mut state) = world(&birds("open", counts, 1.0, ""));
    let teeth = state.agents.len() - 1;
    for (index, agent) in state.agents.iter_mut().enumerate() {
        let (place, nearest) = ((index * 37 % teeth) as f64, 3.0 * teeth as f64 / sweep);
        let position = if index == 0 {
            DVec2::ZERO
        } else {
            nearest * (1.0 + place % 3.0) * DVec2::from_angle(0.01 + sweep * place / teeth as f64)
        };
        agent.position = position.as_vec2().as_dvec2().extend(0.0);
    }
    (arena, state)
}

#[test]
fn no_number_of_runs_is_too_many() {
    // Hundreds all round; then so many in one sector, or in a small world's one face, that its list overflows.
    let one_layer = [(&[701][..], TAU), (&[90], 0.09), (&[300], 0.4), (&[51], 0.5)];
    let two_layers = [(&[400, 301][..], TAU), (&[60, 30], 0.09), (&[300, 200], 1.5), (&[25, 26], 0.5)];
    for (counts, sweep) in one_layer.into_iter().chain(two_layers) {
        let scene = comb(counts, sweep);
        let want = inspect(&Processor::Reference, &scene, Watch::one(0)).remove(0);
        assert_eq!(want.field.as_ref().unwrap().len(), counts.iter().sum::<usize>() - 1);
        for processor in fast_processors(1) {
            assert_same_view(&inspect(&processor, &scene, Watch::one(0))[0], &want, &name(&processor));
        }
    }
}

#[test]
fn of_overlapping_bodies_at_one_distance_the_lower_id_shows() {
    // Whole numbers, so that the squared distances are equal in f32 too.
    let lattice = (-65..=65).flat_map(|x| (-65..=65).map(move |y| DVec2::new(x.into(), y.into())));
    let mut ring: Vec<DVec2> = lattice.filter(|point| point.length_squared() == 65.0 * 65.0).collect();
    ring.sort_by(|a, b| a.to_angle().total_cmp(&b.to_angle()));
    for counts in [[19, 18], [151, 150]] {
        let (arena, mut state) = world(&birds("open", &counts, 1.0, ""));
        for (index, agent) in state.agents.iter_mut().enumerate() {
            // Bodies are drawn species by species, so mixed ids make some ties go to the later one.
            agent.species = index as u32 % 2;
            let shell = index.div_ceil(ring.len()) as f64;
            agent.position = ring[index * 7 % ring.len()].extend(0.0) * shell / 16.0;
        }
        let scene = (arena, state);
        let want = inspect(&Processor::Reference, &scene, Watch::one(0)).remove(0);
        assert!(want.field.as_ref().unwrap().len() > 10);
        for processor in fast_processors(0) {
            assert_same_view(&inspect(&processor, &scene, Watch::one(0))[0], &want, &name(&processor));
        }
    }
}

#[test]
fn hundreds_of_runs_in_one_sector_are_right_or_a_clear_error() {
    let (arena, state) = comb(&[200, 101], 0.09);
    let [want, on_cpu, on_gpu] =
        all_engines().map(|processor| processor.load(arena.clone(), state.clone()).unwrap().inspect(Watch::one(0)));
    assert_same_view(&on_cpu.unwrap()[0], &want.as_ref().unwrap()[0], "cpu");
    match on_gpu {
        Ok(got) => assert_same_view(&got[0], &want.unwrap()[0], "gpu"),
        Err(error) => assert!(error.to_string().contains("65,535"), "{error}"),
    }
}

#[test]
fn rotating_a_scene_rotates_the_result() {
    for counts in [[30, 10], [250, 50]] {
        let (arena, state) = world(&birds("open", &counts, 30.0, ""));
        let turn = DVec2::from_angle(0.7);
        let turned = state.agents.iter().map(|agent| Individual {
            position: turn.rotate(agent.position.truncate()).extend(0.0),
            heading: turn.rotate(agent.heading.truncate()).extend(0.0),
            ..agent.clone()
        });
        let scenes = [(arena.clone(), State::new(state.progress, turned.collect())), (arena, state)];
        for processor in all_engines() {
            // Fields and forces are reported from each agent's own heading, so they must not change at all.
            let [turned, plain] =
                scenes.each_ref().map(|scene| inspect(&processor, scene, Watch::sample(20, counts[0])));
            turned.iter().zip(&plain).for_each(|(got, want)| assert_same_view(got, want, &name(&processor)));
        }
    }
}

#[test]
fn a_crowd_stops_looking_where_the_view_is_closed() {
    let scene = world(&Scenario::built_in("vision-crowd").unwrap().scale_to(6000).unwrap().to_toml());
    for processor in &all_engines()[1..] {
        let mut engine = processor.load(scene.0.clone(), scene.1.clone()).unwrap();
        let found = engine.inspect(Watch::sample(200, 6000)).unwrap();
        assert!(found.iter().map(|found| found.examined as usize).sum::<usize>() <= 1200 * found.len());
        assert_eq!(assert_agrees(&mut *engine, &scene.0, Watch::sample(200, 6000), "crowd").checked, 200);
    }
}

/// These are so wide and so dense that the `cpu` engine shears their bands.
#[test]
fn long_looks_through_a_crowd_agree_with_the_reference() {
    for (boundary, counts) in [("torus", &[1500][..]), ("walls", &[1500]), ("open", &[1500]), ("torus", &[1500, 1400])]
    {
        let (arena, mut state) = world(&birds(boundary, counts, 160.0, ""));
        for agent in state.agents.iter_mut().step_by(125).filter(|_| boundary == "open") {
            agent.position = (agent.position - 80.0).with_z(0.0).as_vec3().as_dvec3() * 8.0;
        }
        for level in levels() {
            let mut engine = Processor::Cpu(level).load(arena.clone(), state.clone()).unwrap();
            assert_agrees(&mut *engine, &arena, Watch::sample(300, state.agents.len()), boundary);
        }
    }
}

#[test]
fn in_a_corridor_the_bodies_by_the_walls_are_not_read_for_every_gap() {
    let text = birds("walls", &[1500], 40.0, "").replace("[40, 40]", "[1200, 40]");
    let (arena, state) = world(&text);
    let mut engine = Processor::Cpu(Level::new()).load(arena.clone(), state).unwrap();
    let found = engine.inspect(Watch::sample(200, 1500)).unwrap();
    assert!(found.iter().map(|found| found.examined as usize).sum::<usize>() <= 800 * found.len());
    assert_agrees(&mut *engine, &arena, Watch::sample(200, 1500), &text);
}

#[test]
fn a_crowd_of_small_bodies_or_of_points_agrees_with_the_reference() {
    for radius in ["0.25", "0.05", "0"] {
        let crowd = birds("torus", &[1500], 120.0, "").replace("radius = 0.5", &format!("radius = {radius}"));
        assert_all_agree(&world(&crowd), 0, radius);
    }
}
