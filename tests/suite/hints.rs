//! What a message suggests is accepted, and is worded properly.

use serde_json::Value;
use volery::Scenario;

use crate::program::Desk;

/// With the keys that others need beside them, and a rule of each kind that has keys of its own.
const FULL: &str = "
world = { boundary = 'walls', size = [100, 100] }
obstacles.radius = 1
food.radius = 1
species.other = { count = 1, motion.max_speed = 9 }
[species.boid]
count = 10
respawn = true
motion = { max_speed = 9, wander.amplitude = 1, gusts = { speed = 1, rate = 1 } }
stamina.drain = 1
[species.boid.rules]
plain = { kind = 'cohesion' }
separation = {}
alignment = {}
homing = { point = [1, 1] }
cruise = { speed = 1 }
vision = { alpha0 = 1, alpha1 = 1, beta0 = 1, beta1 = 1 }
forage = {}
hide = { of = 'other' }";
const RULES: [&str; 8] = ["plain", "separation", "alignment", "homing", "cruise", "vision", "forage", "hide"];

/// Every key below `path`. A rule's keys come once for each of the rules.
fn keys(schema: &Value, path: &str) -> Vec<String> {
    let table = schema.pointer("/anyOf/0").unwrap_or(schema);
    let names: &[&str] = if path == "species." { &["boid"] } else { &RULES };
    let named = table.get("additionalProperties").filter(|inner| inner.is_object());
    let named =
        named.into_iter().flat_map(|inner| names.iter().flat_map(|name| keys(inner, &format!("{path}{name}."))));
    let own = table["properties"].as_object().into_iter().flatten();
    let own =
        own.flat_map(|(name, inner)| [vec![format!("{path}{name}")], keys(inner, &format!("{path}{name}."))].concat());
    named.chain(own).collect()
}

fn complaint(key: &str, value: &str) -> Option<String> {
    let mut scenario = Scenario::from_toml("full.toml", FULL).unwrap();
    if key.contains("start.ball") || key.contains("start.pitch") {
        let changes = [("world.size", "[100, 100, 100]"), ("species.boid.rules", "none")];
        let ball = key.contains("ball.").then_some(("species.boid.start.ball", "{ centre = [9, 9, 9], radius = 1 }"));
        changes.into_iter().chain(ball).for_each(|(key, value)| _ = scenario.set(key, value).unwrap());
    }
    if key.contains("start.disc") {
        scenario.set("species.boid.start.disc", "{ centre = [9, 9], radius = 1 }").unwrap();
    }
    scenario.set(key, value).unwrap().check().err().map(|error| error.to_string())
}

#[test]
fn the_example_in_the_hint_for_every_key_is_accepted() {
    let schema: Value = serde_json::from_str(&Desk::new().run("schema")).unwrap();
    let mut tried = 0;
    for key in keys(&schema, "") {
        // No key takes a date. One that is required also has a hint for when it is missing.
        let wrong = complaint(&key, "2020-01-01").expect(&key);
        let missing = complaint(&key, "none").filter(|text| text.contains(&format!("`{key}` is missing")));
        for text in [wrong].into_iter().chain(missing) {
            let Some((_, rest)) = text.split_once("like `") else {
                let has_no_example = ["means nothing for a", "[species.NAME]", "[species.boid]"];
                assert!(has_no_example.iter().any(|words| text.contains(words)), "{text}");
                continue;
            };
            let (_, value) = rest.split('`').next().unwrap().split_once(" = ").unwrap();
            // The other rules have keys that another kind would refuse.
            if !key.ends_with(".kind") || key.contains(".plain.") {
                assert_eq!(complaint(&key, value), None, "{text}");
                tried += 1;
            }
        }
    }
    assert!(tried > 150, "{tried}");
}

#[test]
fn only_names_that_would_be_accepted_are_suggested() {
    for (key, value, ending) in [
        ("rules.cruise.zzz", "1", "use one of: kind, weight, priority, blend, speed, enabled"),
        ("rules.cruise.sped", "1", "did you mean `speed`?"),
        ("rules.alignment.of", "obstacle", "use one of: other, boid"),
        ("rules.vision.of", "wall", "use one of: other, boid, obstacles"),
        ("rules.plain.of", "wall", "did you mean `walls`?"),
        ("catches", "biod", "use one of: other"),
    ] {
        let text = complaint(&format!("species.boid.{key}"), value).unwrap();
        assert!(text.ends_with(ending), "{text}");
    }
}

#[test]
fn only_a_flag_for_sbatch_is_sent_after_the_dashes() {
    let desk = Desk::new();
    for line in ["sweep vicsek --trajectory csv", "sweep vicsek --slurm 2 --trajectory=csv"] {
        let text = desk.fail(2, line);
        assert!(text.contains("'--trajectory' is a flag of `volery run`") && !text.contains("-- --"), "{text}");
    }
    assert!(!desk.fail(2, "run vicsek --zzz").contains("-- --"));
    assert!(desk.fail(2, "sweep vicsek --slurm 2 --time=5").contains("-- --time"));
}

#[test]
fn one_of_anything_is_singular() {
    let desk = Desk::new();
    assert!(desk.run("run vicsek --agents 1 --steps 1").starts_with("1 step of 1 agent\n"));
    assert!(desk.run("run vicsek --agents 1k --steps 0").starts_with("0 steps of 1,000 agents\n"));
    assert!(desk.run("sweep vicsek --steps 1").starts_with("1 run in"));
    assert!(desk.run("diverge vicsek --agents 5 --steps 1").contains("in 1 step\n"));
}
