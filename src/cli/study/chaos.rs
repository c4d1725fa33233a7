//! Travers: a flock converges, twins diverge, and whether that is chaos.

use glam::DVec2;
use rayon::prelude::*;

use super::estimate::{Estimate, mean};
use super::lab::{Lab, mean_from, with};
use super::report::{Report, Test};
use crate::files::plot::{Mark, Panel, ink};
use crate::{Divergence, Result, Run, Scenario, Sweep, Twins};

const SMOOTHING: usize = 500;
/// Steps for a flock to form before it is nudged.
const FORMING: u64 = 3000;

pub fn run(lab: &Lab, report: &mut Report) -> Result<()> {
    convergence(lab, report)?;
    let (seeds, steps) = lab.size((200, 20_000), (5, 8000));
    report.method(format!("Twins: one boid is moved by 0.01, and both run for {steps} steps, with {seeds} seeds. D is the norm of all differences in position. Without walls the flock forms first."));
    let drift = |settings: &[(&str, String)], burn_in: u64| -> Result<Vec<Vec<Divergence>>> {
        let scenario =
            lab.scenario("priorities", &[with!["steps" => steps, "output.every" => 100], settings].concat())?;
        let backend = lab.backend_for(&scenario)?;
        lab.seeded(&scenario, seeds)?
            .par_iter()
            .map(|scenario| Twins::new(scenario).burn_in(burn_in).divergence(&backend))
            .collect()
    };
    let walled = drift(&[], 0)?;
    let open = drift(with!["world.boundary" => "open", "species.boid.start.box" => "[[40, 40], [60, 60]]"], FORMING)?;
    let last = |runs: &[Vec<Divergence>], value: fn(&Divergence) -> Option<f64>| {
        Estimate::median(runs.iter().filter_map(|run| value(run.last()?)))
    };
    report.figure(
        "late D, with walls",
        Estimate::median(walled.iter().map(|run| mean(run[run.len() / 2..].iter().map(|at| at.distance)))),
    );
    let lambda = report.figure("last lambda, with walls", last(&walled, |at| at.exponent));
    let slopes = report.figure(
        "log-log slope of D, single seeds",
        Estimate::median(open.iter().map(|run| slope(run.iter().map(|at| [at.time, at.distance, 0.0])))),
    );
    let of_median = |runs| slope(curve(runs, |at| Some(at.distance)).into_iter());
    // One curve has no spread, so the margin comes from ten batches of the seeds.
    let (value, batches) = (of_median(&open), Estimate::mean(open.chunks(open.len().div_ceil(10)).map(of_median)));
    report.figure("log-log slope of the median D", Estimate::around(value, batches.high - batches.value));
    report.claim(
        "diverge",
        "Twin flocks soon part entirely.",
        "The last D with walls, from a nudge of 0.01.",
        last(&walled, |at| Some(at.distance)),
        Test::Within(30.0, 1000.0),
    );
    report.claim(
        "lambda_falls",
        "λ = ln(D/D₀)/t falls close to 0.",
        "The last λ with walls, per unit time.",
        lambda,
        Test::Below(0.2),
    );
    report.claim(
        "linear",
        "Without walls, D grows linearly.",
        "The slope of log D against log t, over the last three quarters.",
        slopes,
        Test::Within(0.6, 1.5),
    );
    let panels = [("with walls", &walled), ("without walls", &open)].map(|(name, runs)| {
        [
            Panel::new(format!("Distance between twins, {name}"), "time", "D").with(
                "",
                ink(0),
                Mark::Line,
                curve(runs, |at| Some(at.distance)),
            ),
            Panel::new(format!("ln(D/D0)/t, {name}"), "time", "λ per unit time")
                .with("", ink(1), Mark::Line, curve(runs, |at| at.exponent))
                .reaching(0.0),
        ]
    });
    report.plot("divergence", "The paper's Figures 2 and 3: medians over seeds.", 2, panels.as_flattened())?;
    benettin(lab, report)
}

