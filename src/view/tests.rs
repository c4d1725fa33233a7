use glam::DVec2;
use std::time::{Duration, Instant};

use super::clock::Clock;
use super::pick::Pick;
use super::sliders::Sliders;
use super::worker::{Lure, Order, Worker};
use crate::engine::DrawSource;
use crate::engine::tests::all_engines;
use crate::render::{Angles, Camera};
use crate::space::Vector;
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
        let at = Vector::new(9.0, 9.0, 0.0);
        let picked = worker
            .obey(Order { steps: 1, pick: Some(Pick::Near(at, 1.0)), wants_survey: true, ..Order::default() })
            .unwrap();
        let bird = picked.followed.unwrap().agent;
        assert!(
            bird.position.distance(at) < 0.8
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
            worker
                .obey(Order { lure, pick: Some(Pick::Near(at, 1.5)), ..Order::default() })
                .unwrap()
                .followed
                .is_none(),
            "the pointer clears a hole"
        );
    }
}

/// Seen from +x, the first is behind the second, and the third is to their right.
const THREE_BIRDS: &str = "world = { boundary = 'walls', size = [20, 20, 20] }
    [species.bird]
    count = 3
    setup = '''me.position = vector(4 + 6 * me.id, 15 if me.id == 2 else 10, 10)
me.home = me.position'''
    start.speed = 0";

#[test]
fn a_click_in_3d_picks_the_front_bird_under_the_pointer() {
    let scenario = Scenario::from_toml("three", THREE_BIRDS).unwrap();
    for processor in all_engines() {
        let mut worker = Worker::new(&scenario, &Backend { processor: processor.clone() }).unwrap();
        let mut picked = |azimuth, pointer| {
            let angles = Angles { azimuth, elevation: 0.0 };
            let camera = Camera::framing(&scenario.model().unwrap(), &[], DVec2::splat(800.0), angles);
            let pick = Some(Pick::Seen { camera, pointer, reach: 60.0 });
            worker.obey(Order { pick, ..Order::default() }).unwrap().followed.map(|bird| bird.agent.id)
        };
        let (right, above) = (DVec2::new(140.0, 0.0), DVec2::new(0.0, -140.0));
        assert_eq!([DVec2::ZERO, right, -right, above].map(|at| picked(0.0, at)), [Some(1), Some(2), None, None]);
        assert_eq!([DVec2::ZERO, -right].map(|at| picked(180.0, at)), [Some(0), Some(2)]);
    }
}

#[test]
fn a_3d_flock_lives_through_a_taller_world_and_starts_afresh_in_a_plane() {
    let mut scenario = Scenario::from_toml("three", THREE_BIRDS).unwrap();
    let mut worker = Worker::new(&scenario, &Backend { processor: all_engines()[1].clone() }).unwrap();
    let mut take_up = |scenario: &Scenario| {
        let scenario = Some((scenario.clone(), scenario.model().unwrap(), false));
        worker.obey(Order { scenario, steps: 1, follow: Some(2), ..Order::default() }).unwrap()
    };
    let sliders = Sliders::new(&scenario).unwrap().tunables;
    assert!(sliders.iter().any(|(tunable, _)| tunable.path == ["world", "size", "2"]));
    let bird = take_up(scenario.set("world.size.2", 40).unwrap()).followed.unwrap().agent;
    assert_eq!((bird.position, &bird.traits[1..]), (Vector::new(16.0, 15.0, 20.0), &[16.0, 15.0, 10.0][..]));

    let flat = take_up(&Scenario::built_in("roost").unwrap());
    assert!(flat.is_restarted && flat.trouble.is_none() && flat.step == 1);
}
