//! The fast engines against the reference, on random programs.

use std::collections::BTreeSet;
use std::fmt::Debug;

use super::random_program::{programs, random_program};
use super::random_scenario::Dice;
use super::*;
use crate::behaviour::Routine;
use crate::behaviour::tree::{Attribute, Input, Operation, Search, Statement};
use crate::program::Individual;
use crate::scenario::Occasion;
use crate::space::turning::turned;

const BOTH: [Dimensions; 2] = [Dimensions::Two, Dimensions::Three];

fn seeds(dimensions: Dimensions) -> std::ops::Range<u64> {
    0..std::env::var("VOLERY_CASES").map_or(programs(dimensions), |cases| cases.parse().unwrap())
}

fn is_near(arena: &Arena, got: &Individual, want: &Individual) -> bool {
    const TOLERANCE: f64 = 1e-4;
    let mut traits = got.traits.iter().zip(&want.traits);
    arena.model().world.offset(got.position, want.position).length() < TOLERANCE
        && got.velocity().distance(want.velocity()) < TOLERANCE
        && traits.all(|(got, want)| (got - want).abs() <= TOLERANCE * want.abs().max(1.0))
}

/// `assert_all_agree` leaves out whoever dies, so it sees neither the log, nor `setup` and `inherit` in a step.
fn assert_deaths_agree(start: &(Arc<Arena>, State), variety: u64, text: &str) {
    let (arena, (wanted, logged)) = (&start.0, after(&Processor::Reference, start, 1));
    for processor in fast_processors(variety) {
        let (state, catches) = after(&processor, start, 1);
        let is_same = |want: &&Caught| {
            let reborn = [&state, &wanted].map(|state| state.index_of(want.agent.id).map(|at| &state.agents[at]));
            catches.iter().any(|got| {
                (got.agent.id, got.by) == (want.agent.id, want.by) && is_near(arena, &got.agent, &want.agent)
            }) && match reborn {
                [Some(got), Some(want)] => is_near(arena, got, want),
                [got, want] => got == want,
            }
        };
        // Of many, one may sit on a switch.
        let (same, most) = (logged.iter().filter(is_same).count(), logged.len().max(catches.len()));
        assert!(most - same <= most / 20, "{same} of {most} deaths agree on {}:\n{text}", name(&processor));
    }
}

/// A driver compiles on one thread, so each tuning has a test of its own. Both get small and large worlds.
fn check_random_programs(dimensions: Dimensions, tuning: u64) {
    for seed in seeds(dimensions).filter(|seed| seed % 2 == tuning) {
        let text = random_program(seed, dimensions);
        let start = world(&text);
        assert_all_agree(&start, seed, &text);
        if start.0.model().has_deaths() {
            assert_deaths_agree(&start, seed, &text);
        }
    }
}

#[test]
fn random_programs_agree_with_the_reference_as_tuned_for_hardware() {
    check_random_programs(Dimensions::Two, 0);
}

#[test]
fn random_programs_agree_with_the_reference_as_tuned_for_software() {
    check_random_programs(Dimensions::Two, 1);
}

#[test]
fn random_programs_in_3d_agree_with_the_reference_as_tuned_for_hardware() {
    check_random_programs(Dimensions::Three, 0);
}

#[test]
fn random_programs_in_3d_agree_with_the_reference_as_tuned_for_software() {
    check_random_programs(Dimensions::Three, 1);
}

#[test]
fn random_programs_never_fault_and_hardly_feel_rounding() {
    let mut reborn = 0;
    for (dimensions, seed) in BOTH.into_iter().flat_map(|it| seeds(it).map(move |seed| (it, seed))) {
        let (text, dice) = (random_program(seed, dimensions), &mut Dice::new(seed));
        let (arena, state) = world(&text);
        if state.agents.len() > 400 {
            continue;
        }
        let (state, _) = after(&Processor::Reference, &(arena.clone(), state), 2);
        let (mut shaken, mut jitter) = (state.clone(), || f64::from(f32::EPSILON) * dice.number(-1.0, 1.0));
        for agent in &mut shaken.agents {
            agent.position += dimensions.vector(|_| jitter());
            (agent.heading, agent.speed) = (turned(agent.heading, jitter()), agent.speed * (1.0 + jitter()));
            agent.traits.iter_mut().filter(|it| it.fract() != 0.0).for_each(|it| *it *= 1.0 + jitter());
        }
        let [(plain, dead), (shaken, _)] =
            [state, shaken].map(|it| after(&Processor::Reference, &(arena.clone(), it), 1));
        let moved = plain.agents.iter().zip(&shaken.agents).filter(|(a, b)| !is_near(&arena, a, b)).count();
        assert!(moved <= plain.agents.len() / 100, "{moved} agents feel it:\n{text}");
        let inherits = |agent: &Individual| arena.model().species[agent.species()].code.inherit.is_some();
        reborn += dead.iter().filter(|catch| inherits(&catch.agent)).count();
    }
    assert!(reborn > 20, "only {reborn} inherit");
}

