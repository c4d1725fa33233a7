use super::*;
use crate::engine::moments::Spread;
use crate::engine::random::threefry;
use crate::program::Individual;

const AGENTS: usize = 4000;

#[test]
fn threefry_gives_its_published_answers() {
    assert_eq!(threefry([0, 0], [0, 0]), [0x6b20_0159, 0x99ba_4efe]);
    assert_eq!(threefry([u32::MAX; 2], [u32::MAX; 2]), [0x1cb9_96fc, 0xbb00_2be7]);
}

/// What the noise adds to each agent in each of two steps.
fn kicks(processor: &Processor, motion: &str, of: fn(&Individual, &Individual) -> f64) -> [Vec<f64>; 2] {
    let start = world(&format!(
        "dt = 0.5\nworld.boundary = 'open'\n[species.boid]\ncount = {AGENTS}\nstart = {{ box = [[0, 0], [60, 60]], speed = 5 }}\nmotion = {{ {motion} }}"
    ));
    let states = [0, 1, 2].map(|steps| after(processor, &start, steps).0.agents);
    [0, 1].map(|step| states[step].iter().zip(&states[step + 1]).map(|(before, after)| of(before, after)).collect())
}

fn turn(before: &Individual, after: &Individual) -> f64 {
    before.heading.truncate().angle_to(after.heading.truncate()).to_degrees()
}

/// Kolmogorov and Smirnov's test, at the 0.1% level.
pub fn assert_follows(values: impl IntoIterator<Item = f64>, cumulative: impl Fn(f64) -> f64) {
    let mut values: Vec<f64> = values.into_iter().collect();
    values.sort_by(f64::total_cmp);
    let count = values.len() as f64;
    let gap = values
        .iter()
        .enumerate()
        .map(|(rank, &value)| (cumulative(value) - (rank as f64 + 0.5) / count).abs())
        .fold(0.0, f64::max);
    assert!(gap < 1.95 / count.sqrt(), "{gap} over {count}");
}

pub fn normal_share_below(z: f64) -> f64 {
    let density = |z: f64| (-z * z / 2.0).exp() / std::f64::consts::TAU.sqrt();
    0.5 + (0..100).map(|slice| density(z * (f64::from(slice) + 0.5) / 100.0) * z / 100.0).sum::<f64>()
}

/// Neither an agent's next draw nor its neighbour's is correlated with its own.
fn assert_independent([first, second]: &[Vec<f64>; 2]) {
    let spread = Spread::of(first.iter().copied());
    let (mean, variance) = (spread.mean().unwrap(), spread.deviation().unwrap().powi(2));
    for other in [&second[..], &first[1..]] {
        let correlation =
            first.iter().zip(other).map(|(a, b)| (a - mean) * (b - mean)).sum::<f64>() / variance / AGENTS as f64;
        assert!(correlation.abs() < 3.3 / (AGENTS as f64).sqrt(), "{correlation}");
    }
}

fn assert_share(hits: usize, chance: f64) {
    assert!(
        (hits as f64 / AGENTS as f64 - chance).abs() < 3.3 * (chance * (1.0 - chance) / AGENTS as f64).sqrt(),
        "{hits} at {chance}"
    );
}

#[test]
fn uniform_wander_has_its_chance_and_range() {
    for processor in all_engines() {
        let turns = kicks(&processor, "wander = { amplitude = 30, chance = 0.4 }", turn);
        let made: Vec<f64> = turns[0].iter().copied().filter(|turn| turn.abs() > 1e-4).collect();
        assert_share(made.len(), 0.4);
        assert_follows(made, |turn| (turn + 30.0) / 60.0);
        assert_independent(&turns);
    }
}

#[test]
fn normal_wander_is_normal() {
    for processor in all_engines() {
        let turns = kicks(&processor, "wander = { amplitude = 12, shape = 'normal' }", turn);
        assert_follows(turns[0].clone(), |turn| normal_share_below(turn / 12.0));
        assert_independent(&turns);
    }
}

#[test]
fn gusts_have_their_rate_and_length_in_any_direction() {
    const GUSTS: &str = "gusts = { speed = 2, rate = 1.5 }";
    for processor in all_engines() {
        let lengths = kicks(&processor, GUSTS, |before, after| before.velocity().distance(after.velocity()));
        assert!(lengths[0].iter().all(|length| *length < 1e-4 || (length - 2.0).abs() < 1e-4));
        assert_share(lengths[0].iter().filter(|length| **length > 1.0).count(), 1.0 - (-0.75f64).exp());
        assert_independent(&lengths);
        let [angles, _] =
            kicks(&processor, GUSTS, |before, after| (after.velocity() - before.velocity()).truncate().to_angle());
        assert_follows(
            angles.into_iter().zip(&lengths[0]).filter(|(_, length)| **length > 1.0).map(|(angle, _)| angle),
            |angle| angle / std::f64::consts::TAU + 0.5,
        );
    }
}
