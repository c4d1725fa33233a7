//! Sweeps and shards, and work that is cut short.

use rand::RngExt;
use serde_json::{Value, json};
use std::collections::HashSet;
use std::process::Stdio;
use std::time::Duration;

use crate::program::{Desk, FAST_ENGINES, number};

const TABLES: [&str; 6] = ["runs.csv", "stats.csv", "catches.csv", "errors.csv", "summary.csv", "summary.svg"];

#[test]
fn a_run_of_a_sweep_has_the_bytes_of_that_run_alone() {
    let sweeps = [
        ("predation --steps 900", "species.boid.ageing.speed_loss", "0,200"),
        // Small worlds of two structures, and a large one, in one sweep.
        ("two-species --steps 25 --set species.swallow.count=20", "species.swift.count", "20,300,30"),
        ("vision-disruptor --steps 40 --measure all", "species.bird.rules.vision.beta0", "0.1:1:2"),
    ];
    for (engine, (scenario, key, values)) in
        FAST_ENGINES.into_iter().flat_map(|engine| sweeps.map(|sweep| (engine, sweep)))
    {
        let desk = Desk::new();
        desk.run(&format!("sweep {scenario} --engine {engine} --vary {key}={values} --runs 3 --out sweep"));
        let runs = desk.rows("sweep/runs.csv");
        assert_eq!(
            runs.iter()
                .map(|run| run.iter().filter(|(name, _)| name.ends_with("polarisation")).map(|(_, value)| value).min())
                .collect::<HashSet<_>>()
                .len(),
            runs.len(),
            "replicates differ"
        );
        for run in runs.iter().skip(1).step_by(3) {
            desk.run(&format!(
                "run {scenario} --engine {engine} --set {key}={} --seed {} --out alone --force",
                run[key], run["seed"]
            ));
            for table in ["stats.csv", "catches.csv"] {
                let text = desk.text(&format!("sweep/{table}"));
                let part: Vec<&str> =
                    text.lines().filter_map(|line| line.strip_prefix(&format!("{},", run["run"]))).collect();
                assert_eq!(
                    part,
                    desk.text(&format!("alone/{table}")).lines().skip(1).collect::<Vec<_>>(),
                    "{engine} {scenario} {table}"
                );
            }
            assert_eq!(desk.json("alone/run.json")["end"], run["end"].as_str());
        }
    }
}

#[test]
fn means_follow_the_burn_in_and_the_summary_follows_the_means() {
    let desk = Desk::new();
    desk.run("sweep vicsek --agents 50 --steps 60 --burn-in 30 --runs 4 --out sweep");
    let (runs, summary) = (desk.rows("sweep/runs.csv"), desk.rows("sweep/summary.csv").remove(0));
    let late: Vec<f64> = desk
        .rows("sweep/stats.csv")
        .iter()
        .filter(|row| row["run"] == "2" && number(row, "step") >= 30.0)
        .map(|row| number(row, "polarisation"))
        .collect();
    assert!(late.len() == 4 && (number(&runs[2], "polarisation") - late.iter().sum::<f64>() / 4.0).abs() < 1e-6);
    let mean = runs.iter().map(|run| number(run, "polarisation")).sum::<f64>() / 4.0;
    let deviation = (runs.iter().map(|run| (number(run, "polarisation") - mean).powi(2)).sum::<f64>() / 3.0).sqrt();
    assert!((number(&summary, "polarisation_high") - (mean + 3.182 * deviation / 2.0)).abs() < 1e-5);
}

#[test]
fn merged_shards_have_the_bytes_of_the_whole() {
    let (desk, sweep) = (Desk::new(), "sweep predation --steps 500 --vary obstacles.count=0,9 --runs 5");
    desk.run(&format!("{sweep} --engine cpu --out whole"));
    for shard in [2, 0] {
        desk.run(&format!("{sweep} --engine cpu --shard {shard}/3 --out parts"));
    }
    assert!(desk.fail(2, "merge parts").contains("missing these shards: 1/3"));
    desk.run(&format!("{sweep} --engine cpu --seed 9 --shard 1/3 --out parts"));
    assert!(desk.fail(2, "merge parts").contains("different sweeps"));
    desk.run(&format!("{sweep} --engine gpu --shard 1/3 --out parts --force"));
    assert!(desk.fail(0, "merge parts").contains("different engines or adapters"));
    desk.run(&format!("{sweep} --engine cpu --shard 1/3 --out parts --force"));
    desk.run("merge parts");
    desk.assert_same("whole", "parts", &TABLES);
}

