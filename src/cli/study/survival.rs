//! What Brüscke and Golks's three proposals do for survival. They only propose them, so every question here is ours.

use super::claim::{Test, ours};
use super::estimate::{Estimate, differences};
use super::lab::{Lab, with};
use super::report::Report;
use crate::files::plot::{Mark, Panel, ink};
use crate::{Result, Sweep};

/// A change of less than one boid in the sixty counts as none.
const A_LIFE: f64 = 1.0;

pub fn run(lab: &Lab, report: &mut Report) -> Result<Panel> {
    let (runs, steps) = lab.size((300, 4000), (16, 1500));
    report.method(format!("Survival is the number of 60 boids caught in {steps} steps of `survival`, in {runs} runs. The paper proposes stamina, steering round obstacles and hiding to make boids more lifelike, and says nothing of their effect on survival."));
    let keys = [
        ("Boids", "species.boid.count"),
        ("Obstacles", "obstacles.count"),
        ("Their radii", "obstacles.radius"),
        ("Patches of food", "food.count"),
        ("Their radii", "food.radius"),
        ("What they give", "food.gain"),
        ("A boid's stamina", "species.boid.stamina"),
        ("Its cohesion", "species.boid.rules.cohesion"),
        ("Its cruising", "species.boid.rules.cruise"),
        ("Its steering round obstacles", "species.boid.rules.avoid"),
        ("Its fleeing", "species.boid.rules.flee"),
        ("Its hiding", "species.boid.rules.hide"),
        ("Its foraging", "species.boid.rules.forage"),
        ("A predator's stamina", "species.predator.stamina"),
        ("Its motion", "species.predator.motion"),
        ("Its steering round obstacles", "species.predator.rules.avoid"),
    ];
    report.chose_keys(&lab.scenario("survival", &[])?, &keys);
    let conditions: [(&str, &[(&str, String)]); 5] = [
        ("all three", &[]),
        ("tireless", with!["species.boid.stamina.drain" => 0]),
        ("no food", with!["food.gain" => 0]),
        ("no swerve", with!["species.boid.rules.avoid.swerve" => 0]),
        ("no hiding", with!["species.boid.rules.hide.weight" => 0]),
    ];
    let (mut caught, mut bars) = (Vec::new(), Vec::new());
    for (place, (name, settings)) in (0..).zip(conditions) {
        let common = with!["steps" => steps, "output.measure" => "[]", "output.every" => steps];
        let sweep = Sweep::new(&lab.scenario("survival", &[common, settings].concat())?).runs(runs);
        let [counts] = lab.runs(&format!("survival, {name}"), sweep, ["caught"], |run| [run.catches.len() as f64])?;
        let estimate = Estimate::mean(&counts).clamped(0.0, f64::INFINITY);
        bars.push(report.figure(format!("caught, {name}"), estimate).at(f64::from(place)));
        caught.push(counts);
    }
    let beyond = |condition: usize| Estimate::mean(&differences(&caught[0], &caught[condition]));
    let what = "Boids caught, less those caught when they never tire.";
    report.judge(ours("stamina", "Tiring costs at least one life in sixty."), what, beyond(1), Test::Above(A_LIFE));
    let what = "Boids caught, less those caught when they bounce off.";
    let swerve = ours("swerve", "Steering round obstacles saves at least one life in sixty.");
    report.judge(swerve, what, beyond(3), Test::Below(-A_LIFE));
    let what = "Boids caught, less those caught when they do not hide.";
    report.judge(ours("hiding", "Hiding saves at least one life in sixty."), what, beyond(4), Test::Below(-A_LIFE));
    let panel = Panel::new("Boids caught, of 60", "", "boids").categories(0, conditions.map(|(name, _)| name));
    Ok(panel.with_intervals("", ink(1), Mark::Bars(0.8), bars))
}
