//! Nisi, Rosini and Seren: a flock's statistics over time, and two species that keep apart.

use super::claim::{Test, ours, paper};
use super::estimate::{Estimate, differences, mean};
use super::lab::{Lab, column_of, from_step, last_agents, mean_of, value_at, with};
use super::report::Report;
use super::series::{deviation, rhythm};
use crate::files::plot::{Mark, Panel, ink};
use crate::space::{Vector, World};
use crate::{Agent, Result, Run, Snapshot, Sweep};

/// The sight range of both species.
const NEAR: f64 = 0.03;
/// The step from which two species have had time to part.
const PARTED: u64 = 500;

pub fn run(lab: &Lab, report: &mut Report) -> Result<()> {
    one_flock(lab, report)?;
    segregation(lab, report)
}

fn place(agent: &Agent) -> Vector {
    glam::DVec2::from(agent.position()).extend(0.0)
}

/// How much the mean distance between boids varies when it is taken across the seam, over how much when it is not.
///
/// Ids have nothing to do with places, so each boid and the next are a fair sample of the pairs.
fn swing_without_seam(world: &World, snapshots: &[Snapshot]) -> f64 {
    let swing = |apart: &dyn Fn(Vector, Vector) -> f64| {
        let at = |now: &Snapshot| mean(now.agents.windows(2).map(|pair| apart(place(&pair[0]), place(&pair[1]))));
        deviation(&Vec::from_iter(snapshots.iter().map(at)))
    };
    swing(&|from, to| world.offset(from, to).length()) / swing(&Vector::distance)
}

fn one_flock(lab: &Lab, report: &mut Report) -> Result<()> {
    let (seeds, agents, steps, every) = lab.size((12, 2000, 5000, 20), (9, 400, 2500, 10));
    let size = lab.size("as in the paper", "at the density of the paper's 2,000");
    report.method(format!("{seeds} runs of `coordination` with {agents} boids, {size}. Late values are means over the last two fifths of a run, and then medians over runs."));
    report.method("A distance's rhythm is its best correlation with itself some time later, once it has been opposed: near 1 if it oscillates, and low for noise or a drift.");
    let mut scenario = lab.scenario("coordination", with!["steps" => steps, "output.every" => every])?;
    let from_program = [
        ("The length of a run", "steps"),
        ("From the authors' program: the time step", "dt"),
        ("From their program: the boost, the speed limit and the wander", "species.boid.motion"),
        ("From their program: the first velocities", "species.boid.start"),
    ];
    report.chose_keys(&scenario, &from_program);
    let (world, mut panels) = (scenario.scale_to(agents)?.model()?.world, Vec::new());
    let columns =
        ["early_speed", "speed_mean", "speed_sd", "polarisation", "origin_rhythm", "pair_rhythm", "swing_without_seam"];
    let sweep = Sweep::new(&scenario).runs(seeds).keep_agents();
    let [early, speed, spread, polarisation, origin, pairs, seamless] =
        lab.runs("one flock", sweep, columns, |run| {
            if run.replicate == 0 {
                panels = statistics(run).into();
            }
            let late = from_step(run, run.steps * 3 / 5);
            let [speed, spread, order] = ["speed_mean", "speed_sd", "polarisation"].map(|column| mean_of(late, column));
            let [origin, pairs] =
                ["origin_distance_mean", "pair_distance_mean"].map(|column| rhythm(&column_of(late, column)));
            [value_at(run, 100, "speed_mean"), speed, spread, order, origin, pairs, swing_without_seam(&world, late)]
        })?;
    let mut median = |name: &str, values: &[f64]| report.figure(name, Estimate::median(values));
    median("late speed_mean", &speed);
    let [spread, polarisation] = [median("late speed_sd", &spread), median("late polarisation", &polarisation)];
    median("speed_mean at step 100", &early);
    let rhythms = median("rhythm of origin_distance", &origin).least(median("rhythm of pair_distance", &pairs));
    report.judge(
        paper("one_speed", "The deviation of the speeds falls to about 0.06."),
        "The late deviation.",
        spread,
        Test::Within(0.04, 0.1),
    );
    report.judge(
        paper("oscillates", "The distances from the origin and between boids keep oscillating."),
        "The weaker of their two late rhythms.",
        rhythms,
        Test::Above(0.7),
    );
    report.judge(
        paper("torus", "They do so because boids cross the edge of the torus."),
        "The share of the swing in the distance between boids that is left when it is measured across the edge.",
        Estimate::median(&seamless),
        Test::Below(0.2),
    );
    report.judge(
        ours("speeds_up", "The flock speeds up."),
        "The late mean speed, less that at step 100.",
        Estimate::median(&differences(&speed, &early)),
        Test::Above(1.5),
    );
    report.judge(
        ours("aligned", "The boids come to fly one way."),
        "The late polarisation.",
        polarisation,
        Test::Above(0.7),
    );
    report.plot(
        "statistics",
        "The paper's Figure 1, from the first run: each mean, in a band of one deviation.",
        2,
        &panels,
    )
}

