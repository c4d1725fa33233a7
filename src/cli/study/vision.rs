//! Leskovec and Vojvoda: three regimes, a disruptor, and the whole plane of the two strengths.

use glam::DVec2;

use super::claim::{Test, ours, paper};
use super::estimate::{Estimate, differences, mean};
use super::lab::{Lab, last_agents, mean_of, second_half, value_at, with};
use super::report::Report;
use crate::files::plot::{Mark, Panel, ink};
use crate::{Agent, Result, Run, Scenario, Simulation, Sweep};

const MEASURES: &str = r#"["polarisation", "nearest_distance", "shape", "milling", "circling"]"#;
const EVERY: usize = 20;
/// The steps over which a bird's progress is taken. A free bird flies 100 in them.
const ROAMING_STEPS: usize = 200;
/// A bird that gets less far than this in them stays in place.
const IN_PLACE: f64 = 10.0;
/// The polarisation above which a flock flies one way.
const ONE_WAY: f64 = 0.8;

/// The built-ins start with one heading, which would hand the birds the order that they are to find.
fn tuned(lab: &Lab, built_in: &str, [alpha0, beta0]: [f64; 2], more: &[(&str, String)]) -> Result<Scenario> {
    let settings = with![
        "species.bird.rules.vision.alpha0" => alpha0,
        "species.bird.rules.vision.beta0" => beta0,
        "species.bird.start" => "{ box = [[0, 0], [5, 5]], speed = 0 }",
        "output.measure" => MEASURES,
        "output.every" => EVERY,
    ];
    lab.scenario(built_in, &[settings, more].concat())
}

/// Each bird as a dot with a tail.
fn map(title: impl Into<String>, agents: &[Agent]) -> Panel {
    agents.iter().fold(Panel::new(title, "body lengths", "body lengths").map(), |panel, agent| {
        let at = DVec2::from(agent.position());
        let ends = [at, at - 2.0 * DVec2::from_angle(agent.heading().to_radians())].map(|end| [end.x, end.y, 0.0]);
        panel.with("", ink(agent.species()), Mark::Line, ends).with("", ink(agent.species()), Mark::Dots, [ends[0]])
    })
}

pub fn run(lab: &Lab, report: &mut Report) -> Result<()> {
    regimes(lab, report)?;
    tandem(lab, report)?;
    disruptor(lab, report)?;
    phases(lab, report)
}

/// How far a bird gets in [`ROAMING_STEPS`], on average over the second half.
fn roaming(run: &Run) -> f64 {
    let late = second_half(run);
    let birds = late
        .iter()
        .zip(late.iter().skip(ROAMING_STEPS / EVERY))
        .flat_map(|(from, to)| from.agents.iter().zip(&to.agents));
    mean(birds.map(|(from, to)| DVec2::from(from.position()).distance(to.position().into())))
}

fn centre_travels(run: &Run) -> f64 {
    let centre =
        |agents: &[Agent]| agents.iter().map(|bird| DVec2::from(bird.position())).sum::<DVec2>() / agents.len() as f64;
    second_half(run).first().map_or(f64::NAN, |halfway| centre(&halfway.agents).distance(centre(last_agents(run))))
}

/// Medians over runs.
struct Regime {
    polarisation: Estimate,
    elongation: Estimate,
    gyration_radius: Estimate,
    roaming: Estimate,
    /// Circling less polarisation, since birds abreast also fly across the line to their centre.
    ring: Estimate,
    map: Panel,
}

