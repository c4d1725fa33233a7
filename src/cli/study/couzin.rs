//! Couzin's three zones: the four states, where each lies, and a group's memory of its past.

use super::claim::{Test, paper};
use super::estimate::{Estimate, differences, mean};
use super::lab::{Lab, from_step, last_agents, mean_of, second_half, with};
use super::report::Report;
use crate::files::plot::{Mark, Panel, ink};
use crate::{Result, Run, Sweep};

/// Each with the outer radius of its zone of orientation.
const STATES: [(&str, f64); 4] = [("Swarm", 1.0), ("Torus", 1.5), ("Dynamic parallel", 5.0), ("Highly parallel", 12.0)];
const ORDERS: [&str; 2] = ["polarisation", "milling"];
/// The radius of repulsion, from which the other zones' widths count.
const REPULSION: f64 = 1.0;
const DT: f64 = 0.1;

pub fn run(lab: &Lab, report: &mut Report) -> Result<()> {
    report.method("The four states and the memory are the paper's. The radii at which they are looked for are ours.");
    let keys = [
        ("Fish", "species.fish.count"),
        ("The outer radius of attraction", "parameters.attraction"),
        ("Degrees of turn a second", "parameters.turning"),
        ("The noise, in radians", "parameters.noise"),
        ("The field of view", "species.fish.sight.angle"),
        ("The start and the speed", "species.fish.start"),
    ];
    report.chose_keys(&lab.scenario("couzin", &[])?, &keys);
    for (state, orientation) in STATES {
        report.chose(format!("{state}: the outer radius of orientation"), orientation);
    }
    states(lab, report)?;
    map(lab, report)?;
    hysteresis(lab, report)
}

fn states(lab: &Lab, report: &mut Report) -> Result<()> {
    let (seeds, steps) = lab.size((12, 5000), (4, 2000));
    report.method(format!("The four states: {seeds} runs of `couzin` each, with 100 fish for {steps} steps. Polarisation and milling are means over a run's second half."));
    let (mut orders, mut panels) = (Vec::new(), Vec::new());
    for (index, (state, orientation)) in STATES.into_iter().enumerate() {
        let settings = with!["steps" => steps, "output.every" => 50, "parameters.orientation" => orientation];
        let sweep = Sweep::new(&lab.scenario("couzin", settings)?).runs(seeds).keep_agents();
        let columns = [ORDERS[0], ORDERS[1], "gyration_radius"];
        let values = lab.runs(state, sweep, columns, |run| {
            if run.replicate == 0 {
                panels.push(portrait(&format!("{state}: orientation to {orientation}"), run, ink(index)));
            }
            columns.map(|column| mean_of(second_half(run), column))
        })?;
        orders.push([(0, 1.0), (1, 1.0), (2, f64::INFINITY)].map(|(column, most)| {
            let estimate = Estimate::mean(&values[column]).clamped(0.0, most);
            report.figure(format!("{}, orientation to {orientation}", columns[column]), estimate)
        }));
    }
    let &[swarm, torus, dynamic, parallel] = &orders[..] else { unreachable!("there are four states") };
    let what = "The larger of polarisation and milling, with no zone of orientation.";
    let unordered = swarm[0].greatest(swarm[1]);
    report.judge(
        paper("swarm", "Fish that do not align form a swarm, without order..."),
        what,
        unordered,
        Test::Below(0.4),
    );
    let what = "The swarm's radius of gyration. Attraction reaches to 14.";
    report.judge(paper("swarm_cohesion", "...but together."), what, swarm[2], Test::Below(14.0));
    let what = "Milling, with orientation out to 1.5.";
    report.judge(paper("torus", "With a narrow zone of orientation they mill."), what, torus[1], Test::Above(0.6));
    let (what, loose) = ("Polarisation, with orientation out to 5.", Test::Within(0.8, 0.97));
    report.judge(paper("dynamic", "With a wider one they travel as a loose school."), what, dynamic[0], loose);
    let what = "Polarisation, with orientation out to 12.";
    report.judge(
        paper("parallel", "With a very wide one they all swim one way."),
        what,
        parallel[0],
        Test::Above(0.98),
    );
    report.plot("states", "The last step of each state's first run, from the side that shows it best. A line is a fish's last half second.", 2, &panels)
}

/// Seen along the axis that it mills about, or else across its course.
fn portrait(title: &str, run: &Run, colour: [u8; 3]) -> Panel {
    use glam::DVec3;
    let agents = last_agents(run);
    let fish =
        Vec::from_iter(agents.iter().map(|it| (DVec3::from_slice(it.coordinates()), DVec3::from(it.velocity_3d()))));
    let centre = fish.iter().map(|(position, _)| position).sum::<DVec3>() / fish.len() as f64;
    let spin: DVec3 =
        fish.iter().map(|&(position, velocity)| (position - centre).normalize_or_zero().cross(velocity)).sum();
    let course: DVec3 = fish.iter().map(|(_, velocity)| velocity).sum();
    let (right, up) = match spin.length() > course.length() {
        true => spin.normalize().any_orthonormal_pair(),
        false => (course.normalize_or(DVec3::X), course.normalize_or(DVec3::X).any_orthonormal_vector()),
    };
    let seen = |position: DVec3| [(position - centre).dot(right), (position - centre).dot(up), 0.0];
    let panel = Panel::new(title, "body lengths", "body lengths").map();
    let panel = panel.with("", colour, Mark::Dots, fish.iter().map(|&(position, _)| seen(position)));
    fish.iter()
        .fold(panel, |panel, &(at, velocity)| panel.with("", colour, Mark::Line, [at, at - velocity / 2.0].map(seen)))
}

