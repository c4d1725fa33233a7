use glam::DVec2;
use std::time::{Duration, Instant};

use super::clock::Clock;
use super::worker::{Lure, Order, Worker};
use crate::engine::DrawSource;
use crate::engine::tests::all_engines;
use crate::{Backend, Scenario};

#[test]
fn simulated_time_ignores_the_refresh_rate() {
    for frames in [24, 60, 144, 1000] {
        let start = Instant::now();
        let (mut clock, mut steps) = (Clock::new(50.0, false, start), 0);
        for frame in 1..=10 * frames {
            let due = clock.due(start + Duration::from_secs(frame) / frames as u32);
            clock.pay(due);
            steps += due;
        }
        assert!((499..=500).contains(&steps), "{steps} at {frames}");
    }
}

#[test]
fn the_flock_lives_through_edits_and_answers_the_pointer() {
    for processor in &all_engines()[1..] {
        let (mut scenario, backend) =
            (Scenario::built_in("benchmark").unwrap(), Backend { processor: processor.clone() });
        let mut worker = Worker::new(scenario.scale_to(2000).unwrap(), &backend).unwrap();
        let at = DVec2::splat(9.0);
        let picked =
            worker.obey(Order { steps: 1, pick: Some((at, 1.0)), wants_survey: true, ..Order::default() }).unwrap();
        let bird = picked.followed.unwrap().agent;
        assert!(
            bird.position.truncate().distance(at) < 0.8
                && (picked.survey.unwrap()[0].1.mean().unwrap() / 17.72 - 0.5214).abs() < 0.03
        );
        assert_eq!(
            matches!(picked.birds, DrawSource::Device(_)),
            backend.gpu().is_some(),
            "on a GPU no agent is copied to be drawn"
        );

        for (key, value, count) in
            [("rules.cohesion.weight", 0.01, 2000), ("rules.separation.power", -1.0, 2000), ("count", 2500.0, 2500)]
        {
            scenario.set(&format!("species.boid.{key}"), value).unwrap();
            let update = worker
                .obey(Order {
                    scenario: Some((scenario.clone(), scenario.model().unwrap(), false)),
                    follow: Some(bird.id),
                    ..Order::default()
                })
                .unwrap();
            assert_eq!(
                (update.step, update.population, update.followed.unwrap().agent.position),
                (1, vec![count], bird.position),
                "{key}"
            );
        }

        let lure = Some(Lure { at, radius: 4.0, sign: -1.0 });
        (0..60).for_each(|_| _ = worker.obey(Order { steps: 1, lure, ..Order::default() }).unwrap());
        assert!(
            worker.obey(Order { lure, pick: Some((at, 1.5)), ..Order::default() }).unwrap().followed.is_none(),
            "the pointer clears a hole"
        );
    }
}
