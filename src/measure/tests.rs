use super::*;
use crate::engine::tests::{check, world};
use crate::program::Individual;
use crate::scenario::Measure;
use proptest::prelude::*;
use proptest::sample::select;

fn measured(text: &str, measures: &[Measure]) -> (Vec<Individual>, Sample) {
    let (arena, state) = world(text);
    let sample = Measurer::new(&arena, measures).read_agents(0, &state.agents).remove(0);
    (state.agents, sample)
}

#[test]
fn groups_and_nearest_distances_match_all_pairs() {
    let flocks = (select(vec!["torus", "open"]), select(vec![0.3, 1.1, 30.0]), any::<u32>().no_shrink());
    let outcome = check(12, flocks, |(boundary, link, seed)| {
        let text = format!(
            "seed = {}\nworld = {{ boundary = '{boundary}', size = [20, 14] }}\noutput.link = {link}\n[species.a]\ncount = 400\nstart = [{{ box = [[0, 0], [20, 14]] }}, {{ box = [[-1, 3], [1, 4]] }}]",
            seed
        );
        let ((agents, sample), world) =
            (measured(&text, &[Measure::Groups, Measure::NearestDistance]), world(&text).0.model().world);
        let distance = |a: usize, b: usize| world.offset(agents[a].position, agents[b].position).length();
        let mut groups: Vec<usize> = (0..400).collect();
        for (a, b) in (0..400).flat_map(|a| (0..a).map(move |b| (a, b))).filter(|&(a, b)| distance(a, b) <= link) {
            let (kept, dropped) = (groups[a], groups[b]);
            groups.iter_mut().filter(|group| **group == dropped).for_each(|group| *group = kept);
        }
        groups.sort_unstable();
        let sizes: Vec<usize> = groups.chunk_by(|a, b| a == b).map(<[_]>::len).collect();
        assert_eq!(
            (sample.get("groups"), sample.get("largest_group")),
            (Some(sizes.len() as f64), sizes.iter().max().map(|&size| size as f64))
        );
        let nearest = (0..400)
            .map(|a| (0..400).filter(|&b| b != a).map(|b| distance(a, b)).fold(f64::INFINITY, f64::min))
            .sum::<f64>()
            / 400.0;
        assert!((sample.get("nearest_distance_mean").unwrap() - nearest).abs() < 1e-12);
    });
    outcome.unwrap();
}

#[test]
fn what_is_undefined_is_empty() {
    let text = |count: usize| format!("world = {{ boundary = 'walls', size = [5, 5] }}\n[species.a]\ncount = {count}");
    let defined = |count| {
        measured(&text(count), Measure::ALL)
            .1
            .values()
            .filter(|(_, value)| value.is_some())
            .map(|(name, _)| name)
            .collect::<Vec<_>>()
            .join(" ")
    };
    assert_eq!(defined(0), "groups largest_group pair_samples");
    assert_eq!(
        defined(1),
        "speed_mean polarisation centre_x centre_y milling gyration_radius groups largest_group origin_distance_mean pair_samples"
    );
}

#[test]
fn a_large_flock_samples_its_pairs_and_a_dense_one_is_still_one_group() {
    let (_, sample) = measured(
        "world = { boundary = 'torus', size = [1, 1] }\noutput.link = 0.3\n[species.a]\ncount = 200000",
        &[Measure::PairDistance, Measure::Groups],
    );
    // The mean distance between two points of the unit square.
    assert!((sample.get("pair_distance_mean").unwrap() - 0.521_405).abs() < 0.002);
    assert_eq!((sample.get("pair_samples"), sample.get("groups")), (Some(250_000.0), Some(1.0)));
}
