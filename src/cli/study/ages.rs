//! Brüscke and Golks: who gets caught, and what their three proposals change.

use super::estimate::{Estimate, mean};
use super::lab::{Lab, mean_from, with};
use super::report::{Report, Test};
use crate::files::plot::{Mark, Panel, ink};
use crate::{Result, Sweep};

const BINS: usize = 10;

struct Hunt {
    /// Of the first four caught, the share with |age − 0.5| > 0.25.
    share: Estimate,
    histogram: Panel,
}

fn hunt(lab: &Lab, report: &mut Report, name: &str, settings: &[(&str, String)]) -> Result<Hunt> {
    let scenario =
        lab.scenario("predation", &[with!["output.measure" => "[]", "output.every" => 1000], settings].concat())?;
    let runs = lab.each(Sweep::new(&scenario).runs(lab.size(2000, 100)), |run| {
        (run.catches.iter().take(4).map(|catch| catch.age).collect::<Vec<_>>(), run.steps)
    })?;
    let share =
        Estimate::mean(runs.iter().map(|(ages, _)| mean(ages.iter().map(|age| f64::from((age - 0.5).abs() > 0.25)))));
    report.figure(format!("median steps, {name}"), Estimate::median(runs.iter().map(|(_, steps)| *steps as f64)));
    let bar = |bin: usize| {
        let in_bin =
            runs.iter().flat_map(|(ages, _)| ages).map(|age| ((age * BINS as f64) as usize).min(BINS - 1) == bin);
        Estimate::share(in_bin).at((bin as f64 + 0.5) / BINS as f64)
    };
    let histogram = Panel::new(name, "age", "share of the caught")
        .with("", ink(0), Mark::Bars(1.0 / BINS as f64), (0..BINS).map(bar))
        .reaching(0.35);
    Ok(Hunt { share: report.figure(format!("share, {name}"), share), histogram })
}

pub fn run(lab: &Lab, report: &mut Report) -> Result<()> {
    report.method(format!(
        "Each condition is {} runs of `predation`, to the fourth catch. The share is of caught boids with an age under 0.25 or over 0.75; it is 0.5 if age does not matter.",
        lab.size(2000, 100)
    ));
    let mut hunt_with = |loss: u32, obstacles: u32| {
        hunt(
            lab,
            report,
            &format!("speed loss {loss}, {obstacles} obstacles"),
            with!["species.boid.ageing.speed_loss" => loss, "obstacles.count" => obstacles],
        )
    };
    let [none, mild, usual, harsh] = [hunt_with(0, 4)?, hunt_with(20, 4)?, hunt_with(50, 4)?, hunt_with(200, 4)?];
    let [some_rocks, many_rocks, harsh_rocks] = [hunt_with(50, 20)?, hunt_with(50, 40)?, hunt_with(200, 40)?];
    // The same handicap as a speed loss of 200: a third less at either end of life.
    let sight = with!["species.boid.ageing.speed_loss" => 0, "species.boid.ageing.range_loss" => 1267, "species.boid.ageing.angle_loss" => 293];
    let dim = hunt(lab, report, "sight loss of a third", sight)?;

    report.claim(
        "u_shape",
        "The young and the old are caught most.",
        "The share, at a speed loss of 50.",
        usual.share,
        Test::Above(0.55),
    );
    report.claim(
        "steeper",
        "A larger speed loss makes the U deeper.",
        "The share at 200, less that at 20.",
        harsh.share.minus(mild.share),
        Test::Above(0.0),
    );
    report.claim(
        "speed_over_sight",
        "Speed matters more than sight.",
        "The share with a third less speed, less that with a third less range and angle.",
        harsh.share.minus(dim.share),
        Test::Above(0.0),
    );
    report.claim(
        "obstacles",
        "Obstacles have no effect on who is caught.",
        "The share with 40 obstacles, less that with 4, at a speed loss of 200.",
        harsh_rocks.share.minus(harsh.share),
        Test::Includes(0.0),
    );
    report.plot(
        "by-speed-loss",
        "The paper's Figure 10, with two controls: no speed loss, and a loss of sight alone.",
        3,
        &[mild.histogram, usual.histogram.clone(), harsh.histogram, none.histogram, dim.histogram],
    )?;
    report.plot(
        "by-obstacles",
        "The paper's Figure 11.",
        3,
        &[usual.histogram, some_rocks.histogram, many_rocks.histogram],
    )?;
    let panels = [flock_sizes(lab, report)?, survival(lab, report)?];
    report.plot(
        "flocks-and-survival",
        "Left: flocks among obstacles, without predators. Right: the paper's three proposals, each taken away in turn.",
        2,
        &panels,
    )
}

