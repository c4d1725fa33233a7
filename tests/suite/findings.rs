//! The papers' models on the GPU, against figures from independent implementations; and the three improvements.

use std::sync::LazyLock;
use volery::{Agent, Backend, End, EngineKind, Run, Scenario, Sweep};

static GPU: LazyLock<Backend> = LazyLock::new(|| Backend::new(EngineKind::Gpu).unwrap());

fn runs_of(backend: &Backend, mut scenario: Scenario, changes: &str, count: u64) -> Vec<Run> {
    for (key, value) in changes.split(';').filter_map(|change| change.split_once('=')) {
        scenario.set(key.trim(), value).unwrap();
    }
    let mut runs = Vec::new();
    Sweep::new(&scenario).runs(count).keep_agents().for_each(backend, |run| runs.push(run)).unwrap();
    assert!(runs.iter().all(|run| !matches!(run.end, End::Error(_))));
    runs
}

fn runs(name: &str, changes: &str, count: u64) -> Vec<Run> {
    runs_of(&GPU, Scenario::built_in(name).unwrap(), changes, count)
}

fn mean(values: impl IntoIterator<Item = f64>) -> f64 {
    let values: Vec<f64> = values.into_iter().collect();
    values.iter().sum::<f64>() / values.len() as f64
}

fn median(values: impl IntoIterator<Item = f64>) -> f64 {
    let mut values: Vec<f64> = values.into_iter().collect();
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

fn over(run: &Run, steps: std::ops::RangeInclusive<u64>, column: &str) -> f64 {
    mean(run.snapshots.iter().filter(|at| steps.contains(&at.step)).map(|at| at.samples[0].get(column).unwrap()))
}

#[track_caller]
fn assert_within(what: &str, value: f64, [low, high]: [f64; 2]) {
    assert!((low..=high).contains(&value), "{what} is {value}, outside {low} to {high}");
}

#[track_caller]
fn assert_median(runs: &[Run], steps: std::ops::RangeInclusive<u64>, column: &str, range: [f64; 2]) {
    assert_within(column, median(runs.iter().map(|run| over(run, steps.clone(), column))), range);
}

fn distance(a: &Agent, b: &Agent) -> f64 {
    (a.position()[0] - b.position()[0]).hypot(a.position()[1] - b.position()[1])
}

#[test]
fn predation_catches_the_young_and_the_old() {
    for backend in [GPU.clone(), Backend::new(EngineKind::Cpu).unwrap()] {
        for (loss, share) in [(0, 0.504), (20, 0.660), (50, 0.754), (200, 0.859)] {
            let runs = runs_of(
                &backend,
                Scenario::built_in("predation").unwrap(),
                &format!("species.boid.ageing.speed_loss={loss}; output.every=500"),
                1000,
            );
            let extremes = runs
                .iter()
                .flat_map(|run| run.catches.iter().take(4))
                .map(|catch| f64::from((catch.age - 0.5).abs() > 0.25));
            assert_within("the share", mean(extremes), [share - 0.03, share + 0.03]);
        }
    }
}

#[test]
fn coordination_falls_into_step() {
    let runs = runs("coordination", "output.every=100; output.measure=['speed', 'polarisation']", 5);
    assert_median(&runs, 100..=100, "speed_mean", [0.49, 0.72]);
    assert_median(&runs, 4000..=5000, "speed_mean", [2.78, 2.83]);
    assert_median(&runs, 4000..=5000, "speed_sd", [0.045, 0.09]);
    assert_median(&runs, 4000..=5000, "polarisation", [0.7, 1.0]);
}

#[test]
fn two_species_keep_apart() {
    let runs = runs("two-species", "output.every=100; steps=1500", 5);
    assert_median(&runs, 100..=100, "speed_mean", [0.19, 0.33]);
    assert_median(&runs, 500..=500, "speed_mean", [0.30, 0.50]);
    let mixed = |agents: &[Agent]| {
        mean(
            agents
                .iter()
                .map(|a| f64::from(agents.iter().any(|b| a.species() != b.species() && distance(a, b) <= 0.03))),
        )
    };
    assert_within(
        "the mixed share",
        median(runs.iter().map(|run| mean(run.snapshots[5..].iter().map(|at| mixed(&at.agents))))),
        [0.0, 0.01],
    );
}

#[test]
fn priorities_form_one_spaced_flock() {
    let runs = runs(
        "priorities",
        "output.every=100; steps=8000; output.measure=['polarisation', 'groups', 'nearest_distance']",
        15,
    );
    assert_median(&runs, 6000..=8000, "groups", [1.0, 1.0]);
    assert_median(&runs, 6000..=8000, "polarisation", [0.95, 1.0]);
    assert_median(&runs, 6000..=8000, "nearest_distance_mean", [2.7, 3.3]);
}

#[test]
fn birds_circle_the_roost_as_one_flock() {
    for gusts in ["", "species.bird.motion=none"] {
        let runs = runs("roost", &format!("output.every=200; {gusts}"), 20);
        assert!(runs.iter().filter(|run| over(run, 8000..=10_000, "polarisation") > 0.9).count() >= 16, "{gusts}");
    }
}

#[test]
fn vicsek_order_falls_with_noise() {
    for (noise, order) in [(1.0f64, 0.94), (2.0, 0.79), (3.0, 0.54), (4.0, 0.26), (5.0, 0.06)] {
        let runs =
            runs("vicsek", &format!("species.particle.motion.wander.amplitude={}", (noise / 2.0).to_degrees()), 1);
        assert_median(&runs, 700..=3000, "polarisation", [order - 0.05, order + 0.05]);
    }
}

#[test]
fn only_zones_and_hybrid_bring_two_passing_flocks_together() {
    for (name, merges) in
        [("radius", [0.0, 8.0]), ("nearest", [0.0, 9.0]), ("zones", [18.0, 20.0]), ("hybrid", [18.0, 20.0])]
    {
        let runs = runs(&format!("encounter-{name}"), "output.every=50", 20);
        let merged = runs
            .iter()
            .filter(|run| over(run, 2750..=3000, "groups") == 1.0 && over(run, 2750..=3000, "polarisation") >= 0.9);
        assert_within(name, merged.count() as f64, merges);
    }
}

const SHAPE: &str = "output.every=50; output.measure=['polarisation', 'nearest_distance', 'shape', 'centre']";

#[test]
fn vision_has_its_regimes() {
    for (name, beta0, polarisation, nearest, elongation, travel) in [
        ("vision-line", 0.01, [0.88, 0.99], [3.5, 4.4], [7.0, 18.0], [420.0, 495.0]),
        ("vision-line", 0.1, [0.72, 0.92], [3.25, 3.75], [4.5, 9.5], [330.0, 450.0]),
        ("vision-crystal", 10.0, [0.08, 0.18], [3.3, 5.8], [1.0, 1.7], [0.0, 10.0]),
        ("vision-swarm", 1.0, [0.09, 0.19], [3.0, 3.45], [3.4, 5.8], [0.0, 50.0]),
    ] {
        let runs = runs(name, &format!("{SHAPE}; species.bird.rules.vision.beta0={beta0}"), 5);
        assert_median(&runs, 1000..=2000, "polarisation", polarisation);
        assert_median(&runs, 1000..=2000, "nearest_distance_mean", nearest);
        assert_median(&runs, 1000..=2000, "elongation", elongation);
        let moved = |run: &Run, axis| over(run, 2000..=2000, axis) - over(run, 1000..=1000, axis);
        assert_within(
            "the travel",
            median(runs.iter().map(|run| moved(run, "centre_x").hypot(moved(run, "centre_y")))),
            travel,
        );
    }
}

#[test]
fn a_tandem_settles_and_a_disruptor_scatters() {
    let tandem = "species.bird.count=2; species.bird.rules.vision.beta0=0.1; species.bird.start.box=[[0, 0], [12, 0]]";
    assert_median(
        &runs("vision-line", &format!("{SHAPE}; {tandem}"), 3),
        2000..=2000,
        "nearest_distance_mean",
        [6.24, 6.26],
    );
    let (calm, hunted) = (
        runs("vision-disruptor", &format!("{SHAPE}; species.disruptor.count=0"), 15),
        runs("vision-disruptor", SHAPE, 15),
    );
    for (column, without, with) in [
        ("polarisation", [0.97, 1.0], [0.0, 0.9]),
        ("nearest_distance_mean", [3.6, 4.2], [5.0, 1e3]),
        ("gyration_radius", [5.2, 6.4], [10.0, 1e4]),
    ] {
        assert_median(&calm, 500..=1000, column, without);
        assert_median(&hunted, 500..=1000, column, with);
    }
}

#[test]
fn tired_boids_slow_down_and_fed_ones_recover() {
    let base = "species.predator.count=0; steps=2500; output.every=100; species.boid.start.energy=0.1; species.boid.rules.cruise.speed=150; species.boid.stamina.recovery=0";
    let late = |changes: &str| {
        let runs = runs("survival", &format!("{base}; {changes}"), 20);
        [
            mean(runs.iter().map(|run| over(run, 1500..=2500, "speed_mean"))),
            mean(runs.iter().flat_map(|run| &run.snapshots[25].agents).map(Agent::energy)),
        ]
    };
    let (tireless, starved, fed, blind) = (
        late("species.boid.stamina.exhausted=1"),
        late("food.gain=0"),
        late(""),
        late("species.boid.rules.forage.weight=0"),
    );
    assert!(starved[1] == 0.0 && starved[0] < 0.6 * tireless[0], "{starved:?} {tireless:?}");
    assert!(fed[1] > 0.5 && fed[0] > 1.3 * starved[0] && fed[1] > blind[1] + 0.05, "{fed:?} {starved:?} {blind:?}");
}

#[test]
fn hiders_spend_more_time_behind_cover() {
    let text = "steps = 300\nworld = { boundary = 'walls', size = [60, 60] }\nobstacles.at = [[30, 30, 4]]
        [species.boid]\ncount = 10\nmotion.max_speed = 0.5\nrules.hide = { of = 'fox', weight = 0.2, margin = 2 }
        [species.fox]\ncount = 1\nstart.speed = 0.2";
    let hidden = |weight: f64| {
        let is_covered = |boid: &Agent, fox: &Agent| {
            (0..=100).any(|part| {
                let [x, y] = [0, 1].map(|axis| {
                    boid.position()[axis] + (fox.position()[axis] - boid.position()[axis]) * f64::from(part) / 100.0
                        - 30.0
                });
                x.hypot(y) < 3.9
            })
        };
        let runs = runs_of(
            &GPU,
            Scenario::from_toml("cover", text).unwrap(),
            &format!("species.boid.rules.hide.weight={weight}"),
            30,
        );
        mean(
            runs.iter()
                .flat_map(|run| &run.snapshots[10..])
                .flat_map(|at| at.agents[..10].iter().map(|boid| f64::from(is_covered(boid, &at.agents[10])))),
        )
    };
    assert_within("hiders' time in cover", hidden(0.2), [0.8, 1.0]);
    assert_within("the control's", hidden(0.0), [0.0, 0.3]);
}

#[test]
fn a_flock_passes_an_obstacle_with_swerve_and_is_thrown_back_without() {
    let text = "steps = 200\nworld.boundary = 'open'\nobstacles.at = [[0, 0, 8]]
        [species.boid]\ncount = 12\nstart = { box = [[-42, -1.5], [-38, 1.5]], heading = 0, speed = 1 }\nmotion.max_speed = 1
        rules = { alignment = { weight = 0.05, range = 3 }, avoid = { kind = 'separation', of = 'obstacles', range = 14, weight = 0.05 } }";
    let share = |changes: &str, has_ended: fn(f64) -> bool| {
        let runs = runs_of(&GPU, Scenario::from_toml("rock", text).unwrap(), changes, 30);
        mean(runs.iter().flat_map(|run| &run.snapshots[20].agents).map(|boid| f64::from(has_ended(boid.position()[0]))))
    };
    assert_within("past it, with swerve", share("species.boid.rules.avoid.swerve=4", |x| x > 8.0), [0.9, 1.0]);
    assert_within("back beyond their start, without", share("", |x| x < -42.0), [0.9, 1.0]);
}

#[test]
fn an_adapter_is_chosen_by_name() {
    let refusal = Backend::on_adapter("no such adapter").map(drop).unwrap_err().to_string();
    let first = refusal.split_once("names: ").unwrap().1.split("; ").next().unwrap();
    assert_eq!(
        runs_of(&Backend::on_adapter(first).unwrap(), Scenario::built_in("vicsek").unwrap(), "steps=1", 1).len(),
        1
    );
}