#[test]
fn a_run_that_fails_is_recorded_and_the_others_finish() {
    for engine in FAST_ENGINES {
        let desk = Desk::new();
        let complaint = desk.fail(1, &format!("sweep roost --steps 50 --vary species.bird.rules.cruise.weight=8,-1e6,4 --runs 2 --engine {engine} --out sweep"));
        assert!(complaint.contains("2 of 6 runs failed"), "{complaint}");
        assert_eq!(
            desk.rows("sweep/runs.csv").iter().map(|run| &run["end"][..]).collect::<Vec<_>>(),
            ["steps", "steps", "error", "error", "steps", "steps"]
        );
        assert!(desk.rows("sweep/errors.csv")[0]["error"].contains("finite"));
    }
}

/// Gives the command again and again, killing it after ever longer random times, until it has finished.
pub fn kill_until_done(desk: &Desk, line: &str, is_done: impl Fn() -> bool) {
    let mut kills = 0;
    while !is_done() {
        let mut child = desk.command(line).stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap();
        std::thread::sleep(Duration::from_millis(rand::rng().random_range(0..(20.0 * 1.3f64.powi(kills)) as u64)));
        child.kill().unwrap();
        let output = child.wait_with_output().unwrap();
        assert!(!String::from_utf8_lossy(&output.stderr).contains("error"), "{output:?}");
        kills += 1;
    }
    assert!(kills >= 3, "the work was too short to be cut");
}

#[test]
fn a_killed_run_ends_as_an_unbroken_one() {
    for (engine, size) in [("cpu", "6k --steps 700"), ("gpu", "1k --steps 300")] {
        let (desk, run) = (
            Desk::new(),
            format!(
                "run murmuration --agents {size} --engine {engine} --set species.hawk.radius=2 --trajectory npy --checkpoint-every 23"
            ),
        );
        desk.run(&format!("{run} --out whole"));
        kill_until_done(&desk, &format!("{run} --out cut"), || {
            desk.path("cut/run.json").exists() && desk.json("cut/run.json")["end"] == "steps"
        });
        desk.assert_same("whole", "cut", &["final.csv", "stats.csv", "catches.csv", "trajectory.npy"]);
    }
}

#[test]
fn a_killed_sweep_ends_as_an_unbroken_one() {
    for (engine, runs) in [("cpu", 500), ("gpu", 40)] {
        let (desk, sweep) = (
            Desk::new(),
            format!("sweep predation --steps 600 --vary obstacles.count=3,4 --runs {runs} --engine {engine}"),
        );
        desk.run(&format!("{sweep} --out whole"));
        kill_until_done(&desk, &format!("{sweep} --out cut"), || {
            desk.path("cut/sweep.json").exists() && desk.json("cut/sweep.json")["is_complete"] == true
        });
        desk.assert_same("whole", "cut", &TABLES);
        assert!(desk.fail(2, &format!("{sweep} --seed 1 --out cut")).contains("another sweep"));
    }
}

#[test]
fn a_damaged_checkpoint_is_refused_by_name_and_left_alone() {
    let desk = Desk::new();
    desk.run("run vicsek --steps 15 --out run");
    let (whole, stats) = (desk.bytes("run/checkpoint.bin"), desk.bytes("run/stats.csv"));
    let mut altered = whole.clone();
    altered[whole.len() / 2] ^= 1;
    for damaged in [&whole[..whole.len() - 9], &altered, &[]] {
        desk.write("run/checkpoint.bin", damaged);
        assert!(desk.fail(2, "resume run --steps 30").contains("checkpoint.bin"));
        assert!(desk.bytes("run/checkpoint.bin") == damaged && desk.bytes("run/stats.csv") == stats);
    }
    desk.write("run/checkpoint.bin", whole);
    assert!(desk.fail(2, "resume run --steps 3").contains("already at step 15"));
    desk.write("run/scenario.toml", desk.text("run/scenario.toml").replace("57.3", "10"));
    assert!(desk.fail(2, "resume run --steps 30").contains("another scenario"));
}

