//! Erneholm: fifteen encounters under each kind of neighbourhood.

use glam::DVec2;

use super::claim::{Test, ours, paper};
use super::encounter_criteria::{self, COLUMNS, NAMES, judge};
use super::estimate::{Estimate, mean};
use super::lab::{Lab, with};
use super::report::Report;
use crate::files::plot::{Mark, Panel, ink};
use crate::scenario::encounters::{COUNT, group_sizes};
use crate::{Result, Run, Scenario, Sweep};

const ALL_FOUR: usize = 0;
const MERGE: usize = 1;
/// The paper's N.
const NEAREST: u32 = 7;
/// The time in which the lone boid of encounter 8 should turn away.
const AT_FIRST: f64 = 2.0;
const WIDE_RULES: [&str; 3] = ["cohesion", "match_course", "match_speed"];

#[derive(Clone, Copy)]
struct Neighbourhood<'a> {
    name: &'a str,
    /// As in `encounter-radius`.
    kind: &'static str,
    /// One key of the three wide rules.
    change: Option<(&'static str, u32)>,
}

const NEIGHBOURHOODS: [Neighbourhood; 5] = [
    Neighbourhood { name: "radius", kind: "radius", change: None },
    Neighbourhood { name: "nearest", kind: "nearest", change: None },
    Neighbourhood { name: "zones", kind: "zones", change: None },
    Neighbourhood { name: "hybrid", kind: "hybrid", change: None },
    Neighbourhood { name: "radius 60", kind: "radius", change: Some(("range", 60)) },
];

/// For each encounter and criterion, 1 or 0 by seed.
struct Outcomes(Vec<[Vec<f64>; 5]>);

impl Neighbourhood<'_> {
    fn scenario(self, lab: &Lab, number: usize, more: &[(&str, String)]) -> Result<Scenario> {
        let of_rules =
            |(key, value): (&str, u32)| WIDE_RULES.map(|rule| (format!("species.boid.rules.{rule}.{key}"), value));
        let keys = Vec::from_iter(self.change.into_iter().flat_map(of_rules));
        // In two steps, boids that meet head on close by less than the distance that is a collision.
        let mut settings = [with!["output.measure" => "[]", "output.every" => 2], more].concat();
        settings.extend(keys.iter().map(|(key, value)| (&key[..], value.to_string())));
        lab.scenario(&format!("encounter-{}-{number}", self.kind), &settings)
    }

    /// `watch` sees each encounter's number and first run.
    fn meet_all(self, lab: &Lab, seeds: u64, mut watch: impl FnMut(usize, &Run)) -> Result<Outcomes> {
        let meet = |number: usize| {
            let sweep = Sweep::new(&self.scenario(lab, number, &[])?).runs(seeds).keep_agents();
            lab.runs(&format!("encounter {number}, {}", self.name), sweep, COLUMNS, |run| {
                if run.replicate == 0 {
                    watch(number, run);
                }
                judge(&run.snapshots).map(f64::from)
            })
        };
        (1..=COUNT).map(meet).collect::<Result<_>>().map(Outcomes)
    }
}

impl Outcomes {
    /// The encounters have their seeds in common, so a seed, and not a run, is what is independent.
    fn by_seed(&self, criterion: usize, numbers: &[usize]) -> Vec<f64> {
        let of_seed = |seed: usize| mean(numbers.iter().map(|number| self.0[number - 1][criterion][seed]));
        (0..self.0[0][criterion].len()).map(of_seed).collect()
    }

    fn share(&self, criterion: usize) -> Estimate {
        Estimate::clustered_share(&self.by_seed(criterion, &Vec::from_iter(1..=COUNT)), COUNT)
    }

    fn minus(&self, other: &Self, criterion: usize, numbers: &[usize]) -> Estimate {
        Estimate::share_difference(&self.by_seed(criterion, numbers), &other.by_seed(criterion, numbers), numbers.len())
    }
}

/// Whether the first boid flies away from the others at first.
fn turns_away(run: &Run) -> bool {
    run.snapshots.iter().take_while(|at| at.time <= AT_FIRST).any(|at| {
        let Some(lone) = at.agents.first() else { return false };
        let toward: DVec2 =
            at.agents.iter().map(|other| DVec2::from(other.position()) - DVec2::from(lone.position())).sum();
        toward.dot(lone.velocity().into()) < 0.0
    })
}