/// `Enum::Variant`, for every enum in a source file.
fn declared_variants(source: &str) -> Vec<String> {
    let enums = source.split("pub enum ").skip(1).map(|rest| rest.split_once(" {\n").unwrap());
    let variants = enums.flat_map(|(name, rest)| {
        let indent = rest.len() - rest.trim_start().len();
        let body = rest.lines().take_while(move |line| line.len() - line.trim_start().len() >= indent);
        let heads = body.map(move |line| &line[indent..]).filter(|line| line.starts_with(char::is_uppercase));
        heads.map(move |line| format!("{name}::{}", first_word(line)))
    });
    variants.collect()
}

fn first_word(text: &str) -> &str {
    text.split(|letter: char| !letter.is_alphanumeric()).next().unwrap()
}

fn variant<T: Debug>(value: &T) -> String {
    format!("{}::{}", std::any::type_name::<T>().rsplit("::").next().unwrap(), first_word(&format!("{value:?}")))
}

fn drawn_in(routine: &Routine) -> Vec<String> {
    let mut drawn = Vec::from_iter(routine.values.iter().flat_map(|it| [variant(&it.kind), variant(&it.varies)]));
    for statement in routine.statements() {
        drawn.push(variant(statement));
        match statement {
            Statement::Store(field, _) => drawn.push(format!("stored {}", variant(field))),
            Statement::Die { by } => drawn.push(format!("by {}", by.is_some())),
            Statement::Let(_, operation) => {
                drawn.push(variant(operation));
                match operation {
                    Operation::Apply(function, _) => drawn.push(variant(function)),
                    Operation::Draw { chance, .. } => drawn.push(variant(chance)),
                    Operation::Input(input @ Input::Me(field)) => drawn.extend([variant(input), variant(field)]),
                    Operation::Input(input) => drawn.push(variant(input)),
                    _ => {}
                }
            }
            _ => {}
        }
    }
    for search in &routine.searches {
        drawn.push(variant(search));
        if let Search::Neighbours(it) = search {
            let keys = [it.range.is_some(), it.beyond.is_some(), it.angle.is_some(), it.nearest.is_some()];
            drawn.push(variant(&it.of));
            drawn.extend(SELECTION_KEYS.iter().zip(keys).map(|(key, is_given)| format!("{key} {is_given}")));
        }
    }
    for (attribute, _) in routine.readings.iter().flatten() {
        drawn.push(variant(attribute));
        if let Attribute::Field(field) = attribute {
            drawn.push(format!("another's {}", variant(field)));
        }
    }
    drawn.extend(routine.stages.iter().map(variant));
    drawn.extend(routine.reductions.iter().map(|reduction| variant(&reduction.fold)));
    drawn
}

const SELECTION_KEYS: [&str; 4] = ["range", "beyond", "angle", "nearest"];

#[test]
fn random_programs_draw_the_whole_language() {
    let sources = [
        include_str!("../../behaviour/tree.rs"),
        include_str!("../../behaviour/function.rs"),
        include_str!("../../scenario/settings.rs"),
        include_str!("../../scenario/code.rs"),
    ];
    let mut wanted = BTreeSet::from_iter(sources.into_iter().flat_map(declared_variants));
    assert!(["Fold::Max", "Function::Atan2", "RuleSetting::Beta1"].iter().all(|known| wanted.contains(*known)));
    wanted.retain(|variant| !variant.starts_with("Datum::"));
    for field in ["Velocity", "Heading", "Speed", "Age", "Energy", "Variable"] {
        wanted.extend([format!("stored Field::{field}"), format!("another's Field::{field}")]);
    }
    wanted.extend(["stored Field::Position", "stored Field::Force", "another's Field::Id"].map(str::to_owned));
    wanted.extend(SELECTION_KEYS.iter().chain(&["by"]).flat_map(|key| [true, false].map(|it| format!("{key} {it}"))));

    for text in BOTH.into_iter().flat_map(|it| (0..programs(it)).map(move |seed| random_program(seed, it))) {
        let model = Scenario::from_toml("random", &text).and_then(|scenario| scenario.model());
        for code in model.unwrap_or_else(|error| panic!("{error}")).species.iter().map(|species| &species.code) {
            let mut drawn = Vec::from_iter(code.routines().flat_map(drawn_in));
            let occasions = [Occasion::Setup, Occasion::Inherit, Occasion::Step];
            drawn.extend(occasions.iter().filter(|occasion| code.block(**occasion).is_some()).map(variant));
            for (setting, _) in &code.settings {
                let shown = format!("{setting:?}");
                let inner = first_word(shown.rsplit(['(', ' ']).next().unwrap());
                drawn.extend([variant(setting), format!("{}Setting::{inner}", first_word(&shown))]);
            }
            drawn.iter().for_each(|variant| _ = wanted.remove(variant));
        }
    }
    assert!(wanted.is_empty(), "no program has {wanted:?}");
}