fn statistics(run: &Run) -> [Panel; 4] {
    let over_time = |title: &str, unit: &str, column: &str, deviation: &str| {
        let spans = run.snapshots.iter().map(|at| {
            let (middle, margin) = (at.samples[0].get(column).unwrap_or(f64::NAN), at.samples[0].get(deviation));
            Estimate::around(middle, margin).clamped(0.0, f64::INFINITY).at(at.time)
        });
        Panel::new(title, "time", unit).with_intervals("", ink(0), Mark::Line, spans).reaching(0.0)
    };
    [
        over_time("Distance from the origin", "length", "origin_distance_mean", "origin_distance_sd"),
        over_time("Speed", "length per unit time", "speed_mean", "speed_sd"),
        over_time("Distance between two boids", "length", "pair_distance_mean", "pair_distance_sd"),
        over_time("Polarisation", "from 0 to 1", "polarisation", ""),
    ]
}

/// The share of agents that have one of the other species near.
fn mixed_share(world: &World, agents: &[Agent]) -> f64 {
    let places = Vec::from_iter(agents.iter().map(|agent| (agent.species(), place(agent))));
    let is_mixed = |&(species, at): &(usize, Vector)| {
        places.iter().any(|&(other, there)| other != species && world.offset(at, there).length_squared() <= NEAR * NEAR)
    };
    mean(places.iter().map(is_mixed).map(f64::from))
}

fn segregation(lab: &Lab, report: &mut Report) -> Result<()> {
    let (seeds, steps, every) = lab.size((12, 5000, 50), (6, 1000, 100));
    report.method(format!("{seeds} runs of `two-species` for {steps} steps, and as many of a control in which the species ignore each other."));
    report.chose("The distance within which two species count as mixed", NEAR);
    report.chose("The step from which their mixing is measured", PARTED);
    let (mut panel, mut last) =
        (Panel::new("Boids with the other species in sight", "time", "share of boids"), Vec::new());
    for (index, (name, weight)) in [("avoiding", 1), ("ignoring", 0)].into_iter().enumerate() {
        let settings = with!["steps" => steps, "output.every" => every, "species.swift.rules.shun.weight" => weight, "species.swallow.rules.shun.weight" => weight];
        let scenario = lab.scenario("two-species", settings)?;
        let (world, mut curves) = (scenario.model()?.world, Vec::new());
        let (condition, sweep) = (format!("two species, {name}"), Sweep::new(&scenario).runs(seeds).keep_agents());
        let [mixed, speeds @ ..] =
            lab.runs(&condition, sweep, ["mixed_share", "early_speed", "speed_at_500"], |run| {
                if last.is_empty() {
                    last = last_agents(run).to_vec();
                }
                let curve = Vec::from_iter(run.snapshots.iter().map(|at| [at.time, mixed_share(&world, &at.agents)]));
                let settled = mean(curve.iter().rev().take(from_step(run, PARTED).len()).map(|[_, share]| *share));
                curves.push(curve);
                [settled, value_at(run, 100, "speed_mean"), value_at(run, 500, "speed_mean")]
            })?;
        let mixed = report.figure(format!("mixed share from step {PARTED}, {name}"), Estimate::median(&mixed));
        if weight > 0 {
            for (step, speeds) in [100, 500].into_iter().zip(speeds) {
                report.figure(format!("two species, speed_mean at step {step}"), Estimate::median(&speeds));
            }
            let what = "The share with the other species within 0.03, from step 500 on.";
            report.judge(paper("segregation", "Two species avoid each other."), what, mixed, Test::Below(0.02));
        }
        let at = |(sample, &[time, _]): (usize, &[f64; 2])| {
            Estimate::median(&Vec::from_iter(curves.iter().filter_map(|curve| Some(curve.get(sample)?[1])))).at(time)
        };
        panel = panel.with_intervals(name, ink(index + 2), Mark::Line, curves[0].iter().enumerate().map(at));
    }
    let mut map = Panel::new("The last step of the first run", "distance across", "distance up").map();
    for (species, name) in ["swift", "swallow"].into_iter().enumerate() {
        let places = last.iter().filter(|agent| agent.species() == species).map(|agent| place(agent).to_array());
        map = map.with(name, ink(species), Mark::Dots, places);
    }
    let caption =
        "Two species that avoid each other, beside a control that does not: medians, with their 95% intervals.";
    report.plot("segregation", caption, 2, &[panel, map])
}
