//! Each study, quickly; and verdicts that follow the run. `benches/verdicts.py` sets many seeds beside the full studies.

use std::collections::HashMap;

use crate::program::{Desk, Row, number};

const VERDICTS: [&str; 3] = ["holds", "does not hold", "inconclusive"];

/// By name, from a folder that is checked as every study's must be.
fn claims(desk: &Desk, arguments: &str) -> HashMap<String, Row> {
    let printed = desk.run(&format!("study {arguments} --quick --engine cpu --out study --force"));
    let (page, claims) = (desk.text("study/report.html"), desk.rows("study/claims.csv"));
    assert!(
        page.contains("<svg") && !page.contains("NaN") && !page.contains(" src=") && !page.contains(" href="),
        "the page stands alone"
    );
    assert_eq!(
        VERDICTS.map(|verdict| page.matches(&format!(">{verdict}<")).count()).iter().sum::<usize>(),
        claims.len()
    );
    let our_part = page.split_once("Our own questions").map_or("", |(_, ours)| ours).replace("&#39;", "'");
    for claim in &claims {
        let line = printed.lines().find(|line| line.contains(&claim["claim"])).unwrap();
        assert!(line.starts_with(&claim["verdict"]) && line.contains(&format!("  {}  ", claim["whose"])), "{line}");
        assert_eq!(our_part.contains(&claim["claim"]), claim["whose"] == "ours", "{claim:?}");
    }
    claims.into_iter().map(|claim| (claim["name"].clone(), claim)).collect()
}

/// Each control takes causes away with `--set`, and names the claims that hold with them and must not without.
/// Returns the claims of the study as it is, and then of each control.
fn check(desk: &Desk, study: &str, controls: &[(&[&str], &[&str])]) -> Vec<HashMap<String, Row>> {
    let mut found = Vec::new();
    for (changes, lost) in controls {
        let without = claims(desk, &changes.iter().fold(study.to_owned(), |line, change| line + " --set " + change));
        for claim in lost.iter().map(|&name| &without[name]) {
            assert!(claim["verdict"] != "holds" && number(claim, "low") <= number(claim, "high"), "{claim:?}");
        }
        found.push(without);
    }
    let usual = claims(desk, study);
    for claim in controls.iter().flat_map(|(_, lost)| *lost).map(|&name| &usual[name]) {
        assert_eq!(claim["verdict"], "holds", "{claim:?}");
    }
    let choices = desk.rows("study/choices.csv");
    assert!(choices.len() > 3 && choices.iter().all(|choice| choice["value"] != "none"), "{choices:?}");
    found.insert(0, usual);
    found
}

#[test]
fn the_u_shape_needs_ageing() {
    let changes = [
        "species.boid.ageing.speed_loss=0",
        "obstacles.count=0",
        "species.boid.rules.avoid.weight=0",
        "species.boid.stamina={drain=0}",
        "'species.boid.rules.hide={of=\"predator\",weight=0}'",
        "species.boid.count=10",
        "steps=1000",
    ];
    let lost = ["u_shape", "steeper", "speed_over_sight", "small_flocks", "mirrored", "stamina", "hiding"];
    let desk = Desk::new();
    let found = check(&desk, "ages", &[(&changes, &lost)]);
    assert_eq!(found[0]["obstacles"]["verdict"], "inconclusive", "100 runs cannot show that there is no effect");
    assert!(found[1]["obstacles_when_harsh"]["verdict"] != "holds" && found[0]["swerve"]["whose"] == "ours");
    let bars = desk.rows("study/by-speed-loss.csv");
    assert!(bars.iter().all(|bar| number(bar, "low") >= 0.0 && number(bar, "high") > number(bar, "y")));
}

#[test]
fn coordination_needs_alignment() {
    let changes = [
        "species.boid.rules={}",
        "species.boid.motion.boost=0",
        "species.swift.rules.shun.weight=0",
        "species.swallow.rules.shun.weight=0",
        "steps=600",
    ];
    let lost = ["aligned", "one_speed", "speeds_up", "oscillates", "torus", "segregation"];
    check(&Desk::new(), "coordination", &[(&changes, &lost)]);
}

