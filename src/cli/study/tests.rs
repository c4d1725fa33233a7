//! The statistics, on data whose truth is known.

use super::claim::{Test, Verdict};
use super::convergence::{CONVERGED, jitter};
use super::estimate::Estimate;
use super::series::{log_slope, rhythm};
use crate::engine::random::replicate_seed;

/// Independent, and even over [0, 1).
fn noise(seed: u64, count: u64) -> Vec<f64> {
    (0..count).map(|index| replicate_seed(seed, index) as f64 / (1u64 << 53) as f64).collect()
}

/// The share of 2,000 intervals, each from its own seed, that hold the truth.
fn coverage(truth: f64, estimate: impl Fn(u64) -> Estimate) -> f64 {
    (0..2000).map(estimate).filter(|found| (found.low..=found.high).contains(&truth)).count() as f64 / 2000.0
}

#[test]
fn intervals_match_the_textbook() {
    let counted = |count: u32| Vec::from_iter((1..=count).map(f64::from));
    assert!((Estimate::mean(&counted(10)).high - 7.666).abs() < 2e-3);
    let share = Estimate::share(&Vec::from_iter((0..20).map(|index| f64::from(index < 3))));
    assert!((share.low - 0.0524).abs() < 1e-3 && (share.high - 0.3604).abs() < 1e-3, "{share}");
    for (count, low) in [(6, 1.0), (8, 1.0), (9, 2.0), (20, 6.0), (100, 40.0), (2000, 956.0)] {
        let median = Estimate::median(&counted(count));
        assert_eq!([median.low, median.high], [low, f64::from(count + 1) - low]);
    }
}

#[test]
fn too_few_runs_give_no_interval_and_no_verdict() {
    let few = [
        Estimate::median(&[1.0; 5]),
        Estimate::mean(&[1.0]),
        Estimate::clustered_share(&[1.0], 15),
        Estimate::share(&[]),
    ];
    for estimate in few.into_iter().flat_map(|it| [it, it.clamped(0.0, 1.0), it.least(Estimate::mean(&[0.0; 9]))]) {
        assert!(estimate.to_string().ends_with("(no interval)"), "{estimate}");
        for test in [Test::Above(0.5), Test::Below(0.5), Test::Within(-9.0, 9.0)] {
            assert_eq!(test.verdict(estimate), Verdict::Inconclusive);
        }
    }
}

#[test]
fn intervals_hold_the_truth_95_times_in_100() {
    // All fifteen trials of a cluster lean the same way, so counting them apart gives far too narrow an interval.
    let clusters = |seed: u64| Vec::from_iter(noise(seed, 10).iter().map(|lean| (16.0 * lean).floor() / 15.0));
    let apart = |seed: u64| {
        let hits = clusters(seed).iter().sum::<f64>() * 15.0;
        Estimate::share(&Vec::from_iter((0..150).map(|trial| f64::from(f64::from(trial) < hits))))
    };
    assert!(coverage(0.5, apart) < 0.7);
    let covered = [
        coverage(0.5, |seed| Estimate::clustered_share(&clusters(seed), 15)),
        coverage(0.0, |seed| Estimate::share_difference(&clusters(seed), &clusters(seed + 5000), 15)),
        coverage(0.5, |seed| Estimate::median(&noise(seed, 6))),
        coverage(0.5, |seed| Estimate::median(&noise(seed, 17))),
        coverage(0.5, |seed| Estimate::mean(&noise(seed, 12)).least(Estimate::mean(&noise(seed + 5000, 12)))),
    ];
    assert!(covered.iter().all(|share| (0.935..0.985).contains(share)), "{covered:?}");
}

#[test]
fn shares_that_agree_stay_uncertain_and_within_their_range() {
    let all = Estimate::clustered_share(&[1.0; 4], 15);
    assert!(all.low < 0.6 && all.high <= 1.0, "{all}");
    let same = Estimate::share_difference(&[0.8; 3], &[0.8; 3], 15);
    assert!(same.low < -0.05 && same.high > 0.05, "{same}");
}

#[test]
fn only_a_whole_interval_decides() {
    use Verdict::{DoesNotHold, Holds, Inconclusive};
    let verdicts = |test: Test| {
        [(0.0, 0.5), (0.0, 2.0), (0.9, 0.5), (3.0, 0.5)]
            .map(|(value, margin)| test.verdict(Estimate::around(value, Some(margin))))
    };
    assert_eq!(verdicts(Test::Above(1.0)), [DoesNotHold, Inconclusive, Inconclusive, Holds]);
    assert_eq!(verdicts(Test::Below(1.0)), [Holds, Inconclusive, Inconclusive, DoesNotHold]);
    assert_eq!(verdicts(Test::Within(-1.0, 1.0)), [Holds, Inconclusive, Inconclusive, DoesNotHold]);
}

#[test]
fn white_noise_does_not_converge_however_it_is_smoothed() {
    let boids = |fading: f64| {
        let series = |boid: u64| {
            let drift = |step: u32| fading * (boid as f64 - 9.5) * (-f64::from(step) / 500.0).exp();
            (0..).zip(noise(boid, 7000)).map(|(step, jitter)| jitter - 0.5 + drift(step)).collect()
        };
        Vec::from_iter((0..20).map(series))
    };
    let [raw, smooth, _, left] = jitter(&boids(0.0));
    assert!(smooth < 0.1 * raw && left > 5.0 * CONVERGED, "{raw} {smooth} {left}");
    let [.., raw_left, left] = jitter(&boids(0.1));
    assert!(left < CONVERGED && raw_left > CONVERGED, "{raw_left} {left}");
}

#[test]
fn only_an_oscillation_has_a_rhythm() {
    let series = |shape: fn(f64) -> f64| {
        Vec::from_iter((0..).zip(noise(1, 100)).map(|(at, it)| shape(f64::from(at)) + 0.2 * it))
    };
    assert!(rhythm(&series(|at| (at / 4.0).sin())) > 0.95);
    for without in
        [series(|_| 0.0), series(|at| at / 10.0), series(|at| (at / 4.0).sin() * (-at / 5.0).exp()), vec![1.0; 100]]
    {
        assert!(rhythm(&without) < 0.5, "{}", rhythm(&without));
    }
}

#[test]
fn only_linear_growth_has_a_slope_of_one() {
    let slope = |shape: fn(f64) -> f64| log_slope((0..100).map(|time| [f64::from(time), shape(f64::from(time))]));
    assert!((slope(|time| 3.0 * time) - 1.0).abs() < 1e-9);
    assert!(slope(f64::sqrt) < 0.6 && slope(|time| (time / 10.0).exp()) > 1.5);
}
