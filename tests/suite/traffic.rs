//! The host keeps a GPU busy. These are counts, so they hold on any adapter.

use serde_json::Value;

use crate::program::Desk;

const ALL_BUT_GROUPS: &str = "speed,polarisation,centre,milling,shape,nearest_distance,origin_distance,pair_distance";

fn counts<const N: usize>(command: &str, keys: [&str; N]) -> [u64; N] {
    let desk = Desk::new();
    desk.run(&format!("{command} --engine gpu --out out"));
    let file = if command.starts_with("run") { "out/run.json" } else { "out/sweep.json" };
    let manifest: Value = serde_json::from_str(&desk.text(file)).unwrap();
    keys.map(|key| manifest[key].as_u64().unwrap())
}

#[test]
fn runs_do_not_stall_unless_they_draw() {
    let measured = format!("murmuration --agents 6k --steps 40 --every 4 --measure {ALL_BUT_GROUPS}");
    let stored = "predation --steps 200 --measure all --trajectory csv --checkpoint-every 50";
    for run in [&measured, stored, "vision-crowd --agents 600 --steps 4 --every 1"] {
        assert_eq!(counts(&format!("run {run}"), ["stalls"]), [0], "{run}");
    }
    assert!(counts("run vicsek --steps 30 --video gif --size 64x64", ["stalls"])[0] >= 2);
}

#[test]
fn sweeps_do_not_stall_and_their_worlds_share_dispatches() {
    let [stalls, waits] = counts("sweep predation --runs 300 --steps 600", ["stalls", "waits"]);
    assert!(stalls == 0 && waits < 100, "{stalls} {waits}");
    let [stalls, dispatches] = counts("sweep vicsek --runs 30 --steps 300", ["stalls", "dispatches"]);
    // Alone, each world would take six for each step.
    assert!(stalls == 0 && dispatches < 30 * 300 / 2, "{stalls} {dispatches}");
}

#[test]
fn bench_times_by_duration_on_a_flock_that_stays_as_crowded() {
    // Over 100 steps in a row, this flock would have 29 neighbours on average.
    let clumping = "--agents 2k --set species.boid.rules.cohesion.weight=0.04 --warm-up 0";
    for line in Desk::new().run(&format!("bench --engine gpu,cpu {clumping} --json")).lines() {
        let line: Value = serde_json::from_str(line).unwrap();
        assert!((19.0..23.0).contains(&line["neighbours"].as_f64().unwrap()), "{line}");
        assert_eq!(line["stalls"].as_u64(), (line["engine"] == "gpu").then_some(0), "{line}");
    }
}