fn regime(
    lab: &Lab,
    report: &mut Report,
    name: &str,
    built_in: &str,
    strengths: [f64; 2],
    seeds: u64,
) -> Result<Regime> {
    let [alpha0, beta0] = strengths;
    report.chose(
        format!("{name}: the strengths of speeding up (alpha0) and of turning (beta0)"),
        format!("{alpha0} and {beta0}"),
    );
    let columns = [
        "polarisation",
        "nearest_distance_mean",
        "elongation",
        "milling",
        "circling",
        "gyration_radius",
        "roaming",
        "centre_travels",
    ];
    let (sweep, mut last) = (Sweep::new(&tuned(lab, built_in, strengths, &[])?).runs(seeds).keep_agents(), Vec::new());
    let values = lab.runs(name, sweep, columns, |run| {
        last.push(last_agents(run).to_vec());
        columns.map(|column| match column {
            "roaming" => roaming(run),
            "centre_travels" => centre_travels(run),
            _ => mean_of(second_half(run), column),
        })
    })?;
    let [polarisation, _, elongation, _, _, gyration_radius, roaming, _] = std::array::from_fn(|index| {
        let title = columns[index].replace("centre_travels", "centre travels");
        report.figure(format!("{title}, {name}"), Estimate::median(&values[index]))
    });
    let are_ordered = Vec::from_iter(values[0].iter().map(|&order| f64::from(order > ONE_WAY)));
    report.figure(format!("share of runs that fly one way, {name}"), Estimate::share(&are_ordered));
    let mut by_order = Vec::from_iter(values[0].iter().zip(&last));
    by_order.sort_by(|first, second| first.0.total_cmp(second.0));
    let map = map(format!("{name}: speeding up {alpha0}, turning {beta0}"), by_order[by_order.len() / 2].1);
    let ring = Estimate::median(&differences(&values[4], &values[0]));
    Ok(Regime { polarisation, elongation, gyration_radius, roaming, ring, map })
}

fn regimes(lab: &Lab, report: &mut Report) -> Result<()> {
    // About a third of the line's runs fall into a mill instead, so its median needs many.
    let (line_seeds, seeds) = lab.size((150, 20), (12, 6));
    report.method(format!("Each regime is {seeds} runs, and the line {line_seeds}, of 50 birds for 2,000 steps from the paper's box. Values are means over the second half, and then medians over runs."));
    report.chose("The birds' first headings, which the paper does not give", "random");
    report.chose("The steps over which a bird's progress is taken; a free bird flies half as far", ROAMING_STEPS);
    let line = regime(lab, report, "line", "vision-line", [0.5, 0.01], line_seeds)?;
    let as_run = regime(lab, report, "Figure 3a as run", "vision-line", [0.5, 0.1], lab.size(seeds, 1))?;
    let crystal = regime(lab, report, "crystal", "vision-crystal", [0.1, 10.0], seeds)?;
    let swarm = regime(lab, report, "swarm", "vision-swarm", [0.5, 1.0], seeds)?;
    let mill = regime(lab, report, "mill", "vision-mill", [0.1, 0.02], seeds)?;
    let what = "The line's polarisation in the median run, from random headings. Some runs mill instead.";
    report.judge(
        paper("line_order", "With weak turning the birds fly one way..."),
        what,
        line.polarisation,
        Test::Above(ONE_WAY),
    );
    let what = "The line's length over its width. A swarm's is about 5.";
    report.judge(paper("line_shape", "...and form a line."), what, line.elongation, Test::Above(6.0));
    let what = "How far a bird of the crystal gets in 200 steps; a free bird flies 100.";
    report.judge(
        paper("crystal", "With strong turning they shake in place."),
        what,
        crystal.roaming,
        Test::Below(IN_PLACE),
    );
    let what = "How far a bird of the swarm gets in 200 steps.";
    report.judge(
        paper("swarm_moves", "In between they move about freely..."),
        what,
        swarm.roaming,
        Test::Above(IN_PLACE),
    );
    let what = "The swarm's polarisation.";
    report.judge(paper("swarm_order", "...as a swarm, without order..."), what, swarm.polarisation, Test::Below(0.3));
    let what = "The swarm's radius of gyration; free birds would reach 750.";
    report.judge(paper("swarm_cohesion", "...but together."), what, swarm.gyration_radius, Test::Below(50.0));
    report.judge(
        ours("mill", "Bastien and Romanczuk's mill appears too, as a ring flown both ways."),
        "The mill's circling, less its polarisation. Random headings give a circling of 0.64.",
        mill.ring,
        Test::Above(0.64),
    );
    let caption = "The paper's Figure 3, and Bastien and Romanczuk's mill: the last step of the run with the median polarisation.";
    report.plot("regimes", caption, 3, &[line, as_run, crystal, swarm, mill].map(|regime| regime.map))
}

