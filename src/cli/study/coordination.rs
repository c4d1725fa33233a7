//! Nisi, Rosini and Seren: a flock's statistics over time, and two species that keep apart.

use glam::DVec2;

use super::estimate::{Estimate, mean};
use super::lab::{Lab, mean_from, value_at, with};
use super::report::{Report, Test};
use crate::files::plot::{Mark, Panel, ink};
use crate::{Agent, Result, Run, Sweep};

/// The sight range of both species.
const NEAR: f64 = 0.03;

pub fn run(lab: &Lab, report: &mut Report) -> Result<()> {
    let (seeds, agents) = lab.size((7, 2000), (3, 400));
    report.method(format!("{seeds} runs of `coordination` with {agents} boids at the paper's density. Late values are means over steps 4,000 to 5,000, and then medians over runs."));
    let mut scenario = lab.scenario("coordination", with!["output.every" => lab.size(20, 50)])?;
    let runs = lab.each(Sweep::new(scenario.scale_to(agents)?).runs(seeds), Run::clone)?;
    let mut late = |column: &str| {
        report
            .figure(format!("late {column}"), Estimate::median(runs.iter().map(|run| mean_from(run, 4000, 0, column))))
    };
    let [speed, deviation, polarisation] = [late("speed_mean"), late("speed_sd"), late("polarisation")];
    let early = report
        .figure("speed_mean at step 100", Estimate::median(runs.iter().map(|run| value_at(run, 100, 0, "speed_mean"))));
    report.claim(
        "speeds_up",
        "The flock speeds up, and levels off at its limit.",
        "The late mean speed, less that at step 100.",
        speed.minus(early),
        Test::Above(1.5),
    );
    report.claim(
        "one_speed",
        "The deviation of the speeds falls to about 0.06.",
        "The late deviation.",
        deviation,
        Test::Within(0.04, 0.1),
    );
    report.claim(
        "aligned",
        "The boids come to fly one way.",
        "The late polarisation.",
        polarisation,
        Test::Within(0.7, 1.0),
    );

    let over_time = |title: &str, unit: &str, column: &str, deviation: &str| {
        let points = runs[0].snapshots.iter().map(|at| {
            [at.time, at.samples[0].get(column).unwrap_or(f64::NAN), at.samples[0].get(deviation).unwrap_or(0.0)]
        });
        Panel::new(title, "time", unit).with("", ink(0), Mark::Line, points).reaching(0.0)
    };
    let panels = [
        over_time("Distance from the origin", "length", "origin_distance_mean", "origin_distance_sd"),
        over_time("Speed", "length per unit time", "speed_mean", "speed_sd"),
        over_time("Distance between two boids", "length", "pair_distance_mean", "pair_distance_sd"),
        over_time("Polarisation", "from 0 to 1", "polarisation", ""),
    ];
    report.plot(
        "statistics",
        "The paper's Figure 1, from the first run: each mean, in a band of one deviation.",
        2,
        &panels,
    )?;
    segregation(lab, report)
}

/// The share of agents that have one of the other species near, on the unit torus.
fn mixed_share(agents: &[Agent]) -> f64 {
    let is_near = |a: &Agent, b: &Agent| {
        let offset = (DVec2::from(a.position()) - DVec2::from(b.position())).abs();
        offset.min(1.0 - offset).length() <= NEAR
    };
    mean(
        agents.iter().map(|agent| {
            f64::from(agents.iter().any(|other| other.species() != agent.species() && is_near(agent, other)))
        }),
    )
}

fn segregation(lab: &Lab, report: &mut Report) -> Result<()> {
    let (seeds, steps) = lab.size((7, 5000), (3, 1000));
    report.method(format!("{seeds} runs of `two-species` for {steps} steps, and as many of a control in which the species ignore each other."));
    let runs_with = |weight: u32| {
        let settings = with!["steps" => steps, "output.every" => 50, "species.swift.rules.shun.weight" => weight, "species.swallow.rules.shun.weight" => weight];
        lab.each(Sweep::new(&lab.scenario("two-species", settings)?).runs(seeds).keep_agents(), |run| {
            (run.snapshots.iter().map(|at| [at.time, mixed_share(&at.agents)]).collect::<Vec<_>>(), run.clone())
        })
    };
    let (apart, control) = (runs_with(1)?, runs_with(0)?);
    for step in [100, 500] {
        report.figure(
            format!("two species, speed_mean at step {step}"),
            Estimate::median(apart.iter().map(|(_, run)| value_at(run, step, 0, "speed_mean"))),
        );
    }
    let mut panel = Panel::new("Boids with the other species in sight", "time", "share");
    let mut shares = Vec::new();
    for (index, (name, runs)) in [("avoiding", &apart), ("ignoring", &control)].into_iter().enumerate() {
        let settled = runs.iter().map(|(shares, _)| mean(shares.iter().skip(10).map(|[_, share]| *share)));
        shares.push(report.figure(format!("mixed share from step 500, {name}"), Estimate::median(settled)));
        let curve = (0..runs[0].0.len())
            .map(|sample| Estimate::median(runs.iter().map(|(shares, _)| shares[sample][1])).at(runs[0].0[sample][0]))
            .map(|[time, share, _]| [time, share, 0.0]);
        panel = panel.with(name, ink(index + 2), Mark::Line, curve);
    }
    report.claim(
        "segregation",
        "Two species form separate flocks.",
        "The share with the other species within 0.03, from step 500 on.",
        shares[0],
        Test::Below(0.02),
    );
    let last = apart[0].1.snapshots.last().map_or(&[][..], |last| &last.agents);
    let map = ["swift", "swallow"].into_iter().enumerate().fold(
        Panel::new("The last step of the first run", "x", "y").map(),
        |map, (species, name)| {
            map.with(
                name,
                ink(species),
                Mark::Dots,
                last.iter()
                    .filter(|agent| agent.species() == species)
                    .map(|agent| [agent.position()[0], agent.position()[1], 0.0]),
            )
        },
    );
    report.plot("segregation", "Two species that avoid each other, beside a control that does not.", 2, &[panel, map])
}