fn flock_sizes(lab: &Lab, report: &mut Report) -> Result<Panel> {
    report.method("Flock sizes are the largest group at distance 200, over steps 1,000 to 2,000 without predators.");
    let mut largest = |obstacles: u32| -> Result<(f64, Estimate)> {
        let settings = with!["species.predator.count" => 0, "obstacles.count" => obstacles, "steps" => 2000, "output.measure" => "groups", "output.link" => 200, "output.every" => 100];
        let sizes = lab.each(Sweep::new(&lab.scenario("predation", settings)?).runs(lab.size(200, 20)), |run| {
            mean_from(run, 1000, 0, "largest_group")
        })?;
        Ok((obstacles.into(), report.figure(format!("largest flock, {obstacles} obstacles"), Estimate::mean(sizes))))
    };
    let sizes = [largest(0)?, largest(4)?, largest(20)?, largest(40)?];
    report.claim(
        "small_flocks",
        "Obstacles keep flocks small.",
        "The largest flock with 40 obstacles, less that with none.",
        sizes[3].1.minus(sizes[0].1),
        Test::Below(0.0),
    );
    Ok(Panel::new("The largest flock, of 35 boids", "obstacles", "boids")
        .with("", ink(0), Mark::Points, sizes.map(|(count, size)| size.at(count)))
        .reaching(0.0))
}

fn survival(lab: &Lab, report: &mut Report) -> Result<Panel> {
    let steps = lab.size(4000, 1500);
    report.method(format!("Survival is the number of 60 boids caught in {steps} steps of `survival`. The paper only proposes these three; the claims about them are ours."));
    let conditions: [(&str, &[(&str, String)]); 5] = [
        ("all three", &[]),
        ("tireless", with!["species.boid.stamina.drain" => 0]),
        ("no food", with!["food.gain" => 0]),
        ("no swerve", with!["species.boid.rules.avoid.swerve" => 0]),
        ("no hiding", with!["species.boid.rules.hide.weight" => 0]),
    ];
    let mut caught = Vec::new();
    for (name, settings) in conditions {
        let scenario = lab.scenario(
            "survival",
            &[with!["steps" => steps, "output.measure" => "[]", "output.every" => steps], settings].concat(),
        )?;
        let counts = lab.each(Sweep::new(&scenario).runs(lab.size(300, 16)), |run| run.catches.len() as f64)?;
        caught.push(report.figure(format!("caught, {name}"), Estimate::mean(counts)));
    }
    report.claim(
        "stamina",
        "Proposed: tiring costs lives.",
        "Boids caught, less those caught when they never tire.",
        caught[0].minus(caught[1]),
        Test::Above(0.0),
    );
    report.claim(
        "swerve",
        "Proposed: steering round obstacles saves lives.",
        "Boids caught, less those caught when they bounce off.",
        caught[0].minus(caught[3]),
        Test::Below(0.0),
    );
    report.claim(
        "hiding",
        "Proposed: hiding saves lives.",
        "Boids caught, less those caught when they do not hide.",
        caught[0].minus(caught[4]),
        Test::Below(0.0),
    );
    let bars = caught.iter().enumerate().map(|(index, estimate)| estimate.at(index as f64));
    Ok(Panel::new("Boids caught, of 60", "", "boids").categories(0, conditions.map(|(name, _)| name)).with(
        "",
        ink(1),
        Mark::Bars(0.8),
        bars,
    ))
}