#[test]
fn vicsek_order_needs_alignment_and_disorder_noise() {
    let controls: [(&[&str], &[&str]); 2] = [
        (&["species.particle.rules={}", "steps=900"], &["ordered", "falls", "binder_ordered", "susceptibility"]),
        (
            &[
                "species.particle.motion.wander.amplitude=40",
                "species.particle.count=100",
                "world.size=[5,5]",
                "steps=900",
            ],
            &["disordered", "binder_disordered"],
        ),
    ];
    let desk = Desk::new();
    let ignoring = &check(&desk, "vicsek", &controls)[1];
    assert_eq!(ignoring["ordered"]["verdict"], "does not hold");
    // With no order, N times the variance is 1 − π/4.
    let figures = desk.rows("study/figures.csv");
    let free = figures.iter().find(|figure| figure["name"] == "susceptibility, noise 6, 400 particles").unwrap();
    assert!((number(free, "value") - 0.215).abs() < 0.06, "{free:?}");
}

#[test]
fn fish_swarm_mill_and_school_only_if_they_can_turn() {
    let controls: [(&[&str], &[&str]); 2] = [
        (
            &["parameters.turning=0", "species.fish.count=10"],
            &["swarm_cohesion", "torus", "dynamic", "parallel", "hysteresis"],
        ),
        (&["parameters.orientation=12", "steps=200"], &["swarm"]),
    ];
    check(&Desk::new(), "couzin", &controls);
}

#[test]
fn the_flock_is_chaotic_though_lambda_falls() {
    let controls: [(&[&str], &[&str]); 2] = [
        (
            &["species.boid.rules={}", "steps=2500", "species.boid.count=8"],
            &["one_flock", "spacing", "jitter", "diverge"],
        ),
        (&["steps=200"], &["lambda_falls"]),
    ];
    let found = check(&Desk::new(), "chaos", &controls);
    assert_eq!([&found[0]["not_chaotic"]["verdict"], &found[1]["not_chaotic"]["verdict"]], ["does not hold", "holds"]);
    assert_eq!(found[1]["linear"]["verdict"], "does not hold");
}

#[test]
fn the_encounters_reproduce_and_any_run_can_be_repeated() {
    // Every neighbourhood becomes the same: a pull to all others.
    let alike = ["'species.boid.rules={cohesion={steer=\"turn\"},match_speed={}}'", "steps=500"];
    let merged = ["species.boid.count=3", "species.boid.start={box=[[0,0],[5,5]],heading=0,speed=10}", "steps=300"];
    let desk = Desk::new();
    let lost = ["nearest_finds", "turns_away", "zones", "hybrid"];
    let found = check(&desk, "encounters", &[(&alike, &lost), (&merged, &["both_miss"])]);
    assert!(found[0]["wide_radius"]["verdict"] != "holds" && found[0]["wide_radius"]["whose"] == "ours");
    assert!(
        desk.rows("study/outcomes.csv").iter().all(|point| point["high"].is_empty() || number(point, "high") <= 1.0)
    );

    // A merge ends as one group, and a miss does not.
    let runs = desk.rows("study/runs.csv");
    for merge in ["0", "1"] {
        let run = runs.iter().find(|run| run["condition"].starts_with("case 11") && run["merge"] == merge).unwrap();
        let line = format!("run study/{} --seed {} --measure groups --engine cpu", run["scenario"], run["seed"]);
        desk.run(&format!("{line} --out again --force"));
        assert_eq!(desk.rows("again/stats.csv").last().unwrap()["groups"] == "1", merge == "1", "{run:?}");
    }
}

#[test]
fn every_encounter_is_a_built_in() {
    let counts = [2, 2, 2, 3, 4, 5, 11, 11, 6, 10, 20, 20, 15, 20, 24];
    let cpu = volery::Backend::new(volery::EngineKind::Cpu).unwrap();
    for kind in ["radius", "nearest", "zones", "hybrid"] {
        for (number, count) in (1..).zip(counts) {
            let scenario = volery::Scenario::load(format!("encounter-{kind}-{number}")).unwrap();
            assert_eq!(volery::Simulation::new(&scenario, &cpu).unwrap().agents().unwrap().len(), count);
        }
    }
    assert!(Desk::new().fail(2, "run encounter-zones-16").contains("`encounter-zones-15`"));
}

#[test]
fn vision_has_its_regimes_only_with_eyes() {
    let blind = ["species.bird.rules={cruise={speed=0.5},vision={alpha0=0,alpha1=0,beta0=0,beta1=0}}", "steps=400"];
    let lost = ["line_order", "line_shape", "crystal", "swarm_cohesion", "mill", "tandem", "disruptor"];
    let frozen = [
        "species.bird.motion.max_speed=0.001",
        "species.bird.rules.vision.beta0=0",
        "species.bird.start.heading=0",
        "steps=400",
    ];
    check(&Desk::new(), "vision", &[(&blind, &lost), (&frozen, &["swarm_moves", "swarm_order"])]);
}
