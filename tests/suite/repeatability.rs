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
