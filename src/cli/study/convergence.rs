//! Travers: scattered boids form one flock, and come to match its velocity.

use super::claim::{Test, ours, paper};
use super::estimate::{Estimate, mean};
use super::lab::{Lab, from_step, mean_of, with};
use super::report::Report;
use super::series::{early_and_late_size, smoothed};
use crate::files::plot::{Mark, Panel, ink};
use crate::{Agent, Result, Run, Sweep};

/// In steps. The smoothing is the paper's.
const SMOOTHING: usize = 500;
const LATE: usize = 2000;
/// Differences have converged once they are under this share of their first size. Steady noise keeps all of it.
pub const CONVERGED: f64 = 0.1;

/// For each boid and step, its x less the flock's mean.
fn offsets(run: &Run, x_of: fn(&Agent) -> f64) -> Vec<Vec<f64>> {
    let means: Vec<f64> = run.snapshots.iter().map(|at| mean(at.agents.iter().map(x_of))).collect();
    let of_boid = |boid: usize| {
        run.snapshots.iter().zip(&means).filter_map(|(at, middle)| Some(x_of(at.agents.get(boid)?) - middle)).collect()
    };
    (0..run.snapshots[0].agents.len()).map(of_boid).collect()
}

fn all_smoothed(all: &[Vec<f64>]) -> Vec<Vec<f64>> {
    all.iter().map(|series| smoothed(series, SMOOTHING)).collect()
}

/// The late size of the boids' differences, raw and smoothed, and then each as a share of its size in the first 500 steps.
pub fn jitter(raw: &[Vec<f64>]) -> [f64; 4] {
    let [raw_early, raw_late] = early_and_late_size(raw, SMOOTHING, LATE);
    let [smooth_early, smooth_late] = early_and_late_size(&all_smoothed(raw), 1, LATE - SMOOTHING);
    [raw_late, smooth_late, raw_late / raw_early, smooth_late / smooth_early]
}

fn panels(run: &Run, velocities: &[Vec<f64>]) -> Vec<Panel> {
    let lines = |title: &str, unit: &str, all: &[Vec<f64>]| {
        all.iter().enumerate().fold(Panel::new(title, "time", unit), |panel, (boid, series)| {
            let times = run.snapshots[(run.snapshots.len() - series.len()) / 2..].iter().map(|at| at.time);
            panel.with(
                "",
                ink(boid),
                Mark::Line,
                times.zip(series).step_by(25).map(|(time, &value)| [time, value, 0.0]),
            )
        })
    };
    vec![
        lines("Position, less the flock's", "distance to the right", &offsets(run, |agent| agent.position()[0])),
        lines("Velocity, less the flock's", "velocity to the right", velocities),
        lines("The same, over 500 steps", "velocity to the right", &all_smoothed(velocities)),
    ]
}

pub fn run(lab: &Lab, report: &mut Report) -> Result<()> {
    let (seeds, steps) = lab.size((60, 10_000), (9, 7000));
    report.method(format!("Convergence: {seeds} runs of `priorities` for {steps} steps. The flock has formed once it is one group at the sight range. Late values are from the last 2,000 steps, and then medians over runs."));
    report.chose("The share of their first size below which differences in velocity have converged", CONVERGED);
    let settings = with!["steps" => steps, "output.every" => 1, "output.measure" => r#"["polarisation", "nearest_distance", "groups"]"#];
    let sweep = Sweep::new(&lab.scenario("priorities", settings)?).runs(seeds).keep_agents();
    let columns = [
        "steps_to_one_flock",
        "groups",
        "polarisation",
        "spacing",
        "jitter",
        "smoothed_jitter",
        "jitter_left",
        "smoothed_jitter_left",
    ];
    let mut shown = Vec::new();
    let values = lab.runs("convergence", sweep, columns, |run| {
        let velocities = offsets(run, |agent| agent.velocity()[0]);
        if run.replicate == 0 {
            shown = panels(run, &velocities);
        }
        let formed = run.snapshots.iter().find(|at| at.samples[0].get("groups") == Some(1.0));
        let late = from_step(run, run.steps.saturating_sub(LATE as u64));
        let [groups, order, spacing] =
            ["groups", "polarisation", "nearest_distance_mean"].map(|name| mean_of(late, name));
        let [raw, smooth, raw_left, smooth_left] = jitter(&velocities);
        [formed.map_or(f64::INFINITY, |at| at.step as f64), groups, order, spacing, raw, smooth, raw_left, smooth_left]
    })?;
    let medians = values.map(|column| Estimate::median(&column));
    let names = [
        "steps to one flock",
        "late groups",
        "late polarisation",
        "late spacing",
        "velocity jitter",
        "velocity jitter, smoothed",
    ];
    for (name, median) in names.into_iter().zip(medians) {
        report.figure(name, median);
    }
    let [_, groups, _, spacing, _, _, raw_left, smooth_left] = medians;
    report.judge(
        paper("one_flock", "Scattered boids form one flock."),
        "The late number of groups.",
        groups,
        Test::Below(1.2),
    );
    report.judge(
        paper("spacing", "They keep about the avoidance radius, 3, apart."),
        "The late distance to the nearest boid.",
        spacing,
        Test::Within(2.5, 3.5),
    );
    report.judge(
        paper("jitter", "Smoothed over 500 steps, their velocities converge to the flock's."),
        "The late differences in smoothed velocity, as a share of the first. Steady noise gives 1.",
        smooth_left,
        Test::Below(CONVERGED),
    );
    report.judge(
        ours("unsmoothed", "Raw velocities fail to converge with our values too."),
        "The same share, unsmoothed. What is left is about one step's acceleration, and the paper gives neither number.",
        raw_left,
        Test::Above(CONVERGED),
    );
    report.plot("convergence", "The paper's Figure 1: every boid of the first run.", 3, &shown)
}