fn paths(title: String, run: &Run, first_group: u32) -> Panel {
    let early: Vec<_> = run.snapshots.iter().filter(|at| at.time <= 14.0 && at.step.is_multiple_of(5)).collect();
    (0..early[0].agents.len()).fold(Panel::new(title, "distance across", "distance up").map(), |panel, boid| {
        let points = early.iter().map(|at| [at.agents[boid].position()[0], at.agents[boid].position()[1], 0.0]);
        let colour = ink(usize::from(boid as u32 >= first_group));
        panel.with("", colour, Mark::Line, points.clone()).with("", colour, Mark::Dots, points.take(1))
    })
}

fn describe(lab: &Lab, report: &mut Report, seeds: u64) -> Result<()> {
    report.method(format!("Each of 15 encounters is run with {seeds} seeds under each neighbourhood. The paper gives the encounters and criteria in words, and N = 7; all other numbers are ours. `volery view encounter-nearest-8` shows one."));
    encounter_criteria::describe(report);
    let [radius, _, zones, hybrid, _] = NEIGHBOURHOODS;
    let keys = [
        ("The time step", "dt"),
        ("The length of a run", "steps"),
        ("The fastest turn", "species.boid.motion.max_turn"),
        ("Separation", "species.boid.rules.separation"),
        ("Cohesion", "species.boid.rules.cohesion"),
        ("Matching course", "species.boid.rules.match_course"),
        ("Matching speed", "species.boid.rules.match_speed"),
    ];
    report.chose_keys(&radius.scenario(lab, 1, &[])?, &keys);
    report.chose_keys(&zones.scenario(lab, 1, &[])?, &keys[4..]);
    report.chose_keys(
        &hybrid.scenario(lab, 1, &[])?,
        &[("The pull of the nearest outsiders", "species.boid.rules.recruit")],
    );
    report.chose("The large radius", 60);
    report.chose("The time in which the lone boid of encounter 8 should turn away", AT_FIRST);
    for number in 1..=COUNT {
        let scenario = radius.scenario(lab, number, &[])?;
        report.chose_keys(&scenario, &[(scenario.text("title"), "species.boid.start")]);
    }
    Ok(())
}

pub fn run(lab: &Lab, report: &mut Report) -> Result<()> {
    let seeds = lab.size(40, 10);
    describe(lab, report, seeds)?;
    let (mut maps, mut outcomes, mut rows) = ([Vec::new(), Vec::new()], Vec::new(), Vec::new());
    for neighbourhood @ Neighbourhood { name, change, .. } in NEIGHBOURHOODS {
        let met = neighbourhood.meet_all(lab, seeds, |number, run| {
            if let Some(row) = [8, 11].iter().position(|&shown| shown == number).filter(|_| change.is_none()) {
                maps[row].push(paths(format!("Encounter {number}: {name}"), run, group_sizes(number)[0]));
            }
        })?;
        for (criterion, title) in NAMES.iter().enumerate() {
            report.figure(format!("{title}, {name}"), met.share(criterion));
        }
        report.figure(format!("encounter 11 merges, {name}"), Estimate::share(&met.0[10][MERGE]));
        for (number, criteria) in (1..).zip(&met.0) {
            let counts = criteria.each_ref().map(|runs| runs.iter().sum::<f64>().to_string());
            rows.push(format!("{name},{number},{seeds},{}", counts.join(",")));
        }
        outcomes.push(met);
    }
    report.table("criteria", &format!("neighbourhood,encounter,runs,{}", COLUMNS.join(",")), rows);
    illustrated_cases(lab, report)?;
    compare(report, &outcomes);

    let tiles = |criterion: usize| {
        let cells = outcomes.iter().enumerate().flat_map(|(column, met)| {
            let shares = met.0.iter().map(move |criteria| Estimate::share(&criteria[criterion]).value);
            shares.enumerate().map(move |(row, share)| [column as f64, row as f64, share])
        });
        Panel::new(format!("Share of runs: {}", NAMES[criterion]), "neighbourhood", "encounter")
            .categories(0, NEIGHBOURHOODS.map(|neighbourhood| neighbourhood.name))
            .categories(1, 1..=COUNT)
            .with("", ink(0), Mark::Tiles, cells)
    };
    let panels: Vec<Panel> = (0..5).map(tiles).chain([other_counts(lab, report)?]).collect();
    let caption = "Each criterion in each encounter, and last, the nearest neighbourhood with other values of N.";
    report.plot("outcomes", caption, 3, &panels)?;
    let caption = "Encounter 8, the paper's Figure A.1, for 14 units of time. Dots mark the starts.";
    report.plot("paths-8", caption, 2, &maps[0])?;
    report.plot("paths-11", "Encounter 11, the paper's Figure A.2.", 2, &maps[1])
}

