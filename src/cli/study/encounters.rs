//! Erneholm: fifteen encounters under each kind of neighbourhood.

use glam::DVec2;

use super::encounter_criteria::{NAMES, judge};
use super::estimate::Estimate;
use super::lab::{Lab, with};
use super::report::{Report, Test};
use crate::files::plot::{Mark, Panel, ink};
use crate::space::turning::direction;
use crate::{Result, Run, Sweep};

/// How many boids, where, and their heading.
type Group = (u32, DVec2, f64);

/// A name, its built-in, and the range that replaces 15.
const NEIGHBOURHOODS: [(&str, &str, Option<u32>); 5] = [
    ("radius", "encounter-radius", None),
    ("nearest", "encounter-nearest", None),
    ("zones", "encounter-zones", None),
    ("hybrid", "encounter-hybrid", None),
    ("radius 60", "encounter-radius", Some(60)),
];
const WIDE_RULES: [&str; 3] = ["cohesion", "match_course", "match_speed"];

fn encounters() -> [Vec<Group>; 15] {
    let two = |count: u32, y: f64, other: Group| vec![(count, DVec2::new(-40.0, y), 0.0), other];
    let oncoming = |count: u32, y: f64| (count, DVec2::new(40.0, y), 180.0);
    let crossing = |count: u32| (count, DVec2::new(0.0, -40.0), 90.0);
    let ring = |count: u32, aim: f64| {
        (0..count)
            .map(|index| 360.0 * f64::from(index) / f64::from(count))
            .map(|angle| (1, 40.0 * direction(angle, 0.0).truncate(), angle + 180.0 + aim))
            .collect()
    };
    [
        two(1, 0.0, oncoming(1, 2.0)),
        two(1, 0.0, oncoming(1, 25.0)),
        two(1, 0.0, crossing(1)),
        ring(3, 0.0),
        ring(4, 30.0),
        (-2..=2).map(|place| (1, DVec2::new(0.0, 20.0 * f64::from(place)), 0.0)).collect(),
        two(1, 0.0, oncoming(10, 0.0)),
        two(1, 35.0, oncoming(10, 0.0)),
        two(1, 0.0, crossing(5)),
        two(5, 0.0, oncoming(5, 0.0)),
        two(10, 0.0, oncoming(10, 45.0)),
        two(10, 0.0, crossing(10)),
        two(3, 0.0, oncoming(12, 0.0)),
        two(4, 0.0, oncoming(16, 45.0)),
        two(8, 0.0, crossing(16)),
    ]
}

/// `change` sets one key of the three wide rules.
fn sweep(lab: &Lab, built_in: &str, groups: &[Group], change: Option<(&str, u32)>, seeds: u64) -> Result<Sweep> {
    let written = groups.iter().map(|&(count, DVec2 { x, y }, heading)| {
        let radius = if count == 1 { 0.0 } else { 3.2 * f64::from(count).sqrt() };
        format!("{{ count = {count}, disc = {{ centre = [{x}, {y}], radius = {radius}, even = true }}, heading = [{}, {}], speed = [9.5, 10.5] }}", heading - 3.0, heading + 3.0)
    });
    let (start, count) =
        (format!("[{}]", written.collect::<Vec<_>>().join(", ")), groups.iter().map(|group| group.0).sum::<u32>());
    let keys: Vec<(String, u32)> = change
        .iter()
        .flat_map(|&(key, value)| WIDE_RULES.map(|rule| (format!("species.boid.rules.{rule}.{key}"), value)))
        .collect();
    let mut settings = with!["species.boid.start" => start, "species.boid.count" => count, "output.measure" => "[]", "output.every" => lab.size(1, 5)].to_vec();
    settings.extend(keys.iter().map(|(key, value)| (&key[..], value.to_string())));
    Ok(Sweep::new(&lab.scenario(built_in, &settings)?).runs(seeds).keep_agents())
}

