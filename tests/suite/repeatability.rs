//! The same inputs give the same bytes.

use crate::program::{Desk, ENGINES, FAST_ENGINES};

const TABLES: [&str; 3] = ["final.csv", "stats.csv", "catches.csv"];
/// Noise, catches and respawning, on a grid.
const HUNT: &str = "murmuration --agents 30k --set species.hawk.radius=4";

#[test]
fn threads_change_no_byte() {
    for engine in FAST_ENGINES {
        let desk = Desk::new();
        for threads in ["1", "5"] {
            let line = format!(
                "run {HUNT} --steps 8 --every 4 --measure all --engine {engine} --threads {threads} --out {threads}"
            );
            desk.expect(0, desk.command(&line).env("LP_NUM_THREADS", threads));
        }
        assert!(desk.rows("1/catches.csv").len() > 20);
        desk.assert_same("1", "5", &TABLES);
    }
}

#[test]
fn the_order_of_a_start_table_changes_no_byte_and_a_folder_repeats_its_run() {
    let desk = Desk::new();
    let rows: Vec<String> = (0..400)
        .map(|id| format!("{},{},{}", 3 * id + 1, f64::from(id * 37 % 100) / 10.0, f64::from(id % 97) / 10.0))
        .collect();
    desk.write("sorted.csv", format!("id,x,y\n{}", rows.join("\n")));
    desk.write("reversed.csv", format!("id,x,y\n{}", rows.into_iter().rev().collect::<Vec<_>>().join("\n")));
    for engine in ENGINES {
        for table in ["sorted", "reversed"] {
            desk.run(&format!(
                "run vicsek --steps 20 --seed 3 --start {table}.csv --engine {engine} --out {table} --force"
            ));
        }
        desk.run(&format!("run sorted/scenario.toml --start sorted/start.csv --engine {engine} --out again --force"));
        desk.assert_same("sorted", "reversed", &TABLES);
        desk.assert_same("sorted", "again", &TABLES);
    }
}

#[test]
fn every_engine_starts_from_the_same_state() {
    let desk = Desk::new();
    ENGINES.iter().for_each(|engine| _ = desk.run(&format!("run survival --steps 0 --engine {engine} --out {engine}")));
    desk.assert_same("cpu", "gpu", &["final.csv"]);
    desk.assert_same("cpu", "reference", &["final.csv"]);
}

#[test]
fn a_resumed_run_has_the_bytes_of_an_unbroken_one() {
    let scenarios = [
        ("murmuration --agents 1500 --set species.hawk.radius=3 --unwrap", "csv"),
        ("survival --set species.predator.radius=150 --set species.boid.motion.wander.amplitude=5", "npy"),
        ("encounter-hybrid --agents 500", "parquet"),
    ];
    for (engine, (scenario, format)) in
        ENGINES.into_iter().flat_map(|engine| scenarios.map(|scenario| (engine, scenario))).skip(1)
    {
        let desk = Desk::new();
        let run = format!("run {scenario} --engine {engine} --every 7 --trajectory {format} --trajectory-every 20");
        desk.run(&format!("{run} --steps 100 --out whole"));
        desk.run(&format!("{run} --steps 50 --out halves"));
        desk.run("resume halves --steps 100");
        desk.assert_same("whole", "halves", &TABLES);
        desk.assert_same("whole", "halves", &["scenario.toml", "stats.svg", &format!("trajectory.{format}")]);
        assert!(format == "parquet" || !desk.rows("whole/catches.csv").is_empty());
    }
}

#[test]
fn a_gsd_file_goes_on_from_either_side_of_a_new_index() {
    let (desk, run) = (Desk::new(), "run benchmark --agents 40 --engine cpu --every 2 --unwrap --trajectory gsd");
    desk.run(&format!("{run} --steps 140 --out whole"));
    desk.run(&format!("{run} --steps 0 --out parts"));
    // An odd step's frame is cut off again, and with that of step 31 the index that it began.
    for steps in [29, 30, 31, 32, 63, 131, 140] {
        desk.run(&format!("resume parts --steps {steps}"));
    }
    desk.assert_same("whole", "parts", &["trajectory.gsd"]);
}

#[test]
fn a_checkpoint_opens_on_another_engine() {
    let desk = Desk::new();
    desk.run("run encounter-nearest --agents 400 --steps 4 --engine reference --out whole");
    desk.run("run encounter-nearest --agents 400 --steps 1 --engine cpu --out relay");
    for (steps, engine) in [(2, "gpu"), (3, "reference"), (4, "cpu")] {
        assert!(desk.fail(0, &format!("resume relay --steps {steps} --engine {engine}")).contains("not the same bits"));
    }
    let gaps = desk
        .rows("whole/final.csv")
        .into_iter()
        .zip(desk.rows("relay/final.csv"))
        .map(|(a, b)| (crate::program::number(&a, "x") - crate::program::number(&b, "x")).abs());
    assert!(gaps.filter(|gap| *gap < 1e-3).count() >= 396);
}

const BREEDING: &str = r#"
steps = 30
world = { boundary = "torus", size = [14, 14] }
output.every = 7
parameters = { n = 60, risk = 0.02, season = "1 + sin(t / 5)" }
species.hawk = { count = 2, radius = 0.4, catches = "boid" }
[species.boid]
count = "n"
radius = 0.05
respawn = true
sight.range = "1 + me.boldness"
motion = { max_speed = 0.5, wander.amplitude = "10 * me.boldness" }
setup = "me.boldness = random(); me.drift = random_direction()"
inherit = "me.boldness = clip(parent.boldness + normal(0, 0.1), 0, 1)"
step = """
me.drift = mean(o.drift + random_direction() for o in neighbours() if random() < 0.7)
me.force = 0.1 * me.drift
if random() < risk * season * (1 + me.boldness):
    die()
"""
"#;

fn check_noise_deaths_and_inheritance(engine: &str) {
    // A small world and a large one.
    for n in [60, 400] {
        let desk = Desk::new();
        desk.write("own.toml", BREEDING);
        let own = format!("own.toml --engine {engine} --set parameters.n={n}");
        desk.run_briefly(&format!("sweep {own} --vary parameters.risk=0.05,0.02 --runs 2 --out sweep"));
        let run = format!("run {own} --seed {}", desk.rows("sweep/runs.csv")[3]["seed"]);
        desk.run_briefly(&format!("{run} --out whole"));
        desk.run_briefly(&format!("{run} --out again --threads 1"));
        desk.run_briefly(&format!("{run} --out parts --steps 11"));
        desk.run_briefly("resume parts --steps 30");
        desk.assert_same("whole", "again", &TABLES);
        desk.assert_same("whole", "parts", &TABLES);
        for file in ["stats.csv", "catches.csv"] {
            let (swept, alone) = (desk.text(&format!("sweep/{file}")), desk.text(&format!("whole/{file}")));
            let swept = swept.lines().filter_map(|line| line.strip_prefix("3,"));
            assert!(swept.eq(alone.lines().skip(1)), "{file} of {n} agents on {engine}");
        }
        let (own_hand, hawks): (Vec<_>, Vec<_>) =
            desk.rows("whole/catches.csv").into_iter().partition(|row| row["id"] == row["by"]);
        assert!(own_hand.len() > n / 2 && !hawks.is_empty());
    }
}

#[test]
fn code_with_noise_deaths_and_inheritance_repeats_on_the_reference() {
    check_noise_deaths_and_inheritance("reference");
}

#[test]
fn code_with_noise_deaths_and_inheritance_repeats_on_the_fast_engines() {
    FAST_ENGINES.into_iter().for_each(check_noise_deaths_and_inheritance);
}