fn tandem(lab: &Lab, report: &mut Report) -> Result<()> {
    let start = "[{ count = 1, box = [[0, 0], [1, 0]], heading = 0, speed = 0 }, { count = 1, box = [[9, 0], [12, 0]], heading = 0, speed = 0 }]";
    report.chose("The first distance between two birds in tandem", "8 to 12");
    let pair = tuned(lab, "vision-line", [0.5, 0.1], with!["species.bird.count" => 2, "species.bird.start" => start])?;
    let [gaps] = lab.runs("tandem", Sweep::new(&pair).runs(9), ["last_distance"], |run| {
        [value_at(run, run.steps, "nearest_distance_mean")]
    })?;
    let gap = report.figure("tandem spacing", Estimate::median(&gaps));
    let settles = paper("tandem", "Two birds in tandem settle at radius ÷ alpha1 = 6.25.");
    report.judge(settles, "Their last distance.", gap, Test::Within(6.2, 6.3));
    Ok(())
}

fn disruptor(lab: &Lab, report: &mut Report) -> Result<()> {
    let seeds = lab.size(40, 12);
    report.method(format!("The disruptor's effect is over steps 500 to 1,000 of {seeds} runs, beside the same flock without it. The flock has the paper's strengths, 0.5 and 0.08, and starts toward the disruptor, as in its Figure 4."));
    let with_disruptors = |count: u32| {
        let settings = with!["species.disruptor.count" => count, "species.bird.rules.vision.beta0" => 0.08, "output.measure" => MEASURES];
        lab.scenario("vision-disruptor", settings)
    };
    let (scenario, columns) = (with_disruptors(1)?, ["polarisation", "nearest_distance_mean", "gyration_radius"]);
    let keys = [
        ("The flock that it meets", "species.bird.count"),
        ("How they flee", "species.bird.rules.flee"),
        ("The disruptor's size", "species.disruptor.radius"),
        ("Its motion", "species.disruptor.motion"),
        ("Its start", "species.disruptor.start"),
        ("Its cruising", "species.disruptor.rules.cruise"),
        ("Its chasing", "species.disruptor.rules.chase"),
    ];
    report.chose_keys(&scenario, &keys);
    let mut radii = |name: &str, scenario: &Scenario| -> Result<Vec<f64>> {
        let late = |run: &Run| columns.map(|column| mean_of(second_half(run), column));
        let values = lab.runs(name, Sweep::new(scenario).runs(seeds), columns, late)?;
        for (column, values) in columns.iter().zip(&values) {
            report.figure(format!("{column}, {name}"), Estimate::median(values));
        }
        let [.., radii] = values;
        Ok(radii)
    };
    let (calm, hunted) = (radii("no disruptor", &with_disruptors(0)?)?, radii("disruptor", &scenario)?);
    report.judge(
        paper("disruptor", "A disruptor disperses the flock."),
        "The radius of gyration with it, less that without, which is about 6.",
        Estimate::median(&differences(&hunted, &calm)),
        Test::Above(3.0),
    );
    watch_disruptor(lab, report, &scenario)
}

fn watch_disruptor(lab: &Lab, report: &mut Report, scenario: &Scenario) -> Result<()> {
    let mut simulation = Simulation::new(scenario, &lab.backend_for(scenario)?)?;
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
    let (columns, mut tiles) = (["polarisation", "milling", "circling"], [const { Vec::new() }; 3]);
    for (row, &alpha0) in alphas.iter().enumerate() {
        for (column, &beta0) in betas.iter().enumerate() {
            let sweep = Sweep::new(&tuned(lab, "vision-mill", [alpha0, beta0], &[])?).runs(seeds);
            let name = format!("phases, alpha0 {alpha0}, beta0 {beta0}");
            let values = lab.runs(&name, sweep, columns, |run| columns.map(|name| mean_of(second_half(run), name)))?;
            for (tiles, values) in tiles.iter_mut().zip(values) {
                tiles.push([column as f64, row as f64, Estimate::median(&values).value]);
            }
        }
    }
    let panels = ["Polarisation", "Milling", "Circling"].into_iter().zip(tiles).map(|(title, tiles)| {
        let panel = Panel::new(title, "strength of turning", "strength of speeding up");
        panel.categories(0, betas).categories(1, alphas).with("", ink(0), Mark::Tiles, tiles)
    });
    let caption = "Order over the two strengths, beta0 and alpha0. Milling sees only a ring that is flown one way; a ring flown both ways has high circling and low polarisation.";
    report.plot("phases", caption, 3, &Vec::from_iter(panels))
}