#[test]
fn a_refused_resume_shortens_no_table() {
    let desk = Desk::new();
    desk.run("run predation --engine cpu --steps 15 --out run");
    let longer = desk.text("run/stats.csv") + "rows after the checkpoint\n";
    desk.write("run/stats.csv", &longer);
    std::fs::remove_file(desk.path("run/catches.csv")).unwrap();
    assert!(desk.fail(2, "resume run --steps 30").contains("catches.csv"));
    assert_eq!(desk.text("run/stats.csv"), longer);
}

/// Changes keys of a folder's `run.json` or `sweep.json`.
pub fn amend(desk: &Desk, name: &str, changes: Value) {
    let mut manifest = desk.json(name);
    manifest.as_object_mut().unwrap().extend(changes.as_object().unwrap().clone());
    desk.write(name, manifest.to_string());
}

#[test]
fn auto_carries_on_with_the_engine_that_began_the_work() {
    let desk = Desk::new();
    for (command, unfinished) in [("run", json!({ "end": "running" })), ("sweep", json!({ "is_complete": false }))] {
        let (line, manifest) =
            (format!("{command} predation --steps 5 --out {command}"), format!("{command}/{command}.json"));
        desk.run(&format!("{line} --engine gpu"));
        for again in [line.clone(), format!("resume {command}"), format!("resume {command} --engine auto")] {
            amend(&desk, &manifest, unfinished.clone());
            let notes = desk.fail(0, &again);
            assert!(notes.contains("engine: gpu") && notes.contains("so far") && !notes.contains("note:"), "{notes}");
            assert_eq!(desk.json(&manifest)["engine"], "gpu");
        }
        amend(&desk, &manifest, unfinished);
        desk.run(&format!("{line} --force"));
        assert_eq!(desk.json(&manifest)["engine"], "cpu");
    }
}

#[test]
fn the_advice_for_repeating_a_run_names_the_sweeps_engine() {
    let desk = Desk::new();
    let notes = desk.fail(0, "sweep predation --steps 300 --vary dt=0.05 --engine gpu --out sweep");
    let advice = notes.lines().find_map(|line| Some(line.split_once("runs.csv: volery ")?.1)).unwrap();
    let line = advice.replace("SEED", &desk.rows("sweep/runs.csv")[0]["seed"]).replace("KEY=VALUE", "dt=0.05");
    desk.run(&format!("{line} --out alone"));
    let stats = desk.text("sweep/stats.csv");
    assert!(stats.lines().map(|row| row.split_once(',').unwrap().1).eq(desk.text("alone/stats.csv").lines()));
    assert!(desk.fail(0, "run sweep/scenario.toml").contains("add --engine gpu"));
    assert!(!desk.fail(0, &line).contains("add --engine"));
}

#[test]
fn a_resume_or_a_merge_says_when_it_crosses_drivers() {
    let desk = Desk::new();
    desk.run("run predation --steps 5 --engine gpu --out run");
    let driver = desk.json("run/run.json")["driver"].clone();
    amend(&desk, "run/run.json", json!({ "driver": "Acme 1" }));
    assert!(desk.fail(0, "resume run --steps 9").contains("used the driver Acme 1"));
    let manifest = desk.json("run/run.json");
    assert!(manifest["driver"] == driver && manifest["earlier"][0].as_str().unwrap().contains("Acme 1"));

    for shard in 0..2 {
        desk.run(&format!("sweep predation --steps 5 --runs 2 --engine gpu --shard {shard}/2 --out parts"));
    }
    let drivers =
        |folder: &str| ["driver", "other_drivers"].map(|key| desk.json(&format!("{folder}/sweep.json"))[key].clone());
    assert!(!desk.fail(0, "merge parts").contains("driver"));
    assert_eq!(drivers("parts"), [driver.clone(), json!([])]);
    amend(&desk, "parts/shard-1-of-2/sweep.json", json!({ "driver": "Acme 1" }));
    let notes = desk.fail(0, "merge parts");
    assert!(notes.contains("different drivers") && notes.contains("Acme 1: shard 1"), "{notes}");
    assert_eq!(drivers("parts"), [driver.clone(), json!(["Acme 1"])]);

    amend(&desk, "parts/shard-1-of-2/sweep.json", json!({ "is_complete": false }));
    assert!(desk.fail(0, "resume parts/shard-1-of-2").contains("used the driver Acme 1"));
    assert_eq!(drivers("parts/shard-1-of-2"), [driver, json!(["Acme 1"])]);
    assert!(desk.fail(0, "merge parts").contains("Acme 1: shard 1"));
}