/// The median over runs at each time.
fn curve(runs: &[Vec<Divergence>], value: fn(&Divergence) -> Option<f64>) -> Vec<[f64; 3]> {
    let at = |(index, first): (usize, &Divergence)| {
        [first.time, Estimate::median(runs.iter().filter_map(|run| value(run.get(index)?))).value, 0.0]
    };
    runs[0].iter().enumerate().map(at).collect()
}

/// Of log y against log x, by least squares, over the last three quarters.
fn slope(points: impl ExactSizeIterator<Item = [f64; 3]>) -> f64 {
    let skipped = points.len() / 4;
    let logs: Vec<DVec2> = points.skip(skipped).map(|[x, y, _]| DVec2::new(x.ln(), y.ln())).collect();
    let middle = logs.iter().sum::<DVec2>() / logs.len() as f64;
    let sums: DVec2 = logs.iter().map(|point| (point.x - middle.x) * (*point - middle)).sum();
    sums.y / sums.x
}

/// For each boid and step, its x less the flock's mean.
fn offsets(run: &Run, x_of: fn(&crate::Agent) -> f64) -> Vec<Vec<f64>> {
    let means: Vec<f64> = run.snapshots.iter().map(|at| mean(at.agents.iter().map(x_of))).collect();
    (0..run.snapshots[0].agents.len())
        .map(|boid| run.snapshots.iter().zip(&means).map(|(at, middle)| x_of(&at.agents[boid]) - middle).collect())
        .collect()
}

fn smoothed(series: &[f64]) -> Vec<f64> {
    let sums: Vec<f64> = series.iter().scan(0.0, |sum, value| Some(std::mem::replace(sum, *sum + value))).collect();
    sums.iter().skip(SMOOTHING).zip(&sums).map(|(later, earlier)| (later - earlier) / SMOOTHING as f64).collect()
}

