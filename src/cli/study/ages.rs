//! Brüscke and Golks: who gets caught, and what obstacles do.

use super::claim::{Test, ours, paper};
use super::estimate::{Estimate, differences, mean};
use super::lab::{Lab, last_agents, mean_of, second_half, with};
use super::report::Report;
use super::survival;
use crate::files::plot::{Mark, Panel, ink};
use crate::{Result, Sweep};

const BINS: usize = 10;
const CATCHES: usize = 4;
/// Half the 95% interval of a difference in the share between two sets of 100 runs, which is what the paper compares.
const VISIBLE: f64 = 0.06;
/// Boids this close are in one flock.
const LINK: u32 = 200;

struct Hunt {
    name: String,
    /// Of each run's first catches.
    ages: Vec<Vec<f64>>,
}

impl Hunt {
    fn run(lab: &Lab, report: &mut Report, name: &str, settings: &[(&str, String)]) -> Result<Self> {
        let scenario =
            lab.scenario("predation", &[with!["output.measure" => "[]", "output.every" => 1000], settings].concat())?;
        let columns = ["steps", "first_age", "second_age", "third_age", "fourth_age"];
        let [steps, ages @ ..] = lab.runs(name, Sweep::new(&scenario).runs(lab.size(2000, 100)), columns, |run| {
            let age = |index: usize| run.catches.get(index).map_or(f64::NAN, |catch| catch.age);
            [run.steps as f64, age(0), age(1), age(2), age(3)]
        })?;
        let of_run = |run: usize| ages.iter().map(|column| column[run]).filter(|age| !age.is_nan()).collect();
        let hunt = Self { name: name.to_owned(), ages: (0..steps.len()).map(of_run).collect() };
        report.figure(format!("median steps, {name}"), Estimate::median(&steps));
        report.figure(format!("share, {name}"), hunt.share(is_young_or_old));
        Ok(hunt)
    }

    fn by_run(&self, counts: impl Fn(f64) -> bool) -> Vec<f64> {
        self.ages.iter().map(|ages| mean(ages.iter().map(|&age| f64::from(counts(age))))).collect()
    }

    fn share(&self, counts: impl Fn(f64) -> bool) -> Estimate {
        Estimate::clustered_share(&self.by_run(counts), CATCHES)
    }

    /// In the share of the young and the old.
    fn minus(&self, other: &Self) -> Estimate {
        Estimate::share_difference(&self.by_run(is_young_or_old), &other.by_run(is_young_or_old), CATCHES)
    }

    fn histogram(&self) -> Panel {
        let bar = |bin: usize| {
            self.share(|age| ((age * BINS as f64) as usize).min(BINS - 1) == bin).at((bin as f64 + 0.5) / BINS as f64)
        };
        Panel::new(&self.name, "age, as a share of a life", "share of the caught")
            .with_intervals("", ink(0), Mark::Bars(1.0 / BINS as f64), (0..BINS).map(bar))
            .reaching(0.35)
    }
}

fn is_young_or_old(age: f64) -> bool {
    (age - 0.5).abs() > 0.25
}

pub fn run(lab: &Lab, report: &mut Report) -> Result<()> {
    who_is_caught(lab, report)?;
    head_on(lab, report)?;
    let panels = [flock_sizes(lab, report)?, survival::run(lab, report)?];
    let caption =
        "Left: flocks among obstacles, without predators. Right: the paper's three proposals, each taken away in turn.";
    report.plot("flocks-and-survival", caption, 2, &panels)
}

