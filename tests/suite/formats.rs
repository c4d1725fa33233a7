//! What users stored with each released format still opens. Never regenerate these files: add new ones.

use crate::program::{Desk, fixture, number};

#[test]
fn a_format_1_run_resumes() {
    let desk = Desk::with(&fixture("formats/run-1"), "stored");
    desk.run("run stored/scenario.toml --steps 40 --engine reference --out fresh");
    desk.run("resume stored --steps 40");
    // The seed still means the same start, obstacles and noise.
    for table in ["final.csv", "stats.csv"] {
        let (stored, fresh) = (desk.rows(&format!("stored/{table}")), desk.rows(&format!("fresh/{table}")));
        assert_eq!(stored.len(), fresh.len());
        assert!(stored.iter().zip(&fresh).all(|(a, b)| {
            a.keys().all(|column| a[column] == b[column] || (number(a, column) - number(b, column)).abs() < 1e-3)
        }));
    }
    assert_eq!(desk.rows("stored/trajectory.csv").last().unwrap()["step"], "40");
}

#[test]
fn format_1_shards_resume_and_merge() {
    let desk = Desk::with(&fixture("formats/shard-1"), "sweep/shard-0-of-1");
    assert_eq!(desk.json("sweep/shard-0-of-1/sweep.json")["done"], 2);
    desk.run("resume sweep/shard-0-of-1");
    desk.run("merge sweep");
    desk.run("sweep sweep/scenario.toml --vary dt=1,2 --runs 2 --engine reference --out fresh");
    let seeds = |folder: &str| {
        desk.rows(&format!("{folder}/runs.csv"))
            .into_iter()
            .map(|run| (run["run"].clone(), run["seed"].clone(), run["dt"].clone()))
            .collect::<Vec<_>>()
    };
    assert_eq!(seeds("sweep"), seeds("fresh"));
}

#[test]
fn format_2_shards_merge_with_their_points_and_kept_states() {
    let desk = Desk::with(&fixture("formats/shard-2"), "sweep/shard-0-of-2");
    let stored = desk.text("sweep/shard-0-of-2/final.csv");
    desk.write("model.toml", desk.text("sweep/shard-0-of-2/scenario.toml"));
    desk.write("points.csv", "dt\n1\n2\n");
    desk.run("sweep model.toml --points points.csv --keep final --engine reference --shard 1/2 --out sweep");
    desk.run("merge sweep");
    assert_eq!(Vec::from_iter(desk.rows("sweep/runs.csv").iter().map(|run| run["dt"].clone())), ["1", "2"]);
    let merged = desk.text("sweep/final.csv");
    assert!(merged.starts_with(&stored) && merged.len() > stored.len());
}

#[test]
fn a_gpu_sweep_that_names_no_driver_resumes_and_says_so() {
    let desk = Desk::with(&fixture("formats/shard-1"), "shard");
    let stored = desk.text("shard/sweep.json");
    assert!(!stored.contains("driver"));
    desk.write("shard/sweep.json", stored.replace(r#""engine": "reference""#, r#""engine": "gpu""#));
    assert!(desk.fail(0, "resume shard").contains("does not say which driver"));
    let manifest = desk.json("shard/sweep.json");
    assert!(manifest["driver"].is_string() && manifest["other_drivers"][0] == "not recorded" && manifest["done"] == 4);
}

#[test]
fn a_sweep_with_no_fingerprint_gets_one_when_it_resumes() {
    let desk = Desk::with(&fixture("formats/shard-1"), "sweep/shard-0-of-1");
    assert!(desk.fail(0, "resume sweep/shard-0-of-1").contains("taken to be unedited"));
    desk.write("sweep/shard-0-of-1/scenario.toml", desk.run("scenarios vicsek"));
    assert!(desk.fail(2, "merge sweep").contains("undo the edit"));
}

#[test]
fn a_stored_fingerprint_still_tells_an_edit_from_new_line_ends() {
    let desk = Desk::with(&fixture("formats/fingerprint-1"), "sweep");
    let start = desk.text("sweep/start.csv");
    desk.write("sweep/start.csv", start.replace("1.5", "1.6"));
    assert!(desk.fail(2, "resume sweep").contains("start.csv"));
    desk.write("sweep/start.csv", start.replace('\n', "\r\n"));
    desk.write("sweep/scenario.toml", desk.text("sweep/scenario.toml") + "# Read again\n");
    desk.run("resume sweep");
    assert_eq!(desk.rows("sweep/runs.csv").len(), 2);
}

#[test]
fn a_format_1_branch_resumes_from_its_origin() {
    let desk = Desk::with(&fixture("formats/branch-1"), "branch");
    desk.run("resume branch");
    assert_eq!(Vec::from_iter(desk.rows("branch/stats.csv").iter().map(|row| number(row, "step"))), [10.0, 20.0]);
}