fn convergence(lab: &Lab, report: &mut Report) -> Result<()> {
    let (seeds, steps) = lab.size((20, 10_000), (4, 8000));
    report.method(format!("Convergence: {seeds} runs of `priorities` for {steps} steps. The flock has formed once it is one group at the sight range. Late values are from the last 2,000 steps."));
    let settings = with!["steps" => steps, "output.every" => 1, "output.measure" => r#"["polarisation", "nearest_distance", "groups"]"#];
    let mut panels = Vec::new();
    let runs = lab.each(Sweep::new(&lab.scenario("priorities", settings)?).runs(seeds).keep_agents(), |run| {
        let raw = offsets(run, |agent| agent.velocity()[0]);
        let smooth: Vec<Vec<f64>> = raw.iter().map(|series| smoothed(series)).collect();
        if run.replicate == 0 {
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
            panels = vec![
                lines("Position, less the flock's", "x", &offsets(run, |agent| agent.position()[0])),
                lines("Velocity, less the flock's", "vx", &raw),
                lines("The same, over 500 steps", "vx", &smooth),
            ];
        }
        let jitter = |all: &[Vec<f64>]| {
            Estimate::median(
                all.iter().map(|series| mean(series.iter().rev().take(2000).map(|value| value * value)).sqrt()),
            )
            .value
        };
        let formed = run
            .snapshots
            .iter()
            .find(|at| at.samples[0].get("groups") == Some(1.0))
            .map_or(f64::INFINITY, |at| at.step as f64);
        let late = |column| mean_from(run, steps - 2000, 0, column);
        [formed, late("groups"), late("polarisation"), late("nearest_distance_mean"), jitter(&raw), jitter(&smooth)]
    })?;
    let names = [
        "steps to one flock",
        "late groups",
        "late polarisation",
        "late spacing",
        "velocity jitter",
        "velocity jitter, smoothed",
    ];
    let [_, groups, _, spacing, ..] = std::array::from_fn::<_, 6, _>(|index| {
        report.figure(names[index], Estimate::median(runs.iter().map(|run| run[index])))
    });
    report.claim(
        "one_flock",
        "Scattered boids form one flock.",
        "The late number of groups.",
        groups,
        Test::Within(1.0, 1.2),
    );
    report.claim(
        "spacing",
        "They keep about the avoidance radius, 3, apart.",
        "The late distance to the nearest boid.",
        spacing,
        Test::Within(2.5, 3.5),
    );
    report.claim(
        "jitter",
        "Velocities converge only once smoothed.",
        "The jitter of a 500-step mean, over the raw jitter.",
        Estimate::median(runs.iter().map(|run| run[5] / run[4])),
        Test::Within(0.0, 0.3),
    );
    report.plot("convergence", "The paper's Figure 1: every boid of the first run.", 3, &panels)
}

fn benettin(lab: &Lab, report: &mut Report) -> Result<()> {
    let steps = lab.size(4000, 500);
    report.method(format!("Benettin's estimate keeps the twin 1e-8 away, rescaling every 10 steps, in double precision, for {steps} steps after the flock has formed. Its size depends on dt, so its sign is what counts."));
    let estimates = |scenario: &Scenario, seeds: u64| -> Result<Vec<Vec<Divergence>>> {
        lab.seeded(scenario, seeds)?
            .par_iter()
            .map(|scenario| Twins::new(scenario).burn_in(lab.size(FORMING, 1000)).benettin())
            .collect()
    };
    let settled = |runs: &[Vec<Divergence>]| Estimate::mean(runs.iter().filter_map(|run| run.last()?.exponent));
    let runs = estimates(&lab.scenario("priorities", with!["steps" => steps])?, lab.size(10, 4))?;
    report.figure(
        "share of seeds with a positive exponent",
        Estimate::share(runs.iter().map(|run| run.last().is_some_and(|last| last.exponent > Some(0.0)))),
    );
    let exponent = report.figure("Benettin's exponent", settled(&runs));
    report.claim(
        "not_chaotic",
        "The flock is not chaotic.",
        "Benettin's exponent, per unit time. Any speed limit sends the paper's λ to 0, so that one cannot decide.",
        exponent,
        Test::Below(0.1),
    );
    let lines = runs.iter().enumerate().fold(
        Panel::new("Benettin's estimate, by seed", "time", "exponent per unit time").reaching(0.0),
        |panel, (seed, run)| {
            panel.with("", ink(seed), Mark::Line, run.iter().filter_map(|at| Some([at.time, at.exponent?, 0.0])))
        },
    );

    // Each is a ratio's name, a key, its values, and the ratio for a value of 1.
    let scans: [(&str, &str, &[f64], f64); 3] = [
        ("perception ÷ avoidance radius", "species.boid.sight.range", &[6.0, 12.0, 20.0, 30.0, 45.0], 1.0 / 3.0),
        ("top speed ÷ acceleration", "species.boid.motion.mass", &[0.25, 0.5, 1.0, 2.0, 4.0], 0.1),
        ("boids per 10,000 square units", "species.boid.count", &[5.0, 10.0, 20.0, 30.0, 40.0], 1.0),
    ];
    let mut panels = vec![lines];
    for (name, key, values, unit) in scans {
        let mut point = |value: f64| -> Result<[f64; 3]> {
            let runs = estimates(&lab.scenario("priorities", with!["steps" => steps, key => value])?, lab.size(8, 2))?;
            Ok(report.figure(format!("exponent, {name} = {:.3}", value * unit), settled(&runs)).at(value * unit))
        };
        let points = values.iter().step_by(lab.size(1, 4)).map(|&value| point(value)).collect::<Result<Vec<_>>>()?;
        panels.push(
            Panel::new(format!("Against {name}"), name, "exponent per unit time")
                .with("", ink(0), Mark::Points, points)
                .reaching(0.0),
        );
    }
    report.plot(
        "exponent",
        "The largest Lyapunov exponent, and the paper's open question: how it moves with three ratios.",
        2,
        &panels,
    )
}