fn who_is_caught(lab: &Lab, report: &mut Report) -> Result<()> {
    report.method(format!(
        "Each condition is {} runs of `predation`, with the values of the paper's appendix, to the fourth catch. The share is of the young and the old among the caught; it is 0.5 if age does not matter.",
        lab.size(2000, 100)
    ));
    report.chose("The young, and the old", "under 0.25, and over 0.75");
    report.chose("The least change in their share that shows between two sets of the paper's 100 runs", VISIBLE);
    report.chose(
        "The losses of range and of angle that match a speed loss of 200: a third at either end of life",
        "1267 and 293",
    );
    report.chose_keys(&lab.scenario("predation", &[])?, &[("The most steps that a hunt may take", "steps")]);
    let mut hunt = |loss: u32, obstacles: u32| {
        let settings = with!["species.boid.ageing.speed_loss" => loss, "obstacles.count" => obstacles];
        Hunt::run(lab, report, &format!("speed loss {loss}, {obstacles} obstacles"), settings)
    };
    let [none, mild, usual, harsh] = [hunt(0, 4)?, hunt(20, 4)?, hunt(50, 4)?, hunt(200, 4)?];
    let [some_rocks, many_rocks, harsh_rocks] = [hunt(50, 20)?, hunt(50, 40)?, hunt(200, 40)?];
    let sight = with!["species.boid.ageing.speed_loss" => 0, "species.boid.ageing.range_loss" => 1267, "species.boid.ageing.angle_loss" => 293];
    let dim = Hunt::run(lab, report, "sight loss of a third", sight)?;

    report.judge(
        paper("u_shape", "The young and the old are caught most."),
        "The smaller of the young's share and the old's, at a speed loss of 50. Chance gives each 0.25.",
        usual.share(|age| age < 0.25).least(usual.share(|age| age > 0.75)),
        Test::Above(0.275),
    );
    report.judge(
        paper("steeper", "A larger speed loss makes the U deeper."),
        "The share at 200, less that at 20.",
        harsh.minus(&mild),
        Test::Above(0.0),
    );
    report.judge(
        paper("speed_over_sight", "Speed matters more than sight."),
        "The share with a third less speed, less that with a third less range and angle.",
        harsh.minus(&dim),
        Test::Above(0.0),
    );
    report.judge(
        paper("obstacles", "In 100 runs, obstacles have no visible effect on who is caught."),
        "The share with 40 obstacles, less that with 4, at the paper's speed loss of 50. The margin is what 100 runs can show.",
        many_rocks.minus(&usual),
        Test::Within(-VISIBLE, VISIBLE),
    );
    report.judge(
        ours("obstacles_when_harsh", "With a speed loss of 200, obstacles make the U deeper."),
        "The share with 40 obstacles, less that with 4.",
        harsh_rocks.minus(&harsh),
        Test::Above(0.0),
    );
    let caption = "The paper's Figure 10, with two controls: no speed loss, and a loss of sight alone.";
    report.plot("by-speed-loss", caption, 3, &[&mild, &usual, &harsh, &none, &dim].map(Hunt::histogram))?;
    report.plot("by-obstacles", "The paper's Figure 11.", 3, &[&usual, &some_rocks, &many_rocks].map(Hunt::histogram))
}

fn head_on(lab: &Lab, report: &mut Report) -> Result<()> {
    let runs = lab.size(200, 40);
    report.method(format!("Head on: in {runs} runs a boid flies straight at one obstacle. It is alone, so that only the obstacle can turn it."));
    report.chose(
        "Head on: the boid's distance from the obstacle, the most that it is off its line, and the steps",
        "500, 35 and 60",
    );
    let settings = with![
        "steps" => 60,
        "species.predator.count" => 0,
        "species.boid.count" => 1,
        "species.boid.start" => "{ box = [[1500, 1965], [1500, 2035]], heading = 0, speed = 130 }",
        "obstacles.count" => 0,
        "obstacles.at" => "[[2000, 2000, 35]]",
    ];
    let sweep = Sweep::new(&lab.scenario("predation", settings)?).runs(runs).keep_agents();
    let [thrown_back] = lab.runs("head on", sweep, ["thrown_back"], |run| {
        [last_agents(run).first().map_or(f64::NAN, |boid| f64::from(boid.velocity()[0] < 0.0))]
    })?;
    report.judge(
        paper("mirrored", "A boid that meets an obstacle head on is thrown back, and does not go round."),
        "The share of runs that end with it flying back.",
        Estimate::share(&thrown_back),
        Test::Above(0.5),
    );
    Ok(())
}

fn flock_sizes(lab: &Lab, report: &mut Report) -> Result<Panel> {
    const OBSTACLES: [u32; 4] = [0, 4, 20, 40];
    let runs = lab.size(200, 16);
    report.method(format!(
        "Flock sizes are the largest group over steps 1,000 to 2,000 of {runs} runs without predators."
    ));
    report.chose("The distance within which boids are one flock", LINK);
    report.chose("The obstacles among which flocks are said to stay small", OBSTACLES[3]);
    let (mut sizes, mut points) = (Vec::new(), Vec::new());
    for obstacles in OBSTACLES {
        let settings = with!["species.predator.count" => 0, "obstacles.count" => obstacles, "steps" => 2000, "output.measure" => "groups", "output.link" => LINK, "output.every" => 100];
        let (name, sweep) =
            (format!("largest flock, {obstacles} obstacles"), Sweep::new(&lab.scenario("predation", settings)?));
        let [largest] =
            lab.runs(&name, sweep.runs(runs), ["largest_group"], |run| [mean_of(second_half(run), "largest_group")])?;
        points.push(report.figure(name, Estimate::mean(&largest)).at(obstacles.into()));
        sizes.push(largest);
    }
    report.judge(
        paper("small_flocks", "Obstacles keep flocks small."),
        "The largest flock with 40 obstacles, less that with none.",
        Estimate::mean(&differences(&sizes[3], &sizes[0])),
        Test::Below(0.0),
    );
    let panel = Panel::new("The largest flock, of 35 boids", "obstacles", "boids");
    Ok(panel.with_intervals("", ink(0), Mark::Points, points).reaching(0.0))
}