/// A claim about one encounter needs more runs of it than a claim about all fifteen.
fn illustrated_cases(lab: &Lab, report: &mut Report) -> Result<()> {
    let ([radius, nearest, ..], seeds) = (NEIGHBOURHOODS, lab.size(200, 40));
    report.method(format!("The paper's two illustrated cases, 8 and 11, get {seeds} runs of their own."));
    let sweep = Sweep::new(&nearest.scenario(lab, 8, with!["steps" => 100])?).runs(seeds).keep_agents();
    let [turned] = lab.runs("case 8, nearest", sweep, ["turns_away"], |run| [f64::from(turns_away(run))])?;
    report.judge(
        paper("turns_away", "In encounter 8, with the 7 nearest, the lone boid first turns away."),
        "The share in which it flies away from the flock within 2 units of time.",
        Estimate::share(&turned),
        Test::Above(0.9),
    );
    let merges = |neighbourhood: Neighbourhood| -> Result<Estimate> {
        // A merge lasts, so few samples show it.
        let sweep =
            Sweep::new(&neighbourhood.scenario(lab, 11, with!["output.every" => 25])?).runs(seeds).keep_agents();
        let merged = |run: &Run| [f64::from(judge(&run.snapshots)[MERGE])];
        let [merged] = lab.runs(&format!("case 11, {}", neighbourhood.name), sweep, [COLUMNS[MERGE]], merged)?;
        Ok(Estimate::share(&merged))
    };
    report.judge(
        paper("both_miss", "In encounter 11, both neighbourhoods miss the other flock."),
        "The larger of their two shares of runs that merge.",
        merges(radius)?.greatest(merges(nearest)?),
        Test::Below(0.4),
    );
    Ok(())
}

fn compare(report: &mut Report, outcomes: &[Outcomes]) {
    let [radius, nearest, zones, hybrid, wide] = outcomes else { unreachable!("there are five neighbourhoods") };
    let all = Vec::from_iter(1..=COUNT);
    let with_few = Vec::from_iter((1..=COUNT).filter(|&number| group_sizes(number).iter().any(|&size| size < NEAREST)));
    report.judge(
        paper("nearest_finds", "Boids in groups of under N find others better by the N nearest than by a radius."),
        "The share that merges with the 7 nearest, less that with a radius, in the encounters that have such a group.",
        nearest.minus(radius, MERGE, &with_few),
        Test::Above(0.0),
    );
    let what = "The share that meets all four criteria, less that with the 7 nearest.";
    let better = ours("zones", "The paper's untested idea of a zone for each rule does better.");
    report.judge(better, what, zones.minus(nearest, ALL_FOUR, &all), Test::Above(0.0));
    let better = ours("hybrid", "Its untested idea of a radius with the nearest outsiders does better.");
    report.judge(better, what, hybrid.minus(nearest, ALL_FOUR, &all), Test::Above(0.0));
    report.judge(
        ours("wide_radius", "Even among 24 boids or fewer, a large radius does worse."),
        "The same, with a radius of 60. The paper warns only of many neighbours, whose influences cancel.",
        wide.minus(nearest, ALL_FOUR, &all),
        Test::Below(0.0),
    );
}

fn other_counts(lab: &Lab, report: &mut Report) -> Result<Panel> {
    let mut by_count = Vec::new();
    for &count in lab.size(&[2, 4, 7, 10, 15][..], &[3, 12]) {
        let name = &format!("N = {count}");
        let neighbourhood = Neighbourhood { name, kind: "nearest", change: Some(("nearest", count)) };
        let met = neighbourhood.meet_all(lab, lab.size(10, 1), |_, _| ())?;
        by_count.push(std::array::from_fn::<_, 5, _>(|criterion| {
            report.figure(format!("{}, {name}", NAMES[criterion]), met.share(criterion)).at(count.into())
        }));
    }
    Ok((0..5).fold(Panel::new("The N nearest", "number of neighbours", "share of runs"), |panel, criterion| {
        panel.with_intervals(
            NAMES[criterion],
            ink(criterion),
            Mark::Points,
            by_count.iter().map(|shares| shares[criterion]),
        )
    }))
}
