mod code;
mod fuzz;

use proptest::prelude::*;
use std::cell::RefCell;
use std::collections::BTreeSet;

use super::key::{Absent, Key, Shape};
use super::keys::ROOT;
use super::*;
use crate::engine::tests::check;
use crate::engine::tests::random_scenario::{cases, given_keys, scenarios};
use crate::space::Dimensions;
use crate::space::Place;
use crate::words::Named;

const PLAIN: &str = "[world]\nboundary = \"torus\"\nsize = [10, 10]\n\n[species.boid]\ncount = 5\n";

fn complaint(text: &str) -> String {
    Scenario::from_toml("flock.toml", text).and_then(|scenario| scenario.check()).expect_err(text).to_string()
}

#[test]
fn mistakes_name_their_line_and_a_fix() {
    for (line, words) in [
        ("raduis = 1", "did you mean `radius`?"),
        ("max_speed = 1", "did you mean `motion.max_speed`?"),
        ("radius = \"big\"", "must be a number"),
        ("radius = nan", "finite"),
        ("radius = 0,5", "a point for decimals"),
        ("sight = { angle = 400 }", "from 0 to 360"),
        ("motion = { mass = 0 }", "above 0"),
        ("motion = { min_speed = 2, max_speed = 1 }", "raise `max_speed`"),
        ("motion = { reverse = true, min_speed = 1 }", "remove one"),
        ("motion = { limit = \"axis\", max_turn = 5 }", "remove one"),
        ("rules.cohesion = { of = \"biod\" }", "did you mean `boid`?"),
        ("colour = \"#12\"", "#rrggbb"),
        ("start = { age = [0.8, 0.2] }", "[0.2, 0.8]"),
        ("start = { velocity = 1, speed = 1 }", "give `velocity`, or"),
        ("rules.cohesoin = {}", "did you mean `cohesion`?"),
        ("rules.cohesion = { swerve = 1 }", "means nothing for a cohesion rule"),
        ("rules.cohesion = { nearest = 33 }", "limit of 32"),
        ("rules.cohesion = { beyond = 2, range = 2 }", "raise `range`"),
        ("rules.cohesion = { steer = \"turn\", priority = 1 }", "only turns"),
        ("rules.cohesion = { of = [\"boid\", \"walls\"] }", "its own rule"),
        ("rules.cohesion = { profile = [[2, 1], [1, 1]] }", "rising"),
        ("rules.alignment = { of = \"obstacles\" }", "no motion to match"),
        ("rules.vision = { alpha0 = 1, alpha1 = 1, beta0 = 1 }", "beta1` is missing"),
        ("rules.forage = {}", "stamina"),
        ("rules.\"=cmd\" = { kind = \"cohesion\" }", "start with a letter"),
    ] {
        let message = complaint(&format!("{PLAIN}{line}\n"));
        assert!(message.contains("flock.toml:7:") && message.contains(words), "{line}\n{message}");
    }
    assert!(complaint(&format!("format = 2\nnovelty = 1\n{PLAIN}")).contains("update Volery"));
    assert!(complaint(&format!("{PLAIN}start = [{{ count = 2 }}, {{ count = 2 }}]")).contains("add up"));
    assert!(complaint(&PLAIN.replace("torus", "open")).contains("needs a place"));
    assert!(
        complaint(&format!("{}start.box = [[0, 0], [11, 1]]", PLAIN.replace("torus", "walls")))
            .contains("outside the walls")
    );
}

#[test]
fn overrides_reach_any_key_and_are_blamed_for_their_own_mistakes() {
    let mut scenario = Scenario::built_in("predation").unwrap();
    scenario
        .set("species.predator.start[1].velocity", "[1, 2]")
        .unwrap()
        .set("species.boid.color", "orange")
        .unwrap()
        .set("stop", "none")
        .unwrap();
    scenario.set("species.boid.motion.wander.amplitude", 4).unwrap().set("title", "two words").unwrap();
    let model = scenario.model().unwrap();
    assert_eq!((model.stop_caught, model.species[0].colour, &model.title[..]), (None, [0xe6, 0x9f, 0x00], "two words"));
    assert_eq!(Scenario::from_toml("again", &scenario.to_toml()).unwrap().model().unwrap(), model);
    assert!(scenario.to_toml().contains("# the paper takes mass = dt"));
    assert!(scenario.set("species.biod.count", 1).unwrap_err().to_string().contains("did you mean `boid`?"));
    assert!(scenario.set("dt", -1).unwrap().check().unwrap_err().to_string().contains("the override dt=-1"));
}

#[test]
fn scaling_keeps_the_density_and_shares_out_the_groups() {
    let model = Scenario::built_in("predation").unwrap().scale_to(3800).unwrap().model().unwrap();
    assert_eq!(
        (model.species[0].count, model.species[1].count, model.obstacles.count, model.stop_caught),
        (3500, 300, 400, Some(400))
    );
    assert_eq!((model.world.size.x, model.species[0].sight.range), (40_000.0, 950.0));
    assert_eq!(
        model.species[0].start[0].place,
        Place::Box { low: [15_000.0, 15_000.0, 0.0].into(), high: [25_000.0, 25_000.0, 0.0].into() }
    );
    let groups =
        Scenario::built_in("encounter-radius").unwrap().scale_to(7).unwrap().model().unwrap().species.remove(0).start;
    assert_eq!(groups.iter().map(|group| group.count).collect::<Vec<_>>(), [Some(4), Some(3)]);
    assert_eq!(Scenario::built_in("murmuration").unwrap().scale_to(100).unwrap().model().unwrap().species[1].count, 1);
}

