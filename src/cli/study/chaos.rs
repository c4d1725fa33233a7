//! Travers: twin flocks diverge, and whether that is chaos.

use super::claim::{Test, paper};
use super::convergence;
use super::estimate::{Estimate, mean};
use super::lab::{Lab, with};
use super::report::Report;
use super::series::log_slope;
use crate::files::plot::{Mark, Panel, ink};
use crate::{Divergence, Result};

/// The paper's "within a few thousand timesteps".
const SOON: u64 = 5000;
const EXPONENT: &str = "exponent per unit time";

pub fn run(lab: &Lab, report: &mut Report) -> Result<()> {
    report.method("The paper gives the 20 boids, the avoidance radius of 3 and the thirds of the budget, and no other value. So every verdict is on its algorithm with our values.");
    let keys = [
        ("The time step", "dt"),
        ("The grid", "world.size"),
        ("The radius of perception", "species.boid.sight.range"),
        ("The most acceleration and speed", "species.boid.motion"),
        ("The start", "species.boid.start"),
        ("Avoiding boids", "species.boid.rules.separation"),
        ("Avoiding walls", "species.boid.rules.walls"),
    ];
    report.chose_keys(&lab.scenario("priorities", &[])?, &keys);
    convergence::run(lab, report)?;
    divergence(lab, report)?;
    benettin(lab, report)
}

fn last_exponent(run: &[Divergence]) -> f64 {
    run.last().and_then(|last| last.exponent).unwrap_or(f64::NAN)
}

fn divergence(lab: &Lab, report: &mut Report) -> Result<()> {
    let (seeds, steps) = lab.size((200, 20_000), (9, 7000));
    report.method(format!("Twins: as in the paper, one boid's start is changed, and both flocks run for {steps} steps, with {seeds} seeds. D is the norm of all differences in position. `volery diverge SCENARIO --seed SEED` repeats a pair."));
    report.chose("How far that boid is moved", 0.01);
    report.chose("The steps within which twins should part", SOON);
    let drift = |name: &str, settings: &[(&str, String)]| {
        let scenario =
            lab.scenario("priorities", &[with!["steps" => steps, "output.every" => 100], settings].concat())?;
        let backend = lab.backend_for(&scenario)?;
        let columns = ["early_distance", "late_distance", "last_lambda", "log_slope"];
        lab.twins(
            name,
            (&scenario, seeds),
            |twins| twins.divergence(&backend),
            columns,
            |run| {
                [
                    run.iter().rfind(|at| at.step <= SOON).map_or(f64::NAN, |at| at.distance),
                    mean(run[run.len() / 2..].iter().map(|at| at.distance)),
                    last_exponent(run),
                    log_slope(run.iter().map(|at| [at.time, at.distance])),
                ]
            },
        )
    };
    let (walled, [early, late, lambdas, _]) = drift("twins with walls", &[])?;
    let (open, [.., slopes]) = drift("twins without walls", with!["world.boundary" => "open"])?;
    report.figure("late D, with walls", Estimate::median(&late));
    let lambda = report.figure("last lambda, with walls", Estimate::median(&lambdas));
    let slope = report.figure("log-log slope of D, single seeds", Estimate::median(&slopes));
    let of_median =
        log_slope(curve(&open, |at| Some(at.distance)).into_iter().map(|[time, median, ..]| [time, median]));
    report.figure("log-log slope of the median D", Estimate::around(of_median, None));
    report.judge(
        paper("diverge", "Within a few thousand steps, twin flocks part entirely."),
        "D with walls at step 5,000. At 50, a boid is about the flock's width from its twin.",
        Estimate::median(&early),
        Test::Above(50.0),
    );
    report.judge(
        paper("lambda_falls", "λ = ln(D/D₀)/t falls close to 0."),
        "The last λ with walls, per unit time.",
        lambda,
        Test::Within(-0.2, 0.2),
    );
    report.judge(
        paper("linear", "Without walls, D grows roughly linearly."),
        "The median slope of log D against log t, over the last three quarters.",
        slope,
        Test::Within(0.6, 1.5),
    );
    let panels = [("with walls", &walled), ("without walls", &open)].map(|(name, runs)| {
        [
            Panel::new(format!("Distance between twins, {name}"), "time", "distance between the flocks")
                .with_intervals("", ink(0), Mark::Line, curve(runs, |at| Some(at.distance))),
            Panel::new(format!("The paper's exponent, {name}"), "time", EXPONENT)
                .with_intervals("", ink(1), Mark::Line, curve(runs, |at| at.exponent))
                .reaching(0.0),
        ]
    });
    let caption = "The paper's Figures 2 and 3: medians over seeds, with their 95% intervals.";
    report.plot("divergence", caption, 2, panels.as_flattened())
}

