//! Leskovec and Vojvoda: three regimes, a disruptor, and the whole plane of the two strengths.

use glam::DVec2;

use super::estimate::Estimate;
use super::lab::{Lab, mean_from, value_at, with};
use super::report::{Report, Test};
use crate::files::plot::{Mark, Panel, ink};
use crate::{Agent, Result, Run, Scenario, Simulation, Sweep};

const MEASURES: &str = r#"["polarisation", "nearest_distance", "shape", "centre", "milling"]"#;

fn tuned(lab: &Lab, built_in: &str, [alpha0, beta0]: [f64; 2], more: &[(&str, String)]) -> Result<Scenario> {
    let settings = with!["species.bird.rules.vision.alpha0" => alpha0, "species.bird.rules.vision.beta0" => beta0, "output.measure" => MEASURES, "output.every" => 20];
    lab.scenario(built_in, &[settings, more].concat())
}

/// Each bird as a dot with a tail.
fn map(title: impl Into<String>, agents: &[Agent]) -> Panel {
    agents.iter().fold(Panel::new(title, "x", "y").map(), |panel, agent| {
        let at = DVec2::from(agent.position());
        let ends = [at, at - 2.0 * DVec2::from_angle(agent.heading().to_radians())].map(|end| [end.x, end.y, 0.0]);
        panel.with("", ink(agent.species()), Mark::Line, ends).with("", ink(agent.species()), Mark::Dots, [ends[0]])
    })
}

pub fn run(lab: &Lab, report: &mut Report) -> Result<()> {
    let seeds = lab.size(9, 3);
    report.method(format!("Each regime is {seeds} runs of 50 birds for 2,000 steps. Values are means over the second half, and then medians over runs."));
    let regimes = [
        ("line", "vision-line", [0.5, 0.01]),
        ("Figure 3a as run", "vision-line", [0.5, 0.1]),
        ("crystal", "vision-crystal", [0.1, 10.0]),
        ("swarm", "vision-swarm", [0.5, 1.0]),
        ("mill", "vision-mill", [0.1, 0.02]),
    ];
    let (mut maps, mut found) = (Vec::new(), Vec::new());
    for (name, built_in, strengths) in regimes {
        let runs =
            lab.each(Sweep::new(&tuned(lab, built_in, strengths, &[])?).runs(seeds).keep_agents(), Run::clone)?;
        let last = |run: &Run| run.snapshots.last().map_or(Vec::new(), |last| last.agents.clone());
        maps.push(map(format!("{name}: alpha0 {}, beta0 {}", strengths[0], strengths[1]), &last(&runs[0])));
        let centre =
            |run: &Run, step| DVec2::new(value_at(run, step, 0, "centre_x"), value_at(run, step, 0, "centre_y"));
        let travel = report.figure(
            format!("centre travels, {name}"),
            Estimate::median(runs.iter().map(|run| centre(run, 1000).distance(centre(run, 2000)))),
        );
        let columns = ["polarisation", "nearest_distance_mean", "elongation", "milling"];
        found.push((
            columns.map(|column| {
                report.figure(
                    format!("{column}, {name}"),
                    Estimate::median(runs.iter().map(|run| mean_from(run, 1000, 0, column))),
                )
            }),
            travel,
        ));
    }
    report.claim(
        "line_order",
        "With weak turning the birds fly one way...",
        "The line's polarisation.",
        found[0].0[0],
        Test::Within(0.8, 1.0),
    );
    report.claim(
        "line_shape",
        "...and form a line.",
        "The line's elongation.",
        found[0].0[2],
        Test::Within(4.0, 100.0),
    );
    report.claim(
        "crystal",
        "With strong turning they shake in place.",
        "How far the crystal's centre moves in 1,000 steps; a free bird flies 500.",
        found[2].1,
        Test::Within(0.0, 20.0),
    );
    report.claim(
        "swarm_order",
        "In between they swarm, without order...",
        "The swarm's polarisation.",
        found[3].0[0],
        Test::Within(0.0, 0.3),
    );
    report.claim(
        "swarm_cohesion",
        "...but together.",
        "The swarm's distance to the nearest bird.",
        found[3].0[1],
        Test::Within(2.0, 6.25),
    );
    report.plot(
        "regimes",
        "The paper's Figure 3, the last step of the first run, and Bastien and Romanczuk's mill.",
        3,
        &maps,
    )?;

    let pair = with!["species.bird.count" => 2, "species.bird.start" => "[{ count = 1, box = [[0, 0], [1, 0]], heading = 0, speed = 0 }, { count = 1, box = [[9, 0], [12, 0]], heading = 0, speed = 0 }]"];
    let gaps = lab.each(Sweep::new(&tuned(lab, "vision-line", [0.5, 0.1], pair)?).runs(seeds), |run| {
        value_at(run, 2000, 0, "nearest_distance_mean")
    })?;
    let gap = report.figure("tandem spacing", Estimate::median(gaps));
    report.claim(
        "tandem",
        "Two birds in tandem settle at radius ÷ alpha1 = 6.25.",
        "Their last distance.",
        gap,
        Test::Within(6.2, 6.3),
    );
    disruptor(lab, report)?;
    phases(lab, report)
}