fn map(lab: &Lab, report: &mut Report) -> Result<()> {
    let (seeds, steps) = lab.size((4, 3000), (1, 1000));
    let orienting = lab.size(&[0.0, 0.5, 1.0, 1.5, 2.0, 3.0, 4.0, 6.0, 9.0, 14.0][..], &[0.0, 0.5, 9.0]);
    let attracting = lab.size(&[1.0, 2.0, 4.0, 6.0, 8.0, 10.0, 12.0, 14.0][..], &[2.0, 14.0]);
    report.method(format!("The map: {seeds} runs of {steps} steps for each pair of widths, and means over their second halves. A group that has split counts as it is."));
    let mut tiles = [Vec::new(), Vec::new()];
    for (column, orientation) in orienting.iter().map(|width| REPULSION + width).enumerate() {
        let settings = with!["steps" => steps, "output.every" => 50, "parameters.orientation" => orientation];
        let radii = attracting.iter().map(|width| orientation + width);
        let sweep = Sweep::new(&lab.scenario("couzin", settings)?).vary("parameters.attraction", radii)?.runs(seeds);
        let name = format!("map, orientation to {orientation}");
        let orders = lab.runs(&name, sweep, ORDERS, |run| ORDERS.map(|column| mean_of(second_half(run), column)))?;
        for (tiles, values) in tiles.iter_mut().zip(orders) {
            let means = values.chunks(seeds as usize).map(|runs| mean(runs.iter().copied()));
            tiles.extend(means.enumerate().map(|(row, order)| [column as f64, row as f64, order]));
        }
    }
    let panels = ["Polarisation", "Milling"].into_iter().zip(tiles).map(|(title, tiles)| {
        let panel = Panel::new(title, "width of the zone of orientation", "width of the zone of attraction");
        panel.categories(0, orienting).categories(1, attracting).with("", ink(0), Mark::Tiles, tiles)
    });
    report.plot("map", "Each tile runs from 0 (dark) to 1 (bright). Mills need a narrow zone of orientation and a wide one of attraction.", 2, &Vec::from_iter(panels))
}

fn hysteresis(lab: &Lab, report: &mut Report) -> Result<()> {
    const WIDEST: f64 = 5.0;
    const BANDS: u64 = 20;
    let (seeds, leg): (u64, u64) = lab.size((10, 20_000), (3, 6000));
    report.method(format!("The loop: {seeds} runs in which the radius of orientation rises from {REPULSION} to {WIDEST} over {leg} steps, and falls back over as many."));
    let schedule = format!("\"{WIDEST} - {} * abs(t / {} - 1)\"", WIDEST - REPULSION, leg as f64 * DT);
    let settings = with!["steps" => 2 * leg, "output.every" => 20, "parameters.orientation" => schedule];
    // Over the same radii on the way up, and on the way down.
    let both_ways = |run: &Run, column: &str, from: u64, to: u64| {
        [(from, to), (2 * leg - to, 2 * leg - from)].map(|(first, last)| {
            let onward = from_step(run, first);
            mean_of(&onward[..onward.partition_point(|at| at.step <= last)], column)
        })
    };
    let (sweep, mut runs) = (Sweep::new(&lab.scenario("couzin", settings)?).runs(seeds), Vec::new());
    let [rising, falling] = lab.runs("loop", sweep, ["milling_rising", "milling_falling"], |run| {
        runs.push(run.clone());
        both_ways(run, "milling", leg / 5, 2 * leg / 5)
    })?;
    report.chose("The loop: its widest radius of orientation, and the radii that are compared", "5, and 1.8 to 2.6");
    report.figure("milling, radius rising", Estimate::mean(&rising).clamped(0.0, 1.0));
    report.figure("milling, radius falling", Estimate::mean(&falling).clamped(0.0, 1.0));
    report.judge(
        paper("hysteresis", "The same rules give a mill or a school, by what the group did before."),
        "Milling at radii from 1.8 to 2.6 on the way up, less that on the way down.",
        Estimate::mean(&differences(&rising, &falling)).clamped(-1.0, 1.0),
        Test::Above(0.3),
    );
    let panels = ORDERS.map(|column| {
        let span = |way: usize, band: u64| {
            let values =
                runs.iter().map(|run| both_ways(run, column, band * leg / BANDS, (band + 1) * leg / BANDS)[way]);
            let radius = REPULSION + (WIDEST - REPULSION) * (band as f64 + 0.5) / BANDS as f64;
            Estimate::mean(&Vec::from_iter(values)).clamped(0.0, 1.0).at(radius)
        };
        let panel = Panel::new(format!("The loop in {column}"), "outer radius of orientation", column).reaching(0.0);
        ["widening", "narrowing"].into_iter().enumerate().fold(panel, |panel, (way, label)| {
            panel.with_intervals(label, ink(way), Mark::Points, (0..BANDS).map(|band| span(way, band)))
        })
    });
    report.plot(
        "hysteresis",
        "A mill lasts as the zone widens, but a school does not go back to one as it narrows.",
        2,
        &panels,
    )
}