/// The median over runs at each time.
fn curve(runs: &[Vec<Divergence>], value: fn(&Divergence) -> Option<f64>) -> Vec<[f64; 4]> {
    let at = |(index, first): (usize, &Divergence)| {
        Estimate::median(&Vec::from_iter(runs.iter().filter_map(|run| value(run.get(index)?)))).at(first.time)
    };
    runs[0].iter().enumerate().map(at).collect()
}

fn benettin(lab: &Lab, report: &mut Report) -> Result<()> {
    let (steps, forming) = lab.size((4000, 3000), (500, 1000));
    report.method(format!("Benettin's estimate keeps the twin close, in double precision, for {steps} steps after the flock has formed. Its size depends on dt, so its sign is what counts. `volery diverge SCENARIO --seed SEED --burn-in {forming}` repeats one."));
    report.chose("Benettin's estimate: the twin's distance, and the steps between its rescalings", "1e-8 and 10");
    report.chose("The steps that a flock is given to form before that", forming);
    let estimates = |name: &str, settings: &[(&str, String)], seeds: u64| {
        let scenario = lab.scenario("priorities", &[with!["steps" => steps], settings].concat())?;
        let exponent = |run: &[Divergence]| [last_exponent(run)];
        lab.twins(name, (&scenario, seeds), |twins| twins.burn_in(forming).benettin(), ["exponent"], exponent)
    };
    let (runs, [exponents]) = estimates("Benettin", &[], lab.size(12, 9))?;
    let are_positive = Vec::from_iter(exponents.iter().map(|&exponent| f64::from(exponent > 0.0)));
    report.figure("share of seeds with a positive exponent", Estimate::share(&are_positive));
    let exponent = report.figure("Benettin's exponent", Estimate::median(&exponents));
    report.judge(
        paper("not_chaotic", "The flock seems not to be chaotic."),
        "Benettin's exponent, per unit time. Any speed limit sends the paper's λ to 0; the paper itself asks for a better measure.",
        exponent,
        Test::Below(0.1),
    );
    let mut lines = Panel::new("Benettin's estimate, by seed", "time", EXPONENT).reaching(0.0);
    for (seed, run) in runs.iter().enumerate() {
        lines = lines.with("", ink(seed), Mark::Line, run.iter().filter_map(|at| Some([at.time, at.exponent?, 0.0])));
    }

    // Each is a ratio's name, a key, its values, and the ratio for a value of 1.
    let scans: [(&str, &str, &[f64], f64); 3] = [
        ("perception ÷ avoidance radius", "species.boid.sight.range", &[6.0, 12.0, 20.0, 30.0, 45.0], 1.0 / 3.0),
        ("top speed ÷ acceleration", "species.boid.motion.mass", &[0.25, 0.5, 1.0, 2.0, 4.0], 0.1),
        ("boids per 10,000 square units", "species.boid.count", &[5.0, 10.0, 20.0, 30.0, 40.0], 1.0),
    ];
    let mut panels = vec![lines];
    for (ratio, key, values, unit) in scans {
        let mut points = Vec::new();
        for &value in values.iter().step_by(lab.size(1, 4)) {
            let name = format!("exponent, {ratio} = {:.3}", value * unit);
            let (_, [exponents]) = estimates(&name, with![key => value], lab.size(8, 1))?;
            points.push(report.figure(name, Estimate::mean(&exponents)).at(value * unit));
        }
        let panel = Panel::new(format!("Against {ratio}"), ratio, EXPONENT).reaching(0.0);
        panels.push(panel.with_intervals("", ink(0), Mark::Points, points));
    }
    let caption = "The largest Lyapunov exponent, and the paper's open question: how it moves with three ratios.";
    report.plot("exponent", caption, 2, &panels)
}
