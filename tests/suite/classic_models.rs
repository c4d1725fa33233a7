//! The classic models on the CPU, against figures from a separate f64 program with its own random numbers.
//! `benches/classic_models.py` checks these and the slower ones.

use crate::program::{Desk, Row, number};

/// Each run's means after the burn-in.
fn runs(line: &str) -> Vec<Row> {
    let desk = Desk::new();
    desk.run(&format!("sweep {line} --engine cpu --out sweep"));
    desk.rows("sweep/runs.csv")
}

fn mean(runs: &[Row], column: &str) -> f64 {
    runs.iter().map(|run| number(run, column)).sum::<f64>() / runs.len() as f64
}

#[track_caller]
fn assert_within(value: f64, [low, high]: [f64; 2]) {
    assert!((low..=high).contains(&value), "{value} is outside {low} to {high}");
}

#[test]
fn more_informed_fish_lead_a_school_better() {
    for (informed, range) in [(1, [0.1, 0.5]), (4, [0.7, 0.88]), (10, [0.85, 0.95])] {
        let runs = runs(&format!(
            "informed --set parameters.n=20 --set parameters.informed={informed} --runs 32 --burn-in 1500 --measure variables"
        ));
        assert_within(mean(&runs, "progress_mean"), range);
    }
}

#[test]
fn a_projecting_flock_stays_partly_opaque() {
    let runs = runs("projection --set parameters.n=50 --runs 4 --burn-in 2000");
    assert_within(mean(&runs, "opacity_mean"), [0.54, 0.64]);
}

#[test]
fn prey_evolve_to_be_sociable_only_if_crowds_confuse() {
    for (confusion, range) in [(2, [0.3, 0.47]), (0, [-0.56, -0.22])] {
        let runs = runs(&format!("evolution --set parameters.confusion={confusion} --runs 2 --burn-in 10000"));
        assert_within(mean(&runs, "prey.sociability_mean"), range);
    }
}

#[test]
fn morse_particles_mill_at_their_speed() {
    let runs = runs("morse-mill --burn-in 3000");
    assert_within(mean(&runs, "speed_mean"), [1.775, 1.786]);
    assert_within(mean(&runs, "milling"), [0.95, 0.99]);
}

#[test]
fn circles_gather_into_clumps_that_come_to_rest() {
    let desk = Desk::new();
    let counting = "species.circle.setup=me.near=0";
    let step = crate::program::fixture("../scenarios/circles.toml");
    let text =
        std::fs::read_to_string(step).unwrap().replace("me.velocity =", "me.near = len(neighbours())\nme.velocity =");
    desk.write("circles.toml", &text);
    desk.run(&format!("run circles.toml --set parameters.side=22 --set {counting} --every 1 --engine cpu --out out"));
    let rows = desk.rows("out/stats.csv");
    assert_within(number(&rows[1], "near_mean"), [29.7, 30.7]);
    assert_within(number(&rows[200], "near_mean"), [68.0, 74.0]);
    assert_within(number(&rows[200], "speed_mean"), [0.0055, 0.0063]);
}

#[test]
fn an_alarm_reaches_nearly_every_bird() {
    assert_within(mean(&runs("alarm --runs 2 --burn-in 300"), "calmed_mean"), [0.99, 0.999]);
}

#[test]
fn free_active_particles_spread_as_theory_says() {
    let free = "--set parameters.n=2000 --set parameters.stiffness=0 --set parameters.D_r=1";
    let runs = runs(&format!("active-particles {free} --steps 1000 --burn-in 1000 --runs 3"));
    assert_within(mean(&runs, "moved_x_sd").powi(2) + mean(&runs, "moved_y_sd").powi(2), [17.3, 18.7]);
}