fn disruptor(lab: &Lab, report: &mut Report) -> Result<()> {
    report.method("The disruptor's effect is over steps 500 to 1,000, beside the same flock without it.");
    let mut late = |name: &str, count: u32| -> Result<[Estimate; 3]> {
        let scenario =
            lab.scenario("vision-disruptor", with!["species.disruptor.count" => count, "output.measure" => MEASURES])?;
        let runs = lab.each(Sweep::new(&scenario).runs(lab.size(21, 7)), Run::clone)?;
        Ok(["polarisation", "nearest_distance_mean", "gyration_radius"].map(|column| {
            report.figure(
                format!("{column}, {name}"),
                Estimate::median(runs.iter().map(|run| mean_from(run, 500, 0, column))),
            )
        }))
    };
    let (calm, hunted) = (late("no disruptor", 0)?, late("disruptor", 1)?);
    report.claim(
        "disruptor",
        "A disruptor disperses the flock.",
        "The gyration radius with it, less that without.",
        hunted[2].minus(calm[2]),
        Test::Above(0.0),
    );

    let scenario = lab.scenario("vision-disruptor", &[])?;
    let mut simulation = Simulation::new(&scenario, &lab.backend_for(&scenario)?)?;
    let mut panels = Vec::new();
    for step in [20, 60, 120, 400] {
        simulation.step(step - simulation.steps_done())?;
        let agents = simulation.agents()?;
        let Some(watched) = agents.first() else { break };
        panels.push(map(format!("Step {step}"), &agents).with(
            "the watched bird",
            ink(6),
            Mark::Dots,
            [[watched.position()[0], watched.position()[1], 0.0]],
        ));
        let mut field = Panel::new(
            format!("What it sees at step {step}"),
            "degrees to the left of its heading",
            "covered",
        )
        .with("", ink(7), Mark::Line, [[-180.0, 0.0, 0.0], [180.0, 0.0, 0.0]]);
        for arc in simulation.visual_field(watched.id())? {
            for (from, to) in
                [(arc.from, arc.to.min(180.0)), (-180.0, arc.to - 360.0)].into_iter().filter(|(from, to)| to > from)
            {
                field = field.with(
                    "",
                    ink(usize::from(arc.of != "bird")),
                    Mark::Bars(to - from),
                    [[from.midpoint(to), 1.0, 0.0]],
                );
            }
        }
        panels.push(field);
    }
    report.plot(
        "disruptor",
        "The paper's Figure 4: birds in blue, the disruptor in orange, and one bird's visual field.",
        2,
        &panels,
    )
}

fn phases(lab: &Lab, report: &mut Report) -> Result<()> {
    let (alphas, betas) = lab.size::<(&[f64], &[f64])>(
        (&[0.02, 0.05, 0.1, 0.2, 0.5, 1.0, 2.0], &[0.01, 0.02, 0.05, 0.1, 0.5, 1.0, 2.0, 10.0]),
        (&[0.1, 0.5], &[0.02, 1.0]),
    );
    let seeds = lab.size(5, 1);
    report.method(format!("The phase diagram takes the median of {seeds} runs from random headings in each cell."));
    let mut cells = Vec::new();
    for (row, &alpha0) in alphas.iter().enumerate() {
        for (column, &beta0) in betas.iter().enumerate() {
            let runs = lab.each(Sweep::new(&tuned(lab, "vision-mill", [alpha0, beta0], &[])?).runs(seeds), |run| {
                ["polarisation", "milling"].map(|name| mean_from(run, 1000, 0, name))
            })?;
            cells.push([0, 1].map(|measure| {
                [column as f64, row as f64, Estimate::median(runs.iter().map(|run| run[measure])).value]
            }));
        }
    }
    let panel = |measure: usize, title| {
        Panel::new(title, "beta0", "alpha0").categories(0, betas).categories(1, alphas).with(
            "",
            ink(0),
            Mark::Tiles,
            cells.iter().map(|cell| cell[measure]),
        )
    };
    report.plot(
        "phases",
        "Order and milling over the strength of the change of speed (alpha0) and of the turn (beta0).",
        2,
        &[panel(0, "Polarisation"), panel(1, "Milling")],
    )
}