/// Whether the first boid flies away from the others in the first two units of time.
fn turns_away(run: &Run) -> bool {
    run.snapshots.iter().take_while(|at| at.time <= 2.0).any(|at| {
        let toward: DVec2 =
            at.agents.iter().map(|other| DVec2::from(other.position()) - DVec2::from(at.agents[0].position())).sum();
        toward.dot(at.agents[0].velocity().into()) < 0.0
    })
}

fn paths(title: String, run: &Run, first_group: u32) -> Panel {
    let early: Vec<_> = run.snapshots.iter().filter(|at| at.time <= 14.0 && at.step.is_multiple_of(5)).collect();
    (0..early[0].agents.len()).fold(Panel::new(title, "x", "y").map(), |panel, boid| {
        let points = early.iter().map(|at| [at.agents[boid].position()[0], at.agents[boid].position()[1], 0.0]);
        let colour = ink(usize::from(boid as u32 >= first_group));
        panel.with("", colour, Mark::Line, points.clone()).with("", colour, Mark::Dots, points.take(1))
    })
}

pub fn run(lab: &Lab, report: &mut Report) -> Result<()> {
    let seeds = lab.size(20, 2);
    report.method(format!("Each of 15 encounters is run with {seeds} seeds under each neighbourhood, for 60 units of time. The paper gives the encounters and criteria in words, and N = 7; all other numbers are ours."));
    report.method("Groups are connected at distance 15. Merge: through the last 5 units there is one group, with polarisation of 0.9 and speeds within 10%. No collision: no pair comes within 1. \
        A pair is bonded if it starts in one group or shares one for 5 units, and breaks after 2 apart. No loss: no bond breaks leaving a boid alone. No split: none breaks between two groups.");
    // By neighbourhood, encounter and seed.
    let mut verdicts: Vec<Vec<Vec<[bool; 5]>>> = Vec::new();
    let (mut maps, mut turned) = ([Vec::new(), Vec::new()], Vec::new());
    for (name, built_in, range) in NEIGHBOURHOODS {
        let mut by_encounter = Vec::new();
        for (number, groups) in (1..).zip(encounters()) {
            by_encounter.push(lab.each(
                sweep(lab, built_in, &groups, range.map(|range| ("range", range)), seeds)?,
                |run| {
                    if let Some(row) = [8, 11]
                        .iter()
                        .position(|&shown| shown == number)
                        .filter(|_| run.replicate == 0 && range.is_none())
                    {
                        maps[row].push(paths(format!("Encounter {number}: {name}"), run, groups[0].0));
                    }
                    turned.extend((name == "nearest" && number == 8).then(|| turns_away(run)));
                    judge(&run.snapshots)
                },
            )?);
        }
        verdicts.push(by_encounter);
    }

    let mut shares = Vec::new();
    let mut rows = Vec::new();
    for ((name, ..), by_encounter) in NEIGHBOURHOODS.iter().zip(&verdicts) {
        let share = |criterion: usize| {
            report.figure(
                format!("{}, {name}", NAMES[criterion]),
                Estimate::share(by_encounter.iter().flatten().map(|met| met[criterion])),
            )
        };
        shares.push(std::array::from_fn::<_, 5, _>(share));
        report
            .figure(format!("encounter 11 merges, {name}"), Estimate::share(by_encounter[10].iter().map(|met| met[1])));
        let counts = |runs: &[[bool; 5]]| {
            (0..5)
                .map(|criterion| runs.iter().filter(|met| met[criterion]).count().to_string())
                .collect::<Vec<_>>()
                .join(",")
        };
        rows.extend((1..).zip(by_encounter).map(|(number, runs)| format!("{name},{number},{seeds},{}", counts(runs))));
    }
    report.table("criteria", "neighbourhood,encounter,runs,all_four,merge,no_collision,no_loss,no_split", rows);
    let [radius, nearest, zones, hybrid, wide] = [0, 1, 2, 3, 4].map(|index| shares[index]);
    let basic_merges =
        Estimate::share(verdicts[..2].iter().flat_map(|by_encounter| &by_encounter[10]).map(|met| met[1]));
    report.claim(
        "nearest_finds",
        "The nearest few find each other from farther than a radius does.",
        "The share that merges with the 7 nearest, less that with a radius.",
        nearest[1].minus(radius[1]),
        Test::Above(0.0),
    );
    report.claim(
        "turns_away",
        "In encounter 8, with the 7 nearest, the lone boid first turns away.",
        "The share in which it flies away from the flock within 2 units of time.",
        Estimate::share(turned),
        Test::Within(0.9, 1.0),
    );
    report.claim(
        "both_miss",
        "In encounter 11, both neighbourhoods miss the other flock.",
        "The share that merges, under both.",
        basic_merges,
        Test::Within(0.0, 0.4),
    );
    report.claim(
        "zones",
        "Proposed: a zone for each rule does better.",
        "The share that meets all four criteria, less that with the 7 nearest.",
        zones[0].minus(nearest[0]),
        Test::Above(0.0),
    );
    report.claim(
        "hybrid",
        "Proposed: a radius with the nearest outsiders does better.",
        "The share that meets all four criteria, less that with the 7 nearest.",
        hybrid[0].minus(nearest[0]),
        Test::Above(0.0),
    );
    report.claim(
        "wide_radius",
        "A large radius is no cure.",
        "The share that meets all four with a radius of 60, less that with the 7 nearest.",
        wide[0].minus(nearest[0]),
        Test::Below(0.0),
    );

    let names = NEIGHBOURHOODS.map(|(name, ..)| name);
    let tiles = |criterion: usize| {
        let cells = verdicts.iter().enumerate().flat_map(|(column, by_encounter)| {
            by_encounter.iter().enumerate().map(move |(row, runs)| {
                [column as f64, row as f64, Estimate::share(runs.iter().map(|met| met[criterion])).value]
            })
        });
        Panel::new(format!("Share of runs: {}", NAMES[criterion]), "neighbourhood", "encounter")
            .categories(0, names)
            .categories(1, 1..=15)
            .with("", ink(0), Mark::Tiles, cells)
    };
    let panels: Vec<Panel> = (0..5).map(tiles).chain([other_counts(lab, report)?]).collect();
    report.plot(
        "outcomes",
        "Each criterion in each encounter, and last, the nearest neighbourhood with other values of N.",
        3,
        &panels,
    )?;
    report.plot(
        "paths-8",
        "Encounter 8, the paper's Figure A.1, for 14 units of time. Dots mark the starts.",
        2,
        &maps[0],
    )?;
    report.plot("paths-11", "Encounter 11, the paper's Figure A.2.", 2, &maps[1])
}

fn other_counts(lab: &Lab, report: &mut Report) -> Result<Panel> {
    let mut by_count = Vec::new();
    for &count in lab.size(&[2, 4, 7, 10, 15][..], &[3, 12]) {
        let mut verdicts = Vec::new();
        for groups in encounters() {
            verdicts.extend(
                lab.each(
                    sweep(lab, "encounter-nearest", &groups, Some(("nearest", count)), lab.size(10, 1))?,
                    |run| judge(&run.snapshots),
                )?,
            );
        }
        by_count.push(std::array::from_fn::<_, 5, _>(|criterion| {
            report
                .figure(
                    format!("{}, N = {count}", NAMES[criterion]),
                    Estimate::share(verdicts.iter().map(|met| met[criterion])),
                )
                .at(count.into())
        }));
    }
    Ok((0..5).fold(Panel::new("The N nearest", "N", "share of runs"), |panel, criterion| {
        panel.with(NAMES[criterion], ink(criterion), Mark::Points, by_count.iter().map(|shares| shares[criterion]))
    }))
}