/// Every key by its whole path, and every word of each choice. `*` stands for a name of the user's.
fn declared(prefix: &str, keys: &[Key], found: &mut BTreeSet<String>) {
    for key in keys {
        let path = format!("{prefix}{}", key.name);
        match key.shape {
            Shape::Table(inner) | Shape::Tables(inner) => declared(&format!("{path}."), inner, found),
            Shape::Named(inner) => declared(&format!("{path}.*."), inner, found),
            Shape::Choice(words) => found.extend(words.iter().map(|word| format!("{path} = {word}"))),
            _ => _ = found.insert(path),
        }
    }
}

#[test]
fn the_manual_lists_every_built_in() {
    let (_, list) = include_str!("../../../docs/scenarios.md").split_once("## Built-ins").unwrap();
    Scenario::built_in_names().for_each(|name| assert!(list.contains(&format!("`{name}`")), "{name}"));
}

#[test]
fn the_scenarios_that_the_engines_are_held_to_use_every_key_kind_and_choice() {
    let unused = RefCell::new(BTreeSet::new());
    declared("", ROOT, &mut unused.borrow_mut());
    let strike_out = |(text, _): (String, u64)| {
        let scenario = Scenario::from_toml("random", &text).unwrap();
        for path in given_keys(&scenario) {
            let is_users = |depth: usize| depth > 0 && ["species", "rules"].contains(&&path[depth - 1][..]);
            let parts = path.iter().enumerate().filter(|(_, part)| part.parse::<usize>().is_err());
            let name = Vec::from_iter(parts.map(|(depth, part)| if is_users(depth) { "*" } else { part })).join(".");
            let word = scenario.item(&path).unwrap().as_str().unwrap_or("");
            unused.borrow_mut().retain(|key| *key != name && *key != format!("{name} = {word}"));
        }
    };
    for dimensions in [Dimensions::Two, Dimensions::Three] {
        check(cases(dimensions), scenarios(dimensions), strike_out).unwrap();
    }
    let not_of_a_step = "about format output.colour output.every output.link output.measure output.neighbour output.together \
         species.*.colour steps stop.caught title";
    let scenery = ["output.scenery = night", "output.scenery = dusk"];
    let of_random_programs = "parameters species.*.inherit species.*.setup species.*.step";
    let excused = not_of_a_step.split(' ').chain(of_random_programs.split(' ')).chain(scenery);
    assert_eq!(unused.into_inner(), excused.map(str::to_owned).collect());
}

#[test]
fn every_key_of_a_rule_belongs_to_a_kind_and_every_default_is_allowed() {
    fn check_defaults(keys: &[Key]) {
        for key in keys {
            let is_allowed = match (key.shape, key.absent) {
                (Shape::Choice(words), Absent::Word(word)) => words.contains(&word),
                (Shape::Number(_) | Shape::Whole { .. }, Absent::Number(_)) | (Shape::Number(_), Absent::Unlimited) => {
                    true
                }
                (Shape::Span(_), Absent::Span(..))
                | (Shape::Flag, Absent::Flag(_))
                | (Shape::Names, Absent::Words(_)) => true,
                (shape, absent) => {
                    !matches!(shape, Shape::Flag)
                        && matches!(absent, Absent::Nothing | Absent::Refused | Absent::Follows(_))
                }
            };
            assert!(is_allowed, "{}", key.name);
            check_defaults(key.inner());
        }
    }
    check_defaults(ROOT);
    let inner = |keys: &[Key], name: &str| keys.iter().find(|key| key.name == name).unwrap().inner();
    assert_eq!(
        BTreeSet::from_iter(Kind::ALL.iter().flat_map(|kind| kind.keys())),
        BTreeSet::from_iter(inner(inner(ROOT, "species"), "rules").iter().map(|key| key.name))
    );
}

#[test]
fn every_slider_writes_back_the_number_that_it_shows() {
    for name in Scenario::built_in_names() {
        let mut scenario = Scenario::built_in(name).unwrap();
        let model = scenario.model().unwrap();
        for tunable in scenario.tunables().unwrap() {
            scenario.assign(tunable.path, Some(edit::number(tunable.value))).unwrap();
        }
        assert_eq!(scenario.model().unwrap(), model, "{name}");
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 3000, failure_persistence: None, ..ProptestConfig::default() })]

    /// Whatever is accepted must also survive being saved and read again.
    #[test]
    fn no_override_panics(
        key in r#"(species\.(boid|predator)\.)?((start|rules|motion|world|size|at|box|0|1|cohesion|count|of|color|obstacles|\[0\]|"|é| )\.?){1,4}"#,
        value in r#"(-?[0-9]{1,20}(\.5|e99)?|nan|none|true|boid|[\[\]{}=, "'a1\n]{0,8}|\[\[1, 2\]\]|\{ count = 1 \})"#,
    ) {
        let mut scenario = Scenario::built_in("predation").unwrap();
        if let Ok(model) = scenario.set(&key, &value).and_then(|scenario| scenario.model()) {
            prop_assert_eq!(Scenario::from_toml("saved", &scenario.to_toml()).and_then(|saved| saved.model()).ok(), Some(model));
        }
    }
}
